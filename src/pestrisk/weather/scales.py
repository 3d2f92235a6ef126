"""The numbers of a table's temperatures, and their units."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from pestrisk.climate.units import COLDEST, HOTTEST, UNITS, USUAL_RANGE, decide_units, is_whole, require_units
from pestrisk.feedback import InputError, note
from pestrisk.io.tables import Table
from pestrisk.simd.arrays import Array
from pestrisk.weather.columns import Columns
from pestrisk.weather.file_hints import Hints
from pestrisk.weather.services import Service
from pestrisk.weather.variables import Variable
from pestrisk.weather.vocabulary import units_in

HOTTEST_MEAN = 38  # °C: a record whose usual day is warmer is likelier to be in °F
# °C, by latitude: a winter whose usual day is warmer than this is no winter.
WARMEST_WINTER = ((25, 35, 45, 60), (30, 22, 17, 12))
WIDE_DAY = 12  # degrees from night to day: most days in °F, and few of a winter in °C
MISSING_WORDS = (
    "M",
    "mq",
    "S/D",
    "NULO",
    "Nulo",
    "#DIV/0!",
    "#VALUE!",
    "//",
    "///",
    "////",
    "**",
    "***",
    "****",
)
MISSING_NINES = (-99.9, -99.99, 999.9, 9999.9)
NINES = -99  # missing too, but for tenths of a degree
# A unit, or the mark of an estimate.
_SUFFIX = r"\s*(?:[°º]\s?[CFcf]?|[CFK℃℉]|\*)"
_IMPERIAL = re.compile(r"[(\[]in[)\]]|[\W_](inch|inches|mph|inhg)\b|°F", re.IGNORECASE)


def read_values(variable: Variable, columns: Columns, service: Service, hints: Hints) -> tuple[Array, Array]:
    """For each row of the table: the number or NaN, and the units that the row itself states or ""."""
    table, own, at = columns.table, np.array(variable.rows(columns.table)), variable.column
    part = table if own.all() else table.subset(own)
    cells = [row[at] for row in part.rows]
    pattern = re.compile(rf"(.*\d)({service.suffix or _SUFFIX})")
    suffixed = {cell: found for cell in set(cells) if (found := pattern.fullmatch(cell))}
    unit_column = columns.get("unit")
    labels = cells if unit_column is None else part.texts(unit_column)
    stated = {
        label: units_in(re.sub(r"^[-−\d.,]+(?=\S+$)|^", " ", label, count=1)) or "" for label in set(labels)
    }
    if unit_column is not None and not all(key for label, key in stated.items() if label):
        stated = dict.fromkeys(stated, "")  # The units of an experiment may be called C and F.
    if suffixed:
        rows = [
            [*row[:at], suffixed[row[at]][1], *row[at + 1 :]] if row[at] in suffixed else row
            for row in part.rows
        ]
        part = replace(part, rows=rows)
    codes: list[float | str] = [
        *MISSING_WORDS,
        *MISSING_NINES,
        *service.missing,
        *([] if hints.nodata is None else [hints.nodata]),
    ]
    values, units = np.full(len(table), np.nan), np.full(len(table), "", object)
    values[own], units[own] = part.numbers(at, missing=codes), [stated[label] for label in labels]
    return values, units


def to_celsius(
    rows: pd.DataFrame,
    stated: dict[str, Array],
    variables: dict[str, Variable],
    table: Table,
    service: Service,
    hints: Hints,
) -> None:
    """In place. The user's units come first, then a row's, a heading's, the service's and last a guess."""
    names = list(variables)
    given = require_units(hints.units) if hints.units else None
    headed = {name: _headed_units(table, each) for name, each in variables.items()}
    units = {name: np.where(stated[name] == "", headed[name] or "", stated[name]) for name in names}
    known = [key for name in names for key in units[name][rows[name].notna()][:1] if key]
    usual = given or (known[0] if known else _unstated_units(rows, names, table, service))
    for name, variable in variables.items():
        keys = np.full(len(rows), given) if given else np.where(units[name] == "", usual, units[name])
        numbers, values = rows[name].to_numpy(), rows[name].to_numpy(copy=True)
        for key in set(keys):
            values[keys == key] = UNITS[key].to_celsius(numbers[keys == key])
        values[(numbers == NINES) & (keys != "C10")] = np.nan
        if (wrong := (values < COLDEST) | (values > HOTTEST)).any():
            row = int(wrong.argmax())
            raise InputError(
                f"{table.place(row)}: {numbers[row]:g} in '{variable.label}' is no air temperature in "
                f"{UNITS[keys[row]].label}. Correct it, or add --units, or --nodata {numbers[row]:g} "
                "if it marks a missing value."
            )
        rows[name] = values


def _headed_units(table: Table, variable: Variable) -> str | None:
    """From the label or the heading, or from the line of the preamble that explains it."""
    mention = re.compile(rf"\b{re.escape(variable.label)}\b")
    lines = [html.unescape(line) for line in table.preamble if mention.search(line)]
    return next(filter(None, map(units_in, (variable.label, table.columns[variable.column], *lines))), None)


def _unstated_units(rows: pd.DataFrame, names: list[str], table: Table, service: Service) -> str:
    rows = rows.assign(**_without_strays(rows[names]))
    days = rows.dropna(subset=names, how="all").groupby(["station", rows["time"].dt.floor("D")])
    low, high = days[names].min().min(axis=1), days[names].max().max(axis=1).to_numpy()
    # Decimals, or narrow days, suggest that tenths were converted after the service wrote them.
    if service.units and (service.units != "C10" or is_whole(rows[names].to_numpy())):
        label = UNITS[service.units].label
        if service.units == "C10" and len(names) == 2 and 0 < np.median(high - low) < 10 * USUAL_RANGE[0]:
            raise InputError(
                f"{table.place()}: {service.name} uses {label}, but these days are narrow enough for whole "
                "degrees. Add --units C10, --units C or --units F."
            )
        note(f"{table.path.name}: read as {label}, which {service.name} uses. --units overrides this.")
        return service.units
    units = decide_units(low.to_numpy(), high, 45, table.place())
    if units == "C":
        months = low.index.get_level_values("time").month.to_numpy()
        latitude = np.where(rows["undated"].any(), np.nan, days["latitude"].first().to_numpy())
        _doubt_celsius(low.to_numpy(), high, months, latitude, table)
    return units


def _without_strays(numbers: pd.DataFrame) -> pd.DataFrame:
    """One code or slip, such as 99 among °C, must not decide the units of all the rest."""
    if (usual := numbers.mask(numbers == NINES)).isna().all(axis=None):
        return numbers
    low, high = np.nanquantile(usual, [0.1, 0.9])
    reach = 2 * max(high - low, 10)
    return usual.mask((usual < low - reach) | (usual > high + reach))


def _doubt_celsius(low: Array, high: Array, months: Array, latitude: Array, table: Table) -> None:
    """A cold season in °F has the numbers of a warm one in °C. Only its circumstances can betray it."""
    means, is_wide = (low + high) / 2, np.median(high - low) > WIDE_DAY
    in_winter = np.isin((months + 6 * (latitude < 0)) % 12, (11, 0, 1, 2, 3)) & (np.abs(latitude) > 25)
    too_warm = np.mean(in_winter & (means > np.interp(np.abs(latitude), *WARMEST_WINTER))) > 0.5
    imperial = next(filter(_IMPERIAL.search, table.columns), None)
    usual = f"its usual day of {np.median(means):.0f}° may be in °F"
    if np.median(means) > HOTTEST_MEAN:
        cause = usual
    elif too_warm and is_wide:
        cause = f"{usual}, as it is winter at its latitude"
    elif imperial:
        cause = f"{usual}, as '{imperial}' is not metric"
    else:
        if too_warm or (is_wide and is_whole(low) and is_whole(high) and np.median(means) > 20):
            note(f"{table.path.name}: {usual}, which would be a cold season. If so, add --units F.")
        return
    raise InputError(f"{table.place()}: {cause}. Add --units F or --units C.")
