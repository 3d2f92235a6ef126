"""The files that a path or a pattern stands for."""

import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path, PurePosixPath

from pestrisk.climate.hints import Hints
from pestrisk.climate.labels import read_labels
from pestrisk.climate.names import (
    CUBES,
    OTHER_RASTERS,
    RASTERS,
    is_cube,
    kind_in,
    split_name,
    without_variable,
    words_of,
)
from pestrisk.feedback import InputError
from pestrisk.io.wildcards import globbed

EXTREMES = ("tmin", "tmax")
# The files that go with a grid, where they are not its .hdr and .prj.
_SIDECARS = {".grd": (".gri",), ".rst": (".rdc",), ".sdat": (".sgrd", ".prj"), **dict.fromkeys(CUBES, ())}


@dataclass(frozen=True)
class Entry:
    """A file, or a member of a zip file."""

    path: Path
    member: str = ""

    def __str__(self) -> str:
        return str(self.inner)

    @cached_property
    def inner(self) -> Path:
        return self.path / self.member

    @cached_property
    def suffix(self) -> str:
        """In lower case, with any .gz."""
        return "".join(self.inner.suffixes[-2 if self.inner.suffix.lower() == ".gz" else -1 :]).lower()

    @cached_property
    def stem(self) -> str:
        return self.inner.name[: -len(self.suffix) or None]

    @cached_property
    def address(self) -> str:
        """What GDAL opens."""
        address = f"/vsizip/{{{self.path}}}/{self.member}" if self.member else str(self.path)
        return f"/vsigzip/{address}" if self.suffix.endswith(".gz") else address

    def kind(self, hints: Hints) -> str | None:
        """Its variable, by its name; or by its folder's, if it is named by the date alone."""
        folders = [each.name for each in self.inner.parents]
        folder = next((name for name in folders[:3] if kind_in(name) or not _tells_only_time(name)), "")
        if hinted := hints.kind_in(self.stem) or hints.kind_in(folders[0]) or hints.kind_in(folder):
            return hinted
        kind = kind_in(self.stem) or (kind_in(folder) if _tells_only_time(self.stem) else None)
        return None if kind in hints.names else kind

    def files(self) -> list[Path]:
        """The files on disk that decide its values."""
        if self.member:
            return [self.path]
        if self.path.is_dir():
            return sorted(file for file in self.path.rglob("*") if file.is_file())
        beside = [
            next(filter(Path.exists, map(self.path.with_suffix, (suffix, suffix.upper()))), None)
            for suffix in _SIDECARS.get(self.suffix, (".hdr", ".prj"))
        ]
        return [self.path, *filter(None, beside), *filter(Path.exists, [self.terra_notes])]

    @property
    def terra_notes(self) -> Path:
        """Where R's terra keeps the layers' dates."""
        return self.inner.with_name(f"{self.inner.name}.aux.json")


@lru_cache(maxsize=1024)
def _tells_only_time(name: str) -> bool:
    return not re.search("[a-z]{2}", re.sub("month(ly)?|daily", "", words_of(name)))


def find_entries(source: str | Path, hints: Hints) -> list[Entry]:
    """The grids in a folder, those that match a pattern, or a file and its partners."""
    path = Path(source).expanduser().absolute()
    if path.exists():
        paths = [path] if path.is_dir() and not is_cube(path) else _with_partners(Entry(path), hints)
    else:
        paths = globbed(path)
    if not paths:
        raise InputError(
            f"{source}: no such file or folder. --climate takes builtin, worldclim[:RES], a folder, "
            "a file or a pattern with *."
        )
    entries = [entry for each in paths for entry in _entries_at(each, hints, depth=3)]
    if readable := [entry for entry in entries if not (entry.member and entry.suffix in CUBES)]:
        return readable
    if entries:
        raise InputError(f"{entries[0].path}: is a zip of NetCDF files. Unpack it, and name the folder.")
    raise InputError(
        f"{source}: holds no grids of minimum and maximum temperature. Expected files such as tmin1.bil, "
        f"wc2.1_10m_tmax_01.tif or tasmin.nc ({', '.join(RASTERS + OTHER_RASTERS + CUBES)}, or zips of the "
        "rasters)."
    )


def _with_partners(entry: Entry, hints: Hints) -> list[Path]:
    """The file, and those whose names differ only in the variable and in the date within its year."""
    if entry.kind(hints) is None:
        return [entry.path]
    siblings = (Entry(path) for path in sorted(entry.path.parent.iterdir()) if not _is_junk(path.name))
    names = {
        other.path: hints.without_names(other.stem)
        for other in (*siblings, entry)
        if other.suffix == entry.suffix and other.kind(hints)
    }
    shape = split_name(names[entry.path])[0]
    names = {path: name for path, name in names.items() if split_name(name)[0] == shape}
    readings = read_labels(list(names.values()), hints.date_format)
    keys = {
        path: (stamp[0], rest) if stamp else re.findall(r"[^\W\d_]+|\d+", without_variable(name))
        for (path, name), (stamp, rest) in zip(names.items(), readings, strict=True)
    }
    return [path for path, key in keys.items() if key == keys[entry.path]]


def _entries_at(path: Path, hints: Hints, depth: int) -> Iterator[Entry]:
    if _is_junk(path.name) and path.is_file():
        return
    if is_cube(path):
        yield Entry(path)
    elif path.is_dir():
        inside = [each for each in sorted(path.iterdir()) if not _is_junk(each.name)]
        folders = {each for each in inside if each.is_dir() and not is_cube(each)}
        found = [entry for each in inside if each not in folders for entry in _entries_at(each, hints, 0)]
        if depth and not set(EXTREMES) <= {entry.kind(hints) for entry in found if not entry.member}:
            found += [entry for each in sorted(folders) for entry in _entries_at(each, hints, depth - 1)]
        # A zip beside what came out of it is the same climate.
        loose = {entry.path.name for entry in found if not entry.member}
        yield from (entry for entry in found if not (entry.member and entry.inner.name in loose))
    elif path.suffix.lower() == ".zip":
        yield from filter(_is_grid, (Entry(path, member) for member in _members(path)))
    elif _is_grid(Entry(path)):
        yield Entry(path)


def _is_grid(entry: Entry) -> bool:
    return entry.suffix in RASTERS + OTHER_RASTERS + CUBES


def _is_junk(name: str) -> bool:
    return name.startswith((".", "__MACOSX", "~"))


def _members(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except zipfile.BadZipFile as error:
        if kind_in(path.stem) not in EXTREMES:
            return []
        raise InputError(f"{path}: is not a whole zip file. Download it again.") from error
    return [name for name in names if not any(map(_is_junk, PurePosixPath(name).parts))]


def relative_names(entries: Sequence[Entry]) -> list[str]:
    """Their paths below the folder that holds them all."""
    root = os.path.commonpath({str(entry.inner.parent) for entry in entries})
    return [str(entry)[len(root) :].lstrip("/\\") for entry in entries]


def several_sources(source: str | Path, examples: Sequence[Entry], remedy: str = "") -> InputError:
    """The error for a folder that holds more than one climate."""
    names = list(dict.fromkeys(relative_names(examples)))
    return InputError(
        f"{source}: holds more than one climate ({', '.join(names[:4])}{', …' * (len(names) > 4)}). Choose "
        f'one by naming any of its files, or by a pattern with * in quotes: --climate "{examples[0].path}"'
        + remedy
    )
