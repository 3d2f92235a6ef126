"""Insects by cohort, stage and fate, with every count accounted for."""

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, note
from pestrisk.workflows.field.reading.words import SURVIVED
from pestrisk.workflows.field.statistics.marginals import Counts, Flags

STAGE = ["cohort", "stage"]


def refuse(rows: pd.DataFrame, wrong: pd.Series | Flags, cause: str) -> None:
    """Stop at the first row that is `wrong`. `cause` may show the row's values, as in {entering:.0f}."""
    if wrong.any():
        row = rows.iloc[wrong.argmax()]
        raise InputError(f"{row.place}: {cause.format_map(row)}")


def count_fates(rows: pd.DataFrame, stages: pd.DataFrame, causes: list[str]) -> tuple[Counts, Flags]:
    """A study's `fates` and `continues`. `stages` has what is known of each stage of each cohort."""
    order = stages.index.unique("stage")
    sums = rows.pivot_table("deaths", STAGE, "fate", "sum").reindex(stages.index, columns=[*causes, SURVIVED])
    # A copy, by (cohort, stage, fate).
    fates = np.nan_to_num(sums).astype(np.int64).reshape(-1, len(order), len(causes) + 1)
    stated = stages[["entering", SURVIVED]].count(axis=1).groupby("cohort").transform("any").to_numpy()
    stages = stages.assign(
        deaths=sums[causes].sum(axis=1), survived=sums[SURVIVED].replace(0, np.nan).fillna(stages.survived)
    ).reset_index()
    left = (stages.entering - stages.deaths).fillna(stages.survived)
    refuse(
        stages,
        stated & left.isna() & (stages.deaths > 0),
        "does not say how many insects entered '{stage}'. Fill in 'entering'.",
    )
    refuse(stages, left < 0, "'{stage}' has {deaths:.0f} deaths among {entering:.0f} insects. Correct it.")
    refuse(
        stages,
        (left - stages.survived).abs() > 0,
        "'{stage}' has {deaths:.0f} deaths and {survived:.0f} survivors, but {entering:.0f} insects entered. "
        "Correct the counts.",
    )
    fates[..., -1].flat = left.fillna(0).to_numpy(int)
    if (unstated := ~stated[:: len(order)]).any():
        fates[unstated] = _followed_up(fates[unstated], order, rows.place.iloc[0])
    entering = fates.sum(-1)
    continues = np.zeros(fates.shape[:2], bool)
    continues[:, 1:] = entering[:, 1:] == fates[:, :-1, -1]
    refuse(
        stages,
        ((entering == 0) & ~continues).ravel(),
        "'{stage}' of the cohort '{cohort}' has no insects. Add its row, or correct the stage's name.",
    )
    for at in np.flatnonzero(~continues.all(0))[1:]:
        fresh = stages.cohort[:: len(order)][~continues[:, at]]
        note(
            f"In {len(fresh)} of the cohorts, the first being '{fresh.iloc[0]}', those entering "
            f"'{order[at]}' are not the survivors of the stage before, so they are taken as marked "
            "afresh. If they were not, correct the counts."
        )
    return fates, continues


def _followed_up(fates: Counts, stages: pd.Index, place: str) -> Counts:
    """A marked group ends where some insect is recorded as a survivor. Until then, survivors went on."""
    ends = fates[..., -1].sum(0) > 0
    if not ends[-1]:
        raise InputError(
            f"{place}: no insect is recorded as surviving '{stages[-1]}'. Add a column 'entering', or give "
            "survivors a fate such as survived, hatched, pupated or emerged."
        )
    lacking = (fates[:, :-1, -1] == 0) & fates[:, 1:].any(-1)
    for at in np.flatnonzero(ends[:-1] & (lacking.mean(0) > 0.5)):
        raise InputError(
            f"{place}: only a few cohorts record survivors of '{stages[at]}', so it is unclear whether "
            "those in the next stage were marked afresh. Give each insect once, in the last stage that it "
            "reached, or give counts with a column 'entering'."
        )
    for at in np.flatnonzero(~ends)[::-1]:
        fates[:, at, -1] = fates[:, at + 1].sum(-1)
    return fates
