"""The tidy table's cells, under our own column names and checked row by row."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, nearest, note
from pestrisk.io.named_columns import FLAG, locate
from pestrisk.io.plain_cells import refuse_merged, with_cells, with_means
from pestrisk.io.spellings import MergedCell
from pestrisk.workflows.fit.experiment import (
    LONGEST,
    MOST,
    amounts_in,
    temperatures_in,
)
from pestrisk.workflows.fit.headings import DAYS, EGGS, SHARES, Meaning, meaning_of
from pestrisk.workflows.fit.marks import is_dead, is_lost
from pestrisk.workflows.fit.sheets import Sheet
from pestrisk.workflows.fit.stage_names import ADULT, OVIPOSITION, sex_of, stage_and_sex
from pestrisk.workflows.fit.summaries import SUMMARIES, as_shares

# Beside a column `day` or a summary these could mean anything, so they count only without any.
VAGUE_TIMES = ("time", "mean")
TEXTS = {"mother": ("mother",), "note": ("note", "notes")}
AMOUNTS = {
    "previous_day": ("previous_day",),
    "day": ("day",),
    "count": ("count",),
    "started": ("started", "n"),
    DAYS: ("median_days", "median", "mean_days"),
    "rate": ("rate", "development_rate"),
    "survival": ("survival",),
    "mortality": ("mortality",),
    "survived": ("survived", "survivors"),
    EGGS: ("eggs_per_female", "fecundity"),
}
EVENTS = ("finished", "died", "alive", "eggs")
FINISHED = ("", "hatched", "moulted", "molted", "pupated", "emerged", "survived", "completed")


def _columns(sheet: Sheet) -> dict[str, int]:
    """By our own headings, or else by what a heading says."""
    table, meanings = sheet.table, sheet.meanings()
    # "Mean (Survival)" and "Survival (SE)" are not what their first words say.
    for column, meaning in meanings.items():
        own = meaning_of(re.split(r"[(\[,]", table.columns[column])[0]) or Meaning()
        if meaning.measure != own.measure and meaning.measure in ("spread", "started", *SUMMARIES[1:]):
            table = replace(table, columns=[*table.columns[:column], "", *table.columns[column + 1 :]])
    columns = locate(table, TEXTS | AMOUNTS, sheet.columns)
    if "started" not in columns or columns.keys() & {"day", *SHARES}:
        columns.pop("survived", None)
    free = {column: each for column, each in meanings.items() if column not in columns.values()}
    for role in ("started", *SUMMARIES[::-1]) if "day" not in columns else ():
        said = [at for at, each in free.items() if each.measure == role and (role == EGGS or not each.stage)]
        if role in columns or (role == DAYS and "rate" in columns):
            continue
        if len(said) > 1:
            raise sheet.ask(role)
        columns |= dict(zip([role], said, strict=False))
    if not columns.keys() & {"day", *SUMMARIES}:
        columns = locate(table, {DAYS: (*VAGUE_TIMES, "duration", "days")}, columns)
    if not columns.keys() & {"day", *SUMMARIES}:
        raise InputError(
            f"{sheet.ask('days')} It has no data until one is named as days, day, {', '.join(SUMMARIES[1:])}."
        )
    for heading in (table.columns[columns[role]] for role in (DAYS, "day") if role in columns):
        if re.search(r"(?i)[(\[,]\s*(h|hrs?|hours?|w|wk|weeks?|months?)\b", heading):
            raise InputError(f"{table.place()}: '{heading}' is not in days. Convert it.")
    if "day" in columns and "count" not in columns and _has_unread_counts(sheet, columns):
        raise InputError(f'{sheet.ask("count")} If each row is one insect, add {FLAG} "unused=COLUMN".')
    _note_columns(sheet, columns, free)
    return columns


def _has_unread_counts(sheet: Sheet, columns: dict[str, int]) -> bool:
    """Insects with a row each share days. Rows that never do are checks, with their counts somewhere."""
    checks = set(zip(*map(sheet.texts, ("stage", "temperature", "batch", "day")), strict=True))
    unread = (column for column in range(len(sheet.table.columns)) if column not in columns.values())
    counts = any(all(map(str.isdecimal, sheet.table.texts(column))) for column in unread)
    return counts and "insect" not in columns and 1 < len(checks) == len(sheet.table)


def _note_columns(sheet: Sheet, columns: dict[str, int], guessed: Collection[int]) -> None:
    roles = {column: role for role, column in columns.items()}
    for column, heading in enumerate(sheet.table.columns):
        start = f"{sheet.table.path.name}: the column '{heading}'"
        if column not in roles:
            near = nearest(heading, [*TEXTS, *AMOUNTS, "batch", "sex", "event"])
            hint = f" Did you mean '{near}'?" if near and near != heading else ""
            note(f'{start} is not used.{hint} To use it, add {FLAG} "ROLE={column + 1}".')
        elif column in guessed:
            note(f"{start} is read as {roles[column]}. {FLAG} overrides this.")


def _amounts(sheet: Sheet, columns: dict[str, int]) -> pd.DataFrame:
    table, events = sheet.table, sheet.texts("event")
    refuse_merged(table, [columns[role] for role in ("count", *SUMMARIES[:-1]) if role in columns])
    if EGGS in columns:
        # One fecundity may span the rows of its temperature.
        cells = ["" if isinstance(cell, MergedCell) else cell for cell in table.texts(columns[EGGS])]
        table = with_cells(table, columns[EGGS], cells)
    if _has_row_for_each_insect(sheet, columns):
        note(f"{table.path.name}: is read as a row for each insect and stage.")
        columns = {"day" if role == DAYS else role: column for role, column in columns.items()}
        days = table.texts(columns["day"])
        events = [day if is_dead(day) else event for day, event in zip(days, events, strict=True)]
        # When an immature died does not matter to the fit.
        young = [_stage_and_sex(stage)[0] != ADULT for stage in sheet.texts("stage")]
        # Where "alive" is the only other fate, it is that of those that finished.
        if not any(
            is_young and _event(event) == "finished" for event, is_young in zip(events, young, strict=True)
        ):
            events = [
                "" if is_young and event.casefold() == "alive" else event
                for event, is_young in zip(events, young, strict=True)
            ]
        days = [
            ("1" if is_young else "") if is_dead(event) and (is_dead(day) or not day) else day
            for day, event, is_young in zip(days, events, young, strict=True)
        ]
        table = with_cells(table, columns["day"], days)
    means = with_means(table, [columns[role] for role in SUMMARIES if role in columns])
    limits = {role: LONGEST if "day" in role else MOST for role in AMOUNTS}
    rows = pd.DataFrame({role: amounts_in(means, columns.get(role), most=limits[role]) for role in AMOUNTS})
    for role in columns.keys() & SHARES:
        column = columns[role]
        rows[role] = as_shares(table, rows[role].to_numpy(), role, table.columns[column], table.texts(column))
    if "survived" in columns:
        rows["survival"] = rows.survived / rows.started
    return rows.assign(event=list(map(_event, events)))


def _has_row_for_each_insect(sheet: Sheet, columns: dict[str, int]) -> bool:
    if columns.keys() & {"day", "count", "started", *SUMMARIES} != {DAYS}:
        return False
    groups = list(zip(sheet.texts("stage"), sheet.texts("temperature"), strict=True))
    marked = any(map(is_dead, sheet.table.texts(columns[DAYS])))
    of_means = re.search("(?i)mean|median", sheet.table.columns[columns[DAYS]])
    return (
        len(set(groups)) < len(groups)
        and not of_means
        and (marked or "insect" in columns or "event" in columns)
    )


def _event(cell: str) -> str:
    word = cell.casefold()
    known = "finished" if word in FINISHED else "eggs" if word == "egg" else word
    return "died" if is_dead(cell) else "alive" if is_lost(cell) else known


def _stage_and_sex(label: str) -> tuple[str, str]:
    """ "Female longevity" is the adult's time, and no further immature stage."""
    meaning = meaning_of(label) or Meaning()
    is_life = meaning.stage == ADULT and meaning.measure in ("", DAYS) and not meaning.percent
    return (ADULT, meaning.sex) if is_life else stage_and_sex(label)


