"""A threshold and a sum of degree-days, from the straight part of a stage's rates (Campbell et al. 1974)."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import linregress

from pestrisk.workflows.fit.statistics.choice import FEWEST_TEMPERATURES
from pestrisk.workflows.fit.statistics.points import Points

# An end point is off the line if it misses by this share of the highest rate, and by twice the scatter.
OFF_THE_LINE = 0.05


@dataclass(frozen=True)
class Line:
    """rate = (temperature − lower) / needed, level from `upper` on."""

    points: Points
    used: np.ndarray  # which of the points
    lower: float
    needed: float
    lower_error: float
    needed_error: float
    correlation: float
    r2: float
    upper: float | None  # None if the rates never level off


def fit_line(points: Points) -> Line | None:
    """None unless the rates rise over enough temperatures."""
    temperatures = np.unique(points.temperature)
    means = points.means()
    if not means.any():
        return None
    least_miss = OFF_THE_LINE * means.max()
    # One high point in the middle of noisy data must not end the line.
    top = temperatures[means >= means.max() - least_miss][-1]
    if len(kept := list(temperatures[(means > 0) & (temperatures <= top)])) < FEWEST_TEMPERATURES:
        return None
    while len(kept) > FEWEST_TEMPERATURES:
        if _miss(points, kept, -1) < -least_miss:
            del kept[-1]
        elif _miss(points, kept, 0) > least_miss:
            del kept[0]
        else:
            break
    used = np.isin(points.temperature, kept)
    temperature = points.temperature[used]
    rate = points.value[used]
    slope, intercept, r, _, error = linregress(temperature, rate)
    if slope * np.ptp(kept) < least_miss:
        return None
    # Campbell's errors, which the delta method gives.
    needed_error = error / slope**2
    lever = np.hypot(rate.mean(), slope * temperature.std())
    return Line(
        points,
        used,
        lower=-intercept / slope,
        needed=1 / slope,
        lower_error=needed_error * lever,
        needed_error=needed_error,
        correlation=-rate.mean() / lever,
        r2=r**2,
        upper=(means.max() - intercept) / slope if kept[-1] < temperatures[-1] else None,
    )


def _miss(points: Points, kept: list[float], end: int) -> float:
    """How far an end lies above the line of the rest, or 0 within twice their scatter.

    Rates bend below the line towards their optimum, at the end −1, and above it near the threshold.
    """
    # Where there are points to spare, one bent end must not hide the other.
    rest = kept[1:-1] if len(kept) >= FEWEST_TEMPERATURES + 2 else np.delete(kept, end)
    used = np.isin(points.temperature, rest)
    line = linregress(points.temperature[used], points.value[used])
    residuals = points.value - line.intercept - line.slope * points.temperature
    miss = residuals[points.temperature == kept[end]].mean()
    return miss if abs(miss) > 2 * residuals[used].std(ddof=2) else 0
