"""The settings of `pestrisk lifetable`."""

import math
from typing import Annotated, Literal

from pydantic import BeforeValidator

from pestrisk.settings.declaring import Commas, Group, setting
from pestrisk.settings.shared import DEFAULT_SPECIES, Seeded

INDIVIDUALS = 100
REPEATS = 30
MOST_INDIVIDUALS = 100_000
MOST_TEMPERATURES = 20_000


def _range(text: str) -> str | list[float]:
    if ":" not in text:
        return text
    try:
        first, last, step = map(float, text.replace("−", "-").split(":"))
        count = math.floor((last - first) / step + 1e-9) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if not 0 < count <= MOST_TEMPERATURES:
        raise ValueError(
            f"is not a range of 1 to {MOST_TEMPERATURES:,} values. Write FROM:TO:STEP, as in 10:36:0.05."
        )
    return [round(first + index * step, 9) for index in range(count)]


class Regime(Group):
    swing: float = setting(0, "Each day runs this many °C below and above its mean.", "°C", ge=0, le=30)
    method: Annotated[Literal["approximate", "lotka"], BeforeValidator(str.lower)] = setting(
        "approximate", "How r is found: as ln(R0) / G, or by following a generation.", "approximate|lotka"
    )


class Repeated(Seeded):
    repeats: int = setting(REPEATS, "How many random life tables.", "N", ge=2, le=10_000)


class LifeTableSettings(Repeated, Regime):
    species: str = setting(DEFAULT_SPECIES, "One species, or several to compare.", "ID|FILE,…")
    temperature: Annotated[list[float], Commas, BeforeValidator(_range)] = setting(
        "0:40:0.5",
        "Daily mean temperatures, as a range or a list.",
        "FROM:TO:STEP|°C,…",
        validate_default=True,
    )
    stochastic: bool = setting(False, "Draw single insects, repeatedly, and give confidence limits.")
    individuals: int = setting(INDIVIDUALS, "Insects in each random table.", "N", ge=1, le=MOST_INDIVIDUALS)
