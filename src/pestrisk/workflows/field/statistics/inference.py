"""Means of treatments and years with their limits, and the tests between treatments."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pestrisk.feedback import note, progress
from pestrisk.settings.field import FieldSettings
from pestrisk.workflows.field.statistics import ltre
from pestrisk.workflows.field.statistics.life_cycle import Cycle
from pestrisk.workflows.field.statistics.marginals import ALL, Array, Counts, Flags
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


class Inference:
    def __init__(self, study: Study, rates: tuple[Rates, Rates] | None, settings: FieldSettings) -> None:
        self.study = study
        self.rates = rates
        self.settings = settings
        self.observed = measure(study, study.fates, rates)
        self._groups = np.array(list(study.periods.values()))
        redraw = partial(bootstrap, study.fates, study.continues)
        self.redrawn = self._resampled("Resampling", redraw, self._groups, stream=0)

    def means(self) -> pd.DataFrame:
        """Each measure's mean in each treatment and, where `year` is not empty, in each of its years."""
        groups = pd.DataFrame(list(self.study.periods), columns=["treatment", "year"])
        return pd.concat(
            groups.merge(labels(self.study, name), "cross").assign(
                cohorts=(self._groups.astype(int) @ np.isfinite(values)).ravel(),
                mean=group_means(self._groups, values).ravel(),
                **limits(self.redrawn[name]),
            )
            for name, values in self.observed.items()
            if name != VITALS
        )

    def compare(self, reference: str) -> dict[str, pd.DataFrame]:
        """Each other treatment beside it: `tests` and, if there are matrices, `ltre` and `ltre_summary`."""
        tables = defaultdict(list)
        for treatment in self.study.groups:
            if treatment not in (reference, ALL):
                for name, table in self._tests(reference, treatment):
                    tables[name].append(
                        pd.DataFrame({"treatment": treatment, "reference": reference, **table})
                    )
        return {name: pd.concat(parts) for name, parts in tables.items()}

    def _tests(self, *treatments: str) -> Iterator[tuple[str, Any]]:
        study = self.study
        at = list(map(list(self.study.groups).index, treatments))
        pair = self._groups[at]
        by_cohort = self.settings.permute == "cohorts"
        null = self._shuffled_cohorts(pair) if by_cohort else self._shuffled_insects(pair)
        for name, values in self.observed.items():
            means = group_means(pair, values)
            effect, drawn, chance = (
                self._effect(name, each) for each in (means, self.redrawn[name][:, at], null[name])
            )
            # Shuffled insects leave each cohort its temperature, so their differences do not centre on 0.
            p = two_sided(effect, chance) if by_cohort else doubled_tail(effect, chance)
            if name == VITALS:
                table = pd.DataFrame(
                    ltre.labels(study.factors, study.stages), columns=["rate", "stage", "cause"]
                )
                table["contribution"] = effect
                if not by_cohort:
                    p[table.rate != "survival"] = np.nan
                yield "ltre_summary", self._explained(pair, means, effect[-1])
            else:
                table = labels(study, name).assign(
                    reference_mean=means[0], treatment_mean=means[1], difference=effect
                )
            table = table.assign(**limits(drawn), p=p, p_adjusted=adjusted(p))
            table["significant"] = table.p_adjusted <= FALSE_DISCOVERY_RATE
            yield "ltre" if name == VITALS else "tests", table

    def _effect(self, name: str, means: Array) -> Array:
        reference = means[..., 0, :]
        treatment = means[..., 1, :]
        if name == VITALS:
            return ltre.contributions(self.study.factors, reference, treatment)
        return treatment - reference

    def _explained(self, pair: Flags, vitals: Array, total: float) -> dict[str, Any]:
        reference, treatment = Cycle(self.study.factors.in_stage, vitals).growth
        difference = treatment - reference
        return {
            "reference_lambda": reference,
            "treatment_lambda": treatment,
            "difference": difference,
            "sum_of_contributions": total,
            "percent_explained": np.nan if abs(difference) < 1e-12 else 100 * total / difference,
            "difference_of_mean_lambda": self._effect("lambda", group_means(pair, self.observed["lambda"])),
        }

    def _shuffled_cohorts(self, pair: Flags) -> Measures:
        random = np.random.default_rng([self.settings.seed, 1])
        members = pair.any(0)
        first, second = pair.sum(1)
        if (least := least_p(first, second)) > FALSE_DISCOVERY_RATE:
            note(
                f"With {first} and {second} cohorts, no permutation of cohorts can give p below {least:.2g}. "
                "--permute insects tests whether these very cohorts differ."
            )
        chosen = random.permuted(np.tile(pair[1, members], (self.settings.draws, 1)), axis=1)
        groups = np.stack([~chosen, chosen], axis=1)
        return {name: group_means(groups, values[members]) for name, values in self.observed.items()}

    def _shuffled_insects(self, pair: Flags) -> Measures:
        members = pair.any(0)
        study = self.study

        def redraw(size: int, random: np.random.Generator) -> Counts:
            fates = np.repeat(study.fates[None], size, axis=0)
            fates[:, members] = shuffle_insects(study.fates[members], study.continues[members], size, random)
            return fates

        return self._resampled("Permuting", redraw, pair, stream=1)

    def _resampled(self, label: str, redraw: Callable, groups: Flags, stream: int) -> Measures:
        """The groups' means by (draw, group, label), and EACH_LAMBDA by (draw, cohort, 1)."""
        random = np.random.default_rng([self.settings.seed, stream])
        size = max(1, BATCH // len(self.study.cohorts))
        batches = defaultdict(list)
        with progress(label, self.settings.draws) as advance:
            for start in range(0, self.settings.draws, size):
                fates = redraw(min(size, self.settings.draws - start), random)
                for name, values in measure(self.study, fates, self.rates).items():
                    batches[name].append(group_means(groups, values))
                    if name == "lambda":
                        batches[EACH_LAMBDA].append(values)
                advance(len(fates))
        return {name: np.concatenate(batches.pop(name)) for name in list(batches)}
