"""Maps: a layer's scenarios side by side, on one scale.

A `Map` says what is shown and its `Layout` where. `figure` draws them with matplotlib, and `png` pastes them.

A grid is thinned for its maps if it has over 2,400 cells along a side, or about 12 million values in a layer.
In a PDF or SVG, the colours of cells and zones are an image at --dpi.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from shapely import Geometry

from pestrisk.grid.cells import Cells
from pestrisk.models import Layer
from pestrisk.output.colours import SHARE_SCALE, scale_of
from pestrisk.output.fonts import drawing
from pestrisk.output.maps.basemap import Basemap, shared_basemap
from pestrisk.output.maps.contents import checked, mappable, panel_titles, with_layer
from pestrisk.output.maps.layout import Layout, Map
from pestrisk.output.maps.png import DPI, WIDTH, drawn_parts, png_of
from pestrisk.output.scales import Scale
from pestrisk.results.layers import BOUNDARIES, ZONE_LAYER, describe
from pestrisk.results.windows import in_blocks, overview_step, read
from pestrisk.verdict.change import compare
from pestrisk.verdict.scores import RecordCheck

SUITABLE_SHARE = Layer(
    "Suitable share of each zone",
    "% of the zone's area with data",
    "How much of each zone has a climate in which the pest can establish",
)


class Maps:
    """The maps of some results, which share a basemap. Those of a large grid are thinned."""

    def __init__(self, results: xr.Dataset, records: RecordCheck | None = None) -> None:
        self.results = in_blocks(results, overview_step(results))
        self.points = (
            records.points[["lon", "lat", "present"]].to_numpy(float) if records else np.empty((0, 3))
        )
        self.basemap = shared_basemap(Cells.of(self.results), self.points.tobytes())
        self.kept: dict[str, bytes] = {}  # by layer, the PNGs that a page holds

    def of_layer(self, name: str) -> Map:
        """With a panel for each scenario in which the layer has data."""
        return self._map(with_layer(self.results, name), name)

    def _map(self, results: xr.Dataset, name: str) -> Map:
        return without_blank_panels(layer_map(results, name, scale_of(results, name), self.basemap))

    def keep(self, name: str) -> bytes:
        """The layer's PNG, which is drawn once."""
        if name not in self.kept:
            self.kept[name] = png_of(self.of_layer(name))
        return self.kept[name]

    def keep_zones(self, shapes: Sequence[Geometry], shares: np.ndarray, credit: str = "") -> None:
        """Zones in longitude and latitude, coloured by `shares` as in `zone_map`."""
        basemap = shared_basemap(self.basemap.view.grid, zones=tuple(shapes))
        self.kept[ZONE_LAYER] = png_of(zone_map(self.results, shares, basemap, credit))

    def prewarm(self) -> None:
        """Draw the lines and texts that the PNGs will need. The results need have no values yet."""
        cell = compare(xr.ones_like(self.results.isel(y=[0], x=[0])).compute())
        with drawing():
            for name in mappable(cell):
                drawn_parts(self._map(cell, name))


def layer_map(results: xr.Dataset, name: str, scale: Scale, basemap: Basemap) -> Map:
    values = read(results[name])
    classes = scale.classify(values).reshape(-1, *values.shape[-2:])
    layer = describe(name, results.attrs)
    titles = panel_titles(results[name])
    return Map(basemap, layer, scale, titles, classes, results.attrs)


def zone_map(results: xr.Dataset, shares: np.ndarray, basemap: Basemap, credit: str) -> Map:
    """`shares` are from 0 to 1 or NaN, by (scenario, zone). The least above 0 is not "none"."""
    classes = SHARE_SCALE.classify(100 * shares)
    attrs = results.attrs | {BOUNDARIES: credit} if credit else results.attrs
    return Map(basemap, SUITABLE_SHARE, SHARE_SCALE, panel_titles(results), classes, attrs)


def with_panels(map: Map, panels: list[int]) -> Map:
    return replace(map, panel_titles=[map.panel_titles[at] for at in panels], classes=map.classes[panels])


def without_blank_panels(map: Map) -> Map:
    return with_panels(map, [index for index, panel in enumerate(map.classes) if panel.any()] or [0])


def draw_map(results: xr.Dataset, layer: str) -> Figure:
    """The map of one layer, to show in a notebook or to go on drawing in.

    Parameters
    ----------
    results : xarray.Dataset
        What `risk` returns or `results.zarr` holds, whole or sliced.
    layer : str
        A layer's name, such as "establishment_status". Those of change are made if the results lack them.

    Returns
    -------
    matplotlib.figure.Figure
        About 23 cm wide, with a cartopy axes for each scenario in which the layer has data.

    Examples
    --------
    >>> results = pestrisk.risk("bemisia-tabaci", pestrisk.open_climate("builtin", region="Spain"))
    >>> pestrisk.draw_map(results, "range_change").savefig("spain.png")
    """
    from pestrisk.output.maps.figure import draw_figure

    map = Maps(checked(results)).of_layer(layer)
    with drawing():
        return draw_figure(map, Layout(map, WIDTH), WIDTH / 72, DPI)
