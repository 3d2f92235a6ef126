"""Which variables of a NetCDF file, a zarr store or a Dataset are those of a climate."""

import re
from collections import defaultdict

import xarray as xr

from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.names import (
    READINGS,
    extreme_in,
    is_air_temperature,
    kind_in,
    variable_in,
    words_of,
)
from pestrisk.climate.variables import EXTREMES
from pestrisk.feedback import InputError

# Among several temperatures of the hour, such as those of the surface and of upper levels, the one at 2 m.
_SCREEN_LEVEL = re.compile(r"(?i)t_?2m?|2t|tas|tair")


def find_variables(
    dataset: xr.Dataset, entry: Entry, hints: Hints, *, readings: bool = False
) -> dict[str, list]:
    """The names of each wanted kind; with `readings`, failing extremes, those of the hours' temperature.

    The user's word decides; failing that a variable's name, its description, and last the file's name.
    A kind has one name, or one for each layer, as GDAL writes Band1 to Band12.
    """
    arrays = {str(name): array for name, array in dataset.data_vars.items() if _may_be_climate(array)}
    # tasmin_bnds and tmin_stderr go with a variable, and are not it.
    prefixes = tuple(f"{name}_" for name in arrays if variable_in(name))
    free = [name for name in arrays if not name.startswith(prefixes)]
    found: dict[str, list] = defaultdict(list)
    for kind in hints.names:
        exact = [name for name in arrays if name.lower() == hints.choices[kind].lower()]
        found[kind] = exact or [name for name in free if hints.given_kind(name) == kind]
        free = [name for name in free if name not in found[kind]]
    for tell in (variable_in, lambda name: _described_kind(name, arrays[name])):
        settled = set(found)
        told = {name: tell(name) for name in free}
        for name, guess in told.items():
            if guess and guess not in settled:
                found[guess].append(name)
        free = [name for name in free if not told[name]]
    found[READINGS] = list(filter(_SCREEN_LEVEL.fullmatch, found[READINGS])) or found[READINGS]
    named = entry.kind(hints)
    if named and not any(map(found.get, (named, *EXTREMES))):
        unknown = [name for name in free if "temperature" not in _description(arrays[name]).lower()]
        hours = found.pop(READINGS) if named in (*EXTREMES, READINGS) else []
        found[named] = hours or _one_series(unknown, dataset)
    if not readings or hints.alone or any(map(found.get, EXTREMES)):
        found[READINGS] = []
    found = {kind: found[kind] for kind in (*hints.wanted, READINGS) if found[kind]}
    for kind, names in found.items():
        if _one_series(names, dataset) != names:
            raise InputError(
                f"{entry}: has more than one {kind} ({', '.join(names):.200}). "
                f"Choose one, as in --variables {kind}={names[0]}"
            )
    return found


def _may_be_climate(array: xr.DataArray) -> bool:
    is_place = str(array.attrs.get("units")).startswith(("degrees_n", "degrees_e"))
    return array.ndim > 0 and array.dtype.kind in "iuf" and not is_place


def _description(array: xr.DataArray) -> str:
    return f"{array.attrs.get('standard_name', '')} {array.attrs.get('long_name', '')}"


def _described_kind(name: str, array: xr.DataArray) -> str | None:
    description = _description(array)
    if not is_air_temperature(f"{name} {description}"):
        return variable_in(description) if array.ndim == 2 else None
    extremes = map(extreme_in, (name, description, str(array.attrs.get("cell_methods"))))
    return next(filter(None, extremes), kind_in(description) or READINGS)


def _one_series(names: list[str], arrays: xr.Dataset) -> list[str]:
    """Those of most dimensions, if they are one variable or maps that differ only in their numbers."""
    most = max((arrays[name].ndim for name in names), default=0)
    names = [name for name in names if arrays[name].ndim == most]
    are_layers = len(names) > 2 and len(set(map(words_of, names))) == 1
    return names if len(names) == 1 or (are_layers and arrays[names[0]].squeeze().ndim <= 2) else []
