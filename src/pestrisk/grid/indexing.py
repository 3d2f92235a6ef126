"""Rows and columns as slices and as flat numbers."""

import numpy as np


def pieces_of(size: int, step: int) -> list[slice]:
    """They cover an axis, each `step` long but for the last."""
    return [slice(start, min(start + step, size)) for start in range(0, size, step)]


def span_of(indices: np.ndarray) -> slice:
    """The shortest that holds them all."""
    return slice(int(indices.min()), int(indices.max()) + 1)


def flat_index(row: np.ndarray, column: np.ndarray, height: int, width: int) -> np.ndarray:
    """The number of the cell at each place, counted row by row; -1 off the grid, and for NaN."""
    inside = (row >= 0) & (row < height) & (column >= 0) & (column < width)
    with np.errstate(invalid="ignore"):
        return np.where(inside, row.astype(np.intp) * width + column.astype(np.intp), -1)
