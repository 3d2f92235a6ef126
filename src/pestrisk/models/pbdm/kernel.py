"""The physiologically based demographic model of Gilioli et al. 2014, in hourly steps."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.climate.sun import EARLIEST_SUNRISE, LATEST_SUNRISE, PEAK_HOUR, TAN_DECLINATION
from pestrisk.models.packing import Cells, copy_year, empty_year
from pestrisk.models.pbdm.queues import Queues, empty_queues, follow_only, found, live_one_day
from pestrisk.models.pbdm.rate_table import (
    ADULT,
    FASTEST,
    HOURS,
    IMMATURE,
    Rates,
    hourly_rates,
    look_up,
    row_at,
    table_place,
)
from pestrisk.simd.arrays import Array, Scratch, aligned
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lane_math import arccos_over_pi, clip, cos_pi, log
from pestrisk.simd.lanes import (
    LANES,
    WIDE,
    Lanes,
    absolute,
    any_lane,
    double,
    floor,
    maximum,
    multiply_add,
    single,
    where,
    wide,
)
from pestrisk.simd.memory import halves, join, load, load_wide, store
from pestrisk.simd.steps import inline
from pestrisk.species.schema import Species

NAMES = ("population_pressure", "active_months")
MONTHS_PER_HOUR = 12 / DAYS / HOURS
# Half of each cosine lies below its middle; sampling by the hour can cost each of the two an hour.
COOL_HOURS = 10


def pbdm_layers(species: Species, cells: Cells, warmings: Array, _: Collection[str]) -> dict[str, Array]:
    """Population pressure and active months as (warming, cell), for (warming, day) shifts in °C."""
    assert species.pbdm is not None
    out = np.zeros((2, len(warmings), len(cells.start_day), LANES), np.float32)
    _run(
        cells.temperatures,
        np.tan(np.radians(cells.latitude)).astype(np.float32),
        cells.start_day,
        np.array(warmings, np.float32, order="C"),
        hourly_rates(species),
        species.pbdm.initial_adults,
        empty_queues(DAYS),
        Workspace(empty_year(WIDE), aligned((DAYS * HOURS, WIDE), zeroed=False), aligned((DAYS, WIDE))),
        out,
    )
    return dict(zip(NAMES, map(cells.unpack, out), strict=True))


class Workspace(NamedTuple):
    year: Scratch
    heights: Array  # (hour of the year, lane)
    development_left: Array  # (day, lane)


@inline
def _shape_days(tan_latitude: Lanes, start_days: tuple[int, int], heights: Array) -> None:
    """De Wit's curve, as each hour's height from the low to the peak; negative for yesterday's peak."""
    for day in range(DAYS):
        first, second = (start_days[0] + day) % DAYS, (start_days[1] + day) % DAYS
        tan_declination = join(single(-TAN_DECLINATION[first]), single(-TAN_DECLINATION[second]))
        half_day = 12 * arccos_over_pi(tan_latitude * tan_declination)
        sunrise = clip(12 - half_day, EARLIEST_SUNRISE, LATEST_SUNRISE)
        per_night, per_morning = 1 / (sunrise + (HOURS - PEAK_HOUR)), 1 / (PEAK_HOUR - sunrise)
        for hour in range(HOURS):
            time = hour + 0.5
            dark = time < sunrise
            from_peak = per_night * (time - PEAK_HOUR)
            if hour < PEAK_HOUR:
                from_peak = where(
                    dark, per_night * (time + HOURS - PEAK_HOUR), per_morning * (PEAK_HOUR - time)
                )
            height = maximum(multiply_add(cos_pi(from_peak), 0.5, 0.5), 0)
            store(where(dark, 0 - height, height), heights, day * HOURS + hour)


@inline
def _fill_hours(year: Scratch, heights: Array, day: int, rows: Array) -> None:
    low, next_low = table_place(load_wide(year.low, day + 1)), table_place(load_wide(year.low, day + 2))
    last_high, high = table_place(load_wide(year.high, day)), table_place(load_wide(year.high, day + 1))
    for hour in range(PEAK_HOUR):
        height = load_wide(heights, day * HOURS + hour)
        store(row_at(multiply_add(height, where(height < 0, low - last_high, high - low), low)), rows, hour)
    for hour in range(PEAK_HOUR, HOURS):
        store(
            row_at(multiply_add(load_wide(heights, day * HOURS + hour), high - next_low, next_low)),
            rows,
            hour,
        )


