"""The models at one site or many, under each warming."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.climate.alignment import COARSE_KM, USUAL_TILE, ClimateSource, with_rains
from pestrisk.climate.dates import DAYS
from pestrisk.climate.variables import RAIN
from pestrisk.climate.vintage import middle_year, older_climate, sums_below_today
from pestrisk.engine.job import Job
from pestrisk.engine.schedule import default_workers
from pestrisk.feedback import InputError, note, progress, require_at_most
from pestrisk.grid.cells import Cells, side_km
from pestrisk.grid.sphere import Bounds
from pestrisk.models.tracing import Days, Introduction
from pestrisk.settings.declaring import with_keywords
from pestrisk.settings.planning import irrigation_for, plan
from pestrisk.settings.schema import Modelling
from pestrisk.settings.site import SiteSettings
from pestrisk.simd.arrays import Array
from pestrisk.species import SpeciesLike, load_species
from pestrisk.weather.forecast import completed
from pestrisk.weather.hints import Hints
from pestrisk.weather.points import climate_weather, points_at, points_of
from pestrisk.weather.series import Weather
from pestrisk.weather.stations import read_weather
from pestrisk.weather.water import with_water
from pestrisk.workflows.site.daily import follow, period
from pestrisk.workflows.site.layers import alike, tables_of

WEATHER_ALONE = {"date_order", "first_day", "max_gap", "failed_flags", "latitude"}
CLIMATE_ALONE = {"crs", "variables", "first_month", "month_order"}
MOST_DAILY_ROWS = 1_000_000  # about what a spreadsheet holds
MOST_WARMINGS = 100
MOST_SITE_YEARS = 200_000
DAYS_THAT_SHOW_SEASONS = 90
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
    climate: dict[str, str] = field(repr=False)  # its attributes, if one was used
    below_today: float | None = field(default=None, repr=False)  # °C, of that climate at the sites


@with_keywords
def simulate_site(
    species: SpeciesLike,
    *,
    at: str | Path | Sequence[float] | None = None,
    weather: str | Path | Sequence[str | Path] | None = None,
    settings: SiteSettings,
) -> SiteResults:
    """The DataFrames of `pestrisk site`: `.sites`, `.years`, `.daily`, `.generations`, `.events`.

    Give `at`, for points of a climate; or `weather`; or both, to forecast the rest of the year.

    Parameters
    ----------
    species : str, Path, dict or Species
        A catalogue id, name or EPPO code, a species file, or its content.
    at : (float, float), str or Path
        Longitude and latitude in degrees, or a file of points.
    weather : str, Path or a list of them
        Files of daily extremes, logger readings or monthly normals.
    {settings}

    Examples
    --------
    >>> simulate_site("bemisia-tabaci", at=(-6.0, 37.4), warming=0).sites["establishment_status"].item()
    'suitable'
    """
    if at is None and not weather:
        raise InputError("Give either --at LON,LAT, for a point of a climate, or --weather FILE.")
    uses_climate = at is not None or "climate" in settings.given
    for names, partner, is_there in (
        (WEATHER_ALONE, "--weather", weather),
        (CLIMATE_ALONE, "--at or --climate", uses_climate),
    ):
        if not is_there and (stray := names & settings.given.keys()):
            raise InputError(f"--{min(stray).replace('_', '-')} goes with {partner}. Leave it out.")
    warming = settings.warming or ([0] if weather and uses_climate else None)
    require_at_most(MOST_WARMINGS, len(warming or ()), "values", "--warming", "Give fewer.")
    shared = {key: value for key, value in settings.given.items() if key in Modelling.model_fields}
    job = plan(load_species(species), Modelling(**shared | {"warming": warming}))
    arrival = Introduction(
        settings.start, settings.stage, settings.number, settings.years, settings.generations
    )
    if job.follows_arrival:
        arrival.stage_index(job.species)
    elif arrival != Introduction(years=settings.years):
        note(
            f"{job.species.name} has no model that follows an arrival, so --start, --stage, --number and "
            "--generations do not move its dates. Degree-days count from 1 January, or 1 July in the south."
        )
    source = ClimateSource(settings.climate, settings.hints, settings.rain)
    hints = Hints.of(settings)._replace(spells=job.spells, also=source.own(job.variables))
    points = None if at is None else points_at(at, None if weather else settings.columns)
    sites = read_weather([weather] if isinstance(weather, str | Path) else weather, hints) if weather else []
    if not uses_climate:
        places = np.array([(site.longitude, site.latitude) for site in sites]).T
        sites = _with_water(job, sites, places, source, settings)
        return SiteResults(**_tables(job, sites, arrival), job=job, weather=sites, climate={})
    points = points_of(sites, points) if sites or points is None else points
    _check_size(len(points), job)
    if weather:
        # The flags that could describe either describe the weather.
        kept = CLIMATE_ALONE | {"trust_climate", *(["rain_units"] if settings.rain else [])}
        source = source._replace(hints={key: value for key, value in source.hints.items() if key in kept})
    grid = source.open(_around(points.to_numpy().T), job.variables)
    if RAIN in job.variables and (source.rain or side_km(Cells.of(grid)) > COARSE_KM):
        # As on the maps, where a wide cell has the mean of the rain that falls in it.
        (grid,) = with_rains([grid.chunk()], [source.open_rain(None)], USUAL_TILE)
    about = {name: str(grid.attrs.get(name) or "") for name in ("title", "period")}
    cells = climate_weather(grid, points, hints, as_normals=bool(sites))
    on_grid = Cells.of(grid)
    centres = np.array(on_grid.degrees(*on_grid.holding(*points.to_numpy().T)))
    cells = _with_water(job, cells, centres, source._replace(rain=None), settings)
    below = None if sites else _below_today(cells, centres, about["period"])
    year = middle_year(about["period"])
    pairs = zip(sites, cells, strict=False)
    sites = [completed(*pair, year, trusted=bool(hints.trust_climate)) for pair in pairs] or cells
    return SiteResults(
        **_tables(job, sites, arrival), job=job, weather=sites, climate=about, below_today=below
    )


def _around(places: Array) -> Bounds | None:
    """Of longitudes and latitudes."""
    known = places[:, np.isfinite(places).all(axis=0)]
    return (*(known.min(axis=1) - 0.01), *(known.max(axis=1) + 0.01)) if known.size else None


def _with_water(
    job: Job, sites: list[Weather], places: Array, source: ClimateSource, settings: SiteSettings
) -> list[Weather]:
    if RAIN not in job.variables:
        return sites
    return with_water(sites, places, source.open_rain(_around(places)), irrigation_for(job.species, settings))


def _below_today(cells: list[Weather], centres: Array, period: str) -> float | None:
    values = (each.normals or each.values for each in cells)
    means = np.array(
        [np.mean(own["tmin"] + own["tmax"]) / 2 if own["tmin"].size else np.nan for own in values]
    )
    total, count = sums_below_today(means, *centres)
    below = total / count if count else None
    if older := older_climate(period, below):
        note(older)
    return below


def _check_size(site_years: int, job: Job) -> None:
    size = site_years * len(job.scenarios)
    require_at_most(
        MOST_SITE_YEARS, size, "sites × years × warmings", "The run", "Give fewer sites or warmings."
    )


def _tables(job: Job, sites: list[Weather], arrival: Introduction) -> dict[str, pd.DataFrame]:
    _check_size(sum(len(site.dates) for site in sites) // DAYS, job)
    periods = {number: period(site, arrival, job) for number, site in enumerate(sites) if site.dates.size}
    if sum(len(places) for places, _ in periods.values()) * len(job.scenarios) > MOST_DAILY_ROWS:
        note(
            f"The daily numbers would fill over {MOST_DAILY_ROWS:,} rows, so they, the generations and "
            "the events are left out. Give fewer sites, warmings or --years to get them."
        )
        periods = {}
    for site in sites:
        if np.isnan(site.latitude):
            _note_lack_of_latitude(job, site)
    # Each table's index is the number of the row's site.
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in TABLES}
    with progress("Sites", len(sites) + len(periods)) as advance:
        for batch in alike(sites):
            for name, table in tables_of(job, batch).items():
                tables[name].append(table)
            advance(len(batch))
        with ThreadPoolExecutor(default_workers()) as pool:
            for found in pool.map(partial(_followed, job, arrival), _days_of(job, sites, periods)):
                for name, table in found:
                    tables[name].append(table)
                advance(1 / len(job.labels))
    places = pd.DataFrame(
        [(each.name, each.longitude, each.latitude) for each in sites],
        columns=["site", "longitude", "latitude"],
    )
    return {
        name: _joined(each, places if name == "sites" else places[["site"]]) for name, each in tables.items()
    }


def _days_of(job: Job, sites: list[Weather], periods: dict[int, tuple]) -> Iterator[tuple[int, str, Days]]:
    """Of each site, by its number, in each scenario."""
    for number, days in periods.items():
        for scenario, shifts in zip(job.labels, job.warmings, strict=True):
            yield number, scenario, Days(job.species, sites[number].warmed(shifts.item(0)), *days)


def _followed(job: Job, arrival: Introduction, case: tuple[int, str, Days]) -> list[tuple[str, pd.DataFrame]]:
    number, scenario, days = case
    found = list(follow(job.models, days, arrival))
    for _, table in found:
        table.insert(0, "scenario", scenario)
        table.index = pd.Index(np.full(len(table), number))
    return found


def _note_lack_of_latitude(job: Job, site: Weather) -> None:
    if not job.follows_arrival and len(site.dates) < DAYS_THAT_SHOW_SEASONS:
        raise InputError(
            f"{site.name}: is too short to show its hemisphere, which sets when the year begins. Add "
            "--latitude."
        )
    note(
        f"{site.name}: has no latitude, so the sun rises at 6:00, and its seasons place it in the "
        f"{'south' if site.is_southern else 'north'}. --latitude sets it."
    )


def _joined(tables: list[pd.DataFrame], places: pd.DataFrame) -> pd.DataFrame:
    """In the order of the sites, and led by their `places`."""
    if not tables:
        return pd.DataFrame(columns=["site", "scenario"])
    rows = pd.concat([table for table in tables if len(table)] or tables[:1]).sort_index(kind="stable")
    return pd.concat([places.loc[rows.index], rows], axis=1).reset_index(drop=True)
