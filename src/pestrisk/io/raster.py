"""The one opener of rasters: all that GDAL reads, and NetCDF, also in a zip or a .gz."""

import os
import warnings
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rioxarray
import xarray as xr
from rasterio.enums import ColorInterp
from rasterio.env import set_gdal_config
from rasterio.errors import RasterioIOError

from pestrisk.feedback import InputError
from pestrisk.io.degrees import require_degrees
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
    `rio.crs` and `rio.transform()`, and the file's tags as `attrs`, with `flag_meanings` for a legend or a
    palette. Its `encoding` has the `files` read and the stored `dtype`.
    """
    source = Source.parse(given)
    if not source.path.exists():
        raise InputError(f"{given}: there is no such file. Check the path.")
    source = replace(source, path=source.path.absolute()).unpacked(GDAL_SUFFIXES + NETCDF_SUFFIXES)
    open_layer = _netcdf_layer if source.name.lower().endswith(NETCDF_SUFFIXES) else _gdal_layer
    with warnings.catch_warnings(action="ignore"):
        raster, rest = open_layer(source)
    if rest.parts:
        raise InputError(f"{given}: has nothing called '{rest.parts[0]}' in that band. Leave it out.")
    raster.encoding = {"files": (source.path,)} | raster.encoding | {"source": source}
    mark_read(raster.encoding["files"])
    crs = raster.rio.crs
    if raster.rio.transform().is_identity:
        raise InputError(f"{given}: has no coordinates. Set its coordinate system in a GIS.")
    if not crs or crs.is_geographic:
        require_degrees(raster.rio.bounds(), source.name, is_stated=crs)
    return raster if crs else raster.rio.write_crs(4326, inplace=True)


def read_window(raster: xr.DataArray, window: Mapping[str, slice]) -> np.ndarray:
    """Values of `open_raster`. The ends of their number type are no data too, tagged or not."""
    with reading(raster.encoding["source"]):
        values = raster.variable.isel(window).values
    stored = np.dtype(raster.encoding["dtype"])
    limit = NO_DATA_BEYOND
    if stored.kind in "iu" and stored.itemsize > 1:
        limit = (np.iinfo(stored).max - 0.5) * abs(raster.encoding.get("scale_factor", 1))
    return np.where(np.abs(values - raster.encoding.get("add_offset", 0)) < limit, values, np.nan)


@contextmanager
def reading(source: object) -> Iterator[None]:
    """Around the reading of a file that did open."""
    try:
        yield
    except (OSError, RuntimeError, EOFError, zlib.error) as error:
        raise InputError(
            f"{source}: is damaged or cut short ({error.__cause__ or error}). Copy or download it again."
        ) from error


def open_gdal(source: Source) -> rasterio.DatasetReader:
    """An open handle, which the caller closes."""
    mark_read([source.path])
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


def open_cube(source: Source, *, unpacked: bool = True) -> xr.Dataset:
    """A NetCDF file or a zarr store, lazily, with its times as numbers."""
    mark_read([source.path])
    is_zarr = source.path.is_dir()
    manager = xr.backends.CachingFileManager(_netcdf_handle, replace(source, path=source.path.absolute()))
    try:
        # xarray warns of zarr metadata that are not consolidated, and of doubled fill values.
        with warnings.catch_warnings(action="ignore"):
            return xr.open_dataset(
                source.path if is_zarr else xr.backends.NetCDF4DataStore(manager, mode="r"),
                engine="zarr" if is_zarr else "store",
                cache=False,
                decode_times=False,
                decode_timedelta=False,
                mask_and_scale=unpacked,
            )
    except (OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{source}: cannot be read as NetCDF or zarr ({error}). "
            "If it is damaged or cut short, copy or download it again. "
            "If it is a zip file under another name, unpack it."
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


def step_texts(values: np.ndarray) -> list[str]:
    """A coordinate's values as a user would type them."""
    texts = (each.decode(errors="replace") if isinstance(each, bytes) else str(each) for each in values)
    return [text.removesuffix(".0") for text in texts]


def _netcdf_handle(source: Source) -> Any:
    from netCDF4 import Dataset

    from pestrisk.io.netcdf_paths import IN_MEMORY, open_netcdf

    if source.name == source.path.name:
        return open_netcdf(source.path)
    return Dataset(IN_MEMORY, memory=source.read_bytes(MOST_UNPACKED_BYTES))


