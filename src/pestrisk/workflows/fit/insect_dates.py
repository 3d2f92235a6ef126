"""A row for each insect that gives the date, or the age, at which each of its stages began."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pestrisk.feedback import InputError, note
from pestrisk.io.named_columns import FLAG
from pestrisk.io.spellings import DateOrder, date_readings, number_readings, plain_words
from pestrisk.workflows.fit.experiment import LONGEST
from pestrisk.workflows.fit.headings import meaning_of
from pestrisk.workflows.fit.insect_columns import Times
from pestrisk.workflows.fit.marks import is_dead, is_lost
from pestrisk.workflows.fit.sheets import MILESTONES, Sheet
from pestrisk.workflows.fit.stage_names import ADULT
from pestrisk.workflows.fit.statistics.points import Array

DEATH = "died"
_BEGINS = {"laid": "egg", "hatched": "larva", "pupated": "pupa", "emerged": ADULT, DEATH: DEATH}
_WHEN = re.compile(r"\b(dates?|days?|d|age|at|of|on|to|fecha|data|de|datum)\b")


def milestones(sheet: Sheet) -> dict[str, int]:
    """The column in which each stage begins, in the order of life. Empty if the table has no such columns."""
    found, stage_headed, doubtful = dict[str, int](), False, False
    for column, heading in sheet.headings().items():
        words = " ".join(_WHEN.sub("", " ".join(plain_words(re.split(r"[(\[]", heading)[0]))).split())
        event = next((name for name, spelt in MILESTONES.items() if re.fullmatch(spelt, words)), None)
        dated = _holds_dates(sheet, column)
        aged = column in sheet.columns.values() or {"day", "days", "age"} & {*plain_words(heading)}
        if event and "%" not in heading and (dated or aged):
            stage = _BEGINS[event]
            # Eclosion is hatching in French and Spanish, and often the adult's emergence in English.
            if words == "eclosion" and column not in sheet.columns.values():
                stage = ADULT if found.keys() & {"larva", "pupa"} else stage
                doubtful = stage != ADULT and heading.isascii()
        elif dated and (meaning := meaning_of(words)) and meaning.stage:
            stage, stage_headed = meaning.stage, True
        else:
            continue
        if found.setdefault(stage, column) != column:
            raise _ask(sheet, f"two columns could give the day on which the stage '{stage}' begins")
    if len(found) < 2 or "temperature" not in sheet.columns:
        return {}
    if doubtful and not found.keys() & {"pupa", ADULT}:
        raise _ask(sheet, "'eclosion' could be hatching, or the adult's emergence")
    if stage_headed and ADULT not in found:
        raise _ask(sheet, "its dates could be those on which the stages begin, or end")
    if not stage_headed:
        found = {stage: found[stage] for stage in _BEGINS.values() if stage in found}
    return found


def times_between(sheet: Sheet, begins: dict[str, int], order: DateOrder | None) -> dict[int, Times]:
    """Each stage's days, by the column in which it ends."""
    table = sheet.table
    moments = dict(zip(begins, _moments(sheet, list(begins.values()), order), strict=True))
    if not any(_holds_dates(sheet, column) for column in begins.values()):
        _check_ages(sheet, begins)
        moments = {"egg": np.zeros(len(table))} | moments
    death = moments.pop(DEATH, np.full(len(table), np.nan))
    found, names = {}, _names(list(moments))
    for at, (stage, following) in enumerate(pairwise([*moments, DEATH])):
        if following not in begins or (following == DEATH and stage != ADULT):
            continue
        days = (death if following == DEATH else moments[following]) - moments[stage]
        table.refuse(
            (days < 0) | (days > LONGEST),
            f"'{table.columns[begins[following]]}' must come after the start of the {stage} stage, by no "
            f"more than {LONGEST:,} days. Correct it.",
        )
        reached, later = ~np.isnan(moments[stage]), np.array(list(moments.values())[at + 1 :])
        died = reached & ~np.isnan(death) & np.isnan(later).all(0) & (stage != ADULT)
        cells = [
            "dead" if dead else cell for dead, cell in zip(died, table.texts(begins[following]), strict=True)
        ]
        found[begins[following]] = Times(names[at], days, cells)
    return found


def _names(begun: list[str]) -> list[str]:
    """Without a column between them, a time spans several stages."""
    spans = {("egg", ADULT): "egg to adult", ("larva", ADULT): "nymph", ("egg", "pupa"): "egg and larva"}
    return [spans.get(pair, pair[0]) for pair in pairwise([*begun, DEATH])]


def _holds_dates(sheet: Sheet, column: int) -> bool:
    return any(any(date_readings(cell)) for cell in sheet.table.texts(column))


def _moments(sheet: Sheet, columns: list[int], order: DateOrder | None) -> Array:
    """Days by (column, insect). As one column, any date settles the order of day and month for all."""
    cells = [cell for column in columns for cell in sheet.table.texts(column)]
    rows = [["" if is_dead(cell) or is_lost(cell) else cell] for cell in cells]
    name = ", ".join(sheet.table.columns[column] for column in columns)
    stacked = replace(sheet.table, columns=[name], rows=rows, lines=sheet.table.lines * len(columns))
    if any(_holds_dates(sheet, column) for column in columns):
        days = (stacked.dates(0, order) - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")
    else:
        days = stacked.numbers(0)
    return days.reshape(len(columns), -1)


def _check_ages(sheet: Sheet, begins: dict[str, int]) -> None:
    """ "Days to pupation" may count from the egg or from hatching."""
    for column in begins.values():
        heading = sheet.table.columns[column]
        numbers = any(map(number_readings, sheet.table.texts(column)))
        if numbers and "to" in plain_words(heading) and column not in sheet.columns.values():
            raise _ask(sheet, f"'{heading}' could count from the egg, or from the stage before")
    note(f"{sheet.table.path.name}: its days are read as ages, counted from one start for each insect.")


def _ask(sheet: Sheet, doubt: str) -> InputError:
    found = ", ".join(f"{number} '{name}'" for number, name in enumerate(sheet.table.columns, 1))
    return InputError(
        f"{sheet.table.place()}: {doubt}. Its columns are {found}. For dates or ages add {FLAG} "
        f'"{",".join(f"{role}=COLUMN" for role in MILESTONES)}", and for the length of each stage {FLAG} '
        '"egg=COLUMN,larva=COLUMN,pupa=COLUMN,adult=COLUMN".'
    )
