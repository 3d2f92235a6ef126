"""Whether a store is whole. Zarr reads a lost chunk as no data, which would pass for sea.

A store's chunks are compared with its list of checksums. Without that list, a lost or cut chunk is found in
all layers but those by year, `climates_agreeing` and `warming_needed`.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from zlib import crc32

import xarray as xr

from pestrisk.feedback import InputError, some_of
from pestrisk.results.layers import known_layers
from pestrisk.results.older import damaged_chunks

# In a store, the CRC of each chunk by its path.
CHUNK_LIST = ".pestrisk-chunks"


def require_whole(store: Path, results: xr.Dataset) -> None:
    """`results` are those that it holds."""
    try:
        damaged = changed_files(store, json.loads((store / CHUNK_LIST).read_bytes()))
    except (FileNotFoundError, ValueError):
        damaged = list(damaged_chunks(store, results, known_layers(results.attrs)))
    if damaged:
        raise InputError(f"{store}: is damaged, at {some_of(damaged)}. Copy it again, or repeat the run.")


def changed_files(store: Path, sums: Mapping[str, int]) -> list[str]:
    paths = ((name, store / name) for name in sums)
    return [name for name, path in paths if not path.is_file() or crc32(path.read_bytes()) != sums[name]]
