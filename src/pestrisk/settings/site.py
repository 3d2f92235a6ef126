"""The settings of `pestrisk site` and `pestrisk validate`."""

from datetime import date
from typing import Annotated, Literal

from pestrisk.settings.declaring import Columns, setting
from pestrisk.settings.lifetable import Repeated
from pestrisk.settings.shared import AsText, ClimateChoice, Reading, ValueReading, Warming, Watering


class WeatherReading(ValueReading):
    """What files of weather leave unsaid."""

    columns: Columns = setting(
        None, "Which heading, number or element holds what, such as tmin=TNK,tmax=3,date=1.", "ROLE=COLUMN,…"
    )
    date_order: Literal["dmy", "mdy"] | None = setting(
        None, "The order in dates such as 03/04/2024.", "dmy|mdy"
    )
    first_day: date | None = setting(
        None, "The first day of weather that has no dates.", "YYYY-MM-DD", takes=str | date | None
    )
    max_gap: int = setting(3, "The longest gap that is filled, in days.", "DAYS", ge=0, le=3660)
    failed_flags: str | None = setting(
        None, "The quality flags of values to count as missing. Default: the service's.", "FLAG,…|none"
    )

    def as_flags(self, **others: object) -> dict[str, object]:
        """Those that were given, for a report."""
        return {
            f"--{name.replace('_', '-')}": ", ".join(map(str, value)) if isinstance(value, list) else value
            for name, value in (others | self.given).items()
            if value not in (None, [])
        }


class SiteSettings(Reading, WeatherReading, Watering, Warming, ClimateChoice):
    start: Annotated[str, AsText] | None = setting(
        None, "When the pest arrives. Default: as on the maps.", "[YYYY-]MM-DD"
    )
    stage: str | None = setting(None, "The stage that arrives, such as egg or adult.", "NAME")
    number: float | None = setting(None, "How many arrive. Default: as on the maps.", "N", ge=1e-3, le=1e9)
    years: int | None = setting(
        None, "How many years to follow them. Default: the record, or one year of normals.", "N", ge=1, le=300
    )
    generations: int | None = setting(None, "Follow only so many generations.", "N", ge=1, le=100)
    latitude: float | None = setting(
        None, "The weather's latitude in degrees north, if its files do not say.", "DEGREES", ge=-90, le=90
    )


class ValidationSettings(WeatherReading, Repeated):
    start: str | None = setting(
        None, "When the eggs were laid. Default: the weather's first day.", "YYYY-MM-DD"
    )
