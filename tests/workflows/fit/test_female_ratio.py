import numpy as np
import pandas as pd
import pytest
from command_line import exit_status
from PIL import Image
from rearing import simulate
from scipy.special import expit, logit

import pestrisk
from pestrisk.output.species_plot import draw_species
from pestrisk.species.curve import Curve
from pestrisk.species.uncertainty import band_edge
from pestrisk.workflows.fit.female_ratio import fit_female_ratio
from pestrisk.workflows.fit.settings import Settings, load_settings

TEMPERATURES = np.array([12.0, 15, 18, 21, 24, 27, 30, 33])


def emerged(temperatures, shares, insects):
    rows = [
        (temperature, "", sex, number)
        for temperature, share in zip(temperatures, shares, strict=True)
        for sex, number in (("female", share * insects), ("male", (1 - share) * insects))
    ]
    return pd.DataFrame(rows, columns=["temperature", "batch", "sex", "number"])


def test_a_logistic_ratio_has_the_estimates_and_errors_of_logistic_regression():
    shares = expit(-2 + 0.1 * TEMPERATURES)
    curve = fit_female_ratio(emerged(TEMPERATURES, shares, 200), Settings(), True).curve
    assert curve.parameters == pytest.approx({"intercept": -2, "slope": 0.1}, rel=1e-4)
    design = np.vander(TEMPERATURES, 2, increasing=True)
    information = design.T * (200 * shares * (1 - shares)) @ design
    np.testing.assert_allclose(curve.covariance, np.linalg.inv(information), rtol=1e-3)


@pytest.mark.parametrize("bend", [-0.015, 0.015])
def test_a_ratio_that_turns_is_found(bend):
    shares = expit(0.3 + bend * (TEMPERATURES - 23) ** 2)
    curve = fit_female_ratio(emerged(TEMPERATURES, shares, 200), Settings(), True).curve
    np.testing.assert_allclose(curve(TEMPERATURES), shares, atol=1e-4)


def test_the_whitefly_papers_ratios_stay_one_number_unless_a_curve_is_asked_for(caplog):
    # Sporleder et al. 2022 saw 52 % at 15 °C and 74 % from 25 °C, with P = 0.04, and kept the mean.
    # It prints no counts, so those and the share at 20 °C are made up.
    temperatures, shares = np.array([15, 20, 25, 32]), np.array([0.52, 0.64, 0.74, 0.75])
    counts = emerged(temperatures, shares, 50)
    assert fit_female_ratio(counts, Settings(), True) == pytest.approx(0.66, abs=0.005)
    assert "--female-ratio curve" in caplog.text
    for asking in ({"female_ratio": "Curve"}, {"equations": {"adult": {"female_ratio": "logistic"}}}):
        curve = fit_female_ratio(counts, Settings(**asking), True).curve
        # The likelihood equations of a logistic regression.
        np.testing.assert_allclose((shares - curve(temperatures)) @ np.vander(temperatures, 2), 0, atol=1e-4)


def test_chance_alone_seldom_gives_a_curve_and_mean_never_does():
    random = np.random.default_rng(0)
    for _ in range(20):
        counts = emerged(TEMPERATURES, random.binomial(80, 0.6, 8) / 80, 80)
        assert fit_female_ratio(counts, Settings(), False) == pytest.approx(0.6, abs=0.06)
    steep = emerged(TEMPERATURES, np.linspace(0.1, 0.9, 8), 200)
    assert fit_female_ratio(steep, Settings(female_ratio="mean"), True) == 0.5
    assert fit_female_ratio(steep, Settings(female_ratio=1), True) == 1


def test_a_steep_curve_warns_of_its_extrapolation():
    choice = fit_female_ratio(emerged([20, 23, 26], expit([-1, 0, 1]), 300), Settings(), True)
    assert choice.curve.equation == "logistic"
    assert f"{expit(-8 / 3):.0%} at 15 °C" in choice.warnings[0]


@pytest.mark.parametrize("counts", [emerged([20, 25], [0.4, 0.7], 50), emerged([], [], 0)])
def test_a_curve_without_data_is_refused(counts):
    with pytest.raises(pestrisk.InputError, match="both sexes"):
        fit_female_ratio(counts, Settings(female_ratio="curve"), False)


@pytest.mark.parametrize("given", ["0", "1.5", "nan", "curved", True, ""])
def test_other_settings_are_refused(tmp_path, given):
    with pytest.raises(pestrisk.InputError, match='"mean" or "curve"'):
        load_settings(tmp_path, None, {"female_ratio": given})


def test_the_curve_goes_from_experiments_to_the_file_the_report_and_the_life_table(
    tmp_path, few_curves, monkeypatch
):
    # The page's words are the point here, so its charts are made but not rendered.
    monkeypatch.setattr("pestrisk.output.page.save", lambda _, file: Image.new("1", (1, 1)).save(file, "png"))
    whitefly = pestrisk.load_species("bemisia-tabaci")
    truth = Curve(equation="logistic", parameters={"intercept": logit(0.6) - 2.4, "slope": 0.1})
    known = whitefly.model_copy(update={"adults": whitefly.adults.model_copy(update={"female_ratio": truth})})
    simulate(known, (16, 20, 24, 28, 32), 300, 8, seed=0).to_csv(tmp_path / "simulated.csv", index=False)
    assert exit_status("fit", tmp_path / "simulated.csv", "--out", tmp_path / "out") == 0
    species = pestrisk.load_species(tmp_path / "out" / "species.toml")
    ratio, temperatures = species.adults.female_ratio, np.array([18.0, 24, 30])
    np.testing.assert_allclose(ratio(temperatures), truth(temperatures), atol=0.05)
    daughters = pestrisk.life_table(species, temperatures).gross_reproduction
    np.testing.assert_allclose(daughters, ratio(temperatures) * species.adults.fecundity(temperatures))
    lower, upper = (band_edge(species, side).adults.female_ratio(24) for side in (-1, 1))
    assert lower < ratio(24) < upper
    assert "Female ratio (share)" in [axes.get_title("left") for axes in draw_species(species).axes]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for part in ("adult female ratio", "finished each stage, by normalised age", "Cumulative egg laying"):
        assert part in page
    ages = pd.read_csv(tmp_path / "out" / "tables" / "ages.csv")
    assert list(ages.stage.unique()) == ["egg", "nymph", "puparium", "adult", "oviposition"]
