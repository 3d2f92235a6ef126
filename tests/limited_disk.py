"""A disk that takes no more, and what is on it."""

import re
from contextlib import contextmanager

import pytest
import rasterio
from PIL import Image

from pestrisk.io.publish.manifest import MANIFEST


@contextmanager
def files_of_at_most(size):
    """Any write past this size fails, in GDAL as in Python."""
    resource = pytest.importorskip("resource", reason="Windows has no limit on a file's size")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(size), usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def contents(folder):
    """Every file's bytes by its name, but for the tiles of an unfinished run."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if not name.startswith(".unfinished/")}


def unpacked_contents(folder):
    """To compare two runs. ISA-L now and then packs the same values in other bytes."""

    def unpacked(name, content):
        if name.endswith(".tif"):
            with rasterio.open(folder / name) as raster:
                return raster.read().tobytes(), raster.transform, raster.tags()
        if name.endswith(".png"):
            return Image.open(folder / name).convert("RGB").tobytes()
        return re.sub(rb"(iVBOR|eA|eF)[\w+/=]{8,}", b"", content) if name.endswith(".html") else content

    return {name: unpacked(name, each) for name, each in contents(folder).items() if MANIFEST not in name}
