"""Elementary functions of single-precision lanes, to a few parts in a million."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from pestrisk.simd.lanes import (
    Lanes,
    absolute,
    bits_of,
    floor,
    from_bits,
    integer,
    maximum,
    minimum,
    multiply_add,
    single,
    sqrt,
    where,
)
from pestrisk.simd.steps import inline


def _quintic(function: Callable[[Any], Any], low: float, high: float) -> tuple[float, ...]:
    return tuple(map(float, Chebyshev.interpolate(function, 5, [low, high]).convert(kind=Polynomial).coef))


LOG_OVER_X = _quintic(lambda x: np.log1p(x) / x, 0.5**0.5 - 1, 2**0.5 - 1)
POWER_OF_TWO = _quintic(np.exp2, -0.5, 0.5)
ARCCOS_OVER_ROOT = _quintic(lambda x: np.arccos(x) / np.pi / np.sqrt(1 - x), 0, 1)
SINE_OVER_X = _quintic(lambda square: np.pi * np.sinc(np.sqrt(square)), 0, 0.25)
LOSS_BEND = 0.25


def _loss_over_bell(t: float) -> float:
    z = (1 / t - 1) / LOSS_BEND
    return (1 / math.sqrt(2 * math.pi) - z * math.erfc(z / math.sqrt(2)) / 2 * math.exp(z * z / 2)) / t**2


LOSS_OVER_BELL = _quintic(np.vectorize(_loss_over_bell), 1 / (1 + 5 * LOSS_BEND), 1)
ROOT_OF_HALF_BITS = int(np.float32(0.5**0.5).view(np.int32))
MANTISSA_BITS = 23
LN2 = math.log(2)


@inline
def _polynomial(x: Lanes, c: tuple[float, ...]) -> Lanes:
    # Estrin's order: the three pairs do not wait for each other.
    square = x * x
    upper = multiply_add(multiply_add(x, c[5], c[4]), square, multiply_add(x, c[3], c[2]))
    return multiply_add(upper, square, multiply_add(x, c[1], c[0]))


@inline
def clip(x: Lanes, low: float, high: float) -> Lanes:
    return minimum(maximum(x, low), high)


@inline
def log(x: Lanes) -> Lanes:
    """Exactly 0 at 1, and −88 at 0."""
    exponent = (bits_of(x) - ROOT_OF_HALF_BITS) >> MANTISSA_BITS
    rest = from_bits(bits_of(x) - (exponent << MANTISSA_BITS)) - 1
    return multiply_add(rest, _polynomial(rest, LOG_OVER_X), single(exponent) * LN2)


@inline
def exp(x: Lanes) -> Lanes:
    """With x held within ± 80."""
    power = clip(x, -80, 80) * (1 / LN2)
    whole = floor(power + 0.5)
    return from_bits(bits_of(_polynomial(power - whole, POWER_OF_TWO)) + (integer(whole) << MANTISSA_BITS))


@inline
def arccos_over_pi(x: Lanes) -> Lanes:
    """With x held within ± 1."""
    size = minimum(absolute(x), 1)
    angle = sqrt(1 - size) * _polynomial(size, ARCCOS_OVER_ROOT)
    return where(x < 0, 1 - angle, angle)


@inline
def normal_loss(z: Lanes) -> Lanes:
    """The mean of max(0, Z − z) for a standard normal Z, with z within 0…5."""
    t = 1 / multiply_add(z, LOSS_BEND, 1)
    return exp(z * z * -0.5) * t * t * _polynomial(t, LOSS_OVER_BELL)


@inline
def cos_pi(x: Lanes) -> Lanes:
    """cos(π x), for x within 0…1."""
    rest = 0.5 - x
    return rest * _polynomial(rest * rest, SINE_OVER_X)
