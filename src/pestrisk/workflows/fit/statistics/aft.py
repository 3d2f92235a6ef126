"""Accelerated failure time models for censored times: ln time = location + δ · error."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_expit, log_ndtr

from pestrisk.curves.distributions import Family
from pestrisk.workflows.fit.statistics.points import Array

DELTAS = (0.005, 3.0)  # what a species file accepts


@dataclass(frozen=True)
class Aft:
    family: Family
    coefficients: Array
    delta: float
    covariance: Array  # of the coefficients and, last, ln δ
    log_likelihood: float


def fit_aft(family: Family, design: Array, after: Array, by: Array, count: Array) -> Aft:
    """The maximum likelihood fit to `count` events in each interval (after, by]. `by` may be infinite."""
    with np.errstate(divide="ignore"):
        edges = np.log([after, by])
    middle = np.log(np.where(np.isfinite(by), (after + by) / 2, after))
    root = np.sqrt(count)
    start = np.linalg.lstsq(design * root[:, None], middle * root)[0]
    scatter = np.clip(np.sqrt(np.average((middle - design @ start) ** 2, weights=count)), 0.05, 2)
    # On these scales the likelihood is about equally curved in every direction.
    unit = np.append(scatter / np.sqrt(count @ design**2), 1 / np.sqrt(count.sum()))

    def loss(scaled: Array) -> tuple[float, Array]:
        *coefficients, log_delta = scaled * unit
        z = (edges - design @ coefficients) / np.exp(log_delta)
        log_share, density = _interval(family, z)
        by_location = (density[0] - density[1]) / np.exp(log_delta)
        by_delta = np.where(np.isfinite(z), z, 0) * density
        gradient = np.append((count * by_location) @ design, count @ (by_delta[0] - by_delta[1]))
        return -float(count @ log_share), -gradient * unit

    found = minimize(
        loss,
        np.append(start, np.log(scatter)) / unit,
        jac=True,
        method="L-BFGS-B",
        bounds=[(None, None)] * len(start) + [tuple(np.log(DELTAS) / unit[-1])],
        options={"ftol": 1e-15, "gtol": 1e-7},
    )
    hessian = np.array(
        [loss(found.x + step)[1] - loss(found.x - step)[1] for step in 1e-3 * np.eye(len(unit))]
    )
    covariance = np.linalg.pinv((hessian + hessian.T) / 4e-3) * np.outer(unit, unit)
    estimates = found.x * unit
    return Aft(family, estimates[:-1], float(np.clip(np.exp(estimates[-1]), *DELTAS)), covariance, -found.fun)


def _interval(family: Family, z: Array) -> tuple[Array, Array]:
    """ln of the probability between the two rows of `z`, and the density at each over that probability."""
    with np.errstate(all="ignore"):
        if family == "log-logistic":
            below = log_expit(z)
            above = log_expit(-z)
            density = below + above
        elif family == "lognormal":
            below = log_ndtr(z)
            above = log_ndtr(-z)
            density = -0.5 * z**2 - 0.5 * np.log(2 * np.pi)
        else:
            above = -np.exp(np.where(np.isfinite(z), np.minimum(z, 20 + np.log1p(abs(z))), z))
            below = np.where(z < -30, z, np.log(-np.expm1(above)))
            density = z + above
        # Each tail is accurate only when measured from its own end.
        large, small = np.where(z[0] > 0, above, below[::-1])
        log_share = large + np.log(-np.expm1(small - large))
        return log_share, np.where(np.isfinite(z), np.exp(density - log_share), 0)
