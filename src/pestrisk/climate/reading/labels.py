"""Dates from the names of files and bands. Read together, they show what each number counts."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from pestrisk.climate.reading.calendars import DAYS, Stamp
from pestrisk.climate.reading.names import MONTH_NUMBERS, YEAR, split_name
from pestrisk.feedback import InputError

_FIELDS = {
    "Y": YEAR,
    "y": r"\d\d",
    "m": r"1[0-2]|0?[1-9]",
    "b": "[a-z]+",
    "d": r"3[01]|[12]\d|0?[1-9]",
    "j": r"36[0-6]|3[0-5]\d|[12]\d\d|0?[1-9]\d|0?0?[1-9]",
    "H": r"2[0-3]|[01]?\d",
    "M": r"[0-5]\d",
    "S": r"[0-5]\d",
}
_DAY = r"(?P<m>0[1-9]|1[0-2])(?P<d>0[1-9]|[12]\d|3[01])"
# Numbers that hold several fields, and how many values one must take to count. It must fit every name.
# Some services number the seasons and the year 13 to 17.
_PACKED = {
    rf"(?P<Y>{YEAR}){_DAY}(?:(?P<H>[01]\d|2[0-3])(?P<M>[0-5]\d)?(?:00)?)?": 1,
    rf"(?P<Y>{YEAR})(?P<m>0[1-9]|1[0-7])": 1,
    rf"(?P<Y>{YEAR})(?P<j>(?!000)[0-3]\d\d)": 1,
    _DAY: 365,
    r"(?P<H>[01]\d|2[0-3])(?P<M>[03]0)(?:00)?": 4,
}
# The days of normals that count them from 1. A 366th is the one to leave out.
_COUNTED_DAYS = [*DAYS, (2, 29)]


class Reading(NamedTuple):
    """A name's date, or () if it has none, and its other numbers."""

    stamp: Stamp
    rest: tuple = ()


class _Column(NamedTuple):
    """The same number of every name. `field` is known where its spelling shows it."""

    field: str
    values: list[int]


def read_labels(labels: Sequence[str], date_format: str | None = None) -> list[Reading]:
    """Each label's date. Those of normals are in the year 0."""
    if date_format:
        found = map(_pattern(date_format).search, labels)
        return [Reading(_stamp(_numbers(match.groupdict())) if match else ()) for match in found]
    alike: dict[tuple, dict] = defaultdict(dict)
    for place, label in enumerate(labels):
        numbers = split_name(label)[1]
        # A year's mean, 2020, may lie among its months, 202001.
        alike[tuple(text.isdecimal() and len(text) > 5 for text in numbers)][place] = numbers
    readings = {}
    for rows in alike.values():
        columns = [column for texts in zip(*rows.values(), strict=True) for column in _columns(texts)]
        fields = _date_fields(columns)
        rest = [column.values for column in columns if not any(column is each for each in fields.values())]
        for row, place in enumerate(rows):
            stamp = _stamp({field: column.values[row] for field, column in fields.items()})
            readings[place] = Reading(stamp, tuple(values[row] for values in rest))
    return [readings[place] for place in range(len(labels))]


def only_count(labels: Sequence[str]) -> bool:
    """Whether any number in them that changes goes up by one, and is no year. If so, their order is all."""
    columns = zip(*(map(int, re.findall(r"\d+", label)) for label in labels), strict=False)
    return all(len(set(each)) == 1 or (each[0] < 1800 and set(np.diff(each)) == {1}) for each in columns)


def _columns(texts: Sequence[str]) -> list[_Column]:
    if not all(map(str.isdecimal, texts)):
        return [_Column("m", [MONTH_NUMBERS.get(text) or int(text) for text in texts])]
    for pattern, fewest in _PACKED.items():
        parts = [match.groupdict("0") for match in map(re.compile(pattern).fullmatch, texts) if match]
        if len(parts) == len(texts) and len(set(texts)) >= fewest:
            return [_Column(field, [int(part[field]) for part in parts]) for field in parts[0]]
    return [_Column("", list(map(int, texts)))]


def _counted_by(values: list[int]) -> str:
    """The field that a plain number stands for, by the range that it runs through."""
    count = len(set(values))
    first = min(values)
    last = max(values)
    if first == 0:
        return "H" if 18 <= last <= 23 and count >= 4 else ""
    if count > 2 and last <= (12 if count < 12 else 17):
        return "m"
    if count >= 28 and last <= 31:
        return "d"
    return "j" if count > 300 and last <= 366 else ""


def _date_fields(columns: list[_Column]) -> dict[str, _Column]:
    varying = [column for column in columns if len(set(column.values)) > 1]
    # The month is the number that varies most: wc2.1_10m_tmin_01 has four to choose from.
    plain = sorted((each for each in varying if not each.field), key=lambda each: len(set(each.values)))
    fields = {field: each for each in plain if (field := _counted_by(each.values))}
    fields |= {each.field: each for each in reversed(varying) if each.field}
    if "d" in fields:
        fields.pop("j", None)
    years = _years(plain) or [each for each in columns if each.field == "Y"][:1] or _years(columns)
    # Two different years are a period, such as 1981-2010, and date no layer.
    if years and all(each.values == years[0].values for each in years):
        fields.setdefault("Y", years[0])
    return fields


def _years(columns: list[_Column]) -> list[_Column]:
    return [each for each in columns if min(each.values) >= 1800 and max(each.values) < 2300]


def _stamp(fields: dict[str, int]) -> Stamp:
    year = fields.get("Y", 0)
    minute = 60 * fields.get("H", 0) + fields.get("M", 0)
    if "j" in fields and not year:
        return (0, *_COUNTED_DAYS[fields["j"] - 1], minute)
    if "j" in fields:
        return (*(date(year, 1, 1) + timedelta(fields["j"] - 1)).timetuple()[:3], minute)
    return (year, fields["m"], fields.get("d", 1), minute) if fields.get("m") else ()


def _pattern(date_format: str) -> re.Pattern:
    pieces = re.split("%(.)", date_format.replace("%B", "%b"))
    codes = pieces[1::2]
    if not (set(codes) & set("mbj") and len(_FIELDS.keys() & codes) == len(codes)):
        raise InputError(
            f"--date-format {date_format}: must hold a month (%m, %b) or a day of the year (%j), and may "
            "hold %Y, %y, %d, %H, %M and %S, each once. Write it as in %Y%m%d or %d.%m.%y."
        )
    pieces[::2] = map(re.escape, pieces[::2])
    pieces[1::2] = (f"(?P<{code}>{_FIELDS[code]})" for code in codes)
    # The last in a name, as versions and resolutions come before the date.
    return re.compile(rf"(?i).*(?<![0-9])(?<![a-z](?=[a-z])){''.join(pieces)}(?![0-9])")


def _numbers(texts: dict[str, str]) -> dict[str, int]:
    fields = {code: int(text) for code, text in texts.items() if text.isdecimal()}
    if "b" in texts:
        fields["m"] = MONTH_NUMBERS.get(texts["b"].lower(), 0)
    if "y" in texts:
        fields["Y"] = datetime.strptime(texts["y"], "%y").year
    return fields
