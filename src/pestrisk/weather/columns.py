"""Finding dates, temperatures, units and stations in a table of weather."""

import html
import re
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from pestrisk.climate.dates import NOMINAL_YEAR
from pestrisk.climate.names import variable_in
from pestrisk.climate.units import COLDEST, HOTTEST, UNITS, decide_units, require_units
from pestrisk.feedback import InputError, note
from pestrisk.files.spellings import date_readings
from pestrisk.files.tables import DateOrder, Table, read_table
from pestrisk.files.toml import Schema, validate
from pestrisk.simd.arrays import Array

EXTREMES = {
    "tmin": ("tmin", "T2M_MIN", "tasmin", "TN", "min", "minimum", "low"),
    "tmax": ("tmax", "T2M_MAX", "tasmax", "TX", "max", "maximum", "high"),
}
READINGS = (
    *("temperature", "temp", "air temperature", "air temp", "T2M", "temperature_2m", "tair", "tas"),
    *("temp C", "temp F", "temperature C", "temperature F", "celsius", "fahrenheit", "temperatura"),
    *("temperatur", "tmean", "tavg", "T"),
)
NOT_AIR = re.compile("^q_|flag|quality|soil|dew|grass|ground|water|apparent|days|time", re.IGNORECASE)
STATIONS = ("station", "site", "station name", "name", "location", "station id", "STAID", "STN", "city")
LATITUDES, LONGITUDES = ("latitude", "lat"), ("longitude", "lon", "long", "lng")
STATED_UNITS = {
    "C10": r"0[.,]1\s*(°|deg\w*)\s*C|tenths of (a )?degree",
    "F": r"([°º*(_ ]|deg)F(?![a-z])|fahrenheit",
    "K": r"[(_ ]K(?![a-z])|kelvin",
    "C": r"([°º*(_ ]|deg)C(?![a-z])|celsius",
}
FIRST_YEAR, LAST_YEAR = 1000, 3000
HOTTEST_MEAN = 38  # °C: a record whose usual day is warmer is likelier to be in °F


class Hints(Schema):
    """What weather files leave unsaid."""

    units: str | None = None
    nodata: float | None = None
    date_order: DateOrder | None = None
    first_day: date | None = None
    latitude: float | None = Field(None, ge=-90, le=90)
    max_gap: int = Field(3, ge=0)


def checked_hints(given: dict[str, Any]) -> Hints:
    return validate(Hints, given, "The weather's settings")


def table_rows(path: Path, hints: Hints) -> pd.DataFrame:
    """Columns `time`, `station`, `latitude`, `longitude`, `undated`; and `tmin`, `tmax` or `reading`."""
    table = read_table(path)
    columns = _temperature_columns(table)
    times = _times(table, hints, set(columns.values()))
    if times is not None and "reading" not in columns and within_days(times):
        columns = {"reading": column} if (column := table.find(*READINGS)) else columns
    codes = [] if hints.nodata is None else [hints.nodata]
    rows = pd.DataFrame({name: table.numbers(column, missing=codes) for name, column in columns.items()})
    if rows.isna().all(axis=None):
        raise InputError(
            f"{table.place()}: has no temperatures in {', '.join(columns.values())}. Check the file."
        )
    if not table.has_header and "tmax" in rows and (rows["tmin"] > rows["tmax"]).mean() > 0.9:
        note(f"{path.name}: has no header, and its maxima are read as standing before its minima.")
        rows = rows.rename(columns={"tmin": "tmax", "tmax": "tmin"})
    measured = rows.notna().any(axis=1).to_numpy()
    rows["station"] = _stations(table)
    rows["undated"] = times is None
    if times is None:
        first = np.datetime64(hints.first_day or date(NOMINAL_YEAR, 1, 1), "s")
        times = first + _day_numbers(table, rows["station"]) * np.timedelta64(1, "D")
        if hints.first_day is None:
            note(f"{path.name}: has no dates, so is read as days from 1 January. --first-day sets this.")
    table.refuse(np.isnat(times) & measured, "has a temperature but no date. Add it.")
    rows["time"] = times
    for name, names, most in (("latitude", LATITUDES, 90), ("longitude", LONGITUDES, 360)):
        rows[name] = _coordinate(table, names)
        table.refuse(rows[name].abs() > most, f"its {name} is not in degrees. Correct it.")
    _to_celsius(rows, table, columns, hints)
    _note_suspects(table, columns)
    return rows[measured]


