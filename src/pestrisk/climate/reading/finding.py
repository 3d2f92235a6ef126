"""The parts of a climate in some files, whatever their formats."""

from contextlib import nullcontext

from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry, several_climates
from pestrisk.climate.reading.names import CUBES, READINGS, variable_in
from pestrisk.climate.reading.netcdf import add_cube
from pestrisk.climate.reading.part import Contents
from pestrisk.climate.reading.rasters import add_raster
from pestrisk.climate.variables import EXTREMES
from pestrisk.feedback import InputError, progress, require_at_most
from pestrisk.io.raster import open_cube

MANY_FILES = 1_000
MOST_FILES = 100_000
# Packed NetCDF files are unpacked in memory, where CRU's grow twentyfold.
MOST_PACKED_BYTES = 50e6


def find_contents(entries: list[Entry], hints: Hints, place: str) -> Contents:
    """Rasters that are named for their variable come first, so that the other files need not be opened."""
    kinds = {entry: entry.kind(hints) for entry in entries}
    cubes = dict.fromkeys(each for each in entries if each.suffix in CUBES or each.path.is_dir())
    rasters = [each for each in entries if each not in cubes]
    named = [each for each in rasters if kinds[each] in hints.wanted]
    leading = hints.wanted if hints.alone else EXTREMES
    if not any(kinds[each] in leading for each in named):
        named = []
    elif rivals := [each for each in cubes if variable_in(each.stem) in leading]:
        raise several_climates(place, [named[0], rivals[0]])
    packed = {each.path for each in cubes if each.is_packed and not named}
    if sum(path.stat().st_size for path in packed) > MOST_PACKED_BYTES:
        raise InputError(f"{place}: holds over 50 MB of packed NetCDF. Unpack it, and name the folder.")
    contents = Contents(hints)
    for group in (named, sorted(cubes, key=lambda each: kinds[each] not in leading), rasters):
        require_at_most(MOST_FILES, len(group), "grids", place, "Choose fewer years with a pattern with *.")
        with progress("Opening", len(group)) if len(group) > MANY_FILES else nullcontext(int) as advance:
            for entry in group:
                if entry in cubes:
                    with open_cube(entry, unpacked=False) as dataset:
                        add_cube(contents, dataset, entry, is_alone=len(group) == 1)
                else:
                    add_raster(contents, entry)
                advance(1)
        if contents.parts.keys() & {*leading, *([] if hints.alone else [READINGS])}:
            break
    contents.seen += [each.name for each in rasters]
    return contents
