"""ILCYM's cohort model: a box-car train of daily cohorts through each stage.

The laying females are one more stage, whose clock is oviposition and whose departures are eggs.
"""

import math
from typing import NamedTuple

import numpy as np

from pestrisk.models.cohort import age_bins
from pestrisk.models.cohort.age_bins import EXTINCT, AgeTables, Bins
from pestrisk.models.ilcym.day_means import (
    FECUNDITY,
    FEMALE_RATIO,
    OVIPOSITION,
    SENESCENCE,
    Biology,
    biology,
    in_every_lane,
)
from pestrisk.simd.arrays import Array, aligned
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lane_math import exp, log
from pestrisk.simd.lanes import LANES, Lanes, any_lane, double, integer, maximum, single, where
from pestrisk.simd.memory import element, lane_of, load, store
from pestrisk.simd.steps import inline
from pestrisk.species.responses import Responses
from pestrisk.species.schema import Species

FOUNDING_EGGS = 100.0
GROWTH_FLOOR = -6.0
LAST_FEMALES = 0.001  # a cohort of females is dropped when this share of it is alive
LIFE_STEPS = 1024
# Single precision ends at 1e38, so a population that grows past this is counted in larger units.
TOO_MANY, LARGER_UNIT = 1e24, 1e12
LN10 = math.log(10)


class Train(NamedTuple):
    """The model's tables, and room for a group of cells."""

    tables: AgeTables
    bins: Bins
    life_span: float  # the senescence age at which females are dropped
    females_alive: Array  # their share, in LIFE_STEPS up to that age
    ticks: Array  # (morning, stage, lane)
    senescence: Array  # (morning, lane): the clock
    survival: Array  # (day, stage, lane)
    emerged: Array  # (morning, lane): the new females
    arriving: Array  # (stage, lane)
    oldest: Array  # (lane,): the morning on which the oldest females that are left emerged
    log_unit: Array  # (lane,): numbers are in units of ten to this


def empty_train(species: Species, days: int) -> Train:
    adults, stages = species.females, len(species.stages) + 1
    tables = age_bins.age_tables((*(s.distribution for s in species.stages), adults.oviposition_distribution))
    life_span = float(adults.senescence_distribution.age_when_remaining(LAST_FEMALES))
    return Train(
        tables,
        age_bins.empty_bins(tables, days),
        life_span,
        adults.senescence_distribution.remaining(np.arange(LIFE_STEPS + 2) * life_span / LIFE_STEPS),
        aligned((days + 1, stages, LANES), np.int32),
        aligned((days + 1, LANES), np.float64),
        aligned((days, stages, LANES)),
        aligned((days + 1, LANES)),
        aligned((stages, LANES)),
        aligned((LANES,), np.int32),
        aligned((LANES,)),
    )


@inline
def _wind_clocks(means: Array, life: Biology, train: Train) -> None:
    """Clocks and daily survival, which do not depend on the insects."""
    females = life.stages
    for stage in range(females + 1):
        rate = stage if stage < females else 2 * life.stages + OVIPOSITION
        clock = double(0.5)
        for day in range(len(means)):
            clock += double(load(means, day, rate)) * train.tables.ticks_per_stage[stage]
            store(integer(clock), train.ticks, day + 1, stage)
    for stage in range(females):
        for day in range(len(means)):
            survival = load(means, day, life.stages + stage)
            daily = exp(load(means, day, stage) * log(survival * life.field_survival[stage]))
            store(where(survival > life.lethal_survival, daily, 0), train.survival, day, stage)
    clock = double(0)
    for day in range(len(means)):
        clock += double(load(means, day, 2 * life.stages + SENESCENCE))
        store(clock, train.senescence, day + 1)


@inline
def _admit(train: Train, morning: int) -> bool:
    """Start the cohorts in `train.arriving`, and say whether any insect that matters is left."""
    females = len(train.arriving) - 1
    store(load(train.arriving, females), train.emerged, morning)
    occupied = False
    for stage in range(females + 1):
        age_bins.enter(
            train.bins, train.tables, stage, load(train.ticks, morning, stage), load(train.arriving, stage)
        )
        occupied |= any_lane(age_bins.occupied(train.bins, stage))
    return occupied


@inline
def _live_one_day(means: Array, train: Train, day: int) -> None:
    """Fill `train.arriving` with tomorrow's cohorts."""
    females = len(train.arriving) - 1
    for stage in range(females + 1):
        if stage < females:
            age_bins.suffer(train.bins, stage, load(train.survival, day, stage))
        before, after = load(train.ticks, day, stage), load(train.ticks, day + 1, stage)
        finished = age_bins.advance(train.bins, train.tables, stage, before, after)
        store(finished, train.arriving, stage + 1 if stage < females else 0)
    store(load(train.arriving, 0) * load(means, day, 2 * females + FECUNDITY), train.arriving, 0)
    store(
        load(train.arriving, females) * load(means, day, 2 * females + FEMALE_RATIO), train.arriving, females
    )
    largest = single(0)
    for stage in range(females + 1):
        largest = maximum(largest, load(train.arriving, stage))
    for lane in range(LANES):
        _drop_old_females(train, day + 1, lane)
    if any_lane(largest > TOO_MANY):
        for lane in range(LANES):
            if lane_of(largest, lane) > TOO_MANY:
                _change_unit(train, day + 1, lane)


