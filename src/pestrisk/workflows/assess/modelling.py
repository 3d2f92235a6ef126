"""The stores of one or several species, filled in one pass over the climate."""

import hashlib
import math
from collections.abc import Callable, Collection, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from pestrisk.climate.alignment import Climates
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
    """It goes on from the tiles of an interrupted run of the same job, whatever its formats or workers."""
    asked = settings.model_dump_json(exclude=set(Presenting.model_fields))
    rows, columns = tile = tile_sizes(climates.datasets[0])
    fingerprint = hashlib.sha256(f"{asked}{job.attributes}{tile!r}".encode()).hexdigest()[:16]
    return TileStore(
        folder, fingerprint, job.layer_shapes(), (sum(rows), sum(columns)), (rows[0], columns[0])
    )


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
    wanted = [
        (at, i, j)
        for at, own in enumerate(begun)
        for i, j in tiles
        if (i * rows[0], j * columns[0]) not in own
    ]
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
