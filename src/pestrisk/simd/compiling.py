"""Numba set up one way for every kernel: lazy, cached, and free of the GIL."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from pestrisk.feedback import logger

F = TypeVar("F", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _FirstCompilation(event.Listener):
    """Numba announces only what it cannot load from its cache."""

    told = False

    def on_start(self, compilation: Any) -> None:
        if not self.told and compilation.data["dispatcher"].py_func.__module__.startswith("pestrisk.models"):
            self.told = True
            logger.info("Compiling the models for this machine. This takes up to a minute, once.")

    def on_end(self, compilation: Any) -> None:
        """Nothing more to say."""


event.register("numba:compile", _FirstCompilation())


def kernel(function: F) -> F:
    """A compiled function that Python calls."""
    # Numba names its cache for the function and watches only that one file, not those inlined into it.
    function.__qualname__ += f"_{_digest_of_kernel_sources()}"
    return cast(F, _cached(numba.njit, function, **OPTIONS))


def ufunc(function: Callable[..., float], arguments: int) -> Any:
    """A scalar function of float64s as a ufunc."""
    return _cached(numba.vectorize, function, [numba.float64(*[numba.float64] * arguments)])


@cache
def _digest_of_kernel_sources() -> str:
    patterns: tuple[str, ...] = ("models/**/*.py", "simd/*.py", "species/responses.py")
    patterns += ("climate/sun.py", "climate/dates.py", "climate/spells.py")
    sources = sorted(path for pattern in patterns for path in Path(__file__).parents[1].glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def _cached(decorator: Any, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        return decorator(*arguments, cache=True, **options)(function)
    except RuntimeError:
        # Neither the package nor the user's cache folder can be written: compile on every run.
        return decorator(*arguments, **options)(function)
