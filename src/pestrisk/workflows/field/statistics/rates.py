"""Each cohort's development, longevity and fertility: as its table gives them, or from curves."""

from collections.abc import Mapping
from itertools import groupby
from string import digits
from typing import Any, NamedTuple

import numpy as np

from pestrisk.feedback import InputError, note, remark
from pestrisk.species.curve import Curve
from pestrisk.species.responses import MOST_EGGS, bounded, responses
from pestrisk.species.schema import Species
from pestrisk.workflows.field.names import folded, one_of
from pestrisk.workflows.field.reading.curves import Curves
from pestrisk.workflows.field.statistics.marginals import ADULT, Array
from pestrisk.workflows.field.statistics.study import Study

LEAST_RATE = 1e-4


class Rates(NamedTuple):
    development: Array  # (cohort, stage), a day
    longevity: Array  # days
    fecundity: Array  # eggs in a life
    female_ratio: Array


class Biology(NamedTuple):
    """A species' curves, with the place of each field stage among its stages."""

    curves: Curves | Species
    species_stages: list[str]
    shares: Array  # of the time in the species' stage


def lacks_rates(study: Study) -> bool:
    """Whether some rate is not in the tables."""
    return np.isnan(np.column_stack(_typed(study)[:3])).any()


def match_stages(
    curves: Curves | Species, stages: list[str], given: Mapping[str, str], shares: Mapping[str, float]
) -> Biology:
    """`N2` and `nymph 2` lie within `nymph`, unless it is `given` otherwise."""
    names = [stage.name for stage in curves.stages]
    within = []
    remedy = f'Its stages are {", ".join(names)}. Say where each belongs: --stages "{"=…,".join(stages)}=…".'
    for stage in stages:
        name = folded(given.get(stage) or stage)
        found = [each for each in names if folded(each) == name]
        found = found or [each for each in names if name.rstrip(digits) in (folded(each), folded(each)[0])]
        if len(found) != 1:
            raise InputError(f"{curves.name} has no stage '{name}'. {remedy}")
        within += found
    if [name for name, _ in groupby(within)] != names:
        raise InputError(
            f"The tables' stages lie within {', '.join(within)}, which is not the life of {curves.name}. "
            + remedy
        )
    return Biology(curves, within, _shares(stages, np.array(within), shares))


def _shares(stages: list[str], within: np.ndarray, given: Mapping[str, float]) -> Array:
    weights = {one_of(name, stages, "--shares", "stage"): share for name, share in given.items()}
    shares = np.array([weights.get(stage, np.nan) for stage in stages])
    together = within[:, None] == within
    for at in np.flatnonzero(np.isnan(shares) & (together.sum(1) > 1)):
        if np.isfinite(shares[together[at]]).any():
            raise InputError(f"--shares: '{stages[at]}' is also a part of '{within[at]}'. Give it a share.")
        note(
            f"The stages within '{within[at]}' are taken as equal parts of its time. --shares sets the parts."
        )
    shares = np.nan_to_num(shares, nan=1)
    return shares / (together @ shares)


def cohort_rates(study: Study, biology: Biology | None) -> tuple[Rates, Rates] | None:
    """The cohorts' own rates, and those with the temperatures averaged. None if the study has no rates."""
    typed = _typed(study)
    if biology is None and np.isnan(np.column_stack(typed[:3])).all():
        note(
            "There are no rates of development and reproduction, so there are no matrices and no λ. Give "
            "temperatures and --species, or the columns days, longevity and fecundity."
        )
        return None
    immature = study.values["temperature"]
    adult = study.values["adult_temperature"]
    if biology and np.isnan(adult[np.isnan(typed.longevity + typed.fecundity)]).any():
        note("Where there is no adult_temperature, the adults live at the last stage's temperature.")
    adult = np.where(np.isnan(adult), immature[:, -1], adult)
    if biology is None and np.isnan(typed.female_ratio).any():
        note("Half of the offspring are taken to be female. A column female_ratio sets the share.")
    pairs = zip(typed, _at(biology, immature, adult), strict=True)
    own = Rates(*(np.where(np.isnan(given), curve, given) for given, curve in pairs))
    _check(study, own, typed, biology, np.column_stack([immature, adult]))
    averaged = _at(biology, _averaged(immature), _averaged(adult))
    # Typed rates have no temperature to average, so they are averaged themselves.
    control = (
        np.where(np.isnan(given).all(0), curve, _averaged(rate))
        for given, curve, rate in zip(typed, averaged, own, strict=True)
    )
    return own, Rates(*control)


