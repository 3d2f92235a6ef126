"""The figures that papers give: a time, a survival or a fecundity at each temperature."""

import math

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, note
from pestrisk.io.tables import Table
from pestrisk.workflows.fit.experiment import LONGEST, MOST, Brood, Cohort, Experiment, Median
from pestrisk.workflows.fit.statistics.points import Array

SUMMARIES = ["median_days", "rate", "survival", "mortality", "eggs_per_female"]
ASSUMED_INSECTS = 50


def as_shares(table: Table, values: Array, measure: str, heading: str, cells: list[str]) -> Array:
    """Survival or mortality from 0 to 1. `cells` are the values as they were written."""
    marked, most = any("%" in cell for cell in cells), np.nanmax(values, initial=0)
    if "%" in heading and not marked and 0 < most <= 1 and np.isfinite(values).sum() > 2:
        # A workbook stores 85 % as 0.85.
        if measure == "mortality":
            raise InputError(
                f"{table.place()}: '{heading}' is never above 1, so may hold shares or percentages. Take "
                "the % out of the heading, or put it in each cell."
            )
        note(f"{table.path.name}: '{heading}' is never above 1, so is read as shares, not percentages.")
    elif most > 1 or marked or "%" in heading:
        note(f"{table.path.name}: read '{heading}' as percentages.")
        return values / 100
    return values


def read_summaries(table: Table, rows: pd.DataFrame) -> Experiment:
    """`rows` has the tidy table's columns, with shares from 0 to 1, and a row for each of the table's."""
    for wrong, cause in (
        (rows.median_days == 0, "a median of 0 days cannot be. Leave the cell empty if none finished."),
        (rows.median_days > LONGEST, f"the limit of a time is {LONGEST:,} days. Correct it."),
        (rows.rate > 5, "the rate must be per day, that is 1 / days. Correct it."),
        (rows.started == 0, "'started' is 0. Correct it, or leave the cell empty."),
        ((rows.survival > 1) | (rows.mortality > 1), "a share cannot pass 100 %. Correct it."),
        (rows.eggs_per_female > MOST, f"the limit of a count is {MOST:,}. Correct it."),
    ):
        table.refuse(wrong, cause)
    found = Experiment()
    rows = rows.assign(survival=rows.survival.fillna(1 - rows.mortality))
    for row in rows[rows[SUMMARIES].notna().any(axis=1)].itertuples():
        days = row.median_days if np.isnan(row.rate) else 1 / row.rate if row.rate else math.inf
        if not np.isnan(days):
            found.medians.append(Median(row.stage, row.temperature, days, row.sex))
        if not np.isnan(row.survival):
            if np.isnan(started := row.started):
                started = ASSUMED_INSECTS
                note(f"{table.path.name}: a survival without 'started' is taken to be of {started} insects.")
            survived = started * row.survival
            found.cohorts.append(Cohort(row.stage, row.temperature, started, survived, row.batch))
        if not np.isnan(row.eggs_per_female):
            found.broods.append(Brood(row.temperature, row.eggs_per_female, row.batch, individual=False))
    return found
