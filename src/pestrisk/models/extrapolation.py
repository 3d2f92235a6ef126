"""The share of the year that lies outside the temperatures at which a species was tested."""

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.models.packing import Cells, copy_year, empty_year
from pestrisk.simd.arrays import Array, Scratch
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lane_math import arccos_over_pi
from pestrisk.simd.lanes import LANES, Lanes, absolute, any_lane, single, where
from pestrisk.simd.memory import load, store
from pestrisk.simd.steps import inline


def extrapolation(tested: tuple[float, float], cells: Cells, warmings: Array) -> Array:
    """(warming, cell), for (warming, day) shifts in °C. Time follows the half-day cosines."""
    out = np.zeros((len(warmings), len(cells.start_day), LANES), np.float32)
    warmings = np.array(warmings, np.float32, order="C")
    _run(cells.temperatures, warmings, float(tested[0]), float(tested[1]), empty_year(), out)
    return cells.unpack(out)


def extrapolation_of_readings(tested: tuple[float, float], readings: Array) -> float:
    return np.mean(readings != readings.clip(*tested))


@inline
def _share_beyond(margin: Lanes, amplitude: Lanes) -> Lanes:
    """Of a cosine whose middle is `margin` short of a limit."""
    crosses, all_or_none = absolute(margin) < amplitude, where(margin < 0, 1, 0)
    return (
        where(crosses, arccos_over_pi(margin / amplitude), all_or_none) if any_lane(crosses) else all_or_none
    )


@kernel
def _run(
    temperatures: Array, warmings: Array, coldest: float, hottest: float, year: Scratch, out: Array
) -> None:
    for group in range(len(temperatures)):
        for scenario in range(len(warmings)):
            copy_year(temperatures, group, 0, warmings[scenario], year, 0)
            outside = single(0)
            for day in range(1, DAYS + 1):
                for half in range(2):
                    night, noon = load(year.low, day + half), load(year.high, day)
                    middle, amplitude = (night + noon) * 0.5, absolute(noon - night) * 0.5
                    outside += _share_beyond(middle - coldest, amplitude)
                    outside += _share_beyond(hottest - middle, amplitude)
            store(outside / (2 * DAYS), out, scenario, group)
