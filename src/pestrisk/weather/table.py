"""A table of weather as dated rows of stations. Its words and services are in `io/forms/weather.toml`.

Values that their service flags as failed count as missing. CIMIS's flag R is not among those, because it also
marks real frosts.
"""

import re
from dataclasses import replace
from functools import cache
from pathlib import PureWindowsPath

import numpy as np
import pandas as pd

from pestrisk.climate.reading.names import is_cube
from pestrisk.climate.variables import EXTREMES, RAIN, names_to_read
from pestrisk.feedback import InputError, note, remark, some_of
from pestrisk.io.source import Source
from pestrisk.io.table import (
    Form,
    Service,
    Table,
    load_form,
    parse_columns,
    plain_name,
    read_table,
    without_totals,
)
from pestrisk.io.text import read_text
from pestrisk.weather.hints import Hints
from pestrisk.weather.layouts import in_columns
from pestrisk.weather.netcdf import netcdf_table
from pestrisk.weather.places import row_places
from pestrisk.weather.times import with_date_roles, with_times
from pestrisk.weather.units import convert_units


def table_rows(source: Source, hints: Hints, is_only_file: bool) -> pd.DataFrame:
    """Columns `station`, `lat`, `lon`, `time`, `undated`, `monthly` and `units`, and its variables but rain.

    One of several files may lack some of the variables that the user names.
    """
    variables = [name for name in (*names_to_read(hints.also), "temperature") if name != RAIN]
    table = with_date_roles(in_columns(opened(source, hints, variables), variables))
    if not (names := [name for name in variables if name in table]) or _is_out_of_order(table):
        _ask_for_columns(table)
    table = without_totals(
        table.with_column("label", row_labels(table)), ["label"], [table.roles[name][0] for name in names]
    )
    rows = with_times(row_places(table), table, hints)
    if "temperature" in table and table.roles.keys() & EXTREMES:
        # Readings serve if there are enough to show a day's course, and else the extremes.
        are_many = rows.groupby(["station", rows["time"].dt.floor("D")])["time"].nunique().median() > 3
        wants_readings = "temperature" in table.named or (are_many and not table.named.keys() & EXTREMES)
        names = [name for name in names if name not in (EXTREMES if wants_readings else ["temperature"])]
    if is_only_file:
        table.require(*(["temperature"] if "temperature" in {*names, *table.named} else EXTREMES))
    for name in names:
        values = table[name].mask(lambda numbers: numbers == hints.nodata)
        rows[name] = values.mask(has_failed(table, name, values.notna(), hints.failed_flags))
        remark(f"{table.name}: read {table.heading(name)} as {name}.")
    rows["units"] = convert_units(rows, names, table, hints)
    if not (measured := rows[names].notna().any(axis=1)).any():
        raise InputError(
            f"{table.place()}: has no temperatures that are neither missing nor flagged as failed. Check it."
        )
    # Normals may have a row for 29 February.
    table.refuse(
        measured & rows["time"].isna() & ~rows["spare"],
        "has a temperature, but is not a date with a four-digit year. Correct it, or add --nodata if the "
        "number marks a gap.",
    )
    if idle := sorted({*rows["station"].unique()} - {*rows["station"][measured].unique(), ""}):
        note(f"{table.name}: stations without temperatures are left out: {some_of(idle)}.")
    return rows[measured & ~rows["spare"]]


def row_labels(table: Table) -> pd.Series:
    """A total has its label in the place of the date, or before it."""
    labels = table.cells[
        next((table.position(role) for role in ("date", "day", "month") if role in table), 0)
    ]
    return labels.mask(labels == "", table.cells.iloc[:, 0]).str.replace(r"^(.*\d)?$", "0", regex=True)


