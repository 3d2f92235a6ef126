"""Dates, periods and lists of sites, in words."""

import numpy as np
import pandas as pd

from pestrisk.climate.dates import DAYS, MONTHS, years_of
from pestrisk.feedback import some_of
from pestrisk.weather.seasons import whole_years
from pestrisk.weather.series import Weather


def date_text(date: np.datetime64 | pd.Timestamp, *, with_year: bool = True) -> str:
    day = pd.Timestamp(date)
    text = f"{day.day} {MONTHS[day.month - 1]}"
    return f"{text} {day.year}" if with_year else text


def marked(text: str, is_forecast: bool) -> str:
    return f"{text} (forecast)" if is_forecast else text


def earliest_text(event: pd.Series) -> str:
    """A row of events. A forecast has its interval."""
    date, early, late = (
        date_text(event[key], with_year=False) if pd.notna(event[key]) else "none that year"
        for key in ("earliest", "earliest_from", "earliest_to")
    )
    return f"{date} (forecast; 80 %: {early} to {late})" if event["earliest_is_forecast"] else date


def season_text(year: int, southern: bool) -> str:
    return f"{year}–{year + 1}" if southern else str(year)


def sites_text(rows: pd.DataFrame) -> str:
    names = some_of(rows["site"].tolist(), "; ")  # A point's name holds a comma.
    return names if len(rows) == 1 else f"{len(rows):,} sites ({names})"


def period_text(site: Weather, climate: dict[str, str]) -> str:
    """What follows "in", as in "the weather of 1991–2020". It names only the days that the layers rest on."""
    years = whole_years(site)
    days = site.dates[years] if years.size else site.dates
    measured = np.intersect1d(days, site.measured_dates)
    if site.repeats or not measured.size:
        return _climate_text(climate) if climate else "the weather given, of no stated period"
    if len(measured) == DAYS * len(labels := np.unique(years_of(measured))):
        return "the weather of " + "–".join(map(str, np.unique(labels[[0, -1]])))
    text = f"the weather from {date_text(measured[0])} to {date_text(measured[-1])}"
    return f"{text}, completed with {_climate_text(climate)}" if len(measured) < days.size else text


def _climate_text(climate: dict[str, str]) -> str:
    if climate["period"]:
        return f"the climate of {climate['period']}"
    return f"the climate “{climate['title']}”" if climate["title"] else "the climate given"
