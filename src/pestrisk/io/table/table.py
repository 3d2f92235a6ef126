"""A table's cells, and their values by role."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, listed, note, remark
from pestrisk.io.names import plain_name
from pestrisk.io.source import Source
from pestrisk.io.table.cells import (
    MISSING_NUMBERS,
    DateOrder,
    MergedCell,
    closer_with_year_first,
    date_readings,
    is_missing,
    mean_of,
    number_readings,
)
from pestrisk.io.table.forms import Form, Role, Service

Column = str | int  # a role, or a position from 0
ANY_NUMBER = Role("number", spans=True)
ANY_MEAN = Role("mean", spans=True)
MOST_SHOWN = 40
SAMPLE_ROWS = 200
SERIAL, SERIALS_START = "serial", datetime(1899, 12, 30)  # a spreadsheet's day numbers


@dataclass(frozen=True, eq=False)
class Table:
    source: Source
    form: Form
    # Trimmed text, by line number and by position.
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    # All "" if there is no header. `above` has the heading that spans each from the row above.
    headings: Sequence[str] = ()
    above: Sequence[str] = ()
    # Several columns where the role has `many`, or where they are equally likely.
    roles: Mapping[str, Sequence[int]] = field(default_factory=dict)
    named: Mapping[str, str] = field(default_factory=dict)  # what the user typed for roles
    preamble: Sequence[Sequence[str]] = ()
    service: Service = field(default_factory=Service)
    facts: Mapping[str, str | None] = field(default_factory=dict)
    sheet: str | None = None
    separator: str | None = None

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def __getitem__(self, role: str) -> pd.Series:
        """The role's values, by its kind. A label is its meaning in the form, or else as it was typed."""
        declared = self.form.roles.get(role, Role())
        if declared.kind == "date":
            return self.dates(role)
        is_number = declared.kind in ("number", "mean")
        return self.numbers(role, declared) if is_number else self.labels(role, declared)

    def frame(self, *roles: str) -> pd.DataFrame:
        """Those of the roles that the table has."""
        return pd.DataFrame({role: self[role] for role in roles if role in self}, self.cells.index)

    @property
    def name(self) -> str:
        return self.source.name

    def place(self, line: int | None = None) -> str:
        """The start of a message: the file, its sheet and the line."""
        file = f"{self.source}, sheet '{self.sheet}'" if self.sheet else str(self.source)
        return file if line is None else f"{file}, {'row' if self.sheet else 'line'} {line}"

    def refuse(self, wrong: Any, cause: str, column: Column | None = None) -> None:
        """Stop at the first row that is `wrong`. With a `column`, the cause follows its cell."""
        if (wrong := np.asarray(wrong)).any():
            row = int(wrong.argmax())
            if column is not None:
                at = self.position(column)
                cause = f"'{self.cells[at].iloc[row][:60]}' in {self.heading(at)} {cause}"
            raise InputError(f"{self.place(self.cells.index[row])}: {cause}")

    def require(self, *roles: str) -> None:
        """Stop if a role has no column, listing the columns and the flag that names them."""
        if not (lacking := [role for role in roles if role not in self]):
            return
        has_header = any(self.headings)
        names = self.headings if has_header else self.cells.iloc[0].tolist()
        shown = ", ".join(f"{number} '{name[:40]}'" for number, name in enumerate(names[:MOST_SHOWN], 1))
        shown = f"{'Its columns are' if has_header else 'It has no header, and its first row is'} {shown}."
        if typed := next((role for role in lacking if role in self.named), None):
            raise InputError(
                f"{self.place()}: has no one column '{self.named[typed]}' for {self.form.flag} {typed}. "
                + shown
            )
        example = ",".join(f"{role}=COLUMN" for role in lacking)
        raise InputError(
            f"{self.place()}: no column was recognised as {listed(lacking)}. {shown} "
            f'Add {self.form.flag} "{example}", with a heading or a number for COLUMN.'
        )

    def keep(self, rows: Any) -> Self:
        """The table with the rows that are marked True."""
        return replace(self, cells=self.cells[np.asarray(rows, bool)])

    def with_column(self, role: str, cells: Iterable[str], heading: str = "") -> Self:
        """The table with one more column of text, which takes the role."""
        at = len(self.headings)
        headings = [*self.headings, heading or role]
        wider = replace(self, headings=headings, above=[*self.above, ""], roles={**self.roles, role: [at]})
        return wider.with_cells(at, cells)

    def with_cells(self, column: Column, cells: Iterable[str]) -> Self:
        """The table with other text in one column."""
        frame = self.cells.copy(deep=False)
        frame[self.position(column)] = pd.Series(list(cells), frame.index, object)
        return replace(self, cells=frame)

    def position(self, column: Column) -> int:
        """A role's one column. Among those that are as likely, empty and equal ones do not count."""
        if not isinstance(column, str):
            return column
        self.require(column)
        found = self.roles[column]
        first, *others = [at for at in found if len(found) > 1 and self.texts(at).any()] or found[:1]
        if rivals := [at for at in others if not self.cells[at].equals(self.cells[first])]:
            shown = listed([f"{at + 1} '{self.headings[at]}'" for at in (first, *rivals)])
            raise InputError(
                f"{self.place()}: the columns {shown} could each be {column}. "
                f"Name one, as in {self.form.flag} {column}={first + 1}."
            )
        return first

    def heading(self, column: Column) -> str:
        """A column, as messages name it."""
        at = self.position(column)
        return f"'{self.headings[at]}'" if self.headings[at] else f"column {at + 1}"

    def texts(self, column: Column) -> pd.Series:
        """The cells, with "" for a missing value such as NA."""
        cells = self.cells[self.position(column)]
        return cells.mask(cells.isin(filter(is_missing, cells.unique())), "")

    def get(self, role: str) -> pd.Series:
        """The role's values, or "" in every row if it has no column."""
        return self[role] if role in self else pd.Series("", self.cells.index, object)

    def labels(self, column: Column, role: Role) -> pd.Series:
        """Each cell's meaning among the role's `words`, which may include "none", or else its text."""

        def meaning(cell: str) -> str:
            return role.meanings.get(plain_name(cell) or cell) or ("" if is_missing(cell) else cell)

        return self.cells[self.position(column)].map(cache(meaning))

    def numbers(self, column: Column, role: Role = ANY_NUMBER, *, strict: bool = True) -> pd.Series:
        """By the rules of `role`. NaN where missing, and unless `strict` also for words."""
        codes = [*MISSING_NUMBERS, *self.form.missing, *self.service.missing]
        texts = self.texts(column)
        suffix = "|".join(filter(None, [role.suffix, self.service.suffix]))

        def bare(cell: str) -> str:
            cell = re.sub(rf"(?i)(?<=\d)\s*(?:{suffix})$", "", cell) if suffix else cell
            return mean_of(cell) if role.kind == "mean" else cell

        readings = {
            cell: number_readings(bare(cell)) for cell in texts.unique() if cell and cell not in codes
        }
        unsure = next((cell for cell, each in readings.items() if len({*each.values()}) > 1), None)
        if unsure and role.whole:
            values = {cell: max(each.values()) for cell, each in readings.items() if each}
        else:
            mark = self._decimal_mark(column, unsure, readings) if unsure else "."
            values = {cell: each.get(mark, min(each.values())) for cell, each in readings.items() if each}
        numbers = texts.map(values).astype(float)
        numbers = numbers.mask(numbers.isin([code for code in codes if not isinstance(code, str)]))
        if strict:
            wrong = texts.isin(readings.keys() - values.keys())
            self.refuse(wrong, "is not a number. Correct it, or leave the cell empty.", column)
            self.refuse(numbers < role.least, f"is below {role.least:g}. {role.remedy}", column)
            self.refuse(numbers > role.most, f"is above {role.most:g}. {role.remedy}", column)
            self.refuse(role.whole & (numbers % 1 > 0), f"is not a whole number. {role.remedy}", column)
        if not role.spans and self.sheet:
            merged = [
                isinstance(cell, MergedCell) and bool(cell) for cell in self.cells[self.position(column)]
            ]
            self.refuse(merged, "is merged with the cell above. Give each row its own number.", column)
        return numbers

    def dates(self, column: Column, order: DateOrder | None = None, format: str | None = None) -> pd.Series:
        """Dates with their clock time. Day and month stand in `order`, or the only one that fits every row.

        `format` is one of `strptime`, or "serial" for a spreadsheet's day numbers.
        """
        if order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order: '{order}' is not known. Choose dmy or mdy.")
        texts = self.texts(column)
        if format := format or self.service.date_format:
            dates = texts.map(cache(lambda cell: _formatted(cell, format)))
            cause = f"is not a date of the form {format}. Correct it, or give another --date-format."
        else:
            readings = {cell: date_readings(cell) for cell in texts.unique() if cell}
            cause = f"is not a date{f' with --date-order {order}' if order else ''}. Write it as 2024-03-31."
            if (remedy := self.form.roles.get(str(column), ANY_NUMBER).remedy) != ANY_NUMBER.remedy:
                cause += f" {remedy}"
            order = order or self._date_order(column, readings)
            dates = texts.map({cell: getattr(each, order) for cell, each in readings.items()})
        self.refuse(dates.isna() & (texts != ""), cause, column)
        return dates.astype("datetime64[s]")

    def _date_order(self, column: Column, readings: dict[str, Any]) -> DateOrder:
        if not (unsure := {cell: each for cell, each in readings.items() if each.dmy != each.mdy}):
            return "dmy"
        texts = self.texts(column)
        day_first = next((cell for cell, each in unsure.items() if not each.mdy), None)
        month_first = next((cell for cell, each in unsure.items() if not each.dmy), None)
        if day_first and month_first:
            cause = f"has the month first, but '{day_first}' has the day first. Write all dates one way."
            self.refuse(texts == month_first, cause, column)
        if not (proof := day_first or month_first):
            cause = "could have the day or the month first. Add --date-order dmy or --date-order mdy."
            self.refuse(texts.isin(unsure), cause, column)
        if closer_with_year_first(readings):
            cause = "could have the year first. Write years with four digits, or add --date-order dmy."
            self.refuse(texts == proof, cause, column)
        remark(f"{self.name}: dates have the {'day' if day_first else 'month'} first, as '{proof}' shows.")
        return "dmy" if day_first else "mdy"

    def _decimal_mark(self, column: Column, cell: str, readings: dict[str, dict[str, float]]) -> str:
        """The mark for a cell such as 1,234: as its column shows, or else the rest of the table."""
        if len(marks := _certain_marks(readings.values())) == 1:
            return marks.pop()
        marks = marks or self._marks
        if "." in cell and "," not in marks:
            return "."
        if len(marks := marks or ({","} if self.separator == ";" else set())) != 1:
            cause = "could have a decimal or a thousands mark. Write the column without thousands marks, "
            self.refuse(self.texts(column) == cell, cause + "and with a decimal point.", column)
        (mark,) = marks
        if mark not in cell or not self._marks:
            note(f"{self.name}: read '{cell}' as {readings[cell][mark]:.10g}, and others like it.")
        return mark

    @cached_property
    def _marks(self) -> set[str]:
        return _certain_marks(
            number_readings(mean_of(cell)) for cell in self.cells[:SAMPLE_ROWS].to_numpy().flat
        )


def _certain_marks(readings: Iterable[dict[str, float]]) -> set[str]:
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def _formatted(cell: str, format: str) -> datetime | None:
    if format == SERIAL:
        days = min(number_readings(cell).values(), default=0)
        return SERIALS_START + timedelta(minutes=round(days * 1440)) if 366 < days < 200_000 else None
    with suppress(ValueError, re.error):
        moment = datetime.strptime(cell, format).replace(tzinfo=None)
        # Python takes day 366 of a common year for 1 January.
        return None if "%j" in format and cell.endswith("366") and moment.month == 1 else moment
    return None
