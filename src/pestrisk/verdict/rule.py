"""The verdict: can the pest grow, and does it survive the extremes?

Maps, sites, draws, warming needed, calibration and scores all ask here.

The limiting factor is the limit that is exceeded furthest. Where none is, a cell without growth is too hot if
its mean temperature lies above the middle of the pest's range of growth, and otherwise too cool. A deciding
model with stresses of its own names its own factor.

Firmness moves one bound at a time. A bound that was learnt moves in to its edge, and out to the end of its
interval. Otherwise the required cohort growth moves by 0.5, and the required pressure is halved, or doubled
to 2 at least. The required ecoclimatic index rises by 5, or falls by 5 but to no less than a tenth. That
model's lethal stress of 100 also moves by a factor of 1.5, and its PDD by 20 %. docs/methods.md gives the
other steps.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Self

import numpy as np
import xarray as xr

from pestrisk.models import Layer, Model
from pestrisk.models.factors import TOO_COOL, TOO_HOT
from pestrisk.models.shape import Grows, Makeup
from pestrisk.results.attributes import table_in
from pestrisk.results.layers import (
    MEAN_TEMPERATURE,
    MEDIAN,
    SECOND_OPINION,
    SUITABLE,
    TRANSIENT,
    UNSUITABLE,
    model_layers,
    models_of,
)
from pestrisk.results.older import PRESENT_RULE
from pestrisk.species.degree_day_errors import NORMAL_95
from pestrisk.species.limits import limit_of

LONGEST_CYCLE = 5  # the years that a generation may take
SIDES = "stricter", "looser"


@dataclass(frozen=True)
class Rule:
    """A bound is a limit or a threshold of growth, and is named for the layer that it tests."""

    models: tuple[Model, ...]  # those of the run
    deciding: Model  # it has a test, unless limits are all that the run has
    thresholds: dict[str, float]
    limits: dict[str, float]
    steps: dict[str, list[float]] = field(default_factory=dict)  # each bound moved to both `SIDES`
    intervals: dict[str, list[float]] = field(default_factory=dict)  # 95 %, of bounds learnt from records
    edges: dict[str, float] = field(default_factory=dict)  # those bounds without their margins
    turning_point: float = np.inf  # °C; a year with a higher mean is too hot, if it gives no growth
    longest_cycle: int = LONGEST_CYCLE  # 0 in stored results whose verdict asked for no development

    @classmethod
    def of(cls, results: xr.Dataset) -> Self:
        """The rule that these results were judged by."""
        attrs = results.attrs
        models = {m.name: m for m in models_of(attrs) if not m.layers or m.layers.keys() & set(results)}
        return cls(
            tuple(models.values()),
            models[attrs["deciding_model"]],
            table_in(attrs, "thresholds"),
            limits_in(model_layers(attrs)),
            table_in(attrs, "firmness_steps"),
            table_in(attrs, "intervals"),
            table_in(attrs, "edges"),
            longest_cycle=attrs["longest_cycle"],
        )

    @property
    def attributes(self) -> dict[str, Any]:
        """What `of` reads."""
        return {
            "thresholds": self.thresholds,
            "deciding_model": self.deciding.name,
            "verdict_rule": PRESENT_RULE,
            "firmness_steps": self.steps,
            "longest_cycle": self.longest_cycle,
            "intervals": self.intervals,
            "edges": self.edges,
        }

    @property
    def tests(self) -> dict[str, Grows]:
        return {model.name: model.grows for model in self.models if model.grows}

    @property
    def second_opinions(self) -> list[Model]:
        """The other models that could decide."""
        return [model for model in self.models if model.grows and model is not self.deciding]

    @property
    def makeups(self) -> dict[str, Makeup]:
        """By tested layer, for the models that have stresses of their own."""
        return {test.layer: test.makeup for test in self.tests.values() if test.makeup}

    @property
    def compared(self) -> Model | None:
        """The most trusted second opinion, where one of the models tells a range by itself."""
        return next(iter(by_rank(self.second_opinions)), None) if self.makeups else None

    @property
    def inner_bounds(self) -> dict[str, float]:
        """Those within the deciding model's layer, which only its `steps` move."""
        within = self.deciding.makeup.bounds if self.deciding.makeup else {}
        return {name: values[0] for name, values in within.items() if name in self.steps}

    @property
    def bounds(self) -> dict[str, float]:
        """Those that make a cell suitable."""
        test = self.deciding.grows
        return self.limits | ({test.layer: self.thresholds[test.layer]} if test else {})

    @property
    def rainfed(self) -> dict[str, str]:
        """By each limit that needs rain, its layer without irrigation."""
        return {name: layer for name in self.limits if (layer := limit_of(name).rainfed)}

    @property
    def optional(self) -> list[str]:
        """The limits that go untested where no rain can be had. One that is all the rule has cannot."""
        return list(self.rainfed) if len(self.bounds) > 1 else []

    @property
    def needed(self) -> list[Model]:
        """The models whose layers `suitable` reads."""
        read = {*self.bounds, *self._paces(self.deciding.grows)}
        needed = []
        for model in (self.deciding, *self.models):
            if read & model.layers.keys():
                read -= model.layers.keys()
                needed.append(model)
        return needed

    @property
    def layers(self) -> list[str]:
        """Those that are tested against a bound."""
        tested = [test.layer for test in self.tests.values()]
        return [*tested, *sorted(self.limits, key=self.optional.__contains__)]

    @property
    def with_medians(self) -> list[str]:
        """The layers that, in a series, must pass their test in half of the years."""
        watered = [name for each in self.makeups.values() for name in (each.rainfed, each.irrigated)]
        return [*(test.layer for test in self.tests.values()), *watered]

    def read_from(self, layers: Any) -> list[str]:
        """All of these layers that the rule reads."""
        names = [*self.layers, *(name + MEDIAN for name in self.with_medians), *self._paces(None)]
        names += [*self.with_medians, *self.inner_bounds, *self.rainfed.values()]
        names += [name for each in self.makeups.values() for name in (each.growth, each.moisture)]
        return [name for name in dict.fromkeys(names) if name in layers]

    def decided_by(self, name: str | None) -> Self:
        return replace(self, deciding=next((m for m in self.models if m.name == name), self.deciding))

    def moved(self, bounds: Mapping[str, float]) -> Self:
        return replace(
            self,
            thresholds={name: bounds.get(name, value) for name, value in self.thresholds.items()},
            limits={name: bounds.get(name, value) for name, value in self.limits.items()},
        )

    def scaled(self, names: Iterable[str], factor: float) -> Self:
        """With these bounds looser by a factor above 1, or stricter by one below."""
        bounds = {name: self.bounds[name] for name in names}
        return self.moved(
            {
                name: limit_of(name).moved(value, factor) if name in self.limits else value / factor
                for name, value in bounds.items()
            }
        )

    def at_edge(self, direction: int) -> Self:
        """Every interval at the end that favours (+1) or hinders (−1) the pest."""
        ends = self.intervals.items()
        return self.moved({name: each[(direction > 0) == (name in self.limits)] for name, each in ends})

    def drawn(self, seed: int, index: int) -> Self:
        """Each bound is its draws' median, and 95 % of them lie in its interval. The sides are lognormal."""
        random = np.random.default_rng([seed, index, 1])
        bounds = self.thresholds | self.limits
        for name, (low, high) in sorted(self.intervals.items()):
            way = random.standard_normal() / NORMAL_95
            value = bounds[name]
            end = high if way > 0 else low
            bounds[name] = value * (end / value) ** abs(way) if low > 0 else value + (end - value) * abs(way)
        return self.moved(bounds)

    def grows(self, layers: Any) -> dict[str, Any]:
        """For each model whose tested layer is given, where it says "grows". No data says no."""
        return {name: self._passes(test, layers) for name, test in self.tests.items() if test.layer in layers}

    def grows_for_a_time(self, layers: Any) -> dict[str, Any]:
        """The same, but before the deciding model's own stresses. A generation must still be completed."""
        found = self.grows(layers)
        if makeup := self.deciding.makeup:
            test = self.tests[self.deciding.name]
            is_long_enough = layers[test.generations] >= 1 if test.generations in layers else True
            found[self.deciding.name] |= self._passes(test, layers, layers[makeup.growth]) & is_long_enough
        return found

    def watered(self, layers: Any, irrigated: Any) -> dict[str, Any]:
        """The layers as they would be, were those places irrigated and no others."""
        changed = dict(layers)
        for name, rainfed in self.rainfed.items():
            changed[name] = np.where(irrigated, 0, 1) * layers[rainfed]
        for name, each in self.makeups.items():
            for end in (end for end in ("", MEDIAN) if name + end in layers):
                changed[name + end] = np.where(
                    irrigated, layers[each.irrigated + end], layers[each.rainfed + end]
                )
        return changed

    @property
    def of_water(self) -> list[str]:
        """The layers that are empty where the verdict needs rain and none could be had."""
        return [*self.rainfed, self.deciding.makeup.moisture] if self.deciding.makeup else list(self.rainfed)

    def ranges(self, layers: Any) -> dict[str, Any]:
        """For the same models, where they say "can establish": it grows, and stress is below its limits."""
        found = self.grows(layers) if self.tests else {self.deciding.name: True}
        survives = self._meets_all(self.limits, layers)
        return {model: each & survives for model, each in found.items()}

    def second_opinion(self, layers: Any) -> Any:
        """The range by the `compared` model. Limits would hide what one with its own stresses says."""
        assert self.compared
        return (self.grows if self.compared.makeup else self.ranges)(layers)[self.compared.name]

    def suitable(self, layers: Any) -> Any:
        return self._meets_all(self.bounds, layers)

    def share_of_years(self, by_year: Any) -> Any:
        """The suitable share of the years that can be judged, for layers by (scenario, year, …)."""
        judged = np.isfinite([by_year[name] for name in self.bounds if name not in self.optional]).all(axis=0)
        return (self.suitable(by_year) & judged).sum(axis=1) / judged.sum(axis=1)

    def meets(self, bound: str, layers: Any) -> Any:
        """Where one of `bounds` is met."""
        if bound in self.limits:
            is_below = layers[bound] < np.float32(self.limits[bound])
            return is_below | np.isnan(layers[bound]) if bound in self.optional else is_below
        return self._passes(self.tests[self.deciding.name], layers)

    def suitable_when_moved(self, layers: Any) -> dict[tuple[str, str], Any]:
        """By (bound, side), with one bound moved at a time."""
        inner = self.inner_bounds
        suitable = self.suitable(layers) if inner else None
        found = dict[tuple[str, str], Any]()
        for name, values in self.steps.items():
            if name in inner:
                ranges = self._suitable_with_inner(name, layers, suitable)
            else:
                ranges = [self.moved({name: value}).suitable(layers) for value in values]
            found |= {(name, side): each for side, each in zip(SIDES, ranges, strict=True)}
        return found

    def judge(self, layers: Mapping[str, Any]) -> dict[str, Any]:
        """The layers of the verdict."""
        suitable = self.suitable(layers)
        grows = np.any(list(self.grows_for_a_time(layers).values()), axis=0)
        grows = grows & self._meets_all(
            (name for name in self.limits if not limit_of(name).allows_transient), layers
        )
        moved = list(self.suitable_when_moved(layers).values())
        verdict = {
            "establishment_status": np.where(suitable, SUITABLE, np.where(grows, TRANSIENT, UNSUITABLE)),
            "limiting_factor": np.where(suitable, 0, self._obstacle(layers)),
            "firmness": np.sum([np.any(moved, axis=0), suitable, np.all(moved, axis=0)], axis=0),
            "model_agreement": np.sum(list(self.ranges(layers).values()), axis=0),
        }
        if self.compared:
            verdict[SECOND_OPINION] = suitable + 2 * self.second_opinion(layers)
        no_data = np.isnan(layers[self.layers[0]])
        return {name: np.where(no_data, np.nan, values) for name, values in verdict.items()}

    def _suitable_with_inner(self, name: str, layers: Any, suitable: Any) -> list[Any]:
        """With one of the `inner_bounds` moved to both `SIDES`."""
        assert self.deciding.makeup
        test = self.tests[self.deciding.name]
        stricter, looser = (
            self._passes(
                test, layers, self.deciding.makeup.with_bounds(layers, self.inner_bounds | {name: to})
            )
            for to in self.steps[name]
        )
        # On a series these are the years' means, by which a step could go the wrong way.
        return [suitable & stricter, suitable | (looser & self._meets_all(self.limits, layers))]

    def _paces(self, test: Grows | None) -> list[str]:
        """The layers of generations that a test looks to: its model's own, or else all of the run's."""
        tests = [test] if test and test.generations else self.tests.values()
        return [each.generations for each in tests if each.generations and self.longest_cycle]

    def _passes(self, test: Grows, layers: Any, values: Any = None) -> Any:
        """`values` stand for those of its layer."""
        # In the layers' own precision, so that 219 days of 365 reach 0.6.
        passes = (np.greater_equal if test.or_equal else np.greater)(
            tested_values(test, layers) if values is None else values, np.float32(self.thresholds[test.layer])
        )
        # An insect that stands still can pass a test by not dying.
        paces = [
            layers[name] >= np.float32(1 / self.longest_cycle) for name in self._paces(test) if name in layers
        ]
        return passes & reduce(np.logical_or, paces) if paces else passes

    def _meets_all(self, bounds: Iterable[str], layers: Any) -> Any:
        return reduce(np.logical_and, (self.meets(name, layers) for name in bounds), True)

    def _obstacle(self, layers: Mapping[str, Any]) -> Any:
        """The limit that is passed furthest, or else why the pest would not grow."""
        if self.deciding.makeup:
            factor = layers[self.deciding.makeup.factor]
        else:
            factor = np.where(layers[MEAN_TEMPERATURE] > self.turning_point, TOO_HOT, TOO_COOL)
        worst = np.zeros(1)
        for name, bound in self.limits.items():
            limit = limit_of(name)
            past = np.where(self.meets(name, layers), 0, limit.severity(layers[name], bound))
            factor = np.where(past > worst, limit.code, factor)
            worst = np.maximum(past, worst)
        return factor


def by_rank(models: Iterable[Model]) -> list[Model]:
    """Those that test growth, the most trusted first."""
    return sorted((model for model in models if model.grows), key=lambda m: m.grows.rank if m.grows else 0)


def tested_values(test: Grows, layers: Any) -> Any:
    """The test's layer, or in a series what half of the years reach."""
    return layers[test.layer + MEDIAN if test.layer + MEDIAN in layers else test.layer]


def limits_in(layers: Mapping[str, Layer]) -> dict[str, float]:
    return {name: layer.lethal[0] for name, layer in layers.items() if layer.lethal}
