"""What all layers' maps of one place share: the view, the lines, and what lies under each pixel."""

from functools import lru_cache

import numpy as np
import shapely
from matplotlib.lines import Line2D
from rasterio.features import rasterize
from rasterio.transform import from_bounds
from shapely import Geometry

from pestrisk.areas.region import Region
from pestrisk.grid.cells import Cells
from pestrisk.output.maps.lines import edges, fine_outlines, graticule, outline_of, outlines
from pestrisk.output.maps.shapes import fitted, on_grid, projected, simplified
from pestrisk.output.maps.view import bounds_of

# Degrees from a map's centre. Nearer than this, coasts of 1:50 million look crude.
CLOSE_UP = 9
FINEST_DETAIL = 1 / 5000  # of the map's width
# By a record's `present`: its entry in the legend, and its marker.
MARKERS: dict[bool, tuple[str, dict]] = {
    False: ("✖ recorded absence", {"marker": "X", "mfc": "black", "mec": "white", "ms": 4.5}),
    True: ("○ record", {"marker": "o", "mfc": "white", "mec": "black", "ms": 3}),
}


class Basemap:
    """It shows the `region`, or else the `zones`, or else the whole grid.

    `records` are the bytes of rows of longitude, latitude and presence, which a cache can compare.
    `zones` are in longitude and latitude, and take the place of the cells.
    """

    def __init__(
        self,
        grid: Cells,
        records: bytes = b"",
        zones: tuple[Geometry, ...] | None = None,
        region: Region | None = None,
    ) -> None:
        self.records = np.frombuffer(records).reshape(-1, 3)
        self.region = region
        self.view, shapes = fitted([region.outline] if region else zones or (), grid)
        detail = FINEST_DETAIL * self.view.frame.width
        self.clip = simplified(shapes, detail) if region else None
        if zones is not None and region:
            shapes = projected(on_grid(zones, grid.crs, bounds_of(grid)), self.view)
        self.zones = None if zones is None else simplified(shapes, detail)
        self.graticule = graticule(self.view)

    def places(self, width: int, height: int) -> np.ndarray:
        """For each pixel, the number of its zone or of its cell in the flattened grid, or else -1."""
        if self.zones is None:
            places = self.view.cells(width, height)
        else:
            places = self._rasterized(self.zones, width, height)
        if self.clip is not None:
            places[self._rasterized(self.clip, width, height) < 0] = -1
        return places

    def _rasterized(self, shapes: np.ndarray, width: int, height: int) -> np.ndarray:
        transform = from_bounds(*self.view.frame.extents, width, height)
        numbers = np.full((height, width), -1, np.int32)
        largest_first = np.argsort(-shapely.area(shapes), kind="stable")
        painted = [(shapes[number].__geo_interface__, number) for number in largest_first if shapes[number]]
        # The first coat shows islands and cities that hold no pixel's centre.
        for all_touched in (True, False) if painted else ():
            rasterize(painted, out=numbers, transform=transform, all_touched=all_touched)
        return numbers

    def artists(self, width: float, zoom: float = 1) -> list[Line2D]:
        """The lines and records, in the view's coordinates, for a panel that is `width` points wide."""
        artists = [
            Line2D(*line.T, color="black", lw=weight * zoom, alpha=alpha, snap=False, solid_capstyle="round")
            for line, weight, alpha in self._lines(width)
        ]
        for present, (_, marker) in MARKERS.items():
            places = self.view.project(*self.records[self.records[:, 2] == present, :2].T)
            artists.append(Line2D(*places, linestyle="none", markeredgewidth=0.45, **marker))
        return artists

    def _lines(self, width: float) -> list[tuple[np.ndarray, float, float]]:
        """Each with its weight in points and its opacity."""
        view = self.view
        outline = self.region and self.region.geometry
        # On a crowded map, a heavy coast would hide the narrow coastal ranges that matter most.
        weight = np.clip(width / view.reach / 16, 0.45, 1.3)
        strength = 0.9 if outline is None and self.zones is None else 0.45
        lines = [(self.graticule.lines, 0.3, 0.2)]
        if view.reach < CLOSE_UP:
            lines.append((fine_outlines(view), 0.3 * weight, strength))
        else:
            coasts, borders = outlines(view)
            lines += [(borders, 0.3 * weight, 0.6), (coasts, 0.35 * weight, strength)]
        if self.zones is not None:
            # Many zones get fine lines, which leave their colours to be seen.
            lines.append(
                (edges(self.zones), np.clip(width / 50 / np.sqrt(len(self.zones) + 1), 0.08, 0.4), 0.7)
            )
        if outline is not None:
            simple = shapely.simplify(outline, FINEST_DETAIL * view.reach)
            lines.append((outline_of(view, simple), 0.4 * weight, 1))
        if not view.worldwide:
            lines.append((edges(shapely.box(*view.frame.extents)), 0.8, 0.7))
        return lines


# The species of a run share theirs, and with it the lines that are drawn already.
shared_basemap = lru_cache(maxsize=4)(Basemap)
