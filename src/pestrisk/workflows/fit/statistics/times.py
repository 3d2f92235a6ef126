"""How long a stage takes: the distribution, the models compared, and the medians."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd
from scipy import stats

from pestrisk.curves.distributions import Family
from pestrisk.feedback import note
from pestrisk.species.curve import Distribution
from pestrisk.workflows.fit.stage_names import ADULT, MALE
from pestrisk.workflows.fit.statistics.aft import fit_aft
from pestrisk.workflows.fit.statistics.ages import normalised_ages
from pestrisk.workflows.fit.statistics.points import Array

TEMPERATURE = ["temperature"]
BATCH = ["temperature", "batch"]
# Name: the columns whose values each get a location, whether males get a shift, and the model it extends.
MODELS = {
    "intercept only": ([], False, ""),
    "temperature": (TEMPERATURE, False, "intercept only"),
    "batch": (BATCH, False, "temperature"),
    "temperature + sex": (TEMPERATURE, True, "temperature"),
    "batch + sex": (BATCH, True, "temperature + sex"),
    "temperature × sex": ([*TEMPERATURE, "sex"], False, "temperature + sex"),
}


@dataclass(frozen=True)
class Times:
    distribution: Distribution
    models: pd.DataFrame
    medians: pd.DataFrame
    scale_times: pd.DataFrame  # temperature, days, lower, upper: what the rate curve is fitted to
    male_shift: float
    ages: pd.DataFrame  # the observed and the fitted share that has finished, by normalised age


class _Model:
    def __init__(self, family: Family, design: Array, rows: pd.DataFrame) -> None:
        after, by, count = rows[["after", "by", "number"]].to_numpy(float).T
        self.design = design
        self.aft = fit_aft(family, design, after, by, count)
        self.parameters = k = len(self.aft.covariance)
        self.aicc = 2 * k - 2 * self.aft.log_likelihood + 2 * k * (k + 1) / max(count.sum() - k - 1, 1)
        self.left = max(len(rows) - k, 1)  # degrees of freedom against the saturated model
        saturated = count @ np.log(count / rows.groupby([*BATCH, "sex", "mother"])["number"].transform("sum"))
        self.heterogeneity = max(1, 2 * (saturated - self.aft.log_likelihood) / self.left)


def analyse_times(stage: str, events: pd.DataFrame, family: Family | None = None) -> Times | None:
    """None if no group's time can be estimated."""
    rows = _informative(stage, events)
    if rows.empty:
        return None
    designs = _designs(rows)
    base = next(name for name in ("temperature + sex", "temperature", "intercept only") if name in designs)
    rivals = {each: _Model(each, designs[base], rows) for each in get_args(Family)}
    family = family or max(rivals, key=lambda each: rivals[each].aft.log_likelihood)
    models = {
        name: rivals[family] if name == base else _Model(family, each, rows) for name, each in designs.items()
    }
    # An immature's curve is for both sexes; an adult's is for females.
    by_sex = stage == ADULT and "temperature + sex" in models
    usable = ("temperature + sex", "batch + sex") if by_sex else ("temperature", "batch")
    used = min((name for name in usable if name in models), key=lambda name: models[name].aicc, default=base)
    model = models[used]
    distribution = Distribution(family=family, delta=float(f"{model.aft.delta:.4g}"))
    table = [_summary(name, each, models.get(MODELS[name][2]), name == used) for name, each in models.items()]
    table += [_summary(base, each, None, False) for other, each in rivals.items() if other != family]
    females = model.design.copy()
    shift = 0.0
    if by_sex:
        females[:, -1] = 0
        shift = float(model.aft.coefficients[-1])
    shown = models[base if by_sex or "temperature" not in models else "temperature"]
    medians = _times(shown, shown.design, rows, [*TEMPERATURE, "sex"] if by_sex else TEMPERATURE, "median")
    scale_times = _times(model, females, rows, MODELS[used][0] or TEMPERATURE, "days")
    ages = normalised_ages(rows, np.exp(model.design @ model.aft.coefficients), distribution)
    return Times(distribution, pd.DataFrame(table), medians, scale_times, shift, ages)


def _informative(stage: str, events: pd.DataFrame) -> pd.DataFrame:
    """Equal rows as one, without the groups whose time has only one bound."""
    if stage == ADULT:
        events = events.assign(sex=events.sex.where(events.sex == MALE, "female"))
    elif (events.sex == "").any():
        events = events.assign(sex="")
    rows = events.groupby([*BATCH, "sex", "mother", "after", "by"], as_index=False)["number"].sum()
    bounded = rows.groupby(BATCH).after.transform("max") > 0
    bounded &= rows.groupby(BATCH).by.transform("min") < np.inf
    for temperature in rows.temperature[~bounded].unique():
        note(
            f"{stage} at {temperature:g} °C: a group had finished at the first check or had not by the last, "
            "so gives no time."
        )
    return rows[bounded & ((rows.after > 0) | (rows.by < np.inf))].reset_index(drop=True)


def _designs(rows: pd.DataFrame) -> dict[str, Array]:
    """Those of the models that the data can tell from the model they extend."""
    designs: dict[str, Array] = {}
    for name, (keys, shift, simpler) in MODELS.items():
        group = rows.groupby(keys).ngroup().to_numpy() if keys else np.zeros(len(rows), int)
        design = np.eye(group.max() + 1)[group]
        if shift:
            design = np.column_stack([design, rows.sex == MALE])
        richer = not simpler or (simpler in designs and design.shape[1] > designs[simpler].shape[1])
        if richer and np.linalg.matrix_rank(design) == design.shape[1]:
            designs[name] = design
    return designs


def _summary(name: str, model: _Model, simpler: _Model | None, used: bool) -> dict[str, object]:
    aft = model.aft
    row = {
        "model": name,
        "distribution": aft.family,
        "used": used,
        "parameters": model.parameters,
        "log_likelihood": aft.log_likelihood,
        "aicc": model.aicc,
        "delta": aft.delta,
        "log_delta_se": np.sqrt(abs(aft.covariance[-1, -1])),
        "heterogeneity": model.heterogeneity,
    }
    if simpler is None:
        return row
    chi2 = max(0, 2 * (aft.log_likelihood - simpler.aft.log_likelihood))
    extra = model.parameters - simpler.parameters
    return row | {
        "against": MODELS[name][2],
        "chi2": chi2,
        "df": extra,
        "p": stats.chi2.sf(chi2, extra),
        "p_adjusted": stats.f.sf(chi2 / extra / model.heterogeneity, extra, model.left),
    }


def _times(model: _Model, design: Array, rows: pd.DataFrame, keys: list[str], time: str) -> pd.DataFrame:
    """Each group's "median", or else its scale time, with 95 % limits widened for heterogeneity."""
    aft = model.aft
    # Only the Weibull's median differs from its scale time.
    offset = aft.delta * np.log(np.log(2)) if time == "median" and aft.family == "weibull" else 0.0
    groups = rows.reset_index().groupby(keys, as_index=False).agg(row=("index", "first"), n=("number", "sum"))
    chosen = design[groups.pop("row")]
    slopes = np.column_stack([chosen, np.full(len(chosen), offset)])
    error = np.sqrt(model.heterogeneity * np.abs(((slopes @ aft.covariance) * slopes).sum(-1)))
    days = np.exp(chosen @ aft.coefficients + offset)
    reach = np.exp((stats.t.ppf(0.975, model.left) * error).clip(max=20))
    return groups.assign(**{time: days}, standard_error=days * error, lower=days / reach, upper=days * reach)
