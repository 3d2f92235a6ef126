"""A program's own Dataset. One that is laid out as ours keeps its arrays, if these pass the checks."""

from dataclasses import replace
from pathlib import Path

import xarray as xr
from dask.base import tokenize

from pestrisk.climate.assemble import assemble
from pestrisk.climate.joining.pairing import series_of
from pestrisk.climate.period import set_period, with_years_left
from pestrisk.climate.reading.dataset import PLACE, WHOLE_YEAR, dataset_contents
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.names import variable_in
from pestrisk.climate.units import units_named
from pestrisk.climate.variables import RAIN, variable_named
from pestrisk.feedback import InputError
from pestrisk.grid.sphere import Bounds

LAYOUTS = (("month", "y", "x"), ("year", "day", "y", "x"))


def checked_dataset(climate: xr.Dataset, bounds: Bounds | None, hints: Hints) -> xr.Dataset:
    """Any Dataset of a climate, after the checks that a NetCDF file meets."""
    require_dataset(climate)
    for name in (name for each in climate.values() if each.ndim > 2 for name in each.dims):
        if not climate.sizes[name]:
            raise InputError(
                f"The climate has no cells or times along {name}. Slice it in the order in which it runs, "
                "which for y is mostly from north to south."
            )
    trusted = bool(hints.trust_climate or climate.encoding.get("trusted"))
    hints = replace(hints, trust_climate=trusted)
    if RAIN not in (*hints.required, *(variable_in(str(name)) for name in climate.data_vars)):
        hints = replace(hints, also=[name for name in hints.also if name != RAIN])
    if not (dimensions := _own_dimensions(climate, hints.wanted)):
        return _read(climate, bounds, hints)
    was_checked = climate.encoding.get("checked_as", False) == _identity(climate)
    climate = _in_order(with_years_left(climate), hints.wanted, dimensions)
    is_plain = hints == Hints(trust_climate=trusted, also=hints.also) and all(
        units_named(climate[name].attrs["units"], [variable_named(name).unit]) for name in hints.wanted
    )
    if is_plain and (was_checked or trusted):
        climate.encoding |= {"trusted": trusted, "files": _files_behind(climate)}
        return climate
    read = _read(climate, bounds, hints, tuple(map(abs, climate.rio.resolution())))
    if not is_plain or read.encoding["is_converted"]:
        return read
    climate.encoding = read.encoding
    return climate


def require_dataset(climate: object) -> None:
    if not isinstance(climate, xr.Dataset):
        raise InputError("A climate is a Dataset with tmin and tmax. For files, use pestrisk.open_climate.")


def mark_checked(climate: xr.Dataset) -> xr.Dataset:
    """A lazy climate that has passed need not be sampled again, as long as nothing in it changes."""
    climate.encoding["checked_as"] = _identity(climate)
    return climate


def _identity(climate: xr.Dataset) -> str | None:
    """Dask names an array for all that was done to it."""
    return tokenize(dict(climate.variables)) if all(each.chunks for each in climate.values()) else None


def _read(dataset: xr.Dataset, bounds: Bounds | None, hints: Hints, cell: tuple = ()) -> xr.Dataset:
    """Only a sample is read now. `cell` is the size of one, which a single row or column cannot show."""
    contents = dataset_contents(dataset, hints)
    for part in (part for parts in contents.parts.values() for part in parts):
        part.grid = replace(part.grid, cell=cell)
    series = series_of(contents, PLACE)
    for each in series.values():
        # Each tile would compute the whole of a large dask chunk again.
        each.is_slow_by_tile |= each.has_large_blocks and any(array.chunks for array in dataset.values())
    climate = assemble(series, hints, bounds, PLACE)
    climate.attrs["title"] = "climate"
    climate.attrs |= {key: str(dataset.attrs[key]) for key in dataset.attrs.keys() & {"title", "period"}}
    climate.encoding["files"] = _files_behind(dataset)
    if "period" not in climate.attrs:
        set_period(climate, series, PLACE)
    return climate


def _files_behind(dataset: xr.Dataset) -> list[Path]:
    """Those that `open_climate` or xarray opened it from, as far as it still says."""
    opened = {str(each.encoding.get("source")) for each in (dataset, *dataset.values())}
    return [*dataset.encoding.get("files", ()), *sorted(filter(Path.exists, map(Path, opened - {"None"})))]


def _in_order(climate: xr.Dataset, names: list[str], dimensions: tuple) -> xr.Dataset:
    """This layout is in the variables' own units unless it says otherwise."""
    mappings = {climate.rio.grid_mapping} & set(climate.data_vars)
    climate = climate.set_coords(mappings)[names].transpose(*dimensions).copy()
    for name in names:
        climate[name].attrs.setdefault("units", variable_named(name).unit)
    for name in dimensions:
        index = climate.get_index(name)
        if not (index.is_monotonic_decreasing if name == "y" else index.is_monotonic_increasing):
            climate = climate.sortby(name, ascending=name != "y")
    # A cut or a thinning leaves the stored transform behind.
    return climate.rio.write_transform(climate.rio.transform(recalc=True))


def _own_dimensions(climate: xr.Dataset, names: list[str]) -> tuple:
    """Those of the layout that the climate has, if any, though it may have been cut or changed since."""
    for layout in LAYOUTS:
        if all(name in climate.data_vars and set(climate[name].dims) == set(layout) for name in names):
            if climate.sizes[step := layout[-3]] != WHOLE_YEAR[step]:
                raise InputError(
                    "A climate by (month, y, x) or (year, day, y, x) needs whole years, of 12 months or 365 "
                    "days. Give those, or an axis `time` of dates."
                )
            # Months that go by their names cannot be sorted.
            named = str(climate[step].values[0])[:1].isalpha()
            return () if named or climate.rio.crs is None else layout
    return ()
