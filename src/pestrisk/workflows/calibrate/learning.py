"""From the finds to a species with its limits, and the scores on regions that were held out."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from math import floor, log10
from typing import NamedTuple

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError
from pestrisk.simd.arrays import Array
from pestrisk.species.schema import Learnt, Species
from pestrisk.verdict.rule import tested_values
from pestrisk.workflows.calibrate import envelope, evidence
from pestrisk.workflows.calibrate.envelope import Axis, Bound
from pestrisk.workflows.calibrate.places import Places, job_for
from pestrisk.workflows.calibrate.starting_point import GROWTH, StartingPoint, limit_named

FOLDS = 5


class Outcome(NamedTuple):
    species: Species
    learnt: dict[str, Learnt]  # by layer
    unknown: dict[str, str]  # by kind, with the reason
    held_out: pd.DataFrame  # a row for each region: west, east, cells, inside, land_share


@dataclass(frozen=True)
class _Problem:
    """The axes hold only the finds and the land that pass what is not being learnt."""

    start: StartingPoint
    finds: Places
    land: Places
    taken: Array  # the places of those among the finds
    axes: list[Axis]
    share: float

    def of_finds(self, chosen: Array) -> "_Problem":
        axes = [axis._replace(finds=axis.finds[:, chosen]) for axis in self.axes]
        return replace(self, taken=self.taken[chosen], axes=axes)

    def without(self, kinds: Collection[str]) -> "_Problem":
        return replace(self, axes=[axis for axis in self.axes if axis.kind not in kinds])


def learn(start: StartingPoint, finds: Places, land: Places, share: float, seed: int) -> Outcome:
    whole = _problem(start, finds, land, share)
    limits, unknown = _solve(whole)
    if not limits:
        reasons = "; ".join(f"{kind}: {reason}" for kind, reason in unknown.items())
        raise InputError(f"The records press against no limit ({reasons}). {evidence.REMEDY}")
    problem = whole.without(unknown)
    kept, suitable = envelope.inside(problem.axes, limits)
    evidence.require_telling(kept.sum() / len(finds), suitable.sum() / len(land))
    axes, blocks = problem.axes, evidence.blocks(finds)[problem.taken]
    spans = envelope.intervals(axes, limits, blocks, share, len(land), seed)
    learnt = {}
    for axis, limit, span in zip(axes, limits, spans, strict=True):
        value, *ends = (_bound(axis.kind, each) for each in (limit.value, *span))
        learnt[start.layer_of(axis.kind)] = Learnt(
            value=value, interval=(min(value, *ends), max(value, *ends))
        )
    species = _species(problem, limits)
    for kind in unknown:
        if not _stands(start, kind, finds, share):
            species = start.with_bound(species, kind, None)
    return Outcome(species, learnt, unknown, _held_out(whole))


def _solve(problem: _Problem) -> tuple[list[Bound], dict[str, str]]:
    """The limits of the axes that the finds press against, and why each of the others is unknown."""
    unknown = {}
    for axis in problem.axes:
        if (limit := limit_named(axis.kind)) and not axis.candidates(problem.share):
            mildest = limit.learning.mildest
            unknown[axis.kind] = f"the finds hardly ever meet {axis.kind} beyond {mildest:g} °C"
    while (problem := problem.without(unknown)).axes:
        limits = envelope.choose(problem.axes, problem.share, len(problem.land))
        if not (unpressed := _unpressed(problem, limits)):
            return limits, unknown
        unknown |= unpressed
    return [], unknown


def _problem(start: StartingPoint, finds: Places, land: Places, share: float) -> _Problem:
    job, test = job_for(start.species, finds.climates), start.deciding.grows
    assert test
    layers = [each.baseline(job) for each in (finds, land)]
    # Whatever is learnt, the pest must grow a little.
    floor = np.nextafter(np.float32(start.deciding.layers[test.layer].absent or 0), np.float32(np.inf))
    free = {start.layer_of(kind): float(floor) if kind == GROWTH else np.inf for kind in start.to_learn}
    possible, open_land = (job.rule.moved(free).suitable(each) for each in layers)
    if possible.sum() < max(evidence.FEWEST_CELLS, len(finds) / 2):
        raise InputError(
            f"What the species states rules out {(~possible).sum():,} of the {len(finds):,} occupied cells, "
            "whatever is learnt. Check its limits and their units, and that the finds are of this pest."
        )
    axes = []
    for kind, threshold in start.to_learn.items():
        if limit := limit_named(kind):
            tried = np.array(limit.learning.thresholds if threshold is None else [threshold], float)
            values, most = [each.measure(limit, tried) for each in (finds, land)], limit.learning.most
        else:
            tried, values, most = np.zeros(1), [-tested_values(test, each)[None] for each in layers], np.inf
        axes.append(Axis(kind, tried, values[0][:, possible], values[1][:, open_land], most))
    return _Problem(start, finds, land, np.flatnonzero(possible), axes, share)


def _bound(kind: str, harshest: float) -> float:
    """As the species file has it: to three digits, rounded so that the harshest find stays inside."""
    unit = 10.0 ** (floor(log10(abs(harshest) or 1)) - 2)
    rounded = float(f"{(floor(harshest / unit + 1e-3) + 1) * unit:.3g}")
    return max(rounded, limit.learning.least) if (limit := limit_named(kind)) else -rounded


def _species(problem: _Problem, limits: list[Bound]) -> Species:
    species = problem.start.species
    for axis, (place, value) in zip(problem.axes, limits, strict=True):
        threshold = float(axis.thresholds[place])
        species = problem.start.with_bound(species, axis.kind, _bound(axis.kind, value), threshold)
    return species


def _unpressed(problem: _Problem, limits: list[Bound]) -> dict[str, str]:
    job = job_for(_species(problem, limits), problem.land.climates, (0, -evidence.MARGIN, evidence.MARGIN))
    layers, kept = problem.land.layers(job), envelope.inside(problem.axes, limits)[0]
    near, found = evidence.within_reach(problem.land, problem.finds.in_space[problem.taken][kept]), {}
    for axis, limit in zip(problem.axes, limits, strict=True):
        past = ~job.rule.meets(problem.start.layer_of(axis.kind), layers)
        stopped = np.mean(axis.finds[limit.threshold] > limit.value)
        harsher = own.learning.harsher if (own := limit_named(axis.kind)) else "worse for growth"
        if reason := evidence.why_unknown(harsher, stopped, near, past[0], np.all(past, axis=0)):
            found[axis.kind] = reason
    return found


def _stands(start: StartingPoint, kind: str, finds: Places, share: float) -> bool:
    """Whether the species came with such a bound, and the finds do not contradict it."""
    job, layer = job_for(start.species, finds.climates), start.layer_of(kind)
    if layer not in job.rule.bounds or (kind == GROWTH and start.blank):
        return False
    return bool(job.rule.meets(layer, finds.layers(job)).mean() >= (1 + share) / 2)


def _held_out(problem: _Problem) -> pd.DataFrame:
    """Bands of longitude with equal numbers of cells, each judged by limits learnt from the others.

    A band is a whole region, where scattered blocks would each have neighbours among the teachers.
    """
    lon, rows = problem.finds.lon, []
    bands = np.searchsorted(np.quantile(lon, np.arange(1, FOLDS) / FOLDS), lon)
    for band in np.unique(bands):
        held = bands[problem.taken] == band
        if held.all():
            continue
        limits, unknown = _solve(problem.of_finds(~held))
        # An unknown limit stops nothing.
        learnt = iter(limits)
        limits = [Bound(0, np.inf) if axis.kind in unknown else next(learnt) for axis in problem.axes]
        finds, land = envelope.inside(problem.axes, limits)
        own = lon[bands == band]
        rows.append((own.min(), own.max(), len(own), finds[held].sum(), land.sum() / len(problem.land)))
    return pd.DataFrame(rows, columns=["west", "east", "cells", "inside", "land_share"])
