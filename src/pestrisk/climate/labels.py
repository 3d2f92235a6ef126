"""Dates from the names of files and bands. Read together, they show what each number counts."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from pestrisk.climate.calendars import Stamp, day_of_no_year
from pestrisk.climate.names import MONTH_NUMBERS, split_name
from pestrisk.feedback import InputError
from pestrisk.io.spellings import with_century

# Some services number the seasons and the year 13 to 17.
LAST_SUMMARY = 17
_FIELDS = {
    "Y": r"1[89]\d\d|2[0-2]\d\d",
    "y": r"\d\d",
    "m": r"1[0-2]|0?[1-9]",
    "b": "[a-z]+",
    "B": "[a-z]+",
    "d": r"3[01]|[12]\d|0?[1-9]",
    "j": r"36[0-6]|3[0-5]\d|[12]\d\d|0?[1-9]\d|0?0?[1-9]",
    "H": r"2[0-3]|[01]?\d",
    "M": r"[0-5]\d",
    "S": r"[0-5]\d",
}
_YEAR, _DAY = rf"(?P<Y>{_FIELDS['Y']})", r"(?P<m>0[1-9]|1[0-2])(?P<d>0[1-9]|[12]\d|3[01])"
# Numbers that hold several fields. One counts only if it fits every name.
_PACKED = [
    re.compile(rf"{_YEAR}{_DAY}(?:(?P<H>[01]\d|2[0-3])(?P<M>[0-5]\d)?(?:00)?)?"),
    re.compile(rf"{_YEAR}(?P<m>0[1-9]|1[0-7])"),
    re.compile(rf"{_YEAR}(?P<j>(?!000)[0-3]\d\d)"),
]
# These two look like plain numbers, and count only where they take so many values.
_SHORT = {re.compile(_DAY): 365, re.compile(r"(?P<H>[01]\d|2[0-3])(?P<M>[03]0)(?:00)?"): 4}
# How a plain number shows what it counts, by the values that it takes.
_COUNTS: dict[str, Callable[[set[int]], bool]] = {
    "j": lambda values: min(values) >= 1 and max(values) <= 366 and len(values) > 300,
    "d": lambda values: set(range(1, 29)) <= values <= set(range(1, 32)),
    "m": lambda values: (
        (min(values) >= 1 and max(values) <= 12 and len(values) > 2)
        or set(range(1, 13)) <= values <= set(range(1, LAST_SUMMARY + 1))
    ),
    "H": lambda values: min(values) == 0 and 18 <= max(values) <= 23 and len(values) >= 4,
}


class Reading(NamedTuple):
    """A name's date, if it has one, and its other numbers."""

    stamp: Stamp | None
    rest: tuple[int, ...] = ()


class _Column(NamedTuple):
    """The same number of every name. `field` is known where its spelling shows it."""

    field: str | None
    values: list[int]


def read_labels(labels: Sequence[str], date_format: str | None = None) -> list[Reading]:
    """Each label's date. Those of normals are in the year 0."""
    if date_format:
        pattern = _pattern(date_format)
        found = (pattern.search(label) for label in labels)
        return [Reading(_stamp(_numbers(match)) if match else None) for match in found]
    alike = defaultdict(list)
    for place, label in enumerate(labels):
        numbers = split_name(label)[1]
        # A year's mean, 2020, may lie among its months, 202001.
        alike[tuple(text.isdecimal() and len(text) > 5 for text in numbers)].append((place, numbers))
    readings = {}
    for members in alike.values():
        places, rows = zip(*members, strict=True)
        columns = [column for texts in zip(*rows, strict=True) for column in _columns(texts)]
        fields = _date_fields(columns)
        rest = [column.values for column in columns if not any(column is each for each in fields.values())]
        for row, place in enumerate(places):
            stamp = _stamp({field: column.values[row] for field, column in fields.items()})
            readings[place] = Reading(stamp, tuple(values[row] for values in rest))
    return [readings[place] for place in range(len(labels))]


