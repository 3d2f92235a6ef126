"""The stores of one or several species, filled in one pass over the climate."""

import hashlib
import math
from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from pestrisk.climate.alignment import USUAL_TILE, Climates
from pestrisk.engine.dataset import as_dataset
from pestrisk.engine.job import Job
from pestrisk.engine.schedule import compute_tiles
from pestrisk.engine.second_compiler import second_compiler
from pestrisk.engine.tally import note_lost_cells
from pestrisk.engine.tasks import map_tiles, tile_sizes
from pestrisk.feedback import InputError, note, progress
from pestrisk.output.disk_space import require_space
from pestrisk.results.store import TileStore
from pestrisk.settings.schema import Presenting, Settings


def store_for(settings: Settings, job: Job, climates: Climates, folder: Path) -> TileStore:
    """It goes on from the tiles of an interrupted run of the same job."""
    asked = settings.model_dump_json(exclude=set(Presenting.model_fields))
    tile = tile_sizes(climates.datasets[0])
    return TileStore(folder, hashlib.sha256(f"{asked}{job.attributes}{tile!r}".encode()).hexdigest()[:16])


def blank_results(job: Job, climates: Climates) -> xr.Dataset:
    rows, columns = tile_sizes(climates.datasets[0])
    # Each chunk costs time to write and to read, so a small tile's scenarios share one.
    apart = rows[0] * columns[0] > USUAL_TILE**2

    @cache
    def blank(shape: tuple[int, ...]) -> da.Array:
        chunks = (*(1 if apart else size for size in shape), rows, columns)
        return da.empty((*shape, sum(rows), sum(columns)), chunks=chunks, dtype=np.float32)

    arrays = {name: blank(shape) for name, shape in job.layer_shapes().items()}
    return as_dataset(job, climates.datasets, arrays)


def fill(
    work: Sequence[tuple[Job, TileStore]],
    climates: Climates,
    formats: Collection[str],
    workers: int,
    client: Any,
    under_way: Callable[[], None],
) -> None:
    """`under_way` is called after each tile with data, by when the models have been loaded or compiled."""
    first = climates.datasets[0]
    (job, store) = work[0]
    rows, columns = tile_sizes(first)
    begun = [set(each.done()) for _, each in work]
    done = set.intersection(*begun)
    tiles = list(np.ndindex(len(rows), len(columns)))
    wanted = [(i, j) for i, j in tiles if (i * rows[0], j * columns[0]) not in done]
    planes = sum(math.prod(shape) for each, _ in work for shape in each.layer_shapes().values())
    try:
        require_space(store.folder, first, planes, formats, len(done) / len(tiles))
        if done:
            note(f"Resuming: {len(done)} of {len(tiles)} tiles were already done.")
        compiler = second_compiler(job.species, job.models) if workers > 1 else nullcontext()
        with progress("Modelling", len(wanted)) as advance, compiler:

            def on_done(cells: np.ndarray) -> None:
                advance(1)
                if cells.any():
                    under_way()

            tasks = map_tiles([(each, its.write) for each, its in work], climates.datasets)
            compute_tiles(tasks, wanted, on_done, workers, client)
        note_lost_cells(job, list(map(int, store.total("lost"))), mapped := sum(store.done().values()))
        if not mapped:
            region = climates.region.name if climates.region else "the whole climate"
            raise InputError(
                f"The region ({region}) has no land cell with data in every "
                "month or day. Check --region (a box is west,south,east,north) and any --mask. "
                "--trust-climate keeps a climate's values at sea."
            )
    except InputError:
        # The mended command will be another job, which these tiles must not stand in the way of.
        for (_, each), had_tiles in zip(work, begun, strict=True):
            if not had_tiles:
                each.discard()
        raise
