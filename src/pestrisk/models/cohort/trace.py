"""One introduction of a pest, followed day by day and generation by generation."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd

from pestrisk.feedback import note
from pestrisk.models.cohort.kernel import FOUNDING_EGGS, follow_cohorts
from pestrisk.models.tracing import MOST_GENERATIONS, Days, Introduction, Trace
from pestrisk.simd.arrays import Array
from pestrisk.species.responses import Responses
from pestrisk.species.schema import Species

FIRST_ADULTS = 0.01  # of the founders: one female, of 100 eggs
DIED_OUT = 1e-6  # of the founders, as on the maps
LARGEST_LOG = 260  # leaves room for the founders and the cohort model's own range
GENERATION_COLUMNS = ["generation", "first_adults", "peak_adults", "days_to_first", "days_to_peak", "females"]


def trace(days: Days, introduction: Introduction) -> Trace:
    """The numbers at each day's end, and a row for each generation."""
    species = days.species
    founders = np.eye(1, len(species.stages) + 1, introduction.stage_index(species))
    number = introduction.number or FOUNDING_EGGS
    generations = list(
        islice(_generations(species, days.responses, founders), introduction.generations or MOST_GENERATIONS)
    )
    if introduction.generations:
        alive, log_unit = np.sum([each for each, _ in generations], axis=0), np.zeros(len(days.dates))
    else:
        alive, _, log_unit = follow_cohorts(species, days.responses, founders * FOUNDING_EGGS)
        alive = alive / FOUNDING_EGGS
        if len(generations) == MOST_GENERATIONS:
            note(f"Dates are listed for the first {MOST_GENERATIONS} generations only.")
    with np.errstate(divide="ignore"):
        growth = np.log10(alive.sum(axis=1)) + log_unit
    unit = number * 10 ** np.where(log_unit < LARGEST_LOG, log_unit, np.nan)
    if np.isnan(unit).any():
        note("The cohort model has no crowding, and its numbers outgrow the table. cohort_growth goes on.")
    names = [*(stage.name for stage in species.stages), "females"]
    daily = {f"cohort_{name}": column * unit for name, column in zip(names, alive.T, strict=True)}
    daily["cohort_growth"] = np.where(np.isfinite(growth), growth, np.nan)
    return Trace(daily, generations=_dates_of(generations, days.dates, number))


def _generations(species: Species, days: Responses, founders: Array) -> Iterator[tuple[Array, Array]]:
    """For each founder, each generation's (day, stage) numbers and its females that emerge each day."""
    arriving = np.zeros((len(days.fecundity), founders.size))
    arriving[:1] = founders
    laid, size = np.zeros(len(arriving)), 1.0
    while DIED_OUT < size < 10.0**LARGEST_LOG:
        # Every generation is run at one size, which keeps it within single precision.
        history = follow_cohorts(species, days, arriving * (FOUNDING_EGGS / size), breed=False)
        alive, entered = history.alive * (size / FOUNDING_EGGS), history.entered * (size / FOUNDING_EGGS)
        # Eggs count as alive from the end of the day on which they are laid.
        alive[:, 0] += laid
        yield alive, entered[:, -1] + arriving[:, -1]
        laid, arriving = entered[:, 0], np.zeros_like(arriving)
        arriving[1:, 0], size = laid[:-1], laid.sum()


def _dates_of(generations: list[tuple[Array, Array]], dates: Array, number: float) -> pd.DataFrame:
    rows = []
    for generation, (alive, emerging) in enumerate(generations, 1):
        if (seen := emerging.cumsum() >= FIRST_ADULTS).any():
            first, peak = int(seen.argmax()), int(alive[:, -1].argmax())
            # Numbers that still rise on the last day have not peaked.
            peak_date, peak_days = (dates[peak], peak + 1) if peak + 1 < len(dates) else (None, None)
            rows.append((generation, dates[first], peak_date, first + 1, peak_days, emerging.sum() * number))
    types = ("int64", "datetime64[s]", "datetime64[s]", "Int64", "Int64", "float64")
    columns = dict(zip(GENERATION_COLUMNS, types, strict=True))
    return pd.DataFrame(rows, columns=GENERATION_COLUMNS).astype(columns)
