"""A study from its tables: its stages, its causes and what is known of each cohort.

Neighbouring stages with the same densities are taken as sampled together. The samples of one stage's instars
are also pooled, as "all nymphs" or "all larvae".
"""

from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, note, remark, require_at_most, suggest
from pestrisk.io.table import Columns
from pestrisk.workflows.field.names import folded, one_of
from pestrisk.workflows.field.reading.counts import STAGE, count_fates, refuse
from pestrisk.workflows.field.reading.layouts import read_rows
from pestrisk.workflows.field.reading.words import LABELS, OF_COHORT, OF_STAGE, SURVIVED
from pestrisk.workflows.field.statistics.marginals import ADULT, ALL
from pestrisk.workflows.field.statistics.study import Study

FIRST_TO_MASK = ("dislodg", "predat")
UNTREATED = "field"
MOST = {"stage": 30, "fate": 50, "cohort": 2_000, "treatment": 50, "species": 1}
MOST_INSECTS = 500_000_000


def read_study(
    sources: Sequence[str | Path],
    stages: Sequence[str] = (),
    masking: Sequence[str] = (),
    columns: Columns = None,
) -> Study:
    """`stages` is the order of life. `masking` names the causes that mask the others, or is ["none"]."""
    rows = _with_checked_names(read_rows(sources, stages, columns), stages)
    fated = rows.dropna(subset="fate")
    refuse(fated, fated.stage.isna(), "has no stage. Fill it in on every row.")
    refuse(fated, ~(fated.deaths >= 0), "does not show how many died in '{stage}'. Give their number, or 0.")
    twice = fated.duplicated([*STAGE, "fate"]) & fated.entering.notna() & (fated.fate != SURVIVED)
    refuse(
        fated, twice, "'{stage}' is given twice. Remove one row, or give each life table its own 'cohort'."
    )
    order = list(stages) or _order_of_life(fated)
    cohorts = fated.cohort.unique().tolist()
    for name, known in ("stage", [*order, ADULT]), ("cohort", cohorts):
        for place, typed in rows.loc[~rows[name].isin(known), ["place", name]].dropna().to_numpy():
            raise InputError(f"{place}: '{typed}' is not among the {name}s. {suggest(typed, known)}")
    by_cohort, by_stage = _facts(rows, cohorts, order)
    simultaneous = list(map(folded, masking)) == ["none"]
    causes = _causes(fated, masking, simultaneous)
    fates, continues = count_fates(_with_adults_as_survivors(fated, order[-1]), by_stage, causes)
    require_at_most(MOST_INSECTS, fates.sum(), "insects", sources[0], "Give real counts, not scaled ones.")
    for row in by_cohort[(by_cohort.adults - fates[:, -1, -1]).abs() > 0].itertuples():
        note(
            f"The cohort '{row.Index}' has {row.adults:.0f} adults, which are not the survivors of the last "
            "stage. Those are used. If others died in that stage, add them to its deaths."
        )
    values = {name: by_cohort[name].to_numpy(float) for name in OF_COHORT}
    values |= {name: by_stage[name].to_numpy(float).reshape(continues.shape) for name in OF_STAGE}
    return Study(
        cohorts=cohorts,
        stages=order,
        causes=causes,
        masking=not simultaneous,
        fates=fates,
        continues=continues,
        treatment=by_cohort.treatment.fillna(UNTREATED).tolist(),
        year=by_cohort.year.fillna("").tolist(),
        values=values,
        species=next(iter(rows.species.dropna()), ""),
    )


def _with_checked_names(rows: pd.DataFrame, stages: Sequence[str]) -> pd.DataFrame:
    """Names that differ only in case or spacing are one, spelt as it first was. Empty ones are missing."""
    rows["year"] = rows.year.replace(r"\.0$", "", regex=True)
    for name in ("cohort", "stage", "fate", *LABELS):
        typed = [each for each in rows[name].dropna().unique() if each]
        spelt = {folded(each): each for each in reversed([*stages, *typed] if name == "stage" else typed)}
        rows[name] = rows[name].map({each: spelt[folded(each)] for each in typed}).astype(object)
        if name != "cohort":
            refuse(
                rows,
                rows[name] == spelt.get(ALL),
                f"has the {name} 'all', which stands for a total. Rename it.",
            )
        if len(spelt.keys() - {ADULT, SURVIVED}) > MOST.get(name, np.inf):
            raise InputError(
                f"{rows.place[0]}: has too many names under '{name}', as the limit is {MOST[name]:,}. "
                "Check that each column holds what its heading says, or analyse the study in parts."
            )
    return rows


