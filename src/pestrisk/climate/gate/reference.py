"""The Earth as the built-in climate knows it: where the land is, and how the year runs there."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window

from pestrisk.climate.variables import EXTREMES, RAIN
from pestrisk.grid.indexing import span_of
from pestrisk.simd.arrays import Array

FOLDER = Path(__file__).parent.with_name("normals")
# Its cells to a degree, from 180° W and 90° N; its size; and the side of the blocks that it is stored in.
PER_DEGREE = 4
ROWS = 600
COLUMNS = 1440
BLOCK = 256
# In cells. A finer climate's coasts and islets take the rain of the land within this reach.
REACH = 6


def cells_at(longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """Rows and columns. The rows of Antarctica, and of places off the globe, lie beyond its last."""
    rows = (np.nan_to_num(90 - latitude, nan=180) * PER_DEGREE).astype(int).clip(0)
    return rows, (np.nan_to_num(longitude + 180) % 360 * PER_DEGREE).astype(int) % COLUMNS


def normals(longitude: Array, latitude: Array) -> tuple[Array, Array]:
    """The minima and the maxima in °C, by (month, place); NaN at sea and in Antarctica."""
    low, high = (_read(name, range(1, 13), longitude, latitude) for name in EXTREMES)
    return low, high


def usual_maxima(longitude: Array, latitude: Array) -> Array:
    """The mean maximum of January and July, which is quicker to read than the year's."""
    return _read("tmax", (1, 7), longitude, latitude).mean(axis=0)


def usual_mean(longitude: Array, latitude: Array) -> Array:
    """The year's mean in °C; NaN at sea."""
    rows, columns = cells_at(longitude, latitude)
    return np.where(rows < ROWS, _whole("year")[0, rows.clip(max=ROWS - 1), columns], np.nan)


def usual_rain(longitude: Array, latitude: Array) -> Array:
    """Mm by (month, place); NaN far from land."""
    return _on_nearest_land(RAIN, longitude, latitude)


def is_farmed(longitude: Array, latitude: Array) -> Array:
    """Whether it is dry land that has crops or a town all the same."""
    return _on_nearest_land("farmed", longitude, latitude)[0] == 1


def _on_nearest_land(name: str, longitude: Array, latitude: Array) -> Array:
    rows, columns = cells_at(longitude, latitude)
    at = rows.clip(max=ROWS - 1), columns
    distance, (down, across) = _nearest_land()
    is_near = (distance[at] <= REACH) & (rows < ROWS) & np.isfinite(longitude)
    return np.where(is_near, _whole(name)[:, down[at], across[at]], np.float32(np.nan))


@cache
def _nearest_land() -> tuple[Array, Array]:
    from scipy.ndimage import distance_transform_edt

    return distance_transform_edt(_sea(), return_indices=True)


@cache
def _whole(name: str) -> Array:
    with rasterio.open(FOLDER / f"{name}.tif") as file:
        stored = file.read()
        return np.where(stored == file.nodata, np.nan, stored * np.float32(file.scales[0]))


def _read(name: str, months: Sequence[int], longitude: Array, latitude: Array) -> Array:
    rows, columns = cells_at(longitude, latitude)
    values = np.full((len(months), len(rows)), np.nan)
    if (known := rows < ROWS).any():
        rows = rows[known]
        columns = columns[known]
        window = Window.from_slices(span_of(rows), span_of(columns))
        with rasterio.open(FOLDER / f"{name}.tif") as file:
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
    return np.isnan(_whole("year")[0])
