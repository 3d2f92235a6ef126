"""A layer's colour scale, for its maps, its QGIS style and the report."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import ceil

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from pestrisk.models.shape import ABSENT, NEUTRAL, Layer
from pestrisk.output.date_colours import date_scale
from pestrisk.output.scales import Scale, Swatch, blend, quantiles
from pestrisk.results.layers import base_of, describe
from pestrisk.results.windows import overview_step, read, thinned
from pestrisk.species.limits import Limit, limit_of

MOST_STEPS = 12


def scale_of(results: xr.Dataset, name: str) -> Scale:
    """One scale for all scenarios of a layer, and for its quantiles and bounds as well."""
    layer = describe(name, results.attrs)
    base = base_of(name, results.attrs)
    if layer.kind == "classes":
        colours = [layer.zero_colour, *blend(layer.colours, len(layer.classes) - 1)]
        # A class without a name is a number that nothing has taken.
        labels = [layer.zero_label or layer.classes[0], *layer.classes[1:]]
        pairs = enumerate(zip(colours, labels, strict=True))
        return Scale(tuple(Swatch(value + 0.5, colour, label) for value, (colour, label) in pairs if label))
    if layer.lethal:
        return _limit_scale(layer, limit_of(base))
    if layer.edges:
        own = list(layer.colours) if len(layer.colours) == len(layer.edges) - 1 else None
        return _scale(
            [Swatch(layer.edges[0], layer.zero_colour, layer.absent_label)], np.array(layer.edges), own
        )
    if layer.limits:
        edges = np.linspace(*layer.limits, 13 if layer.limits[1] == 12 else 11)
        return _scale([Swatch(0, layer.zero_colour, layer.absent_label)], edges)
    shown = results[base if base in results and layer.kind != "change" else name]
    if (step := overview_step(shown)) > 1:
        shown = shown.isel(thinned(shown, step))
    if layer.kind == "date":
        return date_scale(shown, layer)
    if layer.kind != "change":
        return _amount_scale(base, layer, float(np.fmax.reduce(read(shown), None, initial=0)))
    reach = _reach(read(shown))
    if describe(base, results.attrs).kind == "date":
        return _date_change_scale(reach)
    if layer.skewed:
        return _diverging(_skewed_edges(min(reach / 80, 0.9), reach, 7))
    steps = _even_edges(reach, 5)[1:]
    return _diverging(np.append(steps[0] / 10, steps))


def _amount_scale(name: str, layer: Layer, highest: float) -> Scale:
    absent = Swatch(layer.absent or 0, layer.zero_colour, layer.absent_label)
    if layer.kind == "count":
        return Scale((absent, *_counts(max(round(highest), 1))))
    if name == "warming_needed":
        named = [
            Swatch(-0.5, ABSENT, "not within the span"),
            Swatch(0, "#3b0f70", "suitable without warming"),
        ]
        edges = _even_edges(highest, 8)
        return _scale(named, edges, _ramp("YlOrRd", 0.9, 0.1, len(edges) - 1))
    if layer.kind == "signed":
        losses = [absent.upper, -4, -2, -1]
        gains = _even_edges(highest, 8)
        colours = _ramp("Blues", 0.32, 0.75, len(losses)) + _warm(len(gains) - 1)
        return _scale([absent], np.concatenate([losses, gains]), colours, open_above=True)
    if layer.skewed:
        # The steps start at 1, unless that leaves few or none, as with the hectares of very small cells.
        lowest, top = (highest / 100, highest) if 0 < highest < 10 else (1, max(highest, 5))
        edges = np.append(0, _skewed_edges(lowest, top, MOST_STEPS))
    else:
        edges = _even_edges(highest, MOST_STEPS)
    return _scale([absent], edges, open_above=True)


def _counts(highest: int) -> list[Swatch]:
    """A swatch for each whole number, or for each run of a few."""
    step = ceil(highest / MOST_STEPS)
    runs = [(first, min(first + step - 1, highest)) for first in range(1, highest + 1, step)]
    return [
        Swatch(last + 0.5, colour, f"{first}–{last}" if last > first else str(first))
        for (first, last), colour in zip(runs, _warm(len(runs)), strict=True)
    ]


def _limit_scale(layer: Layer, limit: Limit) -> Scale:
    """Pale up to the bound, and dark beyond it."""
    bound = layer.lethal[0]
    lowest = bound - 5 * limit.step if limit.step else 0
    pale = [float(f"{edge:.3g}") for edge in np.linspace(lowest, bound, 5, endpoint=False)]
    edges = np.array([*pale, *layer.lethal, 2 * layer.lethal[-1] - lowest])
    colours = blend(layer.colours[:2], 5) + blend(layer.colours[2:], len(layer.lethal))
    scale = _scale([], edges, colours, open_below=bool(limit.step), open_above=True)
    ramp = list(scale.ramp)
    caption = layer.units
    for at, outcome in zip(range(5, len(ramp)), limit.outcomes, strict=False):
        ramp[at] = replace(ramp[at], label=f"{ramp[at].label}: {outcome}")
        caption += f"; {outcome} above {scale.ticks[at]}"
    return replace(scale, ramp=tuple(ramp), caption=caption)


def _date_change_scale(reach: float) -> Scale:
    """Earlier is the warm side."""
    scale = _diverging(np.append(0.5, _even_edges(max(reach, 5), 5)[1:]))
    ramp = (
        Swatch(each.upper, colour, "the same day" if colour == NEUTRAL else f"{each.label} (days)")
        for each, colour in zip(scale.ramp, scale.colours[::-1], strict=False)
    )
    return Scale((), tuple(ramp), ("earlier", *scale.ticks[1:-1], "later"), blank="no data, or not in both")


def _diverging(steps: np.ndarray) -> Scale:
    """`steps` are the edges on the side of gains."""
    count = len(steps) - 1
    colours = [*_ramp("Blues", 0.95, 0.32, count), NEUTRAL, *_ramp("OrRd", 0.25, 0.95, count)]
    return _scale([], np.concatenate([-steps[::-1], steps]), colours, open_below=True, open_above=True)


def _scale(
    named: list[Swatch],
    edges: np.ndarray,
    colours: Sequence[str] | None = None,
    *,
    open_below: bool = False,
    open_above: bool = False,
) -> Scale:
    """Without `colours`, the steps go from yellow to dark."""
    ticks = [f"{edge:,.6g}".replace("-", "−") for edge in edges]
    labels = [f"{low} to {high}" for low, high in pairwise(ticks)]
    if open_below:
        ticks[0], labels[0] = "", f"{ticks[1]} or less"
    if open_above:
        ticks[-1], labels[-1] = "", f"above {ticks[-2]}"
    uppers = [float(f"{edge:.6g}") for edge in edges[1:]]
    return Scale(
        tuple(named), tuple(map(Swatch, uppers, colours or _warm(len(labels)), labels)), tuple(ticks)
    )


def _even_edges(highest: float, most: int) -> np.ndarray:
    """From 0 to `highest` or just past it, in at most `most` round steps."""
    # A value that passes a round edge by a hair needs no further step.
    top = 0.999 * (highest if 0 < highest < np.inf else 1)
    return np.array(MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(0, top))


def _reach(changes: np.ndarray) -> float:
    """A few extreme cells must not wash out the rest, so the outer steps are open."""
    sizes = np.abs(changes.ravel()[:: 1 + changes.size // 200_000])
    sizes = sizes[sizes > 0]
    return quantiles(sizes, 0.99).item() if sizes.size else 1.0


@cache
def _ramp(name: str, start: float, stop: float, count: int) -> tuple[str, ...]:
    return tuple(map(to_hex, colormaps[name](np.linspace(start, stop, count))))


def _skewed_edges(lowest: float, highest: float, most: int) -> np.ndarray:
    """At most `most` edges that rise by round factors, from above `lowest` to `highest` or just past it."""
    for factors in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        edges = np.outer(10.0 ** np.arange(-46, 40), factors).ravel()
        edges = edges[np.searchsorted(edges, lowest, "right") : np.searchsorted(edges, highest) + 1]
        if len(edges) <= most:
            break
    return edges[-most:]


def _warm(count: int) -> tuple[str, ...]:
    return _ramp("inferno", 0.94, 0.2, count)


# For a zone's share, in %. None at all is set apart from a little.
SHARE_SCALE = _scale([Swatch(0, ABSENT, "none")], np.array([0, 1, 10, 25, 50, 75, 90, 100]))
