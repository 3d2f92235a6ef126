"""The limits that keep the finds on the least land. Arrays in, numbers out."""

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from pestrisk.simd.arrays import Array

LEVELS = 21  # quantiles of the finds, from the asked share to all, at which a limit may stand
RESAMPLES = 400
# Less stress than this would rest on the far tails of the spells, which no station confirms.
LEAST_FELT = 10  # °C·days


class Bound(NamedTuple):
    """A limit of one kind of hardship, at one threshold. Higher is harsher, so growth comes negated."""

    kind: str
    threshold: float
    finds: Array  # the hardship in each cell
    land: Array
    value: float = np.inf  # the harshest that is kept


def candidates(bounds: list[Bound], teachers: Array, share: float, most: float) -> list[Bound]:
    """Of one kind, those that the finds feel, though not all season long: their limit is at `most`.

    `teachers`, here and below, tell which of the finds are learnt from.
    """
    if len(bounds) == 1:
        return bounds
    limits = np.quantile([bound.finds[teachers] for bound in bounds], share, axis=1)
    felt = limits >= LEAST_FELT
    return list(compress(bounds, felt & (limits <= max(most, limits.min(where=felt, initial=np.inf)))))


def choose(options: list[list[Bound]], teachers: Array, share: float, all_land: int) -> list[Bound]:
    """One of each kind. Of those that keep `share` of the finds, the ones that leave the least land.

    A limit goes further only where that gains a larger share of the finds than of the land. So it reaches an
    edge up to which the finds are dense, and does not follow a few strays.
    """
    tried = (_best_limits(bounds, teachers, share, all_land) for bounds in product(*options))
    return min(tried, key=lambda each: (each[0], [(bound.threshold, bound.value) for bound in each[1]]))[1]


def inside(bounds: list[Bound]) -> tuple[Array, Array]:
    """Which of the finds, and which of the land."""
    return (
        np.all([bound.finds <= bound.value for bound in bounds], axis=0),
        np.all([bound.land <= bound.value for bound in bounds], axis=0),
    )


def intervals(
    bounds: list[Bound], teachers: Array, blocks: Array, share: float, all_land: int, seed: int
) -> Array:
    """(bound, 2): 95 % of the limits at these thresholds. Whole `blocks` are drawn, as finds cluster."""
    random = np.random.default_rng(seed)
    labels = np.unique(blocks[teachers], return_inverse=True)[1]
    count = labels.max() + 1
    drawn = []
    for _ in range(RESAMPLES):
        times = np.bincount(random.integers(count, size=count), minlength=count)[labels]
        best = _best_limits(bounds, np.flatnonzero(teachers).repeat(times), share, all_land)[1]
        drawn.append([bound.value for bound in best])
    milder, harsher = np.quantile(drawn, [0.025, 0.975], axis=0)
    # No resample passes the harshest find, though the true edge may. So the milder end is mirrored as well,
    # and by a factor for growth, which cannot pass 0.
    values = np.array([bound.value for bound in bounds])
    mirrored = np.where(values < 0, values**2 / np.minimum(milder, -1e-9), 2 * values - milder)
    return np.column_stack([milder, np.maximum(harsher, mirrored)])


def _best_limits(
    bounds: Sequence[Bound], teachers: Array, share: float, all_land: int
) -> tuple[float, list[Bound]]:
    """The least cost, and the bounds with their values. Every combination of `LEVELS` of each is tried."""
    finds = np.array([each.finds[teachers] for each in bounds])
    land = [each.land for each in bounds]
    levels = np.quantile(finds, np.linspace(share, 1, LEVELS), axis=1, method="higher").T

    def within(values: Iterable[Array]) -> Array:
        shape = (LEVELS + 1,) * len(levels)
        bins = np.ravel_multi_index(tuple(map(np.searchsorted, levels, values)), shape)
        counts = np.bincount(bins, minlength=np.prod(shape)).reshape(shape)
        return reduce(np.cumsum, range(len(shape)), counts)[(slice(LEVELS),) * len(shape)]

    kept = within(finds) / finds.shape[1]
    cost = np.where(kept >= share, within(land) / all_land - kept, np.inf)
    best = np.unravel_index(cost.argmin(), cost.shape)
    # A level may be that of a find which another limit stops, so each is drawn in to the finds that are kept.
    held = np.all(finds <= levels[np.arange(len(levels)), best][:, None], axis=0)
    values = finds[:, held].max(axis=1).tolist()
    return cost[best], [bound._replace(value=value) for bound, value in zip(bounds, values, strict=True)]
