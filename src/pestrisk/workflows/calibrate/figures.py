"""Where the finds lie against the land: in each hardship, and on the map."""

from typing import Any

import cartopy.crs as ccrs
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from pestrisk.climate.variables import EXTREMES
from pestrisk.output.maps import draw_map
from pestrisk.output.plots import COLOURS, charting, new_figure
from pestrisk.results.layers import describe
from pestrisk.simd.arrays import Array
from pestrisk.species.schema import Species
from pestrisk.verdict.rule import Rule, tested_values
from pestrisk.workflows.calibrate.places import Places
from pestrisk.workflows.calibrate.starting_point import learnable, learning_of

LAND = "#a8a8a8"
FINDS = COLOURS[0]
LIMIT = COLOURS[1]
MISS: dict = {"marker": "x", "color": "#d0008f", "linewidths": 1.1, "s": 22}
Measured = tuple[Places, dict[str, Array]]


@charting()
def draw_exposure(species: Species, rule: Rule, attributes: dict, finds: Measured, land: Measured) -> Figure:
    figure, (*panels, growth, extremes) = new_figure(len(learnable()) + 2, 2, row_height=3.1)
    for axes, limit in zip(panels, learnable(), strict=True):
        learning = learning_of(limit.name)
        threshold = getattr(species.limits.get(limit), "threshold", learning.usual)
        values = [places.measure(limit, np.array([threshold]))[0] for places, _ in (finds, land)]
        if len(learning.thresholds) == 1:
            _draw_shares(axes, values, f"{limit.title}, {limit.units}", rule, limit.layer)
            continue
        # Most places never pass a threshold, and some pass it by far.
        edges = np.append(0, np.geomspace(1, max(values[1].max(), 10), 30))
        label = f"{limit.title} beyond {threshold:.3g} °C, {limit.units}".replace("-", "−")
        _draw_shares(axes, values, label, rule, limit.layer, edges)
        axes.set_xscale("symlog", linthresh=1, linscale=0.3)
        axes.set_yscale("symlog", linthresh=1, linscale=0.6)
        axes.set_ylim(0, 100)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    if test := rule.deciding.grows:
        layer = describe(test.layer, attributes)
        values = [tested_values(test, layers) for _, layers in (finds, land)]
        _draw_shares(growth, values, f"{layer.title}, {layer.units}", rule, test.layer)
    else:
        values = [places.mean_temperature for places, _ in (finds, land)]
        _draw_shares(growth, values, "Mean temperature, °C", rule, "")
    _draw_extremes(extremes, _extremes(finds[0]), _extremes(land[0]), rule.suitable(finds[1]))
    return figure


def _extremes(places: Places) -> Array:
    tmin, tmax = (places.batch.variables[name].mean(axis=0) for name in EXTREMES)
    return np.array([tmin.min(axis=0), tmax.max(axis=0)])


def _draw_extremes(axes: Axes, finds: Array, land: Array, inside: Array) -> None:
    axes.plot(*land, ".", ms=2, color=LAND, alpha=0.3, mew=0, zorder=0.8)
    axes.plot(*finds[:, inside], ".", ms=4, color=FINDS, mew=0, zorder=0.9, label="inside")
    axes.scatter(*finds[:, ~inside], **MISS, label="missed")
    axes.set(xlabel="Lowest mean minimum, °C", ylabel="Highest mean maximum, °C")
    axes.legend(loc="lower right")


def _draw_shares(axes: Axes, values: list[Array], label: str, rule: Rule, name: str, bins: Any = 30) -> None:
    edges = np.histogram_bin_edges(values[1], bins)
    finds, land = (
        100 * np.histogram(each.clip(edges[0], edges[-1]), edges)[0] / len(each) for each in values
    )
    axes.stairs(land, edges, fill=True, color=LAND, alpha=0.6, label="land")
    axes.stairs(finds, edges, color=FINDS, linewidth=1.6, label="occupied cells")
    if name in rule.bounds:
        axes.axvline(rule.bounds[name], color=LIMIT, label="limit")
    if name in rule.intervals:
        axes.axvspan(*rule.intervals[name], color=LIMIT, alpha=0.18, linewidth=0)
    axes.set(xlim=edges[[0, -1]], xlabel=label, ylabel="Share (%)")
    axes.legend(loc="upper center")


def draw_finds(results: xr.Dataset, cells: pd.DataFrame) -> Figure:
    figure = draw_map(results, "limiting_factor")
    axes = figure.axes[0]
    place = {"transform": ccrs.PlateCarree(), "zorder": 10}
    inside = cells[cells["inside"]]
    missed = cells[~cells["inside"]]
    axes.scatter(
        inside["lon"], inside["lat"], s=4, color="black", linewidths=0, label="finds inside", **place
    )
    axes.scatter(missed["lon"], missed["lat"], **MISS, label="finds missed", **place)
    axes.legend(fontsize=8, loc="lower left")
    return figure
