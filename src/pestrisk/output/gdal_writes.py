"""Getting a layer through GDAL onto the disk, whole or with an OSError.

GDAL does not report every write that fails. So it makes a small raster in memory, which Python then writes,
and a large one is read back.
"""

import errno
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from uuid import uuid4

import numpy as np
import rasterio
import rasterio.shutil
import xarray as xr
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError
from rasterio.io import DatasetWriter, MemoryFile
from rasterio.windows import Window

from pestrisk.results.windows import read, windows

BLOCK = 512
MOST_CELLS_IN_MEMORY = 8_000_000
ON_DISK = {
    "driver": "GTiff",
    "tiled": True,
    "sparse_ok": True,
    "interleave": "band",
    "bigtiff": "YES",
    "blockxsize": BLOCK,
    "blockysize": BLOCK,
}


def write_raster(
    layer: xr.DataArray,
    target: Path,
    profile: dict[str, Any],
    options: dict[str, Any],
    annotate: Callable[[DatasetWriter], None] | None = None,
) -> bool:
    """Write the layer with a band for each year, unless it has no data. Return whether it has.

    Both formats can only be copied from another raster, which has the `profile`'s crs, transform and nodata.
    """
    bands = layer if "year" in layer.dims else layer.expand_dims("year")
    count, height, width = bands.shape
    profile = profile | {"count": count, "height": height, "width": width, "dtype": "float32"}
    with ExitStack() as stack:
        if on_disk := layer.size > MOST_CELLS_IN_MEMORY:
            path = Path(stack.enter_context(TemporaryDirectory(dir=target.parent, prefix=".")), "staged.tif")
            # The last is an error of GDAL's without words.
            stack.enter_context(whole_or_error(path, RasterioError, CPLE_BaseError, SystemError))
            profile |= ON_DISK
        else:
            # One read for all years, as each costs dask some milliseconds.
            profile["driver"] = "MEM"
            bands = bands.copy(data=read(bands))
        # In memory it has no name, as rasterio would delete a file of that name.
        raster = stack.enter_context(rasterio.open(path if on_disk else "", "w+", **profile))
        has_data = False
        total = 0
        for band, window in product(range(count), windows(layer)):
            values = read(bands[band].isel(window)).astype(np.float32, copy=False)
            has_data = has_data or not np.isnan(values).all()
            if not np.isnan(raster.nodata):
                values = np.where(np.isnan(values), np.float32(raster.nodata), values)
            total += _bit_sum(values) if on_disk else 0
            raster.write(values[None], [band + 1], window=Window.from_slices(window["y"], window["x"]))
        if not has_data:
            return False
        if annotate:
            annotate(raster)
        if on_disk:
            raster.close()
            _copy_on_disk(path, target, options, total)
        else:
            _copy_through_memory(raster, target, options)
    return True


def _copy_on_disk(source: Path, target: Path, options: dict[str, Any], total: int) -> None:
    require_room(source)
    rasterio.shutil.copy(source, target, **options)
    require_room(target)
    with rasterio.open(target) as copy:
        if total != sum(_bit_sum(copy.read(window=window)) for _, window in copy.block_windows(1)):
            raise RasterioError(f"{target.name} differs from what was written")


def _copy_through_memory(raster: DatasetWriter, target: Path, options: dict[str, Any]) -> None:
    folder = uuid4().hex
    names = (target.name, f"{target.name}.aux.xml", f"{target.stem}.prj")
    with ExitStack() as stack:
        files = [stack.enter_context(MemoryFile(dirname=folder, filename=name)) for name in names]
        rasterio.shutil.copy(raster, files[0].name, **options)
        for name, file in zip(names, files, strict=True):
            if len(file):
                target.with_name(name).write_bytes(file.getbuffer())


def _bit_sum(values: np.ndarray) -> int:
    """A checksum that is the same however the grid is cut into windows."""
    # Adding 0 makes −0 plain.
    plain = np.nan_to_num(values.astype(np.float32) + np.float32(0), copy=False, nan=-1e30)
    return int(plain.view(np.uint32).sum(dtype=np.uint64))


def require_room(path: Path, more: int = 0) -> None:
    """Try to lengthen a file that GDAL has written. If GDAL met a limit, Python meets it too, and says so."""
    with path.open("ab") as file:
        size = file.tell()
        file.write(bytes(2**16 + more))
        file.truncate(size)


@contextmanager
def whole_or_error(path: Path, *errors: type[Exception], more: int = 0) -> Iterator[None]:
    """Turn a library's `errors` in writing `path` into an OSError, and leave no part of the file.

    `more` are the bytes that the library may have taken back.
    """
    try:
        yield
    except errors as error:
        try:
            require_room(path, more)
        finally:
            path.unlink(missing_ok=True)
        cause = "a result could not be written whole, as on a full disk"
        raise OSError(errno.EIO, cause, str(path.parents[1])) from error
