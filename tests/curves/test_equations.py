import numpy as np
import pytest
from typical_curves import TYPICAL

from pestrisk.curves import EQUATIONS

MAPPED = np.arange(-100, 150.01, 0.25)


def names_of(process):
    return [name for name, equation in EQUATIONS.items() if equation.process == process]


def test_the_library_is_as_large_as_promised():
    # Sharpe–DeMichele, Schoolfield and Ikemoto are one curve under three sets of parameters.
    assert len(names_of("development")) - 2 >= 25
    assert min(len(names_of(process)) for process in ("mortality", "senescence", "fecundity")) >= 6
    assert set(TYPICAL) == set(EQUATIONS) - set(names_of("ratio"))


@pytest.mark.parametrize("name", TYPICAL)
def test_each_curve_is_sane_wherever_maps_ask_for_it(name):
    equation = EQUATIONS[name]
    typical = np.array(TYPICAL[name], float)
    wobble = 1 + 0.01 * np.random.default_rng(0).standard_normal((20, len(typical)))
    for parameters in (typical, *(typical * wobble)):
        values = equation(MAPPED, *parameters)
        assert np.isfinite(values).all() and values.min() >= 0
        if equation.process in ("mortality", "survival", "senescence"):
            assert values.max() <= 1
        # What favours the insect has one peak.
        good = -values if equation.process in ("mortality", "senescence") else values
        top, slack = good.argmax(), 1e-9 * values.max()
        assert (np.diff(good[: top + 1]) >= -slack).all() and (np.diff(good[top:]) <= slack).all()
    values = equation(MAPPED, *typical)
    if equation.process == "mortality":
        assert values[0] > 0.99 and values[-1] > 0.99
    if equation.process in ("development", "fecundity", "survival"):
        assert values[0] < 0.01 * equation(25, *typical)


@pytest.mark.parametrize(
    ("name", "parameters", "temperature", "expected"),
    [
        ("linear", (200, 10), 30, 0.1),
        ("briere2", (1e-4, 10, 38, 3), 30, 1e-4 * 30 * 20 * 2),
        ("lamb", (0.2, 30, 10, 2), 32, 0.2 * np.exp(-0.5)),
        ("stinner", (0.2, 0.3, 20, 30), 40, 0.1),
        ("beta", (0.2, 8, 30, 38), 30, 0.2),
        ("wang_engel", (0.2, 8, 30, 38), 30, 0.2),
        ("wang_engel", (0.2, 8, 30, 38), 38 - 1e-12, 0),
        ("logan6", (0.01, 0.1, 38, 2), 30, 0.01 * (np.exp(3) - np.exp(3.8 - 4))),
        ("hilbert_logan", (1, 20, 10, 40, 2), 30, 0.5 - np.exp(-5)),
        ("schoolfield_high", (0.1, 15000, 60000, 298.15), 25, 0.05),
        ("schoolfield_low", (0.1, 15000, 60000, 298.15), 25, 0.05),
        ("catenary_rate", (0.02, 18, 0.2, 0.1), 18, 0.02),
        ("logit_catenary", (20, 0.5, 4, 1 / np.log(2)), 21, 1 / (1 + np.exp(-1))),
        ("logistic_quadratic", (-3, 0.3, -0.005), 20, 1 / (1 + np.exp(-1))),
        ("wang", (25, 0.05, 3), 25, 1 - np.exp(-0.2)),
    ],
)
def test_values_worked_by_hand(name, parameters, temperature, expected):
    assert EQUATIONS[name](temperature, *parameters) == pytest.approx(expected, abs=1e-10)


def test_the_three_enzyme_equations_are_one_curve():
    r, k25, temperature = 1.987, 298.15, np.arange(0, 45.0)
    rho25, h_a, h_low, low, h_high, high = 0.2043, 21176, 84284, 286.2, 42173, 304.2
    schoolfield = EQUATIONS["schoolfield"](temperature, rho25, h_a, h_low, low, h_high, high)
    phi = r * np.log(rho25 / k25) + h_a / k25
    original = EQUATIONS["sharpe_demichele"](temperature, phi, h_a, h_low / low, h_low, h_high / high, h_high)
    np.testing.assert_allclose(original, schoolfield)
    k = np.arange(280, 310, 1e-4)
    best = k[np.argmin(np.exp(h_low / r * (1 / k - 1 / low)) + np.exp(h_high / r * (1 / high - 1 / k)))]
    rho_phi = rho25 * best / k25 * np.exp(h_a / r * (1 / k25 - 1 / best))
    ikemoto = EQUATIONS["ikemoto"](temperature, rho_phi, h_a, h_low, low, h_high, high)
    np.testing.assert_allclose(ikemoto, schoolfield, rtol=1e-4)
