"""One day of the von Foerster equations, solved along their characteristics, for two groups of cells.

A stage is a queue of hourly cohorts under one clock. Each is recorded with the clock's reading at its
entry and with its size times the stage's `discount`, the inverse of all survival so far. Sizes are kept as
running totals, so the stage's number is (all that entered − all that left) / discount.

Each hour waits for the one before it, so the lanes are wide: one group fills the other's pauses.
"""

from typing import NamedTuple

import numpy as np

from pestrisk.models.pbdm.rate_table import ADULT, AGEING, EGGS, HOURS, IMMATURE, MORTALITY, Rates, look_up
from pestrisk.simd.arrays import Array, Scratch, aligned, scratch
from pestrisk.simd.lane_math import log
from pestrisk.simd.lanes import (
    LANES,
    WIDE,
    Lanes,
    any_lane,
    double,
    integer,
    maximum,
    minimum,
    multiply_add,
    single,
    where,
    wide,
)
from pestrisk.simd.memory import (
    element_wide,
    halves,
    join,
    lane_of,
    load,
    load_wide,
    load_wide_transposed,
    store,
)
from pestrisk.simd.steps import inline

LOOK_AHEAD = 5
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
    shape = (2, (days + 1) * HOURS + 1, WIDE)
    today = scratch(
        rows=(np.int32, (HOURS, WIDE)),  # tomorrow's, in the table of rates
        rates=(np.float32, (HOURS, EGGS + 1, WIDE)),
        followed=(np.int32, (WIDE,)),  # the cells that still matter
        oldest=(np.int32, (2, WIDE)),  # by stage: the first cohort that has not left
        discount=(np.float32, (2, WIDE)),
        number=(np.float32, (2, WIDE)),
        gone=(np.float32, (2, HOURS + 1, WIDE)),  # the total size of those that have left, before each hour
        by_cell=(np.float32, (WATCHES, LANES, WIDE)),  # (eight hours, cell of a group, each group's hours)
        active=(np.float64, (2, WIDE)),  # the hours with adults above the threshold, and their sum of adults
    )
    return Queues(aligned(shape, zeroed=False), aligned(shape, zeroed=False), today)


@inline
def found(queues: Queues, table: Array, immatures: float, adults: float) -> int:
    """Start from insects of age 0, with the first day in `today.rows`. Return the newest cohort's index."""
    for stage in range(2):
        founders = wide(adults if stage == ADULT else immatures)
        store(wide(0), queues.entry_clock, stage, 0)
        store(founders, queues.entered, stage, 0)
        store(integer(wide(0)), queues.today.oldest, stage)
        store(wide(1), queues.today.discount, stage)
        store(wide(0), queues.today.gone, stage, HOURS)
        store(founders, queues.today.number, stage)
        store(double(wide(0)), queues.today.active, stage)
    for hour in range(HOURS):
        _wind_clocks(queues, 1 + hour, table, hour)
    return 0


@inline
def _wind_clocks(queues: Queues, cohort: int, table: Array, hour: int) -> None:
    """Look up an hour's rates, and note the clocks of its cohort."""
    rates = look_up(table, queues.today.rows, hour)
    for stage in range(2):
        clock = load_wide(queues.entry_clock, stage, cohort - 1) + rates[AGEING + stage]
        store(clock, queues.entry_clock, stage, cohort)
    for column in range(EGGS + 1):
        store(rates[column], queues.today.rates, hour, column)


@inline
def _walk(queues: Queues, stage: int, lane: int) -> None:
    """Turn one cell's deadlines in `by_cell` into the totals that have left by each.

    Here the lanes are hours: from the oldest cohort on, each is tried against the whole day at once.
    """
    today, row, side = queues.today, lane & (LANES - 1), lane & LANES
    early = join(load(today.by_cell, 0, row, side), load(today.by_cell, 1, row, side))
    late, midnight = load(today.by_cell, 2, row, side), element_wide(today.by_cell, 2, row, side + LANES - 1)
    cohort, gone = np.intp(element_wide(today.oldest, stage, lane)), element_wide(today.gone, stage, 0, lane)
    gone_early, gone_late = wide(gone), single(gone)
    while element_wide(today.followed, lane):
        for ahead in range(LOOK_AHEAD):
            entry = element_wide(queues.entry_clock, stage, cohort + ahead, lane)
            total = element_wide(queues.entered, stage, cohort + ahead, lane)
            gone_early = where(entry <= early, total, gone_early)
            gone_late = where(entry <= late, total, gone_late)
        if entry > midnight:
            finished = 0
            for ahead in range(LOOK_AHEAD - 1):
                finished += element_wide(queues.entry_clock, stage, cohort + ahead, lane) <= midnight
            today.oldest[stage, lane] = cohort + finished
            break
        cohort += LOOK_AHEAD
    by_night, by_day = halves(gone_early)
    store(by_night, today.by_cell, 0, row, side)
    store(by_day, today.by_cell, 1, row, side)
    store(gone_late, today.by_cell, 2, row, side)


