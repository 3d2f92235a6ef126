"""The share that has finished a stage by each age, as observed."""

import numpy as np
import pandas as pd

from pestrisk.species.curve import Distribution
from pestrisk.workflows.fit.statistics.points import Array

MOST_STEPS = 1000


def normalised_ages(rows: pd.DataFrame, scale_time: Array, distribution: Distribution) -> pd.DataFrame:
    """Each group's shares against its days over its own scale time. One shape should fit all groups."""
    groups = []
    for (temperature, days), group in rows.groupby([rows.temperature, scale_time]):
        checks = group.groupby(["after", "by"], as_index=False)["number"].sum()
        day, share = finished_by(*checks.to_numpy(float).T)
        groups.append(
            pd.DataFrame({"temperature": temperature, "day": day, "age": day / days, "observed": share})
        )
    table = pd.concat(groups, ignore_index=True)
    return table.assign(fitted=1 - distribution.remaining(table.age))


def finished_by(after: Array, by: Array, count: Array) -> tuple[Array, Array]:
    """Days, and the share finished by each: Turnbull's estimate from `count` events in each (after, by].

    Where all are checked on the same days it is the running count, or with censoring Kaplan and Meier's.
    """
    ends = np.unique(by)
    # Only an end with a start since the end before it can hold a share of its own.
    ends = ends[np.unique(np.searchsorted(ends, after, side="right"))]
    first, last = (np.searchsorted(ends, edge, side="right") for edge in (after, by))
    so_far = np.linspace(0, 1, len(ends) + 1)
    for _ in range(MOST_STEPS):
        weight = count / count.sum() / (so_far[last] - so_far[first])
        steps = np.bincount(first, weight, len(so_far)) - np.bincount(last, weight, len(so_far))
        before = so_far
        so_far = np.append(0, (np.diff(so_far) * steps.cumsum()[:-1]).cumsum())
        if np.abs(so_far - before).max() < 1e-10:
            break
    seen = np.isfinite(ends)
    return ends[seen], so_far[1:][seen].clip(0, 1)
