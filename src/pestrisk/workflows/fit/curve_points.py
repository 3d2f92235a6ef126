"""From what was seen to the points of each curve."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from pestrisk.feedback import note
from pestrisk.species.curve import Distribution
from pestrisk.workflows.fit.experiment import Experiment
from pestrisk.workflows.fit.stage_names import ADULT, MALE
from pestrisk.workflows.fit.statistics.points import Points, Scale
from pestrisk.workflows.fit.statistics.regression import NORMAL_95
from pestrisk.workflows.fit.statistics.times import Times


def rate_points(
    experiment: Experiment, stage: str, times: Times | None, distribution: Distribution, scale: Scale
) -> Points:
    """1 / scale time, from the fitted times and from papers' medians."""
    half = float(distribution.age_when_remaining(0.5))
    rows = times.scale_times[["temperature", "days", "upper", "lower"]].to_numpy().tolist() if times else []
    for median in experiment.medians.itertuples():
        if median.stage != stage or (stage == ADULT and median.sex == MALE):
            continue
        if np.isinf(median.days) and scale == "log":
            note(
                f"{stage} at {median.temperature:g} °C: a rate of 0 has no logarithm, so is left out. "
                "Use --scale plain to keep it."
            )
        else:
            rows.append([median.temperature, median.days / half, np.nan, np.nan])
    columns = np.array(rows, float).reshape(-1, 4).T
    return Points(columns[0], 1 / columns[1], scale, limits=1 / columns[2:])


def mortality_points(cohorts: pd.DataFrame) -> Points:
    return share_points(cohorts.temperature, cohorts.started - cohorts.survived, cohorts.started)


def share_points(temperature: ArrayLike, counted: ArrayLike, among: ArrayLike) -> Points:
    insects = np.asarray(among, float)
    share = np.asarray(counted, float) / insects
    # Wilson's limits, which hold at 0 and 1 too.
    pull = NORMAL_95**2 / insects
    reach = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    limits = (share + pull / 2 + np.outer([-1, 1], reach)) / (1 + pull)
    return Points(np.asarray(temperature, float), share, "binomial", insects, limits)


def fecundity_points(experiment: Experiment, scale: Scale) -> Points:
    """The mean eggs of each group, barren females included, as R0 needs the mean and not the median."""
    broods = experiment.broods
    groups = broods[broods.individual].groupby(["temperature", "batch"], as_index=False).eggs
    rows = pd.concat([groups.agg(eggs="mean", error="sem", n="size"), broods[~broods.individual]])
    temperature, eggs, error, n = rows[["temperature", "eggs", "error", "n"]].to_numpy(float).T
    reach = error * stats.t.ppf(0.975, n - 1)
    return Points(temperature, eggs, scale, limits=(eggs + np.outer([-1, 1], reach)).clip(0))