@inline
def _find_leavers(queues: Queues, stage: int, newest: int) -> None:
    """Fill `gone`. No stage is shorter than a day, so all that leave today have already entered."""
    today = queues.today
    gone = load_wide(today.gone, stage, HOURS)
    if not _any_leaves(queues, stage, newest):
        for hour in range(HOURS):
            store(gone, today.gone, stage, hour)
        return
    store(gone, today.gone, stage, 0)
    for watch in range(WATCHES):
        clocks = load_wide_transposed(queues.entry_clock, stage, newest + 1 + watch * LANES)
        for row in range(LANES):
            store(clocks[row] - 1, today.by_cell, watch, row)
    for lane in range(WIDE):
        _walk(queues, stage, lane)
    for watch in range(WATCHES):
        by_hour = load_wide_transposed(today.by_cell, watch, 0)
        for hour in range(LANES):
            store(by_hour[hour], today.gone, stage, watch * LANES + hour + 1)


@inline
def _any_leaves(queues: Queues, stage: int, newest: int) -> bool:
    for lane in range(WIDE):
        entry = element_wide(queues.entry_clock, stage, element_wide(queues.today.oldest, stage, lane), lane)
        midnight = element_wide(queues.entry_clock, stage, newest + HOURS, lane) - np.float32(1)
        if entry <= midnight and element_wide(queues.today.followed, lane):
            return True
    return False


@inline
def _log_of_crowd(surplus: Lanes) -> Lanes:
    """`surplus` is 1 at the threshold of crowding."""
    return log(maximum(surplus, 1)) if any_lane(surplus > 1) else wide(0)


@inline
def _dying(steady: Lanes, mortality: Lanes, crowd: Lanes, rates: Rates) -> Lanes:
    """The hour's mortality, which is small unless it is lethal anyway. So series serve for its exp."""
    dying = multiply_add(mortality * rates.crowding_strength, crowd, steady + mortality)
    return minimum(dying, MOST_HOURLY_MORTALITY)


@inline
def _discounted(discount: Lanes, dying: Lanes) -> Lanes:
    return multiply_add(discount * dying, multiply_add(multiply_add(dying, 1 / 6, 0.5), dying, 1), discount)


@inline
def _surviving(number: Lanes, dying: Lanes, besides: Lanes) -> Lanes:
    """What the discount will give, but sooner: the next hour waits for this."""
    linear = multiply_add(0 - number, dying, number + besides)
    return multiply_add(dying * dying, multiply_add(number * (-1 / 6), dying, number * 0.5), linear)


