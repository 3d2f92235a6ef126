"""A species' year as steps: the overwintering stage, then round and round the cycle."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.io.names import plain_name
from pestrisk.simd.arrays import Array
from pestrisk.species.degree_days import DegreeDays, DegreeDayStage, Overwintering

NO_UPPER = 1000.0  # °C
POINTS, TAIL = 1000, 0.005  # DDRP's grid for the cohorts, and the share that it drops at each end
WIDEST_SPREAD = 4  # standard deviations, where the file sets no bounds


class Step(NamedTuple):
    """One stage of one generation. The overwintered generation is number 0."""

    stage: int  # its place in the species' list
    generation: int
    needed: float  # degree-days; infinite where it rests until next year
    event: str | None
    event_at: float  # degree-days into the stage
    ends_generation: bool


@dataclass(frozen=True)
class Cycle:
    part: DegreeDays
    stages: tuple[DegreeDayStage, ...]
    winter: int  # the place of the stage that begins the year
    before_adults: int  # that of the stage at whose end insects become adult
    last: int  # that of the stage whose end begins a generation
    cohorts: Array  # the degree-days that each still needs in the overwintering stage, from the earliest
    weights: Array

    @property
    def thresholds(self) -> list[tuple[float, float]]:
        """Each stage's lower and upper one, then those of the layer `degree_days`: the larva's."""
        pairs = [self.part.thresholds(stage) for stage in self.stages]
        names = [plain_name(stage.name) for stage in self.stages]
        larval = (pair for pair, name in zip(pairs, names, strict=True) if name.startswith(("larv", "nymph")))
        pairs.append(next(larval, (self.part.lower, self.part.upper)))
        return [(lower, NO_UPPER if upper is None else upper) for lower, upper in pairs]

    @property
    def adults_step(self) -> int:
        """The step at whose end a cohort becomes adult, or leaves winter as one."""
        return (
            0 if self.stages[self.winter].is_adult else (self.before_adults - self.winter) % len(self.stages)
        )

    def steps(self) -> list[Step]:
        """All that a year could hold: a cohort moves on by one stage a day at most.

        The first is in shares of what each cohort needs.
        """
        return list(islice(self._steps(), len(self.stages) + 1 if self.part.obligate_diapause else DAYS + 1))

    def _steps(self) -> Iterator[Step]:
        winter = self.part.overwintering.event if self.part.overwintering else None
        unnamed = not (winter or any(stage.event for stage in self.stages))
        generation, adults_step = 0, self.adults_step if self.part.is_dated else 0
        for index in count():
            place = (self.winter + index) % len(self.stages)
            stage, rests = self.stages[place], self.part.obligate_diapause and index == len(self.stages)
            needed, event, at = stage.needed, None, stage.needed
            if index == 0:
                needed, event, at = 1.0, winter.name if winter else None, winter.share if winter else 1.0
            elif stage.event:
                event, at = stage.event.name, stage.event.at or needed
            # A species that names no events has each later generation's adults for them.
            if unnamed and place == self.before_adults and index > adults_step and not rests:
                event = "adults"
            yield Step(place, generation, np.inf if rests else needed, event, at, place == self.last)
            generation += place == self.last


def cycle_of(part: DegreeDays) -> Cycle:
    stages = tuple(part.all_stages)
    adults = [place for place, stage in enumerate(stages) if stage.is_adult]
    last = adults[-1] if adults else len(stages) - 1
    before_adults = (adults[0] - 1) % len(stages) if adults else last
    if part.overwintering:
        winter = part.place_of(part.overwintering.stage)
        return Cycle(part, stages, winter, before_adults, last, *cohorts_of(part.overwintering))
    # Where nothing says how the year begins, it begins with fresh eggs.
    winter = before_adults if part.first_adults else last
    return Cycle(part, stages, winter, before_adults, last, np.array([part.first_adults or 0.0]), np.ones(1))


def cohorts_of(winter: Overwintering) -> tuple[Array, Array]:
    """Each cohort's degree-days, which are the middles of equal bins, and its share of the population."""
    mean, sd = winter.needed, winter.sd
    if not sd:
        return np.array([mean]), np.ones(1)
    variance = np.log1p((sd / mean) ** 2)
    middle = np.log(mean) - variance / 2
    if winter.distribution == "lognormal":
        ends = winter.between or np.exp(middle + np.array([-1, 1]) * WIDEST_SPREAD * variance**0.5)
        sums = np.linspace(ends[0], ends[1], POINTS).clip(1e-9)
        log_density = -((np.log(sums) - middle) ** 2) / (2 * variance) - np.log(sums)
    else:
        ends = winter.between or (mean + np.array([-1, 1]) * WIDEST_SPREAD * sd).clip(0)
        sums = np.linspace(ends[0], ends[1], POINTS)
        log_density = -(((sums - mean) / sd) ** 2) / 2
    below = np.exp(log_density - log_density.max()).cumsum()
    below /= below[-1]
    first, last = (sums[np.argmax(below > share)] for share in (TAIL, 1 - TAIL))
    if first == last:
        return np.array([mean]), np.ones(1)
    edges = np.linspace(first, last, winter.cohorts + 1)
    weights = np.diff(np.interp(edges, sums, below))
    return (edges[:-1] + edges[1:]) / 2, weights / weights.sum()
