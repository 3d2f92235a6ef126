"""What `pestrisk lifetable` does: the table, its figure and its findings, for one species or several."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from pestrisk.feedback import InputError, progress
from pestrisk.output.plots import COLOURS
from pestrisk.species import Species
from pestrisk.workflows.lifetable.compare_species import compare_species, comparison_text
from pestrisk.workflows.lifetable.deterministic import life_table, thermal_limits
from pestrisk.workflows.lifetable.figures import draw_comparison, draw_life_table
from pestrisk.workflows.lifetable.stochastic import stochastic_life_table

MOST_SPECIES = 2 * len(COLOURS)  # solid and dashed


class Method(NamedTuple):
    name: str
    swing: float
    drawing: dict[str, int] | None  # the settings of random tables


def tabulate(
    species: Species | Mapping[str, Species], means: list[float], method: Method
) -> tuple[pd.DataFrame, Figure, list[str]]:
    """Several species come by their ids, which fill the column `species`."""
    if not isinstance(species, Species):
        return _side_by_side(species, means, method)
    table = _table(species, means, method)
    if method.drawing is not None:
        exact = life_table(species, means, swing=method.swing, method=method.name)
        lines = {"deterministic": exact, "random, with 95 % limits": table}
    elif method.swing:
        lines = {
            f"± {method.swing:g} °C daily": table,
            "constant": life_table(species, means, method=method.name),
        }
    else:
        lines = {"constant": table}
    return table, draw_life_table(species, lines), [_limits_text(species.name, species, method)]


def _side_by_side(
    by_id: Mapping[str, Species], means: list[float], method: Method
) -> tuple[pd.DataFrame, Figure, list[str]]:
    if len(by_id) > MOST_SPECIES:
        raise InputError(
            f"--species: lists {len(by_id)} species, and the limit is {MOST_SPECIES}. Give fewer."
        )
    for each in by_id.values():
        each.require_demography()
    names = Counter(each.name for each in by_id.values())
    species = {
        f"{each.name} ({key})" if names[each.name] > 1 else each.name: each for key, each in by_id.items()
    }
    tables = {name: _table(each, means, method) for name, each in species.items()}
    pairs = compare_species(species, swing=method.swing, method=method.name)
    findings = [_limits_text(name, each, method) for name, each in species.items()]
    return (
        pd.concat(tables.values(), keys=list(by_id), names=["species", None]).reset_index("species"),
        draw_comparison(species, tables, [crossing for pair in pairs for crossing in pair.crossings]),
        findings + [comparison_text(pair, species) for pair in pairs],
    )


def _table(species: Species, means: list[float], method: Method) -> pd.DataFrame:
    if method.drawing is None:
        return life_table(species, means, swing=method.swing, method=method.name)
    with progress("Life tables", len(means)) as advance:
        return stochastic_life_table(species, means, swing=method.swing, advance=advance, **method.drawing)


def _limits_text(name: str, species: Species, method: Method) -> str:
    lower, upper, optimum, highest = thermal_limits(species, swing=method.swing, method=method.name)
    if math.isnan(highest):
        return f"{name} increases at no temperature."
    span = f"from {lower:.2f} to {upper:.2f} °C".replace("nan", "(no limit)")
    return f"{name} increases {span}, fastest at {optimum:.2f} °C (λ = {highest:.4f}, {method.name})."
