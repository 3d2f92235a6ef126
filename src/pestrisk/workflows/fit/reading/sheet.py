"""A table with a header: the labels of its rows, and what its other columns hold."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from pestrisk.feedback import InputError, note, some_of
from pestrisk.io.table import Table, filled_down, with_sections, without_totals
from pestrisk.workflows.fit.reading.labels import EGGS, Meaning, mark_of, meaning_of, meaning_of_title
from pestrisk.workflows.fit.stage_names import ADULT, FEMALE, FORM, MALE, OVIPOSITION, stage_and_sex

LABELS = [name for name, role in FORM.roles.items() if role.names]


class Sheet(NamedTuple):
    table: Table
    title: Meaning  # what the name of the file or sheet says
    rows: pd.DataFrame  # each line's stage, sex, batch, temperature, treatment and section
    columns: dict[int, Meaning]  # those that label no row


def as_sheet(table: Table, title: Meaning) -> Sheet:
    table, columns = _columns(table, title)
    across = [at for at, each in columns.items() if each.temperature is not None]
    # An insect that never hatched has only its name on its row, and that heads no section.
    sectioned = with_sections(table, "section")
    if "insect" not in table or _degrees(sectioned, "section").notna().all():
        table = sectioned
    if len(across) > 1 and not table.roles.keys() & {"day", "insect"}:
        # Whatever heads the columns before the temperatures, their cells say what each row holds.
        roles = {role: table.roles[role] for role in table.roles.keys() & {"section", "treatment", "batch"}}
        roles["parameter"] = [at for at in range(across[0]) if [at] not in roles.values()]
        table = filled_down(replace(table, roles=roles), range(across[0] - 1))
        columns = {at: columns[at] for at in across}
    else:
        table = _plain(table, [*columns, *table.roles.get("count", ())])
    rows = pd.DataFrame(map(_stage_and_sex, table.get("stage")), table.cells.index, ["stage", "sex"])
    sexes = table.get("sex")
    rows["sex"] = rows.sex.mask(sexes.isin([FEMALE, MALE]), sexes).replace("", title.sex)
    rows["temperature"] = _degrees(table, "temperature" if "temperature" in table else "section")
    if rows.temperature.isna().all():
        rows["temperature"] = title.temperature
        if title.temperature is None and "parameter" not in table:
            table.require("temperature")
    return Sheet(
        table,
        title,
        rows.assign(batch=table.get("batch"), treatment=_treatments(table), section=table.get("section")),
        columns,
    )


def marked_numbers(table: Table, column: int | str, role: str = "day") -> tuple[pd.Series, pd.Series]:
    """A column's numbers, and the marks of `mark_of`."""
    cells = table.cells[table.position(column)]
    marks = cells.map(mark_of)
    cells = cells.mask(marks != "", "").mask(marks == "alive", cells.str.strip(">≥+ "))
    return table.with_cells(column, cells).numbers(column, FORM.roles[role]), marks


def note_unused(table: Table, labels: list[str]) -> None:
    if labels:
        note(f"{table.name}: not used: {some_of(labels)}. --columns names a column, as in larva_survival=4.")


def _columns(table: Table, title: Meaning) -> tuple[Table, dict[int, Meaning]]:
    """The table with each heading in full, and what those say that label no row."""
    roles = {at: role for role, columns in table.roles.items() for at in columns}
    labels = []
    found = {}
    stages = {title.stage, ADULT if "stage" in table else ""}
    for at, (heading, above) in enumerate(zip(table.headings, table.above, strict=True)):
        label = f"{heading} ({above})" if above else heading
        role = roles.get(at, "")
        is_free = not (role in LABELS or role.startswith("unused"))
        # A stage or a measure that the user gave as a role stands for the heading.
        if is_free and role in table.named:
            label = f"{role} (%)" if "%" in label else role
        # After the column of the egg stage, or beside adults, "Eggs" are those laid.
        if label.lower() == "eggs" and stages & {"egg", ADULT, OVIPOSITION}:
            label = EGGS
        if (meaning := meaning_of(label)).measure == "hours" and (is_free or role == "day"):
            raise InputError(f"{table.place()}: '{label}' is not in days. Convert it.")
        if label and is_free:
            found[at] = meaning
            stages.add(meaning.stage)
        labels.append(label)
    return replace(table, headings=labels), found


def _plain(table: Table, values: list[int]) -> Table:
    """Without the rows of statistics and totals, and with a label on every row."""
    roles = table.roles.keys()
    for role in roles & {"temperature", "insect"}:
        table = table.keep(table[role] != "statistic")
    # Among means, a stage's total is a time of its own.
    labels = {"temperature", "insect", "day", "batch", "stage" if "day" in table else ""}
    table = without_totals(table, roles & labels, values)
    # With no other label, a row without its temperature may hold the errors of the row above.
    if roles & {"stage", "batch", "parameter", "insect", "sex", "day"}:
        return filled_down(table, sorted(roles & {"temperature", "stage", "batch", "parameter"}))
    return table


def _treatments(table: Table) -> pd.Series:
    """Rows of two species or diets would pass for replicates."""
    species = table.get("species").str.casefold()
    cause = "is of another species than the first row. Keep one, or pool them with --columns species=none."
    table.refuse(~species.isin(["", *species[:1]]), cause)
    kinds = table.cells[table.roles.get("treatment", [])].sum(axis=1)
    if kinds.nunique() > 1:
        note(f"{table.name}: its hosts, diets or strains are pooled. To fit one, keep only its rows.")
    return kinds


def _degrees(table: Table, role: str) -> pd.Series:
    read = meaning_of_title if role == "section" else meaning_of
    return table.get(role).map(lambda cell: read(cell).temperature).astype(float)


def _stage_and_sex(label: str) -> tuple[str, str]:
    """A label may say more than the stage, as "Female longevity" does."""
    meaning = meaning_of(label)
    return (meaning.stage, meaning.sex) if meaning.stage and meaning.measure else stage_and_sex(label)
