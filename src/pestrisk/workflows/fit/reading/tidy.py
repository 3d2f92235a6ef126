"""The one form into which every layout is reshaped, and the experiment that it makes."""

from math import inf

import pandas as pd

from pestrisk.feedback import InputError, note
from pestrisk.workflows.fit.experiment import Experiment
from pestrisk.workflows.fit.reading.labels import DAYS, EGGS
from pestrisk.workflows.fit.stage_names import ADULT, FEMALE, OVIPOSITION

ASSUMED_INSECTS = 50
# The columns. A row has an `event` with its `count`, or the `value` of a `measure`. `followed` marks a stage
# whose deaths were looked for, even if none died. `layout` marks a "paper"'s table and a list of "finishers".
TEXTS = ["file", "line", "stage", "sex", "batch", "mother", "event", "measure", "note", "layout"]
NUMBERS = ["temperature", "previous_day", "day", "count", "started", "value", "followed"]
GROUP = ["file", "temperature", "batch"]


def as_experiment(rows: pd.DataFrame) -> Experiment:
    rows = (
        rows.reindex(columns=TEXTS)
        .astype(object)
        .fillna("")
        .join(rows.reindex(columns=NUMBERS).astype(float))
    )
    rows["number"] = rows["count"].fillna(1)
    rows["after"] = rows.previous_day.fillna((rows.day - 1).clip(lower=0))
    alive = rows.event == "alive"
    grown = rows.stage.isin([ADULT, OVIPOSITION])
    for wrong, cause in (
        (~rows.temperature.between(-10, 55), "has no temperature from -10 to 55 °C. Give one on every row."),
        (rows.stage == "", "has no stage. Give one on every row, or name the file for it."),
        (rows.number < 0, "more die than started. Give each day's own count, not the running total."),
        (rows.started == 0, "'started' is 0. Correct it, or leave the cell empty."),
        ((rows.measure == "survival") & ~rows.value.between(0, 1), "its survivors do not fit 'started'."),
        (
            (rows.day <= rows.after) & (rows.number > 0) & ~alive,
            "the day must come after that of the check before, and no stage takes 0 days. Correct it.",
        ),
    ):
        _refuse(rows[wrong], cause)
    events = rows.assign(
        after=rows.after.mask(alive, rows.day),
        by=rows.day.mask(alive, inf),
        mother=rows.mother.where(rows.event == "eggs", ""),
    )
    return Experiment(
        # An immature's death says nothing of how long the stage would have taken.
        events[rows.day.notna() & (grown | (rows.event != "died"))],
        rows[rows.measure == DAYS].rename(columns={"value": "days"}),
        _cohorts(rows[~grown & (rows.event != "")], rows[rows.measure == "survival"]),
        _broods(rows[grown & (rows.event != "")], rows[rows.measure == EGGS]),
        list(rows.stage[~grown].unique()),
        rows.temperature.agg(["min", "max"]).tolist(),
        set(rows.stage[rows.layout == "finishers"]),
        "simulated" in rows.note.str.lower().values,
        "paper" in rows.layout[rows.measure == DAYS].values,
    )


def egg_rows(females: pd.DataFrame, daily: pd.DataFrame) -> pd.DataFrame:
    """From a row for each female, and her eggs in a column for each day since she emerged."""
    counts = daily.melt(var_name="day", value_name="count", ignore_index=False).dropna(subset="count")
    females = females.assign(mother=list(map(str, range(len(females)))))
    return counts.join(females, how="inner").assign(stage=OVIPOSITION, event="eggs", sex="")


def _cohorts(counts: pd.DataFrame, means: pd.DataFrame) -> pd.DataFrame:
    died = counts.event == "died"
    followed = (died | counts.started.notna() | (counts.followed > 0)).groupby([counts.file, counts.stage])
    counts = counts.assign(survived=counts.number.mask(died, 0))[followed.transform("any")]
    groups = counts.groupby([*GROUP, "stage"], as_index=False)
    found = groups.agg({"line": "last", "number": "sum", "survived": "sum", "started": "max"})
    found["started"] = found.started.fillna(found.number)
    _refuse(
        found[
            (groups.started.min().started < found.started)
            | (found.number > found.started)
            | (found.started == 0)
        ],
        "the counts of this batch do not fit the number that started. Give each batch a name and one such "
        "number, and each day its own count, not the running total.",
    )
    if means.started.hasnans:
        note(f"A survival without 'started' is taken to be of {ASSUMED_INSECTS} insects.")
    started = means.started.fillna(ASSUMED_INSECTS)
    return pd.concat([found, means.assign(started=started, survived=started * means.value)])


def _broods(counts: pd.DataFrame, means: pd.DataFrame) -> pd.DataFrame:
    found = []
    for (_, *keys), group in counts.groupby(GROUP):
        laid = group[group.event == "eggs"]
        females = group[(group.stage == ADULT) & (group.sex == FEMALE)]
        if laid.empty:
            continue
        if "" not in laid.mother.values:
            totals = dict.fromkeys(filter(None, females.mother), 0.0)
            totals.update(laid.groupby("mother", sort=False).number.sum())
            found += [(*keys, eggs, True) for eggs in totals.values()]
        elif mothers := laid.started.max() if laid.started.any() else females.number.sum():
            found.append((*keys, laid.number.sum() / mothers, False))
        else:
            _refuse(laid, "these eggs have no mothers. Name each in 'mother', or count them in 'started'.")
    found += [(row.temperature, row.batch, row.value, False) for row in means.itertuples()]
    types = {"temperature": float, "batch": object, "eggs": float, "individual": bool}
    return pd.DataFrame(found, columns=list(types)).astype(types)


def _refuse(wrong: pd.DataFrame, cause: str) -> None:
    for row in wrong.itertuples():
        raise InputError(f"{row.file}, line {row.line}: {cause}")
