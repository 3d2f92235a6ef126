"""The tidy table: a row for each count at a check, or for each summary copied from a paper."""

import math

import pandas as pd

from pestrisk.feedback import InputError
from pestrisk.io.tables import Table
from pestrisk.workflows.fit.experiment import (
    Brood,
    Cohort,
    Event,
    Experiment,
)
from pestrisk.workflows.fit.sheets import Sheet
from pestrisk.workflows.fit.stage_names import ADULT, FEMALE, OVIPOSITION
from pestrisk.workflows.fit.summaries import read_summaries
from pestrisk.workflows.fit.tidy_rows import tidy_rows


def read_tidy(sheet: Sheet) -> Experiment:
    table, rows = sheet.table, tidy_rows(sheet)
    found = Experiment(simulated=bool((rows.note.str.casefold() == "simulated").any()))
    counts = rows[rows.day.notna()]
    for row in counts.itertuples():
        # An immature's death says nothing of how long the stage would have taken.
        if row.event != "died" or row.stage == ADULT:
            after, by = (row.day, math.inf) if row.event == "alive" else (row.previous_day, row.day)
            mother = row.mother if row.stage == OVIPOSITION else ""
            found.events.append(
                Event(row.stage, row.temperature, after, by, row.number, row.batch, row.sex, mother)
            )
    for stage, of_stage in counts[~counts.stage.isin([ADULT, OVIPOSITION])].groupby("stage", sort=False):
        if (of_stage.event == "died").any() or of_stage.started.notna().any():
            found.cohorts += [
                _cohort(table, str(stage), group) for _, group in of_stage.groupby(["temperature", "batch"])
            ]
    for _, group in counts[counts.stage.isin([ADULT, OVIPOSITION])].groupby(["temperature", "batch"]):
        found.broods += _broods(table, group)
    found.add(read_summaries(table, rows))
    return found


def _cohort(table: Table, stage: str, group: pd.DataFrame) -> Cohort:
    first, seen = group.iloc[0], group.number.sum()
    started = group.started.max() if group.started.notna().any() else seen
    if group.started.nunique() > 1 or seen > started or started == 0:
        raise InputError(
            f"{table.place(group.index[0])}: {seen:g} insects are counted in the {stage} stage at "
            f"{first.temperature:g} °C, which does not fit 'started'. Give each batch a name and one number."
        )
    return Cohort(stage, first.temperature, started, group.number[group.event != "died"].sum(), first.batch)


def _broods(table: Table, group: pd.DataFrame) -> list[Brood]:
    laid, females = group[group.stage == OVIPOSITION], group[(group.stage == ADULT) & (group.sex == FEMALE)]
    if laid.empty:
        return []
    temperature, batch = laid.temperature.iloc[0], laid.batch.iloc[0]
    if (laid.mother != "").all():
        totals = dict.fromkeys(filter(None, females.mother), 0.0)
        totals |= laid.groupby("mother").number.sum().to_dict()
        return [Brood(temperature, eggs, batch) for eggs in totals.values()]
    mothers = laid.started.max() if laid.started.notna().any() else females.number.sum()
    if not mothers:
        raise InputError(
            f"{table.place(laid.index[0])}: these eggs have no mothers. Name each in the column 'mother', "
            "or give their number in 'started'."
        )
    return [Brood(temperature, laid.number.sum() / mothers, batch, individual=False)]
