"""The curves of the four catalogue species that come from the International Potato Center's ILCYM fits.

python benchmarks/cip_refits.py FOLDER

The folder has curves_as_printed.csv, by_temperature.csv and distributions.csv, transcribed from
github.com/pablostat/ILCYM_Predictor. Each curve is printed as its species file states it.
"""

import argparse
from collections.abc import Iterator
from math import exp, log
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from pestrisk.curves import EQUATIONS
from pestrisk.curves.enzymes import K25, R
from pestrisk.species.curve import Curve
from pestrisk.species.writing import species_text
from pestrisk.workflows.fit.statistics.choice import choose
from pestrisk.workflows.fit.statistics.draws import drawable_curve
from pestrisk.workflows.fit.statistics.points import TINY, Array, Points
from pestrisk.workflows.fit.statistics.regression import NORMAL_95, Regression
from pestrisk.workflows.fit.statistics.starts import to_free

SPECIES = ("Tuta absoluta", "Tecia solanivora", "Bactericera cockerelli", "Trialeurodes vaporariorum")
# These give their printed residuals, but are refitted too. The species files say why.
UNSOUND = {
    ("Tuta absoluta", "female", "fecundity"),
    ("Tecia solanivora", "larva", "mortality"),
    ("Tecia solanivora", "female", "fecundity"),
    ("Bactericera cockerelli", "nymph", "mortality"),
    ("Bactericera cockerelli", "female", "fecundity"),
    ("Trialeurodes vaporariorum", "oviposition", "oviposition"),
}
# Four points leave no AICc for three parameters, so a straight line would win unopposed.
WANTED = {("Bactericera cockerelli", "nymph", "development"): "davidson"}
STARTED = 50  # where a batch's size is not listed, as `pestrisk fit` assumes
LEFT_OUT = "repeat|anchor|no survivors"


class LogitPoints(Points):
    """Least squares of logits, as ILCYM fits most mortalities."""

    def residuals(self, fitted: Array) -> Array:
        return logit(self.value) - logit(fitted.clip(TINY, 1 - TINY))

    def weights(self, fitted: Array) -> Array:
        return 1 / np.maximum(fitted * (1 - fitted), TINY)


class Unwidened(Regression):
    """Its covariance has the squared standard errors on its diagonal, without Student's widening."""

    @property
    def quantile(self) -> float:
        return NORMAL_95


def numbers(printed: Any) -> dict[str, float]:
    return {name: float(value) for name, value in (each.split("=") for each in printed.parameters.split(";"))}


def in_our_terms(printed: Any, speed: float) -> tuple[str, list[float]]:
    """Our equation and parameters for a printed curve, with a rate multiplied by `speed`."""
    p = numbers(printed)
    match printed.process, *p:
        case "development", "Dmin", "Topt", "K":
            return "janisch_symmetric", [p["Dmin"] / speed, p["Topt"], p["K"]]
        case "development", "rm", "Topt", "Troh":
            return "taylor", [p["rm"] * speed, p["Topt"], p["Troh"]]
        case "development", "p", "To", *_:
            rho25 = speed * p["p"] * K25 / p["To"] * exp(p["Ha"] / R * (1 / p["To"] - 1 / K25))
            return "schoolfield", [rho25, p["Ha"], -p["Hl"], p["Tl"], p["Hh"], p["Th"]]
        case _, "b1", "b2":
            return "exponential_rate", [p["b1"] * speed, p["b2"]]
        case process, "a", "b", "c":
            t_opt = -p["b"] / (2 * p["a"])
            vertex = p["c"] - p["a"] * t_opt**2
            if process == "fecundity":
                return "log_parabola_eggs", [vertex, -p["a"], t_opt]
            return "logit_parabola", [t_opt, expit(vertex), p["a"]]
        case "mortality", "a", "Tl", "Th", "B":
            rise = exp((p["Tl"] - p["Th"]) / (2 * p["B"]))
            m_min = expit(p["a"] * (1 - rise) ** 2)
            return "logit_catenary", [(p["Tl"] + p["Th"]) / 2, m_min, -2 * p["a"] * rise, -p["B"]]
        case "mortality", "Topt", "B", "H":
            return "wang", [p["Topt"], p["H"], p["B"]]
    raise ValueError(f"no equation for {printed.formula_as_printed}")


