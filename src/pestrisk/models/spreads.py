"""Spells in the kernels: the scatter of each day about a smooth year."""

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.climate.spells import LEAST_SPREAD
from pestrisk.models.packing import HIGH, LOW
from pestrisk.simd.arrays import Array, Scratch, scratch
from pestrisk.simd.lanes import LANES, maximum, multiply_add, single
from pestrisk.simd.memory import load, store
from pestrisk.simd.steps import inline


def empty_spreads() -> Scratch:
    """Room for `fill_spreads`. It holds zeros, which is right for real weather."""
    return scratch(low=(np.float32, (DAYS, LANES)), high=(np.float32, (DAYS, LANES)))


@inline
def fill_spreads(spreads: Array, weights: Array, group: int, out: Scratch) -> None:
    """A group's standard deviations of the minimum and the maximum, by day of the calendar."""
    for day in range(DAYS if len(spreads) else 0):
        if len(weights):
            low, high = single(0), single(0)
            for month in range(12):
                low = multiply_add(load(spreads, group, month, LOW), weights[day, month], low)
                high = multiply_add(load(spreads, group, month, HIGH), weights[day, month], high)
            low, high = maximum(low, LEAST_SPREAD), maximum(high, LEAST_SPREAD)
        else:
            low, high = load(spreads, group, day, LOW), load(spreads, group, day, HIGH)
        store(low, out.low, day)
        store(high, out.high, day)
