"""The part of the world to map: a named box, any box, countries or a user's polygons."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import shapely
from shapely import Geometry

from pestrisk.feedback import InputError, note, suggest
from pestrisk.grid.borders import Country, countries
from pestrisk.grid.sphere import WORLD, Bounds, narrowest_bounds, split_at_180
from pestrisk.grid.vectors import SUFFIXES, read_polygons, split_layer

BOXES: dict[str, Bounds] = {"europe": (-11.0, 30.0, 41.0, 73.0), "world": WORLD}
AMBIGUOUS = {"congo": ("CD", "CG"), "korea": ("KP", "KR"), "virginislands": ("VG", "VI")}
BOX_FORM = "Give west,south,east,north in degrees with decimal points, as in -11,30,41.5,73."


@dataclass(frozen=True)
class Region:
    """`bounds` are west, south, east and north in degrees; east passes 180 across the date line.

    `geometry` lies within ±180°, and is None for a box. `files` are those that it was read from.
    """

    name: str
    bounds: Bounds
    geometry: Geometry | None = field(default=None, repr=False)
    files: tuple[Path, ...] = ()

    @property
    def outline(self) -> Geometry:
        """The geometry, or else the box as one."""
        return split_at_180(shapely.box(*self.bounds)) if self.geometry is None else self.geometry


def parse_region(text: str | Path) -> Region:
    """`europe`, `world`, a box `W,S,E,N`, countries by name or ISO code with commas, or a vector file."""
    path, layer = split_layer(text if isinstance(text, Path) else text.strip())
    if isinstance(text, Path) or path.suffix.lower() in SUFFIXES:
        features = read_polygons(str(text).strip())
        return _outlined(layer or path.stem, list(features.shapes), features.files)
    text = text.strip()
    if text.lower() in BOXES:
        return Region(text.capitalize(), BOXES[text.lower()])
    if re.search(r"[/\\]|\.[A-Za-z]{3,7}$", text) and path.exists():
        raise InputError(f"{path}: is not a vector file. Give --region one of: {', '.join(SUFFIXES)}.")
    if re.match(r"[\[(\s]*[-+−–.]*\d", text):
        return _box(text)
    chosen = _countries(text)
    return _outlined(", ".join(each.name for each in chosen), [each.geometry for each in chosen])


def _outlined(name: str, shapes: list[Geometry], files: tuple[Path, ...] = ()) -> Region:
    geometry = shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)
    return Region(name, narrowest_bounds(geometry), geometry, files)


def _box(text: str) -> Region:
    try:
        numbers = re.split(r"\s*[,;]\s*|\s+", re.sub("[−–]", "-", text.strip("[]() ")))
        west, south, east, north = map(float, numbers)
    except ValueError:
        raise InputError(f"Region '{text}': a box is four numbers. {BOX_FORM}") from None
    if not -90 <= south < north <= 90:
        raise InputError(f"Region '{text}': south must be below north, and both within ±90. {BOX_FORM}")
    width = east - west if east >= west else east - west + 360
    if not (abs(west) <= 360 and abs(east) <= 360 and 0 < width <= 360):
        raise InputError(f"Region '{text}': west and east must differ, by 360 at most. {BOX_FORM}")
    if east < west and width > 180:
        note(f"Region '{text}' runs east from {west:g} the long way round. If not meant, swap west and east.")
    if width == 360:
        west, east = -180, 180
    turn = 360 * ((west + 180) // 360)
    west, east = west - turn, east - turn + (360 if east < west else 0)
    longitudes = f"{_degrees(west, 'WE')}–{_degrees(east - 360 if east > 180 else east, 'WE')}"
    latitudes = f"{_degrees(south, 'SN')}–{_degrees(north, 'SN')}"
    return Region(f"{longitudes}, {latitudes}", (west, south, east, north))


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):g}°" if abs(value) in (0, 180) else f"{abs(value):g}° {sides[value > 0]}"


@cache
def _by_name() -> dict[str, Country]:
    return {
        _key(name): country
        for country in countries()
        for name in (*country.other_names, country.iso2, country.iso3, country.name)
        if name
    }


def _countries(text: str) -> list[Country]:
    known = _by_name()
    words = [word.strip() for word in re.split("[,;+]", text) if word.strip()] or [text]
    chosen = []
    while words:
        # Some names hold a comma, as "Korea, Republic of" does. Codes are too short to be such halves.
        joined = len(words) > 1 and len(words[0]) > 3 and _key(" ".join(words[:2])) in known
        name, words = (" ".join(words[:2]), words[2:]) if joined else (words[0], words[1:])
        if codes := AMBIGUOUS.get(_key(name)):
            choices = " or ".join(f"{code} ({known[code.lower()].name})" for code in codes)
            raise InputError(f"Region '{name}' can mean two countries. Give --region {choices}.")
        if _key(name) not in known:
            raise InputError(f"Region '{name}' is not known. {_remedy(name)}")
        chosen.append(known[_key(name)])
    return list(dict.fromkeys(chosen))


def _remedy(name: str) -> str:
    nearest = suggest(name, [*BOXES, *(country.name for country in countries())])
    forms = "Give europe, world, countries by English name or ISO code, a box W,S,E,N or a vector file."
    return nearest if nearest.endswith("?") else forms


def _key(name: str) -> str:
    """A name without its case, accents, punctuation and small words."""
    plain = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
    words = re.findall("[a-z0-9]+", plain)
    if len(words) > 1:
        words = ["saint" if word == "st" else word for word in words if word not in ("the", "and")]
    return "".join(words)
