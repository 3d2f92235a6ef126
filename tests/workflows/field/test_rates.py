from math import exp

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pestrisk import InputError, load_species

WAGNER = "bemisia-tabaci-wagner"


def papers_means(*temperatures):
    """Naranjo's mean mortalities, as a cohort at each temperature."""
    deaths = {"egg": 400, "N1": 205, "N2": 205, "N3": 205, "N4": 690}
    rows = (f"at {t},{stage},1000,{dead},{t}\n" for t in temperatures for stage, dead in deaths.items())
    return "cohort,stage,entering,died_any,temperature\n" + "".join(rows)


def test_whitefly_rates_are_the_papers(analyse):
    def term(enthalpy, kelvin):
        return exp(enthalpy / 1.987 * (1 / kelvin - 1 / 301.15))

    egg = 0.2043 * 301.15 / 298.15 * term(21176, 298.15) / (1 + term(-84284, 286.2) + term(42173, 304.2))
    nymph = 0.0977 * 301.15 / 298.15 * term(25232, 298.15) / (1 + term(61409, 301.7))
    results = analyse(papers_means(28), species=WAGNER, shares={"N1": 1, "N2": 1, "N3": 1, "N4": 2})
    assert_allclose(results["stages"].gamma[:5], [egg, *(nymph / np.array([0.2, 0.2, 0.2, 0.4]))], rtol=1e-6)
    assert results["cohorts"].longevity.item() == pytest.approx(exp(4.41 - 0.073 * 28))
    assert results["cohorts"].fecundity.item() == pytest.approx(
        95.99 * 28 - 3.62 * 28**2 + 0.04 * 28**3 - 655.2
    )


def test_the_manuals_growth_rates_from_the_papers_means(analyse, example):
    growth = analyse(papers_means(24, 26, 28, 30, 32), species=WAGNER)["cohorts"]["lambda"]
    row = ", ".join(f"{each:.3f}" for each in growth)
    assert row in (example.parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")


def test_temperatures_alone_bring_no_whitefly_rates(analyse, caplog):
    assert "lambda" not in analyse(papers_means(28))["cohorts"]
    assert "no λ" in caplog.text


def test_the_control_puts_every_cohort_at_the_mean_temperature(analyse):
    cohorts = analyse(papers_means(24, 28, 32), species=WAGNER)["cohorts"]
    assert_allclose(cohorts.lambda_at_mean_temperature, cohorts["lambda"][1])


def test_a_curve_without_eggs_stops_until_fecundity_is_given(analyse):
    with pytest.raises(InputError, match="no fecundity at 35 °C"):
        analyse(papers_means(35), species=WAGNER)
    assert (
        analyse(papers_means(35), "cohort,fecundity\nat 35,40\n", species=WAGNER)["cohorts"].fecundity.item()
        == 40
    )


def test_a_species_file_gives_the_rates(analyse):
    with pytest.raises(InputError, match="not the life of"):
        analyse(papers_means(25), species="bemisia-tabaci")
    content = load_species("bemisia-tabaci").model_dump(exclude_none=True)
    stages = {"egg": "", "N1": "", "N2": "", "N3": "", "N4": "puparium"}
    results = analyse(papers_means(25), species=content, stages=stages)
    days = sum(1 / stage.development(25) for stage in load_species("bemisia-tabaci").stages)
    assert results["cohorts"].immature_days.item() == pytest.approx(days)
    assert results["cohorts"].female_ratio.item() == 0.66
    assert results["field_mortality"].species_stage.tolist() == ["egg", "nymph", "nymph", "nymph", "puparium"]
