"""Spells in the kernels: the scatter of each day about a smooth year."""

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.climate.spells import LEAST_SPREAD
from pestrisk.models.packing import LOW, on_day
from pestrisk.simd.arrays import Array, Scratch, scratch
from pestrisk.simd.lanes import LANES, maximum
from pestrisk.simd.memory import halves, load_wide, store
from pestrisk.simd.steps import inline


def empty_spreads() -> Scratch:
    """Room for `fill_spreads`. It holds zeros, which is right for real weather."""
    return scratch(low=(np.float32, (DAYS, LANES)), high=(np.float32, (DAYS, LANES)))


@inline
def fill_spreads(spreads: Array, weights: Array, group: int, out: Scratch) -> None:
    """A group's standard deviations of the minimum and the maximum, by day of the calendar."""
    for day in range(DAYS if len(spreads) else 0):
        if len(weights):
            both = maximum(on_day(spreads, group, weights, day), LEAST_SPREAD)
        else:
            both = load_wide(spreads, group, day, LOW, 0)
        low, high = halves(both)
        store(low, out.low, day)
        store(high, out.high, day)
