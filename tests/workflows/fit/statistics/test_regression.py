import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from typical_curves import TYPICAL

from pestrisk.curves import EQUATIONS
from pestrisk.feedback import InputError
from pestrisk.species.uncertainty import band
from pestrisk.workflows.fit.statistics.checks import Gravity, flaw_of, limits_not_reached
from pestrisk.workflows.fit.statistics.choice import choose
from pestrisk.workflows.fit.statistics.draws import drawable_curve
from pestrisk.workflows.fit.statistics.points import Points
from pestrisk.workflows.fit.statistics.regression import Regression, regress
from pestrisk.workflows.fit.statistics.starts import to_free

FIVE = np.array([15.0, 20, 25, 30, 35])
HARD_RATES = np.array([0.02857, 0.06944, 0.09615, 0.11364, 0.08130])


def noisy(name, temperature, random):
    truth = EQUATIONS[name](temperature, *TYPICAL[name])
    if EQUATIONS[name].process == "mortality":
        insects = np.full(len(truth), 500.0)
        return truth, Points(temperature, random.binomial(500, truth) / insects, "binomial", insects)
    return truth, Points(temperature, truth * random.lognormal(0, 0.03, len(truth)), "log")


def given(name, points, *parameters):
    return Regression(EQUATIONS[name], points, to_free(EQUATIONS[name], np.array(parameters, float)))


@pytest.mark.parametrize("name", TYPICAL)
def test_each_equation_recovers_its_own_noisy_curve(name):
    truth, points = noisy(name, np.linspace(11, 35, 17), np.random.default_rng(1))
    fit = regress(EQUATIONS[name], points)
    # No optimum can fit worse than the truth.
    assert fit.misfit <= (points.residuals(truth) ** 2).sum()
    assert np.abs(fit(points.temperature) - truth).max() < 0.07 * truth.max()


@pytest.mark.parametrize("scale", ["log", "plain"])
def test_briere_fits_the_rates_that_defeat_automatic_starts(scale):
    from scipy.optimize import least_squares

    points = Points(FIVE, HARD_RATES, scale)
    fit = regress(EQUATIONS["briere1"], points)
    helped = least_squares(
        lambda p: points.residuals(p[0] * FIVE * (FIVE - p[1]) * np.sqrt(p[2] - FIVE)),
        [7e-5, 10, 37],
        x_scale=[1e-5, 1, 1],
        gtol=1e-14,
    )
    np.testing.assert_allclose(fit.estimates, helped.x, rtol=1e-4)
    assert fit.statistics()["adjusted_r2"] > 0.98


def test_five_temperatures_get_only_small_equations_and_one_that_turns_down():
    choice = choose("egg", "development", Points(FIVE, HARD_RATES, "log"))
    assert choice.ranking.parameters.max() == 3
    assert choice.curve(35) < 0.8 * choice.curve(30) and not choice.warnings
    with pytest.raises(InputError, match="simpler equation"):
        choose("egg", "development", Points(FIVE, HARD_RATES, "log"), "schoolfield")


def test_plain_taylor_fits_match_devrate(shared):
    rates = pd.read_csv(shared / "experiments" / "tecia_solanivora_rates.csv")
    for stage, theirs in pd.read_csv(shared / "experiments" / "tecia_solanivora_taylor81_fits.csv").groupby(
        "stage"
    ):
        rows = rates[rates.stage == stage]
        fit = regress(EQUATIONS["taylor"], Points(rows.temperature.to_numpy(), rows.rate.to_numpy(), "plain"))
        np.testing.assert_allclose(fit.estimates, theirs.estimate.abs(), rtol=1e-4)
        np.testing.assert_allclose(fit.standard_errors, theirs.se, rtol=1e-3)
        assert fit.misfit == pytest.approx(theirs.rss.iloc[0], rel=1e-7)


def test_log_scale_statistics_are_those_of_a_straight_line():
    from scipy.stats import linregress

    temperature = np.linspace(10, 30, 8)
    _, points = noisy("exponential_rate", temperature, np.random.default_rng(2))
    line, fit = linregress(temperature, np.log(points.value)), regress(EQUATIONS["exponential_rate"], points)
    np.testing.assert_allclose(fit.estimates, [np.exp(line.intercept), line.slope], rtol=1e-5)
    np.testing.assert_allclose(fit.free_errors, [line.intercept_stderr, line.stderr], rtol=1e-4)
    found, unexplained = fit.statistics(), 1 - line.rvalue**2
    assert found["p"] == pytest.approx(line.pvalue, rel=1e-4)
    assert found["adjusted_r2"] == pytest.approx(1 - unexplained * 7 / 6)
    assert found["msc"] == pytest.approx(-np.log(unexplained) - 4 / 8)
    assert found["aicc"] == pytest.approx(8 * np.log(fit.misfit / 8) + 4 + 12 / 5)


