"""What a run is asked to do, by flags, keywords or a scenario file. A run's `run.toml` is such a file."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidationInfo,
    WrapValidator,
    model_validator,
)

from pestrisk.feedback import require_at_most, require_known
from pestrisk.settings.declaring import Commas, File, Group, absolute, setting
from pestrisk.settings.shared import (
    DEFAULT_SPECIES,
    KNOWN,
    KNOWN_AS,
    MOST_WARMING,
    REGION,
    SPECIES,
    Climate,
    ClimateChoice,
    Degrees,
    Known,
    Overlaying,
    Reading,
    RecordReading,
    Region,
    Seeded,
    Warming,
    Watering,
)

MOST_EVENT_GENERATIONS = 20
MOST_SCENARIOS = 1_000
MOST_DRAWN_RUNS = 1_000_000
MOST_STAGE_DAYS = 366
LONGEST_NAME_BYTES = 240  # file systems allow 255
DEFAULT_WARMINGS = 0.0, 1.0, 2.0
WINDOWS_NAMES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)
# What a run writes beside its scenarios' folders.
RESULT_NAMES = (
    *("maps", "records", "report.html", "results.zarr", "results.nc", "run.toml"),
    *("summary.csv", "totals.csv", "comparison.csv", "zones.gpkg"),
)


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
    from pestrisk.climate.dates import day_of_year

    day_of_year(month_day)
    return month_day


def _model_name(name: str) -> str:
    from pestrisk.models import MODELS

    require_known([name], [model.name for model in MODELS], "there is no model")
    return name


def _thresholds(given: dict[str, float]) -> dict[str, float]:
    from pestrisk.verdict.deciding import checked_thresholds

    return checked_thresholds(given)


def _file_or_shares(value: Any, _: Any, info: ValidationInfo) -> Any:
    # Left to the union, a fault in the table would be reported as "not a string".
    return (
        absolute(value, info) if isinstance(value, str | Path) else TypeAdapter(Shares).validate_python(value)
    )


PathAsTable = BeforeValidator(lambda value: {"path": value} if isinstance(value, str | Path) else value)
Name = Annotated[str, AfterValidator(folder_name)]
Day = Annotated[str, AfterValidator(_valid_day)]
ModelName = Annotated[str, AfterValidator(_model_name)]
Shares = dict[str, Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]]
Formats = Annotated[list[Literal["tif", "asc", "zarr", "nc", "png", "html"]], Commas, Field(min_length=1)]
FIELD_CHOICES = ("field_treatment", "field_causes", "field_stages")


class Scenario(Reading):
    """One climate, warming and field mortality under which to run the models."""

    name: Name = setting(..., "Its folder.")
    label: str | None = setting(None, "Its title on maps.")
    warming: Annotated[list[Degrees], Commas, AfterValidator(_monthly)] = setting(
        [0.0], "°C to add: one shift, or twelve from January. Default: 0."
    )
    rain_factor: Annotated[list[Annotated[float, Field(ge=0, le=10)]], Commas, AfterValidator(_monthly)] = (
        setting([1.0], "What to multiply the rain by: one factor, or twelve from January. Default: 1.")
    )
    climate: Climate = setting(
        None,
        "Another climate, with its own `units` and the like, on the run's cells unless there is a `grid`.",
    )
    ensemble: Name | None = setting(None, "The name of a group's median.")
    field_mortality: Annotated[str | Shares, WrapValidator(_file_or_shares)] = setting(
        {}, "A share for each stage, or the `field_mortality.csv` of `pestrisk field`."
    )
    field_source: str | None = None  # where the numbers came from, for the record
    # These choose from a file given as field_mortality, and are used up when it is read.
    field_treatment: str | None = setting(None, 'That file\'s treatment, or `"all"`.')
    field_causes: Annotated[list[str], Commas] | None = setting(
        None,
        'A list, or `"all"`. Default: all but inviable and unknown deaths, which the curves hold already.',
    )
    field_stages: dict[str, str] | None = setting(
        None, 'Where that file\'s stages belong, as in `{ N4 = "puparium" }`.'
    )

    @model_validator(mode="after")
    def _keys_have_their_files(self) -> Self:
        for key in FIELD_CHOICES:
            if getattr(self, key) is not None and not isinstance(self.field_mortality, str):
                raise ValueError(
                    f"{key} chooses from a file. Make field_mortality that file, or remove {key}."
                )
        if self.climate is None and (stray := [*self.hints, *(["rain"] if self.rain else [])]):
            raise ValueError(
                f"{', '.join(stray)}: these describe a scenario's own climate. Give it one, or move them up."
            )
        return self


class Modelling(Seeded, Watering, Warming):
    """The settings that decide the layers' values, given a species and a climate."""

    models: Annotated[list[ModelName], Commas, Field(min_length=1)] | None = setting(
        None, "The models to run. Default: all that `pestrisk species` lists.", "NAME,…"
    )
    start_day_north: Day = setting(
        "03-01", "When the cohort model and the PBDM begin north of the equator, as MM-DD.", flag=False
    )
    start_day_south: Day = setting("09-01", "The same south of it.", flag=False)
    event_generations: int = setting(
        1, "Map the events of degree-day generations up to this one.", "N", ge=0, le=MOST_EVENT_GENERATIONS
    )
    mean_dates: bool = setting(False, "Map each event's mean date, beside the earliest.")
    stage_on: Annotated[list[Day], Commas] = setting(
        [], "Map the commonest stage on these days.", "MM-DD,…", max_length=MOST_STAGE_DAYS
    )
    deciding_model: ModelName | None = setting(
        None, "The model that gives the verdict. Default: the species' own.", flag=False
    )
    draws: int = setting(0, "Draw the parameters this many times from their errors.", "N", ge=0, le=100_000)
    bands: bool = setting(False, "Also run at both edges of the curves' 95 % bands.")
    sensitivity: float | None = setting(
        None, "Also run with the curves ± this many per cent.", "PERCENT", gt=0, lt=100
    )
    warming_needed: float | None = setting(
        None,
        "Map the least warming, up to this many °C, that makes a cell suitable.",
        "°C",
        ge=0.1,
        le=MOST_WARMING,
    )
    thresholds: Annotated[dict[str, float], AfterValidator(_thresholds)] = setting(
        {}, "The value, by layer, at which the pest grows. Default: the species' own.", flag=False
    )
    scenarios: list[Scenario] = setting(
        [],
        "Named scenarios, each with its own warming, climate or field mortality.",
        takes=Sequence[dict],
        flag=False,
    )

    @model_validator(mode="after")
    def _scenarios_can_run(self) -> Self:
        count = len(self.warming or ()) + len(self.scenarios)
        remedy = "Give fewer; warming_needed finds the least warming that makes each cell suitable."
        require_at_most(MOST_SCENARIOS, count, "warmings and scenarios", "the run", remedy)
        runs = len(self.all_scenarios()) * self.draws
        require_at_most(MOST_DRAWN_RUNS, runs, "draws in all", "the run", "Give fewer draws or scenarios.")
        names = [name.casefold() for name in self.folders()]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"two scenarios are called '{twice}'. Rename or remove one.")
        return self

    def all_scenarios(self) -> list[Scenario]:
        """The constant warmings, then the named scenarios. A baseline comes first."""
        warming = self.warming
        if warming is None:
            named_baseline = any(each.name == "baseline" for each in self.scenarios)
            warming = [] if named_baseline else [0] if self.scenarios else list(DEFAULT_WARMINGS)
        return sorted([*map(_warmed_by, warming), *self.scenarios], key=lambda each: each.name != "baseline")

    def ensembles(self) -> list[str]:
        return list(dict.fromkeys(each.ensemble for each in self.scenarios if each.ensemble))

    def folders(self) -> list[str]:
        return [each.name for each in self.all_scenarios()] + self.ensembles()


