"""Any projection matrix, analysed by its eigenvectors."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pestrisk.feedback import InputError, require_at_most
from pestrisk.workflows.field.statistics.marginals import Array, ratio

MOST_STAGES = 2_000


class MatrixAnalysis(NamedTuple):
    growth_rate: float  # λ, for each time step
    stable_stages: Array  # shares that sum to 1
    reproductive_value: Array  # 1 for the first stage that has any
    sensitivity: Array
    elasticity: Array


def analyse_matrix(matrix: ArrayLike) -> MatrixAnalysis:
    """λ, stable stages, reproductive values, sensitivities and elasticities of a projection matrix.

    Parameters
    ----------
    matrix
        Square, with up to 2,000 stages. Element [i, j] is what one individual of stage j gives to stage i
        in a time step.

    Returns
    -------
    MatrixAnalysis
        `growth_rate` is λ for each time step, `stable_stages` are shares, and `reproductive_value` is 1 for
        the first stage that has any. `sensitivity` and `elasticity` have the matrix's shape. They are NaN
        where λ is a repeated root, as it then has no derivative.

    Examples
    --------
    >>> round(analyse_matrix([[0, 8], [0.5, 0]]).growth_rate, 6)
    2.0
    """
    try:
        matrix = np.asarray(matrix, float)
    except (TypeError, ValueError):
        raise InputError("A projection matrix must be rows of numbers, all of one length.") from None
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        raise InputError(f"A projection matrix must be square, not of shape {matrix.shape}.")
    require_at_most(MOST_STAGES, len(matrix), "stages", "The matrix", "Join some.")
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
