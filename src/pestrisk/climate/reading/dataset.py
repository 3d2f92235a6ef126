"""A program's own Dataset, sent through the readers of NetCDF files."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.netcdf import add_cube
from pestrisk.climate.reading.part import Contents
from pestrisk.simd.arrays import Array

PLACE = "The Dataset"
# Attributes that name other variables. xarray may have moved them to the encoding.
LINKS = ("grid_mapping", "bounds", "climatology")
# A day of the year for each step, counted from 0.
DAYS_OF = {"day": np.arange(365), "month": 15 + 30 * np.arange(12)}


class _Computed(BackendArray):
    """A dask array whose windows are computed by the thread that asks, as that is one of dask's already."""

    def __init__(self, variable: xr.Variable) -> None:
        self.array, self.shape, self.dtype = variable.data, variable.shape, variable.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple) -> Array:
        return np.asarray(self.array[key].compute(scheduler="synchronous"))


def dataset_contents(dataset: xr.Dataset, hints: Hints) -> Contents:
    """What the Dataset would be found to hold, were it a file."""
    contents = Contents(hints)
    add_cube(contents, _as_stored(_with_one_time_axis(dataset)), Entry(Path(PLACE)), is_alone=True)
    return contents


def _with_one_time_axis(dataset: xr.Dataset) -> xr.Dataset:
    """Years of 365 days, as `open_climate` lays them out, or of twelve months, become one series."""
    step = next((name for name, days in DAYS_OF.items() if dataset.sizes.get(name) == len(days)), None)
    if not step or "year" not in dataset.indexes or "time" in dataset.variables:
        return dataset
    # Months that go by their names cannot be sorted.
    if any(dataset[name].dtype.kind not in "iuf" for name in ("year", step)):
        return dataset
    dataset = dataset.sortby([name for name in ("year", step) if name in dataset.indexes])
    days = 365 * (dataset.year.values[:, None] - 1970) + DAYS_OF[step]
    series = dataset.chunk(year=1).stack(time=("year", step), create_index=False)
    series = series.drop_vars(["year", step], errors="ignore")
    return series.assign_coords(
        time=("time", days.ravel(), {"units": "days since 1970-01-01", "calendar": "noleap"})
    )


def _as_stored(dataset: xr.Dataset) -> xr.Dataset:
    """As `open_cube` gives a file: times as numbers, and no dask."""
    clock = {"units": "seconds since 1970-01-01"}
    variables = {}
    for each in dataset.variables.values():
        # xarray leaves a climatology's bounds as numbers, in the units that its times had.
        if "climatology" in each.attrs | each.encoding:
            clock |= {key: each.encoding[key] for key in ("units", "calendar") if key in each.encoding}
    for name, original in dataset.variables.items():
        variable = original.to_base_variable()
        links = {key: variable.encoding[key] for key in LINKS if variable.encoding.get(key)}
        variable.attrs = variable.attrs | links
        if variable.dtype.kind in "MO":
            variable = _with_times_as_numbers(variable, clock)
        elif variable.chunks:
            blocks = {"preferred_chunks": dict(zip(variable.dims, variable.data.chunksize, strict=True))}
            windows = indexing.LazilyIndexedArray(_Computed(variable))
            variable = xr.Variable(variable.dims, windows, variable.attrs, blocks)
        variables[name] = variable
    coordinates = {name: variables.pop(name) for name in dataset.coords}
    return xr.Dataset(variables, coordinates, dataset.attrs)


def _with_times_as_numbers(variable: xr.Variable, clock: dict[str, str]) -> xr.Variable:
    attrs = {key: value for key, value in variable.attrs.items() if key not in ("units", "calendar")}
    values = variable.values
    if isinstance(variable.dtype, pd.DatetimeTZDtype):
        # Hours are read as UTC. A day or a month keeps its local date, which in UTC may be the one before.
        zoned = pd.DatetimeIndex(variable.to_index())
        values = (zoned.tz_localize(None) if zoned.normalize().is_unique else zoned.tz_convert(None)).values
    times = xr.Variable(variable.dims, values, attrs, clock | {"dtype": np.dtype(float)})
    return xr.coders.CFDatetimeCoder().encode(times)
