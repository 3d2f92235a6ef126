"""A climate's series as one lazy Dataset, in the variables' own units."""

import uuid
from dataclasses import dataclass, field

import numpy as np
import rioxarray  # noqa: F401  (gives Datasets their .rio)
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from pestrisk.climate.joining.series import Series, SeriesByName
from pestrisk.climate.joining.working_copy import WorkingCopy
from pestrisk.climate.variables import ROUNDED_RAIN, Unit
from pestrisk.feedback import InputError
from pestrisk.grid.sphere import Bounds
from pestrisk.simd.arrays import Array

# No real place has one temperature by day and by night.
PARTNERS = {"tmin": "tmax", "tmax": "tmin"}


@dataclass(eq=False)
class _Values(BackendArray):
    """`fills` are stored numbers that mean no data only where the `partner` has them too."""

    series: Series
    unit: Unit
    reader: Series | WorkingCopy
    partner: Series | WorkingCopy | None
    fills: tuple
    shape: tuple
    dtype = np.dtype(np.float32)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __dask_tokenize__(self) -> str:
        return self.token

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self._read)

    def _read(self, key: tuple) -> Array:
        wanted = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        if not all(shape := [len(part) for part in wanted if part.ndim]):
            return np.empty(shape, self.dtype)
        *times, rows, columns = map(np.atleast_1d, wanted)
        steps = np.ravel_multi_index(np.ix_(*times), self.shape[:-2]).ravel()
        values = self.reader.stored(steps, rows, columns)
        for fill in self.fills:
            if self.partner and (suspect := values == np.float32(fill)).any():
                partner = self.partner.stored(steps, rows, columns)
                values[suspect & ((partner == values) | np.isnan(partner))] = np.nan
        if self.series.variable.is_total:
            values = totals(values, self.series, self.unit, steps)
        else:
            values = self.unit.convert(values)
        least, most = self.series.variable.plausible
        np.putmask(values, (values < least) | (values > most), np.nan)
        return values.reshape(shape)


def totals(stored: Array, series: Series, unit: Unit, steps: Array) -> Array:
    """A variable such as rain in its own unit, from its numbers by (step, …)."""
    days = series.days[steps].reshape(-1, *[1] * (stored.ndim - 1))
    values = unit.convert(np.where(series.is_mark(stored), np.nan, stored), days)
    if (negative := np.argwhere(values < -ROUNDED_RAIN)).size:
        first = tuple(negative[0])
        raise InputError(
            f"{series.describe(steps[first[0]])}: has negative {series.variable.long_name}, such as "
            f"{stored[first]:g}. Give amounts and not anomalies, or add --nodata if it marks a gap."
        )
    return values.clip(0)


def lazy_dataset(
    series: SeriesByName, units: dict, fills: tuple = (), bounds: Bounds | None = None
) -> xr.Dataset:
    """`units` are those of the files, and `bounds` the degrees within which it will be read."""
    first, *_ = series.values()
    readers = {
        name: WorkingCopy(each, bounds) if each.is_slow_by_tile else each for name, each in series.items()
    }
    time = {"year": first.years, "day": np.arange(365)} if first.years else {"month": np.arange(1, 13)}
    axes = time | first.cells.centres
    arrays = {}
    shape = tuple(map(len, axes.values()))
    for name, each in series.items():
        variable = each.variable
        partner = readers.get(PARTNERS.get(name, ""))
        values = _Values(each, variable.unit_of(units.get(name)), readers[name], partner, fills, shape)
        attrs = {"units": variable.unit, "long_name": variable.long_name}
        arrays[name] = (tuple(axes), indexing.LazilyIndexedArray(values), attrs)
    climate = xr.Dataset(arrays, axes, {"source_units": units.get("tmin", "C")})
    climate.rio.write_crs(first.cells.crs, inplace=True)
    return climate.rio.write_transform(first.cells.transform, inplace=True)
