"""Several values a day, as the minimum, the maximum or the sum of each local day."""

from collections import defaultdict
from collections.abc import Callable

import cftime
import numpy as np

from pestrisk.climate.reading.calendars import Date, Stamp
from pestrisk.feedback import InputError, note
from pestrisk.grid.indexing import pieces_of
from pestrisk.simd.arrays import Array

# In hours: the six between four even values, and some slack.
LONGEST_GAP = 7
# A day that lacks more than this share of its hours is absent. Series often begin an hour or three late.
MOST_LACKING = 0.25
VALUES_AT_ONCE = 2**24


class Hours:
    """`layers[day, slot]` is the layer of each time of each whole day, in universal time."""

    def __init__(self, stamps: list[Stamp], calendar: str, place: str) -> None:
        by_day: dict[Date, dict[int, int]] = defaultdict(dict)
        for layer, stamp in enumerate(stamps):
            by_day[stamp[:3]][stamp[3]] = layer
        fullest = max(by_day.values(), key=len)
        self.minutes = np.array(sorted(fullest))
        if (gap := np.diff(self.minutes, append=self.minutes[0] + 1440).max() / 60) > LONGEST_GAP:
            raise InputError(
                f"{place}: has only {len(fullest)} values a day, with no values for {gap:.0f} hours, and so "
                "misses the day's extremes. Download daily minima and maxima, or four values a day or more, "
                "around the clock."
            )
        self.dates = sorted(
            day for day, own in by_day.items() if len(own) >= (1 - MOST_LACKING) * len(fullest)
        )
        self.layers = np.array([self._nearest(by_day[day]) for day in self.dates])
        days = [
            cftime.datetime(year or 2000, month, day, calendar=calendar).toordinal()
            for year, month, day in self.dates
        ]
        # Whether each date is the day after the one before it.
        self.follows = np.diff(days, prepend=0) == 1
        blunt = ", which miss some of the day's range" if len(fullest) < 24 else ""
        note(
            f"{place}: daily extremes are taken from {len(fullest)} values a day{blunt}. Their times are "
            "read as UTC, and a day runs from local midnight."
        )

    def _nearest(self, layers: dict[int, int]) -> Array:
        minutes = np.array(list(layers))
        return np.array(list(layers.values()))[np.abs(self.minutes[:, None] - minutes).argmin(axis=1)]

    def _local(self, days: Array, zone: int) -> Array:
        """The layers of these days in a time zone. At the series' ends a day's own hours stand in."""
        ahead = (self.minutes + 60 * zone) // 1440
        other = (days[:, None] - ahead).clip(0, len(self.dates) - 1)
        joined = self.follows[np.maximum(other, days[:, None])]
        return self.layers[np.where(joined, other, days[:, None]), np.arange(len(self.minutes))]

    def extremes(
        self,
        read: Callable,
        days: Array,
        rows: int,
        longitudes: Array,
        of: np.ufunc,
    ) -> Array:
        """By (day, row, column), where `read` gives layers of a window with columns at these longitudes."""
        zones = np.round(((longitudes + 180) % 360 - 180) / 15).astype(int)
        values = np.empty((len(days), rows, len(zones)), np.float32)
        at_once = max(1, VALUES_AT_ONCE // (values[0].size * len(self.minutes)))
        for some in pieces_of(len(days), at_once):
            wanted = {zone: self._local(days[some], zone) for zone in np.unique(zones)}
            layers = np.unique(list(wanted.values()))
            hours = read(layers)
            for zone, own in wanted.items():
                values[some, :, zones == zone] = of.reduce(
                    hours[:, :, zones == zone][np.searchsorted(layers, own)], axis=1
                )
        return values
