"""Whether a climate lies where it says: its land on land, and its warm parts where the Earth is warm."""

from collections.abc import Iterator

import numpy as np

from pestrisk.climate.gate import reference
from pestrisk.climate.gate.sample import Sample
from pestrisk.grid.cells import KM_PER_DEGREE, side_km
from pestrisk.grid.sphere import is_lonlat
from pestrisk.simd.arrays import Array

# How far from a coast the open sea begins, in degrees; and the least daily range of land, in °C.
OFFSHORE = 0.5
LAND_RANGE = 4.5
# Sea ice has the daily range of land.
ICE_LATITUDE = 60
# Shares of the sample in the open sea: so much is refused, and so much if a turn of the map would mend it.
MOSTLY_AT_SEA = 0.6
PARTLY_AT_SEA = 0.08
# The share of a grid that is open sea with values, from which it is no grid of land alone.
SEA_FILLED = 0.03
# An atoll that the reference lacks has fewer cells.
FEWEST_CELLS = 30
# A map is turned if, turned back, it follows the reference this closely and misses it so many times less.
CLOSE = 0.9
TIMES_BETTER = 2.5
LEAST_MISS = 1.0
REMEDY = "Look at it in a GIS, and correct the files or name the right system with --crs."


def land_in_the_sea(sample: Sample) -> str | None:
    is_land = np.nan_to_num(sample.high - sample.low).mean(axis=0) >= LAND_RANGE
    if is_land.sum() < max(FEWEST_CELLS, is_land.size / 4):
        return None

    def share_at_sea(longitude: Array, latitude: Array) -> float:
        off_globe = ~(np.abs(latitude) <= 90)
        at_sea = _in_open_sea(sample, longitude, latitude) & (np.abs(latitude) < ICE_LATITUDE)
        return (off_globe | at_sea)[is_land].mean()

    if (share := share_at_sea(*sample.places)) < PARTLY_AT_SEA:
        return None
    turns = {fault: share_at_sea(*moved) for fault, moved in _turns(sample)}
    fault = min(turns, key=turns.__getitem__)
    is_mended = turns[fault] < share / 20
    if share < MOSTLY_AT_SEA and not is_mended:
        return None
    cause = f"It seems that {fault}" if is_mended else "Its coordinates or its projection seem wrong"
    return (
        f"{share:.0%} of the cells sampled have the temperatures of land, but lie in the open sea. {cause}. "
        + REMEDY
    )


def covers_sea(sample: Sample) -> bool:
    """Whether it has values for the sea beside its land, as a reanalysis has."""
    at_sea = _in_open_sea(sample, *sample.places)
    # Atolls that the reference lacks fill little of their grid.
    return not at_sea.all() and (sample.filled == 1 or at_sea.mean() * sample.filled > SEA_FILLED)


def _in_open_sea(sample: Sample, longitude: Array, latitude: Array) -> Array:
    return reference.in_open_sea(longitude, latitude, OFFSHORE + side_km(sample.grid) / KM_PER_DEGREE / 2)


def turned_map(sample: Sample) -> str | None:
    warmth = sample.high[[0, len(sample.steps) // 2]] if len(sample.steps) == 12 else sample.high
    warmth = warmth.mean(axis=0, dtype=float)

    def fit(longitude: Array, latitude: Array) -> tuple[float, float]:
        """The correlation with the reference, and the scatter about it in °C."""
        known = reference.usual_maxima(longitude, latitude)
        both = np.isfinite(known + warmth)
        if both.sum() < FEWEST_CELLS or not (np.ptp(known[both]) and np.ptp(warmth[both])):
            return np.nan, np.nan
        return np.corrcoef(known[both], warmth[both])[0, 1], np.std(known[both] - warmth[both])

    likeness, miss = fit(*sample.places)
    if not miss >= LEAST_MISS or likeness > 0.98:
        return None
    for fault, moved in _turns(sample):
        likeness, turned_miss = fit(*moved)
        if likeness > CLOSE and miss > TIMES_BETTER * turned_miss:
            return f"is not warm and cold where the Earth is. It seems that {fault}. {REMEDY}"
    return None


def _turns(sample: Sample) -> Iterator[tuple[str, tuple]]:
    """The usual slips, each with the places that would be right."""
    grid = sample.grid
    yield "its rows are upside down", grid.degrees(grid.rows[-1] - sample.rows, sample.columns)
    yield "its columns are mirrored", grid.degrees(sample.rows, grid.columns[-1] - sample.columns)
    if is_lonlat(grid.crs) and grid.transform.a * len(grid.columns) > 350:
        longitude, latitude = sample.places
        yield "its longitudes are 180° off", (longitude + 180, latitude)
