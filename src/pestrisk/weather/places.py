"""Which station each row of a table belongs to, and where that station lies."""

import re

import numpy as np
import pandas as pd

from pestrisk.io.table import Table
from pestrisk.positions import read_degrees, read_positions


def row_places(table: Table) -> pd.DataFrame:
    """`station`, which is "" where the file names none, and `lat` and `lon`, which may be NaN."""
    rows = pd.DataFrame({"station": table.facts.get("station") or ""}, table.cells.index)
    # A spreadsheet often names a station on its first row only.
    labels = table.frame("station", "station_id").replace("", None).ffill().fillna("")
    names = labels.get("station", rows["station"])
    ids = labels.get("station_id")
    # An "id" may just number the rows. Otherwise it tells namesakes apart.
    if ids is not None and 2 * ids.nunique() <= len(ids) and "station" not in table.named:
        names = (
            names.mask(ids.groupby(names).transform("nunique") > 1, names + " (" + ids + ")")
            if "station" in table
            else ids
        )
    rows["station"] = names
    for axis in ("lat", "lon"):
        rows[axis] = np.nan if axis in table.named else _stated(table, axis, names)
    if table.get("lat").any():
        axes = ["lat", "lon"] if "lon" in table else ["lat"]
        positions = read_positions(table if "lon" in table else table.with_column("lon", "0" * len(table)))
        table.refuse(
            ~positions["fault"].isin(["", "no coordinates"]),
            'is no position in degrees. Correct it, or add --columns "latitude=none".',
            "lat",
        )
        rows[axes] = positions[axes].to_numpy()
    return rows


def _stated(table: Table, axis: str, stations: pd.Series) -> pd.Series:
    """From the lines above the table, which may list a position for each station."""
    text = re.sub("[()]", "", "\n".join(" ".join(" ".join(cells).split()) for cells in table.preamble))
    pattern = table.service.extra.get("places") or table.form.extra["stated"].replace(
        "AXIS", table.form.extra["axes"][axis]
    )
    angles = {
        found.groupdict().get("station"): found.groupdict().get(axis) or found["angle"]
        for found in re.finditer(pattern, text, re.MULTILINE)
    }
    usual = table.facts.get(axis) or angles.get(None, "")
    degrees = stations.map({name: read_degrees(angles.get(name, usual), axis) for name in stations.unique()})
    return degrees.where(
        ~degrees.isin(table.service.missing) & (degrees.abs() <= (90 if axis == "lat" else 360))
    )
