"""Zones, regions and countries on a map: the view that fits them, and their shapes in it."""

from collections.abc import Sequence

import numpy as np
import shapely
from rasterio.transform import from_bounds
from shapely import Geometry, MultiPolygon

from pestrisk.grid.cells import Cells, outlines
from pestrisk.grid.sphere import Bounds, is_lonlat, narrowest_bounds, polygons
from pestrisk.output.maps.view import View, bounds_of

PIECES_ACROSS = 100  # a side that is straight in degrees is a curve on the map
NEAR = 0.05  # of the main body's length
ISLETS = 0.001  # of the whole area


def on_grid(shapes: Sequence[Geometry] | np.ndarray, crs: str, bounds: Bounds) -> np.ndarray:
    """What lies within `bounds` of each shape in longitude and latitude, in the grid's coordinates."""
    # Fine cells, as `outlines` reaches one beyond them.
    cells = Cells(crs, from_bounds(*bounds, 1000, 1000), range(1000), range(1000))
    near = shapely.clip_by_rect(outlines(list(shapes), cells), 0, 0, 1000, 1000)
    return shapely.transform(near, lambda points: np.column_stack(cells.to_points(*points.T)))


def projected(shapes: np.ndarray, view: View) -> np.ndarray:
    """Shapes in the grid's coordinates, in the view's."""
    if not view.geographic:
        return shapes
    # On the map's seam, rounding would throw a point to the other side.
    west = view.centre[0] - 179.9999
    east = view.centre[0] + 179.9999
    return shapely.transform(
        shapely.segmentize(shapes, view.reach / PIECES_ACROSS),
        lambda points: np.column_stack(view.project(points[:, 0].clip(west, east), points[:, 1])),
    )


def fitted(shapes: Sequence[Geometry], grid: Cells) -> tuple[View, np.ndarray]:
    """A view that just holds what lies on the grid of these shapes, and each shape in its coordinates.

    If nothing does, it holds the whole grid.
    """
    placed = on_grid(shapes, grid.crs, bounds_of(grid))
    if not (whole := MultiPolygon(list(polygons(placed)))):
        return View(grid, bounds_of(grid)), placed
    bounds = whole.bounds
    if is_lonlat(grid.crs) and bounds[2] - bounds[0] > 180:
        narrowest = narrowest_bounds(whole)
        if narrowest[2] - narrowest[0] < 180:
            bounds = narrowest
            placed = on_grid(shapes, grid.crs, narrowest)
    view = View(grid, bounds)
    placed = projected(placed, view)
    if not view.worldwide:
        view.fit(*shapely.get_coordinates(placed).T)
    return view, placed


def main_body(shape: Geometry) -> Geometry:
    """Without specks that would double its map, as Easter Island would Chile's; else the shape itself."""
    parts = polygons(shape)
    boxes = shapely.bounds(parts)
    areas = shapely.area(parts)
    boxes[boxes[:, 0] < narrowest_bounds(shape)[0], ::2] += 360
    areas *= np.cos(np.radians(boxes[:, 1::2].mean(axis=1)))
    kept = areas > ISLETS * areas.sum()
    count = 0
    while count < (count := kept.sum()):
        low = boxes[kept, :2].min(axis=0)
        high = boxes[kept, 2:].max(axis=0)
        margin = NEAR * (high - low).max()
        kept = ((boxes[:, 2:] >= low - margin) & (boxes[:, :2] <= high + margin)).all(axis=1)
    whole = boxes[:, 2:].max(axis=0) - boxes[:, :2].min(axis=0)
    if areas[~kept].sum() > ISLETS * areas.sum() or whole.prod() < 2 * (high - low).prod():
        return shape
    return MultiPolygon(list(parts[kept]))


def simplified(shapes: np.ndarray, tolerance: float) -> np.ndarray:
    """Without the detail that cannot be seen. A shape that is all such detail keeps it."""
    simple = shapely.simplify(shapes, tolerance, preserve_topology=False)
    return np.where(shapely.is_empty(simple), shapes, simple)
