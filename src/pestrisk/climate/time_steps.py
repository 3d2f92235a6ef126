"""Monthly to daily to hourly temperatures."""

from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pestrisk.climate.sun import PEAK_HOUR, sunrise
from pestrisk.climate.variables import Variable

Daily = Literal["spline", "step"]
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
HOURS = np.arange(24) + 0.5


@cache
def daily_weights(method: Daily | Literal["linear"]) -> NDArray[np.float64]:
    """The (365, 12) matrix from monthly means to days. All methods but "linear" keep each month's mean."""
    month_of_day = np.repeat(np.eye(12), MONTH_DAYS, axis=0)
    if method == "step":
        return month_of_day
    knots, noons = np.cumsum(MONTH_DAYS) - MONTH_DAYS / 2, np.arange(365) + 0.5
    if method == "linear":
        return np.column_stack([np.interp(noons, knots, month, period=365) for month in np.eye(12)])
    from_knots = periodic_spline(knots, noons, 365)
    return from_knots @ np.linalg.inv((month_of_day / MONTH_DAYS).T @ from_knots)


def weights_of(variable: Variable, daily: Daily) -> NDArray[np.float64]:
    """The `daily_weights` of a variable, in a run with this `daily`."""
    return daily_weights(daily if variable.to_days == "daily" else variable.to_days)


def periodic_spline(knots: NDArray[Any], times: NDArray[Any], period: float) -> NDArray[np.float64]:
    """The matrix from values at `knots` to a periodic cubic spline at `times`.

    Importing scipy's would add half a second to every run; the tests hold this one to it.
    """
    here, widths = np.eye(len(knots)), np.diff(knots, append=knots[0] + period)[:, None]
    after, before, last_widths = np.roll(here, -1, 0), np.roll(here, 1, 0), np.roll(widths, 1, 0)
    bending = (last_widths * before + 2 * (last_widths + widths) * here + widths * after) / 6
    curvature = np.linalg.solve(bending, (after - here) / widths - (here - before) / last_widths)
    left = np.searchsorted(knots, times) - 1
    passed = (times - knots[left])[:, None] % period / widths[left]
    spline = np.zeros((len(times), len(knots)))
    for knot, share in ((left, 1 - passed), ((left + 1) % len(knots), passed)):
        spline += share * here[knot] + (share**3 - share) * widths[left] ** 2 / 6 * curvature[knot]
    return spline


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
