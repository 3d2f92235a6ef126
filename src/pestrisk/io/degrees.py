"""The one rule for a map that states no projection."""

from collections.abc import Sequence

import numpy as np

from pestrisk.feedback import InputError, note


def require_degrees(
    bounds: Sequence, name: object, *, is_stated: object, remedy: str = "Set its coordinate system in a GIS."
) -> None:
    """`bounds` are x, y, x and y. The cells on a grid's edge may reach a little beyond the globe."""
    if not (np.abs(bounds) <= (361, 91) * 2).all():
        raise InputError(
            f"{name}: lies at {np.round(bounds)}, which are not degrees, and names no projection. {remedy}"
        )
    if not is_stated:
        note(f"{name}: has no coordinate system, so read as longitude and latitude.")
