"""When each row of a table of weather was measured."""

import re
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from pestrisk.climate.dates import NOMINAL_YEAR
from pestrisk.feedback import InputError, listed, note
from pestrisk.io.layout import cell_kind
from pestrisk.io.roles import ask_for_columns
from pestrisk.io.tables import Table
from pestrisk.simd.arrays import Array
from pestrisk.weather.clock import with_clock
from pestrisk.weather.columns import FLAG, Columns, first_cells, holds_dates
from pestrisk.weather.date_formats import (
    FORMAT_FLAG,
    format_shown,
    formatted_dates,
    has_day,
    has_year,
    may_hold_dates,
    parsed_date,
    without_zones,
)
from pestrisk.weather.date_parts import PARTS, unnamed_parts
from pestrisk.weather.file_hints import Hints
from pestrisk.weather.opening import WeatherFile
from pestrisk.weather.reshaping import month_named, months_of

FIRST_YEAR, LAST_YEAR = 1000, 3000


class Times(NamedTuple):
    moments: Array
    undated: bool = False  # the year is nominal
    monthly: bool = False
    left_out: Array | np.bool_ = np.False_  # rows that a nominal year has no place for


def row_times(
    file: WeatherFile, columns: Columns, hints: Hints, stations: pd.Series, measured: Array
) -> Times:
    """A row that is not `measured` may have no date, as 30 February has where days run across."""
    table = columns.table
    if (column := _date_column(columns, hints)) is not None:
        times = _from_column(file, table, column, hints)
    elif _finds_parts(columns, hints) or {_month_column(columns), columns.get("year")} != {None}:
        times = _from_parts(columns, hints, measured)
    else:
        return _from_order(file, columns, hints, stations)
    if times.monthly:
        return times
    return times._replace(moments=with_clock(times.moments, columns, column, stations))


def ask_for_dates(table: Table) -> InputError:
    return InputError(
        f"{ask_for_columns(table, ['date'], FLAG)} Rows with no dates may instead have year, month and "
        f"day, or year and day_of_year. For an unusual spelling, add {FORMAT_FLAG}."
    )


def _date_column(columns: Columns, hints: Hints) -> int | None:
    column = columns.get("date")
    if "date" in columns.given:
        return column
    is_short = column is not None and all(len(cell) < 3 for cell in first_cells(columns.table, column))
    if column is not None and is_short and columns.get("month") is not None and columns.get("day") is None:
        columns.settle("day", column)  # Year, Month, Date
        return None
    if column is not None and columns.get("month") is None and _holds_months(columns.table, column):
        columns.settle("month", column)
        return None
    if _has_parts(columns):
        return None if {"year", "day", "day_of_year"} & set(columns.given) else column
    if column is None:
        return _unnamed_dates(columns, hints)
    # Seconds since 1970 often have a date beside them.
    is_count = all(re.fullmatch(r"1\d{9}", cell) for cell in first_cells(columns.table, column))
    is_replaced = is_count and not hints.date_format and not holds_dates(columns.table, column)
    return other if is_replaced and (other := _unnamed_dates(columns, hints)) is not None else column


def _holds_months(table: Table, column: int) -> bool:
    """Numbers from 1 to 12 may be days, unless the table is of normals."""
    cells = first_cells(table, column)
    are_normals = any("normal" in heading.lower() for heading in table.columns)
    months = [int(cell) if are_normals and cell.isdecimal() else month_named(cell) for cell in cells]
    return months[:12] == list(range(1, 13)) and max(months) == 12


def _finds_parts(columns: Columns, hints: Hints) -> bool:
    is_told = hints.first_day or hints.date_format or {*PARTS} & set(columns.given)
    if is_told or _has_parts(columns) or not (found := unnamed_parts(columns.table)):
        return False
    for role, at in zip(PARTS, found, strict=True):
        columns.settle(role, at)
    shown = listed([f"'{columns.table.columns[at]}'" for at in found])
    note(f"{columns.table.path.name}: read {shown} as year, month and day. {FLAG} overrides this.")
    return True


def _has_parts(columns: Columns) -> bool:
    has = {role for role in ("year", "month", "day", "day_of_year") if columns.get(role) is not None}
    return {"year", "day_of_year"} <= has or {"year", "month", "day"} <= has


def _unnamed_dates(columns: Columns, hints: Hints) -> int | None:
    table = columns.table

    def fits(column: int) -> bool:
        cells = first_cells(table, column)
        if not hints.date_format:
            return holds_dates(table, column) or "%H" in (format_shown(table, column) or "")
        return bool(cells) and all(parsed_date(cell, hints.date_format, NOMINAL_YEAR) for cell in cells)

    found = [at for at in range(len(table.columns)) if at not in columns.assigned.values() and fits(at)]
    if len(found) < 2:
        return found[0] if found else None
    column = max(found, key=lambda at: len(set(table.texts(at))))
    note(f"{table.path.name}: read the dates from '{table.columns[column]}'. {FLAG} overrides this.")
    return column


