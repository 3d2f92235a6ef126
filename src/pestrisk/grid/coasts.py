"""Which cells and points are on land."""

import numpy as np
import shapely

from pestrisk.grid.borders import country_shapes
from pestrisk.grid.cells import KM_PER_DEGREE, Cells, outlines, side_km
from pestrisk.grid.coverage import covered_by
from pestrisk.grid.sphere import polygons

# The borders' coasts may be this far out, which on a fine grid would drown real land.
COAST_ERROR_KM = 2
MOST_MARGIN = 200  # cells


def near_land(cells: Cells) -> np.ndarray:
    """Whether each cell holds land, or lies within the coast's error of it, by (y, x)."""
    from scipy.ndimage import maximum_filter

    margin = min(int(COAST_ERROR_KM / side_km(cells)), MOST_MARGIN)
    rows, columns = (range(each.start - margin, each.stop + margin) for each in (cells.rows, cells.columns))
    wider = Cells(cells.crs, cells.transform, rows, columns)
    shapes = outlines(country_shapes(), wider)
    shares = covered_by(shapes, wider, np.arange(wider.size)).sum(axis=0)
    land = maximum_filter(shares.reshape(wider.shape) > 0, 2 * margin + 1)
    return land[margin : len(rows) - margin, margin : len(columns) - margin]


def at_sea(lon: np.ndarray, lat: np.ndarray, cells: Cells) -> np.ndarray:
    """Whether each point is so far from land that its cell holds none."""
    return ~on_land(lon, lat, (COAST_ERROR_KM + 1.5 * side_km(cells)) / KM_PER_DEGREE)


def on_land(lon: np.ndarray, lat: np.ndarray, margin: float = 0) -> np.ndarray:
    """Whether each point lies in a country, or within `margin` degrees of one."""
    found = np.zeros(lon.size, bool)
    if lon.size:
        points = shapely.points((lon.ravel() + 180) % 360 - 180, lat.ravel())
        points = shapely.buffer(points, margin, quad_segs=2) if margin else points
        land = polygons(country_shapes())
        found[shapely.STRtree(points).query(land, predicate="intersects")[1]] = True
    return found.reshape(lon.shape)
