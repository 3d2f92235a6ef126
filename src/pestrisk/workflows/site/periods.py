"""The weather or climate that a site's figures hold for, in words."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pestrisk.climate.dates import DAYS, MONTHS, is_leap_day, years_of
from pestrisk.weather.series import Weather
from pestrisk.workflows.site.simulation import SiteResults


def period_text(results: SiteResults, sites: Sequence[Weather]) -> str:
    """What follows "in", as in "the weather of 1991–2020". It names only the days that the layers rest on."""
    years = results.years.groupby("site")["year"].unique()
    texts = {_period(site, years.get(site.name, ()), results.climate) for site in sites}
    if len(texts) == 1:
        return texts.pop()
    measured = [years_of(measured_dates(site)[[0, -1]]) for site in sites if not site.repeats]
    within = f" within {_span(np.concatenate(measured))}" if len(measured) == len(sites) else ""
    return f"each site’s own weather{within}{_completion(sites, results.climate)}"


def measured_dates(site: Weather) -> np.ndarray:
    return site.dates if site.forecast is None else site.dates[~site.forecast]


def date_text(date: np.datetime64 | pd.Timestamp, *, with_year: bool = True) -> str:
    day = pd.Timestamp(date)
    return f"{day.day} {MONTHS[day.month - 1]}" + f" {day.year}" * with_year


def season_text(year: int, southern: bool) -> str:
    return f"{year}–{year + 1}" if southern else str(year)


def _period(site: Weather, years: Sequence[int], climate: dict[str, str]) -> str:
    if site.repeats:
        if climate:
            return _climate_text(climate)
        return f"the {'monthly normals' if site.normals else 'year of weather'} given, of no stated period"
    days = site.dates[~is_leap_day(site.dates)]
    if len(years):
        whole = days[np.isin(years_of(days), years)]
        days = whole if len(whole) == DAYS * len(years) else days[:DAYS]
    if len(measured := np.intersect1d(days, measured_dates(site))) == 0:
        return _climate_text(climate)
    if len(measured) == DAYS * len(np.unique(years_of(measured))):
        gaps = len(years) <= np.ptp(years)
        return f"the weather of {f'{len(years)} years within ' * int(gaps)}{_span(years)}"
    completion = _completion([site], climate) * (len(measured) < len(days))
    return f"the weather from {date_text(measured[0])} to {date_text(measured[-1])}{completion}"


def _completion(sites: Sequence[Weather], climate: dict[str, str]) -> str:
    forecasts = any(site.forecast is not None and site.forecast.any() for site in sites)
    return f", completed with {_climate_text(climate)}" if forecasts else ""


def _climate_text(climate: dict[str, str]) -> str:
    if climate["period"]:
        return f"the {'preview ' * bool(climate['preview'])}climate of {climate['period']}"
    return f"the climate “{climate['title']}”" if climate["title"] else "the climate given"


def _span(years: Sequence[int] | np.ndarray) -> str:
    return "–".join(map(str, sorted({min(years), max(years)})))