def _from_column(file: WeatherFile, table: Table, column: int, hints: Hints) -> Times:
    chosen = hints.date_format or format_shown(table, column)
    if not (form := chosen or (None if holds_dates(table, column) else file.service.date_format)):
        try:
            return Times(without_zones(table, column).dates(column, hints.date_order))
        except InputError as error:
            raise InputError(f"{error} Or add {FORMAT_FLAG}.") from None
    moments = formatted_dates(table, column, form, hints.first_day.year if hints.first_day else NOMINAL_YEAR)
    if not chosen and (last := file.service.last_year):
        dates = pd.Series(moments)
        moments = dates.mask(dates.dt.year > last, dates - pd.DateOffset(years=100)).to_numpy("datetime64[s]")
        note(f"{table.path.name}: two-digit years end in {last}. With --date-format {form}, in 2068.")
    return Times(moments, not has_year(form) and _is_nominal(table, hints), not has_day(form))


def _is_nominal(table: Table, hints: Hints) -> bool:
    if hints.first_day is None:
        note(f"{table.path.name}: has no years, so is put in {NOMINAL_YEAR}. --first-day sets the year.")
    return hints.first_day is None


def _month_column(columns: Columns) -> int | None:
    """By its heading, or else the first column if it names months."""
    table = columns.table
    if (column := columns.get("month")) is not None or "month" in columns.given:
        return column
    labels = set(table.texts(0)) - {""}
    is_free = 0 not in columns.assigned.values() and set(map(cell_kind, labels)) == {"text"}
    return 0 if is_free and len(labels) in (12, 13) and len(table) in (12, 13) else None


def _months(table: Table, column: int) -> Array:
    cells = table.texts(column)
    if cells[:12] == list("JFMAMJJASOND"):
        return np.resize([*range(1, 13), *[np.nan] * (len(cells) == 13)], len(cells))
    if cell_kind(next(filter(None, cells), "")) == "number":
        return table.numbers(column)
    months = months_of(cells, table.path.name)
    return np.array([months.get(cell, np.nan) for cell in cells])


def _from_parts(columns: Columns, hints: Hints, measured: Array) -> Times:
    table, month_column = columns.table, _month_column(columns)
    year_column, day_column, counted = (columns.get(role) for role in ("year", "day", "day_of_year"))
    if counted is None and month_column is None:
        if (counted := day_column) is None:
            raise ask_for_dates(table)
        note(f"{table.path.name}: has no months, so '{table.columns[counted]}' is the day of the year.")
    monthly = counted is None and day_column is None
    if year_column is None:
        undated = monthly or _is_nominal(table, hints)
        year = np.full(len(table), float(hints.first_day.year if hints.first_day else NOMINAL_YEAR))
    else:
        undated, year = False, table.numbers(year_column)
        if np.nanmin(year, initial=np.inf) == 1:
            note(f"{table.path.name}: its years count from 1, and are put in {NOMINAL_YEAR} and on.")
            year += NOMINAL_YEAR - 1
    if counted is not None:
        month, day, period = np.ones_like(year), table.numbers(counted), "datetime64[Y]"
    else:
        assert month_column is not None
        month, period = _months(table, month_column), "datetime64[M]"
        day = np.ones_like(year) if day_column is None else table.numbers(day_column)
    given = ~np.isnan(year + month + day)
    right = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & np.isin(month, range(1, 13)) & (np.abs(day) < 400)
    months = np.where(right, (year - 1970) * 12 + month - 1, np.nan).astype("datetime64[M]")
    dates = months + np.where(right, day - 1, np.nan).astype("timedelta64[D]")
    right &= dates.astype(period) == months.astype(period)
    # Normals may have a row for 29 February, and one for the whole year.
    left_out = undated & (month == 2) & (day == 29)
    if monthly and month_column is not None:
        left_out = np.isnan(month) & (np.array(table.texts(month_column)) != "")
    table.refuse(
        given & ~right & measured & ~left_out,
        "is not a date with a four-digit year. Correct it, or add --nodata if its temperature marks a gap.",
    )
    dates[~right] = np.datetime64("NaT")
    return Times(dates.astype("datetime64[s]"), undated, monthly, left_out)


def _from_order(file: WeatherFile, columns: Columns, hints: Hints, stations: pd.Series) -> Times:
    """Days since the first, by a column that counts them, or else by the rows."""
    table, facts = columns.table, file.facts
    steps = stations.groupby(stations).cumcount().to_numpy()
    # To count the rows from 1 January would misplace the seasons of a table that has dates.
    has_dates = not hints.first_day and any(may_hold_dates(table, at) for at in range(len(table.columns)))
    counters = [at for at in map(columns.get, ("day", "day_of_year")) if at is not None]
    is_long = "element" in columns.assigned and not counters
    if has_dates or is_long or hints.date_format or columns.get("time") is not None:
        raise ask_for_dates(table)
    if counters:
        days = table.numbers(counters[0], strict=False)
        if np.isnan(days).any() or (days % 1).any() or np.abs(days).max() > 1e6:
            raise ask_for_dates(table)
        steps = (days - 1).astype(int) + (days.min() == 0)
    first = hints.first_day
    if first is None and "year" in facts:
        with suppress(ValueError):
            first = date(*(int(facts[part]) for part in ("year", "month", "day")))
    if first is None:
        note(f"{table.path.name}: has no dates, so is read as days from 1 January. --first-day sets this.")
    start = np.datetime64(first or date(NOMINAL_YEAR, 1, 1), "M" if file.service.is_monthly else "D")
    return Times((start + steps).astype("datetime64[s]"), True, file.service.is_monthly)
