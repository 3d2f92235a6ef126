"""Climates that stay in memory, with their models' last layers, for one job after another."""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import dask.threaded
import numpy as np
import xarray as xr

from pestrisk.engine.dataset import as_dataset
from pestrisk.engine.job import Job
from pestrisk.engine.schedule import default_workers
from pestrisk.engine.tally import note_lost_cells
from pestrisk.engine.tasks import ReadTile, read_tiles
from pestrisk.engine.tile import tile_layers
from pestrisk.feedback import progress, require_at_most

MOST_VALUES = 200_000_000  # of the climates, and of a job's layers
REMEDY = "Choose a smaller region or a coarser grid, or use `risk`, which holds a few tiles at a time."


class HeldClimates:
    def __init__(self, climates: Sequence[xr.Dataset]) -> None:
        size = sum(each.size for climate in climates for each in climate.values())
        require_at_most(MOST_VALUES, size, "values", "A climate that is held in memory", REMEDY)
        self.climates = climates
        tiles = read_tiles(climates, list(map(str, climates[0])), None, is_shared=True)
        keys = [(tiles.name, *each) for each in np.ndindex(tiles.numblocks)]
        self.tiles: Sequence[ReadTile] = dask.threaded.get(tiles.__dask_optimize__(tiles.dask, keys), keys)
        self.lost = np.sum([each.tally["lost"] for each in self.tiles], axis=0).tolist()

    def results(self, job: Job) -> xr.Dataset:
        grid = self.climates[0]["tmin"].shape[-2:]
        shapes = {name: (*shape, *grid) for name, shape in job.layer_shapes().items()}
        require_at_most(MOST_VALUES, sum(map(math.prod, shapes.values())), "values", "The layers", REMEDY)
        arrays = {name: np.empty(shape, np.float32) for name, shape in shapes.items()}

        def fill(read: ReadTile) -> None:
            layers = tile_layers(job, read.tile)
            for name, values in arrays.items():
                values[..., *read.window] = layers[name] if layers else np.nan

        with (
            ThreadPoolExecutor(default_workers()) as pool,
            progress("Modelling", len(self.tiles), bar=False) as advance,
        ):
            for _ in pool.map(fill, self.tiles):
                advance(1)
        note_lost_cells(job, self.lost, None)
        self.lost = []
        return as_dataset(job, self.climates, arrays)
