"""The tiles of a run as dask tasks, and its results as a lazy Dataset."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
import rioxarray  # noqa: F401
import xarray as xr

from pestrisk.climate.vintage import is_today
from pestrisk.engine.dataset import as_dataset
from pestrisk.engine.job import Job
from pestrisk.engine.tally import Tally, note_lost_cells, tally
from pestrisk.engine.tile import tile_layers
from pestrisk.grid.cells import Cells, latitudes
from pestrisk.grid.indexing import span_of
from pestrisk.simd.arrays import Array

Window = tuple[slice, slice]
Consumer = Callable[[dict[str, Array] | None, Window, Tally], Any]


def tile_sizes(climate: xr.Dataset) -> tuple[tuple[int, ...], ...]:
    """The heights of its rows of tiles, and the widths of its columns."""
    return next(iter(climate.values())).data.chunks[-2:]


def map_tiles(
    work: Sequence[tuple[Job, Consumer]], climates: Sequence[xr.Dataset], planes: int | None = None
) -> da.Array:
    """Each job's `consume(layers, window, tally)` for every tile, in the one task that reads the tile.

    With `planes` the last returns (plane, y, x) values, else one number for the tile.
    """
    first = climates[0]
    names = sorted({name for job, _ in work for name in job.variables})
    rows, columns = tile_sizes(first)
    down, across = (da.arange(sum(sizes), chunks=(sizes,)) for sizes in (rows, columns))
    variables = []
    for place, climate in enumerate(climates):
        for variable in climate[names].values():
            whole_years = variable.data.rechunk((*[-1] * (variable.ndim - 2), rows, columns))
            variables += [whole_years, (*(f"{dim}{place}" for dim in variable.dims[:-2]), "y", "x")]
    shape: dict[str, Any] = {"new_axes": {"p": planes}} if planes else {"adjust_chunks": {"y": 1, "x": 1}}
    baseline = work[0][0].scenarios[0].climate
    # Only a stored run tells how its climate stands to today's.
    compared = None if planes or is_today(climates[baseline].attrs.get("period")) else baseline
    return da.blockwise(
        partial(_tile, work, names, compared, Cells.of(first), first.y.values, first.x.values),
        "pyx" if planes else "yx",
        *(down, "y", across, "x", *variables),
        concatenate=True,
        meta=np.empty((0,) * (3 if planes else 2), np.float32),
        token="tile",
        **shape,
    )


def _tile(
    work: Sequence[tuple[Job, Consumer]],
    names: Sequence[str],
    compared: int | None,
    cells: Cells,
    y: Array,
    x: Array,
    rows: Array,
    columns: Array,
    *values: Array,
) -> Any:
    climates = [dict(zip(names, values[at:], strict=False)) for at in range(0, len(values), len(names))]
    latitude = latitudes(x[columns], y[rows], cells.crs)
    window = span_of(rows), span_of(columns)
    counted = tally(climates, cells.window(*window), compared)
    for job, consume in work:
        outcome = consume(tile_layers(job, climates, latitude), window, counted)
    return outcome


def _stacked(
    job: Job, planes: int, told: set[int], layers: dict[str, Array] | None, window: Window, counted: Tally
) -> Array:
    """`told` are the climates whose lost cells an earlier tile has noted."""
    lost = counted["lost"]
    note_lost_cells(job, [0 if climate in told else cells for climate, cells in enumerate(lost)], None)
    told.update(np.flatnonzero(lost).tolist())
    shape = [side.stop - side.start for side in window]
    if layers is None:
        return np.full((planes, *shape), np.nan, np.float32)
    return np.concatenate([values.reshape(-1, *shape) for values in layers.values()])


def lazy_results(job: Job, climates: Sequence[xr.Dataset]) -> xr.Dataset:
    shapes = job.layer_shapes()
    planes = sum(map(math.prod, shapes.values()))
    stack = map_tiles([(job, partial(_stacked, job, planes, set()))], climates, planes)
    arrays = {}
    start = 0
    for name, shape in shapes.items():
        arrays[name] = stack[start : start + math.prod(shape)].reshape(*shape, *stack.shape[1:])
        start += math.prod(shape)
    return as_dataset(job, climates, arrays)
