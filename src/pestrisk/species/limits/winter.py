"""The limit of a winter that is too warm, declared."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from pestrisk.climate.time_steps import MONTH_DAYS, monthly_sums
from pestrisk.simd.arrays import Array
from pestrisk.species.degree_days import Units, in_celsius
from pestrisk.species.limits.shape import Learning, Limit, LimitPart

# °C. No land's coldest month lies outside.
PLAUSIBLE = (-50, 31)


class Winter(LimitPart):
    """It needs a month whose mean lies below `warmest`."""

    key = "warmest"
    units: Units = "C"
    warmest: float

    @model_validator(mode="after")
    def _checked_and_in_celsius(self) -> Self:
        celsius = in_celsius(self.warmest, "warmest") if self.units == "F" else self.warmest
        if not PLAUSIBLE[0] < celsius < PLAUSIBLE[1]:
            raise ValueError(
                f"warmest is {self.warmest:g} °{self.units}, and no land's coldest month has that mean. "
                'Check it, and give units = "C" or "F".'
            )
        return in_celsius(self) if self.units == "F" else self


def _coldest_month(_: Winter, climate: Mapping[str, Array], _latitude: Any) -> Array:
    means = (climate["tmin"] + climate["tmax"]) / 2
    if means.shape[1] != len(MONTH_DAYS):
        means = monthly_sums(means, axis=1) / MONTH_DAYS[:, None]
    return np.min(means, axis=1)


WINTER = Limit(
    name="winter",
    part=Winter,
    layer="coldest_month",
    title="Coldest month",
    units="°C",
    meaning="Mean temperature of the year’s coldest month",
    colours=("#e3eef8", "#fde0ef", "#c51b7d", "#6d0141"),
    measure=_coldest_month,
    code=7,
    factor="winter too warm",
    colour="#cc79a7",
    stops="the lack of a cool winter stops it",
    learning=Learning(
        "a coldest month that is 9 °C warmer",
        widened=lambda coldest, _, factor: coldest + 9 * factor,
        most=PLAUSIBLE[1] - 1,
    ),
    step=2,
    allows_transient=False,
)
