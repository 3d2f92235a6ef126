"""A rearing notebook: a row for each insect, with the days that each of its stages took."""

import math
import re
from collections import Counter
from itertools import pairwise

import numpy as np

from pestrisk.feedback import InputError, note, some_of
from pestrisk.io.named_columns import FLAG
from pestrisk.io.plain_cells import refuse_merged, with_cells
from pestrisk.io.spellings import plain_words
from pestrisk.workflows.fit.experiment import Brood, Cohort, Event, Experiment, amounts_in, temperatures_in
from pestrisk.workflows.fit.headings import EGGS, meaning_of
from pestrisk.workflows.fit.ilcym_files import add_female
from pestrisk.workflows.fit.insect_columns import STILL_ALIVE, Times, without_overlaps
from pestrisk.workflows.fit.marks import is_dead, is_lost
from pestrisk.workflows.fit.sheets import Sheet
from pestrisk.workflows.fit.stage_names import (
    ADJECTIVES,
    ADULT,
    FEMALE,
    MALE,
    in_order,
    is_before_laying,
    sex_of,
)
from pestrisk.workflows.fit.statistics.points import Array

CHECK_INTERVALS = (1, 0.5, 0.25, 0.1)
_DAY = re.compile(r"(?i)(?:eggs?[ _]*)?(?:day|d[ií]a|d)[ _.]*(\d+)")


def read_insects(sheet: Sheet, times: dict[int, Times], *, infer_deaths: bool) -> Experiment:
    """`times` are by the column that gave them."""
    table, times = sheet.table, without_overlaps(sheet, times)
    order = in_order([each.stage for each in times.values() if each.stage != ADULT])
    young = [each for stage in order for each in times.values() if each.stage == stage]
    chain = [each for each in young if not is_before_laying(each.stage)]
    adults = [each for each in times.values() if each.stage == ADULT]
    laid = next((column for column, each in sheet.meanings().items() if each.measure == EGGS), None)
    eggs = amounts_in(table, None) if laid is None else _eggs(sheet, laid)
    notes = [at for at in sheet.headings() if at not in (*times, laid)]
    daily = _daily_eggs(sheet, notes) if laid is None else {}
    _note_reading(sheet, times, [laid] if laid is not None else list(daily))
    for each in young:
        table.refuse(each.days == 0, f"the {each.stage} stage cannot take 0 days. Write 'dead', or nothing.")
    temperatures, batches = temperatures_in(table, sheet.columns["temperature"]), sheet.texts("batch")
    if len({*zip(temperatures, batches, strict=True)}) == len(table):
        batches = [""] * len(table)  # Each "replicate" is one insect.
    both_sexed = "sex" in sheet.columns or any(each.sex == MALE for each in adults)
    shortest = _shortest(chain, temperatures)
    sexes, fates, names = sheet.texts("sex"), sheet.texts("event"), _names(sheet, notes, temperatures)
    marked = any(is_dead(cell) for each in chain for cell in each.cells) or any(fates)
    found, started, survived = Experiment(), Counter[tuple](), Counter[tuple]()
    unexplained, steps = list[int](), {id(each): _check_interval(each.days) for each in times.values()}
    for row, (temperature, batch) in enumerate(zip(temperatures, batches, strict=True)):
        own = [each for each in times.values() if each.cells[row]]
        if not (own or names[row] or sexes[row] or fates[row] or eggs[row] >= 0):
            continue
        sex = sex_of(sexes[row]) or next((each.sex for each in own if each.sex), "")
        sex = sex or (FEMALE if eggs[row] > 0 else "")
        is_adult = eggs[row] > 0 or any(each.days[row] >= 0 for each in adults)
        if not (fates[row] or sex or is_adult):
            last = [each for each in chain if each.days[row] > 0][-1:]
            remarks = (table.rows[row][at] for at in notes)
            fates[row] = next((each for each in remarks if is_dead(each) and _stages_in(each, last)), "")
        # Two-sex life tables give the sex N to those that died young.
        fate = fates[row] or ("N (dead)" if sexes[row] == "N" and adults and not is_adult else sexes[row])
        finished, end = _course(sheet, chain, row, fate, bool(sex), is_adult)
        # Without a mark in a stage's cell, the last time may be that until death.
        is_guess = end and finished and not chain[finished].cells[row] and not _stages_in(fates[row], chain)
        if is_guess and chain[finished - 1].days[row] < shortest.get((finished - 1, temperature), 0) / 2:
            raise InputError(
                f"{table.place(row)}: the insect's last time, as {chain[finished - 1].stage}, is too short "
                "for that stage, so may be the days until its death. Write 'dead' where it died."
            )
        unexplained += [row] * (end == "unknown")
        died = end == "dead" or (end == "unknown" and infer_deaths and not marked)
        for at, each in enumerate(chain[: finished + died]):
            started[each.stage, temperature, batch] += 1
            survived[each.stage, temperature, batch] += at < finished
        for each in own:
            if each.days[row] > 0 and not any(each is later for later in chain[finished:]):
                days, alive = float(each.days[row]), bool(STILL_ALIVE.search(each.cells[row]))
                span = (days, math.inf) if alive else (max(days - steps[id(each)], 0), days)
                # The sexes of those that emerge give the female ratio.
                shown = sex if each.stage == ADULT or (both_sexed and chain and each is chain[-1]) else ""
                found.events.append(Event(each.stage, temperature, *span, 1, batch, shown))
        if eggs[row] == 0 and is_adult and not sex:
            raise InputError(f"{table.place(row)}: laid no eggs, so may be barren or male. Give its sex.")
        if eggs[row] >= 0 and sex == FEMALE:
            found.broods.append(Brood(temperature, float(eggs[row]), batch))
        if sex == FEMALE and np.isfinite(counts := [each[row] for each in daily.values()]).any():
            add_female(found, temperature, np.nan_to_num(counts).tolist(), 0, batch, str(table.lines[row]))
    _note_unexplained(sheet, unexplained, as_dead=infer_deaths and not marked)
    # A list of survivors alone says nothing of mortality.
    if marked or started != survived:
        found.cohorts = [
            Cohort(key[0], key[1], count, survived[key], key[2]) for key, count in started.items()
        ]
    return found