def tidy_rows(sheet: Sheet) -> pd.DataFrame:
    table, columns = sheet.table, _columns(sheet)
    rows = _amounts(sheet, columns)
    for role in (*TEXTS, "batch"):
        rows[role] = table.texts(columns[role]) if role in columns else ""
    rows["temperature"] = temperatures_in(table, columns["temperature"])
    stages, sexes = zip(*map(_stage_and_sex, sheet.texts("stage")), strict=True)
    rows["stage"], written = stages, np.array(sheet.texts("sex"))
    rows["sex"] = [implied or sex_of(sex) for implied, sex in zip(sexes, written, strict=True)]
    rows.loc[(rows.stage == OVIPOSITION) & (rows.event == "finished"), "event"] = "eggs"
    rows["number"] = rows["count"].fillna(1)
    rows["previous_day"] = rows.previous_day.fillna((rows.day - 1).clip(lower=0))
    summary, laid = rows[SUMMARIES].notna().any(axis=1), rows.day.notna() & (rows.event == "eggs")
    for wrong, cause in (
        (rows.stage == "", "has no stage. Give one on every row."),
        ((rows.sex == "") & (written != ""), "the sex must be female, male or empty. Correct it."),
        (~rows.event.isin(EVENTS), f"the event must be one of {', '.join(EVENTS)}. Correct it."),
        (rows.day.isna() & rows["count"].notna(), "has a count and no day. Give the day of the check."),
        (rows.day.notna() & summary, "has a day and a summary. Give each on a row of its own."),
        (
            (rows.day <= rows.previous_day) & (rows.number > 0),
            "'day' must come after 'previous_day' and day 0.",
        ),
        (laid & ~rows.stage.isin([ADULT, OVIPOSITION]), "only adults lay eggs. Make the stage 'adult'."),
        (laid & rows["count"].isna(), "has no count of eggs. Give it, even if it is 0."),
        (rows.started == 0, "'started' is 0. Correct it, or leave the cell empty."),
    ):
        table.refuse(wrong, cause)
    rows.loc[laid, "stage"] = OVIPOSITION
    if empty := int((rows.day.isna() & ~summary).sum()):
        if empty == len(rows):
            raise InputError(
                f"{table.place()}: has no data. Fill a column 'day', or one of {', '.join(SUMMARIES)}."
            )
        note(f"{table.path.name}: left out {empty} rows with neither a day nor a summary.")
    return rows
