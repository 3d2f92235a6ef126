"""ILCYM's four kinds of input file. They have no header: the file's name gives the stage."""

import math
import re
from collections import Counter, defaultdict
from itertools import groupby

import numpy as np

from pestrisk.feedback import InputError, note
from pestrisk.files.spellings import number_readings
from pestrisk.files.tables import Table, plain_name
from pestrisk.fit.experiment import (
    COLDEST,
    HOTTEST,
    Brood,
    Cohort,
    Event,
    Experiment,
    amounts_in,
    temperatures_in,
)
from pestrisk.fit.stage_names import ADULT, FEMALE, MALE, OVIPOSITION, stage_and_sex, stage_name

DEAD = ("dead", "death", "died", "muerto", "muerta")
UNKNOWN_FEMALES = 999  # ILCYM's files have it in place of the number of mothers


def read_ilcym(table: Table, name: str) -> Experiment:
    """Cohort counts, a row for each insect or egg, or daily oviposition, told apart by their columns."""
    stage, sex = stage_and_sex(name)
    width = len(table.columns)
    if stage == OVIPOSITION and not (width == 5 and (table.numbers(3) > table.numbers(2)).all()):
        return _daily_eggs(table)
    if width == 4:
        return _cohort_counts(table, stage, sex)
    if width == 5:
        return _row_for_each(table, stage, sex)
    raise InputError(
        f"{table.place()}: has no column 'stage', and its {width} columns are not those of an ILCYM file "
        "(4 for cohort counts, 5 for a row per insect). Add the header of `pestrisk fit --template`, "
        "or move the file away."
    )


def is_life_table(table: Table) -> bool:
    """Read without a header, its first row names the same stage for every insect."""
    first = {stage_name(cell) for cell in table.rows[0]}
    return len(table.columns) > 1 and len(first) == 1 and not number_readings(table.rows[0][0])


def read_life_table(table: Table, name: str) -> Experiment:
    """A column for each insect and a row for each day, at the temperature that the file is named for."""
    temperature = _temperature_in_name(table, name)
    found, started, survived = Experiment(), Counter[str](), Counter[str]()
    for insect in range(len(table.columns)):
        cells = table.texts(insect)
        while cells and not cells[-1]:
            cells.pop()
        states = [_state(cell) for cell in cells]
        _check_life(table, insect, states)
        sex = next((state for state in states if state in (FEMALE, MALE)), "")
        first = 0
        for state, days in groupby(states):
            if state == "dead":
                break
            stage, length = stage_and_sex(state)[0], len(list(days))
            following = states[first + length] if first + length < len(states) else None
            # The first stage starts at day 0; a later one on average half a day before it is first seen.
            lead = 0.5 if first else 0.0
            if following != "dead" or stage == ADULT:
                by = length + lead if following else math.inf
                found.events.append(Event(stage, temperature, length - 1 + lead, by, 1, name, sex))
            started[stage] += 1
            survived[stage] += following != "dead"
            if state == FEMALE:
                eggs = [
                    next(iter(number_readings(cell).values()), 0) for cell in cells[first : first + length]
                ]
                _add_female(found, temperature, eggs, lead, name, str(insect))
            first += length
    found.cohorts = [
        Cohort(stage, temperature, count, survived[stage], name)
        for stage, count in started.items()
        if stage != ADULT
    ]
    return found


def _state(cell: str) -> str:
    return FEMALE if number_readings(cell) else "dead" if plain_name(cell) in DEAD else stage_name(cell)


def _check_life(table: Table, insect: int, states: list[str]) -> None:
    for day, state in enumerate(states):
        if not state:
            cause = "is empty. Give its stage on every day until it is dead."
        elif day and state != states[day - 1] and (state in states[:day] or "dead" in states[:day]):
            cause = f"goes back from '{states[day - 1]}' to '{state}'. Correct the cell."
        else:
            continue
        raise InputError(f"{table.place(day)}: the insect in column {insect + 1} {cause}")


def _temperature_in_name(table: Table, name: str) -> float:
    marked = re.findall(r"(?i)(\d+(?:[.,]\d+)?) ?[°º]?c(?![a-z])", name)
    numbers = [float(text.replace(",", ".")) for text in marked or re.findall(r"\d+(?:[.,]\d+)?", name)]
    if len(numbers) != 1 or not COLDEST <= numbers[0] <= HOTTEST:
        raise InputError(
            f"{table.place()}: is a life table, and its name does not give one temperature. "
            "Name it as in 25C.txt or 25C-batch2.txt."
        )
    return numbers[0]


def _add_female(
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
    days = np.nan_to_num([amounts_in(table, column) for column in range(1, len(table.columns))])
    found = Experiment()
    for row, temperature in enumerate(temperatures_in(table, 0)):
        _add_female(found, temperature, days[:, row].tolist() if len(days) else [], 0, "", str(row))
    return found


def _cohort_counts(table: Table, stage: str, sex: str) -> Experiment:
    """°C, day, the number that started, and the number that finished since the day listed before."""
    day, started, count = (amounts_in(table, column, required=True) for column in (1, 2, 3))
    table.refuse(
        (day == 0) & (count > 0), "no insect can finish by day 0. Count days from the stage's start."
    )
    table.refuse(started == 0, "the number that started is 0. Correct it.")
    groups = defaultdict(list)
    for row, key in enumerate(zip(temperatures_in(table, 0), started, strict=True)):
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


def _row_for_each(table: Table, stage: str, sex: str) -> Experiment:
    """Group, °C, the last day seen in the stage, the first day out of it, and the number that started."""
    after, started = (amounts_in(table, column, required=True) for column in (2, 4))
    by = np.nan_to_num(amounts_in(table, 3), nan=np.inf, posinf=np.inf)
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
