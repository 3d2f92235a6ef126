"""The tiles of a run as dask tasks, and its results as a lazy Dataset."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple
from uuid import uuid4

import dask.array as da
import numpy as np
import rioxarray  # noqa: F401
import xarray as xr

from pestrisk.climate.vintage import is_today
from pestrisk.engine.dataset import as_dataset
from pestrisk.engine.job import Job
from pestrisk.engine.tally import Tally, note_lost_cells, tally
from pestrisk.engine.tile import Tile, tile_layers
from pestrisk.grid.cells import Cells, latitudes
from pestrisk.grid.indexing import span_of
from pestrisk.simd.arrays import Array

Window = tuple[slice, slice]
Consumer = Callable[[dict[str, Array] | None, Window, Tally], Any]


def tile_sizes(climate: xr.Dataset) -> tuple[tuple[int, ...], ...]:
    """The heights of its rows of tiles, and the widths of its columns."""
    return next(iter(climate.values())).data.chunks[-2:]


class ReadTile(NamedTuple):
    tile: Tile
    window: Window
    tally: Tally


def read_tiles(
    climates: Sequence[xr.Dataset], names: Sequence[str], compared: int | None, *, is_shared: bool
) -> da.Array:
    """A `ReadTile` of these variables in each block. `compared` is the climate to hold against today's."""
    first = climates[0]
    rows, columns = tile_sizes(first)
    down, across = (da.arange(sum(sizes), chunks=(sizes,)) for sizes in (rows, columns))
    variables = []
    for place, climate in enumerate(climates):
        for variable in (climate.variables[name] for name in names):
            whole_years = variable.data.rechunk((*[-1] * (variable.ndim - 2), rows, columns))
            variables += [whole_years, (*(f"{dim}{place}" for dim in variable.dims[:-2]), "y", "x")]
    return da.blockwise(
        partial(_read, names, compared, is_shared, Cells.of(first), first.y.values, first.x.values),
        "yx",
        *(down, "y", across, "x", *variables),
        concatenate=True,
        meta=np.empty((0, 0), object),
        name=f"read-{uuid4().hex}",
    )


def _read(
    names: Sequence[str],
    compared: int | None,
    is_shared: bool,
    cells: Cells,
    y: Array,
    x: Array,
    rows: Array,
    columns: Array,
    *values: Array,
) -> ReadTile:
    climates = [dict(zip(names, values[at:], strict=False)) for at in range(0, len(values), len(names))]
    window = span_of(rows), span_of(columns)
    counted = tally(climates, cells.window(*window), cells.size, compared)
    return ReadTile(Tile(climates, latitudes(x[columns], y[rows], cells.crs), is_shared), window, counted)


def map_tiles(
    work: Sequence[tuple[Job, Consumer]], climates: Sequence[xr.Dataset], planes: int | None = None
) -> da.Array:
    """Each job's `consume(layers, window, tally)` for every tile, which is read once. By (job, y, x).

    With `planes` the one job returns (plane, y, x) values, else one number for the tile.
    """
    baseline = work[0][0].scenarios[0].climate
    # Only a stored run tells how its climate stands to today's.
    compared = None if planes or is_today(climates[baseline].attrs.get("period")) else baseline
    tiles = read_tiles(
        climates,
        sorted({name for job, _ in work for name in job.variables}),
        compared,
        is_shared=len(work) > 1,
    )
    return da.blockwise(
        partial(_model, work),
        "jyx",
        *(da.arange(len(work), chunks=1), "j", tiles, "yx"),
        # Unlike the reading's, which keeps dask from fusing the two, and so from reading for each job.
        concatenate=False,
        meta=np.empty((0, 0, 0), np.float32),
        # Dask would pickle the work several times over to name it.
        name=f"tile-{uuid4().hex}",
        adjust_chunks={"j": planes} if planes else {"y": 1, "x": 1},
    )


def _model(work: Sequence[tuple[Job, Consumer]], jobs: Array, read: ReadTile) -> Any:
    job, consume = work[jobs.item()]
    return consume(tile_layers(job, read.tile), read.window, read.tally)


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
