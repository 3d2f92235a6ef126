"""Points that stand for a shape, however fine the grid is on which they are looked up."""

import numpy as np
import shapely
from shapely import Geometry

from pestrisk.grid.sphere import polygons

# The powers of the plastic number's inverse, whose multiples spread evenly over a square.
STEPS = 0.7548776662, 0.5698402910


def spread_over(shape: Geometry, tried: int) -> np.ndarray:
    """(2, point): longitudes and latitudes at even steps of area. About half of those `tried` lie in it."""
    parts = polygons(shape)
    shapely.prepare(parts)
    west, south, east, north = shapely.bounds(parts).T
    low, high = np.sin(np.radians([south, north]))
    running = np.cumsum((east - west) * (high - low))
    numbers = np.arange(tried) + 0.5
    part = np.searchsorted(running, numbers / tried * running[-1])
    across, up = np.outer(STEPS, numbers) % 1
    lon = west[part] + across * (east - west)[part]
    lat = np.degrees(np.arcsin(low[part] + up * (high - low)[part]))
    return np.array([lon, lat])[:, shapely.contains_xy(parts[part], lon, lat)]
