"""Weekly soil water, and the share of a year's warmth that falls on dry soil.

docs/methods.md gives the equations. On normals, a week takes its middle day's value from straight lines
between mid-months. On a series it takes the means of its days, and the soil carries over from year to year.
Irrigated land has a dry share of 0 whatever the amount of water, so that amount moves only the ecoclimatic
index and a site's soil water.
"""

import math
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.climate.time_steps import MONTH_DAYS, daily_weights
from pestrisk.climate.variables import EXTREMES, RAIN
from pestrisk.models.phenology.kernel import NARROWEST_DAY, above_sine
from pestrisk.simd.arrays import Array, Scratch, aligned, scratch
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lane_math import arccos_over_pi, exp, log
from pestrisk.simd.lanes import WIDE, Lanes, absolute, any_lane, maximum, minimum, multiply_add, wide
from pestrisk.simd.memory import load_wide, store
from pestrisk.simd.steps import inline

SOIL_WATER = "soil_water"  # its column at a site
WEEKS = 52
# The year's last day joins its last week.
WEEK_OF_DAY = np.minimum(np.arange(DAYS) // 7, WEEKS - 1)
OF_DAYS = np.eye(WEEKS)[WEEK_OF_DAY].T / np.bincount(WEEK_OF_DAY)[:, None]
MIDWEEK = np.arange(WEEKS) * 7 + 3.5
TAN_DECLINATION = np.tan(0.409 * np.sin(2 * np.pi * MIDWEEK / DAYS - 1.39)).astype(np.float32)

CAPACITY = 100  # mm. Soil water is a share of it
PAN = 0.247  # mm a day for each hPa that the air lacks
CROP_FACTOR = 0.8  # of a pan's evaporation
MOIST = 0.4  # drier soil gives up less
DRY = 0.25
WARM = 10.0  # °C
START = 0.5
PASSES = 3  # through the first year, of which the last counts


class Weekly(NamedTuple):
    """A climate, laid out for kernels that go week by week."""

    tmin: Array  # (year, month or day, group, lane)
    tmax: Array
    rain: Array
    slope: Array  # (group, lane): the tangent of the latitude
    # By (week, term): the months or days that a week is made of, and their weights in a mean and a total.
    terms: Array
    of_means: Array
    of_totals: Array
    warmings: Array  # (warming, week)


def in_lanes(values: Array) -> Array:
    """(…, place) to (…, group, lane). The last place fills up its group."""
    *others, places = values.shape
    padded = aligned((*others, math.ceil(places / WIDE) * WIDE), zeroed=False)
    padded[..., :places] = values
    padded[..., places:] = values[..., -1:]
    return padded.reshape(*others, -1, WIDE)


def weekly(variables: Mapping[str, Array], latitude: Array, warmings: Array) -> Weekly:
    """From `variables` by (year, month or day, place), and (warming, day) shifts."""
    tmin, tmax, rain = (in_lanes(variables[name]) for name in (*EXTREMES, RAIN))
    slope = in_lanes(np.tan(np.radians(np.nan_to_num(latitude))))
    shifts = (warmings[:, None] * OF_DAYS).sum(axis=-1).astype(np.float32)
    return Weekly(tmin, tmax, rain, slope, *_weeks_from(rain.shape[1]), shifts)


def empty_weeks() -> Scratch:
    """Room for the steps that fill it."""
    names = "daylight", "low", "high", "rain", "loss", "soil"
    return scratch(**dict.fromkeys(names, (np.float32, (WEEKS, WIDE))))


def soil_water(
    variables: Mapping[str, Array], latitude: Array, warmings: Array, top_up: float = 0
) -> tuple[Array, Array]:
    """The dry share by (warming, year, place), and the last place's soil water by (year, week).

    Rain is topped up to `top_up` mm a day.
    """
    years, _, places = variables[RAIN].shape
    climate = weekly(variables, latitude, warmings)
    shares = aligned((len(warmings), years, *climate.slope.shape))
    water = aligned((years, WEEKS, WIDE))
    _run(climate, float(top_up), empty_weeks(), water, shares)
    has_rain = ~np.isnan(variables[RAIN][:, 0])
    shares = shares.reshape(len(warmings), years, -1)[..., :places]
    return np.where(has_rain, shares, np.nan), np.where(has_rain[:, -1:], water[..., -1], np.nan)


@cache
def _weeks_from(steps: int) -> tuple[Array, Array, Array]:
    is_monthly = steps == len(MONTH_DAYS)
    weights = daily_weights("linear")[MIDWEEK.astype(int)] if is_monthly else OF_DAYS
    terms = np.argsort(-weights, kind="stable")[:, : np.count_nonzero(weights, axis=1).max()].copy()
    of_means = np.take_along_axis(weights, terms, axis=1)
    of_totals = of_means / (MONTH_DAYS[terms] if is_monthly else 1)
    return terms, of_means.astype(np.float32), of_totals.astype(np.float32)


@inline
def _saturation(temperature: Lanes) -> Lanes:
    """The air's pressure of vapour, in hPa."""
    return exp(temperature * 17.27 / (temperature + 237.3)) * 6.108


@inline
def _daylight(slope: Lanes, week: int) -> Lanes:
    """The factor by which the length of the day moves its maximum in °F (after Fitzpatrick 1963)."""
    hours = maximum(arccos_over_pi(slope * -TAN_DECLINATION[week]) * 24, 1)
    return multiply_add(log(hours * 0.304), 0.1 / math.log(10), 0.9)


@inline
def _pan_evaporation(low: Lanes, high: Lanes, daylight: Lanes) -> Lanes:
    """In mm a day, with the dew point at the minimum."""
    effective = ((high * 1.8 + 32) * daylight - 32) * (1 / 1.8)
    return maximum(_saturation(effective) - _saturation(low), 0) * PAN


@inline
def _weekly(values: Array, year: int, group: int, terms: Array, weights: Array, week: int) -> Lanes:
    total = wide(0)
    for term in range(terms.shape[1]):
        total = multiply_add(load_wide(values, year, terms[week, term], group), weights[week, term], total)
    return total


@inline
def degree_days(low: Lanes, high: Lanes, base: float) -> Lanes:
    """Of a week of such days."""
    return maximum(above_sine(low, high, 1 / maximum(high - low, NARROWEST_DAY), base)[0], 0) * 7


@inline
def fill_daylight(climate: Weekly, group: int, weeks: Scratch) -> None:
    for week in range(WEEKS):
        store(_daylight(load_wide(climate.slope, group), week), weeks.daylight, week)


@inline
def fill_weeks(climate: Weekly, scenario: int, year: int, group: int, weeks: Scratch) -> None:
    """The weather, once the daylight is filled."""
    for week in range(WEEKS):
        warming = climate.warmings[scenario, week]
        low = _weekly(climate.tmin, year, group, climate.terms, climate.of_means, week) + warming
        high = _weekly(climate.tmax, year, group, climate.terms, climate.of_means, week) + warming
        pan = _pan_evaporation(low, high, load_wide(weeks.daylight, week))
        store(low, weeks.low, week)
        store(high, weeks.high, week)
        store(_weekly(climate.rain, year, group, climate.terms, climate.of_totals, week), weeks.rain, week)
        store(pan * (7 * CROP_FACTOR / CAPACITY), weeks.loss, week)


@inline
def fill_soil(weeks: Scratch, soil: Lanes, top_up: Lanes, year: int) -> Lanes:
    """From the `soil` that the year before left, to that which this one leaves."""
    for repeat in range(1 if year else PASSES):
        for week in range(WEEKS):
            gain = maximum(load_wide(weeks.rain, week), top_up) * (7 / CAPACITY)
            soil = minimum(soil, 1)
            loss = load_wide(weeks.loss, week) * minimum(soil * (1 / MOIST), 1)
            soil = maximum(soil + gain - loss, 0)
            # Once it meets the last pass, the rest is the same too.
            if repeat and not any_lane(absolute(soil - load_wide(weeks.soil, week)) > 0):
                return load_wide(weeks.soil, WEEKS - 1)
            store(soil, weeks.soil, week)
    return soil


@kernel
def _run(climate: Weekly, top_up: float, weeks: Scratch, water: Array, shares: Array) -> None:
    for group in range(len(climate.slope)):
        fill_daylight(climate, group, weeks)
        for scenario in range(len(climate.warmings)):
            soil = wide(START)
            for year in range(len(water)):
                fill_weeks(climate, scenario, year, group, weeks)
                soil = fill_soil(weeks, soil, wide(top_up), year)
                dry, total = wide(0), wide(0)
                for week in range(WEEKS):
                    warmth = degree_days(load_wide(weeks.low, week), load_wide(weeks.high, week), WARM)
                    dry += warmth * maximum(1 - load_wide(weeks.soil, week) * (1 / DRY), 0)
                    total += warmth
                    store(load_wide(weeks.soil, week), water, year, week)
                store(dry / maximum(total, 1), shares, scenario, year, group)
