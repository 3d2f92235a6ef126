"""The bands of a file that GDAL reads, as parts."""

import json
import re
import warnings
from collections import defaultdict
from contextlib import suppress

import numpy as np
from rasterio import DatasetReader
from rasterio.enums import Interleaving
from rasterio.errors import NotGeoreferencedWarning
from rasterio.windows import Window

from pestrisk.climate.reading.calendars import Times, stamps_of
from pestrisk.climate.reading.handles import borrowed
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.names import READINGS
from pestrisk.climate.reading.part import Contents, Part, StatedGrid, unpack
from pestrisk.climate.reading.raw_grids import require_all_bytes, require_numbers
from pestrisk.climate.variables import EXTREMES
from pestrisk.feedback import InputError
from pestrisk.grid.cells import Cells
from pestrisk.simd.arrays import Array

# Formats that are unpacked from their start, whichever cells are wanted.
SEQUENTIAL = ("AAIGrid", "GRIB")
_MOMENT = re.compile(r"(\d{4})-(0?[1-9]|1[0-2])-(3[01]|[12]\d|0?[1-9])(?:[ T](\d\d):(\d\d).*)?")


class RasterPart(Part):
    """`bands` are the labels of its bands, by their numbers from 1."""

    def __init__(
        self, file: DatasetReader, entry: Entry, version: tuple, bands: dict[int, str], contents: Contents
    ) -> None:
        self.entry = entry
        self.version = version
        self.grid = _grid(file, entry, contents.grids)
        self.bands = np.array(list(bands))
        self.labels = list(bands.values())
        first = min(bands)
        tags = file.tags(first)
        self.units = file.units[first - 1] or tags.get("units") or tags.get("GRIB_UNIT")
        # GDAL keeps a NetCDF file's attributes as tags.
        told = map(tags.get, ("NETCDF_VARNAME", "long_name", "cell_methods"))
        self.told = "\n".join(
            map(str, (entry.stem, bands[first], *told, file.tags().get("NC_GLOBAL#history")))
        )
        # For each band of the file, what `unpack` takes.
        fills = [{tag, contents.hints.nodata} - {None} for tag in file.nodatavals]
        self.packings = list(zip(fills, file.scales, file.offsets, strict=True))
        own_fills, scale, offset = self.packings[first - 1]
        self.packing = (scale, offset)
        self.zero_is_tagged = 0 in own_fills and not offset
        self.times = _tagged_times(file, list(bands), entry)
        if file.driver in SEQUENTIAL or entry.is_packed:
            self.block = (1, *file.shape)
        elif file.driver == "GTiff":
            self.block = (file.count if file.interleaving == Interleaving.pixel else 1, *file.block_shapes[0])

    def read(self, layers: Array, rows: slice, columns: slice) -> Array:
        bands = self.bands[layers].tolist()
        with borrowed(self.entry, self.version) as file:
            stored = file.read(bands, window=Window.from_slices(rows, columns))
        values = stored if stored.dtype == np.float32 else np.empty(stored.shape, np.float32)
        for place, band in enumerate(bands):
            values[place] = unpack(stored[place], *self.packings[band - 1])
        return values


def add_raster(contents: Contents, entry: Entry) -> None:
    """A part for each wanted kind of variable in the file."""
    hints = contents.hints
    status = entry.path.stat()
    version = (status.st_mtime_ns, status.st_size)
    named = entry.kind(hints)
    if entry.suffix == ".asc" and not entry.member:
        require_numbers(entry)
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        borrowed(entry, version) as file,
    ):
        labels = {band: text or "" for band, text in enumerate(file.descriptions, 1)}
        if file.driver == "GRIB":
            labels = {band: _grib_label(file.tags(band)) for band in labels}
        contents.seen += filter(None, labels.values())
        kinds: dict[str | None, dict] = defaultdict(dict)
        for band, label in labels.items():
            kinds[hints.kind_in(label)][band] = label
        # A band's name is often left over from the file that it was copied from.
        chosen = any(map(hints.given_kind, labels.values())) or kinds.keys() >= set(EXTREMES)
        if named and not chosen and (named != READINGS or not any(kinds)):
            kinds = {named: labels}
        for kind in (*hints.wanted, READINGS):
            if kind in kinds:
                require_all_bytes(file, entry)
                contents.parts[kind].append(RasterPart(file, entry, version, kinds[kind], contents))


def _grib_label(tags: dict[str, str]) -> str:
    level = tags.get("GRIB_SHORT_NAME")
    comment = tags.get("GRIB_COMMENT", "")
    # ECMWF's 2 m temperatures are filed under the surface.
    return comment if level == "2-HTGL" or "2 metre" in comment else f"level {level}"


def _tagged_times(file: DatasetReader, bands: list[int], entry: Entry) -> Times:
    """Those that GDAL keeps of a GRIB or NetCDF file, or that R's terra writes as tags or beside the file."""
    about = file.tags()
    tags = list(map(file.tags, bands))
    calendar = about.get("time#calendar", "standard").lower()
    texts = [each.get("DATE_TIME") for each in tags]
    with suppress(OSError, ValueError, LookupError, TypeError):
        beside = json.loads(entry.terra_notes.read_bytes())["time"]
        texts = [beside[band - 1] for band in bands] if len(beside) == file.count else texts
    moments = [map(int, found.groups("0")) for text in texts if (found := _MOMENT.fullmatch(str(text)))]
    stamps: list = [(year, month, day, 60 * hour + minute) for year, month, day, hour, minute in moments]
    clocks = {"NETCDF_DIM_time": about.get("time#units", ""), "GRIB_VALID_TIME": "seconds since 1970-01-01"}
    for tag, units in clocks.items():
        if " since " in units and all(tag in each for each in tags):
            stamps = stamps_of(
                np.array([each[tag].split()[0] for each in tags], float), units, calendar, str(entry)
            )
    # Arithmetic in a GIS copies the first band's tags to all.
    return Times(stamps, calendar) if len(set(stamps)) == len(bands) else Times()


def _grid(file: DatasetReader, entry: Entry, known: dict) -> StatedGrid:
    transform = file.transform
    if transform.is_identity or transform.b or transform.d:
        raise InputError(
            f"{entry}: has no coordinates, or is rotated. Export it from a GIS as a north-up GeoTIFF."
        )
    if (key := (transform, file.shape, file.crs and file.crs.wkt)) not in known:
        centres = Cells("", transform, range(file.height), range(file.width)).centres
        known[key] = StatedGrid(centres["x"], centres["y"], file.crs or None, file.res)
    return known[key]
