"""Which station each row of a table belongs to, and where that station lies."""

import re

import numpy as np
import pandas as pd

from pestrisk.feedback import note
from pestrisk.io.angles import read_angle
from pestrisk.io.tables import Table, plain_name, without_units
from pestrisk.simd.arrays import Array
from pestrisk.weather.columns import (
    FLAG,
    HEADINGS,
    OTHER_STATIONS,
    STATION_NUMBERS,
    STATIONS,
    Columns,
    holds_words,
)
from pestrisk.weather.opening import WeatherFile
from pestrisk.weather.vocabulary import words_of

_SIZE = r"\d+(?:[.,]\d+)?"
_SIGNS = dict.fromkeys(("n", "north", "norte", "nord", "e", "east", "este", "est", "leste", "ost"), 1)
_SIGNS |= dict.fromkeys(("s", "south", "sur", "sul", "sud", "ls", "w", "west", "oeste", "ouest", "ovest"), -1)
# O is west or east. It is kept with its number so that neither is taken.
_SIDE, _MARKS = rf"(?:{'|'.join(_SIGNS)}|süd|o)\b", r"[°º'′’´\"″”:\s]"
_IN_PARTS = rf"(?:\d+{_MARKS}+){{0,2}}{_SIZE}{_MARKS}*"
_ANGLE = (
    rf"[-−+]?{_IN_PARTS}{_SIDE}|[NSEW] ?{_IN_PARTS}|[-−+]?{_SIZE}\s*"
    rf"(?:(?:[°º]|deg(?:rees)?)\s*(?:{_SIZE}\s*['′’´]\s*(?:{_SIZE}\s*(?:[\"″”]|'')\s*)?)?)?(?:{_SIDE})?"
)
_HEADED_NEGATIVE = re.compile(r"[(\[] ?(?:°|º|deg\w*)? ?(?:S|W|south|west) ?[)\]]", re.IGNORECASE)
_ECAD_STATION = re.compile(r"of station (.+?) *\(STAID: *(\d+)\)")
MOST_DEGREES = {"latitude": 90, "longitude": 360}


def station_key(name: str) -> str:
    """The same for names that differ only in letter case, accents, spaces and underscores."""
    return "".join(plain_name(sign) or sign for sign in name if sign not in " _\t")


def stations_of(file: WeatherFile, columns: Columns) -> pd.Series:
    """Each row's station; "" where the file names none."""
    table = columns.table
    if (column := columns.get("station", STATIONS)) is None and "station" not in columns.given:
        column = _repeating(columns, OTHER_STATIONS, STATION_NUMBERS)
    if column is None:
        found = _ECAD_STATION.search("\n".join(table.preamble))
        name = f"{' '.join(found[1].split())} ({found[2]})" if found else file.facts.get("station", "")
        return pd.Series([name] * len(table), dtype=object)
    names = _filled(table, column)
    if "station" not in columns.given and (other := _repeating(columns, STATION_NUMBERS[:-1])) is not None:
        numbers = _filled(table, other)
        shared = numbers.groupby(names).transform("nunique") > 1
        if shared.any():
            note(f"{table.path.name}: stations that share a name are told apart by '{table.columns[other]}'.")
        names = names.mask(shared, names + " (" + numbers + ")")
    return names


def _repeating(columns: Columns, *choices: tuple[str, ...]) -> int | None:
    """A column such as "id" may just number the rows."""
    found = (columns.get("station", names) for names in choices)
    table = columns.table
    return next((at for at in found if at is not None and 2 * len(set(table.texts(at))) <= len(table)), None)


def _filled(table: Table, column: int) -> pd.Series:
    # A spreadsheet often names a station on its first row only.
    return pd.Series(table.texts(column), dtype=object).replace("", None).ffill().fillna("")


def coordinate_of(role: str, file: WeatherFile, columns: Columns, stations: pd.Series) -> Array:
    """Each row's latitude or longitude: from its column, or from what stands above the table."""
    table = columns.table
    if (column := columns.get(role)) is not None:
        values = degrees_in(table, column)
    elif role in columns.given:
        values = np.full(len(table), np.nan)
    else:
        stated = degrees(file.facts[role]) if role in file.facts else _in_sentence(role, table.preamble)
        values = (
            _in_list_of_places(role, file.above, stations)
            if np.isnan(stated)
            else np.full(len(table), stated)
        )
    values[np.isin(values, file.service.missing) & (role == "latitude" or "latitude" in file.facts)] = np.nan
    cause = f'its {role} is not in degrees. Correct it, or add {FLAG} "{role}=none".'
    table.refuse(np.abs(values) > MOST_DEGREES[role], cause)
    return values


