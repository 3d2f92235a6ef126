"""The names of units, and which unit of temperature a sample of numbers is in."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pestrisk.climate.variables import COLDEST, HOTTEST, RAIN_UNITS, Unit
from pestrisk.climate.variables import TEMPERATURE_UNITS as UNITS
from pestrisk.feedback import InputError, note, suggest
from pestrisk.simd.arrays import Array

# °C, for the median of maximum less minimum. The usual span is under tenfold, so it tells scales apart.
USUAL_RANGE = (2.5, 20.0)
WIDEST_RANGE = 26.0
# Other spellings, in the order in which they are undone. A kilogram of water on a square metre is 1 mm deep.
SPELLINGS = {
    r"degrees?|deg|[][()°\s_*×x^]": "",
    "(?<=c)(elsius|elcius|entigrade)|(?<=k)elvins?|(?<=f)ahrenheit": "",
    "−": "-",
    "millimet(re|er)s?|kg[.]?(m-2|/m2)[.]?": "mm",
    "met(re|er)s?": "m",
    "inch(es)?": "in",
    "(/|per)([a-z]+)$": r"\2-1",
    "day-1": "d-1",
    "month-1": "mon-1",
    "^md-1": "m",
    "(mon-1)?/100$": "100",
}


def units_named(text: object, keys: Iterable[str] = UNITS) -> str | None:
    """The first key that is spelt so, as 'C' is by 'degC' or 'degrees_Celsius', and 'C10' by 'deg C * 10'."""
    return next((key for key in keys if _plain(key) == _plain(text)), None)


def _plain(unit: object) -> str:
    word = unicodedata.normalize("NFKC", str(unit).replace("º", "°")).lower()
    for spelling, plain in SPELLINGS.items():
        word = re.sub(spelling, plain, word)
    return word


def require_units(text: str, of: str = "temperature") -> str:
    """The key of what a user gave as --units, or for "rain" as --rain-units."""
    flag, units = ("--rain-units", RAIN_UNITS) if of == "rain" else ("--units", UNITS)
    if key := units_named(text, units):
        return key
    raise InputError(f"{flag} {text}: is not a unit of {of}. {suggest(text, units)}")


def decide_units(
    low: Array,
    high: Array,
    latitude: ArrayLike,
    place: str,
    *,
    given: str | None = None,
    stated: str | None = None,
) -> str:
    """The key in UNITS for paired minima and maxima: as `given`, as the file has `stated`, or guessed."""
    both = np.isfinite(low + high)
    pairs = [np.broadcast_to(each, both.shape)[both].astype(float) for each in (low, high, np.abs(latitude))]
    readings = {key: _Reading(unit, *pairs) for key, unit in UNITS.items()}
    numbers = f"a sample of it runs from {np.nanmin(low):.6g} to {np.nanmax(high):.6g}"
    likely = _likely(readings, whole=is_whole(np.append(low, high)))
    if given and readings[given].in_bounds:
        if len(likely) == 1 and likely != [given]:
            note(f"{place}: read as {UNITS[given].label}, as told, but looks like {UNITS[likely[0]].label}.")
        return given
    if not given and stated and readings[stated].in_bounds:
        return stated
    options = " or ".join(f"--units {key} ({readings[key]})" for key in likely)
    if given or not likely:
        raise InputError(
            f"{place}: cannot be in {UNITS[given].label if given else 'any one unit'}: {numbers}, after any "
            "scale and offset that the files state. Check that all are air temperatures in the same units. "
            f"Try {options or '--units'}, or give the number that marks the sea with --nodata."
        )
    if len(likely) > 1:
        raise InputError(f"{place}: its units cannot be told, as {numbers}. Add {options}.")
    despite = f", though labelled {UNITS[stated].label}" if stated else ""
    note(f"{place}: read as {UNITS[likely[0]].label}{despite}, since {numbers}. --units overrides this.")
    return likely[0]


def is_whole(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return bool((values == np.round(values)).all())


class _Reading:
    """What the weather would be like, were the numbers in this unit."""

    def __init__(self, unit: Unit, low: Array, high: Array, latitude: Array) -> None:
        low = unit.convert(low)
        high = unit.convert(high)
        self.mean = np.median(low + high) / 2
        self.range = np.median(np.abs(high - low))
        self.in_bounds = np.mean((low < COLDEST) | (high > HOTTEST)) <= 0.002
        self.possible = self.in_bounds and self.range <= WIDEST_RANGE
        self.too_hot = np.mean(high > np.interp(latitude, (45, 70), (58, 36))) > 0.02
        too_cold = np.mean(high < np.interp(latitude, (20, 30, 60), (-10, -35, -80))) > 0.1
        usual_range = USUAL_RANGE[0] <= self.range <= USUAL_RANGE[1]
        self.usual = self.possible and usual_range and not self.too_hot and not too_cold

    def __str__(self) -> str:
        return f"a median of {self.mean:.1f} °C, with {self.range:.1f} °C from night to day"


def _likely(readings: dict[str, _Reading], whole: bool) -> list[str]:
    celsius = readings["C"]
    if celsius.possible:
        # Tenths of a degree pass for degrees only on cold, even coasts; °F only near the poles.
        rivals = ["C10"] if whole and not celsius.usual and readings["C10"].range >= 1.5 else []
        return ["C", *rivals, *(["F"] if celsius.too_hot and readings["F"].usual else [])]
    if celsius.range <= WIDEST_RANGE and COLDEST < celsius.mean < HOTTEST:
        # If not °F, then degrees with some wild values, which a smaller unit would bring within bounds.
        return ["F"] if readings["F"].usual else []
    possible = [key for key, each in readings.items() if each.possible and (key != "F" or each.usual)]
    usual = [key for key in possible if readings[key].usual]
    # Whole numbers speak against kelvin and °F, which are stored with decimals.
    if whole and usual in (["K"], ["F"]) and "C10" in possible:
        return ["C10", *usual]
    return usual or [key for key in possible if readings[key].range >= 0.3]