@inline
def _drop_old_females(train: Train, morning: int, lane: int) -> None:
    bins, females = train.bins, len(train.arriving) - 1
    oldest, emptied = np.intp(train.oldest[lane]), -1
    too_old = element(train.senescence, morning, lane) - train.life_span
    while element(train.senescence, oldest, lane) < too_old:
        emptied = age_bins.withdraw(bins, females, lane, element(train.ticks, oldest, females, lane))
        oldest += 1
    train.oldest[lane] = oldest
    if emptied >= element(bins.first, females, lane):
        for kept in range(oldest, morning):
            tick, number = element(train.ticks, kept, females, lane), element(train.emerged, kept, lane)
            if not age_bins.put_back(bins, train.tables, females, lane, tick, number, emptied):
                break


@inline
def _change_unit(train: Train, morning: int, lane: int) -> None:
    for stage in range(len(train.arriving)):
        train.arriving[stage, lane] /= LARGER_UNIT
        for at in range(train.bins.first[stage, lane], train.bins.end[stage, lane]):
            train.bins.numbers[stage, lane, at] /= LARGER_UNIT
    for emerged in range(train.oldest[lane], morning):
        train.emerged[emerged, lane] /= LARGER_UNIT
    train.log_unit[lane] += math.log10(LARGER_UNIT)


@inline
def _count(train: Train, stage: int, morning: int) -> Lanes:
    if stage < len(train.arriving) - 1:
        return age_bins.count(train.bins, train.tables, stage, load(train.ticks, morning, stage))
    shares, alive = train.females_alive, train.bins.work.numbers
    for lane in range(LANES):
        number = 0.0
        for emerged in range(train.oldest[lane], morning + 1):
            age = element(train.senescence, morning, lane) - element(train.senescence, emerged, lane)
            place = age * (LIFE_STEPS / train.life_span)
            step = int(place)
            share = shares[step] + (place - step) * (shares[step + 1] - shares[step])
            number += element(train.emerged, emerged, lane) * share
        alive[lane] = number
    return load(alive, 0)


@inline
def cohort_growth(means: Array, life: Biology, train: Train) -> Lanes:
    """log10 of the multiplication of the founding eggs, in a group of cells."""
    _wind_clocks(means, life, train)
    for stage in range(len(train.arriving)):
        store(single(FOUNDING_EGGS if stage == 0 else 0), train.arriving, stage)
    store(integer(0), train.oldest, 0)
    store(single(0), train.log_unit, 0)
    morning, end = 0, len(means)
    # Females that have laid all their eggs can found nothing, but count if they live to the end.
    while _admit(train, morning) or any_lane(
        load(train.senescence, end) - load(train.senescence, morning) <= train.life_span
    ):
        if morning == end:
            break
        _live_one_day(means, train, morning)
        morning += 1
    alive = single(0)
    for stage in range(len(train.arriving)):
        if morning == end:
            alive += _count(train, stage, end)
        age_bins.clear(train.bins, stage, load(train.ticks, morning, stage))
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
    means = in_every_lane(days)
    train = empty_train(species, len(means))
    added = np.zeros((len(means), len(train.arriving)))
    added[: len(introduced)] = introduced
    history = CohortHistory(np.zeros_like(added), np.zeros_like(added), np.zeros(len(means)))
    _record(means, biology(species), train, added, breed, history)
    return history


@kernel
def _record(means: Array, life: Biology, train: Train, added: Array, breed: bool, out: CohortHistory) -> None:
    _wind_clocks(means, life, train)
    for day in range(len(means)):
        newly_emerged = load(train.emerged, day)
        for stage in range(len(train.arriving)):
            store(single(added[day, stage] / 10.0 ** train.log_unit[0]), train.arriving, stage)
        _admit(train, day)
        store(load(train.emerged, day) + newly_emerged, train.emerged, day)
        _live_one_day(means, train, day)
        out.log_unit[day] = train.log_unit[0]
        for stage in range(len(train.arriving)):
            out.entered[day, stage] = train.arriving[stage, 0]
        if not breed:
            store(single(0), train.arriving, 0)
        _admit(train, day + 1)
        for stage in range(len(train.arriving)):
            out.alive[day, stage] = lane_of(_count(train, stage, day + 1), 0)
