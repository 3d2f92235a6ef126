"""A degree-day species from development times."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pestrisk.feedback import note
from pestrisk.io.table import is_total
from pestrisk.workflows.fit.builder import Built
from pestrisk.workflows.fit.experiment import Experiment
from pestrisk.workflows.fit.stage_names import ADULT, OVIPOSITION, is_before_laying, is_whole
from pestrisk.workflows.fit.statistics.points import Points
from pestrisk.workflows.fit.statistics.straight_line import Line, fit_line

FEW_POINTS = 5


def fit_lines(experiment: Experiment, stages: list[str], built: Built) -> dict[str, Line]:
    """A line for every stage, or else one for the total; none if a part of the cycle would be lacking."""
    totals = [name for name in experiment.stages if is_whole(name)][:1]
    # A "total" may well count the time before laying already.
    totals += [name for name in stages if totals and not _is_whole_life(totals[0]) and _is_adult(name)]
    for names in (stages, totals):
        lines = {name: line for name in names if (line := fit_line(_rates(experiment, name, built)))}
        if names and len(lines) == len(names):
            if names != stages:
                note(f"Not every stage has a line, so the degree-days are those of '{names[0]}' after all.")
            laying = None if any(map(_is_adult, names)) else fit_line(_rates(experiment, OVIPOSITION, built))
            return lines | ({ADULT: laying} if laying else {})
    return {}


def _rates(experiment: Experiment, stage: str, built: Built) -> Points:
    rows = experiment.medians.loc[experiment.medians.stage == stage, ["temperature", "days"]].to_numpy()
    if times := built.times.get(stage):
        rows = np.vstack([rows, times.medians[["temperature", "median"]]])
    temperature, days = rows.T
    return Points(temperature, 1 / days, "plain")


def _is_adult(stage: str) -> bool:
    return stage == ADULT or is_before_laying(stage)


def _is_whole_life(stage: str) -> bool:
    return bool(is_total(stage)) or "cycle" in stage or "ciclo" in stage


def degree_day_table(lines: dict[str, Line]) -> dict[str, Any]:
    """The species file's `degree_days`."""
    if len(lines) == 1:
        return _keys(next(iter(lines.values())), "per_generation")
    stages = [
        {"name": name, **({"adult": True} if _is_adult(name) else {}), **_keys(line, "needed")}
        for name, line in lines.items()
    ]
    lower = np.average(
        [line.lower for line in lines.values()], weights=[each.needed for each in lines.values()]
    )
    return {"lower": _short(lower), "stages": stages}


def _keys(line: Line, sum_name: str) -> dict[str, Any]:
    return {
        "lower": _short(line.lower),
        **({"upper": _short(line.upper)} if line.upper else {}),
        sum_name: _short(line.needed),
        "standard_errors": {"lower": _short(line.lower_error), sum_name: _short(line.needed_error)},
        "correlation": _short(line.correlation),
    }


def _short(value: float) -> float:
    return float(f"{value:.5g}")


def line_table(lines: dict[str, Line]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "stage": name,
            "threshold": line.lower,
            "threshold_se": line.lower_error,
            "sum": line.needed,
            "sum_se": line.needed_error,
            "upper_threshold": line.upper or np.nan,
            "coldest_used": line.points.temperature[line.used].min(),
            "warmest_used": line.points.temperature[line.used].max(),
            "points": line.used.sum(),
            "r2": line.r2,
        }
        for name, line in lines.items()
    )


def line_cautions(lines: dict[str, Line]) -> Iterator[str]:
    if not any(map(_is_adult, lines)):
        yield (
            "The times end when adults emerge, so a generation is somewhat longer than this sum. "
            "Rows for a stage 'preoviposition' mend that."
        )
    if rising := [name for name, line in lines.items() if not line.upper]:
        yield f"The rates of {', '.join(rising)} do not level off, so they get no upper threshold."
    if falling := [
        name for name, line in lines.items() if line.points.means()[-1] < line.points.means().max() / 2
    ]:
        yield (
            f"The rates of {', '.join(falling)} fall by over half in the heat, where degree-days only level "
            "off. Hot places are mapped too kindly until you add a limit of heat."
        )
    if few := [name for name, line in lines.items() if line.used.sum() < FEW_POINTS]:
        yield f"The lines of {', '.join(few)} have under {FEW_POINTS} points, so draws understate errors."
    yield (
        "Times say nothing of winter. For a lethal temperature, add cold = { threshold = … } above "
        "[degree_days]; for dates, add first_adults under it."
    )
