"""A rearing notebook: a row for each insect, with the days that each of its stages took."""

import re
from itertools import filterfalse

import numpy as np
import pandas as pd

from pestrisk.feedback import note
from pestrisk.io.table import Table
from pestrisk.workflows.fit.reading.labels import DAILY, DAYS, EGGS, SHARES, Meaning, mark_of
from pestrisk.workflows.fit.reading.sheet import Sheet, marked_numbers, note_unused
from pestrisk.workflows.fit.reading.tidy import egg_rows
from pestrisk.workflows.fit.stage_names import (
    ADULT,
    FEMALE,
    FORM,
    MALE,
    in_order,
    is_before_laying,
    is_whole,
    stage_name,
    sums_stages,
)

CHECK_INTERVALS = (1, 0.5, 0.25, 0.1)  # days


def insect_rows(sheet: Sheet, *, infer_deaths: bool) -> pd.DataFrame:
    table, title, rows, columns = sheet
    note_unused(table, [table.headings[at] for at, each in columns.items() if each.measure == "unknown"])
    fates = table.get("event")
    # Two-sex life tables give the sex N to those that died young.
    fates = fates.mask((table.get("sex") == "N") & (fates == ""), "died")
    times = {}
    laid = {}
    daily = {}
    for at, meaning in columns.items():
        stage = meaning.stage or title.stage or "total"
        if meaning.measure in ("survived", *SHARES):
            died = table.labels(at, FORM.roles[meaning.measure]) == "died"
            fates = fates.mask(died, f"died {meaning.stage}")
        elif meaning.measure == EGGS:
            laid = {np.nan: at}
        elif meaning.measure == DAILY:
            daily[int(re.findall(r"\d+", table.headings[at])[0])] = at
        # A bare "Female" may be a tick.
        elif meaning.measure == DAYS or (meaning.stage and meaning == Meaning(meaning.stage)):
            cause = f"gives the days of the {stage} again. Leave it out with --columns unused={at + 1}."
            table.refuse([(stage, meaning.sex) in times], cause, at)
            times[stage, meaning.sex] = at
    # Each "replicate" may be one insect.
    if not rows.duplicated(["temperature", "batch"]).any():
        rows["batch"] = ""
    stages = [stage for stage, _ in times]
    spent = dict[str, pd.DataFrame]()
    # Times that lie within others, or sum them, are left out.
    young = [
        each for each in stages if not (each == ADULT or is_before_laying(each) or sums_stages(each, stages))
    ]
    young = in_order(list(filterfalse(is_whole, young)) or young[:1])
    for (stage, sex), at in times.items():
        if stage in (*young, ADULT) or (is_before_laying(stage) and ADULT not in stages):
            own = _spent(table, at)
            rows["sex"] = rows.sex.mask(own.day.notna() & (rows.sex == ""), sex)
            spent[stage] = own.combine_first(spent.get(stage, own))
    eggs = pd.DataFrame(
        {day: marked_numbers(table, at, "count")[0] for day, at in (daily or laid).items()}, rows.index
    )
    total = eggs.sum(axis=1, min_count=1)
    is_sexed = "sex" in table or (rows.sex == MALE).any()
    is_adult = (total > 0) | (spent[ADULT].day.notna() if ADULT in spent else False)
    table.refuse((total > 0) & (rows.sex == MALE), "is a male, and has eggs. Correct either.")
    table.refuse(
        (total == 0) & is_adult & (rows.sex == ""), "laid no eggs, so may be barren or male. Give its sex."
    )
    rows.loc[total > 0, "sex"] = FEMALE
    chain = {stage: spent.pop(stage) for stage in young if stage in spent}
    for at in (at for (stage, _), at in times.items() if is_whole(stage) and len(chain) > 1):
        gap = (_spent(table, at).day - chain[young[-1]].day).dropna()
        cause = f"equals the days of the {young[-1]}, so these seem to be ages. Give each stage its own days."
        table.refuse([len(gap) > 0 and not gap.any()], cause, at)
    found = _immatures(table, rows, chain, fates, is_adult, infer_deaths)
    if found and is_sexed:
        found[-1]["sex"] = rows.sex  # The sexes of those that emerge give the female ratio.
    for stage, own in spent.items():
        found.append(rows.join(own).assign(stage=stage, event=own.event.fillna("finished"))[own.day > 0])
    return pd.concat([*found, egg_rows(rows[rows.sex == FEMALE], eggs)])


def _spent(table: Table, column: int) -> pd.DataFrame:
    """The insects were looked at as often as their days show."""
    days, marks = marked_numbers(table, column)
    step = next((step for step in CHECK_INTERVALS if not ((days / step).round(6) % 1).any()), 0.01)
    return pd.DataFrame(
        {"day": days, "previous_day": (days - step).clip(lower=0), "event": marks.replace("", None)}
    )


def _immatures(
    table: Table,
    rows: pd.DataFrame,
    chain: dict[str, pd.DataFrame],
    fates: pd.Series,
    is_adult: pd.Series,
    infer: bool,
) -> list[pd.DataFrame]:
    """For each stage in turn, the insects that finished it and those that died in it."""
    went_on = pd.DataFrame({stage: own.day for stage, own in chain.items()}).bfill(axis=1).notna()
    is_marked = fates.any() or any("died" in own.event.values for own in chain.values())
    found = []
    going = pd.Series(True, rows.index)
    fate = fates.map(mark_of).replace("", None)
    named = fates.map(lambda words: list(map(stage_name, words.split())))
    is_brief = pd.Series(False, rows.index)
    for at, (stage, own) in enumerate(chain.items(), 1):
        table.refuse(
            ~going & went_on[stage], "its life has ended, yet it has times after that. Correct either."
        )
        # The days of the stage that its fate names are those until its death.
        marks = own.event.fillna(fate.fillna("died").where([stage in each for each in named]))
        finished = going & marks.isna() & (went_on[stage] | is_adult)
        table.refuse(
            is_brief & going & ~finished & marks.isna(),
            "its last time is too short for that stage, so may be the days until its death. "
            "Write 'dead' where it died.",
        )
        shortest = own.day.where(went_on.iloc[:, at:].any(axis=1)).groupby(rows.temperature).transform("min")
        is_brief = own.day < shortest / 2
        marks = marks.fillna(fate)[going & ~finished]
        if unexplained := marks.isna().sum():
            advice = "lost. If they died, write 'dead' there"
            if infer and not is_marked:
                marks = marks.fillna("died")
                advice = "dead. If they were lost, add --no-infer-deaths"
            note(f"{table.name}: {unexplained} insects lack the {stage} stage, so count as {advice}.")
        own = own[finished].assign(event="finished").combine_first(marks[marks == "died"].to_frame("event"))
        found.append(own.join(rows).assign(stage=stage, sex=""))
        going = finished
    table.refuse(~going & is_adult, "its life ends as an immature, yet it has times or eggs after that.")
    doubtful = going & (fate == "died") & ~is_adult & (rows.sex == "") & ~fates.str.contains("(?i)adult")
    table.refuse(
        doubtful, "has the days of every stage, so may have died in the last, or as an adult. Say which."
    )
    # A list of survivors alone says nothing of mortality.
    followed = is_marked or any("died" in each.event.values for each in found)
    return [each.assign(followed=followed) for each in found]
