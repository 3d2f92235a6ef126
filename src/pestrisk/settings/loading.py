"""A run's settings from its file and its arguments, with the small files that they name read into them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pestrisk.grid.regrid import Grid, load_grid
from pestrisk.io.toml import read_toml, validate
from pestrisk.results.older import upgraded_settings
from pestrisk.settings.schema import Settings
from pestrisk.settings.shared import Reading, RecordReading
from pestrisk.settings.species_list import listed_species, located, names_several
from pestrisk.species import Species, load_species
from pestrisk.verdict.rule import Rule

# What a file says of an input.
HINTS = {
    "climate": [*Reading.model_fields, "period"],
    "records": list(RecordReading.model_fields),
    "zones": ["zone_field"],
    "hosts": ["host_units", "host_classes"],
}


def load_settings(path: Path | None, overrides: Mapping[str, Any]) -> Settings:
    """A scenario file's settings, if there is one, under `overrides`. Every path becomes absolute.

    `species` becomes a Species; or, where several are listed, a dict of `Listed` by their folders' names.
    """
    given = validate(Settings, overrides, "settings").given
    content = _file_under(path, given) if path else {}
    settings = validate(Settings, content | given, "settings")
    folder = path.absolute().parent if path and "species" not in given else Path.cwd()
    if names_several(settings.species, folder):
        species: Any = listed_species(settings.species, folder, taken=settings.folders())
    else:
        species = load_species(located(settings.species, folder))
    return settings.model_copy(update={"species": species, "grid": grid_of(settings.grid)})


def _file_under(path: Path, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the file's settings that still hold beside the `given` ones."""
    stated = validate(Settings, upgraded_settings(read_toml(path)), path)
    content = without_stale_hints(stated.given, given)
    for key, table in (("species", Species), ("grid", Grid)):
        if key not in given and isinstance(content.get(key), dict):
            content[key] = validate(table, content[key], f"{path}: {key}")
    # What a finished run filled in held for its own species and models.
    filled_in = stated.provenance.filled_in
    stale = filled_in if given.keys() & {"species", "models"} else []
    still = [name for name in filled_in if name not in {*stale, *given, *given.get("thresholds", ())}]
    return {key: value for key, value in content.items() if key not in stale} | {
        "thresholds": {name: value for name, value in stated.thresholds.items() if name not in stale},
        "provenance": stated.provenance.model_copy(update={"filled_in": still}),
    }


def pinned(settings: Settings, rule: Rule) -> Settings:
    """A run's settings with its whole rule spelt out, so that no later default can move its verdict."""
    thresholds = {test.layer: rule.thresholds[test.layer] for test in rule.tests.values()}
    filled_in = {*settings.provenance.filled_in, *thresholds.keys() - settings.thresholds.keys()}
    if settings.deciding_model is None:
        filled_in.add("deciding_model")
    return settings.model_copy(
        update={
            "deciding_model": rule.deciding.name,
            "thresholds": thresholds | settings.thresholds,
            "provenance": settings.provenance.model_copy(update={"filled_in": sorted(filled_in)}),
        }
    )


def without_stale_hints(content: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """What a file says about one of its inputs does not hold for another that is `given` in its place."""
    replaced = [each for each in HINTS if each in given and content.get(each, given[each]) != given[each]]
    return {key: value for key, value in content.items() if not any(key in HINTS[each] for each in replaced)}


def grid_of(grid: Any) -> Grid | None:
    """From its file or its table."""
    if grid is None:
        return None
    return load_grid(grid) if isinstance(grid, str) else validate(Grid, grid, "grid")