def within_days(times: Array) -> bool:
    """Whether the usual day has several of these times."""
    return len(np.unique(times)) > 1.5 * len(np.unique(times.astype("datetime64[D]")))


def _temperature_columns(table: Table) -> dict[str, str]:
    if not table.has_header:
        if table.preamble:
            note(f"{table.path.name}: its data begin at line {table.lines[0]}; all above is read as a title.")
        dated = _holds_dates(table, table.columns[0])
        values = table.columns[dated:]
        if len(values) == 2:
            return {"tmin": values[0], "tmax": values[1]}
        if dated and len(values) == 1:
            return {variable_in(table.path.stem) or "reading": values[0]}
        raise InputError(
            f"{table.place()}: has {len(table.columns)} columns and no header. Head them, with 'date' and "
            "either 'tmin' and 'tmax' or 'temperature'."
        )
    found = {name: column for name in EXTREMES if (column := _extreme(table, name))}
    return found or {"reading": table.require(*READINGS)}


def _extreme(table: Table, name: str) -> str | None:
    if column := table.find(*EXTREMES[name]):
        return column
    word = name.removeprefix("t")
    spelled = re.compile(rf"(air\W*)?temp\w*\W*{word}|{word}\w*\W*(air\W*)?temp", re.IGNORECASE)
    like = [each for each in table.columns if variable_in(each) == name or spelled.match(each)]
    if len(like := [each for each in like if not NOT_AIR.search(each)]) > 1:
        raise InputError(
            f"{table.place()}: '{like[0]}' or '{like[1]}' could be the {name}. Head one '{name}'."
        )
    return like[0] if like else None


def _holds_dates(table: Table, column: str) -> bool:
    cells = [cell for cell in table.texts(column)[:20] if cell]
    return bool(cells) and all(len(cell) > 5 and any(date_readings(cell)) for cell in cells)


def _times(table: Table, hints: Hints, temperatures: set[str]) -> Array | None:
    clock = table.find("time", "hour", "HR", "hora")
    named = table.find("date", "date time", "timestamp", "fecha", "datum")
    if not named and table.find("year", "yr", "año"):
        return _from_parts(table, clock)
    others = (each for each in table.columns if each not in temperatures and _holds_dates(table, each))
    if column := named or next(others, None):
        if clock in (None, column):
            return table.dates(column, hints.date_order)
        if any(":" in cell for cell in table.texts(clock)[:20]):
            return table.dates(column, hints.date_order, time=clock)
        return table.dates(column, hints.date_order) + _hours(table, clock)
    if clock or table.find("month", "MO", "mes"):
        raise InputError(f"{table.place()}: has months or hours but no dates. Give each row a 'date'.")
    return None


def _from_parts(table: Table, clock: str | None) -> Array:
    year = table.numbers(table.require("year", "yr", "año"))
    if counted := table.find("DOY", "day of year", "yday", "julian day"):
        month, day, period = np.ones_like(year), table.numbers(counted), "datetime64[Y]"
    else:
        month = table.numbers(table.require("month", "MO", "mes"))
        day, period = table.numbers(table.require("day", "DY", "día")), "datetime64[M]"
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months + (day - 1).astype("timedelta64[D]")
    right = (dates.astype(period) == months.astype(period)) & (month >= 1) & (month <= 12)
    right &= (year >= FIRST_YEAR) & (year <= LAST_YEAR)
    table.refuse(~right & ~np.isnat(dates), "is not a date with a four-digit year. Correct it.")
    return dates.astype("datetime64[s]") + (_hours(table, clock) if clock else np.timedelta64(0, "s"))


