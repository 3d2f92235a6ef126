"""Every equation that the points can carry is fitted and ranked, and one is chosen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pestrisk.curves import EQUATIONS, Equation
from pestrisk.feedback import InputError
from pestrisk.species.curve import Curve
from pestrisk.workflows.fit.statistics.checks import (
    Gravity,
    flaw_of,
    frost_survived,
    limits_not_reached,
    ratio_beyond_the_data,
)
from pestrisk.workflows.fit.statistics.draws import drawable_curve
from pestrisk.workflows.fit.statistics.points import Points
from pestrisk.workflows.fit.statistics.regression import Regression, regress

FEWEST_TEMPERATURES = 3
# A fit this far behind in AICc has no support from the data, however well it behaves.
SUPPORT = 10


@dataclass(frozen=True)
class Choice:
    stage: str
    process: str
    fit: Regression
    curve: Curve
    first: Regression  # by AICc alone
    ranking: pd.DataFrame
    warnings: list[str]

    @property
    def title(self) -> str:
        return f"{self.stage} {self.process.replace('_', ' ')}"

    def parameter_table(self) -> pd.DataFrame:
        fit = self.fit
        return pd.DataFrame(
            {
                "equation": fit.equation.name,
                "parameter": fit.equation.parameters,
                "estimate": fit.estimates,
                "standard_error": fit.standard_errors,
                "lower": fit.limits[0],
                "upper": fit.limits[1],
            }
        )

    def point_table(self) -> pd.DataFrame:
        points = self.fit.points
        return pd.DataFrame(
            {
                "temperature": points.temperature,
                "observed": points.value,
                "fitted": self.fit(points.temperature),
                "residual": self.fit.residuals,
                "scale": points.scale,
            }
        )


def equations_for(process: str) -> list[Equation]:
    kind = {"oviposition": "senescence", "female_ratio": "ratio"}.get(process, process)
    return [equation for equation in EQUATIONS.values() if equation.process == kind]


def choose(
    stage: str, process: str, points: Points, wanted: str | None = None, *, insist: bool = True
) -> Choice:
    """The `wanted` equation, or else the one with the lowest AICc that a biologist would accept.

    Unless we `insist`, the wanted one must be acceptable too.
    """
    most = max(points.temperatures - 2, FEWEST_TEMPERATURES)
    offered = [each for each in equations_for(process) if len(each.domains) <= most and each.name != wanted]
    if wanted:
        if len(EQUATIONS[wanted].domains) > points.temperatures:
            raise InputError(
                f"equations.{stage}.{process}: '{wanted}' has more parameters than the data's "
                f"{points.temperatures} temperatures. Choose a simpler equation."
            )
        offered.append(EQUATIONS[wanted])
    fits = [regress(equation, points) for equation in offered]
    flaws = [flaw_of(fit, process) for fit in fits]
    dispersion = min((fit.dispersion for fit in fits if fit.degrees_of_freedom > 0), default=1)
    table = pd.DataFrame(
        {
            "equation": fit.equation.name,
            "parameters": len(fit.free),
            **fit.statistics(dispersion),
            "gravity": gravity,
            "verdict": reason,
        }
        for fit, (gravity, reason) in zip(fits, flaws, strict=True)
    ).sort_values(["aicc", "misfit"], kind="stable")
    table.insert(3, "delta_aicc", table.aicc - table.aicc.min())
    index = _best(table)
    warnings = []
    if wanted and (insist or flaws[-1].gravity <= Gravity.LOOSE):
        index = len(fits) - 1
    elif wanted and index != len(fits) - 1:
        warnings.append(f"the usual equation, {wanted}, {flaws[-1].reason}, so another takes its place")
    fit = fits[index]
    (gravity, reason) = flaws[index]
    if gravity > Gravity.LOOSE:
        lead = (
            f"the equation asked for, {wanted},"
            if wanted and insist
            else "no equation is sound; the one chosen"
        )
        warnings.append(f"{lead} {reason}")
    curve, narrowed = drawable_curve(fit)
    if narrowed:
        warnings.append(
            f"the error of {' and '.join(narrowed)} is narrowed to keep draws near the data, so draws and "
            "bands understate the uncertainty"
        )
    warnings += limits_not_reached(points, process)
    if process == "mortality":
        warnings += frost_survived(fit)
    elif process == "female_ratio":
        warnings += ratio_beyond_the_data(fit)
    if np.isnan(table.aicc[index]):
        warnings.append(f"{points.temperatures} temperatures are too few to test the curve's shape")
    table.insert(1, "chosen", table.index == index)
    return Choice(stage, process, fit, curve, fits[table.index[0]], table.drop(columns="gravity"), warnings)


def _best(ranked: pd.DataFrame) -> int:
    """The soundest among the supported fits. One that is wrong beyond the data is a last resort."""
    plausible = ranked[ranked.gravity <= max(ranked.gravity.min(), Gravity.DEGENERATE)]
    aicc = plausible.aicc.fillna(np.inf)
    return int(plausible.gravity[aicc <= aicc.min() + SUPPORT].idxmin())
