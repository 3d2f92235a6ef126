"""The stages' time distributions, tabulated for insects that are binned by age.

A stage's clock is read in ticks, `PHASES` to a bin. A table has a row for each phase of the clock, which runs
from the oldest bin that is kept to those not yet born, so a cell's bins meet a stretch of one row.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pestrisk.simd.arrays import Array, aligned
from pestrisk.simd.lanes import WIDE
from pestrisk.species.curve import Distribution

PHASE_BITS = 5
PHASES = 1 << PHASE_BITS
# Sharing a cohort between two bins this narrow adds under 2 % to the variance of the stage's time.
BINS_PER_SPREAD = 3
FEWEST_BINS_PER_STAGE, MOST_BINS_PER_STAGE = 16, 256
OLDEST_AGE = 64
EXTINCT = 1e-20
# The days that one pass over the bins serves. The pass is written out for four.
STRIDE = 4


class AgeTables(NamedTuple):
    ticks_per_stage: Array  # (stage,)
    newest: Array  # (stage,): the column of the bin that the clock is in
    remaining: Array  # (stage, phase, column): the share of a bin that has not finished the stage
    newborn: Array  # (stage, phase, column): how a new cohort is shared between the bins on both sides of it
    unlaid: Array  # the last stage's `remaining`, by age in ticks


@lru_cache(maxsize=8)
def age_tables(distributions: tuple[Distribution, ...]) -> AgeTables:
    per_stage = [_bins_per_stage(each) for each in distributions]
    oldest = [min(OLDEST_AGE, float(each.age_when_remaining(EXTINCT))) for each in distributions]
    # Rates are at most 1. A bin that has run out is let go in the next stride, with up to a set of others.
    newest = [
        math.ceil(bins * (age + 2 * STRIDE)) + 3 * WIDE for age, bins in zip(oldest, per_stage, strict=True)
    ]
    width = odd_cache_lines(max(newest) + STRIDE * max(per_stage) + 2 * WIDE)
    remaining, newborn = (aligned((len(distributions), PHASES, width)) for _ in range(2))
    phase = np.arange(PHASES) / PHASES
    for stage, (distribution, bins, now) in enumerate(zip(distributions, per_stage, newest, strict=True)):
        ages = (now - np.arange(width) + phase[:, None]) / bins
        left = distribution.remaining(ages)
        remaining[stage] = np.where((left < EXTINCT) | (ages > OLDEST_AGE), 0, left)
        # The shares make up for those that the earlier bin has lost already.
        whole = (1 - phase) * left[:, now] + phase
        newborn[stage, :, now], newborn[stage, :, now + 1] = (1 - phase) / whole, phase / whole
    unlaid = remaining[-1, :, newest[-1] :: -1].T.flatten()
    return AgeTables(PHASES * np.array(per_stage), np.array(newest), remaining, newborn, unlaid)


def odd_cache_lines(length: int) -> int:
    """A length for rows of at least this many numbers, which keeps them from evicting each other."""
    return (length // WIDE + 1 | 1) * WIDE


def _bins_per_stage(distribution: Distribution) -> int:
    late, early, first = distribution.age_when_remaining([0.16, 0.84, 0.99])
    # Where departures begin at once, as laying does, their start needs narrow bins too.
    bins = math.ceil(max(BINS_PER_SPREAD / ((late - early) / 2), min(1 / first, 2 * FEWEST_BINS_PER_STAGE)))
    return min(max(bins, FEWEST_BINS_PER_STAGE), MOST_BINS_PER_STAGE)
