"""Layers as cloud-optimised GeoTIFFs and ESRI ASCII grids.

GeoTIFFs hold float32, with NaN for no data. A layer without data in a scenario gets no GeoTIFF, and a layer
by year has a band for each year.
"""

import math
from collections.abc import Collection, Hashable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path, PurePosixPath

import numpy as np
import xarray as xr
from pyproj import CRS
from pyproj.exceptions import CRSError

from pestrisk.grid.cells import Cells
from pestrisk.grid.indexing import pieces_of
from pestrisk.output.colours import scale_of
from pestrisk.output.geotiff import write_geotiff
from pestrisk.output.qgis import raster_style
from pestrisk.output.scales import Scale
from pestrisk.results.layers import describe
from pestrisk.results.windows import WINDOW_SIDE, read
from pestrisk.verdict.change import CHANGE

ASCII_NO_DATA = -9999.0
ENDINGS = {".tif": (".tif", ".qml"), ".asc": (".asc", ".prj", ".qml")}


def raster_names(results: xr.Dataset, formats: Collection[str]) -> list[str]:
    """The files that `write_rasters` writes, if every layer has data."""
    files = (PurePosixPath(file) for name in results for file in _rasters(results, name, formats))
    return list(dict.fromkeys(str(file.with_suffix(end)) for file in files for end in ENDINGS[file.suffix]))


def _rasters(results: xr.Dataset, name: Hashable, formats: Collection[str]) -> dict[str, dict[str, int]]:
    """A layer's files, each with the indexer of its part."""
    layer = results.variables[name]
    files: dict[str, dict] = {}
    if not {"y", "x"} <= set(layer.dims):
        return {}
    if "tif" in formats:
        files[f"{name}.tif"] = {}
    if "asc" in formats and "year" in layer.dims:
        # Such a file has one band, so each year gets its own.
        files |= {f"{name}_{year}.asc": {"year": at} for at, year in enumerate(results["year"].values)}
    elif "asc" in formats:
        files[f"{name}.asc"] = {}
    blank = layer.attrs.get("reference") if str(name).endswith(CHANGE) else None
    return {
        f"{scenario}/{file}": part | {"scenario": index}
        for index, scenario in enumerate(results.get_index("scenario")[: layer.sizes.get("scenario", 1)])
        if scenario != blank
        for file, part in files.items()
    }


def write_rasters(
    results: xr.Dataset, folder: Path, *, formats: Collection[str] = ("tif",), workers: int = 1
) -> None:
    """Write `folder`/SCENARIO/LAYER.tif and .asc, as `formats` asks, each with its QGIS style.

    A scenario in which a layer has no data at all, such as the reference's own change, gets no file.
    """
    grid = Cells.of(results)

    def write(name: str) -> None:
        if _rasters(results, name, formats):
            write_layer(results, name, scale_of(results, name), grid, folder, formats)

    with ThreadPoolExecutor(workers) as pool:
        list(pool.map(write, map(str, results)))


def write_layer(
    results: xr.Dataset, name: str, scale: Scale, grid: Cells, folder: Path, formats: Collection[str]
) -> None:
    """The files that `write_rasters` writes of one layer."""
    style = raster_style(scale)
    layer = describe(name, results.attrs)
    labels = results.variables["label"].values if "label" in results.coords else results.get_index("scenario")
    tags = {key: results.attrs[key] for key in ("species", "climate") if key in results.attrs}
    tags |= {"description": layer.description, "units": layer.units}
    if layer.classes:
        tags["classes"] = ", ".join(f"{n} = {text}" for n, text in enumerate(layer.classes) if text)
    for file, part in _rasters(results, name, formats).items():
        values = results.variables[name].isel(part, missing_dims="ignore")
        target = folder / file
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.suffix == ".asc":
            has_data = _write_ascii(values, target, grid)
        else:
            years = results["year"].values if "year" in values.dims else ()
            titles = [f"{layer.title} {year}" for year in years] or [layer.title]
            about = tags | {"scenario": labels[part["scenario"]]}
            bands = values.set_dims(("year", "y", "x"))
            has_data = write_geotiff(bands, target, grid, titles, layer.units, about)
        if has_data:
            target.with_suffix(".qml").write_text(style, encoding="utf-8")


def _write_ascii(values: xr.Variable, target: Path, grid: Cells) -> bool:
    """With its projection, unless it has no data. Return whether it has."""
    rows, columns = grid.shape
    west, south = grid.to_points(0, rows)
    width, height = grid.transform.a, -grid.transform.e
    size = {"cellsize": width} if math.isclose(width, height, abs_tol=1e-7) else {"dx": width, "dy": height}
    header = {"ncols": columns, "nrows": rows, "xllcorner": west, "yllcorner": south, **size}
    has_data = False
    with target.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(
            f"{key} {value}\n" for key, value in (header | {"NODATA_value": ASCII_NO_DATA}).items()
        )
        for strip in pieces_of(rows, math.ceil(WINDOW_SIDE**2 / columns)):
            part = read(values[strip]).astype(np.float32, copy=False)
            has_data = has_data or not np.isnan(part).all()
            np.savetxt(file, np.nan_to_num(part, nan=ASCII_NO_DATA), "%.9g")
    if not has_data:
        target.unlink()
        return False
    projection = grid.crs
    with suppress(CRSError):  # ESRI has no words for a rotated pole
        projection = CRS(grid.crs).to_wkt("WKT1_ESRI")
    target.with_suffix(".prj").write_text(projection, encoding="utf-8")
    return True
