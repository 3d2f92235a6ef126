"""Rain and irrigation for a climate that may have neither.

A climate's own rain must share its grid and dates. Rain from --rain may lie on any cells, and is averaged
onto the run's. Its days are summed where the temperatures are normals, and its months are spread over the
days of a series. A scenario's climate that has no rain takes the baseline's.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import dask.array as da
import numpy as np
import xarray as xr

from pestrisk.areas.mask import Mask, kept_by
from pestrisk.climate.builtin import PERIOD
from pestrisk.climate.gate import reference
from pestrisk.climate.time_steps import MONTH_DAYS, weights_of
from pestrisk.climate.variables import IRRIGATION, RAIN, variable_named
from pestrisk.feedback import InputError, note
from pestrisk.grid.cells import Cells, may_meet
from pestrisk.grid.regrid import regrid
from pestrisk.grid.tiles import by_tile
from pestrisk.io.source import Source
from pestrisk.simd.arrays import Array

# Where irrigation falls, by longitude and latitude.
IRRIGATED: dict[str, Callable[[Array, Array], Array]] = {
    "none": lambda longitude, _: np.zeros(longitude.shape, bool),
    "farmed": reference.is_farmed,
    "everywhere": lambda longitude, _: np.ones(longitude.shape, bool),
}
BUILT_IN_RAIN = f"the built-in climate's, of {PERIOD}"


class Irrigation(NamedTuple):
    where: str  # one of `IRRIGATED`, or a raster
    amount: float  # the mm a day to which it tops the rain up

    @property
    def files(self) -> list[Path]:
        if self.where in IRRIGATED:
            return [reference.FOLDER / "farmed.tif"] if self.where == "farmed" else []
        return list(Source.parse(self.where).files)


def with_rain(climate: xr.Dataset, other: xr.Dataset | None, tile: int) -> xr.Dataset:
    """With the rain of `other`, or else its own. Cells that have none take the built-in climate's."""
    cells = Cells.of(climate)
    usual = by_tile(partial(_at_centres, reference.usual_rain), cells, tile, np.float32, (len(MONTH_DAYS),))
    rain = _in_steps_of(climate, xr.DataArray(usual, dims=("month", "y", "x")))
    own = climate.get(RAIN)
    if other is not None:
        if not may_meet(cells, Cells.of(other)):
            raise InputError("--rain: lies outside the region. Check its extent and coordinate system.")
        own = _in_steps_of(climate, regrid(other[[RAIN]], cells, tile)[RAIN].drop_vars(["x", "y"]))
    if own is not None:
        rain = own.where(own.notnull().any(own.dims[:-2]), rain.data)
    return _with(climate, RAIN, rain.data)


def with_irrigation(climate: xr.Dataset, irrigation: Irrigation, tile: int) -> xr.Dataset:
    cells = Cells.of(climate)
    if irrigation.where in IRRIGATED:
        watered = by_tile(partial(irrigated_cells, irrigation.where), cells, tile, bool)
    else:
        watered = kept_by(Mask(irrigation.where), cells, tile)
    return _with(climate, IRRIGATION, watered * np.float32(irrigation.amount))


def irrigated_cells(where: str, cells: Cells) -> Array:
    """For one of `IRRIGATED`."""
    return _at_centres(IRRIGATED[where], cells)


def _in_steps_of(climate: xr.Dataset, rain: xr.DataArray) -> xr.DataArray:
    """By the climate's months, or by its days. Normals stand for every year."""
    if "year" in rain.dims:
        if "year" in climate.dims and np.isin(climate.year, rain.year).all():
            return rain.sel(year=climate.year.values)
        if "year" in climate.dims:
            note("The rain lacks some of the temperatures' years, so its monthly means serve in every year.")
        month = xr.DataArray(np.repeat(np.arange(12), MONTH_DAYS), dims="day", name="month")
        days = rain.mean("year", skipna=False).drop_vars("day")
        rain = days.groupby(month).sum(skipna=False).transpose("month", ...)
    rain = rain.drop_vars("month", errors="ignore")
    if "month" in climate.dims:
        return rain
    weights = weights_of(variable_named(RAIN), "step").astype(np.float32)
    # Month by month: a product of matrices would round a cell by its neighbours.
    days = sum((xr.DataArray(each, dims="day") * rain[at] for at, each in enumerate(weights.T)), 0 * rain[0])
    return days.expand_dims(year=climate.year.values).transpose("year", "day", ...)


def _at_centres(look_up: Callable[[Array, Array], Array], cells: Cells) -> Array:
    rows, columns = np.meshgrid(cells.rows, cells.columns, indexing="ij")
    values = look_up(*cells.degrees(rows.ravel(), columns.ravel()))
    return values.reshape(*values.shape[:-1], *cells.shape)


def _with(climate: xr.Dataset, name: str, values: da.Array) -> xr.Dataset:
    """The variable in the temperatures' shape, and only in their cells."""
    variable = variable_named(name)
    like = climate["tmin"]
    values = da.where(da.isnan(like.data), np.float32(np.nan), values).rechunk(like.chunks)
    added = like.copy(data=values).assign_attrs(units=variable.unit, long_name=variable.long_name)
    return climate.assign({name: added})
