"""A run's rule: from the scenario, else from the species, else the usual one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pestrisk.feedback import InputError, note, require_known
from pestrisk.models import MODELS, Model, layers_of
from pestrisk.species.limits import limit_of
from pestrisk.species.limits.shape import FIRMNESS_FACTOR
from pestrisk.species.magnitudes import LARGEST
from pestrisk.species.schema import Species
from pestrisk.verdict.rule import Rule, by_rank, limits_in


def rule_for(
    species: Species,
    models: Sequence[Model],
    asked: str | None = None,
    thresholds: Mapping[str, float] = {},
) -> Rule:
    try:
        own = checked_thresholds(species.thresholds)
    except ValueError as error:
        raise InputError(f"The thresholds of {species.name}: {error}") from error
    tests = [model.grows for model in models if model.grows]
    usual = {
        each.layer: each.threshold(species) if callable(each.threshold) else each.threshold for each in tests
    }
    deciding = _deciding(species, models, asked)
    limits = limits_in(layers_of(models))
    rule = Rule(tuple(models), deciding, usual | own | dict(thresholds), limits)
    factors = 1 / FIRMNESS_FACTOR, FIRMNESS_FACTOR
    steps = {name: [limit_of(name).moved(bound, by) for by in factors] for name, bound in limits.items()}
    if test := deciding.grows:
        threshold = rule.thresholds[test.layer]
        stricter, looser = test.steps(threshold, species)
        if test.layer == test.generations:
            looser = max(looser, min(threshold, 1 / rule.longest_cycle))
        steps[test.layer] = [stricter, looser]
        within = test.makeup.bounds if test.makeup else {}
        steps |= {name: list(values[1:]) for name, values in within.items() if name in deciding.layers}
        rule = replace(rule, turning_point=test.turning_point(species))
    learnt = species.learnt_among(rule.bounds)
    edges = {name: each.edge for name, each in learnt.items() if each.edge is not None}
    intervals = {name: list(each.interval) for name, each in learnt.items()}
    # So land that only a margin makes suitable is barely so, and the rest of the interval nearly.
    steps |= {name: [edge, intervals[name][name in limits]] for name, edge in edges.items()}
    return replace(rule, steps=steps, intervals=intervals, edges=edges)


def checked_thresholds(given: dict[str, float]) -> dict[str, float]:
    """Each within the values that its layer takes."""
    tests = {model.grows.layer: (model.grows, model.layers) for model in MODELS if model.grows}
    require_known(given, tests)
    for name, value in given.items():
        test, layers = tests[name]
        least, most = layers[name].limits or (layers[name].absent or 0, math.inf)
        if not least <= value <= most or (test.or_equal and value == least):
            lowest = f"above {least:g}" if test.or_equal else f"at least {least:g}"
            highest = f" and at most {most:g}" if most < math.inf else ""
            raise ValueError(f"{name} must be {lowest}{highest}, not {value:g}.")
        if value > LARGEST:
            raise ValueError(f"{name} may be at most {LARGEST:g}, not {value:g}. Check its exponent.")
    return given


def _deciding(species: Species, models: Sequence[Model], asked: str | None) -> Model:
    judges = {model.name: model for model in by_rank(models)}
    if not judges and (judges := {model.name: model for model in models if limits_in(model.layers)}):
        note(
            f"No model of this run says whether {species.name} can grow, so 'suitable' only means that it "
            "survives the extremes. That is an outer bound of its range."
        )
    if not judges:
        raise InputError("None of this run's models says where the pest can establish. Add one to --models.")
    if asked:
        if asked not in judges:
            cause = "gives no verdict" if asked in (model.name for model in models) else "this run leaves out"
            raise InputError(f"deciding_model is '{asked}', which {cause}. Change it or --models.")
        return judges[asked]
    usual = next(iter(judges.values()))
    own = next((model for model in MODELS if model.name == species.deciding_model), usual)
    if own.name not in judges:
        note(
            f"The file of {species.name} has the {own.title} decide, which this run leaves out. "
            f"The verdict is that of the {usual.title}."
        )
    return judges.get(own.name, usual)
