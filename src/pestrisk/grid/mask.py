"""A raster, such as a host crop's area or elevation, that says which cells to keep."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import dask.array as da
import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioIOError
from rasterio.windows import Window

from pestrisk.feedback import InputError, note
from pestrisk.grid.cells import Cells, may_meet
from pestrisk.grid.overlap import overlaps
from pestrisk.grid.sphere import LONLAT
from pestrisk.grid.tiles import by_tile

PIXELS_PER_READ = 2**19
# Rasters often mark no data with a number near ±3.4e38 that their tag gets slightly wrong.
NO_DATA_BEYOND = 1e30


@dataclass(frozen=True)
class Mask:
    """Keeps the cells that hold any pixel from `minimum` to `maximum`, or, with neither, above zero."""

    path: Path
    minimum: float | None = None
    maximum: float | None = None

    def passes(self, values: np.ndarray) -> np.ndarray:
        real = np.abs(values) < np.float64(NO_DATA_BEYOND)
        if self.minimum is None and self.maximum is None:
            return real & (values > 0)
        # Python floats take the pixels' precision, so that a limit of 0.1 admits a float32 0.1.
        low = -np.inf if self.minimum is None else float(self.minimum)
        high = np.inf if self.maximum is None else float(self.maximum)
        return real & (values >= low) & (values <= high)


def kept_by(mask: Mask, cells: Cells, tile: int) -> da.Array:
    """Whether the mask keeps each cell, lazily."""
    if mask.minimum is not None and mask.maximum is not None and mask.minimum > mask.maximum:
        raise InputError(
            f"{mask.path}: the mask's minimum ({mask.minimum:g}) is above its maximum. Swap them."
        )
    mask = replace(mask, path=Path(mask.path).absolute())
    pixels = _pixels(mask.path)
    if not may_meet(pixels, cells):
        raise InputError(f"{mask.path}: lies outside the region. Check its extent and coordinate system.")
    return by_tile(_kept, (mask, pixels), cells, tile, bool)


def _pixels(path: Path) -> Cells:
    if not path.exists():
        raise InputError(f"{path}: there is no such file. Check the mask's path.")
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            raster = rasterio.open(path)
    except RasterioIOError as error:
        raise InputError(
            f"{path}: cannot be read as a raster. Give the mask as a GeoTIFF, or polygons as --region."
        ) from error
    with raster:
        if raster.count != 1:
            raise InputError(f"{path}: has {raster.count} bands, and a mask has one. Save that band alone.")
        west, south, east, north = raster.bounds
        in_degrees = west >= -181 and east <= 361 and max(abs(south), abs(north)) <= 91
        if raster.transform.is_identity or not (in_degrees or (raster.crs and not raster.crs.is_geographic)):
            raise InputError(
                f"{path}: is not in degrees and names no projection. Set its coordinate system in a GIS."
            )
        if not raster.crs:
            note(f"{path.name}: has no coordinate system, so read as longitude and latitude.")
        crs = raster.crs.to_wkt() if raster.crs else LONLAT
        return Cells(crs, raster.transform, range(raster.height), range(raster.width))


def _kept(source: tuple[Mask, Cells], cells: Cells) -> np.ndarray:
    mask, pixels = source
    kept = np.zeros(cells.shape, bool)
    try:
        with rasterio.open(mask.path) as raster:
            for overlap in overlaps(cells, pixels, PIXELS_PER_READ):
                band = raster.read(1, window=Window.from_slices(*overlap.window.slices.values()), masked=True)
                passing = mask.passes(band.data * raster.scales[0] + raster.offsets[0]) & ~band.mask
                if passing.any():
                    kept.flat[overlap.targets] |= overlap.shares(passing).sum(axis=1) > 0
    except RasterioIOError as error:
        raise InputError(f"{mask.path}: is damaged or cut short. Copy or download it again.") from error
    return kept