def _order_of_life(rows: pd.DataFrame) -> list[str]:
    young = rows[rows.stage != ADULT]
    order = list(max(young.groupby("cohort", sort=False).stage.unique(), key=len, default=[]))
    places = young.stage.map({stage: at for at, stage in enumerate(order)})
    if not order or rows.single.any() or (places.groupby(young.cohort).diff() < 0).any():
        raise InputError(
            f"{rows.place.iloc[0]}: the rows do not show in which order the immature stages come. "
            f'List them in the order of life: --stages "{",".join(order)}".'
        )
    remark(f"The stages come as they are listed: {', '.join(order)}. --stages sets the order.")
    return order


def _with_adults_as_survivors(rows: pd.DataFrame, last: str) -> pd.DataFrame:
    adult = rows.stage == ADULT
    lived = rows.fate == SURVIVED
    refuse(
        rows,
        adult & ~lived & (rows.deaths > 0),
        "adults' deaths are no part of the life table. Give their days in a column 'longevity'.",
    )
    emerged = rows.cohort[lived & (rows.stage == last) & (rows.deaths > 0) & ~rows.single]
    twice = adult & (rows.deaths > 0) & rows.cohort.isin(emerged)
    refuse(rows, twice, "these adults also stand as survivors of the last stage. Remove either.")
    return rows.replace({"stage": {ADULT: last}})


def _facts(rows: pd.DataFrame, cohorts: list[str], stages: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What is known of each cohort, and of each of its stages. Any of their rows may say it."""
    adults = rows.where(rows.stage == ADULT)
    rows = rows.fillna(
        {"adult_temperature": adults.temperature, "adult_density": adults.density, "stage": ""}
    )
    for names, keys in ([*LABELS, *OF_COHORT], "cohort"), ([*OF_STAGE, "entering", SURVIVED], STAGE):
        for name, first in rows.groupby(keys)[names].transform("first").items():
            cause = (
                f"has another '{name}' than before. Correct one, or give different cohorts different names."
            )
            refuse(rows, rows[name].notna() & (rows[name] != first), cause)
    by_cohort = rows.assign(adults=adults.entering).groupby("cohort").first().reindex(cohorts)
    for name in ("treatment", "year"):
        lacking = by_cohort[name].isna() & by_cohort[name].notna().any()
        refuse(by_cohort, lacking, f"this cohort needs a {name}, as others have one.")
    by_stage = rows.groupby(STAGE).first().reindex(pd.MultiIndex.from_product([cohorts, stages], names=STAGE))
    # A row without a stage holds for all of them, and so does a cohort's only temperature.
    whole = rows[rows.stage == ""].groupby("cohort")[OF_STAGE].first().reindex(cohorts)
    temperatures = by_stage.temperature.groupby("cohort")
    whole = whole.fillna({"temperature": temperatures.max().where(temperatures.nunique() == 1)})
    return by_cohort, by_stage.fillna(
        whole.assign(place=by_cohort.place).reindex(by_stage.index, level="cohort")
    )


def _causes(rows: pd.DataFrame, masking: Sequence[str], simultaneous: bool) -> list[str]:
    deaths = rows[rows.fate != SURVIVED].groupby("fate", sort=False).deaths.sum()
    first = [] if simultaneous else [one_of(name, deaths.index, "--masking", "cause") for name in masking]
    first = first or [cause for stem in FIRST_TO_MASK for cause in deaths.index if stem in cause.casefold()]
    causes = [cause for cause in dict.fromkeys([*first, *deaths.index]) if deaths[cause]]
    if not causes:
        raise InputError("No insect died, so there is no mortality to analyse. Check the tables.")
    if len(causes) > 1 and not simultaneous:
        note(f"Each cause of death masks those after it: {', '.join(causes)}. --masking sets the order.")
    for at, cause in enumerate(causes):
        for near in get_close_matches(cause, causes[:at], n=1, cutoff=0.9):
            note(f"'{cause}' and '{near}' are counted as two causes. If they are one, correct the spelling.")
    return causes
