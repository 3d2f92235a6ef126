"""The limit of drought, declared."""

import numpy as np
from pydantic import Field

from pestrisk.climate.variables import IRRIGATION, RAIN
from pestrisk.species.limits.shape import Learning, Limit, LimitPart


class Drought(LimitPart):
    limit: float = Field(gt=0, le=1)


DROUGHT = Limit(
    name="drought",
    part=Drought,
    layer="dry_share",
    title="Dry share",
    units="of the year’s warmth",
    meaning="Share of the degree-days above 10 °C that fall on dry soil. Irrigated land has 0",
    colours=("#e0f3ef", "#5ab4ac", "#a6611a", "#543005"),
    measure=None,
    code=5,
    factor="too dry",
    colour="#6b4a1e",
    stops="drought stops it",
    learning=Learning(
        "0.25 of dry share, but at most half the way to 1",
        widened=lambda share, _, factor: np.minimum(share + 0.25 * factor, (1 + share) / 2),
        most=1,
        barren=0.9,
    ),
    variables=(RAIN, IRRIGATION),
    rainfed="rainfed_dry_share",
    allows_transient=False,
)
