"""Monthly or daily climates in NetCDF files and zarr stores, in one file or in many."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import xarray as xr

from pestrisk.climate.axes import same_centres
from pestrisk.climate.calendars import Date, plan_time, read_dates
from pestrisk.climate.names import Entry, name_without_numbers, several_sources
from pestrisk.climate.netcdf import WORDS, find_axis, find_crs, find_temperatures, open_cube
from pestrisk.climate.stack import Stack, is_mark, runs, unpack
from pestrisk.climate.units import units_named
from pestrisk.feedback import InputError, note


class Piece:
    """One variable of one file."""

    def __init__(
        self, path: Path, dataset: xr.Dataset, name: str, x: str, y: str, nodata: float | None
    ) -> None:
        array = dataset[name]
        others = [str(each) for each in array.dims if each not in (x, y)]
        long = [each for each in others if array.sizes[each] > 1]
        long = long or [each for each in others if "time" in each]
        if len(long) != 1:
            raise InputError(
                f"{path}: {name} has the dimensions {', '.join(map(str, array.dims))}, but needs time, "
                "latitude and longitude alone. Save a copy with one member or level, and with its dates."
            )
        self.path, self.dimensions = path, (long[0], y, x)
        self.variable = array.variable.isel({each: 0 for each in others if each not in long})
        self.dates, self.calendar = read_dates(dataset, long[0], str(path))
        if len(set(self.dates)) < len(self.dates):
            raise InputError(
                f"{path}: has more than one value a day. Reduce it to daily minima and maxima first, "
                "for example with: cdo daymin, and cdo daymax"
            )
        self.crs = find_crs(dataset, array, x, path)
        metres = 1000 if array[x].attrs.get("units") == "km" else 1
        self.x, self.y = (array[each].values.astype(float) * metres for each in (x, y))
        attrs = array.attrs
        self.units = units_named(attrs.get("units"))
        self.packing = (float(attrs.get("scale_factor", 1)), float(attrs.get("add_offset", 0)))
        tags = (attrs.get("_FillValue"), attrs.get("missing_value"), nodata)
        self.fills = [float(fill) for tag in tags if tag is not None for fill in np.ravel(tag)]

    def read(self, times: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        values = np.empty((len(times), rows.stop - rows.start, columns.stop - columns.start), np.float32)
        for places, span, picks in runs(times, longest_skip=2):
            window = self.variable.isel(dict(zip(self.dimensions, (span, rows, columns), strict=True)))
            try:
                stored = window.load().transpose(*self.dimensions).values[picks]
            except (OSError, RuntimeError) as error:
                raise InputError(f"{self.path}: is damaged ({error}). Copy or download it again.") from error
            fills = self.fills
            if stored.dtype.kind == "i" and str(window.attrs.get("_Unsigned")).lower() == "true":
                fills = [fill % 256**stored.itemsize for fill in fills]
                stored = stored.astype(f"u{stored.itemsize}")
            values[places] = unpack(stored.copy(), fills, *self.packing)
        return values


class CubeStack(Stack):
    """A variable's pieces, joined in time."""

    def __init__(self, pieces: list[Piece], source: str | Path) -> None:
        first = pieces[0]
        self.pieces, self.name = pieces, str(first.path)
        self.files = [file for piece in pieces for file in _files_of(piece.path)]
        self.x, self.y, self.crs = first.x, first.y, first.crs
        self.units, self.packing = first.units, first.packing
        self.zero_is_tagged = any(0 in piece.fills and not piece.packing[1] for piece in pieces)
        self.dates: list[Date] = [date for piece in pieces for date in piece.dates]
        if len(set(self.dates)) < len(self.dates) or len({_family(piece.path) for piece in pieces}) > 1:
            raise several_sources(source, [Entry(piece.path) for piece in pieces])
        for piece in pieces[1:]:
            _require_alike(piece, first)
        self.starts = np.cumsum([0, *(len(piece.dates) for piece in pieces)])
        self.places = np.empty((0, 1), int)

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        years = self.places[steps].T
        if len(years) == 1:
            return self._read_times(years[0], rows, columns)
        total = np.zeros(())
        for times in years:
            values = self._read_times(times, rows, columns)
            # One year's untagged -999 must not be averaged into a plausible number.
            total = total + np.where(is_mark(values, self.packing), np.nan, values)
        return (total / len(years)).astype(np.float32)

    def _read_times(self, times: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        values = np.empty((len(times), rows.stop - rows.start, columns.stop - columns.start), np.float32)
        owners = np.searchsorted(self.starts, times, side="right") - 1
        for owner in np.unique(owners):
            own = owners == owner
            values[own] = self.pieces[owner].read(times[own] - self.starts[owner], rows, columns)
        return values


def cube_stacks(paths: list[Path], source: str | Path, nodata: float | None) -> tuple[Stack, Stack]:
    """The minima and maxima in these files."""
    pieces = _find_pieces(paths, source, nodata)
    low, high = CubeStack(pieces["tmin"], source), CubeStack(pieces["tmax"], source)
    if _family(low.pieces[0].path) != _family(high.pieces[0].path):
        raise InputError(
            f"{source}: by their names, {low.name} and {high.name} belong to different climates. "
            "Add each one's partner, or rename them to differ only in tasmin and tasmax."
        )
    monthly = max(Counter(date[:2] for date in low.dates).values()) == 1
    keys = [[date[: 2 if monthly else 3] for date in stack.dates] for stack in (low, high)]
    if sorted(keys[0]) != sorted(keys[1]):
        odd = min(set(keys[0]) ^ set(keys[1]) or keys[0])
        raise InputError(
            f"{source}: the minima and the maxima have different dates, the first being "
            f"{'-'.join(f'{part:02}' for part in odd)}. Give both for the same period."
        )
    timetable = plan_time(low.dates, low.pieces[0].calendar, str(source))
    where = {key: place for place, key in enumerate(keys[1])}
    low.places = timetable.places
    high.places = np.array([where[key] for key in keys[0]])[timetable.places]
    low.years = high.years = timetable.years
    return low, high


def _find_pieces(paths: list[Path], source: str | Path, nodata: float | None) -> dict[str, list[Piece]]:
    pieces: dict[str, list[Piece]] = {"tmin": [], "tmax": []}
    not_grids: list[Path] = []
    seen: set[str] = set()
    for path in paths:
        dataset = open_cube(path, unpacked=False)
        seen.update(map(str, dataset.data_vars))
        for variable, name in find_temperatures(dataset, path).items():
            x, y = find_axis(dataset[name], "x"), find_axis(dataset[name], "y")
            if x and y:
                pieces[variable].append(Piece(path, dataset, name, x, y, nodata))
            elif path not in not_grids:
                not_grids.append(path)
        dataset.close()
    if not_grids and not any(pieces.values()):
        raise InputError(
            f"{not_grids[0]}: is not a grid with a longitude axis and a latitude axis. If it holds stations, "
            "use: pestrisk site --weather FILE. If its grid is curved, regrid it first (cdo remapbil)."
        )
    for variable, word in WORDS.items():
        if not pieces[variable]:
            raise InputError(
                f"{source}: has no {word} temperature, among the variables {', '.join(sorted(seen)):.200}. "
                f"It needs one named like {variable} or tas{variable[1:]}, in the same file or folder."
            )
    for path in not_grids:
        note(f"{path.name}: is not a grid, and is left out. For stations, use: pestrisk site --weather FILE")
    return pieces


def _family(path: Path) -> str:
    """What the files of one series share. A model's history and its future are one series."""
    return re.sub("historical|ssp|rcp", "", name_without_numbers(path.stem))


def _files_of(path: Path) -> list[Path]:
    return sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]


def _require_alike(piece: Piece, first: Piece) -> None:
    cell = max(np.ptp(first.x) / len(first.x), np.ptp(first.y) / len(first.y))
    differences = {
        "grid": not (same_centres(piece.x, first.x, cell) and same_centres(piece.y, first.y, cell)),
        "units": piece.units != first.units,
        "calendar": (piece.calendar == "360_day") != (first.calendar == "360_day"),
    }
    for what, differs in differences.items():
        if differs:
            raise InputError(
                f"{piece.path}: differs in its {what} from {first.path.name}, so the two are not one series. "
                "Convert one of them, or choose files with a pattern with *."
            )
