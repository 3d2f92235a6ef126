"""The insects of a stage, binned by the reading of the stage's clock when they entered it.

All of a stage's cohorts age alike, so one clock serves them all, and a day's departures are a dot product
of the bins with the fall of the stage's time distribution. One pass makes a stride of four days.
"""

from typing import NamedTuple

import numpy as np

from pestrisk.models.cohort.age_tables import EXTINCT, PHASE_BITS, PHASES, STRIDE, AgeTables, odd_cache_lines
from pestrisk.simd.arrays import Array, Scratch, aligned, scratch
from pestrisk.simd.lanes import (
    LANES,
    WIDE,
    Lanes,
    any_lane,
    integer,
    minimum,
    multiply_add,
    single,
    where,
    wide,
)
from pestrisk.simd.memory import element, halves, join, lane_of, load, load_wide, load_wide_transposed, store
from pestrisk.simd.steps import inline

# A bin's stragglers are let go when they are this few beside the day's departures.
NEGLIGIBLE = 1e-5
# Clocks start here, as a pass may begin up to a set of bins before the first in use.
FIRST_TICK = WIDE * PHASES
ByDay = tuple[Lanes, Lanes, Lanes, Lanes]


class Bins(NamedTuple):
    numbers: Array  # (stage, lane, bin)
    first: Array  # (stage, lane): the bins in use. All others are empty
    end: Array
    few: Array  # (stage, lane): a bin with no more insects than this holds stragglers
    stride: Scratch  # the days that a stage is going through


