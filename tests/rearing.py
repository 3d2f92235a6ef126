"""A rearing experiment simulated from a species, and the rows of an `Experiment` as tuples."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pestrisk.species import Species
from pestrisk.species.curve import Curve, Distribution
from pestrisk.workflows.fit.stage_names import ADULT, FEMALE, MALE
from pestrisk.workflows.fit.statistics.points import Array

COLUMNS = ["stage", "temperature", "batch", "sex", "mother", "event", "previous_day", "day", "count", "note"]


def simulate(
    species: Species, temperatures: Sequence[float], insects: int, females: int, seed: int
) -> pd.DataFrame:
    """Daily checks of `insects` in each immature stage and of `females` adults of each sex."""
    random = np.random.default_rng(seed)
    rows = [
        {"temperature": temperature, "batch": "A", "note": "simulated", **row}
        for temperature in temperatures
        for row in _chamber(species, temperature, insects, females, random)
    ]
    table = pd.DataFrame(rows, columns=COLUMNS)
    order = [*(stage.name for stage in species.stages), ADULT]
    table = table.sort_values("stage", key=lambda stages: stages.map(order.index), kind="stable")
    return table.assign(previous_day=table.day - 1)


def _chamber(
    species: Species, temperature: float, insects: int, females: int, random: np.random.Generator
) -> Iterator[dict[str, Any]]:
    def days(rate: Curve, distribution: Distribution, count: int, stretch: float = 1) -> Array:
        return stretch * distribution.age_when_remaining(random.random(count)) / rate(temperature)

    def checks(times: Array, **row: str) -> Iterator[dict[str, Any]]:
        for day, count in zip(*np.unique(np.ceil(times).astype(int), return_counts=True), strict=True):
            yield {**row, "day": day, "count": count}

    adults = species.females
    share = adults.female_ratio
    ratio = share(temperature) if isinstance(share, Curve) else share
    for stage in species.stages:
        times = days(stage.development, stage.distribution, insects)
        dies = random.random(insects) < stage.mortality(temperature)
        sexes = np.where(random.random(insects) < ratio, FEMALE, MALE)
        for sex in (FEMALE, MALE) if stage is species.stages[-1] else ("",):
            finished = times[~dies & ((sexes == sex) | (sex == ""))]
            yield from checks(finished, stage=stage.name, event="finished", sex=sex)
        # When the others die is of no use to the fit, so they are counted at the end.
        if dies.any():
            last_day = int(np.median(times)) + 1
            yield {"stage": stage.name, "event": "died", "day": last_day, "count": dies.sum()}
    for sex, shift in ((FEMALE, 0.0), (MALE, adults.male_log_time_shift)):
        lives = days(adults.senescence, adults.senescence_distribution, females, np.exp(shift))
        yield from checks(lives, stage=ADULT, event="died", sex=sex)
    scatter = 0.3 if adults.fecundity_log_sd is None else adults.fecundity_log_sd
    for mother in range(1, females + 1):
        eggs = random.poisson(adults.fecundity(temperature) * random.lognormal(-(scatter**2) / 2, scatter))
        row = {"stage": ADULT, "event": "eggs", "sex": FEMALE, "mother": f"F{mother}"}
        yield from checks(days(adults.oviposition, adults.oviposition_distribution, int(eggs)), **row)
        if not eggs:
            yield {**row, "day": 1, "count": 0}


class Event(NamedTuple):
    stage: str
    temperature: float
    after: float
    by: float  # infinite for those last seen alive in the stage
    number: float = 1
    batch: str = ""
    sex: str = ""
    mother: str = ""


class Median(NamedTuple):
    stage: str
    temperature: float
    days: float
    sex: str = ""


class Cohort(NamedTuple):
    stage: str
    temperature: float
    started: float
    survived: float
    batch: str = ""


class Brood(NamedTuple):
    temperature: float
    eggs: float
    batch: str = ""
    individual: bool = True
