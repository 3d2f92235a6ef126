"""Remake all that the catalogue learns from its species' known ranges.

    python benchmarks/learn_catalogue.py [ID ...]

It rewrites the numbers below the mark in each file. A bound starts as `pestrisk calibrate` learns it from the
areas in which the pest has lived, margin included. It moves in to shut out areas where the pest does not
persist, and out for areas that it would miss, as long as that lowers the cost in known_ranges.py.

An area in which the pest has lived costs 2 if it has no suitable land, and nothing once 15 % of it is
suitable. An area in which the pest does not persist costs its suitable share. Land that a bound adds beyond
the usual margin costs 2 for each 5 % of the world. A bound's `edge` is the tightest value that adds at most 1
to the cost of the pest's own areas, and land between the edge and the bound is mapped as barely suitable.

A species' deciding model is the one with the least cost, where the world counts as one more area beyond the
range. Costs within 0.5 of each other are a tie. tests/species/test_known_ranges.py checks that choice.

This script does not touch the curves. The International Potato Center's printed curves are kept where they
reproduce their printed residuals and behave soundly beyond the data, and cip_refits.py remakes the others.
"""

import sys
import tomllib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import tomli_w
from known_ranges import climates, cost, land, samples, shares

from pestrisk.climate.builtin import TITLE
from pestrisk.simd.arrays import Array
from pestrisk.species import CATALOGUE, Species, catalogue, load_species
from pestrisk.species.limits.shape import FROM_RECORDS
from pestrisk.workflows.calibrate.evidence import SHARE_OF_AREAS
from pestrisk.workflows.calibrate.learning import RESAMPLES, rounded_bound, threshold_of
from pestrisk.workflows.calibrate.places import job_for
from pestrisk.workflows.calibrate.samples import Sample
from pestrisk.workflows.calibrate.starting_point import GROWTH, StartingPoint, limit_named
from pestrisk.workflows.calibrate.teaching import Lesson, hardships_at, within

MARK = "# Learnt from the range by benchmarks/learn_catalogue.py, which rewrites the numbers from here on.\n"
# Of the world's land beyond the usual margin. So one missed area is worth 5 % of it.
PRICE = 40
LEAST_GAIN = 0.1  # for which a bound moves
EDGE_COST = 1  # a bound's edge is the tightest that costs the pest's own areas no more than this
BOUNDS_TRIED = 200


class Option(NamedTuple):
    """A bound, with the suitable shares that it gives."""

    bound: float
    lived: Array
    beyond: Array
    added_land: float

    def cost(self, lived: Array | slice = slice(None), beyond: Array | slice = slice(None)) -> float:
        return cost(self.lived[lived], self.beyond[beyond]) + PRICE * self.added_land


class Search:
    """For the bounds with the least cost. Arrays are by kind of limit, and higher is looser."""

    def __init__(self, start: StartingPoint, usual: Array, lived: Sample, beyond: Sample | None) -> None:
        job = job_for(start.species, climates())
        self.usual = usual
        self.bounds = self.usual.copy()
        self.areas = [(each, hardships_at(start, job, each.places)) for each in (lived, beyond) if each]
        self.land = hardships_at(start, job, land())

    def option(self, kind: int, bound: float) -> Option:
        is_kind = np.arange(len(self.bounds)) == kind
        bounds = np.where(is_kind, bound, self.bounds)
        lived, *beyond = (shares(sample, within(hardship, bounds)) for sample, hardship in self.areas)
        added = within(self.land, np.where(is_kind, bound, self.usual)) & ~within(self.land, self.usual)
        return Option(bound, lived, np.ravel(beyond), added.mean())

    def options(self, kind: int) -> list[Option]:
        """The nearest to the usual bound first, so that it wins a tie."""
        tried = [self.usual[kind], self.bounds[kind]]
        for _, hardship in self.areas:
            values = np.unique(hardship[kind][np.isfinite(hardship[kind])])
            tried += list(np.quantile(values, np.linspace(0, 1, BOUNDS_TRIED))) if values.size else []
        return [self.option(kind, each) for each in sorted(tried, key=lambda x: abs(x - self.usual[kind]))]

    def settle(self) -> None:
        """The kind that gains most moves first, so an area is shut out by what really stops the pest."""
        while True:
            best = [min(self.options(kind), key=Option.cost) for kind in range(len(self.bounds))]
            gains = [self.option(at, self.bounds[at]).cost() - each.cost() for at, each in enumerate(best)]
            if gains[kind := np.argmax(gains)] < LEAST_GAIN:
                return
            self.bounds[kind] = best[kind].bound

    def spans(self, kind: int, random: np.random.Generator) -> Iterator[tuple[float, float]]:
        """Its edge and its best bound: for the areas as they are, and then for each fresh draw of them."""
        options = self.options(kind)
        counts = len(options[0].lived), len(options[0].beyond)
        draws = ([random.integers(count, size=count) for count in counts] for _ in range(RESAMPLES))
        for lived, beyond in ([slice(None)] * 2, *draws):
            best = options[np.argmin([each.cost(lived, beyond) for each in options])]
            most = cost(best.lived[lived], []) + EDGE_COST
            yield min(each.bound for each in options if cost(each.lived[lived], []) <= most), best.bound


