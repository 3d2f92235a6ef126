"""Do the maps match the places where the pest was found?"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.feedback import note
from pestrisk.grid.cells import Cells, cell_areas
from pestrisk.results.windows import read, windows
from pestrisk.verdict.rule import Rule
from pestrisk.verdict.skill import WINDOWS, auc, boyce_index, in_windows

if TYPE_CHECKING:
    from pestrisk.records.reading import Records

FEWEST_CELLS_FOR_BOYCE = 5
FEW_CELLS = 30


@dataclass(frozen=True)
class RecordCheck:
    """The records against the first scenario. Each row of the file is in `points` or in `rejected`.

    All but `scores` start with `row`, any of `id`, `species` and `place`, then `lon` and `lat`.
    - `points`: `present`, `snapped_km` (0 in its own cell) and the value of each model's layer.
    - `scores`, a row for each `model` that has a test: `layer`, `presences`, `absences`, `inside`,
      `record_share`, `cell_share` (each occupied cell once), `land_share`, `boyce`, `auc`. NaN if undefined.
    - `misses`, the presences outside any model's range: `missed_by`, `snapped_km` and the layers' values.
    - `rejected`: `reason`.
    """

    points: pd.DataFrame
    scores: pd.DataFrame
    misses: pd.DataFrame
    rejected: pd.DataFrame
    notes: list[str]


def check_records(records: "Records", results: xr.Dataset) -> RecordCheck:
    """Score each model of `results`, which are read a window at a time."""
    from pestrisk.records.locating import locate

    rule = Rule.of(results)
    layers, cells = results[rule.read_from(results)].isel(scenario=0), Cells.of(results)
    limits: dict[str, tuple[float, float]] = {}
    sample = partial(_sample, layers, limits)
    points, rejected, notes = locate(records, results.attrs.get("species", ""), cells, sample)
    found = points[points["present"]]
    inside = rule.ranges(found)
    land_shares, land = _land(layers, cells, rule, limits)
    occupied = found["cell"].nunique()
    scores = []
    for model in inside:
        # Limits alone do not rank places.
        name = rule.tests[model].layer if rule.tests else ""
        boyce, absent = np.nan, points[~points["present"]]
        if name and occupied >= FEWEST_CELLS_FOR_BOYCE:
            boyce = boyce_index(in_windows(found[name].to_numpy(), None, *limits[name]), land[name])
        scores.append(
            {
                "model": model,
                "layer": name,
                "presences": len(found),
                "absences": len(points) - len(found),
                "inside": inside[model].sum(),
                "record_share": inside[model].mean(),
                "cell_share": inside[model][~found["cell"].duplicated()].mean(),
                "land_share": land_shares[model],
                "boyce": boyce,
                "auc": auc(found[name].to_numpy(), absent[name].to_numpy()) if name else np.nan,
            }
        )
    missed = ~pd.DataFrame(inside).rename(columns={model.name: model.title for model in rule.models})
    missed = missed[missed.any(axis=1)]
    misses = found.loc[missed.index].drop(columns=["present", "cell"])
    titles = [", ".join(missed.columns[by]) for by in missed.to_numpy()]
    misses.insert(list(misses).index("lat") + 1, "missed_by", titles)
    notes += _doubts(occupied)
    for sentence in notes:
        note(sentence)
    tables = points.drop(columns="cell"), pd.DataFrame(scores), misses, rejected
    points, table, misses, rejected = (each.reset_index(drop=True) for each in tables)
    return RecordCheck(points, table, misses, rejected, notes)


def _doubts(occupied: int) -> Iterator[str]:
    if not occupied:
        yield "No presence lies in the area assessed, so there are no scores. Check the region and the file."
    elif occupied < FEWEST_CELLS_FOR_BOYCE:
        yield f"The Boyce index needs presences in at least {FEWEST_CELLS_FOR_BOYCE} cells."
    elif occupied < FEW_CELLS:
        yield f"With presences in fewer than {FEW_CELLS} cells, the scores are only a rough guide."


def _sample(
    layers: xr.Dataset, limits: dict[str, tuple[float, float]], row: np.ndarray, column: np.ndarray
) -> dict[str, np.ndarray]:
    """Each layer's values at these cells (NaN off the grid). The same pass fills in its `limits` anywhere."""
    values = {str(name): np.full(row.shape, np.nan, np.float32) for name in layers}
    limits |= dict.fromkeys(values, (np.inf, -np.inf))
    for window in windows(layers):
        y, x = window["y"], window["x"]
        here = np.nonzero((row >= y.start) & (row < y.stop) & (column >= x.start) & (column < x.stop))
        for name, (low, high) in limits.items():
            block = read(layers[name].isel(window))
            values[name][here] = block[row[here] - y.start, column[here] - x.start]
            known = block[np.isfinite(block)]
            limits[name] = float(known.min(initial=low)), float(known.max(initial=high))
    return values


def _land(
    layers: xr.Dataset, cells: Cells, rule: Rule, limits: dict[str, tuple[float, float]]
) -> tuple[dict[str, float], dict[str, np.ndarray]]:
    """The share of the area in each model's range, and each layer's km² in each of Boyce's windows."""
    total, ranges = 0.0, dict.fromkeys(rule.tests or [rule.deciding.name], 0.0)
    land = {name: np.zeros(WINDOWS) for name in limits}
    for window in windows(layers):
        blocks = {name: read(layers[name].isel(window)) for name in limits}
        if not (known := np.isfinite(list(blocks.values())).all(axis=0)).any():
            continue
        areas = cell_areas(cells.window(**window))[known]
        blocks = {name: block[known] for name, block in blocks.items()}
        total += areas.sum()
        for model, says_yes in rule.ranges(blocks).items():
            ranges[model] += areas[says_yes].sum()
        for name, block in blocks.items():
            land[name] += in_windows(block, areas, *limits[name])
    return {model: area / total if total else np.nan for model, area in ranges.items()}, land
