"""The insects of a stage, binned by the reading of the stage's clock when they entered it.

All of a stage's cohorts age alike, so one clock serves them all, and a day's departures are a dot product
of the bins with the fall of the stage's time distribution. The clock is read in ticks, `PHASES` to a bin.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pestrisk.simd.arrays import Array, Scratch, aligned, scratch
from pestrisk.simd.lanes import (
    LANES,
    WIDE,
    Lanes,
    any_lane,
    integer,
    largest_integer,
    maximum,
    minimum,
    multiply_add,
    single,
    where,
    wide,
)
from pestrisk.simd.memory import gather, halves, join, lane_of, load, load_wide, load_wide_transposed, store
from pestrisk.simd.steps import inline
from pestrisk.species.curve import Distribution

PHASE_BITS = 5
PHASES = 1 << PHASE_BITS
# Sharing a cohort between two bins this narrow adds under 2 % to the variance of the stage's time.
BINS_PER_SPREAD = 3
FEWEST_BINS_PER_STAGE, MOST_BINS_PER_STAGE = 16, 256
OLDEST_AGE = 64
EXTINCT = 1e-20
# Stragglers are let go when they are this few beside the day's departures.
NEGLIGIBLE = 1e-5
# The bins are recounted before they outgrow single precision.
LEAST_SURVIVAL = 1e-4


class AgeTables(NamedTuple):
    ticks_per_stage: Array  # (stage,)
    oldest_bin: Array  # (stage,): the age of the oldest bin that is kept
    remaining: Array  # (stage, phase, bin from the oldest to the not yet born)
    entering: Array  # (stage, phase, lane): what makes up for those that a cohort's earlier bin has lost


class Bins(NamedTuple):
    numbers: Array  # (stage, lane, bin): those that entered, over the `survival` of that day
    survival: Array  # (stage, lane): since the last recount
    first: Array  # (stage, lane): the bins in use, in whole sets of eight
    end: Array
    work: Scratch


@lru_cache(maxsize=8)
def age_tables(distributions: tuple[Distribution, ...]) -> AgeTables:
    per_stage = [_bins_per_stage(each) for each in distributions]
    oldest = [
        math.ceil(bins * (1 + min(OLDEST_AGE, float(each.age_when_remaining(EXTINCT))))) + LANES
        for each, bins in zip(distributions, per_stage, strict=True)
    ]
    # A spare row lets a lane with few bins run on, over zeros, for as long as its neighbours.
    remaining = aligned((len(distributions), PHASES + 1, max(oldest) + 4 * LANES))
    entering = aligned((len(distributions), PHASES, LANES))
    phase = np.arange(PHASES) / PHASES
    for stage, distribution in enumerate(distributions):
        ages = (oldest[stage] - np.arange(remaining.shape[2]) + phase[:, None]) / per_stage[stage]
        left = distribution.remaining(ages)
        remaining[stage, :PHASES] = np.where(left < EXTINCT, 0, left)
        entering[stage] = 1 / ((1 - phase) * left[:, oldest[stage]] + phase)[:, None]
    return AgeTables(PHASES * np.array(per_stage), np.array(oldest), remaining, entering)


def _bins_per_stage(distribution: Distribution) -> int:
    late, early, first = distribution.age_when_remaining([0.16, 0.84, 0.99])
    # Where departures begin at once, as laying does, their start needs narrow bins too.
    bins = math.ceil(max(BINS_PER_SPREAD / ((late - early) / 2), min(1 / first, 2 * FEWEST_BINS_PER_STAGE)))
    return min(max(bins, FEWEST_BINS_PER_STAGE), MOST_BINS_PER_STAGE)


def empty_bins(tables: AgeTables, days: int) -> Bins:
    stages = len(tables.oldest_bin)
    most = days * int(tables.ticks_per_stage.max()) // PHASES + tables.remaining.shape[2]
    places = (np.int32, (LANES,))
    work = scratch(
        sums=(np.float32, (LANES, WIDE)),
        lane=places,
        numbers=(np.float32, (LANES,)),
        later=(np.float32, (LANES,)),
        at=places,
        before=places,
        after=places,
    )
    # An odd number of cache lines keeps the lanes from evicting each other.
    numbers = aligned((stages, LANES, (most // 32 + 1) * 32 + 16))
    work.lane = np.arange(LANES)
    survival = aligned((stages, LANES))
    survival[:] = 1
    return Bins(
        numbers, survival, aligned((stages, LANES), np.int32), aligned((stages, LANES), np.int32), work
    )


@inline
def clear(bins: Bins, stage: int, ticks: Lanes) -> None:
    """Empty a stage whose clock has come this far."""
    for lane in range(LANES):
        for at in range(0, (lane_of(ticks, lane) >> PHASE_BITS) + 2, LANES):
            store(single(0), bins.numbers, stage, lane, at)
    store(single(1), bins.survival, stage)
    store(integer(0), bins.first, stage)
    store(integer(0), bins.end, stage)


@inline
def occupied(bins: Bins, stage: int) -> Lanes:
    return load(bins.first, stage) < load(bins.end, stage)


@inline
def _place(bins: Bins, at: Lanes) -> Lanes:
    """Where each lane's bin is in a stage's rows of `bins.numbers`, taken as one."""
    return load(bins.work.lane, 0) * bins.numbers.shape[2] + at


@inline
def enter(bins: Bins, tables: AgeTables, stage: int, ticks: Lanes, numbers: Lanes) -> None:
    """Share each new cohort between the bins on both sides of it."""
    some, work = numbers > EXTINCT, bins.work
    if not any_lane(some):
        return
    at, phase = ticks >> PHASE_BITS, ticks & (PHASES - 1)
    first = load(bins.first, stage)
    store(where(some, where(occupied(bins, stage), first, at & -LANES), first), bins.first, stage)
    store(where(some, ((at + 1) & -LANES) + LANES, load(bins.end, stage)), bins.end, stage)
    entering = where(some, numbers, 0) / load(bins.survival, stage) * gather(tables.entering, stage, phase)
    later = entering * single(phase) * (1 / PHASES)
    store(_place(bins, at), work.at, 0)
    store(entering - later, work.numbers, 0)
    store(later, work.later, 0)
    for lane in range(LANES):
        place = np.uint32(work.at[lane])
        bins.numbers[stage, 0, place] += work.numbers[lane]
        bins.numbers[stage, 0, np.uint32(place + 1)] += work.later[lane]


@inline
def withdraw(bins: Bins, stage: int, lane: int, tick: int) -> int:
    """Empty the two bins of a lane's oldest cohort, which entered at `tick`, and return the later one.

    Those that shared them are then put back, since a subtraction would leave ghosts of its rounding.
    """
    at = tick >> PHASE_BITS
    bins.numbers[stage, lane, np.uint32(at)] = bins.numbers[stage, lane, np.uint32(at + 1)] = 0
    return at + 1


@inline
def put_back(
    bins: Bins, tables: AgeTables, stage: int, lane: int, tick: int, number: np.float32, last_bin: int
) -> bool:
    """Enter a cohort again, in a stage without deaths, as far as `last_bin`. False if it lies beyond."""
    at, phase = tick >> PHASE_BITS, tick & (PHASES - 1)
    number = number * tables.entering[stage, phase, 0] * (number > EXTINCT)
    later = number * np.float32(phase) * np.float32(1 / PHASES)
    bins.numbers[stage, lane, np.uint32(at)] += (number - later) * (at <= last_bin)
    bins.numbers[stage, lane, np.uint32(at + 1)] += later * (at < last_bin)
    return at <= last_bin


@inline
def _column(tables: AgeTables, stage: int, ticks: Lanes, first: Lanes) -> Lanes:
    """Where bin `first` is in the stage's rows of `tables.remaining`, taken as one."""
    age = (ticks >> PHASE_BITS) - first
    return (ticks & (PHASES - 1)) * tables.remaining.shape[2] + (tables.oldest_bin[stage] - age)


