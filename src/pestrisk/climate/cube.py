"""Climates that a program hands in, and their hourly temperatures as a lazy cube."""

from typing import Any

import dask.array as da
import numpy as np
import rioxarray  # noqa: F401
import xarray as xr

from pestrisk.climate.time_steps import HOURS, Daily, de_wit, to_daily, uncrossed
from pestrisk.feedback import InputError
from pestrisk.grid.cells import latitudes

DAYS_AT_ONCE = 5
LAYOUTS = ({"month": 12}, {"year": None, "day": 365})


def checked_climate(climate: xr.Dataset) -> xr.Dataset:
    """The climate as `open_climate` lays it out, though it may have been cut or changed since."""
    remedy = "Start from pestrisk.open_climate."
    if not isinstance(climate, xr.Dataset) or not {"tmin", "tmax"} <= set(climate.data_vars):
        raise InputError(f"A climate is a Dataset with tmin and tmax. {remedy}")
    for layout in LAYOUTS:
        dimensions = (*layout, "y", "x")
        fits = all(set(climate[name].dims) == set(dimensions) for name in ("tmin", "tmax"))
        if fits and all(size in (None, climate.sizes[name]) for name, size in layout.items()):
            break
    else:
        raise InputError(f"A climate is by (month, y, x) or (year, day, y, x), with whole years. {remedy}")
    if climate.rio.crs is None:
        raise InputError("The climate has no coordinate system. Set it with .rio.write_crs.")
    if not (climate.sizes["y"] and climate.sizes["x"]):
        raise InputError("The climate has no cells. y runs from north to south, so slice it in that order.")
    climate = climate[["tmin", "tmax"]].transpose(*dimensions)
    for name in dimensions:
        index = climate.get_index(name)
        if not (index.is_monotonic_decreasing if name == "y" else index.is_monotonic_increasing):
            climate = climate.sortby(name, ascending=name != "y")
    # A cut or a thinning leaves the stored transform behind.
    return climate.rio.write_transform(climate.rio.transform(recalc=True))


def hourly_cube(climate: xr.Dataset, method: Daily) -> xr.DataArray:
    climate = climate.chunk(
        dict.fromkeys(climate.tmin.dims[:-2], -1) | ({"year": 1} if "year" in climate.dims else {})
    )
    rows, columns = climate.tmin.chunks[-2:]
    years = "n" * ("year" in climate.dims)
    cube = da.blockwise(
        _hours,
        f"{years}dhyx",
        *(climate.tmin.data, f"{years}tyx", climate.tmax.data, f"{years}tyx"),
        *(da.arange(365, chunks=DAYS_AT_ONCE), "d"),
        *(da.from_array(climate.y.values, (rows,)), "y", da.from_array(climate.x.values, (columns,)), "x"),
        crs=climate.rio.crs.to_wkt(),
        method=method,
        new_axes={"h": len(HOURS)},
        concatenate=True,
        meta=np.empty((0,) * (climate.tmin.ndim + 1), np.float32),
    )
    coordinates = {name: values for name, values in climate.coords.items() if name != "month"}
    return xr.DataArray(
        cube,
        coordinates | {"day": np.arange(365), "hour": HOURS},
        (*climate.tmin.dims[:-3], "day", "hour", "y", "x"),
        name="temperature",
        attrs={"units": "degC", "long_name": "air temperature"},
    )


def _hours(tmin: Any, tmax: Any, days: Any, y: Any, x: Any, *, crs: str, method: Daily) -> Any:
    monthly = tmin.ndim == 3
    low, high = to_daily(tmin, tmax, method) if monthly else uncrossed(tmin[0], tmax[0])
    extremes = high[days - 1], low[days], high[days], low[(days + 1) % 365]
    hours = de_wit(*extremes, latitudes(x, y, crs), days[:, None, None])
    hours[:, np.isnan(low).any(axis=0)] = np.nan
    hours = np.moveaxis(hours, -1, 1).astype(np.float32)
    return hours if monthly else hours[None]
