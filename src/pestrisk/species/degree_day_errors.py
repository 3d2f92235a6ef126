"""Degree-days moved within their errors, or by a stated factor."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pestrisk.simd.arrays import Array
from pestrisk.species.degree_days import SUMS, Estimated
from pestrisk.species.schema import Species, map_tables

NORMAL_95 = 1.96
USUAL_WARMTH = 10  # °C above the threshold, where a straight line is made to touch its curved band
NARROWEST = 0.1  # °C between a drawn lower threshold and the upper


def drawn_degree_days(species: Species, random: np.random.Generator) -> Species:
    """Thresholds are normal and sums lognormal, about their estimates."""
    return _moved(species, lambda _, spread: spread @ random.standard_normal(len(spread)))


def at_band_edge(species: Species, direction: int) -> Species:
    """Each line of development at the faster (+1) or the slower (−1) edge of its 95 % band."""

    def edge(names: list[str], spread: Array) -> Array:
        gains = spread.T @ [-1 / USUAL_WARMTH if name == "lower" else -1 for name in names]
        return direction * NORMAL_95 * spread @ gains / (np.linalg.norm(gains) or 1)

    return _moved(species, edge)


def faster(species: Species, factor: float) -> Species:
    def change(table: Any, _: str) -> Any:
        return _with_steps(table, {name: -np.log(factor) for name in SUMS if getattr(table, name, None)})

    return map_tables(species, Estimated, change)


def _moved(species: Species, steps: Callable[[list[str], Array], Array]) -> Species:
    """`steps` gets the estimates' names and a root of their covariance, with the sums as logarithms."""
    usual = getattr(species.degree_days, "upper", None)

    def change(table: Any, _: str) -> Any:
        if not table.standard_errors:
            return table
        names = sorted(table.standard_errors, key=lambda name: name != "lower")
        errors = [table.standard_errors[n] / (1 if n == "lower" else getattr(table, n)) for n in names]
        root = np.eye(len(names))
        if names[0] == "lower" and table.correlation:
            root[1:] *= np.sqrt(1 - table.correlation**2)
            root[1:, 0] = table.correlation
        table = _with_steps(table, dict(zip(names, steps(names, np.diag(errors) @ root), strict=True)))
        if "lower" in names and (upper := table.upper or usual) and table.lower > upper - NARROWEST:
            return table.model_copy(update={"lower": upper - NARROWEST})
        return table

    return map_tables(species, Estimated, change)


def _with_steps(table: Any, steps: dict[str, float]) -> Any:
    """A step is added to the threshold, or to a sum's logarithm. What lies within a stage follows it."""
    factors = {name: float(np.exp(np.clip(step, -30, 30))) for name, step in steps.items()}
    update: dict[str, Any] = {
        name: table.lower + float(step) if name == "lower" else getattr(table, name) * factors[name]
        for name, step in steps.items()
    }
    if factor := factors.get("needed"):
        if getattr(table.event, "at", None):
            update["event"] = table.event.model_copy(update={"at": table.event.at * factor})
        if getattr(table, "sd", None):
            update["sd"] = table.sd * factor
            update["between"] = table.between and tuple(factor * each for each in table.between)
    return table.model_copy(update=update)
