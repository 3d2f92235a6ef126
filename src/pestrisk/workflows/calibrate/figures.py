"""Where the records lie against the land: in each hardship, and on the map."""

import cartopy.crs as ccrs
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from pestrisk.engine.job import Job
from pestrisk.output.maps import draw_map
from pestrisk.output.plots import COLOURS, charting, new_figure
from pestrisk.results.layers import describe
from pestrisk.simd.arrays import Array
from pestrisk.verdict.rule import Rule

LAND = "#a8a8a8"
LIMIT = COLOURS[1]
RECORDS = COLOURS[0], COLOURS[2]
MISS: dict = {"marker": "x", "color": "#d0008f", "linewidths": 1.1, "s": 22}
BINS = 30


@charting()
def draw_exposure(job: Job, tables: dict[str, pd.DataFrame], land: dict[str, Array]) -> Figure:
    """A panel for each bound. `tables` have the members' layers, by what the members are."""
    rule = job.rule
    figure, panels = new_figure(len(rule.bounds), 2, row_height=2.7)
    for axes, (name, bound) in zip(panels, rule.bounds.items(), strict=True):
        layer = describe(name, job.attributes)
        edges = np.histogram_bin_edges(np.append(land[name][np.isfinite(land[name])], bound), BINS)
        part = next((part for limit, part in job.species.limits.items() if limit.layer == name), None)
        title = layer.title
        if (threshold := getattr(part, "threshold", None)) is not None:
            # Most places never pass a threshold, and some pass it by far.
            edges = np.append(0, np.geomspace(1, max(1.5 * edges[-1], 10), BINS))
            title += f" beyond {threshold:.3g} °C".replace("-", "−")
            axes.set_xscale("symlog", linthresh=1, linscale=0.3)
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.stairs(_shares(land[name], edges), edges, fill=True, color=LAND, alpha=0.6, label="land")
        for (noun, table), colour in zip(tables.items(), RECORDS, strict=False):
            axes.stairs(
                _shares(table[name].to_numpy(), edges), edges, color=colour, linewidth=1.6, label=noun
            )
        _draw_bound(axes, rule, name)
        axes.set(xlim=edges[[0, -1]], xlabel=f"{title}, {layer.units}", ylabel="Share (%)")
    panels[0].legend(loc="upper center")
    return figure


def _shares(values: Array, edges: Array) -> Array:
    return 100 * np.histogram(values.clip(edges[0], edges[-1]), edges)[0] / len(values)


def _draw_bound(axes: Axes, rule: Rule, name: str) -> None:
    axes.axvline(rule.bounds[name], color=LIMIT, label="limit")
    if name in rule.edges:
        axes.axvline(rule.edges[name], color=LIMIT, linestyle="--", label="without the margin")
        axes.axvspan(*rule.intervals[name], color=LIMIT, alpha=0.18, linewidth=0)


def draw_records(results: xr.Dataset, layer: str, members: pd.DataFrame) -> Figure:
    figure = draw_map(results, layer)
    axes = figure.axes[0]
    place = {"transform": ccrs.PlateCarree(), "zorder": 10}
    inside = members[members["inside"]]
    missed = members[~members["inside"]]
    axes.scatter(inside["lon"], inside["lat"], s=4, color="black", linewidths=0, label="inside", **place)
    axes.scatter(missed["lon"], missed["lat"], **MISS, label="missed", **place)
    axes.legend(fontsize=8, loc="lower left")
    return figure
