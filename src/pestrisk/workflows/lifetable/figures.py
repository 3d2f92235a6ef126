"""Life-table parameters against temperature, as in figures 5 and 6 of Sporleder et al. 2016."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pestrisk.output.plots import COLOURS, charting, new_figure, plain, shade_untested
from pestrisk.species.schema import Species

PANELS = {
    "r": "Intrinsic rate of increase, r (per day)",
    "lambda": "Finite rate of increase, λ (per day)",
    "r0": "Net reproduction, R0 (♀ per ♀)",
    "generation_time": "Generation time (days)",
    "doubling_time": "Doubling time (days)",
    "immature_survival": "Immature survival",
}


@charting()
def draw_life_table(species: Species, tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Six parameters, with a line for each labelled table and a band where it has confidence limits."""
    figure, panels = _draw(tables, species.tested_range or ())
    panels[1].legend()
    figure.suptitle(plain(species.name), style="italic", fontsize=11)
    figure.supxlabel("Mean temperature (°C); grey lies outside the tested range")
    return figure


@charting()
def draw_comparison(
    species: Mapping[str, Species], tables: Mapping[str, pd.DataFrame], crossings: Sequence[pd.Series]
) -> Figure:
    """The same with a line for each species, and a ring where two growth rates cross."""
    ranges = np.array([each.tested_range for each in species.values()])
    figure, panels = _draw(tables, (ranges[:, 0].max(), ranges[:, 1].min()))
    lines = panels[0].get_legend_handles_labels()[0]
    font = {"style": "italic", "size": 9}
    figure.legend(handles=lines, loc="outside upper center", ncols=3, prop=font)
    for rates in crossings:
        for axes, heights in ((panels[0], np.log(rates)), (panels[1], rates)):
            axes.plot(heights, "ko", markerfacecolor="none", scalex=False, scaley=False)
    figure.supxlabel("Mean temperature (°C); grey lies outside some species’ tested range")
    return figure


def _draw(tables: Mapping[str, pd.DataFrame], tested: tuple[float, ...]) -> tuple[Figure, list[Axes]]:
    figure, panels = new_figure(len(PANELS))
    rows = pd.concat(tables.values())
    for axes, (name, title) in zip(panels, PANELS.items(), strict=True):
        for index, (label, unsorted) in enumerate(tables.items()):
            table = unsorted.set_index("temperature").sort_index()
            style = ("-" if index < len(COLOURS) else "--") + ("o" if len(table) <= 30 else "")
            (line,) = axes.plot(table[name], style, ms=3, label=plain(label))
            if f"{name}_lower" in table:
                limits = table[f"{name}_lower"], table[f"{name}_upper"]
                axes.fill_between(table.index, *limits, color=line.get_color(), alpha=0.25, lw=0)
        axes.set_title(title)
    span = np.array(panels[1].get_xlim())
    for axes in panels:
        shade_untested(axes, span, tested)
    # Past the limits the rates plunge and the times soar, which would flatten the part that matters.
    for axes, name, level in ((panels[0], "r", 0), (panels[1], "lambda", 1)):
        axes.axhline(level, color="#777777", lw=0.8)
        if (rise := rows[name].max() - level) > 0 and rows[name].min() < level - rise:
            axes.set_ylim(level - 0.6 * rise, level + 1.15 * rise)
    for axes, name in ((panels[3], "generation_time"), (panels[4], "doubling_time")):
        shortest = pd.Series([table[name].min() for table in tables.values()])
        axes.set_ylim(0, min(axes.get_ylim()[1], max(10 * shortest.min(), 3 * shortest.max())))
    return figure, panels
