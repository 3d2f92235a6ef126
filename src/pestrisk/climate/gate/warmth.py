"""Whether temperatures can be those of their place: in the right units, and means of the days' extremes."""

import numpy as np

from pestrisk.simd.arrays import Array

# °C. A future seldom lies so far from today's normals, and a slip between °F and °C mostly goes further.
FURTHEST = 15
# °C from night to day. Monthly records lie further apart than the first, and than the normals by the second.
WIDE_RANGE = 17
WIDER_BY = 8
# The share of monthly means that flaws of single cells may reverse.
MOST_CROSSED = 0.05


def wrong_warmth(gaps: Array, furthest: float = FURTHEST) -> str | None:
    """`gaps` are the °C by which cells lie above the normals of their places, or NaN."""
    known = gaps[np.isfinite(gaps)]
    if not known.size or abs(gap := float(np.median(known))) <= furthest:
        return None
    return (
        f"is {abs(gap):.0f} °C {'warmer' if gap > 0 else 'colder'} than the normals of its place. "
        "Check the place, and give the right units with --units."
    )


def wrong_range(ranges: Array, normal: Array) -> str | None:
    """Both are monthly maxima less minima, by month and any cells. `normal` may have NaN."""
    if not ranges.any():
        return "its minima and maxima are equal. Give the means of the days' lowest and highest temperatures."
    if (crossed := np.mean(ranges < 0)) > MOST_CROSSED:
        return f"its minima lie above its maxima in {crossed:.0%} of the values sampled. Check their names."
    if not (known := np.isfinite(normal)).any():
        return None
    found = np.median(ranges[known])
    usual = np.median(normal[known])
    if found <= max(WIDE_RANGE, usual + WIDER_BY):
        return None
    return (
        f"has {found:.0f} °C from night to day, where {usual:.0f} is normal, so it seems to hold each "
        "month's coldest and hottest day. Give the monthly means of the daily minima and maxima."
    )
