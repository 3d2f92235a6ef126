"""A site simulation's files: the tables, the charts and a page."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.climate.dates import day_text
from pestrisk.climate.variables import RAIN
from pestrisk.engine.schedule import default_workers
from pestrisk.engine.sharing import helpers_for, sharing
from pestrisk.feedback import collected_notes
from pestrisk.io.publish.folder import output_folder
from pestrisk.models import Layer, layers_of
from pestrisk.models.phenology.maps import SET_TRAPS_BY
from pestrisk.output.csv_files import write_csv
from pestrisk.output.page import number_text, write_page
from pestrisk.output.plots import save
from pestrisk.results.layers import VERDICT_LAYERS, describe
from pestrisk.settings.site import SiteSettings
from pestrisk.weather.seasons import season_years
from pestrisk.weather.series import Weather
from pestrisk.workflows.site.charts import DayPanels, draw_years
from pestrisk.workflows.site.event_dates import lacks_winter
from pestrisk.workflows.site.findings import findings
from pestrisk.workflows.site.simulation import TABLES, SiteResults, simulate_site
from pestrisk.workflows.site.trapping import trapping_window
from pestrisk.workflows.site.wording import date_text, earliest_text, marked, season_text

MOST_SITES_DRAWN = 12
MOST_ROWS_SHOWN = 600
MOST_GENERATIONS_SHOWN = 15
MOST_EVENTS_SHOWN = 24


def report_site(
    out: Path, overwrite: bool, species: str, at: str | None, weather: list[Path], settings: SiteSettings
) -> None:
    with collected_notes() as notes, output_folder(out, overwrite=overwrite, command="site") as folder:
        results = simulate_site(species, at=at, weather=weather, **settings.given)
        _write(
            results, folder, notes=notes, settings=settings.as_flags(species=species, at=at, weather=weather)
        )


def _write(results: SiteResults, folder: Path, **page: object) -> None:
    job = results.job
    sites = [site for site in results.weather if site.dates.size]
    sections = _write_files(results, sites[:MOST_SITES_DRAWN], folder)
    names = [*VERDICT_LAYERS, *layers_of(job.models), *job.extrapolation_layers]
    if results.sites["years"].max() > 1:
        names.append("share_of_years_suitable")
    layers = {name: describe(name, job.attributes) for name in names}
    where = sites[0].name if len(results.weather) == 1 else f"{len(results.weather)} sites"
    drivers = "temperature and rain" if RAIN in job.variables else "temperature alone"
    write_page(
        "site/report.html",
        folder / "report.html",
        title=f"{job.species.name} at {where}",
        subtitle=". ".join(filter(None, [f"Simulated from {drivers}", results.climate.get("title")])),
        summary=_summary(results, layers) if results.sites["years"].any() else None,
        is_cut=len(results.sites) > MOST_ROWS_SHOWN or len(sites) > MOST_SITES_DRAWN,
        rule=job.rule,
        uses_rain=RAIN in job.variables,
        findings=findings(results),
        forecast=any(np.any(site.forecast) for site in sites),
        layers=layers.values(),
        sections=sections,
        species=job.species,
        **page,
    )


def _write_files(results: SiteResults, drawn: list[Weather], folder: Path) -> list[dict]:
    """The tables, and the charts of the sites that are `drawn`. Returns those sites' sections."""
    with helpers_for(len(drawn), default_workers(), save.__module__) as helpers:
        sections = [site_section(results, site) for site in drawn]
        charts = []
        for number, section in enumerate(sections, 1):
            if "panels" in section:
                section["days"] = section["panels"].together()
            stem = re.sub(r"[^\w.]+", "-", section["name"]).strip("-")[:40]
            for kind in (kind for kind in ("days", "years") if kind in section):
                (folder / "plots").mkdir(exist_ok=True)
                charts.append((section[kind], folder / "plots" / f"{number}-{stem}-{kind}.png"))
                section[kind] = charts[-1][1]
        with sharing(
            len(charts),
            helpers,
            lambda at: save(*charts[at]),
            lambda helper, at: helper.call(save, *charts[at]),
        ):
            for name in TABLES:
                if name != "events" or "event" in results.events:
                    write_csv(_short(getattr(results, name)), folder / f"{name}.csv")
    return sections


