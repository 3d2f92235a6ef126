"""A map, and where everything lies on it, in points from its top left corner.

All text is measured and wrapped, and the map grows downwards to hold it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, isqrt
from typing import Any, NamedTuple

import numpy as np

from pestrisk.grid.indexing import pieces_of
from pestrisk.models import Layer
from pestrisk.output.maps.basemap import MARKERS, Basemap
from pestrisk.output.maps.contents import setting_of
from pestrisk.output.maps.text import GREY, Style, width_of, wrapped
from pestrisk.output.scales import NO_DATA, Scale, Swatch
from pestrisk.results.layers import BOUNDARIES

TITLE = Style(10, weight="bold")
SPECIES = Style(9, slant="italic")
PLAIN = Style(8)
LEGEND_TITLE = Style(7.5, weight="bold")
SMALL = Style(7)
FAINT = Style(7, GREY)
LEADING = 1.32
MARGIN = 3
GAP = 6
SWATCH = 13
SWATCH_HEIGHT = 8
WIDEST_STEP = 48
NARROWEST_COLUMN = 52
# On a screen each row of panels may be this tall.
TALLEST_ROW = 340
# In print all rows together may be. With its text, the map then leaves room for a caption on A4.
TALLEST_IN_PRINT = 450


@dataclass(frozen=True)
class Map:
    """`classes` are numbers of the scale's colours: by (panel, y, x), or by (panel, zone)."""

    basemap: Basemap
    layer: Layer
    scale: Scale
    panel_titles: Sequence[str]
    classes: np.ndarray
    attributes: Mapping[Any, Any]  # the results', which say what they are of
    title: str | None = None  # in place of the layer's own
    footnote: str = ""


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


class Label(NamedTuple):
    """One line of text, on the baseline `y`. It begins at `x`."""

    x: float
    y: float
    text: str
    style: Style


