"""ILCYM's files of one stage. They have no header, and their name gives the stage.

Cohort counts have four columns: °C, the day, the number that started, and the number that finished since the
day listed before. A row for each insect has five: its group, °C, its last day in the stage, its first day out
of it, and the number that started. Oviposition has °C and then a female's eggs on each day since she emerged;
with five columns in all, it has a row for each egg instead.
"""

import pandas as pd

from pestrisk.feedback import InputError, listed, note
from pestrisk.io.table import Table
from pestrisk.workflows.fit.reading.tidy import egg_rows
from pestrisk.workflows.fit.stage_names import ADULT, FORM, OVIPOSITION

COHORT_COLUMNS = ["temperature", "day", "started", "count"]
INSECT_COLUMNS = ["batch", "temperature", "previous_day", "day", "started"]
UNKNOWN_FEMALES = 999  # ILCYM's files have it in place of the number of mothers


def ilcym_rows(table: Table, stage: str, lone_rows: str | None) -> pd.DataFrame:
    """A row for each insect or egg, daily oviposition, or cohort counts, by the number of columns."""
    width = len(table.headings)
    if width == len(INSECT_COLUMNS):
        return _row_for_each(table, stage)
    if stage == OVIPOSITION:
        daily = pd.DataFrame({day: table.numbers(day, FORM.roles["count"]) for day in range(1, width)})
        if daily.isna().all(axis=1).any():
            note(f"{table.name}: a row without counts is no female. Give a barren one a 0.")
        if width > 3 and 0 < 2 * daily[width - 1].sum() == daily.sum().sum():
            raise InputError(f"{table.place()}: its last column sums each female's eggs. Remove it.")
        return egg_rows(table.numbers(0).to_frame("temperature"), daily)
    if width != len(COHORT_COLUMNS):
        raise InputError(
            f"{table.place()}: has {width} columns, and ILCYM's files have 4 or 5. Give it a header."
        )
    return _cohort_counts(table, stage, lone_rows)


def _frame(table: Table, names: list[str]) -> pd.DataFrame:
    rows = pd.DataFrame(
        {
            name: table.texts(at) if name == "batch" else table.numbers(at, FORM.roles[name])
            for at, name in enumerate(names)
        }
    )
    table.refuse(rows.isna().any(axis=1), f"has an empty cell. ILCYM's columns are {listed(names)}.")
    return rows.assign(event="finished")


def _cohort_counts(table: Table, stage: str, lone_rows: str | None) -> pd.DataFrame:
    rows = _frame(table, COHORT_COLUMNS)
    parts = []
    for temperature, own in rows.groupby("temperature"):
        for batch, part in enumerate(_batches(own), 1):
            part = part.assign(batch=str(batch), previous_day=part.day.shift(fill_value=0))
            left = part.started.max() - part["count"].sum()
            if (
                stage != ADULT
                and not left
                and not part["count"][1:].any()
                and _all_died(table, rows, part.iloc[0], lone_rows)
            ):
                part["count"] = 0
            parts.append(part)
            if stage == ADULT and left:
                note(
                    f"{table.name}: {left:g} adults at {temperature:g} °C "
                    "were not seen to die, so count as alive."
                )
                parts.append(part[-1:].assign(event="alive", count=left))
    return pd.concat(parts)


def _batches(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Days that come again belong to another batch of the same size."""
    sizes = (
        each.sort_values("day") if each.day.is_unique else each
        for _, each in rows.groupby("started", sort=False)
    )
    return [part for each in sizes for _, part in each.groupby((each.day.diff() <= 0).cumsum())]


def _all_died(table: Table, rows: pd.DataFrame, first: pd.Series, told: str | None) -> bool:
    """ILCYM takes a first row in which all finish to mean that all died. Such a cohort can be real, too."""
    if told:
        return told == "died"
    timed = rows[rows["count"].between(0, rows.started, "neither")]
    distance = abs(timed.temperature - first.temperature)
    start = f"{table.place(first.name)}: all finish at once, which is ILCYM's mark for 'all died'."
    # No stage runs twice as fast as the fastest at the nearest temperature.
    if first.day < timed.day[distance == distance.min()].min() / 2:
        note(f"{start} If they did finish, add --lone-rows finished.")
        return True
    raise InputError(f"{start} But the day is a likely one. Add --lone-rows died or --lone-rows finished.")


def _row_for_each(table: Table, stage: str) -> pd.DataFrame:
    if stage != OVIPOSITION:
        return _frame(table, INSECT_COLUMNS).assign(layout="finishers")
    # A row without days stands for a temperature without females.
    rows = _frame(table.keep(table.texts(3) != ""), INSECT_COLUMNS)
    if (unknown := rows.started == UNKNOWN_FEMALES).any():
        note(f"{table.name}: rows with 999 in place of the number of females give no fecundity.")
    return rows.assign(event=rows.event.where(unknown, "eggs"))
