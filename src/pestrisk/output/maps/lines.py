"""Coasts, borders and the graticule in a view's coordinates, each as points with NaN between lines.

They are projected here in one call, as cartopy would take seconds to cut them one by one.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.transforms import BboxTransformFrom
from numpy.typing import ArrayLike

from pestrisk.grid.borders import country_shapes, drawn_lines
from pestrisk.grid.sphere import degrees_text, polygons
from pestrisk.output.maps.view import View

GRATICULE_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30)
LONGEST_SEGMENT = 5  # degrees


@lru_cache(maxsize=2)
def outlines(view: View) -> list[np.ndarray]:
    """The coasts and the land borders."""
    return [_visible(view, points) for points in outline_points()]


@cache
def outline_points() -> list[np.ndarray]:
    """The coasts and the land borders in longitude and latitude."""
    return list(map(_as_points, drawn_lines()))


@lru_cache(maxsize=2)
def fine_outlines(view: View) -> np.ndarray:
    """Coasts and borders together, at the scale of the countries' outlines, for a close-up."""
    parts = polygons(country_shapes())
    _, south, _, north = shapely.bounds(parts).T
    return outline_of(
        view, parts[np.abs(np.clip(view.centre[1], south, north) - view.centre[1]) < view.radius]
    )


def outline_of(view: View, shapes: shapely.Geometry | np.ndarray) -> np.ndarray:
    """The edges of shapes in longitude and latitude, but for those made by cutting them at 180°."""
    points = edges(shapely.segmentize(shapes, 1))
    on_cut = np.abs(points[:, 0]) == 180
    return _visible(view, np.insert(points, np.flatnonzero(on_cut[:-1] & on_cut[1:]) + 1, np.nan, axis=0))


def edges(shapes: shapely.Geometry | np.ndarray) -> np.ndarray:
    return _as_points(shapely.get_rings(polygons(shapes)))


def _as_points(lines: shapely.Geometry | np.ndarray) -> np.ndarray:
    points, line = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    return np.insert(points, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0)


class Graticule(NamedTuple):
    """The marks are where a line leaves the map, as a share of that edge or NaN, with their texts."""

    lines: np.ndarray
    meridian_marks: list[tuple[float, str]]  # on the lower edge, from the left
    parallel_marks: list[tuple[float, str]]  # on the left edge, from the top


def graticule(view: View) -> Graticule:
    middle_lon, middle_lat = view.centre
    south = max(middle_lat - view.radius, -90)
    north = min(middle_lat + view.radius, 90)
    half = min(179.999, view.radius / max(np.cos(np.radians(max(-south, north))), 1e-9))
    lon = np.linspace(middle_lon - half, middle_lon + half, 720)
    lat = np.linspace(south, north, 360)
    if view.worldwide:
        lon_values = np.append(lon[[0, -1]], range(-180, 180, 30))
        lat_values = np.arange(-90.0, 91, 30)
    else:
        lon_values = _round_values(lon, view.reach / np.cos(np.radians(min(abs(middle_lat), 80))))
        lat_values = _round_values(lat, view.reach)
    meridians = {value: _grid_line(view, value, lat) for value in lon_values}
    parallels = {value: _grid_line(view, lon, value) for value in lat_values}
    lines = np.vstack([np.empty((0, 2)), *meridians.values(), *parallels.values()])
    if view.worldwide:
        return Graticule(lines, [], [])
    shares = BboxTransformFrom(view.frame).transform
    across = [(_crossing(*shares(line).T[::-1]), _degrees(value, "WE")) for value, line in meridians.items()]
    down = [(1 - _crossing(*shares(line).T), _degrees(value, "SN")) for value, line in parallels.items()]
    return Graticule(lines, across, down)


def _grid_line(view: View, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    return np.vstack([_visible(view, np.column_stack(np.broadcast_arrays(lon, lat))), [np.nan] * 2])


def _round_values(span: np.ndarray, reach: float) -> np.ndarray:
    step = next((step for step in GRATICULE_STEPS if step > reach / 3.2), GRATICULE_STEPS[-1])
    return step * np.arange(np.ceil(span[0] / step), span[-1] / step)


def _crossing(along: np.ndarray, other: np.ndarray) -> float:
    """`other` where `along` last rises through 0, or NaN."""
    steps = np.flatnonzero((along[:-1] <= 0) & (along[1:] > 0))
    if not steps.size:
        return np.nan
    pair = steps[-1] + np.arange(2)
    return np.interp(0, along[pair], other[pair])


def _degrees(value: float, sides: str) -> str:
    return degrees_text(round((value + 180) % 360 - 180, 4), sides).replace(" ", "")


def _visible(view: View, points: np.ndarray) -> np.ndarray:
    """The lines projected, without the far side of the globe, and broken where they cross the map's seam."""
    kept = np.flatnonzero(view.degrees_from_centre(*points.T) <= view.radius + LONGEST_SEGMENT)
    projected = np.column_stack(view.project(*points[kept].T))
    projected[~np.isfinite(projected)] = np.nan
    breaks = np.diff(kept) > 1
    if view.radius == 180:
        breaks |= np.abs(np.diff(projected[:, 0])) > np.ptp(view.projection.x_limits) / 4
    return np.insert(projected, np.flatnonzero(breaks) + 1, np.nan, axis=0)
