"""NetCDF files under any path. On Windows the library fails on one that is not ASCII, and Python steps in."""

import mmap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4

IN_MEMORY = "in-memory.nc"


def open_netcdf(path: Path) -> netCDF4.Dataset:
    """For reading, lazily."""
    try:
        return netCDF4.Dataset(str(path))
    except (OSError, UnicodeError):
        if str(path.absolute()).isascii():
            raise
    with path.open("rb") as file:
        return netCDF4.Dataset(IN_MEMORY, memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


@contextmanager
def new_netcdf(path: Path) -> Iterator[netCDF4.Dataset]:
    try:
        file = netCDF4.Dataset(str(path), "w")
    except (OSError, UnicodeError):
        if str(path.absolute()).isascii():
            raise
        file = netCDF4.Dataset(IN_MEMORY, "w", memory=0)
    try:
        yield file
    finally:
        if (content := file.close()) is not None:
            path.write_bytes(content)
