"""A year's °C·days below a cold threshold and above a heat threshold."""

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.models.packing import HIGH, LOW, Cells
from pestrisk.models.spreads import empty_spreads, fill_spreads
from pestrisk.simd.arrays import Array, aligned
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lane_math import normal_loss
from pestrisk.simd.lanes import LANES, Lanes, absolute, any_lane, maximum, minimum, single, where
from pestrisk.simd.memory import item, load, store
from pestrisk.simd.steps import inline

COLD, HEAT = 0, 1
FAR = 5  # standard deviations, beyond which spells add under 10⁻⁷ of one


def stress(cold: float, heat: float, cells: Cells, warmings: Array) -> tuple[Array, Array]:
    """The sums as (COLD or HEAT, warming, cell), and the last cell's by (COLD or HEAT, day of its season)."""
    out = np.empty((2, len(warmings), len(cells.start_day), LANES), np.float32)
    running, warmings = aligned((2, DAYS, LANES)), np.array(warmings, np.float32, order="C")
    climate = cells.temperatures, cells.season_start, cells.spreads, cells.weights, warmings
    _run(*climate, float(cold), float(heat), empty_spreads(), running, out)
    return cells.unpack(out), running[..., -1]


@inline
def _expected_excess(excess: Lanes, spread: Lanes) -> Lanes:
    """Of a normally distributed temperature, whose mean lies `excess` beyond the threshold."""
    near = absolute(excess) < spread * FAR
    if not any_lane(near):
        return maximum(excess, 0)
    return maximum(excess, 0) + where(near, spread * normal_loss(minimum(absolute(excess) / spread, FAR)), 0)


@kernel
def _run(
    temperatures: Array,
    season_start: Array,
    spreads: Array,
    weights: Array,
    warmings: Array,
    cold: float,
    heat: float,
    spread: Array,
    running: Array,
    out: Array,
) -> None:
    for group in range(len(temperatures)):
        fill_spreads(spreads, weights, group, spread)
        for scenario in range(len(warmings)):
            colds, heats, day = single(0), single(0), season_start[group]
            for row in range(DAYS):
                low = load(temperatures, group, day, LOW) + item(warmings, scenario, day)
                high = load(temperatures, group, day, HIGH) + item(warmings, scenario, day)
                colds += _expected_excess(cold - low, load(spread, day, LOW))
                heats += _expected_excess(high - heat, load(spread, day, HIGH))
                store(colds, running, COLD, row)
                store(heats, running, HEAT, row)
                day = day + 1 if day + 1 < DAYS else 0
            store(colds, out, COLD, scenario, group)
            store(heats, out, HEAT, scenario, group)
