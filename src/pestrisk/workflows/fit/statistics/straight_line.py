"""A threshold and a sum of degree-days, from the straight part of a stage's rates (Campbell et al. 1974)."""

from dataclasses import dataclass

import numpy as np

from pestrisk.workflows.fit.statistics.choice import FEWEST_TEMPERATURES
from pestrisk.workflows.fit.statistics.points import Array, Points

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
    temperatures, means = np.unique(points.temperature), points.means()
    if not means.any():
        return None
    least_miss = OFF_THE_LINE * means.max()
    # One high point in the middle of noisy data must not end the line.
    top = temperatures[means >= means.max() - least_miss][-1]
    if len(kept := list(temperatures[(means > 0) & (temperatures <= top)])) < FEWEST_TEMPERATURES:
        return None
    while len(kept) > FEWEST_TEMPERATURES:
        if (
            end := next((end for end in (-1, 0) if _bends_away(points, kept, end, least_miss)), None)
        ) is None:
            break
        del kept[end]
    used = np.isin(points.temperature, kept)
    slope, intercept, variance, unscaled = _least_squares(points, used)
    if slope * (kept[-1] - kept[0]) < least_miss:
        return None
    # The delta method, for lower = −intercept / slope and needed = 1 / slope.
    gradients = np.array([[intercept / slope**2, -1 / slope], [-1 / slope**2, 0]])
    shape = gradients @ unscaled @ gradients.T
    lower_error, needed_error = np.sqrt(variance * np.diag(shape))
    correlation = shape[0, 1] / np.sqrt(shape[0, 0] * shape[1, 1])
    r2 = 1 - variance * (used.sum() - 2) / (used.sum() * points.value[used].var())
    upper = float((means.max() - intercept) / slope) if kept[-1] < temperatures[-1] else None
    return Line(
        points, used, -intercept / slope, 1 / slope, lower_error, needed_error, correlation, r2, upper
    )


def _bends_away(points: Points, kept: list[float], end: int, least_miss: float) -> bool:
    """Rates bend below the line towards their optimum, at the end −1, and above it near the threshold."""
    # Where there are points to spare, one bent end must not hide the other.
    rest = kept[1:-1] if len(kept) >= FEWEST_TEMPERATURES + 2 else kept[:-1] if end else kept[1:]
    slope, intercept, variance, _ = _least_squares(points, np.isin(points.temperature, rest))
    excess = points.value[points.temperature == kept[end]].mean() - intercept - slope * kept[end]
    return (-excess if end else excess) > max(least_miss, 2 * variance**0.5)


def _least_squares(points: Points, used: np.ndarray) -> tuple[float, float, float, Array]:
    """The slope, the intercept, the residual variance, and their covariance for a variance of 1."""
    temperature, rate = points.temperature[used], points.value[used]
    (slope, intercept), unscaled = np.polyfit(temperature, rate, 1, cov="unscaled")
    return slope, intercept, ((rate - intercept - slope * temperature) ** 2).sum() / (len(rate) - 2), unscaled
