"""The occupied cells and a sample of all land, each with its climate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.climate.alignment import Climates
from pestrisk.climate.dates import DAYS
from pestrisk.engine.batch import Batch, batch_layers
from pestrisk.engine.job import Job
from pestrisk.engine.tile import CELL_YEARS_AT_ONCE
from pestrisk.feedback import withheld_notes
from pestrisk.grid.cells import Cells, cell_areas, in_space
from pestrisk.grid.indexing import pieces_of
from pestrisk.records.locating import Located, locate
from pestrisk.records.reading import Records
from pestrisk.results.windows import in_blocks, values_at
from pestrisk.settings.planning import plan
from pestrisk.settings.schema import Modelling
from pestrisk.simd.arrays import Array
from pestrisk.species.limits.shape import Limit
from pestrisk.species.schema import Species

LAND_SAMPLE = 20_000
# The picture of the land, from which that sample and the map are made, stays within both.
MOST_CELLS = 300_000
MOST_VALUES = 1e8


@dataclass(frozen=True)
class Places:
    lon: Array
    lat: Array
    batch: Batch
    climates: Climates

    def __len__(self) -> int:
        return len(self.lon)

    @cached_property
    def in_space(self) -> Array:
        """(place, 3) in km, so that a straight line is nearly the distance."""
        return in_space(self.lon, self.lat)

    @cached_property
    def mean_temperature(self) -> Array:
        return self.batch.mean_temperature()

    def layers(self, job: Job) -> dict[str, Array]:
        """By (scenario, place)."""
        size = max(1, CELL_YEARS_AT_ONCE // self.batch.years)
        batches = map(self.batch.take, pieces_of(len(self), size))
        parts = [batch_layers(job, range(len(job.warmings)), batch) for batch in batches]
        return {name: np.concatenate([each[name] for each in parts], axis=-1) for name in parts[0]}

    def baseline(self, job: Job) -> dict[str, Array]:
        """Those of the first scenario, by place."""
        return {name: values[0] for name, values in self.layers(job).items()}

    def measure(self, limit: Limit, thresholds: Array) -> Array:
        """Its layer by (threshold, place), as the mean of the years."""
        # A warmer place under a fixed threshold is the same place under a lower one, so one species serves.
        assert limit.learning
        usual = limit.learning.usual
        probe = Species.model_construct(name="probe", source="").model_copy(
            update={limit.name: limit.learnt(1, usual)}
        )
        shifts = np.repeat(usual - thresholds[:, None], DAYS, axis=1)
        return self.layers(replace(job_for(probe, self.climates), warmings=shifts))[limit.layer]


def job_for(species: Species, climates: Climates, warming: Sequence[float] = (0,)) -> Job:
    """With no more models than tell what is suitable."""
    with withheld_notes():
        rule = plan(species, Modelling(), climates).rule
        names = [model.name for model in rule.needed]
        deciding = rule.deciding.name if rule.tests else None
        return plan(
            species, Modelling(warming=list(warming), models=names, deciding_model=deciding), climates
        )


def occupied_cells(
    records: Records, species: str, climates: Climates
) -> tuple[Places, pd.DataFrame, Located]:
    """Each cell with a presence once, and a row for it: its first record, with the number of `records`."""
    climate = climates.datasets[0]
    whole = xr.where(_whole(climate), np.float32(1), np.float32("nan"))
    located = locate(records, species, Cells.of(climate), lambda *cells: {"data": values_at(whole, *cells)})
    found = located.points[located.points["present"]]
    firsts = found.assign(records=found.groupby("cell")["cell"].transform("size")).drop_duplicates("cell")
    rows = firsts.drop(columns=["present", "snapped_km", "data", "cell"]).reset_index(drop=True)
    return _at(climate, firsts["cell"].to_numpy(), climates), rows, located


def coarse_land(climates: Climates) -> xr.Dataset:
    climate = climates.datasets[0]
    most = min(MOST_CELLS, _most_cells(climate))
    return in_blocks(climate, math.ceil(math.sqrt(Cells.of(climate).size / most))).compute()


def land_sample(land: xr.Dataset, climates: Climates) -> Places:
    """Cells at even steps of area, so that each stands for the same amount of land."""
    running = np.where(_whole(land), cell_areas(Cells.of(land)), 0).cumsum()
    count = min(LAND_SAMPLE, int(_most_cells(land)))
    chosen = np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])
    return _at(land, chosen, climates)


def _most_cells(climate: xr.Dataset) -> float:
    return MOST_VALUES / sum(math.prod(each.shape[:-2]) for each in climate.values())


def _whole(climate: xr.Dataset) -> xr.DataArray:
    """Where every variable has all its months or days."""
    total = reduce(add, climate.values())
    return total.notnull().all(total.dims[:-2])


def _at(climate: xr.Dataset, numbers: Array, climates: Climates) -> Places:
    """The cells with these numbers, counted row by row."""
    row, column = np.divmod(numbers, climate.sizes["x"])
    lon, lat = Cells.of(climate).degrees(row, column)
    years = climate.sizes.get("year", 1)
    variables = {
        str(name): values_at(each, row, column).reshape(years, each.shape[-3], len(row))
        for name, each in climate.items()
    }
    return Places((lon + 180) % 360 - 180, lat, Batch(variables, lat, lat < 0), climates)
