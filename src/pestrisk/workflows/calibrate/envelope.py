"""The limits that keep the finds on the least land. Arrays in, numbers out."""

from collections.abc import Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from pestrisk.simd.arrays import Array

LEVELS = 21  # quantiles of the finds, from the asked share to all, at which a limit may stand
RESAMPLES = 400
# Less stress than this would rest on the far tails of the spells, which no station confirms.
LEAST_FELT = 10  # °C·days


class Axis(NamedTuple):
    """One kind of hardship. A higher value is harsher, so growth comes negated."""

    kind: str
    thresholds: Array  # those that may be chosen
    finds: Array  # (threshold, cell)
    land: Array
    most: float = np.inf  # where a threshold is chosen: the highest limit that still speaks of extremes

    def candidates(self, share: float) -> list[int]:
        """The thresholds that the finds feel, though not all season long."""
        if len(self.thresholds) == 1:
            return [0]
        limits = np.quantile(self.finds, share, axis=1)
        felt = limits >= LEAST_FELT
        return np.flatnonzero(
            felt & (limits <= max(self.most, limits.min(where=felt, initial=np.inf)))
        ).tolist()


class Bound(NamedTuple):
    threshold: int  # its place among the axis' thresholds
    value: float  # the harshest that is kept


def choose(axes: Sequence[Axis], share: float, all_land: int) -> list[Bound]:
    """Of the thresholds and limits that keep `share` of the finds, those that leave the least land.

    A limit goes further only where that gains a larger share of the finds than of the land. So it reaches an
    edge up to which the finds are dense, and does not follow a few strays.
    """
    tried = []
    for places in product(*(axis.candidates(share) for axis in axes)):
        cost, values = _best_limits(*_at(axes, places), share, all_land)
        tried.append((cost, list(map(Bound, places, values))))
    return min(tried)[1]


def inside(axes: Sequence[Axis], limits: Sequence[Bound]) -> tuple[Array, Array]:
    """Which of the finds, and which of the land."""
    values = np.array([[limit.value] for limit in limits])
    finds, land = _at(axes, [limit.threshold for limit in limits])
    return np.all(finds <= values, axis=0), np.all(land <= values, axis=0)


def intervals(
    axes: Sequence[Axis], limits: Sequence[Bound], blocks: Array, share: float, all_land: int, seed: int
) -> Array:
    """(axis, 2): 95 % of the limits at these thresholds. Whole `blocks` are drawn, as finds cluster."""
    finds, land = _at(axes, [limit.threshold for limit in limits])
    random, labels = np.random.default_rng(seed), np.unique(blocks, return_inverse=True)[1]
    count, drawn = labels.max() + 1, []
    for _ in range(RESAMPLES):
        times = np.bincount(random.integers(count, size=count), minlength=count)[labels]
        drawn.append(_best_limits(finds.repeat(times, axis=1), land, share, all_land)[1])
    milder, harsher = np.quantile(drawn, [0.025, 0.975], axis=0)
    # No resample passes the harshest find, though the true edge may. So the milder end is mirrored as well,
    # and by a factor for growth, which cannot pass 0.
    values = np.array([limit.value for limit in limits])
    mirrored = np.where(values < 0, values**2 / np.minimum(milder, -1e-9), 2 * values - milder)
    return np.column_stack([milder, np.maximum(harsher, mirrored)])


def _at(axes: Sequence[Axis], places: Sequence[int]) -> tuple[Array, Array]:
    pairs = [(axis.finds[place], axis.land[place]) for axis, place in zip(axes, places, strict=True)]
    return np.array([finds for finds, _ in pairs]), np.array([land for _, land in pairs])


def _best_limits(finds: Array, land: Array, share: float, all_land: int) -> tuple[float, list[float]]:
    """Every combination of `LEVELS` limits on each axis is tried."""
    levels = np.quantile(finds, np.linspace(share, 1, LEVELS), axis=1, method="higher").T

    def within(values: Array) -> Array:
        shape = (LEVELS + 1,) * len(levels)
        bins = np.ravel_multi_index(tuple(map(np.searchsorted, levels, values)), shape)
        counts = np.bincount(bins, minlength=np.prod(shape)).reshape(shape)
        return reduce(np.cumsum, range(len(shape)), counts)[(slice(LEVELS),) * len(shape)]

    kept = within(finds) / finds.shape[1]
    cost = np.where(kept >= share, within(land) / all_land - kept, np.inf)
    best = np.unravel_index(cost.argmin(), cost.shape)
    # A level may be that of a find which another limit stops, so each is drawn in to the finds that are kept.
    held = np.all(finds <= levels[np.arange(len(levels)), best][:, None], axis=0)
    return float(cost[best]), finds[:, held].max(axis=1).tolist()
