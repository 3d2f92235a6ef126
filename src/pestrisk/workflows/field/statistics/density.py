"""Density dependence: each k-value against the numbers of its stage, as in table 1 of Naranjo 2018."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from pestrisk.feedback import note
from pestrisk.workflows.field.statistics.marginals import ALL, Array, k_value
from pestrisk.workflows.field.statistics.regressions import line_through, samples
from pestrisk.workflows.field.statistics.resampling import FALSE_DISCOVERY_RATE, adjusted
from pestrisk.workflows.field.statistics.study import Study

LAGS = {"direct": "density", "delayed": "previous_density"}
# What tells the instars of one stage apart.
PLACE_IN_STAGE = re.compile(
    r"\d+(st|nd|rd|th)?|[ivx]+|first|second|third|fourth|fifth|sixth|last|instars?"
    r"|small|medium|large|young|old|early|mid|late"
)
KINDS = {"nymphs": "n|nymphs?|nymphal", "larvae": "l|larva[els]?"}


def density_dependence(study: Study, species_stages: Mapping[str, str]) -> pd.DataFrame:
    """Each k-value regressed on ln density as its stage began, and a generation before."""
    rows: list[dict] = []
    for lag, column in LAGS.items():
        density = study.values[column]
        if (density == 0).any():
            note(f"A {column} of 0 has no logarithm, so it is left out of the {lag} regressions.")
        for name, parts in _alone_and_pooled(study, dict(samples(study, density)), species_stages):
            together = sum(density[:, stages[0]] for stages in parts)
            logarithm = np.log(np.where(together > 0, together, np.nan))
            for cause, k in _k_by_cause(study, np.concatenate(parts)):
                names = {"lag": lag, "stage": name, "cause": cause, "pooled": len(parts) > 1}
                for group, members in study.groups.items():
                    if line := line_through(logarithm[members], k[members]):
                        rows.append({"treatment": group, **names, **line})
    if not rows:
        return pd.DataFrame()
    table = pd.DataFrame(rows)
    pooled = table.pop("pooled")
    family = ["treatment", "lag"]
    # A pool counts the same deaths again, so it does not weigh on the tests of its parts.
    apart = table[~pooled].groupby(family).p.transform(adjusted)
    table["p_adjusted"] = table.groupby(family).p.transform(adjusted).where(pooled, apart)
    return table.assign(significant=table.p_adjusted <= FALSE_DISCOVERY_RATE)


def _alone_and_pooled(
    study: Study, counted: dict[str, list[int]], species_stages: Mapping[str, str]
) -> Iterator[tuple[str, list[list[int]]]]:
    """Each sample's stages, then those of the neighbouring samples of one stage's instars."""
    pools: list[list[str]] = []
    for name, stages in counted.items():
        yield name, [stages]
        before = study.stages[stages[0] - 1]
        first = study.stages[stages[0]]
        if not pools or (_kind(before) != _kind(first) and species_stages[before] != species_stages[first]):
            pools.append([])
        pools[-1].append(name)
    for pool in pools:
        if len(parts := [counted[name] for name in pool]) > 1:
            first = study.stages[parts[0][0]]
            known = (f"all {kind}" for kind in (_kind(first), _kind(species_stages[first])) if kind in KINDS)
            yield next(known, " + ".join(pool)), parts


def _kind(stage: str) -> str:
    """One name for N2, "small nymph" and "3rd instar nymph"."""
    words = re.findall(r"\d+(?:st|nd|rd|th)?|[^\W\d_]+", stage.casefold())
    stem = " ".join(word for word in words if not PLACE_IN_STAGE.fullmatch(word))
    return next((kind for kind, spellings in KINDS.items() if re.fullmatch(spellings, stem)), stem)


def _k_by_cause(study: Study, stages: np.ndarray) -> Iterator[tuple[str, Array]]:
    k = k_value(study.rates)
    factors = study.factors
    within = np.isin(factors.stage, stages)
    causes = np.unique(factors.cause[within])
    for cause in causes:
        yield study.causes[cause], k[:, within & (factors.cause == cause)].sum(1)
    if len(causes) > 1:
        yield ALL, k[:, within].sum(1)
