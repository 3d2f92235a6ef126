"""Finding temperatures, coordinates and projection in a NetCDF file or a zarr store."""

import warnings
from pathlib import Path

import xarray as xr
from rasterio.crs import CRS

from pestrisk.climate.names import variable_in
from pestrisk.feedback import InputError

AXES = {
    "x": {"x", "lon", "long", "longitude", "rlon", "easting", "degrees_east", "projection_x_coordinate"},
    "y": {"y", "lat", "latitude", "rlat", "northing", "degrees_north", "projection_y_coordinate"},
}
WORDS = {"tmin": "minimum", "tmax": "maximum"}


def open_cube(path: Path, *, unpacked: bool = True) -> xr.Dataset:
    """The file, lazily, with its times as numbers for `calendars.read_dates`."""
    try:
        # xarray warns of zarr metadata that are not consolidated, and of doubled fill values.
        with warnings.catch_warnings(action="ignore"):
            return xr.open_dataset(
                path,
                engine="zarr" if path.is_dir() else "netcdf4",
                cache=False,
                decode_times=False,
                decode_timedelta=False,
                mask_and_scale=unpacked,
            )
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{path}: cannot be read as {'zarr' if path.is_dir() else 'NetCDF'} ({error}). "
            "It may be damaged or cut short: copy or download it again."
        ) from error


def find_temperatures(dataset: xr.Dataset, path: Path) -> dict[str, str]:
    """The file's names for 'tmin' and 'tmax', as far as it has them.

    A variable's own name decides; failing that its description; failing that the file's name.
    """
    series = {str(name): array for name, array in dataset.data_vars.items() if _may_be_temperature(array)}
    found = {}
    for variable, word in WORDS.items():
        names = [name for name in series if variable_in(name) == variable]
        # tasmin_bnds and tmin_stderr go with a variable, and are not it.
        names = [name for name in names if not any(name.startswith(f"{other}_") for other in names)]
        names = names or [
            name for name, array in series.items() if not variable_in(name) and _says(array, word)
        ]
        if len(names) > 1:
            raise InputError(
                f"{path}: has more than one {word} temperature ({', '.join(names)}). Save a copy with only "
                f"one, for example with: ncks -x -v {names[1]}"
            )
        if names:
            found[variable] = names[0]
    largest = [name for name, array in series.items() if array.ndim >= 3]
    if not found and len(largest) == 1 and (named := variable_in(path.stem)):
        return {named: largest[0]}
    return found


def _may_be_temperature(array: xr.DataArray) -> bool:
    return array.ndim > 0 and array.dtype.kind in "iuf"


def _says(array: xr.DataArray, word: str) -> bool:
    name = f"{array.attrs.get('standard_name', '')} {array.attrs.get('long_name', '')}".lower()
    other_kind = any(kind in name for kind in ("dew", "soil", "sea", "skin", "bulb"))
    methods = array.attrs.get("cell_methods", "")
    return "temperature" in name and not other_kind and word in f"{name} {methods}"


def find_axis(array: xr.DataArray, axis: str) -> str | None:
    """The dimension that runs along 'x' or 'y', if it has coordinates."""
    for dimension in array.dims:
        if dimension in array.coords:
            attrs = array[dimension].attrs
            marks = (dimension, attrs.get("axis"), attrs.get("standard_name"), attrs.get("units"))
            if AXES[axis] & {str(mark).lower() for mark in marks}:
                return str(dimension)
    return None


def find_crs(dataset: xr.Dataset, array: xr.DataArray, x: str, path: Path) -> CRS | None:
    """The stated projection; or longitude and latitude, if the coordinates say that they are."""
    import pyproj

    mapping = array.attrs.get("grid_mapping") or next(
        (name for name in ("spatial_ref", "crs") if name in dataset.variables), None
    )
    attrs = dataset[mapping].attrs if mapping in dataset.variables else {}
    if x == "rlon" or str(attrs.get("grid_mapping_name")).startswith("rotated"):
        raise InputError(
            f"{path}: is on a rotated-pole grid. Regrid it first, for example with: cdo remapbil,global_0.25"
        )
    if x.lower().startswith("lon") or str(array[x].attrs.get("units")).startswith("degree"):
        return CRS.from_epsg(4326)
    try:
        return CRS.from_wkt(pyproj.CRS.from_cf(attrs).to_wkt())
    except (pyproj.exceptions.CRSError, KeyError):
        return None