def _eggs(sheet: Sheet, column: int) -> Array:
    cells = ["" if is_dead(cell) or is_lost(cell) else cell for cell in sheet.table.texts(column)]
    refuse_merged(sheet.table, [column])
    return amounts_in(with_cells(sheet.table, column, cells), column)


def _daily_eggs(sheet: Sheet, unused: list[int]) -> dict[int, Array]:
    """Columns "Day 1", "Day 2"… count eggs if only females fill them."""
    days = {at: int(day[1]) for at in unused if (day := _DAY.fullmatch(sheet.table.columns[at]))}
    if len(days) < 2 or list(days.values()) != list(range(1, len(days) + 1)):
        return {}
    others = np.array([sex_of(sex) != FEMALE for sex in sheet.texts("sex")])
    counts = np.array([sheet.table.numbers(at, strict=False) for at in days])
    if not others.any() or (counts[:, others] > 0).any() or (counts % 1 > 0).any():
        return {}
    return {column: _eggs(sheet, column) for column in days}


def _names(sheet: Sheet, unused: list[int], temperatures: Array) -> list[str]:
    """Whatever its heading, a column that tells the rows apart shows that one without times is an insect."""
    for cells in () if "insect" in sheet.columns else (sheet.texts("batch"), *map(sheet.table.texts, unused)):
        if all(cells) and len({*zip(temperatures, cells, strict=True)}) == len(cells):
            return cells
    return sheet.texts("insect")


def _course(
    sheet: Sheet, chain: list[Times], row: int, fate: str, sexed: bool, is_adult: bool
) -> tuple[int, str]:
    """How many stages an insect finished, and why no more: "dead", "lost", "unknown", or "" for an adult."""
    cells = [each.cells[row] for each in chain]
    timed = max((at + 1 for at, each in enumerate(chain) if each.days[row] > 0), default=0)
    ends = [at for at, cell in enumerate(cells) if is_dead(cell) or is_lost(cell) or STILL_ALIVE.search(cell)]
    stages = [each.stage for each in chain]
    named = _stages_in(fate, chain)
    if ends or named:
        # The days of the stage in which it died are those until its death.
        at = min([*ends, *map(stages.index, named)])
        if timed > at + 1 or is_adult:
            raise InputError(
                f"{sheet.table.place(row)}: the insect's life ends in the {stages[at]} stage, and it has "
                "times or eggs after that. Correct either."
            )
        lost = is_lost(cells[at]) or is_lost(fate) or STILL_ALIVE.search(cells[at])
        return at, "lost" if lost else "dead"
    if timed == len(chain) and is_dead(fate) and not (is_adult or sexed) and ADULT not in fate.casefold():
        raise InputError(
            f"{sheet.table.place(row)}: is marked '{fate}' and has the days of every stage, so it may have "
            "died in the last, or as an adult. Write the stage in which it died."
        )
    if is_adult or timed == len(chain) or (sexed and not is_dead(fate) and timed < len(chain) - 1):
        return len(chain), ""
    return timed, "dead" if is_dead(fate) else "lost" if is_lost(fate) else "unknown"


def _stages_in(fate: str, chain: list[Times]) -> set[str]:
    """Those that a fate such as "died as larva" names."""
    named = {each.stage for words in (fate, *plain_words(fate)) if (each := meaning_of(words))}
    nouns = {ADJECTIVES.get(stage, stage) for stage in named}
    return {each.stage for each in chain if ADJECTIVES.get(each.stage, each.stage) in nouns}


def _shortest(chain: list[Times], temperatures: Array) -> dict[tuple[int, float], float]:
    """By (stage, temperature), the fewest days of any insect that is known to have gone on."""
    found: dict[tuple[int, float], float] = {}
    for at, (each, following) in enumerate(pairwise(chain)):
        for row in np.flatnonzero((each.days > 0) & (following.days > 0)):
            key = at, float(temperatures[row])
            found[key] = min(found.get(key, math.inf), each.days[row])
    return found


def _check_interval(days: Array) -> float:
    known = days[~np.isnan(days)]
    return next((step for step in CHECK_INTERVALS if np.allclose(known / step, (known / step).round())), 0.01)


def _note_reading(sheet: Sheet, times: dict[int, Times], laid: list[int]) -> None:
    table = sheet.table
    stages = ", ".join(dict.fromkeys(each.stage for each in times.values()))
    unused = [table.columns[column] for column in sheet.headings() if column not in (*times, *laid)]
    note(
        f"{table.path.name}: is read as a row for each insect, with the times of {stages}"
        + (f" and the eggs in {some_of([repr(table.columns[at]) for at in laid])}." if laid else ".")
        + f" Not used: {some_of(unused)}." * bool(unused)
        + f" {FLAG} overrides this."
    )


def _note_unexplained(sheet: Sheet, rows: list[int], *, as_dead: bool) -> None:
    if rows:
        start = (
            f"{sheet.table.path.name}: the times of {len(rows)} insects stop short of the adult, the "
            f"first on line {sheet.table.lines[rows[0]]}. "
        )
        dead = (
            "They count as dead in the next stage. If they were lost, set infer_deaths = false in fit.toml."
        )
        note(start + (dead if as_dead else "They count as lost. If they died, write 'dead' in that stage."))
