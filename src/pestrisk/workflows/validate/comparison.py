"""Observed cohorts beside simulated ones, as in table 6 of Sporleder et al. 2016 and 2022."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from pestrisk.feedback import InputError, note, progress, require_at_most
from pestrisk.settings.site import ValidationSettings
from pestrisk.species.responses import Responses, day_temperatures, mean_responses
from pestrisk.species.schema import Species
from pestrisk.weather.hints import Hints
from pestrisk.weather.series import Weather, find_day
from pestrisk.weather.stations import read_weather, station_key
from pestrisk.workflows.lifetable.individuals import Lives, measures
from pestrisk.workflows.lifetable.stochastic import note_equal_fecundity, repeated_lives
from pestrisk.workflows.validate.reading import Cohort, read_observations

LONGEST_LIFE = 1095  # days
LAST_DAYS = 14  # of a record, which are repeated for the insects that outlast it
MOST_TABLES, MOST_INSECTS = 20_000, 20_000_000  # over all cohorts and repeats
FEWER_REPEATS = "That counts each of the --repeats, so give fewer."


class Comparison(NamedTuple):
    cohort: Cohort
    table: pd.DataFrame
    alive: np.ndarray  # (repeat, stage, age), simulated
    eggs: np.ndarray  # (repeat, day), for each female that emerged


def validate(
    species: Species, observed: Path, weather: list[Path], settings: ValidationSettings
) -> list[Comparison]:
    species.require_demography()
    cohorts = read_observations(observed, [stage.name for stage in species.stages], settings.date_order)
    insects = sum(cohort.n for cohort in cohorts)
    require_at_most(MOST_TABLES, settings.repeats * len(cohorts), "life tables", observed, FEWER_REPEATS)
    require_at_most(MOST_INSECTS, settings.repeats * insects, "insects", observed, FEWER_REPEATS)
    # Each cohort may have its own start, so no gap is harmless.
    sites = read_weather(weather, Hints.of(settings)._replace(start=None)) if weather else []
    note_equal_fecundity(species)
    comparisons = []
    with progress("Cohorts", len(cohorts)) as advance:
        for cohort in cohorts:
            comparisons.append(compare(species, cohort, sites, settings))
            advance(1)
    return comparisons


def compare(
    species: Species, cohort: Cohort, sites: list[Weather], settings: ValidationSettings
) -> Comparison:
    """z = (simulated − observed) / sd, with the observed sd where there is one, or else the simulations'."""
    days, recorded = _days(species, cohort, sites, cohort.start or settings.start)
    if cohort.female_ratio is not None:
        days = days._replace(female_ratio=np.full_like(days.female_ratio, cohort.female_ratio))
    stages = [stage.name for stage in species.stages]
    tables = []
    alive = []
    eggs = []
    for lives in repeated_lives(species, days, int(cohort.n), settings.repeats, settings.seed):
        tables.append(measures(lives, stages))
        alive.append(lives.alive().astype(np.float32))
        eggs.append(eggs_per_female(lives))
    left = np.mean(alive, axis=0)[:, recorded]
    if left.sum() > 0.01:
        repeated = f"For them its last {LAST_DAYS} days are repeated"
        fate = repeated if recorded < LONGEST_LIFE else "They are left out"
        note(
            f"{cohort.name}: {left[:-1].sum():.0%} of the simulated insects are still immature, and "
            f"{left[-1]:.0%} are adults, when the temperatures end after {recorded} days. {fate}."
        )
    simulated = pd.DataFrame(tables)
    table = cohort.observed.rename(columns={"sd": "observed_sd"})
    table = table.assign(simulated=simulated.mean(), simulated_sd=simulated.std())
    # What is not drawn for each female has too little scatter to test by.
    undrawn = ["oviposition_time"] if species.females.fecundity_log_sd else ["oviposition_time", "fecundity"]
    sd = table["observed_sd"].fillna(table["simulated_sd"].drop(undrawn, errors="ignore"))
    table["z"] = (table["simulated"] - table["observed"]) / sd.where(sd > 1e-12)
    table["p"] = 2 * ndtr(-table["z"].abs())
    table = table.rename_axis("measure").reset_index()
    table.insert(0, "cohort", cohort.name)
    return Comparison(cohort, table, np.array(alive), np.array(eggs))


def eggs_per_female(lives: Lives) -> np.ndarray:
    return lives.eggs / max(lives.female.sum(), 1)


def _days(species: Species, cohort: Cohort, sites: list[Weather], start: str | None) -> tuple[Responses, int]:
    """The curves' means from the cohort's first day on, and for how many of the days there is a record."""
    ages = np.arange(LONGEST_LIFE)
    if not sites:
        if cohort.tmin is None or cohort.tmax is None:
            raise InputError(
                f"{cohort.name}: has no temperatures. Add --weather FILE, or columns 'tmin' and 'tmax'."
            )
        day = mean_responses(species, day_temperatures([cohort.tmin], [cohort.tmax], [cohort.tmin]))
        return Responses(*(values[..., 0 * ages] for values in day)), LONGEST_LIFE
    if cohort.tmin is not None:
        note("The cohorts' tmin and tmax are not used, since --weather gives their temperatures.")
    is_alone = len(sites) == 1 and not sites[0].is_one_of_several
    named = [site for site in sites if is_alone or station_key(site.name) == station_key(cohort.name)]
    if not named:
        raise InputError(
            f"--weather: has several stations, and no usable one is called '{cohort.name}'. Give one only."
        )
    weather = named[0]
    first = find_day(weather, start) if start else 0
    if not start:
        note(f"{cohort.name}: starts on the weather's first day, {weather.dates[0]}. --start sets this.")
    places = first + ages
    end = len(weather.dates)
    if weather.repeats:
        return weather.mean_responses(species, places % end), LONGEST_LIFE
    last = min(LAST_DAYS, end)
    places = np.where(places < end, places, end - last + (places - end) % last)
    return weather.mean_responses(species, places), min(end - first, LONGEST_LIFE)
