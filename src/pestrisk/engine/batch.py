"""The models on a batch of land cells of one climate, for the scenarios that share it."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pestrisk.climate.dates import FIRST_OF_JULY
from pestrisk.climate.spells import monthly_spreads
from pestrisk.climate.time_steps import MONTH_DAYS
from pestrisk.climate.variables import EXTREMES, IRRIGATION, RAIN
from pestrisk.engine.job import QUANTILES, Job
from pestrisk.models import Model, layers_of, run_models
from pestrisk.models.averaging import combine
from pestrisk.models.caching import cached_for_draws
from pestrisk.models.extrapolation import extrapolation
from pestrisk.models.packing import Cells, pack
from pestrisk.results.layers import MEAN_TEMPERATURE, MEDIAN, RUN_LAYERS
from pestrisk.simd.arrays import Array
from pestrisk.species.schema import Species, with_field_mortality
from pestrisk.species.uncertainty import drawn_species

WARMING_STEP = 0.1
WARMINGS_AT_ONCE = 5
NEVER_SUITABLE = -1

_drawn = cached_for_draws(drawn_species)


class Batch(NamedTuple):
    variables: dict[str, Array]  # by (year, month or day, cell)
    latitude: Array
    southern: Array
    kept: dict[Hashable, dict] | None = None  # `Cells.kept`, for each way in which the cells are packed

    @property
    def years(self) -> int:
        return len(self.variables["tmin"])

    def take(self, cells: Array | slice) -> "Batch":
        variables = {name: values[..., cells] for name, values in self.variables.items()}
        return Batch(variables, self.latitude[cells], self.southern[cells])

    def with_rain_times(self, factors: Sequence[float]) -> "Batch":
        """One factor, or one for each month."""
        if RAIN not in self.variables or set(factors) == {1}:
            return self
        rain = self.variables[RAIN]
        by_step = np.repeat(np.resize(factors, 12), MONTH_DAYS if rain.shape[1] > 12 else 1)
        variables = self.variables | {RAIN: rain * by_step[:, None].astype(rain.dtype)}
        return self._replace(variables=variables, kept=self._kept_for(tuple(factors)))

    def _kept_for(self, *how: Hashable) -> dict | None:
        return None if self.kept is None else self.kept.setdefault(how, {})

    def mean_temperature(self) -> Array:
        return np.add(*(self.variables[name].mean(axis=(0, 1)) for name in EXTREMES)) / 2

    def packed(self, job: Job, labels: Sequence[int] = ()) -> Cells:
        """Each year of each cell as a cell of its own. `labels` tell which years follow one another."""
        years, steps, _ = self.variables["tmin"].shape
        tmin, tmax = (self.variables[name].transpose(1, 0, 2).reshape(steps, -1) for name in EXTREMES)
        latitude = np.tile(self.latitude, years)
        southern = np.tile(self.southern, years)
        start_day = np.where(southern, job.start_days[1], job.start_days[0])
        weights = job.weights if steps == 12 else None
        spreads = monthly_spreads(tmin, tmax) if job.spells and steps == 12 else None
        cells = pack(tmin, tmax, latitude, start_day, weights, southern=southern, spreads=spreads)
        variables = self.variables
        if job.irrigation == "none" and IRRIGATION in variables:
            # The climate is shared with species whose hosts are watered.
            variables = variables | {IRRIGATION: 0 * variables[IRRIGATION]}
        how = job.start_days, job.weights.tobytes(), job.spells, job.irrigation, job.top_up
        cells = replace(cells, variables=variables, top_up=job.top_up, kept=self._kept_for(*how))
        goes_on = np.append(np.diff(labels) == 1, False)
        # Where no year is followed by its next, each stands for every year, as normals do.
        if goes_on.any() and southern.any() and any(model.seasonal for model in job.models):
            in_seasons = self._in_seasons(goes_on).packed(job)
            cut_short = np.outer(~goes_on, self.southern)
            in_seasons = replace(in_seasons, cut_short=cut_short.ravel(), variables=variables)
            return replace(cells, in_seasons=in_seasons)
        return cells

    def _in_seasons(self, goes_on: Array) -> "Batch":
        """In the south, January to June come from the next year, where there is one."""
        following = np.arange(len(goes_on)) + goes_on
        variables = {name: self.variables[name].copy() for name in EXTREMES}
        for values in variables.values():
            np.copyto(values[:, :FIRST_OF_JULY], values[following, :FIRST_OF_JULY], where=self.southern)
        return self._replace(variables=variables, kept=self._kept_for("in seasons"))


def batch_layers(job: Job, scenarios: Sequence[int], batch: Batch) -> dict[str, Array]:
    """Layers as (scenario, cell), and those by year as (scenario, the climate's year, cell).

    The scenarios share their field mortality and their rain as well.
    """
    cells = batch.packed(job, job.years_of[job.scenarios[scenarios[0]].climate])
    warmings = job.warmings[list(scenarios)]
    years = batch.years

    def run(species: Species, models: Sequence[Model]) -> dict[str, Array]:
        species = with_field_mortality(species, job.scenarios[scenarios[0]].field_mortality)
        return _by_year(species, models, cells, warmings, years)

    by_year = run(job.species, job.models)
    layers = over_years(job, by_year, batch.southern)
    layers[MEAN_TEMPERATURE] = batch.mean_temperature() + warmings.mean(axis=1, keepdims=True)
    if job.species.tested_range:
        tested = job.species.tested_range
        outside = cells.once(
            extrapolation, (*tested, warmings.tobytes()), partial(extrapolation, tested, cells, warmings)
        )
        layers["extrapolation"] = outside.reshape(len(warmings), years, -1).mean(axis=1)
    if job.years:
        layers |= {f"{name}_by_year": values for name, values in by_year.items()}
        layers["share_of_years_suitable"] = job.rule.share_of_years(by_year)
    for variant in job.variants:
        varied = over_years(job, run(variant.species, variant.models), batch.southern)
        layers |= {name + variant.ending: values for name, values in varied.items()}
    if job.draws:
        shape = (len(warmings), len(batch.latitude))
        drawn = {name: np.empty((*shape, job.draws), np.float32) for name in job.with_quantiles}
        suitable = np.zeros(shape, int)
        for draw in range(job.draws):
            found = run(_drawn(job.species, job.seed, draw), job.drawn_models)
            found = over_years(job, found, batch.southern)
            suitable += job.drawn_rule.drawn(job.seed, draw).suitable(layers | found)
            for name, values in drawn.items():
                values[..., draw] = found[name]
        layers["establishment_probability"] = suitable / job.draws
        layers |= _quantiles(job, drawn, batch.southern)
    return layers


def warming_needed(job: Job, batch: Batch) -> Array:
    """Each cell's least warming, on top of the first scenario's, at which it is suitable.

    Every step is tried from 0 upward: a hot place can lose suitability, so no search may skip ahead.
    """
    assert job.warming_span
    species = with_field_mortality(job.species, job.scenarios[0].field_mortality)
    steps = np.arange(int(job.warming_span / WARMING_STEP + 1e-6) + 1) * WARMING_STEP
    needed = np.full(len(batch.latitude), NEVER_SUITABLE, np.float32)
    waiting = np.arange(len(needed))
    for tried in np.split(steps, range(1, len(steps), WARMINGS_AT_ONCE)):
        part = batch.take(waiting)
        warmings = job.warmings[0] + tried[:, None]
        cells = part.packed(job, job.years_of[job.scenarios[0].climate])
        by_year = _by_year(species, job.rule.needed, cells, warmings, batch.years)
        suitable = job.rule.suitable(over_years(job, by_year, part.southern))
        found = suitable.any(axis=0)
        needed[waiting[found]] = tried[suitable.argmax(axis=0)[found]]
        if not (waiting := waiting[~found]).size:
            break
    return needed


def _by_year(
    species: Species, models: Sequence[Model], cells: Cells, warmings: Array, years: int
) -> dict[str, Array]:
    layers = run_models(models, species, cells, warmings)
    return {name: values.reshape(len(warmings), years, -1) for name, values in layers.items()}


def over_years(job: Job, by_year: dict[str, Array], southern: Any) -> dict[str, Array]:
    """Layers by (scenario, year, …) without their years. A series adds the medians that the verdict tests.

    A year without a value, whose season is cut short, does not count.
    """
    about = RUN_LAYERS | layers_of(job.models)
    layers = {
        name: combine(about[name], "nanmean", values.swapaxes(0, 1), southern, dtype=float).astype(np.float32)
        for name, values in by_year.items()
    }
    for name in (name for name in job.rule.with_medians if name in by_year):
        if (values := by_year[name]).shape[1] > 1 or job.years:
            # Of two middle years the better counts, as half of the years are enough.
            middle = np.isfinite(values).sum(axis=1, keepdims=True) // 2
            layers[name + MEDIAN] = np.take_along_axis(np.sort(values, axis=1), middle, axis=1)[:, 0]
    return layers


def _quantiles(job: Job, drawn: dict[str, Array], southern: Array) -> dict[str, Array]:
    layers = dict[str, Array]()
    about = layers_of(job.models)
    for name, draws in drawn.items():
        draws.sort(axis=-1)
        values = np.moveaxis(draws, -1, 0)
        levels = list(QUANTILES.values())
        quantiles = combine(about[name], "quantile", values, southern, q=levels, overwrite_input=True)
        layers |= {name + ending: each for ending, each in zip(QUANTILES, quantiles, strict=True)}
    return layers