def test_mortality_is_the_binomial_glm():
    temperature, insects = (
        np.array([12.0, 16, 20, 24, 28, 32, 35]),
        np.array([40.0, 90, 100, 200, 80, 60, 30]),
    )
    dead = np.array([39, 30, 9, 8, 7, 22, 26]) / insects
    design, beta = np.vander(temperature - 24, 3), np.zeros(3)
    for _ in range(30):
        share = expit(design @ beta)
        information = design.T * (insects * share * (1 - share)) @ design
        beta += np.linalg.solve(information, design.T @ (insects * (dead - share)))
    fit = regress(EQUATIONS["logit_parabola"], Points(temperature, dead, "binomial", insects))
    np.testing.assert_allclose(fit(temperature), share, atol=1e-5)
    expected = np.sqrt(fit.dispersion * np.linalg.inv(information)[0, 0])
    assert fit.standard_errors[2] == pytest.approx(expected, rel=1e-3)


def test_no_eggs_at_a_temperature_pulls_the_curve_down_there():
    temperature, eggs = np.array([12.0, 16, 20, 24, 28, 34]), np.array([40.0, 100, 140, 150, 130, 0])
    fit = choose("adult", "fecundity", Points(temperature, eggs, "log")).fit
    assert fit(np.array([34.0]))[0] < 2 and fit(np.array([24.0]))[0] > 100


@pytest.mark.parametrize(
    ("process", "name", "parameters", "words"),
    [
        ("development", "janisch_symmetric", (0.07, 62, 0.15), "peaks at 62 °C"),
        ("development", "linear", (200, 9), "where the data fall"),
        ("mortality", "logit_parabola", (2, 0.05, 0.003), "falls towards frost"),
        ("senescence", "exponential_rate", (0.2, -0.05), "slows ageing in the heat"),
        ("fecundity", "janisch_eggs", (1, 25, 0.9), "climbs to"),
    ],
)
def test_absurd_curves_are_named(process, name, parameters, words):
    flaw = flaw_of(given(name, Points(FIVE, HARD_RATES, "log"), *parameters), process)
    assert flaw.gravity == Gravity.ABSURD and words in flaw.reason


def test_the_lowest_aicc_is_passed_over_when_its_mortality_falls_towards_heat():
    temperature, insects = np.array([10.0, 15, 20, 25, 30]), np.full(5, 2000.0)
    dead = EQUATIONS["logit_inverse_root"](temperature, 38, 0.1, 120)
    choice = choose("egg", "mortality", Points(temperature, dead, "binomial", insects))
    assert "falls towards heat" in choice.ranking.verdict.iloc[0] and not choice.ranking.chosen.iloc[0]
    assert np.diff(choice.fit(np.array([30.0, 35]))) > 0
    assert "how heat limits it is an extrapolation" in " ".join(choice.warnings)


def test_limits_that_were_reached_give_no_warning():
    assert not limits_not_reached(Points(FIVE, np.array([0.9, 0.2, 0.1, 0.2, 0.8]), "plain"), "mortality")
    assert limits_not_reached(Points(FIVE, FIVE / 300, "log"), "development")


@pytest.mark.parametrize("name", ["briere1", "logit_parabola"])
def test_bands_from_the_species_file_cover_the_truth_95_times_in_100(name):
    random, temperature = np.random.default_rng(3), np.linspace(12, 35, 7)
    covered = []
    for _ in range(40):
        truth, points = noisy(name, temperature, random)
        lower, upper = band(drawable_curve(regress(EQUATIONS[name], points))[0], temperature)
        covered.append((lower <= truth) & (truth <= upper))
    assert 0.9 < np.mean(covered) < 0.995


def test_draws_hold_together_when_parameters_are_almost_collinear():
    _, points = noisy("sharpe_demichele", np.linspace(8, 38, 31), np.random.default_rng(4))
    fit = regress(EQUATIONS["sharpe_demichele"], points)
    curve, narrowed = drawable_curve(fit)
    assert not narrowed
    errors = np.sqrt(np.diag(curve.covariance))
    assert abs(curve.covariance[0][1] / errors[0] / errors[1]) > 0.999
    assert np.abs(band(curve, points.temperature) / fit(points.temperature) - 1).max() < 0.12


def test_flat_mortality_gives_draws_that_stay_with_the_data():
    temperature, insects = np.array([11.0, 15, 19, 23, 27, 31]), np.full(6, 500.0)
    dead = np.array([0.21, 0.15, 0.16, 0.11, 0.14, 0.11])
    choice = choose("egg", "mortality", Points(temperature, dead, "binomial", insects), "log_parabola")
    assert "wait out winters" in choice.warnings[-1]
    assert any("narrowed" in warning for warning in choice.warnings)
    lower, upper = band(choice.curve, temperature)
    assert upper.max() < 0.4 and (upper - lower).min() > 0.02
