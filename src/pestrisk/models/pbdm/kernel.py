"""The physiologically based demographic model of Gilioli et al. 2014, in hourly steps."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.climate.sun import EARLIEST_SUNRISE, LATEST_SUNRISE, PEAK_HOUR, TAN_DECLINATION
from pestrisk.models.packing import Cells, copy_year, empty_year
from pestrisk.models.pbdm.queues import Queues, empty_queues, found, live_one_day
from pestrisk.models.pbdm.rate_table import (
    ADULT,
    FASTEST,
    HOURS,
    IMMATURE,
    Rates,
    hourly_rates,
    look_up,
    table_place,
)
from pestrisk.simd.arrays import Array, Scratch, aligned
from pestrisk.simd.compiling import inline, kernel
from pestrisk.simd.lane_math import arccos_over_pi, clip, cos_pi, log
from pestrisk.simd.lanes import (
    LANES,
    Lanes,
    absolute,
    any_lane,
    double,
    floor,
    integer,
    maximum,
    multiply_add,
    single,
    where,
)
from pestrisk.simd.memory import load, store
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
        Workspace(empty_year(), aligned((DAYS * HOURS, LANES)), aligned((DAYS, LANES))),
        out,
    )
    return dict(zip(NAMES, map(cells.unpack, out), strict=True))


class Workspace(NamedTuple):
    year: Scratch
    heights: Array  # (hour of the year, lane)
    development_left: Array  # (day, lane)


@inline
def _shape_days(tan_latitude: Lanes, start_day: int, heights: Array) -> None:
    """De Wit's curve, as each hour's height from the low to the peak; negative for yesterday's peak."""
    for day in range(DAYS):
        half_day = 12 * arccos_over_pi(tan_latitude * -TAN_DECLINATION[(start_day + day) % DAYS])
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
    low, next_low = table_place(load(year.low, day + 1)), table_place(load(year.low, day + 2))
    last_high, high = table_place(load(year.high, day)), table_place(load(year.high, day + 1))
    for hour in range(PEAK_HOUR):
        height = load(heights, day * HOURS + hour)
        store(integer(multiply_add(height, where(height < 0, low - last_high, high - low), low)), rows, hour)
    for hour in range(PEAK_HOUR, HOURS):
        store(integer(multiply_add(load(heights, day * HOURS + hour), high - next_low, next_low)), rows, hour)


@inline
def _bound_development(year: Scratch, table: Array, rows: Array, development_left: Array) -> None:
    """The most that an immature can develop from each morning to the end of the year."""
    left = single(0)
    for day in range(DAYS - 1, -1, -1):
        low = maximum(load(year.low, day + 1), load(year.low, day + 2))
        high = maximum(maximum(load(year.high, day), load(year.high, day + 1)), low)
        store(integer(table_place((low + high) * 0.5) + 1), rows, 0)
        store(integer(table_place(high) + 1), rows, 1)
        left += look_up(table, rows, 0)[FASTEST] * COOL_HOURS + look_up(table, rows, 1)[FASTEST] * (
            HOURS - COOL_HOURS
        )
        store(left * 1.001, development_left, day)


@inline
def _may_become_active(queues: Queues, rates: Rates, development_left: Lanes) -> bool:
    """Whether the insects and all the generations still possible could ever pass the threshold."""
    insects = (
        load(queues.today.number, IMMATURE) + load(queues.today.number, ADULT)
    ) / rates.active_threshold
    most = multiply_add(floor(development_left), math.log1p(rates.best_generation), log(insects))
    return any_lane(where(insects > 0, most, -1) > -0.01)


@inline
def activity(queues: Queues) -> tuple[Lanes, Lanes]:
    """Population pressure and active months so far."""
    hours = load(queues.today.active, 0)
    pressure = load(queues.today.active, 1) / maximum(hours, 1)
    return single(pressure), single(hours * MONTHS_PER_HOUR)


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
    for group in range(len(temperatures)):
        # Neighbours along a latitude share their sun.
        here, before = load(tan_latitude, group), load(tan_latitude, max(group - 1, 0))
        if group == 0 or any_lane(absolute(here - before) > 0) or start_day[group] != start_day[group - 1]:
            _shape_days(here, start_day[group], work.heights)
        for scenario in range(len(warmings)):
            copy_year(temperatures, group, start_day[group], warmings[scenario], work.year)
            _bound_development(work.year, rates.table, queues.today.rows, work.development_left)
            _fill_hours(work.year, work.heights, 0, queues.today.rows)
            newest = found(queues, rates.table, 0.0, initial_adults)
            for day in range(DAYS):
                if not _may_become_active(queues, rates, load(work.development_left, day)):
                    break
                _fill_hours(work.year, work.heights, (day + 1) % DAYS, queues.today.rows)
                newest = live_one_day(queues, newest, rates)
            pressure, months = activity(queues)
            store(pressure, out, 0, scenario, group)
            store(months, out, 1, scenario, group)


class PbdmHistory(NamedTuple):
    """At the end of each day."""

    immatures: Array
    adults: Array
    population_pressure: Array  # over the days so far
    active_months: Array


def follow_pbdm(species: Species, temperatures: Array, immatures: float, adults: float) -> PbdmHistory:
    """Run the model at one place, through (day, hour) temperatures, from insects of age 0."""
    hours = np.array(temperatures, np.float32, order="C")
    out = np.zeros((len(PbdmHistory._fields), len(hours), LANES))
    _record(hours, hourly_rates(species), float(immatures), float(adults), empty_queues(len(hours)), out)
    return PbdmHistory(*out[..., 0])


@inline
def _note_hours(temperatures: Array, rows: Array) -> None:
    for hour in range(HOURS):
        store(integer(table_place(single(temperatures[hour]))), rows, hour)


@kernel
def _record(hours: Array, rates: Rates, immatures: float, adults: float, queues: Queues, out: Array) -> None:
    _note_hours(hours[0], queues.today.rows)
    newest = found(queues, rates.table, immatures, adults)
    for day in range(len(hours)):
        _note_hours(hours[(day + 1) % len(hours)], queues.today.rows)
        newest = live_one_day(queues, newest, rates)
        pressure, months = activity(queues)
        store(double(load(queues.today.number, IMMATURE)), out, 0, day)
        store(double(load(queues.today.number, ADULT)), out, 1, day)
        store(double(pressure), out, 2, day)
        store(double(months), out, 3, day)