def empty_bins(tables: AgeTables, days: int) -> Bins:
    stages = len(tables.newest)
    most = days * int(tables.ticks_per_stage.max()) // PHASES + 4 * WIDE
    by_morning, by_day = (np.int32, (STRIDE + 1, LANES)), (np.float32, (STRIDE, LANES))
    by_lane = (np.int32, (LANES,))
    stride = scratch(
        sums=(np.float32, (STRIDE // 2, LANES, WIDE)),
        # What the caller fills in.
        ticks=by_morning,
        entering=by_day,  # `begin` takes the first day's dead off
        survival=by_day,
        # What `begin` makes of that.
        columns=by_morning,  # where bin 0 is in the stage's rows of a table, taken as one
        surviving=by_day,  # since the first morning
        start=by_lane,  # the pass goes by whole sets of bins from here to `young`, where new cohorts begin
        young=by_lane,
        kept=by_lane,  # no bin is let go from here on
        finished=by_day,
    )
    first, end = (aligned((stages, LANES), np.int32) for _ in range(2))
    return Bins(aligned((stages, LANES, odd_cache_lines(most))), first, end, aligned((stages, LANES)), stride)


@inline
def clear(bins: Bins, stage: int) -> None:
    for lane in range(LANES):
        for at in range(element(bins.first, stage, lane), element(bins.end, stage, lane), WIDE):
            store(wide(0), bins.numbers, stage, lane, at)
    store(integer(0), bins.first, stage)
    store(integer(0), bins.end, stage)
    store(single(0), bins.few, stage)


@inline
def _columns(tables: AgeTables, stage: int, ticks: Lanes) -> Lanes:
    return (ticks & (PHASES - 1)) * tables.remaining.shape[2] + (tables.newest[stage] - (ticks >> PHASE_BITS))


@inline
def begin(bins: Bins, tables: AgeTables, stage: int) -> bool:
    """Make room for the stride's cohorts, and say whether the stage has any insects."""
    stride, first, end = bins.stride, load(bins.first, stage), load(bins.end, stage)
    young, surviving = load(stride.ticks, 0) >> PHASE_BITS, single(1)
    first_with_newborn = where(first < end, minimum(first, young), young)
    kept = end
    for day in range(STRIDE):
        some = load(stride.entering, day) > EXTINCT
        first, kept = where(some, first_with_newborn, first), where(some, young, kept)
        end = where(some, (load(stride.ticks, day) >> PHASE_BITS) + 2, end)
        surviving *= load(stride.survival, day)
        store(where(some, load(stride.entering, day) * load(stride.survival, day), 0), stride.entering, day)
        store(surviving, stride.surviving, day)
        store(single(0), stride.finished, day)
    for morning in range(STRIDE + 1):
        store(_columns(tables, stage, load(stride.ticks, morning)), stride.columns, morning)
    store(first, bins.first, stage)
    store(end, bins.end, stage)
    store(young, stride.young, 0)
    store(kept, stride.kept, 0)
    store(where(first < end, young + ((first - young) & -WIDE), end), stride.start, 0)
    return any_lane(first < end)


@inline
def _by_day(values: Array, lane: int) -> ByDay:
    return (
        element(values, 0, lane),
        element(values, 1, lane),
        element(values, 2, lane),
        element(values, 3, lane),
    )


@inline
def _falls(tables: AgeTables, stage: int, mornings: ByDay, last: int, at: int) -> ByDay:
    """The share of sixteen bins that finishes on each day."""
    a = load_wide(tables.remaining, stage, 0, mornings[0] + at)
    b = load_wide(tables.remaining, stage, 0, mornings[1] + at)
    c = load_wide(tables.remaining, stage, 0, mornings[2] + at)
    d = load_wide(tables.remaining, stage, 0, mornings[3] + at)
    return a - b, b - c, c - d, d - load_wide(tables.remaining, stage, 0, last + at)


@inline
def _folded(first: Lanes, second: Lanes) -> Lanes:
    """Eight partial sums of each, side by side."""
    (a, b), (c, d) = halves(first), halves(second)
    return join(a, c) + join(b, d)


@inline
def _totals(sums: Array, pair: int) -> tuple[Lanes, Lanes]:
    """Each lane's own two sums, from its row of partial sums."""
    part = load_wide_transposed(sums, pair, 0)
    return halves(((part[0] + part[1]) + (part[2] + part[3])) + ((part[4] + part[5]) + (part[6] + part[7])))


@inline
def _advance_lane(bins: Bins, tables: AgeTables, stage: int, lane: int) -> None:
    stride, end = bins.stride, element(bins.end, stage, lane)
    at, young = _let_go(bins, tables, stage, lane), min(element(stride.young, lane), end)
    mornings, last = _by_day(stride.columns, lane), element(stride.columns, STRIDE, lane)
    a = b = c = d = wide(0)
    surviving = element(stride.surviving, STRIDE - 1, lane)
    # With `min`, the compiler keeps one index and not a pointer for each row.
    while at < young:
        numbers, falls = load_wide(bins.numbers, stage, lane, at), _falls(tables, stage, mornings, last, at)
        a, b = multiply_add(numbers, falls[0], a), multiply_add(numbers, falls[1], b)
        c, d = multiply_add(numbers, falls[2], c), multiply_add(numbers, falls[3], d)
        store(numbers * surviving, bins.numbers, stage, lane, at)
        at = min(at + WIDE, young)
    a, b = a * element(stride.surviving, 0, lane), b * element(stride.surviving, 1, lane)
    c, d = c * element(stride.surviving, 2, lane), d * surviving
    while at < end:
        numbers, falls = load_wide(bins.numbers, stage, lane, at), _falls(tables, stage, mornings, last, at)
        numbers = _by_evening(numbers, stride, tables, stage, lane, 0, mornings[0] + at)
        a = multiply_add(numbers, falls[0], a)
        numbers = _by_evening(numbers, stride, tables, stage, lane, 1, mornings[1] + at)
        b = multiply_add(numbers, falls[1], b)
        numbers = _by_evening(numbers, stride, tables, stage, lane, 2, mornings[2] + at)
        c = multiply_add(numbers, falls[2], c)
        numbers = _by_evening(numbers, stride, tables, stage, lane, 3, mornings[3] + at)
        d = multiply_add(numbers, falls[3], d)
        store(numbers, bins.numbers, stage, lane, at)
        at = min(at + WIDE, end)
    store(_folded(a, b), stride.sums, 0, lane)
    store(_folded(c, d), stride.sums, 1, lane)


@inline
def _by_evening(
    numbers: Lanes, stride: Scratch, tables: AgeTables, stage: int, lane: int, day: int, column: int
) -> Lanes:
    """Sixteen bins, with the day's new cohort and without its dead."""
    newborn = load_wide(tables.newborn, stage, 0, column) * element(stride.entering, day, lane)
    return multiply_add(numbers, element(stride.survival, day, lane), newborn)


@inline
def _left(bins: Bins, tables: AgeTables, stage: int, lane: int, columns: int, at: int) -> Lanes:
    """How many of sixteen bins are still in the stage."""
    return load_wide(bins.numbers, stage, lane, at) * load_wide(tables.remaining, stage, 0, columns + at)


@inline
def advance(bins: Bins, tables: AgeTables, stage: int) -> None:
    """Live through the days that were begun, and add those that leave the stage to `stride.finished`."""
    stride = bins.stride
    for lane in range(LANES):
        _advance_lane(bins, tables, stage, lane)
    for pair in range(STRIDE // 2):
        early, late = _totals(stride.sums, pair)
        store(load(stride.finished, 2 * pair) + early, stride.finished, 2 * pair)
        store(load(stride.finished, 2 * pair + 1) + late, stride.finished, 2 * pair + 1)
    store(multiply_add(load(stride.finished, STRIDE - 1), NEGLIGIBLE, EXTINCT), bins.few, stage)


@inline
def _let_go(bins: Bins, tables: AgeTables, stage: int, lane: int) -> int:
    """Empty the oldest sets of bins, as far as they hold stragglers alone, and give the next."""
    at, kept = int(element(bins.stride.start, lane)), element(bins.stride.kept, lane)
    columns, few = element(bins.stride.columns, 0, lane), element(bins.few, stage, lane)
    while at < kept and not any_lane(_left(bins, tables, stage, lane, columns, at) > few):
        store(wide(0), bins.numbers, stage, lane, at)
        at = min(at + WIDE, kept)
    bins.first[np.uint32(stage), lane] = max(at, element(bins.first, stage, lane))
    return at


@inline
def rescale(bins: Bins, stage: int, lane: int, unit: float) -> None:
    for at in range(bins.first[stage, lane], bins.end[stage, lane]):
        bins.numbers[stage, lane, at] /= unit
    bins.few[stage, lane] = max(bins.few[stage, lane] / unit, EXTINCT)


@inline
def count(bins: Bins, tables: AgeTables, stage: int, ticks: Lanes) -> Lanes:
    """How many are still in the stage."""
    columns = _columns(tables, stage, ticks)
    for lane in range(LANES):
        left = wide(0)
        for at in range(bins.first[stage, lane], bins.end[stage, lane], WIDE):
            left += _left(bins, tables, stage, lane, lane_of(columns, lane), at)
        store(_folded(left, left), bins.stride.sums, 0, lane)
    return _totals(bins.stride.sums, 0)[0]
