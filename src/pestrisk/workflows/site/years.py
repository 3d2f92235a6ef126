"""The maps' layers at sites, for each of their years. Like sites go through the kernels together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pestrisk.climate.dates import DAYS, days_of_year, into_season, is_leap_day, years_of
from pestrisk.engine.batch import Batch, over_years
from pestrisk.engine.job import Job
from pestrisk.engine.tile import CELL_YEARS_AT_ONCE
from pestrisk.feedback import note
from pestrisk.models import Model, layers_of, run_models
from pestrisk.models.extrapolation import extrapolation, extrapolation_of_readings
from pestrisk.models.tracing import Days, weather_cells
from pestrisk.results.layers import MEAN_TEMPERATURE, VERDICT_LAYERS, describe
from pestrisk.simd.arrays import Array
from pestrisk.weather.seasons import season_of
from pestrisk.weather.series import Weather

FORECAST_DAYS = "forecast_days"


class Site(NamedTuple):
    number: int  # its place among all
    weather: Weather
    years: Array  # its `whole_years`


class _Kind(NamedTuple):
    years: int
    has_readings: bool
    has_normals: bool
    has_spreads: bool
    has_forecast: bool


def alike(weathers: Sequence[Weather]) -> Iterator[list[Site]]:
    """Batches of sites with as many years, and the same kind of weather."""
    groups = defaultdict(list)
    for number, weather in enumerate(weathers):
        site = Site(number, weather, whole_years(weather))
        parts = weather.readings, weather.normals, weather.spreads, weather.forecast
        groups[_Kind(len(site.years), *(part is not None for part in parts))].append(site)
    for kind, sites in groups.items():
        most = 1 if kind.has_readings else max(1, CELL_YEARS_AT_ONCE // max(kind.years, 1))
        yield from (sites[first : first + most] for first in range(0, len(sites), most))


def tables_of(job: Job, sites: Sequence[Site]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each site and scenario, with the verdict; and one for each year too. By `Site.number`."""
    names, count = [*layers_of(job.models), *job.extrapolation_layers], len(sites[0].years)
    rows = {"scenario": list(job.labels) * len(sites)}
    table = pd.DataFrame(rows | {"years": count}, np.repeat([site.number for site in sites], len(job.labels)))
    if not count:
        return table.reindex(columns=[*table, *names]), pd.DataFrame(columns=["scenario", "year", *names])
    labels = np.array([years_of(site.weather.dates[site.years.min(axis=1)]) for site in sites])
    places, known = zip(*(_seasons(job, *each) for each in zip(sites, labels, strict=True)), strict=True)
    seasons = [(site.weather, own) for site, own in zip(sites, places, strict=True)]
    found = _without_borrowed_days(job, sites, np.array(known), _layers(job, sites, seasons))
    # By (site, scenario, year), as the rows are.
    layers = {
        name: found[name].reshape(-1, len(sites), count).swapaxes(0, 1).astype(np.float32) for name in names
    }
    by_year = table[["scenario"]].iloc[np.arange(len(table)).repeat(count)]
    by_year = by_year.assign(
        year=labels.repeat(len(job.labels), axis=0).ravel(),
        **{name: each.ravel() for name, each in layers.items()},
    )
    if sites[0].weather.forecast is not None:
        days = np.array([np.asarray(weather.forecast)[years].sum(axis=1) for weather, years in seasons])
        days = days.repeat(len(job.labels), axis=0)
        by_year[FORECAST_DAYS], table[FORECAST_DAYS] = days.ravel(), days.sum(axis=1)
    return table.assign(**_verdicts(job, [site.weather for site in sites], layers)), by_year


def _layers(job: Job, sites: Sequence[Site], seasons: Sequence[tuple[Weather, Array]]) -> dict[str, Array]:
    """As (scenario, each site's years). As on the maps, a year is run from its start day round to its eve."""
    if sites[0].weather.readings is None:
        layers = _from_extremes(job, [model for model in job.models if not model.seasonal], sites)
    else:
        layers = from_days(job, *sites[0][1:])
    if seasonal := [model for model in job.models if model.seasonal]:
        layers |= run_models(seasonal, job.species, weather_cells(*seasons), job.warmings)
    return layers


def _seasons(job: Job, site: Site, labels: Array) -> tuple[Array, list[int]]:
    """The site's years as the seasonal models take them, and how many days of each season the record has.

    A southern year goes on into the next, where the record has it.
    """
    if site.weather.repeats or not any(model.seasonal for model in job.models):
        return site.years, [DAYS] * len(labels)
    seasons = [season_of(site.weather, label) for label in labels]
    pairs = zip(seasons, site.years, strict=True)
    places = [season.by_calendar if season.known == DAYS else year for season, year in pairs]
    return np.array(places), [season.known for season in seasons]


