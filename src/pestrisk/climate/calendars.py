"""The dates of a NetCDF time axis in any CF calendar, as twelve months or as years of 365 days."""

import re
from collections import Counter
from dataclasses import dataclass

import cftime
import numpy as np
import xarray as xr

from pestrisk.feedback import InputError, note

Date = tuple[int, int, int]
MONTH_LENGTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
DAYS = [(month, day) for month, length in enumerate(MONTH_LENGTHS, 1) for day in range(1, length + 1)]
# Five evenly spaced days are used twice. Interpolating would blunt the extremes that kill insects.
DAYS_OF_360 = [(day // 30 + 1, day % 30 + 1) for day in ((2 * each + 1) * 180 // 365 for each in range(365))]


@dataclass(frozen=True)
class Timetable:
    """`places[step]` are the times in the files whose mean is that month or day. Normals have no `years`."""

    places: np.ndarray
    years: tuple[int, ...] = ()


def read_dates(dataset: xr.Dataset, dimension: str, place: str) -> tuple[list[Date], str]:
    """Each time's (year, month, day), and the calendar, from a Dataset opened with `decode_times=False`."""
    time = dataset[dimension]
    values, units = time.values, str(time.attrs.get("units", ""))
    calendar = str(time.attrs.get("calendar", "standard")).lower()
    if start := re.match(r"months? since (\d+)-(\d+)", units):
        months = int(start[1]) * 12 + int(start[2]) - 1 + np.floor(values).astype(int)
        return [(int(month // 12), int(month % 12) + 1, 1) for month in months], calendar
    if " since " not in units:
        return _undated(values, dimension, place), "noleap"
    # Some models stamp a month or a day with its end; the bounds say what was meant.
    if time.attrs.get("bounds") in dataset.variables:
        bounds = dataset[time.attrs["bounds"]].transpose(dimension, ...).values.astype(float)
        if np.isfinite(bounds).all() and (bounds[1:].min(axis=1) >= bounds[:-1].max(axis=1)).all():
            values = bounds.mean(axis=1) if np.ptp(bounds) else values
    try:
        dates = cftime.num2date(values, units, calendar, has_year_zero=True if "since 0" in units else None)
        return [(date.year, date.month, date.day) for date in dates], calendar
    except (ValueError, OverflowError, AttributeError) as error:
        raise InputError(
            f"{place}: its times ('{units}', calendar '{calendar}') cannot be read: {error}. "
            "Give them CF units such as 'days since 2000-01-01'."
        ) from error


def _undated(values: np.ndarray, dimension: str, place: str) -> list[Date]:
    """Normals by month or by day of the year, which are given the year 0."""
    if values.dtype.kind in "iuf":
        counted = (values - values.min()).tolist()
        if len(values) == 12 and sorted(counted) == list(range(12)):
            return [(0, int(month) + 1, 1) for month in counted]
        if len(values) in (365, 366) and counted == list(range(len(values))):
            return [(0, *day) for day in [*DAYS, (2, 29)][: len(values)]]
    raise InputError(
        f"{place}: its {len(values)} steps along '{dimension}' are neither dates, nor the months 1 to 12, "
        "nor the days of a year. Give them CF units such as 'days since 2000-01-01'."
    )


def plan_time(dates: list[Date], calendar: str, place: str) -> Timetable:
    """Which of the distinct `dates` make up the months, or the days of each whole year."""
    if max(Counter(date[:2] for date in dates).values()) == 1:
        return _monthly(dates, place)
    where = {date: index for index, date in enumerate(dates)}
    days = DAYS_OF_360 if calendar == "360_day" else DAYS
    lacking = {
        year: [day for day in dict.fromkeys(days) if (year, *day) not in where]
        for year in sorted({date[0] for date in dates})
    }
    years = tuple(year for year, absent in lacking.items() if not absent)
    if not years:
        year = min(lacking, key=lambda year: len(lacking[year]))
        month, day = lacking[year][0]
        raise InputError(
            f"{place}: has no whole calendar year of days: {year} lacks {len(lacking[year])}, the first "
            f"being {year}-{month:02}-{day:02}. Give every day from 1 January to 31 December."
        )
    _note_partial_years(set(lacking) - set(years), place)
    if calendar == "360_day":
        note(f"{place}: has years of 360 days, which become 365 by using five evenly spaced days twice.")
    elif any((year, 2, 29) in where for year in years):
        note(f"{place}: 29 February is left out, so that every year has 365 days.")
    return Timetable(np.array([[where[year, *day]] for year in years for day in days]), years)


def _monthly(dates: list[Date], place: str) -> Timetable:
    if absent := sorted(set(range(1, 13)) - {date[1] for date in dates}):
        raise InputError(f"{place}: month {', '.join(map(str, absent))} is missing. All twelve are needed.")
    if len(dates) == 12:
        return Timetable(np.argsort([date[1] for date in dates])[:, None])
    counts = Counter(date[0] for date in dates)
    years = sorted(year for year, count in counts.items() if count == 12)
    if not years:
        raise InputError(f"{place}: has no whole calendar year of months. Give January to December.")
    _note_partial_years(set(counts) - set(years), place)
    if len(years) > 1:
        note(
            f"{place}: the months of {len(years)} years, {years[0]} to {years[-1]}, are averaged to normals."
        )
    where = {date[:2]: index for index, date in enumerate(dates)}
    return Timetable(np.array([[where[year, month] for year in years] for month in range(1, 13)]))


def _note_partial_years(years: set[int], place: str) -> None:
    if years:
        note(f"{place}: incomplete years are left out: {', '.join(map(str, sorted(years)))}.")
