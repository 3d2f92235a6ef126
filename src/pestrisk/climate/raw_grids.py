"""Faults of .asc, .bil and .flt grids that GDAL would misread, or refuse without saying why."""

import gzip
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import rasterio

from pestrisk.climate.listing import Entry
from pestrisk.feedback import InputError
from pestrisk.io.text import MARKS

HEADER_LINE = re.compile(rb"\s*(ncols|nrows|[xy]llc|cellsize|d[xy]|nodata)\S*[ \t]+\S+", re.IGNORECASE)
NUMERALS = b"0123456789.,+-e \t\r\n\x1a"


def require_sound_text(entry: Entry) -> None:
    """Check an ASCII grid, or the header of a binary one."""
    suffix = entry.suffix
    if suffix in (".asc", ".asc.gz"):
        _require_no_byte_order_mark(entry.path)
        _require_numbers(entry.path)
    elif suffix in (".bil", ".flt"):
        headers = [path for path in entry.files() if path.suffix.lower() == ".hdr"]
        if not headers:
            raise InputError(f"{entry}: has no header. Put {entry.path.stem}.hdr beside it.")
        _require_no_byte_order_mark(headers[0])


def _require_no_byte_order_mark(path: Path) -> None:
    with path.open("rb") as file:
        if file.read(4).startswith(tuple(mark for mark, _ in MARKS)):
            raise InputError(
                f"{path}: begins with a byte-order mark, which this format does not allow. "
                "Save it as ANSI, or as UTF-8 without BOM."
            )


def _require_numbers(path: Path) -> None:
    """GDAL reads a word among the numbers, such as R's NA or GRASS's *, as 0."""
    for number, line in enumerate(_lines(path), 1):
        while header := HEADER_LINE.match(line):
            line = line[header.end() :]
        if _has_letters(line):
            word = next(each for each in line.split() if _has_letters(each))
            raise InputError(
                f"{path}: line {number} holds {word[:20].decode('latin-1')!r}, which is not a number. "
                "Export the grid again with a number, such as -9999, for cells without data."
            )


def _lines(path: Path) -> Iterator[bytes]:
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            yield from file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: is not a whole gzip file. Download it again.") from error


def _has_letters(text: bytes) -> bool:
    return bool(text.lower().replace(b"nan", b"").translate(None, NUMERALS))


def require_all_bytes(file: rasterio.DatasetReader, entry: Entry) -> None:
    """GDAL reads what a raw file lacks as zeros, which would pass for 0 °C."""
    if file.driver == "EHdr" and not entry.member:
        needed = file.count * file.height * file.width * np.dtype(file.dtypes[0]).itemsize
        if (size := entry.path.stat().st_size) != needed:
            raise InputError(
                f"{entry}: has {size} bytes, but its header describes {needed}. It is cut short, or the "
                "header is another file's: copy or download both again."
            )
