"""The units of a crop's area, and the ways in which files declare them."""

import re
from typing import NamedTuple

from pestrisk.io.names import plain_words


class Unit(NamedTuple):
    """`size` is in hectares, or else in shares of the pixel. `spelling` is a pattern of plain words."""

    meaning: str
    size: float
    spelling: str
    of_pixel: bool = False


HA = "(?:ha|hectares?)"
UNITS = {
    "ha": Unit("hectares a cell", 1, HA),
    "kha": Unit("thousands of hectares a cell", 1000, f"(?:k|kilo|1 ?000|10 ?3|thousands?(?: of)?) ?{HA}"),
    "mha": Unit("millions of hectares a cell", 1e6, f"(?:m|mega|mio|10 ?6|millions?(?: of)?) ?{HA}"),
    "km2": Unit("km² a cell", 100, "km 2|sq ?km|square kilomet(?:er|re)s?"),
    "m2": Unit("m² a cell", 1e-4, "m 2|sq ?m|square met(?:er|re)s?"),
    "acres": Unit("acres a cell", 0.40468564224, "acres?"),
    "share": Unit(
        "a share of the cell",
        1,
        r"share|frac(?:tion)?|proportion|1|0 1|(ha|k?m 2) per \1|(k?m 2) \2|ha ha 1",
        of_pixel=True,
    ),
    "percent": Unit("percent of the cell", 0.01, "per ?cent(?:age)?|pct|0 100|ha (per )?km 2", of_pixel=True),
}
PER_CELL = (
    r" (per|a|of|in)( the| each)?( grid)? ?(cell|pixel)( area)?| (grid ?)?(cell|pixel) 1"
    r"| per y(ea)?r| y(ea)?r 1"
)
MASS = r"\b(k?g|[km]?t|tons?|tonnes?|bu|bushels?)\b"
# Names that speak against an area. MapSPAM writes P for production, V for its value and Y for yield.
NOT_AREA = re.compile(r"yield|production(?!.?area)|suitability|spam\d{4}.*_[PVY]_", re.IGNORECASE)


def unit_spelt(text: str) -> str | None:
    """The key in `UNITS` of a unit as people and files write it."""
    words = re.sub(PER_CELL, "", _words(text))
    return next((key for key, unit in UNITS.items() if re.fullmatch(unit.spelling, words)), None)


def is_mass(units: str) -> bool:
    return bool(re.search(MASS, _words(units)))


def _words(text: str) -> str:
    return plain_words(text.replace("%", " percent ").replace("/", " per "))
