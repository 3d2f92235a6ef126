"""When adults first appear, in sentences: in a usual year, in the year under way, and after an arrival."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pestrisk.climate.dates import DAYS, day_text, into_season, out_of_season
from pestrisk.feedback import some_of
from pestrisk.grid.sphere import TROPIC
from pestrisk.models.phenology.maps import SET_TRAPS_BY
from pestrisk.models.shape import HAS_WINTER
from pestrisk.results.layers import model_layers
from pestrisk.verdict.basis import NO_WINTER, WINTERS_AS_ADULT
from pestrisk.weather.seasons import season_of, season_years
from pestrisk.weather.series import Weather
from pestrisk.workflows.site.simulation import SiteResults
from pestrisk.workflows.site.trapping import trapping_window
from pestrisk.workflows.site.wording import date_text, earliest_text, marked, season_text, sites_text


def lacks_winter(rows: pd.DataFrame) -> pd.Series:
    """Whether each row's dates count from an arbitrary day. Without a whole year, the latitude must tell."""
    winter = rows.get(HAS_WINTER, pd.Series(1, rows.index))
    return (winter == 0) | (winter.isna() & (rows["latitude"].abs() < TROPIC))


def date_findings(results: SiteResults, first: pd.DataFrame) -> Iterator[str]:
    """`first` has each site's row for the first scenario."""
    winterless = lacks_winter(first)
    is_one = len(first) == 1
    if results.job.species.winters_as_adult:
        yield WINTERS_AS_ADULT
    elif winterless.any():
        yield f"At {sites_text(first[winterless])}, {NO_WINTER}."
    first = first[~winterless]
    sites = {site.name: site for site in results.weather}
    # With one year that is partly forecast, the year under way says it all.
    usual = first[first["years"] > [sites[name].forecast is not None for name in first["site"]]]
    told = []
    for event, name in key_dates(results).items():
        dated = usual[usual[name].notna()]
        if is_one:
            told += [_usual(results, row, name, event) for _, row in dated.iterrows()]
        else:
            told += _usual_at_many(dated, name, event)
        told += _under_way(results, [sites[each] for each in first["site"]], event)
    yield from told
    if any("model puts" in sentence for sentence in told):
        yield "That is for a population that is already there."
    elif is_one and not told and "first_adults" in results.generations and len(results.daily):
        yield _after_arrival(results, results.weather[0])
    if is_one and len(first):
        yield from trapping_window(results, results.weather[0])


def key_dates(results: SiteResults) -> dict[str, str]:
    """By event, the layer: those that a model has a finding for, and any of the species' for traps."""
    layers: dict[str, str] = {}
    for name, layer in model_layers(results.job.attributes).items():
        # A title goes on with the generation, of which the earliest is wanted.
        event = layer.title.rsplit(",", 1)[0].lower()
        if layer.kind == "date" and name != SET_TRAPS_BY and (layer.finding or re.search(r"\btrap", event)):
            layers.setdefault(event, name)
    return layers


def _usual(results: SiteResults, row: pd.Series, name: str, event: str) -> str:
    southern = results.weather[0].is_southern
    years = results.years
    days = into_season(years.loc[years["scenario"] == row["scenario"], name].dropna(), southern)
    if not (reached := days[~np.isnan(days)]).size:
        return f"The model does not reach the {event} in any year."
    text = f"The model puts the {event} on {day_text(row[name])}"
    if np.ptp(reached):
        early, late = (day_text(out_of_season(day, southern)) for day in (reached.min(), reached.max()))
        text += f" on average, and from {early} to {late} in single years"
    if len(reached) < len(days):
        text += f"; {len(days) - len(reached)} of the {len(days)} years did not get so far"
    return f"{text}."


def _usual_at_many(rows: pd.DataFrame, name: str, event: str) -> Iterator[str]:
    rows = rows[(rows["establishment_status"] == "suitable") & (rows[name] > 0)]
    for southern, half in rows.groupby(rows["latitude"] < 0):
        dates = zip(into_season(half[name], southern), map(day_text, half[name]), half["site"], strict=True)
        yield f"Where it can establish, the model puts the {event} {_first_to_last(list(dates))}."


def _first_to_last(dates: list[tuple[Any, str, str]]) -> str:
    """Each has what orders it, its text and its site."""
    (_, early, first) = min(dates)
    (_, late, last) = max(dates)
    if early == late:
        return f"on {early} at {some_of([site for *_, site in dates], '; ')}"
    return f"from {early} at {first} to {late} at {last}"


def _under_way(results: SiteResults, sites: list[Weather], event: str) -> Iterator[str]:
    """The last season that is followed at each site, where it is forecast or cut short."""
    if "event" not in (events := results.events):
        return
    events = events[
        (events["scenario"] == next(iter(results.job.labels))) & (events["event"].str.lower() == event)
    ]
    firsts = events.drop_duplicates(["site", "year"]).set_index(["site", "year"])
    ends = results.daily.groupby("site")["date"].max()
    is_one = len(results.weather) == 1
    reached = defaultdict(list)
    missed = defaultdict(list)
    for site in (site for site in sites if site.name in ends and not site.repeats):
        season = season_of(site, season_years(ends[site.name].to_numpy(), site.is_southern))
        year = season_text(season.year, site.is_southern)
        if season.known == DAYS and site.forecast is None:
            continue
        if (site.name, season.year) in firsts.index:
            row = firsts.loc[site.name, season.year]
            reached[year].append((row["earliest"], earliest_text(row), site.name))
        elif season.known:
            missed[year, f"the model does not reach the {event} before the weather ends"].append(site.name)
        else:
            cause = f"the {event} cannot be dated, for lack of weather from {date_text(season.dates[0])}"
            missed[year, cause].append(site.name)
    for year, dates in reached.items():
        when = f"on {dates[0][1]}" if is_one else _first_to_last(dates)
        yield f"In {year}, the model puts the {event} {when}."
    for (year, cause), names in missed.items():
        yield f"In {year}, {cause}." if is_one else f"In {year} at {some_of(names, '; ')}, {cause}."


def _after_arrival(results: SiteResults, site: Weather) -> str:
    start = results.daily["date"].iloc[0]
    rows = results.generations
    dates = rows.loc[rows["scenario"] == next(iter(results.job.labels)), "first_adults"]
    lead = f"After an arrival on {date_text(start, with_year=not site.repeats)}"
    if pd.isna(first := dates[dates > start].min()):
        return f"{lead}, no generation that was followed gives one new female for every 100 founders."
    date = marked(
        date_text(first, with_year=not site.repeats), first > site.measured_dates[-1] and not site.repeats
    )
    return f"{lead}, the first new adults emerge on {date}, {(first - start).days} days later."
