"""A climate's hourly temperatures, as a lazy cube."""

from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from pestrisk.climate.alignment import USUAL_TILE
from pestrisk.climate.time_steps import HOURS, Daily, de_wit, to_daily, uncrossed
from pestrisk.grid.cells import latitudes

DAYS_AT_ONCE = 5


def hourly_cube(climate: xr.Dataset, method: Daily) -> xr.DataArray:
    climate = climate if climate.tmin.chunks else climate.chunk(y=USUAL_TILE, x=USUAL_TILE)
    climate = climate.chunk({name: 1 if name == "year" else -1 for name in climate.tmin.dims[:-2]})
    rows, columns = climate.tmin.chunks[-2:]
    years = "n" if "year" in climate.dims else ""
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
    coordinates = dict(climate.drop_vars("month", errors="ignore").coords)
    hours = xr.DataArray(
        cube,
        coordinates | {"day": np.arange(365), "hour": HOURS},
        (*climate.tmin.dims[:-3], "day", "hour", "y", "x"),
        name="temperature",
        attrs={"units": "degC", "long_name": "air temperature"},
    )
    return hours.rio.write_grid_mapping(climate.rio.grid_mapping).rio.write_coordinate_system()


def _hours(tmin: Any, tmax: Any, days: Any, y: Any, x: Any, *, crs: str, method: Daily) -> Any:
    monthly = tmin.ndim == 3
    low, high = to_daily(tmin, tmax, method) if monthly else uncrossed(tmin[0], tmax[0])
    extremes = high[days - 1], low[days], high[days], low[(days + 1) % 365]
    hours = de_wit(*extremes, latitudes(x, y, crs), days[:, None, None])
    hours[:, np.isnan(low).any(axis=0)] = np.nan
    hours = np.moveaxis(hours, -1, 1).astype(np.float32)
    return hours if monthly else hours[None]
