"""ILCYM's files of one stage. They need no header, and the file's name gives the stage."""

import math
import re
from collections import Counter, defaultdict
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pestrisk.feedback import InputError, note
from pestrisk.io.plain_cells import filled_down, keep_rows
from pestrisk.io.spellings import is_missing, plain_name
from pestrisk.io.tables import Table
from pestrisk.io.totals import mentions_total, without_totals
from pestrisk.workflows.fit.experiment import (
    LONGEST,
    Brood,
    Cohort,
    Event,
    Experiment,
    amounts_in,
    temperatures_in,
)
from pestrisk.workflows.fit.stage_names import ADULT, OVIPOSITION, stage_of_file
from pestrisk.workflows.fit.statistics.points import Array

LoneRows = Literal["died", "finished"]
WIDTHS = (4, 5)
UNKNOWN_FEMALES = 999  # ILCYM's files have it in place of the number of mothers
_NO_DAY = re.compile(r"(female|hembra|mother|insect|individual|rep(licate)?)?(id|no|number)?|fecundity")


def read_ilcym(table: Table, name: str, lone_rows: LoneRows | None) -> Experiment:
    """Cohort counts, a row for each insect or egg, or daily oviposition, told apart by their columns."""
    stage, sex = stage_of_file(name)
    width = len(table.columns)
    if table.has_header:
        note(f"{table.path.name}: has no column 'stage', so is read as an ILCYM file of the stage '{name}'.")
    names, numbers = ([0], []) if width == 5 or stage == OVIPOSITION else ([], [0, 1])
    table = without_totals(table, names, numbers)
    if stage == OVIPOSITION:
        table = _without_unreared(table)
        if not (width == 5 and _are_spans(table)):
            return _daily_eggs(filled_down(table, [0]))
    if width == 4:
        return _cohort_counts(filled_down(table, [0]), stage, sex, lone_rows)
    return _row_for_each(table, stage, sex)


def _are_spans(table: Table) -> bool:
    return not any(map(mentions_total, table.columns)) and bool((table.numbers(3) > table.numbers(2)).all())


def _without_unreared(table: Table) -> Table:
    """A row of NA stands for a temperature without females. It is no barren female."""
    rows = Counter(row[0] for row in table.rows)
    unreared = [
        all(map(is_missing, row[1:] if len(row) != 5 or rows[row[0]] > 1 else row[2:4]))
        and (any(row[1:4]) or rows[row[0]] == 1)
        for row in table.rows
    ]
    if any(unreared):
        lines = ", ".join(str(line) for line, empty in zip(table.lines, unreared, strict=True) if empty)
        note(f"{table.path.name}: line {lines} has no counts, so is no female. Give a barren one a 0.")
    return keep_rows(table, [not empty for empty in unreared])


def add_female(
    found: Experiment, temperature: float, eggs: list[float], lead: float, batch: str, mother: str
) -> None:
    found.broods.append(Brood(temperature, sum(eggs), batch))
    found.events += [
        Event(OVIPOSITION, temperature, max(day - lead, 0), day + 1 - lead, count, batch, "", mother)
        for day, count in enumerate(eggs)
        if count
    ]


def _daily_eggs(table: Table) -> Experiment:
    """A row for each female: °C, then her eggs on each day."""
    counted = [
        column
        for column, heading in enumerate(table.columns)
        if column and not (mentions_total(heading) or _NO_DAY.fullmatch(plain_name(heading)))
    ]
    if others := [heading for at, heading in enumerate(table.columns) if at and at not in counted]:
        note(f"{table.path.name}: left out the columns that are no days: {', '.join(others)}.")
    days = np.nan_to_num([amounts_in(table, column) for column in counted])
    if len(days) > 2 and np.count_nonzero(days[-1]) > 2 and (days[-1] == days[:-1].sum(0)).all():
        note(f"{table.path.name}: left out the last column, which sums each female's eggs.")
        days = days[:-1]
    found = Experiment()
    for row, temperature in enumerate(temperatures_in(table, 0)):
        add_female(found, temperature, days[:, row].tolist() if len(days) else [], 0, "", str(row))
    return found


