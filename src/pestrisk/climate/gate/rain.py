"""Whether rain can be that of its place, or is in other units than it says.

Yearly rain is refused if it is more than 250 mm above five times the normal, or under an eighth of a normal
that exceeds 250 mm. So the check cannot tell that rain is too low in dry land. It wrongly refuses the true
rain of about 2 in 1,000 of WMO's stations.
"""

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.climate.gate import reference
from pestrisk.climate.gate.sample import Sample
from pestrisk.climate.joining.arrays import totals
from pestrisk.climate.joining.series import Series
from pestrisk.climate.variables import Unit
from pestrisk.simd.arrays import Array

# Mm a year. Where the normals give less, any drought is real: a desert's zeros are data.
DESERT = 250
# Real years and real maps stay within these factors of the normals. A slip of units is tenfold or more.
MOST_TIMES = 5
LEAST_SHARE = 1 / 8
# Mm a year, added to the normals, as one storm may bring a desert many years' rain.
STORM = 50
# A sample of single days may miss a year's rain by chance, though seldom by this factor.
CHANCE = 3
# Mm. Packing moves an hour's rain by less.
NOISE = 0.01
RUNNING_TOTAL = "seldom falls back, as a running total. Give each step's own."


def rain_fault(rain: Array, sample: Sample, series: Series, unit: Unit) -> str | None:
    """`rain` is the sample's, in mm by (step, cell)."""
    if _hours_add_up(rain, sample, series, unit):
        return f"its hours' rain {RUNNING_TOTAL} ERA5-Land's is such, and --rain can give another."
    normal = reference.usual_rain(*sample.places).sum(axis=0)
    known = np.isfinite(rain.sum(axis=0) + normal)
    if not known.any():
        return None
    found = rain[:, known].mean() * (DAYS if series.years else 12)
    if series.years and not 1 / CHANCE < found / (normal[known].mean() + 1) < CHANCE:
        # A whole year, in the row that has most rain.
        known &= sample.rows == np.bincount(sample.rows, np.where(known, normal + 1, 0)).argmax()
        days = np.arange(DAYS)
        stored = series.stored(days, sample.rows[known][:1], np.sort(sample.columns[known]))
        found = np.nanmean(totals(stored, series, unit, days)) * DAYS
    return wrong_rain(found, normal[known].mean())


def _hours_add_up(rain: Array, sample: Sample, series: Series, unit: Unit) -> bool:
    """Judged in the wettest cell of each sampled day, as a desert's running totals sum to plausible rain."""
    if not series.hours:
        return False
    # Midnight's value ends the day before.
    days = series.hours.layers[series.places[sample.steps, 0], 1:]
    changes = []
    for layers, cell in zip(days, np.nan_to_num(rain).argmax(axis=1), strict=True):
        stored = series.read_layers(np.unique(layers), sample.rows[[cell]], sample.columns[[cell]])
        hours = unit.convert(stored.ravel())
        changes.extend(np.diff(hours)[hours[:-1] > NOISE])
    return is_running_total(np.where(np.abs(changes) > NOISE, changes, 0))


def is_running_total(changes: Array) -> bool:
    """`changes` are those from each wet step to the next."""
    falls = (changes < 0).sum()
    return falls < 0.2 * len(changes) and (changes > 0).sum() > 1.5 * falls + 5


def wrong_rain(found: float, normal: float) -> str | None:
    """Both are mm a year, at the same places. `normal` may be NaN."""
    if found > MOST_TIMES * (normal + STORM) or (normal > DESERT and found < LEAST_SHARE * normal):
        amount = f"{found:,.0f}" if found > 10 else f"{found:.2g}"
        return (
            f"has {amount} mm of rain a year, where {normal:,.0f} is normal. Give the right units with "
            "--rain-units, such as mm for a month's or a day's total, mm/day, or m."
        )
    return None
