"""Degree-days and the cohorts' dates.

Stages with equal thresholds share one running sum, and a cohort's year is a few searches in it.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.climate.spells import MEAN_SPREAD
from pestrisk.models.packing import HIGH, LOW, Cells
from pestrisk.models.phenology.cycle import Cycle, Step
from pestrisk.models.spreads import empty_spreads, fill_spreads
from pestrisk.simd.arrays import Array, aligned
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lane_math import arccos_over_pi, clip
from pestrisk.simd.lanes import (
    LANES,
    Lanes,
    any_lane,
    double,
    integer,
    maximum,
    minimum,
    single,
    sqrt,
    where,
    wide,
)
from pestrisk.simd.memory import gather, halves, item, join, load, store
from pestrisk.simd.steps import inline

METHODS = ("triangle", "sine", "average")
TRIANGLE, SINE, AVERAGE = range(3)
NEVER = DAYS
SEARCH_DEPTH = 9  # the running sums are padded to 2⁹ days
# A spell moves the whole day. Three days at 0 and ± √3 of its standard deviation stand for all.
SPELL = math.sqrt(3) * MEAN_SPREAD
ROUNDING = 1e-4  # degree-days; a sum of tenths that equals what is needed has reached it
NARROWEST_DAY = 1e-4  # °C


class Year(NamedTuple):
    """Days count from 0 at the season's start, and are NEVER for what does not happen within it."""

    totals: Array  # (each of the cycle's thresholds, warming, cell)
    ends: Array  # (step, cohort, warming, cell)
    events: Array
    running: Array  # (each of the cycle's thresholds, day), of the last cell and warming


def of_step(days: Array, index: int) -> Array:
    """A step's days, also where it was left out as being beyond reach."""
    return days[index] if index < len(days) else np.full(days.shape[1:], NEVER)


def follow_year(
    cycle: Cycle, steps: Sequence[Step], cohorts: int, cells: Cells, warmings: Array, *, totals: bool = True
) -> Year:
    """The first `cohorts` through these steps. Steps that none of them can reach may be left out.

    Without `totals`, the sums may stop once the last step has ended.
    """
    thresholds, which = np.unique(cycle.thresholds, axis=0, return_inverse=True)
    which, warmings = which.ravel(), np.array(warmings, np.float32, order="C")
    sums = np.repeat(np.reshape([(s.needed, s.event_at) for s in steps], (-1, 1, 2)), cohorts, axis=1)
    sums[:1] *= cycle.cohorts[:cohorts, None]
    _, hottest, widest, _ = cells.extremes
    hottest += warmings.max() + 2 * SPELL * cells.spreads.max(initial=0)
    most = DAYS * max(0, (np.minimum(thresholds[:, 1], hottest + widest) - thresholds[:, 0]).max())
    sums = sums[: np.searchsorted(sums[:, 0, 0].cumsum(), most + 1) + 1]
    shape = (len(warmings), len(cells.start_day), LANES)
    enough = np.inf if totals or len(thresholds) > 1 else sums.max(axis=(1, 2)).sum() + 1
    sums_of_year = np.empty((len(thresholds), *shape), np.float32)
    ends, events = np.full((2, len(sums), cohorts, *shape), NEVER, np.int32)
    running = aligned((len(thresholds), 2**SEARCH_DEPTH, LANES), np.float64, zeroed=False)
    running[:, DAYS:] = np.inf
    days = cells.temperatures.reshape(-1, 2, LANES)
    climate = days, cells.season_start, cells.spreads, cells.weights, warmings
    method = METHODS.index(cycle.part.method), cycle.part.cutoff == "vertical"
    sum_of_step = np.array([which[step.stage] for step in steps[: len(sums)]], np.int64)
    out = running, sums_of_year, ends, events
    _run(*climate, thresholds, *method, sum_of_step, sums, float(enough), empty_spreads(), *out)
    return Year(
        cells.unpack(sums_of_year)[which], cells.unpack(ends), cells.unpack(events), running[which, :DAYS, -1]
    )


@inline
def _above_triangle(low: Lanes, high: Lanes, per_degree: Lanes, level: float) -> tuple[Lanes, Lanes]:
    """The day's area above a level, and its share of time there."""
    tip = maximum(high - maximum(low, level), 0)
    share = tip * per_degree
    return tip * share * 0.5 + maximum(low - level, 0), where(low > level, 1, share)


@inline
def above_sine(low: Lanes, high: Lanes, per_degree: Lanes, level: float) -> tuple[Lanes, Lanes]:
    middle, amplitude = (low + high) * 0.5, (high - low) * 0.5
    cosine = clip((level - middle) * per_degree * 2, -1, 1)
    share = where(high > level, arccos_over_pi(cosine), 0)
    area = (middle - level) * share + amplitude * sqrt(1 - cosine * cosine) * (1 / math.pi)
    # Exactly 0, as callers skip a level that no lane passes.
    return where(high > level, area, 0), share


