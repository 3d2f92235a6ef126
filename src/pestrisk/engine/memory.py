"""Giving back the memory of one part of a run, so that the next does not come on top of it."""

import ctypes
import sys

from pestrisk.climate.reading.handles import close_rasters


def release_memory() -> None:
    """GDAL keeps the blocks that it has read, and the C library of Linux what each thread has freed."""
    close_rasters()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
