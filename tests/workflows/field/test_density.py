import numpy as np
import pytest
from scipy import stats

SMALL, LARGE = np.array([1.0, 9, 2, 30, 5]), np.array([3.0, 1, 14, 6, 59])
# The slope of the row "all nymphs" in table 1 of Naranjo 2018.
PARASITISM = 0.1 + 0.065 * np.log(SMALL + LARGE)
PREDATION = np.array([0.2, 0.1, 0.4, 0.3, 0.25])


def life_tables(stages):
    rows = ["cohort,stage,entering,died_predation,died_parasitism,density"]
    for cohort, (small, large) in enumerate(zip(SMALL, LARGE, strict=True)):
        rows.append(f"c{cohort},egg,100,{10 + cohort},0,{50 + cohort}")
        entering = 1_000_000
        for at, stage in enumerate(stages):
            eaten = round(entering * -np.expm1(-PREDATION[cohort]))
            stung = round((entering - eaten) * -np.expm1(-PARASITISM[cohort])) * (stage == stages[-1])
            rows.append(
                f"c{cohort},{stage},{entering},{eaten},{stung},{large if 2 * at >= len(stages) else small}"
            )
            entering -= eaten + stung
    return "\n".join(rows)


@pytest.mark.parametrize(
    ("stages", "settings", "pool"),
    [
        (["N1", "N2", "N3", "N4"], {}, "all nymphs"),
        (["Small nymph", "Large nymphs"], {}, "all nymphs"),
        (["1st instar larva", "Larva II"], {}, "all larvae"),
        (["first instar", "second instar"], {}, "first instar + second instar"),
        (["klein", "groß"], {"stages": {"egg": "", "klein": "nymph", "groß": "nymph"}}, "all nymphs"),
    ],
)
def test_all_nymphs_are_pooled_with_summed_k_values_and_densities(analyse, stages, settings, pool):
    table = analyse(life_tables(stages), **settings)["density_dependence"].set_index(["stage", "cause"])
    assert len(table.index.unique("stage")) == 4
    assert table.slope[pool, "parasitism"] == pytest.approx(0.065, abs=1e-5)
    expected = stats.linregress(np.log(SMALL + LARGE), len(stages) * PREDATION)
    assert table.slope[pool, "predation"] == pytest.approx(expected.slope, abs=1e-4)
    assert table.p[pool, "predation"] == pytest.approx(expected.pvalue, abs=1e-4)


def test_other_stages_are_not_pooled_and_a_pool_leaves_their_tests_as_they_are(analyse):
    apart, pooled = (
        analyse(life_tables(stages))["density_dependence"] for stages in (["larva", "pupa"], ["L1", "L2"])
    )
    assert list(apart.stage.unique()) == ["egg", "larva", "pupa"]
    np.testing.assert_allclose(pooled.p_adjusted[: len(apart)], apart.p_adjusted)
    np.testing.assert_allclose(
        pooled.p_adjusted[len(apart) :], stats.false_discovery_control(pooled.p)[len(apart) :]
    )
