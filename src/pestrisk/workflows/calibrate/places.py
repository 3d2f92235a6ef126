"""The occupied cells and a sample of all land, each with its climate."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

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
from pestrisk.grid.sphere import LONLAT, convert
from pestrisk.models.stress.kernel import stress
from pestrisk.models.stress.model import PLACES
from pestrisk.records.locating import Located, locate
from pestrisk.records.reading import Records
from pestrisk.results.windows import in_blocks
from pestrisk.settings.planning import plan
from pestrisk.settings.schema import Modelling
from pestrisk.simd.arrays import Array
from pestrisk.species.degree_days import Cold, Heat
from pestrisk.species.schema import Species

LAND_SAMPLE = 20_000
# The picture of the land, from which that sample and the map are made, stays within both.
MOST_CELLS, MOST_VALUES = 300_000, 1e8
# A warmer place under a fixed threshold is the same place under a lower one, so one species serves all.
PROBE = Species(name="probe", source="", cold=Cold(threshold=0), heat=Heat(threshold=35))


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
        parts = [batch_layers(job, range(len(job.scenarios)), batch) for batch in self._batches()]
        return {name: np.concatenate([each[name] for each in parts], axis=-1) for name in parts[0]}

    def baseline(self, job: Job) -> dict[str, Array]:
        """Those of the first scenario, by place."""
        return {name: values[0] for name, values in self.layers(job).items()}

    def stress(self, kind: str, thresholds: Array) -> Array:
        """By (threshold, place), as the mean of the years."""
        job, years = job_for(PROBE, self.climates), self.climates.years[0]
        shifts = np.repeat(getattr(PROBE, kind).threshold - thresholds[:, None], DAYS, axis=1)
        parts = []
        for batch in self._batches():
            cells = batch.packed(job, years)
            cells = cells.in_seasons or cells
            sums = cells.of_whole_seasons(stress(PROBE, cells, shifts)[0][PLACES[kind]])
            parts.append(np.nanmean(sums.reshape(len(thresholds), len(batch.tmin), -1), axis=1))
        return np.concatenate(parts, axis=1)

    def _batches(self) -> Iterator[Batch]:
        size = max(1, CELL_YEARS_AT_ONCE // len(self.batch.tmin))
        return (self.batch.take(slice(start, start + size)) for start in range(0, len(self), size))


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
    located = locate(records, species, Cells.of(climate), partial(_has_data, climate))
    found = located.points[located.points["present"]]
    firsts = found.assign(records=found.groupby("cell")["cell"].transform("size")).drop_duplicates("cell")
    places = _at(climate, firsts["cell"].to_numpy(), climates)
    return (
        places,
        firsts.drop(columns=["present", "snapped_km", "data", "cell"]).reset_index(drop=True),
        located,
    )


def coarse_land(climates: Climates) -> xr.Dataset:
    climate = climates.datasets[0]
    most = min(MOST_CELLS, MOST_VALUES / (2 * math.prod(climate.tmin.shape[:-2])))
    return in_blocks(climate, math.ceil(math.sqrt(climate.sizes["y"] * climate.sizes["x"] / most))).compute()


def land_sample(land: xr.Dataset, climates: Climates) -> Places:
    """Cells at even steps of area, so that each stands for the same amount of land."""
    running = np.where(_whole(land), cell_areas(Cells.of(land)), 0).cumsum()
    count = min(LAND_SAMPLE, int(MOST_VALUES / (2 * math.prod(land.tmin.shape[:-2]))))
    chosen = np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])
    return _at(land, chosen, climates)


def _whole(climate: xr.Dataset) -> xr.DataArray:
    return (climate.tmin + climate.tmax).notnull().all(climate.tmin.dims[:-2])


def _has_data(climate: xr.Dataset, row: Array, column: Array) -> dict[str, Array]:
    on_grid = (row >= 0) & (row < climate.sizes["y"]) & (column >= 0) & (column < climate.sizes["x"])
    data = np.full(row.shape, np.nan)
    data[on_grid] = np.where(_values(_whole(climate), row[on_grid], column[on_grid]), 1, np.nan)
    return {"data": data}


def _values(variable: xr.DataArray, row: Array, column: Array) -> Array:
    """Only the tiles that hold these cells are read."""
    if not row.size:
        return np.empty((*variable.shape[:-2], 0))
    return variable.variable.isel(y=xr.Variable("place", row), x=xr.Variable("place", column)).values


def _at(climate: xr.Dataset, numbers: Array, climates: Climates) -> Places:
    """The cells with these numbers, counted row by row."""
    cells, (row, column) = Cells.of(climate), np.divmod(numbers, climate.sizes["x"])
    lon, lat = convert(*cells.to_points(column + 0.5, row + 0.5), cells.crs, LONLAT)
    shape = climate.sizes.get("year", 1), climate.tmin.shape[-3], len(row)
    tmin, tmax = (_values(climate[name], row, column).reshape(shape) for name in ("tmin", "tmax"))
    return Places((lon + 180) % 360 - 180, lat, Batch(tmin, tmax, lat, lat < 0), climates)
