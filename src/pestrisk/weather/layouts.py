"""Long tables, and those with days, months or stations across, as tables with a column for each variable."""

import re
from collections import defaultdict
from dataclasses import replace

from pestrisk.climate.reading.names import variable_in
from pestrisk.climate.variables import EXTREMES
from pestrisk.feedback import InputError, note, some_of
from pestrisk.io.table import Table, melted, month_number, plain_name, plain_words
from pestrisk.weather.units import unit_in

PERIODS = {(1, 12): "month", (1, 24): "time", (0, 23): "time"} | {(1, last): "day" for last in range(28, 32)}
INITIALS = r"(?m)^[JE]\nF\nM\nA\nM\nJ\nJ\nA\nS\nO\nN\nD$"
MOST_ELEMENTS, MOST_VALUES = 500, 10_000_000


def in_columns(table: Table, variables: list[str]) -> Table:
    table = _with_elements_across(_with_periods_down(table, variables), variables)
    by_name = variable_in(table.source.path.stem)
    if extreme := table.facts.get("extreme"):
        return with_role(table, f"t{extreme.lower()}", table.position("temperature"))
    if any(name in table for name in variables):
        return table
    if "value" in table:
        # Its unit makes it a temperature.
        unit = table.texts("unit").iloc[0] if "unit" in table else table.heading("value")
        return with_role(
            table, by_name or ("temperature" if unit_in(f" {unit}") else "value"), table.position("value")
        )
    stations = [
        at for at, heading in enumerate(table.headings) if at and heading and not table.form.role_of(heading)
    ]
    if by_name and stations and not table.named and not {"station", "other"} & {*table.roles}:
        note(
            f"{table.name}: each column is read as a station's {by_name}, as the file's name says. --columns "
            "overrides this."
        )
        return melted(table, stations, "station", by_name)
    return table


def with_role(table: Table, role: str, at: int) -> Table:
    """The column has this role, and no other."""
    return replace(
        table, roles={name: found for name, found in table.roles.items() if found != [at]} | {role: [at]}
    )


def _with_periods_down(table: Table, variables: list[str]) -> Table:
    """Headings such as 1, Jan, D01 or tmin3. What stands beside the period's number becomes the element."""
    groups: dict[str, dict[int, int]] = defaultdict(dict)
    headings = re.sub(INITIALS, "\n".join(map(str, range(1, 13))), "\n".join(table.headings)).split("\n")
    for at, heading in enumerate(headings):
        for word in re.findall(r"\d+|[^\W\d_]{3,}", heading):
            if word.isdecimal() or month_number(word):
                groups[heading.replace(word, "").strip("_ .")].setdefault(month_number(word), at)
    period, stems, numbers = "", {}, {}
    for stem, columns in groups.items():
        span, found = (min(columns), max(columns)), table.form.role_of(stem)
        is_bare = re.fullmatch(table.form.extra["period_words"], plain_words(stem.partition("(")[0]))
        # Numbered temperatures are sensors, and so are any numbered columns beside full dates but hours.
        is_variable = found and found[1] in variables[:-1]
        if span in PERIODS and len(columns) == span[1] - span[0] + 1 and (is_bare or is_variable):
            period = PERIODS[span]
            stems |= dict.fromkeys(columns.values(), "" if is_bare else stem)
            numbers |= {at: str(number) for number, at in columns.items()}
    if not stems or ("date" in table and period != "time"):
        return table
    if len(table) * len(stems) > MOST_VALUES:
        raise InputError(f"{table.place()}: holds over {MOST_VALUES:,} values, which is the limit. Split it.")
    # After the periods, "Year" heads their total.
    roles = {role: found for role, found in table.roles.items() if role != "year" or found[0] < min(stems)}
    long = melted(replace(table, roles=roles), list(stems), period, "value").with_cells(
        period, [*numbers.values()] * len(table)
    )
    if any(stems.values()):
        return long.with_column("element", [*stems.values()] * len(table))
    # Where nothing else heads the first column, its labels are the elements.
    return (
        with_role(long, "element", 0)
        if 0 in long.cells and [0] not in long.roles.values() and "element" not in long
        else long
    )


def _with_elements_across(table: Table, variables: list[str]) -> Table:
    """In a long table, each variable gets a column, with the values of the rows whose element names it."""
    if {*EXTREMES} & {*table.roles} and "element" not in table.named:
        return table
    codes = {**table.service.extra.get("codes", {}), **table.named}
    for at in table.roles.get(
        "element", [at for at, cell in table.cells.iloc[0].items() if cell[:1].isalpha()]
    ):
        labels = table.cells[at].unique()[: MOST_ELEMENTS + 1]
        found = {
            name: _elements(table, labels, name, codes.get(name))
            for name in variables
            if len(labels) <= MOST_ELEMENTS
        }
        # A column that is not headed as the elements must name both extremes.
        if "element" in table or all(map(found.get, EXTREMES)):
            break
    else:
        return table
    if not any(found.values()):
        if "temperature" in table:
            return table
        raise InputError(
            f"{table.place()}: no element was recognised as an air temperature. Its elements are "
            f'{", ".join(map(repr, labels[:40]))}. Add --columns "tmin=CODE,tmax=CODE", or '
            '"temperature=CODE".'
        )
    value = table.position("temperature" if "temperature" in table and "value" not in table else "value")
    wide = replace(
        with_role(table, "element", at),
        roles={
            role: each
            for role, each in with_role(table, "element", at).roles.items()
            if role not in variables
        },
    )
    for name, own in found.items():
        if len({*map(plain_name, own)}) > 1 and (name != "temperature" or not all(map(found.get, EXTREMES))):
            raise InputError(
                f"{table.place()}: {some_of(own, ' or ')} could be the {name}. Choose one, as in --columns "
                f'"{name}={own[0]}".'
            )
        if len({*map(plain_name, own)}) == 1:
            cells = table.cells[value].where(table.cells[at].isin(own), "")
            wide = wide.with_column(name, cells, f"{own[0]} ({table.headings[value]})")
    return wide


def _elements(table: Table, labels: list[str], name: str, code: str | None) -> list[str]:
    """Those that are the `code`, or else that name the variable best."""
    if code:
        return [each for each in labels if each == code] or [
            each for each in labels if plain_name(each) == plain_name(code)
        ]
    ranks = {each: found[0] for each in labels if (found := table.form.role_of(each)) and found[1] == name}
    return [each for each, rank in ranks.items() if rank == min(ranks.values())]
