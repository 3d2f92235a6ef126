"""A layer's colour scale, which its maps, its QGIS style and the report share."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.colors import to_hex, to_rgba_array

from pestrisk.models import Layer
from pestrisk.results.layers import base_of, describe
from pestrisk.results.windows import overview

NO_DATA = "#ffffff"
ABSENT = "#d6d6d6"
MOST_STEPS = 12


@dataclass(frozen=True)
class Swatch:
    """The values above the previous swatch's `upper`, up to and including this one's."""

    upper: float
    colour: str
    label: str


@dataclass(frozen=True)
class Scale:
    """Named classes such as "absent", then a ramp of steps with a tick at each edge."""

    named: tuple[Swatch, ...]
    ramp: tuple[Swatch, ...] = ()
    ticks: tuple[str, ...] = ()

    @property
    def swatches(self) -> tuple[Swatch, ...]:
        return self.named + self.ramp

    @property
    def colours(self) -> list[str]:
        """The colour of each number that `classify` gives."""
        return [NO_DATA, *(swatch.colour for swatch in self.swatches)]

    def classify(self, values: np.ndarray) -> np.ndarray:
        """Each value's swatch, counted from 1, with 0 for no data."""
        classes = (~np.isnan(values)).view(np.uint8)
        for swatch in self.swatches[:-1]:
            classes += (values > np.float32(swatch.upper)).view(np.uint8)
        return classes


def scale_of(results: xr.Dataset, name: str) -> Scale:
    """One scale for all scenarios of a layer, and for its quantiles and bounds as well."""
    layer, base = describe(name, results.attrs), base_of(name, results.attrs)
    if layer.kind == "classes":
        colours = [ABSENT, *_spread(layer.colours, len(layer.classes) - 1)]
        pairs = enumerate(zip(colours, layer.classes, strict=True))
        return Scale(tuple(Swatch(value + 0.5, colour, label) for value, (colour, label) in pairs))
    if layer.kind == "change":
        return _change_scale(overview(results[name]), skewed=layer.skewed)
    if layer.limits:
        edges = np.linspace(*layer.limits, 13 if layer.limits[1] == 12 else 11)
        return _scale([Swatch(0, ABSENT, layer.absent_label)], edges, _warm(len(edges) - 1))
    highest = float(np.fmax.reduce(overview(results[base if base in results else name]), None, initial=0))
    return _amount_scale(base, layer, highest)


def _amount_scale(name: str, layer: Layer, highest: float) -> Scale:
    absent = Swatch(layer.absent or 0, ABSENT, layer.absent_label)
    if layer.kind == "count" and highest <= MOST_STEPS:
        colours = _warm(max(round(highest), 1))
        counts = [Swatch(count + 0.5, colour, str(count)) for count, colour in enumerate(colours, 1)]
        return Scale((absent, *counts))
    if name == "warming_needed":
        named = [Swatch(-0.5, ABSENT, "not within the span"), Swatch(0, "#3b0f70", "suitable today")]
        edges = _even_edges(highest, 8)
        return _scale(named, edges, _ramp("YlOrRd", 0.9, 0.1, len(edges) - 1))
    if layer.kind == "signed":
        losses, gains = [absent.upper, -4, -2, -1], _even_edges(highest, 8)
        colours = _ramp("Blues", 0.32, 0.75, len(losses)) + _warm(len(gains) - 1)
        return _scale([absent], np.concatenate([losses, gains]), colours, open_above=True)
    if layer.skewed:
        edges = np.append(0, _skewed_edges(1, max(highest, 5), MOST_STEPS))
    else:
        edges = _even_edges(highest, MOST_STEPS)
    return _scale([absent], edges, _warm(len(edges) - 1), open_above=True)


def _change_scale(values: np.ndarray, *, skewed: bool) -> Scale:
    sizes = np.abs(values.ravel()[:: 1 + values.size // 200_000])
    sizes = sizes[sizes > 0]
    # A few extreme cells must not wash out the rest; the outer steps are open.
    reach = float(np.quantile(sizes, 0.99)) if sizes.size else 1.0
    steps = _skewed_edges(min(reach / 80, 0.9), reach, 7) if skewed else _even_edges(reach, 5)
    steps = steps if skewed else np.append(steps[1] / 10, steps[1:])
    count = len(steps) - 1
    colours = [*_ramp("Blues", 0.95, 0.32, count), ABSENT, *_ramp("OrRd", 0.25, 0.95, count)]
    return _scale([], np.concatenate([-steps[::-1], steps]), colours, open_below=True, open_above=True)


def _scale(
    named: list[Swatch],
    edges: np.ndarray,
    colours: list[str],
    *,
    open_below: bool = False,
    open_above: bool = False,
) -> Scale:
    ticks = [_tick(edge) for edge in edges]
    labels = [f"{low} to {high}" for low, high in pairwise(ticks)]
    if open_below:
        ticks[0], labels[0] = "", f"{ticks[1]} or less"
    if open_above:
        ticks[-1], labels[-1] = "", f"above {ticks[-2]}"
    uppers = [float(f"{edge:.6g}") for edge in edges[1:]]
    return Scale(tuple(named), tuple(map(Swatch, uppers, colours, labels)), tuple(ticks))


def _tick(value: float) -> str:
    return f"{value:,.6g}".replace("-", "−")


def _even_edges(highest: float, most: int) -> np.ndarray:
    """From 0 to `highest` or just past it, in at most `most` round steps."""
    highest = highest if 0 < highest < np.inf else 1.0
    decade = 10 ** np.floor(np.log10(highest / most))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if decade * factor * most >= highest * 0.999)
    return step * np.arange(np.ceil(0.999 * highest / step) + 1)


def _skewed_edges(lowest: float, highest: float, most: int) -> np.ndarray:
    """At most `most` edges that rise by round factors, from above `lowest` to `highest` or just past it."""
    for factors in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        edges = np.outer(10.0 ** np.arange(-46, 40), factors).ravel()
        edges = edges[np.searchsorted(edges, lowest, "right") : np.searchsorted(edges, highest) + 1]
        if len(edges) <= most:
            break
    return edges[-most:]


def _spread(colours: tuple[str, ...], count: int) -> list[str]:
    """`count` even steps through these colours."""
    places, given = np.linspace(0, len(colours) - 1, count), np.arange(len(colours))
    channels = [np.interp(places, given, each) for each in to_rgba_array(colours).T]
    return [to_hex(colour) for colour in zip(*channels, strict=True)]


def _warm(count: int) -> list[str]:
    return _ramp("inferno", 0.94, 0.2, count)


def _ramp(name: str, start: float, stop: float, count: int) -> list[str]:
    return [to_hex(colour) for colour in colormaps[name](np.linspace(start, stop, count))]
