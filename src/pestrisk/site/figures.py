"""A site's charts."""

from itertools import cycle, islice

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pestrisk.climate.dates import DAYS
from pestrisk.engine.job import Job
from pestrisk.models import layers_of
from pestrisk.models.tracing import Chart
from pestrisk.output.plots import COLOURS, new_figure, plain

FEWEST_SHOWN = 1e-4  # of the founders
MOST_GENERATIONS_SHOWN = 30


def draw_days(job: Job, daily: pd.DataFrame, generations: pd.DataFrame, *, nominal: bool) -> Figure:
    """One site's weather and the models' charts, for the first year and as long as any insects are left."""
    charts = [chart for model in job.models for chart in model.charts]
    shown = daily["date"] < daily["date"].min() + pd.Timedelta(days=DAYS)
    shown |= np.any([daily[each.column] > each.absent for each in charts if each.absent is not None], axis=0)
    daily = daily[daily["date"] <= daily["date"][shown].max()]
    scenarios = {plain(job.labels[str(name)]): each for name, each in daily.groupby("scenario", sort=False)}
    label, first = next(iter(scenarios.items()))
    figure, panels = new_figure(len(charts) // 2 + 1, 2, row_height=2.6)
    panels[0].fill_between(first["date"], first["tmin"], first["tmax"], color=COLOURS[5], lw=0.6)
    panels[0].set_title(f"{label}: daily range (°C), and the tested limits", fontsize=9)
    for limit in job.species.tested_range:
        panels[0].axhline(limit, color="#777777", lw=0.8, ls="--")
    for axes, chart in zip(panels[1:], charts, strict=False):
        axes.set_title(f"{label}: {chart.title}" if chart.kind == "stages" else chart.title, fontsize=9)
        if chart.kind == "lines":
            _draw_lines(axes, chart, scenarios)
        elif chart.kind == "stages":
            drawn_elsewhere = [each.column for each in charts]
            _draw_stages(axes, first.drop(columns=drawn_elsewhere, errors="ignore"), chart.column)
        else:
            _draw_generations(axes, job, generations)
    for axes in panels:
        _date_axis(axes, first["date"], nominal)
    keys = [Line2D([], [], color=colour) for colour in islice(cycle(COLOURS), len(scenarios))]
    figure.legend(keys, scenarios, loc="outside upper center", ncols=7, frameon=False)
    panels[-1].set_visible(len(charts) % 2 == 1)
    return figure


def _draw_lines(axes: Axes, chart: Chart, scenarios: dict[str, pd.DataFrame]) -> None:
    if chart.level is not None:
        axes.axhline(chart.level, color="#777777", lw=0.8)
    for index, each in enumerate(scenarios.values()):
        values = each[chart.column]
        shown = values if chart.absent is None else values.where(values > chart.absent)
        axes.plot(each["date"], shown, lw=1.1, zorder=2 if index else 3)
    bottom, top = axes.get_ylim()
    axes.set_ylim(max(bottom, chart.lowest), max(top, 1.01 * (chart.level or 0)))


def _draw_stages(axes: Axes, days: pd.DataFrame, prefix: str) -> None:
    counts = days.filter(regex=f"^{prefix}")
    fewest = FEWEST_SHOWN * counts.iloc[0].sum() or FEWEST_SHOWN
    for name, values in counts.items():
        label = plain(str(name).removeprefix(prefix))
        axes.plot(days["date"], np.log10(values.where(values > fewest).to_numpy()), lw=1.2, label=label)
    if not counts.iloc[0].any():
        _say_why_empty(axes, "None survives the first day")
    axes.legend(fontsize=8)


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
    layers, thresholds = layers_of(job.models), job.rule.thresholds
    figure, panels = new_figure(len(layers) // 2 + 1, 2, row_height=1.9)
    for axes, (name, layer) in zip(panels, layers.items(), strict=False):
        for scenario, each in years.groupby("scenario", sort=False):
            axes.plot(each["year"], each[name], ".-", ms=3, lw=0.9, label=plain(job.labels[str(scenario)]))
        if name in thresholds:
            axes.axhline(thresholds[name], color="#777777", lw=0.8, ls="--")
        axes.set_title(f"{layer.title} ({layer.units})", fontsize=9)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    for axes in panels[len(layers) :]:
        axes.axis("off")
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center", fontsize=9, frameon=False)
    return figure