def _cohort_counts(table: Table, stage: str, sex: str, lone_rows: LoneRows | None) -> Experiment:
    """°C, day, the number that started, and the number that finished since the day listed before."""
    day = amounts_in(table, 1, required=True, most=LONGEST)
    started, count = (amounts_in(table, column, required=True) for column in (2, 3))
    table.refuse(
        (day == 0) & (count > 0), "no insect can finish by day 0. Count days from the stage's start."
    )
    table.refuse(started == 0, "the number that started is 0. Correct it.")
    groups, temperatures = defaultdict(list), temperatures_in(table, 0)
    for row, key in enumerate(zip(temperatures, started, strict=True)):
        groups[key].append(row)
    found, batches = Experiment(), Counter[float]()
    for (temperature, insects), listed in groups.items():
        rows = np.array(listed)
        # Days that come again belong to another batch of the same size.
        if len(set(day[rows])) == len(rows):
            rows = rows[np.argsort(day[rows])]
        for part in np.split(rows, np.flatnonzero(np.diff(day[rows]) <= 0) + 1):
            batches[temperature] += 1
            batch, finished = str(batches[temperature]), count[part].sum()
            if finished > insects:
                raise InputError(
                    f"{table.place(part[-1])}: at {temperature:g} °C, {finished:g} insects finish and only "
                    f"{insects:g} started. Give each day's own count, not the running total."
                )
            if stage != ADULT and count[part[0]] == insects:
                timed = (count > 0) & (count < started)
                if _marks_death(table, part[0], day, temperatures, timed, lone_rows):
                    count[part], finished = 0, 0
            checks = zip([0, *day[part]], day[part], count[part], strict=False)
            found.events += [Event(stage, temperature, *check, batch, sex) for check in checks]
            if stage != ADULT:
                found.cohorts.append(Cohort(stage, temperature, insects, finished, batch))
            elif (left := insects - finished) > 0:
                note(
                    f"{table.path.name}: {left:g} adults at {temperature:g} °C were not seen to die, "
                    f"so count as alive on day {day[part[-1]]:g}."
                )
                found.events.append(Event(stage, temperature, day[part[-1]], math.inf, left, batch, sex))
    return found


def _marks_death(
    table: Table, row: int, day: Array, temperatures: Array, timed: NDArray[np.bool_], told: LoneRows | None
) -> bool:
    """ILCYM takes a first row in which all finish to mean that all died. Such a cohort can be real, too."""
    if told:
        return told == "died"
    at = temperatures[row]
    distance = np.where(timed, abs(temperatures - at), np.inf)
    nearest = day[timed & (distance == distance.min())]
    # No stage runs twice as fast as the fastest at the nearest temperature.
    if len(nearest) and day[row] < nearest.min() / 2:
        note(
            f"{table.path.name}: at {at:g} °C all finish in the first row, on day {day[row]:g}, which is "
            "ILCYM's mark for 'all died'. If they did finish, add --lone-rows finished."
        )
        return True
    raise InputError(
        f"{table.place(row)}: at {at:g} °C all finish in the first row, on day {day[row]:g}. In ILCYM that "
        "means that all died, but the day is a likely one. Add --lone-rows died or --lone-rows finished."
    )


def _row_for_each(table: Table, stage: str, sex: str) -> Experiment:
    """Group, °C, the last day seen in the stage, the first day out of it, and the number that started."""
    after, started = (amounts_in(table, column, required=True) for column in (2, 4))
    by = np.nan_to_num(amounts_in(table, 3, most=LONGEST), nan=np.inf, posinf=np.inf)
    table.refuse(by <= after, "the day in column 4 must come after that in column 3. Correct either.")
    found, groups = Experiment(finishers_only=[stage]), defaultdict(list)
    for row, (batch, temperature) in enumerate(zip(table.texts(0), temperatures_in(table, 1), strict=True)):
        groups[temperature, batch].append(row)
        found.events.append(Event(stage, temperature, after[row], by[row], 1, batch, sex))
    for (temperature, batch), rows in groups.items():
        insects = started[rows[0]]
        if (started[rows] != insects).any() or insects < (1 if stage == OVIPOSITION else len(rows)):
            raise InputError(
                f"{table.place(rows[0])}: group {batch} has {len(rows)} rows, and column 5 must give "
                "one number of insects that started, no smaller than that. Correct it."
            )
        if stage == OVIPOSITION and insects == UNKNOWN_FEMALES:
            note(f"{table.path.name}: no fecundity at {temperature:g} °C, as 999 is no number of females.")
        elif stage == OVIPOSITION:
            found.broods.append(Brood(temperature, len(rows) / insects, batch, individual=False))
        elif stage != ADULT:
            found.cohorts.append(Cohort(stage, temperature, insects, len(rows), batch))
    return found
