"""How a climate stands to today's, in sentences for every report."""

import re
from collections.abc import Iterator

import numpy as np

from pestrisk.climate.builtin import PERIOD
from pestrisk.climate.gate import reference
from pestrisk.simd.arrays import Array

# The attribute of results: the °C by which their climate lies below the built-in one, over their land.
BELOW_TODAY = "below_builtin"
RECENT_YEARS = (
    f"Recent years were warmer still than {PERIOD}: at 44–64° N, 2015–2024 was 0.56 °C above it (GISTEMP)."
)
WARMING_FROM = (
    f"Warming counts from {PERIOD}, when the world was already 0.89 °C warmer than in 1850–1900, so “+1 °C” "
    "is not that of the Paris Agreement."
)


def middle_year(period: str | None) -> float | None:
    """Of a period such as "1961–1990"."""
    years = re.findall(r"(?<!\d)[12]\d{3}(?!\d)", period or "")
    return (int(years[0]) + int(years[-1])) / 2 if years else None


def is_today(period: str | None) -> bool:
    return re.findall(r"\d+", period or "") == PERIOD.split("–")


def sums_below_today(
    means: Array, longitude: Array, latitude: Array, areas: Array | float = 1
) -> list[float]:
    """For yearly means in °C: the sum of area × shortfall, and the area for which that is known."""
    below = reference.usual_mean(longitude, latitude) - means
    return [float(np.nansum(below * areas)), float(np.sum(np.isfinite(below) * areas))]


def older_climate(period: str | None, below: float | None) -> str | None:
    """What is to be said of a climate from before today's."""
    if below is None or not (middle_year(period) or np.inf) < (middle_year(PERIOD) or 0):
        return None
    effect = ", so today’s range may be wider and its dates earlier" if below > 0.05 else ""
    return (
        f"The climate of {period} is older than today’s. Here it lies {abs(below):.1f} °C "
        f"{'below' if below >= 0 else 'above'} the built-in one of {PERIOD} on average{effect}."
    )


def vintage(period: str | None, below: float | None, *, is_warmed: bool) -> Iterator[str]:
    if older := older_climate(period, below):
        yield older
    if is_today(period):
        yield RECENT_YEARS
    if is_warmed and period:
        yield WARMING_FROM if is_today(period) else f"Warming counts from the climate of {period}."
