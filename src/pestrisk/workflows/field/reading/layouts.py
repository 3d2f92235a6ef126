"""Field tables of any layout, made into rows that each have a cohort, a stage, a fate and a count.

Causes may also stand under a heading "Deaths", and their empty cells are 0. Cohorts may be told apart by a
title above each block of rows, or have `lx` and `dx` under each one's name. A row or column of totals is left
out if it stands next to what it sums and adds up, and is otherwise refused. A textbook's qx and k-values are
not read. Insects that are left alive in the middle of a stage are not modelled.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from pestrisk.feedback import InputError, note
from pestrisk.io.table import (
    Columns,
    Table,
    filled_down,
    melted,
    parse_columns,
    plain_name,
    read_tables,
    require_named,
    with_sections,
    without_totals,
)
from pestrisk.workflows.field.reading.textbook import up_to_adults, with_every_loss, without_sums
from pestrisk.workflows.field.reading.words import COLUMNS, COUNTS, FORM, SURVIVED, means
from pestrisk.workflows.field.statistics.marginals import ADULT

AROUND_CAUSE = re.compile(
    r"(?i)^.*?(died|deaths|dead|dying|killed)([ _]+(of|from|by|due.to))?[ _:.-]+| *[(\[].*"
)


def read_rows(sources: Sequence[str | Path], stages: Sequence[str], columns: Columns) -> pd.DataFrame:
    """Every row of every table and sheet, by its place. A row that only tells of a cohort has no fate."""
    named = parse_columns(columns, None, FORM.flag)
    parse_columns(named, [*FORM.roles, *(role for role in named if role.startswith("died_"))], FORM.flag)
    tables = [table for source in sources for table in read_tables(source, FORM, named)]
    require_named(tables)
    if len({(table.source.path.resolve(), table.name, table.sheet) for table in tables}) < len(tables):
        raise InputError("A table is named twice, which would count its insects twice. Name each once.")
    # A table without a column of cohorts is one cohort, and needs a name that no other has.
    names = [(len(tables) > len(sources) and table.sheet) or Path(table.name).stem for table in tables]
    if len(set(names)) < len(tables):
        names = list(map(Table.place, tables))
    rows = pd.concat(
        _tidy(part, name, stages) for table, name in zip(tables, names, strict=True) for part in _parts(table)
    )
    if not rows.fate.any():
        tables[0].require("stage", "fate")
    return rows.reset_index(names="place")


def _parts(table: Table) -> Iterator[Table]:
    """The table, or one for each cohort that runs across. Columns of percentages have no role."""
    table = _without(table, {at for at in table.cells if "%" in table.above[at] + table.headings[at]})
    cohorts = dict.fromkeys(table.above[at] for at in table.roles.get("entering", ()))
    if len(cohorts) > 1:
        for name in cohorts:
            others = {at for at in table.cells if name != table.above[at] in cohorts}
            yield _without(table, others).with_column("across", [name] * len(table))
    elif "cohort_across" in table and not table.roles.keys() & COUNTS:
        for at in table.roles["cohort_across"]:
            yield _melted(table, [at], "across")
    else:
        yield table


def _without(table: Table, columns: set[int]) -> Table:
    roles = {role: kept for role, found in table.roles.items() if (kept := sorted({*found} - columns))}
    return replace(table, roles=roles, cells=table.cells.drop(columns=columns))


def _melted(table: Table, columns: list[int], role: str) -> Table:
    if "fate" in table:
        return melted(table, columns, role, "count")
    note(f"{table.name}: its numbers are taken as those that entered each stage.")
    return melted(table, columns, role, "entering")


def _tidy(table: Table, name: str, stages: Sequence[str]) -> pd.DataFrame:
    typed = table
    table = _with_cohorts(table, name)
    across = means(pd.Series(table.headings)[table.cells.columns], "young", "adult")
    if "stage" not in table and len(columns := across.index[across].tolist()) > 1:
        table = _melted(without_totals(table, ["cohort"], columns), columns, "stage")
    causes = {at: table.headings[at] for at in table.roles.get("cause", ()) if "fate" not in table}
    causes |= {found[0]: role for role, found in table.roles.items() if role.startswith("died_")}
    given = table.roles.keys() & {"fate", *COUNTS}
    is_stated = given & {"entering", SURVIVED}
    if given or causes:
        if "stage" not in table:
            typed.require("stage")
        if not is_stated:
            typed.require("entering" if causes else "fate")
    _tell_unused(table, given, causes)
    # A fate without a count is one insect's.
    for role, cell in ("stage", ""), ("fate", ""), ("count", "1" if "fate" in given else ""):
        if role not in table:
            table = table.with_column(role, [cell] * len(table))
    table = up_to_adults(table, given, stages)
    if causes:
        table = _with_causes_down(table, causes)
    if given - {"fate"}:
        table = without_sums(table, given)
    rows = _rows(table, given)
    if causes:
        rows["deaths"] = rows.deaths.fillna(0)
    return with_every_loss(rows, table) if is_stated else rows


def _rows(table: Table, given: set[str]) -> pd.DataFrame:
    rows = table.frame(*COLUMNS).reindex(columns=COLUMNS).rename(columns={"count": "deaths"})
    table.refuse(rows.cohort == "", f"{table.heading('cohort')} is empty. Fill it in on every row.")
    if plain_name(table.heading("count")) in ("n", "number") and "count" not in table.named:
        table.refuse(
            rows.duplicated(["cohort", "stage", "fate"]) | ("fate" not in given),
            "could count deaths, count those that entered, or number the rows. Add --columns count=HEADING, "
            "entering=HEADING or count=none.",
            "count",
        )
    lived = means(rows.fate, SURVIVED, "adult")
    if "fate" in given and "entering" not in given:
        lived |= (rows.stage == ADULT) & (rows.fate == "")
        table.refuse((rows.fate == "") & ~lived, "has no fate. Fill it in on every row.")
    rows = rows.assign(fate=rows.fate.mask(lived, SURVIVED), single=given == {"fate"})
    return rows.set_axis(list(map(table.place, rows.index)))


def _with_cohorts(table: Table, name: str) -> Table:
    """With each row's cohort, from its own column or else from those that tell cohorts apart."""
    if "cohort" not in table and table.roles.keys() & COUNTS:
        table = with_sections(table, "section")
    roles = "cohort", "treatment", "year", "group", "section", "across"
    columns = sorted(at for role in roles for at in table.roles.get(role, ()))
    table = filled_down(table, columns)
    if "cohort" in table and "across" not in table:
        return table
    cohorts = [" ".join(filter(None, row)) or name for row in table.cells[columns].to_numpy()]
    return table.with_column("cohort", cohorts)


def _with_causes_down(table: Table, causes: dict[int, str]) -> Table:
    """A column of all deaths becomes a row called Total, and must add up as one."""
    if table.texts("count").any():
        causes[table.position("count")] = "total"
    headings = [AROUND_CAUSE.sub("", causes.get(at, "")) or each for at, each in enumerate(table.headings)]
    table = without_totals(replace(table, headings=headings), ["cohort", "stage"], causes)
    return melted(table, sorted(causes), "fate", "count")


def _tell_unused(table: Table, given: Collection[str], causes: Collection[int]) -> None:
    used = {at for found in table.roles.values() for at in found}
    unknown = [at for at in table.cells if at not in used and not FORM.role_of(table.headings[at])]
    unused = [at for at in unknown if table.numbers(at, strict=False).count()]
    if not unused:
        return
    text = f"{table.place()}: the numbers in {', '.join(map(table.heading, unused))} are not used."
    if given and "fate" not in given:
        flag = ",".join(f"died_{plain_name(table.headings[at])}={at + 1}" for at in unused)
        text += f' If they count deaths, add --columns "{flag}".'
    if given == {"entering"} and not (causes or table.named):
        raise InputError(f"{text} If not, add --columns unused={unused[0] + 1}.")
    note(text)
