"""Means of treatments and years with their limits, and the tests between treatments."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pestrisk.feedback import note, progress, remark
from pestrisk.workflows.field.statistics import ltre
from pestrisk.workflows.field.statistics.marginals import Array, Flags
from pestrisk.workflows.field.statistics.measures import VITALS, labels, measure
from pestrisk.workflows.field.statistics.rates import Rates
from pestrisk.workflows.field.statistics.resampling import (
    FALSE_DISCOVERY_RATE,
    adjusted,
    bootstrap,
    doubled_tail,
    group_means,
    least_p,
    limits,
    shuffle_insects,
    two_sided,
)
from pestrisk.workflows.field.statistics.study import Study

Measures = dict[str, Array]
# Redrawn tables to work on at once: few enough for the processor's cache.
BATCH = 8_000


@dataclass
class Inference:
    study: Study
    rates: tuple[Rates, Rates] | None
    draws: int
    seed: int

    @cached_property
    def observed(self) -> Measures:
        return measure(self.study, self.study.fates, self.rates)

    @cached_property
    def _groups(self) -> Flags:
        return np.array([*self.study.groups.values(), *self.study.seasons.values()])

    @cached_property
    def _redrawn(self) -> tuple[Measures, Array]:
        """The groups' means by (draw, group, label), and λ by (draw, cohort, 1)."""
        random, study = np.random.default_rng([self.seed, 0]), self.study
        means, growth = [], []
        with progress("Resampling", self.draws) as advance:
            for size in self._batches():
                drawn = measure(study, bootstrap(study.fates, study.continues, size, random), self.rates)
                means.append({name: group_means(self._groups, values) for name, values in drawn.items()})
                growth.append(drawn.get("lambda", np.empty(0)))
                advance(size)
        return _joined(means), np.concatenate(growth)

    def growth_limits(self) -> dict[str, Array]:
        return limits(self._redrawn[1])

    def means(self) -> pd.DataFrame:
        """Each measure's mean in each treatment and, where `year` is not empty, in each of its years."""
        groups = [*((name, "") for name in self.study.groups), *self.study.seasons]
        return pd.concat(
            pd.DataFrame(
                [(*group, name, *label) for group in groups for label in labels(self.study, name)],
                columns=["treatment", "year", "measure", "stage", "cause"],
            ).assign(
                cohorts=(self._groups.astype(int) @ np.isfinite(values)).ravel(),
                mean=group_means(self._groups, values).ravel(),
                **limits(self._redrawn[0][name]),
            )
            for name, values in self.observed.items()
            if name != VITALS
        )

    def compare(self, reference: str, treatment: str, *, permute: str) -> dict[str, pd.DataFrame]:
        """The tables `tests` and, if there are matrices, `ltre` and `ltre_summary`."""
        at = [list(self.study.groups).index(name) for name in (reference, treatment)]
        pair = self._groups[at]
        null = self._shuffled_cohorts(pair) if permute == "cohorts" else self._shuffled_insects(pair)
        observed = {name: group_means(pair, values) for name, values in self.observed.items()}
        redrawn = {name: values[:, at] for name, values in self._redrawn[0].items()}

        def test(name: str) -> dict[str, Any]:
            effect, drawn, chance = (self._effect(name, each[name]) for each in (observed, redrawn, null))
            # Shuffled insects leave each cohort its temperature, so their differences do not centre on 0.
            p = two_sided(effect, chance) if permute == "cohorts" else doubled_tail(effect, chance)
            if name == VITALS and permute == "insects":
                vitals = ltre.labels(self.study.factors, self.study.stages)
                p[[rate != "survival" for rate, *_ in vitals]] = np.nan
            q = adjusted(p)
            heading = "contribution" if name == VITALS else "difference"
            columns: dict[str, Any] = {heading: effect, **limits(drawn)}
            return columns | {"p": p, "p_adjusted": q, "significant": q <= FALSE_DISCOVERY_RATE}

        tables = {
            "tests": pd.concat(
                pd.DataFrame(
                    [(name, *label) for label in labels(self.study, name)],
                    columns=["measure", "stage", "cause"],
                ).assign(reference_mean=means[0], treatment_mean=means[1], **test(name))
                for name, means in observed.items()
                if name != VITALS
            )
        }
        if VITALS in observed:
            names = ltre.labels(self.study.factors, self.study.stages)
            tables["ltre"] = pd.DataFrame(names, columns=["rate", "stage", "cause"]).assign(**test(VITALS))
            tables["ltre_summary"] = self._explained(observed, tables["ltre"].contribution.iloc[-1])
        for table in tables.values():
            table.insert(0, "reference", reference)
            table.insert(0, "treatment", treatment)
        return tables

    def _effect(self, name: str, means: Array) -> Array:
        reference, treatment = means[..., 0, :], means[..., 1, :]
        if name == VITALS:
            return ltre.contributions(self.study.factors, reference, treatment)
        return treatment - reference

    def _explained(self, means: Measures, total: float) -> pd.DataFrame:
        reference, treatment = ltre.cycle(self.study.factors, means[VITALS]).growth_rate()
        difference = treatment - reference
        if same := abs(difference) < 1e-12:
            remark("Two treatments have the same λ, so the LTRE has no difference to explain a share of.")
        row = {
            "reference_lambda": reference,
            "treatment_lambda": treatment,
            "difference": difference,
            "sum_of_contributions": total,
            "percent_explained": np.nan if same else 100 * total / difference,
            "difference_of_mean_lambda": self._effect("lambda", means["lambda"])[0],
        }
        return pd.DataFrame([row])

    def _shuffled_cohorts(self, pair: Flags) -> Measures:
        random, members = np.random.default_rng([self.seed, 1]), pair.any(0)
        first, second = pair.sum(1)
        if (least := least_p(first, second)) > FALSE_DISCOVERY_RATE:
            note(
                f"With {first} and {second} cohorts, no permutation of cohorts can give p below {least:.2g}. "
                "--permute insects tests whether these very cohorts differ."
            )
        chosen = random.permuted(np.tile(pair[1, members], (self.draws, 1)), axis=1)
        groups = np.stack([~chosen, chosen], axis=1)
        return {name: group_means(groups, values[members]) for name, values in self.observed.items()}

    def _shuffled_insects(self, pair: Flags) -> Measures:
        random, members, study = np.random.default_rng([self.seed, 1]), pair.any(0), self.study
        means = []
        with progress("Permuting", self.draws) as advance:
            for size in self._batches():
                fates = np.repeat(study.fates[None], size, axis=0)
                fates[:, members] = shuffle_insects(
                    study.fates[members], study.continues[members], size, random
                )
                drawn = measure(study, fates, self.rates)
                means.append({name: group_means(pair, values) for name, values in drawn.items()})
                advance(size)
        return _joined(means)

    def _batches(self) -> list[int]:
        size = max(1, BATCH // len(self.study.cohorts))
        return [min(size, self.draws - start) for start in range(0, self.draws, size)]


def _joined(batches: list[Measures]) -> Measures:
    return {name: np.concatenate([batch.pop(name) for batch in batches]) for name in list(batches[0])}