def _hours(table: Table, column: str) -> Array:
    hours = table.numbers(column)
    table.refuse((hours < 0) | (hours > 24), f"'{column}' is not an hour. Write it as 14 or 14:30.")
    return (hours * 3600).round().astype("timedelta64[s]")


def _day_numbers(table: Table, stations: pd.Series) -> Array:
    """Days since the first, by a column that counts them, or else by the rows."""
    if column := table.find("day", "DOY", "día"):
        days = table.numbers(column)
        if np.isnan(days).any() or (days % 1).any() or np.abs(days).max() > 1e6:
            raise InputError(
                f"{table.place()}: '{column}' does not count whole days. Give each row a 'date'."
            )
        return (days - 1).astype(int) + (days.min() == 0)
    return stations.groupby(stations).cumcount().to_numpy()


def _stations(table: Table) -> list[str] | str:
    if column := table.find(*STATIONS):
        # A spreadsheet often names a station on its first row only.
        return pd.Series(table.texts(column)).replace("", None).ffill().fillna("").tolist()
    found = re.search(r"of station (.+?) *\(STAID: *(\d+)\)", "\n".join(table.preamble))
    return f"{' '.join(found[1].split())} ({found[2]})" if found else ""


def _coordinate(table: Table, names: tuple[str, ...]) -> Array | float:
    if column := table.find(*names):
        return table.numbers(column)
    found = re.search(rf"(?i)\b{names[0]}[\s:=]+(-?\d+\.\d+)(?![\d\s°]*[NSEW]\b)", "\n".join(table.preamble))
    return float(found[1]) if found else np.nan


def _stated_units(table: Table, column: str) -> str | None:
    """From the heading, or from the line of the preamble that explains it."""
    lines = [html.unescape(line) for line in table.preamble if re.search(rf"\b{re.escape(column)}\b", line)]
    for text in (column, *lines):
        for key, pattern in STATED_UNITS.items():
            if re.search(pattern, text, re.IGNORECASE):
                return key
    return None


def _to_celsius(rows: pd.DataFrame, table: Table, columns: dict[str, str], hints: Hints) -> None:
    given = require_units(hints.units) if hints.units else None
    stated = {name: _stated_units(table, column) for name, column in columns.items()}
    usual = given or next(filter(None, stated.values()), None) or _guess_units(rows, list(columns), table)
    for name, column in columns.items():
        unit = UNITS[given or stated[name] or usual]
        numbers = rows[name].to_numpy()
        rows[name] = values = unit.to_celsius(numbers)
        if (wrong := (values < COLDEST) | (values > HOTTEST)).any():
            row = int(wrong.argmax())
            raise InputError(
                f"{table.place(row)}: {numbers[row]:g} in '{column}' is no air temperature in {unit.label}. "
                f"Correct it, or add --units, or --nodata {numbers[row]:g} if it marks a missing value."
            )


def _guess_units(rows: pd.DataFrame, names: list[str], table: Table) -> str:
    days = rows.groupby(["station", rows["time"].dt.floor("D")])[names]
    low, high = days.min().min(axis=1).to_numpy(), days.max().max(axis=1).to_numpy()
    units = decide_units(low, high, 45, table.place())
    if units == "C" and (usual := np.nanmedian(low + high) / 2) > HOTTEST_MEAN:
        raise InputError(
            f"{table.place()}: its usual day of {usual:.0f}° may be in °F. Add --units F or --units C."
        )
    return units


def _note_suspects(table: Table, columns: dict[str, str]) -> None:
    for column in columns.values():
        if f"Q_{column}" in table.columns and (count := (table.numbers(f"Q_{column}") == 1).sum()):
            note(f"{table.path.name}: values flagged as suspect ({count}) are used as they are.")
