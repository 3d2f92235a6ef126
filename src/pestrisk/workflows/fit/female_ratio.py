"""The share of females among emerging adults: one number, or a curve of temperature."""

import pandas as pd

from pestrisk.feedback import InputError, note
from pestrisk.workflows.fit.curve_points import share_points
from pestrisk.workflows.fit.settings import Settings
from pestrisk.workflows.fit.stage_names import ADULT, FEMALE, MALE
from pestrisk.workflows.fit.statistics.choice import FEWEST_TEMPERATURES, SUPPORT, Choice, choose

PROCESS = "female_ratio"
TEMPERATURES_FOR_A_BEND = 5


def sex_counts(emerged: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """A column for each sex that was seen."""
    return emerged[emerged.sex != ""].groupby([*keys, "sex"])["number"].sum().unstack(fill_value=0)


def fit_female_ratio(emerged: pd.DataFrame, settings: Settings, differs: bool) -> float | Choice:
    """The mean stands, as in the papers, unless a curve is asked for or the data leave it no support."""
    given = settings.female_ratio
    equation = settings.equations.get(ADULT, {}).get(PROCESS)
    if isinstance(given, float):
        return given
    counts = sex_counts(emerged, "temperature", "batch")
    asked = given == "curve" or (given is None and equation is not None)
    temperatures = counts.index.get_level_values(0).nunique() if {FEMALE, MALE} <= set(counts) else 0
    if asked and temperatures < FEWEST_TEMPERATURES:
        raise InputError(
            f"female_ratio: a curve needs both sexes among the emerging adults, at {FEWEST_TEMPERATURES} "
            "temperatures or more. Give the last immature stage a column 'sex', or use --female-ratio SHARE."
        )
    if FEMALE not in counts:
        note(
            "The data do not give the sex of emerging adults, so the female ratio is 0.5. "
            "To change it, use --female-ratio."
        )
        return 0.5
    if MALE not in counts:
        note("Only females emerged, so the female ratio is 1. To change it, use --female-ratio.")
    mean = round(float(counts[FEMALE].sum() / counts.to_numpy().sum()), 4)
    if given == "mean" or temperatures < FEWEST_TEMPERATURES:
        return mean
    points = share_points(counts.index.get_level_values(0), counts[FEMALE], counts.sum(axis=1))
    usual = "logistic" if temperatures < TEMPERATURES_FOR_A_BEND else None
    choice = choose(ADULT, PROCESS, points, equation or usual, insist=equation is not None)
    if asked:
        return choice
    fit = choice.fit
    lead = (points.null_misfit() - fit.misfit) / fit.dispersion - 2 * (len(fit.free) - 1)
    if lead > SUPPORT:
        note(
            f"The female ratio changes with temperature, so it is a curve: its AIC is {lead:.0f} below that "
            f"of one number. For the mean, {mean:.2f}, use --female-ratio mean."
        )
        return choice
    if differs:
        note(
            f"The female ratio differs among temperatures, but follows no clear curve, so it is the mean, "
            f"{mean:.2f}. For a curve, use --female-ratio curve."
        )
    return mean
