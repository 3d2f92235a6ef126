"""Insects by cohort, stage and fate, with every count accounted for."""

from itertools import pairwise

import numpy as np

from pestrisk.feedback import InputError, note
from pestrisk.workflows.field.reading.column_roles import SURVIVED
from pestrisk.workflows.field.reading.entries import Facts, Row
from pestrisk.workflows.field.reading.words import SURVIVAL_WORDS
from pestrisk.workflows.field.statistics.marginals import Counts, Flags


def _tally(
    rows: list[Row], cohorts: list[str], stages: list[str], causes: list[str]
) -> tuple[Counts, dict[tuple[int, int], str]]:
    """The fates as the rows give them, and a place in the tables for each (cohort, stage)."""
    fates = np.zeros((len(cohorts), len(stages), len(causes) + 1), np.int64)
    kinds, places, seen = [*causes, SURVIVED], {}, set()
    for row in rows:
        cell = cohorts.index(row.cohort), stages.index(row.stage)
        for fate, count in row.fates.items():
            # Females and males may each have a row of survivors, which must add up with the deaths.
            adds_up = fate == SURVIVED and "entering" in row.facts
            if (cell, fate) in seen and not adds_up and row.facts.keys() & {"entering", SURVIVED}:
                raise InputError(
                    f"{row.place}: '{row.stage}' of the cohort '{row.cohort}' is given twice. "
                    "Remove one row, or give different cohorts different names."
                )
            seen.add((cell, fate))
            if count:
                fates[*cell, kinds.index(fate)] += count
        places[cell] = row.place
    return fates, places


def _group_ends(fates: Counts, stages: list[str], place: str) -> Flags:
    """A marked group ends where some insect is recorded as a survivor; others were followed further."""
    ends = fates[..., -1].sum(0) > 0
    lacking = (fates[:, :-1, -1] == 0) & (fates[:, 1:].sum(-1) > 0)
    for at in np.flatnonzero(ends[:-1] & (lacking.sum(0) > len(fates) / 2))[:1]:
        raise InputError(
            f"{place}: only a few cohorts record survivors of '{stages[at]}', so it is unclear whether "
            f"those in '{stages[at + 1]}' were marked afresh. Give each insect once, in the last stage that "
            "it reached, or give counts with a column 'entering'."
        )
    return ends


def count_fates(
    rows: list[Row], facts: Facts, cohorts: list[str], stages: list[str], causes: list[str]
) -> tuple[Counts, Flags]:
    fates, places = _tally(rows, cohorts, stages, causes)
    stated = {key[1] for key in facts if key[0] in ("entering", SURVIVED)}
    ends = _group_ends(fates[[cohort not in stated for cohort in cohorts]], stages, rows[0].place)
    continues = np.zeros(fates.shape[:2], bool)
    for at, cohort in enumerate(cohorts):
        start = next(place for cell, place in places.items() if cell[0] == at)
        names = [
            f"{places.get((at, i), start)}: '{stage}' of the cohort '{cohort}'"
            for i, stage in enumerate(stages)
        ]
        if cohort in stated:
            for i, stage in enumerate(stages):
                given = (facts.get((name, cohort, stage)) for name in ("entering", SURVIVED))
                _balance(fates[at, i], *given, name=names[i])
        elif not ends[-1]:
            raise InputError(
                f"{start}: no insect is recorded as surviving '{stages[-1]}'. Add a column 'entering', or "
                f"give survivors one of the fates {', '.join(SURVIVAL_WORDS)}."
            )
        else:
            for i in np.flatnonzero(~ends)[::-1]:
                fates[at, i, -1] = fates[at, i + 1].sum()
        entering, survivors = fates[at].sum(-1), fates[at, :, -1]
        continues[at, 1:] = entering[1:] == survivors[:-1]
        for i in np.flatnonzero((entering == 0) & ~continues[at])[:1]:
            raise InputError(f"{names[i]} has no insects. Add its row, or correct the stage's name.")
    _note_groups(fates, continues, cohorts, stages)
    return fates, continues


def _balance(fates: Counts, entering: int | None, survived: int | None, *, name: str) -> None:
    """Fill in a stage's survivors."""
    deaths, survived = fates[:-1].sum(), fates[-1] or survived
    if entering is None and survived is None and deaths:
        raise InputError(f"{name} does not say how many insects entered. Fill in 'entering'.")
    if entering is not None and deaths > entering:
        raise InputError(f"{name} has {deaths} deaths among {entering} insects. Correct the counts.")
    if entering is not None and survived is not None and deaths + survived != entering:
        raise InputError(
            f"{name} has {deaths} deaths and {survived} survivors, but {entering} insects entered. "
            "Correct the counts."
        )
    fates[-1] = (survived or 0) if entering is None else entering - deaths


def _note_groups(fates: Counts, continues: Flags, cohorts: list[str], stages: list[str]) -> None:
    for at, (before, stage) in enumerate(pairwise(stages), 1):
        fresh = np.flatnonzero(~continues[:, at])
        if len(fresh) > len(cohorts) / 2:
            note(f"The insects in '{stage}' are taken as marked afresh, not as survivors of '{before}'.")
        elif len(fresh):
            note(
                f"In {len(fresh)} of the cohorts, those entering '{stage}' are not the survivors of "
                f"'{before}' ('{cohorts[fresh[0]]}': {fates[fresh[0], at].sum()} and "
                f"{fates[fresh[0], at - 1, -1]}), so they are taken as marked afresh. "
                "If they were not, correct the counts."
            )
