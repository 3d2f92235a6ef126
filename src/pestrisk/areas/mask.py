"""A raster, such as a host crop's area or elevation, that says which cells to keep."""

from dataclasses import dataclass, replace
from pathlib import Path

import dask.array as da
import numpy as np
import rasterio

from pestrisk.feedback import InputError
from pestrisk.grid.cells import Cells, may_meet
from pestrisk.grid.overlap import overlaps
from pestrisk.grid.pixels import opened, pixels_of, reading, values_in
from pestrisk.grid.tiles import by_tile

PIXELS_PER_READ = 2**19


@dataclass(frozen=True)
class Mask:
    """Keeps the cells that hold any pixel from `minimum` to `maximum`, or, with neither, above zero."""

    path: Path
    minimum: float | None = None
    maximum: float | None = None

    def passes(self, values: np.ndarray) -> np.ndarray:
        if self.minimum is None and self.maximum is None:
            return values > 0
        # Python floats take the pixels' precision, so that a limit of 0.1 admits a float32 0.1.
        low = -np.inf if self.minimum is None else float(self.minimum)
        high = np.inf if self.maximum is None else float(self.maximum)
        return (values >= low) & (values <= high)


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
    with opened(path, "Give the mask as a GeoTIFF, or polygons as --region.") as raster:
        if raster.count != 1:
            raise InputError(f"{path}: has {raster.count} bands, and a mask has one. Save that band alone.")
        return pixels_of(raster, path)


def _kept(source: tuple[Mask, Cells], cells: Cells) -> np.ndarray:
    mask, pixels = source
    kept = np.zeros(cells.shape, bool)
    with reading(mask.path), rasterio.open(mask.path) as raster:
        for overlap in overlaps(cells, pixels, PIXELS_PER_READ):
            passing = mask.passes(values_in(raster, overlap.window))
            if passing.any():
                kept.flat[overlap.targets] |= overlap.shares(passing).sum(axis=1) > 0
    return kept