def starting_point(species: Species, tables: dict, lived: Sample) -> StartingPoint:
    """A limit that is wholly learnt gets its threshold too, in `tables` as well. A published one stays."""
    to_learn = {}
    for name, table in tables.items():
        kind = name if limit_named(name) else GROWTH
        if "threshold" in table and table["source"] == FROM_RECORDS:
            table["threshold"] = threshold_of(kind, [lived], [SHARE_OF_AREAS])
            species = species.model_copy(update={kind: limit_named(kind).part(**table)})
        to_learn[kind] = table.get("threshold")
    return StartingPoint(species, to_learn, job_for(species, climates()).rule.deciding, assumed=False)


def learnt_bounds(start: StartingPoint, lived: Sample, beyond: Sample | None) -> Iterator[dict]:
    """For each kind, its entry of [calibration.learnt]."""
    lesson = Lesson(start, job_for(start.species, climates()), lived, SHARE_OF_AREAS)
    _, usual = lesson.bounds(np.flatnonzero(lesson.teachers))
    random = np.random.default_rng(0)
    usual_drawn = lesson.resampled(random, RESAMPLES)[:, 1]
    search = Search(start, usual, lived, beyond)
    search.settle()
    for at, (kind, bound) in enumerate(zip(start.to_learn, search.bounds, strict=True)):
        edges, drawn = np.transpose(list(search.spans(at, random)))
        # A bound that has not moved is as uncertain as the margin's starting point.
        drawn = usual_drawn[:, at] if bound == usual[at] else drawn
        found = bound, min(edges[0], bound), np.quantile(edges, 0.025), np.quantile(drawn, 0.975)
        value, edge, *ends = (rounded_bound(kind, each) for each in found)
        yield {"value": value, "edge": edge, "interval": [min(value, edge, *ends), max(value, edge, *ends)]}


def remade(text: str) -> str:
    """A species file's text, with the numbers below its mark learnt afresh."""
    stated, _, below = text.partition(MARK)
    if not below:
        return text
    tables = tomllib.loads(below)
    tables.pop("calibration", None)
    species = load_species(tomllib.loads(stated) | tables)
    lived, beyond = samples(species)
    start = starting_point(species, tables, lived)
    lines = []
    for kind, found in zip(start.to_learn, learnt_bounds(start, lived, beyond), strict=True):
        layer = start.layer_of(kind)
        if limit := limit_named(kind):
            tables[kind][limit.part.key] = found["value"]
        elif "warmth" in tables:
            tables["warmth"]["needed"] = found["value"]
        else:
            tables["thresholds"] = {layer: found["value"]}
        entry = ", ".join(f"{key} = {each}" for key, each in found.items())
        lines.append(f"learnt.{layer} = {{ {entry} }}\n")
    record = {"records": "its known range", "climate": TITLE, "cells": 0, "areas": len(lived.members)}
    return stated + MARK + tomli_w.dumps(tables | {"calibration": record}) + "".join(lines)


if __name__ == "__main__":
    for name in sys.argv[1:] or catalogue():
        path = CATALOGUE / f"{name}.toml"
        path.write_text(remade(path.read_text("utf-8")), "utf-8", newline="\n")
