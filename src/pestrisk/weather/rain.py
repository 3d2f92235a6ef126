"""A station's rain. It is read apart from the temperatures, so that it cannot change them.

Hours are summed, and a trace counts as 0. Intensities, running totals and counts of rainy days are not taken
for rain. If some calendar month has no value in any year, a lone station is refused, and one of several keeps
its temperatures and loses its rain.
"""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from pestrisk.climate.dates import MONTHS
from pestrisk.climate.gate.rain import RUNNING_TOTAL, is_running_total
from pestrisk.climate.time_steps import MONTH_DAYS, weights_of
from pestrisk.climate.units import is_whole, require_units
from pestrisk.climate.variables import EXTREMES, RAIN, RAIN_UNITS, Unit, variable_named
from pestrisk.feedback import InputError, note, remark, some_of, withheld_notes
from pestrisk.io.source import Source
from pestrisk.io.table import Table, is_total, load_form, parse_columns
from pestrisk.weather.gaps import CLOCK_CHANGES, DAY, STRAIGHT_GAP
from pestrisk.weather.hints import Hints
from pestrisk.weather.layouts import in_columns, with_role
from pestrisk.weather.places import row_places
from pestrisk.weather.series import Weather
from pestrisk.weather.table import has_failed, opened, row_labels
from pestrisk.weather.times import with_date_roles, with_times
from pestrisk.weather.units import NINES

VARIABLES = [*EXTREMES, RAIN, "temperature"]
UNITS = RAIN_UNITS | {"mm/hour": Unit("mm an hour", 1 / 24, is_rate=True)}
WETTEST_DAY = 2000  # mm; the record is 1,825
ROUNDING = 0.01  # mm: a model's dry days may lie this far below 0
WITHOUT_RAIN = f"--columns {RAIN}=none leaves the station's rain out."


def has_only_rain(source: Source, hints: Hints) -> bool:
    named = parse_columns(hints.columns, None, "--columns")
    kept = {role: name for role, name in named.items() if (role, name.lower()) != (RAIN, "none")}
    with suppress(InputError):
        return _rain_table(source, hints._replace(columns=kept)).roles.keys() & VARIABLES == {RAIN}
    return False


def rain_rows(sources: list[Source], temperatures: pd.DataFrame, hints: Hints) -> pd.DataFrame:
    """Rows as those of the `temperatures`, with the rain in mm, or if it `is_rate` in mm a day."""
    named = parse_columns(hints.columns, None, "--columns").get(RAIN, "")
    if named.lower() == "none":
        return pd.DataFrame()
    units = temperatures.groupby("file")["units"].first().to_dict()
    frames = []
    try:
        for source in sources:
            if RAIN in (table := _rain_table(source, hints)):
                frames.append(_amounts(table, units, str(source), hints))
        if named and not frames:
            table.require(RAIN)
    except InputError as error:
        raise InputError(f"{error} {WITHOUT_RAIN}") from None
    return pd.concat(frames or [pd.DataFrame()])


def _rain_table(source: Source, hints: Hints) -> Table:
    # Reading the temperatures has told of the layout already.
    with withheld_notes():
        table = opened(source, hints, VARIABLES)
        if (heading := table.service.extra.get("rain_column")) in table.headings and RAIN not in table.named:
            table = with_role(table, RAIN, table.headings.index(heading))
        laid_out = with_date_roles(in_columns(table, VARIABLES))
    # One column beside hours or months across is not the rain of each.
    if len(laid_out) > len(table) and RAIN in table and laid_out.roles.get(RAIN) == table.roles[RAIN]:
        return with_role(laid_out, "unused", table.roles[RAIN][0])
    return laid_out


def _amounts(table: Table, temperature_units: dict[str, str], file: str, hints: Hints) -> pd.DataFrame:
    table = table.keep(row_labels(table).map(is_total).isna())
    cells = table.cells[table.position(RAIN)]
    table = table.with_cells(RAIN, cells.mask(cells.str.fullmatch(table.form.extra["no_rain"]), "0"))
    with withheld_notes():
        rows = with_times(row_places(table), table, hints)
    numbers = table[RAIN].replace(dict(table.service.extra.get("rain_codes", ())))
    numbers = numbers.mask(numbers.isin([hints.nodata, NINES]) | rows["spare"])
    measured = numbers.notna() & ~has_failed(table, RAIN, numbers.notna(), hints.failed_flags)
    if not measured.any():
        return pd.DataFrame()
    table = table.keep(measured)
    rows = rows[measured]
    unit = UNITS[_units(table, temperature_units, file, hints)]
    remark(f"{table.name}: read {table.heading(RAIN)} as rain, in {unit.label}.")
    amounts = unit.convert(numbers[measured])
    most = np.where(rows["monthly"], variable_named(RAIN).plausible[1], WETTEST_DAY)
    remedy = "Correct it, or add --nodata if it marks a missing value."
    table.refuse(amounts < -ROUNDING, f"is negative, which rain cannot be. {remedy}", RAIN)
    # An hour's rate may be that of a whole day's rain.
    too_wet = amounts > most * (24 if unit.is_rate and rows["time"].dt.hour.nunique() > 1 else 1)
    table.refuse(too_wet, f"is too much rain in {unit.label}. {remedy} --rain-units names others.", RAIN)
    table.refuse(rows["time"].isna(), f"is rain without a date. {remedy}", RAIN)
    days = table.frame("rain_days").get("rain_days", 1)
    return rows.assign(**{RAIN: amounts.clip(0)}, is_rate=unit.is_rate, days=days, file=file)


