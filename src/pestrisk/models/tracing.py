"""A model at one site, day by day: what it is given, what it gives back, and how that is drawn."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError, suggest
from pestrisk.simd.arrays import Array
from pestrisk.species.responses import Responses
from pestrisk.species.schema import Species
from pestrisk.weather.gaps import MOST_YEARS
from pestrisk.weather.series import Weather

MOST_GENERATIONS = 100


@dataclass(frozen=True)
class Days:
    """A species on some days of a site's weather. What is worked out of them, all models share."""

    species: Species
    weather: Weather
    places: Array  # in the weather's record
    dates: Array

    @cached_property
    def responses(self) -> Responses:
        return self.weather.mean_responses(self.species, self.places)

    @cached_property
    def hours(self) -> Array:
        return self.weather.hours(self.places)


@dataclass(frozen=True)
class Introduction:
    """What arrives and when, and how long it is followed. Left unset, each is as on the maps."""

    start: str | None = None
    stage: str | None = None
    number: float | None = None
    years: int | None = None
    generations: int | None = None

    def __post_init__(self) -> None:
        limits = {"number": (1e-3, 1e9), "years": (1, MOST_YEARS), "generations": (1, MOST_GENERATIONS)}
        for name, (least, most) in limits.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise InputError(f"--{name} {value:g}: is out of range. Give {least:g} to {most:g}.")

    def stage_index(self, species: Species) -> int:
        names = [*(stage.name.casefold() for stage in species.stages), "adult"]
        name = (self.stage or names[0]).casefold()
        if name not in names:
            raise InputError(
                f"--stage {self.stage}: {species.name} has no such stage. {suggest(name, names)}"
            )
        return names.index(name)


class Trace(NamedTuple):
    """Columns with a value for each day. A site's table has all models' numbers, and then their rates."""

    numbers: Mapping[str, Array] = {}
    rates: Mapping[str, Array] = {}
    generations: pd.DataFrame | None = None


class Chart(NamedTuple):
    """A column's line in each scenario; the stages, whose columns start with `column`; or the generations."""

    title: str
    column: str = ""
    kind: Literal["lines", "stages", "generations"] = "lines"
    level: float | None = None  # where the population is steady
    absent: float | None = None  # at or below this, no insects are left
    lowest: float = -np.inf  # of the axis
    caption: str = ""
