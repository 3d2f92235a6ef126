"""A site's charts."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pestrisk.climate.dates import DAYS, day_text, into_season, out_of_season
from pestrisk.engine.job import Job
from pestrisk.models import layers_of
from pestrisk.models.shape import HAS_WINTER, STAGE_COLOURS
from pestrisk.models.tracing import Chart
from pestrisk.output.plots import COLOURS, new_panels, plain
from pestrisk.weather.seasons import season_years
from pestrisk.weather.series import Weather

FEWEST_SHOWN = 1e-4  # of the founders
MOST_GENERATIONS_SHOWN = 30
THRESHOLD: dict = {"color": "#777777", "lw": 0.8, "ls": "--"}
LEGEND: dict = {"loc": "outside upper center", "ncols": 8, "fontsize": 8, "frameon": False}


def draw_days(job: Job, site: Weather, daily: pd.DataFrame, generations: pd.DataFrame) -> Figure:
    """One site's weather and the models' charts.

    An arrival is shown for a year and as long as any insects are left. Otherwise, the latest year is.
    """
    charts = [c for model in job.models for c in model.charts if daily.columns.str.startswith(c.column).any()]
    if site.forecast is not None or not job.follows_arrival:
        seasons = season_years(daily["date"].to_numpy(), site.is_southern)
        daily = daily[seasons == seasons.max()]
    else:
        shown = daily["date"] < daily["date"].min() + pd.Timedelta(days=DAYS)
        shown |= np.any(
            [daily[each.column] > each.absent for each in charts if each.absent is not None], axis=0
        )
        daily = daily[daily["date"] <= daily["date"][shown].max()]
    scenarios = {plain(job.labels[str(name)]): each for name, each in daily.groupby("scenario", sort=False)}
    label, first = next(iter(scenarios.items()))
    figure, panels = new_panels(len(charts) + 1, 2, row_height=2.3)
    panels[0].fill_between(first["date"], first["tmin"], first["tmax"], color=COLOURS[5], lw=0.6)
    tested = job.species.tested_range or ()
    panels[0].set_title(f"{label}: daily range (°C){', and the tested limits' if tested else ''}", fontsize=9)
    for limit in tested:
        panels[0].axhline(limit, **THRESHOLD)
    for axes, chart in zip(panels[1:], charts, strict=False):
        axes.set_title(
            f"{label}: {chart.title}" if chart.kind in ("stages", "shares") else chart.title, fontsize=9
        )
        if chart.kind == "lines":
            _draw_lines(axes, chart._replace(level=job.rule.limits.get(chart.column, chart.level)), scenarios)
        elif chart.kind == "shares":
            _draw_shares(axes, first, chart.column)
        elif chart.kind == "stages":
            drawn_elsewhere = [each.column for each in charts]
            _draw_stages(axes, first.drop(columns=drawn_elsewhere, errors="ignore"), chart.column)
        else:
            _draw_generations(axes, job, generations)
    for axes in panels:
        _date_axis(axes, first["date"], nominal=site.normals is not None)
        if "forecast" in first:
            axes.fill_between(
                first["date"],
                0,
                1,
                first["forecast"],
                transform=axes.get_xaxis_transform(),
                fc="none",
                ec="#00000030",
                hatch="//",
                lw=0,
            )
    keys = [Line2D([], [], color=colour) for colour in _scenario_colours(len(scenarios))]
    figure.legend(keys, scenarios, **LEGEND)
    return figure


def _scenario_colours(count: int) -> list[str]:
    """No two alike: beyond the usual colours, they run along a scale."""
    if count <= len(COLOURS):
        return list(COLOURS[:count])
    return [to_hex(colour) for colour in colormaps["plasma"](np.linspace(0, 0.9, count))]


def _draw_lines(axes: Axes, chart: Chart, scenarios: dict[str, pd.DataFrame]) -> None:
    if chart.level is not None:
        axes.axhline(chart.level, **THRESHOLD)
    axes.set_prop_cycle(color=_scenario_colours(len(scenarios)))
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


def _draw_shares(axes: Axes, days: pd.DataFrame, prefix: str) -> None:
    shares = days.filter(regex=f"^{prefix}").fillna(0)
    labels = [plain(str(name).removeprefix(prefix)) for name in shares]
    axes.stackplot(
        days["date"], shares.to_numpy().T, labels=labels, colors=STAGE_COLOURS, linewidth=0, step="post"
    )
    axes.set_ylim(0, 1)
    axes.legend(fontsize=7.5, ncols=3, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.1))


def _draw_generations(axes: Axes, job: Job, generations: pd.DataFrame) -> None:
    for index, (name, colour) in enumerate(zip(job.labels, _scenario_colours(len(job.labels)), strict=True)):
        rows = generations[generations["scenario"] == name].head(MOST_GENERATIONS_SHOWN)
        heights = rows["generation"] + 0.6 * ((index + 0.5) / len(job.labels) - 0.5)
        axes.plot(rows["first_adults"], heights, "|", color=colour, ms=5)
        axes.plot(
            rows[["first_adults", "peak_adults"]].to_numpy().T,
            [heights, heights],
            "o-",
            color=colour,
            ms=3,
            lw=1,
            markevery=[1],
        )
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


def draw_years(job: Job, years: pd.DataFrame, southern: bool, *, dates: bool) -> Figure:
    """One site's layers, year by year, with the threshold of each that has one."""
    layers = {
        n: each
        for n, each in layers_of(job.models).items()
        if n != HAS_WINTER and (dates or each.kind != "date")
    }
    thresholds = job.rule.thresholds | job.rule.limits
    figure, panels = new_panels(len(layers), 2, row_height=1.9)
    for axes, (name, layer) in zip(panels, layers.items(), strict=False):
        axes.set_prop_cycle(color=_scenario_colours(len(job.scenarios)))
        for scenario, each in years.groupby("scenario", sort=False):
            values = into_season(each[name], southern) if layer.kind == "date" else each[name]
            axes.plot(each["year"], values, ".-", ms=3, lw=0.9, label=plain(job.labels[str(scenario)]))
        if layer.kind == "date":
            axes.yaxis.set_major_formatter(
                FuncFormatter(lambda day, _: day_text(out_of_season(day, southern)))
            )
            if not years[name].any():
                _say_why_empty(axes, "Never")
        if name in thresholds:
            axes.axhline(thresholds[name], **THRESHOLD)
        axes.set_title(
            plain(layer.title if layer.kind == "date" else f"{layer.title} ({layer.units})"), fontsize=9
        )
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    figure.legend(*panels[0].get_legend_handles_labels(), **LEGEND)
    return figure
