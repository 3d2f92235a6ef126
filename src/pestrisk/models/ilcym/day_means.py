"""Each day's mean of every curve, read from a table of (minimum, range).

A table's entry is eight curves side by side, so one bilinear read serves them all.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pestrisk.climate.dates import DAYS
from pestrisk.models.caching import cached_by_species, cached_for_draws
from pestrisk.simd.arrays import Array, Scratch, aligned, scratch
from pestrisk.simd.compiling import kernel
from pestrisk.simd.lanes import (
    LANES,
    WIDE,
    Lanes,
    absolute,
    any_lane,
    floor,
    integer,
    minimum,
    multiply_add,
    single,
    wide,
)
from pestrisk.simd.memory import element, halves, item, join, lane_of, load, load_wide, store, transpose
from pestrisk.simd.steps import inline
from pestrisk.species.curve import Curve
from pestrisk.species.responses import HALF_DAY_COSINE, Responses, bounded, field_survival, responses
from pestrisk.species.schema import Species

NODES_PER_DEGREE = 4
SAMPLES_PER_DEGREE = 64
SAMPLES_PER_NODE = SAMPLES_PER_DEGREE // NODES_PER_DEGREE
MINIMA_AT_ONCE = 4
ROUND_LIMIT = 2  # °C
HALF_DAY_HEIGHTS = (1 + HALF_DAY_COSINE) / 2
SINGLE_HEIGHTS = HALF_DAY_HEIGHTS.astype(np.float32)
# Closer than this to a threshold, a day is averaged directly, lest the table's error tip it over.
R0_DOUBT = 0.02

# The columns are each stage's development, each stage's survival, and then these.
OVIPOSITION, DAUGHTERS, SENESCENCE, FECUNDITY, FEMALE_RATIO = range(5)


class Biology(NamedTuple):
    """What the ILCYM models need of a species besides its curves."""

    stages: int
    lethal_survival: float
    lethal_doubt: Array  # (stage,): how far the table may be out, near lethal survival
    field_survival: Array


class DayTable(NamedTuple):
    first_node: int  # the coldest minimum, in nodes from 0 °C, so that all tables share one lattice
    samples: Array  # the curves themselves: (block of curves, temperature, curve)
    means: Array  # what a half-day cosine adds to the day's: (block of curves, minimum, range, curve)


@cached_for_draws
def biology(species: Species) -> Biology:
    lethal = species.lethal_survival
    doubt = np.array([_lethal_doubt(stage.mortality, lethal) for stage in species.stages])
    return Biology(len(species.stages), lethal, doubt, field_survival(species))


def _lethal_doubt(mortality: Curve, lethal: float) -> float:
    """Twice the error of interpolating the curve itself, which is large where it meets 1 with a kink."""
    survival = 1 - bounded(mortality, np.arange(-60, 70.01, 0.5 / NODES_PER_DEGREE))
    left, middle, right = survival[:-2], survival[1:-1], survival[2:]
    errors = np.abs((left + right) / 2 - middle)[np.minimum(left, right) < lethal]
    return float(np.clip(2 * errors.max(initial=0), 0.01 * lethal, 0.9 * lethal))


def columns(values: Responses) -> Array:
    """(column, …), in the kernels' order."""
    return np.concatenate([values.development, values.survival, np.stack(values[2:])])


def in_every_lane(days: Responses) -> Array:
    """One place's day means as the kernels read a group's."""
    by_column = columns(days)
    means = _empty_means(*by_column.shape)
    means[:, : by_column.shape[1]] = by_column[..., None]
    return means


def _empty_means(curves: int, days: int) -> Array:
    """(column, day, lane). Kernels read two days at once, so a day of zeros follows an odd last one."""
    return aligned((curves, days + days % 2, LANES))


@inline
def two_days(means: Array, column: int, day: int) -> Lanes:
    return load_wide(means, column, 0, day * LANES)


def day_table(species: Species, coldest: float, warmest: float, widest: float, *, cohort: bool) -> DayTable:
    """A table for these minima and ranges. The indices alone need fewer curves than the cohort model.

    It grows as the tiles ask for more. A drawn species is used once, and so gets no more than it needs.
    """
    kept, asked = (
        _kept_tables(species),
        np.ceil(np.array([-coldest, warmest, widest]) / ROUND_LIMIT) * ROUND_LIMIT,
    )
    reach, table = kept.get(cohort, (asked, None))
    if table is None or (asked > reach).any():
        reach = np.maximum(reach, asked)
        kept[cohort] = reach, (table := _day_table(species, -reach[0], reach[1], reach[2], cohort))
    return table