def _averaged(values: Array) -> Array:
    return np.broadcast_to(values.mean(0), values.shape)


def _typed(study: Study) -> Rates:
    values = study.values
    for cohort, stage in np.argwhere(np.isfinite(values["days"] + values["development_rate"]))[:1]:
        raise InputError(
            f"'{study.stages[stage]}' of the cohort '{study.cohorts[cohort]}' has both days and a "
            "development_rate. Give one."
        )
    development = np.fmax(1 / values["days"], values["development_rate"])
    return Rates(development, values["longevity"], values["fecundity"], values["female_ratio"])


def _at(biology: Biology | None, immature: Array, adult: Array) -> tuple:
    """The curves' `Rates`, and NaN where there is no curve or no temperature."""
    if biology is None:
        return np.nan, np.nan, np.nan, 0.5
    curves = biology.curves
    adults = curves.females if isinstance(curves, Species) else curves.adults

    def value(curve: Curve, temperature: Array, most: float = 1.0) -> Array:
        values = temperature * np.nan
        known = np.isfinite(temperature)
        values[known] = bounded(curve, temperature[known], most)
        return values

    stages = {stage.name: stage.development for stage in curves.stages}
    whole = [value(stages[name], immature[:, at]) for at, name in enumerate(biology.species_stages)]
    ratio: Any = adults.female_ratio
    if isinstance(ratio, Curve):
        ratio = value(ratio, adult)
    elif isinstance(curves, Species):
        # The same at any temperature, but it may be a mean over the mothers' ages.
        ratio = responses(curves, [20]).female_ratio[0]
    longevity = 1 / np.maximum(value(adults.senescence, adult), LEAST_RATE)
    development = np.column_stack(whole) / biology.shares
    if (development > 1).any():
        note("By the curves, some stages take less than a day. They are held at one, the matrix's step.")
    if adults.fecundity:
        eggs = value(adults.fecundity, adult, MOST_EGGS)
    elif isinstance(curves, Curves):
        eggs = np.maximum(np.polynomial.polynomial.polyval(adult, curves.adults.fecundity_polynomial), 0)
    return np.minimum(development, 1), longevity, eggs, ratio


def _check(study: Study, rates: Rates, typed: Rates, biology: Biology | None, temperatures: Array) -> None:
    stages = [*study.stages, ADULT]
    wanted = [*("days" for _ in study.stages), *Rates._fields[1:]]
    values = np.column_stack(rates)
    from_curves = np.isnan(np.column_stack(typed))
    for cohort, at in np.argwhere(from_curves & ~(values >= LEAST_RATE))[:1]:
        column = wanted[at]
        stage = min(at, len(study.stages))
        start = f"The cohort '{study.cohorts[cohort]}', stage '{stages[stage]}'"
        degrees = temperatures[cohort, stage]
        if biology and np.isfinite(degrees):
            lacking = "development" if column == "days" else column
            raise InputError(
                f"{start}: the curves of {biology.curves.name} give no {lacking} at "
                f"{degrees:g} °C. Check the temperature, or give this cohort's '{column}' in the table."
            )
        raise InputError(f"{start}: has no '{column}'. Give it, or give a temperature and --species.")
    if biology:
        curves = biology.curves
        (low, high) = biology.curves.tested_range or (-np.inf, np.inf)
        remark(f"Rates that the tables do not give are those of {curves.name} ({curves.source}).")
        if isinstance(curves, Curves) and curves.caution and np.isnan(typed.fecundity).any():
            note(curves.caution)
        if (outside := ((temperatures < low) | (temperatures > high)).any(1)).any():
            note(
                f"{outside.sum()} of the cohorts, the first being '{study.cohorts[outside.argmax()]}', "
                f"lie outside the {low:g}–{high:g} °C at which the curves were tested."
            )
