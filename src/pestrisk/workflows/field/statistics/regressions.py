"""Key factors, and hosts beside parasitism."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from pestrisk.feedback import remark
from pestrisk.settings.field import FieldSettings
from pestrisk.workflows.field.names import one_of
from pestrisk.workflows.field.statistics.marginals import ADULT, ALL, Array, k_value
from pestrisk.workflows.field.statistics.resampling import two_sided
from pestrisk.workflows.field.statistics.study import Study

FEWEST_POINTS = 3


def key_factors(study: Study) -> pd.DataFrame:
    """Each k-value regressed on the generation's K (Podoler and Rogers 1975). The steepest is the key."""
    k = k_value(study.factors.combined(study.rates))
    rows = []
    for group, members in study.groups.items():
        usable = k[members & np.isfinite(k[:, -1])]
        for at, (stage, cause) in enumerate(study.factors.labels.to_numpy()[:-1]):
            if line := line_through(usable[:, -1], usable[:, at]):
                kind = "stage" if cause == ALL else "cause" if stage == ALL else "cause within stage"
                names = {"treatment": group, "kind": kind, "stage": stage, "cause": cause}
                rows.append({**names, "mean_k": usable[:, at].mean(), **line})
    if not rows:
        remark(
            f"Key-factor analysis needs {FEWEST_POINTS} cohorts with survivors, and differences between them."
        )
        return pd.DataFrame()
    table = pd.DataFrame(rows).drop(columns="p")
    return table.assign(key=table.slope == table.groupby(["treatment", "kind"]).slope.transform("max"))


def parasitism_and_hosts(study: Study, settings: FieldSettings) -> dict[str, pd.DataFrame]:
    """Mean marginal parasitism and mean density of each stage, by year or, without years, by cohort."""
    names = [one_of(cause, study.causes, "--parasitism", "cause") for cause in settings.parasitism]
    names = names or [cause for cause in study.causes if "parasit" in cause.casefold()]
    density = study.values["density"]
    hosts = {name: density[:, stages[0]] for name, stages in samples(study, density)}
    hosts[ADULT] = study.values["adult_density"]
    hosts = {name: each for name, each in hosts.items() if np.isfinite(each).any()}
    if not names or not hosts:
        if hosts:
            remark("No cause is called parasitism, so none is set beside the hosts. --parasitism names it.")
        return {}
    parasitism = 1 - (1 - study.rates[:, np.isin(study.causes, names)[study.factors.cause]]).prod(1)
    cohorts = {"treatment": study.treatment, "period": study.year if any(study.year) else study.cohorts}
    rows = pd.concat(
        pd.DataFrame(cohorts).assign(stage=stage, density=density, parasitism=parasitism)
        for stage, density in hosts.items()
    )
    pairs = rows.groupby([*cohorts, "stage"], sort=False, as_index=False).mean()
    correlations = (
        {"treatment": treatment, "stage": stage, **_correlations(part.density, part.parasitism, settings)}
        for (treatment, stage), part in pairs.dropna().groupby(["treatment", "stage"], sort=False)
        if len(part) >= FEWEST_POINTS and min(np.ptp(part.density), np.ptp(part.parasitism)) > 1e-12
    )
    return {"hosts": pairs, "host_correlations": pd.DataFrame(correlations)}


def _correlations(x: Array, y: Array, settings: FieldSettings) -> dict[str, Any]:
    """Spearman's p is by permutation, as the usual formula gives 0 for three years in one order."""
    first, second = stats.zscore(stats.rankdata([x, y], axis=1), axis=1)
    random = np.random.default_rng([settings.seed, 2])
    shuffled = random.permuted(np.tile(second, (settings.draws, 1)), axis=1)
    (pearson, p) = stats.pearsonr(x, y)
    spearman = first @ second / len(x)
    chance = float(two_sided(spearman, shuffled @ first / len(x)))
    return {"n": len(x), "pearson": pearson, "pearson_p": p, "spearman": spearman, "spearman_p": chance}


def samples(study: Study, density: Array) -> Iterator[tuple[str, list[int]]]:
    """Neighbouring stages with the same densities were sampled together."""
    for _, together in groupby(range(len(study.stages)), key=lambda at: density[:, at].tobytes()):
        stages = list(together)
        yield " + ".join(study.stages[at] for at in stages), stages


def line_through(x: Array, y: Array) -> dict[str, float]:
    """The least-squares line through the finite points, or nothing if they do not settle one."""
    finite = np.isfinite(x) & np.isfinite(y)
    x = x[finite]
    y = y[finite]
    if len(x) < FEWEST_POINTS or np.ptp(x) < 1e-12:
        return {}
    slope, intercept, r, p, error = (
        stats.linregress(x, y) if np.ptp(y) >= 1e-12 else (0.0, y[0], 0.0, 1.0, 0.0)
    )
    return {
        "n": len(x),
        "slope": slope,
        "standard_error": error,
        "intercept": intercept,
        "r_squared": r**2,
        "p": p,
    }
