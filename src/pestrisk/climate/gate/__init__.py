"""The one check of every climate: can this be the Earth?

It knows no format and no service, and looks only at a sample in °C. It stops a run only for what no real
place shows, so a climate that is merely some degrees warmer, colder or flatter than today's passes.

The sample has up to 3,000 cells, and 24 days of a daily series. In normals, even a shift of one month is
refused. benchmarks/gate.py measures the check: it refuses none of 8,000 random squares of WorldClim 1.4 and
CRU, and 57 to 99 % of the 10° squares that have a fault put in. It does refuse some cells of CRU in Vietnam
if they are given alone. It misses most faults where seasons are weak, and a shifted grid that stays on land.
"""

import numpy as np

from pestrisk.climate.gate import reference
from pestrisk.climate.gate.land import land_in_the_sea, turned_map
from pestrisk.climate.gate.months import jump, wrong_seasons
from pestrisk.climate.gate.sample import Sample
from pestrisk.climate.gate.warmth import wrong_range, wrong_warmth
from pestrisk.feedback import InputError

# Beyond this latitude, real climatologies differ on the daily range by 20 °C.
ICE_SHEETS = 67


def refuse(place: str, fault: str | None) -> None:
    if fault:
        raise InputError(f"{place}: {fault} If it is right as it is, add --trust-climate.")


def fault_of(sample: Sample) -> str | None:
    """What shows that a climate lies in the wrong place, or that its months or units are wrong."""
    # A grid that is filled to its edges may cover any sea.
    if fault := (sample.filled < 1 and land_in_the_sea(sample)) or turned_map(sample):
        return fault
    longitude, latitude = sample.places
    whole = np.isfinite(sample.low + sample.high + latitude).all(axis=0)
    if not whole.any():
        return None
    low = sample.low[:, whole].astype(float)
    high = sample.high[:, whole].astype(float)
    longitude = longitude[whole]
    latitude = latitude[whole]
    of_days = len(sample.steps) > 12
    means = ((low + high) / 2).reshape(12, -1, whole.sum()).mean(axis=1)
    # Dates and units are wrong everywhere or nowhere, so the reference's block with most season is enough.
    rows, columns = reference.cells_at(longitude, latitude)
    blocks = rows // reference.BLOCK * reference.COLUMNS + columns // reference.BLOCK
    chosen = blocks == np.bincount(blocks, 1e-6 + np.ptp(means, axis=0) ** 2).argmax()
    normal_low, normal_high = reference.normals(longitude[chosen], latitude[chosen])
    means = means[:, chosen]
    normal = (normal_low + normal_high) / 2
    fault = wrong_seasons(means, normal, latitude[chosen], of_days) or wrong_warmth(
        (means - normal).mean(axis=0)
    )
    if fault or of_days:
        return fault
    usual_range = np.where(np.abs(latitude[chosen]) < ICE_SHEETS, normal_high - normal_low, np.nan)
    return jump(low, "tmin") or jump(high, "tmax") or wrong_range((high - low)[:, chosen], usual_range)
