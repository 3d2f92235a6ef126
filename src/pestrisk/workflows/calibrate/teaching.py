"""What one sample teaches: a percentile of each hardship, and the same in a climate that is a little harsher.

Arrays are by kind of limit, and then by place or member. Higher is harsher, so growth comes negated.

A hardship is the value, at a record, of the layer that a limit tests. A listed area counts by its median
place, without land whose dry share is over 0.9 if it has any other. Finds in only n blocks of 5°, where n is
under 25, get margins that are (25/n)^¼ times as wide. If fewer records than the asked share lie inside all
limits together, the percentile rises until enough do. An area is inside if any of it is suitable.
"""

import numpy as np

from pestrisk.engine.job import Job
from pestrisk.simd.arrays import Array
from pestrisk.verdict.rule import tested_values
from pestrisk.workflows.calibrate import evidence
from pestrisk.workflows.calibrate.places import Places
from pestrisk.workflows.calibrate.samples import Sample
from pestrisk.workflows.calibrate.starting_point import GROWTH, StartingPoint, learning_of

LEVELS = 11  # percentiles that are tried, from the asked share to all


def percentile(values: Array, share: float) -> Array:
    """The least of the values that keeps this share of them."""
    return np.quantile(values, share, axis=-1, method="inverted_cdf")


def _hardships(start: StartingPoint, layers: dict[str, Array]) -> Array:
    """Where no rain could be had, drought is none."""
    assert start.deciding.grows
    found = [
        -tested_values(start.deciding.grows, layers) if kind == GROWTH else layers[start.layer_of(kind)]
        for kind in start.to_learn
    ]
    return np.nan_to_num(np.array(found, float))


def _is_possible(start: StartingPoint, job: Job, layers: dict[str, Array]) -> Array:
    """Where the pest passes all that is not being learnt, and grows at least a little."""
    layer = start.deciding.layers[start.layer_of(GROWTH)]
    floor = float(np.nextafter(np.float32(layer.absent or 0), np.float32(np.inf)))
    free = {start.layer_of(kind): floor if kind == GROWTH else np.inf for kind in start.to_learn}
    return job.rule.moved(free).suitable(layers)


def hardships_at(start: StartingPoint, job: Job, places: Places) -> Array:
    """In the baseline. Infinite where no learnt limit could let the pest in."""
    layers = places.baseline(job)
    return np.where(_is_possible(start, job, layers), _hardships(start, layers), np.inf)


def within(hardship: Array, limits: Array) -> Array:
    return np.logical_and.reduce(hardship <= limits[:, None])


class Lesson:
    """Only members with a place that is `possible` are `teachers`. An area teaches by its median place."""

    def __init__(self, start: StartingPoint, job: Job, sample: Sample, share: float) -> None:
        ways = [learning_of(kind) for kind in start.to_learn]
        self.sample = sample
        self.share = share
        self.factor = evidence.margin_factor(sample)
        warmings = list(dict.fromkeys([0, *(way.warming for way in ways)]))
        layers = sample.places.layers(job, [self.factor * each for each in warmings])
        warmed = _hardships(start, layers)
        self.at_places = warmed[:, 0]
        self.possible = _is_possible(start, job, {name: values[0] for name, values in layers.items()})
        self.teachers = sample.any_of(self.possible)
        # A pest of Egypt lives by the Nile.
        fertile = self.possible & within(self.at_places, np.array([way.barren for way in ways]))
        counted = np.where(sample.any_of(fertile)[sample.owner], fertile, self.possible)
        widened = [
            np.maximum(own[0], way.widened(own[0], own[warmings.index(way.warming)], self.factor))
            for way, own in zip(ways, warmed, strict=True)
        ]
        self.at_members = sample.medians(np.vstack([self.at_places, widened]), counted).reshape(
            2, len(ways), -1
        )

    def bounds(self, members: Array) -> Array:
        """(edge or limit, kind) from these teachers. The percentile rises until `share` are inside."""
        for level in np.linspace(self.share, 1, LEVELS):
            found = percentile(self.at_members[..., members], level)
            if self.inside(found[1])[members].mean() >= self.share:
                break
        return found

    def inside(self, limits: Array) -> Array:
        """Which members have a suitable place."""
        return self.sample.any_of(within(self.at_places, limits) & self.possible)

    def resampled(self, random: np.random.Generator, times: int) -> Array:
        """(time, edge or limit, kind). Whole blocks are drawn, as finds cluster."""
        members = np.flatnonzero(self.teachers)
        labels, block = np.unique(evidence.blocks(self.sample)[members], return_inverse=True)
        counts = random.multinomial(len(labels), np.full(len(labels), 1 / len(labels)), times)
        return np.array([self.bounds(members.repeat(each[block])) for each in counts])
