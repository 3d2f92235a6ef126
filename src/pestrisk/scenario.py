"""The scenario file: what a run is asked to do. A run's `run.toml` is one too."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WrapValidator, model_validator

from pestrisk.climate.source import is_named
from pestrisk.dates import START_DAY_NORTH, START_DAY_SOUTH, day_of_year
from pestrisk.files.toml import Schema, read_toml, validate
from pestrisk.grid.regrid import Grid
from pestrisk.layers import Model
from pestrisk.species.schema import Species

MOST_WARMING = 15
# Names that Windows reserves, and folders that a run writes for itself.
TAKEN_NAMES = re.compile(r"con|prn|aux|nul|com\d|lpt\d|maps|records", re.IGNORECASE)


def _text_or(table: type[Schema]) -> WrapValidator:
    # Left to the union, a fault in the table would be reported as "not a string".
    return WrapValidator(
        lambda value, _: str(value) if isinstance(value, str | Path) else table.model_validate(value)
    )


def _folder_name(name: str) -> str:
    if (
        not re.fullmatch(r"\w[\w .+-]{0,79}", name)
        or name.endswith((" ", ".", ".zarr"))
        or TAKEN_NAMES.fullmatch(name)
    ):
        raise ValueError(
            f"{name!r} cannot name a scenario's folder. "
            "Use letters, digits, - and _, and put the rest in `label`."
        )
    return name


def _monthly(shifts: list[float]) -> list[float]:
    if len(shifts) not in (1, 12):
        raise ValueError(f"give one number, or twelve from January to December, not {len(shifts)}.")
    return shifts


def _valid_day(month_day: str) -> str:
    day_of_year(month_day)
    return month_day


AsList = BeforeValidator(lambda value: [value] if isinstance(value, str | int | float) else value)
Text = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, Path) else value)]
Name = Annotated[str, AfterValidator(_folder_name)]
Degrees = Annotated[float, Field(ge=-MOST_WARMING, le=MOST_WARMING)]
Format = Literal["tif", "asc", "zarr", "png", "html"]


class Reading(Schema):
    """What a climate's files leave unsaid."""

    units: str | None = None
    nodata: float | None = None
    crs: str | None = None

    def hints(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Reading.model_fields}


class Scenario(Reading):
    """One climate, warming and field mortality under which to run the models."""

    name: Name
    label: str | None = None
    warming: Annotated[list[Degrees], AsList, AfterValidator(_monthly)] = [0.0]
    climate: Text | None = None
    ensemble: Name | None = None
    field_mortality: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}
    field_source: str | None = None  # where the numbers came from, for the record
    # These choose from a file given as field_mortality, and are used up when it is read.
    field_treatment: str | None = None
    field_causes: Annotated[list[str], AsList] | None = None
    field_stages: dict[str, str] | None = None

    @model_validator(mode="wrap")
    @classmethod
    def _read_field_mortality(cls, content: Any, handler: Callable[[Any], Self]) -> Self:
        choices = dict.fromkeys(("field_treatment", "field_causes", "field_stages"))
        path = content.get("field_mortality") if isinstance(content, dict) else None
        if not isinstance(path, str | Path):
            given = handler(content)
            if key := next((key for key in choices if getattr(given, key) is not None), None):
                raise ValueError(
                    f"{key} chooses from a file. Make field_mortality that file, or remove {key}."
                )
            return given
        from pestrisk.field.for_maps import read_field_mortality

        given = handler(content | {"field_mortality": {}})
        mortality, source = read_field_mortality(Path(path), *(getattr(given, key) for key in choices))
        return handler(content | {"field_mortality": mortality, "field_source": source, **choices})

    @model_validator(mode="after")
    def _hints_have_a_climate(self) -> Self:
        if self.climate is None and any(hint is not None for hint in self.hints().values()):
            raise ValueError(
                "units, nodata and crs describe a scenario's own climate. Give it one, or move them up."
            )
        return self