@inline
def _totals(sums: Array) -> tuple[Lanes, Lanes]:
    """Each lane's own two sums, from a row of partial sums for each."""
    part = load_wide_transposed(sums, 0)
    return halves(((part[0] + part[1]) + (part[2] + part[3])) + ((part[4] + part[5]) + (part[6] + part[7])))


@inline
def suffer(bins: Bins, stage: int, survival: Lanes) -> None:
    """A day's deaths fall on all of a stage alike, so one factor stands for them until it gets small."""
    survival = where(occupied(bins, stage), survival * load(bins.survival, stage), 1)
    due = survival < LEAST_SURVIVAL
    if any_lane(due):
        for lane in range(LANES):
            for at in range(
                bins.first[stage, lane], bins.end[stage, lane] * lane_of(integer(due), lane), LANES
            ):
                store(
                    load(bins.numbers, stage, lane, at) * lane_of(survival, lane),
                    bins.numbers,
                    stage,
                    lane,
                    at,
                )
        store(where(survival > 0, load(bins.first, stage), load(bins.end, stage)), bins.first, stage)
    store(where(due, 1, survival), bins.survival, stage)


@inline
def advance(bins: Bins, tables: AgeTables, stage: int, before: Lanes, after: Lanes) -> Lanes:
    """Run the clocks from tick `before` to `after`, and return how many finish the stage."""
    work, end = bins.work, load(bins.end, stage)
    too_old = ((after >> PHASE_BITS) - (tables.oldest_bin[stage] - LANES + 1)) & -LANES
    first = maximum(load(bins.first, stage), too_old)
    in_use, most = first < end, largest_integer(end - first)
    if most <= 0:
        store(end, bins.first, stage)
        return single(0)
    # An empty lane runs over bins that no cohort has reached yet.
    store(_place(bins, where(in_use, first, (((after >> PHASE_BITS) + 1) & -LANES) + LANES)), work.at, 0)
    store(_column(tables, stage, before, where(in_use, first, before >> PHASE_BITS)), work.before, 0)
    store(_column(tables, stage, after, where(in_use, first, after >> PHASE_BITS)), work.after, 0)
    for lane in range(LANES):
        at, was, now = np.uint32(work.at[lane]), np.uint32(work.before[lane]), np.uint32(work.after[lane])
        stragglers = load(bins.numbers, stage, 0, at) * load(tables.remaining, stage, 0, now)
        finishing = wide(0)
        for step in range(0, most, WIDE):
            fall = load_wide(tables.remaining, stage, 0, was + step) - load_wide(
                tables.remaining, stage, 0, now + step
            )
            finishing = multiply_add(load_wide(bins.numbers, stage, 0, at + step), fall, finishing)
        older, younger = halves(finishing)
        store(join(older + younger, stragglers), work.sums, lane)
    finished, stragglers = _totals(work.sums)
    survival = load(bins.survival, stage)
    few = stragglers * survival <= multiply_add(finished * survival, NEGLIGIBLE, EXTINCT)
    store(minimum(where(few, first + LANES, first), end), bins.first, stage)
    return finished * survival


@inline
def count(bins: Bins, tables: AgeTables, stage: int, ticks: Lanes) -> Lanes:
    """How many are still in the stage."""
    columns = _column(tables, stage, ticks, integer(0))
    for lane in range(LANES):
        left = single(0)
        for at in range(bins.first[stage, lane], bins.end[stage, lane], LANES):
            still_in = load(tables.remaining, stage, 0, lane_of(columns, lane) + at)
            left += load(bins.numbers, stage, lane, at) * still_in
        store(join(left, left), bins.work.sums, lane)
    return _totals(bins.work.sums)[0] * load(bins.survival, stage)
