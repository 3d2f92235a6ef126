"""The tables that have rows for each cohort."""

import numpy as np
import pandas as pd

from pestrisk.feedback import note
from pestrisk.workflows.field.matrix import analyse_matrix
from pestrisk.workflows.field.statistics.inference import EACH_LAMBDA, Inference
from pestrisk.workflows.field.statistics.life_cycle import Cycle
from pestrisk.workflows.field.statistics.marginals import ADULT, k_value, ratio
from pestrisk.workflows.field.statistics.measures import VITALS
from pestrisk.workflows.field.statistics.resampling import limits
from pestrisk.workflows.field.statistics.study import Study


def cohorts(inference: Inference) -> pd.DataFrame:
    study = inference.study
    measures = inference.observed
    mortality = measures["marginal"][:, -1]
    table = pd.DataFrame(
        {
            "cohort": study.cohorts,
            "treatment": study.treatment,
            "year": study.year if any(study.year) else None,
            "temperature": study.values["temperature"].mean(1),
            "insects": (study.fates.sum(-1) * ~study.continues).sum(1),
            "generation_mortality": mortality,
            "k_value": k_value(mortality),
        }
    )
    if inference.rates:
        table["lambda"] = measures["lambda"]
        table["lambda_lower"], table["lambda_upper"] = limits(inference.redrawn[EACH_LAMBDA]).values()
        table["lambda_at_mean_temperature"] = measures["lambda_at_mean_temperature"]
        rates = inference.rates[0]._asdict()
        table = table.assign(immature_days=(1 / rates.pop("development")).sum(1), **rates)
    return table.dropna(axis="columns", how="all").assign(remark=_remarks(study))


def _remarks(study: Study) -> list[str]:
    ends = (study.fates[..., -1] == 0) & study.fates.any(-1)
    if len(lost := np.flatnonzero(ends.any(1))):
        note(
            f"{len(lost)} of the cohorts left no survivors, the first being '{study.cohorts[lost[0]]}'. "
            "Generation mortality is 1 and K infinite. Infinite k-values are left out of the regressions. "
            "Rates to which no insect was exposed are left empty and out of the means; irreplaceable "
            "mortality and the matrix fill them with the treatment's mean, or else the study's. "
            "λ is then only the pace at which the longest-lasting stage dies out."
        )
    return [f"No survivors of {study.stages[row.argmax()]}" if row.any() else "" for row in ends]


def life_tables(inference: Inference) -> pd.DataFrame:
    """A row for each cause within a stage, each stage, each cause and the generation."""
    study = inference.study
    measures = inference.observed
    factors = inference.study.factors
    entering = pd.DataFrame(study.fates.sum(-1), columns=study.stages)
    exposed = entering.reindex(columns=factors.labels.stage).to_numpy(float)
    deaths = study.fates[:, factors.stage, factors.cause] @ factors.members.T.astype(int)
    columns: dict = {
        "entering": exposed,
        "deaths": deaths,
        "apparent": ratio(deaths, exposed),
        "marginal": measures["marginal"],
        "k_value": k_value(measures["marginal"]),
        **{name: measures[name] for name in ("irreplaceable", "lambda_change_percent") if name in measures},
    }
    return _by_cohort(study, factors.labels, columns).astype({"entering": "Int64"})


def matrix_tables(inference: Inference) -> dict[str, pd.DataFrame]:
    if inference.rates is None:
        return {}
    study = inference.study
    measures = inference.observed
    stages = pd.DataFrame({"stage": [*study.stages, ADULT]})
    cycle = Cycle(study.factors.in_stage, measures[VITALS])
    slopes = cycle.slopes()
    matrices = cycle.matrices()
    _, stable, value, sensitivity, elasticity = zip(*map(analyse_matrix, matrices), strict=True)
    for at in np.flatnonzero(np.isnan(elasticity).any((1, 2)))[:1]:
        note(f"λ of '{study.cohorts[at]}' is a repeated root, so matrices.csv has no derivatives for it.")
    none = np.full(len(study.cohorts), np.nan)
    by_stage = {
        "sigma": np.column_stack([cycle.survival, cycle.stay[:, -1]]),
        "gamma": np.column_stack([cycle.development, none]),
        "stable_share": stable,
        "reproductive_value": value,
        "sensitivity_sigma": np.column_stack([slopes.survival, slopes.stay[:, -1]]),
        "sensitivity_gamma": np.column_stack([slopes.development, none]),
        "elasticity_sigma": measures["elasticity_sigma"],
        "elasticity_gamma": np.column_stack([measures["elasticity_gamma"], none]),
    }
    elements = {"value": matrices, "sensitivity": sensitivity, "elasticity": elasticity}
    pairs = stages.merge(stages, "cross").set_axis(["to", "from"], axis=1)
    return {"stages": _by_cohort(study, stages, by_stage), "matrices": _by_cohort(study, pairs, elements)}


def _by_cohort(study: Study, labels: pd.DataFrame, columns: dict) -> pd.DataFrame:
    table = pd.DataFrame({"cohort": study.cohorts, "treatment": study.treatment}).merge(labels, "cross")
    return table.assign(**{name: np.ravel(values) for name, values in columns.items()})
