"""One day of the von Foerster equations, solved along their characteristics, for a group of cells.

A stage is a queue of hourly cohorts under one clock. Each is recorded with the clock's reading at its
entry and with its size times the stage's `discount`, the inverse of all survival so far. Sizes are kept as
running totals, so the stage's number is (all that entered − all that left) / discount.
"""

from typing import NamedTuple

import numpy as np

from pestrisk.models.pbdm.rate_table import ADULT, AGEING, EGGS, HOURS, IMMATURE, MORTALITY, Rates, look_up
from pestrisk.simd.arrays import Array, Scratch, aligned, scratch
from pestrisk.simd.compiling import inline
from pestrisk.simd.lane_math import log
from pestrisk.simd.lanes import (
    LANES,
    Lanes,
    any_lane,
    double,
    integer,
    maximum,
    minimum,
    multiply_add,
    single,
    where,
)
from pestrisk.simd.memory import element, lane_of, load, load_transposed, store

LOOK_AHEAD = 4
WATCHES = HOURS // LANES
# A queue is recounted from today before its clock loses precision, its discount overflows, or those that
# have left so outnumber the rest that the running totals lose them.
LATEST_CLOCK, DEEPEST_DISCOUNT, MOST_GONE = 32, 1e12, 0.97
# With that discount, these keep a day within single precision. Both are far beyond any insect's life.
MOST_HOURLY_MORTALITY, MOST_HOURLY_EGGS = 1.0, 1e10


class Queues(NamedTuple):
    entry_clock: Array  # (stage, cohort, lane)
    entered: Array  # (stage, cohort, lane): the total size of this cohort and all before it
    today: Scratch


def empty_queues(days: int) -> Queues:
    shape = (2, (days + 1) * HOURS + 1, LANES)
    today = scratch(
        rows=(np.int32, (HOURS, LANES)),  # tomorrow's, in the table of rates
        rates=(np.float32, (HOURS, EGGS + 1, LANES)),
        oldest=(np.int32, (2, LANES)),  # by stage: the first cohort that has not left
        discount=(np.float32, (2, LANES)),
        number=(np.float32, (2, LANES)),
        gone=(np.float32, (2, HOURS + 1, LANES)),  # the total size of those that have left, before each hour
        by_cell=(np.float32, (WATCHES, LANES, LANES)),  # (eight hours, cell, hour)
        active=(np.float64, (2, LANES)),  # the hours with adults above the threshold, and their sum of adults
    )
    return Queues(aligned(shape), aligned(shape), today)


@inline
def found(queues: Queues, table: Array, immatures: float, adults: float) -> int:
    """Start from insects of age 0, with the first day in `today.rows`. Return the newest cohort's index."""
    for stage in range(2):
        founders = single(adults if stage == ADULT else immatures)
        store(single(0), queues.entry_clock, stage, 0)
        store(founders, queues.entered, stage, 0)
        store(integer(0), queues.today.oldest, stage)
        store(single(1), queues.today.discount, stage)
        store(single(0), queues.today.gone, stage, HOURS)
        store(founders, queues.today.number, stage)
        store(double(0), queues.today.active, stage)
    for hour in range(HOURS):
        _wind_clocks(queues, 1 + hour, table, hour)
    return 0


@inline
def _wind_clocks(queues: Queues, cohort: int, table: Array, hour: int) -> None:
    """Look up an hour's rates, and note the clocks of its cohort."""
    rates = look_up(table, queues.today.rows, hour)
    for stage in range(2):
        clock = load(queues.entry_clock, stage, cohort - 1) + rates[AGEING + stage]
        store(clock, queues.entry_clock, stage, cohort)
    for column in range(EGGS + 1):
        store(rates[column], queues.today.rates, hour, column)


@inline
def _scan(queues: Queues, stage: int, lane: int) -> None:
    """Turn one cell's deadlines in `by_cell` into the totals that have left by each.

    Here the lanes are hours: each cohort is tried against the whole day at once.
    """
    today = queues.today
    night, day = load(today.by_cell, 0, lane), load(today.by_cell, 1, lane)
    evening = load(today.by_cell, 2, lane)
    midnight, cohort = today.by_cell[2, lane, LANES - 1], np.intp(today.oldest[stage, lane])
    by_night = by_day = by_evening = single(today.gone[stage, 0, lane])
    while True:
        for ahead in range(LOOK_AHEAD):
            entry = element(queues.entry_clock, stage, cohort + ahead, lane)
            total = element(queues.entered, stage, cohort + ahead, lane)
            by_night = where(entry <= night, total, by_night)
            by_day = where(entry <= day, total, by_day)
            by_evening = where(entry <= evening, total, by_evening)
        if entry > midnight:
            break
        cohort += LOOK_AHEAD
    finished = 0
    for ahead in range(LOOK_AHEAD - 1):
        finished += element(queues.entry_clock, stage, cohort + ahead, lane) <= midnight
    today.oldest[stage, lane] = cohort + finished
    store(by_night, today.by_cell, 0, lane)
    store(by_day, today.by_cell, 1, lane)
    store(by_evening, today.by_cell, 2, lane)


