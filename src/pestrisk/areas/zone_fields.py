"""Which fields of a file of boundaries hold a zone's name, its code, and the larger area that it lies in."""

import re
import unicodedata
from typing import Any

import pandas as pd

from pestrisk.io.spellings import plain_words

# The patterns are matched against headings in lower case, with words joined by "_".
NAME = re.compile(r"name|(^|_)(nom|nome|nombre|naam|nazwa|navn|namn)(_|$)|^adm\d_(?!id)[a-z]{2}$")
TRANSLATION = re.compile(r"name_[a-z]+")
# The first kind is the best.
CODES = (
    re.compile(r"^(nuts_?id|gisco_id|geoid\d*|gid_\d|shape_?iso)$|pcode$|^(adm|gaul)\d_code$"),
    re.compile(r"code|codigo|(^|_)(cod|cd|iso\d?|fips|hasc|nuts\d?)(_|$)|_a[23]$|fp\d*$"),
    re.compile(r"(^|_)([a-z]?id|globalid|objectid|u?[ug]id)(_\d+)?$"),
)
ROW_NUMBER = re.compile(
    r"((ogc|ogr|orig|target|join|cartodb|osm|feat|feature|object|global|row|part|poly|polygon)_?)?"
    r"([fgou]|[ug]u)?id(_\d+)?"
)
# GISCO's NAME_ENGL, NAME_FREN and NAME_GERM are the country's, whatever the level.
LARGER_AREA = re.compile(
    r"country|cntr|(^|_)(state(fp\d*)?|province|parent|admin|pais|pays)(_name|_code|_id)?$|^shape_?group$"
    r"|^iso(_?a?[23])?(_code)?$|^name_(engl|fren|germ)$"
)
VAGUE_AREA = re.compile(r"region|division|continent")
# These two are matched against values, as national files have headings such as AGS and GEN.
CODE_VALUE = re.compile(r"[A-Z]{0,3}-?\d[\dA-Z]{1,14}")
NAME_VALUE = re.compile(r"(?![A-Z]{1,3}$)\D{1,60}")
TIME = re.compile(r"date|year|time")
RANK = re.compile(r"leve?l")
LEVEL = re.compile(r"(?:adm|admin|gaul|nuts|name|id|hasc|iso)_?(\d)(?!\d)")
# Another field tells about as many zones apart.
NEARLY = 0.9


