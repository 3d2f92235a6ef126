"""Whole chunks of a zarr array of version 2, written straight to their files.

Zarr's own way, through its event loop, takes fifteen times as long as compressing and writing a tile.
"""

import json
from pathlib import Path
from typing import Any
from uuid import uuid4
from zlib import crc32

import numpy as np
from numcodecs import get_codec
from numpy.typing import NDArray

from pestrisk.io.moving import move


def write_chunks(array: Path, values: NDArray[Any], corner: tuple[int, int]) -> dict[str, int]:
    """`values` are (…, y, x), and fill one chunk's rows and columns from `corner` on, or reach the edge.

    Returns the CRC of each file, by its path in the store.
    """
    about = json.loads((array / ".zarray").read_bytes())
    assert (about["fill_value"], about["order"], about["filters"]) == ("NaN", "C", None)
    sizes = about["chunks"]
    codec = get_codec(about["compressor"])
    place, misfit = np.divmod(corner, sizes[-2:])
    assert not misfit.any()
    written = {}
    for leading in np.ndindex(*np.floor_divide(values.shape[:-2], sizes[:-2]).astype(int)):
        part = values[
            tuple(slice(at * size, (at + 1) * size) for at, size in zip(leading, sizes, strict=False))
        ]
        if np.isnan(part).all():
            continue
        chunk = np.full(sizes, np.nan, about["dtype"])
        chunk[..., : part.shape[-2], : part.shape[-1]] = part
        # A tile that two workers of a cluster both took must not be mixed of the two.
        partial = array / f"{uuid4().hex}.partial"
        name = ".".join(map(str, (*leading, *place)))
        content = codec.encode(chunk)
        partial.write_bytes(content)
        move(partial, array / name)
        written[f"{array.name}/{name}"] = crc32(content)
    return written
