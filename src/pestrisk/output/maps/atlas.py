"""The maps of one run, which share their projection, lines and page."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from threading import Lock
from typing import BinaryIO

import numpy as np
import xarray as xr
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from shapely import Geometry

from pestrisk.models import Layer
from pestrisk.output.colours import scale_of
from pestrisk.output.maps.contents import climate_caption, mappable, panel_titles, with_layer
from pestrisk.output.maps.indexed_png import indexed_png
from pestrisk.output.maps.ink import INK_LEVELS, ink_of, stamp
from pestrisk.output.maps.sheet import DPI, Sheet, captions, header, rectangle, write
from pestrisk.output.maps.view import View, frame_of, view_of
from pestrisk.output.maps.zone_sheet import SHARE_SCALE, SUITABLE_SHARE, ZoneShapes, ZoneSheet, zone_classes
from pestrisk.output.swatches import Scale
from pestrisk.results.layers import describe
from pestrisk.results.windows import overview
from pestrisk.verdict.scores import RecordCheck

# Neither matplotlib nor the filter of warnings is safe in threads.
DRAWING = Lock()
# A run has a sheet for all scenarios, one for changes, one for single maps and a few for layers with gaps.
MOST_SHEETS = 6
# Levels of compression: for a file, and for a picture that a page holds.
QUICK, TIGHT = 1, 4


class Atlas:
    def __init__(self, results: xr.Dataset, records: RecordCheck | None = None) -> None:
        self.results = results
        self.view = view_of(frame_of(results))
        self.points = np.empty((0, 3))
        if records is not None:
            self.points = records.points[["lon", "lat", "present"]].to_numpy(float)
        self._warning = str(results.attrs.get("preview", ""))
        with DRAWING:
            self._captions = captions(str(results.attrs.get("species", "")), *climate_caption(results))

    def rehearse(self, *, sheets: bool) -> None:
        """Draw the ink that depends on no values: titles, classes, and the two usual pages."""
        labels, cell = tuple(panel_titles(self.results)), self.results.isel(y=[0], x=[0])
        cell = cell.copy(data={name: np.zeros(layer.shape, np.float32) for name, layer in cell.items()})
        with DRAWING:
            for shown in filter(None, (labels, labels[1:]) if sheets else ()):
                _sheet_ink(_sheet(self.view, shown, self._warning, self.points.tobytes()))
            for name in mappable(cell):
                for item in header(describe(name, cell.attrs), scale_of(cell, name))[0]:
                    stamp(item)

    def figure(self, name: str) -> Figure:
        """The map as a figure to go on drawing in."""
        scale, sheet, panels = self._content(name)
        figure, all_axes = sheet.draw()
        palette = to_rgba_array(scale.colours)
        for axes, classes in zip(all_axes, panels, strict=True):
            place: dict = {"extent": self.view.extent, "origin": "upper", "aspect": "auto"}
            # Else cartopy warps a picture that reaches past the globe, though it is projected already.
            place["transform"] = axes.transData
            axes.imshow(palette[_pixels(classes, sheet)], interpolation="nearest", **place)
        written, boxes = header(describe(name, self.results.attrs), scale)
        for box, colour in zip(boxes, scale.colours, strict=True):
            figure.add_artist(rectangle(figure, box, facecolor=colour, linewidth=0))
        for item in (*self._captions, *written):
            write(figure, item)
        return figure

    def write_png(self, name: str, target: Path | BinaryIO, compress_level: int = QUICK) -> None:
        """The same picture many times faster: colours are pasted under ink that is drawn only once."""
        content = self._content(name)
        self._write(describe(name, self.results.attrs), *content, target, compress_level)

    def write_zones_png(
        self,
        shapes: Sequence[Geometry],
        shares: np.ndarray,
        target: Path | BinaryIO,
        compress_level: int = QUICK,
    ) -> None:
        """Zones in longitude and latitude, coloured by `shares`: 0 to 1 or NaN, by (scenario, zone)."""
        labels = tuple(panel_titles(self.results))
        classes = zone_classes(shares, len(labels), shapes)
        with DRAWING:
            frame = replace(self.view.frame, block=1)
            sheet = _zone_sheet(frame, labels, self._warning, ZoneShapes(tuple(shapes)))
        self._write(SUITABLE_SHARE, SHARE_SCALE, sheet, list(classes), target, compress_level)

    def _write(
        self,
        layer: Layer,
        scale: Scale,
        sheet: Sheet,
        panels: list[np.ndarray],
        target: Path | BinaryIO,
        compress_level: int,
    ) -> None:
        written, boxes = header(layer, scale)
        with DRAWING:
            ink, shows_through = _sheet_ink(sheet)
            stamps = [stamp(item) for item in (*self._captions, *written)]
        page = ink.copy()
        for place, darkness in stamps:
            np.maximum(page[place], darkness, out=page[place])
        for number, box in enumerate(boxes):
            page[box.pixels] += number * INK_LEVELS
        for box, classes in zip(sheet.panels, panels, strict=True):
            page[box.pixels] += _pixels(classes * INK_LEVELS, sheet) * shows_through[box.pixels]
        shades = to_rgba_array(scale.colours)[:, None, :3] * np.linspace(255, 0, INK_LEVELS)[:, None]
        png = indexed_png(page, shades.round().astype(np.uint8), DPI, compress_level)
        (target.write_bytes if isinstance(target, Path) else target.write)(png)

    def _content(self, name: str) -> tuple[Scale, Sheet, list[np.ndarray]]:
        """The layer's scale, its page, and each panel's cells as numbers of colours."""
        results = with_layer(self.results, name)
        layer, scale = results[name], scale_of(results, name)
        labels = panel_titles(layer)
        values = overview(layer)
        grids = scale.classify(values).reshape(-1, *values.shape[-2:])
        shown = [index for index, grid in enumerate(grids) if grid.any()] or [0]
        key = tuple(labels[index] for index in shown)
        with DRAWING:
            sheet = _sheet(self.view, key, self._warning, self.points.tobytes())
        return scale, sheet, [grids[index] for index in shown]


def _pixels(classes: np.ndarray, sheet: Sheet) -> np.ndarray:
    # Pixels outside the grid point at the appended "no data".
    return np.append(classes, np.uint8(0)).take(sheet.cells)


@lru_cache(maxsize=MOST_SHEETS)
def _sheet(view: View, labels: tuple[str, ...], warning: str, points: bytes) -> Sheet:
    return Sheet(view, labels, warning, np.frombuffer(points).reshape(-1, 3))


_zone_sheet = lru_cache(maxsize=2)(ZoneSheet)


@lru_cache(maxsize=MOST_SHEETS + 2)
def _sheet_ink(sheet: Sheet) -> tuple[np.ndarray, np.ndarray]:
    sheet.cells  # noqa: B018 (worked out here, by one thread)
    return ink_of(sheet.draw()[0])
