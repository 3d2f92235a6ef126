"""A layer's colour scale, for its maps, its QGIS style and the report."""

from dataclasses import replace
from itertools import pairwise
from math import ceil

import numpy as np
import xarray as xr

from pestrisk.models import Layer
from pestrisk.output.date_colours import date_change_scale, date_scale
from pestrisk.output.scales import ABSENT, Scale, Swatch, blend, even_edges, ramp_of, reach_of, tick_text
from pestrisk.results.layers import base_of, describe
from pestrisk.results.windows import overview

MOST_STEPS = 12


def scale_of(results: xr.Dataset, name: str) -> Scale:
    """One scale for all scenarios of a layer, and for its quantiles and bounds as well."""
    layer, base = describe(name, results.attrs), base_of(name, results.attrs)
    if layer.kind == "classes":
        colours = [ABSENT, *blend(layer.colours, len(layer.classes) - 1)]
        pairs = enumerate(zip(colours, layer.classes, strict=True))
        return Scale(tuple(Swatch(value + 0.5, colour, label) for value, (colour, label) in pairs))
    if layer.kind == "date":
        return date_scale(results[base if base in results else name], layer)
    if layer.kind == "change" and describe(base, results.attrs).kind == "date":
        return date_change_scale(overview(results[name]))
    if layer.lethal:
        return _stress_scale(layer)
    if layer.kind == "change":
        return _change_scale(overview(results[name]), skewed=layer.skewed)
    if layer.limits:
        edges = np.linspace(*layer.limits, 13 if layer.limits[1] == 12 else 11)
        return _scale([Swatch(0, ABSENT, layer.absent_label)], edges, _warm(len(edges) - 1))
    highest = float(np.fmax.reduce(overview(results[base if base in results else name]), None, initial=0))
    return _amount_scale(base, layer, highest)


def _amount_scale(name: str, layer: Layer, highest: float) -> Scale:
    absent = Swatch(layer.absent or 0, ABSENT, layer.absent_label)
    if layer.kind == "count":
        return Scale((absent, *_counts(max(round(highest), 1))))
    if name == "warming_needed":
        named = [
            Swatch(-0.5, ABSENT, "not within the span"),
            Swatch(0, "#3b0f70", "suitable without warming"),
        ]
        edges = even_edges(highest, 8)
        return _scale(named, edges, ramp_of("YlOrRd", 0.9, 0.1, len(edges) - 1))
    if layer.kind == "signed":
        losses, gains = [absent.upper, -4, -2, -1], even_edges(highest, 8)
        colours = ramp_of("Blues", 0.32, 0.75, len(losses)) + _warm(len(gains) - 1)
        return _scale([absent], np.concatenate([losses, gains]), colours, open_above=True)
    if layer.skewed:
        edges = np.append(0, _skewed_edges(*_skewed_span(highest), MOST_STEPS))
    else:
        edges = even_edges(highest, MOST_STEPS)
    return _scale([absent], edges, _warm(len(edges) - 1), open_above=True)


def _counts(highest: int) -> list[Swatch]:
    """A swatch for each whole number, or for each run of a few."""
    step = ceil(highest / MOST_STEPS)
    runs = [(first, min(first + step - 1, highest)) for first in range(1, highest + 1, step)]
    return [
        Swatch(last + 0.5, colour, f"{first}–{last}" if last > first else str(first))
        for (first, last), colour in zip(runs, _warm(len(runs)), strict=True)
    ]


def _skewed_span(highest: float) -> tuple[float, float]:
    """The steps start at 1, unless that leaves few or none, as with the hectares of very small cells."""
    return (highest / 100, highest) if 0 < highest < 10 else (1, max(highest, 5))


def _stress_scale(layer: Layer) -> Scale:
    """Pale up to the limit, and dark beyond it."""
    edges = [float(f"{edge:.3g}") for edge in np.linspace(0, layer.lethal[0], 6)[:5]]
    pale, dark = blend(layer.colours[:2], 5), list(layer.colours[2:])
    scale = _scale([], np.append(edges, [*layer.lethal, 2 * layer.lethal[-1]]), pale + dark, open_above=True)
    deaths = ("most die", "all die")[: len(layer.lethal)]
    ticks = [
        *scale.ticks[:5],
        *(f"{tick}\n{who}" for tick, who in zip(scale.ticks[5:], deaths, strict=False)),
        "",
    ]
    fatal = (
        replace(each, label=f"{each.label}: {who}") for each, who in zip(scale.ramp[5:], deaths, strict=True)
    )
    return Scale((), (*scale.ramp[:5], *fatal), tuple(ticks))


def _change_scale(values: np.ndarray, *, skewed: bool) -> Scale:
    reach = reach_of(values)
    steps = _skewed_edges(min(reach / 80, 0.9), reach, 7) if skewed else even_edges(reach, 5)
    steps = steps if skewed else np.append(steps[1] / 10, steps[1:])
    count = len(steps) - 1
    colours = [*ramp_of("Blues", 0.95, 0.32, count), ABSENT, *ramp_of("OrRd", 0.25, 0.95, count)]
    return _scale([], np.concatenate([-steps[::-1], steps]), colours, open_below=True, open_above=True)


def _scale(
    named: list[Swatch],
    edges: np.ndarray,
    colours: list[str],
    *,
    open_below: bool = False,
    open_above: bool = False,
) -> Scale:
    ticks = [tick_text(edge) for edge in edges]
    labels = [f"{low} to {high}" for low, high in pairwise(ticks)]
    if open_below:
        ticks[0], labels[0] = "", f"{ticks[1]} or less"
    if open_above:
        ticks[-1], labels[-1] = "", f"above {ticks[-2]}"
    uppers = [float(f"{edge:.6g}") for edge in edges[1:]]
    return Scale(tuple(named), tuple(map(Swatch, uppers, colours, labels)), tuple(ticks))


def _skewed_edges(lowest: float, highest: float, most: int) -> np.ndarray:
    """At most `most` edges that rise by round factors, from above `lowest` to `highest` or just past it."""
    for factors in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        edges = np.outer(10.0 ** np.arange(-46, 40), factors).ravel()
        edges = edges[np.searchsorted(edges, lowest, "right") : np.searchsorted(edges, highest) + 1]
        if len(edges) <= most:
            break
    return edges[-most:]


def _warm(count: int) -> list[str]:
    return ramp_of("inferno", 0.94, 0.2, count)


# For a zone's share, in %. None at all is set apart from a little.
SHARE_SCALE = _scale([Swatch(0, ABSENT, "none")], np.array([0, 1, 10, 25, 50, 75, 90, 100]), _warm(7))
