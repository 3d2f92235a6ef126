import tomllib

import numpy as np
import pandas as pd
import pytest
from degree_day_species import layers, steady
from scipy import stats

import pestrisk
from pestrisk.workflows.fit import report
from pestrisk.workflows.fit.reading import read_experiment
from pestrisk.workflows.fit.statistics.points import Points
from pestrisk.workflows.fit.statistics.straight_line import fit_line

# Simulated: a threshold of 10 °C, and 50, 200 and 100 degree-days.
WIDE = """Temperature (°C),Egg (days),Larvae,Pupal period,Total
15,10.1,40.5,19.8,70.4
20,4.9,19.8,10.1,34.8
25,3.4,13.4,6.6,23.4
30,2.5,10,5,17.5
34,2.6,10.4,5.2,18.2
"""


pytestmark = pytest.mark.usefixtures("few_curves")


@pytest.fixture
def fitted(table, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "write_page", lambda *arguments, **context: None)
    return lambda text: pestrisk.fit_species(table(text), out=tmp_path / "out", overwrite=True)


def line(temperatures, rates):
    return fit_line(Points(np.array(temperatures, float), np.array(rates, float), "plain"))


def test_the_errors_are_campbells():
    temperature = np.array([14, 17, 20, 23, 26, 29])
    rate = (temperature - 10) / 300 + np.array([1, -2, 1, 2, -1, 0]) * 4e-4
    found, usual = line(temperature, rate), stats.linregress(temperature, rate)
    variance = np.var(rate - usual.intercept - usual.slope * temperature, ddof=2)
    lower_error = (
        rate.mean() / usual.slope * np.hypot((variance / 6) ** 0.5 / rate.mean(), usual.stderr / usual.slope)
    )
    assert (found.lower, found.needed) == pytest.approx((-usual.intercept / usual.slope, 1 / usual.slope))
    assert (found.lower_error, found.needed_error) == pytest.approx(
        (lower_error, usual.stderr / usual.slope**2)
    )
    assert found.r2 == pytest.approx(usual.rvalue**2) and found.correlation < -0.8 and found.upper is None


def test_the_bent_ends_are_left_out():
    found = line([5, 8, 15, 20, 25, 30, 33, 36], [0, 0.01, 0.05, 0.1, 0.15, 0.2, 0.205, 0.1])
    assert found.used.tolist() == [False, False, True, True, True, True, False, False]
    assert (found.lower, found.needed, found.upper) == pytest.approx((10, 100, 30.5))


@pytest.mark.parametrize("rates", [[0.3, 0.2, 0.1], [0.1, 0.2, 0.1], [0, 0, 0], [0.1, 0.1, 0.1]])
def test_rates_that_do_not_rise_give_no_line(rates):
    assert line([15, 25, 35], rates) is None


def test_a_papers_times_give_a_species_that_maps_with_draws(command, table, tmp_path):
    said = command("fit", table(WIDE), "--out", tmp_path / "out")
    assert "species of degree-days" in said and "female ratio" not in said and "cannot be run" not in said
    pest = pestrisk.load_species(tmp_path / "out" / "species.toml")
    stages = pest.degree_days.stages
    np.testing.assert_allclose(
        [(s.lower, s.needed, s.upper) for s in stages], [(10, n, 30) for n in (50, 200, 100)], 0.03
    )
    found = layers(pest, steady(20), draws=100).isel(x=0)
    assert found.degree_day_generations_q05 < 3650 / 350 < found.degree_day_generations_q95 < 10.8
    assert "development" in tomllib.loads((tmp_path / "out" / "curves.toml").read_text("utf-8"))["stages"][0]
    assert len(pd.read_csv(tmp_path / "out" / "tables" / "thermal_sums.csv")) == 3
    assert "straight part" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "text",
    [
        "temp,days\n15,70\n20,35\n30,17.5",
        "T;rate;n\n15;0,0142857;20\n20;0,0285714;20\n30;0,0571429;20",
        "stage,temperature,days\negg to adult,15,70\negg to adult,20,35\negg to adult,30,17.5",
        "temperature,egg,total\n15,10,70\n20,5,35\n30,2.5,17.5",
    ],
)
def test_a_total_alone_gives_a_generations_sum(fitted, text):
    part = pestrisk.load_species(fitted(text)).degree_days
    assert (part.lower, part.per_generation) == pytest.approx((10, 350), rel=1e-3)


def test_only_columns_of_a_stages_days_are_read_as_times(table, caplog):
    heading = "temp,Egg （days）,Egg mortality,Larva (%),Larval weight,1st instar,L2,Eggs per female,Site"
    experiment = read_experiment(table(f"{heading}\n15,10,0.2,30,4,5,6,100,a\n20,5,0.1,20,5,3,4,150,b"))
    assert experiment.stages == ["egg", "1st instar", "l2"] and "not used: Larva (%)" in caplog.text
    assert experiment.medians.days.tolist() == [10, 5, 6, 5, 3, 4]
    for text in ("temp,egg (h)\n15,240\n20,120", "stage,temp,time (hours)\negg,15,240\negg,20,120"):
        with pytest.raises(pestrisk.InputError, match="not in days"):
            read_experiment(table(text))


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("stage,temp,rate,time\negg,15,0.1,morning", [10]),
        ("stage,temp,survival,n,mean\negg,15,0.8,50,0.7", []),
    ],
)
def test_a_vague_heading_beside_a_summary_is_no_time(table, caplog, text, days):
    assert read_experiment(table(text)).medians.days.tolist() == days
    assert "not used" in caplog.text


def test_the_time_before_laying_is_an_adult_stage(fitted, caplog):
    pest = pestrisk.load_species(fitted("temp,immature,pre-oviposition\n15,70,10\n20,35,5\n30,17.5,2.5"))
    assert [stage.is_adult for stage in pest.degree_days.stages] == [False, True]
    assert "somewhat longer" not in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("temp,egg,pupa\n15,10,20\n20,5,10\n30,2.5,5", "seems to lack larva"),
        ("temp,days\n15,32\n20,31\n30,29", "no usable degree-days"),
    ],
)
def test_no_species_is_made_of_a_part_of_the_cycle_or_of_an_absurd_line(fitted, caplog, text, cause):
    with pytest.raises(pestrisk.InputError, match="missing"):
        pestrisk.load_species(fitted(text))
    assert cause in caplog.text


def test_with_survival_the_curves_keep_their_file_and_the_sums_get_another(fitted):
    rows = "".join(f"immature,{at},{350 / (at - 10)},0.{at},50\n" for at in (15, 20, 30))
    path = fitted("stage,temperature,median_days,survival,started\n" + rows)
    assert "mortality" in tomllib.loads(path.read_text("utf-8"))["stages"][0]
    assert pestrisk.load_species(path.with_name("degree-days.toml")).degree_days.per_generation == 350
