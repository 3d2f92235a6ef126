"""Means as papers print them, with stages or temperatures across."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, note, some_of
from pestrisk.io.named_columns import FLAG
from pestrisk.io.plain_cells import (
    refuse_merged,
    with_cells,
    with_means,
)
from pestrisk.workflows.fit.experiment import COLDEST, HOTTEST, Experiment, amounts_in
from pestrisk.workflows.fit.headings import DAYS, EGGS, SHARES, measures_in
from pestrisk.workflows.fit.marks import is_dead
from pestrisk.workflows.fit.paper_cells import Cell, describe_cells
from pestrisk.workflows.fit.sheets import Sheet
from pestrisk.workflows.fit.stage_names import is_before_laying
from pestrisk.workflows.fit.summaries import SUMMARIES, as_shares, read_summaries


def read_paper_table(sheet: Sheet) -> Experiment | None:
    """None if no cell is known to hold a mean."""
    cells, labels = describe_cells(sheet)
    cells = _without_time_before_laying(cells)
    if all(cell.meaning.measure == "started" for cell in cells):
        return None
    rows = _values(sheet, cells)
    _note_reading(sheet, rows, labels, {cell.label for cell in cells})
    numbers = rows[rows.measure == "started"]
    rows = rows[rows.measure != "started"].reset_index(drop=True)
    for measure in SUMMARIES:
        rows[measure] = rows.value.where(rows.measure == measure)
    rows["started"] = _started(rows, numbers, "row" if not sheet.across() else "temperature")
    found = read_summaries(replace(sheet.table, lines=[sheet.table.lines[row] for row in rows.row]), rows)
    found.times_first = bool(found.medians)
    return found


def _without_time_before_laying(cells: list[Cell]) -> list[Cell]:
    """Curves count it as a part of the adult's life, where the table has all that they need."""
    measures = {cell.meaning.measure for cell in cells}
    if EGGS in measures and measures & {*SHARES}:
        return [cell for cell in cells if not is_before_laying(cell.meaning.stage)]
    return cells


def _values(sheet: Sheet, cells: list[Cell]) -> pd.DataFrame:
    """A row for each cell that holds a number."""
    table, used = sheet.table, defaultdict[int, set[int]](set)
    for cell in cells:
        used[cell.column].add(cell.row)
    for column, rows in used.items():
        texts = [row[column] if at in rows else "" for at, row in enumerate(table.rows)]
        if dead := next(filter(is_dead, texts), None):
            note(f"{table.path.name}: '{dead}' gives no mean. Where all died, give a survival of 0.")
        table = with_cells(table, column, ["" if is_dead(text) else text for text in texts])
    refuse_merged(table, {cell.column for cell in cells if cell.meaning.measure != "started"})
    means = with_means(table, used)
    numbers = {column: amounts_in(means, column) for column in used}
    found = pd.DataFrame(
        {"row": row, "column": column, "label": label, "value": numbers[column][row], **meaning._asdict()}
        for row, column, label, meaning in cells
    ).dropna(subset="value")
    for outside in found.temperature[~found.temperature.between(COLDEST, HOTTEST)][:1]:
        raise InputError(f"{table.place()}: {outside:g} lies outside {COLDEST} to {HOTTEST}. Give it in °C.")
    for _, series in found.groupby(["label", "measure"], sort=False):
        found.loc[series.index, "measure"] = measure = _measure(sheet, series)
        if measure in SHARES:
            written = [table.rows[row][column] for row, column in zip(series.row, series.column, strict=True)]
            values, label = series.value.to_numpy(), series.label.iloc[0]
            found.loc[series.index, "value"] = as_shares(table, values, measure, label, written)
    _check_said_once(sheet, found)
    return found


def _measure(sheet: Sheet, series: pd.DataFrame) -> str:
    """A stage's name alone heads its days."""
    label, measure = series.label.iloc[0], str(series.measure.iloc[0])
    if measure == "hours":
        raise InputError(f"{sheet.table.place()}: '{label}' is not in days. Convert it.")
    if measure or series.value.max() > 1:
        return measure or DAYS
    if measures_in(" ".join([sheet.name, *sheet.table.preamble])) - {DAYS} == {"rate"}:
        return "rate"
    stage = series.stage.iloc[0]
    raise InputError(
        f"{sheet.table.place()}: '{label}' is never above 1, so may be days, a rate or a survival. "
        f"Write '{stage} days', '{stage} rate' or '{stage} survival' in its place, or add "
        f'{FLAG} "{stage}_rate=COLUMN".'
    )


def _check_said_once(sheet: Sheet, found: pd.DataFrame) -> None:
    """Replicates follow one another down the temperatures' column. Any other repeat is of something else."""
    values = found[found.measure != "started"]
    keys = ["stage", "measure", "sex", "batch", "temperature", *["row"] * (not sheet.across())]
    for _, twins in values[values.duplicated(keys, keep=False)].groupby(keys):
        first, second = twins.iloc[0], twins.iloc[1]
        remedy = f'add {FLAG} "unused={second.column + 1}"' if first.row == second.row else "remove one"
        raise InputError(
            f"{sheet.table.place(second.row)}: '{first.label}' and '{second.label}' both give the "
            f"{first.stage}'s {first.measure}. Say in each what it is, as in 'Egg survival', or {remedy}."
        )


def _started(rows: pd.DataFrame, numbers: pd.DataFrame, place: str) -> list[float]:
    """The stage's own n, or else the only one at its temperature."""
    numbers = numbers[~numbers.duplicated([place, "stage"], keep=False) & (numbers.value > 0)]
    known = dict(zip(zip(numbers[place], numbers.stage, strict=True), numbers.value, strict=True))
    pairs = zip(rows[place], rows.stage, strict=True)
    return [known.get((at, stage), known.get((at, ""), np.nan)) for at, stage in pairs]


def _note_reading(sheet: Sheet, rows: pd.DataFrame, labels: list[str], used: set[str]) -> None:
    kinds = rows[rows.measure != "started"].groupby("measure", sort=False).stage.unique()
    words = {DAYS: "times", "rate": "rates", EGGS: "fecundity"}
    read = "; ".join(f"{words.get(kind, kind)} of {', '.join(stages)}" for kind, stages in kinds.items())
    unused = [label for label in dict.fromkeys(labels) if label not in used]
    note(
        f"{sheet.table.path.name}: is read as means, with {read}."
        + f" Not used: {some_of(unused)}." * bool(unused)
        + f" {FLAG} overrides this."
    )
