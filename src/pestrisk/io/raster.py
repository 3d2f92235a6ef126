"""The one opener of rasters: all that GDAL reads, and NetCDF, also in a zip or a .gz."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import rasterio
import rioxarray
import xarray as xr
from affine import Affine
from rasterio.enums import ColorInterp
from rasterio.env import set_gdal_config
from rasterio.errors import RasterioIOError

from pestrisk.feedback import InputError, note
from pestrisk.io.files_read import mark_read
from pestrisk.io.source import Source

GDAL_SUFFIXES = (".tif", ".tiff", ".asc", ".bil", ".flt", ".img")
NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf")
# GDAL's own limit is a twentieth of the machine's memory. This holds a row of windows of a 2.5′ world.
BLOCK_CACHE_BYTES = 192 * 2**20
MOST_UNPACKED_BYTES = 2 * 10**9
# Rasters often mark no data with a number near ±3.4e38 that their tag gets slightly wrong.
NO_DATA_BEYOND = 1e30
# Of a pixel: coordinates are often stored in single precision, or rounded.
UNEVENNESS = 0.05

# The names, standard names and units that mark an axis.
DEGREES = {
    "x": {"lon", "long", "longitude", "degrees_east", "degree_east", "xlong", "nav_lon"},
    "y": {"lat", "latitude", "degrees_north", "degree_north", "xlat", "nav_lat"},
}
AXES = {
    "x": DEGREES["x"] | {"x", "rlon", "easting", "projection_x_coordinate", "grid_longitude"},
    "y": DEGREES["y"] | {"y", "rlat", "northing", "projection_y_coordinate", "grid_latitude"},
}


def open_raster(given: str | Path | Source) -> xr.DataArray:
    """One layer by (y, x), lazily, with its scale applied and NaN for no data. Read it with `read_window`.

    `FILE#PART#…` chooses in turn a zip's file, a variable, and a band by name or number. The result has
    `rio.crs` and `rio.transform()`, and the file's tags as `attrs`. Its `encoding` has the `files` read, the
    stored `dtype`, the innermost file's name as `stem`, and whether it `has_palette`.
    """
    source = Source.parse(given)
    source = replace(source, path=source.path.absolute()).unpacked(GDAL_SUFFIXES + NETCDF_SUFFIXES)
    is_netcdf = source.name.lower().endswith(NETCDF_SUFFIXES)
    with warnings.catch_warnings(action="ignore"):
        raster, rest = _netcdf_layer(source) if is_netcdf else _gdal_layer(source)
    if rest.parts:
        raise InputError(f"{given}: has nothing called '{rest.parts[0]}' in that band. Leave it out.")
    raster.encoding = (
        {"files": (source.path,)} | raster.encoding | {"source": source, "stem": Path(source.name).stem}
    )
    mark_read(raster.encoding["files"])
    crs, transform = raster.rio.crs, raster.rio.transform()
    west, south, east, north = raster.rio.bounds()
    in_degrees = west >= -181 and east <= 361 and max(abs(south), abs(north)) <= 91
    if transform.is_identity or not (in_degrees or (crs and not crs.is_geographic)):
        raise InputError(
            f"{given}: is not in degrees and names no projection. Set its coordinate system in a GIS."
        )
    if not crs:
        note(f"{source.name}: has no coordinate system, so read as longitude and latitude.")
        raster.rio.write_crs(4326, inplace=True)
    return raster


def read_window(raster: xr.DataArray, window: Mapping[str, slice]) -> np.ndarray:
    """Values of `open_raster`. The ends of their number type are no data too, tagged or not."""
    with reading(raster.encoding["source"]):
        values = raster.variable.isel(window).values
    stored, limit = np.dtype(raster.encoding["dtype"]), NO_DATA_BEYOND
    if stored.kind in "iu" and stored.itemsize > 1:
        limit = (np.iinfo(stored).max - 0.5) * abs(raster.encoding.get("scale_factor", 1))
    return np.where(np.abs(values - raster.encoding.get("add_offset", 0)) < limit, values, np.nan)


@contextmanager
def reading(source: object) -> Iterator[None]:
    """Around the reading of a file that did open."""
    try:
        yield
    except (RasterioIOError, RuntimeError) as error:
        raise InputError(
            f"{source}: is damaged or cut short ({error.__cause__ or error}). Copy or download it again."
        ) from error


def open_gdal(source: Source) -> rasterio.DatasetReader:
    """An open handle, which the caller closes."""
    _mark_existing(source)
    if "GDAL_CACHEMAX" not in os.environ:
        set_gdal_config("GDAL_CACHEMAX", BLOCK_CACHE_BYTES)
    # Else GDAL writes a file beside each .gz that it reads.
    set_gdal_config("CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO")
    try:
        # Listing a folder of thousands of days for each of them would take longer than reading them.
        with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="TRUE"):
            return rasterio.open(source.gdal_path)
    except RasterioIOError as error:
        raise InputError(
            f"{source}: cannot be read as a raster ({error}). If it is damaged or cut short, copy or "
            "download it again. Rasterise a table or polygons in a GIS."
        ) from error


def open_cube(given: Source | Path, *, unpacked: bool = True, group: str | None = None) -> xr.Dataset:
    """A NetCDF file or a zarr store, lazily, with its times as numbers."""
    source = Source.parse(given)
    _mark_existing(source)
    is_zarr = source.path.is_dir()
    try:
        # xarray warns of zarr metadata that are not consolidated, and of doubled fill values.
        with warnings.catch_warnings(action="ignore"):
            return xr.open_dataset(
                source.path if is_zarr else _netcdf_store(source, group),
                engine="zarr" if is_zarr else "store",
                cache=False,
                decode_times=False,
                decode_timedelta=False,
                mask_and_scale=unpacked,
            )
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{source}: cannot be read as {'zarr' if is_zarr else 'NetCDF'} ({error}). "
            "It may be damaged or cut short: copy or download it again."
        ) from error


def axis_marks(array: xr.DataArray) -> set[str]:
    """What to look up in `AXES` and `DEGREES`."""
    marks = (array.name, *map(array.attrs.get, ("axis", "standard_name", "units")))
    return {str(mark).lower() for mark in marks}


def plane_of(array: xr.DataArray) -> tuple[str, str] | None:
    """The dimensions of the rows and the columns, if their coordinates are marked as such."""
    y, x = (
        [str(each) for each in array.dims if each in array.coords and AXES[axis] & axis_marks(array[each])]
        for axis in "yx"
    )
    return (y[0], x[0]) if y and x else None


def _mark_existing(source: Source) -> None:
    if not source.path.exists():
        raise InputError(f"{source}: there is no such file. Check the path.")
    mark_read([source.path])


def _netcdf_store(source: Source, group: str | None) -> xr.backends.NetCDF4DataStore:
    manager = xr.backends.CachingFileManager(_netcdf_handle, replace(source, path=source.path.absolute()))
    return xr.backends.NetCDF4DataStore(manager, group, mode="r")


def _netcdf_handle(source: Source) -> object:
    from netCDF4 import Dataset

    from pestrisk.io.netcdf_paths import IN_MEMORY, open_netcdf

    if source.name == source.path.name and not source.member:
        return open_netcdf(source.path)
    return Dataset(IN_MEMORY, memory=source.read_bytes(MOST_UNPACKED_BYTES))


def _gdal_layer(source: Source) -> tuple[xr.DataArray, Source]:
    with open_gdal(source) as file:
        files = (source.path, *(Path(each) for each in file.files if not each.startswith("/vsi")))
        address, variables = source.gdal_path, {each.rpartition(":")[2]: each for each in file.subdatasets}
    if variables:
        variable, source = source.choose(list(variables), "variable")
        address = variables[variable]
    with reading(source), rasterio.open(address) as file:
        # A GIS adds a last band of transparency when it clips.
        has_alpha = file.count > 1 and file.colorinterp[-1] == ColorInterp.alpha
        band, source = _choose_band(source, file.descriptions[: file.count - has_alpha])
        bands = rioxarray.open_rasterio(
            address,
            parse_coordinates=file.transform.is_rectilinear,
            cache=False,
            lock=False,
            mask_and_scale=True,
        )
        assert isinstance(bands, xr.DataArray)
        raster = bands[band]
        raster.attrs = {key.lower(): text for key, text in (file.tags() | file.tags(band + 1)).items()}
        raster.attrs["units"] = file.units[band] or raster.attrs.get("units") or raster.attrs.get("unit", "")
        raster.encoding |= {
            "files": tuple(dict.fromkeys(files)),
            "dtype": file.dtypes[band],
            "scale_factor": file.scales[band],
            "add_offset": file.offsets[band],
            "has_palette": file.colorinterp[band] == ColorInterp.palette,
        }
    return raster, source


def _netcdf_layer(source: Source) -> tuple[xr.DataArray, Source]:
    """GDAL would take the last two dimensions for y and x, whatever they are called."""
    whole, layers = source, {name: each for name, each in _variables(source, "/") if plane_of(each)}
    if not layers:
        raise InputError(f"{source}: has no variable with axes of x and y. Save the layer as a GeoTIFF.")
    # A file's only variable need not be named.
    name = next(iter(layers))
    if len(layers) > 1 or source.parts[:1] == (layers[name].name,):
        name, source = source.choose(list(layers), "variable")
    raster = layers[name]
    y, x = plane_of(raster) or ()
    for other in [each for each in raster.dims if each not in (y, x)]:
        step, source = _choose_band(source, _step_names(raster[other]))
        raster = raster.isel({other: step})
    raster = raster.rename({y: "y", x: "x"}).transpose("y", "x")
    (west, width), (north, height) = (_edge_and_step(raster[axis], source) for axis in "xy")
    if DEGREES["x"] & axis_marks(layers[name][x]):
        raster.rio.write_crs(4326, inplace=True)
    elif not raster.rio.crs and (x.lower() != "x" or (width == 1 and west in (-0.5, 0.5))):
        raise InputError(f"{source}: does not say where its axes lie. Set its coordinate system in a GIS.")
    elif raster.x.attrs.get("units") == "km":
        return _gdal_layer(whole)
    return raster.rio.write_transform(Affine(width, 0, west, 0, height, north), inplace=True), source


def _variables(source: Source, group: str) -> Iterator[tuple[str, xr.DataArray]]:
    """Those of the group and of all within it, by their paths."""
    cube = xr.decode_cf(open_cube(source, group=group), decode_times=False, decode_coords="all")
    yield from ((f"{group}{name}"[1:], each) for name, each in cube.data_vars.items())
    for inner in _netcdf_store(source, group).ds.groups:
        yield from _variables(source, f"{group}{inner}/")


def _edge_and_step(axis: xr.DataArray, source: Source) -> tuple[float, float]:
    centres = axis.values.astype(float)
    step = (centres[-1] - centres[0]) / max(centres.size - 1, 1)
    if not (step and np.allclose(np.diff(centres), step, UNEVENNESS, 0)):
        raise InputError(f"{source}: its {axis.name} is not evenly spaced. Save it as a GeoTIFF.")
    return centres[0] - step / 2, step


def _step_names(axis: xr.DataArray) -> list[str]:
    """Years where they tell the steps apart, or else dates, or else the values."""
    from cftime import num2date

    with suppress(KeyError, ValueError, TypeError, OverflowError):
        dates = num2date(axis.values, axis.attrs["units"], axis.attrs.get("calendar", "standard"))
        years = [str(date.year) for date in dates]
        return years if len(set(years)) == axis.size else [date.strftime("%Y-%m-%d") for date in dates]
    if axis.name not in axis.coords:
        return [""] * axis.size
    return [text.removesuffix(".0") for text in axis.values.astype(str).tolist()]


def _choose_band(source: Source, names: Sequence[str | None]) -> tuple[int, Source]:
    """By its number from 1, or by its name."""
    numbers = [str(number + 1) for number in range(len(names))]
    is_number = bool(source.parts) and source.parts[0] in numbers
    labels = numbers if is_number else [name or number for name, number in zip(names, numbers, strict=True)]
    label, source = source.choose(labels, "band")
    if labels.count(label) > 1:
        raise InputError(f"{source}: has several bands called '{label}'. Give the band's number instead.")
    return labels.index(label), source
