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
    if not np.isfinite(fit(MAPPED)).all():
        return Flaw(Gravity.ABSURD, "has no value at some temperatures")
    absurdities = {
        "development": _development,
        "senescence": _adult_rate,
        "oviposition": _adult_rate,
        "mortality": _survival,
        "survival": _survival,
        "fecundity": lambda fit: _overshoot(fit, 1.5),
        "female_ratio": lambda _: iter(()),  # it may rise, fall or turn
    }[process](fit)
    for gravity, reasons in (
        (Gravity.ABSURD, absurdities),
        (Gravity.TOO_HARDY, _too_hardy(fit, process)),
        (Gravity.DEGENERATE, _undetermined(fit)),
        (Gravity.LOOSE, _stray_draws(fit)),
    ):
        if reason := next(reasons, None):
            return Flaw(gravity, reason)
    return Flaw(Gravity.NONE, "")


def limits_not_reached(points: Points, process: str) -> list[str]:
    """Where the experiment stopped short of the temperatures that stop the insect."""
    means, (low, high) = points.means(), points.span
    ends = ((means[0], low, "cold"), (means[-1], high, "heat"))
    if process == "development" and not _falls_in_heat(points):
        return [f"it has not clearly slowed by {high:g} °C, so its optimum and heat limit are unknown"]
    if process == "mortality":
        short = [(f"{share:.0%} at {end:g} °C", side) for share, end, side in ends if share < 0.5]
    elif process == "fecundity":
        shares = [(eggs / means.max(), end, side) for eggs, end, side in ends]
        short = [
            (f"{share:.0%} of its peak at {end:g} °C", side) for share, end, side in shares if share > 0.5
        ]
    else:
        return []
    if not short:
        return []
    seen, sides = (" and ".join(part) for part in zip(*short, strict=True))
    return [f"it is {seen}, so how {sides} {'limit' if len(short) > 1 else 'limits'} it is an extrapolation"]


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
    (low, high), seen = fit.points.span, fit.points.means()
    beyond = [
        f"{share:.0%} at {temperature:g} °C"
        for temperature, share in zip((low - 5, high + 5), _at(fit, low - 5, high + 5), strict=True)
        if not seen.min() - 0.1 <= share <= seen.max() + 0.1
    ]
    return [f"it is extrapolated to {' and '.join(beyond)}, beyond any share seen"] if beyond else []


def _falls_in_heat(points: Points) -> bool:
    means = points.means()
    return bool(means[-1] < 0.9 * means.max())


def _at(fit: Regression, *temperatures: float) -> list[float]:
    return fit(np.array(temperatures)).tolist()


def _overshoot(fit: Regression, times: float) -> Iterator[str]:
    low, high = fit.points.span
    near = np.linspace(low - 5, high + 5, 200)
    values = fit(near)
    if (ratio := values.max() / max(fit.points.value.max(), TINY)) > times:
        yield f"climbs to {ratio:.2g} times the highest value seen, at {near[values.argmax()]:.0f} °C"


def _development(fit: Regression) -> Iterator[str]:
    points, values = fit.points, fit(MAPPED)
    high = points.span[1]
    top = values.argmax()
    if values[-1] < 0.99 * values[top] and MAPPED[top] > max(min(high + 10, HOTTEST_OPTIMUM), high):
        yield f"peaks at {MAPPED[top]:.0f} °C"
    least_rise = min(np.diff(values[: top + 1]).min(initial=0), -np.diff(values[top:]).max(initial=0))
    if least_rise < -1e-4 * values[top]:
        yield "rises a second time"
    yield from _overshoot(fit, 2)
    hottest, beyond = _at(fit, high, high + 1)
    if _falls_in_heat(points) and beyond >= hottest:
        yield f"keeps rising at {high:g} °C, where the data fall"
    if not _falls_in_heat(points) and beyond < 0.5 * hottest:
        yield f"collapses within 1 °C above {high:g} °C, where the data show no slowing"


def _adult_rate(fit: Regression) -> Iterator[str]:
    low, high = fit.points.span
    cold, hottest, beyond = _at(fit, low - 5, high, high + 5)
    if cold < fit.points.value.min() / 3:
        yield f"gives over three times the longest time seen, at {low - 5:g} °C"
    if beyond < 0.9 * hottest:
        yield f"slows ageing in the heat above {high:g} °C"


def _survival(fit: Regression) -> Iterator[str]:
    low, high = fit.points.span
    for edge, step, side in ((low, -5, "frost"), (high, 5, "heat")):
        here, beyond = _at(fit, edge, edge + step)
        if (beyond - here if fit.equation.process == "survival" else here - beyond) > 0.001:
            yield f"has mortality that falls towards {side}"


def _too_hardy(fit: Regression, process: str) -> Iterator[str]:
    frost, highest = min(FROST, fit.points.span[0] - 10), fit.points.value.max()
    for temperature in (frost, SCORCH):
        value, where = _at(fit, temperature)[0], f"at a constant {temperature:g} °C"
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


def _stray_draws(fit: Regression) -> Iterator[str]:
    if fit.free_covariance is not None and stray(fit, fit.free_covariance) > 0:
        yield "has parameters so entangled that its draws stray from the data"
