"""The part of the world to map: a box, countries, their groups and states, or a user's polygons.

A box may cross 180°, and the longitudes of its results then run on past 180.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cache
from os.path import isfile
from pathlib import Path

import shapely
from shapely import Geometry

from pestrisk.areas.names import Named, areas_named, country_coded, outline_of, split_names
from pestrisk.areas.vectors import credit_for, joined, read_polygons
from pestrisk.feedback import InputError, listed, nearest, note
from pestrisk.grid.borders import State
from pestrisk.grid.groups import GROUPS, Group, land_of
from pestrisk.grid.sphere import WORLD, Bounds, degrees_text, narrowest_bounds, split_at_180
from pestrisk.io.source import Source
from pestrisk.io.vector import VECTOR_SUFFIXES

BOX_FORM = "Give west,south,east,north in degrees with decimal points, as in -11,30,41.5,73."
OTHER_FORMS = "A region may also be europe, world, eu, eppo, a continent, a box W,S,E,N or a vector file."
# The countries whose names take "the".
WITH_ARTICLE = re.compile(
    r"^(United|Isle|DR|Republic) |^(?!Heard|South Georgia).*(Islands|Republic|Territory|Territories)$"
    r"|(Bahamas|Comoros|Gambia|Maldives|Netherlands|Philippines)$"
)


@dataclass(frozen=True)
class Region:
    """`bounds` are west, south, east and north in degrees; east passes 180 across the date line.

    `geometry` lies within ±180°, and is None for a box. `files` are those that it was read from.
    `title` names it within a sentence, as after "the land of". `credit` is what its maps must say.
    """

    name: str
    bounds: Bounds
    geometry: Geometry | None = field(default=None, repr=False)
    files: tuple[Path, ...] = ()
    title: str = field(default="", compare=False)
    credit: str = field(default="", compare=False)

    @property
    def core(self) -> "Region | None":
        """The land that the name means, where the box holds much other land too."""
        return _european_countries() if self == EUROPE else None

    @property
    def is_world(self) -> bool:
        """Whether it cuts nothing off."""
        return self.geometry is None and self.bounds == WORLD

    @property
    def outline(self) -> Geometry:
        """The geometry, or else the box as one."""
        return split_at_180(shapely.box(*self.bounds)) if self.geometry is None else self.geometry


EUROPE = Region("Europe", (-11.0, 30.0, 41.0, 73.0), title="the box round Europe (11° W–41° E, 30–73° N)")
BOXES = {"europe": EUROPE, "world": Region("World", WORLD, title="the world")}


@cache
def _european_countries() -> Region:
    # Not cut at the box, as the cells along its edge count in full.
    group = replace(GROUPS["European countries"], frame=EUROPE.bounds)
    title = "European countries (between 11° W and 41° E)"
    return Region(group.name, EUROPE.bounds, land_of([group]), title=title)


def parse_region(text: str | Path) -> Region:
    """`europe`, `world`, a box `W,S,E,N`, a vector file, or countries, states and groups with commas."""
    source = Source.parse(str(text).strip())
    path = source.path
    layer = "#".join(source.parts)
    is_named_as_file = path.suffix.lower().partition("#")[0] in VECTOR_SUFFIXES
    if isinstance(text, Path) or is_named_as_file or (path.suffix and isfile(path)):  # noqa: PTH113 (long names)
        features = read_polygons(str(source))
        shape = joined(features.shapes)
        bounds = narrowest_bounds(shape)
        return Region(
            layer or path.stem, bounds, shape, features.files, "the study area", credit_for(features)
        )
    text = text.strip()
    if text.lower() in BOXES:
        return BOXES[text.lower()]
    if re.match(r"[\[(\s]*[-+−–.]*\d", text):
        return _box(text)
    return _named(_areas(text))


def _areas(text: str) -> list[Named]:
    names = split_names(text) or [text]
    if box := next((name for name in names if name.lower() in BOXES), None):
        raise InputError(
            f"Region '{box}' is a box, which stands alone. To add to countries, give eu, "
            "european-countries or a continent."
        )
    try:
        return areas_named(names)
    except InputError as error:
        if box := nearest(text, BOXES):
            raise InputError(f"Region '{text}' is not known. Did you mean '{box}'?") from error
        raise InputError(f"Region {error} {OTHER_FORMS}") from error


def _named(areas: list[Named]) -> Region:
    first = areas[0]
    shape = outline_of(areas)
    title = listed([_phrase(area) for area in areas])
    # What a group lacks may be just what is added to it.
    if len(areas) == 1 and isinstance(first, Group) and first.proviso:
        title += f" ({first.proviso})"
    return Region(", ".join(area.name for area in areas), narrowest_bounds(shape), shape, title=title)


def with_article(name: str) -> str:
    return f"the {name}" if WITH_ARTICLE.search(name) else name


def _phrase(area: Named) -> str:
    if isinstance(area, Group):
        return area.phrase
    name = with_article(area.name)
    return f"{name} ({country_coded(area.country).name})" if isinstance(area, State) else name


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
        west = -180
        east = 180
    turn = 360 * ((west + 180) // 360)
    west, east = west - turn, east - turn + (360 if east < west else 0)
    longitudes = f"{degrees_text(west, 'WE')}–{degrees_text(east - 360 if east > 180 else east, 'WE')}"
    latitudes = f"{degrees_text(south, 'SN')}–{degrees_text(north, 'SN')}"
    name = f"{longitudes}, {latitudes}"
    return Region(name, (west, south, east, north), title=f"the box {name}")