def _summary(results: SiteResults, layers: dict[str, Layer]) -> pd.DataFrame:
    """For one site, a row for each layer; for many, a row for each site with each model's main layer."""
    table = results.sites.assign(scenario=results.sites["scenario"].map(results.job.labels))
    titles = {name: layer.title for name, layer in layers.items()}
    for name in (name for name, layer in layers.items() if layer.kind == "date"):
        texts = table[name].map(lambda day: day_text(day) if day else "never", na_action="ignore")
        table[name] = texts.astype(object).mask(lacks_winter(table) & (table[name] > 0), "all year")
    for name, layer in layers_of(results.job.models).items():
        if layer.classes:
            table[name] = table[name].map(dict(enumerate(layer.classes)))
    if len(results.weather) == 1:
        # A single year's dates are in the site's own table, which marks forecasts.
        names = [name for name, layer in layers.items() if layer.kind != "date" or table["years"].max() > 1]
        if results.weather[0].forecast is not None:
            # The forecast has its own date for traps.
            names = [name for name in names if name != SET_TRAPS_BY]
        cells = table.set_index("scenario")[names].rename(columns=titles).map(number_text)
        return cells.T.rename_axis("Layer").reset_index()
    main = [*VERDICT_LAYERS, *results.job.rule.layers, "extrapolation"]
    names = [name for name, layer in layers.items() if name in main or layer.finding]
    return (
        table[["site", "scenario", *names]]
        .head(MOST_ROWS_SHOWN)
        .rename(columns={"site": "Site", "scenario": "Scenario", **titles})
    )


def _short(table: pd.DataFrame) -> pd.DataFrame:
    """With the digits that the models have, and dates as text, which keeps far years whole."""
    short = table.copy()
    for name, column in table.items():
        if column.dtype.kind == "M":
            short[name] = np.where(column.isna(), "", column.to_numpy("datetime64[D]").astype(str))
        elif column.dtype == np.float64 and name not in ("longitude", "latitude"):
            values, places = np.unique(column + 0.0, return_inverse=True)  # −0 is 0
            short[name] = np.array([float(f"{value:.6g}") for value in values.tolist()])[places]
    return short


def site_section(results: SiteResults, site: Weather) -> dict:
    """What a page shows of one site. Its `panels` are still to be drawn."""
    sites, years, daily, generations, events = (
        table[table["site"] == site.name] for table in (getattr(results, name) for name in TABLES)
    )
    job = results.job
    section: dict = {
        "name": site.name,
        "nominal": bool(site.normals),
        "dates": site.measured_dates[[0, -1]],
    }
    has_winter = not lacks_winter(sites).iloc[0]
    if len(daily):
        section["panels"] = DayPanels(job, site, daily, generations)
        days = daily["date"].to_numpy("datetime64[D]")
        if job.follows_arrival:
            section["start"] = days[0]
        section["gone"] = [
            (model.title, [f"{row.date} ({job.labels[row.scenario]})" for row in _short(rows).itertuples()])
            for model in job.models
            for chart in model.charts
            if chart.absent is not None
            and len(rows := daily[daily[chart.column].isna()].drop_duplicates("scenario"))
        ]
        if "event" in events and has_winter:
            year = season_years(days[-1], site.is_southern)
            section["season"] = "" if site.normals else season_text(year, site.is_southern)
            # A single site's is among the findings.
            section["window"] = list(trapping_window(results, site)) if len(results.weather) > 1 else []
            section["events"] = _event_table(events[events["year"] == year], job.labels)
    if len(generations):
        rows = (
            _short(generations)
            .replace("", None)
            .rename(columns={"first_adults": "first", "peak_adults": "peak"})
        )
        section["generations"] = _by_scenario(rows, ["generation"], ["first", "peak"], job.labels).head(
            MOST_GENERATIONS_SHOWN
        )
    if years["year"].nunique() > 1:
        section["years"] = draw_years(job, years, site.is_southern, dates=has_winter)
    return section


def _event_table(events: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    """One season's events, in the order in which they come."""
    kinds = ["earliest"] if events["earliest"].equals(events["mean"]) else ["earliest", "mean"]
    events = events.sort_values("earliest", kind="stable")
    events["generation"] = [str(each or "overwintered") for each in events["generation"]]
    events["earliest"] = [earliest_text(row) for _, row in events.iterrows()]
    events["mean"] = [
        None if pd.isna(date) else marked(date_text(date, with_year=False), ahead)
        for date, ahead in zip(events["mean"], events["mean_is_forecast"], strict=True)
    ]
    return (
        _by_scenario(events, ["generation", "stage", "event"], kinds, labels)
        .drop(columns="Stage")
        .head(MOST_EVENTS_SHOWN)
    )


def _by_scenario(
    rows: pd.DataFrame, keys: list[str], kinds: list[str], labels: dict[str, str]
) -> pd.DataFrame:
    """A row for each of the `keys`, and a column for each scenario and kind."""
    table = rows[keys].drop_duplicates().set_index(keys)
    for name, label in labels.items():
        table = table.join(rows[rows["scenario"] == name].set_index(keys)[kinds].add_prefix(f"{label}: "))
    return table.rename_axis([key.title() for key in keys]).reset_index()
