"""The optional fit.toml."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from pestrisk.curves.distributions import Family
from pestrisk.feedback import suggest
from pestrisk.io.spellings import DateOrder
from pestrisk.io.toml import Schema, read_toml, validate
from pestrisk.workflows.fit.ilcym_files import LoneRows
from pestrisk.workflows.fit.stage_names import ADULT, OVIPOSITION, stage_and_sex
from pestrisk.workflows.fit.statistics.choice import equations_for

SETTINGS_FILE = "fit.toml"
MOST_STAGES = 30
ADULT_PROCESSES = ("senescence", "oviposition", "fecundity", "female_ratio")


class Scatter(Schema):
    family: Family
    delta: float | None = Field(None, ge=0.005, le=3)  # used where only medians are known


class Settings(Schema):
    name: str = ""
    common_name: str = ""
    source: str = ""
    stages: list[str] = Field(default_factory=list)
    female_ratio: float | Literal["mean", "curve"] | None = None
    scale: Literal["log", "plain"] = "log"
    pbdm: bool = False
    missing_from: str | None = None
    infer_deaths: bool = True
    columns: str | dict[str, str | int] | None = None
    lone_rows: LoneRows | None = None
    date_order: DateOrder | None = None
    equations: dict[str, dict[str, str]] = Field(default_factory=dict)
    distributions: dict[str, Scatter] = Field(default_factory=dict)

    @field_validator("female_ratio", mode="before")
    @classmethod
    def _share_or_word(cls, given: Any) -> Any:
        if given is None:
            return None
        if (word := str(given).strip().lower()) in ("mean", "curve"):
            return word
        with suppress(ValueError):
            if 0 < float(word) <= 1:
                return float(word)
        raise ValueError(f'must be a share above 0 and at most 1, "mean" or "curve", not {given!r}.')

    @field_validator("stages")
    @classmethod
    def _immature(cls, stages: list[str]) -> list[str]:
        names = dict.fromkeys(stage_and_sex(stage)[0] for stage in stages)
        if len(names) > MOST_STAGES:
            raise ValueError(f"has {len(names):,} stages, and the limit is {MOST_STAGES}. Join some.")
        return [name for name in names if name not in (ADULT, OVIPOSITION)]

    @field_validator("equations", "distributions")
    @classmethod
    def _by_stage(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {stage_and_sex(stage)[0]: value for stage, value in table.items()}

    @field_validator("equations")
    @classmethod
    def _known(cls, table: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        for stage, chosen in table.items():
            adult = stage_and_sex(stage)[0] == ADULT
            processes = ADULT_PROCESSES if adult else ("development", "mortality")
            for process, name in chosen.items():
                if process not in processes:
                    raise ValueError(f"'{stage}' has no process '{process}'. {suggest(process, processes)}")
                if name not in (names := [equation.name for equation in equations_for(process)]):
                    raise ValueError(f"'{name}' is not an equation of {process}. {suggest(name, names)}")
        return table


def load_settings(experiments: Path, file: Path | None, overrides: Mapping[str, Any]) -> Settings:
    """Those of `file`, or else of the experiment folder's fit.toml, under the `overrides` that are set."""
    if file is None and (experiments / SETTINGS_FILE).is_file():
        file = experiments / SETTINGS_FILE
    content = read_toml(file) if file else {}
    if file and isinstance(lender := content.get("missing_from"), str) and (file.parent / lender).is_file():
        content["missing_from"] = str(file.parent / lender)
    given = {key: str(value) if isinstance(value, Path) else value for key, value in overrides.items()}
    content |= {key: value for key, value in given.items() if value is not None}
    return validate(Settings, content, file or "fit")
