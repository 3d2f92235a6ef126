"""Cells' daily temperatures, laid out for the kernels in groups of eight."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from pestrisk.climate.dates import DAYS, season_start
from pestrisk.climate.time_steps import MONTH_DAYS, monthly_sums
from pestrisk.climate.variables import variable_named
from pestrisk.simd.arrays import Array, Scratch, aligned, scratch
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lanes import LANES, Lanes, maximum, minimum, multiply_add, single, wide
from pestrisk.simd.memory import halves, item, load, load_wide, store
from pestrisk.simd.steps import inline

LOW, HIGH = 0, 1


class Extremes(NamedTuple):
    coldest: float
    hottest: float
    widest: float  # the largest gap between a day's maximum and its own or the next minimum
    warmest_night: float


@dataclass(frozen=True)
class Cells:
    # Made when first asked for, as they cost more than a model of weeks does.
    days: Callable[[], tuple[Array, Extremes]]
    latitude: Array  # (group, lane)
    start_day: Array  # (group,)
    places: Array  # where each cell went, among all the lanes
    season_start: Array  # (group,)
    spreads: Array  # (group, month or day, LOW or HIGH, lane), of spells; empty without them
    weights: Array  # (day, month); empty for daily values
    # The climate as it came, unwarmed, by (calendar year, month or day, place). Cells are (year, place).
    variables: dict[str, Array]
    top_up: float = 0  # the mm a day that irrigation gives, or would give where it does not fall
    in_seasons: "Cells | None" = None  # where a southern year goes on into the next year's days
    cut_short: Array | None = None  # (cell,), where the series lacks that next year
    # By subject, the last thing that was worked out of them, and its inputs. It may outlive their packing.
    kept: dict[Hashable, tuple[Hashable, Any]] | None = None

    def once(self, subject: Hashable, inputs: Hashable, work_out: Callable[[], Any]) -> Any:
        """What `work_out` gives, or gave for the same `inputs`. It must not be changed."""
        if self.kept is None:
            return work_out()
        found = self.kept.get(subject)
        if not found or found[0] != inputs:
            self.kept[subject] = found = inputs, work_out()
        return found[1]

    @property
    def temperatures(self) -> Array:
        """By (group, day of the year, LOW or HIGH, lane)."""
        return self.days()[0]

    @property
    def extremes(self) -> Extremes:
        return self.days()[1]

    @property
    def latitude_of_places(self) -> Array:
        """Those of the `variables`."""
        return self.unpack(self.latitude)[: self.variables["tmin"].shape[-1]]

    def unpack(self, layers: Array) -> Array:
        """(…, group, lane) to (…, cell)."""
        return layers.reshape(*layers.shape[:-2], self.latitude.size).take(self.places, axis=-1)

    def of_whole_seasons(self, values: Array) -> Array:
        """(…, cell) values, without those of seasons that are cut short."""
        return values if self.cut_short is None else np.where(self.cut_short, np.nan, values)

    def climates(self, warmings: Array) -> Iterator[dict[str, Array]]:
        """The `variables` under each of the (warming, day) shifts."""
        if self.variables["tmin"].shape[1] == len(MONTH_DAYS):
            warmings = monthly_sums(warmings, axis=1) / MONTH_DAYS
        for shifts in warmings[..., None]:
            yield {name: variable_named(name).warmed(each, shifts) for name, each in self.variables.items()}

    def of_cells(self, of_groups: Array) -> Array:
        return of_groups[self.places // LANES]


def pack(
    tmin: Array,
    tmax: Array,
    latitude: Array,
    start_day: Array,
    weights: Array | None,
    *,
    southern: Array | None = None,
    spreads: Array | None = None,
) -> Cells:
    """Cells from (month, cell) values and the (day, month) weights, or from (day, cell) values and None.

    `spreads` are the standard deviations of those minima and maxima, along a first axis.
    """
    chosen: list[Array] = []
    places, southern = np.empty(len(latitude), np.intp), latitude < 0 if southern is None else southern
    for kind in np.unique(kinds := 2 * start_day + southern):
        # A group shares its start day and its hemisphere, and its last cell fills it up.
        members = np.flatnonzero(kinds == kind)
        places[members] = sum(map(len, chosen)) + np.arange(len(members))
        chosen.append(np.pad(members, (0, -len(members) % LANES), "edge"))
    groups = np.concatenate(chosen).reshape(-1, LANES)
    spline = np.empty((0, 0), np.float32) if weights is None else np.array(weights, np.float32, order="C")
    return Cells(
        days=cache(partial(_days, (tmin, tmax), groups, spline)),
        latitude=latitude[groups],
        start_day=start_day[groups[:, 0]].astype(np.int64),
        places=places,
        season_start=season_start(southern[groups[:, 0]]).astype(np.int64),
        spreads=np.empty((0, 0, 0, 0), np.float32) if spreads is None else _in_groups(spreads, groups),
        weights=spline,
        variables={"tmin": tmin[None], "tmax": tmax[None]},
    )


def _in_groups(pair: Iterable[Array], groups: Array) -> Array:
    """Two arrays by (month or day, cell) as one by (group, month or day, LOW or HIGH, lane)."""
    low, high = (np.asarray(values, np.float32).take(groups, axis=1).swapaxes(0, 1) for values in pair)
    return np.ascontiguousarray(np.stack([low, high], axis=2))


def _days(pair: Iterable[Array], groups: Array, weights: Array) -> tuple[Array, Extremes]:
    temperatures = aligned((len(groups), DAYS, 2, LANES), zeroed=False)
    extremes = np.empty((4, LANES), np.float32)
    _fill_days(_in_groups(pair, groups), weights, temperatures, extremes)
    return temperatures, Extremes(float(extremes[0].min()), *extremes[1:].max(axis=1).tolist())


@inline
def on_day(monthly: Array, group: int, weights: Array, day: int) -> Lanes:
    """The low and the high side by side."""
    both = wide(0)
    for month in range(12):
        both = multiply_add(load_wide(monthly, group, month, LOW, 0), item(weights, day, month), both)
    return both


@kernel
def _fill_days(given: Array, weights: Array, out: Array, extremes: Array) -> None:
    coldest, hottest, widest, warmest_night = single(np.inf), single(-np.inf), single(0), single(-np.inf)
    for group in range(len(out)):
        for day in range(DAYS):
            both = (
                on_day(given, group, weights, day) if len(weights) else load_wide(given, group, day, LOW, 0)
            )
            low, high = halves(both)
            middle = (low + high) * 0.5
            store(minimum(low, middle), out, group, day, LOW)
            store(maximum(high, middle), out, group, day, HIGH)
        for day in range(DAYS):
            low, high = load(out, group, day, LOW), load(out, group, day, HIGH)
            night = high - load(out, group, day + 1 if day + 1 < DAYS else 0, LOW)
            coldest, hottest = minimum(coldest, low), maximum(hottest, high)
            warmest_night = maximum(warmest_night, low)
            widest = maximum(widest, maximum(high - low, maximum(night, 0 - night)))
    store(coldest, extremes, 0)
    store(hottest, extremes, 1)
    store(widest, extremes, 2)
    store(warmest_night, extremes, 3)


def empty_year(width: int = LANES) -> Scratch:
    """Room for `copy_year`."""
    return scratch(low=(np.float32, (DAYS + 2, width)), high=(np.float32, (DAYS + 2, width)))


@inline
def copy_year(
    temperatures: Array, group: int, start_day: int, warming: Array, year: Scratch, lane: int
) -> None:
    """A group's warmed year, into the lanes from `lane` on. It starts on the eve, so day d is row d + 1."""
    day = (start_day + DAYS - 1) % DAYS
    for row in range(DAYS + 2):
        store(load(temperatures, group, day, LOW) + warming[day], year.low, row, lane)
        store(load(temperatures, group, day, HIGH) + warming[day], year.high, row, lane)
        day = day + 1 if day + 1 < DAYS else 0
