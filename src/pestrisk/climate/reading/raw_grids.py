"""Faults of .asc, .bil and .flt grids that GDAL would misread, or refuse without saying why."""

import gzip
import re
import zlib
from codecs import BOM_UTF8, BOM_UTF16_LE
from pathlib import Path

import numpy as np
from rasterio import DatasetReader

from pestrisk.climate.reading.listing import Entry
from pestrisk.feedback import InputError

HEADER_LINES = re.compile(rb"(?i)^(?:\s*(?:ncols|nrows|[xy]llc|cellsize|d[xy]|nodata)\S*[ \t]+\S+)+")
NUMERALS = b"0123456789.,+-e \t\r\n\x1a"


def require_sound_text(entry: Entry) -> None:
    """Check an ASCII grid, or the header of a binary one."""
    if entry.suffix == ".asc":
        _require_no_byte_order_mark(entry.path)
        try:
            _require_numbers(entry)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise InputError(f"{entry}: is not a whole gzip file. Download it again.") from error
    elif entry.suffix in (".bil", ".flt"):
        headers = [path for path in entry.on_disk() if path.suffix.lower() == ".hdr"]
        if not headers:
            raise InputError(f"{entry}: has no header. Put {entry.stem}.hdr beside it.")
        _require_no_byte_order_mark(headers[0])


def _require_no_byte_order_mark(path: Path) -> None:
    with path.open("rb") as file:
        if file.read(4).startswith((BOM_UTF8, BOM_UTF16_LE)):
            raise InputError(
                f"{path}: begins with a byte-order mark, which this format does not allow. "
                "Save it as ANSI, or as UTF-8 without BOM."
            )


def _require_numbers(entry: Entry) -> None:
    """GDAL reads a word among the numbers, such as R's NA or GRASS's *, as 0."""
    with entry._open() as file:
        for number, line in enumerate(file, 1):
            if _has_letters(line) and (
                words := list(filter(_has_letters, HEADER_LINES.sub(b"", line).split()))
            ):
                raise InputError(
                    f"{entry}: line {number} holds {words[0][:20].decode('latin-1')!r}, which is not a "
                    "number. Export the grid again with a number, such as -9999, for cells without data."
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
