"""The numbers of a species that can be moved, each with its wording, its units and the span of its slider."""

import math
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from pestrisk.curves import EQUATIONS
from pestrisk.models import Model
from pestrisk.models.caching import cached_by_species
from pestrisk.settings.planning import rule_of
from pestrisk.species import Species
from pestrisk.species.climex import CELSIUS
from pestrisk.species.curve import Curve
from pestrisk.species.limits.stress import UNITS as STRESS
from pestrisk.verdict.rule import Rule

WORDING = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
TEMPERATURES = CELSIUS, "K"
REACH = 10  # degrees to either side of a temperature
FACTOR = 3  # up to which any other number goes
LEAST_SPANS = {STRESS: 300}
Steps = tuple[str, ...]  # the keys that lead to a number, where a stage is called by its name


class Parameter(NamedTuple):
    steps: Steps
    title: str
    units: str
    value: float
    span: tuple[float, float] | None = None  # where it has natural ends

    @property
    def key(self) -> str:
        return ".".join(self.steps)


class Table(NamedTuple):
    title: str
    about: str  # where its numbers come from
    decides: bool  # whether the verdict hangs on it
    parameters: list[Parameter]
    is_folded: bool = False


@cached_by_species
def tables_of(species: Species) -> list[Table]:
    rule = rule_of(species)
    tables = [*_limits(species), *_growth(species, rule)]
    for key in "warmth", "degree_days", "climex":
        if part := getattr(species, key):
            numbers = list(_codes(part) if key == "climex" else _worded(part, (key,), species))
            decides = _is_of(rule.deciding, species, part)
            tables.append(Table(WORDING["tables"][key], part.source or species.source, decides, numbers))
    for part, steps in [
        *((stage, ("stages", stage.name)) for stage in species.stages),
        (species.adults, ("adults",)),
        (species.pbdm, ("pbdm",)),
    ]:
        source = getattr(part, "source", "") or species.source
        tables += _curves(part, steps, source, _is_of(rule.deciding, species, part))
    return tables


def slider_of(parameter: Parameter, source: float) -> dict[str, float]:
    """Its `min`, `max` and `step`. Beyond them a value can still be typed."""
    if parameter.units in TEMPERATURES:
        return {"min": round(source) - REACH, "max": round(source) + REACH, "step": 0.1}
    reach = max(FACTOR * abs(source), LEAST_SPANS.get(parameter.units, 0)) or 1
    low, high = parameter.span or ((0, reach) if source >= 0 else (-reach, 0))
    step = 10.0 ** (math.floor(math.log10(high - low)) - 2)
    # Most numbers that are above 0 must stay so.
    steps = math.ceil(low / step) or int(source > 0), math.floor(high / step)
    least, most = (float(f"{count * step:.6g}") for count in steps)
    return {"min": least, "max": most, "step": step}


def _is_of(model: Model, species: Species, part: object) -> bool:
    return any(part is each for each in model.parts(species))


def _limits(species: Species) -> Iterator[Table]:
    for limit, part in species.limits.items():
        is_share = limit.units.startswith("of ")
        units, span = ("share", (0, 1)) if is_share else (limit.units, None)
        numbers = [Parameter((limit.name, part.key), "Limit", units, part.limits[0], span)]
        if (threshold := getattr(part, "threshold", None)) is not None:
            numbers.insert(0, Parameter((limit.name, "threshold"), "Threshold", CELSIUS, threshold))
        meaning = limit.meaning.replace("{threshold:.3g} °C", "the threshold")
        about = f"{meaning}. Past the limit, {limit.stops}. Source: {part.source or species.source}"
        yield Table(limit.title, about, True, numbers)


def _growth(species: Species, rule: Rule) -> Iterator[Table]:
    """The deciding model's threshold, unless its own table holds that."""
    test = rule.deciding.grows
    if test and (test.layer in species.thresholds or not callable(test.threshold)):
        layer = rule.deciding.layers[test.layer]
        value = rule.thresholds[test.layer]
        least = Parameter(("thresholds", test.layer), f"Least {layer.title.lower()}", layer.units, value)
        about = f"The pest grows where {test.wording.format('this number')}"
        yield Table("Growth", about, True, [least._replace(span=layer.limits)])


def _worded(part: BaseModel, steps: Steps, species: Species, lead: str = "") -> Iterator[Parameter]:
    """Those of a table of degree-days, and of the tables within it."""
    for key, value in part:
        if key == "stages":
            for stage in value:
                yield from _worded(stage, (*steps, key, stage.name), species, stage.name)
        elif key == "overwintering" and value:
            for each in _worded(value, (*steps, key), species, f"overwintering {value.stage}"):
                yield each._replace(span=value.between)
        elif key in WORDING["degree_days"] and value is not None and not _is_overruled(species, steps, key):
            title, units = WORDING["degree_days"][key]
            yield Parameter((*steps, key), f"{lead}: {title.lower()}" if lead else title, units, value)


def _is_overruled(species: Species, steps: Steps, key: str) -> bool:
    """Whether `[thresholds]` holds a threshold of growth in its place."""
    if (*steps, key) not in (("warmth", "needed"), ("degree_days", "generations_needed")):
        return False
    models = [each for each in rule_of(species).models if _is_of(each, species, getattr(species, steps[0]))]
    return any(each.grows and each.grows.layer in species.thresholds for each in models)


def _codes(climex: Any) -> Iterator[Parameter]:
    for code, value, units, meaning in climex.rows:
        yield Parameter(("climex", code), f"{code}: {meaning[0].lower()}{meaning[1:]}", units, value)


def _curves(part: Any, steps: Steps, source: str, decides: bool) -> Iterator[Table]:
    if isinstance(part, Curve):
        equation = EQUATIONS[part.equation]
        units = {name: units for units, names in WORDING["units"].items() for name in names}
        numbers = [
            Parameter(
                (*steps, "parameters", name),
                f"{name}: {WORDING['parameters'][name]}" if name in WORDING["parameters"] else name,
                units.get(name, "coefficient"),
                value,
                (0, 1) if equation.domains[name] == "share" else None,
            )
            for name, value in part.parameters.items()
        ]
        title = " ".join(WORDING["tables"].get(step, step) for step in steps).strip()
        yield Table(title, f"{equation.formula}. Source: {source}", decides, numbers, is_folded=True)
    elif isinstance(part, BaseModel):
        for key, value in part:
            yield from _curves(value, (*steps, key), source, decides)
