"""Every process of a life cycle fitted, and gathered as the content of a species file."""

from dataclasses import replace
from typing import Any

import pandas as pd

from pestrisk.feedback import note, progress
from pestrisk.species import load_species
from pestrisk.species.curve import Curve, Distribution
from pestrisk.workflows.fit import curve_points
from pestrisk.workflows.fit.experiment import Experiment
from pestrisk.workflows.fit.female_ratio import fit_female_ratio, sex_counts
from pestrisk.workflows.fit.life_cycle import infer_deaths
from pestrisk.workflows.fit.pbdm_curves import fit_pbdm
from pestrisk.workflows.fit.settings import Settings
from pestrisk.workflows.fit.stage_names import ADULT, MALE, OVIPOSITION, stage_name
from pestrisk.workflows.fit.statistics import significance
from pestrisk.workflows.fit.statistics.choice import FEWEST_TEMPERATURES, Choice, choose
from pestrisk.workflows.fit.statistics.points import Points
from pestrisk.workflows.fit.statistics.times import Times, analyse_times

# Medians alone do not show the scatter. These are about the middle of the catalogue's.
ASSUMED = {
    ADULT: Distribution(family="weibull", delta=0.4),
    OVIPOSITION: Distribution(family="weibull", delta=0.7),
}
ASSUMED_IMMATURE = Distribution(family="log-logistic", delta=0.08)
LAYING_SHARE = 0.5  # of a female's life; the two papers' species lay in 0.4 to 0.6 of it


class Built:
    def __init__(self, experiment: Experiment, settings: Settings, stages: list[str]) -> None:
        self.experiment = experiment
        self.settings = settings
        self.lender = load_species(settings.missing_from) if settings.missing_from else None
        self.content: dict[str, Any] = {"tested_range": experiment.tested_range, "stages": []}
        self.choices: list[Choice] = []
        self.times: dict[str, Times] = {}
        self.tests: list[significance.Row] = []
        self.missing: list[str] = []
        self.borrowed: list[str] = []
        if settings.infer_deaths:
            infer_deaths(experiment, stages)
        with progress("Fitting", len(stages) + 1 + settings.pbdm) as advance:
            for stage in stages:
                self.content["stages"].append(self._immature(stage))
                advance(1)
            self.content["adults"] = self._adults(stages)
            advance(1)
            if settings.pbdm:
                self.choices += fit_pbdm(stages, self.choices, self.content, experiment.cohorts_of(ADULT))
                advance(1)
        if not stages:
            self.missing.append("the immature stages")

    def _immature(self, stage: str) -> dict[str, Any]:
        cohorts = self.experiment.cohorts_of(stage)
        totals = cohorts.groupby("temperature")[["started", "survived"]].sum()
        fates = pd.DataFrame({"survived": totals.survived, "died": totals.started - totals.survived})
        self.tests += significance.chi_squared(f"{stage} survival", fates)
        distribution, rates = self._rates(stage)
        return {
            "name": stage,
            **self._curve(stage, "development", rates, distribution=distribution),
            **self._curve(stage, "mortality", curve_points.mortality_points(cohorts)),
        }

    def _adults(self, stages: list[str]) -> dict[str, Any]:
        part: dict[str, Any] = {"female_ratio": self._female_ratio(stages)}
        lives, ageing = self._rates(ADULT)
        if ADULT in self.times and (shift := self.times[ADULT].male_shift):
            part["male_log_time_shift"] = round(shift, 4)
        broods = self.experiment.broods[self.experiment.broods.individual]
        self.tests += significance.fecundity_tests(broods)
        if (scatter := significance.fecundity_log_sd(broods)) is not None:
            part["fecundity_log_sd"] = round(scatter, 4)
        part |= self._curve(ADULT, "senescence", ageing, senescence_distribution=lives)
        laying, rates = self._rates(OVIPOSITION)
        if rates.temperatures < FEWEST_TEMPERATURES <= ageing.temperatures and not self.lender:
            note(
                "Oviposition times are lacking, so females are taken to lay in half of their life span. "
                "To replace this guess, add rows for the stage 'oviposition'."
            )
            rates = replace(ageing, value=ageing.value / LAYING_SHARE, limits=None)
        part |= self._curve(ADULT, "oviposition", rates, oviposition_distribution=laying)
        return part | self._curve(
            ADULT, "fecundity", curve_points.fecundity_points(self.experiment, self.settings.scale)
        )

    def _rates(self, stage: str) -> tuple[Distribution, Points]:
        given = self.settings.distributions.get(stage)
        events = self.experiment.events_of(stage)
        if stage == ADULT and (events.sex == MALE).all():
            events = events[:0]
        times = analyse_times(stage, events, given.family if given else None) if len(events) else None
        distribution = ASSUMED.get(stage, ASSUMED_IMMATURE)
        if times:
            self.times[stage] = times
            distribution = times.distribution
        elif given:
            distribution = Distribution(family=given.family, delta=given.delta or distribution.delta)
        points = curve_points.rate_points(self.experiment, stage, times, distribution, self.settings.scale)
        if points.temperatures and not times and not (given and given.delta):
            note(
                f"Medians do not show how {stage} times scatter, so {distribution.family} with delta "
                f"{distribution.delta} is assumed. To change it, set distributions.{stage} in fit.toml."
            )
        return distribution, points

    def _curve(
        self, stage: str, process: str, points: Points, **distribution: Distribution
    ) -> dict[str, Any]:
        """The keys of one process: fitted, borrowed, or none if it is missing."""
        if points.temperatures >= FEWEST_TEMPERATURES:
            choice = choose(stage, process, points, self.settings.equations.get(stage, {}).get(process))
            self.choices.append(choice)
            return {**distribution, process: choice.curve}
        title = f"{stage} {process}"
        if points.temperatures:
            note(f"{title}: a curve needs {FEWEST_TEMPERATURES} temperatures, not {points.temperatures}.")
        if self.lender:
            parts = {stage_name(each.name): each for each in self.lender.stages} | {
                ADULT: self.lender.females
            }
            if stage in parts:
                note(f"{title}: taken from {self.lender.name}.")
                self.borrowed.append(f"{title} from {self.lender.name}")
                return {key: getattr(parts[stage], key) for key in (*distribution, process)}
        self.missing.append(title)
        return {}

    def _female_ratio(self, stages: list[str]) -> float | Curve:
        # Adults are often set up in chosen numbers; those that emerge show the true ratio.
        emerged = self.experiment.events_of(stages[-1] if stages else "")
        tests = significance.chi_squared("female ratio", sex_counts(emerged, "temperature"))
        self.tests += tests
        ratio = fit_female_ratio(emerged, self.settings, any(test.p < 0.05 for test in tests))
        if not isinstance(ratio, Choice):
            return ratio
        self.choices.append(ratio)
        return ratio.curve
