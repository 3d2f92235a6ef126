"""The columns of a rearing notebook that give each insect's days in a stage."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pestrisk.feedback import InputError
from pestrisk.io.named_columns import FLAG
from pestrisk.io.plain_cells import refuse_merged, with_cells
from pestrisk.io.spellings import mean_of, plain_words
from pestrisk.workflows.fit.experiment import LONGEST, amounts_in
from pestrisk.workflows.fit.headings import DAYS, SHARES, Meaning, meaning_of
from pestrisk.workflows.fit.marks import is_dead, is_lost
from pestrisk.workflows.fit.sheets import Sheet
from pestrisk.workflows.fit.stage_names import (
    ADULT,
    FEMALE,
    MALE,
    TOTAL,
    is_before_laying,
    is_whole,
    sums_stages,
)
from pestrisk.workflows.fit.statistics.points import Array

STILL_ALIVE = re.compile(r"^[>≥]\s*|(?<=\d)\+$")
_UNTIL_DEATH = re.compile(r"[-−][1-9]\d*(\.5)?")


class Times(NamedTuple):
    """A stage's days for each insect, NaN where there are none, and the cells that gave them."""

    stage: str
    days: Array
    cells: list[str]
    sex: str = ""


def _meanings(sheet: Sheet) -> dict[int, Meaning]:
    """A time without a stage is of the one that the table is named for, or else of them all."""
    stage = (meaning_of(sheet.name) or Meaning()).stage or TOTAL
    return {
        column: each._replace(stage=stage) if each.measure == DAYS and not each.stage else each
        for column, each in sheet.meanings().items()
    }


def has_row_for_each_insect(sheet: Sheet) -> bool:
    """Means come a few to a temperature, and have no marks of death."""
    meanings = _meanings(sheet)
    timed = [column for column, each in meanings.items() if each.stage and each.measure in ("", DAYS)]
    if not timed or "temperature" not in sheet.columns or "parameter" in sheet.columns:
        return False
    cells = [cell for column in timed for cell in sheet.table.texts(column)]
    of_means = {at for at, each in meanings.items() if each.measure in (*SHARES, "started", "spread", "rate")}
    if "insect" in sheet.columns:
        # One insect may have a rate, a survival of 0 or 1, and a star on its days.
        of_means -= {at for at in of_means if meanings[at].measure == "rate" or _deaths_ticked(sheet, at)}
        cells = [cell.rstrip("*") for cell in cells]
    if of_means or any("±" in cell or (mean_of(cell) != cell and not is_dead(cell)) for cell in cells):
        return False
    each = max(Counter(sheet.texts("temperature")).values())
    headed_as_means = any({"mean", "median"} & {*plain_words(sheet.table.columns[at])} for at in timed)
    marked = any(map(is_dead, cells)) or bool({"insect", "event"} & sheet.columns.keys())
    # Means by sex have two rows for a replicate.
    replicates = {*zip(sheet.texts("temperature"), sheet.texts("batch"), strict=True)}
    single = "batch" not in sheet.columns or len(replicates) == len(sheet.table)
    sexed = "sex" in sheet.columns and each > len({FEMALE, MALE}) and single
    return "insect" in sheet.named or (each > 1 and not headed_as_means and (marked or sexed))


def _deaths_ticked(sheet: Sheet, column: int) -> list[bool]:
    """Who died, if the column is a survival or mortality of only 0 and 1."""
    measure, cells = sheet.meanings()[column].measure, sheet.table.texts(column)
    is_ticked = measure in SHARES and set(cells) <= {"0", "1", ""}
    return [cell == ("0" if measure == "survival" else "1") for cell in cells] if is_ticked else []


def times_in_columns(sheet: Sheet, without: Collection[int] = ()) -> dict[int, Times]:
    table, found = sheet.table, {}
    ticked = {
        each.stage: died for at, each in sheet.meanings().items() if (died := _deaths_ticked(sheet, at))
    }
    for column, meaning in _meanings(sheet).items():
        if meaning.measure == "hours":
            raise InputError(f"{table.place()}: '{table.columns[column]}' is not in days. Convert it.")
        if meaning.stage and meaning.measure in ("", DAYS) and not meaning.percent and column not in without:
            if meaning.sex and not meaning.measure:
                continue  # A bare "Female" may be a tick.
            deaths = ticked.get(meaning.stage, [False] * len(table))
            cells = [
                "dead" if died or (meaning.stage != ADULT and _UNTIL_DEATH.fullmatch(cell)) else cell
                for cell, died in zip(table.texts(column), deaths, strict=True)
            ]
            numbers = ["" if is_dead(cell) or is_lost(cell) else STILL_ALIVE.sub("", cell) for cell in cells]
            days = amounts_in(with_cells(table, column, numbers), column, most=LONGEST)
            found[column] = Times(meaning.stage, days, cells, meaning.sex)
    refuse_merged(table, found)
    _empty_closing_zeros([each for each in found.values() if not is_whole(each.stage)])
    return found


def _empty_closing_zeros(times: list[Times]) -> None:
    """Zeros from an immature stage to the end of the row stand for stages that were never finished."""
    if any(is_dead(cell) for each in times for cell in each.cells):
        return  # Deaths have another mark, so a zero may mean anything.
    for at, first in enumerate(times):
        unfinished = (first.days == 0) & ~np.any([each.days > 0 for each in times[at:]], 0)
        for row in np.flatnonzero(unfinished) if first.stage != ADULT else ():
            for each in times[at:]:
                each.days[row], each.cells[row] = np.nan, ""


def without_overlaps(sheet: Sheet, times: dict[int, Times]) -> dict[int, Times]:
    """Without the times that lie within others, or sum them."""
    stages = [each.stage for each in times.values()]
    has_parts = any(not is_whole(stage) and stage != ADULT for stage in stages)
    kept, seen = {}, dict[tuple[str, str], int]()
    for column, each in times.items():
        within_life = is_before_laying(each.stage) and ADULT in stages
        if within_life or sums_stages(each.stage, stages) or (has_parts and is_whole(each.stage)):
            continue
        first = seen.setdefault((each.stage, each.sex * (each.stage == ADULT)), column)
        if first != column:
            raise InputError(
                f"{sheet.table.place()}: '{sheet.table.columns[first]}' and '{sheet.table.columns[column]}' "
                f'both give the days of the {each.stage}. Leave one out with {FLAG} "unused={column + 1}".'
            )
        kept[column] = each
    young = [each for each in kept.values() if each.stage != ADULT]
    for total in (each for each in times.values() if is_whole(each.stage) and len(young) > 1):
        both = np.isfinite(total.days + young[-1].days)
        if both.any() and (total.days == young[-1].days)[both].all():
            raise InputError(
                f"{sheet.table.place()}: the total equals the days of the {young[-1].stage}, so these seem "
                f'to be ages. Add {FLAG} "hatched=COLUMN,pupated=COLUMN,emerged=COLUMN".'
            )
    return kept