class Thresholds(Schema):
    """A model says "can establish" at or above the first, or above the others."""

    establishment_index: float = Field(0.6, gt=0, le=1)
    cohort_growth: float = Field(0.0, ge=-6)
    population_pressure: float = Field(0.0, ge=0)


class Modelling(Schema):
    """The settings that decide the layers' values, given a species and a climate."""

    warming: Annotated[list[Degrees], AsList] | None = None
    models: Annotated[list[Model], AsList, Field(min_length=1)] | None = None
    daily: Literal["spline", "step"] = "spline"
    start_day_north: Annotated[str, AfterValidator(_valid_day)] = START_DAY_NORTH
    start_day_south: Annotated[str, AfterValidator(_valid_day)] = START_DAY_SOUTH
    deciding_model: Model | None = None
    draws: int = Field(0, ge=0, le=100_000)
    seed: int = Field(0, ge=0)
    bands: bool = False
    sensitivity: float | None = Field(None, gt=0, lt=100)
    warming_needed: float | None = Field(None, ge=0.1, le=MOST_WARMING)
    thresholds: Thresholds = Field(default_factory=Thresholds)
    scenarios: list[Scenario] = []

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        scenarios = self.all_scenarios()
        if not scenarios:
            raise ValueError("there is nothing to run. Give a warming or a scenario.")
        names = [each.name.casefold() for each in scenarios] + [each.casefold() for each in self.ensembles()]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"two scenarios are called '{twice}'. Rename or remove one.")
        return self

    def all_scenarios(self) -> list[Scenario]:
        """The constant warmings, then the named scenarios. A baseline comes first."""
        warming = self.warming
        if warming is None:
            named_baseline = any(each.name == "baseline" for each in self.scenarios)
            warming = [] if named_baseline else [0] if self.scenarios else [0, 1, 2]
        return sorted([*map(_warmed_by, warming), *self.scenarios], key=lambda each: each.name != "baseline")

    def ensembles(self) -> list[str]:
        return list(dict.fromkeys(each.ensemble for each in self.scenarios if each.ensemble))


def _warmed_by(degrees: float) -> Scenario:
    if degrees == 0:
        return Scenario(name="baseline", label="Baseline")
    word, sign = ("plus", "+") if degrees > 0 else ("minus", "−")
    return Scenario(name=f"{word}{abs(degrees):g}", label=f"{sign}{abs(degrees):g} °C", warming=[degrees])


class MaskFile(Schema):
    path: Text
    minimum: float | None = None
    maximum: float | None = None


class Provenance(Schema):
    """What a finished run adds to its settings."""

    versions: dict[str, str] = {}
    sha256: dict[str, str] = {}


class Area(Reading):
    """Which cells of which climate."""

    climate: Text = "builtin"
    region: (
        Annotated[
            Text,
            BeforeValidator(
                lambda value: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
            ),
        ]
        | None
    ) = None
    grid: Annotated[str | Grid, _text_or(Grid)] | None = None
    mask: (
        Annotated[
            MaskFile,
            BeforeValidator(lambda value: {"path": value} if isinstance(value, str | Path) else value),
        ]
        | None
    ) = None


class Settings(Modelling, Area):
    species: Annotated[str | Species, _text_or(Species)] = "bemisia-tabaci"
    formats: Annotated[list[Format], AsList, Field(min_length=1)] = ["tif", "zarr", "png", "html"]
    records: Text | None = None
    zones: Text | None = None
    zone_field: str | None = None
    provenance: Provenance | None = None


def load_settings(path: Path | None, overrides: Mapping[str, Any]) -> Settings:
    """A scenario file's settings, if there is one, under `overrides`. Every path becomes absolute."""
    content = _anchored(read_toml(path), path.absolute().parent) if path else {}
    given = _anchored({key: value for key, value in overrides.items() if value is not None}, Path.cwd())
    if path:
        validate(Settings, content, path)
    if "climate" in given and given["climate"] != content.get("climate", given["climate"]):
        # The file's hints were about its own climate.
        content = {key: value for key, value in content.items() if key not in Reading.model_fields}
    return validate(Settings, content | given, "settings")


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
