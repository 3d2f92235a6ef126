"""The limits of cold and heat stress, declared."""

from typing import Any, ClassVar, Self

from pydantic import model_validator

from pestrisk.species.degree_days import Sum, Units, in_celsius, require_plausible
from pestrisk.species.limits.shape import Learning, Limit, LimitPart

LETHAL = 1.0  # the least limit, which makes a threshold a lethal temperature
HARMFUL_HEAT = 35  # °C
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


def _mild_heat(part: Heat) -> str | None:
    if part.threshold < HARMFUL_HEAT:
        return (
            f"Its heat limit begins at {part.threshold:g} °C, which kills few insects. It may mark where "
            "hosts, rain or an invasion end, so warm places may be more suitable than they are mapped."
        )
    return None


# Cold adds up over a winter, and heat kills in days. Limits above `most` would measure a season's length.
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
    learning=Learning("colder in winter", range(-40, 13), mildest=12, usual=0, least=LETHAL, most=1000),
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
        "hotter in summer", range(25, 51), mildest=25, usual=35, least=LETHAL, most=100, caution=_mild_heat
    ),
    outcomes=DEATHS,
    untested=_without_heat,
)
