"""What was seen in the rearing experiments, whichever files it came from."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pestrisk.io.tables import Column, Table
from pestrisk.workflows.fit.stage_names import ADULT, OVIPOSITION
from pestrisk.workflows.fit.statistics.points import Array

COLDEST, HOTTEST = -10, 55
LONGEST, MOST = 10_000, 10_000_000  # days; insects or eggs


class Event(NamedTuple):
    """`number` insects left a stage, or eggs were laid, within (after, by] days of the stage's start."""

    stage: str
    temperature: float
    after: float
    by: float  # infinite for those last seen alive in the stage
    number: float = 1
    batch: str = ""
    sex: str = ""
    mother: str = ""


class Median(NamedTuple):
    """A stage's time as a paper gives it. Infinite where nothing developed."""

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
    """The eggs in one female's life, or the mean of a group."""

    temperature: float
    eggs: float
    batch: str = ""
    individual: bool = True


@dataclass
class Experiment:
    events: list[Event] = field(default_factory=list)
    medians: list[Median] = field(default_factory=list)
    cohorts: list[Cohort] = field(default_factory=list)
    broods: list[Brood] = field(default_factory=list)
    # Stages from files that have no line for a temperature at which all died.
    finishers_only: list[str] = field(default_factory=list)
    simulated: bool = False
    # From a paper's table of times, whose other columns seldom make a whole life cycle.
    times_first: bool = False

    def add(self, other: "Experiment") -> None:
        self.events += other.events
        self.medians += other.medians
        self.cohorts += other.cohorts
        self.broods += other.broods
        self.finishers_only += other.finishers_only
        self.simulated |= other.simulated
        self.times_first |= other.times_first

    def rename(self, old: str, new: str) -> None:
        stages: list[list[Any]] = [self.events, self.medians, self.cohorts]
        for rows in stages:
            rows[:] = [row._replace(stage=new) if row.stage == old else row for row in rows]

    def stages(self) -> list[str]:
        """The immature stages, as they first appear."""
        names = dict.fromkeys(row[0] for row in (*self.events, *self.medians, *self.cohorts))
        return [str(name) for name in names if name not in (ADULT, OVIPOSITION)]

    def events_of(self, stage: str) -> pd.DataFrame:
        rows = [event for event in self.events if event.stage == stage and event.number > 0]
        return pd.DataFrame(rows, columns=Event._fields)

    def cohorts_of(self, stage: str) -> pd.DataFrame:
        return pd.DataFrame([each for each in self.cohorts if each.stage == stage], columns=Cohort._fields)

    def temperature_range(self) -> tuple[float, float]:
        rows: list[Any] = [*self.events, *self.medians, *self.cohorts, *self.broods]
        temperatures = [row.temperature for row in rows]
        return float(min(temperatures, default=math.nan)), float(max(temperatures, default=math.nan))


def temperatures_in(table: Table, column: Column) -> Array:
    values = table.numbers(column)
    table.refuse(np.isnan(values), "has no temperature. Give one on every row.")
    outside = (values < COLDEST) | (values > HOTTEST)
    table.refuse(outside, f"the temperature lies outside {COLDEST} to {HOTTEST}. Give it in °C.")
    return values


def amounts_in(table: Table, column: Column | None, *, required: bool = False, most: int = MOST) -> Array:
    """Days or counts. NaN where the cell is empty or there is no such column."""
    if column is None:
        return np.full(len(table), np.nan)
    values = table.numbers(column)
    name = column if isinstance(column, str) else table.columns[column]
    table.refuse((values < 0) | np.isinf(values), f"'{name}' must be 0 or more. Correct it.")
    table.refuse(values > most, f"'{name}' is above the limit of {most:,}. Correct it.")
    if required:
        table.refuse(np.isnan(values), f"'{name}' is empty. Fill it in.")
    return values
