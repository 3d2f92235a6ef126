"""The climate variables. Readers, checks and the engine loop over `VARIABLES`, so a new one is one entry.

The units of temperature are the user's, or else the file's, or else the only ones that are plausible in a
sample of cells. The units of rain are never guessed from its values. The services give rain as follows:

    WorldClim      prec      mm a month, without a label
    CHELSA         pr        mm a month, after the file's scale; series without one are in mm × 100
    TerraClimate   ppt       mm a month
    CRU            pre       mm a month
    E-OBS          rr        mm a day
    ERA5           tp        m a day, also in monthly means; daily means of hours are in m an hour
    CMIP, CORDEX   pr        kg m⁻² s⁻¹

Hourly rain is summed, so ERA5-Land's running totals are refused.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from pestrisk.feedback import require_known

# °C, a little beyond the records of the Earth's weather stations. No number outside is a temperature.
COLDEST = -95.0
HOTTEST = 70.0


@dataclass(frozen=True)
class Unit:
    """A file's number is `factor` × (the value + `zero`)."""

    label: str
    factor: float = 1
    zero: float = 0
    # Whether that gives an amount a day, of a variable that is held as the total of its month or day.
    is_rate: bool = False

    def convert(self, numbers: Any, days: Any = 1) -> Any:
        """An array in the variable's own unit, of the same floating type. `days` are those of its steps."""
        if self.zero or self.is_rate:
            values = numbers.astype(float) / self.factor - self.zero
            return (values * days if self.is_rate else values).astype(numbers.dtype)
        return numbers if self.factor == 1 else numbers / self.factor


@dataclass(frozen=True)
class Variable:
    name: str
    long_name: str
    # A regular expression, in lower case, for the word by which files, bands and NetCDF variables name it.
    aliases: str
    # That of an opened climate, as CF spells it.
    unit: str
    # Those that files come in, by their spelling. Without one, all but temperatures are read in the first.
    file_units: Mapping[str, Unit]
    # In `unit`. A number outside is no data.
    plausible: tuple[float, float]
    # Whether a month's value is the sum of its days', and not their mean.
    is_total: bool = False
    is_warmed: bool = False
    # If not, it is read only for a model or a limit that needs it.
    is_always_read: bool = False

    def unit_of(self, key: str | None) -> Unit:
        """`key` is one of `file_units`, or `unit`, or None for files that state none."""
        return self.file_units.get(key or next(iter(self.file_units)), Unit(self.unit))

    def warmed(self, values: Any, degrees: Any) -> Any:
        return values + degrees if self.is_warmed else values


TEMPERATURE_UNITS = {
    "C": Unit("°C"),
    "C10": Unit("°C × 10", 10),
    "C100": Unit("°C × 100", 100),
    "K": Unit("kelvin", 1, 273.15),
    "K10": Unit("kelvin × 10", 10, 273.15),
    "K100": Unit("kelvin × 100", 100, 273.15),
    "F": Unit("°F", 1.8, 32 / 1.8),
}
RAIN_UNITS = {
    "mm": Unit("mm a month or a day"),
    "mm/month": Unit("mm a month"),
    "mm10": Unit("mm × 10", 10),
    "mm100": Unit("mm × 100", 100),
    "in": Unit("inches", 1 / 25.4),
    "mm/day": Unit("mm a day", is_rate=True),
    "kg m-2 s-1": Unit("kg m⁻² s⁻¹", 1 / 86_400, is_rate=True),
    # ERA5's monthly means are labelled m, and are of a day.
    "m": Unit("m a day", 1e-3, is_rate=True),
    "m/month": Unit("m a month", 1e-3),
    "m/hour": Unit("m an hour", 1e-3 / 24, is_rate=True),
}
RAIN = "prec"
# Mm. Packing leaves some dry days this far below 0.
ROUNDED_RAIN = 0.1
# No file holds it. It goes with the rain, as the mm a day to which that is topped up, or 0.
IRRIGATION = "irrigation"
VARIABLES = [
    Variable(
        name="tmin",
        long_name="daily minimum air temperature",
        aliases=r"t(?:as|emp|air|2m)?_?min(?:adjust|[dm])?|tmm?n|tn|mn2t"
        r"|min(?:imum)?[_ -]?t(?:emp(?:erature)?)?",
        unit="degC",
        file_units=TEMPERATURE_UNITS,
        plausible=(COLDEST, HOTTEST),
        is_warmed=True,
        is_always_read=True,
    ),
    Variable(
        name="tmax",
        long_name="daily maximum air temperature",
        aliases=r"t(?:as|emp|air|2m)?_?max(?:adjust|[dm])?|tmm?x|tx|mx2t"
        r"|max(?:imum)?[_ -]?t(?:emp(?:erature)?)?",
        unit="degC",
        file_units=TEMPERATURE_UNITS,
        plausible=(COLDEST, HOTTEST),
        is_warmed=True,
        is_always_read=True,
    ),
    Variable(
        name=RAIN,
        long_name="rain",
        aliases=r"pre?cip(?:itation)?|prec|prcp|pr(?:adjust|e)?|ppt|rr|tp|rain(?:fall)?",
        unit="mm",
        file_units=RAIN_UNITS,
        # The wettest month on record had 9,300 mm.
        plausible=(0, 9_500),
        is_total=True,
    ),
    Variable(
        name=IRRIGATION,
        long_name="irrigation",
        aliases="(?!)",
        unit="mm/day",
        file_units={},
        plausible=(0, 100),
    ),
]
# For the science that is about these two: the course of a day, the gate, and units told from values.
EXTREMES = ("tmin", "tmax")


def variable_named(name: str) -> Variable:
    known = {each.name: each for each in VARIABLES}
    require_known([name], known, "There is no climate variable")
    return known[name]


def names_to_read(also: Collection[str] = ()) -> list[str]:
    """Those that are always read and those asked for that files can hold, in the list's order."""
    asked = list(map(variable_named, also))
    return [each.name for each in VARIABLES if each.is_always_read or (each in asked and each.file_units)]
