"""From the cohorts' dates to the population's: its mean dates, its stages and its diapause."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.climate.sun import day_length
from pestrisk.feedback import InputError
from pestrisk.models.phenology.cycle import Cycle, Step
from pestrisk.models.phenology.kernel import NEVER
from pestrisk.simd.arrays import Array


class Voltinism(NamedTuple):
    """By (step, cohort, …): as each stands when the step is over, or else at the year's end."""

    in_diapause: Array
    attempted: Array
    potential: Array


def weighted(cycle: Cycle, values: Array) -> Array:
    """The mean of (cohort, …) values. Summed in order, so that no cell's depends on the others."""
    return np.asarray(sum(weight * each for weight, each in zip(cycle.weights, values, strict=True)))


def mean_day(cycle: Cycle, days: Array) -> Array:
    """Over those of the cohorts, along the first axis, in which the event happens."""
    share = weighted(cycle, days < NEVER)
    mean = weighted(cycle, np.where(days < NEVER, days, 0)) / np.where(share > 0, share, 1)
    return np.where(share > 0, mean, NEVER)


def voltinism(
    cycle: Cycle, steps: Sequence[Step], ends: Array, first_day: Array, latitude: Array
) -> Voltinism:
    """Grevstad et al. 2022. `first_day` is the calendar day, from 0, that begins each cell's season."""
    from scipy.special import ndtr

    diapause = cycle.part.diapause
    assert diapause
    if np.isnan(latitude).any():
        raise InputError("Diapause by day length needs the weather's latitude. Add --latitude.")
    sensitive, resting = map(cycle.part.place_of, (diapause.sensitive_stage, diapause.resting_stage))
    found = Voltinism(*np.zeros((3, *ends.shape), np.float32))
    share, attempted, potential = np.zeros((3, *ends.shape[1:]), np.float32)
    for index, (step, ended) in enumerate(zip(steps, ends < NEVER, strict=False)):
        if index and step.stage == sensitive and (reached := (day := ends[index - 1] + 1) < NEVER).any():
            hours = day_length(latitude, (day + first_day) % DAYS)
            share += (
                reached * (1 - share) * ndtr((diapause.critical_day_length - hours) / diapause.day_length_sd)
            )
        if step.ends_generation:
            attempted += ended * (1 - share)
        if index and step.stage == resting:
            potential += ended
        found.in_diapause[index], found.attempted[index], found.potential[index] = share, attempted, potential
    return found


def stage_names(cycle: Cycle) -> list[str]:
    """Those of `stage_shares`."""
    names = [stage.name for stage in cycle.stages]
    return [f"overwintering {names[cycle.winter]}", *names, *(["in diapause"] if cycle.part.diapause else [])]


def stage_shares(
    cycle: Cycle, steps: Sequence[Step], ends: Array, day: Array, in_diapause: Array | None
) -> Array:
    """(stage, …): the population's share in each at the end of a day of the season.

    Those that are bound for diapause go on to the end of the resting stage, and then stop.
    """
    now = np.minimum((ends <= day).sum(axis=0), len(ends) - 1)
    stage = np.array([0, *(step.stage + 1 for step in steps[1 : len(ends)])])[now]
    resting = np.zeros(now.shape)
    if in_diapause is not None and cycle.part.diapause:
        can_rest = cycle.part.place_of(cycle.part.diapause.resting_stage)
        for index in range(1, len(ends)):
            if steps[index].stage == can_rest:
                resting = np.where(now > index, in_diapause[index], resting)
    shares = [(stage == place) * (1 - resting) for place in range(len(cycle.stages) + 1)]
    if in_diapause is not None:
        shares.append(resting)
    return np.array([weighted(cycle, each) for each in shares])
