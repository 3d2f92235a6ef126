"""The units of a crop's area, and what a raster's metadata and names say of them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Unit:
    """`size` is in hectares, or else in shares of the pixel. `spelling` is a pattern of plain words."""

    meaning: str
    size: float
    spelling: str
    of_pixel: bool = False

    def hectares(self, values: np.ndarray, areas: np.ndarray) -> np.ndarray:
        return values * (self.size * areas if self.of_pixel else np.float64(self.size))


HA = "(?:ha|hectares?)"
UNITS = {
    "ha": Unit("hectares a cell", 1, HA),
    "kha": Unit("thousands of hectares a cell", 1000, f"(?:k|kilo|1 ?000|10 ?3|thousands?(?: of)?) ?{HA}"),
    "mha": Unit("millions of hectares a cell", 1e6, f"(?:m|mega|mio|10 ?6|millions?(?: of)?) ?{HA}"),
    "km2": Unit("km² a cell", 100, "km 2|sq ?km|square kilomet(?:er|re)s?"),
    "m2": Unit("m² a cell", 1e-4, "m 2|sq ?m|square met(?:er|re)s?"),
    "acres": Unit("acres a cell", 0.40468564224, "acres?"),
    "share": Unit("a share of the cell", 1, "share|frac(?:tion)?|proportion", of_pixel=True),
    "percent": Unit("percent of the cell", 0.01, "per ?cent(?:age)?|pct", of_pixel=True),
}
# Spellings that mean a unit only where they are all that is said.
RATIOS = {"share": r"1|0 1|(ha|k?m 2) (per \1|\1|k?m 2|ha 1)", "percent": "0 100|ha (per )?km 2"}
PER_CELL = (
    r" (per|a|of|in)( the| each)?( grid)? ?(cell|pixel)( area)?| (grid ?)?(cell|pixel) 1"
    r"| per y(ea)?r| y(ea)?r 1"
)
MASS = r"\b(k?g|[km]?t|tons?|tonnes?|bu|bushels?)\b"

# A unit after a small number, as in "1km (2)" or "25ha", is the size of a pixel.
NO_SIZE = r"(?<!\b\d )(?<!\b\d\d )(?<!\b\d\d\d )"
# MapSPAM's names go on with a letter for the quantity, and then with the crop and the technology.
SPAM, SPAM_CROP = r"spam \d{4} .*\b", r"(t[a-z] )?[a-z]{4}( [a-z]{1,2})* [a-z]\b"
# The first pattern that a name holds gives the units that it may mean.
NAMED = (
    (rf"\b({UNITS['percent'].spelling}|{HA} (per )?km 2)\b", ("percent",)),
    (rf"\b({UNITS['kha'].spelling})\b", ("kha",)),
    (rf"\b(mha|(mio|millions?( of)?) {HA})\b", ("mha",)),
    *((rf"{NO_SIZE}\b({UNITS[unit].spelling})\b", (unit,)) for unit in ("ha", "km2", "m2", "acres")),
    (rf"\b({UNITS['share'].spelling}|density)\b", ("share", "percent")),
    (rf"{SPAM}([ah]|(harvested|physical) area) {SPAM_CROP}$", ("ha",)),
    (r"gaez.* harv|^[a-z]{3} \d{4} har$", ("kha",)),
)
NEVER_AREA = {
    "yield": rf"\b(yields?|yld) per\b|{MASS} (per )?{HA}\b|{SPAM}y {SPAM_CROP}",
    "production": rf"{SPAM}([pv] {SPAM_CROP}|(v agg|vop)\b)",
    "a grade of quality": r"\b(qual|data ?quality)\b",
}
AREA = r"\b(\w*area|hectares|acreage|acres|share|frac(tion)?|percent|pct|density)\b"
# As in "production_area" or "land_cover_fraction", a word for area outweighs these.
NOT_AREA = {
    "yield": r"\b(yields?|yld|rend[ei]m[a-z]+|ertrag)\b",
    "production": r"\b(produ([ck]tion|cci[oó]n|[cç][aã]o|ctie|zione)|prod|prd|tonnes|tons)\b",
    "suitability": r"\bsuitability\b|^s[cuix] [hil][gir]\b",  # GAEZ's begin as sxHr does
    "classes of land cover": r"\b(land ?(cover|use)|world ?cover|lulc|lccs|clc|corine|cdl|crop ?types?)\b",
}


def unit_spelt(text: str) -> str | None:
    """The key in `UNITS` of a unit as people and files write it."""
    words = re.sub(PER_CELL, "", _words(text.lower()))
    spellings = [*((key, unit.spelling) for key, unit in UNITS.items()), *RATIOS.items()]
    return next((key for key, spelling in spellings if re.fullmatch(spelling, words)), None)


def is_mass(units: str) -> bool:
    return bool(re.search(MASS, _words(units.lower())))


def units_named(labels: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """For each label that speaks of units, those that it may mean."""
    found = {}
    for label in labels:
        # Ha Giang is a province.
        words = _words(re.sub(r"(?<![A-Za-z])Ha(?=[ _-]?[A-Z][a-z])(?![ _-]?Per)", " ", label))
        if units := next((units for pattern, units in NAMED if re.search(pattern, words)), ()):
            found[label] = units
    return found


def other_than_area(labels: Sequence[str]) -> tuple[str, str] | None:
    """The label that says that a raster holds something else, and what."""
    for label in labels:
        words = _words(label)
        says_area = re.search(AREA, words)
        for meaning, pattern in (*NEVER_AREA.items(), *(() if says_area else NOT_AREA.items())):
            if re.search(pattern, words):
                return label, meaning
        if says_area:
            break
    return None


def _words(text: str) -> str:
    """Lower-case words and numbers between single spaces, from any way of joining them."""
    text = unicodedata.normalize("NFKC", text).replace("%", " percent ").replace("/", " per ")
    return " ".join(re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).lower()))
