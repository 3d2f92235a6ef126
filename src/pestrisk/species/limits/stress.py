"""The limits of cold and heat stress, declared."""

from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from pestrisk.simd.arrays import Array
from pestrisk.species.degree_days import PLAUSIBLE, Sum, Units, in_celsius, require_plausible
from pestrisk.species.limits.shape import Learning, Limit, LimitPart

LETHAL = 1.0  # the least limit, which makes a threshold a lethal temperature
UNITS = "°C·days a year"
DEATHS = ("most die", "all die")


class Stress(LimitPart):
    """A year's °C·days beyond the threshold kill most insects at `limit`, and all at the severe one."""

    kind: ClassVar[str]
    units: Units = "C"
    threshold: float
    limit: Sum | None = None
    severe_limit: Sum | None = None

    @property
    def limits(self) -> tuple[float, ...]:
        return (self.limit or LETHAL, *filter(None, [self.severe_limit]))

    @property
    def assumption(self) -> str:
        if self.limit:
            return ""
        threshold = f"{self.threshold:.3g} °C".replace("-", "−")
        return f"a {self.kind} threshold of {threshold}, taken as lethal since its file gives no limit"

    @model_validator(mode="after")
    def _checked_and_in_celsius(self) -> Self:
        require_plausible(self.kind, self.threshold, self.units, "the threshold")
        if self.severe_limit and not (self.limit and self.limit < self.severe_limit):
            raise ValueError("severe_limit, at which all die, needs a lower limit, at which most do.")
        return in_celsius(self) if self.units == "F" else self


class Cold(Stress):
    kind = "cold"


class Heat(Stress):
    kind = "heat"


def _without_cold(species: Any, deciding: Any) -> str:
    untested = f", and was not tested below {species.tested_range[0]:g} °C" if species.tested_range else ""
    if deciding.through_winter:
        return f"The species has no cold limit{untested}, so its survival in winter is an extrapolation."
    return (
        f"The species has no cold limit{untested}. Nothing tests whether it survives the winter, "
        "so the range may be too wide where winters are hard."
    )


def _without_heat(_: Any, deciding: Any) -> str | None:
    if deciding.seasonal:
        return "It has no heat limit, so the range may be too wide where summers are very hot."
    return None


def _mean_of_lowest(values: Array) -> Array:
    """Of the twelfth of the usual year that is lowest, for values by (year, month or day, place)."""
    return np.sort(values.mean(axis=0), axis=0)[: values.shape[1] // 12].mean(axis=0)


COLD = Limit(
    name="cold",
    part=Cold,
    layer="cold_stress",
    title="Cold stress",
    units=UNITS,
    meaning="Sum of the degrees by which daily minima lie below {threshold:.3g} °C",
    colours=("#e3eef8", "#5aa2cf", "#6a51a3", "#24004d"),
    measure=None,
    code=2,
    factor="winter cold",
    colour="#22579e",
    stops="winter cold stops it",
    learning=Learning(
        "winter nights that are 4 °C colder",
        warming=-4,
        extreme=lambda climate: _mean_of_lowest(climate["tmin"]).clip(*PLAUSIBLE["cold"]),
        least=LETHAL,
    ),
    tests_winter=True,
    outcomes=DEATHS,
    untested=_without_cold,
)
HEAT = Limit(
    name="heat",
    part=Heat,
    layer="heat_stress",
    title="Heat stress",
    units=UNITS,
    meaning="Sum of the degrees by which daily maxima lie above {threshold:.3g} °C",
    colours=("#fff3c4", "#fea43f", "#d7301f", "#5c0000"),
    measure=None,
    code=3,
    factor="summer heat",
    colour="#c2410c",
    stops="summer heat stops it",
    learning=Learning(
        "summer days that are 5 °C hotter",
        warming=5,
        extreme=lambda climate: (-_mean_of_lowest(-climate["tmax"])).clip(*PLAUSIBLE["heat"]),
        least=LETHAL,
    ),
    outcomes=DEATHS,
    untested=_without_heat,
)
