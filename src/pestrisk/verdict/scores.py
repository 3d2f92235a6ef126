"""Do the maps match the places where the pest was found?"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.feedback import note
from pestrisk.grid.cells import Cells
from pestrisk.results.windows import read, values_at
from pestrisk.verdict.rule import Rule
from pestrisk.verdict.skill import WINDOWS, auc, boyce_index, in_windows
from pestrisk.verdict.zoning import LAND, WHOLE, Zoning

if TYPE_CHECKING:
    from pestrisk.records.reading import Records

FEWEST_CELLS_FOR_BOYCE = 5
FEW_CELLS = 30


@dataclass(frozen=True)
class RecordCheck:
    """The finds against the first scenario. Each is in `points` or in `rejected`.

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


def check_records(records: "Records", results: xr.Dataset, zoning: Zoning | None = None) -> RecordCheck:
    """Score each model of `results`, which are read a window at a time."""
    from pestrisk.records.locating import locate

    rule = Rule.of(results)
    layers = results[rule.read_from(results)].isel(scenario=0)
    cells = Cells.of(results)

    def sample(row: np.ndarray, column: np.ndarray) -> dict[str, np.ndarray]:
        return {str(name): values_at(layer, row, column) for name, layer in layers.items()}

    points, rejected, notes = locate(records, results.attrs.get("species", ""), cells, sample)
    found = points[points["present"]]
    inside = rule.ranges(found)
    cells_of_land = partial(_cells_of_land, results[["establishment_status", *layers]], zoning or Zoning())
    land_shares, land, spans = _land(cells_of_land, rule)
    occupied = found["cell"].nunique()
    absent = points[~points["present"]]
    scores = []
    for model, held in inside.items():
        # Limits alone do not rank places.
        name = rule.tests[model].layer if rule.tests else ""
        boyce = np.nan
        if name and occupied >= FEWEST_CELLS_FOR_BOYCE:
            boyce = boyce_index(
                in_windows(found[name].to_numpy(), np.ones(len(found)), *spans[name]), land[name]
            )
        scores.append(
            {
                "model": model,
                "layer": name,
                "presences": len(found),
                "absences": len(absent),
                "inside": held.sum(),
                "record_share": held.mean(),
                "cell_share": held[~found["cell"].duplicated()].mean(),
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
    return RecordCheck(points.drop(columns="cell"), pd.DataFrame(scores), misses, rejected, notes)


def _doubts(occupied: int) -> Iterator[str]:
    if not occupied:
        yield "No presence lies in the area assessed, so there are no scores. Check the region and the file."
    elif occupied < FEWEST_CELLS_FOR_BOYCE:
        yield f"The Boyce index needs presences in at least {FEWEST_CELLS_FOR_BOYCE} cells."
    elif occupied < FEW_CELLS:
        yield f"With presences in fewer than {FEW_CELLS} cells, the scores are only a rough guide."


def _cells_of_land(results: xr.Dataset, zoning: Zoning) -> Iterator[pd.DataFrame]:
    """By window, the first scenario's cells with data: their layers, and their km² of land and in all."""
    for window, land, weights in zoning.by_window(results):
        layers = {name: read(layer.isel(window)[0]).ravel()[land] for name, layer in results.items()}
        areas = {row: weights.km2[[zoning.row_of(row)]].toarray()[0] for row in (LAND, WHOLE)}
        yield pd.DataFrame(layers | areas).dropna(subset="establishment_status")


def _land(
    cells_of_land: Callable[[], Iterator[pd.DataFrame]], rule: Rule
) -> tuple[dict[str, float], dict[str, np.ndarray], dict[str, tuple[float, float]]]:
    """The share of the land in each model's range; each layer's km² in Boyce's windows; and their span."""
    weight = LAND if any(cells[LAND].any() for cells in cells_of_land()) else WHOLE
    spans = _spans(cells_of_land(), [test.layer for test in rule.tests.values()], weight)
    total = 0.0
    ranges = dict.fromkeys(rule.tests or [rule.deciding.name], 0.0)
    land = {name: np.zeros(WINDOWS) for name in spans}
    for cells in cells_of_land():
        total += cells[weight].sum()
        for model, says_yes in rule.ranges(cells).items():
            ranges[model] += cells[weight][says_yes].sum()
        for name, span in spans.items():
            land[name] += in_windows(cells[name].to_numpy(), cells[weight].to_numpy(), *span)
    return {model: area / total if total else np.nan for model, area in ranges.items()}, land, spans


def _spans(parts: Iterator[pd.DataFrame], names: list[str], weight: str) -> dict[str, tuple[float, float]]:
    """Each layer's least and greatest on land. Cells that are mostly sea, with its climate, count last."""
    solid = list[pd.Series]()
    coastal = list[pd.Series]()
    for cells in parts:
        for ends, share in ((solid, 0.5), (coastal, 0)):
            if len(kept := cells.loc[cells[weight] > share * cells[WHOLE], names]):
                ends += [kept.min(), kept.max()]
    table = pd.DataFrame(solid or coastal, columns=names, dtype=float)
    return {name: (table[name].min(), table[name].max()) for name in names}
