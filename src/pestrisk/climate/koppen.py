"""The Köppen–Geiger classes, by the rules of Kottek et al. 2006 (doi:10.1127/0941-2948/2006/0130)."""

from collections.abc import Mapping

import numpy as np

from pestrisk.climate.time_steps import MONTH_DAYS, monthly_sums
from pestrisk.climate.variables import RAIN
from pestrisk.simd.arrays import Array

# Numbered from 1, as in Rubel et al. 2017.
CLASSES = [
    *"Af Am As Aw BSh BSk BWh BWk Cfa Cfb Cfc Csa Csb Csc Cwa Cwb Cwc".split(),  # noqa: SIM905
    *"Dfa Dfb Dfc Dfd Dsa Dsb Dsc Dsd Dwa Dwb Dwc Dwd EF ET".split(),  # noqa: SIM905
]
MEANINGS = {
    "A": "equatorial",
    "B": "arid",
    "C": "warm temperate",
    "D": "snow",
    "E": "polar",
    "F": "frost",
    "S": "steppe",
    "T": "tundra",
    "W": "desert",
    "f": "fully humid",
    "m": "monsoonal",
    "s": "dry summer",
    "w": "dry winter",
    "h": "hot",
    "k": "cold",
    "a": "hot summer",
    "b": "warm summer",
    "c": "cool summer",
    "d": "extremely continental",
}
APRIL_TO_SEPTEMBER = np.isin(np.arange(12), range(3, 9))


def meaning_of(name: str) -> str:
    return ", ".join(MEANINGS[letter] for letter in name)


def koppen_classes(variables: Mapping[str, Array], southern: Array, warming: float = 0) -> Array:
    """Each place's number, or NaN. The variables are by (year, month or day, place); years are averaged."""
    mean = (variables["tmin"] + variables["tmax"]).mean(axis=0) / 2 + warming
    rain = variables[RAIN].mean(axis=0)
    if len(mean) != len(MONTH_DAYS):
        mean = monthly_sums(mean) / MONTH_DAYS[:, None]
        rain = monthly_sums(rain)
    is_summer = APRIL_TO_SEPTEMBER[:, None] != southern
    summer, winter = (rain.T[half.T].reshape(-1, 6).T for half in (is_summer, ~is_summer))
    yearly, coldest, warmest = mean.mean(axis=0), mean.min(axis=0), mean.max(axis=0)
    total, driest = rain.sum(axis=0), rain.min(axis=0)
    # Rain that falls in summer is worth less.
    mostly = [3 * half.sum(axis=0) >= 2 * total for half in (winter, summer)]
    dryness = 2 * yearly + np.select(mostly, [0, 28], 14)
    drier_summer = summer.min(axis=0) < winter.min(axis=0)
    dry_summer = drier_summer & (winter.max(axis=0) > 3 * driest) & (driest < 40)
    dry_winter = ~drier_summer & (summer.max(axis=0) > 10 * driest)

    def among(first: str, *conditions: Array) -> Array:
        """From the class `first` on, the first whose condition holds, or else the one after them."""
        return CLASSES.index(first) + 1 + np.select(conditions, range(len(conditions)), len(conditions))

    summers = warmest >= 22, (mean >= 10).sum(axis=0) >= 4
    seasons = np.select([dry_summer, dry_winter], [1, 2], 0)
    by_main_class = (
        (warmest < 10, among("EF", warmest < 0)),
        (total < 10 * dryness, among("BSh", yearly >= 18) + 2 * (total <= 5 * dryness)),
        (coldest >= 18, among("Af", driest >= 60, total >= 25 * (100 - driest), drier_summer)),
        (coldest > -3, among("Cfa", *summers) + 3 * seasons),
        (coldest <= -3, among("Dfa", *summers, coldest > -38) + 4 * seasons),
    )
    conditions, numbers = zip(*by_main_class, strict=True)
    return np.where(np.isnan(total + yearly), np.nan, np.select(conditions, numbers)).astype(np.float32)