def _unit_in(text: str) -> str | None:
    """The key of the first unit of rain that the text names, which may be "unknown"."""
    patterns = load_form("weather").extra["rain_units"].items()
    starts = {key: found.start() for key, each in patterns if (found := re.search(each, text, re.IGNORECASE))}
    return min(starts, key=starts.__getitem__, default=None)


def _units(table: Table, temperature_units: dict[str, str], file: str, hints: Hints) -> str:
    """The user's, or else those of the file's labels, those of its service, or mm."""
    if hints.rain_units:
        return require_units(hints.rain_units, "rain")
    ask = f"{table.place()}: the rain in {table.heading(RAIN)}"
    if stated := _stated(table):
        if stated == "unknown":
            raise InputError(f"{ask} is not in one known unit. Add --rain-units, such as mm or in.")
        return stated
    declared = table.service.extra.get("rain_units")
    if isinstance(declared, dict):
        declared = declared.get(temperature_units.get(file), "unknown")
    # Decimals suggest that tenths were converted after the service wrote them.
    if declared in UNITS and (declared != "mm10" or is_whole(table[RAIN].to_numpy())):
        return declared
    beside = {temperature_units[file]} if file in temperature_units else {*temperature_units.values()}
    labels = [*table.headings, *map(" ".join, table.preamble)]
    is_imperial = re.search(table.form.extra["imperial"], " ".join(labels))
    if declared or beside != {"C"} or is_imperial or "mm10" in map(_unit_in, labels):
        raise InputError(
            f"{ask} has no units, and others beside it cast doubt on mm. Add --rain-units mm, in or mm10."
        )
    remark(f"{table.name}: its rain has no units, and is taken as mm. --rain-units overrides this.")
    return "mm"


def _stated(table: Table) -> str | None:
    """By the cells, the column of units, the heading, or the line of the preamble that explains it."""
    at = table.position(RAIN)
    keys = {_unit_in(cell.lstrip("0123456789.,")) for cell in table.texts(at).unique()} - {None}
    if "unit" in table and "value" in table:
        keys |= {_unit_in(cell) or "unknown" for cell in table.texts("unit").unique() if cell}
    if keys:
        return keys.pop() if len(keys) == 1 else "unknown"
    is_element = "element" in table and at > table.position("element") and "value" in table
    label = table.texts("element").iloc[0] if is_element else table.headings[at]
    mention = rf"(?im)\b{re.escape(label.partition(' (')[0] or RAIN)}\b.*"
    lines = re.findall(mention, "\n".join(map(" ".join, table.preamble)))
    stated = next(filter(None, map(_unit_in, [label, table.headings[at], table.above[at], *lines])), None)
    return stated or ("unknown" if re.search(r"[(\[](?!None)", label) else None)


def with_rain(weather: Weather, rows: pd.DataFrame, hints: Hints) -> Weather:
    """`rows` are this station's `rain_rows`."""
    rows = rows.drop_duplicates(["time", RAIN]).sort_values("time").set_index("time")
    daily = _daily(rows, weather)
    means = daily.groupby(daily.index.month - 1).mean().reindex(range(12)).to_numpy()
    months = pd.DatetimeIndex(weather.dates).month - 1
    if lacking := [MONTHS[month] for month in months.unique() if np.isnan(means[month])]:
        raise InputError(f"{weather.name}: has rain, but no value of it for {some_of(lacking)}. Fill it in.")
    if weather.normals:
        totals = means * MONTH_DAYS
        days = weights_of(variable_named(RAIN), hints.daily) @ totals
        return replace(
            weather, values=weather.values | {RAIN: days}, normals=weather.normals | {RAIN: totals}
        )
    days = daily.reindex(weather.dates).to_numpy()
    if (missing := np.isnan(days)).any():
        note(
            f"{weather.name}: days without a value of rain ({missing.sum():,} of {len(days):,}) take the "
            "station's mean for their month of the year."
        )
    return replace(weather, values=weather.values | {RAIN: np.where(missing, means[months], days)})


def _daily(rows: pd.DataFrame, weather: Weather) -> pd.Series:
    """In mm a day, by day or by month. Days that lack over three hours are left out."""
    # In days. A logger's interval may be changed midway.
    steps = rows.index.to_series().diff().dt.total_seconds().replace(0, np.nan) / DAY
    lengths = steps.rolling(25, center=True, min_periods=1).median().fillna(1).clip(upper=1)
    twice = rows.index.duplicated()
    if twice.mean() > CLOCK_CHANGES or (twice & (lengths == 1)).any():
        raise InputError(f"{weather.name}: has different rain for {rows.index[twice][0]}. Remove one.")
    if weather.normals and rows["monthly"].all():
        return rows[RAIN].where(rows["is_rate"], rows[RAIN] / MONTH_DAYS[rows.index.month - 1])
    # Were dry steps left empty, the mean of the wet ones would fill them.
    lacks_zeros = rows[RAIN].all() and (steps > 1.5 * steps.min()).mean() > 0.1
    if rows["monthly"].any() or steps.median() > 1 or lacks_zeros:
        raise InputError(
            f"{weather.name}: has rain now and then only. Give each day or hour its own, with 0 if dry."
        )
    if is_running_total(rows[RAIN].diff()[rows[RAIN].shift() > 0].to_numpy()):
        raise InputError(f"{weather.name}: its rain {RUNNING_TOTAL}")
    dates = rows.index.floor("D")
    daily = rows[RAIN].mask(rows["is_rate"], rows[RAIN] * lengths).groupby(dates).sum()
    daily = daily[lengths.groupby(dates).sum() > 1 - STRAIGHT_GAP / DAY - 1e-9]
    # A total of several days includes those before it.
    for last, count in rows["days"][rows["days"].between(2, 366)].items():
        daily = daily.combine_first(pd.Series(0.0, pd.date_range(end=last, periods=int(count))))
    return daily