def _gdal_layer(source: Source) -> tuple[xr.DataArray, Source]:
    with open_gdal(source) as file:
        files = (source.path, *(Path(each) for each in file.files if not each.startswith("/vsi")))
        address = source.gdal_path
        variables = {each.rpartition(":")[2]: each for each in file.subdatasets}
    if variables:
        variable, source = source.choose(list(variables), "variable")
        address = variables[variable]
    with reading(source), rasterio.open(address) as file:
        # A GIS adds a last band of transparency when it clips.
        has_alpha = file.count > 1 and file.colorinterp[-1] == ColorInterp.alpha
        band, source = _choose_band(source, file.descriptions[: file.count - has_alpha])
        bands: Any = rioxarray.open_rasterio(
            address,
            parse_coordinates=file.transform.is_rectilinear,
            cache=False,
            lock=False,
            mask_and_scale=True,
        )
        raster = bands[band]
        raster.attrs = {key.lower(): text for key, text in (file.tags() | file.tags(band + 1)).items()}
        raster.attrs["units"] = file.units[band] or raster.attrs.get("units", "")
        raster.encoding |= {
            "files": files,
            "dtype": file.dtypes[band],
            "scale_factor": file.scales[band],
            "add_offset": file.offsets[band],
        }
        if file.colorinterp[band] == ColorInterp.palette:
            raster.attrs["flag_meanings"] = "the colours of its palette"
    return raster, source


def _netcdf_layer(source: Source) -> tuple[xr.DataArray, Source]:
    """GDAL would take the last two dimensions for y and x, whatever they are called."""
    cube = xr.decode_cf(open_cube(source), decode_times=False, decode_coords="all")
    planes = {str(name): plane for name in cube if (plane := plane_of(cube[name]))}
    names = list(planes)
    # GDAL also finds variables in groups, and converts axes in km.
    if not names or any(axis.attrs.get("units") == "km" for axis in cube.coords.values()):
        return _gdal_layer(source)
    name = names[0]
    # A file's only variable need not be named.
    if len(names) > 1 or name in source.parts:
        name, source = source.choose(names, "variable")
    raster = cube[name]
    y, x = planes[name]
    for other in [each for each in raster.dims if each not in (y, x)]:
        step, source = _choose_band(source, _step_names(raster[other]))
        raster = raster.isel({other: step})
    raster = raster.rename({y: "y", x: "x"}).transpose("y", "x")
    across, down = (np.diff(raster[axis].values.astype(float)) for axis in "xy")
    if not all(each.size and np.allclose(each, each.mean(), UNEVENNESS, 0) for each in (across, down)):
        raise InputError(f"{source}: its x and y are not evenly spaced. Save it as a GeoTIFF.")
    if DEGREES["x"] & axis_marks(cube[x]):
        raster.rio.write_crs(4326, inplace=True)
    elif not raster.rio.crs and (x.lower() != "x" or (across[0] == 1 and raster.x[0] in (0, 1))):
        raise InputError(f"{source}: does not say where its axes lie. Set its coordinate system in a GIS.")
    return raster.rio.write_transform(raster.rio.transform(recalc=True), inplace=True), source


def _step_names(axis: xr.DataArray) -> list[str]:
    """Years where they tell the steps apart, or else dates, or else the values."""
    from cftime import num2date

    with suppress(KeyError, ValueError, TypeError, OverflowError):
        dates = num2date(axis.values, axis.attrs["units"], axis.attrs.get("calendar", "standard"))
        years = [str(date.year) for date in dates]
        return years if len(set(years)) == axis.size else [date.strftime("%Y-%m-%d") for date in dates]
    return step_texts(axis.values) if axis.name in axis.coords else [""] * axis.size


def _choose_band(source: Source, names: Sequence[str | None]) -> tuple[int, Source]:
    """By its number from 1, or by its name."""
    labels = [str(number + 1) for number in range(len(names))]
    if not (source.parts and source.parts[0] in labels):
        labels = [name or number for name, number in zip(names, labels, strict=True)]
    label, source = source.choose(labels, "band")
    if labels.count(label) > 1:
        raise InputError(f"{source}: has several bands called '{label}'. Give the band's number instead.")
    return labels.index(label), source
