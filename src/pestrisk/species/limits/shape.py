"""What a limit declares. Everything outside this folder knows a limit by this alone."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from pestrisk.io.toml import Schema
from pestrisk.simd.arrays import Array

FIRMNESS_FACTOR = 1.5  # by which a bound is moved, to see how firm the verdict is
FROM_RECORDS = "learnt from records"


class LimitPart(Schema):
    """A limit's table in the species file."""

    key: ClassVar[str] = "limit"  # the one that holds the bound
    for_verdict = "source", "limit", "severe_limit", "warmest"
    source: str = ""

    @property
    def limits(self) -> tuple[float, ...]:
        """The bound; then any further levels, which only colour the map."""
        return (getattr(self, self.key),)

    @property
    def assumption(self) -> str:
        """For the report, what is taken for a bound that the file leaves out."""
        return ""


class Learning(NamedTuple):
    """How `calibrate` learns a bound: a percentile of the records' layer, and a margin for a new region."""

    wording: str = ""  # of the margin, as in "it adds …"
    warming: float = 0  # °C, by which the records' climate is made harsher for the margin
    # The layer with the margin, from the layer, the same under that warming, and the margin's factor.
    widened: Callable[[Array, Array, float], Array] = lambda own, warmed, factor: warmed
    # For a part with a `threshold` in °C: each place's own, from its variables by (year, step, place).
    extreme: Callable[[Mapping[str, Array]], Array] | None = None
    least: float = -math.inf  # of a learnt bound
    most: float = math.inf  # a bound from here on would stop nothing, and is left out
    barren: float = math.inf  # land beyond this has no hosts, and does not speak for a listed area


@dataclass(frozen=True, eq=False)
class Limit:
    """A place is suitable only where the limit's layer lies below the species' bound."""

    name: str  # its key in the species file
    part: type[LimitPart]

    layer: str
    title: str
    units: str
    meaning: str  # of the layer; the part's keys fill its braces
    colours: tuple[str, str, str, str]  # at none, just short of the bound, past it, and past a second level
    # The layer by (year, cell), from the part, the scenario's variables by (year, month or day, cell),
    # and the latitudes. None where a kernel of the stress model gives it.
    measure: Callable[[Any, Mapping[str, Array], Array], Array] | None

    code: int  # its class of `limiting_factor`. Results store it, so it never changes
    factor: str  # that class's name
    colour: str
    stops: str  # as in "… on 300 km²"

    learning: Learning | None = None  # without it, `calibrate` leaves the species' own
    variables: tuple[str, ...] = ()  # those of the climate that it needs beside the temperatures
    # Where it needs rain: its layer without irrigation. It is not tested where no rain can be had.
    rainfed: str = ""
    # Where the layer's 0 is arbitrary, as in °C: the amount that stands for `FIRMNESS_FACTOR`.
    step: float | None = None
    allows_transient: bool = True  # past it, the pest may still grow for a season
    tests_winter: bool = False
    outcomes: tuple[str, ...] = ("not suitable",)  # for legends: past each of the part's `limits`
    # What a report says of a species without it, given the species and the deciding model.
    untested: Callable[[Any, Any], str | None] = lambda species, model: None

    def moved(self, bound: float, factor: float) -> float:
        """Looser for a factor above 1."""
        return bound + self.step * math.log(factor, FIRMNESS_FACTOR) if self.step else bound * factor

    def severity(self, values: Array, bound: float) -> Array:
        """The factor by which the bound must be moved to reach the values. The highest limits a cell."""
        return FIRMNESS_FACTOR ** ((values - bound) / self.step) if self.step else values / bound

    def describe(self, part: LimitPart) -> str:
        return self.meaning.format(**dict(part)).replace(" -", " −")

    def learnt(self, bound: float, threshold: float) -> LimitPart:
        """A part without a threshold drops that."""
        keys: dict[str, Any] = {"source": FROM_RECORDS, "threshold": threshold, self.part.key: bound}
        return self.part.model_construct(**keys)
