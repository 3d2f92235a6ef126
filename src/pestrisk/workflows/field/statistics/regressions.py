"""Key factors, and hosts beside parasitism."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
import pandas as pd
from scipy import stats

from pestrisk.feedback import remark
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
        for at, (stage, cause) in enumerate(study.factors.labels[:-1]):
            if line := line_through(usable[:, -1], usable[:, at]):
                kind = "stage" if cause == ALL else "cause" if stage == ALL else "cause within stage"
                names = {"treatment": group, "kind": kind, "stage": stage, "cause": cause}
                rows.append(names | {"mean_k": usable[:, at].mean()} | line)
    if not rows:
        remark(
            f"Key-factor analysis needs {FEWEST_POINTS} cohorts with survivors, and differences between them."
        )
        return pd.DataFrame()
    table = pd.DataFrame(rows).drop(columns="p")
    return table.assign(key=table.slope == table.groupby(["treatment", "kind"]).slope.transform("max"))


def parasitism_and_hosts(study: Study, causes: Sequence[str]) -> pd.DataFrame:
    """Mean marginal parasitism and mean density of each stage, by year or, without years, by cohort."""
    names = [one_of(cause, study.causes, "--parasitism", "cause") for cause in causes]
    names = names or [cause for cause in study.causes if "parasit" in cause.casefold()]
    chosen = list(map(study.causes.index, names))
    density = study.values["density"]
    hosts = {name: density[:, stages[0]] for name, stages in samples(study, density)}
    hosts[ADULT] = study.values["adult_density"]
    hosts = {name: each for name, each in hosts.items() if np.isfinite(each).any()}
    if not chosen or not hosts:
        if hosts:
            remark("No cause is called parasitism, so none is set beside the hosts. --parasitism names it.")
        return pd.DataFrame()
    parasitism = 1 - (1 - study.rates[:, np.isin(study.factors.cause, chosen)]).prod(1)
    cohorts = {"treatment": study.treatment, "period": study.year if study.seasons else study.cohorts}
    rows = pd.concat(
        pd.DataFrame(cohorts).assign(stage=stage, density=density, parasitism=parasitism)
        for stage, density in hosts.items()
    )
    return rows.groupby([*cohorts, "stage"], sort=False, as_index=False).mean()


def host_correlations(pairs: pd.DataFrame, draws: int, seed: int) -> pd.DataFrame:
    """Pearson's and Spearman's correlation of host density with parasitism, within each treatment."""
    rows = []
    for (treatment, stage), part in (
        pairs.dropna().groupby(["treatment", "stage"], sort=False) if len(pairs) else ()
    ):
        if len(part) >= FEWEST_POINTS and min(np.ptp(part.density), np.ptp(part.parasitism)) > 1e-12:
            pearson = stats.pearsonr(part.density, part.parasitism)
            spearman = _spearman(part.density, part.parasitism, draws, seed)
            rows.append((treatment, stage, len(part), *pearson, *spearman))
    return pd.DataFrame(
        rows, columns=["treatment", "stage", "n", "pearson", "pearson_p", "spearman", "spearman_p"]
    )


def _spearman(x: Array, y: Array, draws: int, seed: int) -> tuple[float, float]:
    # By permutation, as the usual approximation gives p = 0 for three years in the same order.
    first, second = (stats.zscore(stats.rankdata(values)) for values in (x, y))
    shuffled = np.random.default_rng([seed, 2]).permuted(np.tile(second, (draws, 1)), axis=1)
    correlation = first @ second / len(x)
    return float(correlation), float(two_sided(correlation, shuffled @ first / len(x)))


def samples(study: Study, density: Array) -> Iterator[tuple[str, list[int]]]:
    """Neighbouring stages with the same densities were sampled together."""
    for _, together in groupby(range(len(study.stages)), key=lambda at: density[:, at].tobytes()):
        stages = list(together)
        yield " + ".join(study.stages[at] for at in stages), stages


def line_through(x: Array, y: Array) -> dict[str, float]:
    """The least-squares line through the finite points, or nothing if they do not settle one."""
    finite = np.isfinite(x) & np.isfinite(y)
    x, y = x[finite], y[finite]
    if len(x) < FEWEST_POINTS or np.ptp(x) < 1e-12:
        return {}
    if np.ptp(y) < 1e-12:
        level = {"slope": 0.0, "standard_error": 0.0, "intercept": y[0]}
        return {"n": len(x), **level, "r_squared": 0.0, "p": 1.0}
    line = stats.linregress(x, y)
    fit = {"slope": line.slope, "standard_error": line.stderr, "intercept": line.intercept}
    return {"n": len(x), **fit, "r_squared": line.rvalue**2, "p": line.pvalue}