@inline
def _find_leavers(queues: Queues, stage: int, newest: int) -> None:
    """Fill `gone`. No stage is shorter than a day, so all that leave today have already entered."""
    today = queues.today
    gone = load(today.gone, stage, HOURS)
    if not any_lane(_next_exit(queues, stage) <= load(queues.entry_clock, stage, newest + HOURS) - 1):
        for hour in range(HOURS):
            store(gone, today.gone, stage, hour)
        return
    store(gone, today.gone, stage, 0)
    for watch in range(WATCHES):
        clocks = load_transposed(queues.entry_clock, stage, newest + 1 + watch * LANES)
        for lane in range(LANES):
            store(clocks[lane] - 1, today.by_cell, watch, lane)
    for lane in range(LANES):
        _scan(queues, stage, lane)
    for watch in range(WATCHES):
        by_hour = load_transposed(today.by_cell, watch, 0)
        for hour in range(LANES):
            store(by_hour[hour], today.gone, stage, watch * LANES + hour + 1)


@inline
def _next_exit(queues: Queues, stage: int) -> Lanes:
    """The entry clock of each cell's oldest cohort."""
    today = queues.today
    for lane in range(LANES):
        today.by_cell[0, 0, lane] = element(queues.entry_clock, stage, today.oldest[stage, lane], lane)
    return load(today.by_cell, 0, 0)


@inline
def _crowding(insects: Lanes, rates: Rates) -> Lanes:
    if not any_lane(insects > rates.crowding_threshold):
        return single(1)
    return multiply_add(log(maximum(insects - rates.crowding_threshold, 0) + 1), rates.crowding_strength, 1)


@inline
def _discounted(discount: Lanes, mortality: Lanes) -> Lanes:
    """× exp(mortality), by its series, as an hour's mortality is small unless it is lethal anyway."""
    x = minimum(mortality, MOST_HOURLY_MORTALITY)
    return multiply_add(discount * x, multiply_add(multiply_add(x, 1 / 6, 0.5), x, 1), discount)


@inline
def _breed_and_die(queues: Queues, newest: int, rates: Rates) -> None:
    today = queues.today
    young, adults = load(today.number, IMMATURE), load(today.number, ADULT)
    young_discount, adult_discount = load(today.discount, IMMATURE), load(today.discount, ADULT)
    laid, matured = load(queues.entered, IMMATURE, newest), load(queues.entered, ADULT, newest)
    active_hours, adult_hours = single(0), single(0)
    for hour in range(HOURS):
        crowding = _crowding(young + adults, rates)
        steady = multiply_add(load(today.rates, hour, AGEING), rates.field_hazard, rates.background_mortality)
        dying = multiply_add(load(today.rates, hour, MORTALITY + IMMATURE), crowding, steady)
        young_discount = _discounted(young_discount, dying)
        dying = multiply_add(load(today.rates, hour, MORTALITY + ADULT), crowding, rates.background_mortality)
        adult_discount = _discounted(adult_discount, dying)
        young_survival, young_gone = 1 / young_discount, load(today.gone, IMMATURE, hour + 1)
        maturing = (young_gone - load(today.gone, IMMATURE, hour)) * young_survival
        eggs = minimum(load(today.rates, hour, EGGS) * adults, MOST_HOURLY_EGGS)
        laid = multiply_add(eggs, young_discount, laid)
        matured = multiply_add(maturing, adult_discount, matured)
        store(laid, queues.entered, IMMATURE, newest + 1 + hour)
        store(matured, queues.entered, ADULT, newest + 1 + hour)
        young = (laid - young_gone) * young_survival
        adults = (matured - load(today.gone, ADULT, hour + 1)) / adult_discount
        active_hours += where(adults > rates.active_threshold, 1, 0)
        adult_hours += where(adults > rates.active_threshold, adults, 0)
        # Each hour above waits for the one before it, which leaves the processor free to prepare tomorrow.
        _wind_clocks(queues, newest + 1 + HOURS + hour, rates.table, hour)
    store(young, today.number, IMMATURE)
    store(adults, today.number, ADULT)
    store(young_discount, today.discount, IMMATURE)
    store(adult_discount, today.discount, ADULT)
    store(load(today.active, 0) + double(active_hours), today.active, 0)
    store(load(today.active, 1) + double(adult_hours), today.active, 1)


@inline
def _recount(queues: Queues, stage: int, newest: int) -> None:
    today = queues.today
    clock, gone = load(queues.entry_clock, stage, newest), load(today.gone, stage, HOURS)
    discount = load(today.discount, stage)
    late, mostly_gone = clock > LATEST_CLOCK, gone > load(queues.entered, stage, newest) * MOST_GONE
    due = late | mostly_gone | (discount > DEEPEST_DISCOUNT)
    if not any_lane(due):
        return
    first = newest
    for lane in range(LANES):
        if lane_of(integer(due), lane):
            first = min(first, today.oldest[stage, lane])
    # The other cells lose 0 and are multiplied by 1, which leaves them exactly as they are.
    elapsed, lost, survival = where(late, clock, 0), where(due, gone, 0), where(due, 1 / discount, 1)
    for cohort in range(first, newest + 1 + HOURS):
        store(load(queues.entry_clock, stage, cohort) - elapsed, queues.entry_clock, stage, cohort)
        store((load(queues.entered, stage, cohort) - lost) * survival, queues.entered, stage, cohort)
    store(gone - lost, today.gone, stage, HOURS)
    store(where(due, 1, discount), today.discount, stage)


@inline
def live_one_day(queues: Queues, newest: int, rates: Rates) -> int:
    """Take 24 steps, with the next day in `today.rows`. Return the newest cohort's index."""
    for stage in range(2):
        _find_leavers(queues, stage, newest)
    _breed_and_die(queues, newest, rates)
    for stage in range(2):
        _recount(queues, stage, newest + HOURS)
    return newest + HOURS