@inline
def _bound_development(year: Scratch, table: Array, rows: Array, development_left: Array) -> None:
    """The most that an immature can develop from each morning to the end of the year."""
    left = wide(0)
    for day in range(DAYS - 1, -1, -1):
        low = maximum(load_wide(year.low, day + 1), load_wide(year.low, day + 2))
        high = maximum(maximum(load_wide(year.high, day), load_wide(year.high, day + 1)), low)
        store(row_at(table_place((low + high) * 0.5) + 1), rows, 0)
        store(row_at(table_place(high) + 1), rows, 1)
        left += look_up(table, rows, 0)[FASTEST] * COOL_HOURS + look_up(table, rows, 1)[FASTEST] * (
            HOURS - COOL_HOURS
        )
        store(left * 1.001, development_left, day)


@inline
def _may_become_active(queues: Queues, rates: Rates, development_left: Lanes) -> Lanes:
    """Whether the insects and all the generations still possible could ever pass the threshold."""
    insects = (
        load_wide(queues.today.number, IMMATURE) + load_wide(queues.today.number, ADULT)
    ) / rates.active_threshold
    most = multiply_add(floor(development_left), math.log1p(rates.best_generation), log(insects))
    return where(insects > 0, most, -1) > -0.01


@inline
def activity(queues: Queues) -> tuple[Lanes, Lanes]:
    """Population pressure and active months so far."""
    hours = load_wide(queues.today.active, 0)
    pressure = load_wide(queues.today.active, 1) / maximum(hours, 1)
    return single(pressure), single(hours * MONTHS_PER_HOUR)


@inline
def _live_one_year(queues: Queues, rates: Rates, initial_adults: float, work: Workspace) -> None:
    _bound_development(work.year, rates.table, queues.today.rows, work.development_left)
    _fill_hours(work.year, work.heights, 0, queues.today.rows)
    newest = found(queues, rates.table, 0.0, initial_adults)
    for day in range(DAYS):
        hopeful = _may_become_active(queues, rates, load_wide(work.development_left, day))
        if not any_lane(hopeful):
            return
        follow_only(queues, newest, hopeful)
        _fill_hours(work.year, work.heights, (day + 1) % DAYS, queues.today.rows)
        newest = live_one_day(queues, newest, rates)


@kernel
def _run(
    temperatures: Array,
    tan_latitude: Array,
    start_day: Array,
    warmings: Array,
    rates: Rates,
    initial_adults: float,
    queues: Queues,
    work: Workspace,
    out: Array,
) -> None:
    shaped_for, shaped_from = wide(0), (-1, -1)
    for first in range(0, len(temperatures), 2):
        groups = first, min(first + 1, len(temperatures) - 1)
        here = join(load(tan_latitude, groups[0]), load(tan_latitude, groups[1]))
        start_days = start_day[groups[0]], start_day[groups[1]]
        # Neighbours along a latitude share their sun.
        if any_lane(absolute(here - shaped_for) > 0) or start_days != shaped_from:
            _shape_days(here, start_days, work.heights)
            shaped_for, shaped_from = here, start_days
        for scenario in range(len(warmings)):
            for side in range(2):
                copy_year(
                    temperatures, groups[side], start_days[side], warmings[scenario], work.year, side * LANES
                )
            _live_one_year(queues, rates, initial_adults, work)
            layers = activity(queues)
            for layer in range(len(layers)):
                for side in range(2):
                    store(halves(layers[layer])[side], out, layer, scenario, groups[side])


class PbdmHistory(NamedTuple):
    """At the end of each day."""

    immatures: Array
    adults: Array
    population_pressure: Array  # over the days so far
    active_months: Array


def follow_pbdm(species: Species, temperatures: Array, immatures: float, adults: float) -> PbdmHistory:
    """Run the model at one place, through (day, hour) temperatures, from insects of age 0."""
    hours = np.array(temperatures, np.float32, order="C")
    out = np.zeros((len(PbdmHistory._fields), len(hours), WIDE))
    queues = empty_queues(len(hours))
    queues.today.followed[0] = True
    _record(hours, hourly_rates(species), float(immatures), float(adults), queues, out)
    return PbdmHistory(*out[..., 0])


@inline
def _note_hours(temperatures: Array, rows: Array) -> None:
    for hour in range(HOURS):
        store(row_at(table_place(wide(temperatures[hour]))), rows, hour)


@kernel
def _record(hours: Array, rates: Rates, immatures: float, adults: float, queues: Queues, out: Array) -> None:
    _note_hours(hours[0], queues.today.rows)
    newest = found(queues, rates.table, immatures, adults)
    for day in range(len(hours)):
        _note_hours(hours[(day + 1) % len(hours)], queues.today.rows)
        newest = live_one_day(queues, newest, rates)
        pressure, months = activity(queues)
        store(double(load_wide(queues.today.number, IMMATURE)), out, 0, day)
        store(double(load_wide(queues.today.number, ADULT)), out, 1, day)
        store(double(pressure), out, 2, day)
        store(double(months), out, 3, day)
