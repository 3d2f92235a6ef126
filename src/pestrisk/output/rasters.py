"""Layers as cloud-optimised GeoTIFFs and ESRI ASCII grids."""

from collections.abc import Collection, Hashable, Mapping
from pathlib import Path

import numpy as np
import rasterio
import rioxarray  # noqa: F401
import xarray as xr
from rasterio.enums import Resampling

from pestrisk.models import Layer
from pestrisk.output.colours import scale_of
from pestrisk.output.qgis import style_text
from pestrisk.output.scales import Scale
from pestrisk.output.staging import BLOCK, staged_raster
from pestrisk.output.threads import for_each
from pestrisk.results.layers import describe

ASCII_NO_DATA = -9999.0
# GDAL would take a twentieth of the machine's memory.
CACHE_BYTES = 128 * 2**20


def raster_names(results: xr.Dataset, formats: Collection[str]) -> list[str]:
    """The files that `write_rasters` writes, if every layer has data."""
    names = []
    for name in _grids(results):
        years = results["year"].values if "year" in results[name].dims else ()
        grids = [f"{name}_{year}" for year in years] or [name]
        files = [f"{name}.tif", f"{name}.qml"] * ("tif" in formats)
        files += [f"{grid}.{end}" for grid in grids for end in ("asc", "prj", "qml")] * ("asc" in formats)
        names += [f"{scenario}/{file}" for scenario in _scenarios_of(results, name) for file in files]
    return list(dict.fromkeys(names))


def _grids(results: xr.Dataset) -> list[str]:
    return [str(name) for name, layer in results.data_vars.items() if {"y", "x"} <= set(layer.dims)]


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
    scales: Mapping[Hashable, Scale] | None = None,
) -> None:
    """Write `folder`/SCENARIO/LAYER.tif and .asc, as `formats` asks, each with its QGIS style.

    A scenario in which a layer has no data at all, such as the reference's own change, gets no file.
    `scales` that are known already spare a pass over their layers.
    """
    if not {"tif", "asc"} & set(formats):
        return
    grid = {"crs": results.rio.crs, "transform": results.rio.transform()}
    labels = results.coords.get("label", results["scenario"]).values
    tags = {key: str(results.attrs[key]) for key in ("species", "climate", "preview") if key in results.attrs}

    def write_layer(name: str) -> None:
        style = style_text((scales or {}).get(name) or scale_of(results, name))
        whole, about = results[name], describe(name, results.attrs)
        for scenario, index in _scenarios_of(results, name).items():
            layer = whole.isel(scenario=index, missing_dims="ignore")
            stem = folder / scenario / name
            stem.parent.mkdir(parents=True, exist_ok=True)
            if "tif" in formats:
                with rasterio.Env():
                    _write_geotiff(layer, about, stem, grid, style, {**tags, "scenario": str(labels[index])})
            if "asc" in formats:
                # Else each grid gets an .aux.xml that repeats its .prj.
                with rasterio.Env(GDAL_PAM_ENABLED=False):
                    _write_ascii(layer, stem, grid, style)

    with rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES):
        for_each(write_layer, _grids(results), workers)


def _write_geotiff(layer: xr.DataArray, about: Layer, stem: Path, grid: dict, style: str, tags: dict) -> None:
    with staged_raster(layer, stem.parent, grid, np.nan) as staged:
        if staged is None:
            return
        raster = staged.raster
        years = layer["year"].values.tolist() if "year" in layer.dims else []
        raster.descriptions = [f"{about.title} {year}" for year in years] or [about.title]
        raster.units = [about.units] * raster.count
        raster.update_tags(**tags, description=about.description, units=about.units)
        if about.classes:
            raster.update_tags(classes=", ".join(f"{n} = {text}" for n, text in enumerate(about.classes)))
        # An average would invent classes, and blend "absent" with real values.
        factors = [2**level for level in range(1, 20) if max(raster.shape) > BLOCK * 2 ** (level - 1)]
        raster.build_overviews(factors, Resampling.nearest)
        # A block is compressed whole, however little of it a small grid fills.
        block = next((side for side in (BLOCK // 4, BLOCK // 2) if side >= max(raster.shape)), BLOCK)
        options = {"compress": "DEFLATE", "level": 1, "blocksize": block, "bigtiff": "IF_SAFER"}
        staged.copy_to(stem.with_suffix(".tif"), driver="COG", resampling="NEAREST", **options)
    stem.with_suffix(".qml").write_text(style, encoding="utf-8")


def _write_ascii(layer: xr.DataArray, stem: Path, grid: dict, style: str) -> None:
    if "year" in layer.dims:
        for year in layer["year"].values:
            _write_ascii(layer.sel(year=year), stem.with_name(f"{stem.name}_{year}"), grid, style)
        return
    with staged_raster(layer, stem.parent, grid, ASCII_NO_DATA) as staged:
        if staged is None:
            return
        staged.copy_to(stem.with_suffix(".asc"), driver="AAIGrid", significant_digits=9)
    stem.with_suffix(".qml").write_text(style, encoding="utf-8")
