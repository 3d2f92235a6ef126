"""What the name of a file, a band or a variable says: its format, its variable and its numbers."""

import re
import unicodedata
from pathlib import Path

from pestrisk.climate.variables import EXTREMES, VARIABLES
from pestrisk.io.raster import GDAL_SUFFIXES, NETCDF_SUFFIXES

CUBES = (*NETCDF_SUFFIXES, ".zarr")
GRIDS = (*GDAL_SUFFIXES, ".grd", ".rst", ".sdat", ".grib", ".grib2", ".grb", ".grb2", *CUBES)
# The kind of a variable that holds the temperature of the hour, and no extreme.
READINGS = "temperature"
YEAR = r"(?:1[89]\d\d|2[0-2]\d\d)"

# In English and Spanish; then, without accents, French, Portuguese, German and Italian where they differ.
_MONTH_WORDS = [
    each.split()
    for each in (
        "January enero jan ene janvier janv janeiro januar gennaio gen",
        "February febrero feb fevrier fevr fev fevereiro februar febbraio",
        "March marzo mar mars marco marz maerz mrz",
        "April abril apr abr avril avr aprile",
        "May mayo mai maio maggio mag",
        "June junio jun juin junho juni giugno giu",
        "July julio jul juillet juil julho juli luglio lug",
        "August agosto aug ago aout",
        "September septiembre sep sept setiembre septembre setembro settembre set",
        "October octubre oct octobre outubro out oktober okt ottobre ott",
        "November noviembre nov novembre novembro",
        "December diciembre dec dic decembre dezembro dezember dez dicembre",
    )
]
MONTHS, SPANISH_MONTHS, *_ = zip(*_MONTH_WORDS, strict=False)
MONTH_NUMBERS = {word.lower(): number for number, words in enumerate(_MONTH_WORDS, 1) for word in words}
_MONTH = "|".join(MONTH_NUMBERS)
_EXTREME = re.compile(
    r"(?<![a-z])(?:da(?:y|ily))?(?:(?P<tmin>m[ií]n)|(?P<tmax>m[aá]x))(?:im(?:um|[aoe]|ale?))?(?![a-z])"
)
_TEMPERATURE = re.compile(r"temp[eé]ratur|(?<![a-z])(?:temp|t_?2m?|2t|tas|tair|tmp(?:2m)?|air)(?![a-z])")
_NOT_AIR = re.compile(
    r"dew|soil|sea\b|sea_|skin|bulb|lake|snow|(?<![a-z])(?:ice|lst)|(?<![a-z])(?<!above.)(?<!the.)ground"
    r"|land.surface(?!.air)|apparent|potential|anomal|range|spread|std|error|humid|pressure|density|wind\b"
)
# How ETCCDI's indices, CF's cell methods and cdo's history speak of a month's one hottest or coldest day.
RECORDS = re.compile(
    r"(?im)^t[nx][nx](?:etccdi)?(?![a-z])|monthly m\w+mum (?:value )?of daily m\w+mum|m\w+mum over days"
    r"|(?<=[ -])y?mon(?:min|max)(?= )"
)
_NUMBER = re.compile(rf"\d+|(?<![a-z])(?:{_MONTH})(?![a-z])")
# WorldClim 1.4's futures join period and month: cc85tn5012 is December of the 2050s.
_PERIOD_AND_MONTH = re.compile(r"(?<=\d\d\*)(50|70)(\d\d?)(?= |$)")
# What may change along one series: a model's history and future, a product's maturity, a download's hash.
_PHASES = re.compile(r"historical|ssp|rcp|stable|provisional|early|final|prelim|scaled|[0-9a-f]{20,}")


def is_cube(path: Path) -> bool:
    """Whether it is NetCDF or zarr."""
    return path.suffix.lower() in CUBES or any((path / mark).exists() for mark in (".zgroup", "zarr.json"))


def _aliases() -> re.Pattern:
    groups = "|".join(f"(?P<{each.name}>{each.aliases})" for each in VARIABLES)
    return re.compile(rf"(?<![a-z])(?:{groups})(?=(?:{_MONTH})?(?![a-z]))")


def variable_in(name: str) -> str | None:
    """The climate variable, if a name holds one of its aliases."""
    found = [match.lastgroup for match in _aliases().finditer(name.lower())]
    # Beside a temperature, "pr" is rather Puerto Rico, and "pre" pre-industrial.
    extremes = [each for each in found if each in EXTREMES]
    return next(reversed(extremes if extremes or is_air_temperature(name) else found), None)


def is_air_temperature(text: str) -> bool:
    return bool(_TEMPERATURE.search(text.lower())) and not _NOT_AIR.search(text.lower())


def extreme_in(text: str) -> str | None:
    """'tmin' or 'tmax', if a word of the text says one and none says the other."""
    kinds = {match.lastgroup for match in _EXTREME.finditer(text.lower())}
    return kinds.pop() if len(kinds) == 1 else None


def kind_in(name: str) -> str | None:
    """A climate variable or READINGS, by an alias or in words: Temperature-Air-2m-Min-24h."""
    return variable_in(name) or ((extreme_in(name) or READINGS) if is_air_temperature(name) else None)


def without_variable(name: str) -> str:
    """In lower case and without accents, with * for its variable."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", name.lower()))
    return _EXTREME.sub("*", _aliases().sub("*", plain))


def split_name(name: str) -> tuple[str, list[str]]:
    """A name with * for its variable and # for each number or month, and those numbers and months."""
    name = _PERIOD_AND_MONTH.sub(r"\1_\2", _PHASES.sub("", without_variable(name)))
    return re.sub(r"[\s_./-]", "", _NUMBER.sub("#", name)), _NUMBER.findall(name)


def words_of(name: str) -> str:
    """What the files of one series share: a name without its variable, dates, version and punctuation."""
    return re.sub("v#+$|min|max|[*#()]", "", split_name(name)[0])
