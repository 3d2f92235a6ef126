"""Write the built-in climate's GeoTIFF files."""

from pathlib import Path

import numpy as np
import rasterio
from builtin_grid import GLOBE, LATITUDE, SOUTH

NO_DATA = -32768
# The step of each variable's stored integers, and its unit.
PACKING = {"tmin": (0.1, "degC"), "tmax": (0.1, "degC"), "prec": (1.0, "mm"), "year": (0.1, "degC")}
ROWS = int((LATITUDE[:, 0] > SOUTH).sum())
LAYOUT = {
    "driver": "GTiff",
    "height": ROWS,
    "width": LATITUDE.shape[1],
    "crs": GLOBE.crs,
    "transform": GLOBE.cells.transform,
    "compress": "deflate",
    "zlevel": 9,
    "interleave": "band",
    "tiled": True,
}
CREDIT = (
    "pestrisk's built-in climate for 1991-2020, from ERA5 ({origin}; CC BY 4.0), NASA's MODIS land cover, "
    "Mapzen's heights and Natural Earth, with coefficients fitted to WMO's station normals. "
    "Contains modified Copernicus Climate Change Service information 2026. Neither the European Commission "
    "nor ECMWF is responsible for any use that may be made of the Copernicus information or data it "
    "contains. See pestrisk's docs/builtin-climate.md for all notices."
)


def as_stored(name: str, values: np.ndarray) -> np.ndarray:
    step, _ = PACKING[name]
    return np.round(values / step) * step


def write_variable(folder: Path, name: str, values: np.ndarray, land: np.ndarray, origin: str) -> None:
    """`values` are by (band, land cell), and `origin` says which ERA5 they come from."""
    step, unit = PACKING[name]
    bands = len(values)
    stored = np.full((bands, *land.shape), NO_DATA, np.int16)
    stored[:, land] = np.round(values / step)
    with rasterio.open(
        folder / f"{name}.tif", "w", count=bands, dtype="int16", nodata=NO_DATA, predictor=2, **LAYOUT
    ) as file:
        file.scales, file.units = [step] * bands, [unit] * bands
        file.update_tags(TIFFTAG_IMAGEDESCRIPTION=CREDIT.format(origin=origin))
        file.write(stored[:, :ROWS])


def write_farmed(folder: Path, farmed: np.ndarray, land: np.ndarray, origin: str) -> None:
    stored = np.zeros(land.shape, np.uint8)
    stored[land] = farmed
    with rasterio.open(folder / "farmed.tif", "w", count=1, dtype="uint8", **LAYOUT) as file:
        file.update_tags(TIFFTAG_IMAGEDESCRIPTION=CREDIT.format(origin=origin))
        file.write(stored[:ROWS], 1)
