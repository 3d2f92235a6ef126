"""A variable's parts, joined in time as twelve months or years of 365 days, north first and west first."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from pestrisk.climate.joining.hours import Hours
from pestrisk.climate.reading.handles import IDLE_HANDLES
from pestrisk.climate.reading.part import Part, runs, unpack
from pestrisk.climate.time_steps import MONTH_DAYS
from pestrisk.climate.variables import Variable
from pestrisk.simd.arrays import Array

# A tile is this wide or wider. A block of several tiles would be unpacked again for each.
TILE = 64
MOST_TILES_IN_A_BLOCK = 4
FEW_LAYERS = 100
# The kelvins that can be temperatures of the air.
KELVINS = (178, 368)
# Numbers that mark the sea in files whose tag is absent or wrong. Those past a million need no listing.
MARKS = np.array([-99.9, -99.99, -999, -999.9, -9999, -99999, 999, 9999, 99999, -32768, -32767, 32767, 65535])
# A month may well have 999 mm of rain, or 9999 tenths.
MARKS_OF_TOTALS = np.setdiff1d(MARKS, [999, 9999])


class Series:
    """It holds no values, and pickles. Its steps are known once it has been told which to `follow`."""

    def __init__(self, variable: Variable, parts: list[Part], layout: tuple, place: str) -> None:
        first = parts[0]
        self.variable = variable
        self.parts = parts
        self.cells, self.row_order, self.column_order = layout
        self.packing = first.packing
        self.calendar = first.times.calendar
        self.starts = np.cumsum([0, *(len(part.labels) for part in parts)])
        stamps = [stamp for part in parts for stamp in part.times.stamps]
        self.dates = [stamp[:3] for stamp in stamps]
        self.hours = Hours(stamps, self.calendar, place) if len(set(self.dates)) < len(stamps) else None
        if self.hours:
            self.dates = self.hours.dates
        _, rows, columns = self.block = first.block
        self.has_large_blocks = max(rows, TILE) * max(columns, TILE) > MOST_TILES_IN_A_BLOCK * TILE**2
        by_maps = (rows, columns) == (len(first.grid.y), len(first.grid.x)) or len(parts) > IDLE_HANDLES // 2
        # Whether a small window costs nearly as much to read as a large one.
        self.is_slow_by_tile = len(stamps) > FEW_LAYERS and (by_maps or self.has_large_blocks)

    def follow(self, places: Array, years: Sequence) -> None:
        """As `plan_time` gives them."""
        self.places = places
        self.years = years
        # The length of each step.
        self.days = np.ones(len(places)) if years else MONTH_DAYS

    def stored(self, steps: Array, rows: Array, columns: Array) -> Array:
        """A new float32 array (step, row, column) in the files' unit, and NaN where tagged as no data."""
        years = self.places[steps].T
        if len(years) == 1:
            return self._read_dates(years[0], rows, columns)
        total = sum((self._unmarked(self._read_dates(dates, rows, columns)) for dates in years), np.zeros(()))
        return (total / len(years)).astype(np.float32)

    def is_mark(self, values: Array) -> Array:
        """Where `stored` values are NaN, or a usual mark of no data."""
        marks = MARKS_OF_TOTALS if self.variable.is_total else MARKS
        return np.isin(values, unpack(marks, [], *self.packing)) | ~(np.abs(values) < 1e6)

    def _unmarked(self, values: Array) -> Array:
        """One year's or one hour's untagged -999 must not become a plausible number."""
        # Packing turns numbers such as -999 into ordinary values.
        plausible, kelvins = (
            (values > low) & (values < high) for low, high in (self.variable.plausible, KELVINS)
        )
        if (odd := ~(plausible | kelvins)).any():
            np.putmask(values, odd & self.is_mark(values), np.nan)
        return values

    def _read_dates(self, dates: Array, rows: Array, columns: Array) -> Array:
        if not self.hours:
            return self.read_layers(dates, rows, columns)
        return self.hours.extremes(
            lambda layers: self._unmarked(self.read_layers(layers, rows, columns)),
            dates,
            len(rows),
            np.nan_to_num(self.cells.degrees(len(self.row_order) // 2, columns)[0]),
            {"tmin": np.minimum, "tmax": np.maximum}.get(self.variable.name, np.add),
        )

    def read_layers(self, layers: Array, rows: Array, columns: Array) -> Array:
        values = np.empty((len(layers), len(rows), len(columns)), np.float32)
        owners = np.searchsorted(self.starts, layers, side="right") - 1
        by_part = np.split(np.arange(len(layers)), np.flatnonzero(np.diff(owners)) + 1)
        down = runs(self.row_order[rows])
        across = runs(self.column_order[columns])
        for own, (to_rows, row_span, row_picks), (to_columns, span, picks) in product(by_part, down, across):
            owner = owners[own[0]]
            block = self.parts[owner].read(layers[own] - self.starts[owner], row_span, span)
            values[own, to_rows, to_columns] = block[:, row_picks][:, :, picks]
        return values

    def describe(self, step: int) -> str:
        """The file and the time of a step, for a message."""
        date = self.places[step, 0]
        layer = self.hours.layers[date, 0] if self.hours else date
        time = f"day {step % 365 + 1} of {self.years[step // 365]}" if self.years else f"month {step + 1}"
        return f"{self.parts[np.searchsorted(self.starts, layer, side='right') - 1].entry} ({time})"


# A climate before it is a Dataset.
SeriesByName = dict[str, Series]
