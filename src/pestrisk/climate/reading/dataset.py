"""A program's own Dataset, sent through the readers of NetCDF files."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.netcdf import add_cube
from pestrisk.climate.reading.part import Contents

PLACE = "The Dataset"
# Attributes that name other variables. xarray may have moved them to the encoding.
LINKS = ("grid_mapping", "bounds", "climatology")
WHOLE_YEAR = {"day": 365, "month": 12}


def dataset_contents(dataset: xr.Dataset, hints: Hints) -> Contents:
    """What the Dataset would be found to hold, were it a file."""
    contents = Contents(hints)
    add_cube(contents, _as_stored(_with_one_time_axis(dataset)), Entry(Path(PLACE)), is_alone=True)
    return contents


def _with_one_time_axis(dataset: xr.Dataset) -> xr.Dataset:
    """Years of 365 days, as `open_climate` lays them out, or of twelve months, become one series."""
    step = next((name for name, size in WHOLE_YEAR.items() if dataset.sizes.get(name) == size), None)
    if not step or "year" not in dataset.indexes or "time" in dataset.variables:
        return dataset
    # Months that go by their names cannot be counted.
    if any(dataset[name].dtype.kind not in "iuf" for name in ("year", step)):
        return dataset
    passed = (dataset.year.values[:, None] - 1970) * WHOLE_YEAR[step] + dataset[
        step
    ].values.argsort().argsort()
    series = dataset.chunk(year=1).stack(time=("year", step), create_index=False)
    clock = {"units": f"{step}s since 1970-01-01", "calendar": "noleap"}
    return series.drop_vars(["year", step], errors="ignore").assign_coords(
        time=("time", passed.ravel(), clock)
    )


def _as_stored(dataset: xr.Dataset) -> xr.Dataset:
    """As `open_cube` gives a file: with times as numbers."""
    dataset = dataset.copy()
    clock = {"units": "seconds since 1970-01-01"}
    for each in dataset.variables.values():
        each.attrs |= {key: each.encoding[key] for key in LINKS if each.encoding.get(key)}
        # xarray leaves a climatology's bounds as numbers, in the units that its times had.
        if "climatology" in each.attrs:
            clock |= {key: each.encoding[key] for key in ("units", "calendar") if key in each.encoding}
    times = {name: each for name, each in dataset.variables.items() if each.dtype.kind in "MO"}
    return dataset.assign({name: _with_times_as_numbers(each, clock) for name, each in times.items()})


def _with_times_as_numbers(variable: xr.Variable, clock: dict[str, str]) -> xr.Variable:
    attrs = {key: value for key, value in variable.attrs.items() if key not in ("units", "calendar")}
    values = variable.values
    if isinstance(variable.dtype, pd.DatetimeTZDtype):
        # Hours are read as UTC. A day or a month keeps its local date, which in UTC may be the one before.
        zoned = pd.DatetimeIndex(variable.to_index())
        values = (zoned.tz_localize(None) if zoned.normalize().is_unique else zoned.tz_convert(None)).values
    times = xr.Variable(variable.dims, values, attrs, clock | {"dtype": np.dtype(float)})
    return xr.coders.CFDatetimeCoder().encode(times)
