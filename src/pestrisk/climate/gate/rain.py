"""Whether rain can be that of its place, or is in other units than it says."""

# Mm a year. Where the normals give less, any drought is real: a desert's zeros are data.
DESERT = 250
# Real years and real maps stay within these factors of the normals. A slip of units is tenfold or more.
MOST_TIMES = 5
LEAST_SHARE = 1 / 8
# Mm a year, added to the normals, as one storm may bring a desert many years' rain.
STORM = 50


def wrong_rain(found: float, normal: float) -> str | None:
    """Both are mm a year, at the same places. `normal` may be NaN."""
    if found > MOST_TIMES * (normal + STORM) or (normal > DESERT and found < LEAST_SHARE * normal):
        return (
            f"has {found:,.4g} mm of rain a year, where {normal:,.0f} is normal. Give the right units with "
            "--rain-units, such as mm for a month's or a day's total, mm/day, or m."
        )
    return None
