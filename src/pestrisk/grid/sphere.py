"""Longitude and latitude: other coordinate systems, and shapes that meet 180° or a pole."""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError
from shapely import Geometry, MultiPolygon, Polygon
from shapely.affinity import translate

from pestrisk.feedback import InputError

Bounds = tuple[float, float, float, float]

LONLAT = "EPSG:4326"
WORLD: Bounds = (-180.0, -90.0, 180.0, 90.0)
TROPIC = 23.5  # degrees of latitude
TURNS = (-360.0, 0.0, 360.0)


def checked_crs(crs: Any, place: str = "") -> Any:
    """A system for maps as the user gave it, with a bare number as EPSG's code. `place` leads a refusal."""
    crs = f"EPSG:{crs}" if str(crs).isdecimal() else crs
    with suppress(CRSError):
        parsed = CRS.from_user_input(crs)
        if parsed.is_projected or parsed.is_geographic:
            return crs
    raise InputError(f'{place}{crs!r} is not a coordinate system for maps. Give a code such as "EPSG:3035".')


@lru_cache
def is_lonlat(crs: Any) -> bool:
    """Whether x and y are plain degrees east and north, which those of a rotated pole are not."""
    crs = CRS.from_user_input(crs)
    crs = crs.source_crs if crs.is_bound else crs
    return (
        crs.is_geographic
        and not crs.is_derived
        and crs.prime_meridian.longitude == 0
        and bool(np.isclose(crs.axis_info[0].unit_conversion_factor, np.pi / 180))
    )


@lru_cache
def transformer(source: Any, target: Any) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def same_system(one: Any, other: Any) -> bool:
    """Datums differ by far less than a climate cell, so all plain degrees are alike."""
    return (is_lonlat(one) and is_lonlat(other)) or one == other


def convert(x: np.ndarray, y: np.ndarray, source: Any, target: Any) -> tuple[np.ndarray, np.ndarray]:
    """Points in another coordinate system; NaN where it has no place for them."""
    # Longitudes past 180° must stay there.
    if same_system(source, target):
        return x, y
    points = np.array(transformer(source, target).transform(x, y))
    points[:, ~np.isfinite(points).all(axis=0)] = np.nan
    return points[0], points[1]


def degrees_text(value: float, sides: str) -> str:
    """As in "11° W". `sides` are "WE" or "SN"."""
    return f"{abs(value):g}°" if abs(value) in (0, 180) else f"{abs(value):g}° {sides[int(value > 0)]}"


def polygons(shapes: Any) -> np.ndarray:
    """The single polygons in one or several shapes, without stray lines and points."""
    parts = np.atleast_1d(np.asarray(shapes, object))
    # Taking parts copies them, which single polygons do not need.
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def meeting(shapes: Any, box: Bounds) -> np.ndarray:
    """Whether the bounds of each shape (columns) reach into a box, once moved by each of `TURNS` (rows)."""
    west, south, east, north = box
    left, bottom, right, top = shapely.bounds(shapes).T
    turn = np.vstack(TURNS)
    return (left + turn < east) & (right + turn > west) & (bottom < north) & (top > south)


def cut_by_box(shapes: Any, box: Any) -> Any:
    """What lies in a box, found quickly. The pieces need not be valid."""
    # GEOS can fail where a vertex lies on the box, as round numbers often do.
    return shapely.clip_by_rect(shapes, *np.add(box, np.array([-1, -1, 1, 1]) * 1e-7))


def split_at_180(shape: Any) -> MultiPolygon:
    """A valid shape within ±180°, from one or several whose longitudes may run on past either end."""
    shape = _united(shapely.make_valid(polygons(shape)))
    if shape.is_empty or (shape.bounds[0] >= -180 and shape.bounds[2] <= 180):
        return shape
    return _united([translate(shape, turn).intersection(shapely.box(*WORLD)) for turn in TURNS])


def _united(shapes: Any) -> MultiPolygon:
    return MultiPolygon(list(polygons(shapely.union_all(polygons(shapes)))))


def from_sphere(shape: Geometry) -> MultiPolygon:
    """A valid shape within ±180°, from one whose edges take the short way round the globe."""
    pieces = []
    for polygon in polygons(shape):
        outline, *holes = (_enclosed(shapely.get_coordinates(ring)) for ring in shapely.get_rings(polygon))
        pieces.append(outline.difference(shapely.union_all(holes)) if holes else outline)
    return split_at_180(pieces)


def _enclosed(ring: np.ndarray) -> MultiPolygon:
    longitude, latitude = ring.T
    longitude = np.unwrap(longitude, period=360)
    points = np.column_stack([longitude, latitude])
    if abs(longitude[-1] - longitude[0]) > 180:
        pole = np.copysign(90, latitude.mean())
        points = np.vstack([points, [longitude[-1], pole], [longitude[0], pole]])
    return split_at_180(Polygon(points))


def narrowest_bounds(shape: Geometry) -> Bounds:
    """West, south, east and north, with east past 180 where that makes a narrower box."""
    west, south, east, north = shape.bounds
    parts = shapely.bounds(polygons(shape))
    parts = parts[np.argsort(parts[:, 0])]
    reached = np.maximum.accumulate(parts[:, 2])
    gaps = parts[1:, 0] - reached[:-1]
    if gaps.size and gaps.max() > 360 - (east - west):
        widest = gaps.argmax()
        west = float(parts[widest + 1, 0])
        east = float(reached[widest] + 360)
    return west, south, east, north
