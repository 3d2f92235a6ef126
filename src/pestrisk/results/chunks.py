"""The chunks of a zarr array of version 2, written straight to their files and read from them.

Zarr's own way, through its event loop, takes fifteen times as long as compressing and writing a tile.
"""

from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any
from uuid import uuid4
from zlib import crc32

import numpy as np
from numcodecs import Blosc
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from pestrisk.grid.indexing import span_of
from pestrisk.io.moving import move

CODEC = Blosc("lz4", 5, Blosc.SHUFFLE)


def array_metadata(shape: tuple[int, ...], sizes: tuple[int, ...], dtype: np.dtype) -> dict[str, Any]:
    """The content of a `.zarray`, for chunks of these `sizes`."""
    return {
        "shape": shape,
        "chunks": sizes,
        "dtype": dtype.str,
        "fill_value": "NaN" if dtype.kind == "f" else None,
        "order": "C",
        "filters": None,
        "dimension_separator": ".",
        "compressor": CODEC.get_config(),
        "zarr_format": 2,
    }


@dataclass(frozen=True)
class StoredLayer(BackendArray):
    """Of float32, by (…, y, x). A chunk without data has no file."""

    folder: Path
    shape: tuple[int, ...]
    sizes: tuple[int, ...]  # of a chunk
    dtype = np.dtype("<f4")

    def write(self, values: NDArray[Any], corner: tuple[int, int]) -> dict[str, int]:
        """`values` fill one chunk's rows and columns from `corner` on, or reach the edge.

        Returns the CRC of each file, by its path in the store.
        """
        *leading, height, width = self.sizes
        assert not corner[0] % height and not corner[1] % width
        written = {}
        for place in product(
            *(range(whole // size) for whole, size in zip(self.shape, leading, strict=False))
        ):
            part = values[
                tuple(slice(at * size, (at + 1) * size) for at, size in zip(place, leading, strict=True))
            ]
            if np.isnan(part).all():
                continue
            chunk = np.full(self.sizes, np.nan, self.dtype)
            chunk[..., : part.shape[-2], : part.shape[-1]] = part
            # A tile that two workers of a cluster both took must not be mixed of the two.
            partial = self.folder / f"{uuid4().hex}.partial"
            name = ".".join(map(str, (*place, corner[0] // height, corner[1] // width)))
            content = CODEC.encode(chunk)
            partial.write_bytes(content)
            move(partial, self.folder / name)
            written[f"{self.folder.name}/{name}"] = crc32(content)
        return written

    def __getitem__(self, key: indexing.ExplicitIndexer) -> NDArray[Any]:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple) -> NDArray[Any]:
        """The key's numbers rise."""
        wanted = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        values = np.full([each.size for each in wanted], np.nan, self.dtype)
        chunk = np.empty(self.sizes, self.dtype)
        for parts in product(*map(_by_chunk, map(np.atleast_1d, wanted), self.sizes)):
            numbers, places, within = zip(*parts, strict=True)
            with suppress(FileNotFoundError), open(f"{self.folder}/{'.'.join(numbers)}", "rb", 0) as file:  # noqa: PTH123
                taken = CODEC.decode(file.read(), chunk)
                for axis, part in enumerate(within):
                    taken = taken[(slice(None),) * axis + (part,)]
                values[places] = taken
        return values.reshape([each.size for each in wanted if each.ndim])


def _by_chunk(wanted: NDArray[Any], size: int) -> list[tuple[str, slice, Any]]:
    """For each chunk along an axis: its number, its places among the `wanted`, and their places in it."""
    numbers, firsts, counts = np.unique(wanted // size, return_index=True, return_counts=True)
    found = []
    for number, first, count in zip(numbers.tolist(), firsts.tolist(), counts.tolist(), strict=True):
        within = wanted[first : first + count] - number * size
        is_run = (np.diff(within) == 1).all()
        found.append((str(number), slice(first, first + count), span_of(within) if is_run else within))
    return found
