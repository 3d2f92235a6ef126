"""A raster, such as a host crop's area or elevation, that says which cells to keep."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr

from pestrisk.feedback import InputError
from pestrisk.grid.cells import Cells, may_meet
from pestrisk.grid.overlap import overlaps
from pestrisk.grid.tiles import by_tile
from pestrisk.io.raster import open_raster, read_window

PIXELS_PER_READ = 2**19


@dataclass(frozen=True)
class Mask:
    """Keeps the cells that hold any pixel from `minimum` to `maximum`, or, with neither, above zero."""

    path: str | Path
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
    raster = open_raster(mask.path)
    if not may_meet(pixels := Cells.of(raster), cells):
        raise InputError(f"{mask.path}: lies outside the region. Check its extent and coordinate system.")
    return by_tile(partial(_kept, mask, raster, pixels), cells, tile, bool)


def _kept(mask: Mask, raster: xr.DataArray, pixels: Cells, cells: Cells) -> np.ndarray:
    kept = np.zeros(cells.shape, bool)
    for overlap in overlaps(cells, pixels, PIXELS_PER_READ):
        passing = mask.passes(read_window(raster, overlap.window.slices))
        if passing.any():
            kept.flat[overlap.targets[overlap.shares(passing)[0]]] = True
    return kept
