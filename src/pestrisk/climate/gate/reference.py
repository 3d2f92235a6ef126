"""The Earth as the built-in climate knows it: where the land is, and how the year runs there."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window

from pestrisk.grid.indexing import span_of
from pestrisk.simd.arrays import Array

FILES = tuple(Path(__file__).parent.with_name("preview") / f"{name}.tif" for name in ("tmin", "tmax"))
# Its cells to a degree, from 180° W and 90° N; its size; and the side of the blocks that it is stored in.
PER_DEGREE = 4
ROWS = 600
COLUMNS = 1440
BLOCK = 256


def cells_at(longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """Rows and columns. The rows of Antarctica, and of places off the globe, lie beyond its last."""
    rows = (np.nan_to_num(90 - latitude, nan=180) * PER_DEGREE).astype(int).clip(0)
    return rows, (np.nan_to_num(longitude + 180) % 360 * PER_DEGREE).astype(int) % COLUMNS


def normals(longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """The minima and the maxima in °C, by (month, place); NaN at sea and in Antarctica."""
    low, high = (_read(path, range(1, 13), longitude, latitude) for path in FILES)
    return low, high


def usual_maxima(longitude: Array, latitude: Array) -> Array:
    """The mean maximum of January and July, which is quicker to read than the year's."""
    return _read(FILES[1], (1, 7), longitude, latitude).mean(axis=0)


def _read(path: Path, months: Sequence[int], longitude: Array, latitude: Array) -> Array:
    rows, columns = cells_at(longitude, latitude)
    values = np.full((len(months), len(rows)), np.nan)
    if (known := rows < ROWS).any():
        rows = rows[known]
        columns = columns[known]
        window = Window.from_slices(span_of(rows), span_of(columns))
        with rasterio.open(path) as file:
            stored = file.read(list(months), window=window)[:, rows - rows.min(), columns - columns.min()]
            values[:, known] = np.where(stored == file.nodata, np.nan, stored * file.scales[0])
    return values


def in_open_sea(longitude: Array, latitude: Array, degrees: float) -> Array:
    """Whether no land lies within so many degrees of longitude and of latitude."""
    reach = min(math.ceil(degrees * PER_DEGREE), COLUMNS // 4)
    rows, columns = cells_at(longitude, latitude)
    near = np.arange(-reach, reach + 1)
    down = (rows[:, None] + near).clip(0, ROWS - 1)
    across = (columns[:, None] + near) % COLUMNS
    return _sea()[down[:, :, None], across[:, None]].all(axis=(1, 2)) & (rows + reach < ROWS)


@cache
def _sea() -> Array:
    with rasterio.open(FILES[0]) as file:
        return file.read(1) == file.nodata
