"""The cells of a grid or of a window on it: their latitudes, their true areas and the shapes on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import rioxarray  # noqa: F401 (adds .rio)
import shapely
import xarray as xr
from affine import Affine
from pyproj import CRS, Geod
from shapely import Geometry, MultiPolygon
from shapely.affinity import translate

from pestrisk.grid.sphere import (
    LONLAT,
    TURNS,
    WORLD,
    Bounds,
    convert,
    cut_by_box,
    is_lonlat,
    meeting,
    polygons,
    transformer,
)

EARTH = Geod(ellps="WGS84")
RADIUS_KM = EARTH.a / 1000
KM_PER_DEGREE = 111.2
# A share of a cell's side. Edges that miss each other by less are the same edge, rounded.
SLIVER = 1e-3
# Degrees. Sides this short stay straight, within metres, in any projection.
STRAIGHT = 0.1


@dataclass(frozen=True)
class Cells:
    """Some rows and columns of a grid. Windows share the grid's transform, and so its rounding."""

    crs: str
    transform: Affine
    rows: range
    columns: range

    @classmethod
    def of(cls, data: xr.Dataset | xr.DataArray) -> "Cells":
        """All the cells of a climate or of results."""
        if isinstance(data, xr.Dataset):
            # Else rioxarray would ask each of the layers in turn.
            data = next((each for each in data.values() if {"y", "x"} <= set(each.dims)), data)
        return cls(data.rio.crs.to_wkt(), data.rio.transform(), range(data.y.size), range(data.x.size))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.columns)

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    @property
    def slices(self) -> dict[str, slice]:
        """The argument of `isel` that cuts these cells from the whole grid."""
        return {
            "y": slice(self.rows.start, self.rows.stop),
            "x": slice(self.columns.start, self.columns.stop),
        }

    @property
    def box(self) -> shapely.Polygon:
        """Their outline, in columns and rows of the whole grid."""
        return shapely.box(self.columns.start, self.rows.start, self.columns.stop, self.rows.stop)

    @property
    def centres(self) -> dict[str, np.ndarray]:
        """Their coordinates, by axis."""
        return {
            "y": self.to_points(0, np.add(self.rows, 0.5))[1],
            "x": self.to_points(np.add(self.columns, 0.5), 0)[0],
        }

    def degrees(self, rows: Any, columns: Any) -> tuple[np.ndarray, np.ndarray]:
        """The longitudes and latitudes of the centres of these cells of the whole grid."""
        return convert(*self.to_points(columns + 0.5, rows + 0.5), self.crs, LONLAT)

    def holding(self, lon: np.ndarray, lat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and the column of each point on a whole grid, which may lie off it."""
        if is_lonlat(self.crs):
            west = self.transform.c + self.transform.a * len(self.columns) / 2 - 180
            lon = lon - 360 * np.floor((lon - west) / 360)
        places = np.array(self.from_points(*convert(lon, lat, LONLAT, self.crs)))
        # A point on an edge goes east and south, as in a GIS, whatever the rounding.
        column, row = np.floor(np.nan_to_num(places, nan=-9).clip(-9, 1e9) + 1e-9).astype(np.int64)
        return row, column

    def window(self, y: slice, x: slice) -> "Cells":
        return replace(self, rows=self.rows[y], columns=self.columns[x])

    def around(self, left: float, top: float, right: float, bottom: float) -> "Cells":
        """Those that reach into a box in columns and rows of the whole grid."""
        origin = self.rows.start, self.columns.start
        starts = np.floor([top, left]) - origin
        stops = np.ceil([bottom, right]) - origin
        return self.window(*map(slice, *np.maximum([starts, stops], 0).astype(int).tolist()))

    def to_points(self, column: Any, row: Any) -> tuple[Any, Any]:
        """Coordinates of places that are counted in cells from the whole grid's corner."""
        return self.transform * (column, row)

    def from_points(self, x: Any, y: Any) -> tuple[Any, Any]:
        """The inverse of `to_points`."""
        return ~self.transform * (x, y)


def with_steps(data: xr.Dataset, across: float, down: float) -> xr.Dataset:
    """With the transform of cells that follow the first by these steps."""
    west = float(data.x[0]) - across / 2
    north = float(data.y[0]) - down / 2
    return data.rio.write_transform(Affine(across, 0, west, 0, down, north))


def latitudes(x: np.ndarray, y: np.ndarray, crs: Any) -> np.ndarray:
    """Degrees north, by (y, x), of the cells with these 1-D centre coordinates."""
    across, down = np.meshgrid(np.asarray(x, float), np.asarray(y, float))
    return convert(across, down, crs, LONLAT)[1]


def is_southern(grid: xr.Dataset | xr.DataArray) -> xr.Variable:
    """Whether cells lie south of the equator: by y, or on a projected grid by (y, x)."""
    # An array and its accessor hold each other, so the values would outlive their use.
    found = (
        grid.copy(data=np.broadcast_to(0, grid.shape)) if isinstance(grid, xr.DataArray) else grid
    ).rio.crs
    crs = found.to_wkt() if found else LONLAT
    if is_lonlat(crs):
        return xr.Variable(grid["y"].dims, grid["y"].values < 0)
    y, x = (xr.Variable(axis, np.atleast_1d(grid[axis].values)) for axis in "yx")
    if chunks := grid.chunksizes:
        y = y.chunk(y=chunks["y"])
        x = x.chunk(x=chunks["x"])
    return xr.apply_ufunc(
        lambda y, x: latitudes(x, y, crs) < 0, y, x, dask="parallelized", output_dtypes=[bool]
    )


def cell_areas(cells: Cells) -> np.ndarray:
    """Each cell's km² on the WGS 84 ellipsoid, by (y, x); zero off the globe."""
    rows, columns = (np.arange(each.start, each.stop + 1.0) for each in (cells.rows, cells.columns))
    if is_lonlat(cells.crs):
        sine = np.sin(np.radians(np.clip(cells.transform.f + cells.transform.e * rows, -90, 90)))
        eccentricity = np.sqrt(EARTH.es)
        band = sine / (1 - EARTH.es * sine**2) + np.arctanh(eccentricity * sine) / eccentricity
        areas = np.abs(np.diff(band) * np.radians(cells.transform.a)) * RADIUS_KM**2 * (1 - EARTH.es) / 2
        return np.repeat(areas[:, None], len(cells.columns), axis=1)
    corners = in_space(*convert(*cells.to_points(*np.meshgrid(columns, rows)), cells.crs, LONLAT))
    diagonals = corners[1:, 1:] - corners[:-1, :-1], corners[1:, :-1] - corners[:-1, 1:]
    return np.nan_to_num(np.linalg.norm(np.cross(*diagonals), axis=-1) / 2)


def side_km(cells: Cells) -> float:
    """About how long a cell's side is; for degrees, at the equator."""
    crs = CRS.from_user_input(cells.crs)
    unit = KM_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor / 1000
    return float(np.sqrt(abs(cells.transform.determinant)) * unit)


def touched(shape: Geometry, cells: Cells) -> np.ndarray:
    """Whether each cell holds any part of a shape in longitude and latitude, by (y, x)."""
    (shape,) = outlines([shape], cells)
    shapely.prepare(shape)
    if shape.is_empty or shape.contains(cells.box):
        return np.full(cells.shape, not shape.is_empty)
    column, row = np.meshgrid(cells.columns, cells.rows)
    squares = shapely.box(column + SLIVER, row + SLIVER, column + 1 - SLIVER, row + 1 - SLIVER)
    return shapely.intersects(shape, squares)


def outlines(shapes: Sequence[Geometry], cells: Cells) -> np.ndarray:
    """What lies near `cells` of shapes in longitude and latitude, in columns and rows of the whole grid."""
    west, south, east, north = footprint(cells)
    pieces: list[list[Geometry]] = [[] for _ in shapes]
    for turn, near in zip(TURNS, meeting(shapes, (west, south, east, north)), strict=True):
        for index in np.flatnonzero(near).tolist():
            shape = shapes[index] if is_lonlat(cells.crs) else shapely.segmentize(shapes[index], STRAIGHT)
            piece = cut_by_box(shape, (west - turn, south, east - turn, north))
            pieces[index].extend(polygons(translate(piece, turn)))
    local = np.array([MultiPolygon(parts) for parts in pieces], object)
    if not is_lonlat(cells.crs):
        local = shapely.segmentize(local, STRAIGHT)

    def to_cells(points: np.ndarray) -> np.ndarray:
        return np.column_stack(cells.from_points(*convert(points[:, 0], points[:, 1], LONLAT, cells.crs)))

    local = shapely.transform(local, to_cells)
    # A projection that shows part of the globe has no place for the rest.
    for index in np.flatnonzero(np.isnan(shapely.area(local))).tolist():
        rings = (shapely.get_coordinates(part.exterior) for part in polygons(local[index]))
        visible = (ring[np.isfinite(ring).all(axis=1)] for ring in rings)
        local[index] = MultiPolygon([shapely.Polygon(ring) for ring in visible if len(ring) > 3])
    return local


def windows_near(bounds: Bounds, cells: Cells) -> list[Cells]:
    """Windows that hold, once each, all the cells that reach into a box in degrees."""
    if bounds == WORLD:
        return [cells]
    (outline,) = outlines([shapely.box(*bounds)], cells)
    _, top, _, bottom = outline.bounds
    left, _, right, _ = shapely.bounds(polygons(outline)).T
    strips = shapely.union_all(shapely.box(np.trunc(left) - 1, top - 1, np.ceil(right) + 1, bottom + 1))
    windows = (cells.around(*strip.bounds) for strip in polygons(strips))
    return [window for window in windows if window.size]


def may_meet(one: Cells, other: Cells) -> bool:
    """False if the two are sure to have no ground in common."""
    return bool(meeting([shapely.box(*footprint(one))], footprint(other)).any())


def footprint(cells: Cells) -> Bounds:
    """A box in degrees that holds the cells with room to spare."""
    rows, columns = (np.linspace(each.start - 1, each.stop + 1, 9) for each in (cells.rows, cells.columns))
    x, y = cells.to_points(*np.meshgrid(columns, rows))
    bounds = x.min(), y.min(), x.max(), y.max()
    if is_lonlat(cells.crs):
        return bounds
    longitude, latitude = convert(x, y, cells.crs, LONLAT)
    if np.isnan(longitude).any():
        return WORLD
    west, south, east, north = transformer(cells.crs, LONLAT).transform_bounds(*bounds, densify_pts=100)
    east += 360 if east < west else 0
    south = max(min(south, latitude.min()) - STRAIGHT, -90)
    north = min(max(north, latitude.max()) + STRAIGHT, 90)
    west = west - STRAIGHT
    east = east + STRAIGHT
    if east - west >= 360 or ((longitude - west) % 360 > east - west).any():
        return -180, south, 180, north
    return west, south, east, north


def in_space(longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Kilometres from the Earth's centre, along a last axis of three."""
    longitude = np.radians(longitude)
    latitude = np.radians(latitude)
    sine = np.sin(latitude)
    cosine = np.cos(latitude)
    normal = RADIUS_KM / np.sqrt(1 - EARTH.es * sine**2)
    directions = cosine * np.cos(longitude), cosine * np.sin(longitude), sine * (1 - EARTH.es)
    return normal[..., None] * np.stack(directions, axis=-1)
