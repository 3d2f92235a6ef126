"""What each tile counts of its climates: the cells that get no results, and how it stands to today's."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

import numpy as np

from pestrisk.climate.variables import EXTREMES, RAIN
from pestrisk.climate.vintage import sums_below_today
from pestrisk.engine.job import Job
from pestrisk.feedback import listed, note
from pestrisk.grid.cells import Cells
from pestrisk.grid.sphere import is_lonlat
from pestrisk.simd.arrays import Array

# By name, numbers that add up over the tiles.
Tally = dict[str, list]
MOST_SAMPLED = 100_000  # cells of the whole grid


def tally(climates: Sequence[Mapping[str, Array]], cells: Cells, size: int, compared: int | None) -> Tally:
    """For `cells` of a grid of this `size`. `compared` is the climate to hold against the built-in one."""
    step = math.ceil(math.sqrt(size / MOST_SAMPLED))
    below = [] if compared is None else _below_today(climates[compared], cells, step)
    return {"lost": lost_cells(climates), "below": below}


def _below_today(climate: Mapping[str, Array], cells: Cells, step: int) -> list[float]:
    y, x = (slice(-each.start % step, None, step) for each in (cells.rows, cells.columns))
    low, high = (climate[name].reshape(-1, *cells.shape)[:, y, x] for name in EXTREMES)
    rows, columns = np.meshgrid(np.array(cells.rows)[y], np.array(cells.columns)[x], indexing="ij")
    longitude, latitude = cells.degrees(rows, columns)
    areas = np.cos(np.radians(latitude)) if is_lonlat(cells.crs) else 1
    return sums_below_today((low + high).mean(axis=0) / 2, longitude, latitude, areas)


def lost_cells(climates: Sequence[Mapping[str, Array]]) -> list[int]:
    """The cells that the run's own climate has only in part; then its whole ones that each other lacks."""
    totals = (reduce(np.add, _tested(climate)) for climate in climates)
    absent = [np.isnan(total).reshape(-1, *total.shape[-2:]) for total in totals]
    whole = ~absent[0].any(axis=0)
    losses = [~whole & ~absent[0].all(axis=0), *(whole & each.any(axis=0) for each in absent[1:])]
    return [int(each.sum()) for each in losses]


def _tested(climate: Mapping[str, Array]) -> Iterator[Array]:
    """A cell that has no rain at all keeps its results."""
    for name, values in climate.items():
        yield (
            np.where(np.isnan(values).all(axis=(*range(values.ndim - 2),)), 0, values)
            if name == RAIN
            else values
        )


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
