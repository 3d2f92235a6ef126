"""Life tables that run across the page, made into ones that run down it."""

import re
from dataclasses import replace

import numpy as np

from pestrisk.feedback import note
from pestrisk.io.plain_cells import has_numbers
from pestrisk.io.tables import Table, plain_name
from pestrisk.workflows.field.reading.words import is_adult

_OF_COHORT = re.compile(r"(?i)(lx|dx|dxf|100qx|qx) \((.+)\)")
_GENERATION = re.compile(r"(?i)(19|20)\d\d|(g|gen|generation|cohort)[ ._]*(\d+|[ivx]+)")
_YOUNG = re.compile(
    r"((no|number)(of)?)?(small|large|young|early|late|\d(st|nd|rd|th))?"
    r"(eggs?|larvae?|instars?|nymphs?|crawlers?|(pre)?pupae?|cocoons?|[ln](?=\d))+(\d|[iv]+|laid)?"
)


def stacked(table: Table) -> Table:
    return _cohorts_across(table) or _stages_across(table) or _generations_across(table) or table


def _cohorts_across(table: Table) -> Table | None:
    """Each cohort heads an lx and a dx of its own."""
    blocks: dict[str, dict[str, int]] = {}
    for column, heading in enumerate(table.columns):
        if match := _OF_COHORT.fullmatch(heading):
            blocks.setdefault(match[2], {})[match[1].lower()] = column
    symbols = list(next(iter(blocks.values()), {}))
    if len(blocks) < 2 or len(symbols) < 2 or any(list(block) != symbols for block in blocks.values()):
        return None
    own = {column for block in blocks.values() for column in block.values()}
    shared = [column for column in range(len(table.columns)) if column not in own]
    rows = [
        [*(row[column] for column in (*shared, *block.values())), cohort]
        for cohort, block in blocks.items()
        for row in table.rows
    ]
    columns = [*(table.columns[column] for column in shared), *symbols, "cohort"]
    return replace(table, columns=columns, rows=rows, lines=table.lines * len(blocks))


def _generations_across(table: Table) -> Table | None:
    """A column for each year or generation, with ever fewer insects down to the adults."""
    # Years pass for a row of data.
    header, start = (table.columns, 0) if table.has_header else (table.rows[0], 1)
    if len(header) < 3 or not all(map(_GENERATION.fullmatch, header[1:])) or not is_adult(table.rows[-1][0]):
        return None
    alive = [table.numbers(at, strict=False)[start:] for at in range(1, len(header))]
    if not (np.diff(alive) <= 0).all():
        return None
    note(f"{table.path.name}: the numbers beside the stages are taken as those that entered them.")
    rows = [[header[at], row[0], row[at]] for at in range(1, len(header)) for row in table.rows[start:]]
    columns, lines = ["cohort", "stage", "entering"], table.lines[start:] * len(alive)
    return replace(table, columns=columns, rows=rows, lines=lines, has_header=True)


def _stages_across(table: Table) -> Table | None:
    """A row for each cohort, with ever fewer insects from the first stage to the adults."""
    stages = [
        at for at, name in enumerate(table.columns) if _YOUNG.fullmatch(plain_name(name)) or is_adult(name)
    ]
    if len(stages) < 3 or not is_adult(table.columns[stages[-1]]) or not has_numbers(table.texts(stages[0])):
        return None
    if not (np.diff([table.numbers(at, strict=False) for at in stages], axis=0) <= 0).all():
        return None
    note(f"{table.path.name}: the numbers under the stages are taken as those that entered them.")
    shared = [column for column in range(len(table.columns)) if column not in stages]
    rows = [[*(row[at] for at in shared), table.columns[at], row[at]] for row in table.rows for at in stages]
    columns = [*(table.columns[column] for column in shared), "stage", "entering"]
    return replace(table, columns=columns, rows=rows, lines=[line for line in table.lines for _ in stages])
