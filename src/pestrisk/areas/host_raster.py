"""One band of a raster of crops: choosing it, and reading it block by block."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
from affine import Affine
from rasterio.enums import ColorInterp
from rasterio.io import DatasetReader

from pestrisk.areas.host_netcdf import Variable
from pestrisk.areas.zipped import members
from pestrisk.feedback import InputError, some_of
from pestrisk.grid.cells import Cells, cell_areas
from pestrisk.grid.overlap import side_km
from pestrisk.grid.pixels import opened, pixels_of, reading, values_in
from pestrisk.grid.sphere import is_lonlat

BLOCK_SIDE = 512
HA_PER_KM2 = 100
# Within this distance, a projection's pixels have all but the same area.
EVEN_KM = 5
# GDAL reads these inside a zip file, but not netCDF.
ZIPPED = (".tif", ".tiff", ".asc", ".bil", ".flt", ".img")
REMEDY = (
    "Give --hosts one GeoTIFF, ASCII grid or unpacked netCDF file. Rasterise a table or polygons in a GIS."
)


@dataclass(frozen=True)
class Band:
    """`labels` are what the band and then its file are called. `missing` and all from `fill` up are no data.

    `variable` is set where GDAL cannot place a netCDF file's pixels.
    """

    name: str
    path: Path
    address: str
    number: int
    pixels: Cells
    labels: tuple[str, ...]
    stated_units: str
    has_legend: bool
    is_bytes: bool
    fill: float
    missing: float
    files: tuple[Path, ...]
    variable: Variable | None

    def blocks(self, window: Cells, side: int = BLOCK_SIDE) -> Iterator[tuple[Cells, np.ndarray]]:
        """The window in squares, with their values; 0 for no data."""
        height, width = window.shape
        rows_at_once = BLOCK_SIDE // side * side
        for start in range(0, height, rows_at_once):
            tops = range(start, min(start + rows_at_once, height), side)
            # Closing the file empties GDAL's cache, which would grow with the raster.
            with self._reader() as read:
                for top, left in product(tops, range(0, width, side)):
                    block = window.window(slice(top, top + side), slice(left, left + side))
                    values = read(block)
                    is_data = (values < np.float64(self.fill)) & ~np.isclose(values, self.missing, 1e-6, 0)
                    yield block, np.where(is_data, values, 0)

    @contextmanager
    def _reader(self) -> Iterator[Callable[[Cells], np.ndarray]]:
        if self.variable:
            with self.variable.reader(self.number) as read:
                yield read
        else:
            with reading(self.path), rasterio.open(self.address) as raster:
                yield lambda window: values_in(raster, window, self.number)


def open_band(source: str | Path) -> Band:
    """The band of `FILE`, `FILE#BAND`, `FILE#VARIABLE#BAND` or `ZIP#FILE#BAND`, each by name or number."""
    path, choices = Path(source).expanduser(), list[str]()
    while not path.exists() and "#" in path.name:
        file, _, choice = path.name.rpartition("#")
        path, choices = path.with_name(file or "."), [choice, *choices]
    name, variable = "#".join([path.name, *choices]), ""
    address, stem, place = _unpacked(path, choices)
    with opened(path, REMEDY, address) as raster:
        beside = (Path(file) for file in raster.files[1:] if not file.startswith("/vsi"))
        files = tuple(dict.fromkeys([path, *beside]))
        variables = {
            each.rpartition(":")[2].strip("/").replace("/", "."): each for each in raster.subdatasets
        }
    inner = ""
    if variables := {key: each for key, each in variables.items() if not key.endswith(("bnds", "bounds"))}:
        variable = list(variables)[_chosen(list(variables), choices, place, "variable")]
        # Quotes keep a colon in the path from splitting the address.
        driver, *_, inner = variables[variable].split(":")
        address = f'{driver}:"{address}":{inner}' if driver.lower() == "netcdf" else variables[variable]
    with opened(path, REMEDY, address) as raster:
        alone = raster.tags(1).get("NETCDF_VARNAME", "") if raster.count else ""
        stored = Variable(path, inner.strip("/") or alone) if raster.driver == "netCDF" and alone else None
        own_pixels = stored and _missed_pixels(raster, stored)
        if not variable and choices[:1] == [alone]:
            variable = choices.pop(0)
        names = _band_names(raster, stored)
        index = _chosen(names, choices, f"{place}#{variable}".rstrip("#"), "band")
        if choices:
            raise InputError(f"{source}: has nothing called '{choices[0]}' in that band. Leave it out.")
        # A variable's bands are all described alike, and GDAL miscounts those of a turned one.
        like = 0 if stored else index
        tags = {key.lower(): text for key, text in (raster.tags() | raster.tags(like + 1)).items()}
        labels = (names[index], alone, tags.get("long_name"), tags.get("standard_name"), stem)
        kind, scale, offset = np.dtype(raster.dtypes[like]), raster.scales[like], raster.offsets[like]
        largest = np.iinfo(kind).max if kind.kind in "iu" and kind.itemsize > 1 else np.inf
        missing = np.nan
        # GDAL heeds it only where there is no _FillValue, which xarray adds.
        with suppress(KeyError, ValueError):
            missing = float(tags["missing_value"])
        return Band(
            name=name,
            path=path,
            address=address,
            number=index + 1,
            pixels=_once_round(own_pixels or pixels_of(raster, path), path),
            labels=tuple(filter(None, labels)),
            stated_units=(raster.units[like] or tags.get("units") or tags.get("unit") or "").strip(),
            has_legend="flag_meanings" in tags and "flag_values" in tags,
            is_bytes=kind == np.uint8 and scale == 1,
            fill=largest * abs(scale) + offset,
            missing=missing * scale + offset,
            files=files,
            variable=stored if own_pixels else None,
        )


def pixel_hectares(pixels: Cells) -> np.ndarray:
    """Each pixel's own area, by (y, x)."""
    step = 1 if is_lonlat(pixels.crs) else max(1, int(EVEN_KM / side_km(pixels)))
    rows, columns = (np.array(each) // step for each in (pixels.rows, pixels.columns))
    spans = (range(each[0], each[-1] + 1) for each in (rows, columns))
    areas = cell_areas(Cells(pixels.crs, pixels.transform * Affine.scale(step), *spans)) * HA_PER_KM2
    return areas if step == 1 else areas[rows - rows[0]][:, columns - columns[0]] / step**2


def _unpacked(path: Path, choices: list[str]) -> tuple[str, str, str]:
    """GDAL's address for the raster in a file, the raster's own name, and how a user would name it."""
    whole = path.absolute().as_posix()
    if inside := members(path, ZIPPED):
        if choices and choices[0].lower().endswith(ZIPPED):
            choices[0] = Path(choices[0]).stem
        name = list(inside)[_chosen(list(inside), choices, str(path), "raster")]
        return f"/vsizip/{whole}/{inside[name]}", Path(inside[name]).stem, f"{path}#{name}"
    if path.suffix.lower() == ".gz" and path.stem.lower().endswith(ZIPPED):
        return f"/vsigzip/{whole}", Path(path.stem).stem, str(path)
    return str(path.absolute()), path.stem, str(path)


def _missed_pixels(raster: DatasetReader, variable: Variable) -> Cells | None:
    """A netCDF variable's pixels, where GDAL has none or wrong ones."""
    is_turned = variable.is_turned()
    if not (is_turned or raster.transform.is_identity):
        return None
    pixels = None if raster.crs and not raster.crs.is_geographic else variable.pixels()
    if is_turned and not pixels:
        raise InputError(
            f"{variable.path}: does not end with the axes y and x. Transpose it, or save it as a GeoTIFF."
        )
    return pixels


def _band_names(raster: DatasetReader, variable: Variable | None) -> list[str]:
    """Without the band of transparency that a GIS adds last when it clips."""
    if variable:
        return variable.band_names()
    has_alpha = raster.count > 1 and raster.colorinterp[-1] == ColorInterp.alpha
    return [name or "" for name in raster.descriptions[: raster.count - has_alpha]]


def _chosen(names: list[str], choices: list[str], source: str, kind: str) -> int:
    """The index of the first of `choices`, which is used up."""
    numbered = [f"{number} ({name})" if name else str(number) for number, name in enumerate(names, 1)]
    known = some_of(numbered if kind == "band" else names)
    remedy = f"Give --hosts {source}#{kind.upper()}, with one of: {known}."
    if not choices:
        if len(names) == 1:
            return 0
        raise InputError(f"{source}: has {len(names)} {kind}s. {remedy}")
    choice, folded = choices.pop(0), [name.casefold() for name in names]
    if choice.isdecimal() and 1 <= int(choice) <= len(names):
        return int(choice) - 1
    if folded.count(choice.casefold()) == 1:
        return folded.index(choice.casefold())
    raise InputError(f"{source}: has no single {kind} '{choice}'. {remedy}")


def _once_round(pixels: Cells, path: Path) -> Cells:
    """Without the column that some global files repeat at the end."""
    if not is_lonlat(pixels.crs):
        return pixels
    if pixels.transform.b or pixels.transform.d:
        raise InputError(f"{path}: its rows do not run along parallels. Warp it to north up in a GIS.")
    return replace(pixels, columns=pixels.columns[: max(1, round(360 / abs(pixels.transform.a)))])
