"""Which stages make the life cycle, and in which order."""

import re
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, note, require_at_most, require_known
from pestrisk.io.table import plain_name
from pestrisk.workflows.fit.experiment import Experiment
from pestrisk.workflows.fit.settings import Settings
from pestrisk.workflows.fit.stage_names import (
    ADULT,
    OVIPOSITION,
    in_order,
    is_whole,
    rank_of,
    sums_stages,
)

MOST_STAGES = 30
PUPA = "pupa|mummy|momia|cocoon"


def life_cycle(experiment: Experiment, settings: Settings) -> list[str]:
    """The immature stages in order, with any that the others show to be missing."""
    seen = experiment.stages
    remedy = "Check that the column 'stage' holds their names, or join some."
    require_at_most(MOST_STAGES, len(settings.stages or seen), "stages", "The life cycle", remedy)
    parts = (name for name in seen if not (is_whole(name) or sums_stages(name, seen)))
    stages = settings.stages or in_order(_with_gaps_filled(list(parts) or seen))
    if not settings.stages and len(stages) > 1 and None in map(rank_of, stages):
        _refuse_sums(experiment, stages)
    for name in seen:
        if name not in stages:
            note(f"The data of '{name}' are left out. To use them, list it among 'stages' in fit.toml.")
    named = [*settings.equations, *settings.distributions]
    require_known(named, [*stages, ADULT, OVIPOSITION], "fit.toml: there is no stage")
    return stages


def _refuse_sums(experiment: Experiment, stages: list[str]) -> None:
    """A total under an unknown name would count as a stage, and double the life cycle."""
    medians = experiment.medians[experiment.medians.stage.isin(stages)]
    days = medians.pivot_table("days", "temperature", "stage").dropna()
    for stage in stages:
        is_timed = stage in days and min(days.shape) >= 3
        adds_up = is_timed and np.allclose(days.drop(columns=stage).sum(axis=1), days[stage], rtol=0.03)
        if rank_of(stage) is None and (adds_up or re.search(r"\btotal\b", stage)):
            raise InputError(
                f"'{stage}' seems to sum the other stages. Call it total, or set 'stages' in fit.toml."
            )


def infer_deaths(experiment: Experiment, stages: list[str]) -> None:
    """Add the cohorts that entered a stage and all died in it, of which a list of finishers has no trace."""
    for before, stage in pairwise(stages):
        entered = experiment.cohorts_of(before).groupby("temperature").survived.sum()
        started = experiment.cohorts_of(stage).groupby("temperature").started.sum()
        same_insects = len(started) > 1 and (entered.reindex(started.index) == started).all()
        if stage in experiment.finishers_only and same_insects:
            lost = entered[entered > 0].drop(started.index)
            died = lost.reset_index(name="started").assign(stage=stage, survived=0, batch="")
            experiment.cohorts = pd.concat([experiment.cohorts, died])
            if where := " and ".join(f"{at:g}" for at in lost.index):
                note(
                    f"Insects entered the {stage} stage at {where} °C and "
                    "none is listed as finishing it, so all count as dead. If they were not followed, "
                    "add --no-infer-deaths."
                )


def _with_gaps_filled(stages: list[str]) -> list[str]:
    """A life cycle that lacks a stage would run too fast and lose too few, with nothing to show it."""
    if None in map(rank_of, stages) or any(map(is_whole, stages)):
        if len(stages) > 1:
            note(f"Stages are taken in the order {', '.join(stages)}. If wrong, set 'stages' in fit.toml.")
        return stages
    has = partial(re.search, string="\n".join(map(plain_name, stages)), flags=re.MULTILINE)
    # Aphids and their like have nymphs alone.
    if has("nymph|^n\\d") and not has(f"egg|larva|{PUPA}"):
        note("With no egg stage, the young are taken to be born alive. If not, set 'stages' in fit.toml.")
        return stages
    gaps = [] if has("egg") else ["egg"]
    gaps += [] if has(r"larva|instar|crawler|nymph|^[ln]\d") else ["nymph" if has("puparium") else "larva"]
    gaps += ["pupa"] if has("larva|^l\\d") and not has(f"nymph|{PUPA}") else []
    if gaps:
        note(f"The life cycle seems to lack {' and '.join(gaps)}. If it does not, set 'stages' in fit.toml.")
    return stages + gaps
