"""A small sample of a whole climate, from which its units and faults are judged once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from pestrisk.climate.joining.series import Series, SeriesByName
from pestrisk.climate.reading.part import unpack
from pestrisk.climate.variables import COLDEST, EXTREMES, HOTTEST
from pestrisk.feedback import InputError
from pestrisk.grid.cells import Cells
from pestrisk.grid.indexing import pieces_of, span_of
from pestrisk.simd.arrays import Array

WINDOW_ROWS = 16
WINDOW_COLUMNS = 2200
WINDOWS = 6
CELLS_A_WINDOW = 500
DAYS = 24
VALUES_AHEAD = 2**24
# Marks of the sea that are common temperatures too.
MILD_MARKS = np.array([0.0, -99.0])


@dataclass(frozen=True)
class Sample:
    """Each variable's numbers by (step, cell), the cells' places, and the untagged marks of the sea."""

    values: dict[str, Array]
    steps: Array
    grid: Cells
    rows: Array
    columns: Array
    fills: list[float]
    # The share of the cells seen that have data.
    filled: float

    @property
    def places(self) -> tuple[Array, Array]:
        """Longitudes and latitudes."""
        return self.grid.degrees(self.rows, self.columns)

    @property
    def low(self) -> Array:
        return self.values["tmin"]

    @property
    def high(self) -> Array:
        return self.values["tmax"]


def take_sample(series: SeriesByName) -> Sample:
    """Cells with data from windows spread over the grid, however few there are."""
    lead, low = next(iter(series.items()))
    steps = np.arange(12)
    if low.years:
        # Days from all seasons and from all parts of the series.
        years = np.linspace(0, len(low.years) - 1, DAYS).round().astype(int)
        steps = years * 365 + np.linspace(0, 364, DAYS, dtype=int)
    readers = {
        name: _read_ahead(each, steps) if each.is_slow_by_tile else each.stored
        for name, each in series.items()
    }

    def read(rows: Array, columns: Array) -> dict[str, Array]:
        window = np.r_[span_of(rows)], np.r_[span_of(columns)]
        cells = np.s_[:, rows - rows.min(), columns - columns.min()]
        return {name: stored(steps, *window)[cells] for name, stored in readers.items()}

    found = []
    places = []
    fills: set[float] = set()
    seen = with_data = 0
    for rows, columns in _windows(*low.cells.shape):
        first = readers[lead](steps[:1], rows, columns)[0]
        marked = low.is_mark(first)
        suspect = marked | np.isin(first, unpack(MILD_MARKS, [], *low.packing))
        for value in set(np.unique(first[suspect & ~np.isnan(first)]).tolist()) - fills:
            if value in _unchanging(read(*_some_cells(first == value, rows, columns, 8))):
                fills.add(value)
        land = ~marked & ~np.isin(first, list(fills))
        seen = seen + land.size
        with_data = with_data + land.sum()
        if land.any():
            places.append(_some_cells(land, rows, columns, CELLS_A_WINDOW))
            found.append(read(*places[-1]))
        if len(found) == WINDOWS:
            break
    if not found:
        raise InputError(f"{low.describe(0)}: every cell is no data. Download or export it again.")
    values = {name: np.hstack([each[name] for each in found]) for name in series}
    steady = _unchanging(values)
    if np.isnan(steady).any():
        fills.update(steady[(steady < COLDEST) | (steady > HOTTEST)].tolist())
    filled = (values[lead] == values.get("tmax")) & np.isin(values[lead], list(fills))
    for name, each in values.items():
        each[filled | series[name].is_mark(each)] = np.nan
    rows, columns = np.hstack(places)
    return Sample(values, steps, low.cells, rows, columns, sorted(fills), with_data / seen)


def _read_ahead(series: Series, steps: Array) -> Callable:
    """As its `stored`, but the first windows' rows are read at once, as a whole map is unpacked for each."""
    height, width = series.cells.shape
    most = max(VALUES_AHEAD // (len(steps) * width * WINDOW_ROWS), 1)
    ahead = np.unique(np.concatenate([rows for rows, _ in islice(_windows(height, width), most)]))
    batches = np.array_split(steps, min(-(-len(steps) * height * width // VALUES_AHEAD), len(steps)))
    values = np.concatenate([series.stored(each, ahead, np.arange(width)) for each in batches])

    def stored(some: Array, rows: Array, columns: Array) -> Array:
        if not np.isin(rows, ahead).all():
            return series.stored(some, rows, columns)
        return values[np.ix_(np.searchsorted(steps, some), np.searchsorted(ahead, rows), columns)]

    return stored


def _unchanging(values: dict[str, Array]) -> Array:
    """Each cell's value if it holds all year, by day and by night, as no real temperature does; else NaN."""
    if "tmin" not in values:
        return np.full(1, np.nan)
    year = np.concatenate([values[name] for name in EXTREMES])
    least = np.fmin.reduce(year)
    return np.where(least == np.fmax.reduce(year), least, np.nan)


def _some_cells(where: Array, rows: Array, columns: Array, most: int) -> tuple[Array, Array]:
    row, column = np.nonzero(where)
    every = -(-len(row) // most)
    return rows[row[::every]], columns[column[::every]]


def _windows(height: int, width: int) -> Iterator[tuple]:
    """All windows of the grid, in an order whose every beginning is well spread."""
    windows = list(product(pieces_of(height, WINDOW_ROWS), pieces_of(width, WINDOW_COLUMNS)))
    golden = (0.5 + np.arange(len(windows)) * 0.6180339887) % 1
    for place in dict.fromkeys([*(golden * len(windows)).astype(int), *range(len(windows))]):
        y, x = windows[place]
        yield np.r_[y], np.r_[x]
