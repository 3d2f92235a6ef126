"""Settings from a file and from arguments, with the small files that they name read into them."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pestrisk.climate.source import is_named
from pestrisk.feedback import InputError
from pestrisk.files.toml import S, read_toml, validate
from pestrisk.grid.regrid import load_grid
from pestrisk.scenario.schema import FIELD_CHOICES, Reading, Scenario, Settings
from pestrisk.species import load_species


def load_settings(path: Path | None, overrides: Mapping[str, Any]) -> Settings:
    """A scenario file's settings, if there is one, under `overrides`. Every path becomes absolute."""
    content = _anchored(read_toml(path), path.absolute().parent) if path else {}
    given = _anchored({key: value for key, value in overrides.items() if value is not None}, Path.cwd())
    if path:
        validate(Settings, content, path)
    if "climate" in given and given["climate"] != content.get("climate", given["climate"]):
        # The file's hints were about its own climate.
        content = {key: value for key, value in content.items() if key not in Reading.model_fields}
    return resolved(Settings, content | given, "settings")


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
    from pestrisk.field.for_maps import read_field_mortality

    try:
        shares, source = read_field_mortality(Path(path), *(getattr(scenario, key) for key in FIELD_CHOICES))
    except InputError as error:
        raise InputError(f"Scenario '{scenario.name}': {error}") from error
    read = {"field_mortality": shares, "field_source": source}
    return scenario.model_copy(update=read | dict.fromkeys(FIELD_CHOICES))


def _anchored(content: Any, folder: Path) -> Any:
    """The tables with their paths starting from `folder`."""
    if isinstance(content, list):
        return [_anchored(each, folder) for each in content]
    if not isinstance(content, dict):
        return content
    anchored = dict(content)
    for key, value in content.items():
        if key in ("scenarios", "mask"):
            anchored[key] = _anchored(value, folder)
        if isinstance(value, str | Path) and _is_path(key, value):
            anchored[key] = str(folder / Path(value).expanduser())
    return anchored


def _is_path(key: str, value: str | Path) -> bool:
    if key == "climate":
        return not is_named(value)
    if key in ("species", "region"):
        return isinstance(value, Path) or bool(re.search(r"[/\\]|\.[A-Za-z]{3,7}(#.*)?$", value))
    return key in ("grid", "mask", "path", "records", "zones", "field_mortality")
