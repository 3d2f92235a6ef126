from math import gamma

import numpy as np
import pandas as pd
import pytest
from command_line import exit_status

from pestrisk import InputError, load_species
from pestrisk.models.cohort.kernel import follow_cohorts
from pestrisk.species.curve import Curve
from pestrisk.species.responses import Responses
from pestrisk.species.schema import with_field_mortality
from pestrisk.workflows.lifetable.deterministic import life_table, regimes, thermal_limits
from pestrisk.workflows.lifetable.individuals import draw_lives, measures
from pestrisk.workflows.lifetable.lifetimes import days_lived, repeated
from pestrisk.workflows.lifetable.parameters import lotka
from pestrisk.workflows.lifetable.stochastic import stochastic_life_table

WHITEFLY, MOTH = load_species("bemisia-tabaci"), load_species("symmetrischema-tangolias")


def with_adults(species, **changes):
    return species.model_copy(update={"adults": species.adults.model_copy(update=changes)})


def logistic(intercept, slope):
    return Curve(equation="logistic", parameters={"intercept": intercept, "slope": slope})


DAUGHTERS_FIRST = with_adults(WHITEFLY, female_ratio=0.5, female_ratio_by_age=logistic(3, -4))


# From the papers' equations by an independent program, on a grid of 0.05 °C.
@pytest.mark.parametrize(
    ("species", "swing", "expected"),
    [
        (WHITEFLY, 0, (13.90, 33.40, 26.15, 1.1336)),
        (WHITEFLY, 5, (12.30, 34.65, 27.75, 1.1391)),
        (MOTH, 0, (8.45, 28.00, 20.85, 1.0515)),
        (MOTH, 5, (7.45, 28.40, 21.05, 1.0478)),
    ],
)
def test_limits_and_optimum(species, swing, expected):
    limits = thermal_limits(species, swing=swing)
    assert limits[:3] == pytest.approx(expected[:3], abs=0.05)
    assert limits.highest_lambda == pytest.approx(expected[3], abs=1e-4)


def test_whitefly_at_25():
    row = life_table(WHITEFLY, [25]).iloc[0]
    assert [row.r0, row.generation_time] == pytest.approx([209.04, 43.63], abs=0.005)
    assert row["lambda"] == pytest.approx(1.1303, abs=5e-5)
    assert row.doubling_time == pytest.approx(np.log(2) / np.log(1.1303), abs=0.005)
    assert row.gross_reproduction * row.immature_survival == pytest.approx(row.r0)


def test_huancayo_cycles():
    """The mean minima and maxima of table 6 in Sporleder et al. 2016."""
    cycles = [(5.6, 20.5), (6.9, 18.2), (1.6, 19.5), (5.6, 20.1), (6.0, 18.0), (2.2, 19.8)]

    def egg_to_adult(method):
        rows = pd.concat(life_table(MOTH, (a + b) / 2, swing=(b - a) / 2, method=method) for a, b in cycles)
        return rows[["egg_time", "larva_time", "pupa_time"]].sum(axis=1).to_numpy()

    expected, published = [108, 121, 137, 111, 129, 131], [105, 116, 135, 120, 127, 130]
    # Daily steps add half a day to each of the three stages.
    assert egg_to_adult("approximate") + 1.5 == pytest.approx(expected, abs=0.5)
    assert egg_to_adult("lotka") == pytest.approx(expected, abs=1)
    assert egg_to_adult("lotka") == pytest.approx(published, rel=0.08)


@pytest.mark.parametrize("births", [[0, 0, 3, 2, 0.5], [0.1, 0.2], [0] * 900 + [1e-200], [0.5, 0.5]])
def test_lotka_gives_the_leslie_matrix_root(births):
    solved = lotka(np.array(births, float))
    assert np.exp(-solved["r"] * np.arange(1, len(births) + 1)) @ births == pytest.approx(1)
    assert np.exp(solved["r"] * solved["generation_time"]) == pytest.approx(sum(births))


def test_lotka_rate_is_that_at_which_the_maps_cohort_model_grows():
    day = regimes(WHITEFLY, 22, 4)[1]
    days = Responses(*(np.repeat(values, 900, axis=-1) for values in day))
    history = follow_cohorts(WHITEFLY, days, np.array([[100.0, 0, 0, 0]]))
    logs = np.log(history.alive.sum(axis=1)) + history.log_unit * np.log(10)
    r = life_table(WHITEFLY, 22, swing=4, method="lotka").r.item()
    assert (logs[-1] - logs[-301]) / 300 == pytest.approx(r, rel=1e-3)


@pytest.mark.parametrize("method", ["approximate", "lotka"])
def test_extremes_give_no_growth_and_no_infinity(method):
    table = life_table(MOTH, [-60, -5, 0, 45, 70], method=method)
    assert not (table["lambda"] > 1).any()
    assert not np.isinf(table.to_numpy()).any()


