"""A site's charts."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pestrisk.engine.job import Job, layers_of
from pestrisk.layers import LAYERS
from pestrisk.models.cells import DAYS
from pestrisk.output.plots import COLOURS, new_figure, plain

FEWEST_SHOWN = 1e-4  # of the founders
MOST_GENERATIONS_SHOWN = 30


def draw_days(job: Job, daily: pd.DataFrame, generations: pd.DataFrame, *, nominal: bool) -> Figure:
    """One site's weather, growth and numbers, for as long as any insects are left."""
    daily = _while_alive(daily)
    scenarios = {plain(job.labels[str(name)]): each for name, each in daily.groupby("scenario", sort=False)}
    label, first = next(iter(scenarios.items()))
    figure, panels = new_figure(3, 2, row_height=2.6)
    weather, growth, stages, total, timing, pbdm = panels
    weather.fill_between(first["date"], first["tmin"], first["tmax"], color=COLOURS[5], lw=0.6)
    for limit in job.species.tested_range:
        weather.axhline(limit, color="#777777", lw=0.8, ls="--")
    growth.axhline(1, color="#777777", lw=0.8)
    total.axhline(0, color="#777777", lw=0.8)
    counts = first.filter(regex="^cohort_").drop(columns="cohort_growth")
    fewest = FEWEST_SHOWN * counts.iloc[0].sum() or FEWEST_SHOWN
    for name, values in counts.items():
        stages.plot(
            first["date"], _log(values, fewest), lw=1.2, label=plain(str(name).removeprefix("cohort_"))
        )
    if not counts.iloc[0].any():
        _say_why_empty(stages, "None survives the first day")
    for name, each in scenarios.items():
        growth.plot(each["date"], each["lambda"], lw=1, label=name, zorder=3 if each is first else 2)
        total.plot(each["date"], each["cohort_growth"].where(each["cohort_growth"] > -6), lw=1.2)
        if job.species.pbdm:
            pbdm.plot(each["date"], each["pbdm_adults"], lw=1.2)
    # A day without offspring has λ = 0, which would flatten the rest.
    growth.set_ylim(bottom=max(growth.get_ylim()[0], 0.9), top=max(growth.get_ylim()[1], 1.01))
    _draw_generations(timing, job, generations)
    titles = (
        f"{label}: daily range (°C), and the tested limits",
        "Finite rate of increase, λ",
        f"{label}: cohort model, log10 of the numbers",
        "Cohort model: log10 of the multiplication",
        "Generations, from first to peak (●) adults",
        "PBDM: adults per plant",
    )
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(title, fontsize=9)
        _date_axis(axes, first["date"], nominal)
    stages.legend(fontsize=8)
    figure.legend(*growth.get_legend_handles_labels(), loc="outside upper center", ncols=7, frameon=False)
    pbdm.set_visible(job.species.pbdm is not None)
    return figure


def _while_alive(daily: pd.DataFrame) -> pd.DataFrame:
    """At least the first year."""
    alive = (daily["cohort_growth"] > -6) | (daily.get("pbdm_adults", 0) > FEWEST_SHOWN)
    first_year = daily["date"] < daily["date"].min() + pd.Timedelta(days=DAYS)
    return daily[daily["date"] <= daily["date"][alive | first_year].max()]


def _log(values: pd.Series, fewest: float) -> np.ndarray:
    return np.log10(values.where(values > fewest).to_numpy())


def _draw_generations(axes: Axes, job: Job, generations: pd.DataFrame) -> None:
    for index, scenario in enumerate(job.scenarios):
        rows = generations[generations["scenario"] == scenario.name].head(MOST_GENERATIONS_SHOWN)
        heights = rows["generation"] + 0.6 * ((index + 0.5) / len(job.scenarios) - 0.5)
        colour, peaked = COLOURS[index % len(COLOURS)], rows["peak_adults"].notna()
        axes.plot(rows["first_adults"], heights, "|", color=colour, ms=5)
        axes.plot(rows["peak_adults"][peaked], heights[peaked], "o", color=colour, ms=3)
        axes.hlines(heights[peaked], rows["first_adults"][peaked], rows["peak_adults"][peaked], colour, lw=1)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if generations.empty:
        _say_why_empty(axes, "No adults emerge")


def _say_why_empty(axes: Axes, reason: str) -> None:
    axes.set_yticks([])
    axes.text(0.5, 0.5, reason, ha="center", fontsize=9, transform=axes.transAxes)


def _date_axis(axes: Axes, dates: pd.Series, nominal: bool) -> None:
    """The years of normals are nominal, so are not shown within the first."""
    locator = AutoDateLocator(minticks=3, maxticks=8)
    formatter = ConciseDateFormatter(locator, show_offset=not nominal)
    if nominal and len(dates) <= DAYS:
        formatter.zero_formats = ["", "%b", *formatter.zero_formats[2:]]
    axes.xaxis.set(major_locator=locator, major_formatter=formatter)
    axes.set_xlim(dates.min(), dates.max() + pd.Timedelta(days=1))


def draw_years(job: Job, years: pd.DataFrame) -> Figure:
    """One site's layers, year by year, with the threshold of each that has one."""
    names = layers_of(job.models)
    figure, panels = new_figure(len(names) // 2 + 1, 2, row_height=1.9)
    for axes, name in zip(panels, names, strict=False):
        for scenario, each in years.groupby("scenario", sort=False):
            axes.plot(each["year"], each[name], ".-", ms=3, lw=0.9, label=plain(job.labels[str(scenario)]))
        if name in job.thresholds:
            axes.axhline(job.thresholds[name], color="#777777", lw=0.8, ls="--")
        axes.set_title(f"{LAYERS[name].title} ({LAYERS[name].units})", fontsize=9)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    panels[-1].axis("off")
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center", fontsize=9, frameon=False)
    return figure
