"""The models at one site or many, under each warming."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.climate.dates import DAYS
from pestrisk.climate.source import open_source
from pestrisk.engine.job import Job
from pestrisk.feedback import InputError, note, progress
from pestrisk.io.toml import validate
from pestrisk.models.tracing import Days, Introduction
from pestrisk.settings.planning import plan
from pestrisk.settings.schema import Modelling, Reading
from pestrisk.species import Species, load_species
from pestrisk.weather.at_points import Point, climate_weather, read_points
from pestrisk.weather.file_hints import checked_hints
from pestrisk.weather.forecast import completed, places_of
from pestrisk.weather.series import Weather
from pestrisk.weather.stations import read_weather
from pestrisk.workflows.site.days import follow, period
from pestrisk.workflows.site.years import alike, tables_of

CLIMATE_ALONE = ("variables", "first_month", "month_order")
WEATHER_OR_CLIMATE = ("units", "nodata", "date_format")
MOST_DAILY_ROWS = 1_000_000  # about what a spreadsheet holds
MOST_WARMINGS, MOST_SITE_YEARS = 100, 200_000
DAYS_THAT_SHOW_SEASONS = 90
CLIMATE_NAMED_BY = ("title", "period", "preview")
PLACE = ["site", "longitude", "latitude"]
TABLES = ("sites", "years", "daily", "generations", "events")


@dataclass(frozen=True)
class SiteResults:
    """Five tables, each led by `site` and `scenario`."""

    sites: pd.DataFrame  # the maps' layers
    years: pd.DataFrame  # the same for each year
    daily: pd.DataFrame  # each stage's numbers, and the life-table parameters
    generations: pd.DataFrame  # the dates of first and peak adults
    events: pd.DataFrame  # the dates of the degree-day model
    job: Job = field(repr=False)
    weather: list[Weather] = field(repr=False)
    climate: dict[str, str] = field(default_factory=dict, repr=False)  # its attributes, if one was used


def simulate_site(
    species: str | Path | Species,
    *,
    at: str | Path | Sequence[float] | None = None,
    climate: str | Path | xr.Dataset | None = None,
    weather: str | Path | Sequence[str | Path] | None = None,
    warming: float | Sequence[float] | None = None,
    start: str | None = None,
    stage: str | None = None,
    number: float | None = None,
    years: int | None = None,
    generations: int | None = None,
    daily: str | None = None,
    crs: str | None = None,
    spells: bool = True,
    **hints: Any,
) -> SiteResults:
    """The DataFrames of `pestrisk site`: `.sites`, `.years`, `.daily`, `.generations`, `.events`.

    Give `at`, as (longitude, latitude) or a table of points, with a `climate`; or give `weather` files; or
    both, to forecast the rest of the year. The other arguments are the command's flags, and so are `columns`
    (as text or a dict), `units`, `nodata`, `failed_flags`, `date_order`, `date_format`, `first_day`,
    `latitude`, `max_gap` and `trust_climate`, and for a climate `variables`, `first_month` and `month_order`.

    >>> simulate_site("bemisia-tabaci", at=(-6.0, 37.4), warming=0).sites["establishment_status"].item()
    'suitable'
    """
    chosen = load_species(species)
    if at is None and not weather:
        raise InputError("Give either --at LON,LAT, for a point of a climate, or --weather FILE.")
    forecasts = bool(weather) and not (at is None and climate is None)
    warming = 0 if forecasts and warming is None else warming
    if (count := np.size(0 if warming is None else warming)) > MOST_WARMINGS:
        raise InputError(f"--warming: has {count:,} values, and the limit is {MOST_WARMINGS}. Give fewer.")
    modelling = validate(
        Modelling, {"warming": warming, "daily": daily or "spline", "spells": spells}, "site"
    )
    introduction = Introduction(None if start is None else str(start), stage, number, years, generations)
    job = plan(chosen, modelling)
    _check_arrival(job, introduction)
    of_climate = {"crs": crs} | {name: hints.pop(name) for name in CLIMATE_ALONE if name in hints}
    # Without weather, the flags that could describe either describe the climate.
    of_climate |= {name: hints.pop(name) for name in WEATHER_OR_CLIMATE if name in hints and not weather}
    reading, climate_hints = checked_hints(hints), validate(Reading, of_climate, "site").hints
    trust = hints.pop("trust_climate", None)

    about: dict[str, str] = {}

    def at_points(points: list[Point]) -> list[Weather]:
        _check_size(len(points), job)
        grid = _grid(climate, points, **climate_hints, trust_climate=trust)
        about.update({name: str(grid.attrs.get(name) or "") for name in CLIMATE_NAMED_BY})
        return climate_weather(grid, points, modelling.daily, spells=job.spells, as_normals=forecasts)

    if not weather:
        assert at is not None
        _refuse(hints | {"columns": None}, "--weather, not with --at alone")
        points = read_points(at, reading)
        return replace(_simulate(job, at_points(points), introduction), climate=about)
    files = [weather] if isinstance(weather, str | Path) else weather
    sites = read_weather([Path(file) for file in files], reading, daily=modelling.daily, spells=job.spells)
    if forecasts:
        normals = at_points(places_of(sites, None if at is None else read_points(at)))
        sites = [
            completed(site, normal, trusted=bool(trust)) for site, normal in zip(sites, normals, strict=True)
        ]
    else:
        has_normals = any(site.normals for site in sites)
        _refuse(
            {"daily": None if has_normals else daily, **climate_hints},
            "--at or --climate, not with --weather alone",
        )
    return replace(_simulate(job, sites, introduction), climate=about)


def _grid(climate: str | Path | xr.Dataset | None, points: list[Point], **reading: Any) -> xr.Dataset:
    _, east, north = zip(*points, strict=True)
    bounds = (min(east) - 0.01, min(north) - 0.01, max(east) + 0.01, max(north) + 0.01)
    grid = open_source("builtin" if climate is None else climate, bounds=bounds, **reading)
    if "preview" in grid.attrs:
        note(grid.attrs["preview"])
    return grid


def _check_arrival(job: Job, introduction: Introduction) -> None:
    if job.follows_arrival:
        introduction.stage_index(job.species)
    elif replace(introduction, years=None) != Introduction():
        note(
            f"{job.species.name} has no model that follows an arrival, so --start, --stage, --number and "
            "--generations do not move its dates. Degree-days count from 1 January, or 1 July in the south."
        )


def _check_size(site_years: int, job: Job) -> None:
    if (size := site_years * len(job.scenarios)) > MOST_SITE_YEARS:
        raise InputError(
            f"Sites × years × warmings come to {size:,}, and the limit is {MOST_SITE_YEARS:,}. "
            "Give fewer sites or warmings."
        )


def _refuse(flags: dict[str, Any], where: str) -> None:
    for name in sorted(flags):
        if flags[name] is not None:
            raise InputError(f"--{name.replace('_', '-')} goes with {where}. Leave it out.")


def _simulate(job: Job, sites: list[Weather], introduction: Introduction) -> SiteResults:
    _check_size(sum(len(site.dates) for site in sites) // DAYS, job)
    periods = [period(site, introduction, job) if site.dates.size else None for site in sites]
    if sum(len(each[0]) for each in periods if each) * len(job.scenarios) > MOST_DAILY_ROWS:
        note(
            f"The daily numbers would fill over {MOST_DAILY_ROWS:,} rows, so they, the generations and "
            "the events are left out. Give fewer sites, warmings or --years to get them."
        )
        periods = [None] * len(sites)
    for site in sites:
        _note_lack_of_latitude(job, site)
    # Each table's index is the number of the row's site.
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in TABLES}
    followed = [(number, sites[number], days) for number, days in enumerate(periods) if days]
    with progress("Sites", len(sites) + len(followed)) as advance:
        for batch in alike(sites):
            for name, table in zip(("sites", "years"), tables_of(job, batch), strict=True):
                tables[name].append(table)
            advance(len(batch))
        for number, site, days in followed:
            for scenario, shifts in zip(job.scenarios, job.warmings, strict=True):
                warmed = Days(job.species, site.warmed(shifts.item(0)), *days)
                for name, table in follow(job.models, warmed, introduction):
                    table.insert(0, "scenario", scenario.name)
                    tables[name].append(table.set_axis(np.full(len(table), number)))
            advance(1)
    places = pd.DataFrame([(each.name, each.longitude, each.latitude) for each in sites], columns=PLACE)
    joined = {
        name: _joined(each, places if name == "sites" else places[["site"]]) for name, each in tables.items()
    }
    return SiteResults(**joined, job=job, weather=sites)


def _note_lack_of_latitude(job: Job, site: Weather) -> None:
    if not np.isnan(site.latitude):
        return
    if not job.follows_arrival and len(site.dates) < DAYS_THAT_SHOW_SEASONS:
        raise InputError(
            f"{site.name}: is too short to show its hemisphere, which sets when the year begins. "
            "Add --latitude."
        )
    draws_hours = site.readings is None and job.follows_arrival
    guesses = ["the sun rises at 6:00 for hourly temperatures"] * draws_hours
    if any(model.seasonal for model in job.models) or len(site.dates) >= DAYS:
        guesses.append(f"its seasons place it in the {'south' if site.is_southern else 'north'}")
    if guesses:
        note(f"{site.name}: has no latitude, so {' and '.join(guesses)}. --latitude sets it.")


def _joined(tables: list[pd.DataFrame], places: pd.DataFrame) -> pd.DataFrame:
    """In the order of the sites, and led by their `places`."""
    if not tables:
        return pd.DataFrame(columns=["site", "scenario"])
    rows = pd.concat([table for table in tables if len(table)] or tables[:1]).sort_index(kind="stable")
    return pd.concat([places.loc[rows.index].reset_index(drop=True), rows.reset_index(drop=True)], axis=1)
