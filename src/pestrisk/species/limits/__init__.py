"""The limits that a species may have. Every other part loops over `LIMITS`, and names none."""

from pestrisk.species.limits.drought import DROUGHT
from pestrisk.species.limits.shape import Limit
from pestrisk.species.limits.stress import COLD, HEAT
from pestrisk.species.limits.winter import WINTER

LIMITS = [COLD, HEAT, DROUGHT, WINTER]


def limit_of(layer: str) -> Limit:
    return {limit.layer: limit for limit in LIMITS}[layer]
