"""The zarr store that tiles are written to, with a record of those that are whole."""

import shutil
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import rioxarray  # noqa: F401
import xarray as xr
import zarr
from numpy.typing import NDArray
from rasterio.crs import epsg_treats_as_latlong, epsg_treats_as_northingeasting

from pestrisk.feedback import InputError
from pestrisk.results.attributes import decoded, with_names_as
from pestrisk.results.chunks import write_chunks


@dataclass(frozen=True)
class TileStore:
    """Lives in a run's unfinished folder. Workers get a copy, and write their own tiles."""

    folder: Path
    fingerprint: str  # of the job; it is in the path, so no late tile of another job can land here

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

    def done(self) -> dict[tuple[int, int], int]:
        """The first row and column of each finished tile, and its number of cells with data."""
        marks = (map(int, mark.name.split("_")) for mark in self.marks.glob("*_*_*"))
        return {(row, column): cells for row, column, cells in marks}

    def lost(self) -> list[int]:
        """The sums of the counts of lost cells that the tiles were written with."""
        counts = (map(int, mark.read_text().split()) for mark in self.marks.glob("*_*_*"))
        return list(map(sum, zip_longest(*counts, fillvalue=0)))

    def prepare(self, template: xr.Dataset, *, overwrite: bool) -> None:
        """Keep the tiles of the same job; else start an empty store like the lazy `template`."""
        if self.marks.exists() and self._handed_over.exists():
            self._handed_over.replace(self.path)
        if self.path.exists() and self.marks.exists():
            self._remove("[!.]*")
            return
        if not overwrite and not self.marks.exists() and any(self.folder.glob(".tiles-*/done/*")):
            raise InputError(
                f"{self.folder.parent}: holds an unfinished run with other settings or inputs. Repeat that "
                "command to finish it, choose another --out, or add --overwrite to start afresh."
            )
        self.discard()
        # Version 2 is the one that GDAL, QGIS and R all read, though only with text of a fixed width.
        with_names_as(template, str).to_zarr(self.path, compute=False, zarr_format=2, consolidated=True)
        _write_crs_for_gdal(template, self.path)
        self.marks.mkdir()

    def annotate(self, **attributes: Any) -> None:
        """Add to the results' attributes, before `hand_over`. The values must be such as JSON holds."""
        zarr.open_group(self.path, mode="r+", zarr_format=2, use_consolidated=False).attrs.update(attributes)
        # zarr warns of GDAL's file.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            zarr.consolidate_metadata(self.path, zarr_format=2)

    def hand_over(self) -> None:
        """Put the store among the results. If they are not published, `prepare` takes it back."""
        self.path.replace(self._handed_over)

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
        self, layers: dict[str, NDArray[Any]] | None, window: tuple[slice, slice], lost: Sequence[int] = ()
    ) -> NDArray[Any]:
        if not self.marks.is_dir():
            raise InputError(
                f"{self.folder.parent}: a worker cannot see this folder. Put --out on a shared disk."
            )
        for name, values in (layers or {}).items():
            write_chunks(self.path / name, values, (window[0].start, window[1].start))
        cells = np.isfinite(layers["establishment_status"][0]).sum() if layers else 0
        # The mark comes last, so a tile cut short is done again.
        (self.marks / f"{window[0].start}_{window[1].start}_{cells}").write_text(" ".join(map(str, lost)))
        return np.full((1, 1), cells)

    def open(self) -> xr.Dataset:
        """The results, read only where they are indexed."""
        # A worker that was killed leaves the chunk that it was writing.
        for partial in self.path.glob("*/*.partial"):
            partial.unlink()
        return decoded(xr.open_zarr(self.path, chunks=None, decode_coords="all", decode_timedelta=False))


def _write_crs_for_gdal(template: xr.Dataset, store: Path) -> None:
    """Older GDALs do not read CF's grid mapping in zarr.

    Their other way, an attribute `_CRS`, is a dict, with which xarray could not save a layer as netCDF.
    """
    root, crs = ElementTree.Element("PAMDataset"), template.rio.crs
    for name, layer in template.data_vars.items():
        axes = [layer.get_axis_num(axis) + 1 for axis in ("y", "x")]
        array = ElementTree.SubElement(root, "Array", name=f"/{name}")
        north_first = epsg_treats_as_latlong(crs) or epsg_treats_as_northingeasting(crs)
        mapping = ",".join(map(str, axes if north_first else axes[::-1]))
        ElementTree.SubElement(array, "SRS", dataAxisToSRSAxisMapping=mapping).text = crs.to_wkt()
    ElementTree.ElementTree(root).write(store / "pam.aux.xml", encoding="utf-8")
