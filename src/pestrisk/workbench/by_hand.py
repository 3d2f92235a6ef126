"""A species with some of its numbers changed, and a record of that."""

import math
from collections.abc import Mapping
from typing import Any

from pestrisk.feedback import require_known
from pestrisk.settings.planning import rule_of
from pestrisk.species import Species, load_species
from pestrisk.workbench.parameters import Steps, tables_of


def changed_by_hand(species: Species, changes: Mapping[str, float], *, to_learn: bool = False) -> Species:
    """What was learnt or tested with the old numbers is no longer claimed of the new ones.

    For a species that is `to_learn` again, its threshold of growth still counts as learnt, and so as open.
    """
    known = {each.key: each for table in tables_of(species) for each in table.parameters}
    require_known(changes, known, f"{species.name} has no number")
    changes = {key: value for key, value in changes.items() if value != known[key].value}
    if not changes:
        return species
    content = species.model_dump(exclude_none=True)
    for key, value in changes.items():
        _set(_table_at(content, known[key].steps[:-1]), known[key].steps[-1], value)
    sources = {key: known[key].value for key in changes} | species.by_hand
    content["by_hand"] = {key: source for key, source in sources.items() if changes.get(key) != source}
    if any(key.startswith("degree_days.") and not key.endswith("generations_needed") for key in changes):
        content["degree_days"].pop("catches", None)
    changed = load_species(content)
    outdated = [limit.layer for limit, part in species.limits.items() if changed.limits[limit] != part]
    model = rule_of(changed).deciding
    if model.grows and not to_learn and model.parts(changed) != model.parts(species):
        outdated.append(model.grows.layer)
    for layer in outdated:
        content.get("calibration", {}).get("learnt", {}).pop(layer, None)
    return load_species(content)


def _table_at(table: Any, steps: Steps) -> dict[str, Any]:
    for step in steps:
        table = (
            next(each for each in table if each["name"] == step) if isinstance(table, list) else table[step]
        )
    return table


def _set(table: dict[str, Any], key: str, value: float) -> None:
    """The numbers that have no slider give way."""
    if key == "needed" and "at" in (event := table.get("event", {})):
        event["at"] = value * (event["at"] / table["needed"])
    if key == "limit" and table.get("severe_limit", math.inf) <= value:
        del table["severe_limit"]
    table[key] = value
