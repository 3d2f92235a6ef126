"""When adults first appear, in sentences: in a usual year, in the year under way, and after an arrival."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pestrisk.climate.dates import DAYS, day_text, into_season, out_of_season
from pestrisk.feedback import some_of
from pestrisk.grid.sphere import TROPIC
from pestrisk.models.shape import HAS_WINTER
from pestrisk.results.layers import model_layers
from pestrisk.verdict.grounds import NO_WINTER, WINTERS_AS_ADULT
from pestrisk.weather.seasons import Season, season_of
from pestrisk.weather.series import Weather
from pestrisk.workflows.site.figures import last_season
from pestrisk.workflows.site.periods import date_text, season_text
from pestrisk.workflows.site.simulation import SiteResults


class _Sentence(NamedTuple):
    text: str
    gives_a_date: bool


def key_dates(results: SiteResults) -> dict[str, str]:
    """By layer, the event: those that a model has a finding for, and any of the species' for traps."""
    layers: dict[str, str] = {}
    for name, layer in model_layers(results.job.attributes).items():
        # A title goes on with the generation, of which the earliest is wanted.
        event = layer.title.rsplit(",", 1)[0].lower()
        if layer.kind == "date" and (layer.finding or re.search(r"\btrap", event)):
            layers.setdefault(event, name)
    return {name: event for event, name in layers.items()}


def lacks_winter(rows: pd.DataFrame) -> pd.Series:
    """Whether each row's dates count from an arbitrary day. Without a whole year, the latitude must tell."""
    if HAS_WINTER not in rows:
        return pd.Series(False, rows.index)
    return (rows[HAS_WINTER] == 0) | (rows[HAS_WINTER].isna() & (rows["latitude"].abs() < TROPIC))


def timing(results: SiteResults, first: pd.DataFrame) -> Iterator[str]:
    """`first` has the first scenario's row of each site that has weather."""
    one, species = len(results.weather) == 1, results.job.species
    if species.winters_as_adult:
        yield WINTERS_AS_ADULT
    elif winterless := first.loc[lacks_winter(first), "site"].tolist():
        where = "Here" if one else f"At {some_of(winterless, '; ')},"
        yield f"{where} {NO_WINTER}."
    first = first[~lacks_winter(first)]
    names = set(first["site"])
    sites = {site.name: site for site in results.weather if site.name in names}
    # With one year that is partly forecast, the year under way says it all.
    usual = first[first["years"] > [sites[each].forecast is not None for each in first["site"]]]
    told: list[_Sentence] = []
    for name, event in key_dates(results).items():
        dated = usual[usual[name].notna()]
        if len(dated) and one:
            told.append(_usual_at_one(results, dated.iloc[0], name, event))
        elif len(dated):
            told += _usual_at_many(dated, name, event, sites)
        told += _under_way(results, event, sites)
    yield from (sentence.text for sentence in told)
    if any(sentence.gives_a_date for sentence in told):
        yield "That is for a population that is already there. Traps should be out before its first adults."
    elif one and not told:
        yield from _after_arrival(results, results.weather[0])


def _usual_at_one(results: SiteResults, row: pd.Series, name: str, event: str) -> _Sentence:
    southern, years = results.weather[0].is_southern, results.years
    days = into_season(years.loc[years["scenario"] == row["scenario"], name].dropna(), southern)
    if not (reached := days[~np.isnan(days)]).size:
        year = "any year" if len(days) > 1 else "a year"
        return _Sentence(f"The model does not reach the {event} in {year}.", gives_a_date=False)
    text = f"The model puts the {event} on {day_text(row[name])}"
    early, late = (day_text(out_of_season(day, southern)) for day in (reached.min(), reached.max()))
    text += f" on average, and from {early} to {late} in single years" * (early != late)
    if len(reached) < len(days):
        text += f"; {len(days) - len(reached)} of the {len(days)} years did not get so far"
    return _Sentence(f"{text}.", gives_a_date=True)


