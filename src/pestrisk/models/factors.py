"""The classes of `limiting_factor`. Results store their numbers, so those never change."""

from dataclasses import replace
from functools import cache

from pestrisk.models.shape import Layer
from pestrisk.species.limits import LIMITS, Limit

TOO_COOL = 1
TOO_HOT = 4
TOO_WET = 6
# Those that are no limit's, with their names and colours.
NO_GROWTH = {
    TOO_COOL: ("too cool to grow", "#8fcdf0"),
    TOO_HOT: ("too hot to grow", "#f5c04a"),
    TOO_WET: ("too wet", "#009e73"),
}


def with_factors(layer: Layer) -> Layer:
    """A number that no limit has taken is a class without a name."""
    return _with_factors(layer, *LIMITS)


@cache
def _with_factors(layer: Layer, *limits: Limit) -> Layer:
    factors = NO_GROWTH | {limit.code: (limit.factor, limit.colour) for limit in limits}
    names, colours = zip(
        *(factors.get(code + 1, ("", "#ffffff")) for code in range(max(factors))), strict=True
    )
    # A tint of the red that suitable land has on other maps, as the full one is too near that of heat.
    layer = replace(layer, zero_colour="#fbd0cb", zero_label="none: suitable")
    return replace(layer, kind="classes", classes=("none", *names), colours=colours)
