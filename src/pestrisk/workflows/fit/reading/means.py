"""Means as papers print them. A cell's meaning is that of its heading and its row's labels together.

Totals of stages and sex ratios are not used, and times in hours or weeks are refused.
"""

from dataclasses import replace
from itertools import chain, repeat
from math import nan
from typing import Any

import pandas as pd

from pestrisk.feedback import InputError, note, require_at_most
from pestrisk.io.table import MergedCell, Table, melted
from pestrisk.workflows.fit.reading.labels import (
    DAILY,
    DAYS,
    EGGS,
    SHARES,
    Meaning,
    meaning_of,
    meaning_of_title,
)
from pestrisk.workflows.fit.reading.sheet import Sheet, marked_numbers, note_unused
from pestrisk.workflows.fit.stage_names import ADULT, is_before_laying

MOST_ROWS = 20_000
KEYS = ["replicate", "temperature", "batch", "stage"]


def mean_rows(sheet: Sheet, shares: str | None) -> pd.DataFrame:
    """A row for each cell that holds a mean."""
    table, title, rows, columns = sheet
    require_at_most(MOST_ROWS, len(table), "means", table.place(), "For insects, add --layout insects.")
    long = melted(table, list(columns), "heading", "mean")
    long = long.keep(long.texts("mean") != "")
    if not len(long):
        return rows[:0]
    titles = title, meaning_of_title(" ".join(chain(*table.preamble)))
    labels = long.cells[[long.position("heading"), *table.roles.get("parameter", ())]].itertuples(index=False)
    rows = rows.loc[long.cells.index]
    cells = pd.DataFrame(
        map(_cell, labels, long.get("stage"), rows.itertuples(), repeat(titles)),
        rows.index,
    )
    # Replicates follow one another down the lines, unless the lines hold different measures.
    cells = cells.assign(
        batch=rows.batch, replicate=rows.treatment if "parameter" in table else rows.index, value=nan
    )
    note_unused(table, list(cells.label[cells.measure == "unknown"].unique()))
    for keys, at in cells.groupby(["label", "measure", "percent"]).indices.items():
        # The rest of their lines shows the decimal mark.
        lines = replace(table, cells=table.cells.loc[cells.index[at]])
        cells.iloc[at, -1] = _values(lines, long.cells.iloc[at, -1], shares, *keys)
    cells = cells.dropna(subset="value").replace({"measure": {"": DAYS}})
    numbers = (
        cells[cells.measure == "started"].drop_duplicates(KEYS, keep=False).set_index(KEYS).value.to_dict()
    )
    cells = cells[cells.measure != "started"]
    for cell in cells[cells.duplicated([*KEYS, "sex", "measure"])].itertuples():
        raise InputError(
            f"{table.place(cell.Index)}: '{cell.label}' and another both give "
            f"the {cell.stage}'s {cell.measure}. Say in each what it is, as in 'Egg survival', "
            "or add --columns unused=COLUMN."
        )
    if "stage" not in table and EGGS in cells.measure.values and cells.measure.isin(SHARES).any():
        # Curves count it as a part of the adult's life, where the table has all that they need.
        cells = cells[~cells.stage.map(is_before_laying)]
    # The stage's own n, or else the only one beside it.
    started = [numbers.get(key, numbers.get((*key[:-1], ""))) for key in cells[KEYS].itertuples(index=False)]
    cells = cells.assign(started=pd.array(started, float))
    for given, measure, value in (
        ("rate", DAYS, 1 / cells.value),
        ("mortality", "survival", 1 - cells.value),
        ("survived", "survival", cells.value / cells.started),
    ):
        cells = cells.mask(cells.measure == given, cells.assign(measure=measure, value=value))
    cells["layout"] = "" if "stage" in table and "parameter" not in table else "paper"
    return cells.drop_duplicates([*KEYS, "sex", "measure"])


def _cell(labels: tuple[str, ...], stage: str, row: Any, titles: tuple[Meaning, ...]) -> dict[str, Any]:
    """A row's `stage` need not be a known one. The section and the titles say what the labels do not."""
    if meaning_of(stage).measure not in ("", "unknown"):
        labels = *labels, stage
    own = meaning_of(*labels)
    over = meaning_of(row.section)
    name = titles[0]
    source = next((each for each in (own, over, *titles) if each.measure), own)
    # Only an immature stage stands for its days: "Females" may count them, and "Larva (%)" is no time.
    is_unclear = (own.percent and source.measure in ("", DAYS)) or (
        not source.measure and own.stage in ("", ADULT)
    )
    return {
        # Under temperatures, a series runs along its row.
        "label": " ".join(labels[1:] if meaning_of(labels[0]).temperature else labels),
        "stage": own.stage
        or row.stage
        or over.stage
        or ("" if own.measure == "started" else name.stage or "total"),
        "measure": "unknown" if is_unclear else source.measure,
        "sex": own.sex or row.sex,
        "temperature": row.temperature if own.temperature is None else own.temperature,
        "percent": own.percent or source.percent,
    }


def _values(
    table: Table, cells: pd.Series, shares: str | None, label: str, measure: str, percent: bool
) -> pd.Series | float:
    """The numbers of one label, with shares from 0 to 1."""
    if measure in ("other", "unknown", "spread", DAILY):
        return nan
    start = f"{table.place()}: '{label}'"
    if measure == "hours" or cells.str.endswith(" h").all():
        raise InputError(f"{start} is not in days. Convert it.")
    # One fecundity may span the rows of its temperature.
    kept = ("" if measure == EGGS and isinstance(cell, MergedCell) else cell for cell in cells)
    table = table.with_column("mean", kept, label)
    values, marks = marked_numbers(table, "mean", measure or DAYS)
    if marks.any():
        note(f"{start} has words in place of a mean. Where all died, give a survival of 0.")
    if not measure and values.max() <= 1:
        raise InputError(
            f"{start} is never above 1, so may be days, a rate or a survival. Write which after it, "
            "or name it as in --columns egg_rate=COLUMN."
        )
    if measure not in SHARES:
        return values
    if cells.str.contains("%").any() or shares == "percent":
        return values / 100
    if shares or not percent:
        table.refuse(values > 1, "is no share from 0 to 1. Correct it, or add --shares percent.", "mean")
        return values
    # A workbook stores 85 % as 0.85.
    if 0 < values.max() <= 1:
        raise InputError(
            f"{start} is never above 1. Add --shares fraction, or --shares percent if it is so low."
        )
    return values / 100
