"""The report's figures, which follow those of Naranjo 2018."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pestrisk.output.plots import COLOURS, new_figure, new_panels, plain
from pestrisk.workflows.field.statistics.marginals import ALL

Tables = dict[str, pd.DataFrame]
MARKERS = "os^Dv<>"


def by_cause(tables: Tables, measure: str, label: str) -> Figure:
    """A measure for each cause, pooled over the stages: through the years, and by treatment."""
    rows = f"measure == '{measure}' and stage == '{ALL}' and cause != '{ALL}'"
    return _years_and_treatments(tables, [(rows, label)], "cause")


def by_stage(tables: Tables) -> Figure:
    rows = f"measure == 'marginal' and stage != '{ALL}' and cause == '{ALL}'"
    return _years_and_treatments(tables, [(rows, "Mortality in the stage")], "stage")


def totals(tables: Tables) -> Figure:
    rows = [(f"measure == 'marginal' and stage == cause == '{ALL}'", "Generation mortality")]
    if "stages" in tables:
        rows.append(("measure == 'lambda'", "λ, a day"))
    return _years_and_treatments(tables, rows, "measure")


def elasticities(tables: Tables) -> Figure:
    symbols = {"stay": "P", "advance": "each G, and F", "sigma": "σ", "gamma": "γ"}
    rows = [(f"measure == 'elasticity_{name}'", f"Elasticity to {sign}") for name, sign in symbols.items()]
    return _years_and_treatments(tables, rows, "stage", row_height=2.3)


def _years_and_treatments(
    tables: Tables, rows: Sequence[tuple[str, str]], by: str, row_height: float = 3.1
) -> Figure:
    trends = "years" in tables and tables["years"].year.nunique() > 1
    figure, panels = new_figure(len(rows), 1 + trends, row_height=row_height)
    for (query, label), pair in zip(rows, panels.reshape(len(rows), -1), strict=True):
        means = tables["means"].query(query)
        series = "measure" if (means[by] == ALL).all() else by
        along = "treatment" if series == "measure" else by
        _dots(pair[-1], means[means.treatment != ALL], along, "mean", "treatment")
        if trends:
            _trend(pair[0], tables["years"].query(query), series)
            pair[1].sharey(pair[0])
        pair[0].set_ylabel(label, fontsize=9)
    for axes in panels[: (1 + trends) * (by != "measure")]:
        _legend(axes)
    return figure


def _trend(axes: Axes, table: pd.DataFrame, by: str) -> None:
    years = sorted(set(table.year), key=lambda year: (len(year), year))
    numeric = all(map(str.isdecimal, years))
    places = {year: int(year) if numeric else at for at, year in enumerate(years)}
    table = table.assign(x=table.year.map(places))
    for at, (name, series) in enumerate(table.groupby(by, sort=False)):
        for turn, treatment in enumerate(table.treatment.unique()):
            part = series[series.treatment == treatment].sort_values("x")
            colour = COLOURS[(turn if by == "measure" else at) % len(COLOURS)]
            label = None if turn else plain(name)
            marker = MARKERS[turn % len(MARKERS)]
            axes.plot(
                part.x, part["mean"], marker=marker, markersize=3.5, linewidth=1, color=colour, label=label
            )
            axes.vlines(part.x, part.lower, part.upper, color=colour, linewidth=0.8)
    shown = years[:: 1 + len(years) // (8 if numeric else 5)]
    axes.set_xticks([places[year] for year in shown], map(plain, shown))


def _dots(axes: Axes, table: pd.DataFrame, by: str, value: str, series: str) -> None:
    """Values with their limits, by `by` along the axis and with a colour for each of `series`."""
    names, groups = list(dict.fromkeys(table[by])), table.groupby(series, sort=False)
    for at, (name, part) in enumerate(groups):
        x = part[by].map(names.index) + (by != series) * 0.7 * ((at + 0.5) / len(groups) - 0.5)
        # Beside a trend, colours would be read as the trend's, so treatments go by their markers.
        colour = "#333333" if series == "treatment" != by else COLOURS[at % len(COLOURS)]
        marker = MARKERS[at % len(MARKERS)]
        axes.plot(x, part[value], marker, markersize=4.5, color=colour, label=plain(name))
        axes.vlines(x, part.lower, part.upper, color=colour, linewidth=1)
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
        fontsize=8,
        frameon=False,
        columnspacing=1,
        handlelength=1.2,
    )


def contributions(table: pd.DataFrame) -> Figure:
    """One comparison's LTRE: each risk, the other rates, and the sums by cause and by stage."""
    figure, panels = new_figure(2, 2, row_height=2.9)
    survival = table[(table.rate == "survival") & (table.cause != ALL)]
    others = table[~table.rate.isin(["survival", ALL]) & (table.stage != ALL)]
    names = others.stage.where(others.rate == "development", others.rate.str.replace("_", " "))
    others = others.assign(name=names)
    parts = (
        (survival[survival.stage != ALL], "stage", "cause", ""),
        (others, "name", "treatment", "Development of each stage, and adults"),
        (survival[survival.stage == ALL], "cause", "treatment", "Survival, summed by cause"),
        (
            table[(table.rate == ALL) & (table.stage != ALL)],
            "stage",
            "treatment",
            "All rates, summed by stage",
        ),
    )
    for axes, (part, by, series, title) in zip(panels, parts, strict=True):
        axes.axhline(0, color="#777777", linewidth=0.8)
        _dots(axes, part, by, "contribution", series)
        axes.set_title(title, fontsize=9, loc="left")
        axes.margins(y=0.12)
    _legend(panels[0])
    for axes in panels[::2]:
        axes.set_ylabel("Contribution to λ", fontsize=9)
    return figure


def key_factors(life_tables: pd.DataFrame) -> Figure:
    """The k-values of the stages and of the causes beside K, cohort by cohort."""
    figure, panels = new_figure(1, 2, row_height=3.2)
    for axes, by, other in zip(panels, ("stage", "cause"), ("cause", "stage"), strict=True):
        for name, part in life_tables[life_tables[other] == ALL].groupby(by, sort=False):
            style = {"color": "black", "label": "K"} if name == ALL else {"label": plain(name)}
            axes.plot(range(1, len(part) + 1), part.k_value, ".-", linewidth=0.9, markersize=3, **style)
        axes.locator_params(axis="x", integer=True)
        axes.set_xlabel("Cohort, in the order of the tables", fontsize=9)
        _legend(axes)
    panels[0].set_ylabel("k-value", fontsize=9)
    return figure


def hosts(table: pd.DataFrame) -> Figure:
    stages = table.groupby("stage", sort=False)
    columns = min(len(stages), 4)
    figure, panels = new_panels(len(stages), columns, row_height=2.7)
    for axes, (stage, part) in zip(panels, stages, strict=True):
        for at, (treatment, points) in enumerate(part.groupby("treatment", sort=False)):
            marker, label = MARKERS[at % len(MARKERS)], plain(treatment)
            axes.plot(points.parasitism, points.density, marker, markersize=4, label=label)
        axes.set_xlabel("Marginal parasitism", fontsize=9)
        axes.set_ylabel(f"Density of {plain(stage)}", fontsize=9)
    _legend(panels[0])
    return figure
