"""A named temperature-response equation, compiled to a numba ufunc on first use."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Senescence equations also serve for oviposition: both are the inverse of an adult's time.
Process = Literal["development", "mortality", "senescence", "fecundity", "survival", "ratio"]
Domain = Literal["real", "positive", "share"]


@dataclass(frozen=True)
class Equation:
    name: str
    process: Process
    function: Callable[..., float]
    domains: dict[str, Domain]  # by parameter, in the function's order
    reference: str

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.domains)

    @property
    def formula(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @cached_property
    def ufunc(self) -> Any:
        from pestrisk.simd.compiling import ufunc

        return ufunc(self.function, 1 + len(self.domains))

    def __call__(self, temperature: ArrayLike, *parameters: ArrayLike) -> NDArray[np.float64]:
        # Far from the optimum exponentials overflow, harmlessly: the curve is then 0 or 1.
        with np.errstate(all="ignore"):
            return np.asarray(self.ufunc(np.asarray(temperature, float), *parameters))


EQUATIONS: dict[str, Equation] = {}


def equation(
    process: Process, reference: str, *, positive: Sequence[str] = (), share: Sequence[str] = ()
) -> Callable[[Callable[..., float]], Callable[..., float]]:
    """Register a scalar function of (°C, parameters) under its name. Its docstring is its formula."""

    def register(function: Callable[..., float]) -> Callable[..., float]:
        domains: dict[str, Domain] = {
            name: "positive" if name in positive else "share" if name in share else "real"
            for name in list(inspect.signature(function).parameters)[1:]
        }
        EQUATIONS[function.__name__] = Equation(function.__name__, process, function, domains, reference)
        return function

    return register
