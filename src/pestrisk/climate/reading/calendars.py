"""Times in any CF calendar, as twelve months or as years of 365 days.

29 February is dropped. A year of 360 days repeats five of them, and Daymet's leap years repeat 30 December. A
year that lacks even one other day is left out.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import cftime
import numpy as np
import xarray as xr

from pestrisk.climate.time_steps import MONTH_DAYS
from pestrisk.feedback import InputError, note, some_of
from pestrisk.simd.arrays import Array

Date = tuple[int, ...]
# Year, month, day and minute of the day. Normals are in the year 0.
Stamp = tuple[int, ...]
_MONTHS = re.compile(r"months? since (\d+)(?:-(\d+))?")
DAYS = [(month, day + 1) for month, length in enumerate(MONTH_DAYS, 1) for day in range(length)]
# Five evenly spaced days are used twice. Interpolating would blunt the extremes that kill insects.
DAYS_OF_360 = [(day // 30 + 1, day % 30 + 1) for day in ((2 * each + 1) * 180 // 365 for each in range(365))]


class Times(NamedTuple):
    """Those of a file's layers."""

    stamps: Sequence[Stamp] = ()
    calendar: str = "standard"
    has_bounds: bool = False
    # The years of which the layers are means, where their bounds show that.
    averaged_years: Sequence[int] = ()
    # Whether they are marked as those of means over years.
    is_climatology: bool = False


def read_times(dataset: xr.Dataset, name: str, place: str) -> Times:
    """From a Dataset whose times are still numbers, in units that have an origin."""
    time = dataset[name]
    units = re.sub(r"^\D+", lambda words: words[0].lower(), time.attrs["units"])
    calendar = time.attrs.get("calendar", "standard").lower()

    def moments(values: Array) -> list[Stamp]:
        return stamps_of(np.atleast_1d(values), units, calendar, place)

    stamps = moments(time.values)
    is_climatology = "climatology" in time.attrs
    edges = dataset.get(time.attrs.get("bounds") or time.attrs.get("climatology"))
    if edges is None or edges.size != 2 * time.size or not 0 < np.ptp(edges.values.astype(float)) < np.inf:
        return Times(stamps, calendar, is_climatology=is_climatology)
    lower, upper = np.sort(edges.transpose(*time.dims, ...).values.astype(float).reshape(-1, 2)).T
    starts = moments(lower)
    ends = moments(upper - 1e-6 * (upper - lower))
    months = np.subtract(ends, starts)[:, :2] @ [12, 1]
    if months.max() > 1:
        # Bounds that span years run from the first January to the last, and their middle may lie in July.
        stamps = [
            start if start[1] == end[1] != stamp[1] else stamp
            for start, end, stamp in zip(starts, ends, stamps, strict=True)
        ]
    elif (lower[1:] >= upper[:-1]).all() and not _MONTHS.match(units):
        # Some models stamp a month or a day with its end.
        stamps = moments((lower + upper) / 2)
    # One month's bounds may cross New Year, but never reach the same month of another year.
    return Times(
        stamps,
        calendar,
        True,
        range(min(starts)[0], max(ends)[0] + 1) if months.min() >= 12 else (),
        is_climatology,
    )


def stamps_of(values: Array, units: str, calendar: str, place: str) -> list[Stamp]:
    """The moments that CF's numbers, such as days since 2000-01-01, stand for."""
    try:
        if start := _MONTHS.match(units):
            months = int(start[1]) * 12 + int(start[2] or 1) - 1 + np.floor(values)
            return [(int(month // 12), int(month % 12) + 1, 1, 0) for month in months]
        units = re.sub(r"(?<= since )(\d{4})$", r"\1-01-01", units)
        dates = cftime.num2date(values, units, calendar, has_year_zero="since 0" in units or None)
        return [(date.year, date.month, date.day, 60 * date.hour + date.minute) for date in dates]
    except (ValueError, OverflowError, AttributeError, TypeError) as error:
        raise InputError(
            f"{place}: its times ('{units}', calendar '{calendar}') cannot be read: {error}. Say where they "
            "start with --first-month, or give them CF units such as 'days since 2000-01-01'."
        ) from error


def are_months(dates: list[Date]) -> bool:
    return len({date[:2] for date in dates}) == len(dates)


def plan_time(dates: list[Date], calendar: str, place: str) -> tuple[Array, list[int]]:
    """For each month, or each day of each whole year, the places among the distinct `dates` whose mean it is.

    And the years of the days; normals have none.
    """
    is_monthly = are_months(dates)
    where = {date[:2] if is_monthly else date: index for index, date in enumerate(dates)}
    if is_monthly and len(dates) == len({date[1] for date in dates}) == 12:
        return np.argsort([date[1] for date in dates])[:, None], []
    steps: Sequence[Date] = DAYS_OF_360 if calendar == "360_day" else DAYS
    if is_monthly:
        steps = [(month,) for month in range(1, 13)]
    counts = Counter(date[0] for date in dates)
    # Daymet keeps 365 days in a leap year by dropping the last.
    if cut := [
        year for year in counts if (year, 2, 29) in where and _lacking(year, steps, where) == [(12, 31)]
    ]:
        note(f"{place}: 31 December is absent in leap years ({some_of(cut)}), and is taken from the 30th.")
        where |= {(year, 12, 31): where[year, 12, 30] for year in cut}
    years = [year for year in sorted(counts) if not _lacking(year, steps, where)]
    if not years:
        year = counts.most_common()[0][0]
        lacking = _lacking(year, steps, where)
        raise InputError(
            f"{place}: has no whole calendar year: it lacks {len(lacking)} of the "
            f"{'twelve months' if is_monthly else 'days'}, the first being {date_text((year, *lacking[0]))}. "
            "Give all from January to December. If the dates are wrong, say where the layers start with "
            "--first-month."
        )
    if partial := counts.keys() - years:
        note(f"{place}: incomplete years are left out: {some_of(sorted(partial))}.")
    places = np.array([[where[year, *step] for step in steps] for year in years])
    if is_monthly:
        if len(years) > 1:
            note(f"{place}: the months of {len(years)} years, {years[0]} to {years[-1]}, are averaged.")
        return places.T, []
    if calendar == "360_day":
        note(f"{place}: has years of 360 days, which become 365 by using five evenly spaced days twice.")
    return places.reshape(-1, 1), years


def date_text(date: Date) -> str:
    return "-".join(f"{part:02}" for part in date[:3]) if date[0] else f"month {date[1]}"


def _lacking(year: int, steps: Sequence[Date], where: dict) -> list[Date]:
    return [step for step in steps if (year, *step) not in where]
