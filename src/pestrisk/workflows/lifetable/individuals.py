"""The lives of single insects, drawn at random or observed, and the life table that they make.

`pestrisk validate` sets such lives beside reared cohorts. Its z has the sign of Sporleder et al. 2016, and
uses the observed SD if one is given. The 2022 paper has (observed − simulated) / simulated SD instead.

The papers do not print their weather, so these comparisons ran on mean minima and maxima. Each cell gives the
observed value, the paper's simulation and ours. First comes S. tangolias from egg to adult at Huancayo (2016,
table 6):

    Cycle  Days             Mortality, %
    1      103 / 105 / 108  81 / 62 / 83
    2      105 / 116 / 121  87 / 59 / 78
    3      134 / 135 / 136  88 / 67 / 91
    4      96 / 120 / 111   63 / 64 / 83
    5      122 / 127 / 128  81 / 59 / 82
    6      132 / 130 / 130  66 / 66 / 90

Both simulations are too slow in cycles 2 and 4. Our mortality is higher than the paper's, as the nights lie
below the coldest experiment. Next comes the whitefly at La Molina (2022, table 6):

    Season  r                      Days to adult
    Spring  0.100 / 0.080 / 0.105  36 / 39 / 33
    Winter  0.078 / 0.069 / 0.056  42 / 41 / 59
    Summer  0.144 / 0.124 / 0.130  22 / 26 / 24

Our winter is much too slow, probably because the means cover the whole experiment, and the immatures lived
through its warm first weeks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pestrisk.models.cohort.females import LAST_FEMALES
from pestrisk.simd.arrays import Array
from pestrisk.species.curve import Distribution
from pestrisk.species.responses import Responses, field_survival
from pestrisk.species.schema import Species
from pestrisk.workflows.lifetable.parameters import lotka, share_laid

CERTAIN_DEATH = 1e3  # a hazard that no draw outlasts


class Lives(NamedTuple):
    """Insects that began as fresh eggs on one morning. An age is the whole days since then."""

    entered: Array  # (stage, insect): the age at which it is first in the stage, adults last; else inf
    died: Array  # (insect,): the age at which it is first found dead; inf if it outlasts the record
    female: Array  # (insect,), of adults
    eggs: Array  # (day,): laid by all of them during each day
    births: Array  # (day,): the same, weighted where the share of daughters changes with a mother's age

    def alive(self) -> Array:
        """(stage, age): the share of the insects that is in each stage."""
        ages = np.arange(len(self.eggs) + 1)
        bounds = np.minimum(np.vstack([self.entered, self.died]), self.died)
        past = np.array([np.searchsorted(np.sort(each), ages, side="right") for each in bounds])
        return -np.diff(past, axis=0) / len(self.died)


def draw_lives(species: Species, days: Responses, insects: int, random: np.random.Generator) -> Lives:
    """Each insect's development, survival, sex, longevity and fecundity, by the cohort model's rules."""
    adults = species.females
    last = len(days.fecundity)
    entered = [np.zeros(insects)]
    died = np.full(insects, np.inf)

    def ages(distribution: Distribution) -> Array:
        return distribution.age_when_remaining(random.uniform(1e-300, 1, insects))

    for stage, rate, survival, spared in zip(
        species.stages, days.development, days.survival, field_survival(species), strict=True
    ):
        hazard = -rate * np.log(np.maximum(survival * spared, 1e-300))
        hazard = np.where((survival > species.lethal_survival) & (spared > 0), hazard, CERTAIN_DEATH)
        finish = _age_on_reaching(rate, entered[-1], ages(stage.distribution))
        death = _age_on_reaching(hazard, entered[-1], random.exponential(size=insects))
        died = np.minimum(died, np.where(death <= finish, death, np.inf))
        entered.append(np.where(death <= finish, np.inf, finish))
    emerged = np.isfinite(entered[-1])
    ratio = days.female_ratio[np.minimum(entered[-1], last).astype(int) - 1]
    female = emerged & (random.random(insects) < ratio)
    life = ages(adults.senescence_distribution) * np.where(female, 1, np.exp(adults.male_log_time_shift))
    died = np.minimum(died, _age_on_reaching(days.senescence, entered[-1], life))
    scatter = adults.fecundity_log_sd or 0.0
    # The factor's mean is 1, so that scatter leaves the mean fecundity as it was fitted.
    factors = random.lognormal(-(scatter**2) / 2, scatter, female.sum())
    mothers = np.bincount(entered[-1][female].astype(int), factors)
    return Lives(np.array(entered), died, female, *_laying(species, days, mothers))


def _clock(rates: Array) -> Array:
    return np.append(0, rates.cumsum())


def _age_on_reaching(rates: Array, start: Array, amount: Array) -> Array:
    """The first morning by which the rates since the morning `start` sum to more than `amount`; else inf."""
    clock = _clock(rates)
    morning = np.searchsorted(clock, clock[np.minimum(start, len(rates)).astype(int)] + amount, side="right")
    return np.where(morning < len(clock), morning, np.inf)


def _laying(species: Species, days: Responses, mothers: Array) -> tuple[Array, Array]:
    """Eggs and births by day, from the females that emerge each morning.

    The fitted schedule is that of real females, deaths included, so a drawn death does not cut it again.
    """
    oviposition = _clock(days.oviposition)
    senescence = _clock(days.senescence)
    life_span = species.females.senescence_distribution.age_when_remaining(LAST_FEMALES)
    eggs, births = np.zeros((2, len(days.fecundity)))
    for first in np.flatnonzero(mothers):
        end = np.searchsorted(senescence, senescence[first] + life_span, side="right")
        age = oviposition[first : end + 1] - oviposition[first]
        eggs[first:end] += mothers[first] * np.diff(share_laid(species, age))
        births[first:end] += mothers[first] * np.diff(share_laid(species, age, daughters=True))
    return eggs * days.fecundity, births * days.fecundity


def measures(lives: Lives, stages: Sequence[str]) -> dict[str, float]:
    """The life table of these insects. Times are means over those that finished."""
    entered = lives.entered
    died = lives.died
    reached = np.isfinite(entered)
    adult = reached[-1]
    insects = len(died)
    table = lotka(lives.births / insects)
    table["gross_reproduction"] = _ratio(lives.births.sum(), adult.sum())
    table["immature_survival"] = adult.mean()
    for index, name in enumerate(stages):
        finished = reached[index + 1]
        table[f"{name}_time"] = _mean(entered[index + 1, finished] - entered[index, finished])
        table[f"{name}_mortality"] = 1 - _ratio(finished.sum(), reached[index].sum())
    for index, name in enumerate([*stages[1:], "adult"], 1):
        table[f"time_to_{name}"] = _mean(entered[index, reached[index]])
        table[f"mortality_to_{name}"] = 1 - reached[index].mean()
    table["female_ratio"] = _mean(lives.female[adult])
    for sex, chosen in (("female", lives.female), ("male", adult & ~lives.female)):
        ended = chosen & np.isfinite(died)
        table[f"{sex}_longevity"] = _mean(died[ended] - entered[-1, ended])
    table["fecundity"] = _ratio(lives.eggs.sum(), lives.female.sum())
    mean_laying_age = _ratio((np.arange(1, len(lives.eggs) + 1) * lives.eggs).sum(), lives.eggs.sum())
    table["oviposition_time"] = mean_laying_age - _mean(entered[-1, lives.female])
    return table


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else np.nan


def _mean(values: Array) -> float:
    return _ratio(values.sum(), values.size)
