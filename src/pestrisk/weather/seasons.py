"""A record's whole years, and its local years, which begin on 1 January, or on 1 July in the south."""

from typing import Any, NamedTuple

import numpy as np

from pestrisk.climate.dates import DAYS, days_of_year, is_leap_day, model_dates, season_start, years_of
from pestrisk.simd.arrays import Array
from pestrisk.weather.series import Weather


class Season(NamedTuple):
    """365 days, without 29 February."""

    year: int  # in which it begins
    dates: Array
    places: Array  # in the record; past the known days, the last of those
    known: int  # how many days the record has, from the first on
    forecast: Array  # where the weather is taken from normals

    @property
    def by_calendar(self) -> Array:
        """The places in the order of the calendar, from 1 January."""
        return self.places[np.argsort(days_of_year(self.dates))]


def season_years(dates: Any, southern: bool) -> Any:
    """The year in which each date's season began."""
    return years_of(dates.astype("datetime64[M]") - np.timedelta64(6 * southern, "M"))


def season_dates(year: int, southern: bool) -> Array:
    return model_dates([year, year + 1])[season_start(southern) :][:DAYS]


def season_of(weather: Weather, year: int) -> Season:
    dates = season_dates(year, weather.is_southern)
    if weather.repeats:
        places = np.roll(np.arange(DAYS), -season_start(weather.is_southern))
        known = DAYS
    else:
        places = np.searchsorted(weather.dates, dates).clip(max=len(weather.dates) - 1)
        known = int(np.append(weather.dates[places] == dates, False).argmin())
        places[known:] = places[max(known - 1, 0)]
    forecast = np.zeros(DAYS, bool) if weather.forecast is None else weather.forecast[places]
    return Season(int(year), dates, places, known, forecast)


def by_year(weather: Weather, years: Array) -> dict[str, Array]:
    """Its variables by (year, day), for its `whole_years`; or by (1, month), if it was made of normals."""
    if weather.normals:
        return {name: months[None] for name, months in weather.normals.items()}
    return {name: values[years] for name, values in weather.values.items()}


def whole_years(weather: Weather) -> Array:
    """(year, day of the year): places in the record of its calendar years, or else of its first 365 days."""
    days = np.flatnonzero(~is_leap_day(weather.dates))
    _, order, counts = np.unique(years_of(weather.dates[days]), return_inverse=True, return_counts=True)
    if (whole := days[counts[order] == DAYS]).size:
        return whole.reshape(-1, DAYS)
    _, first = np.unique(days_of_year(weather.dates[days[:DAYS]]), return_index=True)
    return days[first][None] if len(first) == DAYS else np.empty((0, DAYS), int)
