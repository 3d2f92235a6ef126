"""Which of two species increases faster, and where that changes, as in figure 6 of Sporleder et al. 2016."""

from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from pestrisk.species import Species
from pestrisk.workflows.lifetable.deterministic import SEARCHED, finite_rates

NEITHER, EQUAL = -1, 2


class Lead(NamedTuple):
    """Temperatures at which one of the two increases, and faster than the other."""

    name: str | None  # None where they increase equally fast
    lower: float
    upper: float


class Crossing(NamedTuple):
    temperature: float
    finite_rate: float


class Comparison(NamedTuple):
    names: tuple[str, str]
    leads: list[Lead]
    crossings: list[Crossing]


def compare_species(species: Mapping[str, Species], *, swing: float, method: str) -> list[Comparison]:
    """For each pair, to 0.01 °C. Where neither increases, λ says little, and they are not compared."""

    def rates(names: tuple[str, ...], temperatures: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(
            {name: finite_rates(species[name], temperatures, swing, method) for name in names}
        )

    found, coarse = [], rates(tuple(species), SEARCHED)
    for pair in combinations(species, 2):
        both = coarse[list(pair)]
        if len(changes := SEARCHED[np.flatnonzero(np.diff(_leaders(both)))]):
            both = pd.concat([both, rates(pair, np.add.outer(changes, np.arange(1, 50) / 100).ravel())])
        found.append(_compare(pair, both.sort_index()))
    return found


def _leaders(both: pd.DataFrame) -> np.ndarray:
    first, second = both.fillna(0).to_numpy().T
    return np.select([np.maximum(first, second) <= 1, first == second], [NEITHER, EQUAL], second > first)


def _compare(pair: tuple[str, str], both: pd.DataFrame) -> Comparison:
    leaders, temperature = _leaders(both), both.index.to_numpy()
    starts = np.flatnonzero(np.diff(leaders, prepend=NEITHER - 1))
    leads = [
        Lead((*pair, None)[leaders[start]], temperature[start], temperature[end - 1])
        for start, end in zip(starts, [*starts[1:], len(leaders)], strict=True)
        if leaders[start] != NEITHER
    ]
    crossings = [
        Crossing(temperature[start], both.iloc[start].max())
        for start in starts[1:]
        if {leaders[start - 1], leaders[start]} == {0, 1}
    ]
    return Comparison(pair, leads, crossings)


def comparison_text(comparison: Comparison, species: Mapping[str, Species]) -> str:
    pair = " and ".join(comparison.names)
    if all(lead.name is None for lead in comparison.leads):
        return f"{pair} increase {'equally fast' if comparison.leads else 'at no temperature'}."
    places = []
    for temperature, rate in comparison.crossings:
        ranges = {name: species[name].tested_range or (-np.inf, np.inf) for name in comparison.names}
        untested = [name for name, (low, high) in ranges.items() if not low <= temperature <= high]
        caution = f"; outside the tested range of {' and '.join(untested)}" if untested else ""
        places.append(f"{temperature:.2f} °C (λ = {rate:.4f}{caution})")
    crossed = f"cross at {' and '.join(places)}" if places else "do not cross where they increase"
    spans = [
        f"{name or 'neither'} from {lower:.2f} to {upper:.2f} °C" for name, lower, upper in comparison.leads
    ]
    return f"The growth rates of {pair} {crossed}. The faster is {', then '.join(spans)}."
