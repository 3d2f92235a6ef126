"""Monthly to daily to hourly temperatures."""

from functools import cache
from typing import Any, Literal

import numpy as np

from pestrisk.climate.sun import PEAK_HOUR, sunrise
from pestrisk.climate.variables import Variable
from pestrisk.simd.arrays import Array

Daily = Literal["spline", "step"]
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
HOURS = np.arange(24) + 0.5


@cache
def daily_weights(method: Daily | Literal["linear"]) -> Array:
    """The (365, 12) matrix from monthly means to days. All methods but "linear" keep each month's mean."""
    month_of_day = np.repeat(np.eye(12), MONTH_DAYS, axis=0)
    if method == "step":
        return month_of_day
    knots = np.cumsum(MONTH_DAYS) - MONTH_DAYS / 2
    noons = np.arange(365) + 0.5
    if method == "linear":
        return np.column_stack([np.interp(noons, knots, month, period=365) for month in np.eye(12)])
    # Constants, and differences of these quartics, span the periodic cubic splines on the knots.
    passed = (noons[:, None] - knots) / 365 % 1
    splines = np.column_stack([np.ones(365), np.diff((passed * (1 - passed)) ** 2)])
    return splines @ np.linalg.inv((month_of_day / MONTH_DAYS).T @ splines)


def weights_of(variable: Variable, daily: Daily) -> Array:
    """The `daily_weights` of a variable. Totals follow straight lines, which never fall below 0."""
    return daily_weights("linear") / MONTH_DAYS if variable.is_total else daily_weights(daily)


def monthly_sums(days: Array, axis: int = 0) -> Array:
    return np.add.reduceat(days, MONTH_DAYS.cumsum() - MONTH_DAYS, axis=axis)


def uncrossed(tmin: Any, tmax: Any) -> tuple[Any, Any]:
    """Where a minimum passes its maximum, both take their midpoint."""
    middle = (tmin + tmax) / 2
    return np.minimum(tmin, middle), np.maximum(tmax, middle)


def to_daily(tmin: Any, tmax: Any, method: Daily = "spline") -> tuple[Any, Any]:
    """(month, …) minima and maxima to (day, …)."""
    weights = daily_weights(method)
    return uncrossed(np.tensordot(weights, tmin, 1), np.tensordot(weights, tmax, 1))


def de_wit(last_tmax: Any, tmin: Any, tmax: Any, next_tmin: Any, latitude: Any, day: Any) -> Any:
    """A day's 24 temperatures, at half past each hour, along a new last axis (de Wit et al. 1978)."""
    last_tmax, tmin, tmax, next_tmin, rise = (
        np.asarray(values)[..., None] for values in (last_tmax, tmin, tmax, next_tmin, sunrise(latitude, day))
    )
    night = rise + 24 - PEAK_HOUR

    def cosine(start: Any, end: Any, progress: Any) -> Any:
        return (start + end) / 2 + (start - end) / 2 * np.cos(np.pi * progress)

    before_sunrise = cosine(last_tmax, tmin, (HOURS + 24 - PEAK_HOUR) / night)
    morning = cosine(tmin, tmax, (HOURS - rise) / (PEAK_HOUR - rise))
    evening = cosine(tmax, next_tmin, (HOURS - PEAK_HOUR) / night)
    return np.where(rise > HOURS, before_sunrise, np.where(HOURS < PEAK_HOUR, morning, evening))
