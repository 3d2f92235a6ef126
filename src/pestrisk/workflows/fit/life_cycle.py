"""Which stages make the life cycle, and in which order."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, note, suggest
from pestrisk.io.tables import plain_name
from pestrisk.io.totals import mentions_total
from pestrisk.workflows.fit.experiment import Cohort, Experiment, Median
from pestrisk.workflows.fit.settings import Settings
from pestrisk.workflows.fit.stage_names import (
    ADULT,
    EGG,
    JUVENILE,
    ORDER,
    OVIPOSITION,
    PUPA,
    in_order,
    is_whole,
    rank_of,
    sums_stages,
)


def life_cycle(experiment: Experiment, settings: Settings) -> list[str]:
    """The immature stages in order, with any that the others show to be missing."""
    seen = experiment.stages()
    if settings.stages:
        stages = settings.stages
    else:
        stages = [name for name in seen if not _sums_others(name, seen, experiment)] or seen
        stages = _with_gaps_filled(_in_order(stages))
    for name in seen:
        if name not in stages:
            note(f"The data of '{name}' are left out. To use them, list it among 'stages' in fit.toml.")
    for name in (*settings.equations, *settings.distributions):
        if name not in (known := [*stages, ADULT, OVIPOSITION]):
            raise InputError(f"fit.toml: there is no stage '{name}'. {suggest(name, known)}")
    return stages


def infer_deaths(experiment: Experiment, stages: list[str]) -> None:
    """Add the cohorts that entered a stage and all died in it, of which a list of finishers has no trace."""
    for before, stage in pairwise(stages):
        entered = experiment.cohorts_of(before).groupby("temperature").survived.sum()
        started = experiment.cohorts_of(stage).groupby("temperature").started.sum()
        same_insects = len(started) > 1 and (entered.reindex(started.index) == started).all()
        if stage in experiment.finishers_only and same_insects:
            lost = entered[entered > 0].drop(started.index)
            experiment.cohorts += [Cohort(stage, float(at), count, 0) for at, count in lost.items()]
            if where := " and ".join(f"{at:g}" for at in lost.index):
                note(
                    f"Insects entered the {stage} stage at {where} °C and "
                    "none is listed as finishing it, so all count as dead. If they were not followed, "
                    "set infer_deaths = false in fit.toml."
                )


def _sums_others(stage: str, stages: list[str], experiment: Experiment) -> bool:
    """By its name, or under a name that is not known, by its times."""
    if is_whole(stage) or sums_stages(stage, stages):
        return True
    if rank_of(stage) is not None:
        return False
    medians = pd.DataFrame(experiment.medians, columns=Median._fields)
    days = (
        medians[medians.stage.isin(stages)].groupby(["temperature", "stage"]).days.mean().unstack().dropna()
    )
    if stage not in days or min(days.shape) < 3:
        return mentions_total(stage)
    own = days.pop(stage)
    return mentions_total(stage) or bool(np.allclose(days.sum(axis="columns"), own, rtol=0.03))


def _in_order(stages: list[str]) -> list[str]:
    if len(stages) > 1 and any(rank_of(stage) is None for stage in stages):
        note(f"Stages are taken in the order {', '.join(stages)}. If wrong, set 'stages' in fit.toml.")
    return in_order(stages)


def _with_gaps_filled(stages: list[str]) -> list[str]:
    """A life cycle that lacks a stage would run too fast and lose too few, with nothing to show it."""
    names = [plain_name(stage) for stage in stages]
    if not all(re.search("|".join(ORDER), name) and not is_whole(name) for name in names):
        return stages

    def has(words: str) -> bool:
        return any(re.search(words, name) for name in names)

    # Aphids and their like have nymphs alone.
    if has("nymph|^n\\d") and not has(f"{EGG}|larva|{PUPA}"):
        note("With no egg stage, the young are taken to be born alive. If not, set 'stages' in fit.toml.")
        return stages
    gaps = [] if has(EGG) else ["egg"]
    gaps += [] if has(JUVENILE) else ["nymph" if has("puparium") else "larva"]
    gaps += ["pupa"] if has("larva|^l\\d") and not has(f"nymph|{PUPA}") else []
    if gaps:
        note(f"The life cycle seems to lack {' and '.join(gaps)}. If it does not, set 'stages' in fit.toml.")
    return _in_order(stages + gaps)
