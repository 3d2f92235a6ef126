"""The models on a batch of land cells of one climate, for the scenarios that share it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pestrisk.analysis.suitability import verdicts
from pestrisk.engine.job import QUANTILES, Job, layers_of
from pestrisk.models.cells import Array, Cells, pack
from pestrisk.models.extrapolation import extrapolation
from pestrisk.models.ilcym import ilcym_layers
from pestrisk.models.pbdm import pbdm_layers
from pestrisk.species.schema import Species, with_field_mortality
from pestrisk.species.uncertainty import drawn_species

WARMING_STEP = 0.1
WARMINGS_AT_ONCE = 5
NEVER_SUITABLE = -1


@dataclass(frozen=True)
class Batch:
    tmin: Array  # (year, month or day, cell)
    tmax: Array
    latitude: Array

    def take(self, cells: Array | slice) -> "Batch":
        return replace(
            self, tmin=self.tmin[..., cells], tmax=self.tmax[..., cells], latitude=self.latitude[cells]
        )

    def packed(self, job: Job) -> Cells:
        """Each year of each cell as a cell of its own."""
        years, steps, _ = self.tmin.shape
        tmin, tmax = (values.transpose(1, 0, 2).reshape(steps, -1) for values in (self.tmin, self.tmax))
        latitude = np.tile(self.latitude, years)
        start_day = np.where(latitude < 0, job.start_days[1], job.start_days[0])
        return pack(tmin, tmax, latitude, start_day, job.weights if steps == 12 else None)


def batch_layers(job: Job, scenarios: Sequence[int], batch: Batch) -> dict[str, Array]:
    """Layers as (scenario, cell), and those by year as (scenario, the climate's year, cell).

    The scenarios share their field mortality as well.
    """
    cells, warmings, years = batch.packed(job), job.warmings[list(scenarios)], len(batch.tmin)

    def run(species: Species, models: Sequence[str]) -> dict[str, Array]:
        species = with_field_mortality(species, job.scenarios[scenarios[0]].field_mortality)
        return _by_year(species, models, cells, warmings, years)

    by_year = run(job.species, job.models)
    layers = _over_years(by_year)
    outside = extrapolation(job.species.tested_range, cells, warmings)
    layers["extrapolation"] = outside.reshape(len(warmings), years, -1).mean(axis=1)
    if job.years:
        layers |= {f"{name}_by_year": values for name, values in by_year.items()}
        layers["share_of_years_suitable"] = _suitable(job, by_year).mean(axis=1)
    for variant in job.variants:
        layers |= _over_years(run(variant.species, variant.models), variant.ending)
    if job.drawn_models:
        drawn = {
            name: np.empty((*layers[name].shape, job.settings.draws), np.float32)
            for name in layers_of(job.drawn_models)
        }
        for draw in range(job.settings.draws):
            species = drawn_species(job.species, job.settings.seed, draw)
            for name, values in _over_years(run(species, job.drawn_models)).items():
                drawn[name][..., draw] = values
        layers |= _summarise_draws(job, drawn)
    return layers


def warming_needed(job: Job, batch: Batch) -> Array:
    """Each cell's least warming, on top of the first scenario's, at which it is suitable.

    Every step is tried from 0 upward: a hot place can lose suitability, so no search may skip ahead.
    """
    assert job.settings.warming_needed
    species = with_field_mortality(job.species, job.scenarios[0].field_mortality)
    steps = np.arange(int(job.settings.warming_needed / WARMING_STEP + 1e-6) + 1) * WARMING_STEP
    needed = np.full(len(batch.latitude), NEVER_SUITABLE, np.float32)
    waiting = np.arange(len(needed))
    for tried in np.split(steps, range(1, len(steps), WARMINGS_AT_ONCE)):
        cells, warmings = batch.take(waiting).packed(job), job.warmings[0] + tried[:, None]
        suitable = _suitable(
            job, _over_years(_by_year(species, [job.deciding_model], cells, warmings, len(batch.tmin)))
        )
        found = suitable.any(axis=0)
        needed[waiting[found]] = tried[suitable.argmax(axis=0)[found]]
        if not (waiting := waiting[~found]).size:
            break
    return needed


def _by_year(
    species: Species, models: Sequence[str], cells: Cells, warmings: Array, years: int
) -> dict[str, Array]:
    layers = pbdm_layers(species, cells, warmings) if "pbdm" in models else {}
    if "indices" in models or "cohort" in models:
        layers |= ilcym_layers(species, cells, warmings, cohort="cohort" in models)
    return {name: layers[name].reshape(len(warmings), years, -1) for name in layers_of(models)}


def _over_years(by_year: dict[str, Array], ending: str = "") -> dict[str, Array]:
    return {
        name + ending: values.mean(axis=1, dtype=np.float64).astype(np.float32)
        for name, values in by_year.items()
    }


def _suitable(job: Job, layers: dict[str, Array]) -> Array:
    return verdicts(layers, job.thresholds)[job.deciding_model]


def _summarise_draws(job: Job, drawn: dict[str, Array]) -> dict[str, Array]:
    layers = {"establishment_probability": _suitable(job, drawn).mean(axis=-1)}
    for name, values in drawn.items():
        values.sort(axis=-1)
        quantiles = np.quantile(values, list(QUANTILES.values()), axis=-1, overwrite_input=True)
        layers |= {name + ending: each for ending, each in zip(QUANTILES, quantiles, strict=True)}
    return layers
