"""A study from its tables: its stages, its causes and what is known of each cohort."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from pestrisk.feedback import InputError, note, suggest
from pestrisk.io.roles import Assigned
from pestrisk.workflows.field.reading.column_roles import QUANTITIES, SURVIVED
from pestrisk.workflows.field.reading.counts import count_fates
from pestrisk.workflows.field.reading.entries import Facts, Row, read_rows
from pestrisk.workflows.field.reading.words import folded, is_adult
from pestrisk.workflows.field.statistics.marginals import ALL, Array
from pestrisk.workflows.field.statistics.study import Study

FIRST_TO_MASK = ("dislodg", "predat")
UNTREATED = "field"
MOST = {"stages": 30, "causes": 50, "cohorts": 2_000, "treatments": 50, "insects": 500_000_000}
BY_STAGE = {"entering", SURVIVED, *(name for name, each in QUANTITIES.items() if each.by_stage)}


def read_study(
    paths: Sequence[Path], stages: Sequence[str] = (), masking: Sequence[str] = (), columns: Assigned = None
) -> Study:
    """`stages` is the order of life. `masking` names the causes that mask the others, or is ["none"]."""
    rows = read_rows(paths, stages, columns)
    fated = [row for row in rows if row.fates]
    _check_size(paths[0], fated, stages)
    order = list(stages) or _order_of_life(fated)
    _check_adults_count_once(fated, order[-1])
    emerged = [row for row in rows if is_adult(row.stage) and "entering" in row.facts]
    rows = [_in_known_stage(row, order) for row in rows]
    cohorts = list(dict.fromkeys(row.cohort for row in fated))
    facts = _facts(rows, cohorts)
    simultaneous = [folded(name) for name in masking] == ["none"]
    causes = _causes(rows, [] if simultaneous else masking)
    fates, continues = count_fates([row for row in rows if row.fates], facts, cohorts, order, causes)
    _note_causes(causes, simultaneous)
    _note_adults(emerged, dict(zip(cohorts, fates[:, -1, -1].tolist(), strict=True)), order[-1])
    species = {facts[key] for key in facts if key[0] == "species"}
    if len(species) > 1:
        raise InputError(f"{paths[0]}: has the species {', '.join(sorted(species))}. Analyse one at a time.")
    return Study(
        cohorts=cohorts,
        stages=order,
        causes=causes,
        masking=not simultaneous,
        fates=fates,
        continues=continues,
        treatment=_labels("treatment", facts, fated, cohorts, UNTREATED),
        year=_labels("year", facts, fated, cohorts, ""),
        values={name: _values(name, facts, cohorts, order) for name in QUANTITIES},
        species=next(iter(species), ""),
    )


def _check_size(path: Path, rows: list[Row], stages: Sequence[str]) -> None:
    entering = {(row.cohort, row.stage): float(row.facts.get("entering", 0)) for row in rows}
    sizes = {
        "stages": len({row.stage for row in rows} | {*stages}),
        "causes": len({fate for row in rows for fate in row.fates}),
        "cohorts": len({row.cohort for row in rows}),
        "treatments": len({row.facts.get("treatment") for row in rows}),
        "insects": max(sum(entering.values()), sum(sum(row.fates.values()) for row in rows)),
    }
    for name, size in sizes.items():
        if size > MOST[name]:
            raise InputError(
                f"{path}: the study has {size:,.0f} {name}, and the limit is {MOST[name]:,}. Check that each "
                "column holds what its heading says, or analyse the study in parts."
            )


def _note_adults(emerged: list[Row], survivors: dict[str, int], last: str) -> None:
    for row in emerged:
        if (adults := row.facts["entering"]) != survivors[row.cohort]:
            note(
                f"{row.place}: gives {adults} adults, but {survivors[row.cohort]} survive '{last}', and that "
                "number is used. If the others died in that stage, add them to its deaths."
            )


def _order_of_life(rows: list[Row]) -> list[str]:
    listed = defaultdict(list)
    for row in rows:
        if not is_adult(row.stage):
            listed[row.cohort].append(row.stage)
    order = max((list(dict.fromkeys(stages)) for stages in listed.values()), key=len, default=[])
    if not order:
        raise InputError(f"{rows[0].place}: there are only adults. Give the fates of the immature stages.")
    places = [[order.index(stage) for stage in stages if stage in order] for stages in listed.values()]
    if not all(row.counted for row in rows) or any(each != sorted(each) for each in places):
        raise InputError(
            f"{rows[0].place}: the rows do not show in which order the stages come. "
            f'List them in the order of life: --stages "{",".join(order)}".'
        )
    note(f"The stages are taken to come as they are listed: {', '.join(order)}. --stages sets the order.")
    return order


def _check_adults_count_once(rows: list[Row], last: str) -> None:
    survivors = [row for row in rows if row.counted and row.fates.get(SURVIVED)]
    emerged = {row.cohort for row in survivors if row.stage == last}
    for row in survivors:
        if is_adult(row.stage) and row.cohort in emerged:
            raise InputError(f"{row.place}: these adults also stand as survivors of '{last}'. Remove either.")


def _in_known_stage(row: Row, stages: list[str]) -> Row:
    if is_adult(row.stage):
        if any(count for fate, count in row.fates.items() if fate != SURVIVED):
            raise InputError(
                f"{row.place}: adults' deaths are not part of the life table. Remove them, and give the "
                "adults' mean days in a column 'longevity'."
            )
        # An insect last seen as an adult has survived the last immature stage.
        facts = {f"adult_{name}": row.facts[name] for name in ("temperature", "density") if name in row.facts}
        facts |= {name: value for name, value in row.facts.items() if name not in BY_STAGE}
        return row._replace(stage=stages[-1], facts=facts, fates=row.fates if row.fates.get(SURVIVED) else {})
    if row.stage and row.stage not in stages:
        raise InputError(
            f"{row.place}: '{row.stage}' is not among the stages. {suggest(row.stage, stages)} "
            "--stages lists them."
        )
    return row


def _facts(rows: list[Row], cohorts: list[str]) -> Facts:
    facts: Facts = {}
    for row in rows:
        if row.cohort not in cohorts:
            raise InputError(
                f"{row.place}: the cohort '{row.cohort}' has no fates. {suggest(row.cohort, cohorts)}"
            )
        for name, value in row.facts.items():
            first = facts.setdefault((name, row.cohort, row.stage if name in BY_STAGE else ""), value)
            if first != value:
                raise InputError(
                    f"{row.place}: '{name}' of the cohort '{row.cohort}' is {value} here, and {first} "
                    "before. Correct one, or give different cohorts different names."
                )
    return facts


def _labels(name: str, facts: Facts, rows: list[Row], cohorts: list[str], default: str) -> list[str]:
    labels = {cohort: facts.get((name, cohort, ""), "") for cohort in cohorts}
    for row in rows if any(labels.values()) else ():
        if folded(labels[row.cohort]) in ("", ALL):
            raise InputError(
                f"{row.place}: the cohort '{row.cohort}' needs a {name}, other than '{ALL}'. Add one."
            )
    return [label or default for label in labels.values()]


def _values(name: str, facts: Facts, cohorts: list[str], stages: list[str]) -> Array:
    whole = np.array([facts.get((name, cohort, ""), np.nan) for cohort in cohorts])
    if name not in BY_STAGE:
        return whole
    values = np.array([[facts.get((name, cohort, stage), np.nan) for stage in stages] for cohort in cohorts])
    if name == "temperature":
        # One temperature, on whichever of a cohort's rows, is the cohort's.
        highest = np.fmax.reduce(values, 1)
        whole = np.where(np.isnan(whole) & (highest == np.fmin.reduce(values, 1)), highest, whole)
    return np.where(np.isnan(values), whole[:, None], values)


def _causes(rows: list[Row], masking: Sequence[str]) -> list[str]:
    listed = {fate: row.place for row in rows for fate in row.fates if fate != SURVIVED}
    killing = {fate for row in rows for fate, count in row.fates.items() if count}
    for name, place in [*listed.items(), *((row.stage, row.place) for row in rows)]:
        if folded(name) == ALL:
            raise InputError(f"{place}: '{name}' stands for a total in the results. Remove or rename it.")
    known = {folded(cause): cause for cause in listed}
    for name in masking:
        if folded(name) not in known:
            raise InputError(f"--masking: '{name}' is not a cause in the tables. {suggest(name, listed)}")
    first = [known[folded(name)] for name in masking]
    first = first or [cause for stem in FIRST_TO_MASK for cause in listed if stem in cause.casefold()]
    causes = [cause for cause in dict.fromkeys([*first, *listed]) if cause in killing]
    if not causes:
        raise InputError(
            f"{rows[0].place}: no insect died, so there is no mortality to analyse. Check the table."
        )
    return causes


def _note_causes(causes: list[str], simultaneous: bool) -> None:
    if simultaneous:
        note(f"The causes of death act at once, and the first to strike is recorded: {', '.join(causes)}.")
    elif len(causes) > 1:
        note(f"Each cause of death masks those after it: {', '.join(causes)}. --masking sets the order.")
    for at, cause in enumerate(causes):
        for near in get_close_matches(cause, causes[:at], n=1, cutoff=0.9):
            note(f"'{cause}' and '{near}' are counted as two causes. If they are one, correct the spelling.")
