"""ILCYM's full life table: each insect's stage on each day, at the temperature in the file's name."""

import math
import re
from collections import Counter
from dataclasses import replace
from itertools import groupby

from pestrisk.feedback import InputError, note
from pestrisk.io.spellings import number_readings
from pestrisk.io.tables import Table
from pestrisk.workflows.fit.experiment import COLDEST, HOTTEST, MOST, Cohort, Event, Experiment
from pestrisk.workflows.fit.headings import DEGREES_IN_NAME
from pestrisk.workflows.fit.ilcym_files import add_female
from pestrisk.workflows.fit.marks import is_dead
from pestrisk.workflows.fit.stage_names import ADULT, FEMALE, MALE, rank_of, stage_and_sex, stage_name

FEWEST_INSECTS = 5  # Fewer columns of one stage may be headings, as over n, mean and SE.


def as_life_table(table: Table) -> Table | None:
    """Read without a header, it starts with the same stage for every insect. Each gets a column."""
    if len(table.columns) < 2:
        return None
    if _is_one_stage(table.rows[0]):
        return table
    for first in (0, 1):
        # Days may be numbered in a column, and insects in a row.
        rows = table.rows[first:]
        insects = [at for at, cell in enumerate(rows[0] if rows else ()) if rank_of(cell) is not None]
        others = (row[at] for at in {*range(len(table.columns))} - {*insects} for row in rows)
        is_life = len(insects) >= FEWEST_INSECTS and _is_one_stage([rows[0][at] for at in insects])
        if is_life and all(rank_of(cell) is None and not is_dead(cell) for cell in others):
            note(
                f"{table.path.name}: is read as a life table of the {len(insects)} columns that hold stages."
            )
            kept = [[row[at] for at in insects] for row in rows]
            return replace(
                table, columns=[table.columns[at] for at in insects], rows=kept, lines=table.lines[first:]
            )
    days = [list(day) for day in zip(*table.rows, strict=True)]
    stays = sum(first == second for first, second in zip(*days[:2], strict=True))
    if len(table) > 1 and _is_one_stage(days[0]) and rank_of(days[0][0]) is not None and stays:
        note(f"{table.path.name}: is read as a life table with a row for each insect.")
        names = [f"line {line}" for line in table.lines]
        return replace(table, columns=names, rows=days, lines=list(range(1, len(days) + 1)))
    return None


def _is_one_stage(cells: list[str]) -> bool:
    return len({stage_name(cell) for cell in cells}) == 1 and not number_readings(cells[0])


def read_life_table(table: Table, name: str, *, infer_deaths: bool) -> Experiment:
    """A column for each insect and a row for each day."""
    temperature = _temperature_in_name(table, name)
    found, started, survived = Experiment(), Counter[str](), Counter[str]()
    # Where deaths have a word, an insect without it was lost.
    unmarked = infer_deaths and not any(is_dead(cell) for row in table.rows for cell in row)
    for insect in range(len(table.columns)):
        cells = table.texts(insect)
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) < len(table) and unmarked:
            cells.append("dead")
            note(
                f"{table.path.name}: marks no deaths, so an insect is dead from its first empty or NA day. "
                "If those were lost, set infer_deaths = false in fit.toml."
            )
        elif len(cells) < len(table) and not any(map(is_dead, cells)):
            note(f"{table.path.name}: insects whose days stop before they are dead count as lost alive.")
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
                if not 0 <= min(eggs) <= max(eggs) <= MOST:
                    raise InputError(
                        f"{table.place()}: the eggs in {table.columns[insect]} must be from 0 to {MOST:,} a "
                        "day. Correct them."
                    )
                add_female(found, temperature, eggs, lead, name, str(insect))
            first += length
    found.cohorts = [
        Cohort(stage, temperature, count, survived[stage], name)
        for stage, count in started.items()
        if stage != ADULT
    ]
    return found


def _state(cell: str) -> str:
    return FEMALE if number_readings(cell) else "dead" if is_dead(cell) else stage_name(cell)


def _check_life(table: Table, insect: int, states: list[str]) -> None:
    for day, state in enumerate(states):
        if not state:
            cause = "is empty. Give its stage on every day until it is dead."
        elif day and state != states[day - 1] and (state in states[:day] or "dead" in states[:day]):
            cause = f"goes back from '{states[day - 1]}' to '{state}'. Correct the cell."
        else:
            continue
        where = table.columns[insect]
        place = table.place(day) if where.startswith("column") else f"{table.place()}, day {day}"
        raise InputError(f"{place}: the insect in {where} {cause}")


def _temperature_in_name(table: Table, name: str) -> float:
    marked = re.findall(DEGREES_IN_NAME, name)
    numbers = [float(text.replace(",", ".")) for text in marked or re.findall(r"\d+(?:[.,]\d+)?", name)]
    if len(numbers) != 1 or not COLDEST <= numbers[0] <= HOTTEST:
        raise InputError(
            f"{table.place()}: is a life table, and its name does not give one temperature. "
            "Name it as in 25C.txt or 25C-batch2.txt."
        )
    return numbers[0]
