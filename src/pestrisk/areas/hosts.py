"""A raster of a host's area, or of land cover in which some classes are the host.

A band is chosen by its name, its year or its number from 1. The units are never guessed from the file's name
or its values. A share is of the pixel's whole area, sea included. Negative values, no-data and the usual
integer marks, such as 255 beside percentages, count as no crop. The raster is read in blocks, so its size
sets the time that it takes, and not the memory.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import numpy as np
import xarray as xr
from affine import Affine

from pestrisk.areas.host_units import NOT_AREA, UNITS, is_mass, unit_spelt
from pestrisk.feedback import InputError, note, remark
from pestrisk.grid.cells import Cells, cell_areas, footprint, may_meet, side_km, windows_near
from pestrisk.grid.indexing import pieces_of
from pestrisk.grid.sphere import is_lonlat
from pestrisk.io.raster import open_raster, read_window

BLOCK_SIDE = 512
HA_PER_KM2 = 100
# Within this distance, a projection's pixels have all but the same area.
EVEN_KM = 5
# Harvested area counts a field once for each crop of the year.
MOST_HARVESTS = 3
# The share of a raster's hectares that may lie in pixels fuller than that, as published maps have outliers.
OUTLIERS = 0.01
# Bytes that hold percentages keep their last values for clouds, sea and the like.
FIRST_FLAG = 253
USUAL_FILLS = (255, 9999, 99999)
MOST_CLASSES = 50
MOST_FILLS = 8
RANGE = re.compile(r"\b(\d{1,9})(?: *[-–] *(\d{1,9}))?\b")
REMEDY = (
    f"If it holds the crop's area, give --host-units as one of: {', '.join(UNITS)}. If it is land cover, "
    "give the host's codes, as in --host-classes 221,223. Production and yield cannot be used."
)


@dataclass(frozen=True, eq=False)
class Hosts:
    """`units` is a key of `UNITS`. Each of `classes` is the first and the last code of a range."""

    name: str
    units: str
    files: tuple[Path, ...]
    pixels: Cells
    raster: xr.DataArray = field(repr=False)
    classes: tuple[tuple[int, int], ...] = ()

    def blocks(self, window: Cells, side: int = BLOCK_SIDE) -> Iterator[tuple[Cells, np.ndarray]]:
        """The window in squares, with their values as the file has them; NaN for no data."""
        for y, x in product(*(pieces_of(size, side) for size in window.shape)):
            block = window.window(y, x)
            yield block, read_window(self.raster, block.slices)

    def amounts(self, values: np.ndarray) -> np.ndarray:
        """How much of the host the values stand for, in `units`."""
        if self.classes:
            return np.any([(values >= first) & (values <= last) for first, last in self.classes], axis=0)
        has_flags = UNITS[self.units].of_pixel and self.raster.encoding["dtype"] == "uint8"
        return np.where((values > 0) & (values < (FIRST_FLAG if has_flags else np.inf)), values, 0)

    def hectares(self, amounts: np.ndarray, block: Cells) -> np.ndarray:
        unit = UNITS[self.units]
        return amounts * (unit.size * pixel_hectares(block) if unit.of_pixel else np.float64(unit.size))


def read_hosts(
    source: str | Path, units: str | None = None, classes: str | None = None, grid: Cells | None = None
) -> Hosts:
    """The host in `FILE` or `FILE#BAND`, which must reach `grid`.

    `units` go before the file's own. `classes`, such as "211-213,221", are the host's codes in land cover.
    """
    if units and classes:
        raise InputError("--host-classes counts whole pixels, so takes no --host-units. Give one of the two.")
    raster = open_raster(source)
    pixels = _once_round(Cells.of(raster), source)
    # Its 0 ha would read as a finding.
    if grid and not may_meet(pixels, grid):
        raise InputError(
            f"{source}: lies outside the region, at about {np.round(footprint(pixels))} (west, south, east, "
            "north). Check its coordinate system, or give --hosts a raster of the region."
        )
    hosts = Hosts(Path(source).name, "share", raster.encoding["files"], pixels, raster)
    if classes:
        hosts = replace(hosts, name=f"{hosts.name} (classes {classes})", classes=_ranges(classes))
        _check_classes(hosts, grid or pixels)
    else:
        hosts = replace(hosts, units=_units(raster, units, hosts.name))
        _check_areas(hosts)
    return hosts


def pixel_hectares(pixels: Cells) -> np.ndarray:
    """Each pixel's own area, by (y, x)."""
    step = 1 if is_lonlat(pixels.crs) else max(1, int(EVEN_KM / side_km(pixels)))
    rows, columns = (np.array(each) // step for each in (pixels.rows, pixels.columns))
    spans = (range(each[0], each[-1] + 1) for each in (rows, columns))
    areas = cell_areas(Cells(pixels.crs, pixels.transform * Affine.scale(step), *spans)) * HA_PER_KM2
    return areas if step == 1 else areas[rows - rows[0]][:, columns - columns[0]] / step**2


def _once_round(pixels: Cells, source: str | Path) -> Cells:
    """Without the column that some global files repeat at the end."""
    if not is_lonlat(pixels.crs):
        return pixels
    if pixels.transform.b or pixels.transform.d:
        raise InputError(f"{source}: its rows do not run along parallels. Warp it to north up in a GIS.")
    return replace(pixels, columns=pixels.columns[: round(360 / abs(pixels.transform.a))])


def _units(raster: xr.DataArray, given: str | None, name: str) -> str:
    """Those of the flag, or else of the file's metadata."""
    stated = str(raster.attrs.get("units", ""))
    if is_mass(stated):
        raise InputError(f"{name}: is in '{stated}', so holds production or yield. Give the crop's area.")
    if not (said := given or stated):
        raise InputError(f"{name}: states no units. {REMEDY}")
    if not (units := unit_spelt(said)):
        raise InputError(f"{name}: '{said}' is not known as a unit of area. {REMEDY}")
    # Maps of tree cover in percent have palettes too.
    if "flag_meanings" in raster.attrs and not (given and UNITS[units].of_pixel):
        raise InputError(f"{name}: has a legend or a palette, so holds class codes. {REMEDY}")
    if unit_spelt(stated) not in (None, units):
        note(f"{name}: read as {units} as asked, though the file says '{stated}'.")
    if NOT_AREA.search(name):
        note(f"{name}: read as an area, though its name suggests production, yield or suitability.")
    return units


def _check_areas(hosts: Hosts) -> None:
    """Refuse values that cannot be areas in these units."""
    total = overfull = largest = count = negatives = 0.0
    distinct = np.empty(0)
    for block, values in hosts.blocks(hosts.pixels):
        negatives += (values < 0).sum()
        # The lowest are enough to tell marks for no data, or classes, from measurements.
        distinct = np.union1d(distinct, values[np.abs(values) > 0])[: MOST_CLASSES + 1]
        if (amounts := hosts.amounts(values)).any():
            hectares = hosts.hectares(amounts, block)
            total += hectares.sum()
            overfull += hectares.sum(where=hectares > pixel_hectares(block) * MOST_HARVESTS * 1.01)
            count = count + (amounts > 0).sum()
            largest = max(largest, amounts.max())
    reading = f"{hosts.name}: read as {UNITS[hosts.units].meaning}"
    if (distinct < 0).sum() > MOST_FILLS and negatives > count / 10:
        raise InputError(f"{hosts.name}: holds many different values below zero. Give the crop's area.")
    if not count:
        raise InputError(f"{hosts.name}: has no value above zero, so holds no crop. Check the file and band.")
    if overfull > OUTLIERS * total:
        raise InputError(
            f"{reading}, its pixels hold over {MOST_HARVESTS} times their area (values reach {largest:.6g}). "
            "It may hold production, classes, an unmarked no-data value, or hectares that were resampled to "
            f"smaller pixels. {REMEDY}"
        )
    if largest in USUAL_FILLS:
        note(f"{reading}, it reaches {largest:g}. If that means no data, mark it as such in a GIS.")
    if 2 < distinct.size <= min(MOST_CLASSES, count / 20) and not (distinct % 1).any():
        note(f"{reading}, it has only {distinct.size} whole numbers. For land cover, give --host-classes.")
    remark(f"{reading}: {total:,.0f} ha in all.")


def _ranges(text: str) -> tuple[tuple[int, int], ...]:
    ranges = tuple((int(first), int(last or first)) for first, last in RANGE.findall(text))
    if not ranges or RANGE.sub("", text).strip(",; ") or any(first > last for first, last in ranges):
        raise InputError(f"--host-classes {text}: give whole numbers or rising ranges, as in 211-213,221.")
    return ranges


def _check_classes(hosts: Hosts, grid: Cells) -> None:
    """Refuse codes of another legend. The search begins in the region, as a whole raster may be vast."""
    codes = np.empty(0)
    for window in [*windows_near(footprint(grid), hosts.pixels), hosts.pixels]:
        for _, values in hosts.blocks(window):
            codes = np.union1d(codes, values[np.isfinite(values)])
            if (codes % 1).any():
                raise InputError(
                    f"{hosts.name}: holds fractions, so no class codes. If it holds the crop's area, give "
                    "--host-units instead. Land cover must be resampled by nearest neighbour."
                )
            absent = [each for each in hosts.classes if not ((codes >= each[0]) & (codes <= each[1])).any()]
            if not absent:
                return
    held = f"The raster's codes are {codes[:MOST_CLASSES].astype(int).tolist()}."
    if len(absent) == len(hosts.classes):
        raise InputError(
            f"{hosts.name}: has no pixel of these classes. {held} Take --host-classes from its legend: "
            "CORINE's own GeoTIFF numbers its classes 1 to 44, with vineyards as 15."
        )
    note(f"{hosts.name}: has no pixel of class {absent[0][0]}. {held}")
