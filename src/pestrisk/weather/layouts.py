"""Long tables, and those with days, months or stations across, as tables with a column for each variable."""

import re
from collections import defaultdict
from dataclasses import replace

from pestrisk.climate.reading.names import variable_in
from pestrisk.climate.variables import EXTREMES
from pestrisk.feedback import InputError, listed, note
from pestrisk.io.table import Table, melted, month_number, plain_name, plain_words
from pestrisk.weather.units import unit_in

PERIODS = {(1, 12): "month", (1, 24): "time", (0, 23): "time"} | {(1, last): "day" for last in range(28, 32)}
INITIALS = r"(?m)^[JE]\nF\nM\nA\nM\nJ\nJ\nA\nS\nO\nN\nD$"
MONTHS = "1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n11\n12"
MOST_ELEMENTS = 500


def in_columns(table: Table, variables: list[str]) -> Table:
    table = _with_elements_across(_with_periods_down(table, variables), variables)
    if extreme := table.facts.get("extreme"):
        return with_role(table, f"t{extreme.lower()}", "temperature")
    if table.roles.keys() & variables:
        return table
    by_name = variable_in(table.source.path.stem)
    if "value" in table:
        unit = table.texts("unit").iloc[0] if "unit" in table else table.heading("value")
        return with_role(table, by_name or ("temperature" if unit_in(f" {unit}") else "value"), "value")
    stations = [
        at for at, heading in enumerate(table.headings) if at and heading and not table.form.role_of(heading)
    ]
    if by_name and stations and not table.named and not {"station", "other"} & {*table.roles}:
        note(f"{table.name}: each column is read as a station's {by_name}. --columns overrides this.")
        return melted(table, stations, "station", by_name)
    return table


def with_role(table: Table, role: str, column: str | int) -> Table:
    """The column has this role, and no other."""
    own = [table.position(column)]
    return replace(table, roles={name: at for name, at in table.roles.items() if at != own} | {role: own})


def _with_periods_down(table: Table, variables: list[str]) -> Table:
    """Headings such as 1, Jan, D01 or tmin3. What stands beside the period's number becomes the element."""
    groups: dict[str, dict[int, int]] = defaultdict(dict)
    for at, heading in enumerate(re.sub(INITIALS, MONTHS, "\n".join(table.headings)).split("\n")):
        for word in re.findall(r"\d+|[^\W\d_]{3,}", heading):
            if word.isdecimal() or month_number(word):
                groups[heading.replace(word, "").strip("_ .")].setdefault(month_number(word), at)
    across = []
    for stem, columns in groups.items():
        first = min(columns)
        last = max(columns)
        is_bare = re.fullmatch(table.form.extra["period_words"], plain_words(stem.partition("(")[0]))
        # Numbered readings are sensors, and so are any numbered columns but hours beside full dates.
        is_variable = (found := table.form.role_of(stem)) and found[1] in variables[:-1]
        kind = PERIODS.get((first, last)) if len(columns) > last - first else None
        if kind and (is_bare or is_variable) and (kind == "time" or "date" not in table):
            across += [(at, kind, str(number), "" if is_bare else stem) for number, at in columns.items()]
    if not across:
        return table
    places, (period, *_), numbers, stems = zip(*across, strict=True)
    if "year" in table and table.position("year") > places[0]:
        table = with_role(table, "unused", "year")  # the periods' total
    long = melted(table, places, period, "value").with_cells(period, numbers * len(table))
    if any(stems):
        return long.with_column("element", stems * len(table))
    # Where nothing else heads the first column, its labels are the elements.
    is_free = 0 in long.cells and [0] not in long.roles.values() and "element" not in long
    return with_role(long, "element", 0) if is_free else long


def _with_elements_across(table: Table, variables: list[str]) -> Table:
    """In a long table, each variable gets a column, with the values of the rows whose element names it."""
    if table.roles.keys() & EXTREMES and "element" not in table.named:
        return table
    worded = [at for at, cell in table.cells.iloc[0].items() if cell[:1].isalpha()]
    for at in table.roles.get("element", worded):
        labels = table.cells[at].unique()[:MOST_ELEMENTS].tolist()
        found = {name: own for name in variables if (own := _elements(table, labels, name))}
        # A column that is not headed as the elements must name both extremes.
        if found.keys() >= {*EXTREMES} or (found and "element" in table):
            value = table.position(
                "temperature" if "temperature" in table and "value" not in table else "value"
            )
            table = with_role(with_role(table, "value", value), "element", at)
            for name, own in found.items():
                if len({*map(plain_name, own)}) == 1:
                    cells = table.cells[value].where(table.cells[at].isin(own), "")
                    table = table.with_column(name, cells, f"{own[0]} ({table.headings[value]})")
                elif name != "temperature" or len(found) == 1:
                    raise InputError(
                        f"{table.place()}: {listed(own)} could each be {name}. Name one, as in --columns "
                        f'"{name}={own[0]}".'
                    )
            return table
    if "element" in table and "temperature" not in table:
        raise InputError(
            f"{table.place()}: no element was recognised as an air temperature. Its elements are "
            f'{str(labels[:40])[1:-1]}. Add --columns "tmin=CODE,tmax=CODE", or "temperature=CODE".'
        )
    return table


def _elements(table: Table, labels: list[str], name: str) -> list[str]:
    """Those that are the variable's code, or else that name it best."""
    if code := table.named.get(name) or table.service.extra.get("codes", {}).get(name):
        return [code] if code in labels else [each for each in labels if plain_name(each) == plain_name(code)]
    ranks = {each: found[0] for each in labels if (found := table.form.role_of(each)) and found[1] == name}
    return [each for each, rank in ranks.items() if rank == min(ranks.values())]
