"""Where a table starts: which of a file's first rows are preamble, heading and data."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from pestrisk.io.spellings import date_readings, is_missing, number_readings, time_of_day

TYPICAL_ROWS = 40
_UNIT = re.compile(
    r"[(\[].*[)\]]|(?:[°º]|deg(?:rees?)?)\s?[a-z]*|[cfk%]|celsius|fahrenheit|ts|units?|days?|[ck]?m|mm|k?g"
    r"|y+[-/]m+[-/]d+.*",
    re.I,
)


class Layout(NamedTuple):
    """Positions among the rows. Any rows between `header` and `data` hold units."""

    header: int | None
    data: int


@lru_cache(maxsize=4096)
def cell_kind(text: str) -> str:
    """'missing', 'number', 'date' or 'text'."""
    if is_missing(text):
        return "missing"
    if number_readings(text):
        return "number"
    return "date" if any(date_readings(text)) or time_of_day(text) is not None else "text"


def usual_width(rows: Sequence[list[str]]) -> int:
    """The commonest length of a row of data."""
    return Counter(map(len, reversed(_typical(rows)))).most_common(1)[0][0]


def _typical(rows: Sequence[list[str]]) -> Sequence[list[str]]:
    """The last rows with numbers or dates, back to any row of words alone, which may be the header."""
    found: list[list[str]] = []
    for row in reversed(last := rows[-TYPICAL_ROWS:]):
        kinds = [cell_kind(cell) for cell in row]
        if "number" in kinds or "date" in kinds:
            found.insert(0, row)
        elif len(found) > 1 and kinds.count("text") >= max(2, len(found[0])):
            break
    return found or last


def find_layout(rows: Sequence[list[str]], spaced: bool) -> Layout:
    """Data begin at the first row with numbers and dates where the last rows have them.

    The header is the nearest row above that names those columns. In a `spaced` file a title splits into
    words, so there a header must also be as long as a row.
    """
    width = usual_width(rows)
    values = _value_columns([row for row in _typical(rows) if len(row) >= width])
    if not values:
        header = next(index for index, row in enumerate(rows) if len(row) >= width)
        return Layout(header, header + 1)

    def count(row: list[str], kind: str | None = None) -> int:
        return sum(cell_kind(row[at]) == (kind or usual) for at, usual in values.items() if at < len(row))

    def is_data(row: list[str]) -> bool:
        # A station's position may stand above a table that starts with dates.
        if any(cell_kind(cell) == "number" and values.get(at) == "date" for at, cell in enumerate(row)):
            return False
        return not count(row, "text") and 2 * count(row) > min(len(values), max(len(row), 2))

    def is_header(row: list[str]) -> bool:
        if spaced and len(row) not in (width, width - 1 if width > 2 else width):
            return False
        return (
            2 * count(row, "text") >= len(values) and sum(map(bool, row)) >= min(2, width) and not count(row)
        )

    def is_flawed_data(row: list[str]) -> bool:
        words = count(row, "text")
        return (words <= 1 and count(row) > 1) or "text" not in map(cell_kind, row)

    first = next((index for index, row in enumerate(rows) if is_data(row)), len(rows) - 1)
    above = [index for index in range(first + 1) if is_header(rows[index])]
    if above:
        header = above[-1]
        for index in above[:-4:-1]:
            if index - 1 not in above:
                break  # Units farther up belong to another table.
            if any(map(_UNIT.fullmatch, rows[index])):
                header = index - 1
        data = above[-1] + 1
        return Layout(header, data + 1 if data < first and _holds_units(rows[data]) else data)
    if first and len(rows[first - 1]) >= width and _counts_up(rows[first - 1]):
        return Layout(first - 1, first)
    # A first row with a gap or a slip of the pen is data, not a title.
    while first and is_flawed_data(rows[first - 1]):
        first -= 1
    return Layout(None, first)


def _value_columns(rows: Sequence[list[str]]) -> dict[int, str]:
    """The columns that hold numbers or dates, and which."""
    kinds: dict[int, Counter[str]] = {}
    for row in rows:
        found = [cell_kind(cell) for cell in row]
        if "number" in found or "date" in found:
            for at, kind in enumerate(found):
                if kind != "missing":
                    kinds.setdefault(at, Counter())[kind] += 1
    most = max((counts.total() for counts in kinds.values()), default=0)
    usual = {at: max(counts, key=lambda kind: (counts[kind], kind != "text")) for at, counts in kinds.items()}
    return {at: kind for at, kind in usual.items() if kind != "text" and 2 * kinds[at].total() >= most}


def _counts_up(row: list[str]) -> bool:
    """Whether these are headings such as: temperature, 1, 2, 3."""
    days = [int(cell) for cell in row if cell.isdecimal() and len(cell) < 5]
    return cell_kind(row[0]) == "text" and len(days) > 1 and days == list(range(days[0], days[0] + len(days)))


def _holds_units(row: list[str]) -> bool:
    some_unit = not all(map(is_missing, row)) or not row[0]
    return some_unit and all(is_missing(cell) or _UNIT.fullmatch(cell) for cell in row)
