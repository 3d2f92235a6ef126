"""The PBDM's hourly rates, tabulated by temperature (Gilioli et al. 2014, Appendix 2)."""

import math
from typing import NamedTuple

import numpy as np

from pestrisk.models.caching import cached_by_species
from pestrisk.simd.arrays import Array, aligned
from pestrisk.simd.lane_math import clip
from pestrisk.simd.lanes import LANES, Lanes, integer, multiply_add
from pestrisk.simd.memory import element_wide, join, load, transpose
from pestrisk.simd.steps import inline
from pestrisk.species.responses import MOST_EGGS, bounded, field_survival
from pestrisk.species.schema import PbdmStage, Species

HOURS = 24
ROWS_PER_DEGREE = 100
COLDEST, HOTTEST = -100, 80
LEAST_SURVIVAL = 1e-6
IMMATURE, ADULT = 0, 1
# Columns. The first two are pairs, IMMATURE then ADULT. FASTEST is the most that an immature develops
# at this temperature or any lower one.
AGEING, MORTALITY, EGGS, FASTEST = 0, 2, 4, 5


class Rates(NamedTuple):
    table: Array  # (temperature, column), per hour
    background_mortality: float
    field_hazard: float  # over the whole of immature development
    crowding_threshold: float
    crowding_strength: float
    active_threshold: float
    best_generation: float  # the most adults that can come of one adult


def mortality_rate(stage: PbdmStage, temperature: Array) -> Array:
    """μ = −σ ln(survival) within the survival curve's bounds, and rising with the distance outside them."""
    edge = np.clip(temperature, *stage.survival_bounds)
    survival = np.maximum(bounded(stage.survival, edge), LEAST_SURVIVAL)
    # A band's edge can stop development at a bound, which would spare the stage all frost or heat beyond it.
    beyond = bounded(stage.development.as_stated(), edge) * (np.abs(temperature - edge) + 1)
    return -np.log(survival) * np.where(edge == temperature, bounded(stage.development, edge), beyond)


@cached_by_species
def hourly_rates(species: Species) -> Rates:
    pbdm = species.pbdm
    assert pbdm is not None
    temperature = np.arange(COLDEST * ROWS_PER_DEGREE, HOTTEST * ROWS_PER_DEGREE + 1) / ROWS_PER_DEGREE
    development = bounded(pbdm.immature.development, temperature)
    ageing = bounded(pbdm.adult.development, temperature)
    fecundity = bounded(pbdm.fecundity, temperature, MOST_EGGS)
    mortality = mortality_rate(pbdm.immature, temperature)
    # Enemies take their share over the course of development, whatever the crowding.
    spared = max(float(field_survival(species).prod()), LEAST_SURVIVAL)
    steady = pbdm.background_mortality - development * math.log(spared)
    daily = [
        development,
        ageing,
        mortality,
        mortality_rate(pbdm.adult, temperature),
        ageing * fecundity,
        np.maximum.accumulate(development),
    ]
    table = aligned((len(temperature), LANES))
    table[:, : len(daily)] = np.column_stack(daily) / HOURS
    table[table < 1e-20] = 0
    developing = development > 1e-20
    # The margins cover the last step of a life, which overshoots, and the kernel's series for exp.
    least_loss = np.min(
        np.minimum(mortality + steady, HOURS)[developing] / development[developing], initial=9
    )
    best_generation = 1.1 * fecundity.max() * math.exp(-0.99 * least_loss)
    return Rates(
        table,
        pbdm.background_mortality / HOURS,
        -math.log(spared),
        pbdm.crowding_threshold,
        pbdm.crowding_strength,
        pbdm.active_threshold,
        float(best_generation),
    )


@inline
def table_place(temperature: Lanes) -> Lanes:
    """A number whose whole part is the nearest row. It keeps a degree clear of the table's ends."""
    within = clip(temperature, COLDEST + 1, HOTTEST - 1)
    return multiply_add(within, ROWS_PER_DEGREE, 0.5 - COLDEST * ROWS_PER_DEGREE)


@inline
def row_at(place: Lanes) -> Lanes:
    """Where that row starts in the table, which spares each look-up a multiplication."""
    return integer(place) * LANES


@inline
def _two_rows(table: Array, rows: Array, hour: int, lane: int) -> Lanes:
    first, second = element_wide(rows, hour, lane), element_wide(rows, hour, lane + LANES)
    return join(load(table, 0, np.uint32(first)), load(table, 0, np.uint32(second)))


@inline
def look_up(table: Array, rows: Array, hour: int) -> tuple[Lanes, ...]:
    """The table's columns, each for all the cells."""
    return transpose(
        _two_rows(table, rows, hour, 0),
        _two_rows(table, rows, hour, 1),
        _two_rows(table, rows, hour, 2),
        _two_rows(table, rows, hour, 3),
        _two_rows(table, rows, hour, 4),
        _two_rows(table, rows, hour, 5),
        _two_rows(table, rows, hour, 6),
        _two_rows(table, rows, hour, 7),
    )
