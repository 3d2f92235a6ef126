"""The report's figures, which follow those of Naranjo 2018."""

from collections.abc import Iterator
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pestrisk.output.plots import COLOURS, charting, new_figure, plain
from pestrisk.workflows.field.statistics.marginals import ALL, split_by

Tables = dict[str, pd.DataFrame]
MARKERS = "os^Dv<>"


@charting()
def means(tables: Tables, labels: dict[str, str], by: str, row_height: float = 3.1) -> Figure:
    """A row for each labelled measure, by "stage", "cause" or "treatment": through the years, and overall."""
    trends = "years" in tables and tables["years"].year.nunique() > 1
    by_treatment = tables["means"][tables["means"].treatment != ALL]
    columns = 1 + trends
    figure, panels = new_figure(len(labels) * columns, columns, row_height=row_height)
    for row, (measure, label) in enumerate(labels.items()):
        pair = panels[row * columns :][:columns]
        along = "treatment" if measure == "elasticity_advance" else by  # It is the same for every stage.
        overall = split_by(by_treatment[by_treatment.measure == measure], along)
        _dots(pair[-1], overall, along, "mean", "treatment")
        if trends:
            _trend(pair[0], split_by(tables["years"].query("measure == @measure"), along), along)
            pair[1].sharey(pair[0])
        pair[0].set_ylabel(label)
    if by != "treatment":
        for axes in panels[:columns]:
            _legend(axes)
    return figure


def _series(table: pd.DataFrame, by: str) -> Iterator[tuple[str, pd.DataFrame, str, str]]:
    """Each group's label, rows, marker and colour."""
    for (name, rows), marker, colour in zip(table.groupby(by, sort=False), cycle(MARKERS), cycle(COLOURS)):
        yield plain(name), rows, marker, colour


def _trend(axes: Axes, table: pd.DataFrame, by: str) -> None:
    years = sorted(set(table.year), key=lambda year: (len(year), year))
    numeric = all(map(str.isdecimal, years))
    place = int if numeric else years.index
    for turn, (_, rows, marker, own) in enumerate(
        _series(table.assign(x=table.year.map(place)), "treatment")
    ):
        for label, part, _, colour in _series(rows, by):
            colour = own if by == "treatment" else colour
            part = part.sort_values("x")
            axes.plot(
                part.x, part["mean"], marker=marker, ms=3.5, lw=1, c=colour, label=None if turn else label
            )
            axes.vlines(part.x, part.lower, part.upper, colour, linewidth=0.8)
    shown = years[:: 1 + len(years) // (8 if numeric else 5)]
    axes.set_xticks(list(map(place, shown)), map(plain, shown))


def _dots(axes: Axes, table: pd.DataFrame, by: str, value: str, series: str) -> None:
    """Values with their limits, by `by` along the axis and with a colour for each of `series`."""
    names = list(table[by].unique())
    for at, (label, part, marker, colour) in enumerate(_series(table, series)):
        x = part[by].map(names.index) + (by != series) * 0.7 * ((at + 0.5) / table[series].nunique() - 0.5)
        # Beside a trend, colours would be read as the trend's, so treatments go by their markers.
        colour = "#333333" if series == "treatment" != by else colour
        axes.plot(x, part[value], marker, markersize=4.5, color=colour, label=label)
        axes.vlines(x, part.lower, part.upper, colour, linewidth=1)
        for row in part.index[part.significant] if "significant" in part else ():
            axes.annotate("*", (x[row], part.upper[row]), ha="center", fontsize=11)
    slant: dict = {"rotation": 30, "ha": "right"} if len(names) * max(map(len, names)) > 55 else {}
    axes.set_xticks(range(len(names)), map(plain, names), **slant)
    axes.set_xlim(-0.6, len(names) - 0.4)


def _legend(axes: Axes) -> None:
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=3,
        columnspacing=1,
        handlelength=1.2,
    )


@charting()
def contributions(table: pd.DataFrame) -> Figure:
    """One comparison's LTRE: each risk, the other rates, and the sums by cause and by stage."""
    figure, panels = new_figure(4, row_height=2.9)
    survival = table[table.rate == "survival"]
    stages = split_by(table, "stage")
    others = stages[~stages.rate.isin(["survival", ALL])].copy()
    others["name"] = others.stage.where(others.rate == "development", others.rate.str.replace("_", " "))
    parts = (
        (split_by(survival, "stage", "cause"), "stage", "cause", ""),
        (others, "name", "treatment", "Development of each stage, and adults"),
        (split_by(survival, "cause"), "cause", "treatment", "Survival, summed by cause"),
        (stages[stages.rate == ALL], "stage", "treatment", "All rates, summed by stage"),
    )
    for axes, (part, by, series, title) in zip(panels, parts, strict=True):
        axes.axhline(0, color="#777777", linewidth=0.8)
        _dots(axes, part, by, "contribution", series)
        axes.set_title(title, loc="left")
        axes.margins(y=0.12)
    _legend(panels[0])
    for axes in panels[::2]:
        axes.set_ylabel("Contribution to λ")
    return figure


@charting()
def key_factors(life_tables: pd.DataFrame) -> Figure:
    """The k-values of the stages and of the causes beside K, cohort by cohort."""
    figure, panels = new_figure(2, row_height=3.2)
    for axes, by, other in zip(panels, ("stage", "cause"), ("cause", "stage"), strict=True):
        for name, part in life_tables[life_tables[other] == ALL].groupby(by, sort=False):
            style: dict = {"color": "black", "label": "K"} if name == ALL else {"label": plain(name)}
            axes.plot(range(1, len(part) + 1), part.k_value, ".-", linewidth=0.9, markersize=3, **style)
        axes.locator_params(axis="x", integer=True)
        axes.set_xlabel("Cohort, in the order of the tables")
        _legend(axes)
    panels[0].set_ylabel("k-value")
    return figure


@charting()
def hosts(table: pd.DataFrame) -> Figure:
    stages = table.groupby("stage", sort=False)
    figure, panels = new_figure(len(stages), min(len(stages), 4), row_height=2.7)
    for axes, (stage, part) in zip(panels, stages, strict=True):
        for label, points, marker, _ in _series(part, "treatment"):
            axes.plot(points.parasitism, points.density, marker, markersize=4, label=label)
        axes.set(xlabel="Marginal parasitism", ylabel=f"Density of {plain(stage)}")
    _legend(panels[0])
    return figure
