"""Faults of .asc, .bil and .flt grids that GDAL would misread."""

import re

import numpy as np
from rasterio import DatasetReader

from pestrisk.climate.reading.listing import Entry
from pestrisk.feedback import InputError
from pestrisk.io.raster import reading

HEADER_LINES = re.compile(rb"(?i)^(?:\s*(?:ncols|nrows|[xy]llc|cellsize|d[xy]|nodata)\S*[ \t]+\S+)+")
NUMERALS = b"0123456789.,+-e \t\r\n\x1a"


def require_numbers(entry: Entry) -> None:
    """GDAL reads a word among an ASCII grid's numbers, such as R's NA or GRASS's *, as 0."""
    with reading(entry), entry.open() as file:
        for number, line in enumerate(file, 1):
            if _has_letters(line):
                for word in filter(_has_letters, HEADER_LINES.sub(b"", line).split()):
                    raise InputError(
                        f"{entry}: line {number} holds {word[:20].decode('latin-1')!r}, which is not a "
                        "number. Export the grid again without a byte-order mark (BOM), and with a "
                        "number such as -9999 for cells without data."
                    )


def _has_letters(text: bytes) -> bytes:
    return text.lower().replace(b"nan", b"").translate(None, NUMERALS)


def require_all_bytes(file: DatasetReader, entry: Entry) -> None:
    """GDAL reads what a raw file lacks as zeros, which would pass for 0 °C."""
    if file.driver == "EHdr" and not entry.is_packed:
        needed = file.count * file.height * file.width * np.dtype(file.dtypes[0]).itemsize
        if (size := entry.path.stat().st_size) != needed:
            raise InputError(
                f"{entry}: has {size} bytes, but its header describes {needed}. It is cut short, or the "
                "header is another file's: copy or download both again."
            )