@inline
def _breed_and_die(queues: Queues, newest: int, rates: Rates) -> None:
    today, background = queues.today, wide(rates.background_mortality)
    young, adults = load_wide(today.number, IMMATURE), load_wide(today.number, ADULT)
    young_discount, adult_discount = load_wide(today.discount, IMMATURE), load_wide(today.discount, ADULT)
    laid, matured = load_wide(queues.entered, IMMATURE, newest), load_wide(queues.entered, ADULT, newest)
    active_hours, adult_hours = wide(0), wide(0)
    surplus = young + (1 - rates.crowding_threshold) + adults
    adult_survival = 1 / adult_discount
    for hour in range(HOURS):
        crowd = _log_of_crowd(surplus)
        steady = multiply_add(load_wide(today.rates, hour, AGEING), rates.field_hazard, background)
        young_dying = _dying(steady, load_wide(today.rates, hour, MORTALITY + IMMATURE), crowd, rates)
        adults_dying = _dying(background, load_wide(today.rates, hour, MORTALITY + ADULT), crowd, rates)
        eggs = minimum(load_wide(today.rates, hour, EGGS) * adults, MOST_HOURLY_EGGS)
        staying = matured - load_wide(today.gone, ADULT, hour + 1)
        surplus = _surviving(young, young_dying, eggs) + _surviving(
            staying * adult_survival, adults_dying, wide(1 - rates.crowding_threshold)
        )
        young_discount = _discounted(young_discount, young_dying)
        adult_discount = _discounted(adult_discount, adults_dying)
        young_survival, adult_survival = 1 / young_discount, 1 / adult_discount
        young_gone = load_wide(today.gone, IMMATURE, hour + 1)
        maturing = (young_gone - load_wide(today.gone, IMMATURE, hour)) * young_survival
        young = multiply_add(laid - young_gone, young_survival, eggs)
        adults = multiply_add(staying, adult_survival, maturing)
        laid = multiply_add(eggs, young_discount, laid)
        matured = multiply_add(maturing, adult_discount, matured)
        store(laid, queues.entered, IMMATURE, newest + 1 + hour)
        store(matured, queues.entered, ADULT, newest + 1 + hour)
        active_hours += where(adults > rates.active_threshold, 1, 0)
        adult_hours += where(adults > rates.active_threshold, adults, 0)
        # The pauses leave the processor free to prepare tomorrow too.
        _wind_clocks(queues, newest + 1 + HOURS + hour, rates.table, hour)
    store(young, today.number, IMMATURE)
    store(adults, today.number, ADULT)
    store(young_discount, today.discount, IMMATURE)
    store(adult_discount, today.discount, ADULT)
    store(load_wide(today.active, 0) + double(active_hours), today.active, 0)
    store(load_wide(today.active, 1) + double(adult_hours), today.active, 1)


@inline
def _recount(queues: Queues, stage: int, newest: int) -> None:
    today = queues.today
    clock, gone = load_wide(queues.entry_clock, stage, newest), load_wide(today.gone, stage, HOURS)
    discount, followed = load_wide(today.discount, stage), load_wide(today.followed, 0) > 0
    late, mostly_gone = clock > LATEST_CLOCK, gone > load_wide(queues.entered, stage, newest) * MOST_GONE
    due = followed & (late | mostly_gone | (discount > DEEPEST_DISCOUNT))
    if not any_lane(due):
        return
    first = newest
    for lane in range(WIDE):
        if lane_of(integer(due), lane):
            first = min(first, today.oldest[stage, lane])
    # The other cells lose 0 and are multiplied by 1, which leaves them exactly as they are.
    elapsed, lost, survival = where(late, clock, 0), where(due, gone, 0), where(due, 1 / discount, 1)
    for cohort in range(first, newest + 1):
        store((load_wide(queues.entered, stage, cohort) - lost) * survival, queues.entered, stage, cohort)
    for cohort in range(first, newest + 1 + HOURS if any_lane(late) else 0):
        store(load_wide(queues.entry_clock, stage, cohort) - elapsed, queues.entry_clock, stage, cohort)
    store(gone - lost, today.gone, stage, HOURS)
    store(where(due, 1, discount), today.discount, stage)


@inline
def follow_only(queues: Queues, newest: int, followed: Lanes) -> None:
    """Empty the other cells for good. Their dwindling numbers would slow the processor down."""
    today = queues.today
    store(integer(followed), today.followed, 0)
    for stage in range(2):
        store(where(followed, load_wide(queues.entered, stage, newest), 0), queues.entered, stage, newest)
        store(where(followed, load_wide(today.gone, stage, HOURS), 0), today.gone, stage, HOURS)
        store(where(followed, load_wide(today.number, stage), 0), today.number, stage)
        store(where(followed, load_wide(today.discount, stage), 1), today.discount, stage)


@inline
def live_one_day(queues: Queues, newest: int, rates: Rates) -> int:
    """Take 24 steps, with the next day in `today.rows`. Return the newest cohort's index."""
    for stage in range(2):
        _find_leavers(queues, stage, newest)
    _breed_and_die(queues, newest, rates)
    for stage in range(2):
        _recount(queues, stage, newest + HOURS)
    return newest + HOURS
