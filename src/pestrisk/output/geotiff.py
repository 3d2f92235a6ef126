"""A layer as a cloud-optimised GeoTIFF of float32, in one pass and with little memory.

GDAL takes six times as long, and does not report every write that fails. It only encodes the grid's place.
"""

import math
import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from html import escape
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any
from uuid import uuid4

import numpy as np
import xarray as xr
from isal import isal_zlib
from rasterio.io import MemoryFile

from pestrisk.grid.cells import Cells
from pestrisk.results.windows import is_one_window, read

LARGEST_BLOCK = 512
MOST_BYTES_UNWRITTEN = 2**25
MOST_CLASSIC_BYTES = 4e9  # a larger file is a BigTIFF
# TIFF's numbers for its types, and their formats.
TEXT, SHORT, LONG, DOUBLE, LONG8 = 2, 3, 4, 12, 16
FORMATS = {TEXT: "B", SHORT: "H", LONG: "I", DOUBLE: "d", LONG8: "Q"}
FIRST_GEOGRAPHIC_TAG = 33550
DEFLATE, FLOAT = 8, 3
# It tells GDAL how the file is laid out.
LAYOUT = (
    b"LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
    b"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
)
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")

Tags = dict[int, tuple[int, Sequence]]  # by number, the type and the values


def write_geotiff(
    bands: xr.Variable, target: Path, grid: Cells, titles: Sequence[str], units: str, about: Mapping[str, Any]
) -> bool:
    """Write (band, y, x) values, unless none has data. Return whether any has."""
    count, *shape = bands.shape
    side = min(16 * math.ceil(max(shape) / 16), LARGEST_BLOCK)
    levels = 1 + math.ceil(math.log2(math.ceil(max(shape) / side)))
    with SpooledTemporaryFile(MOST_BYTES_UNWRITTEN, dir=str(target.parent)) as spool:
        blocks = _Blocks(side, spool)
        # One read for all years, as each costs dask some milliseconds.
        for band, values in enumerate(read(bands) if is_one_window(bands) else bands):
            blocks.add(values, levels - 1, band, 0, 0)
        if not blocks.has_data:
            return False
        geographic, beside = _georeference(grid)
        images = [_image(count, shape, side, level) for level in range(levels)]
        images[0] |= geographic | {42112: (TEXT, _metadata(titles, units, about))}
        is_big = spool.tell() > MOST_CLASSIC_BYTES
        start = len(_head(images, blocks, 0, is_big))
        with target.open("wb") as file:
            file.write(_head(images, blocks, start, is_big))
            file.writelines(blocks.contents())
    if beside:
        target.with_name(f"{target.name}.aux.xml").write_bytes(beside)
    return True


@dataclass
class _Blocks:
    """The compressed squares of a raster and its overviews. Level 0 has every cell."""

    side: int
    spool: IO[bytes]
    has_data: bool = False
    # By (level, band, row, column), where each starts in the spool, and its length.
    places: dict[tuple[int, ...], tuple[int, int]] = field(default_factory=dict)

    def add(self, values: Any, level: int, band: int, row: int, column: int) -> np.ndarray:
        """Add the block that shows these values, and all the finer ones within it."""
        if isinstance(values, xr.Variable) and is_one_window(values):
            values = read(values)
        block = np.full((self.side, self.side), np.nan, "<f4")
        if level:
            reach, half = self.side << (level - 1), self.side // 2
            for i, j in np.ndindex(*(math.ceil(size / reach) for size in values.shape)):
                quarter = values[i * reach : (i + 1) * reach, j * reach : (j + 1) * reach]
                finer = self.add(quarter, level - 1, band, 2 * row + i, 2 * column + j)
                # An average would invent classes, and blend "absent" with real values.
                block[i * half : (i + 1) * half, j * half : (j + 1) * half] = finer[::2, ::2]
        else:
            block[: values.shape[0], : values.shape[1]] = values
            self.has_data = self.has_data or not np.isnan(block).all()
        content = isal_zlib.compress(block.data, 1)
        self.places[level, band, row, column] = self.spool.tell(), len(content)
        self.spool.write(content)
        return block

    @property
    def in_order(self) -> list[tuple[int, ...]]:
        """As in the file: the coarsest first."""
        return sorted(self.places, key=lambda key: (-key[0], key))

    def contents(self) -> Iterator[bytes]:
        """Each between its length and its last four bytes."""
        for start, length in map(self.places.__getitem__, self.in_order):
            self.spool.seek(start)
            content = self.spool.read(length)
            yield struct.pack("<I", length) + content + content[-4:]


