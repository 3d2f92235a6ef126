"""Each cohort's development, longevity and fertility: as its table gives them, or from curves."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pestrisk.feedback import InputError, note, remark
from pestrisk.species.curve import Curve
from pestrisk.species.responses import MOST_EGGS, bounded, responses
from pestrisk.species.schema import Species
from pestrisk.workflows.field.names import folded, one_of
from pestrisk.workflows.field.reading.curves import Curves
from pestrisk.workflows.field.statistics.marginals import ADULT, Array
from pestrisk.workflows.field.statistics.study import Study

RATE_COLUMNS = ("days", "development_rate", "longevity", "fecundity")
LEAST_RATE = 1e-4


class Rates(NamedTuple):
    development: Array  # (cohort, stage), a day
    longevity: Array  # days
    fecundity: Array  # eggs in a life
    female_ratio: Array

    @property
    def adult_survival(self) -> Array:
        return 1 - 1 / self.longevity

    @property
    def fertility(self) -> Array:
        return self.female_ratio * self.fecundity / self.longevity


class Biology(NamedTuple):
    """A species' curves, with the place of each field stage among its stages."""

    curves: Curves | Species
    within: list[int]
    shares: Array  # of the time in the species' stage

    @property
    def tested_range(self) -> tuple[float, float]:
        assert self.curves.tested_range
        return self.curves.tested_range

    @property
    def species_stages(self) -> list[str]:
        return [self.curves.stages[at].name for at in self.within]


def lacks_rates(study: Study) -> bool:
    """Whether some rate is not in the tables."""
    return any(np.isnan(values).any() for values in _typed(study)[:3])


def match_stages(
    curves: Curves | Species, stages: list[str], given: Mapping[str, str], shares: Mapping[str, float]
) -> Biology:
    names = [stage.name for stage in curves.stages]
    example = ",".join(f"{stage}=…" for stage in stages)
    remedy = f'Its stages are {", ".join(names)}. Say where each belongs: --stages "{example}".'
    within = []
    for stage in stages:
        name = folded(given.get(stage) or stage)
        stem = re.sub(r"\d+$", "", name)
        found = [at for at, each in enumerate(names) if folded(each) == name]
        found = found or [
            at for at, each in enumerate(names) if stem and stem in (folded(each), folded(each)[0])
        ]
        if len(found) != 1:
            raise InputError(f"{curves.name} has no stage '{given.get(stage) or stage}'. {remedy}")
        within += found
    if lacking := [name for at, name in enumerate(names) if at not in within]:
        raise InputError(f"None of the tables' stages is within '{lacking[0]}' of {curves.name}. {remedy}")
    if within != sorted(within):
        raise InputError(f"The tables' stages ({', '.join(stages)}) are not in the order of life. {remedy}")
    return Biology(curves, within, _shares(stages, [names[at] for at in within], shares))


def _shares(stages: list[str], within: list[str], given: Mapping[str, float]) -> Array:
    weights = {one_of(name, stages, "--shares", "stage"): share for name, share in given.items()}
    shares = np.ones(len(stages))
    for whole in dict.fromkeys(within):
        parts = {at: stage for at, stage in enumerate(stages) if within[at] == whole}
        listed = ", ".join(parts.values())
        if weights.keys() & parts.values():
            if parts.values() - weights.keys():
                raise InputError(f"--shares: {listed} together make up '{whole}'. Give each a share.")
            shares[list(parts)] = [weights[stage] for stage in parts.values()]
        elif len(parts) > 1:
            note(f"{listed} are taken as equal parts of the time in '{whole}'. --shares sets the parts.")
        shares[list(parts)] /= shares[list(parts)].sum()
    return shares


def cohort_rates(study: Study, biology: Biology | None) -> tuple[Rates, Rates] | None:
    """The cohorts' own rates, and those with the temperatures averaged. None if the study has no rates."""
    typed = _typed(study)
    if biology is None and all(np.isnan(study.values[name]).all() for name in RATE_COLUMNS):
        note(
            "There are no rates of development and reproduction, so there are no matrices and no λ. Give "
            "temperatures and --species, or the columns days, longevity and fecundity."
        )
        return None
    immature, adult = study.values["temperature"], study.values["adult_temperature"]
    if biology and np.isnan(adult[np.isnan(typed.longevity + typed.fecundity)]).any():
        note("Where there is no adult_temperature, the adults live at the last stage's temperature.")
    adult = np.where(np.isnan(adult), immature[:, -1], adult)
    if biology is None and np.isnan(typed.female_ratio).any():
        note("Half of the offspring are taken to be female. A column female_ratio sets the share.")
    from_curves = _at(biology, immature, adult)
    own = Rates(*(np.where(np.isnan(a), b, a) for a, b in zip(typed, from_curves, strict=True)))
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


def _at(biology: Biology | None, immature: Array, adult: Array) -> Rates:
    """The curves' rates, and NaN where there is no curve or no temperature."""
    if biology is None:
        return Rates(immature * np.nan, adult * np.nan, adult * np.nan, np.full(adult.shape, 0.5))
    curves = biology.curves
    adults = curves.females if isinstance(curves, Species) else curves.adults

    def value(curve: Curve, temperature: Array, most: float = 1.0) -> Array:
        values, known = temperature * np.nan, np.isfinite(temperature)
        values[known] = bounded(curve, temperature[known], most)
        return values

    whole = [value(curves.stages[at].development, immature[:, i]) for i, at in enumerate(biology.within)]
    ratio = adults.female_ratio
    if isinstance(ratio, Curve):
        ratios = value(ratio, adult)
    elif isinstance(curves, Species):
        ratios = np.full(adult.shape, responses(curves, [biology.tested_range[0]]).female_ratio[0])
    else:
        ratios = np.full(adult.shape, ratio)
    longevity = 1 / np.maximum(value(adults.senescence, adult), LEAST_RATE)
    development = np.column_stack(whole) / biology.shares
    if (development > 1).any():
        note("By the curves, some stages take less than a day. They are held at one, the matrix's step.")
    if adults.fecundity:
        eggs = value(adults.fecundity, adult, MOST_EGGS)
    elif isinstance(curves, Curves):
        eggs = np.maximum(np.polynomial.polynomial.polyval(adult, curves.adults.fecundity_polynomial), 0)
    return Rates(np.minimum(development, 1), longevity, eggs, ratios)


def _check(study: Study, rates: Rates, typed: Rates, biology: Biology | None, temperatures: Array) -> None:
    stages = [*study.stages, ADULT]
    wanted = [*(("days", at) for at in range(len(study.stages))), *((name, -1) for name in Rates._fields[1:])]
    values, from_curves = np.column_stack(rates), np.isnan(np.column_stack(typed))
    for cohort, at in np.argwhere(from_curves & ~(values >= LEAST_RATE))[:1]:
        column, stage = wanted[at]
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
        curves, (low, high) = biology.curves, biology.tested_range
        remark(f"Rates that the tables do not give are those of {curves.name} ({curves.source}).")
        if isinstance(curves, Curves) and curves.caution and np.isnan(typed.fecundity).any():
            note(curves.caution)
        if (outside := ((temperatures < low) | (temperatures > high)).any(1)).any():
            note(
                f"{outside.sum()} of the cohorts, the first being '{study.cohorts[outside.argmax()]}', "
                f"lie outside the {low:g}–{high:g} °C at which the curves were tested."
            )
