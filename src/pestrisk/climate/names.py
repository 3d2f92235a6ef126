"""Which files hold a climate, and which variable and month each holds, told from their names."""

import glob
import os
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from pestrisk.feedback import InputError

RASTERS = (".tif", ".tiff", ".bil", ".flt", ".asc")
CUBES = (".nc", ".nc4", ".cdf", ".zarr")
MONTHS = ["January", "February", "March", "April", "May", "June", "July"]
MONTHS += ["August", "September", "October", "November", "December"]
SPANISH_MONTHS = ["enero", "febrero", "marzo", "abril", "mayo", "junio", "julio"]
SPANISH_MONTHS += ["agosto", "septiembre", "octubre", "noviembre", "diciembre"]
MONTH_NUMBERS = {"sept": 9, "setiembre": 9} | {
    word.lower(): number
    for names in (MONTHS, SPANISH_MONTHS)
    for number, name in enumerate(names, 1)
    for word in (name, name[:3])
}
_MONTH = "|".join(MONTH_NUMBERS)
_ALIASES = {
    "tmin": r"t(?:as|emp|air|2m)?_?min(?:adjust)?|tmm?n|tn|mn2t|min(?:imum)?[_ -]?t(?:emp(?:erature)?)?",
    "tmax": r"t(?:as|emp|air|2m)?_?max(?:adjust)?|tmm?x|tx|mx2t|max(?:imum)?[_ -]?t(?:emp(?:erature)?)?",
}
_VARIABLE = re.compile(
    rf"(?<![a-z])(?:(?P<tmin>{_ALIASES['tmin']})|(?P<tmax>{_ALIASES['tmax']}))(?=(?:{_MONTH})?(?![a-z]))"
)
_NUMBER = re.compile(rf"\d+|(?<![a-z])(?:{_MONTH})(?![a-z])")
# WorldClim 1.4's futures join period and month: cc85tn5012 is December of the 2050s.
_PERIOD_AND_MONTH = re.compile(r"(?<=\d\d\*)(50|70)(\d\d?)$")


@dataclass(frozen=True)
class Entry:
    """A file, or a member of a zip file."""

    path: Path
    member: str = ""

    def __str__(self) -> str:
        return str(self.path / self.member)

    @property
    def inner(self) -> Path:
        return self.path / self.member

    @property
    def address(self) -> str:
        """What GDAL opens."""
        return f"/vsizip/{{{self.path}}}/{self.member}" if self.member else str(self.path)

    def files(self) -> list[Path]:
        """The files on disk that decide its values."""
        if self.member:
            return [self.path]
        beside = [
            next(filter(Path.exists, map(self.path.with_suffix, (suffix, suffix.upper()))), None)
            for suffix in (".hdr", ".prj")
        ]
        return [self.path, *filter(None, beside)]


def variable_in(name: str) -> str | None:
    """'tmin' or 'tmax', if a file's or a variable's name says one of them."""
    found = [match.lastgroup for match in _VARIABLE.finditer(name.lower())]
    return found[-1] if found else None


def name_without_numbers(name: str) -> str:
    """What is left of a name without its variable, months, numbers and punctuation."""
    return re.sub("[*#]", "", _split(name)[0])


def band_months(descriptions: Sequence[str | None]) -> list[int]:
    """Each band's month: by its description where these name all twelve, else by its place."""
    numbers = [_split(text or "")[1] for text in descriptions]
    by_place = list(range(1, len(descriptions) + 1))
    columns = [list(column) for column in zip(*numbers, strict=False) if sorted(column) == by_place]
    return columns[-1] if columns else by_place


def find_entries(source: str | Path) -> list[Entry]:
    """The grids in a folder, those that match a pattern, or a file and its partners."""
    path = Path(source).expanduser().absolute()
    if path.exists():
        paths = [path] if path.is_dir() and not is_cube(path) else _with_partners(path)
    else:
        # Brackets are common in folder names, and are not taken as a pattern.
        pattern = str(path).replace("[", "[[]")
        paths = [Path(match) for match in sorted(glob.glob(pattern))]  # noqa: PTH207
    if not paths:
        raise InputError(
            f"{source}: no such file or folder. --climate takes builtin, worldclim[:RES], a folder, "
            "a file or a pattern with *."
        )
    entries = [entry for each in paths for entry in _entries_at(each, depth=3)]
    if not entries:
        raise InputError(
            f"{source}: holds no grids of minimum and maximum temperature. Expected files such as tmin1.bil, "
            f"wc2.1_10m_tmax_01.tif or tasmin.nc ({', '.join(RASTERS + CUBES)}, or zips of the rasters)."
        )
    return entries


def is_cube(path: Path) -> bool:
    """Whether it is NetCDF or zarr."""
    marks = (".zgroup", "zarr.json")
    return path.suffix.lower() in CUBES or (path.is_dir() and any((path / mark).exists() for mark in marks))


def _with_partners(path: Path) -> list[Path]:
    """The file, and those whose names differ only in the variable and, for a monthly raster, the month."""
    if not variable_in(path.stem):
        return [path]
    others = [other for other in sorted(path.parent.iterdir()) if other.suffix.lower() == path.suffix.lower()]
    if path.suffix.lower() not in RASTERS:
        return [other for other in others if _split(other.stem) == _split(path.stem)]
    families = _families([Entry(other) for other in others if variable_in(other.stem)])
    members = ([entry.path for _, _, entry in family] for family in families)
    return next((paths for paths in members if path in paths), [path])


