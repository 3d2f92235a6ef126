"""From the records to a species with its limits, and the scores on regions that were held out.

The threshold of cold is the records' percentile of the coldest month's mean minimum, and that of heat is
their percentile of the hottest month's mean maximum. Growth is measured by the deciding model, or else as
yearly warmth, by default above 10 °C. A limit of winter of 30 °C or more would stop nothing, and is left out.

Intervals come from 400 resamples of 5° blocks. They run from the inner 2.5 % of the resampled edges to the
outer 2.5 % of the resampled limits. Records whose range is no better than chance are refused.
"""

from math import floor, log10
from typing import NamedTuple

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError
from pestrisk.simd.arrays import Array
from pestrisk.species.schema import Learnt, Species
from pestrisk.workflows.calibrate import evidence
from pestrisk.workflows.calibrate.places import Places, job_for
from pestrisk.workflows.calibrate.samples import Sample
from pestrisk.workflows.calibrate.starting_point import GROWTH, StartingPoint, learning_of
from pestrisk.workflows.calibrate.teaching import Lesson, hardships_at, percentile, within

FOLDS = 5
RESAMPLES = 400


class Setters(NamedTuple):
    """Of a limit that a list has set."""

    at: list[str]  # the areas whose hardship it is
    beyond: list[str]  # those that are harsher still, the harshest first


class Outcome(NamedTuple):
    species: Species
    learnt: dict[str, Learnt]  # by layer
    setters: dict[str, Setters]  # by kind
    lessons: list[Lesson]
    held_out: pd.DataFrame  # a row for each region: west, east, cells, inside, land_share


def learn(
    start: StartingPoint, samples: list[Sample], land: Places, share: float | None, seed: int
) -> Outcome:
    """Each limit is the looser of the finds' and the list's."""
    shares = [share or evidence.usual_share(sample) for sample in samples]
    thresholds = {
        kind: threshold_of(kind, samples, shares) if own is None else own
        for kind, own in start.to_learn.items()
    }
    species = start.species
    for kind in start.to_learn.keys() - {GROWTH}:
        species = start.with_bound(species, kind, 1, thresholds[kind])
    job = job_for(species, land.climates)
    lessons = [Lesson(start, job, *each) for each in zip(samples, shares, strict=True)]
    _require_possible(lessons)
    on_land = hardships_at(start, job, land)

    by_lesson = np.array([each.bounds(np.flatnonzero(each.teachers)) for each in lessons])
    edges, limits = by_lesson.max(axis=0)
    kept = np.concatenate([each.inside(edges) for each in lessons])
    evidence.require_telling(kept.mean(), within(on_land, edges).mean())
    random = np.random.default_rng(seed)
    drawn = np.max([each.resampled(random, RESAMPLES) for each in lessons], axis=0)
    # The margin is uncertainty, so the interval runs from inside the edge to beyond the limit.
    inner = np.minimum(np.quantile(drawn[:, 0], 0.025, axis=0), edges)
    outer = np.maximum(np.quantile(drawn[:, 1], 0.975, axis=0), limits)
    learnt = {}
    setters = {}
    for at, kind in enumerate(start.to_learn):
        value, edge, *ends = (rounded_bound(kind, each[at]) for each in (limits, edges, inner, outer))
        stops_any = value < learning_of(kind).most
        species = start.with_bound(species, kind, value if stops_any else None, thresholds[kind])
        if stops_any:
            learnt[start.layer_of(kind)] = Learnt(value=value, edge=edge, interval=(min(ends), max(ends)))
            if (lesson := lessons[by_lesson[:, 1, at].argmax()]).sample.is_list:
                setters[kind] = _setters(lesson.sample, lesson.at_members[1, at], limits[at])
    return Outcome(species, learnt, setters, lessons, _held_out(lessons, on_land))


def threshold_of(kind: str, samples: list[Sample], shares: list[float]) -> float:
    """The whole degree at the records' edge, so that they feel some stress there."""
    way = learning_of(kind)
    if not way.extreme:
        return 0
    sign = np.sign(way.warming)
    edges = []
    for sample, share in zip(samples, shares, strict=True):
        extremes = way.extreme(sample.places.batch.variables)[sample.places.cell]
        edges.append(percentile(sign * sample.medians(extremes), share))
    return float(sign * np.max(edges).round()) + 0.0  # not −0


def _require_possible(lessons: list[Lesson]) -> None:
    for lesson in lessons:
        if lesson.teachers.mean() < 0.5:
            raise InputError(
                f"What the species states rules out {(~lesson.teachers).sum():,} of the "
                f"{len(lesson.teachers):,} {lesson.sample.noun}, whatever is learnt. Check its limits and "
                "their units, and that the records are of this pest."
            )


def _setters(sample: Sample, hardship: Array, limit: float) -> Setters:
    ranked = pd.Series(hardship, sample.members["place"]).sort_values(ascending=False, kind="stable")
    return Setters(ranked.index[ranked == limit].tolist(), ranked.index[ranked > limit].tolist())


def _held_out(lessons: list[Lesson], on_land: Array) -> pd.DataFrame:
    """Bands of longitude with equal numbers of members, each judged by limits learnt from the others.

    A band is a whole region, where scattered blocks would each have neighbours among the teachers.
    """
    own = [each.sample.members["lon"].to_numpy() for each in lessons]
    lon = np.concatenate(own)
    cuts = np.quantile(lon, np.arange(1, FOLDS) / FOLDS)
    bands = np.searchsorted(cuts, lon)
    rows = []
    for band in np.unique(bands):
        others = (
            (each, np.flatnonzero(each.teachers & (np.searchsorted(cuts, x) != band)))
            for each, x in zip(lessons, own, strict=True)
        )
        if taught := [each.bounds(members)[1] for each, members in others if members.size]:
            limits = np.max(taught, axis=0)
            held = bands == band
            inside = np.concatenate([each.inside(limits) for each in lessons])[held].sum()
            rows.append(
                (lon[held].min(), lon[held].max(), held.sum(), inside, within(on_land, limits).mean())
            )
    return pd.DataFrame(rows, columns=["west", "east", "cells", "inside", "land_share"])


def rounded_bound(kind: str, harshest: float) -> float:
    """As the species file has it: to three digits, rounded so that the harshest record stays inside."""
    # Next to nothing counts as nothing, or else it would get a tighter bound than nothing does.
    harshest = 0 if 0 < harshest < 0.01 else harshest
    unit = 10.0 ** (floor(log10(abs(harshest) or 1)) - 2)
    rounded = float(f"{(floor(harshest / unit + 1e-3) + 1) * unit:.3g}")
    return -rounded if kind == GROWTH else max(rounded, learning_of(kind).least)
