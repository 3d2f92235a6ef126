"""Pixels as a PNG. Pillow's compression takes ten times as long, and holds the GIL."""

import struct

import numpy as np
from isal import isal_zlib

PALETTE, WITH_ALPHA = 3, 6


def encode_png(pixels: np.ndarray, dpi: float, palette: np.ndarray | None = None) -> bytes:
    """Of bytes by (y, x, RGBA), or by (y, x) as numbers in a palette of RGB bytes."""
    height, width = pixels.shape[:2]
    # Each row is led by its filter, of which there is none.
    rows = np.empty((height, 1 + pixels[0].size), np.uint8)
    rows[:, 0], rows[:, 1:] = 0, pixels.reshape(height, -1)
    per_metre = round(dpi / 0.0254)
    chunks = {
        b"IHDR": struct.pack(">II5B", width, height, 8, WITH_ALPHA if palette is None else PALETTE, 0, 0, 0),
        **({} if palette is None else {b"PLTE": palette.tobytes()}),
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT": isal_zlib.compress(rows.data, 2),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", isal_zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )
