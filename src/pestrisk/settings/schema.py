"""The scenario file: what a run is asked to do. A run's `run.toml` is one too."""

import re
import unicodedata
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter, WrapValidator, model_validator

from pestrisk.climate.dates import START_DAY_NORTH, START_DAY_SOUTH, day_of_year
from pestrisk.feedback import suggest
from pestrisk.grid.regrid import Grid
from pestrisk.grid.sphere import checked_crs
from pestrisk.io.toml import Schema
from pestrisk.models import MODELS
from pestrisk.species.schema import Species
from pestrisk.verdict.deciding import checked_thresholds
from pestrisk.verdict.rule import CURRENT_RULE, FIRST_RULE

MOST_WARMING = 15
MOST_EVENT_GENERATIONS = 20
MOST_SCENARIOS, MOST_DRAWN_RUNS, MOST_STAGE_DAYS = 1_000, 1_000_000, 366
LONGEST_NAME_BYTES = 240  # file systems allow 255
WINDOWS_NAMES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
# What a run writes beside its scenarios' folders.
RESULT_NAMES = (
    *("maps", "records", "report.html", "results.zarr", "results.nc", "run.toml"),
    *("summary.csv", "totals.csv", "comparison.csv", "zones.gpkg"),
)


def _text_or(table: Any) -> WrapValidator:
    # Left to the union, a fault in the table would be reported as "not a string".
    def check(value: Any, _: Any) -> Any:
        return str(value) if isinstance(value, str | Path) else TypeAdapter(table).validate_python(value)

    return WrapValidator(check)


def folder_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name)
    if name.casefold() in RESULT_NAMES:
        raise ValueError(f"{name!r} cannot name a scenario's folder, as a result has that name. Rename it.")
    well_formed = re.fullmatch(r"\w[\w .+-]{0,79}", name) and not name.endswith((" ", ".", ".zarr"))
    if not well_formed or WINDOWS_NAMES.fullmatch(name) or len(name.encode()) > LONGEST_NAME_BYTES:
        raise ValueError(
            f"{name[:100]!r} cannot name a scenario's folder. "
            "Use up to 80 letters, digits, - and _, and put the rest in `label`."
        )
    return name


def _monthly(shifts: list[float]) -> list[float]:
    if len(shifts) not in (1, 12):
        raise ValueError(f"give one number, or twelve from January to December, not {len(shifts)}.")
    return shifts


def _valid_day(month_day: str) -> str:
    day_of_year(month_day)
    return month_day


def _model_name(name: str) -> str:
    if name not in (names := [model.name for model in MODELS]):
        raise ValueError(f"there is no model '{name}'. {suggest(name, names)}")
    return name


AsList = BeforeValidator(lambda value: [value] if isinstance(value, str | int | float) else value)
ListAsText = BeforeValidator(lambda row: ",".join(map(str, row)) if isinstance(row, list | tuple) else row)
PairsAsText = BeforeValidator(
    lambda pairs: (
        ",".join(f"{key}={name}" for key, name in pairs.items()) if isinstance(pairs, dict) else pairs
    )
)
PathAsTable = BeforeValidator(lambda value: {"path": value} if isinstance(value, str | Path) else value)
Text = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, Path) else value)]
Name = Annotated[str, AfterValidator(folder_name)]
Degrees = Annotated[float, Field(ge=-MOST_WARMING, le=MOST_WARMING)]
ModelName = Annotated[str, AfterValidator(_model_name)]
Thresholds = Annotated[dict[str, float], AfterValidator(checked_thresholds)]
Shares = dict[str, Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]]
FIELD_CHOICES = ("field_treatment", "field_causes", "field_stages")
Format = Literal["tif", "asc", "zarr", "nc", "png", "html"]


class Reading(Schema):
    """What a climate's files leave unsaid."""

    units: str | None = None
    nodata: float | None = None
    crs: str | None = None
    variables: Annotated[str, PairsAsText] | None = None
    date_format: str | None = None
    first_month: Annotated[str, BeforeValidator(str)] | None = None
    month_order: Annotated[str, ListAsText] | None = None
    trust_climate: bool | None = None

    @property
    def hints(self) -> dict[str, Any]:
        """Those that are given."""
        return {key: value for key, value in self if key in Reading.model_fields and value is not None}


class Scenario(Reading):
    """One climate, warming and field mortality under which to run the models."""

    name: Name
    label: str | None = None
    warming: Annotated[list[Degrees], AsList, AfterValidator(_monthly)] = [0.0]
    climate: Text | None = None
    ensemble: Name | None = None
    field_mortality: Annotated[str | Shares, _text_or(Shares)] = {}
    field_source: str | None = None  # where the numbers came from, for the record
    # These choose from a file given as field_mortality, and are used up when it is read.
    field_treatment: str | None = None
    field_causes: Annotated[list[str], AsList] | None = None
    field_stages: dict[str, str] | None = None

    @model_validator(mode="after")
    def _keys_have_their_files(self) -> Self:
        for key in FIELD_CHOICES:
            if getattr(self, key) is not None and not isinstance(self.field_mortality, str):
                raise ValueError(
                    f"{key} chooses from a file. Make field_mortality that file, or remove {key}."
                )
        if self.climate is None and self.hints:
            raise ValueError(
                f"{', '.join(self.hints)}: these describe a scenario's own climate. Give it one, or move "
                "them up."
            )
        return self


class Modelling(Schema):
    """The settings that decide the layers' values, given a species and a climate."""

    warming: Annotated[list[Degrees], AsList] | None = None
    models: Annotated[list[ModelName], AsList, Field(min_length=1)] | None = None
    daily: Literal["spline", "step"] = "spline"
    start_day_north: Annotated[str, AfterValidator(_valid_day)] = START_DAY_NORTH
    start_day_south: Annotated[str, AfterValidator(_valid_day)] = START_DAY_SOUTH
    spells: bool = True
    event_generations: int = Field(1, ge=0, le=MOST_EVENT_GENERATIONS)
    mean_dates: bool = False
    stage_on: Annotated[
        list[Annotated[str, AfterValidator(_valid_day)]], AsList, Field(max_length=MOST_STAGE_DAYS)
    ] = []
    verdict_rule: int = Field(CURRENT_RULE, ge=FIRST_RULE, le=CURRENT_RULE)
    deciding_model: ModelName | None = None
    draws: int = Field(0, ge=0, le=100_000)
    seed: int = Field(0, ge=0)
    bands: bool = False
    sensitivity: float | None = Field(None, gt=0, lt=100)
    warming_needed: float | None = Field(None, ge=0.1, le=MOST_WARMING)
    thresholds: Thresholds = {}
    scenarios: list[Scenario] = []

    @model_validator(mode="after")
    def _is_affordable(self) -> Self:
        if (count := len(self.warming or ()) + len(self.scenarios)) > MOST_SCENARIOS:
            raise ValueError(
                f"there are {count:,} warmings and scenarios, and a run may have {MOST_SCENARIOS:,}. "
                "Give fewer; warming_needed finds the least warming that makes each cell suitable."
            )
        if (runs := len(self.all_scenarios()) * self.draws) > MOST_DRAWN_RUNS:
            raise ValueError(
                f"{self.draws:,} draws in each scenario make {runs:,} runs of the models, and the limit is "
                f"{MOST_DRAWN_RUNS:,}. Give fewer draws or scenarios."
            )
        return self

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

    filled_in: list[str] = []  # the deciding model and the thresholds that nobody had asked for
    versions: dict[str, str] = {}
    sha256: dict[str, str] = {}


class Area(Reading):
    """Which cells of which climate."""

    climate: Text = "builtin"
    region: Annotated[Text, ListAsText] | None = None
    grid: Annotated[str | Grid, _text_or(Grid)] | None = None
    mask: Annotated[MaskFile, PathAsTable] | None = None


class RecordReading(Schema):
    """What a file of records leaves unsaid: the `columns`, `crs` and `uncertainty` of `read_records`."""

    record_columns: str | dict[str, str | int] | None = None
    record_crs: Annotated[str, BeforeValidator(checked_crs)] | None = None
    record_uncertainty: float | None = Field(None, gt=0)  # km

    @property
    def record_hints(self) -> dict[str, Any]:
        return {key.removeprefix("record_"): getattr(self, key) for key in RecordReading.model_fields}


class Presenting(RecordReading):
    """The settings that bear on the files made from the layers, and not on the layers."""

    formats: Annotated[list[Format], AsList, Field(min_length=1)] = ["tif", "zarr", "png", "html"]
    records: Text | None = None
    zones: Text | None = None
    zone_field: str | None = None
    hosts: Text | None = None
    host_units: str | None = None
    period: Annotated[str, BeforeValidator(str), Field(min_length=1, max_length=80)] | None = None


class Settings(Presenting, Modelling, Area):
    species: Annotated[str | Species, _text_or(Species)] = "bemisia-tabaci"
    provenance: Provenance | None = None
