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


def convert_units(rows: pd.DataFrame, names: list[str], table: Table, hints: Hints) -> None:
    """In place. The user's units come first, then a row's, a heading's, the service's and last a guess."""
    temperatures = [name for name in names if name in (*EXTREMES, "temperature")]
    stated = {name: _stated(table, name).where(rows[name].notna()) for name in temperatures}
    given = require_units(hints.units) if hints.units else None
    usual = (
        given
        or next((key for keys in stated.values() for key in keys.dropna()[:1]), None)
        or _unstated(rows, temperatures, table, hints)
    )
    for name in names:
        variable = variable_named("tmin" if name == "temperature" else name)
        keys = pd.Series(usual if name in stated else next(iter(variable.file_units)), rows.index)
        if name in stated and not given:
            keys = stated[name].fillna(usual)
        table.refuse(
            keys == "percent", "is a percentage. Name the temperatures with --columns, or add --units.", name
        )
        values = rows[name].mask((rows[name] == NINES) & (keys != "C10"))
        for key in keys.unique():
            values = values.mask(keys == key, variable.file_units[key].convert(values))
        wrong = ~values.between(*variable.plausible) & values.notna()
        if wrong.any():
            unit, number = variable.file_units[keys[wrong].iloc[0]], rows[name][wrong].iloc[0]
            table.refuse(
                wrong,
                f"is not plausible in {unit.label}. Correct it, or add --units, or --nodata {number:g} if it "
                "marks a missing value.",
                name,
            )
        rows[name] = values


def _stated(table: Table, name: str) -> pd.Series:
    """By the cell, the column of units, the heading, or the line of the preamble that explains it."""
    at = table.position(name)
    mention = rf"\b{re.escape(table.headings[at].partition(' (')[0])}\b"
    lines = [
        line for cells in table.preamble if table.headings[at] and re.search(mention, line := " ".join(cells))
    ]
    headed = next(filter(None, map(unit_in, [table.headings[at], table.above[at], *lines])), None)
    cells = table.texts("unit" if "unit" in table else name)
    keys = {cell: unit_in(" " + cell.lstrip("-−+0123456789.,")) for cell in cells.unique() if cell}
    # The units of an experiment may be called C and F too.
    return (
        cells.map(keys if all(keys.values()) or "unit" not in table else {})
        .astype(object)
        .fillna(headed or np.nan)
    )


def _unstated(rows: pd.DataFrame, names: list[str], table: Table, hints: Hints) -> str:
    numbers, declared = rows[names].mask(rows[names] == NINES), table.service.extra.get("units")
    if numbers.isna().all(axis=None):
        return "C"
    # One code or slip, such as 99 among °C, must not decide the units of all the rest.
    least, most = np.nanquantile(numbers, [0.1, 0.9])
    numbers = numbers.mask(
        (numbers - (least + most) / 2).abs() > (most - least) / 2 + 2 * max(most - least, 10)
    )
    days = numbers.assign(lat=rows["lat"]).groupby([rows["station"], rows["time"].dt.floor("D")])
    low, high = days[names].min().min(axis=1), days[names].max().max(axis=1)
    # Decimals, or narrow days, suggest that tenths were converted after the service wrote them.
    if declared == "C10" and is_whole(numbers.to_numpy()) and 0 < (high - low).median() < NARROWEST_DAY:
        raise InputError(
            f"{table.place()}: {table.service.name} uses tenths, but these days are narrow enough for whole "
            "degrees. Add --units C10, --units C or --units F."
        )
    if low.isna().all() or (declared and (declared != "C10" or is_whole(numbers.to_numpy()))):
        return declared or "C"
    if (units := decide_units(low.to_numpy(), high.to_numpy(), 45, table.place())) != "C":
        return units
    # A cold season in °F has the numbers of a warm one in °C. Only its circumstances can betray it.
    means, is_wide = (low + high) / 2, (high - low).median() > WIDE_DAY
    latitude = (
        days["lat"].first().fillna(hints.latitude or np.nan).mask(np.full(len(low), rows["undated"].any()))
    )
    in_winter = ((low.index.levels[1].month[low.index.codes[1]] + 6 * (latitude < 0) + 1) % 12 < 5) & (
        latitude.abs() > 25
    )
    too_warm = (in_winter & (means > np.interp(latitude.abs(), *WARMEST_WINTER))).mean() > 0.5
    doubt = f"{table.place()}: its usual day of {means.median():.0f}° may be in °F"
    if (
        means.median() > HOTTEST_MEAN
        or (too_warm and is_wide)
        or re.search(table.form.extra["imperial"], " ".join(table.headings))
    ):
        raise InputError(
            f"{doubt}, by its warmth, its season or its other units. Add --units F or --units C."
        )
    if too_warm or (is_wide and is_whole(numbers.to_numpy()) and means.median() > 20):
        note(f"{doubt}, which would be a cold season. If so, add --units F.")
    return units
