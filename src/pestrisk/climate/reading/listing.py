"""The files that a path or a pattern stands for."""

import os
import re
from collections.abc import Iterable, Iterator
from fnmatch import fnmatch
from functools import cached_property, lru_cache
from pathlib import Path

from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.labels import read_labels
from pestrisk.climate.reading.names import GRIDS, is_cube, kind_in, split_name, words_of
from pestrisk.feedback import InputError, some_of
from pestrisk.io.source import Source
from pestrisk.io.wildcards import globbed

# The files that go with a grid, where they are not its .hdr and .prj.
_SIDECARS = {".grd": [".gri"], ".rst": [".rdc"], ".sdat": [".sgrd", ".prj"]}
# What systems and editors leave behind.
_JUNK = (".", "__MACOSX", "~")


class Entry(Source):
    """A file, or a member of a zip file."""

    def __str__(self) -> str:
        return str(self.inner)

    @cached_property
    def inner(self) -> Path:
        return self.path / (self.member or "")

    @cached_property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @cached_property
    def stem(self) -> str:
        return Path(self.name).stem

    @cached_property
    def is_packed(self) -> bool:
        return self.name != self.path.name

    def kind(self, hints: Hints) -> str | None:
        """Its variable, by its name; or by its folder's, if it is named by the date alone."""
        names = [self.stem, *reversed(self.inner.parts[-4:-1])]
        telling = next((each for each in names if kind_in(each) or not _tells_only_time(each)), "")
        return (
            hints.given_kind(self.stem) or hints.given_kind(self.inner.parent.name) or hints.kind_in(telling)
        )

    def on_disk(self) -> list[Path]:
        """The files on disk that decide its values."""
        if self.path.is_dir():
            return sorted(filter(Path.is_file, self.path.rglob("*")))
        beside = [
            next(filter(Path.exists, map(self.path.with_suffix, (suffix, suffix.upper()))), None)
            for suffix in _SIDECARS.get(self.suffix, [".hdr", ".prj"])
            if not self.member
        ]
        return [self.path, *filter(None, beside), *filter(Path.exists, [self.terra_notes])]

    @property
    def terra_notes(self) -> Path:
        """Where R's terra keeps the layers' dates."""
        return Path(f"{self}.aux.json")


@lru_cache
def _tells_only_time(name: str) -> bool:
    return not re.search("[a-z]{2}", re.sub("month(ly)?|daily", "", words_of(name)))


def find_entries(given: str, hints: Hints) -> list[Entry]:
    """The grids in a folder, those that match a pattern or a ZIP#PATTERN, or a file and its partners."""
    source = Source.parse(Path(given).expanduser().absolute())
    if not (
        paths := _with_partners(Entry(source.path), hints) if source.path.exists() else globbed(source.path)
    ):
        raise InputError(
            f"{given}: no such file or folder. {'--rain' if hints.alone else '--climate'} takes builtin, "
            "worldclim[:RES], a folder, a file or a pattern with *."
        )
    entries = [
        entry
        for path in paths
        for entry in _entries_at(path, hints, depth=3)
        if all(fnmatch(entry.member or "", f"*{part}*") for part in source.parts)
    ]
    # A zip or a .gz beside what came out of it is the same climate.
    loose = {entry.name for entry in entries if not entry.is_packed}
    if not entries:
        wanted = "rain" if hints.alone else "minimum and maximum temperature"
        raise InputError(
            f"{given}: holds no grids of {wanted}. Expected files such as tmin1.bil, "
            f"wc2.1_10m_tmax_01.tif or tasmin.nc ({', '.join(GRIDS)}, also packed). A # chooses among a "
            "zip's files, and --variables among a file's variables."
        )
    return [entry for entry in entries if not (entry.is_packed and entry.name in loose)]


def _with_partners(entry: Entry, hints: Hints) -> list[Path]:
    """The file, and those whose names differ only in the variable and in the date within its year."""
    if (entry.path.is_dir() and not is_cube(entry.path)) or not entry.kind(hints):
        return [entry.path]
    shape = split_name(hints.without_names(entry.stem))[0]
    names = {
        other.path: name
        for other in map(Entry, sorted(entry.path.parent.iterdir()))
        if other.suffix == entry.suffix
        and split_name(name := hints.without_names(other.stem))[0] == shape
        and other.kind(hints)
    }
    readings = read_labels(list(names.values()), hints.date_format)
    keys = {
        path: (stamp[0], rest) if stamp else split_name(name)
        for (path, name), (stamp, rest) in zip(names.items(), readings, strict=True)
    }
    # Where case does not count, the file may have been typed otherwise than it is listed.
    own = next(keys[path] for path in keys if path.samefile(entry.path))
    return [path for path, key in keys.items() if key == own]


def _entries_at(path: Path, hints: Hints, depth: int) -> Iterator[Entry]:
    """A folder's own folders count only where its files lack a variable."""
    if path.is_dir() and not is_cube(path):
        inside = [each for each in sorted(path.iterdir()) if not each.name.startswith(_JUNK)]
        folders = {each for each in inside if each.is_dir() and not is_cube(each)}
        found = [entry for each in inside if each not in folders for entry in _entries_at(each, hints, 0)]
        yield from found
        kinds = {each.kind(hints) for each in found if not each.member} if depth and folders else set()
        if kinds >= set(hints.required):
            # Any other folder may hold another climate's rain.
            folders = {each for each in folders if kind_in(each.name) in set(hints.wanted) - kinds}
        for each in sorted(folders) if depth else ():
            yield from _entries_at(each, hints, depth - 1)
    else:
        for entry in (Entry(path, member=each) for each in [None, *Source(path).members(GRIDS)]):
            if (entry.suffix in GRIDS or path.is_dir()) and not entry.name.startswith(_JUNK):
                yield entry


def relative_names(entries: Iterable[Entry]) -> list[str]:
    """Their paths below the folder that holds them all, without suffixes."""
    paths = [entry.inner.with_name(entry.stem) for entry in entries]
    root = os.path.commonpath({path.parent for path in paths})
    return [str(path)[len(root) :] for path in paths]


def several_climates(place: str, examples: Iterable[Entry], remedy: str = "") -> InputError:
    """The error for a folder that holds more than one climate."""
    paths = sorted(map(str, examples))
    return InputError(
        f"{place}: holds more than one climate ({some_of(paths)}). Choose one by naming any of its files, "
        f'or by a pattern with * in quotes, which in a zip follows a #: --climate "{paths[0]}"{remedy}'
    )
