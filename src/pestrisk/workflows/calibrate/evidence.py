"""Whether the finds can show a limit at all, and whether they press against each."""

import numpy as np
from scipy.spatial import KDTree

from pestrisk.feedback import InputError
from pestrisk.simd.arrays import Array
from pestrisk.workflows.calibrate.places import Places

FEWEST_CELLS = 30
NARROWEST_CLIMATE = 4  # °C of mean temperature, over the middle 90 % of the finds
REGION, CONTINENT = 500, 2500  # km around the finds' centre
WITHIN_REACH = 1000  # km of a find
MARGIN = 2  # °C, by which land must be past a limit to be clearly so
LEAST_GAIN = 0.1  # of the share of the finds over that of the land
LEAST_PAST = 0.01  # of all land
# A limit needs one of these shares: of the land within reach, clearly past it; of that past it, within reach.
CLEARLY_PAST = 0.02
TESTED = 0.1
BLOCK = 5  # degrees
REMEDY = "Add finds from the rest of its range, or state its limits in a species file."


def require_enough(finds: Places, source: str) -> None:
    if len(finds) < FEWEST_CELLS:
        raise InputError(
            f"{source}: has usable finds in {len(finds)} of the climate's cells, and limits need "
            f"{FEWEST_CELLS}. {REMEDY}"
        )
    low, high = np.quantile(finds.mean_temperature, [0.05, 0.95])
    if high - low < NARROWEST_CLIMATE:
        raise InputError(
            f"{source}: its finds come from one climate, with mean temperatures of {low:.1f} to {high:.1f} "
            f"°C, so they cannot show what the pest does not bear. {REMEDY}"
        )
    if reach(finds) < REGION:
        raise InputError(
            f"{source}: nine in ten of its finds lie within {REGION} km of one place, so their edge may be "
            f"that of a survey or of a young invasion, and not of the pest's tolerance. {REMEDY}"
        )


def require_telling(kept: float, land: float) -> None:
    """Among hundreds of limits, some fit even finds that lie at random."""
    if kept - land < LEAST_GAIN:
        raise InputError(
            f"The records press against no limit: the best range holds {kept:.0%} of their cells on "
            f"{land:.0%} of the land, as chance would. Check the finds, or give a wider climate."
        )


def reach(finds: Places) -> float:
    """The km around their centre that hold nine in ten."""
    centre = np.median(finds.in_space, axis=0)
    return float(np.quantile(np.linalg.norm(finds.in_space - centre, axis=1), 0.9))


def blocks(finds: Places) -> Array:
    return (finds.lat // BLOCK) * 360 + finds.lon // BLOCK


def within_reach(land: Places, finds: Array) -> Array:
    """Which of the land the pest could have come to from these points in space."""
    return np.isfinite(KDTree(finds).query(land.in_space, distance_upper_bound=WITHIN_REACH)[0])


def why_unknown(harsher: str, stopped: float, near: Array, past: Array, clearly_past: Array) -> str:
    """Empty if the finds press against the limit: they could have gone past it, and hardly do.

    `stopped` is the share of the finds that lies past it. The others tell of the land.
    """
    if past.mean() < LEAST_PAST or (clearly_past[near].mean() < CLEARLY_PAST and near[past].mean() < TESTED):
        return f"hardly any land within {WITHIN_REACH:,} km of the finds is {harsher} than theirs"
    return f"the finds do not thin out where land is {harsher}" if stopped > past.mean() / 2 else ""
