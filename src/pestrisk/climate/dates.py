"""Days of the models' 365-day year."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from pestrisk.simd.arrays import Array

DAYS = 365
NOMINAL_YEAR = 2001  # for temperatures that belong to no year
FIRST_OF_JULY = 181  # counted from 0
# Not the locale's, which a program that calls us may have set.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def day_of_year(month_day: str) -> int:
    """The day, counted from 0, of a date written MM-DD."""
    try:
        # In lower case, a week such as W10-1 is no date.
        return date.fromisoformat(f"{NOMINAL_YEAR}-{month_day.lower()}").timetuple().tm_yday - 1
    except ValueError:
        raise ValueError(f'{month_day!r} is not a day of a 365-day year. Write it as "MM-DD".') from None


def day_text(day: float) -> str:
    """A day of the year from 1 to 365, as in "15 Apr"."""
    found = date(NOMINAL_YEAR, 1, 1) + timedelta((round(day) - 1) % DAYS)
    return f"{found.day} {MONTHS[found.month - 1]}"


def season_start(southern: Any) -> Any:
    """The day, counted from 0, that begins the local year: 1 January, or 1 July south of the equator."""
    return FIRST_OF_JULY * southern


def into_season(day: Any, southern: Any) -> Any:
    """A day of the year from 1 to 365 as the days since the season's start. Never, which is 0, is NaN."""
    # In single precision, and without a remainder, a grid takes a tenth of the time.
    days = np.where(day > 0, day - np.float32(1 + season_start(southern)), np.nan)
    return np.add(days, DAYS, out=days, where=days < 0)


def out_of_season(days: Any, southern: Any) -> Any:
    """The inverse of `into_season`, but that NaN stays."""
    return (days + season_start(southern)) % DAYS + 1


def years_of(dates: Array) -> Array:
    return dates.astype("datetime64[Y]").astype(int) + 1970


def is_leap_day(dates: Array) -> Array:
    months = dates.astype("datetime64[M]")
    return (months.astype(int) % 12 == 1) & (dates - months == np.timedelta64(28, "D"))


def days_of_year(dates: Array) -> Array:
    """Counted from 0 in a year of 365 days, in which 29 February counts as the 28th."""
    years = dates.astype("datetime64[Y]")
    days = (dates - years).astype(int)
    leap_year = is_leap_day(years + np.timedelta64(59, "D"))
    return days - (leap_year & (days >= 59))


def model_dates(years: Array | list[int] | range) -> Array:
    """The 365 dates of each of these years."""
    dates = np.concatenate([np.arange(str(year), str(year + 1), dtype="datetime64[D]") for year in years])
    return dates[~is_leap_day(dates)]
