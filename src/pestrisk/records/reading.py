"""Occurrence records from a GBIF download, a table or the points of a vector file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError
from pestrisk.grid.sphere import checked_crs
from pestrisk.io.table import Columns, Table, load_form, without_totals
from pestrisk.positions import read_points
from pestrisk.records.screening import FLAG, MOST_UNCERTAINTY, presences, screened

LABELS = "id", "species", "place"


@dataclass(frozen=True)
class Records:
    """A file's rows as `row` (its line, or its number among the features), `lon`, `lat` and `present`.

    `id`, `species` and `place` are there if the file has them. `reason` is "" unless the row is unusable.
    """

    rows: pd.DataFrame
    files: tuple[Path, ...]


def read_records(
    source: str | Path,
    *,
    columns: Columns = None,
    crs: str | int | None = None,
    uncertainty: float | None = None,
) -> Records:
    """The records of `FILE`, `FILE#LAYER` or `FILE.xlsx#SHEET`.

    `columns` names the columns of roles, and `crs` the coordinates' system. A place may be uncertain by up
    to `uncertainty` km.
    """
    crs = None if crs is None else checked_crs(crs, "--record-crs: ")
    table, points = read_points(source, load_form("finds"), columns, crs)
    status = presences(table)
    data = without_totals(table, table.cells.columns[:1], table.cells.columns[1:], strict=False)
    faults = {
        "0, 0 stands for an unknown place": (points["lon"] == 0) & (points["lat"] == 0),
        "neither present nor absent": np.isnan(status),
    }
    reasons = np.select([points["fault"] != "", *faults.values()], [points["fault"], *faults], "")
    reasons[~table.cells.index.isin(data.cells.index)] = "a total"
    if (reasons != "").all():
        shown = ", ".join(
            f"{table.heading(at)}: '{cell:.40}'" for at, cell in table.cells.iloc[0, :20].items()
        )
        raise InputError(
            f"{table.place(table.cells.index[0])}: {reasons[0]}, and no other record is usable. The row has "
            f"{shown}. Give degrees or add --record-crs, and write any status as present or absent, 1 or 0. "
            f"{FLAG} names other columns and words, as in lon=3,lat=2,status=none,west=V."
        )
    reasons = screened(table, reasons, uncertainty or MOST_UNCERTAINTY)
    if (reasons != "").all():
        raise InputError(
            f"{table.place()}: none of its rows is a find ({'; '.join(dict.fromkeys(reasons))}). "
            "The notes above give the flags that keep them."
        )
    rows = _labels(table).assign(lon=points["lon"], lat=points["lat"], present=status != 0, reason=reasons)
    return Records(rows.rename_axis("row").reset_index(), table.source.files)


def _labels(table: Table) -> pd.DataFrame:
    labels = {role: table.texts(table.roles[role][0]) for role in LABELS if role in table}
    if "scientific_name" in table and "species" not in table.named:
        # GBIF leaves `species` empty above that rank, and an empty name would pass for the pest's.
        names = table.texts("scientific_name")
        labels["species"] = labels.get("species", names).mask(lambda own: own == "", names)
    return pd.DataFrame(labels, table.cells.index).filter(LABELS)
