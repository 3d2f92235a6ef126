import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from pestrisk import InputError, analyse_matrix
from pestrisk.workflows.field.statistics import ltre
from pestrisk.workflows.field.statistics.life_cycle import Cycle
from pestrisk.workflows.field.statistics.marginals import Factors


def largest_root(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max(-1)


def cycle_of(survival, development, adults=(0.9, 4.0)):
    """With one risk in each stage."""
    return Cycle(np.eye(np.shape(survival)[-1], dtype=bool), np.hstack([survival, development, adults]))


def derivatives(function, values, step=1e-6):
    steps = step * np.eye(values.size).reshape(-1, *values.shape)
    slopes = [(function(values + each) - function(values - each)) / (2 * step) for each in steps]
    return np.reshape(slopes, values.shape)


@pytest.mark.parametrize(
    ("file", "name", "published"),
    [("teasel", "teasel", 2.3340), ("whale", "whale", 1.0254), ("tortoise", "med.high", 0.9581)],
)
def test_published_matrices(shared, file, name, published):
    rows = pd.read_csv(shared / "matrices" / f"{file}_long.csv")
    matrix = rows[rows.matrix == name].pivot(index="row", columns="col", values="value").to_numpy()
    found = analyse_matrix(matrix)
    assert found.growth_rate == pytest.approx(published, abs=5e-5)
    assert found.elasticity.sum() == pytest.approx(1)
    assert_allclose(found.sensitivity, derivatives(largest_root, matrix), rtol=1e-5, atol=1e-7)


def test_a_cyclic_life_by_hand():
    found = analyse_matrix([[0, 8], [0.5, 0]])
    assert found.growth_rate == pytest.approx(2)
    assert_allclose(found.stable_stages, [0.8, 0.2])
    assert_allclose(found.reproductive_value, [1, 4])
    assert_allclose(found.elasticity, [[0, 0.5], [0.5, 0]])


@pytest.mark.parametrize("matrix", [[[1, 2]], [[-1]], [[np.nan]], []])
def test_what_is_not_a_projection_matrix(matrix):
    with pytest.raises(InputError, match="projection matrix"):
        analyse_matrix(matrix)


@pytest.mark.parametrize("stages", [1, 2, 5, 12])
def test_closed_form_agrees_with_eigenvectors(stages):
    random = np.random.default_rng(stages)
    survival, development = random.uniform(0.05, 1, (2, 40, stages))
    cycle = cycle_of(survival, development, np.c_[random.uniform(0, 1, 40), 10 ** random.uniform(-2, 3, 40)])
    slopes = cycle.slopes()
    assert_allclose(cycle.growth[:, 0], largest_root(cycle.matrices()), rtol=1e-9)
    for at, matrix in enumerate(cycle.matrices()):
        found = analyse_matrix(matrix)
        assert found.elasticity.sum() == pytest.approx(1)
        assert_allclose(slopes.stay[at], found.sensitivity.diagonal(), rtol=1e-5, atol=1e-9)
        assert_allclose(
            slopes.advance[at], np.roll(found.sensitivity, -1, 0).diagonal(), rtol=1e-5, atol=1e-9
        )


def test_sigma_and_gamma_match_finite_differences():
    vitals = np.array([[0.9, 0.95, 0.7], [0.2, 0.3, 0.25]])
    expected = derivatives(lambda each: largest_root(cycle_of(*each).matrices()), vitals)
    slopes = cycle_of(*vitals).slopes()
    assert_allclose([slopes.survival, slopes.development], expected, rtol=1e-6)


def test_a_stage_without_survivors_leaves_the_adults_to_die_out():
    cycle = cycle_of([0.9, 0], [0.2, 0.3], [0.88, 4.0])
    assert cycle.growth.item() == pytest.approx(0.88)
    assert_allclose(cycle.slopes().stay, [0, 0, 1], atol=1e-9)


def test_ltre_is_the_difference_times_the_derivative_midway():
    factors = Factors(["egg", "larva"], ["a", "b"], np.array([[True, False], [True, True]]))
    reference = np.array([0.9, 0.95, 0.97, 0.2, 0.1, 0.9, 4.0])
    treatment = np.array([0.88, 0.9, 0.98, 0.22, 0.11, 0.89, 4.5])

    def growth(x):
        egg, larva = x[0], x[1] * x[2]
        return largest_root(
            [[egg * (1 - x[3]), 0, x[6]], [egg * x[3], larva * (1 - x[4]), 0], [0, larva * x[4], x[5]]]
        )

    expected = (treatment - reference) * derivatives(growth, (reference + treatment) / 2)
    found = ltre.contributions(factors, reference, treatment)
    found = dict(zip(ltre.labels(factors, ["egg", "larva"]), found, strict=True))
    assert found["survival", "larva", "b"] == pytest.approx(expected[2])
    assert found["survival", "all", "a"] == pytest.approx(expected[:2].sum())
    assert found["development", "egg", "all"] == pytest.approx(expected[3])
    assert found["all", "larva", "all"] == pytest.approx(expected[[1, 2, 4]].sum())
    assert found["fertility", "adult", "all"] == pytest.approx(expected[6])
    assert found["all", "all", "all"] == pytest.approx(growth(treatment) - growth(reference), rel=0.02)