def opened(source: Source, hints: Hints, variables: list[str]) -> Table:
    named = parse_columns(hints.columns, None, "--columns")
    form = load_form("weather")
    if RAIN not in variables:
        # The words for rain must have no say in where the temperatures are.
        form = _without_rain(form)
        named.pop(RAIN, None)
    if is_cube(source.path):
        return netcdf_table(source, variables[:-1], named.get(RAIN))
    service = None
    facts = {}
    site = source.path.with_suffix(".st")
    # LARS-WG keeps a site's place and the order of its columns in a file of their own. Either may be given.
    if source.path.suffix.lower() in (".st", ".sr", ".dat") and site.is_file():
        sections = dict(re.findall(r"^\[(.+?)\]\s*\n(.+)", read_text(site), re.MULTILINE))
        if source.path == site:
            source = Source(
                site.with_name(PureWindowsPath(sections.get("WEATHER FILES", site.name).strip()).name)
            )
        service = Service(
            "LARS-WG", header=sections.get("FORMAT", "").split(), missing=[-99], extra={"units": "C"}
        )
        facts = dict(zip(("lat", "lon"), sections.get("LAT, LON and ALT", "").split(), strict=False))
    # Beside a column of elements, tmin=3 is a code and no column.
    codes = {role: named.pop(role) for role in variables if {role, "element"} <= {*named}}
    table = read_table(source, form, named, service)
    return replace(table, facts=facts or table.facts, named={**table.named, **codes})


@cache
def _without_rain(form: Form) -> Form:
    return replace(form, roles={name: role for name, role in form.roles.items() if name != RAIN})


def _ask_for_columns(table: Table) -> None:
    try:
        replace(table, roles={}, headings=[] if table.service.header else table.headings).require(*EXTREMES)
    except InputError as error:
        raise InputError(
            f'{error} For a logger, name its "temperature". For a long table, name its "element" and '
            '"value", and give codes as tmin and tmax. If the rows are days without dates, add "day=row".'
        ) from None


def _is_out_of_order(table: Table) -> bool:
    """Any file without a header can have as many columns as a service's."""
    columns = () if table.named else table.service.extra.get("ascending", ())
    steps = np.diff([table.numbers(at, strict=False) for at in columns], axis=0)
    return bool(columns) and not (steps < 0).sum() < (steps > 0).sum() / 20


def has_failed(table: Table, name: str, measured: pd.Series, given: str | None) -> pd.Series:
    """Whether each value's quality flag rules it out.

    The flags follow the numbers, or are in the column named after theirs, or the next, or the only one.
    """
    at = table.position(name)
    declared = table.service.extra.get("failed")
    columns = table.roles.get("quality", ())
    own = plain_name(table.headings[at].partition("(")[0])
    found = (
        [at]
        if table.service.suffix
        else [each for each in columns if own in plain_name(table.headings[each])]
    )
    bare = [
        each
        for each in columns
        if "quality" in table.named or plain_name(table.headings[each]) in table.form.extra["bare_flags"]
    ]
    found += [each for each in bare if each == at + 1 or len(bare) == 1]
    if not found or (given or "").lower() == "none":
        return measured & False
    pattern = f"{table.form.extra['failed']}|{declared or '(?!)'}"
    if given:
        pattern = rf"(.*,)?({'|'.join(re.escape(code.strip()) for code in given.split(','))})(,.*)?"
    flags = table.cells[found[0]][measured]
    failed = [flag for flag in flags.unique() if re.fullmatch(pattern, flag, re.IGNORECASE)]
    unknown = sorted({*flags[~flags.str.lower().isin(table.form.extra["passed"])]} - {*failed})
    if unknown and flags.nunique() > 1 and not given and declared is None:
        note(
            f"{table.name}: {table.heading(found[0])} has flags whose meaning is not known "
            f"({some_of(unknown)}), and their values are used. --failed-flags names those of failed values."
        )
    if count := flags.isin(failed).sum():
        note(
            f"{table.name}: values of {name} that failed quality control ({count:,}) count as missing. "
            "--failed-flags none uses them."
        )
    return table.cells[found[0]].isin(failed)