def _usual_at_many(
    rows: pd.DataFrame, name: str, event: str, sites: dict[str, Weather]
) -> Iterator[_Sentence]:
    rows = rows[(rows["establishment_status"] == "suitable") & (rows[name] > 0)]
    halves = rows.groupby(np.array([sites[each].is_southern for each in rows["site"]], bool))
    for southern, half in halves:
        half = half.iloc[np.argsort(into_season(half[name], southern), kind="stable")]
        where = f" in the {'south' if southern else 'north'}ern hemisphere" * (len(halves) > 1)
        mean = ", on average," * bool(half["years"].max() > 1)
        dates = [(day_text(day), site) for day, site in zip(half[name], half["site"], strict=True)]
        text = f"Where it can establish{where}, the model puts the {event}{mean} {_first_to_last(dates)}."
        yield _Sentence(text, gives_a_date=True)


def _first_to_last(dates: list[tuple[str, str]]) -> str:
    (early, first), (late, last) = dates[0], dates[-1]
    if early == late:
        return f"on {early} at {some_of([site for _, site in dates], '; ')}"
    return f"from {early} at {first} to {late} at {last}"


def _under_way(results: SiteResults, event: str, sites: dict[str, Weather]) -> Iterator[_Sentence]:
    """The last season of each record, where it is forecast or cut short."""
    if "event" not in (events := results.events):
        return
    events = events[
        (events["scenario"] == next(iter(results.job.labels))) & (events["event"].str.lower() == event)
    ]
    reached: dict[str, list[tuple[pd.Timestamp, str, str]]] = {}
    missed: dict[tuple[str, str], list[str]] = {}
    for name, daily in results.daily.groupby("site", sort=False):
        if (site := sites.get(str(name))) is None or site.repeats:
            continue
        season = season_of(site, last_season(site, daily))
        if season.known == DAYS and site.forecast is None:
            continue
        year = season_text(season.year, site.is_southern)
        if len(rows := events[(events["site"] == name) & (events["year"] == season.year)]):
            date, is_forecast = rows.iloc[0][["earliest", "earliest_is_forecast"]]
            text = date_text(date, with_year=False) + " (forecast)" * int(is_forecast)
            reached.setdefault(year, []).append((date, text, site.name))
        else:
            missed.setdefault((year, _why_no_date(season, event)), []).append(site.name)
    for year, found in reached.items():
        dates = [(text, site) for _, text, site in sorted(found)]
        when = _first_to_last(dates) if len(results.weather) > 1 else f"on {dates[0][0]}"
        yield _Sentence(f"In {year}, the model puts the {event} {when}.", gives_a_date=True)
    for (year, reason), names in missed.items():
        where = f" at {some_of(names, '; ')}" * (len(results.weather) > 1)
        yield _Sentence(f"In {year}{where}, {reason}.", gives_a_date=False)


def _why_no_date(season: Season, event: str) -> str:
    if not season.known:
        return f"the {event} cannot be dated, as the weather lacks the days from {date_text(season.dates[0])}"
    when = (
        " before the weather ends" if season.known < DAYS else " in its forecast" * int(season.forecast.any())
    )
    return f"the model does not reach the {event}{when}"


def _after_arrival(results: SiteResults, site: Weather) -> Iterator[str]:
    if "first_adults" not in results.generations or results.daily.empty:
        return
    start, rows = results.daily["date"].iloc[0], results.generations
    dates = rows.loc[(rows["scenario"] == next(iter(results.job.labels))), "first_adults"]
    lead = f"After an arrival on {date_text(start, with_year=not site.repeats)}"
    if (later := dates[dates > start]).empty:
        end = f" by {date_text(results.daily['date'].max())}" * (not site.repeats)
        yield f"{lead}, no generation followed gives one new female for every 100 founders{end}."
        return
    first = later.min()
    forecast = (
        site.forecast is not None and site.forecast[(site.dates >= start) & (site.dates <= first)].any()
    )
    yield (
        f"{lead}, the first new adults emerge on {date_text(first, with_year=not site.repeats)}"
        f"{' (forecast)' * int(forecast)}, {(first - start).days} days later."
    )
