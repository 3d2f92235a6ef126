"""Opening a NetCDF file or a zarr store, and finding its temperatures."""

import re
import warnings
import zipfile
from collections import defaultdict
from pathlib import Path

import xarray as xr

from pestrisk.climate.hints import Hints
from pestrisk.climate.listing import EXTREMES, Entry
from pestrisk.climate.names import READINGS, extreme_in, is_air_temperature, kind_in, variable_in, words_of
from pestrisk.feedback import InputError

WORDS = {"tmin": "minimum", "tmax": "maximum", READINGS: "air"}
# Among several temperatures of the hour, such as those of the surface and of upper levels, the one at 2 m.
_SCREEN_LEVEL = re.compile(r"t_?2m?|2t|tas|tair", re.IGNORECASE)


def open_cube(path: Path, *, unpacked: bool = True) -> xr.Dataset:
    """The file, lazily, with its times as numbers for `calendars.read_dates`."""
    try:
        # xarray warns of zarr metadata that are not consolidated, and of doubled fill values.
        with warnings.catch_warnings(action="ignore"):
            return xr.open_dataset(
                path if path.is_dir() else _store(path),
                engine="zarr" if path.is_dir() else "store",
                cache=False,
                decode_times=False,
                decode_timedelta=False,
                mask_and_scale=unpacked,
            )
    except (OSError, ValueError, KeyError) as error:
        if path.is_file() and zipfile.is_zipfile(path):
            raise InputError(f"{path}: is a zip file. Unpack it, and name the folder.") from error
        raise InputError(
            f"{path}: cannot be read as {'zarr' if path.is_dir() else 'NetCDF'} ({error}). "
            "It may be damaged or cut short: copy or download it again."
        ) from error


def _store(path: Path) -> xr.backends.NetCDF4DataStore:
    from pestrisk.io.netcdf_paths import open_netcdf

    return xr.backends.NetCDF4DataStore(
        xr.backends.CachingFileManager(open_netcdf, path.absolute()), mode="r"
    )


def find_temperatures(dataset: xr.Dataset, path: Path) -> dict[str, str]:
    """The file's names for 'tmin' and 'tmax', as far as it has them."""
    found = temperature_variables(dataset, Entry(path), Hints())
    found = {kind: names for kind, names in found.items() if kind in EXTREMES}
    require_one_of_each(found, dataset, Entry(path))
    return {kind: names[0] for kind, names in found.items()}


def temperature_variables(dataset: xr.Dataset, entry: Entry, hints: Hints) -> dict[str, list[str]]:
    """The variables of each kind.

    The user's word decides; failing that a variable's name, its description, and last the file's name.
    """
    arrays = {str(name): array for name, array in dataset.data_vars.items() if _may_be_temperature(array)}
    # tasmin_bnds and tmin_stderr go with a variable, and are not it.
    lesser = {
        name for name in arrays for other in arrays if variable_in(other) and name.startswith(f"{other}_")
    }
    found: dict[str, list[str]] = defaultdict(list)
    for kind, wanted in hints.names.items():
        exact = [name for name in arrays if name.casefold() == wanted.casefold()]
        found[kind] = exact or [name for name in arrays if hints.kind_in(name) == kind and name not in lesser]
    free = [
        name for name in arrays if name not in lesser and not any(name in each for each in found.values())
    ]
    for tell in (variable_in, lambda name: _described_kind(name, arrays[name])):
        settled = {kind for kind, names in found.items() if names} | set(hints.names)
        told = {name: tell(name) for name in free}
        for name, guess in told.items():
            if guess and guess not in settled:
                found[guess].append(name)
        free = [name for name in free if not told[name]]
    found[READINGS] = list(filter(_SCREEN_LEVEL.fullmatch, found[READINGS])) or found[READINGS]
    named = entry.kind(hints)
    if named and not (found[named] or found["tmin"] or found["tmax"]):
        unknown = [name for name in free if not _is_other_quantity(arrays[name])]
        found[named] = found.pop(READINGS, []) or _one_series(unknown, dataset)
    if found["tmin"] or found["tmax"]:
        found.pop(READINGS, None)
    return {kind: names for kind, names in found.items() if names}


def require_one_of_each(found: dict[str, list[str]], dataset: xr.Dataset, entry: Entry) -> None:
    """One variable of each kind, or one for each layer, as GDAL writes Band1 to Band12."""
    for kind, names in found.items():
        if _one_series(names, dataset) != names:
            raise InputError(
                f"{entry}: has more than one {WORDS[kind]} temperature ({', '.join(names):.200}). "
                f"Choose one, as in --variables {kind}={names[0]}"
            )


def _may_be_temperature(array: xr.DataArray) -> bool:
    is_place = str(array.attrs.get("units")).startswith(("degrees_n", "degrees_e"))
    return array.ndim > 0 and array.dtype.kind in "iuf" and not is_place


def _description(array: xr.DataArray) -> str:
    return f"{array.attrs.get('standard_name', '')} {array.attrs.get('long_name', '')}"


def _described_kind(name: str, array: xr.DataArray) -> str | None:
    description = _description(array)
    if not is_air_temperature(f"{name} {description}"):
        return variable_in(description) if array.ndim == 2 else None
    methods = str(array.attrs.get("cell_methods", ""))
    return (
        extreme_in(name) or extreme_in(description) or extreme_in(methods) or kind_in(description) or READINGS
    )


def _is_other_quantity(array: xr.DataArray) -> bool:
    """Whether it is described as a temperature, though not of the air."""
    return "temperature" in _description(array).lower()


def _one_series(names: list[str], arrays: xr.Dataset) -> list[str]:
    """Those of most dimensions, if they are one variable or maps that differ only in their numbers."""
    most = max((arrays[name].ndim for name in names), default=0)
    names = [name for name in names if arrays[name].ndim == most]
    are_layers = len(names) > 2 and len(set(map(words_of, names))) == 1
    return names if len(names) == 1 or (are_layers and arrays[names[0]].squeeze().ndim <= 2) else []
