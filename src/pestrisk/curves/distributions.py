"""How the time that insects spend in a stage varies. Age is time over the stage's scale time."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Family = Literal["log-logistic", "lognormal", "weibull"]


def remaining(family: Family, delta: float, age: ArrayLike) -> NDArray[np.float64]:
    """The share that has not finished the stage at a physiological age."""
    with np.errstate(divide="ignore", over="ignore"):
        z = np.log(np.maximum(age, 0.0)) / delta
        if family == "log-logistic":
            return 1 / (1 + np.exp(z))
        if family == "weibull":
            return np.exp(-np.exp(z))
    from scipy.special import ndtr

    return ndtr(-z)


def age_when_remaining(family: Family, delta: float, share: ArrayLike) -> NDArray[np.float64]:
    """The inverse of `remaining`."""
    share = np.asarray(share, float)
    if family == "log-logistic":
        return (1 / share - 1) ** delta
    if family == "weibull":
        return (-np.log(share)) ** delta
    from scipy.special import ndtri

    return np.exp(-delta * ndtri(share))