def _entries_at(path: Path, depth: int) -> Iterator[Entry]:
    if _is_junk(path.name) and path.is_file():
        return
    if is_cube(path):
        yield Entry(path)
    elif path.is_dir():
        inside = [each for each in sorted(path.iterdir()) if not _is_junk(each.name)]
        files = [each for each in inside if each.is_file() or is_cube(each)]
        found = [entry for each in files for entry in _entries_at(each, 0)]
        if depth and not {"tmin", "tmax"} <= {_variable_of(entry) for entry in found if not entry.member}:
            found += [entry for each in inside if each not in files for entry in _entries_at(each, depth - 1)]
        # A zip beside what came out of it is the same climate.
        loose = {entry.path.name for entry in found if not entry.member}
        yield from (entry for entry in found if not (entry.member and entry.inner.name in loose))
    elif path.suffix.lower() == ".zip":
        yield from filter(_is_temperature_raster, (Entry(path, member) for member in _members(path)))
    elif _is_temperature_raster(Entry(path)):
        yield Entry(path)


def _is_junk(name: str) -> bool:
    return name.startswith((".", "__MACOSX", "~"))


def _members(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except zipfile.BadZipFile as error:
        if not variable_in(path.stem):
            return []
        raise InputError(f"{path}: is not a whole zip file. Download it again.") from error
    return [name for name in names if not any(map(_is_junk, PurePosixPath(name).parts))]


def _is_temperature_raster(entry: Entry) -> bool:
    return entry.inner.suffix.lower() in RASTERS and _variable_of(entry) is not None


def _variable_of(entry: Entry) -> str | None:
    """From its name; or from its folder's, if it is named by the month alone."""
    stem = entry.inner.stem
    by_month = not re.search("[a-z]{2}", _split(stem)[0].replace("month", ""))
    return variable_in(stem) or (variable_in(entry.inner.parent.name) if by_month else None)


def _split(name: str) -> tuple[str, list[int]]:
    """A name with * for its variable and # for each number or month, and those numbers."""
    name = _PERIOD_AND_MONTH.sub(r"\1_\2", _VARIABLE.sub("*", name.lower()))
    numbers = [MONTH_NUMBERS.get(word) or int(word) for word in _NUMBER.findall(name)]
    return re.sub(r"[\s_.-]", "", _NUMBER.sub("#", name)), numbers


def _families(entries: Iterable[Entry]) -> list[list[tuple[str | None, int, Entry]]]:
    """(variable, month, entry), grouped by all else in the name. The month is 0 where there is none."""
    alike = defaultdict(list)
    for entry in entries:
        shape, numbers = _split(entry.inner.stem)
        alike[shape, entry.inner.suffix.lower().replace("tiff", "tif")].append((entry, numbers))
    families = defaultdict(list)
    for kind, members in alike.items():
        # The month is the number that varies most: wc2.1_10m_tmin_01 has four to choose from.
        columns = zip(*(numbers for _, numbers in members), strict=True)
        variety = [len(set(column)) if max(column) <= 12 else 0 for column in columns]
        place = variety.index(max(variety)) if max(variety, default=0) > 2 else None
        for entry, numbers in members:
            month = 0 if place is None else numbers.pop(place)
            families[kind, *numbers].append((_variable_of(entry), month, entry))
    return list(families.values())


def monthly_rasters(entries: list[Entry], source: str | Path) -> tuple[list[Entry], list[Entry]]:
    """The files of tmin and of tmax: twelve in the order of the months, or one that holds them all."""
    families = _families(entries)
    found = []
    for variable in ("tmin", "tmax"):
        sets = [[each[1:] for each in family if each[0] == variable] for family in families]
        sets = [sorted(each, key=lambda pair: pair[0]) for each in sets if each]
        if not sets:
            raise InputError(
                f"{source}: has no {variable} files to go with {entries[0].inner.name}. Put both the minimum "
                "and the maximum temperatures in one folder."
            )
        if len(sets) > 1:
            raise several_sources(source, [each[0][1] for each in sets])
        _require_each_month_once(sets[0], variable, source)
        found.append([entry for _, entry in sets[0]])
    if len(families) > 1 and any(name_without_numbers(each[0].inner.stem) for each in found):
        raise InputError(
            f"{source}: by their names, {found[0][0].inner.name} and {found[1][0].inner.name} belong to "
            "different climates. Add each one's partner, or rename them to differ only in tmin and tmax."
        )
    return found[0], found[1]


def _require_each_month_once(members: list[tuple[int, Entry]], variable: str, source: str | Path) -> None:
    months = [month for month, _ in members]
    for month in months:
        if months.count(month) > 1:
            raise several_sources(source, [entry for other, entry in members if other == month])
    missing = [f"{month} ({MONTHS[month - 1]})" for month in range(1, 13) if month not in months]
    if missing and months != [0]:
        raise InputError(
            f"{source}: {variable} is missing for month {', '.join(missing)}. All twelve are needed, "
            f"numbered from 1 and named like {members[-1][1].inner.name}."
        )


def several_sources(source: str | Path, examples: list[Entry]) -> InputError:
    """The error for a folder that holds more than one climate."""
    root = os.path.commonpath([entry.inner.parent for entry in examples])
    names = [str(entry.inner.relative_to(root)) for entry in examples]
    return InputError(
        f"{source}: holds more than one climate ({', '.join(names[:4])}{', …' * (len(names) > 4)}). Choose "
        f'one by naming any of its files, or by a pattern with * in quotes: --climate "{examples[0].path}"'
    )
