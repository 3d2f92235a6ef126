"""The life table response experiment: a difference in λ, shared out among the rates that differ.

The last axis of `vitals` holds each risk's daily survival, each stage's development rate, then the adults'
daily survival and fertility.
"""

import numpy as np

from pestrisk.workflows.field.statistics.life_cycle import Cycle, vital_slopes
from pestrisk.workflows.field.statistics.marginals import ADULT, ALL, Array, Factors, product


def labels(factors: Factors, stages: list[str]) -> list[tuple[str, str, str]]:
    """The (rate, stage, cause) of each of the `contributions`."""
    return [
        *(("survival", *label) for label in factors.labels),
        *(("development", stage, ALL) for stage in [*stages, ALL]),
        ("adult_survival", ADULT, ALL),
        ("fertility", ADULT, ALL),
        *((ALL, stage, ALL) for stage in [*stages, ADULT, ALL]),
    ]


def contributions(factors: Factors, reference: Array, treatment: Array) -> Array:
    """Each rate's difference times λ's derivative midway (Naranjo 2018, equation S7), with their sums."""
    middle = (reference + treatment) / 2
    spared, development, _ = _parts(factors, middle)
    slopes = cycle(factors, middle).slopes()
    by_survival, by_development = vital_slopes(slopes, product(spared, factors.in_stage), development)
    companions = factors.in_stage[factors.stage] & ~np.eye(len(factors.stage), dtype=bool)
    by_risk = by_survival[..., factors.stage] * product(spared, companions)
    of_adults = slopes.stay[..., -1:], slopes.advance[..., -1:]
    derivatives = np.concatenate([by_risk, by_development, *of_adults], -1)
    risks, growth, adults = _parts(factors, (treatment - reference) * derivatives)
    stages = np.concatenate([risks @ factors.in_stage.T + growth, _total(adults)], -1)
    return np.concatenate(
        [risks @ factors.members.T, growth, _total(growth), adults, stages, _total(stages)], -1
    )


def cycle(factors: Factors, vitals: Array) -> Cycle:
    spared, development, adults = _parts(factors, vitals)
    return Cycle.of(product(spared, factors.in_stage), development, adults[..., 0], adults[..., 1])


def _parts(factors: Factors, vitals: Array) -> list[Array]:
    return np.split(vitals, [len(factors.stage), -2], axis=-1)


def _total(values: Array) -> Array:
    return values.sum(-1, keepdims=True)
