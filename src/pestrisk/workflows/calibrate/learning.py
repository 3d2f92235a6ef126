"""From the finds to a species with its limits, and the scores on regions that were held out."""

from collections.abc import Iterator
from math import floor, log10
from typing import NamedTuple

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError
from pestrisk.simd.arrays import Array
from pestrisk.species.schema import Learnt, Species
from pestrisk.verdict.rule import tested_values
from pestrisk.workflows.calibrate import envelope, evidence
from pestrisk.workflows.calibrate.envelope import Bound
from pestrisk.workflows.calibrate.places import Places, job_for
from pestrisk.workflows.calibrate.starting_point import GROWTH, StartingPoint, learning_of, limit_named

FOLDS = 5


class Outcome(NamedTuple):
    species: Species
    learnt: dict[str, Learnt]  # by layer
    unknown: dict[str, str]  # by kind, with the reason
    held_out: pd.DataFrame  # a row for each region: west, east, cells, inside, land_share


def learn(start: StartingPoint, finds: Places, land: Places, share: float, seed: int) -> Outcome:
    problem = _Problem(start, finds, land, share)
    bounds, unknown = problem.solve(problem.possible)
    if not bounds:
        reasons = "; ".join(f"{kind}: {reason}" for kind, reason in unknown.items())
        raise InputError(f"The records press against no limit ({reasons}). {evidence.REMEDY}")
    kept, suitable = envelope.inside(bounds)
    evidence.require_telling(np.mean(kept & problem.possible), suitable.sum() / len(land))
    spans = envelope.intervals(bounds, problem.possible, evidence.blocks(finds), share, len(land), seed)
    learnt = {}
    for bound, span in zip(bounds, spans, strict=True):
        values = [_rounded(bound.kind, each) for each in (bound.value, *span)]
        learnt[start.layer_of(bound.kind)] = Learnt(value=values[0], interval=(min(values), max(values)))
    species = problem.species_with(bounds)
    for kind in unknown:
        if not problem.stands(kind):
            species = start.with_bound(species, kind, None)
    return Outcome(species, learnt, unknown, problem.held_out())


class _Problem:
    """Only the finds and the land that pass what is not being learnt are `possible` and `open_land`."""

    def __init__(self, start: StartingPoint, finds: Places, land: Places, share: float) -> None:
        job = job_for(start.species, finds.climates)
        test = start.deciding.grows
        assert test
        layers = [each.baseline(job) for each in (finds, land)]
        self.start = start
        self.finds = finds
        self.land = land
        self.share = share
        self.rule = job.rule
        self.at_finds = layers[0]
        # Whatever is learnt, the pest must grow a little.
        floor = np.nextafter(np.float32(start.deciding.layers[test.layer].absent or 0), np.float32(np.inf))
        free = {start.layer_of(kind): float(floor) if kind == GROWTH else np.inf for kind in start.to_learn}
        self.possible, self.open_land = map(job.rule.moved(free).suitable, layers)
        if self.possible.sum() < max(evidence.FEWEST_CELLS, len(finds) / 2):
            raise InputError(
                f"What the species states rules out {(~self.possible).sum():,} of the {len(finds):,} "
                "occupied cells, whatever is learnt. Check its limits and their units, and that the finds "
                "are of this pest."
            )
        self.bounds = {}
        for kind, threshold in start.to_learn.items():
            tried = np.array(learning_of(kind).thresholds if threshold is None else [threshold], float)
            if limit := limit_named(kind):
                values = [each.measure(limit, tried) for each in (finds, land)]
            else:
                values = [-tested_values(test, each)[None] for each in layers]
            rows = zip(tried.tolist(), values[0], values[1].compress(self.open_land, axis=1), strict=True)
            self.bounds[kind] = [Bound(kind, *row) for row in rows]

    def solve(self, teachers: Array) -> tuple[list[Bound], dict[str, str]]:
        """The bounds that these finds press against, and why each other kind is unknown."""
        options = {}
        unknown = {}
        for kind, bounds in self.bounds.items():
            learning = learning_of(kind)
            options[kind] = envelope.candidates(bounds, teachers, self.share, learning.most)
            if not options[kind]:
                unknown[kind] = f"the finds hardly ever meet {kind} beyond {learning.mildest:g} °C"
        while left := [options[kind] for kind in options if kind not in unknown]:
            bounds = envelope.choose(left, teachers, self.share, len(self.land))
            if not (unpressed := dict(self._unpressed(bounds, teachers))):
                return bounds, unknown
            unknown |= unpressed
        return [], unknown

    def species_with(self, bounds: list[Bound]) -> Species:
        species = self.start.species
        for kind, threshold, *_, value in bounds:
            species = self.start.with_bound(species, kind, _rounded(kind, value), threshold)
        return species

    def _unpressed(self, bounds: list[Bound], teachers: Array) -> Iterator[tuple[str, str]]:
        job = job_for(self.species_with(bounds), self.land.climates, (0, -evidence.MARGIN, evidence.MARGIN))
        layers = self.land.layers(job)
        kept = envelope.inside(bounds)[0] & teachers
        near = evidence.within_reach(self.land, self.finds.in_space[kept])
        for kind, _, finds, _, value in bounds:
            past = ~job.rule.meets(self.start.layer_of(kind), layers)
            stopped = (finds[teachers] > value).mean()
            if reason := evidence.why_unknown(learning_of(kind).harsher, stopped, near, past[0], past.all(0)):
                yield kind, reason

    def stands(self, kind: str) -> bool:
        """Whether the species came with such a bound, and the finds do not contradict it."""
        layer = self.start.layer_of(kind)
        if layer not in self.rule.bounds or (kind == GROWTH and self.start.blank):
            return False
        return self.rule.meets(layer, self.at_finds).mean() >= (1 + self.share) / 2

    def held_out(self) -> pd.DataFrame:
        """Bands of longitude with equal numbers of cells, each judged by limits learnt from the others.

        A band is a whole region, where scattered blocks would each have neighbours among the teachers.
        """
        lon = self.finds.lon
        rows = []
        bands = np.searchsorted(np.quantile(lon, np.arange(1, FOLDS) / FOLDS), lon)
        for band in np.unique(bands):
            held = bands == band
            if (teachers := self.possible & ~held).any():
                # An unknown limit stops nothing.
                finds, land = envelope.inside(bounds := self.solve(teachers)[0])
                land_share = (land if bounds else self.open_land).sum() / len(self.land)
                inside = np.sum(finds & held & self.possible)
                rows.append((lon[held].min(), lon[held].max(), held.sum(), inside, land_share))
        return pd.DataFrame(rows, columns=["west", "east", "cells", "inside", "land_share"])


def _rounded(kind: str, harshest: float) -> float:
    """As the species file has it: to three digits, rounded so that the harshest find stays inside."""
    unit = 10.0 ** (floor(log10(abs(harshest) or 1)) - 2)
    rounded = float(f"{(floor(harshest / unit + 1e-3) + 1) * unit:.3g}")
    return -rounded if kind == GROWTH else max(rounded, learning_of(kind).least)
