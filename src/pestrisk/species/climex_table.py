"""A CLIMEX table as people copy it from a paper or a spreadsheet: a code and its values in each row.

Text from a PDF has no columns, and its headings say little, so each row is read by itself.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from pestrisk.feedback import InputError, listed, nearest, note, require_at_most
from pestrisk.io.source import Source
from pestrisk.io.table import Form, Table, is_missing
from pestrisk.io.table.cells import number_readings, without_superscripts
from pestrisk.io.table.reading import SUFFIXES
from pestrisk.io.table.rows import SEPARATORS, SPACES, Row, split_lines, workbook_sheets
from pestrisk.io.text import decode
from pestrisk.io.toml import validate
from pestrisk.species.climex import CODES, Climex
from pestrisk.species.writing import species_text

MOST_BYTES = 5_000_000
MOST_LETTERS = 100_000
LONGEST_ROW = 8  # words; a longer line that does not end in a value is a footnote

_CODE = re.compile(rf"(?i)(?<![^\W_])(?:{'|'.join(CODES)})(?![^\W_])")
# As in "degree-days above DV0".
_MENTION = re.compile(rf"(?i)\b(?:above|below|between|and) {_CODE.pattern.removeprefix('(?i)')}")
# Capitals that open a row, or stand just before a value.
_LIKE_A_CODE = re.compile(r"^[A-Z]{2,4}\d? |\b[A-Z]{2,4}\d? -?\d")
_YEAR = re.compile(r"(?:19|20)\d\d\W?")
_AUTHOR = re.compile(r"(?:al\.?|[A-Z][^\W\dA-Z]+),?")
# Applied in turn. Each makes a spelling of papers plain, or takes out digits that are no value.
_PLAIN = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"(?i)\b(DV|SM)[_ ]?([0-3])\b(?![.,]\d)", r"\1\2"),
        (r"(?i)\b(DV|SM)O\b", r"\g<1>0"),
        (r"(?i)(?:week|wk)s? ?\^?[-−–]? ?1(?![\d.,]*\d)|\b1 ?/ ?(?:week|wk)", " "),
        (r"^(\d\d?) (\d{3})$", r"\1\2"),
        (r"− (?=[\d.])", "-"),
        (r"[−–‐‑](?=[\d.])", "-"),
        (r"(?<=\d) ?[×x] ?10\^?(?=-\d)", "e"),
    )
]
# A value may carry its unit, or a footnote's mark.
_VALUE = re.compile(r"(.*\d)(?:[a-z]|[*†‡]+|°?C|[°/]\D*|DD)?[,;]?")


class _Row(NamedTuple):
    line: int
    codes: list[str]
    slots: list[tuple[int, str]]  # its values, and "" for a dash, each with the place of its cell
    words: list[str]  # with each value bare

    @property
    def values(self) -> list[str]:
        return [value for _, value in self.slots if value]

    @property
    def places(self) -> list[int]:
        """Of its values' cells."""
        return [at for at, value in self.slots if value]


def read_climex(file: str | Path, column: str | None = None) -> Climex:
    """`column` chooses among several studies, by its number or a part of its heading."""
    blank, cells = _cells(Source.parse(file).unpacked(SUFFIXES))
    rows = [_row(*each) for each in cells]
    first = next((row for row in rows if row.codes == ["DV0"] and row.values), None)
    if first is None:
        raise InputError(
            f"{blank.place()}: has no row with DV0 and its value. Give each code its own row, as in 'DV0 7'."
        )
    study = _study(blank, first, [row for line, row in cells if line < first.line], column)
    found = dict[str, tuple[int, str]]()
    for row in _with_codes(blank, rows):
        (code,) = row.codes
        if value := _value(blank, row, first, study):
            line, earlier = found.setdefault(code, (row.line, value))
            if value != earlier:
                raise InputError(
                    f"{blank.place(row.line)}: {code} is {value}, but {earlier} in line {line}. Keep one."
                )
    if unused := sorted({code for row in rows for code in row.codes} - found.keys()):
        note(f"{blank.name}: gives no value for {listed(unused)}, which is taken as not used.")
    lines, values = zip(*found.values(), strict=True)
    numbers = replace(blank, cells=pd.DataFrame({0: values}, list(lines)), headings=["values"]).numbers(0)
    return validate(Climex, dict(zip(found, numbers.tolist(), strict=True)), blank.place())


