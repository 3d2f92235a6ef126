"""Whether a run's files will fit on the disk."""

import math
import shutil
from collections.abc import Collection
from pathlib import Path

import numpy as np
import xarray as xr

from pestrisk.feedback import InputError

# Bytes for one value of a cell with data, after compression. The store is always written.
STORE_BYTES = 2.0
FORMAT_BYTES = {"tif": 4.0, "nc": 3.0}
# ASCII grids spell out the sea as well.
ASCII_BYTES = 12.0
SAMPLED_TILES = 40


def require_space(
    folder: Path, climate: xr.Dataset, planes: int, formats: Collection[str], written: float
) -> None:
    """Refuse a run of `planes` values a cell that cannot fit. The share `written` of its store exists."""
    free = shutil.disk_usage(folder).free
    values = planes * climate.sizes["y"] * climate.sizes["x"]
    on_land = values * (STORE_BYTES * (1 - written) + sum(FORMAT_BYTES.get(each, 0) for each in set(formats)))
    everywhere = values * ASCII_BYTES if "asc" in formats else 0
    if on_land + everywhere <= free:
        return
    needed = on_land * _share_with_data(climate) + everywhere
    if needed > free:
        raise InputError(
            f"{folder.parent}: this run needs about {needed / 1e9:.3g} GB "
            f"and the disk has {free / 1e9:.3g} GB free. "
            "Choose another --out, or a smaller region, a coarser grid, fewer scenarios or fewer --formats."
        )


def _share_with_data(climate: xr.Dataset) -> float:
    """From a seeded sample of tiles."""
    first = climate.tmin.data[(0,) * (climate.tmin.ndim - 2)]
    chosen = np.random.default_rng(0).permutation(math.prod(first.numblocks))[:SAMPLED_TILES]
    tiles = [np.isfinite(first.blocks[np.unravel_index(tile, first.numblocks)].compute()) for tile in chosen]
    return sum(tile.sum() for tile in tiles) / sum(tile.size for tile in tiles)
