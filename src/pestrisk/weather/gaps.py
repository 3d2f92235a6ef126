"""From dated values to a run of days: short gaps are filled, and the days of long ones left out.

A logger's gap of over three hours is filled from the same time of day on other days. Its first or last day is
left out if it lacks over three hours.
"""

import math

import numpy as np
import pandas as pd

from pestrisk.climate.dates import DAYS
from pestrisk.climate.time_steps import uncrossed
from pestrisk.feedback import InputError, note, remark, require_at_most, some_of
from pestrisk.simd.arrays import Array
from pestrisk.weather.series import Weather, find_day

DAY = 86_400  # seconds
LONGEST_GAP = 3660  # days
MOST_YEARS = 300
MOST_SAMPLES = 20_000_000
QUARTER_HOURS = 96
MINUTES = 1440
# A straight line serves across a few hours; beyond that it would cut off a night or a noon.
STRAIGHT_GAP = 3 * 3600
CLOCK_CHANGES = 0.02  # the share of a logger's times that may come twice


def daily_values(rows: pd.DataFrame, place: str, max_gap: int) -> tuple[Array, dict[str, Array]]:
    """Dates and values, from the first day that has all variables to the last. `rows` are by time."""
    by_day = rows.groupby(rows.index.to_numpy("datetime64[D]"))
    if repeated := (by_day["tmin"].count() > 1).sum():
        note(f"{place}: {repeated} days have several minima and maxima. The lowest and the highest are used.")
    days = by_day.min().assign(tmax=by_day["tmax"].max())
    if (whole := days.dropna().index).empty:
        raise InputError(
            f"{place}: has no day with both a minimum and a maximum. Give both for the same days."
        )
    if outside := len(days) - len(days.loc[whole[0] : whole[-1]]):
        note(f"{place}: {outside} days at its ends lack a minimum or a maximum, and are left out.")
    dates = _dates(whole[[0, -1]].to_numpy("datetime64[D]"), place)
    table = days.reindex(dates).to_numpy()
    dates, table = _filled(dates, table, np.isnan(table).any(axis=1), place, max_gap)
    values = dict(zip(days, table.T, strict=True))
    if (crossed := values["tmin"] > values["tmax"]).any():
        cause = f"{place}: the minimum is above the maximum on {crossed.sum()} days from {dates[crossed][0]}."
        if crossed.mean() > 0.2:
            raise InputError(f"{cause} Check the headings.")
        note(f"{cause} Both take their midpoint.")
    values["tmin"], values["tmax"] = uncrossed(values["tmin"], values["tmax"])
    return dates, values


def logger_days(series: pd.Series, place: str, max_gap: int) -> tuple[Array, Array]:
    """Whole days' dates, and (day, equal parts of it) with the reading that is nearest to each part."""
    times = series.index.to_numpy("datetime64[s]").astype(np.int64)
    values = series.to_numpy()
    steps = np.diff(times)
    if not steps.size or (interval := np.median(steps)) > DAY:
        raise InputError(f"{place}: has too few readings. Give a whole day or more, and at least one a day.")
    if interval > DAY / 3:
        note(f"{place}: under three readings a day miss its extremes. Give tmin and tmax if you can.")
    if interval == DAY:
        times = times // DAY * DAY + DAY // 2
    reach = max(STRAIGHT_GAP, interval)
    ends = np.array([math.ceil((times[0] - reach + 1) / DAY), (times[-1] + reach - 1) // DAY - 1], np.int64)
    if not (dates := _dates(ends.astype("datetime64[D]"), place)).size:
        raise InputError(f"{place}: covers no whole day from midnight to midnight. Give a longer record.")
    remark(f"{place}: its whole days are used, {dates[0]} to {dates[-1]}.")
    parts = min(QUARTER_HOURS * math.ceil(DAY / QUARTER_HOURS / interval), MINUTES)
    require_at_most(MOST_SAMPLES // parts, len(dates), "days at this interval", place, "Give a part of it.")
    middles = ends[0] * DAY + (np.arange(parts * len(dates)) + 0.5) * DAY / parts
    nearest = np.searchsorted((times[:-1] + times[1:]) / 2, middles)
    # A gap is a step well above those around it, since a logger's interval may be changed midway.
    usual = pd.Series(steps).rolling(25, center=True, min_periods=1).median().to_numpy()
    gaps = np.where((steps > 1.75 * np.maximum(usual, interval)) | (steps > DAY), steps - interval, 0)
    gap = np.pad(gaps, 1)[np.searchsorted(times, middles)] * (np.abs(middles - times[nearest]) > interval / 2)
    samples = np.where(gap > 0, np.interp(middles, times, values), values[nearest])
    samples = np.where(gap > STRAIGHT_GAP, np.nan, samples).reshape(-1, parts)
    if np.isnan(samples).all(axis=0).any():
        raise InputError(
            f"{place}: some hours were measured on no day, so cannot be filled. Give tmin and tmax."
        )
    return _filled(dates, samples, gap > 0, place, max_gap)


def require_unbroken(weather: Weather, place: str, start: str | None, years: int | None) -> None:
    """A long gap may lie before `start`, or beyond the `years` that are followed."""
    if not (gaps := np.flatnonzero(np.diff(weather.dates) > np.timedelta64(1, "D"))).size:
        return
    first = find_day(weather, start) if start else 0
    # Without a start, the pest arrives within the first year.
    last = first + DAYS * ((years or MOST_YEARS) + (not start)) - 1
    before = weather.dates[gaps]
    after = weather.dates[gaps + 1]
    cause = f"{place}: has no temperatures from {_spans(before + 1, after - 1)}."
    if ((gaps >= first) & (gaps < last)).any():
        longest = (after - before).max().astype(int) - 1
        remedy = f"add --max-gap {longest}" if longest <= LONGEST_GAP else "check the dates"
        raise InputError(f"{cause} Fill them in, follow other days with --start and --years, or {remedy}.")
    note(f"{cause} These days are not followed, and their years are left out of the layers.")


def _dates(ends: Array, place: str) -> Array:
    first, last = ends
    if last - first > np.timedelta64(366 * MOST_YEARS, "D"):
        raise InputError(
            f"{place}: runs from {first} to {last}, and the limit is {MOST_YEARS} years. Check its dates."
        )
    return np.arange(first, last + 1)


def _filled(dates: Array, values: Array, missing: Array, place: str, max_gap: int) -> tuple[Array, Array]:
    """Each column of (day, column) is filled from the others. `missing` marks equal parts of the days."""
    if not missing.any():
        return dates, values
    # The first and the last day of each gap, and its length in days.
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2) / (
        len(missing) / len(dates)
    )
    first = edges[:, 0].astype(int)
    last = np.ceil(edges[:, 1]).astype(int) - 1
    lengths = np.ptp(edges, axis=1)
    short = lengths <= max_gap + 1e-9
    kept = np.ones(len(dates), bool)
    if short.any():
        spans = _spans(dates[first[short]], dates[last[short]])
        note(f"{place}: gaps are filled by interpolation (days in all: {lengths[short].sum():.4g}): {spans}.")
    for begin, end in zip(first[~short], last[~short], strict=True):
        kept[begin : end + 1] = False
    if not kept.any():
        raise InputError(f"{place}: has no day without a gap. Give a longer record, or add --max-gap.")
    return dates[kept], pd.DataFrame(values).interpolate(limit_direction="both").to_numpy()[kept]


def _spans(firsts: Array, lasts: Array) -> str:
    pairs = zip(firsts, lasts, strict=True)
    return some_of([str(first) if first == last else f"{first} to {last}" for first, last in pairs])
