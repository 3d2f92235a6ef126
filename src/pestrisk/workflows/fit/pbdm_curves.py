"""The curves of the PBDM, by plain least squares as in Gilioli et al. 2014, Appendix 2."""

from typing import Any

import numpy as np
import pandas as pd

from pestrisk.feedback import note
from pestrisk.species import load_species
from pestrisk.workflows.fit.curve_points import mortality_points
from pestrisk.workflows.fit.statistics.choice import FEWEST_TEMPERATURES, Choice, choose
from pestrisk.workflows.fit.statistics.points import TINY, Array, Points
from pestrisk.workflows.fit.statistics.regression import Regression

BORROWED = ("background_mortality", "crowding_threshold", "crowding_strength")
# The paper's bounds lie this far inside its thresholds: at a threshold σ is 0, and so would mortality be.
INSIDE_LOW = 0.33
INSIDE_HIGH = 0.001
SAME_CHAMBER = 1.0  # °C


def fit_pbdm(
    stages: list[str], fitted: list[Choice], content: dict[str, Any], adult_cohorts: pd.DataFrame
) -> list[Choice]:
    """Add `pbdm` to the species file's `content`, unless the data fall short. Return the fits behind it."""
    fits = {choice.title: choice.fit for choice in fitted}
    needed = [f"{stage} {process}" for stage in stages for process in ("development", "mortality")]
    lacking = [title for title in (*needed, "adult senescence", "adult fecundity") if title not in fits]
    if lacking or not stages:
        note(f"The PBDM is not fitted, as it needs data on {', '.join(lacking) or 'immature stages'}.")
        return []
    temperature, rates = _side_by_side([fits[title] for title in needed[::2]])
    development = Points(temperature, 1 / (1 / np.maximum(rates, TINY)).sum(0), "plain")
    temperature, deaths = _side_by_side([fits[title] for title in needed[1::2]], lethal=True)
    survival = Points(temperature, (1 - deaths).prod(0), "plain")
    if min(development.temperatures, survival.temperatures) < FEWEST_TEMPERATURES:
        note("The PBDM is not fitted, as the stages were reared over too few of the same temperatures.")
        return []
    ageing = fits["adult senescence"].points
    eggs = fits["adult fecundity"].points
    half = float(content["adults"]["senescence_distribution"].age_when_remaining(0.5))
    choices = [
        choose("PBDM immature", "development", development, "briere1", insist=False),
        choose("PBDM immature", "survival", survival, "quadratic"),
        choose(
            "PBDM adult",
            "development",
            Points(ageing.temperature, ageing.value / half, "plain"),
            "briere1",
            insist=False,
        ),
        choose("PBDM adult", "fecundity", Points(eggs.temperature, eggs.value, "plain"), "parabola_eggs"),
    ]
    adults = mortality_points(adult_cohorts)
    if adults.temperatures >= FEWEST_TEMPERATURES:
        survivors = Points(adults.temperature, 1 - adults.value, "plain")
        choices.append(choose("PBDM adult", "survival", survivors, "quadratic"))
    else:
        note(
            "PBDM: adults are given the immatures' survival curve. To replace it, give 'survival' for adults."
        )
    immature = _stage(*choices[:2])
    adult = _stage(choices[2], choices[4] if len(choices) > 4 else choices[1])
    if not (immature and adult):
        note("The PBDM is not fitted, as at no temperature do its curves let a stage develop and survive.")
        return choices
    note(
        f"PBDM: {', '.join(BORROWED)} are the whitefly's, as rearing does not show them. "
        "Edit them in species.toml."
    )
    whitefly = load_species("bemisia-tabaci").pbdm
    content["pbdm"] = {
        "source": "Fitted to the same data; background mortality and crowding from Gilioli et al. 2014",
        **{key: getattr(whitefly, key) for key in BORROWED},
        "fecundity": choices[3].curve,
        "immature": immature,
        "adult": adult,
    }
    return choices


def _side_by_side(stages: list[Regression], *, lethal: bool = False) -> tuple[Array, Array]:
    """(stage, temperature) at the temperatures of the stage that has fewest.

    A stage gives its own mean where it was reared at that temperature, and its curve between.
    """
    every = [np.unique(stage.points.temperature) for stage in stages]
    temperature = min(every, key=len)
    low = max(each[0] for each in every)
    high = min(each[-1] for each in every)
    temperature = temperature[(temperature >= low - SAME_CHAMBER) & (temperature <= high + SAME_CHAMBER)]
    if lethal:
        # Where one stage died out, the later ones were never tested, and survival is known to be 0.
        fatal = [own[stage.points.means() == 1] for stage, own in zip(stages, every, strict=True)]
        temperature = np.unique(np.concatenate([temperature, *fatal]))
    values = []
    for stage, own in zip(stages, every, strict=True):
        reared = np.interp(temperature, own, stage.points.means())
        values.append(np.where(np.isin(temperature, own), reared, stage(temperature)))
    return temperature, np.array(values)


def _stage(development: Choice, survival: Choice) -> dict[str, Any] | None:
    temperature = np.arange(0, 70, INSIDE_HIGH)
    developing = temperature[development.curve(temperature) > 0][round(INSIDE_LOW / INSIDE_HIGH) : -1]
    alive = developing[survival.curve(developing) > 0.01]
    if len(alive) < 2:
        return None
    return {
        "survival_bounds": alive[[0, -1]].round(4).tolist(),
        "development": development.curve,
        "survival": survival.curve,
    }
