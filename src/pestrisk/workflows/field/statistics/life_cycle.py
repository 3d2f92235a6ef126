"""The daily matrix of an insect's life cycle, whose λ and derivatives have closed forms."""

from typing import NamedTuple, Self

import numpy as np

from pestrisk.workflows.field.statistics.marginals import Array, product

# Keeps the derivatives finite where a stage has no survivors, and is far below any digit reported.
LEAST_MARGIN = 1e-14


class Slopes(NamedTuple):
    """λ and its derivatives by the elements of a `Cycle`."""

    growth_rate: Array
    stay: Array
    advance: Array


class Cycle(NamedTuple):
    """The elements of daily matrices by (…, stage). Adults come last, and their advance is fertility."""

    stay: Array
    advance: Array

    @classmethod
    def of(cls, survival: Array, development: Array, adult_survival: Array, fertility: Array) -> Self:
        """From the immature stages' daily survival σ and development γ (Naranjo 2018, table S2)."""

        def with_adults(immature: Array, adult: Array) -> Array:
            return np.concatenate([immature, np.broadcast_to(adult, immature.shape[:-1])[..., None]], -1)

        return cls(
            with_adults(survival * (1 - development), adult_survival),
            with_adults(survival * development, fertility),
        )

    def matrices(self) -> Array:
        identity = np.eye(self.stay.shape[-1])
        return identity * self.stay[..., None, :] + np.roll(identity, 1, 0) * self.advance[..., None, :]

    def growth_rate(self) -> Array:
        return self.stay.max(-1) + self._margin()

    def slopes(self) -> Slopes:
        most, margin = self.stay.max(-1, keepdims=True), self._margin()[..., None]
        others = ~np.eye(self.stay.shape[-1], dtype=bool)
        cofactors = product(most - self.stay + margin, others)
        total = cofactors.sum(-1, keepdims=True)
        return Slopes((most + margin)[..., 0], cofactors / total, product(self.advance, others) / total)

    def _margin(self) -> Array:
        """λ less the largest stay, from Π(λ − stay) = Π advance."""
        gaps = np.ascontiguousarray(np.moveaxis(self.stay.max(-1, keepdims=True) - self.stay, -1, 0))
        loop = self.advance.prod(-1)
        margin = np.maximum(loop ** (1 / len(gaps)), LEAST_MARGIN)
        # In logarithms the equation is convex, so Newton's steps fall from this upper bound to the root.
        while True:
            terms = gaps + margin
            step = (loop / terms.prod(0)) ** (1 / (margin / terms).sum(0))
            before, margin = margin, np.maximum(margin * step, LEAST_MARGIN)
            if not (margin < before * (1 - 1e-8)).any():
                return margin


def vital_slopes(slopes: Slopes, survival: Array, development: Array) -> tuple[Array, Array]:
    """The derivatives of λ by the immature stages' σ and γ (equations S4 and S5)."""
    stay, advance = slopes.stay[..., :-1], slopes.advance[..., :-1]
    return stay * (1 - development) + advance * development, survival * (advance - stay)
