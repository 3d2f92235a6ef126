"""The units of a station's numbers."""

import re

import numpy as np
import pandas as pd

from pestrisk.climate.units import decide_units, is_whole, require_units
from pestrisk.climate.variables import EXTREMES, variable_named
from pestrisk.feedback import InputError, note
from pestrisk.io.table import Table, load_form
from pestrisk.weather.hints import Hints

HOTTEST_MEAN = 38  # °C: a record whose usual day is warmer is likelier to be in °F
# °C, by latitude: a winter whose usual day is warmer than this is no winter.
WARMEST_WINTER = ((25, 35, 45, 60), (30, 22, 17, 12))
WIDE_DAY = 12  # degrees from night to day: most days in °F, and few of a winter in °C
NARROWEST_DAY = 25  # tenths of a degree
NINES = -99  # missing, but for tenths of a degree


def unit_in(text: str) -> str | None:
    """The key of the first unit of temperature that the text names."""
    found = re.search(load_form("weather").extra["units"], text)
    return found and found.lastgroup


def convert_units(rows: pd.DataFrame, names: list[str], table: Table, hints: Hints) -> str:
    """In place. Gives their key: the user's, or else the table's, the service's or a guess."""
    stated = {
        name: require_units(hints.units) if hints.units else _stated(table.keep(rows[name].notna()), name)
        for name in names
        if name in (*EXTREMES, "temperature")
    }
    usual = next(filter(None, stated.values()), None) or _unstated(rows, list(stated), table, hints)
    for name in names:
        variable = variable_named("tmin" if name in stated else name)
        key = stated.get(name, next(iter(variable.file_units))) or usual
        table.refuse([key == "percent"], "is a percentage. Name the temperatures with --columns.", name)
        unit = variable.file_units[key]
        numbers = rows[name].mask((rows[name] == NINES) & (key != "C10"))
        rows[name] = unit.convert(numbers)
        for number in numbers[~rows[name].between(*variable.plausible)].dropna():
            remedy = f"Correct it, or add --units, or --nodata {number:g} if it marks a missing value."
            table.refuse(numbers == number, f"is not plausible in {unit.label}. {remedy}", name)
    return usual


def _stated(table: Table, name: str) -> str | None:
    """By the cells, the column of units, the heading, or the line of the preamble that explains it."""
    at = table.position(name)
    cells = table.texts("unit" if "unit" in table else name)
    keys = {unit_in(" " + cell.lstrip("-−+0123456789.,")) for cell in cells.unique()}
    # The units of an experiment may be called C and F too.
    keys = set() if "unit" in table and None in keys else keys - {None}
    if len(keys) > 1:
        raise InputError(f"{table.place()}: {table.heading(at)} is in several units. Give each its own file.")
    mention = rf"\b{re.escape(table.headings[at].partition(' (')[0] or name)}\b"
    lines = [line for line in map(" ".join, table.preamble) if re.search(mention, line)]
    return next(filter(None, [*keys, *map(unit_in, [table.headings[at], table.above[at], *lines])]), None)


def _unstated(rows: pd.DataFrame, names: list[str], table: Table, hints: Hints) -> str:
    numbers = rows[names].mask(rows[names] == NINES)
    declared = table.service.extra.get("units")
    # One code or slip, such as 99 among °C, must not decide the units of all the rest.
    least, most = pd.Series(numbers.to_numpy().flat).quantile([0.1, 0.9])
    reach = 2 * max(most - least, 10)
    numbers = numbers.where((numbers >= least - reach) & (numbers <= most + reach))
    days = numbers.groupby([rows["station"], rows["time"].dt.floor("D")])
    low = days.min().min(axis=1)
    high = days.max().max(axis=1)
    means = (low + high) / 2
    spread = (high - low).median()
    whole = is_whole(numbers.to_numpy())
    # Decimals, or narrow days, suggest that tenths were converted after the service wrote them.
    if declared == "C10" and whole and 0 < spread < NARROWEST_DAY:
        raise InputError(
            f"{table.place()}: {table.service.name} uses tenths, but these days are narrow enough for whole "
            "degrees. Add --units C10, --units C or --units F."
        )
    if np.isnan(spread) or (declared and (whole or declared != "C10")):
        return declared or "C"
    if (units := decide_units(low.to_numpy(), high.to_numpy(), 45, table.place())) != "C":
        return units
    # A cold season in °F has the numbers of a warm one in °C. Only its circumstances can betray it.
    latitude = (
        rows["lat"].groupby(rows["station"]).first().reindex(low.index, level=0).fillna(hints.latitude or 0)
    )
    in_winter = (low.index.get_level_values(1).month + 6 * (latitude < 0) + 1) % 12 < 5
    too_warm = (in_winter & (means > np.interp(latitude.abs(), *WARMEST_WINTER, left=np.inf))).mean() > 0.5
    doubt = f"{table.place()}: its usual day of {means.median():.0f}° may be in °F"
    is_imperial = re.search(table.form.extra["imperial"], " ".join(table.headings))
    if means.median() > HOTTEST_MEAN or (too_warm and spread > WIDE_DAY) or is_imperial:
        raise InputError(
            f"{doubt}, by its warmth, its season or its other units. Add --units F or --units C."
        )
    if too_warm or (spread > WIDE_DAY and whole and means.median() > 20):
        note(f"{doubt}, which would be a cold season. If so, add --units F.")
    return units
