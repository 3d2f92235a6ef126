"""A fit as a species file states it, with a covariance from which sensible curves can be drawn."""

import numpy as np
from scipy.special import expit, logit

from pestrisk.species.curve import Curve
from pestrisk.species.uncertainty import band
from pestrisk.workflows.fit.statistics.points import TINY, Array
from pestrisk.workflows.fit.statistics.regression import NORMAL_95, Regression

KEPT_SHARES = (0.7, 0.5, 0.3, 0.15, 0.0)  # of one parameter's standard error


def drawable_curve(fit: Regression) -> tuple[Curve, list[str]]:
    """The curve, and the parameters whose errors had to be narrowed for its draws to stay with the data."""
    covariance = fit.free_covariance
    narrowed = list[str]()
    while covariance is not None and stray(fit, covariance) > 0:
        variances = np.diag(covariance)
        loose = [
            i for i, name in enumerate(fit.equation.parameters) if name not in narrowed and variances[i] > 0
        ]
        if not loose:
            break
        for kept in KEPT_SHARES:
            # The other parameters keep the variance that they have once this one is known.
            trials = {
                i: covariance - (1 - kept**2) * np.outer(covariance[i], covariance[i]) / variances[i]
                for i in loose
            }
            distance, index = min((stray(fit, _exact(trial, variances)), i) for i, trial in trials.items())
            if distance <= 0:
                break
        covariance = _exact(trials[index], variances)
        narrowed.append(fit.equation.parameters[index])
    return _curve(fit, covariance), narrowed


def stray(fit: Regression, covariance: Array | None) -> float:
    """Above 0 if the draws' band, at a tested temperature, lies well outside the fit's confidence band.

    That happens where parameters trade off along a bent ridge, which no covariance describes.
    """
    if fit.free_covariance is None:
        return 0
    temperature = np.unique(fit.points.temperature)
    slopes = fit.slopes(temperature)
    values = fit(temperature)
    errors = np.sqrt(np.abs(((slopes @ fit.free_covariance) * slopes).sum(-1)))
    reach = np.outer([-1, 1], fit.quantile * errors)
    if fit.points.scale == "binomial":
        held = values.clip(TINY, 1 - TINY)
        expected = expit(logit(held) + reach / (held * (1 - held)))
        height = 1.0
    elif fit.points.scale == "log":
        expected = values * np.exp((reach / (values + TINY)).clip(-3, 3))
        height = values.max()
    else:
        expected = (values + reach).clip(0)
        height = values.max()
    lower, upper = band(_curve(fit, covariance), temperature)
    # Where the curve is held at 0 or 1, the confidence band has no width to compare with.
    allowed = np.where(slopes.any(-1), 0.1, 0.3) * height + 0.5 * (expected[1] - expected[0])
    excess = np.maximum(expected[0] - lower, upper - expected[1]) - allowed
    return float(np.nan_to_num(excess.max(), nan=np.inf))


def _exact(covariance: Array, before: Array) -> Array:
    """With zeros where subtraction left only rounding error."""
    varies = np.diag(covariance) > 1e-9 * before
    return covariance * np.outer(varies, varies)


def _curve(fit: Regression, free_covariance: Array | None) -> Curve:
    names = fit.equation.parameters
    curve = Curve(
        equation=fit.equation.name, parameters=dict(zip(names, _rounded(fit.estimates, 7), strict=True))
    )
    if free_covariance is None:
        return curve
    # Draws are normal, so the covariance is widened until 95 % of them span the limits from Student's t.
    stretch = fit.stretch * fit.quantile / NORMAL_95
    errors = {
        "standard_errors": dict(zip(names, _rounded(fit.standard_errors, 4), strict=True)),
        "covariance": [_rounded(row, 7) for row in free_covariance * np.outer(stretch, stretch)],
    }
    return curve.model_copy(update=errors)


def _rounded(values: Array, digits: int) -> list[float]:
    return [float(f"{value:.{digits}g}") + 0.0 for value in values]