@cached_by_species
def _kept_tables(_: Species) -> dict[bool, tuple[Array, DayTable]]:
    return {}


def _day_table(species: Species, coldest: float, warmest: float, widest: float, cohort: bool) -> DayTable:
    first = math.floor(coldest * NODES_PER_DEGREE) - 1
    minima = math.ceil((warmest * NODES_PER_DEGREE - first + 3) / MINIMA_AT_ONCE) * MINIMA_AT_ONCE
    ranges = math.ceil(widest * NODES_PER_DEGREE) + 3
    steps = np.arange(first * SAMPLES_PER_NODE, (first + minima + ranges) * SAMPLES_PER_NODE)
    curves = columns(responses(species, steps / SAMPLES_PER_DEGREE))
    needed = 2 * len(species.stages) + (FEMALE_RATIO if cohort else DAUGHTERS) + 1
    samples = aligned((math.ceil(needed / LANES), len(steps), LANES))
    for column in range(needed):
        # Numbers too small for single precision would slow the processor down.
        samples[column // LANES, :, column % LANES] = np.where(curves[column] < 1e-30, 0, curves[column])
    means = aligned((len(samples), minima, ranges, LANES), zeroed=False)
    _tabulate(samples, *_half_days(ranges), means)
    return DayTable(first, samples, means)


@lru_cache(maxsize=4)
def _half_days(ranges: int) -> tuple[Array, Array]:
    """By (range, moment): the sample below the temperature, and the weights of it and of the next."""
    past, below = np.modf(np.arange(ranges)[:, None] * SAMPLES_PER_NODE * HALF_DAY_HEIGHTS)
    weights = aligned((*below.shape, WIDE))
    weights[:] = np.stack([1 - past, past], axis=-1).repeat(LANES, axis=-1) / (2 * len(HALF_DAY_HEIGHTS))
    return below.astype(np.int64), weights


@kernel
def _tabulate(samples: Array, below: Array, weights: Array, means: Array) -> None:
    for block in range(len(means)):
        for low in range(0, means.shape[1], MINIMA_AT_ONCE):
            for span in range(means.shape[2]):
                a = b = c = d = wide(0)
                for moment in range(len(HALF_DAY_HEIGHTS)):
                    at = (low * SAMPLES_PER_NODE + item(below, span, moment)) * LANES
                    weight, step = load_wide(weights, span, moment), SAMPLES_PER_NODE * LANES
                    a = multiply_add(load_wide(samples, block, 0, at), weight, a)
                    b = multiply_add(load_wide(samples, block, 0, at + step), weight, b)
                    c = multiply_add(load_wide(samples, block, 0, at + 2 * step), weight, c)
                    d = multiply_add(load_wide(samples, block, 0, at + 3 * step), weight, d)
                for further, both in enumerate((a, b, c, d)):
                    store(halves(both)[0] + halves(both)[1], means, block, low + further, span)


class Workspace(NamedTuple):
    means: Array  # the result
    places: Scratch  # by (day, half-day, lane): the table's entry below and left, and how far past it


def workspace(table: DayTable) -> Workspace:
    shape = (DAYS, 2, LANES)
    places = scratch(corner=(np.int32, shape), warmer=(np.float32, shape), wider=(np.float32, shape))
    return Workspace(_empty_means(len(table.means) * LANES, DAYS), places)


@inline
def _locate(table: DayTable, year: Scratch, day: int, work: Workspace) -> None:
    # The next night can be warmer than this day; the cosine is the same either way round.
    nights, noon = load_wide(year.low, day + 1, 0), join(load(year.high, day + 1), load(year.high, day + 1))
    low, span = minimum(nights, noon) * NODES_PER_DEGREE, absolute(noon - nights) * NODES_PER_DEGREE
    row, column = floor(low), floor(span)
    corner = multiply_add(row - table.first_node, table.means.shape[2], column)
    store(integer(corner * LANES), work.places.corner, day, 0, 0)
    store(low - row, work.places.warmer, day, 0, 0)
    store(span - column, work.places.wider, day, 0, 0)


@inline
def _read_half(means: Array, work: Workspace, block: int, day: int, half: int, lane: int) -> Lanes:
    """An entry and its neighbour of wider range, at the day's minimum."""
    at = np.uint32(element(work.places.corner, day, half, lane))
    cool, warm = load_wide(means, block, 0, 0, at), load_wide(means, block, 1, 0, at)
    narrow, wider = halves(multiply_add(warm - cool, element(work.places.warmer, day, half, lane), cool))
    return multiply_add(wider - narrow, element(work.places.wider, day, half, lane), narrow)


@inline
def _read(means: Array, work: Workspace, block: int, day: int, lane: int) -> Lanes:
    return _read_half(means, work, block, day, 0, lane) + _read_half(means, work, block, day, 1, lane)


@inline
def _read_blocks(table: DayTable, work: Workspace, first: int, end: int) -> None:
    for block in range(first, end):
        for day in range(DAYS):
            by_curve = transpose(
                _read(table.means, work, block, day, 0),
                _read(table.means, work, block, day, 1),
                _read(table.means, work, block, day, 2),
                _read(table.means, work, block, day, 3),
                _read(table.means, work, block, day, 4),
                _read(table.means, work, block, day, 5),
                _read(table.means, work, block, day, 6),
                _read(table.means, work, block, day, 7),
            )
            for curve in range(LANES):
                store(by_curve[curve], work.means, block * LANES + curve, day)


@inline
def net_reproduction(means: Array, day: int, life: Biology) -> Lanes:
    """R0 = q F Π(1 − m), on this day and the next."""
    offspring = two_days(means, 2 * life.stages + DAUGHTERS, day)
    for stage in range(life.stages):
        offspring *= two_days(means, life.stages + stage, day) * life.field_survival[stage]
    return offspring


@inline
def _doubtful(means: Array, day: int, life: Biology) -> Lanes:
    doubt = absolute(net_reproduction(means, day, life) - 1) < R0_DOUBT
    for stage in range(life.stages):
        gap = two_days(means, life.stages + stage, day) - life.lethal_survival
        doubt |= absolute(gap) < life.lethal_doubt[stage]
    return doubt


@inline
def _blocks_for_indices(life: Biology) -> int:
    return (2 * life.stages + DAUGHTERS) // LANES + 1


@inline
def _half_day_sum(samples: Array, block: int, base: int, low: float, span: float) -> Lanes:
    """From sample `base` + `low` to `span` samples above that."""
    below, rise = single(0), single(0)
    for first in range(0, len(HALF_DAY_HEIGHTS), LANES):
        position = multiply_add(load(SINGLE_HEIGHTS, first), span, low)
        at, past = (integer(position) + base) * LANES, position - floor(position)
        for moment in range(LANES):
            here = load(samples, block, 0, lane_of(at, moment))
            below += here
            rise = multiply_add(
                load(samples, block, 1, lane_of(at, moment)) - here, lane_of(past, moment), rise
            )
    return below + rise


@inline
def _average_directly(
    table: DayTable, year: Scratch, day: int, lane: int, life: Biology, means: Array
) -> None:
    """Redo the columns that decide R0 and survival."""
    for block in range(_blocks_for_indices(life)):
        mean = single(0)
        for half in range(2):
            night, noon = float(year.low[day + 1 + half, lane]), float(year.high[day + 1, lane])
            low, span = min(night, noon) * SAMPLES_PER_DEGREE, abs(noon - night) * SAMPLES_PER_DEGREE
            base = math.floor(low) - table.first_node * SAMPLES_PER_NODE
            mean += _half_day_sum(table.samples, block, base, low - math.floor(low), span)
        mean *= 1 / (2 * len(HALF_DAY_HEIGHTS))
        for curve in range(LANES):
            means[block * LANES + curve, day, lane] = lane_of(mean, curve)


@inline
def fill_day_means(table: DayTable, year: Scratch, life: Biology, work: Workspace) -> None:
    """Fill `work.means` for a group's year, as far as the indices need."""
    for day in range(DAYS):
        _locate(table, year, day, work)
    _read_blocks(table, work, 0, _blocks_for_indices(life))
    for day in range(0, DAYS, 2):
        doubt = _doubtful(work.means, day, life)
        if any_lane(doubt):
            for lane in range(WIDE):
                if lane_of(integer(doubt), lane):
                    _average_directly(table, year, day + lane // LANES, lane % LANES, life, work.means)


@inline
def fill_other_day_means(table: DayTable, life: Biology, work: Workspace) -> None:
    """The columns that only the cohort model needs."""
    _read_blocks(table, work, _blocks_for_indices(life), len(table.means))
