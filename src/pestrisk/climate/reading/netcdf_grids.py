"""A NetCDF variable's grid as its file states it: axes, projection, and any longitudes and latitudes."""

from contextlib import suppress

import numpy as np
import pyproj
import xarray as xr
from pyproj.exceptions import CRSError
from rasterio.crs import CRS

from pestrisk.climate.reading.part import Landmarks, StatedGrid
from pestrisk.io.raster import DEGREES, axis_marks, plane_of

ROTATED = {"rlon", "grid_longitude"}
# No false origin is further than half way round the Earth.
FURTHEST_KM = 20_000
LANDMARKS_A_SIDE = 9
# Where a mapping is none of CF's: its system as PROJ's text, or as a word in its name, as MeteoSwiss has it.
SYSTEM_TEXTS = ("proj4", "proj4string", "proj4text", "proj4_params", "epsg_code")
NAMED_SYSTEMS = {"LV95": 2056, "LV03": 21781}
# Lambert grids that state no mapping, by the attribute and value that mark one. ecCodes writes the first,
# as for CERRA, and WRF the second. The landmarks give the origin.
LAMBERTS = {
    ("GRIB_gridType", "lambert"): "+proj=lcc +lat_0={GRIB_Latin1InDegrees} +lat_1={GRIB_Latin1InDegrees} "
    "+lat_2={GRIB_Latin2InDegrees} +lon_0={GRIB_LoVInDegrees} +R=6371229",
    ("MAP_PROJ", "1"): "+proj=lcc +lat_0={TRUELAT1} +lat_1={TRUELAT1} +lat_2={TRUELAT2} +lon_0={STAND_LON} "
    "+R=6370000",
}


def grid_dimensions(dataset: xr.Dataset, array: xr.DataArray) -> tuple:
    """Those of the rows and the columns; none if the variable is no grid."""
    if plane := plane_of(array):
        return plane
    dimensions = dict.fromkeys(name for each in _places(dataset, array.dims) for name in each.dims)
    return tuple(dimensions) if len(dimensions) == 2 else ()


def _places(dataset: xr.Dataset, dimensions: tuple) -> list[xr.Variable]:
    """The latitudes and longitudes that are given cell by cell or beside the axes, if both are."""
    arrays = [dataset[name] for name, each in dataset.variables.items() if name not in each.dims]
    places = []
    for axis in "yx":
        # WRF repeats them for each time.
        found = [
            each.variable.isel(Time=0, missing_dims="ignore")
            for each in arrays
            if DEGREES[axis] & axis_marks(each)
        ]
        places += [each for each in found if each.dims and set(each.dims) <= set(dimensions)][:1]
    return places if len(places) == 2 else []


def stated_grid(dataset: xr.Dataset, array: xr.DataArray, plane: tuple, known: dict) -> StatedGrid:
    """`known` holds the grids made so far."""
    y, x = (array[each] for each in plane)
    mapping = _grid_mapping(dataset, array)
    key = (x.values.tobytes(), y.values.tobytes(), str(x.attrs), str(mapping))
    has_axes = set(plane) <= set(array.coords)
    if key not in known or not has_axes:
        crs, factor = _system(mapping, x)
        across, down = (each.values.astype(float) * factor for each in (x, y))
        is_rotated = bool(ROTATED & axis_marks(x))
        known[key] = StatedGrid(across, down, crs, (), _landmarks(dataset, plane), has_axes, is_rotated)
    return known[key]


def _grid_mapping(dataset: xr.Dataset, array: xr.DataArray) -> dict:
    # Cutting a file often loses the attribute that names the mapping.
    others = [name for name, each in dataset.variables.items() if "grid_mapping_name" in each.attrs]
    for name in (str(array.attrs.get("grid_mapping")).partition(":")[0], "spatial_ref", "crs", *others):
        if name in dataset.variables:
            return dict(dataset[name].attrs)
    attrs = dataset.attrs | array.attrs
    for (mark, value), text in LAMBERTS.items():
        if str(attrs.get(mark)) == value and _places(dataset, array.dims):
            with suppress(KeyError):
                return {"proj4": text.format_map(attrs)}
    return {}


def _system(mapping: dict, x: xr.DataArray) -> tuple[CRS | None, float]:
    """The coordinate system, and what turns the axes into its unit."""
    marks = axis_marks(x)
    rotated = ROTATED & marks or str(mapping.get("grid_mapping_name")).startswith("rotated")
    in_degrees = str(x.name).lower().startswith("lon") or any(mark.startswith("degree") for mark in marks)
    # A regridded file may keep the mapping that it had before.
    if in_degrees and not ROTATED & marks and (not rotated or "degrees_east" in marks):
        return CRS.from_epsg(4326), 1
    metres = 1000 if any(mark.startswith(("km", "kilomet")) for mark in marks) else 1
    for name in mapping.keys() & {"false_easting", "false_northing"}:
        # CF has these in the unit of the axes, and PROJ in metres.
        if abs(origin := float(np.ravel(mapping[name])[0])) < FURTHEST_KM:
            mapping[name] = origin * metres
    crs = _stated(mapping)
    if crs is None or (rotated and not crs.is_derived):
        return None, metres
    unit = crs.axis_info[0].unit_conversion_factor if crs.is_projected and metres > 1 else 1
    return CRS.from_wkt(crs.to_wkt()), metres / unit


def _stated(mapping: dict) -> pyproj.CRS | None:
    with suppress(CRSError, KeyError, ValueError):
        return pyproj.CRS.from_cf(mapping)
    texts = [mapping[key] for key in SYSTEM_TEXTS if key in mapping]
    texts += [code for word, code in NAMED_SYSTEMS.items() if word in str(mapping.get("grid_mapping_name"))]
    with suppress(CRSError, IndexError):
        return pyproj.CRS(str(texts[0]))
    return None


def _landmarks(dataset: xr.Dataset, plane: tuple) -> Landmarks | None:
    if not (places := _places(dataset, plane)):
        return None
    cut = {
        each: np.unique(np.linspace(0, dataset.sizes[each] - 1, LANDMARKS_A_SIDE, dtype=int))
        for each in plane
    }
    rows, columns = np.meshgrid(*cut.values(), indexing="ij")
    sizes = dict(zip(plane, rows.shape, strict=True))
    latitude, longitude = (
        each.isel(cut, missing_dims="ignore").set_dims(sizes).values
        * float(each.attrs.get("scale_factor", 1))
        + float(each.attrs.get("add_offset", 0))
        for each in places
    )
    real = (np.abs(longitude) <= 360) & (np.abs(latitude) <= 90)
    return Landmarks(rows[real], columns[real], longitude[real], latitude[real]) if real.any() else None
