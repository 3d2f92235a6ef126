"""The settings that several commands share, so that each has one name and one meaning."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from pestrisk.feedback import require_known
from pestrisk.io.lists import files_and_names, looks_like_path
from pestrisk.settings.declaring import PATH, Columns, Commas, File, Group, absolute, setting

DEFAULT_SPECIES = "bemisia-tabaci"
MOST_WARMING = 15
SPECIES = "str | Path | dict | Species"  # what names a species


def _climate(value: Any, info: ValidationInfo) -> Any:
    from pestrisk.climate.source import is_named, name_or_dataset

    name, _ = name_or_dataset(value)
    if not isinstance(name, str | Path | None):
        raise ValueError(f"should be a name, a path or a Dataset, not {type(value).__name__}.")
    return value if is_named(name) else absolute(value, info)


def _rain(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        raise ValueError("should be a name or a path. A Dataset's rain goes into the climate, as `prec`.")
    return _climate(value, info)


def _irrigation(value: Any, info: ValidationInfo) -> Any:
    from pestrisk.climate.water import IRRIGATED

    if looks_like_path(value):
        return absolute(value, info)
    require_known([name := str(value).strip().lower()], IRRIGATED, "there is no irrigation")
    return name


def _region(value: Any, info: ValidationInfo) -> Any:
    return absolute(value, info) if looks_like_path(value) else value


def _records(text: str, info: ValidationInfo) -> str:
    # `report` leaves out what is given as "none".
    if text.lower() == "none":
        return "none"
    files, names = files_and_names(text, Path(info.context or Path.cwd()))
    return ",".join(files + names) or text


def _crs(crs: Any) -> Any:
    from pestrisk.grid.sphere import checked_crs

    return checked_crs(crs)


def _as_text(value: Any) -> Any:
    if isinstance(value, dict):
        return ",".join(f"{key}={name}" for key, name in value.items())
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


# The text that the flag would have, of a number, a list or pairs.
AsText = BeforeValidator(_as_text)
Climate = Annotated[Any, AfterValidator(_climate)]
Crs = Annotated[str, BeforeValidator(_crs)]
Region = Annotated[str, AsText, BeforeValidator(_region)]
REGION = str | Path | Sequence[float] | None  # what a `Region` takes
Known = Annotated[str, AsText, Field(min_length=1), AfterValidator(_records)]
KNOWN = str | Path | Sequence[str | Path]  # what a `Known` takes
KNOWN_AS = "FILE,…|NAME,…"
Degrees = Annotated[float, Field(ge=-MOST_WARMING, le=MOST_WARMING)]


class OneSpecies(Group):
    species: Any = setting(
        DEFAULT_SPECIES, "A catalogue id, name or EPPO code, or a species file.", "ID|FILE", takes=SPECIES
    )


class Seeded(Group):
    seed: int = setting(0, "The seed of the random numbers.", "N", ge=0)


class ClimateChoice(Group):
    climate: Climate = setting(
        "builtin",
        "builtin, worldclim[:10m|5m|2.5m|30s], or a path.",
        "SOURCE",
        takes="str | Path | xarray.Dataset",
    )


class ValueReading(Group):
    """What the files of a climate or of weather leave unsaid."""

    units: str | None = setting(None, "The temperatures' units, where the files do not settle them.", "UNITS")
    rain_units: str | None = setting(
        None, "The rain's units, where the files state none or the wrong ones.", "mm|mm/day|m|in|…"
    )
    nodata: float | None = setting(
        None, "The value that marks missing data, if the files do not say.", "VALUE"
    )
    date_format: str | None = setting(None, "How dates are written, as in %d.%m.%Y.", "FORMAT")
    trust_climate: bool | None = setting(
        None, "Accept a climate or weather that looks wrong for its place, and keep its cells at sea."
    )


class Reading(ValueReading):
    """What a climate's files leave unsaid."""

    rain: Annotated[str, BeforeValidator(_rain)] | None = setting(
        None,
        "Rain from another source than the climate. Default: its own, or else the built-in climate's.",
        "SOURCE",
        takes=PATH,
    )
    crs: Crs | None = setting(None, "The climate's coordinate system, if its files do not say.", "CRS")
    variables: Annotated[str, AsText] | None = setting(
        None,
        "What the climate's variables, bands or files are called.",
        "tmin=NAME,tmax=NAME",
        takes=str | dict[str, str] | None,
    )
    first_month: Annotated[str, AsText] | None = setting(
        None, "Where the climate's layers start, if they are in order but not dated.", "[YYYY-]MM"
    )
    month_order: Annotated[str, AsText] | None = setting(
        None,
        "The months of twelve layers that are out of order.",
        "1,10,11,…",
        takes=str | Sequence[int] | None,
    )

    @property
    def hints(self) -> dict[str, Any]:
        """Those that are given, and are about the climate's own files."""
        own = Reading.model_fields.keys() - {"rain"}
        return {key: value for key, value in self if key in own and value is not None}


