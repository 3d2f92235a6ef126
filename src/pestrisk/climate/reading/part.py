"""What every reader makes of a file: runs of layers, each with its variable, grid, units and any dates."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from rasterio.crs import CRS

from pestrisk.climate.reading.calendars import Times
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry
from pestrisk.grid.indexing import span_of
from pestrisk.simd.arrays import Array


class Landmarks(NamedTuple):
    """Some cells of a grid, with the longitude and latitude that the file gives each."""

    rows: Array
    columns: Array
    longitude: Array
    latitude: Array


@dataclass(frozen=True, eq=False)
class StatedGrid:
    """A grid as a file states it: the cells' centres in its own order, or their numbers if it has no axes."""

    x: Array
    y: Array
    crs: CRS | None
    cell: tuple[float, ...] = ()
    landmarks: Landmarks | None = None
    has_axes: bool = True
    # Whether the axes are named as those of a rotated pole, which must not pass for degrees east and north.
    is_rotated: bool = False


class Part:
    """The layers of one variable in one file. A part holds no values, and pickles."""

    entry: Entry
    grid: StatedGrid
    # Each layer's own name, which may be empty.
    labels: list[str]
    units: str | None
    # The scale and offset that `read` applies.
    packing: tuple[float, float]
    # A tag of 0 is not applied where it may be 0 °C.
    zero_is_tagged: bool
    # Its name, descriptions and history, a line each.
    told: str
    times = Times()
    # The layers, rows and columns that must be unpacked to read any one of them.
    block: tuple = (1, 1, 1)
    # What the file says of its origin, such as the scenario.
    origin: Mapping[str, str] = {}
    # The numbers in its name that are no date, where the name gave its dates.
    numbers: tuple | None = None

    def read(self, layers: Array, rows: slice, columns: slice) -> Array:
        """A new float32 array (layer, row, column), scaled and with NaN for no data, as its tags say."""
        raise NotImplementedError


class Contents:
    """What the readers have found so far."""

    def __init__(self, hints: Hints) -> None:
        self.hints = hints
        # By kind: a climate variable, or READINGS.
        self.parts: dict[str, list[Part]] = defaultdict(list)
        # The names of all that the files hold, for a message.
        self.seen: list[str] = []
        # The NetCDF dimensions, in lower case, beside those of the grid.
        self.dimensions: set[str] = set()
        # Thousands of files may share one.
        self.grids: dict[tuple, StatedGrid] = {}


def unpack(stored: Array, fills: Iterable, scale: float, offset: float) -> Array:
    """Stored numbers as float32, with NaN for each of `fills`, but for one that may be 0 °C."""
    # A float64 file may mark the sea with -1.8e308.
    with np.errstate(over="ignore", invalid="ignore"):
        values = stored.astype(np.float32, copy=False)
        missing = [values == np.float32(fill) for fill in fills if (fill or offset) and not np.isnan(fill)]
        if (scale, offset) != (1, 0):
            values = (stored.astype(float) * scale + offset).astype(np.float32)
    for cells in missing:
        np.putmask(values, cells, np.nan)
    return values


def runs(indices: Array, longest_skip: int = 64) -> list[tuple]:
    """For each run of near indices: its place among them, the span to read, and what to keep of that.

    A window across 180° must not read the world between its halves.
    """
    breaks = [0, *np.flatnonzero(np.abs(np.diff(indices)) > longest_skip) + 1, len(indices)]
    found = []
    for start, stop in pairwise(breaks):
        run = indices[start:stop]
        picks = slice(None) if (np.diff(run) == 1).all() else run - run.min()
        found.append((slice(start, stop), span_of(run), picks))
    return found
