"""Resolved settings, checked against the species and turned into climates and a job."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from pestrisk.areas.mask import Mask
from pestrisk.areas.region import parse_region
from pestrisk.climate.alignment import Climates, ClimateSource, Tiling, open_climates
from pestrisk.climate.dates import DAYS, day_of_year
from pestrisk.climate.time_steps import daily_weights
from pestrisk.climate.variables import RAIN
from pestrisk.climate.water import Irrigation
from pestrisk.engine.job import Case, Job, Variant
from pestrisk.feedback import InputError, listed, note, withheld_notes
from pestrisk.models import MODELS, Model, variables_needed
from pestrisk.models.shape import Detail
from pestrisk.settings.loading import grid_of
from pestrisk.settings.schema import Area, Modelling, Scenario
from pestrisk.settings.shared import Watering
from pestrisk.species.schema import Species, with_field_mortality
from pestrisk.species.uncertainty import (
    band_edge,
    curves_in,
    has_errors,
    is_uncertain,
    lacks_covariance,
    scaled,
)
from pestrisk.verdict.deciding import rule_for
from pestrisk.verdict.rule import Rule, by_rank


def open_area(
    area: Area,
    scenarios: Sequence[Scenario] = (),
    given: xr.Dataset | None = None,
    also: Collection[str] = (),
    watering: Watering | None = None,
    tiling: Tiling = Tiling(),  # noqa: B008
) -> Climates:
    """The area's climate, or the `given` one, and those that scenarios bring, `also` with these variables."""
    # One flag must be able to pass every climate of a run.
    trust = {"trust_climate": True} if area.trust_climate else {}
    return open_climates(
        ClimateSource(area.climate if given is None else given, area.hints, area.rain),
        {
            each.name: ClimateSource(each.climate, trust | each.hints, each.rain)
            for each in scenarios
            if each.climate
        },
        parse_region(area.region) if area.region else None,
        grid_of(area.grid),
        Mask(**area.mask.given) if area.mask else None,
        also,
        irrigation_of(watering) if watering else None,
        tiling,
    )


def irrigation_of(settings: Watering) -> Irrigation:
    return Irrigation(settings.irrigation, settings.irrigation_amount)


def irrigation_for(species: Species, settings: Watering) -> Irrigation:
    """The water of farmed land does not reach a pest of forests."""
    if settings.irrigation == "farmed" and species.host and species.host.kind == "forest":
        return Irrigation("none", settings.irrigation_amount)
    return irrigation_of(settings)


def further_variables(species: Iterable[Species], settings: Modelling) -> list[str]:
    """What these species need of the climate beside its temperatures, in the models that can run."""
    models = [
        each for each in MODELS if not settings.models or not each.grows or each.name in settings.models
    ]
    return sorted({name for each in species for name in variables_needed(each, models)})


def is_quick(species: Iterable[Species], settings: Modelling) -> bool:
    """Whether their models cost less than the handling of a small tile."""
    return not settings.draws and all(
        model.seasonal for each in species for model in MODELS if model.parts(each)
    )


def plan(species: Species, settings: Modelling, climates: Climates | None = None) -> Job:
    """Without `climates`, the job is for a site's own weather."""
    scenarios = settings.all_scenarios()
    if not scenarios:
        raise InputError("There is nothing to run. Give a warming or a scenario.")
    cases = tuple(_case(species, each, climates.places if climates else {}) for each in scenarios)
    detail = Detail(settings.event_generations, settings.mean_dates, tuple(settings.stage_on))
    models = _models(species, settings.models, detail)
    rule = rule_for(species, models, settings.deciding_model, settings.thresholds)
    uncertain = _uncertain_models(species, rule) if settings.draws or settings.bands else ()
    _note_unused_water(species, models, settings)
    weights = daily_weights(settings.daily)
    shifts = [weights @ s.warming if s.warming[1:] else np.full(DAYS, s.warming[0]) for s in scenarios]
    return Job(
        species=species,
        models=models,
        rule=rule,
        scenarios=cases,
        ensembles={
            name: [index for index, each in enumerate(scenarios) if each.ensemble == name]
            for name in settings.ensembles()
        },
        years_of=climates.years if climates else [],
        warmings=np.array(shifts),
        weights=weights,
        spells=settings.spells and any(model.seasonal and not model.weekly for model in models),
        start_days=(day_of_year(settings.start_day_north), day_of_year(settings.start_day_south)),
        variants=tuple(_variants(species, uncertain if settings.bands else (), models, settings.sensitivity)),
        sensitivity=settings.sensitivity,
        bands=settings.bands,
        drawn_models=uncertain if settings.draws else (),
        drawn_rule=_drawn_rule(rule, uncertain),
        draws=settings.draws,
        seed=settings.seed,
        warming_span=settings.warming_needed,
        irrigation=Path(irrigation_for(species, settings).where).name,
        top_up=settings.irrigation_amount,
    )


