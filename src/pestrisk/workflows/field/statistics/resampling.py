"""Random redraws of a study, and the limits and probabilities that they give."""

import math

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from pestrisk.workflows.field.statistics.marginals import Array, Counts, Flags, ratio

FALSE_DISCOVERY_RATE = 0.05


def bootstrap(fates: Counts, continues: Flags, draws: int, random: np.random.Generator) -> Counts:
    """Fates by (draw, cohort, stage, fate), with insects drawn with replacement within each marked group.

    A stage that `continues` the one before holds that stage's survivors. Drawing their fates stage by
    stage is the same as drawing whole life histories.
    """
    entering = fates.sum(-1)
    shares = fates / np.maximum(entering, 1)[..., None]
    drawn = np.zeros((draws, *fates.shape), np.int64)
    for stage in range(fates.shape[1]):
        number = np.where(continues[:, stage], drawn[:, :, stage - 1, -1], entering[:, stage])
        drawn[:, :, stage] = random.multinomial(number, shares[:, stage])
    return drawn


def shuffle_insects(fates: Counts, continues: Flags, draws: int, random: np.random.Generator) -> Counts:
    """Fates by (draw, cohort, stage, fate), with all insects dealt out afresh to groups of the same sizes."""
    cohorts, stages, kinds = fates.shape
    dealt = np.zeros((draws, *fates.shape), np.int64)
    for stage in range(stages):
        sizes = dealt[:, :, stage - 1, -1] if continues[:, stage].all() else fates[None, :, stage].sum(-1)
        pool = np.tile(fates[:, stage].sum(0), (draws, 1))
        for cohort in range(cohorts):
            wanted = sizes[:, cohort]
            for kind in range(kinds):
                taken = random.hypergeometric(pool[:, kind], pool[:, kind + 1 :].sum(-1), wanted)
                dealt[:, cohort, stage, kind] = taken
                wanted = wanted - taken
            pool -= dealt[:, cohort, stage]
    return dealt


def group_means(groups: Flags, values: Array) -> Array:
    """Means of (…, cohort, measure) over each row of (…, group, cohort), leaving out unknown values."""
    weights = groups.astype(float)
    known = ~np.isnan(values)
    return ratio(weights @ np.where(known, values, 0), weights @ known.astype(float))


def limits(draws: Array) -> dict[str, Array]:
    """The 2.5th and 97.5th percentiles along the first axis, flattened."""
    lower, upper = pd.DataFrame(draws.reshape(len(draws), -1)).quantile([0.025, 0.975]).to_numpy()
    return {"lower": lower, "upper": upper}


def least_p(first: int, second: int) -> float:
    """The smallest p that permuting two groups of these sizes can give."""
    return (2 if first == second else 1) / math.comb(first + second, first)


def two_sided(observed: Array, null: Array) -> Array:
    """The share of permutations as far from 0 as the observation."""
    return _upper_tail(np.abs(observed), np.abs(null))


def doubled_tail(observed: Array, null: Array) -> Array:
    """Twice the share of permutations beyond the observation, on the side where they are fewer."""
    return np.minimum(1, 2 * np.minimum(_upper_tail(observed, null), _upper_tail(-observed, -null)))


def _upper_tail(observed: Array, null: Array) -> Array:
    # The observation counts as a permutation, and rounding must not split a tie.
    beyond = 1 + (null >= observed - 1e-12).sum(0)
    return np.where(np.isnan(observed), np.nan, beyond / (1 + (~np.isnan(null)).sum(0)))


def adjusted(p: Array) -> Array:
    """Benjamini and Hochberg's adjustment of one family. Tests that could not be made do not count."""
    p = np.array(p, float)
    p[~np.isnan(p)] = false_discovery_control(p[~np.isnan(p)])
    return p
