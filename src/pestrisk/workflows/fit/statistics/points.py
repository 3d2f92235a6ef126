"""The points that a curve is fitted to, and how its misfit is measured."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

Array = NDArray[np.float64]
Scale = Literal["log", "plain", "binomial"]

TINY = 1e-12


@dataclass(frozen=True)
class Points:
    temperature: Array
    value: Array
    scale: Scale
    insects: Array | None = None  # behind each share, on the binomial scale
    limits: Array | None = None  # (2, point): 95 % limits, for the figures

    @property
    def temperatures(self) -> int:
        return len(np.unique(self.temperature))

    @property
    def span(self) -> tuple[float, float]:
        return float(self.temperature.min()), float(self.temperature.max())

    def means(self) -> Array:
        """The mean value at each temperature, from cold to hot."""
        group = np.unique(self.temperature, return_inverse=True)[1]
        return np.bincount(group, self.value) / np.bincount(group)

    def residuals(self, fitted: Array) -> Array:
        """Their squares sum to the residual sum of squares, or for shares to the deviance."""
        if self.scale == "plain":
            return self.value - fitted
        if self.scale == "log":
            # A fecundity of 0 has no logarithm, so it counts as "one egg or fewer".
            observed = np.where(self.value > 0, self.value, np.clip(fitted, TINY, 1))
            return np.log(observed / np.maximum(fitted, TINY))
        assert self.insects is not None
        dead = self.value
        share = np.clip(fitted, TINY, 1 - TINY)
        deviance = 2 * self.insects * (xlogy(dead, dead / share) + xlogy(1 - dead, (1 - dead) / (1 - share)))
        return np.sign(dead - share) * np.sqrt(np.maximum(deviance, 0))

    def weights(self, fitted: Array) -> Array:
        """What turns a small change of the curve into a change of the residuals."""
        if self.scale == "plain":
            return np.ones_like(fitted)
        if self.scale == "log":
            return ((self.value > 0) | (fitted > 1)) / np.maximum(fitted, TINY)
        assert self.insects is not None
        return np.sqrt(self.insects / np.maximum(fitted * (1 - fitted), TINY))

    def null_misfit(self) -> float:
        """That of a curve on which temperature has no effect."""
        if self.scale == "log":
            level = np.exp(np.log(np.where(self.value > 0, self.value, 1)).mean())
        else:
            level = np.average(self.value, weights=self.insects)
        return float((self.residuals(np.full_like(self.value, level)) ** 2).sum())
