"""Other species that the same experiments would support: draws, band edges and sensitivity runs."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BaseModel

from pestrisk.curves import EQUATIONS
from pestrisk.species.climex import Climex
from pestrisk.species.curve import Curve
from pestrisk.species.degree_day_errors import at_band_edge, drawn_degree_days, faster
from pestrisk.species.degree_days import Estimated
from pestrisk.species.schema import M, PbdmStage, Species, map_tables

BAND_TEMPERATURES = np.arange(-60, 70.1, 0.25)
BAND_DRAWS = 2000
CLOSE_BOUND = 0.5  # °C from a threshold of development
# Gilioli et al. move development, survival and fecundity together. Laying sooner and ageing later help too.
FAVOURS = {
    "development": 1,
    "survival": 1,
    "fecundity": 1,
    "oviposition": 1,
    "female_ratio": 1,
    "mortality": -1,
    "senescence": -1,
}


class AdjustedCurve(Curve):
    """A curve held at `most`, times `factor`, plus `offsets` at `BAND_TEMPERATURES`."""

    most: float = np.inf
    factor: float = 1.0
    offsets: tuple[float, ...] = ()

    def as_stated(self) -> Curve:
        return Curve.model_construct(equation=self.equation, parameters=self.parameters)

    def __call__(self, temperature: ArrayLike) -> NDArray[np.float64]:
        values = self.factor * np.minimum(super().__call__(temperature), self.most)
        if self.offsets:
            values = values + np.interp(np.asarray(temperature, float), BAND_TEMPERATURES, self.offsets)
        return values


def has_errors(curve: Curve) -> bool:
    return curve.covariance is not None or curve.standard_errors is not None


def lacks_covariance(curve: Curve) -> bool:
    return curve.covariance is None and curve.standard_errors is not None


def _tables_in(parts: Iterable[BaseModel], kind: type[M]) -> list[M]:
    found = []

    def collect(table: M, _: str) -> M:
        found.append(table)
        return table

    map_tables(list(parts), kind, collect)
    return found


def curves_in(*parts: BaseModel) -> list[Curve]:
    """Every curve of these parts of a species."""
    return _tables_in(parts, Curve)


def is_uncertain(*parts: BaseModel) -> bool:
    """Whether anything in these parts of a species can be drawn."""
    estimates = _tables_in(parts, Estimated)
    return any(map(has_errors, curves_in(*parts))) or any(each.standard_errors for each in estimates)


def draw_parameters(curve: Curve, count: int, random: np.random.Generator) -> dict[str, NDArray[np.float64]]:
    """Normal draws: on the log scale for positive parameters, on the logit scale for shares.

    The covariance is carried to those scales by the delta method, so each estimate is its draws' median.
    """
    errors = np.array([(curve.standard_errors or {}).get(name, 0.0) for name in curve.parameters])
    normal = random.standard_normal((count, len(errors)))
    if curve.covariance is not None:
        # Factoring the correlation keeps parameters of very different sizes accurate.
        errors = np.sqrt(np.diag(curve.covariance))
        scale = np.where(errors > 0, errors, 1)
        variances, axes = np.linalg.eigh(np.array(curve.covariance) / np.outer(scale, scale))
        normal = normal @ (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
    drawn = {}
    for (name, value), step in zip(curve.parameters.items(), (normal * errors).T, strict=True):
        domain = EQUATIONS[curve.equation].domains[name]
        if domain == "positive":
            drawn[name] = value * np.exp(np.clip(step / value, -30, 30))
        elif domain == "share":
            odds_ratio = np.exp(np.clip(step / (value * (1 - value)), -30, 30))
            drawn[name] = value * odds_ratio / (1 + value * (odds_ratio - 1))
        else:
            drawn[name] = value + step
    return drawn


def drawn_species(species: Species, seed: int, index: int) -> Species:
    """Draw number `index`. It is the same however many draws are made, and wherever."""
    random = np.random.default_rng([seed, index])

    def drawn(curve: Curve, _: str) -> Curve:
        parameters = {name: float(value[0]) for name, value in draw_parameters(curve, 1, random).items()}
        return curve.model_copy(update={"parameters": parameters})

    other = drawn_degree_days(map_tables(species, Curve, drawn), random)
    return map_tables(
        other, PbdmStage, lambda stage, key: _bounds_following(getattr(species.pbdm, key), stage)
    )


def _bounds_following(stated: PbdmStage, drawn: PbdmStage) -> PbdmStage:
    """Survival bounds moved with the drawn thresholds of development.

    The PBDM's mortality beyond a bound is a multiple of the development rate at it, so a bound that a
    threshold had passed would let the stage survive any heat or frost.
    """
    bounds = list(stated.survival_bounds)
    for side, (name, inward) in enumerate((("t_low", 1), ("t_high", -1))):
        if name in stated.development.parameters:
            before, after = (stage.development.parameters[name] for stage in (stated, drawn))
            margin = inward * (bounds[side] - before)
            if margin < CLOSE_BOUND or inward * (bounds[side] - after) < CLOSE_BOUND:
                bounds[side] += after - before - inward * max(margin - CLOSE_BOUND, 0)
    return drawn.model_copy(update={"survival_bounds": (min(bounds), max(bounds))})


def band(curve: Curve, temperature: ArrayLike) -> NDArray[np.float64]:
    """The lower and upper edge of the curve's pointwise 95 % band, from draws of its parameters."""
    drawn = draw_parameters(curve, BAND_DRAWS, np.random.default_rng(0))
    equation = EQUATIONS[curve.equation]
    values = equation(np.asarray(temperature)[..., None], *(drawn[name] for name in equation.parameters))
    # Numpy sorts several times faster than it finds quantiles.
    ranks = [round(share * (BAND_DRAWS - 1)) for share in (0.025, 0.975)]
    return np.moveaxis(np.sort(values)[..., ranks], -1, 0)


def band_edge(species: Species, direction: int) -> Species:
    """Every curve at the edge of its 95 % band that favours (+1) or hinders (−1) the pest."""

    def at_edge(curve: Curve, role: str) -> Curve:
        if role not in FAVOURS or not has_errors(curve):
            return curve
        lower, upper = band(curve, BAND_TEMPERATURES)
        edge = upper if direction * FAVOURS[role] > 0 else lower
        # Rates and shares are held at 1 when used; beyond it they can be infinite.
        most = np.inf if role == "fecundity" else 1
        offsets = np.minimum(edge, most) - np.minimum(curve(BAND_TEMPERATURES), most)
        return AdjustedCurve.model_construct(**dict(curve), most=most, offsets=tuple(offsets))

    return at_band_edge(map_tables(species, Curve, at_edge), direction)


def scaled(species: Species, percent: float) -> Species:
    """The species with development, survival and fecundity `percent` higher."""
    factor = 1 + percent / 100

    def scale(curve: Curve, role: str) -> Curve:
        if role not in ("development", "survival", "mortality", "fecundity"):
            return curve
        # Survival 1 − m is what is scaled, so that a lethal temperature stays lethal.
        offsets = (1 - factor,) * len(BAND_TEMPERATURES) if role == "mortality" else ()
        return AdjustedCurve.model_construct(**dict(curve), factor=factor, offsets=offsets)

    species = map_tables(species, Climex, lambda table, _: table.favoured(factor))
    return faster(map_tables(species, Curve, scale), factor)
