"""Every layer of one tile. The sea costs nothing: only cells with data reach the models."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from pestrisk.climate.variables import EXTREMES, RAIN, ROUNDED_RAIN, variable_named
from pestrisk.engine.batch import Batch, batch_layers, warming_needed
from pestrisk.engine.job import Job
from pestrisk.feedback import InputError
from pestrisk.models import layers_of
from pestrisk.models.averaging import combine
from pestrisk.results.layers import MEAN_TEMPERATURE, describe
from pestrisk.simd.arrays import Array

# A batch's days are held in memory; each draw fills its tables once a batch.
CELL_YEARS_AT_ONCE = 8192
DRAWN_VALUES_AT_ONCE = 2**25


class Tile:
    """The climates of some cells, by (…, y, x). Jobs share what the models keep of them."""

    def __init__(self, climates: Sequence[Mapping[str, Array]], latitude: Array, is_shared: bool) -> None:
        self.is_shared = is_shared
        self.climates = climates
        self.latitude = latitude
        self._batches: dict[Hashable, list[tuple[Array, dict]]] = {}

    def places(self, job: Job, climate: int, scenarios: int) -> list[tuple[Array, dict]]:
        """Of each batch of the cells with data, with its `Batch.kept`."""
        drawn = job.draws * scenarios * len(layers_of(job.drawn_models))
        key = climate, drawn, *job.variables
        if key not in self._batches:
            whole = self.whole(job, climate)
            # Scenarios are compared on the cells of the run's own climate.
            land = np.flatnonzero((_has_data(self.whole(job, 0)) if climate else True) & _has_data(whole))
            most = max(1, min(CELL_YEARS_AT_ONCE // whole.years, DRAWN_VALUES_AT_ONCE // max(drawn, 1)))
            parts = np.array_split(land, math.ceil(land.size / most)) if land.size else []
            self._batches[key] = [(cells, {}) for cells in parts]
        return self._batches[key]

    def whole(self, job: Job, climate: int) -> Batch:
        variables = {name: _by_cell(self.climates[climate][name]) for name in job.variables}
        return Batch(variables, self.latitude.ravel(), self.latitude.ravel() < 0)


def tile_layers(job: Job, tile: Tile) -> dict[str, Array] | None:
    """The layers as (…, y, x), or None if no cell has data."""
    latitude = tile.latitude
    groups = [
        (climate, scenarios, tile.places(job, climate, len(scenarios))) for climate, scenarios in _alike(job)
    ]
    if not any(batches for *_, batches in groups):
        return None
    shapes = job.layer_shapes() | {MEAN_TEMPERATURE: (len(job.labels),)}
    # Of the cells with data alone, until the verdict is made.
    land = np.flatnonzero(np.bincount(np.concatenate([cells for *_, each in groups for cells, _ in each])))
    layers = {name: np.full((*shapes[name], land.size), np.nan, np.float32) for name in shapes}
    for climate, scenarios, batches in groups:
        years = [job.years.index(year) for year in job.years_of[climate] if job.years]
        whole = tile.whole(job, climate)
        for places, kept in batches:
            cells = np.searchsorted(land, places)
            batch = whole.take(places)._replace(kept=kept if tile.is_shared else None)
            batch = batch.with_rain_times(job.scenarios[scenarios[0]].rain_factor)
            by_scenario = np.ix_(np.array(scenarios), cells)
            for name, values in batch_layers(job, scenarios, batch).items():
                if not name.endswith("_by_year"):
                    layers[name][by_scenario] = values
                elif years:
                    layers[name][np.ix_(np.array(scenarios), np.array(years), cells)] = values
            if job.warming_span and 0 in scenarios:
                layers["warming_needed"][cells] = warming_needed(job, batch)
    _add_ensembles(job, layers, latitude.take(land) < 0)
    for name, values in job.rule.judge(layers).items():
        layers[name][:] = values
    del layers[MEAN_TEMPERATURE]
    # The sea takes the last, which has no data.
    source = np.full(latitude.shape, land.size)
    source.flat[land] = np.arange(land.size)
    for name, values in layers.items():
        sea = np.full((*values.shape[:-1], 1), np.nan, np.float32)
        layers[name] = np.append(values, sea, axis=-1).take(source, axis=-1)
    return layers


def _by_cell(values: Array) -> Array:
    return values.reshape(-1, values.shape[-3], values.shape[-2] * values.shape[-1])


def _has_data(whole: Batch) -> Array:
    has_data = np.isfinite(whole.latitude)
    for name, values in whole.variables.items():
        variable = variable_named(name)
        least = values.min(axis=(0, 1))
        most = values.max(axis=(0, 1))
        # Where no rain at all can be had, the other layers stand.
        has_data &= ~np.isnan(least) | (name == RAIN and np.isnan(values).all(axis=(0, 1)))
        lowest = -ROUNDED_RAIN if name == RAIN else variable.plausible[0]
        # The kernels' tables are sized by the data, so this also bounds them.
        if (absurd := has_data & ((least < lowest) | (most > variable.plausible[1]))).any():
            cell = absurd.argmax()
            flag = "--rain-units" if name == RAIN else "--units"
            raise InputError(
                f"The climate's {name} runs from {least[cell]:g} to {most[cell]:g} in a cell at latitude "
                f"{whole.latitude[cell]:.2f}, which no place does. Check its {flag} and --nodata."
            )
    low, high = (whole.variables[name][0] for name in EXTREMES)
    if has_data.any() and (low > high).all(axis=0)[has_data].all():
        raise InputError("The climate's tmin lies above its tmax. Check that the two are not swapped.")
    return has_data


def _alike(job: Job) -> Iterator[tuple[int, list[int]]]:
    """Each climate with the scenarios that differ in warming alone, and so share their days and tables."""
    groups = defaultdict(list)
    for index, scenario in enumerate(job.scenarios):
        groups[scenario.climate, frozenset(scenario.field_mortality.items()), scenario.rain_factor].append(
            index
        )
    return ((climate, scenarios) for (climate, *_), scenarios in groups.items())


def _add_ensembles(job: Job, layers: dict[str, Array], southern: Array) -> None:
    for index, members in enumerate(job.ensembles.values(), len(job.scenarios)):
        for name, values in layers.items():
            if values.ndim > 1:
                values[index] = combine(describe(name, job.attributes), "median", values[members], southern)
        agreeing = job.rule.suitable(layers)[members].sum(axis=0)
        no_data = np.isnan(layers[job.rule.layers[0]][index])
        layers["climates_agreeing"][index] = np.where(no_data, np.nan, agreeing)
