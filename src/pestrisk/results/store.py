"""The zarr store that tiles are written to, with a record of those that are whole.

It holds the layers by (scenario, y, x), for xarray and for GDAL 3.6 or later, which opens one as
ZARR:"OUT/results.zarr":/LAYER:0. A layer's `units` are spelt as UDUNITS has them, beside `units_in_words`.
The host's layers and `species_suitable` are not stored.
"""

import json
import math
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from zlib import crc32

import numpy as np
import rioxarray  # noqa: F401
import xarray as xr
from numpy.typing import NDArray
from rasterio.crs import epsg_treats_as_latlong, epsg_treats_as_northingeasting
from xarray.core.indexing import LazilyIndexedArray

from pestrisk.feedback import InputError
from pestrisk.io.moving import move
from pestrisk.results.attributes import with_names_as
from pestrisk.results.chunks import CODEC, StoredLayer, array_metadata
from pestrisk.results.damage import CHUNK_LIST, changed_files

MOST_CELLS_TOGETHER = 128**2


@dataclass(frozen=True)
class TileStore:
    """Lives in a run's unfinished folder. Workers get a copy, and write their own tiles."""

    folder: Path
    fingerprint: str  # of the job; it is in the path, so no late tile of another job can land here
    shapes: dict[str, tuple[int, ...]]  # by layer, the sizes before y and x
    grid: tuple[int, int]  # its rows and columns
    tile: tuple[int, int]

    @property
    def _home(self) -> Path:
        return self.folder / f".tiles-{self.fingerprint}"

    @property
    def path(self) -> Path:
        return self._home / "results.zarr"

    @property
    def marks(self) -> Path:
        return self._home / "done"

    @property
    def _handed_over(self) -> Path:
        return self.folder / self.path.name

    def layer(self, name: str) -> StoredLayer:
        shape = self.shapes[name]
        # Each chunk costs time to write and to read, so a small tile's scenarios share one.
        leading = shape if math.prod(self.tile) <= MOST_CELLS_TOGETHER else (1,) * len(shape)
        return StoredLayer(self.path / name, (*shape, *self.grid), (*leading, *self.tile))

    def arrays(self) -> dict[str, Any]:
        """The layers' values, which are read only where they are indexed."""
        return {name: LazilyIndexedArray(self.layer(name)) for name in self.shapes}

    def done(self) -> dict[tuple[int, int], int]:
        """The first row and column of each finished tile, and its number of cells with data."""
        marks = (map(int, mark.name.split("_")) for mark in self.marks.glob("*_*_*"))
        return {(row, column): cells for row, column, cells in marks}

    def total(self, name: str) -> list:
        """The sums of the numbers of this name that the tiles were written with."""
        return list(map(math.fsum, zip_longest(*(tile.get(name, ()) for tile in self._tiles()), fillvalue=0)))

    def _tiles(self) -> list[dict[str, Any]]:
        return [json.loads(mark.read_bytes()) for mark in self.marks.glob("*_*_*")]

    def prepare(self, template: xr.Dataset, *, overwrite: bool) -> None:
        """Keep the whole tiles of the same job; else start an empty store like the `template`."""
        if self.marks.exists() and self._handed_over.exists():
            move(self._handed_over, self.path)
        if self.path.exists() and self.marks.exists():
            self._remove("[!.]*")
            self._forget_damaged_tiles()
        elif not overwrite and not self.marks.exists() and any(self.folder.glob(".tiles-*/done/*")):
            raise InputError(
                f"{self.folder.parent}: holds an unfinished run with other settings or inputs. Repeat that "
                "command to finish it, choose another --out, or add --overwrite to start afresh."
            )
        else:
            self.discard()
        self._write_frame(template)
        _write_crs_for_gdal(template, self.path)
        self.marks.mkdir(exist_ok=True)

    def _forget_damaged_tiles(self) -> None:
        """A power cut can keep a tile's mark and lose its chunks."""
        for mark in list(self.marks.glob("*_*_*")):
            with suppress(ValueError):
                if not changed_files(self.path, json.loads(mark.read_bytes())["chunks"]):
                    continue
            mark.unlink()

    def annotate(self, **attributes: Any) -> None:
        """Add to the results' attributes, before `hand_over`. The values must be such as JSON holds."""
        everything = json.loads((self.path / ".zmetadata").read_bytes())
        everything["metadata"][".zattrs"] |= attributes
        for name, content in ((".zattrs", everything["metadata"][".zattrs"]), (".zmetadata", everything)):
            (self.path / name).write_text(json.dumps(content, indent=1), encoding="utf-8")

    def hand_over(self) -> None:
        """Put the store among the results. If they are not published, `prepare` takes it back."""
        # A worker that was killed leaves the chunk that it was writing.
        for partial in self.path.glob("*/*.partial"):
            partial.unlink()
        sums = json.loads((self.path / CHUNK_LIST).read_bytes())
        for tile in self._tiles():
            sums |= tile["chunks"]
        (self.path / CHUNK_LIST).write_text(json.dumps(sums, sort_keys=True), encoding="utf-8")
        move(self.path, self._handed_over)

    def discard(self) -> None:
        # Marks go first, so that none outlives its tile.
        self._remove(".tiles-*/done", ".tiles-*", "[!.]*")

    def _remove(self, *patterns: str) -> None:
        for pattern in patterns:
            for stale in list(self.folder.glob(pattern)):
                if stale.is_dir():
                    shutil.rmtree(stale)
                else:
                    stale.unlink()

    def write(
        self,
        layers: dict[str, NDArray[Any]] | None,
        window: tuple[slice, slice],
        tally: Mapping[str, list] = {},
    ) -> NDArray[Any]:
        if not self.marks.is_dir():
            raise InputError(
                f"{self.folder.parent}: a worker cannot see this folder. Put --out on a shared disk."
            )
        chunks: dict[str, int] = {}
        for name, values in (layers or {}).items():
            chunks |= self.layer(name).write(values, (window[0].start, window[1].start))
        cells = np.isfinite(layers["establishment_status"][0]).sum() if layers else 0
        # The mark comes last, so a tile cut short is done again.
        mark = self.marks / f"{window[0].start}_{window[1].start}_{cells}"
        mark.write_text(json.dumps({**tally, "chunks": chunks}), encoding="utf-8")
        return np.full((1, 1, 1), cells)

    def _write_frame(self, template: xr.Dataset) -> None:
        """All but the layers' chunks, as xarray would write it, though that takes thirty times as long."""
        # Version 2 is the one that GDAL, QGIS and R all read, though only with text of a fixed width.
        about: dict[str, Any] = {".zgroup": {"zarr_format": 2}, ".zattrs": template.attrs}
        axes = {}
        for name, variable in sorted(with_names_as(template, str).variables.items()):
            (self.path / str(name)).mkdir(parents=True, exist_ok=True)
            attributes = dict(variable.attrs)
            if name in self.shapes:
                sizes = self.layer(str(name)).sizes
                attributes |= {"coordinates": "label"} if "scenario" in variable.dims else {}
                attributes["grid_mapping"] = variable.encoding["grid_mapping"]
            else:
                sizes = variable.shape
                axes[f"{name}/0"] = CODEC.encode(np.ascontiguousarray(variable.values))
            about[f"{name}/.zattrs"] = attributes | {"_ARRAY_DIMENSIONS": variable.dims}
            about[f"{name}/.zarray"] = array_metadata(variable.shape, sizes, variable.dtype)
        sums = {name: crc32(content) for name, content in axes.items()}
        texts = about | {".zmetadata": {"metadata": about, "zarr_consolidated_format": 1}, CHUNK_LIST: sums}
        for name, content in (
            axes | {name: json.dumps(each).encode() for name, each in texts.items()}
        ).items():
            (self.path / name).write_bytes(content)


def _write_crs_for_gdal(template: xr.Dataset, store: Path) -> None:
    """Older GDALs do not read CF's grid mapping in zarr.

    Their other way, an attribute `_CRS`, is a dict, with which xarray could not save a layer as netCDF.
    """
    root = ElementTree.Element("PAMDataset")
    crs = template.rio.crs
    north_first = epsg_treats_as_latlong(crs) or epsg_treats_as_northingeasting(crs)
    wkt = crs.to_wkt()
    for name, layer in template.data_vars.variables.items():
        array = ElementTree.SubElement(root, "Array", name=f"/{name}")
        y = layer.ndim - 1
        x = layer.ndim
        mapping = f"{y},{x}" if north_first else f"{x},{y}"
        ElementTree.SubElement(array, "SRS", dataAxisToSRSAxisMapping=mapping).text = wkt
    ElementTree.ElementTree(root).write(store / "pam.aux.xml", encoding="utf-8")
