"""The cells that get no results though a climate has data for them, so that none vanishes without a word."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from pestrisk.engine.job import Job
from pestrisk.feedback import listed, note
from pestrisk.simd.arrays import Array


def lost_cells(climates: Sequence[Mapping[str, Array]]) -> list[int]:
    """The cells that the run's own climate has only in part; then its whole ones that each other lacks."""
    totals = (reduce(np.add, climate.values()) for climate in climates)
    absent = [np.isnan(total).reshape(-1, *total.shape[-2:]) for total in totals]
    whole = ~absent[0].any(axis=0)
    losses = [~whole & ~absent[0].all(axis=0), *(whole & each.any(axis=0) for each in absent[1:])]
    return [int(each.sum()) for each in losses]


def note_lost_cells(job: Job, lost: Sequence[int], mapped: int | None) -> None:
    """`lost` are the sums of `lost_cells` over a run with `mapped` cells, or one tile's without."""
    for climate, cells in enumerate(lost):
        if not cells:
            continue
        total = (mapped or 0) + (0 if climate else cells)
        some = "Some cells" if mapped is None else f"{cells:,} of {total:,} cells"
        if climate:
            names = listed([f"'{each.name}'" for each in job.scenarios if each.climate == climate])
            note(
                f"{some} lack data in the climate of {names}, and have no results there. "
                "Its areas are smaller by those cells, so compare its shares with the baseline's."
            )
        else:
            note(
                f"{some} lack some months or days, and are left out of the maps and the areas. "
                "To keep them, fill the gaps, or use a period that has none."
            )
