"""The optional fit.toml."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from pestrisk.curves.distributions import Family
from pestrisk.feedback import require_known
from pestrisk.io.toml import Schema, read_toml, validate
from pestrisk.settings.fit import FitSettings
from pestrisk.workflows.fit.stage_names import ADULT, OVIPOSITION, stage_and_sex
from pestrisk.workflows.fit.statistics.choice import equations_for

SETTINGS_FILE = "fit.toml"
ADULT_PROCESSES = ("senescence", "oviposition", "fecundity", "female_ratio")


class Scatter(Schema):
    family: Family
    delta: float | None = Field(None, ge=0.005, le=3)  # used where only medians are known


class Settings(FitSettings):
    """With the stages under our names, and the equations checked."""

    distributions: dict[str, Scatter] = Field(default_factory=dict)

    @field_validator("stages")
    @classmethod
    def _immature(cls, stages: list[str]) -> list[str]:
        names = dict.fromkeys(stage_and_sex(stage)[0] for stage in stages)
        return [name for name in names if name not in (ADULT, OVIPOSITION)]

    @field_validator("equations", "distributions")
    @classmethod
    def _by_stage(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {stage_and_sex(stage)[0]: value for stage, value in table.items()}

    @field_validator("equations")
    @classmethod
    def _known(cls, table: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        for stage, chosen in table.items():
            processes = ADULT_PROCESSES if stage == ADULT else ("development", "mortality")
            require_known(chosen, processes, f"'{stage}' has no process")
            for process, name in chosen.items():
                require_known(
                    [name], [each.name for each in equations_for(process)], f"{process} has no equation"
                )
        return table


def load_settings(experiments: Path, file: Path | None, overrides: Mapping[str, Any]) -> Settings:
    """Those of `file`, or else of the experiment folder's fit.toml, under the `overrides`."""
    if file is None and (experiments / SETTINGS_FILE).is_file():
        file = experiments / SETTINGS_FILE
    content = read_toml(file) if file else {}
    if file and isinstance(lender := content.get("missing_from"), str) and (file.parent / lender).is_file():
        content["missing_from"] = file.parent / lender
    return validate(Settings, {**content, **overrides}, file or "fit")
