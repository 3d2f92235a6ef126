"""Land that has a name but is not one country: the EU, EPPO, the continents and some islands.

The continents leave out remote islands that would stretch their maps. EPPO has all of Russia, and the
Atlantic islands of Spain and Portugal. The EU with all its outermost regions is eu,ES,PT,GF,GP,MF,MQ,RE,YT.
"""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from pestrisk.grid.borders import Country, countries
from pestrisk.grid.sphere import WORLD, Bounds, meeting, polygons

# The only neighbours whose packed outlines overlap or do not share their points. Overlaps go to the second.
MISFITS = (("CN", "MO"), ("MA", "ES"), ("IT", "VA"))


@dataclass(frozen=True, eq=False)
class Group:
    """Those polygons of the `members` that reach into `frame`, and do not reach into `gap`.

    `members` are ISO codes, or names with _ for land without one. `phrase` is the name within a sentence,
    and `proviso` what a reader of the name alone would get wrong.
    """

    name: str
    phrase: str
    members: str
    frame: Bounds = WORLD
    gap: Bounds | None = None
    proviso: str = ""
    other_names: Sequence[str] = ()


GROUPS = {
    name: Group(name, **table)
    for name, table in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8")).items()
}


def land_of(areas: Sequence[Country | Group]) -> Geometry:
    """One valid outline of them all, in which land that several hold counts once."""
    shapes = {_code(country): country.geometry for country in countries()}
    kept: dict = {}
    for area in areas:
        group = area if isinstance(area, Group) else Group(area.name, area.name, _code(area))
        for code in group.members.split():
            parts = polygons(shapes[code])
            chosen = meeting(parts, group.frame).any(axis=0)
            if group.gap:
                chosen &= ~meeting(parts, group.gap).any(axis=0)
            kept[code] = chosen | kept.get(code, False)
    land = {code: polygons(shapes[code])[chosen] for code, chosen in kept.items()}
    for one, other in MISFITS:
        if one in land and other in land:
            land[one] = polygons(shapely.union_all([*land[one], *land.pop(other)]))
        elif one in land and any(isinstance(area, Group) for area in areas):
            # Else the Vatican would have a row in the EU's summary.
            land[one] = polygons(shapely.difference(land[one], shapes[other]))
    # Dropping the sides that neighbours share is several times quicker than a general union.
    return shapely.coverage_union_all(np.concatenate(list(land.values())))


def _code(country: Country) -> str:
    return country.iso2 or country.name.replace(" ", "_")
