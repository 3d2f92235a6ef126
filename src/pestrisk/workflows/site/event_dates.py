"""When adults first appear, in sentences: in a usual year, and in the year under way."""

import re
from collections.abc import Iterator

import pandas as pd

from pestrisk.climate.dates import DAYS, day_text
from pestrisk.grid.sphere import TROPIC
from pestrisk.models.shape import HAS_WINTER
from pestrisk.results.layers import model_layers
from pestrisk.verdict.basis import NO_WINTER, WINTERS_AS_ADULT
from pestrisk.weather.seasons import season_of, season_years
from pestrisk.weather.series import Weather
from pestrisk.workflows.site.simulation import SiteResults
from pestrisk.workflows.site.wording import date_text, marked, season_text, sites_text


def lacks_winter(rows: pd.DataFrame) -> pd.Series:
    """Whether each row's dates count from an arbitrary day. Without a whole year, the latitude must tell."""
    winter = rows.get(HAS_WINTER, pd.Series(1, rows.index))
    return (winter == 0) | (winter.isna() & (rows["latitude"].abs() < TROPIC))


def date_findings(results: SiteResults, first: pd.DataFrame) -> Iterator[str]:
    """`first` has each site's row for the first scenario. Many sites' dates are left to their tables."""
    winterless, row, site = lacks_winter(first), first.iloc[0], results.weather[0]
    if results.job.species.winters_as_adult:
        yield WINTERS_AS_ADULT
    elif winterless.any():
        yield f"At {sites_text(first[winterless])}, {NO_WINTER}."
    if len(first) > 1:
        return
    told = []
    for event, name in () if winterless.any() else _key_dates(results).items():
        # With one year that is partly forecast, the year under way says it all.
        if pd.notna(row[name]) and row["years"] > (site.forecast is not None):
            when = (
                f"puts the {event} on {day_text(row[name])}" if row[name] else f"does not reach the {event}"
            )
            told.append(f"In a usual year, the model {when}.")
        told += _under_way(results, site, row["scenario"], event)
    yield from told
    if any("model puts" in sentence for sentence in told):
        yield "That is for a population that is already there. Traps should be out before its first adults."


def _key_dates(results: SiteResults) -> dict[str, str]:
    """By event, the layer: those that a model has a finding for, and any of the species' for traps."""
    layers: dict[str, str] = {}
    for name, layer in model_layers(results.job.attributes).items():
        # A title goes on with the generation, of which the earliest is wanted.
        event = layer.title.rsplit(",", 1)[0].lower()
        if layer.kind == "date" and (layer.finding or re.search(r"\btrap", event)):
            layers.setdefault(event, name)
    return layers


def _under_way(results: SiteResults, site: Weather, scenario: str, event: str) -> Iterator[str]:
    """The last season that is followed, where it is forecast or cut short."""
    if "event" not in (events := results.events) or site.repeats:
        return
    season = season_of(site, season_years(results.daily["date"].to_numpy().max(), site.is_southern))
    if season.known == DAYS and site.forecast is None:
        return
    rows = events[
        (events["scenario"] == scenario)
        & (events["year"] == season.year)
        & (events["event"].str.lower() == event)
    ]
    if len(rows):
        date, is_forecast = rows.iloc[0][["earliest", "earliest_is_forecast"]]
        text = f"the model puts the {event} on {marked(date_text(date, with_year=False), is_forecast)}"
    elif season.known:
        text = f"the model does not reach the {event} before the weather ends"
    else:
        text = f"the {event} cannot be dated, for lack of weather from {date_text(season.dates[0])}"
    yield f"In {season_text(season.year, site.is_southern)}, {text}."
