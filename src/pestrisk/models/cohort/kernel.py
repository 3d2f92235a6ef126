"""ILCYM's cohort model: a box-car train of daily cohorts through each stage.

The laying females are one more stage, whose clock is oviposition and whose departures are eggs.
Those that leave a stage enter the next on the morrow, so each stage can run a day further than the one before
it. A round of the stages thus makes as many days as there are stages, up to `STRIDE`.
"""

import math
from typing import NamedTuple

import numpy as np

from pestrisk.models.cohort import age_bins
from pestrisk.models.cohort.age_bins import Bins
from pestrisk.models.cohort.age_tables import EXTINCT, STRIDE, AgeTables, age_tables
from pestrisk.models.cohort.females import Females, count_females, drop_old, empty_females
from pestrisk.models.ilcym.day_means import (
    FECUNDITY,
    FEMALE_RATIO,
    OVIPOSITION,
    SENESCENCE,
    Biology,
    biology,
    in_every_lane,
    two_days,
)
from pestrisk.simd.arrays import Array, aligned
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lane_math import exp, log
from pestrisk.simd.lanes import LANES, Lanes, any_lane, double, integer, maximum, single, where
from pestrisk.simd.memory import lane_of, load, store
from pestrisk.simd.steps import inline
from pestrisk.species.responses import Responses
from pestrisk.species.schema import Species

FOUNDING_EGGS = 100.0
GROWTH_FLOOR = -6.0
# Single precision ends at 1e38, so a population that grows past this is counted in larger units.
TOO_MANY, LARGER_UNIT = 1e24, 1e12
LN10 = math.log(10)


class Train(NamedTuple):
    """The model's tables, and room for a group of cells."""

    tables: AgeTables
    bins: Bins
    females: Females
    ticks: Array  # (stage, morning, lane)
    survival: Array  # (stage, day, lane)
    arrivals: Array  # (stage, morning, lane): the new cohorts
    log_unit: Array  # (lane,): numbers are in units of ten to this


def empty_train(species: Species, days: int) -> Train:
    adults, stages = species.females, len(species.stages) + 1
    tables = age_tables((*(s.distribution for s in species.stages), adults.oviposition_distribution))
    ticks, arrivals = aligned((stages, days + 1, LANES), np.int32), aligned((stages, days + 1, LANES))
    females = empty_females(adults.senescence_distribution, ticks[-1], arrivals[-1])
    survival = aligned((stages - 1, days + 1, LANES))
    return Train(
        tables, age_bins.empty_bins(tables, days), females, ticks, survival, arrivals, aligned((LANES,))
    )


@inline
def _days(train: Train) -> int:
    return train.ticks.shape[1] - 1


@inline
def _wind_clocks(means: Array, life: Biology, train: Train) -> None:
    """Clocks and daily survival, which do not depend on the insects."""
    females = life.stages
    for stage in range(females + 1):
        store(integer(age_bins.FIRST_TICK), train.ticks, stage, 0)
        rate = stage if stage < females else 2 * life.stages + OVIPOSITION
        clock = double(age_bins.FIRST_TICK + 0.5)
        for day in range(_days(train)):
            clock += double(load(means, rate, day)) * train.tables.ticks_per_stage[stage]
            store(integer(clock), train.ticks, stage, day + 1)
    for stage in range(females):
        for day in range(0, _days(train), 2):
            survival = two_days(means, life.stages + stage, day)
            daily = exp(two_days(means, stage, day) * log(survival * life.field_survival[stage]))
            store(where(survival > life.lethal_survival, daily, 0), train.survival, stage, day, 0)
    clock = double(0)
    for day in range(_days(train)):
        clock += double(load(means, 2 * life.stages + SENESCENCE, day))
        store(clock, train.females.senescence, day + 1)


@inline
def _live(means: Array, train: Train, stage: int, start: int, stop: int) -> Lanes:
    """Take a stage from one morning to a later one, and give the largest cohort that it sent on.

    That is negative if the stage was empty in every cell. Idle days fill the stride up.
    """
    stride, females = train.bins.stride, len(train.tables.newest) - 1
    mornings = max(stop - 4, start), max(stop - 3, start), max(stop - 2, start), max(stop - 1, start), stop
    for day in range(STRIDE):
        lived = mornings[day] < mornings[day + 1]
        store(load(train.ticks, stage, mornings[day]), stride.ticks, day)
        store(load(train.arrivals, stage, mornings[day]) if lived else single(0), stride.entering, day)
        dying = lived and stage < females
        store(load(train.survival, stage, mornings[day]) if dying else single(1), stride.survival, day)
    store(load(train.ticks, stage, stop), stride.ticks, STRIDE)
    occupied = age_bins.begin(train.bins, train.tables, stage)
    if stage == females:
        for lane in range(LANES):
            drop_old(train.females, train.bins, train.tables, mornings, lane)
    if not occupied:
        return single(-1)
    age_bins.advance(train.bins, train.tables, stage)
    largest = single(0)
    for day in range(start, stop):
        sent = load(stride.finished, day - stop + STRIDE)
        if stage >= females - 1:
            sent *= load(means, 2 * females + (FECUNDITY if stage == females else FEMALE_RATIO), day)
        store(sent, train.arrivals, stage + 1 if stage < females else 0, day + 1)
        largest = maximum(largest, sent)
    return largest


