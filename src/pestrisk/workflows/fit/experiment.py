"""What was seen in the rearing experiments, whichever files it came from."""

from dataclasses import dataclass

import pandas as pd


@dataclass
class Experiment:
    """Tables by `stage` (but for broods), `temperature` and `batch`."""

    # `number` insects left a stage, or a `mother` laid eggs, within (`after`, `by`] days of its start.
    # `by` is infinite for those last seen alive in it.
    events: pd.DataFrame
    medians: pd.DataFrame  # `days` as a paper gives them, infinite where nothing developed
    cohorts: pd.DataFrame  # how many `started` and `survived`
    broods: pd.DataFrame  # the `eggs` in the life of an `individual` female, or else the mean of a group
    stages: list[str]  # the immature ones, as they first appear
    tested_range: list[float]
    finishers_only: set[str]  # stages from files that have no line for a temperature at which all died
    simulated: bool
    times_first: bool  # from a paper's table of times, whose other columns seldom make a whole life cycle

    def events_of(self, stage: str) -> pd.DataFrame:
        return self.events[(self.events.stage == stage) & (self.events.number > 0)]

    def cohorts_of(self, stage: str) -> pd.DataFrame:
        return self.cohorts[self.cohorts.stage == stage]
