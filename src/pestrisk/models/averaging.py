"""A layer's values over years, draws or climates, made one as its kind asks."""

from typing import Any, Literal

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.models.shape import Layer
from pestrisk.simd.arrays import Array

FIRST_OF_JULY = 182


def combine(
    layer: Layer,
    statistic: Literal["mean", "median", "quantile"],
    values: Array,
    southern: Any,
    **options: Any,
) -> Array:
    """Numpy's `statistic` along the first axis. Classes give the commonest, or the lowest of a tie.

    Dates are taken in the days of the local season, and only where the event happens.
    """
    if layer.is_amount:
        return getattr(np, statistic)(values, axis=0, **options)
    if layer.kind == "classes":
        combined = np.argmax([(values == code).sum(axis=0) for code in range(len(layer.classes))], axis=0)
    else:
        first, ever = np.where(southern, FIRST_OF_JULY, 1), (values > 0).any(axis=0)
        days = np.where(values > 0, (values - first) % DAYS, np.nan)
        days = getattr(np, f"nan{statistic}")(np.where(ever, days, 0), axis=0, **options)
        combined = np.where(ever, (days + first - 1) % DAYS + 1, 0)
    return np.where(np.isnan(values).any(axis=0), np.nan, combined)
