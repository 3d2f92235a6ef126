"""The time of day, where it has a column of its own."""

import re

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError
from pestrisk.io.spellings import time_of_day
from pestrisk.io.tables import Table
from pestrisk.simd.arrays import Array
from pestrisk.weather.columns import FLAG, Columns, first_cells, holds_dates, minute_column


def with_clock(dates: Array, columns: Columns, date_column: int | None, stations: pd.Series) -> Array:
    """Dates that tell their rows apart need no clock, and "HR" beside them may well be a humidity."""
    table, clock = columns.table, columns.get("time")
    if clock is None and "time" not in columns.given and date_column is not None:
        clock = _clock_after(table, date_column)
    if clock is None or clock == date_column:
        return dates
    rows = pd.DataFrame({"station": stations, "date": dates}).dropna()
    days = dates.astype("datetime64[D]")
    has_own_times = len(np.unique((dates - days)[~np.isnat(dates)])) > 1
    if "time" not in columns.given and (has_own_times or not rows.duplicated().any()):
        return dates
    seconds = _seconds(table, clock)
    if (minutes := minute_column(columns)) is not None:
        seconds += 60 * table.numbers(minutes)
    return days + seconds.round().astype("timedelta64[s]")


def _clock_after(table: Table, column: int) -> int | None:
    cells = first_cells(table, column + 1) if column + 1 < len(table.columns) else []
    return column + 1 if cells and all(time_of_day(cell) is not None for cell in cells) else None


def _seconds(table: Table, column: int) -> Array:
    """Of 14:30, 2:30p, 14.5, 1430 or 1430 UTC."""
    if holds_dates(table, column):
        moments = table.dates(column)
        return (moments - moments.astype("datetime64[D]")) / np.timedelta64(1, "s")
    cells = table.texts(column)
    spelled = {cell: re.sub(r"^(\d\d)(\d\d) ?(?=[A-Za-z])", r"\1:\2", cell) for cell in set(cells)}
    clocks = {cell: time_of_day(re.sub(r"[ap]$", r"\g<0>m", text)) for cell, text in spelled.items()}
    if any(clock is not None for clock in clocks.values()):
        known = {cell: clock.total_seconds() for cell, clock in clocks.items() if clock is not None}
        seconds = np.array([known.get(cell, np.nan) for cell in cells])
    else:
        numbers = table.numbers(column, strict=False)
        hours, minutes = np.divmod(numbers, 100) if (numbers >= 100).mean() > 0.5 else (numbers, 0 * numbers)
        seconds = np.where((minutes < 60) & (hours >= 0) & (hours <= 24), 3600 * hours + 60 * minutes, np.nan)
    if (wrong := np.isnan(seconds) & np.array(list(map(bool, cells)))).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.place(row)}: '{cells[row][:60]}' in '{table.columns[column]}' is not a time of day. "
            f'Write it as 14, 1430 or 14:30, or add {FLAG} "time=COLUMN" or "time=none".'
        )
    return seconds
