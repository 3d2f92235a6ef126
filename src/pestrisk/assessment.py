"""A whole run: settings in, a folder of results out."""

import hashlib
import math
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from pestrisk.climates import USUAL_TILE, Climates, open_climates
from pestrisk.engine.job import Job, plan
from pestrisk.engine.lazy import as_dataset, map_tiles
from pestrisk.engine.schedule import cluster_client, compute_tiles, default_workers
from pestrisk.errors import InputError
from pestrisk.feedback import collected_notes, note, progress
from pestrisk.files.folder import output_folder, require_unused
from pestrisk.grid.regrid import load_grid
from pestrisk.output.space import require_space
from pestrisk.output.store import TileStore
from pestrisk.presentation import Presentation
from pestrisk.provenance import note_changes, provenance
from pestrisk.scenario import Settings
from pestrisk.species import load_species

# These bear on the files made from the layers, not on the layers.
PRESENTATION_KEYS = {"formats", "records", "zones", "zone_field"}


def assess(
    settings: Settings, out: Path, *, workers: int | None, scheduler: str | None, overwrite: bool
) -> None:
    """Write the results to `out`, going on from the tiles of an interrupted run of the same job."""
    workers = workers or default_workers()
    with (
        collected_notes() as notes,
        output_folder(out.absolute(), overwrite=overwrite, resumable=True) as folder,
        cluster_client(scheduler) as client,
    ):
        species = load_species(settings.species)
        grid = load_grid(Path(settings.grid)) if isinstance(settings.grid, str) else settings.grid
        settings = settings.model_copy(update={"species": species, "grid": grid})
        climates = open_climates(settings, settings.all_scenarios())
        presentation = Presentation.read(settings, climates.region.geometry if climates.region else None)
        job = plan(species, settings, climates.of_scenario, climates.years)
        if not overwrite:
            rasters = [f"{scenario}/{layer}.tif" for scenario in job.labels for layer in job.layer_shapes()]
            require_unused(folder, ["results.zarr", "summary.csv", *rasters])
        made_from = provenance([*climates.files, *presentation.files], workers)
        if settings.provenance:
            note_changes(settings.provenance, made_from)
        settings = settings.model_copy(update={"provenance": made_from})
        store = TileStore(folder, _fingerprint(settings, climates))
        store.prepare(_template(job, climates), overwrite=overwrite)
        _fill(store, job, climates, settings, workers, client)
        presentation.write(store.open(), folder, settings, notes, workers)
        if "zarr" in settings.formats:
            store.path.replace(folder / store.path.name)


def _fingerprint(settings: Settings, climates: Climates) -> str:
    tile = climates.datasets[0].tmin.data.chunksize
    described = settings.model_dump_json(exclude=PRESENTATION_KEYS) + repr(tile)
    return hashlib.sha256(described.encode()).hexdigest()[:16]


def _template(job: Job, climates: Climates) -> xr.Dataset:
    rows, columns = climates.datasets[0].tmin.data.chunks[-2:]
    # Each chunk costs time to write and to read, so a small tile's scenarios share one.
    apart = rows[0] * columns[0] > USUAL_TILE**2
    blank = {
        name: da.empty(
            (*shape, sum(rows), sum(columns)),
            chunks=(*(1 if apart else size for size in shape), rows, columns),
            dtype=np.float32,
        )
        for name, shape in job.layer_shapes().items()
    }
    template = as_dataset(job, climates.datasets, blank)
    if preview := template.attrs.get("preview"):
        note(preview)
    return template


def _fill(
    store: TileStore, job: Job, climates: Climates, settings: Settings, workers: int, client: Any
) -> None:
    first = climates.datasets[0]
    rows, columns = first.tmin.data.chunks[-2:]
    done, tiles = store.done(), list(np.ndindex(len(rows), len(columns)))
    wanted = [(i, j) for i, j in tiles if (i * rows[0], j * columns[0]) not in done]
    planes = sum(map(math.prod, job.layer_shapes().values()))
    try:
        require_space(store.folder, first, planes, settings.formats, len(done) / len(tiles))
        if done:
            note(f"Resuming: {len(done)} of {len(tiles)} tiles were already done.")
        with progress("Modelling", len(wanted)) as advance:
            compute_tiles(map_tiles(job, climates.datasets, store.write), wanted, advance, workers, client)
        if not any(store.done().values()):
            raise InputError(
                f"The region ({settings.region or 'the whole climate'}) has no land cell with data in every "
                "month. Check --region (a box is west,south,east,north) and any --mask."
            )
    except InputError:
        # The mended command will be another job, which these tiles must not stand in the way of.
        if not done:
            store.discard()
        raise
