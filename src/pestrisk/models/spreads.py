"""Spells in the kernels: the scatter of each day about a smooth year."""

from pestrisk.climate.dates import DAYS
from pestrisk.climate.spells import LEAST_SPREAD
from pestrisk.models.packing import LOW, on_day
from pestrisk.simd.arrays import Array, aligned
from pestrisk.simd.lanes import LANES, maximum
from pestrisk.simd.memory import load_wide, store
from pestrisk.simd.steps import inline


def empty_spreads() -> Array:
    """Room for `fill_spreads`. It holds zeros, which is right for real weather."""
    return aligned((DAYS, 2, LANES))


@inline
def fill_spreads(spreads: Array, weights: Array, group: int, out: Array) -> None:
    """A group's standard deviations of the minimum and the maximum, by day of the calendar."""
    for day in range(DAYS if len(spreads) else 0):
        if len(weights):
            store(maximum(on_day(spreads, group, weights, day), LEAST_SPREAD), out, day, LOW, 0)
        else:
            store(load_wide(spreads, group, day, LOW, 0), out, day, LOW, 0)
