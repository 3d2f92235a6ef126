"""One introduction of a pest, followed day by day and generation by generation."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from pestrisk.dates import day_of_year
from pestrisk.errors import InputError, suggest
from pestrisk.feedback import note
from pestrisk.lifetable.parameters import approximate
from pestrisk.models.cells import DAYS, Array
from pestrisk.models.cohort import FOUNDING_EGGS, follow_cohorts
from pestrisk.models.pbdm import follow_pbdm
from pestrisk.models.responses import Responses
from pestrisk.site.gaps import MOST_YEARS
from pestrisk.site.weather import Weather, days_of_year, model_dates, take_days, years_of
from pestrisk.species.schema import Species

MOST_GENERATIONS = 100
FIRST_ADULTS = 0.01  # of the founders: one female, of 100 eggs
DIED_OUT = 1e-6  # of the founders, as on the maps
LARGEST_LOG = 260  # leaves room for the founders and the cohort model's own range
GENERATION_COLUMNS = ["generation", "first_adults", "peak_adults", "days_to_first", "days_to_peak", "females"]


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


def find_day(weather: Weather, start: str) -> int:
    """The place in the record of a date YYYY-MM-DD, or of the first MM-DD."""
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", start) and not weather.repeats:
            found = weather.dates == np.datetime64(start)
        else:
            found = days_of_year(weather.dates) == day_of_year(re.sub(r"^\d{4}-", "", start))
    except ValueError:
        raise InputError(f"--start {start}: is not a date. Write it as MM-DD or YYYY-MM-DD.") from None
    if not found.any():
        raise InputError(
            f"{weather.name}: has no weather for the start, {start}. Start between {weather.dates[0]} and "
            f"{weather.dates[-1]}."
        )
    return int(found.argmax())


def period(weather: Weather, introduction: Introduction, usual_start: int) -> tuple[Array, Array]:
    """The days to follow, as places in the record and as dates."""
    if introduction.start:
        first = find_day(weather, introduction.start)
    else:
        first = (
            int((days_of_year(weather.dates) == usual_start).argmax()) if len(weather.dates) >= DAYS else 0
        )
    year = years_of(weather.dates[first])
    if weather.repeats:
        days = first + np.arange((introduction.years or 1) * DAYS)
        return days % DAYS, model_dates(range(year, year + len(days) // DAYS + 1))[days]
    dates = weather.dates[first:]
    if (breaks := np.flatnonzero(np.diff(dates) > np.timedelta64(2, "D"))).size:
        dates = dates[: breaks[0] + 1]
        note(f"{weather.name}: its years do not run on after {dates[-1]}, so the daily numbers end there.")
    if introduction.years:
        elapsed = (years_of(dates) - year) * DAYS + days_of_year(dates) - days_of_year(dates[:1])
        if elapsed[-1] + 1 < introduction.years * DAYS:
            note(f"{weather.name}: its weather ends on {dates[-1]}, short of --years {introduction.years}.")
        dates = dates[elapsed < introduction.years * DAYS]
    return first + np.arange(len(dates)), dates


def follow(
    species: Species, weather: Weather, introduction: Introduction, places: Array, dates: Array
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each day, with the numbers at its end; and a row for each generation."""
    days = take_days(weather.mean_responses(species), places)
    founders = np.eye(1, len(species.stages) + 1, introduction.stage_index(species))
    number = introduction.number or FOUNDING_EGGS
    generations = list(
        islice(_generations(species, days, founders), introduction.generations or MOST_GENERATIONS)
    )
    if introduction.generations:
        alive, log_unit = np.sum([each for each, _ in generations], axis=0), np.zeros(len(dates))
    else:
        alive, _, log_unit = follow_cohorts(species, days, founders * FOUNDING_EGGS)
        alive = alive / FOUNDING_EGGS
        if len(generations) == MOST_GENERATIONS:
            note(f"Dates are listed for the first {MOST_GENERATIONS} generations only.")
    with np.errstate(divide="ignore"):
        growth = np.log10(alive.sum(axis=1)) + log_unit
    unit = number * 10 ** np.where(log_unit < LARGEST_LOG, log_unit, np.nan)
    if np.isnan(unit).any():
        note("The cohort model has no crowding, and its numbers outgrow the table. cohort_growth goes on.")
    names = [*(stage.name for stage in species.stages), "females"]
    daily = {"date": dates, "tmin": weather.tmin[places], "tmax": weather.tmax[places]}
    daily |= {f"cohort_{name}": column * unit for name, column in zip(names, alive.T, strict=True)}
    daily["cohort_growth"] = np.where(np.isfinite(growth), growth, np.nan)
    if species.pbdm:
        daily |= _pbdm(species, weather.hours()[places], introduction)
    daily |= dict(islice(approximate(species, days).items(), 5))
    return pd.DataFrame(daily), _dates_of(generations, dates, number)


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
    return pd.DataFrame(rows, columns=GENERATION_COLUMNS).astype(
        dict(zip(GENERATION_COLUMNS, types, strict=True))
    )


def _pbdm(species: Species, hours: Array, introduction: Introduction) -> dict[str, Array]:
    assert species.pbdm
    stage = introduction.stage_index(species) if introduction.stage else len(species.stages)
    if 0 < stage < len(species.stages):
        note(f"The PBDM has one immature stage, so it starts from eggs, not from '{introduction.stage}'.")
    if introduction.generations:
        note("The PBDM does not tell generations apart, so --generations does not limit it.")
    number, adult = introduction.number or species.pbdm.initial_adults, stage == len(species.stages)
    history = follow_pbdm(species, hours, number * (not adult), number * adult)
    return {"pbdm_immatures": history.immatures, "pbdm_adults": history.adults}
