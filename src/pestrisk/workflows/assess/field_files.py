"""The files of field mortality that scenarios name."""

from pathlib import Path
from typing import TypeVar

from pestrisk.feedback import InputError
from pestrisk.settings.schema import FIELD_CHOICES, Modelling, Scenario

M = TypeVar("M", bound=Modelling)


def with_field_files(settings: M) -> M:
    """Each scenario's field mortality as shares, and not as a file's name."""
    return settings.model_copy(update={"scenarios": list(map(_with_field_file, settings.scenarios))})


def _with_field_file(scenario: Scenario) -> Scenario:
    if not isinstance(path := scenario.field_mortality, str):
        return scenario
    from pestrisk.workflows.field.reading.mortality import read_field_mortality

    try:
        shares, source = read_field_mortality(Path(path), *(getattr(scenario, key) for key in FIELD_CHOICES))
    except InputError as error:
        raise InputError(f"Scenario '{scenario.name}': {error}") from error
    read = {"field_mortality": shares, "field_source": source}
    return scenario.model_copy(update=read | dict.fromkeys(FIELD_CHOICES))