def _warmed_by(degrees: float) -> Scenario:
    if degrees == 0:
        return Scenario(name="baseline", label="Baseline")
    word, sign = ("plus", "+") if degrees > 0 else ("minus", "−")
    return Scenario(name=f"{word}{abs(degrees):g}", label=f"{sign}{abs(degrees):g} °C", warming=[degrees])


class MaskFile(Group):
    path: File
    minimum: float | None = None
    maximum: float | None = None


class RegionChoice(Group):
    region: Region | None = setting(
        None,
        "eu, eppo, a continent, europe, world, countries, states, a box in degrees or a vector file. "
        "Default: the climate's extent.",
        "NAME,…|W,S,E,N|FILE",
        takes=REGION,
    )


class Extent(RegionChoice):
    grid: Annotated[Any, BeforeValidator(absolute)] = setting(
        None, "A grid file to average the climate onto.", "FILE", takes=str | Path | dict | None
    )
    mask: Annotated[MaskFile, PathAsTable] | None = setting(
        None, "A raster: keep only where it is above 0.", "FILE", takes=str | Path | dict | None
    )


class Area(Reading, Extent, ClimateChoice):
    """Which cells of which climate."""


class Presenting(RecordReading, Overlaying):
    """The settings that bear on the files made from the layers, and not on the layers."""

    records: Known | None = setting(
        None,
        "Finds, or a list of countries and states, to check the maps against.",
        KNOWN_AS,
        takes=KNOWN | None,
    )
    formats: Formats = setting(
        ["tif", "zarr", "png", "html"], "The files to write.", "tif,asc,zarr,nc,png,html"
    )


class ReportSettings(Presenting):
    formats: Formats = setting(["png", "html"], "The files to write.", "tif,asc,nc,png,html")
    region: Region | None = setting(None, "Report on this part of the run alone.", "REGION", takes=REGION)


class SpeciesChoice(Group):
    species: Any = setting(
        DEFAULT_SPECIES,
        "A catalogue id, name or EPPO code, or a species file. Several, 'all' or 'eu-priority' get a folder "
        "each and are ranked.",
        "ID|FILE,…",
        takes=f"{SPECIES} | list",
    )


class Computing(Group):
    """Where a run is computed, which no scenario file says."""

    workers: int | None = setting(None, "The cores to use. Default: all.", "N", ge=1)
    scheduler: str | None = setting(None, "Run on this dask cluster.", "ADDRESS")


class Provenance(Group):
    """What a finished run adds to its settings."""

    filled_in: list[str] = []  # the deciding model and the thresholds that nobody had asked for
    versions: dict[str, str] = {}
    sha256: dict[str, str] = {}


class Settings(Presenting, Modelling, Area, SpeciesChoice):
    provenance: Provenance = Field(default_factory=Provenance)
