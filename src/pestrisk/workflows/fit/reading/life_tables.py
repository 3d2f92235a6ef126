"""Life tables of one temperature, as ILCYM and TWOSEX-MSChart have them.

TWOSEX-MSChart's text names the stages of each sex, and then gives each insect's number, sex and days. A
female's daily eggs follow her and end with -1. An insect of sex N died immature:

    F,Egg,Larva,Pupa,Female
    M,Egg,Larva,Pupa,Male
    1,F,5,14,8,3
    0,60,50,-1
    2,N,5,-4
"""

from functools import cache
from itertools import groupby

import pandas as pd

from pestrisk.feedback import InputError, note
from pestrisk.io.table import Table, is_missing, is_value, table_of
from pestrisk.workflows.fit.reading.labels import DAYS, Meaning, mark_of
from pestrisk.workflows.fit.reading.sheet import Sheet, as_sheet
from pestrisk.workflows.fit.stage_names import (
    ADULT,
    FEMALE,
    FORM,
    MALE,
    OVIPOSITION,
    stage_and_sex,
    stage_name,
)


def life_table_rows(table: Table, infer_deaths: bool) -> pd.DataFrame:
    """ILCYM's, with a column for each insect and a row for each day. Days and insects may be numbered."""
    states = table.cells.map(cache(_state))
    is_first = states == stage_name(str(table.facts["first"]))
    rows = []
    states = states.loc[is_first.any(axis=1).cummax(), is_first.any()]
    # Where deaths have a word, an insect without it was lost.
    if infer_deaths and "died" not in states.values and "" in states.values:
        note(f"{table.name}: an insect is dead from its first empty day. If lost, add --no-infer-deaths.")
        states = states.replace("", "died")
    for at in states:
        eggs = table.numbers(at, FORM.roles["count"], strict=False).fillna(0)
        runs = [(state, list(lines)) for state, lines in groupby(states.index, states[at].to_dict().get)]
        order = [state for state, _ in runs]
        sex = next(filter(order.__contains__, (FEMALE, MALE)), "")
        for run, (state, lines) in enumerate(runs):
            if state in ("", "died"):
                continue
            if {state, "", "died"} & {*order[:run]}:
                raise InputError(
                    f"{table.place(lines[0])}: the insect in {table.heading(at)} goes back to '{state}'. "
                    "Give its stage on every day until it is dead."
                )
            event = {"": "alive", "died": "died"}.get([*order, ""][run + 1], "finished")
            # The first stage starts at day 0; a later one on average half a day before it is first seen.
            day = len(lines) + (0.5 if run else 0) - (event == "alive")
            rows.append((lines[0], stage_and_sex(state)[0], sex, event, day, 1, ""))
            if state == FEMALE:
                rows += [
                    (line, OVIPOSITION, "", "eggs", day + 0.5, eggs[line], str(at))
                    for day, line in enumerate(lines)
                ]
    frame = pd.DataFrame(rows, columns=["line", "stage", "sex", "event", "day", "count", "mother"])
    return frame.set_index("line").assign(followed=1)


def _state(cell: str) -> str:
    if is_missing(cell):
        return ""
    return FEMALE if is_value(cell) else "died" if mark_of(cell) == "died" else stage_name(cell)


def two_sex_sheet(table: Table, title: Meaning) -> Sheet:
    """TWOSEX-MSChart's text, as a row for each insect with a female's daily eggs after her times."""
    named: dict[str, list[str]] = {}
    insects = {}
    for line, *cells in table.cells.itertuples():
        first, *others = filter(None, cells)
        if others[:1] in (["F"], ["M"], ["N"]):
            sex, *days = others
            if len(days) != len(named["F"]) and not (sex == "N" and 0 < len(days) < len(named["F"])):
                raise InputError(f"{table.place(line)}: has {len(days)} times, which do not fit its stages.")
            # The last time of an insect that died young is that until its death.
            insects[line] = insect = [sex, *days[:-1], "dead" if sex == "N" else days[-1]]
        elif insects:
            insect += [first, *others]
        else:
            named[first] = [*map(stage_name, others[:-1]), ADULT]
    for line, insect in insects.items():
        if insect[0] == "F":
            if insect[-1] != "-1":
                raise InputError(f"{table.place(line)}: her daily eggs must follow, and end with -1.")
            insect[-1] = "0"
    cells = pd.DataFrame(map(pd.Series, insects.values()), list(insects))
    headings = ["sex", *named["F"], *(f"day {day}" for day in range(1, cells.shape[1]))]
    sheet = as_sheet(table_of(cells.rename(columns=headings.__getitem__), table.source, FORM), title)
    # Its stages need not be known ones.
    sheet.columns.update((at, Meaning(stage, DAYS)) for at, stage in enumerate(named["F"], 1))
    return sheet
