"""The models at one site or many, under each warming."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.climate.cube import checked_climate
from pestrisk.climate.dates import DAYS
from pestrisk.climate.source import open_source
from pestrisk.engine.job import Job
from pestrisk.feedback import InputError, note, progress
from pestrisk.files.toml import validate
from pestrisk.models.tracing import Days, Introduction
from pestrisk.scenario.planning import plan
from pestrisk.scenario.schema import Modelling
from pestrisk.site.days import follow, period
from pestrisk.site.years import layers_by_year, verdicts
from pestrisk.species import Species, load_species
from pestrisk.weather.at_points import climate_weather, read_points
from pestrisk.weather.columns import checked_hints
from pestrisk.weather.series import Weather
from pestrisk.weather.stations import read_weather

MOST_DAILY_ROWS = 1_000_000  # about what a spreadsheet holds


@dataclass(frozen=True)
class SiteResults:
    """Four tables, each led by `site` and `scenario`."""

    sites: pd.DataFrame  # the maps' layers
    years: pd.DataFrame  # the same for each year
    daily: pd.DataFrame  # each stage's numbers, and the life-table parameters
    generations: pd.DataFrame  # the dates of first and peak adults
    job: Job = field(repr=False)
    weather: list[Weather] = field(repr=False)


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
    **hints: Any,
) -> SiteResults:
    """What `pestrisk site` computes, as the DataFrames `.sites`, `.years`, `.daily` and `.generations`.

    Give `at`, as (longitude, latitude) or a table of points, with a `climate`; or give `weather` files. The
    other arguments are the command's flags, and so are `units`, `nodata`, `date_order`, `first_day`,
    `latitude` and `max_gap`.

    >>> simulate_site("bemisia-tabaci", at=(-6.0, 37.4), warming=0).sites["establishment_status"].item()
    'suitable'
    """
    chosen = load_species(species)
    modelling = validate(Modelling, {"warming": warming, "daily": daily or "spline"}, "site")
    introduction = Introduction(None if start is None else str(start), stage, number, years, generations)
    introduction.stage_index(chosen)
    if (at is None) == (not weather):
        raise InputError("Give either --at LON,LAT, for a point of a climate, or --weather FILE.")
    reading = checked_hints(hints)
    if at is None:
        _refuse({"climate": climate, "daily": daily, "crs": crs}, "--at, not with --weather")
        files = [weather] if isinstance(weather, str | Path) else weather or []
        sites = read_weather([Path(file) for file in files], reading)
    else:
        _refuse({**hints, "units": None, "nodata": None}, "--weather, not with --at")
        points = read_points(at)
        if not isinstance(climate, xr.Dataset):
            _, east, north = zip(*points, strict=True)
            bounds = (min(east) - 0.01, min(north) - 0.01, max(east) + 0.01, max(north) + 0.01)
            grid = open_source(
                climate or "builtin", units=reading.units, nodata=reading.nodata, crs=crs, bounds=bounds
            )
        else:
            grid = checked_climate(climate)
        if "preview" in grid.attrs:
            note(grid.attrs["preview"])
        sites = climate_weather(grid, points, modelling.daily)
    return _simulate(plan(chosen, modelling), sites, introduction)


def _refuse(flags: dict[str, Any], where: str) -> None:
    for name in sorted(flags):
        if flags[name] is not None:
            raise InputError(f"--{name.replace('_', '-')} goes with {where}. Leave it out.")


def _simulate(job: Job, sites: list[Weather], introduction: Introduction) -> SiteResults:
    periods = [period(site, introduction, job.start_days) if site.dates.size else None for site in sites]
    if sum(len(each[0]) for each in periods if each) * len(job.scenarios) > MOST_DAILY_ROWS:
        note(
            f"The daily numbers would fill over {MOST_DAILY_ROWS:,} rows, so they and the generations are "
            "left out. Give fewer sites, warmings or --years to get them."
        )
        periods = [None] * len(sites)
    summaries, years, daily, generations = [], [], [], []
    with progress("Sites", len(sites)) as advance:
        for site, days in zip(sites, periods, strict=True):
            _note_lack_of_latitude(site)
            by_year = layers_by_year(job, site)
            place = {"site": site.name, "longitude": site.longitude, "latitude": site.latitude}
            summaries.append(_led_by(place, verdicts(job, site, by_year)))
            years.append(_led_by({"site": site.name}, by_year))
            for scenario, shifts in zip(job.scenarios, job.warmings, strict=True) if days else ():
                assert days
                followed = Days(job.species, site.warmed(shifts.item(0)), *days)
                table, others = follow(job.models, followed, introduction)
                labels = {"site": site.name, "scenario": scenario.name}
                daily.append(_led_by(labels, table))
                generations += [_led_by(labels, each) for each in others]
            advance(1)
    return SiteResults(_joined(summaries), _joined(years), _joined(daily), _joined(generations), job, sites)


def _note_lack_of_latitude(site: Weather) -> None:
    guesses = ["the sun rises at 6:00 for hourly temperatures"] * (site.readings is None)
    if len(site.dates) >= DAYS:
        guesses.append(f"its seasons place it in the {'south' if site.is_southern else 'north'}")
    if np.isnan(site.latitude) and guesses:
        note(f"{site.name}: has no latitude, so {' and '.join(guesses)}. --latitude sets it.")


def _led_by(labels: dict[str, Any], table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**labels)[[*labels, *table]]


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)] or tables[:1]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=["site", "scenario"])
