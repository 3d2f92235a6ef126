"""The cold nights and heat waves that monthly normals hide."""

import numpy as np

from pestrisk.simd.arrays import Array

LEAST_SPREAD = 1.0  # °C
# Least-squares fits to 60 sites: a constant, and the effects of a month's mean, of the standard deviation
# of the twelve means, and of the month's daily range.
OF_MINIMA, OF_MAXIMA = (3.01, -0.097, 0.118, 0.040), (2.92, -0.070, 0.083, 0.111)
# Of the sum of the spreads of minima and maxima, that of the day's mean.
MEAN_SPREAD = 0.45


def monthly_spreads(tmin: Array, tmax: Array) -> Array:
    """(2, month, …): the standard deviations of the days' minima and maxima, from (month, …) normals."""
    mean, daily_range = (tmin + tmax) / 2, tmax - tmin
    # Month by month: numpy's own sums take another order for one cell than for many.
    seasons = np.sqrt(sum((mean - sum(mean) / 12) ** 2) / 12)
    spreads = [a + b * mean + c * seasons + d * daily_range for a, b, c, d in (OF_MINIMA, OF_MAXIMA)]
    return np.maximum(spreads, LEAST_SPREAD)


def daily_spreads(tmin: Array, tmax: Array, weights: Array) -> Array:
    """(2, day) for one place's twelve normals."""
    return np.maximum(monthly_spreads(tmin, tmax) @ weights.T, LEAST_SPREAD)