class ZoneFields:
    """A file's fields as text, with "" for what is missing."""

    def __init__(self, fields: pd.DataFrame) -> None:
        self.text = pd.DataFrame({name: list(map(_text, fields[name])) for name in fields}, fields.index)
        self._heading = {name: _heading(name) for name in fields}
        self._distinct = {name: len(set(self.text[name]) - {""}) for name in fields}
        self._filled = [name for name in fields if self._distinct[name]]
        self._words = [name for name in self._filled if fields[name].dtype.kind == "O"]
        self._row_numbers = {name for name in self._filled if self._numbers_rows(name)}
        self._coded = set[str]()
        if not any(map(self.is_code, self._filled)):
            self._coded = set(filter(self._holds_codes, self._words))

    def default(self) -> str | None:
        """The field that labels the zones. Without "name" in a heading, it may be a code."""
        meant = [name for name in self._words if name not in self._row_numbers]
        named = [name for name in meant if "name" in self._heading[name]]
        return self._finest(named or meant or self._words)

    def finer_name(self, field: str) -> str | None:
        """The field with the zones' own names, at the level of `field`, unless that is `field` itself."""
        names = [name for name in self._at_level_of(field, self._words) if self.is_name(name)]
        finest = self._finest(names)
        return None if finest == field else finest

    def name_for(self, code: str) -> str | None:
        """The field that gives each code one name."""
        fitting = [
            name
            for name in self._at_level_of(code, self._words)
            if (self.is_name(name) or self._matches(LARGER_AREA, name))
            and not self.is_code(name)
            # Names repeat, but not as often as a country's does.
            and self._pairs(code, name) == self._distinct[code] <= 3 * self._distinct[name]
        ]
        if not fitting and self._distinct[code] > 1 and not self._matches(LARGER_AREA, code):
            fitting = [name for name in self._words if self._holds_names_for(code, name)]
        return self._finest(fitting)

    def code_for(self, field: str) -> str | None:
        """The field whose codes each stand for one name. A country's code does not, in a file of regions."""

        def fits(code: str) -> bool:
            pairs = self._pairs(code, field)
            if self._matches(LARGER_AREA, code):
                return pairs == self._distinct[code] == self._distinct[field]
            return self._distinct[code] >= max(NEARLY * pairs, self._distinct[field] / 2)

        codes = [name for name in self._filled if self.is_code(name)]
        codes = self._at_level_of(field, codes) or [name for name in codes if self._level(name) is None]
        return min(
            filter(fits, self._deepest(codes)),
            key=lambda name: (-self._distinct[name], self._matches(LARGER_AREA, name), self._kind(name)),
            default=None,
        )

    def larger_areas(self, field: str) -> list[str]:
        """The fields that say in which country or state, or at which level, a zone is. Names come first."""
        level = self._level(field)
        above = [
            name
            for name in self._filled
            if self._matches(LARGER_AREA, name)
            or self._matches(RANK, name)
            or (level and self.is_name(name) and self._level(name) in range(level))
        ]
        return sorted((name for name in above if name != field), key=self.is_code)

    def is_name(self, field: str) -> bool:
        return self._matches(NAME, field)

    def is_code(self, field: str) -> bool:
        is_other = self.is_name(field) or self._matches(RANK, field) or field in self._row_numbers
        return not is_other and (self._kind(field) < len(CODES) or field in self._coded)

    def _holds_codes(self, field: str) -> bool:
        values = set(self.text[field])
        is_even = len(values) > 1 and len(set(map(len, values))) == 1
        return is_even and not self._matches(TIME, field) and all(map(CODE_VALUE.fullmatch, values))

    def _holds_names_for(self, code: str, field: str) -> bool:
        return (
            not self.is_code(field)
            and self._pairs(code, field) == self._distinct[code] <= 1.5 * self._distinct[field]
            and self.text[field].map(NAME_VALUE.fullmatch).notna().mean() >= NEARLY
        )

    def _finest(self, fields: list[str]) -> str | None:
        fields = self._deepest(fields)
        most = max((self._distinct[name] for name in fields), default=0)
        # In a few rows, the states may outnumber the names of their counties.
        own = [
            name
            for name in fields
            if not (self._matches(LARGER_AREA, name) or self._matches(VAGUE_AREA, name))
        ]
        if any(self.is_name(name) and 4 * self._distinct[name] >= most for name in own):
            fields = [name for name in fields if not self._matches(LARGER_AREA, name)]
            most = max(self._distinct[name] for name in fields)
        fields = [name for name in fields if self._distinct[name] >= NEARLY * most]
        if any(self._heading[name] == "name" for name in fields):
            fields = [name for name in fields if not TRANSLATION.fullmatch(self._heading[name])]
        return min(
            fields, key=lambda name: ((self.text[name] == "").sum(), -self._distinct[name]), default=None
        )

    def _deepest(self, fields: list[str]) -> list[str]:
        """Without NAME_1 where there is a NAME_2."""
        deepest = max((self._level(name) or 0 for name in fields), default=0)
        return [name for name in fields if self._level(name) in (None, deepest)]

    def _at_level_of(self, field: str, fields: list[str]) -> list[str]:
        level = self._level(field)
        return [name for name in fields if level is None or self._level(name) == level]

    def _numbers_rows(self, field: str) -> bool:
        values = self.text[field]
        if ROW_NUMBER.fullmatch(self._heading[field]) and not self._matches(CODES[0], field):
            # Unless they begin as PT16 and US-TX do, with a country.
            return not values.str.fullmatch(r"(?!ID|FID)[A-Z]{2,3}([-_.]?[A-Z\d.]{1,8})?").all()
        counted = {str(number) for number in range(len(values) + 1)}
        return self._kind(field) == len(CODES) - 1 and values.is_unique and set(values) <= counted

    def _pairs(self, code: str, name: str) -> int:
        return len(
            {pair for pair in zip(self.text[code].tolist(), self.text[name].tolist(), strict=True) if pair[0]}
        )

    def _kind(self, field: str) -> int:
        return next((kind for kind, code in enumerate(CODES) if self._matches(code, field)), len(CODES))

    def _level(self, field: str) -> int | None:
        if self._heading[field] == "country":
            return 0
        return int(found[1]) if (found := LEVEL.search(self._heading[field])) else None

    def _matches(self, pattern: re.Pattern[str], field: str) -> bool:
        return bool(pattern.search(self._heading[field]))


def _heading(field: str) -> str:
    return "_".join(plain_words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", field)))


def _text(value: Any) -> str:
    if pd.isna(value) is True:
        return ""
    # Whole numbers are read as fractions where one of them is missing.
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    return " ".join(unicodedata.normalize("NFC", text).split())
