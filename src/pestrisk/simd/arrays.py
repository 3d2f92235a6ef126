"""Arrays laid out for the kernels."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
Scratch = Any
CACHE_LINE = 64


def aligned(shape: tuple[int, ...], dtype: DTypeLike = np.float32, *, zeroed: bool = True) -> Array:
    """An array that starts on a cache line, so that no lanes straddle two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = (np.zeros if zeroed else np.empty)(size + CACHE_LINE, np.uint8)
    return raw[-raw.ctypes.data % CACHE_LINE :][:size].view(dtype).reshape(shape)


def scratch(**fields: tuple[DTypeLike, tuple[int, ...]]) -> Scratch:
    """Named arrays in one record. Their shapes are part of its type, so a kernel indexes them at no cost."""
    return aligned((1,), np.dtype([(name, *field) for name, field in fields.items()])).view(np.recarray)[0]