class Layout:
    def __init__(self, map: Map, width: float, *, in_print: bool = False) -> None:
        self.width = width
        self.room = width - 2 * MARGIN
        self.height = float(MARGIN)
        self.labels: list[Label] = []
        self.swatches: list[tuple[Box, str]] = []
        self.panels: list[Box] = []
        layer = map.layer
        basemap = map.basemap
        attributes = map.attributes
        self._add_text(layer.title if map.title is None else map.title, TITLE)
        self._add_text(attributes.get("species", ""), SPECIES)
        self._add_text(setting_of(attributes), PLAIN)
        self._add_panels(basemap, map.panel_titles, in_print)
        if map.title is not None:
            self._add_text(layer.title, LEGEND_TITLE)
        self._add_legend(map.scale, layer.units)
        marked = (entry for present, (entry, _) in MARKERS.items() if present in basemap.records[:, 2])
        self._add_text("\N{EM SPACE}".join(marked), SMALL)
        self._add_text(f"{layer.description.partition(':')[0]}. {map.footnote}", FAINT)
        if (block := attributes.get("thinned_by")) and basemap.zones is None:
            self._add_text(f"Drawn from one cell in each block of {block} × {block}.", FAINT)
        self._add_text(attributes.get(BOUNDARIES, ""), FAINT)
        self._add_text(basemap.view.credit, FAINT)
        self.height += MARGIN

    def _add_label(self, x: float, y: float, text: str, style: Style, anchor: float = 0) -> None:
        """`anchor` is the share of the text that lies before `x`."""
        if text:
            self.labels.append(Label(x - anchor * width_of(text, style), y, text, style))

    def _add_text(self, text: str, style: Style) -> None:
        for line in wrapped(text, style, self.room):
            self._add_label(MARGIN, self.height + style.size, line, style)
            self.height += LEADING * style.size

    def _add_panels(self, basemap: Basemap, titles: Sequence[str], in_print: bool) -> None:
        (_, meridians, parallels) = basemap.graticule
        aspect = basemap.view.aspect
        indent = max((width_of(text, FAINT) + 2 for _, text in parallels), default=0)
        room = self.room - indent
        rows, columns = _arrangement(len(titles), aspect, room)
        # Very many panels make a taller figure, not maps too small to read.
        tallest = max((TALLEST_IN_PRINT - 26 * (rows - 1)) / rows, NARROWEST_COLUMN)
        column = (room + GAP) / columns - GAP
        width = min(column, aspect * (tallest if in_print else TALLEST_ROW))
        height = width / aspect
        first = MARGIN + indent + (column - width) / 2
        widest_mark = max((width_of(text, FAINT) for _, text in meridians), default=0)
        for abreast in pieces_of(len(titles), columns):
            row = [wrapped(title, PLAIN, column) for title in titles[abreast]]
            top = self.height + GAP + LEADING * PLAIN.size * max(map(len, row))
            for index, lines in enumerate(row):
                left = first + (column + GAP) * index
                self.panels.append(Box(left, top, width, height))
                for number, line in enumerate(reversed(lines)):
                    self._add_label(
                        left + width / 2, top - 3.5 - LEADING * PLAIN.size * number, line, PLAIN, 0.5
                    )
                for at, text in _spaced(meridians, width, widest_mark):
                    self._add_label(left + at, top + height + 8, text, FAINT, 0.5)
            for at, text in _spaced(parallels, height, FAINT.size):
                self._add_label(first - 2, top + at + 2.5, text, FAINT, 1)
            self.height = top + height + (9 if meridians else 0)
        self.height += GAP

    def _add_legend(self, scale: Scale, units: str) -> None:
        """The ramp is a bar if its ticks have room, and else a list like the named classes."""
        listed = [*scale.named, Swatch(np.nan, NO_DATA, scale.blank)]
        if scale.ramp:
            self._add_text(scale.caption or units, SMALL)
            self.height += 2
            if not self._add_bar(scale):
                listed = [*scale.ramp, *listed]
        self._add_list(listed)
        self.height += GAP / 2

    def _add_bar(self, scale: Scale) -> bool:
        widths = [width_of(tick, SMALL) for tick in scale.ticks]
        step = min(WIDEST_STEP, (self.room - (widths[0] + widths[-1]) / 2) / len(scale.ramp))
        if max(map(sum, pairwise(widths))) / 2 + 3 > step:
            return False
        places = MARGIN + widths[0] / 2 + step * np.arange(len(widths))
        for left, swatch in zip(places, scale.ramp, strict=False):
            self.swatches.append((Box(left, self.height, step, SWATCH_HEIGHT), swatch.colour))
        for left, tick in zip(places, scale.ticks, strict=True):
            self._add_label(left, self.height + SWATCH_HEIGHT + 8.5, tick, SMALL, 0.5)
        self.height += SWATCH_HEIGHT + 13.5
        return True

    def _add_list(self, swatches: list[Swatch]) -> None:
        """In one row if they fit, and else in columns."""
        indent = SWATCH + 3
        leading = LEADING * SMALL.size
        widths = [indent + width_of(swatch.label, SMALL) + 1.5 * GAP for swatch in swatches]
        if sum(widths) > self.room:
            widths = [max(widths)] * len(widths)
        left = float(MARGIN)
        top = self.height
        for swatch, width in zip(swatches, widths, strict=True):
            if left + width > self.width + GAP:
                left = MARGIN
                top = self.height
            self.swatches.append((Box(left, top, SWATCH, SWATCH_HEIGHT), swatch.colour))
            lines = wrapped(swatch.label, SMALL, self.room - indent) or [""]
            for number, line in enumerate(lines):
                self._add_label(left + indent, top + 6.5 + leading * number, line, SMALL)
            self.height = max(self.height, top + leading * len(lines) + 1.5)
            left += width


def _arrangement(panels: int, aspect: float, room: float) -> tuple[int, int]:
    """Rows and columns. Wide maps lie one above the other. The narrower they are, the more share a row."""
    abreast = max(isqrt(panels), 1 if aspect > 1.9 else max(3, int(3 / aspect)))
    rows = ceil(panels / min(abreast, room // NARROWEST_COLUMN))
    return rows, ceil(panels / rows)


def _spaced(marks: list[tuple[float, str]], length: float, size: float) -> list[tuple[float, str]]:
    """Every mark's place and text, or every few's, so that texts of this `size` fit along an edge.

    `marks` have their places as shares of its `length`.
    """
    inside = sorted((at * length, text) for at, text in marks if size / 2 <= at * length <= length - size / 2)
    nearest = np.diff([at for at, _ in inside]).min(initial=length)
    return inside[:: ceil((size + GAP) / max(nearest, 1))]
