"""Any climate that a user can name, as one lazy Dataset.

A folder of the user's that is called `worldclim` must be written as `./worldclim`.

A value is missing if it is the file's no-data tag or the user's --nodata, if it lies outside −95 to 70 °C, or
if a cell holds one such mark all year. A tag of 0 counts only where both the minimum and the maximum are 0.
In rain, zeros are always data, even where a file tags them as missing.

Where a climate has values at sea, only the cells that hold land are kept, and on a fine grid also those
within 2 km of it. --trust-climate keeps them all.
"""

import os
import re
from pathlib import Path
from typing import Any

import xarray as xr

from pestrisk.climate.assemble import assemble
from pestrisk.climate.builtin import open_builtin
from pestrisk.climate.datasets import checked_dataset
from pestrisk.climate.joining.pairing import series_of
from pestrisk.climate.period import set_period
from pestrisk.climate.reading.finding import find_contents
from pestrisk.climate.reading.handles import close_rasters
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry, find_entries
from pestrisk.climate.reading.names import is_cube, variable_in
from pestrisk.feedback import InputError
from pestrisk.grid.sphere import Bounds
from pestrisk.io.files_read import mark_read

# What a run's settings name in place of one.
DATASET = "<Dataset>"


def is_named(source: object) -> bool:
    """Whether the source is one of pestrisk's own names, and not a path."""
    return isinstance(source, str) and bool(re.fullmatch(f"(?i)builtin|worldclim(:.*)?|{DATASET}", source))


def name_or_dataset(climate: Any) -> tuple[Any, xr.Dataset | None]:
    """What settings say of a climate; and the climate itself, if a program has handed it in."""
    return (DATASET, climate) if isinstance(climate, xr.Dataset) else (climate, None)


def open_source(source: str | Path | xr.Dataset, *, bounds: Bounds | None = None, **said: Any) -> xr.Dataset:
    """A climate over the source's whole extent, read only where it is indexed.

    `source` is "builtin", "worldclim[:RES[:GCM:SSP:PERIOD]]", a folder, a file, a pattern with *,
    or a program's Dataset.
    `said` are the `Hints`. Of those, `also` names the variables to read beside `tmin` and `tmax`.
    `bounds` (west, south, east, north) say what will be read, so that no more is fetched or copied.
    The files that are read are listed in `encoding["files"]`, and `attrs["period"]` gives the years that
    the climate stands for, where they are known.
    """
    hints = Hints(**said)
    if not isinstance(source, str | Path):
        return checked_dataset(source, bounds, hints)
    if source == DATASET:
        raise InputError(
            "These settings are from a run on a program's Dataset, which they do not hold. Give it to "
            "pestrisk.run again, or name its files with --climate."
        )
    if not is_named(source):
        climate = _open_files(str(source), bounds, hints)
    elif str(source).lower() == "builtin":
        climate = open_builtin(hints)
    else:
        from pestrisk.climate.worldclim import open_worldclim

        climate = open_worldclim(str(source), bounds, hints)
    mark_read(climate.encoding["files"])
    climate.set_close(close_rasters)
    return climate


def _open_files(place: str, bounds: Bounds | None, hints: Hints) -> xr.Dataset:
    try:
        series = series_of(find_contents(find_entries(place, hints), hints, place), place)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror}). Check the path.") from error
    climate = assemble(series, hints, bounds, place)
    entries = dict.fromkeys(part.entry for each in series.values() for part in each.parts)
    climate.encoding["files"] = list(dict.fromkeys(file for entry in entries for file in entry.on_disk()))
    first, *_ = series.values()
    climate.attrs["title"] = _title(Path(place).expanduser().resolve(), [part.entry for part in first.parts])
    if not hints.alone:
        set_period(climate, series, place)
    return climate


def _title(path: Path, entries: list[Entry]) -> str:
    """The folder's name; or, where files were singled out, theirs without variable and month."""
    if path.is_dir() and not is_cube(path):
        return path.name
    shared = os.path.commonprefix([entry.stem for entry in entries])  # noqa: RUF071
    words = [word for word in shared.split("_") if word and not variable_in(word)]
    return "_".join(words) or entries[0].inner.parent.name