def species_of_table(file: str | Path, name: str, source: str | None, column: str | None) -> str:
    """The text of a species file that holds this table."""
    source = source or f"CLIMEX parameters from {Path(file).name}"
    return species_text({"name": name, "source": source, "climex": read_climex(file, column).given}, [])


def _cells(source: Source) -> tuple[Table, list[Row]]:
    """The table without its cells, which names places in messages, and the rows."""
    content = source.read_bytes(MOST_BYTES)
    if (sheets := workbook_sheets(source, content)) is not None:
        having = [name for name, rows in sheets.items() if re.search(r"(?i)\bDV[_ ]?[0₀O]", str(rows))]
        sheet, source = source.choose(list(sheets) if source.parts else having or [*sheets, ""][:1], "sheet")
        blank, rows = Table(source, Form({}), sheet=sheet), sheets.get(sheet, [])
        _require_short(blank, sum(len(cell) for _, cells in rows for cell in cells))
        return blank, rows
    text = decode(content, source)
    _require_short(blank := Table(source, Form({})), len(text))
    lines = text.split("\n")
    for separator in (each for each in SEPARATORS if each != SPACES):
        rows = list(split_lines(lines, separator))
        # A decimal comma is no separator: it leaves the code in one cell with a part of its value.
        parted = [not each.values and len(cells) > 1 for _, cells in rows for each in _code_cell(cells)]
        if 2 * sum(parted) > len(parted):
            return replace(blank, separator=separator), rows
    return blank, [(number, [line.strip()]) for number, line in enumerate(lines, 1)]


def _require_short(blank: Table, letters: int) -> None:
    require_at_most(MOST_LETTERS, letters, "characters", blank.place(), "Keep only the table.")


def _code_cell(cells: Sequence[str]) -> list[_Row]:
    return [row for cell in cells if (row := _row(0, [cell])).codes][:1]


def _plain(cell: str) -> str:
    """Without what is raised, but for a power of ten: NFKC would join a footnote's number to the value."""
    cell = re.sub(r"(?<=10)⁻.", lambda power: unicodedata.normalize("NFKC", power[0]), cell)
    cell = " ".join(unicodedata.normalize("NFKC", without_superscripts(cell)).split())
    for pattern, plain in _PLAIN:
        cell = pattern.sub(plain, cell)
    return cell


def _row(line: int, cells: Sequence[str]) -> _Row:
    cells = list(map(_plain, cells))
    text = " | ".join(cells).upper()
    if len(codes := {*_CODE.findall(text)}) > 1:
        codes = {*_CODE.findall(_MENTION.sub("", text))}
    words = [
        (at, found[1] if (found := _VALUE.fullmatch(word)) and number_readings(found[1]) else word)
        for at, cell in enumerate(cells)
        for word in re.sub(r"\([^()]*\)|\[[^\[\]]*\]|[=:]", " ", _CODE.sub(" ", cell)).split()
    ]
    slots: list[tuple[int, str]] = []
    for (at, word), (_, before) in zip(words, [(0, ""), *words], strict=False):
        # Only PDD can be as large as a citation's year.
        is_cited = codes - {"PDD"} or (_AUTHOR.fullmatch(before) and (slots or not codes))
        if number_readings(word) and not (_YEAR.fullmatch(word) and is_cited):
            slots.append((at, word))
        elif is_missing(word) or word == "−":
            slots.append((at, ""))
    # Beside a cell that is a value, the numbers within a description are none.
    first, last = dict(words[::-1]), dict(words)
    if len(cells) > 1 and any(map(number_readings, first.values())):
        slots = [(at, value) for at, value in slots if number_readings(first[at]) or last[at] == value]
    return _Row(line, sorted(codes), slots, [word for _, word in words])


def _with_codes(blank: Table, rows: Sequence[_Row]) -> Iterator[_Row]:
    """The rows of parameters. Any other that has a value is refused, or named as left out."""
    seen = set[str]()
    for row in rows:
        text = " ".join(row.words)[:60]
        place = blank.place(row.line)
        has_unknown_code = not row.codes and _LIKE_A_CODE.search(" ".join(row.words))
        is_prose = len(row.words) > LONGEST_ROW and not number_readings(row.words[-1])
        is_new = len(row.codes) == 1 and row.codes[0] not in seen
        if not row.values:
            figures = (word for word in row.words if re.match(r"\W?\d", word) and not _YEAR.fullmatch(word))
            if is_new and (figure := next(figures, None)):
                raise InputError(f"{place}: '{figure}' is not a value for {row.codes[0]}. Give one number.")
        elif is_new or (len(row.codes) == 1 and not is_prose):
            seen.update(row.codes)
            yield row
        elif "irrigat" in text.lower():
            note(f"{place}: left out '{text}'. Give it to the run, as --irrigation and --irrigation-amount.")
        elif not has_unknown_code and (is_prose or not (seen or row.codes)):
            note(f"{place}: left out '{text}', which is no row of a code and its value.")
        elif row.codes:
            raise InputError(f"{place}: has values for {listed(row.codes)}. Give each code its own row.")
        else:
            free = [code for code in CODES if not any(code in each.codes for each in rows)]
            near = next(filter(None, (nearest(word, free) for word in row.words)), None)
            remedy = f"Did you mean {near}?" if near else "Give the value its code, or delete the line."
            raise InputError(f"{place}: '{text}' has a value, but an unknown code or none. {remedy}")


def _study(blank: Table, first: _Row, above: Sequence[list[str]], column: str | None) -> int:
    """Its place among the values of the `first` row."""
    places = first.places
    if len(places) == 1 and not column:
        return 0
    rows = ([cells[at] if at < len(cells) else "" for at in places] for cells in above[::-1])
    wordy = (row for row in rows if all(row) and (_YEAR.fullmatch(row[0]) or not number_readings(row[0])))
    headings = next((row for row in wordy if len(set(places)) == len(set(row)) == len(row)), [])
    numbered = {str(at + 1): at for at in range(len(places))}
    named = [at for at, heading in enumerate(headings) if column and column.casefold() in heading.casefold()]
    if column in numbered or len(named) == 1:
        return numbered[column] if column in numbered else named[0]
    shown = [f"{number} '{headings[at]}'" if headings else number for number, at in numbered.items()]
    cause = f"has no one column '{column}'" if column else "has a column for each of several studies"
    raise InputError(f"{blank.place()}: {cause}. Choose one with --column: {', '.join(shown)}.")


def _value(blank: Table, row: _Row, first: _Row, study: int) -> str:
    """Empty where that study has none."""
    place, count = blank.place(row.line), len(first.values)
    if len(row.values) == count:
        value = row.values[study]
        after_a_dash = re.search(rf"(^| )[-–—] {re.escape(value)}", " ".join(row.words))
        # Elsewhere a minus is ignored, or hardly possible.
        if after_a_dash and row.codes[0].startswith("TTCS"):
            raise InputError(f"{place}: the dash before {value} could be a minus. Write -{value} or {value}.")
        return value
    # Where a study has no value, its cell is empty or holds a dash.
    places = first.places
    by_place = dict(zip(row.places, row.values, strict=True))
    if len(set(places)) == count and len(by_place) == len(row.values) and by_place.keys() < set(places):
        return by_place.get(places[study], "")
    if len(row.slots) == count:
        return row.slots[study][1]
    raise InputError(
        f"{place}: has {', '.join(row.values)} for {row.codes[0]}, where DV0 has {', '.join(first.values)}. "
        "Give each study one value in each row, or a dash where it has none."
    )