def points_of(rows: pd.DataFrame, process: str, speed: float, scale: str = "") -> Points:
    """The points on ILCYM's `scale`, or without one on the scale that `pestrisk fit` takes."""
    # Hundredths of a degree only number the batches.
    temperature = np.floor(10 * rows.temperature.to_numpy() + 1e-6) / 10
    value = rows.value.to_numpy()
    if process != "mortality":
        return Points(temperature, value if process == "fecundity" else speed / value, "log")
    if scale:
        return (LogitPoints if scale == "logit" else Points)(temperature, value, "plain")
    started = rows.started.fillna(STARTED).to_numpy()
    # Batches without a death would turn the curve into a step with no errors, so they count half of one.
    return Points(temperature, np.maximum(value, 0.5 / started), "binomial", started)


def unwidened(fit: Regression) -> tuple[Curve, list[str]]:
    curve, narrowed = drawable_curve(Unwidened(fit.equation, fit.points, fit.free))
    return curve, [f"the error of {each} is narrowed to keep draws near the data" for each in narrowed]


def carried_over(printed: Any, points: Points, speed: float) -> tuple[Curve, list[str]]:
    """The printed curve. ILCYM prints no correlations, so the covariance comes from the points."""
    name, values = in_our_terms(printed, speed)
    curve, remarks = unwidened(
        Regression(EQUATIONS[name], points, to_free(EQUATIONS[name], np.array(values)))
    )
    return curve, ["carried over", *remarks]


def refitted(key: tuple[str, str, str], points: Points) -> tuple[Curve, list[str]]:
    choice = choose(*key[1:], points, WANTED.get(key))
    if choice.fit.dispersion == 1 or choice.fit.degrees_of_freedom > 1:
        return choice.curve, ["refitted", *choice.warnings]
    # Student's t would widen the errors 6.5 times, and the band would reach 0 at every temperature.
    curve, remarks = unwidened(choice.fit)
    return curve, ["refitted", "one degree of freedom, so the errors are not widened", *remarks]


def curves(folder: Path) -> Iterator[tuple[Any, Curve, list[str]]]:
    """Each printed curve's row, what the catalogue has for it, and remarks."""
    printed_curves = pd.read_csv(folder / "curves_as_printed.csv")
    table = pd.read_csv(folder / "by_temperature.csv").fillna({"note": ""})
    distributions = pd.read_csv(folder / "distributions.csv", index_col=["species", "stage"])
    for printed in printed_curves[printed_curves.species.isin(SPECIES)].itertuples():
        species, process = printed.species, printed.process
        stage = "oviposition" if process == "oviposition" else printed.stage
        quantity = {"mortality": "mortality", "fecundity": "eggs"}.get(process, "median_days")
        rows = table[(table.species == species) & (table.stage == stage) & (table.quantity == quantity)]
        family, delta, _ = distributions.loc[species, stage]
        # ILCYM fits 1 / median, and a Weibull's scale time is longer than its median.
        speed = log(2) ** delta if family == "weibull" else 1.0
        if printed.reproduces == "yes" and (species, stage, process) not in UNSOUND:
            points = points_of(rows[~rows.note.str.contains("repeat")], process, speed, printed.fitted_scale)
            yield printed, *carried_over(printed, points, speed)
        else:
            points = points_of(rows[~rows.note.str.contains(LEFT_OUT)], process, speed)
            yield printed, *refitted((species, stage, process), points)


def as_lines(process: str, curve: Curve) -> str:
    return species_text({process: curve}, []).partition("\n")[2]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    for printed, curve, remarks in curves(parser.parse_args().folder):
        print(f"# {printed.species}, {printed.stage}: {'; '.join(remarks)}")
        print(as_lines(printed.process, curve))
