"""A run's settings, checked against its species and turned into what a tile needs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel

from pestrisk.climate.time_steps import daily_weights
from pestrisk.dates import day_of_year
from pestrisk.errors import InputError
from pestrisk.feedback import note
from pestrisk.layers import MODEL_LAYERS, MODEL_TITLES
from pestrisk.models.cells import DAYS, Array
from pestrisk.scenario import Modelling, Scenario
from pestrisk.species.schema import Species, with_field_mortality
from pestrisk.species.uncertainty import band_edge, curves_in, has_errors, scaled

# Only the cohort model carries a population through the winter.
DECIDING_ORDER = ("cohort", "indices", "pbdm")
QUANTILES = {"_q05": 0.05, "_q50": 0.5, "_q95": 0.95}


@dataclass(frozen=True)
class Variant:
    """The species with its curves moved, and the models that this bears on."""

    ending: str
    species: Species
    models: tuple[str, ...]


@dataclass(frozen=True)
class Job:
    species: Species
    settings: Modelling
    scenarios: tuple[Scenario, ...]
    climate_of: tuple[int, ...]  # each scenario's place among the run's climates
    years_of: tuple[tuple[int, ...], ...]  # each climate's years; none for monthly normals
    warmings: Array  # (scenario, day)
    weights: Array  # (day, month)
    start_days: tuple[int, int]  # north, south
    models: tuple[str, ...]
    deciding_model: str
    drawn_models: tuple[str, ...]
    variants: tuple[Variant, ...]

    @property
    def thresholds(self) -> dict[str, float]:
        return self.settings.thresholds.model_dump()

    @property
    def labels(self) -> dict[str, str]:
        """The title of each scenario of the results, ensembles included."""
        labels = {each.name: each.label or each.name for each in self.scenarios}
        return labels | {
            name: f"{name}: median of {len(self.members(name))}" for name in self.settings.ensembles()
        }

    @property
    def years(self) -> list[int]:
        """The years of the layers by year, which only a climate of several years brings."""
        several = any(len(years) > 1 for years in self.years_of)
        return sorted(set().union(*self.years_of)) if several else []

    def members(self, ensemble: str) -> list[int]:
        return [index for index, each in enumerate(self.scenarios) if each.ensemble == ensemble]

    def layer_dimensions(self) -> dict[str, tuple[str, ...]]:
        """Every layer of the results, with its dimensions before y and x."""
        names = [*layers_of(self.models), "establishment_status", "model_agreement", "extrapolation"]
        names += ["share_of_years_suitable"] * bool(self.years)
        names += ["climates_agreeing"] * bool(self.settings.ensembles())
        names += ["establishment_probability"] * bool(self.drawn_models)
        names += [name + ending for name in layers_of(self.drawn_models) for ending in QUANTILES]
        names += [name + each.ending for each in self.variants for name in layers_of(each.models)]
        dimensions: dict[str, tuple[str, ...]] = dict.fromkeys(names, ("scenario",))
        if self.years:
            dimensions |= {f"{name}_by_year": ("scenario", "year") for name in layers_of(self.models)}
        return dimensions | ({"warming_needed": ()} if self.settings.warming_needed else {})

    def layer_shapes(self) -> dict[str, tuple[int, ...]]:
        sizes = {"scenario": len(self.labels), "year": len(self.years)}
        return {name: tuple(map(sizes.__getitem__, dims)) for name, dims in self.layer_dimensions().items()}


def layers_of(models: Sequence[str]) -> list[str]:
    return [name for model in models for name in MODEL_LAYERS[model]]


def plan(
    species: Species, settings: Modelling, climate_of: Sequence[int], years_of: Sequence[Sequence[int]]
) -> Job:
    scenarios = tuple(settings.all_scenarios())
    for each in scenarios:
        _check_field_mortality(species, each)
    models = _models(species, settings)
    deciding = _deciding_model(species, settings, models)
    uncertain = _uncertain_models(species, settings, models, deciding)
    weights = daily_weights(settings.daily)
    shifts = [
        weights @ each.warming if each.warming[1:] else np.full(DAYS, each.warming[0]) for each in scenarios
    ]
    return Job(
        species=species,
        settings=settings,
        scenarios=scenarios,
        climate_of=tuple(climate_of),
        years_of=tuple(map(tuple, years_of)),
        warmings=np.array(shifts),
        weights=weights,
        start_days=(day_of_year(settings.start_day_north), day_of_year(settings.start_day_south)),
        models=models,
        deciding_model=deciding,
        drawn_models=uncertain if settings.draws else (),
        variants=_variants(species, settings, models, uncertain),
    )


def _check_field_mortality(species: Species, scenario: Scenario) -> None:
    with_field_mortality(species, scenario.field_mortality)
    if scenario.field_mortality:
        shares = ", ".join(f"{stage} {share:.3f}" for stage, share in scenario.field_mortality.items())
        source = f", from {scenario.field_source}" if scenario.field_source else ""
        note(
            f"Scenario '{scenario.name}' has field mortality ({shares}){source}. It adds to the species' "
            "laboratory mortality, so deaths that happen in the laboratory too would count twice."
        )


def _models(species: Species, settings: Modelling) -> tuple[str, ...]:
    models = tuple(model for model in MODEL_LAYERS if model in (settings.models or MODEL_LAYERS))
    if species.pbdm or "pbdm" not in models:
        return models
    if models == ("pbdm",):
        raise InputError(
            f"{species.name} has no PBDM part. Add one to its file, or use --models indices,cohort."
        )
    note(f"{species.name} has no PBDM part, so there is no population_pressure or active_months.")
    return models[:-1]


def _deciding_model(species: Species, settings: Modelling, models: tuple[str, ...]) -> str:
    if asked := settings.deciding_model:
        if asked not in models:
            raise InputError(
                f"deciding_model is '{asked}', which this run leaves out. Change it or --models."
            )
        return asked
    usual = min(models, key=DECIDING_ORDER.index)
    if (own := species.deciding_model) and own != usual:
        if own in models:
            note(
                f"The file of {species.name} has the {MODEL_TITLES[own]} decide what is suitable. "
                f"Where only the {MODEL_TITLES[usual]} lets it grow, a cell is called transient: "
                "that is doubt, not safety."
            )
            return own
        note(f"The file of {species.name} trusts only the {MODEL_TITLES[own]}, which this run leaves out.")
    return usual


def _parts(species: Species, model: str) -> list[BaseModel]:
    return [species.pbdm] if model == "pbdm" and species.pbdm else [*species.stages, species.adults]


def _uncertain_models(
    species: Species, settings: Modelling, models: tuple[str, ...], deciding: str
) -> tuple[str, ...]:
    """The models that draws and bands can be made for."""
    if not (settings.draws or settings.bands):
        return ()
    curves = {model: curves_in(*_parts(species, model)) for model in models}
    uncertain = tuple(model for model in models if any(map(has_errors, curves[model])))
    for model in (model for model in models if model not in uncertain):
        message = (
            f"The {MODEL_TITLES[model]} of {species.name} has no standard errors, so it gets no draws or "
            "bands. --sensitivity PERCENT runs it with its curves moved by a percentage that you state."
        )
        if model == deciding:
            raise InputError(message)
        note(message)
    used = [curve for model in uncertain for curve in curves[model]]
    if fixed := sorted({curve.equation for curve in used if not has_errors(curve)}):
        note(
            f"Some curves have no standard errors and stay fixed ({', '.join(fixed)}), "
            "so the uncertainty is understated."
        )
    if any(curve.covariance is None and has_errors(curve) for curve in used):
        note(
            "Draws and bands from standard errors alone ignore the correlation between a curve's parameters."
        )
    return uncertain


def _variants(
    species: Species, settings: Modelling, models: tuple[str, ...], uncertain: tuple[str, ...]
) -> tuple[Variant, ...]:
    variants = []
    if settings.bands:
        variants += [
            Variant(end, band_edge(species, way), uncertain) for end, way in (("_lower", -1), ("_upper", 1))
        ]
    if percent := settings.sensitivity:
        variants += [
            Variant(end, scaled(species, way * percent), models)
            for end, way in (("_worse", -1), ("_better", 1))
        ]
        note(
            f"The sensitivity runs move development, survival and fecundity by ± {percent:g} %. "
            "That is a stated assumption, not a confidence band."
        )
    return tuple(variants)
