"""The variables of a NetCDF file or a zarr store, as parts."""

import re

import numpy as np
import xarray as xr

from pestrisk.climate.reading.calendars import read_times
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.netcdf_grids import grid_dimensions, stated_grid
from pestrisk.climate.reading.netcdf_variables import find_variables
from pestrisk.climate.reading.part import Contents, Part, runs, unpack
from pestrisk.climate.variables import EXTREMES
from pestrisk.feedback import InputError, note
from pestrisk.io.raster import reading, step_texts
from pestrisk.simd.arrays import Array

# The dimension whose entries hold different times of one series: ERA5's final and preliminary data.
VERSIONS = "expver"
TIME_WORDS = re.compile("(?i)time|month|day|date|band|layer")
# What the NetCDF library writes into cells that were given no value, where a file names no mark of its own.
DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
# The global attributes in which CMIP and CORDEX state where a file comes from. The later goes first.
ORIGINS = {
    "driving_experiment_id": "scenario",
    "experiment_id": "scenario",
    "model_id": "model",
    "source_id": "model",
    "driving_model_id": "driving model",
    "driving_source_id": "driving model",
    "driving_model_ensemble_member": "ensemble member",
    "driving_variant_label": "ensemble member",
    "variant_label": "ensemble member",
}


class CubePart(Part):
    def __init__(
        self, dataset: xr.Dataset, name: str, plane: tuple, entry: Entry, contents: Contents
    ) -> None:
        array = dataset[name]
        hints = contents.hints
        self.entry = entry
        self.plane = plane
        self.grid = stated_grid(dataset, array, plane, contents.grids)
        others = [str(each) for each in array.dims if each not in plane]
        free = [each for each in others if each.lower() not in hints.choices]
        self.merged = {VERSIONS}.intersection(free)
        self.time = _time_dimension(array, [each for each in free if each != VERSIONS])
        further = set(others) - {self.time, *self.merged}
        self.array = array.variable.isel(
            {each: _member(array, each, entry, hints.choices) for each in further}
        )
        contents.dimensions.update(map(str.lower, others))
        attrs = array.attrs
        self.labels = [f"{name} {attrs.get('long_name', '')}"]
        if self.time:
            self.labels = step_texts(_steps(dataset, array, self.time))
        told = (name, attrs.get("long_name"), attrs.get("cell_methods"), dataset.attrs.get("history"))
        self.told = "\n".join(map(str, (entry.stem, *told)))
        along = (self.time,) if self.time else ()
        clocks = [
            str(key) for key, each in dataset.variables.items() if each.dims == along and _is_clock(each)
        ]
        if clocks and not hints.is_by_order:
            # A forecast's valid time comes before the time at which it began.
            clock = min(clocks, key=lambda name: (name != "valid_time", name != self.time))
            self.times = read_times(dataset, clock, str(entry))
        self.units = str(attrs.get("units", ""))
        self.packing = (float(attrs.get("scale_factor", 1)), float(attrs.get("add_offset", 0)))
        default = None if "_Unsigned" in attrs else DEFAULT_FILLS.get(array.dtype.str[1:])
        tags: tuple = (attrs.get("_FillValue", default), attrs.get("missing_value"), hints.nodata)
        self.fills = np.hstack(tags).astype(float)
        self.dtype = array.dtype
        if self.dtype.kind == "i" and str(attrs.get("_Unsigned")).lower() == "true":
            self.dtype = np.dtype(f"u{self.dtype.itemsize}")
            self.fills %= 256.0**self.dtype.itemsize
        self.zero_is_tagged = 0 in self.fills and not self.packing[1]
        chunks = {each: max(sizes) for each, sizes in array.chunksizes.items()}
        chunks = chunks or array.encoding.get("preferred_chunks", {})
        self.block = tuple(chunks.get(each, 1) for each in (self.time, *plane))
        self.origin = {fact: str(dataset.attrs[key]) for key, fact in ORIGINS.items() if key in dataset.attrs}

    def read(self, layers: Array, rows: slice, columns: slice) -> Array:
        values = np.empty((len(layers), rows.stop - rows.start, columns.stop - columns.start), np.float32)
        cut = dict(zip(self.plane, (rows, columns), strict=True))
        for places, span, picks in runs(layers, longest_skip=2):
            with reading(self.entry):
                # A dask array is computed by the thread that asks, as that is one of dask's already.
                window = self.array.isel(cut | {self.time: span}, missing_dims="ignore").compute(
                    scheduler="synchronous"
                )
            stored = window.transpose(*self.merged, ..., *self.plane).values
            stored = stored.reshape(-1, span.stop - span.start, *values.shape[1:])[:, picks]
            first, *later = unpack(stored.astype(self.dtype), self.fills, *self.packing)
            for other in later:
                np.copyto(first, other, where=np.isnan(first))
            values[places] = first
        return values


def add_cube(contents: Contents, dataset: xr.Dataset, entry: Entry, *, is_alone: bool) -> None:
    """A part for each wanted variable. One that is no grid is left out, unless the file `is_alone`."""
    contents.seen += [str(name) for name, each in dataset.variables.items() if each.ndim > 1]
    lacks_extremes = not contents.parts.keys() >= set(EXTREMES)
    for kind, names in find_variables(dataset, entry, contents.hints, readings=lacks_extremes).items():
        for name in names:
            if plane := grid_dimensions(dataset, dataset[name]):
                contents.parts[kind].append(CubePart(dataset, name, plane, entry, contents))
            elif is_alone:
                raise InputError(
                    f"{entry}: {name} is by {dataset[name].dims}, which is no grid. A grid has lon and lat, "
                    "or x and y, with coordinates. For stations, use pestrisk site or simulate_site."
                )
            else:
                note(f"{entry.name}: is not a grid, and is left out.")


def _is_clock(variable: xr.Variable) -> bool:
    return " since " in str(variable.attrs.get("units")).lower()


def _time_dimension(array: xr.DataArray, dimensions: list[str]) -> str | None:
    def merit(name: str) -> tuple:
        return array.sizes[name] > 1, _is_clock(array[name].variable), bool(TIME_WORDS.search(name))

    return max((each for each in dimensions if any(merit(each))), key=merit, default=None)


def _member(array: xr.DataArray, dimension: str, entry: Entry, choices: dict[str, str]) -> int:
    """The place along a dimension that is neither time nor space."""
    values = step_texts(array[dimension].values)
    wanted = choices.get(dimension.lower(), values[0] if len(values) == 1 else None)
    if wanted not in values:
        raise InputError(
            f"{entry}: {array.name} is by {array.dims}, and only one member or level can be used. "
            f"Choose from {', '.join(values):.200}, as in --variables {dimension}={values[0]}"
        )
    return values.index(wanted)


def _steps(dataset: xr.Dataset, array: xr.DataArray, time: str) -> Array:
    """What names each step: a month beside it, the band's name that rioxarray keeps, or its coordinate."""
    steps = array[time].values
    names = np.ravel(array.attrs.get("long_name", ""))
    month = dataset.variables.get("month")
    if month is not None and month.dims == (time,) and sorted(month.values) == list(range(1, 13)):
        return month.values
    is_stack = time == "band" and len(names) > 1 and sorted(steps) == list(range(1, len(names) + 1))
    return names[steps.astype(int) - 1] if is_stack else steps
