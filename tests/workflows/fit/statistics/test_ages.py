import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from rearing import Event
from scipy import stats

from pestrisk.workflows.fit.figures import draw_ages
from pestrisk.workflows.fit.statistics.ages import finished_by
from pestrisk.workflows.fit.statistics.times import analyse_times


def shares(*rows):
    return finished_by(*np.array(rows, float).T)


def test_common_checks_give_the_running_count():
    assert_allclose(shares((3, 4, 1), (4, 5, 6), (7, 8, 3)), [[4, 5, 8], [0.1, 0.7, 1]])


def test_censoring_gives_kaplan_and_meiers_estimate():
    days, lost = np.random.default_rng(0).integers(1, 15, (2, 40))
    rows = [(day - 1, day, 1) for day in days] + [(day, np.inf, 1) for day in lost]
    day, share = shares(*rows)
    expected = stats.ecdf(stats.CensoredData(days, right=lost)).cdf
    assert_allclose(share, expected.evaluate(day), atol=1e-7)


def test_insects_that_missed_a_check_are_shared_as_the_others_were():
    day, share = shares((4, 5, 1), (5, 6, 3), (4, 6, 8), (6, 7, 4), (4, 30, 5))
    assert_allclose([day, share], [[5, 6, 7], [3 / 16, 12 / 16, 1]], atol=1e-8)


@pytest.mark.parametrize(
    ("stage", "papers_curve", "scale_times"),
    [
        # Sporleder et al. 2016: table 1's footnote with the larvae's δ, and figure 4 with table 4's.
        ("larva", lambda x: 1 - 1 / (1 + x ** (1 / 0.0537)), {10: 94.6, 17: 36.5, 28: 19.8}),
        (
            "oviposition",
            lambda x: 1 - np.exp(-np.exp(np.log(x * np.e) / 0.551) * np.exp(-1 / 0.551)),
            {10: 14.4, 20: 8.7, 28: 4.7},
        ),
    ],
)
def test_every_temperature_falls_on_the_papers_curve(stage, papers_curve, scale_times):
    events = [
        Event(stage, temperature, day - 1, day, number)
        for temperature, time in scale_times.items()
        for day, number in enumerate(np.diff(papers_curve(np.arange(1e-9, 8 * time) / time)) * 1e4, 1)
        if number > 1e-4
    ]
    times = analyse_times(stage, pd.DataFrame(events))
    ages = times.ages
    assert_allclose(ages.age, ages.day / ages.temperature.map(scale_times), rtol=1e-4)
    assert_allclose(ages.observed, papers_curve(ages.age), atol=1e-3)
    axes = draw_ages({stage: times}).axes[0]
    assert_allclose(axes.collections[0].get_offsets(), ages[["age", "observed"]])
    age, line = axes.lines[0].get_data()
    assert_allclose(line, papers_curve(age + 1e-12), atol=1e-3)


def test_each_sex_of_adults_has_its_own_scale_time():
    random = np.random.default_rng(0)
    events = [
        Event("adult", temperature, day - 1, day, sex=sex)
        for temperature, time in ((15, 60), (25, 30))
        for sex, share in (("female", 1), ("male", 0.5))
        for day in np.ceil(time * share * random.weibull(3, 500))
    ]
    ages = analyse_times("adult", pd.DataFrame(events)).ages
    assert (ages.observed - ages.fitted).abs().max() < 0.06
