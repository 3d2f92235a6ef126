"""A site's charts."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from pestrisk.climate.dates import DAYS, day_text, into_season, out_of_season
from pestrisk.engine.job import Job
from pestrisk.models import layers_of
from pestrisk.models.shape import HAS_WINTER, STAGE_COLOURS
from pestrisk.models.tracing import Chart
from pestrisk.output.plots import COLOURS, charting, new_figure, plain
from pestrisk.weather.seasons import season_years
from pestrisk.weather.series import Weather

FEWEST_SHOWN = 1e-4  # of the founders
MOST_GENERATIONS_SHOWN = 30
NARROW = 4.0, 2.0  # inches
THRESHOLD: dict = {"color": "#777777", "lw": 0.8, "ls": "--"}


class DayPanels:
    """One site's weather, and then the models' charts.

    An arrival is shown for a year and as long as any insects are left. Otherwise, the latest year is.
    """

    def __init__(self, job: Job, site: Weather, daily: pd.DataFrame, generations: pd.DataFrame) -> None:
        self.job = job
        self.site = site
        self.generations = generations
        self.charts = _charts(job, daily.columns)
        if site.forecast is not None or not job.follows_arrival:
            seasons = season_years(daily["date"].to_numpy(), site.is_southern)
            daily = daily[seasons == seasons.max()]
        else:
            shown = daily["date"] < daily["date"].min() + pd.Timedelta(days=DAYS)
            shown |= np.any(
                [daily[each.column] > each.absent for each in self.charts if each.absent is not None], axis=0
            )
            daily = daily[daily["date"] <= daily["date"][shown].max()]
        self.scenarios = _by_label(job, daily.set_index("date"))
        self.label, self.first = next(iter(self.scenarios.items()))

    @charting()
    def together(self) -> Figure:
        figure, panels = new_figure(len(self.charts) + 1, 2, row_height=2.3)
        for axes, chart in zip(panels, [None, *self.charts], strict=True):
            self._draw(axes, chart)
        return _with_legend(figure, self.scenarios)

    @charting()
    def alone(self, chart: Chart | None) -> Figure:
        """One of its `charts`, or the weather, for a narrow column. It has no legend of scenarios."""
        figure, (axes,) = new_figure()
        figure.set_size_inches(NARROW)
        self._draw(axes, chart)
        return figure

    def _draw(self, axes: Axes, chart: Chart | None) -> None:
        first = self.first
        if chart:
            self._draw_chart(axes, chart)
        else:
            axes.fill_between(first.index, first["tmin"], first["tmax"], color=COLOURS[5], lw=0.6)
            tested = self.job.species.tested_range or ()
            axes.set_title(f"{self.label}: daily range (°C){', and the tested limits' if tested else ''}")
            for limit in tested:
                axes.axhline(limit, **THRESHOLD)
        _date_axis(axes, first.index, nominal=self.site.normals is not None)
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

    def _draw_chart(self, axes: Axes, chart: Chart) -> None:
        own = self.first.filter(regex=f"^{chart.column}.").drop(
            columns=[each.column for each in self.charts], errors="ignore"
        )
        own.columns = [plain(name.removeprefix(chart.column)) for name in own]
        if chart.kind == "lines":
            level = self.job.rule.limits.get(chart.column, chart.level)
            _draw_lines(axes, chart._replace(level=level), self.scenarios)
        elif chart.kind == "shares":
            axes.stackplot(own.index, own.fillna(0).T, labels=own, colors=STAGE_COLOURS, lw=0, step="post")
            axes.set_ylim(0, 1)
            axes.legend(fontsize=7.5, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.1))
        elif chart.kind == "columns":
            for colour, (name, values) in zip(STAGE_COLOURS[:0:-1], own.items(), strict=False):
                axes.plot(values, color=colour, lw=1.1, label=str(name).replace("_", " "))
            axes.legend(fontsize=7.5, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.1))
        elif chart.kind == "stages":
            axes.plot(
                np.log10(own.where(own > FEWEST_SHOWN * (own.iloc[0].sum() or 1))), lw=1.2, label=own.columns
            )
            axes.legend()
        else:
            _draw_generations(axes, self.job, self.generations)
        is_of_first = chart.kind in ("columns", "stages", "shares")
        axes.set_title(f"{self.label}: {chart.title}" if is_of_first else chart.title)


def _charts(job: Job, columns: pd.Index) -> list[Chart]:
    """Those that have a column. Where two models chart the same, the first does."""
    charts = dict[tuple[str, str], Chart]()
    for chart in (chart for model in job.models for chart in model.charts):
        if columns.str.startswith(chart.column).any():
            charts.setdefault((chart.column, chart.kind), chart)
    return list(charts.values())


def _by_label(job: Job, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of as many scenarios as there are colours."""
    return {plain(job.labels[name]): rows[rows["scenario"] == name] for name in [*job.labels][: len(COLOURS)]}


def _with_legend(figure: Figure, labels: Iterable[str]) -> Figure:
    keys = [Line2D([], [], color=colour, label=label) for colour, label in zip(COLOURS, labels, strict=False)]
    figure.legend(handles=keys, loc="outside upper center", ncols=8)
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


def _draw_generations(axes: Axes, job: Job, generations: pd.DataFrame) -> None:
    scenarios = _by_label(job, generations[generations["generation"] <= MOST_GENERATIONS_SHOWN])
    for index, rows in enumerate(scenarios.values()):
        heights = rows["generation"] + 0.6 * ((index + 0.5) / len(scenarios) - 0.5)
        dates = rows[["first_adults", "peak_adults"]].to_numpy().T
        axes.plot(dates[0], heights, "|", color=COLOURS[index], ms=5)
        axes.plot(dates, [heights, heights], "o-", color=COLOURS[index], ms=3, lw=1, markevery=[1])
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _date_tick(southern: bool, day: float, _: int) -> str:
    return day_text(out_of_season(day, southern))


def _date_axis(axes: Axes, dates: pd.Index, nominal: bool) -> None:
    """The years of normals are nominal, so are not shown within the first."""
    locator = AutoDateLocator(minticks=3, maxticks=8)
    formatter = ConciseDateFormatter(locator, show_offset=not nominal)
    if nominal and len(dates) <= DAYS:
        formatter.zero_formats = ["", "%b", *formatter.zero_formats[2:]]
    axes.xaxis.set(major_locator=locator, major_formatter=formatter)
    axes.set_xlim(dates.min(), dates.max() + pd.Timedelta(days=1))


@charting()
def draw_years(job: Job, years: pd.DataFrame, southern: bool, *, dates: bool) -> Figure:
    """One site's layers, year by year, with the threshold of each that has one."""
    layers = {
        n: each
        for n, each in layers_of(job.models).items()
        if n != HAS_WINTER and (each.kind != "date" or (dates and years[n].any()))
    }
    thresholds = job.rule.thresholds | job.rule.limits
    scenarios = _by_label(job, years.set_index("year"))
    figure, panels = new_figure(len(layers), 2, row_height=1.9)
    for axes, (name, layer) in zip(panels, layers.items(), strict=True):
        for each in scenarios.values():
            values = into_season(each[name], southern) if layer.kind == "date" else each[name]
            axes.plot(each.index, values, ".-", ms=3, lw=0.9)
        if layer.kind == "date":
            axes.yaxis.set_major_formatter(partial(_date_tick, southern))
        if name in thresholds:
            axes.axhline(thresholds[name], **THRESHOLD)
        axes.set_title(plain(layer.title if layer.kind == "date" else f"{layer.title} ({layer.units})"))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return _with_legend(figure, scenarios)
