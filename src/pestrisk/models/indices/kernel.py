"""ILCYM's risk indices (Sporleder et al. 2016), from each day's means of the curves."""

import math

from pestrisk.climate.dates import DAYS
from pestrisk.models.ilcym.day_means import OVIPOSITION, Biology, net_reproduction
from pestrisk.simd.arrays import Array
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lane_math import log
from pestrisk.simd.lanes import Lanes, maximum, single, where
from pestrisk.simd.memory import lane_of, load
from pestrisk.simd.steps import inline

NAMES = ("establishment_index", "generation_index", "activity_index", "survival_index")
LN10 = math.log(10)


@inline
def generation_time(means: Array, day: int, life: Biology) -> Lanes:
    """G = Σ 1/r + 1/o, which is infinite if a stage stands still."""
    time = 1 / load(means, day, 2 * life.stages + OVIPOSITION)
    for stage in range(life.stages):
        time += 1 / load(means, day, stage)
    return time


@inline
def survival_index(means: Array, life: Biology) -> Lanes:
    index = single(1)
    for stage in range(life.stages):
        days_survived = single(0)
        for day in range(DAYS):
            days_survived += where(load(means, day, life.stages + stage) > life.lethal_survival, 1, 0)
        index *= days_survived / DAYS
    return index


@inline
def risk_indices(means: Array, life: Biology) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The establishment, generation, activity and survival index of a group of cells."""
    days_increasing, generations, increase = single(0), single(0), single(0)
    for day in range(DAYS):
        r0 = net_reproduction(means, day, life)
        share_of_generation = 1 / generation_time(means, day, life)
        days_increasing += where(r0 > 1, 1, 0)
        generations += share_of_generation
        increase += log(maximum(r0, 1)) * share_of_generation
    return days_increasing / DAYS, generations, increase / LN10, survival_index(means, life)


@kernel
def indices_at_one_place(means: Array, life: Biology) -> list[float]:
    return [lane_of(index, 0) for index in risk_indices(means, life)]
