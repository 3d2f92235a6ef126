"""Settings from a file and from arguments, with the small files that they name read into them."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pestrisk.climate.source import is_named
from pestrisk.feedback import InputError, note
from pestrisk.grid.regrid import load_grid
from pestrisk.io.toml import S, read_toml, validate
from pestrisk.settings.schema import FIELD_CHOICES, Reading, RecordReading, Scenario, Settings
from pestrisk.settings.species_list import Listed, listed_species, names_several
from pestrisk.species import load_species
from pestrisk.verdict.rule import FIRST_RULE, Rule

HINTS = {
    "climate": [*Reading.model_fields, "period"],
    "records": list(RecordReading.model_fields),
    "hosts": ["host_units"],
}


def load_settings(path: Path | None, overrides: Mapping[str, Any]) -> Settings:
    """A scenario file's settings, if there is one, under `overrides`. Every path becomes absolute."""
    content = anchored(read_toml(path), path.absolute().parent) if path else {}
    given = anchored({key: value for key, value in overrides.items() if value is not None}, Path.cwd())
    if "species" in given:
        content.pop("species", None)
    if path:
        validate(Settings, content, path)
    content = without_stale_hints(content, given)
    if "provenance" in content:
        content = _as_repeated(content, given)
    settings = resolved(Settings, content | given, "settings")
    if settings.verdict_rule == FIRST_RULE:
        note(
            "These settings are from a run under the old rule of the verdict, which is repeated. For the "
            "present rule, name the species with --species, and remove any line 'verdict_rule = 1'."
        )
    return settings


def load_several(
    path: Path | None, overrides: Mapping[str, Any]
) -> tuple[Settings, dict[str, Listed]] | None:
    """If the settings list species: the rest of them, and each species by the name of its folder."""
    given, folder = overrides.get("species"), Path.cwd()
    if given is None and path:
        given, folder = read_toml(path).get("species"), path.absolute().parent
    if not names_several(given, folder):
        return None
    settings = load_settings(path, {**overrides, "species": Settings.model_fields["species"].default})
    scenarios = [each.name for each in settings.all_scenarios()] + settings.ensembles()
    return settings, listed_species(given, folder, taken=scenarios)


def pinned(settings: Settings, rule: Rule) -> Settings:
    """A run's settings with its whole rule spelt out, so that no later default can move its verdict."""
    assert settings.provenance
    thresholds = {test.layer: rule.thresholds[test.layer] for test in rule.tests.values()}
    filled_in = [name for name in thresholds if name not in settings.thresholds]
    filled_in += ["deciding_model"] * (settings.deciding_model is None)
    filled_in = sorted({*settings.provenance.filled_in, *filled_in})
    return settings.model_copy(
        update={
            "deciding_model": rule.deciding.name,
            "thresholds": thresholds | settings.thresholds,
            "provenance": settings.provenance.model_copy(update={"filled_in": filled_in}),
        }
    )


def without_stale_hints(content: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """What a file says about one of its inputs does not hold for another that is `given` in its place."""
    replaced = [
        source for source in HINTS if source in given and content.get(source, given[source]) != given[source]
    ]
    return {key: value for key, value in content.items() if not any(key in HINTS[each] for each in replaced)}


def _as_repeated(content: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """A finished run's settings. What it filled in held for its own species and models."""
    if "verdict_rule" not in content and "species" not in given:
        content = content | {"verdict_rule": FIRST_RULE}
    filled_in = content["provenance"].get("filled_in", [])
    stale = filled_in if given.keys() & {"species", "models"} else []
    thresholds = {name: value for name, value in content.get("thresholds", {}).items() if name not in stale}
    still = [name for name in filled_in if name not in {*stale, *given, *given.get("thresholds", ())}]
    kept = {key: value for key, value in content.items() if key not in stale}
    return kept | {"thresholds": thresholds, "provenance": content["provenance"] | {"filled_in": still}}


def resolved(schema: type[S], content: Mapping[str, Any], source: str) -> S:
    """`content` as a `schema` that holds its species, grid and field mortality, and not their names."""
    settings = validate(schema, content, source)
    readers: dict[str, Callable[[Any], Any]] = {
        "species": load_species,
        "grid": lambda grid: load_grid(Path(grid)) if isinstance(grid, str) else grid,
        "scenarios": lambda scenarios: list(map(_with_field_file_read, scenarios)),
    }
    return settings.model_copy(update={key: readers[key](value) for key, value in settings if key in readers})


def _with_field_file_read(scenario: Scenario) -> Scenario:
    if not isinstance(path := scenario.field_mortality, str):
        return scenario
    from pestrisk.workflows.field.for_maps import read_field_mortality

    try:
        shares, source = read_field_mortality(Path(path), *(getattr(scenario, key) for key in FIELD_CHOICES))
    except InputError as error:
        raise InputError(f"Scenario '{scenario.name}': {error}") from error
    read = {"field_mortality": shares, "field_source": source}
    return scenario.model_copy(update=read | dict.fromkeys(FIELD_CHOICES))


def anchored(content: Any, folder: Path) -> Any:
    """The tables with their paths starting from `folder`."""
    if isinstance(content, list):
        return [anchored(each, folder) for each in content]
    if not isinstance(content, dict):
        return content
    found = dict(content)
    for key, value in content.items():
        if key in ("scenarios", "mask"):
            found[key] = anchored(value, folder)
        if isinstance(value, str | Path) and _is_path(key, value):
            found[key] = str(folder / Path(value).expanduser())
    return found


def _is_path(key: str, value: str | Path) -> bool:
    if key == "climate":
        return not is_named(value)
    if key in ("species", "region"):
        return isinstance(value, Path) or bool(re.search(r"[/\\]|\.[A-Za-z]{3,7}(#.*)?$", value))
    return key in ("grid", "mask", "path", "records", "zones", "hosts", "field_mortality")
