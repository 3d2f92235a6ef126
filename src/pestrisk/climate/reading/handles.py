"""Open rasters, kept between reads and lent to one thread at a time."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from rasterio import DatasetReader
from rasterio.enums import Interleaving

from pestrisk.io.raster import BLOCK_CACHE_BYTES, open_gdal, reading
from pestrisk.io.source import Source

# macOS lets a process open 256 files.
IDLE_HANDLES = 144


class _Idle(NamedTuple):
    key: tuple
    handle: DatasetReader
    # GDAL keeps the last block that it unpacked, which may hold a year of bands.
    held_bytes: int


_idle: list[_Idle] = []
_idle_lock = threading.Lock()


@contextmanager
def borrowed(source: Source, version: tuple) -> Iterator[DatasetReader]:
    """An open handle that no other thread, and no parent process, is using.

    `version` tells a rewritten file from the one that an old handle has open.
    """
    key = (version, str(source), os.getpid())
    with _idle_lock:
        places = [place for place, each in enumerate(_idle) if each.key == key]
        handle = _idle.pop(places[-1]).handle if places else None
        while len(_idle) >= IDLE_HANDLES or sum(each.held_bytes for each in _idle) > BLOCK_CACHE_BYTES:
            _idle.pop(0).handle.close()
    handle = handle or open_gdal(source)
    try:
        with reading(source):
            yield handle
    finally:
        bands = handle.count if handle.count > 12 and handle.interleaving == Interleaving.pixel else 0
        with _idle_lock:
            _idle.append(_Idle(key, handle, bands and 4 * bands * math.prod(handle.block_shapes[0])))


def close_rasters() -> None:
    """Release the files kept open between reads. A later read opens them again."""
    with _idle_lock:
        while _idle:
            _idle.pop().handle.close()
