"""Whether survival, fecundity and the sex ratio differ among temperatures."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats


class Row(NamedTuple):
    subject: str
    test: str
    statistic: float
    df1: int
    df2: float
    p: float


def chi_squared(subject: str, counts: pd.DataFrame) -> list[Row]:
    """Pearson's test on a row of counts for each temperature."""
    if min(counts.shape) < 2 or not (counts.sum().all() and counts.sum(axis=1).all()):
        return []
    statistic, p, df, _ = stats.chi2_contingency(counts, correction=False)
    return [Row(subject, "χ²", statistic, df, np.nan, p)]


def fecundity_tests(females: pd.DataFrame) -> list[Row]:
    """Levene's test before and after taking logarithms, then the analysis of variance."""
    plain = _groups(females, log=False)
    logs = _groups(females, log=True)
    rows = []
    for subject, name, test, groups in (
        ("eggs per female", "Levene", stats.levene, plain),
        ("ln eggs per female", "Levene", stats.levene, logs),
        ("ln eggs per female", "ANOVA", stats.f_oneway, logs),
    ):
        if len(groups) > 1 and any(len(set(group)) > 2 for group in groups):
            statistic, p = test(*groups)
            left = sum(map(len, groups)) - len(groups)
            rows.append(Row(subject, name, statistic, len(groups) - 1, left, p))
    return rows


def fecundity_log_sd(females: pd.DataFrame) -> float | None:
    """The scatter of ln eggs among the females of one temperature."""
    groups = _groups(females, log=True)
    left = sum(map(len, groups)) - len(groups)
    return float(np.sqrt(sum(len(group) * group.var() for group in groups) / left)) if left else None


def _groups(females: pd.DataFrame, *, log: bool) -> list[np.ndarray]:
    kept = females[females.eggs > 0] if log else females
    groups = [group.to_numpy(float) for _, group in kept.groupby("temperature").eggs if len(group) > 1]
    return [np.log(group) for group in groups] if log else groups