def test_daughters_laid_early_raise_r_but_not_r0():
    mean_ratio = regimes(DAUGHTERS_FIRST, 25, 0)[1].female_ratio.item()
    even = life_table(with_adults(WHITEFLY, female_ratio=mean_ratio), 25, method="lotka").iloc[0]
    early = life_table(DAUGHTERS_FIRST, 25, method="lotka").iloc[0]
    assert early.r0 == pytest.approx(even.r0, rel=0.002)
    assert early.r > even.r * 1.05


@pytest.mark.parametrize(
    ("species", "temperature", "swing"),
    [
        (WHITEFLY, 25, 0),
        (with_field_mortality(MOTH, {"larva": 0.2}), 15, 5),
        (with_adults(WHITEFLY, female_ratio=logistic(-2, 0.12), fecundity_log_sd=0.6), 18, 3),
        (DAUGHTERS_FIRST, 25, 0),
    ],
)
def test_random_tables_converge_on_the_deterministic_one(species, temperature, swing):
    exact = life_table(species, temperature, swing=swing, method="lotka").iloc[0]
    drawn = stochastic_life_table(species, temperature, swing=swing, individuals=20_000, repeats=10).iloc[0]
    for name in exact.index[1:]:
        # Four standard errors, and the 0.3 % by which the cohort model's age bins blur a stage.
        margin = 4 * drawn[f"{name}_sd"] / 10**0.5 + 0.003 * exact[name]
        assert drawn[name] == pytest.approx(exact[name], abs=margin), name


def test_limits_cover_the_true_mean_about_95_times_in_100():
    exact = life_table(WHITEFLY, 30, method="lotka").immature_survival.item()
    tables = pd.concat(stochastic_life_table(WHITEFLY, 30, repeats=4, seed=seed) for seed in range(60))
    covered = (tables.immature_survival_lower < exact) & (exact < tables.immature_survival_upper)
    assert 0.85 < covered.mean() < 1


def lifetime(species):
    _, days = regimes(species, 25, 0)
    return repeated(days, 0, days_lived(species, days, 0))


def test_longevity_follows_weibull_and_fecundity_is_lognormal():
    species = with_adults(WHITEFLY, fecundity_log_sd=0.5, female_ratio=1.0)
    days, random = lifetime(species), np.random.default_rng(0)
    eggs = np.array([draw_lives(species, days, 1, random).eggs.sum() for _ in range(600)])
    assert np.log(eggs[eggs > 0]).std() == pytest.approx(0.5, abs=0.05)
    days = lifetime(WHITEFLY)
    table = measures(draw_lives(WHITEFLY, days, 100_000, random), ["egg", "nymph", "puparium"])
    mean = np.exp(4.265 - 0.0091 * (25 - 19.209) ** 2) * gamma(1.4907)
    assert table["female_longevity"] == pytest.approx(mean + 0.5, rel=0.01)
    assert table["male_longevity"] == pytest.approx(mean * np.exp(-0.131) + 0.5, rel=0.01)
    assert table["female_ratio"] == pytest.approx(0.66, abs=0.005)


def test_repeats_without_eggs_are_counted():
    assert stochastic_life_table(WHITEFLY, [5, 25], repeats=3).repeats_with_eggs.tolist() == [0, 3]


def test_a_species_may_be_a_dict():
    given = life_table(WHITEFLY.model_dump(exclude_none=True), 25, swing=5)
    pd.testing.assert_frame_equal(given, life_table("bemisia-tabaci", 25, swing=5))


def test_a_seed_repeats_whatever_the_other_temperatures():
    alone, among = (stochastic_life_table(MOTH, each, repeats=3, seed=7) for each in ([20], [15, 20]))
    pd.testing.assert_series_equal(alone.iloc[0], among.iloc[1], check_names=False)
    assert stochastic_life_table(MOTH, 20, repeats=3, seed=8).r0.item() != alone.r0.item()


def command(*arguments):
    return exit_status("lifetable", *arguments)


def test_command_writes_table_figure_and_limits(tmp_path, capsys):
    out = tmp_path / "día 1" / "table.csv"
    assert command("--temperature", "10:36:0.05", "--out", out) == 0
    table = pd.read_csv(out)
    assert list(table)[:6] == ["temperature", "r", "lambda", "r0", "generation_time", "doubling_time"]
    assert table.temperature[table["lambda"] > 1].iloc[[0, -1]].tolist() == [13.9, 33.4]
    assert table.temperature.iloc[-1] == 36
    assert out.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert "fastest at 26.15 °C" in capsys.readouterr().out
    assert command("--out", out) == 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--temperature 30:10:1", "FROM:TO:STEP"),
        ("--temperature 0:40:1e-9", "20,000"),
        ("--temperature 298", "°C"),
        ("--swing -1", "--swing"),
        ("--method lotke", "or 'lotka'"),
        ("--seed 1", "--stochastic"),
        ("--stochastic --temperature 20 --repeats 1", "--repeats"),
    ],
)
def test_command_refuses(tmp_path, capsys, flags, cause):
    assert command(*flags.split(), "--out", tmp_path / "table.csv") == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_not_a_number_is_refused():
    with pytest.raises(InputError, match="must lie between"):
        life_table(WHITEFLY, [np.nan])
