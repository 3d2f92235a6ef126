"""Layers as cloud-optimised GeoTIFFs and ESRI ASCII grids."""

from collections.abc import Collection, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from rasterio.enums import Resampling
from rasterio.io import DatasetWriter

from pestrisk.models import Layer
from pestrisk.output.colours import scale_of
from pestrisk.output.gdal_writes import BLOCK, write_raster
from pestrisk.output.qgis import style_text
from pestrisk.output.scales import Scale
from pestrisk.results.layers import describe

GEOTIFF = {"driver": "COG", "resampling": "NEAREST", "compress": "DEFLATE", "level": 1, "bigtiff": "IF_SAFER"}
ASCII, ASCII_NO_DATA = {"driver": "AAIGrid", "significant_digits": 9}, -9999.0
# GDAL would take a twentieth of the machine's memory.
CACHE_BYTES = 128 * 2**20


def raster_names(results: xr.Dataset, formats: Collection[str]) -> list[str]:
    """The files that `write_rasters` writes, if every layer has data."""
    names = []
    for name in _grids(results):
        files = [f"{name}.tif", f"{name}.qml"] if "tif" in formats else []
        if "asc" in formats:
            files += [grid + end for grid in _ascii_grids(results[name]) for end in (".asc", ".prj", ".qml")]
        names += [f"{scenario}/{file}" for scenario in _scenarios_of(results, name) for file in files]
    return list(dict.fromkeys(names))


def _grids(results: xr.Dataset) -> list[str]:
    return [str(name) for name, layer in results.data_vars.items() if {"y", "x"} <= set(layer.dims)]


def _ascii_grids(layer: xr.DataArray) -> dict[str, xr.DataArray]:
    """Such a file has one band, so each year gets its own."""
    if "year" not in layer.dims:
        return {str(layer.name): layer}
    return {f"{layer.name}_{year}": layer.sel(year=year) for year in layer["year"].values}


def _scenarios_of(results: xr.Dataset, name: str) -> dict[str, int]:
    """Those in which the layer has a file, with their places."""
    scenarios, layer = [str(scenario) for scenario in results["scenario"].values], results[name]
    blank = layer.attrs.get("reference") if name.endswith("_change") else None
    scenarios = scenarios if "scenario" in layer.dims else scenarios[:1]
    return {scenario: index for index, scenario in enumerate(scenarios) if scenario != blank}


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
    tags = {key: results.attrs[key] for key in ("species", "climate", "preview") if key in results.attrs}
    # A block is compressed whole, however little of it a small grid fills.
    block = next((side for side in (BLOCK // 4, BLOCK // 2) if side >= max(results.rio.shape)), BLOCK)
    geotiff = GEOTIFF | {"blocksize": block}

    def write_layer(name: str) -> None:
        style, about = style_text(scales.get(name) or scale_of(results, name)), describe(name, results.attrs)

        def write(layer: xr.DataArray, file: Path, *how: Any) -> None:
            file.parent.mkdir(parents=True, exist_ok=True)
            if write_raster(layer, file, *how):
                file.with_suffix(".qml").write_text(style, encoding="utf-8")

        for scenario, index in _scenarios_of(results, name).items():
            layer = results[name].isel(scenario=index, missing_dims="ignore")
            if "tif" in formats:
                annotate = partial(_annotate, layer, about, tags | {"scenario": labels[index]})
                with rasterio.Env():
                    write(layer, folder / scenario / f"{name}.tif", grid, geotiff, annotate)
            for stem, plane in _ascii_grids(layer).items() if "asc" in formats else ():
                # Else each grid gets an .aux.xml that repeats its .prj.
                with rasterio.Env(GDAL_PAM_ENABLED=False):
                    write(plane, folder / scenario / f"{stem}.asc", grid | {"nodata": ASCII_NO_DATA}, ASCII)

    with rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES), ThreadPoolExecutor(workers) as pool:
        list(pool.map(write_layer, _grids(results)))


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
