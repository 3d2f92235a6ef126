"""Any climate that a user can name, as one lazy Dataset."""

import os
import re
from pathlib import Path

import xarray as xr

from pestrisk.climate.assemble import assemble
from pestrisk.climate.names import Entry, find_entries, is_cube, monthly_rasters, several_sources, variable_in
from pestrisk.climate.netcdf_stacks import cube_stacks
from pestrisk.climate.raster_stacks import RasterStack, close_rasters
from pestrisk.climate.stack import Stack
from pestrisk.climate.units import require_units
from pestrisk.feedback import InputError


def is_named(source: str | Path) -> bool:
    """Whether the source is one of pestrisk's own names, and not a path."""
    return isinstance(source, str) and bool(re.fullmatch("builtin|worldclim(:.*)?", source, re.IGNORECASE))


def open_source(
    source: str | Path,
    *,
    units: str | None = None,
    nodata: float | None = None,
    crs: str | None = None,
    bounds: tuple[float, float, float, float] | None = None,
) -> xr.Dataset:
    """`tmin` and `tmax` in °C over the source's whole extent, read only where they are indexed.

    `source` is "builtin", "worldclim[:RES[:GCM:SSP:PERIOD]]", a folder, a file or a pattern with *.
    `units`, `nodata` and `crs` say what local files leave unsaid; a named source needs and heeds none.
    `bounds` (west, south, east, north) only chooses which of WorldClim's 30″ tiles are fetched.
    The files that are read are listed in `encoding["files"]`.
    """
    units = require_units(units) if units else None
    if not is_named(source):
        try:
            low, high = _local_stacks(find_entries(source), source, nodata)
        except OSError as error:
            raise InputError(
                f"{error.filename}: cannot be read ({error.strerror}). Check the path."
            ) from error
        title = _title(source, low)
    elif str(source).lower() == "builtin":
        from pestrisk.climate.builtin import open_builtin

        return open_builtin()
    else:
        from pestrisk.climate.worldclim import Product, worldclim_stacks

        product = Product.parse(str(source))
        low, high = worldclim_stacks(product, bounds)
        title, units, crs = product.title, None, None
    climate = assemble(low, high, title=title, place=str(source), units=units, crs=crs)
    climate.set_close(close_rasters)
    return climate


def _local_stacks(entries: list[Entry], source: str | Path, nodata: float | None) -> tuple[Stack, Stack]:
    cubes = [entry for entry in entries if is_cube(entry.path)]
    rasters = [entry for entry in entries if not is_cube(entry.path)]
    if not rasters:
        return cube_stacks([entry.path for entry in cubes], source, nodata)
    if rivals := [entry for entry in cubes if variable_in(entry.path.stem)]:
        raise several_sources(source, [rasters[0], rivals[0]])
    low, high = monthly_rasters(rasters, source)
    return RasterStack(low, nodata), RasterStack(high, nodata)


def _title(source: str | Path, low: Stack) -> str:
    """The folder's name; or, where files were singled out, theirs without variable and month."""
    path = Path(source).expanduser().resolve()
    if path.is_dir() and not is_cube(path):
        return path.name
    first = Path(low.name)
    stems = [file.stem for file in low.files if file.suffix == first.suffix] or [first.stem]
    shared = os.path.commonprefix(stems)  # noqa: RUF071
    words = [word for word in shared.split("_") if word and not variable_in(word)]
    return "_".join(words) or first.parent.name
