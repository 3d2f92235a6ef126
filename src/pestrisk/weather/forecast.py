"""This year's weather so far, carried on with a climate's normals."""

from dataclasses import replace

import numpy as np

from pestrisk.climate.dates import DAYS, days_of_year
from pestrisk.climate.time_steps import HOURS
from pestrisk.feedback import InputError, note
from pestrisk.weather.plausibility import gap_to, require_fitting
from pestrisk.weather.seasons import season_dates, season_years
from pestrisk.weather.series import Weather

FAR_FROM_NORMAL = 5  # °C, over the whole record


def completed(weather: Weather, normal: Weather, *, trusted: bool) -> Weather:
    """`weather` with its first and its last season made whole from `normal`, a year of smooth days."""
    if not normal.dates.size:
        raise InputError(f"{weather.name}: the climate has no data there, so nothing can be forecast.")
    if weather.repeats:
        raise InputError(f"{weather.name}: is a whole year without dates, so has nothing to forecast.")
    own = np.array([weather.latitude, weather.longitude])
    latitude, longitude = np.where(np.isnan(own), [normal.latitude, normal.longitude], own).tolist()
    gap = gap_to(weather, (normal.tmin + normal.tmax) / 2)
    if not trusted:
        require_fitting(replace(weather, latitude=latitude), gap)
    if abs(gap) > FAR_FROM_NORMAL and len(weather.dates) > DAYS / 6:
        note(
            f"{weather.name}: is {gap:+.1f} °C from the normals of its place, which the forecast does not "
            "allow for. Check the place."
        )
    first, last = (
        season_dates(year, latitude < 0) for year in season_years(weather.dates[[0, -1]], latitude < 0)
    )
    dates = np.arange(first[0], last[-1] + 1)
    ahead = ~np.isin(dates, weather.dates)
    days = days_of_year(dates)
    if ahead.any():
        note(
            f"{weather.name}: runs from {weather.dates[0]} to {weather.dates[-1]}. The other {ahead.sum()} "
            "days of its years are a forecast, from the normals."
        )
    values = {name: each[days] for name, each in normal.values.items()}
    for name, measured in weather.values.items():
        values[name][~ahead] = measured
    readings = None
    if weather.readings is not None:
        steps = weather.readings.shape[1]
        readings = normal.hours()[days][:, np.arange(steps) * len(HOURS) // steps]
        readings[~ahead] = weather.readings
    spreads = None if normal.spreads is None else normal.spreads[:, days] * ahead
    return Weather(
        weather.name, dates, values, latitude, longitude, readings, spreads=spreads, forecast=ahead
    )
