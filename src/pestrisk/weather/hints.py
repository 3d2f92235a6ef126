"""What the user says of weather files, where the files leave it unsaid."""

from collections.abc import Collection, Iterable
from datetime import date
from typing import Any, NamedTuple

from pestrisk.climate.time_steps import Daily
from pestrisk.io.table import Columns, DateOrder


class Hints(NamedTuple):
    """The settings of these names. `also` lists the climate variables to read beside the temperatures."""

    columns: Columns = None
    units: str | None = None
    rain_units: str | None = None
    nodata: float | None = None
    failed_flags: str | None = None
    date_order: DateOrder | None = None
    date_format: str | None = None
    first_day: date | None = None
    latitude: float | None = None
    max_gap: int = 3
    trust_climate: bool | None = None
    daily: Daily = "spline"
    spells: bool = False
    start: str | None = None
    years: int | None = None
    also: Collection[str] = ()

    @classmethod
    def of(cls, settings: Iterable[tuple[str, Any]]) -> "Hints":
        return cls(**{name: value for name, value in settings if name in cls._fields})
