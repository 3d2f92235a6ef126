from itertools import product

import numpy as np
import pytest

from pestrisk.verdict.skill import temperature_band
from pestrisk.workflows.calibrate import envelope
from pestrisk.workflows.calibrate.envelope import Axis

LAND = np.linspace(0, 1000, 2001)


def one_axis(finds):
    return [Axis("cold", np.zeros(1), np.array([finds], float), LAND[None])]


def test_a_limit_reaches_a_sharp_edge_and_does_not_follow_strays():
    finds = np.linspace(0, 300, 400)
    assert envelope.choose(one_axis(finds), 0.95, len(LAND))[0].value == 300
    strays = np.append(finds, np.linspace(600, 700, 12))
    assert envelope.choose(one_axis(strays), 0.95, len(LAND))[0].value == pytest.approx(300, abs=1)
    assert envelope.choose(one_axis(strays), 1, len(LAND))[0].value == 700


@pytest.mark.parametrize("seed", range(3))
def test_no_other_limits_do_better_in_a_search_of_all(seed):
    random = np.random.default_rng(seed)
    finds, land = random.exponential(40, (2, 2, 100)), random.uniform(0, 200, (2, 2, 500))
    axes = [Axis("cold", np.arange(2), *pair) for pair in zip(finds, land, strict=True)]

    def cost(limits):
        kept, suitable = envelope.inside(axes, limits)
        return suitable.mean() - kept.mean() if kept.sum() >= 90 else np.inf

    tried = [
        [envelope.Bound(at, value) for at in range(2) for value in np.sort(each[at])[-11:]] for each in finds
    ]
    assert cost(envelope.choose(axes, 0.9, 500)) == pytest.approx(min(map(cost, product(*tried))))


def test_an_interval_is_wider_where_one_block_holds_the_edge():
    finds = np.linspace(0, 300, 400)
    limits = envelope.choose(axes := one_axis(finds), 0.95, len(LAND))
    scattered, together = (
        envelope.intervals(axes, limits, blocks, 0.95, len(LAND), 0)[0]
        for blocks in (np.arange(400) % 20, np.arange(400) // 20)
    )
    assert together[0] < 280 < 295 < scattered[0] < 300 < scattered[1] < together[1]


def test_the_baseline_is_the_band_with_the_least_land():
    land = np.array([0, 1, 1, 1, 2, 3, 4, 9])
    assert temperature_band(np.array([1, 2, 3, 8]), land, 3) == (2, 8, 3 / 8)
