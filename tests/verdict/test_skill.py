import numpy as np
import pytest
from scipy.stats import norm, spearmanr

from pestrisk.verdict.skill import auc, boyce_index, in_windows


def boyce(found, land, areas=None):
    areas = np.ones(len(land)) if areas is None else areas
    limits = land.min(), land.max()
    return boyce_index(in_windows(found, np.ones(len(found)), *limits), in_windows(land, areas, *limits))


def test_auc_is_the_share_of_pairs_in_order_and_fits_the_binormal_formula():
    random = np.random.default_rng(1)
    present, absent = random.integers(2, 9, 50), random.integers(0, 7, 70)
    assert auc(present, absent) == pytest.approx((np.sign(present[:, None] - absent).mean() + 1) / 2)
    quantiles = norm.ppf((np.arange(4000) + 0.5) / 4000)
    assert auc(quantiles + 1, quantiles) == pytest.approx(norm.cdf(1 / np.sqrt(2)), abs=1e-4)


def test_boyce_index_of_known_cases():
    land = np.linspace(0, 1, 20001)
    assert boyce(np.sqrt(land), land) == pytest.approx(1)
    assert boyce(1 - np.sqrt(land), land) == pytest.approx(-1)
    # Records grow denser with the value, but the land does so faster.
    assert boyce(np.sqrt(land), land, land**3) == pytest.approx(-1)
    assert np.isnan(boyce(np.ones(9), np.ones(99)))


def test_boyce_index_equals_a_plain_computation():
    random = np.random.default_rng(2)
    land, areas = random.gamma(2, size=3000), random.uniform(1, 2, 3000)
    found = random.choice(land, 60, p=land / land.sum())
    width, ratios = np.ptp(land) / 10, []
    for start in np.linspace(land.min(), land.max() - width, 101):
        if expected := areas[(land >= start) & (land <= start + width + 1e-12)].sum():
            ratios.append(((found >= start) & (found <= start + width + 1e-12)).sum() / expected)
    ratios = [ratio for ratio, after in zip(ratios, [*ratios[1:], None], strict=True) if ratio != after]
    assert boyce(found, land, areas) == pytest.approx(spearmanr(ratios, range(len(ratios))).statistic)
