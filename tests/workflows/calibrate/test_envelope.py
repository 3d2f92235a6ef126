from itertools import product

import numpy as np
import pytest

from pestrisk.verdict.skill import temperature_band
from pestrisk.workflows.calibrate import envelope
from pestrisk.workflows.calibrate.envelope import Bound

LAND = np.linspace(0, 1000, 2001)


def choose_one(finds, share):
    return envelope.choose([[Bound("cold", 0, finds, LAND)]], np.ones(len(finds), bool), share, len(LAND))


def test_a_limit_reaches_a_sharp_edge_and_does_not_follow_strays():
    finds = np.linspace(0, 300, 400)
    assert choose_one(finds, 0.95)[0].value == 300
    strays = np.append(finds, np.linspace(600, 700, 12))
    assert choose_one(strays, 0.95)[0].value == pytest.approx(300, abs=1)
    assert choose_one(strays, 1)[0].value == 700


@pytest.mark.parametrize("seed", range(3))
def test_no_other_limits_do_better_in_a_search_of_all(seed):
    random = np.random.default_rng(seed)
    finds, land = random.exponential(40, (2, 2, 100)), random.uniform(0, 200, (2, 2, 500))
    options = [[Bound("cold", at, finds[kind, at], land[kind, at]) for at in range(2)] for kind in range(2)]

    def cost(bounds):
        kept, suitable = envelope.inside(bounds)
        return suitable.mean() - kept.mean() if kept.sum() >= 90 else np.inf

    tried = [
        [bound._replace(value=value) for bound in each for value in np.sort(bound.finds)[-11:]]
        for each in options
    ]
    chosen = envelope.choose(options, np.ones(100, bool), 0.9, 500)
    assert cost(chosen) == pytest.approx(min(map(cost, product(*tried))))


def test_an_interval_is_wider_where_one_block_holds_the_edge():
    bounds = choose_one(np.linspace(0, 300, 400), 0.95)
    scattered, together = (
        envelope.intervals(bounds, np.ones(400, bool), blocks, 0.95, len(LAND), 0)[0]
        for blocks in (np.arange(400) % 20, np.arange(400) // 20)
    )
    assert together[0] < 280 < 295 < scattered[0] < 300 < scattered[1] < together[1]


def test_the_baseline_is_the_band_with_the_least_land():
    land = np.array([0, 1, 1, 1, 2, 3, 4, 9])
    assert temperature_band(np.array([1, 2, 3, 8]), land, 3) == (2, 8, 3 / 8)