def are_years(labels: Sequence[str]) -> bool:
    """Whether each label has a year of its own, as annual means do."""
    columns = zip(*(split_name(label)[1] for label in labels), strict=False)
    return len(labels) > 1 and any(
        len(set(texts)) == len(texts) and all(re.fullmatch(_YEAR, text) for text in texts)
        for texts in columns
    )


def _columns(texts: Sequence[str]) -> list[_Column]:
    if not all(map(str.isdecimal, texts)):
        return [_Column("m", [MONTH_NUMBERS.get(text) or int(text) for text in texts])]
    for pattern in [*_PACKED, *(short for short, fewest in _SHORT.items() if len(set(texts)) >= fewest)]:
        if all(map(pattern.fullmatch, texts)):
            parts = [match.groupdict("0") for text in texts if (match := pattern.fullmatch(text))]
            return [_Column(field, [int(part[field]) for part in parts]) for field in parts[0]]
    return [_Column(None, list(map(int, texts)))]


def _date_fields(columns: list[_Column]) -> dict[str, _Column]:
    varying = [column for column in columns if len(set(column.values)) > 1]
    fields = {column.field: column for column in reversed(varying) if column.field}
    plain = [column for column in varying if not column.field]
    for field, counts in _COUNTS.items():
        ruled_out = {"j": "md", "d": "j", "m": "j", "H": ""}[field] + field
        fitting = [column for column in plain if counts(set(column.values))]
        if fitting and not any(each in fields for each in ruled_out):
            # The month is the number that varies most: wc2.1_10m_tmin_01 has four to choose from.
            fields[field] = max(reversed(fitting), key=lambda column: len(set(column.values)))
            plain = [column for column in plain if column is not fields[field]]
    if "d" in fields and "m" not in fields and (months := [each for each in columns if each.field == "m"]):
        fields["m"] = months[0]
    if "Y" not in fields:
        constant = [column for column in columns if len(set(column.values)) == 1]
        years = (
            _years(plain) or [column for column in constant if column.field == "Y"][:1] or _years(constant)
        )
        # Two different years are a period, such as 1981-2010, and date no layer.
        if years and all(column.values == years[0].values for column in years):
            fields["Y"] = years[0]
    return fields


def _years(columns: list[_Column]) -> list[_Column]:
    return [column for column in columns if min(column.values) >= 1800 and max(column.values) < 2300]


def _stamp(fields: dict[str, int]) -> Stamp | None:
    year, minute = fields.get("Y", 0), 60 * fields.get("H", 0) + fields.get("M", 0)
    if "j" in fields and not year:
        return (0, *day_of_no_year(fields["j"]), minute)
    if "j" in fields:
        day = date(year, 1, 1) + timedelta(fields["j"] - 1)
        return day.year, day.month, day.day, minute
    return (year, fields["m"], fields.get("d", 1), minute) if fields.get("m") else None


def _pattern(date_format: str) -> re.Pattern[str]:
    pieces = re.split("%(.)", date_format)
    codes = pieces[1::2]
    if not (set(codes) <= set(_FIELDS) and set(codes) & set("mbBj") and len(set(codes)) == len(codes)):
        raise InputError(
            f"--date-format {date_format}: must hold a month (%m, %b) or a day of the year (%j), and may "
            "hold %Y, %y, %d, %H, %M and %S, each once. Write it as in %Y%m%d or %d.%m.%y."
        )
    pieces[::2] = map(re.escape, pieces[::2])
    pieces[1::2] = (f"(?P<{code}>{_FIELDS[code]})" for code in codes)
    # The last in a name, as versions and resolutions come before the date.
    return re.compile(rf".*(?<![0-9])(?<![a-z](?=[a-z])){''.join(pieces)}(?![0-9])", re.IGNORECASE)


def _numbers(match: re.Match[str]) -> dict[str, int]:
    fields = {code: int(text) for code, text in match.groupdict().items() if text.isdecimal()}
    if name := match.groupdict().get("b") or match.groupdict().get("B"):
        fields["m"] = MONTH_NUMBERS.get(name.lower(), 0)
    if "y" in fields:
        fields["Y"] = with_century(fields["y"])
    return fields
