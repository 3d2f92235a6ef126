"""A site simulation's files: four tables, the charts and a page."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pestrisk.models import Layer, layers_of
from pestrisk.output.csv_files import write_csv
from pestrisk.output.page import number_text, write_page
from pestrisk.output.plots import save
from pestrisk.results.layers import describe
from pestrisk.site.figures import draw_days, draw_years
from pestrisk.site.simulation import SiteResults
from pestrisk.weather.series import Weather

MOST_SITES_DRAWN, MOST_ROWS_SHOWN, MOST_GENERATIONS_SHOWN = 12, 600, 15


def write_site(results: SiteResults, folder: Path, notes: list[str], settings: dict[str, object]) -> None:
    """`settings` are the flags that were given, for the page."""
    for name in ("sites", "years", "daily", "generations"):
        write_csv(_short(getattr(results, name)), folder / f"{name}.csv")
    job, sites = results.job, [site for site in results.weather if site.dates.size]
    names = ["establishment_status", *layers_of(job.models), "extrapolation"]
    names += ["share_of_years_suitable"] * int(results.sites["years"].max() > 1)
    layers = {name: describe(name, job.attributes) for name in names}
    where = sites[0].name if len(results.weather) == 1 else f"{len(results.weather)} sites"
    write_page(
        "site/report.html",
        folder / "report.html",
        title=f"{job.species.name} at {where}",
        subtitle="Simulated from temperature alone",
        summary=_summary(results, layers) if results.sites["years"].any() else None,
        is_cut=len(results.sites) > MOST_ROWS_SHOWN or len(sites) > MOST_SITES_DRAWN,
        rule=job.rule,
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
    if len(results.weather) == 1:
        cells = table.set_index("scenario")[list(layers)].rename(columns=titles).map(number_text)
        return cells.T.rename_axis("Layer").reset_index()
    main = ["establishment_status", *results.job.rule.thresholds, "extrapolation"]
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
            short[name] = [float(f"{value:.6g}") for value in column]
    return short


def _section(results: SiteResults, site: Weather, number: int, folder: Path) -> dict[str, object]:
    daily, generations, years = (
        table[table["site"] == site.name] for table in (results.daily, results.generations, results.years)
    )

    def saved(figure: Figure, kind: str) -> bytes:
        stem = re.sub(r"[^\w.]+", "-", site.name).strip("-")[:40]
        path = folder / "plots" / f"{number}-{stem}-{kind}.png"
        path.parent.mkdir(exist_ok=True)
        save(figure, path)
        return path.read_bytes()

    job = results.job
    nominal = site.normals is not None
    section: dict[str, object] = {"name": site.name, "nominal": nominal, "dates": site.dates[[0, -1]]}
    if len(daily):
        section["days"] = saved(draw_days(job, daily, generations, nominal=nominal), "days")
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
    if years["year"].nunique() > 1:
        section["years"] = saved(draw_years(job, years), "years")
    return section


def _generation_table(generations: pd.DataFrame, labels: dict[str, str]) -> pd.DataFrame:
    columns = {}
    for scenario, rows in _short(generations).groupby("scenario", sort=False):
        for name in ("first", "peak"):
            columns[f"{labels[str(scenario)]}: {name}"] = rows.set_index("generation")[f"{name}_adults"]
    table = pd.DataFrame(columns).sort_index().replace("", None)
    return table.rename_axis("Generation").reset_index().head(MOST_GENERATIONS_SHOWN)
