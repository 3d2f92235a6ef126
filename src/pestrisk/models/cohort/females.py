"""The females' second clock, senescence, which says how many are alive and when a cohort is dropped."""

from typing import NamedTuple

import numpy as np

from pestrisk.models.cohort.age_bins import Bins
from pestrisk.models.cohort.age_tables import EXTINCT, PHASE_BITS, PHASES, STRIDE, AgeTables
from pestrisk.simd.arrays import Array, Scratch, aligned
from pestrisk.simd.lanes import LANES, Lanes
from pestrisk.simd.memory import element, item, load
from pestrisk.simd.steps import inline
from pestrisk.species.curve import Distribution

LAST_FEMALES = 0.001  # a cohort of females is dropped when this share of it is alive
LIFE_STEPS = 1024


class Females(NamedTuple):
    life_span: float  # the senescence age at which they are dropped
    alive: Array  # their share, in LIFE_STEPS up to that age
    emerged: Array  # (morning, lane): the cohorts
    ticks: Array  # (morning, lane): the clock of laying
    senescence: Array  # (morning, lane): the clock
    oldest: Array  # (lane,): the morning on which the oldest that are left emerged
    numbers: Array  # (lane,)


def empty_females(senescence: Distribution, ticks: Array, emerged: Array) -> Females:
    life_span = float(senescence.age_when_remaining(LAST_FEMALES))
    return Females(
        life_span,
        senescence.remaining(np.arange(LIFE_STEPS + 2) * life_span / LIFE_STEPS),
        emerged,
        ticks,
        aligned(ticks.shape, np.float64),
        aligned((LANES,), np.int32),
        aligned((LANES,)),
    )


@inline
def _cut_off(females: Females, morning: int, lane: int) -> float:
    """Those that emerged before this reading of the clock are gone by that morning."""
    return element(females.senescence, morning, lane) - females.life_span


@inline
def drop_old(females: Females, bins: Bins, tables: AgeTables, mornings: tuple[int, ...], lane: int) -> None:
    """Take the cohorts that are dropped within a stride out of it, and lay their last eggs one by one."""
    stage, stride = np.uint32(len(tables.newest) - 1), bins.stride
    oldest, first, emptied = int(element(females.oldest, lane)), element(bins.first, stage, lane), -1
    a = b = c = np.float32(0)
    while element(females.senescence, oldest, lane) < _cut_off(females, mornings[STRIDE - 1], lane):
        tick, number = element(females.ticks, oldest, lane), element(females.emerged, oldest, lane)
        if (tick >> PHASE_BITS) + 1 >= first and number > np.float32(EXTINCT):
            emptied, born = (tick >> PHASE_BITS) + 1, element(females.senescence, oldest, lane)
            bins.numbers[stage, lane, np.uint32(emptied - 1)] = 0
            bins.numbers[stage, lane, np.uint32(emptied)] = 0
            if number * _unlaid(tables, stride, lane, 0, tick) > element(bins.few, stage, lane):
                # Those that are left are no stragglers just because these laid more.
                bins.few[stage, lane] = EXTINCT
            if born >= _cut_off(females, mornings[0], lane):
                a += number * _laid(tables, stride, lane, 0, tick)
                if born >= _cut_off(females, mornings[1], lane):
                    b += number * _laid(tables, stride, lane, 1, tick)
                    if born >= _cut_off(females, mornings[2], lane):
                        c += number * _laid(tables, stride, lane, 2, tick)
        oldest += 1
    stride.finished[0, lane], stride.finished[1, lane], stride.finished[2, lane] = a, b, c
    females.oldest[lane] = oldest
    for day in range(STRIDE - 1):
        if mornings[day] < oldest:
            stride.entering[day, lane] = 0
    # Those that shared the emptied bins are put back, since a subtraction would leave ghosts of its rounding.
    while oldest < mornings[0] and element(females.ticks, oldest, lane) >> PHASE_BITS <= emptied:
        _put_back(females, bins, tables, oldest, lane, emptied)
        oldest += 1


@inline
def _unlaid(tables: AgeTables, stride: Scratch, lane: int, morning: int, born: int) -> float:
    return item(tables.unlaid, max(element(stride.ticks, morning, lane) - born, 0))


@inline
def _laid(tables: AgeTables, stride: Scratch, lane: int, day: int, born: int) -> float:
    return _unlaid(tables, stride, lane, day, born) - _unlaid(tables, stride, lane, day + 1, born)


@inline
def _put_back(females: Females, bins: Bins, tables: AgeTables, morning: int, lane: int, emptied: int) -> None:
    """Enter a cohort again, into those of its two bins that are in use and were emptied."""
    stage, tick = len(tables.newest) - 1, element(females.ticks, morning, lane)
    number = element(females.emerged, morning, lane)
    for later in range(2):
        at = (tick >> PHASE_BITS) + later
        share = item(tables.newborn, stage, tick & (PHASES - 1), item(tables.newest, stage) + later)
        wanted = (element(bins.first, stage, lane) <= at) & (at <= emptied) & (number > np.float32(EXTINCT))
        bins.numbers[np.uint32(stage), lane, np.uint32(at)] += number * share if wanted else np.float32(0)


@inline
def count_females(females: Females, morning: int) -> Lanes:
    for lane in range(LANES):
        number, now = 0.0, element(females.senescence, morning, lane)
        for emerged in range(morning, -1, -1):
            born = element(females.senescence, emerged, lane)
            if born < _cut_off(females, morning, lane):
                break
            place = (now - born) * (LIFE_STEPS / females.life_span)
            step = int(place)
            share = females.alive[step] + (place - step) * (females.alive[step + 1] - females.alive[step])
            number += element(females.emerged, emerged, lane) * share
        females.numbers[lane] = number
    return load(females.numbers, 0)