@inline
def _above(low: Lanes, high: Lanes, per_degree: Lanes, level: float, method: int) -> tuple[Lanes, Lanes]:
    if method == SINE:
        return above_sine(low, high, per_degree, level)
    return _above_triangle(low, high, per_degree, level)


@inline
def _degree_days(
    low: Lanes,
    high: Lanes,
    per_degree: Lanes,
    lower: float,
    upper: float,
    method: int,
    vertical: bool,
    is_hot: bool,
) -> Lanes:
    """`per_degree` is 1 over the day's range. Unless it `is_hot`, no lane passes the upper threshold."""
    if method == AVERAGE:
        between = where(low > upper, 0, (low + minimum(high, upper)) * 0.5 - lower)
    else:
        between = _above(low, high, per_degree, lower, method)[0]
    if is_hot:
        too_hot, share = _above(low, high, per_degree, upper, method)
        if method != AVERAGE:
            between -= too_hot
        if vertical:
            between -= share * (upper - lower)
    return maximum(between, 0)


@inline
def _with_spells(
    low: Lanes, high: Lanes, spell: Lanes, lower: float, upper: float, method: int, vertical: bool
) -> Lanes:
    """The day's degree-days."""
    rest = (
        1 / maximum(high - low, NARROWEST_DAY),
        lower,
        upper,
        method,
        vertical,
        any_lane(high + spell > upper),
    )
    gained = _degree_days(low, high, *rest)
    if any_lane(spell > 0):
        cool = _degree_days(low - spell, high - spell, *rest)
        warm = _degree_days(low + spell, high + spell, *rest)
        gained += (cool + warm - gained * 2) * (1 / 6)
    return gained


@inline
def _two_days(pairs: Array, first: int, second: int) -> tuple[Lanes, Lanes]:
    """The lows of two days side by side, and their highs."""
    low = join(load(pairs, first, LOW), load(pairs, second, LOW))
    return low, join(load(pairs, first, HIGH), load(pairs, second, HIGH))


@inline
def _day_reaching(running: Array, which: int, target: Lanes, after: Lanes) -> Lanes:
    """The first day past `after` whose running sum is at the target."""
    day = integer(0)
    for depth in range(SEARCH_DEPTH - 1, -1, -1):
        day += integer(gather(running, which, day + ((1 << depth) - 1)) < target - ROUNDING) << depth
    return minimum(maximum(day, after + 1), NEVER)


@inline
def _follow_cohort(
    running: Array, sum_of_step: Array, sums: Array, at: tuple[int, int, int], ends: Array, events: Array
) -> None:
    """`at` is the cohort, the scenario and the group."""
    day, start = integer(-1), double(0)
    for step in range(len(sum_of_step)):
        which, target = sum_of_step[step], start + sums[step, at[0], 0]
        store(_day_reaching(running, which, start + sums[step, at[0], 1], day), events, step, *at)
        day = _day_reaching(running, which, target, day)
        store(day, ends, step, *at)
        if step + 1 == len(sum_of_step) or not any_lane(day < NEVER):
            return
        # What the day had over is carried into the next stage's own sum.
        today = minimum(day, DAYS - 1)
        start = target + (gather(running, sum_of_step[step + 1], today) - gather(running, which, today))


@kernel
def _run(
    temperatures: Array,  # by (each group's days, LOW or HIGH, lane)
    season_start: Array,
    spreads: Array,
    weights: Array,
    warmings: Array,
    thresholds: Array,
    method: int,
    vertical: bool,
    sum_of_step: Array,
    sums: Array,
    enough: float,
    spread: Array,
    running: Array,
    totals: Array,
    ends: Array,
    events: Array,
) -> None:
    for group in range(len(season_start)):
        fill_spreads(spreads, weights, group, spread)
        for scenario in range(len(warmings)):
            for which in range(len(thresholds)):
                lower, upper = thresholds[which, 0], thresholds[which, 1]
                total, day = double(0), season_start[group]
                for row in range(0, DAYS, 2):
                    morrow = day + 1 if day + 1 < DAYS else 0
                    low, high = _two_days(temperatures, day + group * DAYS, morrow + group * DAYS)
                    shift = join(
                        single(item(warmings, scenario, day)), single(item(warmings, scenario, morrow))
                    )
                    below, above = _two_days(spread, day, morrow)
                    spell, gained = (below + above) * SPELL, wide(0)
                    if any_lane(high + shift + spell > lower) and any_lane(total < enough):
                        gained = _with_spells(
                            low + shift, high + shift, spell, lower, upper, method, vertical
                        )
                    total += double(halves(gained)[0])
                    store(total, running, which, row)
                    if row + 1 < DAYS:
                        total += double(halves(gained)[1])
                        store(total, running, which, row + 1)
                    day = morrow + 1 if morrow + 1 < DAYS else 0
                store(single(total), totals, which, scenario, group)
            for cohort in range(sums.shape[1]):
                _follow_cohort(running, sum_of_step, sums, (cohort, scenario, group), ends, events)
