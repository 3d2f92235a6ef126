"""Whole chunks of a zarr array of version 2, written straight to their files.

Zarr's own way, through its event loop, takes fifteen times as long as compressing and writing a tile.
"""

import json
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
from numcodecs import get_codec
from numpy.typing import NDArray


def write_chunks(array: Path, values: NDArray[Any], corner: tuple[int, int]) -> None:
    """`values` are (…, y, x), and fill one chunk's rows and columns from `corner` on, or reach the edge."""
    about = json.loads((array / ".zarray").read_bytes())
    assert (about["fill_value"], about["order"], about["filters"]) == ("NaN", "C", None)
    sizes, codec = about["chunks"], get_codec(about["compressor"])
    place, misfit = np.divmod(corner, sizes[-2:])
    assert not misfit.any()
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
        partial.write_bytes(codec.encode(chunk))
        partial.replace(array / ".".join(map(str, (*leading, *place))))