class Watering(Group):
    irrigation: Annotated[str, BeforeValidator(_irrigation)] = setting(
        "farmed",
        "The land that is watered: dry land with crops or a town, none, all, or where a raster is above 0.",
        "farmed|none|everywhere|RASTER",
        takes=str | Path,
    )
    irrigation_amount: float = setting(
        2.5, "Irrigation tops the rain up to this many mm a day.", "MM", gt=0, le=100
    )


class Daily(Group):
    daily: Literal["spline", "step"] = setting("spline", "How months become days.", "spline|step")


class Warmed(Group):
    warming: Annotated[list[Degrees], Commas] | None = setting(
        None,
        "°C to add. Each value makes a scenario. Default: 0, 1 and 2.",
        "°C,…",
        takes=float | Sequence[float] | None,
    )


class Warming(Warmed, Daily):
    """The temperatures that the models get from a climate."""

    spells: bool = setting(True, "Add no cold or hot spells to monthly normals, for degree-days and stress.")


class RecordReading(Group):
    """What a file of records leaves unsaid: the keywords of `read_records`."""

    record_columns: Columns = setting(None, "The records' columns, by heading or number.", "lon=COLUMN,…")
    record_crs: Crs | None = setting(None, "The records' coordinate system, if not degrees.", "CRS")
    record_uncertainty: float | None = setting(
        None, "Leave out records whose position is uncertain by more km than this. Default: 50.", "KM", gt=0
    )
    set_aside: Region | None = setting(
        None,
        "Leave out the records from these countries or states, such as greenhouse or migrant ones.",
        "NAME,…",
        takes=str | Path | Sequence[str] | None,
    )

    @property
    def record_hints(self) -> dict[str, Any]:
        return {key.removeprefix("record_"): getattr(self, key) for key in RecordReading.model_fields}


class Zoned(Group):
    zones: File | None = setting(
        None, "Polygons to sum areas by, such as NUTS. Default: countries.", "FILE", takes=PATH
    )
    zone_field: str | None = setting(None, "The field that names those polygons.", "NAME")


class Overlaying(Zoned):
    """What a run's layers are summed over, and the years that they stand for."""

    hosts: File | None = setting(
        None, "The host's hectares in each cell, its share of the cell, or land cover.", "RASTER", takes=PATH
    )
    host_units: str | None = setting(
        None, "The hosts' units, where the file does not state them.", "ha|share|percent|km2"
    )
    host_classes: Annotated[str, AsText] | None = setting(
        None,
        "The classes of land cover that are the host, as in 221,223 or 211-213.",
        "CODE,…",
        takes=str | int | Sequence[int] | None,
    )
    period: Annotated[str, AsText, Field(min_length=1, max_length=80)] | None = setting(
        None, "The years that the climate stands for, as in 1991-2020, if its files do not say.", "YEARS"
    )
