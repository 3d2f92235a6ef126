"""The limit of drought, declared."""

from pydantic import Field

from pestrisk.climate.variables import IRRIGATION, RAIN
from pestrisk.species.limits.shape import Limit, LimitPart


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
    variables=(RAIN, IRRIGATION),
    rainfed="rainfed_dry_share",
    allows_transient=False,
)
