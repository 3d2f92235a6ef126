"""Dates in a spelling that only a format can read: the user's, a service's, or one that their shape shows."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np

from pestrisk.feedback import InputError
from pestrisk.io.plain_cells import with_cells
from pestrisk.io.spellings import number_readings
from pestrisk.io.tables import Table
from pestrisk.simd.arrays import Array
from pestrisk.weather.columns import first_cells

# Numbers anywhere else, so read only in a column of dates.
SHAPES = {
    r"[12]\d{6}": "%Y%j",
    r"[12]\d{3}-\d{3}": "%Y-%j",
    r"[12]\d{3}-\d\d": "%Y-%m",
    r"[12]\d{7}\.0": "%Y%m%d.0",
    r"[12]\d{7}:\d{4}": "%Y%m%d:%H%M",
    r"[\d-]{10} [\d:]{8} \+0000 UTC": "%Y-%m-%d %H:%M:%S +0000 UTC",
}
SERIAL, SERIALS_START = "serial", datetime(1899, 12, 30)  # a spreadsheet's day numbers
FORMAT_FLAG = f'--date-format, such as "%d%m%y", or "{SERIAL}" for the day numbers of a spreadsheet'
_ZONE = re.compile(r"(?:(?<=:\d\d)|(?<=[AP]M)) [A-Z]{2,3}T$")
_LIKE_A_DATE = re.compile(r"^\d{5}|E\+0[79]|\d\D+\d+\D+\d|^\d+[-/]\d|\d\W?[^\W\d]{3}|^[^\W\d]{3,9}\W*\d")


def format_shown(table: Table, column: int) -> str | None:
    first = "".join(first_cells(table, column)[:1])
    return next((form for shape, form in SHAPES.items() if re.fullmatch(shape, first)), None)


def without_zones(table: Table, column: int) -> Table:
    """Times are those of the file's clock, so "EDT" after them says nothing."""
    if not any(map(_ZONE.search, first_cells(table, column))):
        return table
    return with_cells(table, column, [_ZONE.sub("", row[column]) for row in table.rows])


def may_hold_dates(table: Table, column: int) -> bool:
    """In a spelling that is not known."""
    cells = first_cells(table, column)
    return len(set(filter(_LIKE_A_DATE.search, cells))) > len(cells) / 5 + 1


def has_year(form: str) -> bool:
    return bool(re.search(f"%[yYGcx]|{SERIAL}", form))


def has_day(form: str) -> bool:
    return bool(re.search(f"%[djcxuw]|{SERIAL}", form))


def formatted_dates(table: Table, column: int, form: str, year: int) -> Array:
    """`year` serves where the format has none."""
    cells = table.texts(column)
    moments = {cell: parsed_date(cell, form, year) for cell in set(cells)}
    if wrong := next((cell for cell in cells if cell and not moments[cell]), None):
        raise InputError(
            f"{table.place(cells.index(wrong))}: '{wrong[:60]}' in '{table.columns[column]}' is not a "
            f"date of the form {form}. Correct it, or give another {FORMAT_FLAG}."
        )
    return np.array([moments[cell] for cell in cells], "datetime64[s]")


def parsed_date(cell: str, form: str, year: int) -> datetime | None:
    if form == SERIAL:
        days = next(iter(number_readings(cell).values()), 0)
        return SERIALS_START + timedelta(minutes=round(days * 1440)) if 366 < days < 200_000 else None
    text, whole = (cell, form) if has_year(form) else (f"{year} {cell}", f"%Y {form}")
    with suppress(ValueError, re.error):
        moment = datetime.strptime(text, whole).replace(tzinfo=None)
        # Python takes day 366 of a common year for 1 January.
        return None if "%j" in form and cell.endswith("366") and moment.month == 1 else moment
    return None
