"""Each day's life table, as if that day were to repeat for ever."""

import numpy as np
from numpy.typing import ArrayLike

from pestrisk.simd.arrays import Array
from pestrisk.species.responses import Responses, field_survival
from pestrisk.species.schema import Species


def growth(r: ArrayLike, r0: ArrayLike, generation_time: ArrayLike) -> dict[str, Array]:
    """The first columns of every life table. Without offspring λ is 0, and r has no value."""
    r, time = np.asarray(r, float), np.asarray(generation_time, float)
    return {
        "r": np.where(np.isfinite(r), r, np.nan),
        "lambda": np.exp(r),
        "r0": np.asarray(r0, float),
        "generation_time": np.where(np.isfinite(time), time, np.nan),
        "doubling_time": doubling_time(r),
    }


def doubling_time(r: ArrayLike) -> Array:
    r = np.asarray(r, float)
    return np.log(2) / np.where(r > 0, r, np.nan)


def approximate(species: Species, days: Responses) -> dict[str, Array]:
    """r = ln(R0) / G, were each of the days to repeat for ever (Sporleder et al. 2016)."""
    survival = days.survival * field_survival(species)[:, None]
    r0 = days.daughters * survival.prod(axis=0)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        times = 1 / days.development
        generation_time = times.sum(axis=0) + 1 / days.oviposition
        r = np.where(r0 > 0, np.log(r0) / generation_time, -np.inf)
    table = growth(r, r0, generation_time)
    table |= {"gross_reproduction": days.daughters, "immature_survival": survival.prod(axis=0)}
    for stage, time, share in zip(species.stages, times, survival, strict=True):
        table[f"{stage.name}_time"] = np.where(np.isfinite(time), time, np.nan)
        table[f"{stage.name}_mortality"] = 1 - share
    return table
