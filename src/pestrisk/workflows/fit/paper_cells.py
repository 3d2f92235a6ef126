"""What each cell of a paper's table holds, from its heading, its row's labels and the title."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pestrisk.io.plain_cells import filled_down, has_numbers, section_of_each
from pestrisk.workflows.fit.experiment import temperatures_in
from pestrisk.workflows.fit.headings import SHARES, Meaning, meaning_of, measures_in
from pestrisk.workflows.fit.sheets import Sheet
from pestrisk.workflows.fit.stage_names import ADULT, TOTAL, sex_of


class Cell(NamedTuple):
    row: int
    column: int
    label: str
    meaning: Meaning


def describe_cells(sheet: Sheet) -> tuple[list[Cell], list[str]]:
    """The cells whose meaning is known, and the labels of all."""
    described = list(_across(sheet) if sheet.across() else _down(sheet))
    cells = [
        Cell(row, column, label, meaning)
        for row, column, label, said in described
        if (meaning := _whole(sheet, said))
    ]
    return cells, [label for _, _, label, _ in described]


Described = tuple[int, int, str, Meaning | None]


def _down(sheet: Sheet) -> Iterator[Described]:
    """The temperatures stand in a column."""
    if "temperature" not in sheet.columns:
        return
    meanings = sheet.meanings()
    labels = [
        " (".join(filter(None, each)) for each in zip(*map(sheet.texts, ("parameter", "stage")), strict=True)
    ]
    if not meanings and not any(labels):
        return
    temperatures = temperatures_in(sheet.table, sheet.columns["temperature"])
    if meanings and not sheet.columns.keys() & {"stage", "parameter", "batch", "sex"}:
        sheet.table.refuse(
            np.isin(sheet.table.lines, sheet.unlabelled),
            "has no temperature, so may hold a replicate or the errors of the row above. Give a replicate "
            "its temperature, and remove errors.",
        )
    sexes, batches = sheet.texts("sex"), sheet.texts("batch")
    for column, heading in sheet.headings().items():
        for row, label in enumerate(labels):
            name = f"{heading} ({label})" if label else sheet.table.columns[column]
            meaning = meanings.get(column)
            if label:
                meaning = meaning_of(label) and meaning_of(name)
            if meaning:
                sex, batch = meaning.sex or sex_of(sexes[row]), meaning.batch or batches[row]
                meaning = meaning._replace(temperature=temperatures[row], sex=sex, batch=batch)
            yield row, column, name, meaning


def _across(sheet: Sheet) -> Iterator[Described]:
    """The temperatures head the columns, and rows without numbers head sections."""
    headed = {at: each for at, each in sheet.meanings().items() if each.temperature is not None}
    stubs = [at for at in range(min(headed)) if not has_numbers(sheet.table.texts(at))]
    table = filled_down(sheet.table, stubs[:-1])
    labels = [[row[at] for at in reversed(stubs) if row[at]] for row in table.rows]
    heads = [
        "" if any(row[at] for at in headed) else " ".join(each)
        for row, each in zip(table.rows, labels, strict=True)
    ]
    stage = ""
    for column in set(sheet.headings()) - {*headed, *stubs}:
        yield 0, column, sheet.table.columns[column], None
    for row, section in enumerate(section_of_each(heads)):
        if heads[row] or not labels[row]:
            continue
        label = _in_section(" (".join(labels[row]), section)
        own = meaning_of(label)
        # A row "n" is of the stage above it.
        if own and own.measure == "started" and not own.stage and stage:
            label = f"{label} ({stage})"
        stage = own.stage if own else ""
        for column in headed:
            meaning = own and meaning_of(f"{label} ({sheet.table.columns[column]})")
            if meaning and headed[column].measure in ("started", "spread"):
                meaning = meaning._replace(measure=headed[column].measure)
            meaning = meaning and meaning._replace(temperature=headed[column].temperature)
            yield row, column, label + ")" * (label.count("(") - label.count(")")), meaning


def _in_section(label: str, section: str) -> str:
    """A row with a measure of its own has left its section's."""
    own, over = meaning_of(label), meaning_of(section)
    if own and own.measure not in ("", "started") and (not over or over.measure or own.stage):
        return label
    return f"{label} ({section})" if section else label


def _whole(sheet: Sheet, meaning: Meaning | None) -> Meaning | None:
    """With what the table's name or title says, where the labels do not."""
    if not meaning or meaning.measure == "spread" or not (meaning.stage or meaning.measure):
        return None
    if meaning.measure == "started":
        return meaning
    if not meaning.stage:
        named = meaning_of(sheet.name) or Meaning()
        meaning = meaning._replace(stage=named.stage or TOTAL, sex=meaning.sex or named.sex)
    if meaning.measure:
        return meaning
    titled = measures_in(sheet.name) or measures_in(" ".join(sheet.table.preamble))
    if len(titled) == 1 and titled <= set(SHARES):
        return meaning._replace(measure=titled.pop())
    # A bare "Females" may well count them.
    return None if meaning.percent or meaning.stage == ADULT else meaning
