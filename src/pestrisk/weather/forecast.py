"""This year's weather so far, carried on with normals; and the ways in which it might go on.

The days to come are the normals of the station's place, with three changes. They are warmed by the trend
since the middle of their period. They take the station's lasting offset, from its last 20 years at most: a
few months' gap from the normals is mostly weather, so the gap is weighed against the offsets that WMO's
stations have from their cells, and only a long record or a large gap counts almost in full. With two years or
more they also take the station's own seasons, as far as its months' gaps recur from year to year.

Each simulated year has an error in the offset, and daily weather as wide as the spells. At a point of a
climate every day is simulated, so the interval of a date spans the place's years.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pestrisk.climate.dates import DAYS, days_of_year, years_of
from pestrisk.climate.spells import MEAN_SPREAD, daily_spreads
from pestrisk.climate.time_steps import HOURS, MONTH_DAYS, daily_weights, monthly_sums, uncrossed
from pestrisk.climate.variables import EXTREMES, RAIN
from pestrisk.feedback import InputError, note
from pestrisk.simd.arrays import Array
from pestrisk.weather.plausibility import gap_to, require_fitting, require_usual_rain
from pestrisk.weather.seasons import Season, season_dates, season_years
from pestrisk.weather.series import Weather

FAR_FROM_NORMAL = 5  # °C, over the whole record
# °C a year since then: stations' normals rose by 0.9 °C from 1960–1990 to 1991–2020.
TREND, TREND_FROM = 0.03, 1975
RECENT_YEARS = 20

# °C. A station's lasting offset from its cell, as Student's t with 3 degrees of freedom, fitted to WMO's
# normals. Stations tend to lie low in their cells, and a hill or a town may add much more than is usual.
MIDDLE_OFFSET, USUAL_OFFSET = 0.17, 0.6
OFFSETS = np.linspace(-15, 15, 1201)
LIKELY_OFFSETS = (1 + ((OFFSETS - MIDDLE_OFFSET) / USUAL_OFFSET) ** 2 / 3) ** -2

# A day's departure from the normal is part passing weather and part a season's lean.
# Each has its share of the variance, and its correlation from day to day.
MEMORIES = ((0.9, 0.75), (0.1, 0.98))
MEMBERS = 200


def completed(weather: Weather, normal: Weather, middle_year: float | None, *, trusted: bool) -> Weather:
    """`weather` with its first and its last season made whole.

    `normal` is a year of smooth days, of a period with this `middle_year`. It is moved to suit the station.
    """
    if not normal.dates.size:
        raise InputError(f"{weather.name}: the climate has no data there, so nothing can be forecast.")
    if weather.repeats:
        raise InputError(f"{weather.name}: is a whole year without dates, so has nothing to forecast.")
    own = np.array([weather.latitude, weather.longitude])
    latitude, longitude = np.where(np.isnan(own), [normal.latitude, normal.longitude], own).tolist()
    gap = gap_to(weather, (normal.tmin + normal.tmax) / 2)
    if not trusted:
        require_fitting(replace(weather, latitude=latitude), gap)
        require_usual_rain(replace(weather, latitude=latitude, longitude=longitude))
    if RAIN in normal.values and RAIN not in weather.values:
        note(f"{weather.name}: has no rain of its own, so the normals of its place serve.")
    if abs(gap) > FAR_FROM_NORMAL and len(weather.dates) > DAYS / 6:
        note(f"{weather.name}: is {gap:+.1f} °C from the normals of its place. Check the place.")
    first, last = (
        season_dates(year, latitude < 0) for year in season_years(weather.dates[[0, -1]], latitude < 0)
    )
    dates = np.arange(first[0], last[-1] + 1)
    ahead = ~np.isin(dates, weather.dates)
    days = days_of_year(dates)
    values = {name: each[days] for name, each in normal.values.items()}
    offsets, doubts = zip(*(_offsets(weather, normal, name, middle_year) for name in EXTREMES), strict=True)
    shifts = np.array(offsets)[:, days] + _trend(dates, middle_year)
    values["tmin"], values["tmax"] = uncrossed(values["tmin"] + shifts[0], values["tmax"] + shifts[1])
    if ahead.any():
        note(
            f"{weather.name}: runs from {weather.dates[0]} to {weather.dates[-1]}. The other {ahead.sum()} "
            f"days of its years are a forecast, from the normals moved by {shifts[:, ahead].mean():+.1f} °C "
            "to suit its record and the year."
        )
    whole = Weather(weather.name, dates, values, latitude, longitude, forecast=ahead)
    readings = None
    if weather.readings is not None:
        steps = weather.readings.shape[1]
        readings = whole.hours()[:, np.arange(steps) * len(HOURS) // steps]
        readings[~ahead] = weather.readings
    for name, measured in weather.values.items():
        values[name][~ahead] = measured
    spreads = None if normal.spreads is None else normal.spreads[:, days] * ahead
    return replace(whole, readings=readings, spreads=spreads, doubt=float(np.mean(doubts)))


def _trend(dates: Array, middle_year: float | None) -> Array:
    """The °C by which these dates are expected to lie above the normals."""
    if middle_year is None:
        return np.zeros(len(dates))
    return TREND * (years_of(dates).clip(TREND_FROM) - max(middle_year, TREND_FROM))


def _offsets(weather: Weather, normal: Weather, name: str, middle_year: float | None) -> tuple[Array, float]:
    """By day of the year, the °C by which the station lies above the normals; and how unsure that is."""
    dates = weather.dates[-RECENT_YEARS * DAYS :]
    days = days_of_year(dates)
    gaps = weather.values[name][-len(dates) :] - normal.values[name][days] - _trend(dates, middle_year)
    # A short record's gap is mostly its weather, which will not last.
    scatter = _scatter(normal.tmin, normal.tmax)[days]
    weights = scatter**-2
    noise = _variance_of_mean(len(dates)) / weights.mean()
    misfit = (OFFSETS - np.average(gaps, weights=weights)) ** 2 / (2 * noise)
    chances = LIKELY_OFFSETS * np.exp(misfit.min() - misfit)
    offset = np.average(OFFSETS, weights=chances)
    doubt = np.average((OFFSETS - offset) ** 2, weights=chances) ** 0.5
    return offset + _own_seasons(pd.Series(gaps - offset, pd.DatetimeIndex(dates))), doubt


def _own_seasons(gaps: pd.Series) -> Array:
    """By day, the part of its months' gaps that comes again year after year."""
    months = gaps.resample("MS").agg(["mean", "count"]).query("count >= 20")["mean"]
    by_month = months.groupby(months.index.month)
    if (by_month.count() > 1).sum() < len(MONTH_DAYS):
        return np.zeros(DAYS)
    means = by_month.mean().to_numpy()
    by_chance = (by_month.sem() ** 2).mean()
    return daily_weights("spline") @ means * max(0, 1 - by_chance / max(np.mean(means**2), 1e-9))


