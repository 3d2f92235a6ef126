import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pestrisk.workflows.field.statistics.marginals import marginal
from pestrisk.workflows.field.statistics.resampling import adjusted, bootstrap, shuffle_insects

HAZARDS = np.array([0.3, 0.8, 0.5])
HEADER = "cohort,treatment,stage,entering,died_predation,died_parasitism,days,longevity,fecundity\n"


def test_marginal_rates_recover_hazards_that_mask_one_another():
    struck = np.random.default_rng(0).exponential(1 / HAZARDS, (200_000, 3)) < 1
    fates = np.bincount(np.where(struck.any(1), struck.argmax(1), 3))
    assert_allclose(marginal(fates, masking=True), 1 - np.exp(-HAZARDS), atol=0.005)


def test_marginal_rates_recover_hazards_where_the_first_to_strike_is_seen():
    times = np.random.default_rng(0).exponential(1 / HAZARDS, (200_000, 3))
    fates = np.bincount(np.where(times.min(1) < 1, times.argmin(1), 3))
    assert_allclose(marginal(fates, masking=False), 1 - np.exp(-HAZARDS), atol=0.005)


def simulated(random, cohorts, larval_predation=0.3, treatment="open"):
    """Rows of cohorts of 200 eggs and 200 larvae, the larvae followed on as pupae."""
    rows = []
    for cohort in range(cohorts):
        alive = 200
        for stage, rate, days in (("egg", 0.4, 5), ("larva", larval_predation, 10), ("pupa", 0.2, 4)):
            entering = alive if stage == "pupa" else 200
            eaten = random.binomial(entering, rate)
            parasitised = random.binomial(entering - eaten, 0.25)
            alive = entering - eaten - parasitised
            rows.append(
                f"{treatment}{cohort},{treatment},{stage},{entering},{eaten},{parasitised},{days},10,80\n"
            )
    return "".join(rows)


def test_bootstrap_limits_cover_the_truth_at_their_stated_rate(analyse):
    rates = 1 / np.array([5, 10, 4])
    sigma = (np.array([0.6, 0.7, 0.8]) * 0.75) ** rates
    matrix = np.diag([*(sigma * (1 - rates)), 0.9]) + np.diag(sigma * rates, -1)
    matrix[0, -1] = 4
    truth = np.abs(np.linalg.eigvals(matrix)).max()
    cohorts = analyse(HEADER + simulated(np.random.default_rng(1), 500), draws=500)["cohorts"]
    # Three standard errors of a share of 500.
    assert ((cohorts.lambda_lower < truth) & (truth < cohorts.lambda_upper)).mean() == pytest.approx(
        0.95, abs=0.03
    )


FATES = np.array([[[10, 5, 35], [20, 10, 30], [5, 5, 20]], [[4, 6, 30], [1, 9, 40], [30, 0, 10]]])
CONTINUES = np.array([[False, False, True]] * 2)


@pytest.mark.parametrize("redraw", [bootstrap, shuffle_insects])
def test_redraws_keep_the_marked_groups(redraw):
    drawn = redraw(FATES, CONTINUES, 4000, np.random.default_rng(0))
    assert (drawn[:, :, :2].sum(-1) == FATES[:, :2].sum(-1)).all()
    assert (drawn[:, :, 2].sum(-1) == drawn[:, :, 1, -1]).all()
    if redraw is bootstrap:
        emerging = stats.binom(60, 20 / 60)
    else:
        emerging = stats.hypergeom(110, 30, 60)
        assert (drawn.sum(1) == FATES.sum(0)).all()
    assert drawn[:, 0, 2, -1].mean() == pytest.approx(emerging.mean(), rel=0.01)
    assert drawn[:, 0, 2, -1].std() == pytest.approx(emerging.std(), rel=0.04)


def test_permuting_cohorts_matches_the_exact_test(analyse):
    random = np.random.default_rng(2)
    results = analyse(
        HEADER + simulated(random, 5, treatment="caged") + simulated(random, 6, 0.34), draws=5000
    )
    growth = [part["lambda"] for _, part in results["cohorts"].groupby("treatment")]
    exact = stats.permutation_test(growth, lambda a, b: abs(a.mean() - b.mean()), alternative="greater")
    assert results["tests"].query("measure == 'lambda'").p.item() == pytest.approx(exact.pvalue, abs=0.02)


def test_single_cohorts_are_tested_by_permuting_insects(analyse, caplog):
    text = HEADER + "1,caged,egg,100,20,0,5,10,80\n2,open,egg,100,33,0,3,10,80\n"
    assert (analyse(text)["tests"].p == 1).all()
    assert "--permute insects" in caplog.text
    tests = analyse(text, permute="insects", draws=5000)["tests"]
    fisher = stats.fisher_exact([[20, 80], [33, 67]]).pvalue
    assert tests.p[0] == pytest.approx(fisher, abs=0.015)


def test_benjamini_hochberg_by_hand():
    assert_allclose(
        adjusted([0.01, np.nan, 0.04, 0.03, 0.5]), [0.04, np.nan, 0.04 * 4 / 3, 0.04 * 4 / 3, 0.5]
    )


def test_the_seed_decides_the_draws(analyse):
    text = HEADER + simulated(np.random.default_rng(0), 2)
    first, again, other = (analyse(text, seed=seed)["means"] for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.lower.equals(other.lower)


def test_the_examples_planted_effects_are_found(example_results):
    ltre = example_results["ltre"].query("significant and stage != 'all' and cause != 'all'")
    strongest = (
        example_results["ltre"].query("stage != 'all' and cause != 'all'").nsmallest(1, "contribution")
    )
    assert strongest[["stage", "cause"]].values.tolist() == [["N4", "predation"]]
    assert set(ltre.cause) <= {"predation"}
    assert example_results["ltre_summary"].percent_explained.item() == pytest.approx(100, abs=2)
    dependent = example_results["density_dependence"].query("treatment == 'all' and lag == 'direct'")
    assert dependent.nsmallest(1, "p")[["stage", "cause", "significant"]].values.tolist() == [
        ["N3 + N4", "parasitism", True]
    ]


def test_key_factor_slopes_sum_to_one(example_results):
    keys = example_results["key_factors"]
    assert_allclose(keys.groupby(["treatment", "kind"]).slope.sum(), 1)
    assert keys.query("key and kind == 'stage' and treatment == 'all'").stage.item() == "N4"


def test_density_dependence_and_hosts_by_hand(analyse):
    results = analyse("""
        cohort,stage,entering,died_parasitism,density,previous_density
        a,larva,80,40,1,9
        b,larva,80,60,3,3
        c,larva,80,70,9,1
        """, draws=2000)  # fmt: skip
    slopes = results["density_dependence"].set_index("lag").slope
    assert_allclose(slopes[["direct", "delayed"]], [np.log(2) / np.log(3), -np.log(2) / np.log(3)])
    hosts = results["host_correlations"].iloc[0]
    assert hosts.pearson == pytest.approx(np.corrcoef([1, 3, 9], [4, 6, 7])[0, 1])
    assert hosts.spearman == pytest.approx(1)
    assert hosts.spearman_p == pytest.approx(2 / 6, abs=0.04)
