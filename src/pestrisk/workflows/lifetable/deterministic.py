"""Life tables at constant temperatures, or with the same swing every day."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pestrisk.feedback import InputError
from pestrisk.models.cohort.females import LAST_FEMALES
from pestrisk.models.cohort.kernel import follow_cohorts
from pestrisk.models.indices.daily_growth import approximate, growth
from pestrisk.settings.declaring import with_keywords
from pestrisk.settings.lifetable import MOST_TEMPERATURES, Regime
from pestrisk.simd.arrays import Array
from pestrisk.species import Species, SpeciesLike, load_species
from pestrisk.species.responses import Responses, day_temperatures, mean_responses
from pestrisk.workflows.lifetable import parameters
from pestrisk.workflows.lifetable.lifetimes import (
    days_with_births,
    repeated,
    require_affordable,
    without_spent_females,
)

COLDEST = -60
HOTTEST = 70
SEARCHED = np.arange(-20, 60.1, 0.5)  # for limits, whatever the table holds
FOUNDERS = 1e12  # so that the cohort model drops no cohort for being small


class ThermalLimits(NamedTuple):
    """The mean temperatures between which λ is above 1, and its peak. NaN where there is none."""

    lower: float
    upper: float
    optimum: float
    highest_lambda: float


@with_keywords
def life_table(species: SpeciesLike, temperatures: ArrayLike, *, regime: Regime) -> pd.DataFrame:
    """A row of life-table parameters for each daily mean temperature.

    Parameters
    ----------
    species : str | Path | dict | Species
        A catalogue id, a species file, or its content. It needs the curves of demography.
    temperatures : array_like
        Daily means in °C, from −60 to 70.
    {regime}

    Returns
    -------
    DataFrame
        `temperature`; `r` and `lambda`, for a day; `r0`, in daughters of a female; `generation_time`,
        `doubling_time` and each stage's time, in days; survival and mortality, as shares.

    Examples
    --------
    >>> life_table("bemisia-tabaci", [20, 25])["lambda"].round(3).tolist()
    [1.07, 1.13]
    """
    species = load_species(species)
    means, days = regimes(species, temperatures, regime.swing)
    if regime.method == "approximate":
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
    return means, mean_responses(species, day_temperatures(means - swing, means + swing, means - swing))


def _one_generation(species: Species, days: Responses | None) -> dict[str, float]:
    names = [f"{stage.name}_{what}" for stage in species.stages for what in ("time", "mortality")]
    names = ["gross_reproduction", "immature_survival", *names]
    if days is None:
        return dict.fromkeys([*growth(0, 0, 0), *names], np.nan)
    # All adults are followed as females, so that the last stage's survival shows whatever the ratio.
    founders = FOUNDERS * np.eye(1, len(species.stages) + 1)
    everyone = without_spent_females(species, days)._replace(female_ratio=np.ones_like(days.female_ratio))
    entered = follow_cohorts(species, everyone, founders, breed=False).entered / FOUNDERS
    births = entered[:, 0] if species.females.female_ratio_by_age is None else _by_age(species, days, entered)
    row = parameters.lotka(births * days.female_ratio)
    reached = np.append(1, entered[:, 1:].sum(axis=0))
    with np.errstate(invalid="ignore"):
        ages = np.append(0, np.arange(1, len(entered) + 1) @ entered[:, 1:] / reached[1:])
        mortality = np.clip(1 - reached[1:] / reached[:-1], 0, 1)
        values = [row["r0"] / reached[-1], reached[-1], *np.column_stack([np.diff(ages), mortality]).flat]
    return row | dict(zip(names, values, strict=True))


def _by_age(species: Species, days: Responses, entered: Array) -> Array:
    """The eggs of each day, weighted for the daughters among them, as mothers of each age lay them."""
    ages = np.arange(len(entered) + 1)
    schedule = np.diff(parameters.share_laid(species, ages * days.oviposition[0], daughters=True))
    alive = species.females.senescence_distribution.remaining(ages[:-1] * days.senescence[0]) >= LAST_FEMALES
    births = np.convolve(entered[:, -1], (schedule * days.fecundity)[alive])
    return np.append(0, births)[: len(entered)]


def finite_rates(species: Species, temperatures: Array, **regime: Any) -> pd.Series:
    """λ by temperature, each rounded to 0.01 °C."""
    table = life_table(species, temperatures.round(2), **regime)
    return table.set_index("temperature")["lambda"]


def thermal_limits(species: Species, **regime: Any) -> ThermalLimits:
    """The limits and the optimum, to 0.01 °C. `regime` is as for `life_table`."""
    rates: Callable = partial(finite_rates, species, **regime)
    coarse = rates(SEARCHED)
    growing = coarse.index[coarse > 1]
    if growing.empty:
        return ThermalLimits(np.nan, np.nan, np.nan, np.nan)
    steps = np.arange(51) / 100
    fine = rates(np.concatenate([growing[0] - steps, growing[-1] + steps]))
    peak = rates(coarse.idxmax() + np.union1d(-steps, steps))
    lower = fine.index[fine > 1].min() if growing[0] > coarse.index[0] else np.nan
    upper = fine.index[fine > 1].max() if growing[-1] < coarse.index[-1] else np.nan
    return ThermalLimits(lower, upper, peak.idxmax(), peak.max())
