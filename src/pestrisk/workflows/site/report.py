"""A site simulation's files: the tables, the charts and a page."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pestrisk.climate.dates import day_text
from pestrisk.models import Layer, layers_of
from pestrisk.models.shape import HAS_WINTER
from pestrisk.output.csv_files import write_csv
from pestrisk.output.page import number_text, write_page
from pestrisk.output.plots import save
from pestrisk.results.layers import VERDICT_LAYERS, describe
from pestrisk.weather.series import Weather
from pestrisk.workflows.site.figures import draw_days, draw_years, last_season
from pestrisk.workflows.site.periods import date_text, measured_dates, season_text
from pestrisk.workflows.site.simulation import TABLES, SiteResults
from pestrisk.workflows.site.timing import lacks_winter
from pestrisk.workflows.site.verdict_text import findings

MOST_SITES_DRAWN, MOST_ROWS_SHOWN, MOST_GENERATIONS_SHOWN, MOST_EVENTS_SHOWN = 12, 600, 15, 24


def write_site(results: SiteResults, folder: Path, notes: list[str], settings: dict[str, object]) -> None:
    """`settings` are the flags that were given, for the page."""
    job, sites = results.job, [site for site in results.weather if site.dates.size]
    for name in TABLES:
        if name != "events" or "event" in results.events:
            write_csv(_short(getattr(results, name)), folder / f"{name}.csv")
    names = [*VERDICT_LAYERS, *layers_of(job.models), *job.extrapolation_layers]
    names += ["share_of_years_suitable"] * int(results.sites["years"].max() > 1)
    layers = {name: describe(name, job.attributes) for name in names}
    where = sites[0].name if len(results.weather) == 1 else f"{len(results.weather)} sites"
    write_page(
        "site/report.html",
        folder / "report.html",
        title=f"{job.species.name} at {where}",
        subtitle=". ".join(filter(None, ["Simulated from temperature alone", results.climate.get("title")])),
        summary=_summary(results, layers) if results.sites["years"].any() else None,
        is_cut=len(results.sites) > MOST_ROWS_SHOWN or len(sites) > MOST_SITES_DRAWN,
        rule=job.rule,
        findings=findings(results),
        forecast=any(site.forecast is not None and site.forecast.any() for site in sites),
        layers=layers.values(),
        sections=[
            _section(results, site, number, folder) for number, site in enumerate(sites[:MOST_SITES_DRAWN], 1)
        ],
        species=job.species,
        settings=settings,
        notes=notes,
    )


def _summary(results: SiteResults, layers: dict[str, Layer]) -> pd.DataFrame:
    """For one site, a row for each layer; for many, a row for each site with each model's main layer."""
    table = results.sites.assign(scenario=results.sites["scenario"].map(results.job.labels))
    titles = {name: layer.title for name, layer in layers.items()}
    for name in (name for name, layer in layers.items() if layer.kind == "date"):
        texts = table[name].map(lambda day: day_text(day) if day else "never", na_action="ignore")
        table[name] = texts.astype(object).mask(lacks_winter(table) & (table[name] > 0), "all year")
    if HAS_WINTER in table:
        table[HAS_WINTER] = table[HAS_WINTER].map(dict(enumerate(layers[HAS_WINTER].classes)))
    if len(results.weather) == 1:
        # A single year's dates are in the site's own table, which marks forecasts.
        names = [name for name, layer in layers.items() if layer.kind != "date" or table["years"].max() > 1]
        cells = table.set_index("scenario")[names].rename(columns=titles).map(number_text)
        return cells.T.rename_axis("Layer").reset_index()
    main = [*VERDICT_LAYERS, *results.job.rule.layers, "extrapolation"]
    names = [name for name, layer in layers.items() if name in main or layer.finding]
    table = table[["site", "scenario", *names]].head(MOST_ROWS_SHOWN)
    return table.rename(columns={"site": "Site", "scenario": "Scenario", **titles})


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


def _section(results: SiteResults, site: Weather, number: int, folder: Path) -> dict[str, object]:
    tables = results.daily, results.generations, results.years, results.events
    daily, generations, years, events = (table[table["site"] == site.name] for table in tables)

    def saved(figure: Figure, kind: str) -> bytes:
        stem = re.sub(r"[^\w.]+", "-", site.name).strip("-")[:40]
        path = folder / "plots" / f"{number}-{stem}-{kind}.png"
        path.parent.mkdir(exist_ok=True)
        save(figure, path)
        return path.read_bytes()

    job = results.job
    nominal, measured = site.normals is not None, measured_dates(site)
    section: dict[str, object] = {"name": site.name, "nominal": nominal, "dates": measured[[0, -1]]}
    if len(daily):
        section["days"] = saved(draw_days(job, site, daily, generations), "days")
        if job.follows_arrival:
            section["start"] = daily["date"].to_numpy("datetime64[D]")[0]
        gone = []
        for model in job.models:
            for column in (chart.column for chart in model.charts if chart.absent is not None):
                rows = _short(daily[daily[column].isna()].drop_duplicates("scenario")).itertuples()
                if dates := [f"{row.date} ({job.labels[str(row.scenario)]})" for row in rows]:
                    gone.append((model.title, dates))
        section["gone"] = gone
    if len(generations):
        section["generations"] = _generation_table(generations, job.labels)
    winterless = lacks_winter(results.sites[results.sites["site"] == site.name]).iloc[0]
    if len(daily) and "event" in events and not winterless:
        year = last_season(site, daily)
        section["season"] = "" if nominal else season_text(year, site.is_southern)
        section["events"] = _event_table(events[events["year"] == year], job.labels)
    if years["year"].nunique() > 1:
        section["years"] = saved(draw_years(job, years, site.is_southern, dates=not winterless), "years")
    return section


def _event_table(events: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    """One season's events, in the order in which they come."""

    def text(date: pd.Timestamp, forecast: bool) -> str | None:
        return None if pd.isna(date) else date_text(date, with_year=False) + " (forecast)" * forecast

    rows: dict[tuple, dict] = {}
    for row in events.sort_values("earliest", kind="stable").to_dict("records"):
        key = row["generation"], row["stage"], row["event"]
        cells = rows.setdefault(
            key, {"Generation": str(row["generation"] or "overwintered"), "Event": row["event"]}
        )
        for name in ("earliest", "mean"):
            cells[row["scenario"], name] = text(row[name], row[f"{name}_is_forecast"])
    kinds = ("earliest",) if events["earliest"].equals(events["mean"]) else ("earliest", "mean")
    titles = {(name, kind): f"{label}: {kind}" for name, label in labels.items() for kind in kinds}
    table = pd.DataFrame(list(rows.values()), columns=["Generation", "Event", *titles])
    return table.rename(columns=titles).head(MOST_EVENTS_SHOWN)


def _generation_table(generations: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    columns = {}
    for scenario, rows in _short(generations).groupby("scenario", sort=False):
        for name in ("first", "peak"):
            columns[f"{labels[str(scenario)]}: {name}"] = rows.set_index("generation")[f"{name}_adults"]
    table = pd.DataFrame(columns).sort_index().replace("", None)
    return table.rename_axis("Generation").reset_index().head(MOST_GENERATIONS_SHOWN)
