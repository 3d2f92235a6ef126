"""The life table response experiment: a difference in λ, shared out among the rates that differ."""

import numpy as np

from pestrisk.workflows.field.statistics.life_cycle import Cycle
from pestrisk.workflows.field.statistics.marginals import ADULT, ALL, Array, Factors, product


def labels(factors: Factors, stages: list[str]) -> list[tuple[str, str, str]]:
    """The (rate, stage, cause) of each of the `contributions`."""
    return [
        *(("survival", stage, cause) for stage, cause in factors.labels.to_numpy()),
        *(("development", stage, ALL) for stage in [*stages, ALL]),
        ("adult_survival", ADULT, ALL),
        ("fertility", ADULT, ALL),
        *((ALL, stage, ALL) for stage in [*stages, ADULT, ALL]),
    ]


def contributions(factors: Factors, reference: Array, treatment: Array) -> Array:
    """Each rate's difference times λ's derivative midway (Naranjo 2018, equation S7), with their sums."""
    middle = Cycle(factors.in_stage, (reference + treatment) / 2)
    slopes = middle.slopes()
    companions = factors.in_stage[factors.stage] & ~np.eye(len(factors.stage), dtype=bool)
    risks, growth, adults = np.split(treatment - reference, [len(factors.stage), -2], -1)
    risks *= slopes.survival[..., factors.stage] * product(middle.spared, companions)
    growth *= slopes.development
    adults *= np.stack([slopes.stay, slopes.advance], -1)[..., -1, :]
    stages = np.append(risks @ factors.in_stage.T + growth, _total(adults), -1)
    return np.concatenate(
        [risks @ factors.members.T, growth, _total(growth), adults, stages, _total(stages)], -1
    )


def _total(values: Array) -> Array:
    return values.sum(-1, keepdims=True)
