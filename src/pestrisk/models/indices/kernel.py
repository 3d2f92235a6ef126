"""ILCYM's risk indices (Sporleder et al. 2016), from each day's means of the curves."""

import math

from pestrisk.climate.dates import DAYS
from pestrisk.models.ilcym.day_means import OVIPOSITION, Biology, net_reproduction, two_days
from pestrisk.simd.arrays import Array
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lane_math import log
from pestrisk.simd.lanes import Lanes, maximum, single, where, wide
from pestrisk.simd.memory import halves, lane_of
from pestrisk.simd.steps import inline

NAMES = ("establishment_index", "generation_index", "activity_index", "survival_index")
LN10 = math.log(10)


@inline
def generation_time(means: Array, day: int, life: Biology) -> Lanes:
    """G = Σ 1/r + 1/o on this day and the next, which is infinite if a stage stands still."""
    time = 1 / two_days(means, 2 * life.stages + OVIPOSITION, day)
    for stage in range(life.stages):
        time += 1 / two_days(means, stage, day)
    return time


@inline
def _all_days(even_and_odd: Lanes) -> Lanes:
    even, odd = halves(even_and_odd)
    return even + odd


@inline
def survival_index(means: Array, life: Biology) -> Lanes:
    index = single(1)
    for stage in range(life.stages):
        days_survived = wide(0)
        for day in range(0, DAYS, 2):
            days_survived += where(two_days(means, life.stages + stage, day) > life.lethal_survival, 1, 0)
        index *= _all_days(days_survived) / DAYS
    return index


@inline
def risk_indices(means: Array, life: Biology) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The establishment, generation, activity and survival index of a group of cells."""
    days_increasing, generations, increase = wide(0), wide(0), wide(0)
    for day in range(0, DAYS, 2):
        r0 = net_reproduction(means, day, life)
        share_of_generation = 1 / generation_time(means, day, life)
        days_increasing += where(r0 > 1, 1, 0)
        generations += share_of_generation
        increase += log(maximum(r0, 1)) * share_of_generation
    establishment = _all_days(days_increasing) / DAYS
    return establishment, _all_days(generations), _all_days(increase) / LN10, survival_index(means, life)


@kernel
def indices_at_one_place(means: Array, life: Biology) -> list[float]:
    return [lane_of(index, 0) for index in risk_indices(means, life)]
