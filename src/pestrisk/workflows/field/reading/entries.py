"""The rows of a study's tables, in one form whichever way they were laid out."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pestrisk.feedback import InputError
from pestrisk.io.named_columns import columns_of_each
from pestrisk.io.plain_cells import with_means
from pestrisk.io.printed import data_sheets
from pestrisk.io.roles import Assigned
from pestrisk.io.tables import Table
from pestrisk.workflows.field.reading.across import stacked
from pestrisk.workflows.field.reading.column_roles import (
    LABELS,
    QUANTITIES,
    SURVIVED,
    Columns,
    ask_for_deaths,
    find_columns,
    parse_given,
    read_headed,
)
from pestrisk.workflows.field.reading.textbook import spelt_out
from pestrisk.workflows.field.reading.words import folded, is_adult, is_survival, names_in
from pestrisk.workflows.field.statistics.marginals import ADULT

# By (name, cohort, stage), where a fact of the whole cohort has no stage.
Facts = dict[tuple[str, str, str], Any]


class Row(NamedTuple):
    place: str
    cohort: str
    stage: str
    fates: dict[str, int]
    counted: bool  # a row of counts, not one insect
    facts: dict[str, str | float]


class Spellings(dict[str, str]):
    """Names that differ only in case or spacing are one name, spelt as it first was."""

    def __call__(self, name: str) -> str:
        return self.setdefault(folded(name), name)


def read_rows(paths: Sequence[Path], stages: Sequence[str], columns: Assigned = None) -> list[Row]:
    """Every row of every table and sheet. `stages` gives the spelling of the stages that it names."""
    spellings = {name: Spellings() for name in ("cohort", "stage", "fate", *LABELS)}
    spellings["stage"].update({folded(stage): stage for stage in stages})
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("A table is named twice, which would count its insects twice. Name each once.")
    given, rows = parse_given(columns), list[Row]()
    tables = [read_headed(path, sheet, given) for path in paths for sheet in data_sheets(path)]
    tables = tables if given else list(map(stacked, tables))
    for table, named in zip(tables, columns_of_each(tables, given), strict=True):
        name = _cohort_name(table, tables)
        rows += _rows(*spelt_out(table, find_columns(table, named), name, list(stages)), spellings)
    if not any(row.fates for row in rows):
        raise ask_for_deaths(tables[0])
    return rows


def _cohort_name(table: Table, tables: list[Table]) -> str:
    """The shortest of the table's names that no other has."""

    def names(each: Table) -> list[str]:
        return [each.path.stem, each.sheet or "", f"{each.path.stem} {each.sheet or ''}".strip()]

    taken = {folded(name) for other in tables if other is not table for name in names(other)}
    return next((name for name in names(table) if name and folded(name) not in taken), table.place())


def _rows(table: Table, found: Columns, spellings: dict[str, Spellings]) -> Iterator[Row]:
    columns, causes = found.roles, found.causes
    texts = {
        name: [spell(cell) for cell in names_in(table, columns[name])]
        for name, spell in spellings.items()
        if name in columns
    }
    if "year" in texts:
        texts["year"] = [year.removesuffix(".0") for year in texts["year"]]
    means = with_means(table, [columns[name] for name in QUANTITIES if name in columns])
    numbers = {name: _quantity(means, columns[name], name) for name in QUANTITIES if name in columns}
    counts = {
        name: _counts(table, columns[name]) for name in ("count", "entering", SURVIVED) if name in columns
    }
    deaths = {_fate(spellings["fate"](cause)): _counts(table, column) for column, cause in causes.items()}
    if len(deaths) < len(causes):
        raise InputError(f"{table.place()}: two columns count the same cause. Rename or join them.")
    for at in range(len(table)):
        text = {name: cells[at] for name, cells in texts.items()}
        count = {name: int(cells[at]) for name, cells in counts.items() if cells[at] == cells[at]}
        fates = {cause: int(np.nan_to_num(cells[at])) for cause, cells in deaths.items()}
        if "fate" in text and not counts:
            text |= _of_survivor(text["stage"], text["fate"])
        elif "fate" in text and is_adult(text["stage"]) and not (text["fate"] or "count" in count):
            del text["fate"]
        needed = ["cohort", *(["stage"] if deaths or "fate" in text else []), *(text.keys() & {"fate"})]
        if empty := next((name for name in needed if not text[name]), None):
            heading = table.columns[columns[empty]]
            raise InputError(f"{table.place(at)}: '{heading}' is empty. Fill it in on every row.")
        if "fate" in text:
            if "count" in counts and "count" not in count:
                heading = table.columns[columns["count"]]
                raise InputError(f"{table.place(at)}: '{heading}' is empty. Write a number, or 0.")
            fates[_fate(text["fate"])] = count.get("count", 1)
        elif deaths and not count.keys() & {"entering", SURVIVED}:
            raise InputError(f"{table.place(at)}: does not say how many insects entered. Fill in 'entering'.")
        facts: dict[str, str | float] = {name: text[name] for name in LABELS if text.get(name)}
        facts |= {name: cells[at] for name, cells in numbers.items() if cells[at] == cells[at]}
        facts |= {name: count[name] for name in ("entering", SURVIVED) if name in count}
        yield Row(table.place(at), text["cohort"], text.get("stage", ""), fates, bool(counts), facts)


def _fate(word: str) -> str:
    return SURVIVED if is_survival(word) else word


def _of_survivor(stage: str, fate: str) -> dict[str, str]:
    """An insect that did not die has no stage at death, or no cause: either may say so for both."""
    said = [word for word in (stage, fate) if word]
    return {"stage": ADULT, "fate": SURVIVED} if said and all(map(is_survival, said)) else {}


def _quantity(table: Table, column: int, name: str) -> list[float]:
    values, (_, least, most, unit) = table.numbers(column), QUANTITIES[name]
    for at in np.flatnonzero((values < least) | (values > most))[:1]:
        raise InputError(
            f"{table.place(at)}: '{table.columns[column]}' is {values[at]:g}, and must be from "
            f"{least:g} to {most:g} {unit}. Correct it."
        )
    return values.tolist()


def _counts(table: Table, column: int) -> list[float]:
    values = table.numbers(column)
    for at in np.flatnonzero((values < 0) | (values > 1e7) | (values % 1 > 0))[:1]:
        raise InputError(
            f"{table.place(at)}: '{table.columns[column]}' is {values[at]:g}, which is not a count of "
            "insects. Give whole numbers from 0 to ten million, not shares or densities."
        )
    return values.tolist()
