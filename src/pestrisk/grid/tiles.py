"""Lazy arrays that are worked out one window of cells at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

import dask
import dask.array as da
import numpy as np

from pestrisk.grid.cells import Cells


@dataclass(eq=False, repr=False)
class _Job:
    """Hides the source from dask, which would read all of a lazy climate just to name it."""

    function: Callable[[Any, Cells], np.ndarray]
    source: Any
    cells: Cells
    token: str = field(default_factory=lambda: uuid4().hex)

    def __dask_tokenize__(self) -> str:
        return self.token


def by_tile(
    function: Callable[[Any, Cells], np.ndarray],
    source: Any,
    cells: Cells,
    tile: int,
    dtype: type,
    leading: tuple[int, ...] = (),
) -> da.Array:
    """`function(source, window)` for each tile, shaped (*leading, y, x). The graph holds `source` once."""
    rows, columns = (da.arange(size, chunks=tile) for size in cells.shape)
    axes = {f"axis{number}": size for number, size in enumerate(leading)}
    job = dask.delayed(_Job(function, source, cells), traverse=False)
    meta: np.ndarray = np.empty((0,) * (len(leading) + 2), dtype)
    arguments = job, None, rows, "y", columns, "x"
    return da.blockwise(_tile, (*axes, "y", "x"), *arguments, new_axes=axes, meta=meta, align_arrays=False)


def _tile(job: _Job, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    window = job.cells.window(slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1))
    return job.function(job.source, window)