def named_by_places(rows: pd.DataFrame) -> pd.Series:
    """Rows without a station, but of several places at the same time, take their places' names."""
    if (rows["station"] != "").any() or rows[["latitude", "longitude"]].nunique().max() < 2:
        return rows["station"]
    places = rows["latitude"].map("{:g}".format) + ", " + rows["longitude"].map("{:g}".format)
    return places if places.groupby(rows["time"]).nunique().median() > 1 else rows["station"]


def named_by_contents(rows: pd.DataFrame, columns: Columns) -> pd.Series:
    """Days that come several times are of several stations, if a column of names tells them apart."""
    table, times = columns.table, rows["time"]
    is_open = {"tmin", "tmax"} <= set(rows) and not {"station", "element"} & set(columns.given)
    if not is_open or (rows["station"] != "").any() or times.duplicated().mean() < 0.3:
        return rows["station"]
    named = {at: _filled(table, at) for at in range(len(table.columns)) if holds_words(table, at)}
    # Stations have names of their own, unlike AM and PM, and each has many days.
    found = [
        at
        for at, names in named.items()
        if names.str.len().max() > 2
        and 10 * names.nunique() <= len(names)
        and not pd.concat([names, times], axis=1).duplicated().any()
    ]
    if not found:
        return rows["station"]
    note(f"{table.path.name}: read '{table.columns[found[0]]}' as the stations. {FLAG} overrides this.")
    return named[found[0]]


def degrees(text: str) -> float:
    """Of 37.4, 37,4° S or 37°24'S; NaN for anything else."""
    angle = read_angle(text.strip().removesuffix("."))
    if not angle.side:
        return angle.degrees
    sign = _SIGNS.get(angle.side, np.nan)
    return -abs(angle.degrees) if sign < 0 else sign * angle.degrees


def degrees_in(table: Table, column: int) -> Array:
    cells = table.texts(column)
    angles = {cell: degrees(cell) for cell in set(cells) if re.search("[°ºNSEWnsew]$|°", cell)}
    angles = {cell: angle for cell, angle in angles.items() if not np.isnan(angle)}
    plain = table.numbers(column, missing=list(angles))
    plain = -np.abs(plain) if _HEADED_NEGATIVE.search(table.columns[column]) else plain
    return np.array([angles.get(cell, number) for cell, number in zip(cells, plain, strict=True)])


def _in_sentence(role: str, preamble: list[str]) -> float:
    names = "|".join(HEADINGS[role])
    pattern = re.compile(
        rf"\b(?P<name>{names})\b(?P<unit> ?\([^)]*\))?[\s:=;,|.]+(?P<angle>{_ANGLE})(?P<rest>.*)", re.I
    )
    for line in preamble:
        # In "Lon/Lat: 7.2, 45.1" the number after a name is not its own.
        if (found := pattern.search(line)) and not re.search(
            r"\b(lat|lon)\w*\W+(and )?(lat|lon)", line, re.I
        ):
            is_whole = re.fullmatch(r"[-−+]?\d+\s*", found["angle"])
            # A whole number may have its minutes after it, or follow the word "long".
            if not is_whole or (found["name"].lower() == role and not re.match(r"[\s:]*\d", found["rest"])):
                angle = degrees(found["angle"])
                return -abs(angle) if _HEADED_NEGATIVE.search(found["unit"] or "") else angle
    return np.nan


def _in_list_of_places(role: str, above: list[list[str]], stations: pd.Series) -> Array:
    """From a small table above the weather, whose first column names the stations if it has several."""
    rows = [cells[0].lstrip("# ").split() if len(cells) == 1 else cells for cells in above]
    names = set(map(plain_name, HEADINGS[role]))
    places: dict[str, float] = {}
    column = None
    for cells in rows:
        if column is None:
            column = next((at for at, cell in enumerate(cells) if without_units(cell) in names), None)
        elif column < len(cells) and not np.isnan(angle := degrees(cells[column])):
            places["".join(words_of(cells[0]))] = angle
        else:
            break
    if stations.nunique() == 1 and places and np.ptp(list(places.values())) < 1:
        return np.full(len(stations), list(places.values())[-1])
    known = {name: places.get("".join(words_of(name)), np.nan) for name in stations.unique()}
    return stations.map(known).to_numpy(float, copy=True)
