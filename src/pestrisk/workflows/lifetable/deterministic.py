"""Life tables at constant temperatures, or with the same swing every day."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pestrisk.feedback import InputError, suggest
from pestrisk.models.cohort.females import LAST_FEMALES
from pestrisk.models.cohort.kernel import follow_cohorts
from pestrisk.models.indices.daily_growth import approximate, growth
from pestrisk.simd.arrays import Array
from pestrisk.species import Species, load_species
from pestrisk.species.responses import Responses, day_temperatures, mean_responses
from pestrisk.workflows.lifetable import parameters
from pestrisk.workflows.lifetable.lifetimes import (
    days_lived,
    days_with_births,
    repeated,
    require_affordable,
    without_spent_females,
)

METHODS = ("approximate", "lotka")
COLDEST, HOTTEST, WIDEST_SWING = -60, 70, 30
MOST_TEMPERATURES = 20_000
SEARCHED = np.arange(-20, 60.1, 0.5)  # for limits, whatever the table holds
FOUNDERS = 1e12  # so that the cohort model drops no cohort for being small


class ThermalLimits(NamedTuple):
    """The mean temperatures between which λ is above 1, and its peak. NaN where there is none."""

    lower: float
    upper: float
    optimum: float
    highest_lambda: float


def life_table(
    species: str | Path | Species, temperatures: ArrayLike, *, swing: float = 0, method: str = "approximate"
) -> pd.DataFrame:
    """A row of life-table parameters for each daily mean temperature, ± `swing` °C within the day.

    `method` is "approximate", r = ln(R0) / G, or "lotka", which follows a generation with the cohort model.

    >>> life_table("bemisia-tabaci", [20, 25])["lambda"].round(3).tolist()
    [1.07, 1.13]
    """
    species = load_species(species)
    if method not in METHODS:
        raise InputError(f"--method {method}: is not a method. {suggest(method, METHODS)}")
    means, days = regimes(species, temperatures, swing)
    if method == "approximate":
        table = pd.DataFrame(approximate(species, days))
    else:
        lengths = [days_with_births(species, days, row) for row in range(len(means))]
        require_affordable(species, without_spent_females(species, days), lengths, lengths)
        lives = (repeated(days, row, length) for row, length in enumerate(lengths))
        table = pd.DataFrame(_one_generation(species, each) for each in lives)
    table.insert(0, "temperature", means)
    return table


def regimes(species: Species, temperatures: ArrayLike, swing: float) -> tuple[Array, Responses]:
    """The checked mean temperatures, and the curves' means over a day at each."""
    means = np.ravel(np.asarray(temperatures, float))
    if not 0 < means.size <= MOST_TEMPERATURES:
        raise InputError(f"--temperature: gives {means.size:,} values. Give 1 to {MOST_TEMPERATURES:,}.")
    if not ((means >= COLDEST) & (means <= HOTTEST)).all():
        raise InputError(f"--temperature: must lie between {COLDEST} and {HOTTEST}. Give it in °C.")
    if not 0 <= swing <= WIDEST_SWING:
        raise InputError(f"--swing {swing:g}: is half the daily range in °C. Give 0 to {WIDEST_SWING}.")
    return means, mean_responses(species, day_temperatures(means - swing, means + swing, means - swing))


def lifetime(species: Species, days: Responses, row: int) -> Responses | None:
    """One of the days, repeated until a generation is over. None if that takes longer than insects live."""
    return repeated(days, row, days_lived(species, days, row))


def _one_generation(species: Species, days: Responses | None) -> dict[str, float]:
    names = [f"{stage.name}_{what}" for stage in species.stages for what in ("time", "mortality")]
    row = dict.fromkeys([*growth(0, 0, 0), "gross_reproduction", "immature_survival", *names], np.nan)
    if days is None:
        return row
    # All adults are followed as females, so that the last stage's survival shows whatever the ratio.
    founders = FOUNDERS * np.eye(1, len(species.stages) + 1)
    everyone = without_spent_females(species, days)._replace(female_ratio=np.ones_like(days.female_ratio))
    entered = follow_cohorts(species, everyone, founders, breed=False).entered / FOUNDERS
    births = entered[:, 0] if species.females.female_ratio_by_age is None else _by_age(species, days, entered)
    row |= parameters.lotka(births * days.female_ratio)
    reached = np.append(1, entered[:, 1:].sum(axis=0))
    with np.errstate(invalid="ignore"):
        ages = np.append(0, np.arange(1, len(entered) + 1) @ entered[:, 1:] / reached[1:])
        mortality = np.clip(1 - reached[1:] / reached[:-1], 0, 1)
        row |= {"gross_reproduction": row["r0"] / reached[-1], "immature_survival": reached[-1]}
    return row | dict(zip(names, np.column_stack([np.diff(ages), mortality]).ravel(), strict=True))


def _by_age(species: Species, days: Responses, entered: Array) -> Array:
    """The eggs of each day, weighted for the daughters among them, as mothers of each age lay them."""
    ages = np.arange(len(entered) + 1)
    schedule = np.diff(parameters.share_laid(species, ages * days.oviposition[0], daughters=True))
    alive = species.females.senescence_distribution.remaining(ages[:-1] * days.senescence[0]) >= LAST_FEMALES
    births = np.convolve(entered[:, -1], (schedule * days.fecundity)[alive])
    return np.append(0, births)[: len(entered)]


def finite_rates(species: Species, temperatures: Array, swing: float, method: str) -> pd.Series:
    """λ by temperature, each rounded to 0.01 °C."""
    table = life_table(species, temperatures.round(2), swing=swing, method=method)
    return table.set_index("temperature")["lambda"]


def thermal_limits(species: Species, *, swing: float = 0, method: str = "approximate") -> ThermalLimits:
    """The limits and the optimum, to 0.01 °C."""
    rates = partial(finite_rates, species, swing=swing, method=method)
    coarse = rates(SEARCHED)
    growing = coarse.index[coarse > 1]
    if growing.empty:
        return ThermalLimits(np.nan, np.nan, np.nan, np.nan)
    steps = np.arange(51) / 100
    fine = rates(np.concatenate([growing[0] - steps, growing[-1] + steps]))
    peak = rates(coarse.idxmax() + np.union1d(-steps, steps))
    lower = fine.index[fine > 1].min() if growing[0] > coarse.index[0] else np.nan
    upper = fine.index[fine > 1].max() if growing[-1] < coarse.index[-1] else np.nan
    return ThermalLimits(*map(float, (lower, upper, peak.idxmax(), peak.max())))
