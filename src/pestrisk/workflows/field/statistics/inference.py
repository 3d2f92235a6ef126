"""Means of treatments and years with their limits, and the tests between treatments."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from pestrisk.feedback import note, progress
from pestrisk.workflows.field.statistics import ltre
from pestrisk.workflows.field.statistics.marginals import Array, Counts, Flags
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
EACH_LAMBDA = "each cohort's lambda"


@dataclass
class Inference:
    study: Study
    rates: tuple[Rates, Rates] | None
    draws: int
    seed: int
    permute: str

    @cached_property
    def observed(self) -> Measures:
        return measure(self.study, self.study.fates, self.rates)

    @cached_property
    def _groups(self) -> Flags:
        return np.array([*self.study.groups.values(), *self.study.seasons.values()])

    @cached_property
    def _redrawn(self) -> Measures:
        redraw = partial(bootstrap, self.study.fates, self.study.continues)
        return self._resampled("Resampling", redraw, self._groups, stream=0)

    def growth_limits(self) -> dict[str, Array]:
        return limits(self._redrawn[EACH_LAMBDA])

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
                **limits(self._redrawn[name]),
            )
            for name, values in self.observed.items()
            if name != VITALS
        )

    def compare(self, reference: str, treatment: str) -> dict[str, pd.DataFrame]:
        """The tables `tests` and, if there are matrices, `ltre` and `ltre_summary`."""
        at = [list(self.study.groups).index(name) for name in (reference, treatment)]
        pair = self._groups[at]
        null = self._shuffled_cohorts(pair) if self.permute == "cohorts" else self._shuffled_insects(pair)
        observed = {name: group_means(pair, values) for name, values in self.observed.items()}
        vitals = ltre.labels(self.study.factors, self.study.stages)

        def test(name: str) -> dict[str, Any]:
            means = observed[name], self._redrawn[name][:, at], null[name]
            effect, drawn, chance = (self._effect(name, each) for each in means)
            # Shuffled insects leave each cohort its temperature, so their differences do not centre on 0.
            p = two_sided(effect, chance) if self.permute == "cohorts" else doubled_tail(effect, chance)
            if name == VITALS and self.permute == "insects":
                p[[rate != "survival" for rate, *_ in vitals]] = np.nan
            q = adjusted(p)
            heading = "contribution" if name == VITALS else "difference"
            return {
                heading: effect,
                **limits(drawn),
                "p": p,
                "p_adjusted": q,
                "significant": q <= FALSE_DISCOVERY_RATE,
            }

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
            tables["ltre"] = pd.DataFrame(vitals, columns=["rate", "stage", "cause"]).assign(**test(VITALS))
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
        row = {
            "reference_lambda": reference,
            "treatment_lambda": treatment,
            "difference": difference,
            "sum_of_contributions": total,
            "percent_explained": np.nan if abs(difference) < 1e-12 else 100 * total / difference,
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
        members, study = pair.any(0), self.study

        def redraw(size: int, random: np.random.Generator) -> Counts:
            fates = np.repeat(study.fates[None], size, axis=0)
            fates[:, members] = shuffle_insects(study.fates[members], study.continues[members], size, random)
            return fates

        return self._resampled("Permuting", redraw, pair, stream=1)

    def _resampled(self, label: str, redraw: Callable, groups: Flags, stream: int) -> Measures:
        """The groups' means by (draw, group, label), and EACH_LAMBDA by (draw, cohort, 1)."""
        random, size = np.random.default_rng([self.seed, stream]), max(1, BATCH // len(self.study.cohorts))
        batches = defaultdict(list)
        with progress(label, self.draws) as advance:
            for start in range(0, self.draws, size):
                fates = redraw(min(size, self.draws - start), random)
                for name, values in measure(self.study, fates, self.rates).items():
                    batches[name].append(group_means(groups, values))
                    if name == "lambda":
                        batches[EACH_LAMBDA].append(values)
                advance(len(fates))
        return {name: np.concatenate(batches.pop(name)) for name in list(batches)}
