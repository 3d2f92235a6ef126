"""Reading a layer piece by piece, so that memory follows a window and not the grid."""

from collections.abc import Iterator
from itertools import product
from math import ceil, sqrt

import numpy as np
import rioxarray  # noqa: F401
import xarray as xr
from affine import Affine

from pestrisk.grid.indexing import flat_index, pieces_of

WINDOW_SIDE = 2048
OVERVIEW_SIDE = 2400
# Those of a lazy layer, which its windows then do not straddle.
CHUNKS = {"scenario": 1, "y": WINDOW_SIDE // 2, "x": WINDOW_SIDE // 2}


def windows(grid: xr.Dataset | xr.DataArray) -> Iterator[dict[str, slice]]:
    """Indexers for `isel` that cover the grid. A small grid is one window."""
    height = grid.sizes["y"]
    width = grid.sizes["x"]
    rows, columns = (height, width) if height * width <= WINDOW_SIDE**2 else (WINDOW_SIDE // 2,) * 2
    for y, x in product(pieces_of(height, rows), pieces_of(width, columns)):
        yield {"y": y, "x": x}


def is_one_window(values: xr.Variable) -> bool:
    return values.size <= WINDOW_SIDE**2


def read(layer: xr.DataArray | xr.Variable) -> np.ndarray:
    """The values, computed in the calling thread: callers bring their own threads."""
    return layer.data.compute(scheduler="synchronous") if layer.chunks else layer.values


def values_at(layer: xr.DataArray, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    """Those of a layer by (…, y, x) in these cells; NaN off the grid. Only their chunks are read."""
    *leading, height, width = layer.shape
    numbers = flat_index(row, column, height, width)
    values = np.full((*leading, *row.shape), np.nan, np.result_type(layer.dtype, np.float32))
    if (inside := numbers >= 0).any():
        # Each cell once, as dask makes a task for every chunk's worth of points.
        cells, places = np.unique(numbers[inside], return_inverse=True)
        y, x = (xr.Variable("cell", each) for each in np.divmod(cells, width))
        values[..., inside] = layer.variable.isel(y=y, x=x).values[..., places]
    return values


def overview_step(grid: xr.Dataset | xr.DataArray) -> int:
    """Every how many cells to take for a picture of the grid."""
    return ceil(max(grid.sizes["y"], grid.sizes["x"]) / OVERVIEW_SIDE)


def thinned(grid: xr.Dataset | xr.DataArray, step: int) -> dict[str, slice]:
    """An indexer for the middle cell of each block of `step` × `step`."""
    return {axis: slice(min(step // 2, grid.sizes[axis] - 1), None, step) for axis in ("y", "x")}


def fits_in_memory(results: xr.Dataset, most_bytes: float) -> bool:
    """Whether `in_memory` would keep every layer and every cell."""
    return "year" not in results.dims and step_to_fit(results, most_bytes) == 1


def step_to_fit(results: xr.Dataset, most_bytes: float) -> int:
    return max(overview_step(results), ceil(sqrt(results.nbytes / most_bytes)))


def in_memory(results: xr.Dataset, most_bytes: float) -> xr.Dataset:
    """The layers that maps show, thinned until they fit. `attrs["thinned_by"]` is the step."""
    shown = results.drop_dims("year", errors="ignore")
    return in_blocks(shown, step_to_fit(shown, most_bytes)).compute()


def in_blocks(grid: xr.Dataset, step: int) -> xr.Dataset:
    """A coarser grid, on which the middle cell of each block of `step` × `step` stands for it."""
    if step == 1:
        return grid
    blocks = grid.rio.transform() * Affine.scale(step)
    return grid.isel(thinned(grid, step)).rio.write_transform(blocks).assign_attrs(thinned_by=step)