def _scatter(tmin: Array, tmax: Array) -> Array:
    """The standard deviation of each day's mean about such a year, from 1 January."""
    low, high = (monthly_sums(each) / MONTH_DAYS for each in (tmin, tmax))
    return MEAN_SPREAD * daily_spreads(low, high, daily_weights("spline")).sum(axis=0)


def _variance_of_mean(days: int) -> float:
    """Of so many days in a row, as a share of one day's."""
    lags = np.abs(np.arange(1 - days, days))
    return sum(share * np.sum((days - lags) * memory**lags) for share, memory in MEMORIES) / days**2


def possible_years(weather: Weather, season: Season) -> tuple[Array, Array] | None:
    """Minima and maxima by (day of the calendar, member), with made-up weather on the days from normals.

    None if the season has no such day.
    """
    ahead = season.forecast | bool(weather.normals)
    if not ahead.any():
        return None
    tmin, tmax = weather.tmin[season.by_calendar], weather.tmax[season.by_calendar]
    order = np.argsort(days_of_year(season.dates))
    departures, lasting = _departures()
    doubt = USUAL_OFFSET if weather.normals else weather.doubt
    shifts = (departures[order] * _scatter(tmin, tmax)[:, None] + lasting * doubt) * ahead[order, None]
    return tmin[:, None] + shifts, tmax[:, None] + shifts


@cache
def _departures() -> tuple[Array, Array]:
    """Standard normal numbers by (day of the season, member), and one for each member. Always the same."""
    random = np.random.default_rng(0)
    departures = np.zeros((DAYS + 1, MEMBERS // 2))
    for share, memory in MEMORIES:
        state = random.standard_normal(MEMBERS // 2)
        for day in range(DAYS):
            state = memory * state + (1 - memory**2) ** 0.5 * random.standard_normal(MEMBERS // 2)
            departures[day] += share**0.5 * state
    departures[DAYS] = random.standard_normal(MEMBERS // 2)
    # With its mirror image, so that chance makes them neither warm nor cold.
    both = np.hstack([departures, -departures])
    return both[:DAYS], both[DAYS]