def rule_of(species: Species) -> Rule:
    """Under the default settings, and without the notes of a run."""
    with withheld_notes():
        return plan(species, Modelling()).rule


def _note_unused_water(species: Species, models: Sequence[Model], settings: Modelling) -> None:
    is_asked = irrigation_of(settings) != irrigation_of(Watering()) or getattr(settings, "rain", None)
    is_multiplied = any(set(each.rain_factor) != {1} for each in settings.scenarios)
    if (is_asked or is_multiplied) and RAIN not in variables_needed(species, models):
        note(
            f"{species.name} has no limit of drought or CLIMEX table, so rain and irrigation change nothing."
        )


def _case(species: Species, scenario: Scenario, climate_places: dict[str, int]) -> Case:
    mortality = scenario.field_mortality
    assert isinstance(mortality, dict)
    with_field_mortality(species, mortality)
    if mortality:
        shares = ", ".join(f"{stage} {share:.3f}" for stage, share in mortality.items())
        source = f", from {scenario.field_source}" if scenario.field_source else ""
        note(
            f"Scenario '{scenario.name}' has field mortality ({shares}){source}. It adds to the species' "
            "laboratory mortality, so deaths that happen in the laboratory too would count twice."
        )
    name = scenario.name
    return Case(
        name, scenario.label or name, climate_places.get(name, 0), mortality, tuple(scenario.rain_factor)
    )


def _models(species: Species, names: Sequence[str] | None, detail: Detail) -> tuple[Model, ...]:
    """Those of the named models that the species has, each with any layers of the species' own.

    One that sets lethal limits always runs, as a verdict that ignored them would look as good as a true one.
    """
    asked = [model for model in MODELS if names is None or model.name in names]
    if not any(model.parts(species) for model in asked):
        others = ",".join(model.name for model in MODELS if model.parts(species))
        raise InputError(
            f"{species.name} has no {asked[0].title}. Add its part to its file, or use --models {others}."
        )
    if names and (lacking := [model.title for model in asked if not model.parts(species)]):
        note(f"Left out: the {listed(lacking)}, for which the file of {species.name} has no part.")
    models = []
    for model in MODELS:
        if model.parts(species) and (model in asked or not model.grows):
            own = model.species_layers(species, detail) if model.species_layers else {}
            if model in asked or any(layer.lethal for layer in own.values()):
                models.append(replace(model, layers={**model.layers, **own}))
    if detail != Detail() and not any(
        model.seasonal and model.grows and not model.weekly for model in models
    ):
        note("event_generations, mean_dates and stage_on need degree-days, which this run does not have.")
    return tuple(models)


def _uncertain_models(species: Species, rule: Rule) -> tuple[Model, ...]:
    """The models that draws and bands can be made for."""
    uncertain = [model for model in rule.models if is_uncertain(*model.parts(species))]
    used = [curve for model in uncertain for curve in curves_in(*model.parts(species))]
    for model in rule.models:
        is_learnt = model.layers.keys() & rule.intervals.keys()
        if model in uncertain or is_learnt or not (model.grows or model is rule.deciding):
            continue
        message = (
            f"The {model.title} of {species.name} has no standard errors, so it gets no draws or "
            "bands. --sensitivity PERCENT runs it with its parameters moved by a percentage that you state."
        )
        if model is rule.deciding and not (uncertain or rule.intervals):
            raise InputError(message)
        note(message)
    if fixed := sorted({curve.equation for curve in used if not has_errors(curve)}):
        note(
            f"Some curves have no standard errors and stay fixed ({', '.join(fixed)}), "
            "so the uncertainty is understated."
        )
    if any(map(lacks_covariance, used)):
        note(
            "Draws and bands from standard errors alone ignore the correlation between a curve's parameters."
        )
    return tuple(uncertain)


def _drawn_rule(rule: Rule, uncertain: tuple[Model, ...]) -> Rule:
    """Draws that cannot move the verdict would pass for certainty, so another model then judges them."""
    if rule.deciding in uncertain or rule.deciding.layers.keys() & rule.intervals.keys() or not uncertain:
        return rule
    other = by_rank(uncertain)[0]
    note(f"Draws and bands show the range by the {other.title}, not the {rule.deciding.title}’s verdict.")
    return rule.decided_by(other.name)


def _variants(
    species: Species, with_bands: tuple[Model, ...], models: tuple[Model, ...], percent: float | None
) -> Iterator[Variant]:
    if with_bands:
        yield Variant("_lower", band_edge(species, -1), with_bands)
        yield Variant("_upper", band_edge(species, 1), with_bands)
    if percent:
        # Stress stays what it is; the verdict moves its limits.
        better = scaled(species, percent)
        moved = tuple(model for model in models if model.parts(better) != model.parts(species))
        yield Variant("_worse", scaled(species, -percent), moved)
        yield Variant("_better", better, moved)
        note(
            "The sensitivity runs move development, survival, fecundity and any limits by "
            f"± {percent:g} %. That is a stated assumption, not a confidence band."
        )
