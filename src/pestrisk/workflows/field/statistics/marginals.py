"""Marginal and irreplaceable mortality. Every function takes any number of leading axes."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]

ALL = "all"
ADULT = "adult"


def ratio(top: NDArray, bottom: NDArray) -> Array:
    """top / bottom, and NaN where there is nothing to divide by."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.full(shape, np.nan), where=bottom != 0)


def marginal(fates: Counts, *, masking: bool) -> Array:
    """The share that each cause would kill alone, or NaN where no insect was exposed to it.

    The last axis of `fates` holds the deaths by cause, then the survivors. With `masking`, each cause
    hides those after it (Naranjo 2018, equation 1). Without, the causes are simultaneous hazards and the
    first to strike is recorded. Either way Π(1 − M) is the stage's survival.

    >>> marginal(np.array([20, 40, 40]), masking=True).tolist()
    [0.2, 0.5]
    """
    deaths = fates[..., :-1]
    if masking:
        return ratio(deaths, np.cumsum(fates[..., ::-1], axis=-1)[..., :0:-1])
    survival = ratio(fates[..., -1:], fates.sum(-1, keepdims=True))
    share = deaths / np.maximum(deaths.sum(-1, keepdims=True), 1)
    return np.where(np.isnan(survival), np.nan, 1 - survival**share)


def k_value(mortality: Array) -> Array:
    """−ln(1 − M), which is infinite where nothing survives."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-mortality) + 0.0


def product(values: Array, chosen: Flags) -> Array:
    """For each row of `chosen`, the product of the values that it picks from the last axis."""
    return np.stack([values[..., row].prod(-1) for row in chosen], axis=-1)


def irreplaceable(rates: Array, chosen: Flags) -> Array:
    """Generation mortality, less what it would be without each row's causes (equation 2)."""
    return product(1 - rates, ~chosen) - (1 - rates).prod(-1, keepdims=True)


def split_by(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The rows that are of one "stage" or one "cause" if that is named, and of all together if not."""
    return table[
        ((table.stage != ALL) == ("stage" in columns)) & ((table.cause != ALL) == ("cause" in columns))
    ]


class Factors:
    """The causes that act within each stage, here called risks, and the sets of them that are reported.

    A factor is one risk, a stage's risks, a cause's risks, or all of them.
    """

    def __init__(self, stages: list[str], causes: list[str], acts: Flags) -> None:
        self.stage, self.cause = np.nonzero(acts)  # of each risk
        self.in_stage = self.stage == np.arange(len(stages))[:, None]  # (stage, risk)
        of_cause = self.cause == np.arange(len(causes))[:, None]
        labels = [(stages[i], causes[j]) for i, j in np.argwhere(acts)]
        labels += [*((name, ALL) for name in stages), *((ALL, name) for name in causes), (ALL, ALL)]
        self.labels = pd.DataFrame(labels, columns=["stage", "cause"])
        risks = np.eye(acts.sum(), dtype=bool)
        self.members = np.vstack([risks, self.in_stage, of_cause, risks.any(0)])  # (factor, risk)

    def combined(self, rates: Array) -> Array:
        """Each factor's marginal mortality. An unknown risk leaves it unknown, unless the others kill all."""
        survival = product(1 - np.nan_to_num(rates), self.members)
        return np.where((np.isnan(rates) @ self.members.T) & (survival > 0), np.nan, 1 - survival)
