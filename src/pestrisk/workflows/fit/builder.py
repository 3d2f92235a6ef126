"""Every process of a life cycle fitted, and gathered as the content of a species file."""

from dataclasses import dataclass, field, replace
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


@dataclass
class Built:
    content: dict[str, Any] = field(default_factory=dict)
    choices: list[Choice] = field(default_factory=list)
    times: dict[str, Times] = field(default_factory=dict)
    tests: list[significance.Row] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)


def build(experiment: Experiment, settings: Settings, stages: list[str]) -> Built:
    if settings.infer_deaths:
        infer_deaths(experiment, stages)
    builder = _Builder(experiment, settings)
    built = builder.built
    built.content = {"tested_range": experiment.tested_range, "stages": []}
    with progress("Fitting", len(stages) + 1 + settings.pbdm) as advance:
        for stage in stages:
            built.content["stages"].append(builder.immature(stage))
            advance(1)
        built.content["adults"] = builder.adults(stages)
        advance(1)
        if settings.pbdm:
            section, choices = fit_pbdm(stages, built.choices, built.content, experiment.cohorts_of(ADULT))
            built.choices += choices
            built.content |= {"pbdm": section} if section else {}
            advance(1)
    if not stages:
        built.missing.append("the immature stages")
    return built


class _Builder:
    def __init__(self, experiment: Experiment, settings: Settings) -> None:
        self.experiment, self.settings, self.built = experiment, settings, Built()
        self.lender = load_species(settings.missing_from) if settings.missing_from else None

    def immature(self, stage: str) -> dict[str, Any]:
        cohorts = self.experiment.cohorts_of(stage)
        totals = cohorts.groupby("temperature")[["started", "survived"]].sum()
        fates = pd.DataFrame({"survived": totals.survived, "died": totals.started - totals.survived})
        self.built.tests += significance.chi_squared(f"{stage} survival", fates)
        distribution, rates = self._rates(stage)
        part = {"name": stage, **self._curve(stage, "development", rates, distribution=distribution)}
        return part | self._curve(stage, "mortality", curve_points.mortality_points(cohorts))

    def adults(self, stages: list[str]) -> dict[str, Any]:
        part: dict[str, Any] = {"female_ratio": self._female_ratio(stages)}
        lives, ageing = self._rates(ADULT)
        if ADULT in self.built.times and (shift := self.built.times[ADULT].male_shift):
            part["male_log_time_shift"] = round(shift, 4)
        broods = self.experiment.broods[self.experiment.broods.individual]
        self.built.tests += significance.fecundity_tests(broods)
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
        given, events = self.settings.distributions.get(stage), self.experiment.events_of(stage)
        if stage == ADULT and (events.sex == MALE).all():
            events = events[:0]
        times = analyse_times(stage, events, given.family if given else None) if len(events) else None
        distribution = ASSUMED.get(stage, ASSUMED_IMMATURE)
        if times:
            self.built.times[stage], distribution = times, times.distribution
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
            self.built.choices.append(choice)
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
                self.built.content.setdefault("borrowed", []).append(f"{title} from {self.lender.name}")
                return {key: getattr(parts[stage], key) for key in (*distribution, process)}
        self.built.missing.append(title)
        return {}

    def _female_ratio(self, stages: list[str]) -> float | Curve:
        # Adults are often set up in chosen numbers; those that emerge show the true ratio.
        emerged = self.experiment.events_of(stages[-1] if stages else "")
        tests = significance.chi_squared("female ratio", sex_counts(emerged, "temperature"))
        self.built.tests += tests
        ratio = fit_female_ratio(emerged, self.settings, any(test["p"] < 0.05 for test in tests))
        if not isinstance(ratio, Choice):
            return ratio
        self.built.choices.append(ratio)
        return ratio.curve