def _image(count: int, shape: Sequence[int], side: int, level: int) -> Tags:
    height, width = (math.ceil(size / 2**level) for size in shape)
    tags: Tags = {
        254: (LONG, [int(level > 0)]),  # whether it is an overview
        256: (LONG, [width]),
        257: (LONG, [height]),
        258: (SHORT, [32] * count),  # bits
        259: (SHORT, [DEFLATE]),
        262: (SHORT, [1]),  # shades of grey
        277: (SHORT, [count]),
        284: (SHORT, [2 if count > 1 else 1]),  # each band has its own blocks
        322: (SHORT, [side]),
        323: (SHORT, [side]),
        339: (SHORT, [FLOAT] * count),
        42113: (TEXT, b"nan\0"),  # no data
    }
    return tags | ({338: (SHORT, [0] * (count - 1))} if count > 1 else {})  # no band is a transparency


def _head(images: list[Tags], blocks: _Blocks, start: int, is_big: bool) -> bytes:
    """All that comes before the blocks, which begin at `start`."""
    kind, counter, magic = (LONG8, "Q", b"II+\0\x08\0\0\0") if is_big else (LONG, "H", b"II*\0")
    pointer = struct.Struct(f"<{FORMATS[kind]}")
    offsets: list[list[int]] = [[] for _ in images]
    lengths: list[list[int]] = [[] for _ in images]
    for key in blocks.in_order:
        offsets[key[0]].append(start + 4)
        lengths[key[0]].append(length := blocks.places[key][1])
        start += length + 8
    layout = _even(b"GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n%s" % (len(LAYOUT), LAYOUT))
    head = magic + pointer.pack(len(magic) + pointer.size + len(layout)) + layout
    for level, image in enumerate(images):
        tags = image | {324: (kind, offsets[level]), 325: (LONG, lengths[level])}
        entries, long_values = struct.pack(f"<{counter}", len(tags)), b""
        end = len(head) + len(entries) + len(tags) * (4 + 2 * pointer.size) + pointer.size
        for number, (type, values) in sorted(tags.items()):
            content = struct.pack(f"<{len(values)}{FORMATS[type]}", *values)
            if len(content) > pointer.size:
                content, long_values = pointer.pack(end + len(long_values)), long_values + _even(content)
            entries += struct.pack("<HH", number, type) + pointer.pack(len(values))
            entries += content.ljust(pointer.size, b"\0")
        following = end + len(long_values) if level + 1 < len(images) else 0
        head += entries + pointer.pack(following) + long_values
    return head


def _even(content: bytes) -> bytes:
    return content + bytes(len(content) % 2)


@lru_cache(maxsize=4)
def _georeference(grid: Cells) -> tuple[Tags, bytes]:
    """The tags that GDAL gives a raster there, and its file for a coordinate system that they cannot hold."""
    folder = uuid4().hex
    with (
        MemoryFile(dirname=folder, filename="cell.tif") as file,
        MemoryFile(dirname=folder, filename="cell.tif.aux.xml") as beside,
    ):
        place = {"crs": grid.crs, "transform": grid.transform}
        file.open("GTiff", 1, 1, 1, dtype="uint8", endianness="little", **place).close()
        content = file.read()
        tags: Tags = {}
        first = struct.unpack_from("<I", content, 4)[0] + 2
        for at in range(first, first + 12 * struct.unpack_from("<H", content, first - 2)[0], 12):
            number, type, count, offset = struct.unpack_from("<HHII", content, at)
            if number >= FIRST_GEOGRAPHIC_TAG:
                values = struct.Struct(f"<{count}{FORMATS[type]}")
                tags[number] = type, values.unpack_from(content, offset if values.size > 4 else at + 8)
        return tags, beside.read()


def _metadata(titles: Sequence[str], units: str, about: Mapping[str, Any]) -> bytes:
    items = [(f'name="{name}"', text) for name, text in about.items()]
    for band, title in enumerate(titles):
        items.append((f'name="DESCRIPTION" sample="{band}" role="description"', title))
        items.append((f'name="UNITTYPE" sample="{band}" role="unittype"', units))
    # GDAL takes the escapes out twice.
    lines = (f"<Item {keys}>{escape(escape(str(text), False), False)}</Item>" for keys, text in items)
    text = NOT_IN_XML.sub("", f"<GDALMetadata>{''.join(lines)}</GDALMetadata>")
    return text.encode(errors="replace") + b"\0"
