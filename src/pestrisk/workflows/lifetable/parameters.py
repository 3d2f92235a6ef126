"""Life-table parameters, from a schedule of births."""

import numpy as np

from pestrisk.models.indices.daily_growth import growth
from pestrisk.simd.arrays import Array
from pestrisk.species.schema import Species

AGE_SLICES = 1000


def lotka(births: Array) -> dict[str, float]:
    """Solve Σ exp(−r x) lₓ mₓ = 1, where `births` are the lₓ mₓ of the ages x = 1, 2, 3 … days.

    >>> round(lotka(np.array([0.0, 0.0, 8.0]))["lambda"], 9)
    2.0
    """
    ages = np.flatnonzero(births > 0) + 1
    if not ages.size:
        return {name: float(value) for name, value in growth(-np.inf, 0, np.nan).items()}
    logs = np.log(births[ages - 1])
    r0 = births[ages - 1].sum()
    r = 0.0
    # The sum's logarithm is convex and falls with r, so Newton's method converges from anywhere.
    for _ in range(100):
        terms = logs - r * ages
        weights = np.exp(terms - terms.max())
        mean_age = weights @ ages / weights.sum()
        step = (terms.max() + np.log(weights.sum())) / mean_age
        r += step
        if abs(step) < 1e-13:
            break
    time = np.log(r0) / r if abs(r) > 1e-9 else mean_age
    return {name: float(value) for name, value in growth(r, r0, time).items()}


def share_laid(species: Species, age: Array, *, daughters: bool = False) -> Array:
    """The share of her eggs, or of her daughters, that a female has laid by an oviposition age."""
    adults = species.females
    laid = 1 - adults.oviposition_distribution.remaining(age)
    if not daughters or adults.female_ratio_by_age is None:
        return laid
    ages = adults.oviposition_distribution.age_when_remaining(1 - (np.arange(AGE_SLICES) + 0.5) / AGE_SLICES)
    so_far = np.append(0, np.clip(adults.female_ratio_by_age(ages), 0, 1).cumsum())
    return np.interp(laid, np.linspace(0, 1, AGE_SLICES + 1), so_far / max(so_far[-1], 1e-300))
