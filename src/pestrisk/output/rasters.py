"""Layers as cloud-optimised GeoTIFFs and ESRI ASCII grids."""

from collections.abc import Collection, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from rasterio.enums import Resampling
from rasterio.io import DatasetWriter

from pestrisk.models import Layer
from pestrisk.output.colours import scale_of
from pestrisk.output.gdal_writes import BLOCK, write_raster
from pestrisk.output.qgis import raster_style
from pestrisk.output.scales import Scale
from pestrisk.results.layers import describe

GEOTIFF = {"driver": "COG", "resampling": "NEAREST", "compress": "DEFLATE", "level": 1, "bigtiff": "IF_SAFER"}
ASCII = {"driver": "AAIGrid", "significant_digits": 9}
ASCII_NO_DATA = -9999.0
ENDINGS = {".tif": (".tif", ".qml"), ".asc": (".asc", ".prj", ".qml")}
# GDAL would take a twentieth of the machine's memory.
CACHE_BYTES = 128 * 2**20


def raster_names(results: xr.Dataset, formats: Collection[str]) -> list[str]:
    """The files that `write_rasters` writes, if every layer has data."""
    files = (PurePosixPath(file) for name in results for file in _rasters(results, name, formats))
    return list(dict.fromkeys(str(file.with_suffix(end)) for file in files for end in ENDINGS[file.suffix]))


def _rasters(results: xr.Dataset, name: Hashable, formats: Collection[str]) -> dict[str, dict[str, int]]:
    """A layer's files, each with the indexer of its part."""
    layer = results[name]
    files: dict[str, dict] = {}
    if not {"y", "x"} <= set(layer.dims):
        return {}
    if "tif" in formats:
        files[f"{name}.tif"] = {}
    if "asc" in formats and "year" in layer.dims:
        # Such a file has one band, so each year gets its own.
        files |= {f"{name}_{year}.asc": {"year": at} for at, year in enumerate(layer["year"].values)}
    elif "asc" in formats:
        files[f"{name}.asc"] = {}
    blank = layer.attrs.get("reference") if str(name).endswith("_change") else None
    return {
        f"{scenario}/{file}": part | {"scenario": index}
        for index, scenario in enumerate(results["scenario"].values[: layer.sizes.get("scenario", 1)])
        if scenario != blank
        for file, part in files.items()
    }


def write_rasters(
    results: xr.Dataset,
    folder: Path,
    *,
    formats: Collection[str] = ("tif",),
    workers: int = 1,
    scales: Mapping[Hashable, Scale] = {},
) -> None:
    """Write `folder`/SCENARIO/LAYER.tif and .asc, as `formats` asks, each with its QGIS style.

    A scenario in which a layer has no data at all, such as the reference's own change, gets no file.
    `scales` that are known already spare a pass over their layers.
    """
    if not {"tif", "asc"} & set(formats):
        return
    grid = {"crs": results.rio.crs, "transform": results.rio.transform(), "nodata": np.nan}
    labels = results.coords.get("label", results["scenario"]).values
    tags = {key: results.attrs[key] for key in ("species", "climate") if key in results.attrs}
    # A block is compressed whole, however little of it a small grid fills.
    block = next((side for side in (BLOCK // 4, BLOCK // 2) if side >= max(results.rio.shape)), BLOCK)
    geotiff = GEOTIFF | {"blocksize": block}

    def write_layer(name: str) -> None:
        if not (rasters := _rasters(results, name, formats)):
            return
        style = raster_style(scales.get(name) or scale_of(results, name))
        about = describe(name, results.attrs)
        for file, part in rasters.items():
            layer = results[name].isel(part, missing_dims="ignore")
            target = folder / file
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.suffix == ".tif":
                annotate = partial(_annotate, layer, about, tags | {"scenario": labels[part["scenario"]]})
                with rasterio.Env():
                    has_data = write_raster(layer, target, grid, geotiff, annotate)
            else:
                # Else each grid gets an .aux.xml that repeats its .prj.
                with rasterio.Env(GDAL_PAM_ENABLED=False):
                    has_data = write_raster(layer, target, grid | {"nodata": ASCII_NO_DATA}, ASCII)
            if has_data:
                target.with_suffix(".qml").write_text(style, encoding="utf-8")

    with rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES), ThreadPoolExecutor(workers) as pool:
        list(pool.map(write_layer, map(str, results)))


def _annotate(layer: xr.DataArray, about: Layer, tags: dict, raster: DatasetWriter) -> None:
    """Give a GeoTIFF its descriptions and overviews."""
    years = layer["year"].values.tolist() if "year" in layer.dims else []
    raster.descriptions = [f"{about.title} {year}" for year in years] or [about.title]
    raster.units = [about.units] * raster.count
    raster.update_tags(**tags, description=about.description, units=about.units)
    if about.classes:
        raster.update_tags(classes=", ".join(f"{n} = {text}" for n, text in enumerate(about.classes) if text))
    # An average would invent classes, and blend "absent" with real values.
    factors = [2**level for level in range(1, 20) if max(raster.shape) > BLOCK * 2 ** (level - 1)]
    raster.build_overviews(factors, Resampling.nearest)
