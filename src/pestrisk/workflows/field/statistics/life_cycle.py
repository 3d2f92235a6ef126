"""The daily matrix of an insect's life cycle, whose λ and derivatives have closed forms."""

from typing import NamedTuple

import numpy as np

from pestrisk.workflows.field.statistics.marginals import Array, Flags, product

# Keeps the derivatives finite where a stage has no survivors, and is far below any digit reported.
LEAST_MARGIN = 1e-14


class Slopes(NamedTuple):
    """The derivatives of λ by the arrays of a `Cycle`."""

    stay: Array
    advance: Array
    survival: Array
    development: Array


class Cycle:
    """Daily matrices (Naranjo 2018, table S2). Adults come last, and their `advance` is fertility.

    The last axis of `vitals` holds each risk's daily survival, each immature stage's development rate, then
    the adults' daily survival and fertility. `in_stage` picks each stage's risks.
    """

    def __init__(self, in_stage: Flags, vitals: Array) -> None:
        self.spared, self.development, adults = np.split(vitals, [in_stage.shape[1], -2], -1)
        self.survival = product(self.spared, in_stage)
        self.stay = np.append(self.survival * (1 - self.development), adults[..., :1], -1)
        self.advance = np.append(self.survival * self.development, adults[..., 1:], -1)
        most = self.stay.max(-1, keepdims=True)
        self._gaps = most - self.stay
        self._margin = _margin(self._gaps, self.advance.prod(-1))[..., None]
        self.growth = most + self._margin  # λ, by (…, 1)

    def matrices(self) -> Array:
        identity = np.eye(self.stay.shape[-1])
        return identity * self.stay[..., None, :] + np.roll(identity, 1, 0) * self.advance[..., None, :]

    def slopes(self) -> Slopes:
        """Those by σ and γ are equations S4 and S5."""
        others = ~np.eye(self.stay.shape[-1], dtype=bool)
        cofactors = product(self._gaps + self._margin, others)
        slopes = np.array([cofactors, product(self.advance, others)]) / cofactors.sum(-1, keepdims=True)
        stay, advance = slopes[..., :-1]
        by_survival = stay * (1 - self.development) + advance * self.development
        return Slopes(slopes[0], slopes[1], by_survival, self.survival * (advance - stay))


def _margin(gaps: Array, loop: Array) -> Array:
    """λ less the largest stay, from Π(λ − stay) = Π advance."""
    gaps = np.ascontiguousarray(np.moveaxis(gaps, -1, 0))
    margin = np.maximum(loop ** (1 / len(gaps)), LEAST_MARGIN)
    # In logarithms the equation is convex, so Newton's steps fall from this upper bound to the root.
    while True:
        terms = gaps + margin
        step = (loop / terms.prod(0)) ** (1 / (margin / terms).sum(0))
        before = margin
        margin = np.maximum(margin * step, LEAST_MARGIN)
        if not (margin < before * (1 - 1e-8)).any():
            return margin
