"""Which of two species increases faster, and where that changes, as in figure 6 of Sporleder et al. 2016."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from pestrisk.species import Species
from pestrisk.workflows.lifetable.deterministic import SEARCHED, finite_rates

NO_INCREASE = 9  # Where neither increases, λ says little, and they are not compared.


def compare_species(species: Mapping[str, Species], **regime: Any) -> Iterator[tuple[pd.Series, str]]:
    """For each pair, λ by the temperatures at which they cross, to 0.01 °C, and that in words."""

    def rates(names: Iterable[str], temperatures: np.ndarray) -> pd.DataFrame:
        return pd.DataFrame(
            {name: finite_rates(species[name], temperatures, **regime) for name in names}
        ).fillna(0)

    coarse = rates(species, SEARCHED)
    for pair in combinations(species, 2):
        both = coarse[list(pair)]
        if len(changes := SEARCHED[np.flatnonzero(np.diff(_leaders(both)))]):
            both = pd.concat(
                [both, rates(pair, np.add.outer(changes, np.arange(1, 50) / 100).ravel())]
            ).sort_index()
        leaders = _leaders(both)
        crossings = both.max(axis=1)[leaders.diff().abs() == 2]
        yield crossings, _text({name: species[name] for name in pair}, leaders, crossings)


def _leaders(both: pd.DataFrame) -> pd.Series:
    """1 where the second is faster, −1 where the first is, and 0 where they are equal."""
    return both.diff(axis=1).iloc[:, 1].map(np.sign).where(both.max(axis=1) > 1, NO_INCREASE)


def _text(pair: Mapping[str, Species], leaders: pd.Series, crossings: pd.Series) -> str:
    first, second = pair
    names = {-1: first, 0: "neither", 1: second}
    runs = leaders[leaders != NO_INCREASE].groupby(leaders.diff().ne(0).cumsum())
    if not leaders.isin([-1, 1]).any():
        return f"{first} and {second} increase {'equally fast' if len(runs) else 'at no temperature'}."
    ranges = {name: each.tested_range or (-np.inf, np.inf) for name, each in pair.items()}
    places = []
    for temperature, rate in crossings.items():
        untested = [name for name, (low, high) in ranges.items() if not low <= temperature <= high]
        caution = f"; outside the tested range of {' and '.join(untested)}" if untested else ""
        places.append(f"{temperature:.2f} °C (λ = {rate:.4f}{caution})")
    crossed = f"cross at {' and '.join(places)}" if places else "do not cross where they increase"
    spans = (f"{names[run.max()]} from {run.index[0]:.2f} to {run.index[-1]:.2f} °C" for _, run in runs)
    return f"The growth rates of {first} and {second} {crossed}. The faster is {', then '.join(spans)}."