@inline
def _live_one_round(means: Array, train: Train, stop: int, days: int) -> bool:
    """Take the eggs through the `days` before morning `stop`, and say whether there were any insects."""
    largest = single(-1)
    for stage in range(len(train.tables.newest)):
        ahead = stop + min(stage, days - 1)
        start = max(ahead - days, 0)
        if start < _days(train):
            largest = maximum(largest, _live(means, train, stage, start, min(ahead, _days(train))))
    if any_lane(largest > TOO_MANY):
        for lane in range(LANES):
            if lane_of(largest, lane) > TOO_MANY:
                _change_unit(train, stop, lane)
    return any_lane(largest > -1)


@inline
def _change_unit(train: Train, stop: int, lane: int) -> None:
    for stage in range(len(train.tables.newest)):
        age_bins.rescale(train.bins, stage, lane, LARGER_UNIT)
        for morning in range(min(stop, train.females.oldest[lane]), min(stop + STRIDE, _days(train) + 1)):
            train.arrivals[stage, morning, lane] /= LARGER_UNIT
    train.log_unit[lane] += math.log10(LARGER_UNIT)


@inline
def _count(train: Train, stage: int, morning: int) -> Lanes:
    """With that morning's cohort."""
    if stage == len(train.tables.newest) - 1:
        return count_females(train.females, morning)
    older = age_bins.count(train.bins, train.tables, stage, load(train.ticks, stage, morning))
    return older + load(train.arrivals, stage, morning)


@inline
def cohort_growth(means: Array, life: Biology, train: Train) -> Lanes:
    """log10 of the multiplication of the founding eggs, in a group of cells."""
    _wind_clocks(means, life, train)
    store(single(FOUNDING_EGGS), train.arrivals, 0, 0)
    store(integer(0), train.females.oldest, 0)
    store(single(0), train.log_unit, 0)
    stages, end = len(train.tables.newest), _days(train)
    stop, days = 1, min(stages, STRIDE)
    while _live_one_round(means, train, stop, days) and stop < end:
        stop += days
    # Females that have laid all their eggs can found nothing, but count if they live to the end.
    alive, reached = single(0), min(stop + days, end)
    for stage in range(stages):
        alive += _count(train, stage, end)
        age_bins.clear(train.bins, stage)
        for morning in range(reached + 1):
            store(single(0), train.arrivals, stage, morning)
    growth = log(alive / FOUNDING_EGGS) / LN10 + load(train.log_unit, 0)
    return where(alive > EXTINCT, maximum(growth, GROWTH_FLOOR), GROWTH_FLOOR)


class CohortHistory(NamedTuple):
    """Each day's numbers, in units of 10 ** `log_unit` insects. The last stage is the females."""

    alive: Array  # (day, stage), at the day's end, with those that entered the stage during it
    entered: Array  # (day, stage): eggs laid, then those that reached each later stage
    log_unit: Array  # (day,), 0 until a population outgrows 1e24


def follow_cohorts(
    species: Species, days: Responses, introduced: Array, *, breed: bool = True
) -> CohortHistory:
    """Run the model at one place, through any number of days' mean responses.

    `introduced` is (day, stage): the insects added, at age 0, on the morning of each of its days. Without
    `breed`, eggs are counted in `entered` but found no next generation.
    """
    means, length = in_every_lane(days), len(days.fecundity)
    train = empty_train(species, length)
    added = np.zeros((length, len(species.stages) + 1))
    added[: len(introduced)] = introduced
    history = CohortHistory(np.zeros_like(added), np.zeros_like(added), np.zeros(length))
    _record(means, biology(species), train, added, breed, history)
    return history


@kernel
def _record(means: Array, life: Biology, train: Train, added: Array, breed: bool, out: CohortHistory) -> None:
    _wind_clocks(means, life, train)
    for day in range(_days(train)):
        for stage in range(added.shape[1]):
            introduced = added[day, stage] / 10.0 ** train.log_unit[0]
            store(load(train.arrivals, stage, day) + introduced, train.arrivals, stage, day)
        _live_one_round(means, train, day + 1, 1)
        out.log_unit[day] = train.log_unit[0]
        for stage in range(added.shape[1]):
            out.entered[day, stage] = train.arrivals[stage, day + 1, 0]
        if not breed:
            store(single(0), train.arrivals, 0, day + 1)
        for stage in range(added.shape[1]):
            out.alive[day, stage] = lane_of(_count(train, stage, day + 1), 0)
