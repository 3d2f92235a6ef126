"""Monthly normals in the formats that GDAL reads: a file for each month, or twelve bands in one."""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import rasterio
from rasterio.env import set_gdal_config
from rasterio.errors import NotGeoreferencedWarning, RasterioIOError
from rasterio.windows import Window

from pestrisk.climate.axes import same_centres
from pestrisk.climate.names import Entry, band_months
from pestrisk.climate.raw_grids import require_all_bytes, require_sound_text
from pestrisk.climate.stack import Stack, unpack
from pestrisk.climate.units import units_named
from pestrisk.feedback import InputError

# GDAL's own limit is a twentieth of the machine's memory. This holds a row of windows of a 2.5′ world.
BLOCK_CACHE_BYTES = 192 * 2**20
# macOS lets a process open 256 files.
IDLE_HANDLES = 144


@dataclass(frozen=True)
class Raster:
    """A file as it was when first opened, so that a rewritten one is not read through an old handle."""

    entry: Entry
    stamp: tuple[int, int]


_idle: list[tuple[tuple[int, Raster], rasterio.DatasetReader]] = []
_idle_lock = threading.Lock()


@contextmanager
def _borrowed(raster: Raster) -> Iterator[rasterio.DatasetReader]:
    """An open handle that no other thread, and no parent process, is using."""
    key = (os.getpid(), raster)
    with _idle_lock:
        place = next((i for i in reversed(range(len(_idle))) if _idle[i][0] == key), None)
        handle = None if place is None else _idle.pop(place)[1]
    try:
        if handle is None:
            if "GDAL_CACHEMAX" not in os.environ:
                set_gdal_config("GDAL_CACHEMAX", BLOCK_CACHE_BYTES)
            handle = rasterio.open(raster.entry.address)
        yield handle
    except RasterioIOError as error:
        raise InputError(
            f"{raster.entry}: cannot be read as a grid ({error.__cause__ or error}). "
            "It may be damaged or cut short: copy or download it again."
        ) from error
    finally:
        if handle is not None:
            with _idle_lock:
                _idle.append((key, handle))
                if len(_idle) > IDLE_HANDLES:
                    _idle.pop(0)[1].close()


def close_rasters() -> None:
    """Release the files kept open between reads. A later read opens them again."""
    with _idle_lock:
        while _idle:
            _idle.pop()[1].close()


@dataclass(frozen=True)
class Band:
    raster: Raster
    index: int
    fills: list[float]
    scale: float
    offset: float


class RasterStack(Stack):
    """Twelve files in the order of the months, or one file of twelve bands."""

    cell: tuple[float, float]

    def __init__(self, entries: list[Entry], nodata: float | None = None) -> None:
        self.name = str(entries[0])
        self.files = list(dict.fromkeys(path for entry in entries for path in entry.files()))
        self.bands: list[Band] = []
        for entry in entries:
            if not entry.member:
                require_sound_text(entry)
            status = entry.path.stat()
            raster = Raster(entry, (status.st_mtime_ns, status.st_size))
            with (
                warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
                _borrowed(raster) as file,
            ):
                require_all_bytes(file, entry)
                self._take_grid(file, entry)
                self._take_bands(file, raster, 12 // len(entries), nodata)
        self.packing = (self.bands[0].scale, self.bands[0].offset)
        self.zero_is_tagged = any(0 in band.fills and not band.offset for band in self.bands)

    def _take_grid(self, file: rasterio.DatasetReader, entry: Entry) -> None:
        transform = file.transform
        if transform.is_identity or transform.b or transform.d:
            raise InputError(
                f"{entry}: has no coordinates, or is rotated. Export it from a GIS as a north-up GeoTIFF."
            )
        x = transform.c + transform.a * (np.arange(file.width) + 0.5)
        y = transform.f + transform.e * (np.arange(file.height) + 0.5)
        if not self.bands:
            self.x, self.y, self.crs = x, y, file.crs
            self.cell = (abs(transform.a), abs(transform.e))
            self.units = units_named(file.units[0] or file.tags(1).get("units"))
        elif not (same_centres(x, self.x, transform.a) and same_centres(y, self.y, transform.e)):
            raise InputError(
                f"{entry}: is on a different grid from {self.name}. "
                "Cut and resample all months to the same extent and cell size."
            )

    def _take_bands(
        self, file: rasterio.DatasetReader, raster: Raster, count: int, nodata: float | None
    ) -> None:
        if file.count != count:
            raise InputError(
                f"{raster.entry}: has {file.count} band{'s' * (file.count > 1)}. Each variable needs "
                "twelve months: twelve files of one band (tmin1 … tmin12), or one file of twelve bands."
            )
        for place in np.argsort(band_months(file.descriptions)):
            fills = [fill for fill in (file.nodatavals[place], nodata) if fill is not None]
            self.bands.append(Band(raster, int(place) + 1, fills, file.scales[place], file.offsets[place]))

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        window = Window(columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start)
        values = np.empty((len(steps), window.height, window.width), np.float32)
        for place, step in enumerate(steps):
            band = self.bands[step]
            with _borrowed(band.raster) as file:
                stored = file.read(band.index, window=window)
            values[place] = unpack(stored, band.fills, band.scale, band.offset)
        return values

    def describe(self, step: int) -> str:
        return f"{self.bands[step].raster.entry} (month {step + 1})"
