"""The models as their equations read, for one cell and any species: the tests' oracle and the yardstick.

Everything is float64. Every curve is evaluated at every step, and every cohort is kept by itself.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from pestrisk.climate.time_steps import de_wit
from pestrisk.species.schema import PbdmStage, Species

COSINE = np.cos(np.pi * (np.arange(48) + 0.5) / 48)


@dataclass
class Year:
    """Each day's mean of each curve. The first two are lists by stage."""

    development: list[np.ndarray]
    survival: list[np.ndarray]
    oviposition: np.ndarray
    senescence: np.ndarray
    fecundity: np.ndarray


def day_means(species: Species, tmin: np.ndarray, tmax: np.ndarray) -> Year:
    nights = np.stack([tmin, np.roll(tmin, -1)])
    temperature = (tmax + nights) / 2 + (tmax - nights) / 2 * COSINE[:, None, None]

    def mean(values: np.ndarray, most: float = 1) -> np.ndarray:
        return np.clip(values, 0, most).mean(axis=(0, 1))

    return Year(
        [mean(stage.development(temperature)) for stage in species.stages],
        [1 - mean(stage.mortality(temperature)) for stage in species.stages],
        mean(species.adults.oviposition(temperature)),
        mean(species.adults.senescence(temperature)),
        mean(species.adults.fecundity(temperature), np.inf),
    )


def indices(species: Species, year: Year) -> dict[str, float]:
    spared = math.prod(1 - stage.field_mortality for stage in species.stages)
    r0 = species.adults.female_ratio * year.fecundity * np.prod(year.survival, axis=0) * spared
    with np.errstate(divide="ignore"):
        generation_time = sum(1 / rate for rate in [*year.development, year.oviposition])
    return {
        "establishment_index": np.mean(r0 > 1),
        "generation_index": np.sum(1 / generation_time),
        "activity_index": np.sum(np.log10(np.maximum(r0, 1)) / generation_time),
        "survival_index": math.prod(np.mean(each > species.lethal_survival) for each in year.survival),
    }


def cohort_numbers(species: Species, year: Year, days: np.ndarray) -> np.ndarray:
    """(day, stage): the insects at the end of each of these days of the year, from 100 eggs."""
    adults, count = species.adults, len(species.stages)
    numbers, ages = np.zeros((2, count, len(days) + 1))
    emerged, laying_age, old_age = np.zeros((3, len(days) + 1))
    numbers[0, 0] = 100
    history = []
    for step, day in enumerate(days):
        born = slice(step + 1)
        for index, stage in enumerate(species.stages):
            rate, survival = year.development[index][day], year.survival[index][day]
            lethal = survival <= species.lethal_survival
            survivors = numbers[index, born] * (
                0 if lethal else (survival * (1 - stage.field_mortality)) ** rate
            )
            before = stage.distribution.remaining(ages[index, born])
            ages[index, born] += rate
            staying = stage.distribution.remaining(ages[index, born]) / np.maximum(before, 1e-300)
            numbers[index, born] = survivors * staying
            leaving = survivors @ (1 - staying)
            if index + 1 < count:
                numbers[index + 1, step + 1] = leaving
            else:
                emerged[step + 1] = leaving * adults.female_ratio
        unlaid = adults.oviposition_distribution.remaining(laying_age[born])
        laying_age[born] += year.oviposition[day]
        laid = unlaid - adults.oviposition_distribution.remaining(laying_age[born])
        numbers[0, step + 1] = emerged[born] @ laid * year.fecundity[day]
        old_age[born] += year.senescence[day]
        alive = adults.senescence_distribution.remaining(old_age)
        emerged[alive < 0.001] = 0
        history.append([*numbers.sum(axis=1), emerged @ alive])
    return np.array(history)


def cohort(species: Species, year: Year, start_day: int) -> dict[str, float]:
    alive = cohort_numbers(species, year, np.roll(np.arange(365), -start_day))[-1].sum()
    return {"cohort_growth": math.log10(max(alive / 100, 1e-6))}


def _mortality(stage: PbdmStage, temperature: np.ndarray) -> np.ndarray:
    low, high = stage.survival_bounds
    within = np.clip(temperature, low, high)
    beyond = np.maximum(low - temperature, 0) + np.maximum(temperature - high, 0)
    return -stage.development(within) * np.log(np.clip(stage.survival(within), 1e-6, 1)) * (beyond + 1)


def pbdm_adults(species: Species, temperature: np.ndarray) -> np.ndarray:
    """Adults on a plant after each hour of these temperatures."""
    model = species.pbdm
    stages = (model.immature, model.adult)
    ageing = np.transpose([stage.development(temperature) for stage in stages]) / 24
    dying = np.transpose([_mortality(stage, temperature) for stage in stages]) / 24
    laying = model.fecundity(temperature) * ageing[:, 1]
    enemies = -sum(math.log(1 - stage.field_mortality) for stage in species.stages)
    # A cohort is its size, with its stage's age and accumulated mortality when it entered.
    queues = [deque(), deque([(model.initial_adults, 0.0, 0.0)])]
    numbers, ages, hazards, history = [0.0, model.initial_adults], [0.0, 0.0], [0.0, 0.0], []
    for rates, mortalities, eggs in zip(ageing.tolist(), dying.tolist(), laying.tolist(), strict=True):
        crowding = 1 + model.crowding_strength * math.log(max(sum(numbers) - model.crowding_threshold, 0) + 1)
        arriving = eggs * numbers[1]
        for stage, queue in enumerate(queues):
            hazard = model.background_mortality / 24 + mortalities[stage] * crowding
            hazard += enemies * rates[stage] * (stage == 0)
            hazards[stage] += hazard
            ages[stage] += rates[stage]
            leaving = 0.0
            while queue and ages[stage] - queue[0][1] >= 1:
                size, _, hazard_at_entry = queue.popleft()
                leaving += size * math.exp(hazard_at_entry - hazards[stage])
            staying = max(numbers[stage] * math.exp(-hazard) - leaving, 0) if queue else 0
            numbers[stage] = staying + arriving
            if arriving:
                queue.append((arriving, ages[stage], hazards[stage]))
            arriving = leaving
        history.append(numbers[1])
    return np.array(history)


def pbdm(
    species: Species, tmin: np.ndarray, tmax: np.ndarray, latitude: float, start_day: int
) -> dict[str, float]:
    hours = de_wit(np.roll(tmax, 1), tmin, tmax, np.roll(tmin, -1), latitude, np.arange(365))
    adults = pbdm_adults(species, np.roll(hours, -start_day, axis=0).ravel())
    active = adults[adults > species.pbdm.active_threshold]
    return {"population_pressure": active.mean() if active.size else 0, "active_months": active.size / 730}


def layers(species: Species, tmin: np.ndarray, tmax: np.ndarray, latitude: float) -> dict[str, float]:
    """Every layer, from 365 daily minima and maxima."""
    start_day = 243 if latitude < 0 else 59
    year = day_means(species, tmin, tmax)
    found = indices(species, year) | cohort(species, year, start_day)
    return found | (pbdm(species, tmin, tmax, latitude, start_day) if species.pbdm else {})
