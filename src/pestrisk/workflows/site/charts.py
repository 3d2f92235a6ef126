"""A site's charts."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pestrisk.climate.dates import DAYS
from pestrisk.engine.job import Job
from pestrisk.models.shape import STAGE_COLOURS
from pestrisk.models.tracing import Chart
from pestrisk.output.plots import COLOURS, new_panels, plain
from pestrisk.weather.seasons import season_years
from pestrisk.weather.series import Weather

FEWEST_SHOWN = 1e-4  # of the founders
THRESHOLD: dict = {"color": "#777777", "lw": 0.8, "ls": "--"}


def draw_days(job: Job, site: Weather, daily: pd.DataFrame) -> Figure:
    """One site's weather and the models' charts.

    An arrival is shown for a year and as long as any insects are left. Otherwise, the latest year is.
    """
    charts = [
        c
        for model in job.models
        for c in model.charts
        if c.kind != "generations" and daily.columns.str.startswith(c.column).any()
    ]
    if site.forecast is not None or not job.follows_arrival:
        seasons = season_years(daily["date"].to_numpy(), site.is_southern)
        daily = daily[seasons == seasons.max()]
    else:
        shown = daily["date"] < daily["date"].min() + pd.Timedelta(days=DAYS)
        shown |= np.any(
            [daily[each.column] > each.absent for each in charts if each.absent is not None], axis=0
        )
        daily = daily[daily["date"] <= daily["date"][shown].max()]
    # As many as there are colours.
    scenarios = {
        plain(job.labels[name]): daily[daily["scenario"] == name].set_index("date")
        for name in [*job.labels][: len(COLOURS)]
    }
    label, first = next(iter(scenarios.items()))
    figure, panels = new_panels(len(charts) + 1, 2, row_height=2.3)
    panels[0].fill_between(first.index, first["tmin"], first["tmax"], color=COLOURS[5], lw=0.6)
    tested = job.species.tested_range or ()
    panels[0].set_title(f"{label}: daily range (°C){', and the tested limits' if tested else ''}", fontsize=9)
    for limit in tested:
        panels[0].axhline(limit, **THRESHOLD)
    for axes, chart in zip(panels[1:], charts, strict=False):
        own = first.filter(regex=f"^{chart.column}.").drop(
            columns=[each.column for each in charts], errors="ignore"
        )
        own.columns = [plain(name.removeprefix(chart.column)) for name in own]
        if chart.kind == "lines":
            _draw_lines(axes, chart._replace(level=job.rule.limits.get(chart.column, chart.level)), scenarios)
        elif chart.kind == "shares":
            axes.stackplot(own.index, own.fillna(0).T, labels=own, colors=STAGE_COLOURS, lw=0, step="post")
            axes.set_ylim(0, 1)
            axes.legend(fontsize=7.5, ncols=3, frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.1))
        else:
            axes.plot(
                np.log10(own.where(own > FEWEST_SHOWN * (own.iloc[0].sum() or 1))), lw=1.2, label=own.columns
            )
            axes.legend(fontsize=8)
        axes.set_title(
            f"{label}: {chart.title}" if chart.kind in ("stages", "shares") else chart.title, fontsize=9
        )
    for axes in panels:
        _date_axis(axes, first.index, nominal=site.normals is not None)
        if "forecast" in first:
            axes.fill_between(
                first.index,
                0,
                1,
                first["forecast"],
                transform=axes.get_xaxis_transform(),
                fc="none",
                ec="#00000030",
                hatch="//",
                lw=0,
            )
    keys = [Line2D([], [], color=colour) for colour in COLOURS[: len(scenarios)]]
    figure.legend(keys, scenarios, loc="outside upper center", ncols=8, fontsize=8, frameon=False)
    return figure


def _draw_lines(axes: Axes, chart: Chart, scenarios: dict[str, pd.DataFrame]) -> None:
    if chart.level is not None:
        axes.axhline(chart.level, **THRESHOLD)
    for index, each in enumerate(scenarios.values()):
        values = each[chart.column]
        axes.plot(
            values if chart.absent is None else values.where(values > chart.absent),
            lw=1.1,
            zorder=2 if index else 3,
        )
    bottom, top = axes.get_ylim()
    axes.set_ylim(max(bottom, chart.lowest), max(top, 1.01 * (chart.level or 0)))


def _date_axis(axes: Axes, dates: pd.Index, nominal: bool) -> None:
    """The years of normals are nominal, so are not shown."""
    locator = AutoDateLocator(minticks=3, maxticks=8)
    formatter = ConciseDateFormatter(locator, show_offset=not nominal)
    if nominal:
        formatter.zero_formats[1] = "%b"
    axes.xaxis.set(major_locator=locator, major_formatter=formatter)
    axes.set_xlim(dates.min(), dates.max() + pd.Timedelta(days=1))
