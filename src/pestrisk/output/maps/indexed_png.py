"""A PNG of one byte a pixel. Pillow holds the GIL while it compresses, so maps could not share the cores."""

import struct
import zlib

import numpy as np

SIGNATURE = b"\x89PNG\r\n\x1a\n"
INCHES_PER_METRE = 1 / 0.0254


def indexed_png(pixels: np.ndarray, palette: np.ndarray, dpi: int, compress_level: int) -> bytes:
    """`pixels` are (y, x) places in `palette`, whose last axis is red, green and blue. Both are bytes."""
    height, width = pixels.shape
    per_metre = round(dpi * INCHES_PER_METRE)
    chunks = {
        b"IHDR": struct.pack(">II5B", width, height, 8, 3, 0, 0, 0),
        b"PLTE": palette.tobytes(),
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, 1),
        # Each row is led by its filter, of which there is none.
        b"IDAT": zlib.compress(np.pad(pixels, ((0, 0), (1, 0))).data, compress_level),
        b"IEND": b"",
    }
    return SIGNATURE + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )
