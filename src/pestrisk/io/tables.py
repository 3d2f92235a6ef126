"""The one reader of users' tables: CSV, tab- or space-separated text, and xlsx.

    table = read_table(path)                    # finds the encoding, separator, preamble and header
    low = table.require("tmin", "T2M_MIN")      # a column's name; `find` gives None if there is none
    values = table.numbers(low)                 # float64, NaN where missing
    days = table.dates("date", order=None)      # datetime64[s], NaT where missing
    raise InputError(f"{table.place(3)}: ...")  # "weather.csv, line 18: ..."

A column is given by its name or by its position from 0; a row by its position from 0. Without a header,
`has_header` is False and the columns are named "column 1", "column 2"... Short rows are padded with empty
cells. Blank rows, and columns with neither heading nor content, are left out. Every fault is an InputError
that names the file, the line and the remedy. `sheet_names(path)` lists a workbook's sheets.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import chain, compress, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pestrisk.feedback import InputError, note
from pestrisk.io.layout import Layout, find_layout
from pestrisk.io.rows import SAMPLE_ROWS, SPACES, Row, Rows, read_rows, sheet_names
from pestrisk.io.spellings import (
    MISSING_NUMBERS,
    DateOrder,
    DateReadings,
    closer_with_year_first,
    date_readings,
    is_missing,
    number_readings,
    plain_name,
    time_of_day,
)

__all__ = ["DateOrder", "Table", "plain_name", "read_table", "sheet_names"]

Column = str | int


@dataclass(frozen=True)
class Table:
    """Cells as trimmed text. `preamble` holds the lines above the header, `lines` each row's line number."""

    path: Path
    columns: list[str]
    rows: list[list[str]]
    lines: list[int]
    preamble: list[str]
    has_header: bool
    separator: str | None = None
    sheet: str | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, row: int | None = None) -> str:
        """The start of a message: the file, its sheet and the row's line."""
        source = f"{self.path}, sheet '{self.sheet}'" if self.sheet else str(self.path)
        return source if row is None else f"{source}, {'row' if self.sheet else 'line'} {self.lines[row]}"

    def refuse(self, wrong: Any, cause: str) -> None:
        """Stop at the first row that is `wrong`."""
        if wrong.any():
            raise InputError(f"{self.place(int(wrong.argmax()))}: {cause}")

    def subset(self, keep: Sequence[bool] | NDArray[np.bool_]) -> "Table":
        """These rows alone, each still with its line."""
        return replace(self, rows=list(compress(self.rows, keep)), lines=list(compress(self.lines, keep)))

    def find(self, *names: str) -> str | None:
        """The column with the earliest of these names, whatever its case, accents, spacing or punctuation.

        Failing that, units after a comma or in brackets are ignored: "temp" finds "Temp, °C (S/N 12)".
        """
        for spelling in (plain_name, without_units):
            for name in names:
                wanted = plain_name(name)
                found = [at for at, column in enumerate(self.columns) if spelling(column) == wanted != ""]
                if any(self._cells(at) != self._cells(found[0]) for at in found[1:]):
                    raise InputError(
                        f"{self.place()}: the columns {_listed([self.columns[at] for at in found])} could "
                        f"each be '{name}'. Rename or remove all but one."
                    )
                if found:
                    return self.columns[found[0]]
        return None

    def require(self, *names: str) -> str:
        """As `find`, but the column must be there."""
        if (column := self.find(*names)) is not None:
            return column
        has = f"Its columns are {_listed(self.columns)}" if self.has_header else "It has no header"
        raise InputError(f"{self.place()}: has no column '{names[0]}'. {has}. Head one column '{names[0]}'.")

    def texts(self, column: Column) -> list[str]:
        """The cells, with "" for a missing value such as NA."""
        return ["" if is_missing(cell) else cell for cell in self._cells(column)]

    def numbers(
        self, column: Column, *, missing: Iterable[float | str] = (), strict: bool = True
    ) -> NDArray[np.float64]:
        """NaN for the usual missing-value codes and those in `missing`; unless `strict`, also for words."""
        codes = [*MISSING_NUMBERS, *missing]
        cells = self.texts(column)
        readings = {
            cell: number_readings(cell) for cell in dict.fromkeys(cells) if cell and cell not in codes
        }
        values, mark = {}, None
        for cell, reading in readings.items():
            if len(set(reading.values())) > 1:
                mark = mark or self._decimal_mark(column, cell, readings.values())
                values[cell] = reading[mark]
            elif reading:
                values[cell] = next(iter(reading.values()))
            elif strict:
                raise self._fault(column, cell, "is not a number. Correct it, or leave the cell empty.")
        numbers = np.array([values.get(cell, np.nan) for cell in cells], dtype=np.float64)
        numbers[np.isin(numbers, [code for code in codes if not isinstance(code, str)])] = np.nan
        return numbers

    def dates(
        self, column: Column, order: DateOrder | None = None, *, time: Column | None = None
    ) -> NDArray[np.datetime64]:
        """Dates with their clock time, which may stand in a column `time` of its own.

        The order of day and month is `order`, or the only one that fits every row.
        """
        if order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order: '{order}' is not known. Choose dmy or mdy.")
        cells = self.texts(column)
        readings = {cell: date_readings(cell) for cell in dict.fromkeys(cells) if cell}
        for cell, reading in readings.items():
            if not any(reading):
                raise self._fault(column, cell, "is not a date. Write it as 2024-03-31 or 2024-03-31 14:30.")
            if order and not getattr(reading, order):
                raise self._fault(column, cell, f"is not a date with --date-order {order}. Correct either.")
        order = order or self._date_order(column, readings)
        epoch = datetime(1970, 1, 1)
        seconds = {cell: (getattr(each, order) - epoch).total_seconds() for cell, each in readings.items()}
        moments = np.array([seconds.get(cell, np.nan) for cell in cells])
        return (moments if time is None else moments + self._seconds(time)).astype("datetime64[s]")

    def _date_order(self, column: Column, readings: dict[str, DateReadings]) -> DateOrder:
        unsure = {cell: reading for cell, reading in readings.items() if reading.dmy != reading.mdy}
        if not unsure:
            return "dmy"
        day_first = next((cell for cell, reading in unsure.items() if not reading.mdy), None)
        month_first = next((cell for cell, reading in unsure.items() if not reading.dmy), None)
        if day_first and month_first:
            cause = f"has the month first, but '{day_first}' has the day first. Write all dates one way."
            raise self._fault(column, month_first, cause)
        if not (proof := day_first or month_first):
            cause = "could have the day or the month first. Add --date-order dmy or --date-order mdy."
            raise self._fault(column, next(iter(unsure)), cause)
        if closer_with_year_first(readings):
            cause = "could have the year first. Write years with four digits, or add --date-order dmy."
            raise self._fault(column, proof, cause)
        note(f"{self.path.name}: dates have the {'day' if day_first else 'month'} first, as '{proof}' shows.")
        return "dmy" if day_first else "mdy"

    def _seconds(self, column: Column) -> list[float]:
        seconds = {"": np.nan}
        cells = self.texts(column)
        for cell in filter(None, dict.fromkeys(cells)):
            if (duration := time_of_day(cell)) is None:
                raise self._fault(column, cell, "is not a time of day. Write it as 14:30.")
            seconds[cell] = duration.total_seconds()
        return [seconds[cell] for cell in cells]

    def _decimal_mark(self, column: Column, cell: str, readings: Iterable[dict[str, float]]) -> str:
        """The mark for a cell such as 1,234: as its column shows, or else the rest of the table."""
        if len(marks := _certain_marks(readings)) == 1:
            return marks.pop()
        marks = marks or self._marks
        if "." in cell and "," not in marks:
            return "."
        if not marks and self.separator == ";":
            marks = {","}
        if len(marks) != 1:
            cause = "could have a decimal or a thousands mark. Write the column without thousands marks, "
            raise self._fault(column, cell, cause + "and with a decimal point.")
        (mark,) = marks
        if mark not in cell or not self._marks:
            note(
                f"{self.path.name}: read '{cell}' as {number_readings(cell)[mark]:.10g}, and others like it."
            )
        return mark

    @cached_property
    def _marks(self) -> set[str]:
        return _certain_marks(map(number_readings, chain.from_iterable(self.rows[:SAMPLE_ROWS])))

    def _position(self, column: Column) -> int:
        if isinstance(column, str):
            return self.columns.index(column if self.columns.count(column) == 1 else self.require(column))
        if column >= len(self.columns):
            raise InputError(f"{self.place()}: needs {column + 1} columns, and has {len(self.columns)}.")
        return column

    def _cells(self, column: Column) -> list[str]:
        at = self._position(column)
        return [row[at] for row in self.rows]

    def _fault(self, column: Column, cell: str, cause: str) -> InputError:
        row, name = self._cells(column).index(cell), self.columns[self._position(column)]
        return InputError(f"{self.place(row)}: '{cell[:60]}' in '{name}' {cause}")


def read_table(
    path: Path | str, *, sheet: str | None = None, header: bool | None = None, only: Sequence[str] = ()
) -> Table:
    """The table in a file, or in a workbook's `sheet` (by default the first, with a note if it has more).

    `header=True` insists on a header, even one of numbers. With `header=False` every row is data, but for
    titles of one cell. `only` names the columns that may be wanted: the others are dropped, which keeps a
    large file small, and the first row with two of them is the header.
    """
    return table_of(Path(path), read_rows(Path(path), sheet), header=header, only=only)


def table_of(path: Path, source: Rows, *, header: bool | None = None, only: Sequence[str] = ()) -> Table:
    """As `read_table`, from rows that the caller has read, and perhaps mended."""
    # A table pasted from Markdown stands between fences.
    source = source._replace(rows=(row for row in source.rows if not row[1][0].startswith("```")))
    sample = list(islice(source.rows, SAMPLE_ROWS))
    if not sample:
        raise InputError(f"{path}: is empty. Check that it is the right file.")
    cells = [row for _, row in sample]
    wanted = set(map(plain_name, only))
    layout = _layout(cells, source.separator == SPACES, header, wanted)
    headings = [] if layout.header is None else _headings(cells[layout.header : layout.data])
    if headings and source.separator == SPACES and _numbers_its_rows(headings, cells[layout.data :]):
        headings.insert(0, "")
    body: Iterable[Row] = chain(sample[layout.data :], source.rows)
    if layout.header is not None:
        body = _below_header(path, body, sample[layout.header], source)
    if kept := [at for at, name in enumerate(headings) if _is_among(name, wanted)]:
        body = ((line, [row[at] if at < len(row) else "" for at in kept]) for line, row in body)
        headings = [headings[at] for at in kept]
    numbered = list(body)
    if not numbered:
        raise InputError(f"{path}: has no rows of data below its header. Check that it is the right file.")
    columns, rows = _rectangle(headings, [row for _, row in numbered])
    top = layout.data if layout.header is None else layout.header
    joint = {SPACES: " ", "\t": " ", None: " "}.get(source.separator, f"{source.separator} ")
    preamble = [joint.join(filter(None, row)) for row in cells[:top]]
    lines = [line for line, _ in numbered]
    return Table(path, columns, rows, lines, preamble, bool(headings), source.separator, source.sheet)


def _layout(rows: list[list[str]], spaced: bool, header: bool | None, wanted: set[str]) -> Layout:
    if header is False:
        titles = next((at for at, row in enumerate(rows) if len(row) > 1 or number_readings(row[0])), 0)
        return Layout(None, titles)
    layout = find_layout(rows, spaced)
    if wanted:
        named = (at for at, row in enumerate(rows) if sum(_is_among(cell, wanted) for cell in row) > 1)
        if (index := next(named, None)) is not None and index != layout.header:
            return Layout(index, index + 1)
    if header and layout.header is None:
        return Layout(layout.data, layout.data + 1)
    return layout


def _headings(rows: list[list[str]]) -> list[str]:
    """The first row's names, each with the unit below it in brackets."""
    names = [" ".join(name.split()) for name in rows[0]]
    for at, unit in enumerate(rows[1][: len(names)] if len(rows) > 1 else ()):
        if not is_missing(unit):
            names[at] += f" ({unit.strip('()[]')})"
    return names


def _numbers_its_rows(headings: list[str], rows: list[list[str]]) -> bool:
    """R's write.table puts a number before each row and no heading above it."""
    return all(len(row) == len(headings) + 1 and row[0].isdigit() for row in rows)


def _below_header(path: Path, rows: Iterable[Row], header: Row, source: Rows) -> Iterator[Row]:
    width = source.cells_typed(header[0]) if source.separator == "," else None
    for line, row in rows:
        # An unquoted comma shifts the cells after it. Much longer rows are a series under one heading.
        if width and width < len(row) <= 2 * width and any(map(number_readings, row[width:])):
            raise InputError(
                f"{path}, line {line}: has {len(row)} cells under {width} headings. Write numbers with a "
                "decimal point, put text that holds a comma in quotes, or head every column."
            )
        # Files joined end to end repeat their header.
        if row != header[1]:
            yield line, row


def _rectangle(headings: list[str], rows: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    width = max(len(headings), max(map(len, rows)))
    for row in (headings := headings.copy(), *rows):
        row.extend([""] * (width - len(row)))
    used = [at for at in range(width) if headings[at] or any(row[at] for row in rows)]
    if len(used) < width:
        rows = [[row[at] for at in used] for row in rows]
    return [headings[at] or f"column {number}" for number, at in enumerate(used, 1)], rows


def without_units(heading: str) -> str:
    """A heading's plain name, up to its first comma, bracket or degree sign."""
    return plain_name(re.split(r"[,(\[°º]", heading, maxsplit=1)[0])


def _is_among(heading: str, names: set[str]) -> bool:
    return plain_name(heading) in names or without_units(heading) in names


def _certain_marks(readings: Iterable[dict[str, float]]) -> set[str]:
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def _listed(names: Sequence[str]) -> str:
    return ", ".join(f"'{name[:40]}'" for name in names[:20]) + (", …" if len(names) > 20 else "")
