"""When each row of a table of weather was measured."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pestrisk.climate.dates import NOMINAL_YEAR
from pestrisk.feedback import InputError, note
from pestrisk.io.table import Role, Table, month_number, plain_name
from pestrisk.io.table.cells import date_readings
from pestrisk.weather.hints import Hints
from pestrisk.weather.layouts import with_role

PARTS = ("year", "month", "day", "day_of_year")


def with_date_roles(table: Table, hints: Hints) -> Table:
    """With the roles that headings leave open. `date` is dropped where the parts serve."""
    # A typical year takes each month from another year.
    if "source_year" in table and table.texts("source_year").nunique() == 1:
        table = with_role(table, "year", table.position("source_year"))
    if "date" in table.named:
        return table
    first = {at: [cell for cell in cells[:24] if cell] for at, cells in table.cells.items()}
    if "month" in table and "date" in table and all(len(cell) < 3 for cell in first[table.position("date")]):
        return with_role(table, "day", table.position("date"))  # Year, Month, Date
    if {*PARTS} & {*table.named}:
        return with_role(table, "unused", table.position("date")) if "date" in table else table
    for at, cells in first.items():
        if "month" not in table and {month_number(cell) for cell in cells if cell[0].isalpha()} >= {
            *range(1, 13)
        }:
            return with_role(table, "month", at)
        # Whatever its heading, unless the date's parts have theirs.
        if (
            not {"date", "year"} & {*table.roles}
            and cells
            and all(any(date_readings(cell)) for cell in cells[:2])
        ):
            return with_role(table, "date", at)
    return table


def row_times(table: Table, hints: Hints, stations: pd.Series) -> dict[str, Any]:
    """Each row's `time`, and whether the rows are `undated` or `monthly`. A `spare` row needs no time."""
    times = _from_dates(table, hints) if "date" in table else _from_parts(table, hints, stations)
    moments = times["time"]
    days = moments.dt.floor("D")
    # Dates that tell their rows apart need no clock, and "HR" beside them may well be a humidity.
    repeat = pd.concat([stations, days], axis=1)[days.notna()].duplicated().mean() > 1 / 3
    if "time" in table and ("time" in table.named or (repeat and (moments - days).nunique() == 1)):
        times["time"] = days + _clock(table)
    return {"spare": False} | times


def _from_dates(table: Table, hints: Hints) -> dict[str, Any]:
    texts = table.texts("date")
    shapes = table.form.extra["date_shapes"]
    form = hints.date_format or next(
        (shapes[each] for each in shapes if re.fullmatch(each, texts.iloc[0])), ""
    )
    if undated := bool(form) and not re.search("%[yYGcx]|serial", form):
        table, form = (
            table.with_cells("date", texts.mask(texts != "", f"{_first_year(table, hints)} " + texts)),
            f"%Y {form}",
        )
    dates = table.dates("date", hints.date_order, form)
    if not form and (last := table.service.extra.get("last_year")):
        dates = dates.mask(dates.dt.year > last, dates - pd.DateOffset(years=100))
    return {
        "time": dates,
        "undated": undated and not hints.first_day,
        "monthly": bool(form) and not re.search("%[djcxuw]|serial", form),
    }


def _first_year(table: Table, hints: Hints) -> int:
    if hints.first_day:
        return hints.first_day.year
    note(f"{table.name}: has no years, so is put in {NOMINAL_YEAR}. --first-day sets the year.")
    return NOMINAL_YEAR


def _from_parts(table: Table, hints: Hints, stations: pd.Series) -> dict[str, Any]:
    counter = next((part for part in ("day_of_year", "day") if part in table), None)
    monthly = "month" in table and not counter
    if not {"year", "month"} & {*table.roles} or "row" in table.named.values():
        return _from_order(table, hints, stations, counter)
    if not (counter or monthly):
        table.require("month", "day")
    parts = pd.DataFrame({"day": table.numbers(counter) if counter else 1, "month": 1}, table.cells.index)
    parts["year"] = (
        table.numbers("year") if "year" in table else NOMINAL_YEAR if monthly else _first_year(table, hints)
    )
    if parts["year"].min() == 1:
        note(f"{table.name}: its years count from 1, and are put in {NOMINAL_YEAR} and on.")
        parts["year"] += NOMINAL_YEAR - 1
    spare, period = False, "datetime64[Y]"
    if "month" in table and counter != "day_of_year":
        months = table.texts("month")
        parts["month"], period = (
            months.map({cell: month_number(cell) for cell in months.unique()}),
            "datetime64[M]",
        )
        spare = (
            months.map(plain_name).isin(table.form.extra["whole_year"])
            if monthly
            else ("year" not in table) & (parts["month"] == 2) & (parts["day"] == 29) & (not hints.first_day)
        )
    right = parts["year"].between(1000, 3000) & parts["month"].between(1, 12) & parts["day"].between(1, 366)
    firsts = (
        ((parts["year"] - 1970) * 12 + parts["month"] - 1)
        .where(right)
        .to_numpy(float)
        .astype("datetime64[M]")
    )
    dates = firsts + (parts["day"] - 1).where(right).to_numpy(float).astype("timedelta64[D]")
    times = pd.Series(dates.astype("datetime64[s]"), parts.index).where(
        dates.astype(period) == firsts.astype(period)
    )
    return {
        "time": times,
        "undated": "year" not in table and not hints.first_day,
        "monthly": monthly,
        "spare": spare,
    }


def _from_order(table: Table, hints: Hints, stations: pd.Series, counter: str | None) -> dict[str, Any]:
    """Days since the first, by a column that counts them, or else by the rows."""
    first, monthly = hints.first_day, table.service.extra.get("monthly", table.named.get("month") == "row")
    if not first and "year" in table.facts:
        first = "{year}-{month:0>2}-{day:0>2}".format(**table.facts)
    if counter:
        days = table.numbers(counter, Role(least=0, most=1e6, whole=True))
        steps = days - (days.min() > 0)
    elif first or "row" in table.named.values():
        steps = stations.groupby(stations).cumcount()
    else:
        raise InputError(
            f'{table.place()}: has no column of dates or months. Name it with --columns "date=COLUMN" or '
            '"month=COLUMN", '
            "and for an unusual spelling add --date-format. If each row is the next day, add --first-day "
            "YYYY-MM-DD; if the rows are January to December, add --columns month=row."
        )
    unit = "M" if monthly else "D"
    times = np.datetime64(
        first or str(NOMINAL_YEAR if monthly else _first_year(table, hints)), unit
    ) + steps.to_numpy(float).astype(f"timedelta64[{unit}]")
    return {
        "time": pd.Series(times.astype("datetime64[s]"), steps.index),
        "undated": True,
        "monthly": monthly,
    }


def _clock(table: Table) -> pd.Series:
    """Of 14:30, 2:30p, 14.5, 1430 or 1430 UTC."""
    numbers = table.numbers("time", Role(suffix="UTC"), strict=False)
    if numbers.isna().all():
        return table.with_cells(
            "time", table.texts("time").str.replace(r"(?<=[ap])$", "m", regex=True)
        ).times("time")
    hours, minutes = divmod(numbers, 100) if (numbers >= 100).mean() > 0.5 else (numbers, 0)
    if "minute" in table:
        minutes = table.numbers("minute")
    table.refuse(
        (hours < 0) | (hours > 24) | (minutes > 59),
        'is not a time of day. Correct it, or add --columns "time=none".',
        "time",
    )
    return pd.to_timedelta((3600 * hours + 60 * minutes).round(), "s")
