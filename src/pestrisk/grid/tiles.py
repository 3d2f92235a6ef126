"""Lazy arrays that are worked out one window of cells at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from uuid import uuid4

import dask
import dask.array as da
import numpy as np

from pestrisk.grid.cells import Cells
from pestrisk.grid.indexing import span_of


@dataclass(eq=False, repr=False)
class _Job:
    """Hides the function's arguments from dask, which would read all of a lazy climate just to name it."""

    function: Callable[[Cells], np.ndarray]
    cells: Cells

    def __call__(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self.function(self.cells.window(span_of(rows), span_of(columns)))


def by_tile(
    function: Callable[[Cells], np.ndarray],
    cells: Cells,
    tile: int,
    dtype: type,
    leading: tuple[int, ...] = (),
) -> da.Array:
    """`function(window)` for each tile, shaped (*leading, y, x). The graph holds the function once."""
    rows, columns = (da.arange(size, chunks=tile) for size in cells.shape)
    axes = {f"axis{number}": size for number, size in enumerate(leading)}
    job = dask.delayed(_Job(function, cells), name=uuid4().hex, traverse=False)
    meta: np.ndarray = np.empty((0,) * (len(leading) + 2), dtype)
    arguments = job, None, rows, "y", columns, "x"
    return da.blockwise(
        _Job.__call__, (*axes, "y", "x"), *arguments, new_axes=axes, meta=meta, align_arrays=False
    )
