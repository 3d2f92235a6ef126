"""Shapes in longitude and latitude, cut to a region's outline and measured."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon

from pestrisk.grid.borders import country_shapes
from pestrisk.grid.sphere import cut_by_box, polygons

AUTHALIC_RADIUS_KM = 6371.0072
# Degrees. Two makers' lines for one border leave strips between them of up to twice this width.
BORDER_MISMATCH = 0.04
LARGEST_SLIVER = 0.1  # of the region


def clipped(shapes: Sequence[Geometry], outline: Geometry | np.ndarray) -> np.ndarray:
    """What lies in the outline of each shape. The lines that a neighbour shares with it do not count."""
    parts = polygons(outline)
    tree = shapely.STRtree(parts)
    found = np.empty(len(shapes), object)
    for index, shape in enumerate(shapes):
        pieces = polygons(shape)
        piece, part = tree.query(pieces)
        cuts = polygons(shapely.intersection(pieces[piece], parts[part]))
        found[index] = MultiPolygon(list(cuts[shapely.area(cuts) > 0]))
    return found


def is_border_sliver(part: Geometry, zone: Geometry, outline: Geometry) -> bool:
    """Whether a neighbour's `zone` has this `part` in the outline only as their borders are drawn apart."""
    if part.is_empty or part.area > min(zone.area / 2, LARGEST_SLIVER * outline.area):
        return False
    if not part.buffer(-BORDER_MISMATCH, quad_segs=2).is_empty:
        return False
    # An island that the two draw apart has its rest at sea, not in another country.
    land = cut_by_box(country_shapes(), zone.bounds)
    on_land = sum(shapely.make_valid(each).intersection(zone).area for each in land if not each.is_empty)
    return part.area < on_land / 2


def rough_km2(shapes: Geometry | Sequence[Geometry] | np.ndarray) -> np.ndarray:
    """Areas on a sphere, which are within 1 % of the ellipsoid's."""

    def equal_area(points: np.ndarray) -> np.ndarray:
        longitude, latitude = np.radians(points.T)
        return np.column_stack([longitude, np.sin(latitude)]) * AUTHALIC_RADIUS_KM

    return shapely.area(shapely.transform(shapely.segmentize(shapes, 1), equal_area))
