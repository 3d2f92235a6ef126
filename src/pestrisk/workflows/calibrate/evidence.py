"""Whether the records can show a limit at all, and how far they can be trusted."""

import numpy as np

from pestrisk.feedback import InputError
from pestrisk.grid.cells import in_space
from pestrisk.simd.arrays import Array
from pestrisk.workflows.calibrate.samples import Sample

FEWEST_CELLS = 30
FEWEST_AREAS = 5
LOCAL, CONTINENT = 100, 2500  # km around the records' centre
BLOCK = 5  # degrees
# A list keeps fewer, as it counts greenhouses and migrants, and so its margins are wider.
SHARE_OF_CELLS, SHARE_OF_AREAS = 0.95, 0.85
WIDER_FOR_AREAS = 1.3
ENOUGH_BLOCKS = 25  # finds in fewer get wider margins
LEAST_GAIN = 0.1  # of the share of the records over that of the land
REMEDY = "Add more of its range, as finds or as a list of countries and states."
MATCH = "`pestrisk match` compares climates, and needs no more than these."


def require_enough(samples: list[Sample], source: str) -> None:
    """Finds or a list that are too few by themselves may still widen what the other teaches."""
    if all(faults := [_fault(sample) for sample in samples]):
        raise InputError(f"{source}: {', and '.join(faults)}. {REMEDY} {MATCH}")


def _fault(sample: Sample) -> str:
    count = len(sample.members)
    if sample.is_list:
        return (
            f"has {count} of the {FEWEST_AREAS} listed areas that limits need" if count < FEWEST_AREAS else ""
        )
    if count < FEWEST_CELLS:
        return f"has usable finds in {count} of the climate's cells, where limits need {FEWEST_CELLS}"
    if reach([sample]) < LOCAL:
        return f"has nine in ten of its finds within {LOCAL} km of one place, which shows no tolerance"
    return ""


def require_telling(kept: float, land: float) -> None:
    """Even records that lie at random have percentiles."""
    if kept - land < LEAST_GAIN:
        raise InputError(
            f"The records press against no limit: without a margin, their range holds {kept:.0%} of them on "
            f"{land:.0%} of the land, as chance would. Check the records, or give a wider climate."
        )


def reach(samples: list[Sample]) -> float:
    """The km around their centre that hold nine in ten."""
    points = np.vstack([in_space(*each.members[["lon", "lat"]].to_numpy().T) for each in samples])
    return float(np.quantile(np.linalg.norm(points - np.median(points, axis=0), axis=1), 0.9))


def blocks(sample: Sample) -> Array:
    """Each member's block, numbered from 0. Neighbours tell much the same."""
    corners = sample.members[["lon", "lat"]].to_numpy() // BLOCK
    return np.unique(corners @ [1, 360], return_inverse=True)[1]


def usual_share(sample: Sample) -> float:
    return SHARE_OF_AREAS if sample.is_list else SHARE_OF_CELLS


def margin_factor(sample: Sample) -> float:
    if sample.is_list:
        return WIDER_FOR_AREAS
    return max(1, (ENOUGH_BLOCKS / (blocks(sample).max() + 1)) ** 0.25)