def _without_borrowed_days(
    job: Job, sites: Sequence[Site], known: Array, found: dict[str, Array]
) -> dict[str, Array]:
    """The layers, where a season of only `known` days, by (site, year), was filled with the record's others.

    Such a season is left out. If there is no other, its sums stand, and its dates as far as the record goes.
    """
    if not (short := known < DAYS).any():
        return found
    left_out = (short & ~short.all(axis=1, keepdims=True)).ravel()
    southern = np.repeat([site.weather.is_southern for site in sites], known.shape[1])
    kept = dict(found)
    for name, layer in layers_of(model for model in job.models if model.seasonal).items():
        unknown = left_out
        if layer.kind == "date":
            unknown = left_out | (short.ravel() & ~(into_season(found[name], southern) < known.ravel()))
        kept[name] = np.where(unknown, np.nan, found[name])
    return kept


def _verdicts(job: Job, weathers: Sequence[Weather], by_site: dict[str, Array]) -> dict[str, Any]:
    """Columns by site and scenario: the layers' means, and the verdict on them."""
    layers = {name: np.moveaxis(values, 0, -1) for name, values in by_site.items()}
    means = over_years(job, layers, np.array([weather.is_southern for weather in weathers]))
    usual = [np.mean((each.tmin + each.tmax)[: len(each.dates) // DAYS * DAYS]) / 2 for each in weathers]
    verdict = job.rule.judge(means | {MEAN_TEMPERATURE: job.warmings.mean(axis=1, keepdims=True) + usual})
    meanings = {name: np.take(describe(name).classes, verdict[name].astype(int)) for name in VERDICT_LAYERS}
    columns: dict[str, Any] = {name: values.T.ravel() for name, values in (means | meanings).items()}
    return columns | {
        "model_agreement": pd.array(verdict["model_agreement"].T.ravel(), "Int64"),
        "share_of_years_suitable": job.rule.share_of_years(layers).T.ravel(),
    }


def whole_years(weather: Weather) -> Array:
    """(year, day of the year): places in the record of its calendar years, or else of its first 365 days."""
    if not weather.dates.size:
        return np.empty((0, DAYS), int)
    days = np.flatnonzero(~is_leap_day(weather.dates))
    years = years_of(weather.dates[days])
    labels, counts = np.unique(years, return_counts=True)
    if len(days) < DAYS:
        note(f"{weather.name}: has under a year of weather, so it gets none of the maps' layers.")
        return np.empty((0, DAYS), int)
    if (counts < DAYS).all():
        note(f"{weather.name}: has no whole calendar year, so the layers are those of its first 365 days.")
        return days[np.argsort(days_of_year(weather.dates[days[:DAYS]]))][None]
    if (partial := labels[counts < DAYS]).size:
        note(f"{weather.name}: the layers leave out incomplete years: {', '.join(map(str, partial))}.")
    return days[~np.isin(years, partial)].reshape(-1, DAYS)


def _from_extremes(job: Job, models: Sequence[Model], sites: Sequence[Site]) -> dict[str, Array]:
    weathers, count = [site.weather for site in sites], len(sites[0].years)
    extremes = [each.normals or (each.tmin[years], each.tmax[years]) for _, each, years in sites]
    tmin, tmax = (np.vstack(each).T[None] for each in zip(*extremes, strict=True))
    latitude = np.nan_to_num([each.latitude for each in weathers]).repeat(count)
    cells = Batch(tmin, tmax, latitude, np.repeat([each.is_southern for each in weathers], count)).packed(job)
    layers = run_models(models, job.species, cells, job.warmings)
    if job.species.tested_range:
        layers["extrapolation"] = extrapolation(job.species.tested_range, cells, job.warmings)
    return layers


def from_days(job: Job, weather: Weather, years: Array) -> dict[str, Array]:
    """The layers as (scenario, year), from any course of temperature within the days, such as a logger's."""
    rows = []
    for shifts in job.warmings:
        warmed = weather.warmed(shifts.item(0))
        for year in np.roll(years, -job.start_days[weather.is_southern], axis=1):
            days = Days(job.species, warmed, year, weather.dates[year])
            tested = job.species.tested_range
            rows.append({"extrapolation": extrapolation_of_readings(tested, days.hours)} if tested else {})
            for model in job.models:
                rows[-1] |= model.on_readings(days) if model.on_readings else {}
    others = [model for model in job.models if not (model.on_readings or model.seasonal)]
    layers = _from_extremes(job, others, [Site(0, weather, years)]) if others else {}
    return layers | {name: np.reshape([row[name] for row in rows], (-1, len(years))) for name in rows[0]}
