"""Cells with their climate, such as a sample of all land."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np
import xarray as xr

from pestrisk.climate.alignment import Climates
from pestrisk.climate.dates import DAYS
from pestrisk.climate.variables import IRRIGATION, RAIN
from pestrisk.engine.batch import Batch, batch_layers
from pestrisk.engine.job import Job
from pestrisk.engine.tile import CELL_YEARS_AT_ONCE
from pestrisk.feedback import withheld_notes
from pestrisk.grid.cells import Cells, cell_areas
from pestrisk.grid.indexing import pieces_of
from pestrisk.results.windows import in_blocks, values_at
from pestrisk.settings.planning import plan
from pestrisk.settings.schema import Modelling
from pestrisk.simd.arrays import Array
from pestrisk.species.schema import Species

LAND_SAMPLE = 20_000
# The picture of the land, from which that sample and the map are made, stays within both.
MOST_CELLS = 300_000
MOST_VALUES = 1e8


@dataclass(frozen=True)
class Places:
    batch: Batch  # each cell once
    cell: Array  # each place's, in the batch
    climates: Climates

    def __len__(self) -> int:
        return len(self.cell)

    @property
    def mean_temperature(self) -> Array:
        return self.batch.mean_temperature()[self.cell]

    def layers(self, job: Job, warmings: Sequence[float]) -> dict[str, Array]:
        """By (warming, place)."""
        job = replace(job, warmings=np.outer(warmings, np.ones(DAYS)))
        size = max(1, CELL_YEARS_AT_ONCE // self.batch.years)
        batches = map(self.batch.take, pieces_of(len(self.batch.latitude), size))
        parts = [batch_layers(job, range(len(warmings)), batch) for batch in batches]
        return {name: np.concatenate([each[name] for each in parts], -1)[..., self.cell] for name in parts[0]}

    def baseline(self, job: Job) -> dict[str, Array]:
        return {name: values[0] for name, values in self.layers(job, [0]).items()}


def job_for(species: Species, climates: Climates) -> Job:
    """With no more models than tell what is suitable."""
    with withheld_notes():
        rule = plan(species, Modelling(), climates).rule
        names = [model.name for model in rule.needed]
        deciding = rule.deciding.name if rule.tests else None
        return plan(species, Modelling(warming=[0], models=names, deciding_model=deciding), climates)


def coarse_land(climates: Climates) -> xr.Dataset:
    climate = climates.datasets[0]
    most = min(MOST_CELLS, most_cells(climate))
    return in_blocks(climate, math.ceil(math.sqrt(Cells.of(climate).size / most))).compute()


def land_sample(land: xr.Dataset, climates: Climates) -> Places:
    """Cells at even steps of area, so that each stands for the same amount of land."""
    running = np.where(has_data(land), cell_areas(Cells.of(land)), 0).cumsum()
    count = min(LAND_SAMPLE, int(most_cells(land)))
    return places_at(land, np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1]), climates)


def most_cells(climate: xr.Dataset) -> float:
    """That may be held in memory at once."""
    return MOST_VALUES / sum(math.prod(each.shape[:-2]) for each in climate.values())


def has_data(climate: xr.Dataset) -> xr.DataArray:
    """Where every variable has all its months or days. A cell can be judged without water, as on a map."""
    total = reduce(add, climate.drop_vars([RAIN, IRRIGATION], errors="ignore").values())
    return total.notnull().all(total.dims[:-2])


def places_at(climate: xr.Dataset, numbers: Array, climates: Climates) -> Places:
    """The cells with these numbers, counted row by row."""
    distinct, cell = np.unique(numbers, return_inverse=True)
    row, column = np.divmod(distinct, climate.sizes["x"])
    _, lat = Cells.of(climate).degrees(row, column)
    years = climate.sizes.get("year", 1)
    variables = {
        str(name): values_at(each, row, column).reshape(years, each.shape[-3], len(row))
        for name, each in climate.items()
    }
    return Places(Batch(variables, lat, lat < 0), cell, climates)
