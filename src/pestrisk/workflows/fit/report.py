"""The fit's tables and its page."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.output.csv_files import write_csv
from pestrisk.output.page import number_text, write_page
from pestrisk.species.schema import Species
from pestrisk.species.uncertainty import band, has_errors
from pestrisk.workflows.fit.builder import Built
from pestrisk.workflows.fit.figures import BEYOND, draw_ages, draw_choice, draw_lines
from pestrisk.workflows.fit.stage_names import OVIPOSITION
from pestrisk.workflows.fit.statistics.choice import Choice
from pestrisk.workflows.fit.statistics.straight_line import Line
from pestrisk.workflows.fit.thermal_sums import line_cautions, line_table
from pestrisk.workflows.lifetable.deterministic import life_table, thermal_limits
from pestrisk.workflows.lifetable.figures import draw_life_table

HEADINGS = {
    "temperature": "°C",
    "aicc": "AICc",
    "delta_aicc": "ΔAICc",
    "msc": "MSC",
    "adjusted_r2": "adj. R²",
    "f": "F",
    "p": "P",
    "p_adjusted": "P (F)",
    "chi2": "χ²",
    "log_likelihood": "ln L",
    "delta": "δ",
    "heterogeneity": "H",
    "parameters": "k",
    "standard_error": "SE",
    "lower": "2.5 %",
    "upper": "97.5 %",
    "lambda": "λ",
    "r0": "R0",
    "verdict": "objection",
    "threshold": "threshold (°C)",
    "threshold_se": "± SE",
    "sum": "°C·days",
    "sum_se": "± SE ",
    "r2": "R²",
}
LIFE_TABLE = ["temperature", "r", "lambda", "r0", "generation_time", "immature_survival"]


def write_results(
    folder: Path, built: Built, lines: dict[str, Line], species: Species | None, **context: object
) -> None:
    """`lines` are of degree-days, and `species` is that of the curves if they make a whole one.

    `context` is what else the page shows.
    """
    rows: dict[str, list] = defaultdict(list, tests=built.tests)

    def add(keys: dict[str, str], **parts: pd.DataFrame) -> None:
        for name, part in parts.items():
            rows[name] += [keys | row for row in part.to_dict("records")]

    for stage, times in built.times.items():
        add({"stage": stage}, time_models=times.models, medians=times.medians, ages=times.ages)
    for each in built.choices:
        add(
            {"stage": each.stage, "process": each.process},
            ranking=each.ranking,
            parameters=each.parameter_table(),
            points=each.point_table(),
            curves=_curve_table(each),
        )
    tables = {name: pd.DataFrame(each) for name, each in rows.items()} | {"thermal_sums": line_table(lines)}
    life = None
    if species:
        low, high = built.content["tested_range"]
        table = tables["life_table"] = life_table(species, np.arange(round(low) - 5, high + 5.1, 0.5))
        life = {
            "figure": draw_life_table(species, {"constant": table}),
            "table": table.loc[table.temperature % 2 == 0, LIFE_TABLE],
            "limits": thermal_limits(species),
        }
    (folder / "tables").mkdir()
    for name, table in tables.items():
        if len(table):
            write_csv(table, folder / "tables" / f"{name}.csv")
    lives = dict(built.times)
    laying = {OVIPOSITION: lives.pop(OVIPOSITION)} if OVIPOSITION in lives else {}
    write_page(
        "fit/report.html",
        folder / "report.html",
        title=built.content["name"],
        subtitle=built.content["source"],
        built=built,
        life=life,
        lines=lines,
        line_cautions=line_cautions,
        tables=tables,
        draw_lines=draw_lines,
        draw=draw_choice,
        draw_ages=draw_ages,
        lives=lives,
        laying=laying,
        shown=_shown,
        **context,
    )


def _curve_table(choice: Choice) -> pd.DataFrame:
    curve = choice.curve
    (low, high) = choice.fit.points.span
    temperature = np.arange(round(low) - BEYOND, high + BEYOND, 0.5)
    lower, upper = band(curve, temperature) if has_errors(curve) else (np.nan, np.nan)
    return pd.DataFrame(
        {"temperature": temperature, "fitted": curve(temperature), "lower": lower, "upper": upper}
    )


def _shown(table: pd.DataFrame, *left_out: str) -> pd.DataFrame:
    """With headings for a reader."""
    table = table.drop(columns=list(left_out))
    for name in table.columns.intersection(["log_likelihood", "aicc"]):
        table[name] = table[name].map(lambda value: "–" if np.isnan(value) else f"{value:.2f}")
    for name in table.columns.intersection(["p", "p_adjusted"]):
        table[name] = table[name].map(lambda p: "<0.001" if p < 0.001 else number_text(p))
    return table.rename(columns=lambda name: HEADINGS.get(name, name.replace("_", " ")))
