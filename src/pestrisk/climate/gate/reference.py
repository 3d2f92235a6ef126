"""The Earth as the built-in climate knows it: where the land is, and how the year runs there."""

import math
from collections.abc import Sequence
from functools import cache, reduce
from pathlib import Path
from threading import Lock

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
WAYS = (2 * REACH + 1) ** 2
FAR = (REACH**2 + 1) * WAYS
_READING = Lock()  # else each thread's first tile would read the same file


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
    return _at("year", *cells_at(longitude, latitude))[0]


def usual_rain(longitude: Array, latitude: Array) -> Array:
    """Mm by (month, place); NaN far from land."""
    return _on_nearest_land(RAIN, longitude, latitude)


def is_farmed(longitude: Array, latitude: Array) -> Array:
    """Whether it is dry land that has crops or a town all the same."""
    return _on_nearest_land("farmed", longitude, latitude)[0] == 1


def _on_nearest_land(name: str, longitude: Array, latitude: Array) -> Array:
    rows, columns = cells_at(longitude, latitude)
    way = np.where(
        (rows < ROWS) & np.isfinite(longitude), _way_to_land()[rows.clip(max=ROWS - 1), columns], FAR
    )
    across, down = np.where(way < FAR, np.divmod(way % WAYS, 2 * REACH + 1), REACH) - REACH
    return np.where(way < FAR, _at(name, rows + down, columns + across), np.float32(np.nan))


@cache
def _way_to_land() -> Array:
    """For each cell, the least of: its distance² to some land × `WAYS`, plus the number of that step."""
    way = np.where(_sea(), np.int16(FAR), np.int16(0))
    for axis, weight in enumerate((1, 2 * REACH + 1)):
        padded = np.pad(way.swapaxes(0, axis), ((REACH, REACH), (0, 0)), constant_values=FAR)
        steps = enumerate(range(-REACH, REACH + 1))
        ways = (padded[at:][: way.shape[axis]] + (step**2 * WAYS + at * weight) for at, step in steps)
        way = reduce(np.minimum, ways).swapaxes(0, axis)
    return way


def _at(name: str, rows: Array, columns: Array) -> Array:
    """By (band, place). Rows beyond the last have no data."""
    with _READING:
        stored, no_data, scale = _whole(name)
    values = stored.reshape(len(stored), -1).take(rows.clip(max=ROWS - 1) * COLUMNS + columns, axis=1)
    return np.where((values == no_data) | (rows >= ROWS), np.nan, values * scale)


@cache
def _whole(name: str) -> tuple[Array, float, np.float32]:
    with rasterio.open(FOLDER / f"{name}.tif") as file:
        return file.read(), file.nodata, np.float32(file.scales[0])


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
    stored, no_data, _ = _whole("year")
    return stored[0] == no_data
