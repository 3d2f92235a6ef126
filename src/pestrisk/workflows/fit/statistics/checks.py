"""What a biologist asks of a fitted curve, beyond how close it lies to the points."""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pestrisk.species.schema import Species
from pestrisk.workflows.fit.statistics.draws import stray
from pestrisk.workflows.fit.statistics.points import TINY, Points
from pestrisk.workflows.fit.statistics.regression import Regression

MAPPED = np.arange(-100, 150.1, 0.25)  # the temperatures at which maps may ask for a curve
FROST, SCORCH = 0.0, 50.0  # constant temperatures at which no pest thrives
HOTTEST_OPTIMUM = 45.0
TEMPERATURE_PARAMETERS = ("t_", "kelvin_")


class Gravity(IntEnum):
    NONE = 0
    LOOSE = 1
    DEGENERATE = 2
    TOO_HARDY = 3
    ABSURD = 4


class Flaw(NamedTuple):
    gravity: Gravity
    reason: str


def flaw_of(fit: Regression, process: str) -> Flaw:
    """The gravest reason to pass over a fit."""
    for gravity, reasons in (
        (Gravity.ABSURD, _absurdities(fit, process)),
        (Gravity.TOO_HARDY, _too_hardy(fit, process)),
        (Gravity.DEGENERATE, _undetermined(fit)),
    ):
        if reason := next(reasons, None):
            return Flaw(gravity, reason)
    if stray(fit, fit.free_covariance) > 0:
        return Flaw(Gravity.LOOSE, "has parameters so entangled that its draws stray from the data")
    return Flaw(Gravity.NONE, "")


def limits_not_reached(points: Points, process: str) -> list[str]:
    """Where the experiment stopped short of the temperatures that stop the insect."""
    means = points.means()
    short = {}
    if process == "development" and not _falls_in_heat(points):
        return [
            f"it has not clearly slowed by {points.span[1]:g} °C, so its optimum and heat limit are unknown"
        ]
    for mean, end, side in zip(means[[0, -1]], points.span, ("cold", "heat"), strict=True):
        if process == "mortality" and mean < 0.5:
            short[side] = f"{mean:.0%} at {end:g} °C"
        if process == "fecundity" and mean > 0.5 * means.max():
            short[side] = f"{mean / means.max():.0%} of its peak at {end:g} °C"
    sides = "cold and heat limit" if len(short) > 1 else f"{''.join(short)} limits"
    return [f"it is {' and '.join(short.values())}, so how {sides} it is an extrapolation"] if short else []


def frost_survived(fit: Regression) -> list[str]:
    """The cohort model kills a stage that has stopped developing only where its curve leaves no survivors."""
    alive = MAPPED[fit(MAPPED) < 1 - Species.model_fields["lethal_survival"].default]
    if not len(alive) or alive[0] >= min(FROST, fit.points.span[0]):
        return []
    return [
        f"the curve is not lethal above {round(alive[0])} °C, so the cohort model lets this stage wait out "
        "winters that were never tested"
    ]


def ratio_beyond_the_data(fit: Regression) -> list[str]:
    """A logistic curve runs on to 0 or 1, which can move a thermal limit."""
    ends = np.add(fit.points.span, [-5, 5])
    seen = fit.points.means()
    beyond = [
        f"{share:.0%} at {temperature:g} °C"
        for temperature, share in zip(ends, fit(ends), strict=True)
        if not seen.min() - 0.1 <= share <= seen.max() + 0.1
    ]
    return [f"it is extrapolated to {' and '.join(beyond)}, beyond any share seen"] if beyond else []


def _falls_in_heat(points: Points) -> bool:
    means = points.means()
    return bool(means[-1] < 0.9 * means.max())


def _absurdities(fit: Regression, process: str) -> Iterator[str]:
    """A female ratio has none: it may rise, fall or turn."""
    low, high = fit.points.span
    cold, coldest, hottest, hot = fit([low - 5, low, high, high + 5])
    if not np.isfinite(fit(MAPPED)).all():
        yield "has no value at some temperatures"
    if process == "development":
        yield from _development(fit)
    elif process == "fecundity":
        yield from _overshoot(fit, 1.5)
    elif process in ("senescence", "oviposition"):
        if cold < fit.points.value.min() / 3:
            yield f"gives over three times the longest time seen, at {low - 5:g} °C"
        if hot < 0.9 * hottest:
            yield f"slows ageing in the heat above {high:g} °C"
    elif process != "female_ratio":
        for rise, side in ((cold - coldest, "frost"), (hot - hottest, "heat")):
            if (rise if process == "survival" else -rise) > 0.001:
                yield f"has mortality that falls towards {side}"


def _overshoot(fit: Regression, times: float) -> Iterator[str]:
    low, high = fit.points.span
    near = np.linspace(low - 5, high + 5, 200)
    values = fit(near)
    if (ratio := values.max() / max(fit.points.value.max(), TINY)) > times:
        yield f"climbs to {ratio:.2g} times the highest value seen, at {near[values.argmax()]:.0f} °C"


def _development(fit: Regression) -> Iterator[str]:
    points = fit.points
    values = fit(MAPPED)
    high = points.span[1]
    top = values.argmax()
    if values[-1] < 0.99 * values[top] and MAPPED[top] > max(min(high + 10, HOTTEST_OPTIMUM), high):
        yield f"peaks at {MAPPED[top]:.0f} °C"
    least_rise = min(np.diff(values[: top + 1]).min(initial=0), -np.diff(values[top:]).max(initial=0))
    if least_rise < -1e-4 * values[top]:
        yield "rises a second time"
    yield from _overshoot(fit, 2)
    hottest, beyond = fit([high, high + 1])
    if _falls_in_heat(points) and beyond >= hottest:
        yield f"keeps rising at {high:g} °C, where the data fall"
    if not _falls_in_heat(points) and beyond < 0.5 * hottest:
        yield f"collapses within 1 °C above {high:g} °C, where the data show no slowing"


def _too_hardy(fit: Regression, process: str) -> Iterator[str]:
    frost = min(FROST, fit.points.span[0] - 10)
    highest = fit.points.value.max()
    for temperature in (frost, SCORCH):
        value = fit([temperature])[0]
        where = f"at a constant {temperature:g} °C"
        if process == "development" and temperature == frost and value > 0.15 * highest:
            yield f"still gives {value / highest:.0%} of the highest rate {where}"
        if process == "fecundity" and value > 0.25 * highest:
            yield f"gives {value:.0f} eggs {where}"
        if (survival := {"mortality": 1 - value, "survival": value}.get(process, 0)) > 0.5:
            yield f"lets {survival:.0%} finish the stage {where}"


def _undetermined(fit: Regression) -> Iterator[str]:
    if fit.free_covariance is None:
        yield "has more parameters than the data determine"
        return
    for (name, domain), error in zip(fit.equation.domains.items(), fit.free_errors, strict=True):
        # These are errors of a logarithm, of a logit or in degrees.
        if error > (2 if domain != "real" else 10 if name.startswith(TEMPERATURE_PARAMETERS) else np.inf):
            yield f"leaves {name} undetermined"
