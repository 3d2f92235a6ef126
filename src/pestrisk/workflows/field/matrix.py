"""Stage matrices: any matrix by its eigenvectors, and the insect's life cycle in closed form."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pestrisk.feedback import InputError
from pestrisk.workflows.field.marginals import Array, product, ratio

# Keeps the derivatives finite where a stage has no survivors, and is far below any digit reported.
LEAST_MARGIN = 1e-14
MOST_STAGES = 2_000


class MatrixAnalysis(NamedTuple):
    growth_rate: float  # λ, for each time step
    stable_stages: Array  # shares that sum to 1
    reproductive_value: Array  # 1 for the first stage that has any
    sensitivity: Array
    elasticity: Array


def analyse_matrix(matrix: ArrayLike) -> MatrixAnalysis:
    """λ, stable stages, reproductive values, sensitivities and elasticities of a projection matrix.

    Element [i, j] is what one individual of stage j gives to stage i in a time step. Sensitivities and
    elasticities are NaN where λ is a repeated root, as it then has no derivative.

    >>> round(analyse_matrix([[0, 8], [0.5, 0]]).growth_rate, 6)
    2.0
    """
    try:
        matrix = np.asarray(matrix, float)
    except (TypeError, ValueError):
        raise InputError("A projection matrix must be rows of numbers, all of one length.") from None
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        raise InputError(f"A projection matrix must be square, not of shape {matrix.shape}.")
    if len(matrix) > MOST_STAGES:
        raise InputError(
            f"The matrix has {len(matrix):,} stages, and the limit is {MOST_STAGES:,}. Join some."
        )
    if not (np.isfinite(matrix) & (matrix >= 0)).all():
        raise InputError("A projection matrix must hold numbers of 0 or more. Write 0 for no transition.")
    growth, stable = _dominant(matrix)
    _, value = _dominant(matrix.T)
    overlap = value @ stable
    sensitivity = ratio(np.outer(value, stable), overlap * (overlap > 0))
    elasticity = ratio(sensitivity * matrix, np.array(growth))
    return MatrixAnalysis(growth, stable, value / value[value > 0][0], sensitivity, elasticity)


def _dominant(matrix: Array) -> tuple[float, Array]:
    roots, vectors = np.linalg.eig(matrix)
    # By real part, as a cyclic life has other roots of the same modulus.
    best = roots.real.argmax()
    vector = np.abs(vectors[:, best])
    vector[vector < 1e-14] = 0
    return float(roots[best].real), vector / vector.sum()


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
