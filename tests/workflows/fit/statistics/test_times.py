import numpy as np
import pandas as pd
import pytest
from rearing import Event
from scipy import stats

from pestrisk.curves.distributions import age_when_remaining
from pestrisk.workflows.fit.reading import read_experiment
from pestrisk.workflows.fit.statistics import significance
from pestrisk.workflows.fit.statistics.aft import fit_aft
from pestrisk.workflows.fit.statistics.times import analyse_times

SCIPY = {"log-logistic": stats.fisk, "lognormal": stats.lognorm, "weibull": stats.weibull_min}


def checked_daily(family, delta, scale, count, random, end=np.inf):
    by = np.ceil(scale * age_when_remaining(family, delta, random.random(count)))
    return np.minimum(by - 1, end), np.where(by > end, np.inf, by)


@pytest.mark.parametrize(
    ("folder", "species", "stage"),
    [
        ("whitefly", "Bemisia tabaci", "Egg"),
        ("whitefly", "Bemisia tabaci", "Nymph"),
        ("whitefly", "Bemisia tabaci", "Puparium"),
        ("tuber-moth", "Phthorimaea operculella", "Egg"),
    ],
)
def test_ilcyms_own_fits_are_matched(shared, folder, species, stage):
    def theirs(name):
        table = pd.read_csv(shared / "experiments" / f"ilcym_{name}.csv")
        return table[(table.species == species) & (table.stage == stage)]

    times = analyse_times(stage, read_experiment(shared / "experiments" / folder).events_of(stage.lower()))
    ours, aft = (
        times.models[times.models.model == "temperature"].set_index("distribution"),
        theirs("aft_fits").iloc[0],
    )
    for family in SCIPY:
        assert ours.log_likelihood[family] == pytest.approx(
            aft[f"loglik_{family.replace('-', '')}"], abs=5e-4
        )
    assert times.distribution.family == "log-logistic"
    assert np.log(ours.delta["log-logistic"]) == pytest.approx(aft.log_scale, abs=1.5e-3)
    assert ours.log_delta_se["log-logistic"] == pytest.approx(aft.log_scale_se, abs=5e-5)
    medians = theirs("development_time_by_temperature")
    np.testing.assert_allclose(times.medians["median"], medians.time_median, atol=6e-4)
    # For later temperatures ILCYM prints the error of the contrast with the first, not that of the median.
    assert times.medians.standard_error[0] == pytest.approx(medians.se_time.iloc[0], rel=2e-3)


@pytest.mark.parametrize("family", SCIPY)
def test_censored_fit_is_scipys(family):
    after, by = checked_daily(family, 0.6, 4, 150, np.random.default_rng(0), end=6)
    assert (after == 0).any() and np.isinf(by).any()
    ours = fit_aft(family, np.ones((150, 1)), after, by, np.ones(150))
    shape, _, scale = SCIPY[family].fit(stats.CensoredData.interval_censored(after, by), floc=0)
    assert np.exp(ours.coefficients[0]) == pytest.approx(scale, rel=1e-3)
    assert ours.delta == pytest.approx(shape if family == "lognormal" else 1 / shape, rel=1e-3)
    known = SCIPY[family](shape, 0, scale)
    assert ours.log_likelihood == pytest.approx(np.log(known.cdf(by) - known.cdf(after)).sum(), abs=1e-4)


def test_batch_and_sex_are_found_and_weibull_times_are_63_percent_times():
    random = np.random.default_rng(1)
    events = [
        Event("adult", temperature, after, by, 1, batch, sex)
        for temperature, days in ((15, 60), (25, 30))
        for batch, stretch in (("a", 1), ("b", 1.3))
        for sex, shift in (("female", 0), ("male", -0.2))
        for after, by in zip(
            *checked_daily("weibull", 0.3, days * stretch * np.exp(shift), 300, random), strict=True
        )
    ]
    times = analyse_times("adult", pd.DataFrame(events))
    models = times.models[times.models.distribution == "weibull"].set_index("model")
    assert times.distribution.family == "weibull" and models.used["batch + sex"]
    assert models.p["batch + sex"] < 1e-6 < 0.01 < models.p["temperature × sex"]
    assert times.male_shift == pytest.approx(-0.2, abs=0.03)
    np.testing.assert_allclose(times.scale_times.days, [60, 78, 30, 39], rtol=0.04)
    females = pd.DataFrame(events).query("sex == 'female' and temperature == 15")
    assert times.medians["median"][0] == pytest.approx(females.by.median() - 0.5, rel=0.04)


def test_groups_without_a_time_are_left_out_and_one_interval_is_enough(caplog):
    events = [Event("egg", 8, 90, np.inf, 20), Event("egg", 20, 6, 7, 30), Event("egg", 30, 2, 3, 30)]
    times = analyse_times("egg", pd.DataFrame(events))
    assert "egg at 8 °C" in caplog.text
    assert times.medians["median"].between([6, 2], [7, 3]).all()


def test_tests_across_temperatures_by_hand():
    (row,) = significance.chi_squared("survival", pd.DataFrame([[30, 10], [10, 30]]))
    assert (row.statistic, row.df1) == (pytest.approx(20), 1)
    assert not significance.chi_squared("survival", pd.DataFrame([[30, 0], [10, 0]]))
    females = pd.DataFrame({"temperature": [15] * 3 + [25] * 4, "eggs": [*np.exp([1, 2, 3, 4, 5, 6]), 0]})
    _, levene, anova = significance.fecundity_tests(females)
    assert levene.statistic == pytest.approx(0, abs=1e-12)
    assert (anova.statistic, anova.df1, anova.df2) == (pytest.approx(13.5), 1, 4)
    assert significance.fecundity_log_sd(females) == pytest.approx(1)
