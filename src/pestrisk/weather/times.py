"""When each row of a table of weather was measured."""

import re
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from pestrisk.climate.dates import NOMINAL_YEAR
from pestrisk.feedback import InputError, note
from pestrisk.io.table import Role, Table, month_number
from pestrisk.io.table.cells import date_readings, time_of_day
from pestrisk.weather.hints import Hints
from pestrisk.weather.layouts import with_role

PARTS = {"year", "month", "day", "day_of_year"}


def with_date_roles(table: Table) -> Table:
    """With the roles that headings leave open, and without `date` where its parts serve."""
    # A typical year takes each month from another year.
    if "source_year" in table and table.texts("source_year").nunique() == 1:
        table = with_role(table, "year", "source_year")
    if "date" in table and PARTS & {*table.named}:
        return with_role(table, "unused", "date")
    if {"date", "year"} & {*table.roles, *table.named}:
        return table
    # A station's number can pass for a date too, but varies less.
    dated = table.cells.loc[:, [any(date_readings(cell)) for cell in table.cells.iloc[0]]]
    return table if dated.empty else with_role(table, "date", int(dated.nunique().idxmax()))


def with_times(rows: pd.DataFrame, table: Table, hints: Hints) -> pd.DataFrame:
    """With `time`, which is NaT where it is no date, `undated` and `monthly`. A `spare` row needs no time."""
    rows = rows.assign(spare=False, undated=False, monthly=False)
    if "date" in table:
        rows = _from_dates(rows, table, hints)
    elif "year" in table or "month" in table:
        rows = _from_parts(rows, table, hints)
    else:
        rows = _from_order(rows, table, hints)
    days = rows["time"].dt.floor("D")
    # Dates that tell their rows apart need no clock, and "HR" beside them may well be a humidity.
    needs_clock = (rows["time"] - days).nunique() == 1 and rows.duplicated(["station", "time"]).mean() > 1 / 3
    if "time" in table and (needs_clock or "time" in table.named):
        rows["time"] = days + _clock(table)
    return rows


def _first_day(table: Table, hints: Hints) -> date:
    if not hints.first_day:
        note(f"{table.name}: has no years, so is put in {NOMINAL_YEAR}. --first-day sets the year.")
    return hints.first_day or date(NOMINAL_YEAR, 1, 1)


def _from_dates(rows: pd.DataFrame, table: Table, hints: Hints) -> pd.DataFrame:
    texts = table.texts("date")
    shown = (
        form for shape, form in table.form.extra["date_shapes"].items() if re.fullmatch(shape, texts.iloc[0])
    )
    if not (form := hints.date_format or next(shown, None)):
        dates = table.dates("date", hints.date_order)
        is_late = dates.dt.year > table.service.extra.get("last_year", 9999)
        return rows.assign(time=dates.mask(is_late, dates[is_late] - pd.DateOffset(years=100)))
    if undated := not re.search("%[yYGcx]|serial", form):
        table = table.with_cells(
            "date", texts.str.replace(r"^\b", f"{_first_day(table, hints).year} ", regex=True)
        )
        form = f"%Y {form}"
    return rows.assign(
        time=table.dates("date", format=form),
        undated=undated,
        monthly=not re.search("%[djcxuw]|serial", form),
    )


def _from_parts(rows: pd.DataFrame, table: Table, hints: Hints) -> pd.DataFrame:
    parts = table.frame("year", "day", "day_of_year")
    monthly = parts.columns.isin(["year"]).all()
    undated = "year" not in table
    if undated:
        parts["year"] = NOMINAL_YEAR if monthly else _first_day(table, hints).year
    if parts["year"].min() == 1:
        note(f"{table.name}: its years count from 1, and are put in {NOMINAL_YEAR} and on.")
        parts["year"] += NOMINAL_YEAR - 1
    year = parts["year"].where(parts["year"] > 999)
    if not monthly and ("day_of_year" in table or "month" not in table):
        days = parts.get("day_of_year", parts.get("day")).clip(0, 367)
        times = pd.to_datetime({"year": year, "month": 1, "day": 1}, errors="coerce") + pd.to_timedelta(
            days - 1, "D"
        )
        return rows.assign(time=times.where(times.dt.year == year), undated=undated)
    names = table.texts("month")
    day = parts.get("day", 1)
    month = table.numbers("month", strict=False).fillna(names.map(cache(month_number)))
    # Normals may have a row for the whole year, or for 29 February.
    rows["spare"] = names.str.lower().isin(table.form.extra["whole_year"]) | (
        undated & (month == 2) & (day == 29) & (year % 4 > 0)
    )
    times = pd.to_datetime({"year": year, "month": month, "day": np.minimum(day, 32)}, errors="coerce")
    return rows.assign(time=times, undated=undated, monthly=monthly)


def _from_order(rows: pd.DataFrame, table: Table, hints: Hints) -> pd.DataFrame:
    """From the first day on, by a column that counts the days, or else by the rows."""
    steps = rows.groupby("station").cumcount()
    if "year" in table.facts:
        hints = hints._replace(
            first_day=hints.first_day or pd.Timestamp("{year}-{month}-{day}".format(**table.facts))
        )
    if table.service.extra.get("monthly") or table.named.get("month") == "row":
        steps += hints.first_day.month - 1 if hints.first_day else 0
        times = pd.to_datetime({"year": NOMINAL_YEAR + steps // 12, "month": steps % 12 + 1, "day": 1})
        return rows.assign(time=times, undated=True, monthly=True)
    if not (days := table.frame("day_of_year", "day")).empty:
        steps = days.iloc[:, 0].clip(0, 99_999) - (days.iloc[:, 0].min() > 0)
    elif not hints.first_day and table.named.get("day") != "row":
        raise InputError(
            f'{table.place()}: has no column of dates or months. Name it with --columns "date=COLUMN" or '
            '"month=COLUMN", and for an unusual spelling add --date-format. If each row is the next day, add '
            "--first-day YYYY-MM-DD. If the rows are January to December, add --columns month=row."
        )
    return rows.assign(
        time=pd.Timestamp(_first_day(table, hints)) + pd.to_timedelta(steps, "D"), undated=True
    )


def _clock(table: Table) -> pd.Series:
    """Of 14:30, 2:30p, 14.5, 1430 or 1430 UTC."""
    numbers = table.numbers("time", Role(suffix="UTC"), strict=False)
    if numbers.isna().all():
        texts = table.texts("time").str.replace("(?<=[ap])$", "m", regex=True)
        times = texts.map(cache(time_of_day)).astype("timedelta64[s]")
        table.refuse(times.isna() & (texts != ""), "is not a time of day. Write it as 14:30.", "time")
        return times
    hours, minutes = divmod(numbers, 100) if (numbers >= 100).mean() > 0.5 else (numbers, 0)
    if "minute" in table:
        minutes = table["minute"]
    wrong = ~hours.fillna(0).between(0, 24) | (minutes > 59)
    table.refuse(wrong, 'is not a time of day. Correct it, or add --columns "time=none".', "time")
    return pd.to_timedelta((3600 * hours + 60 * minutes).round(), "s")
