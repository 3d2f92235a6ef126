"""Occurrence records from a GBIF download, a table or the points of a vector file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.feedback import InputError
from pestrisk.grid.sphere import checked_crs
from pestrisk.io.roles import Assigned
from pestrisk.io.spellings import plain_name
from pestrisk.records.eastings import CRS_FLAG
from pestrisk.records.positions import POSITION_ROLES, positions
from pestrisk.records.record_columns import Described, Hints
from pestrisk.records.record_files import open_records
from pestrisk.records.record_headings import FLAG
from pestrisk.records.screening import MOST_UNCERTAINTY, UNCERTAINTY_FLAG, presences, screened, totals

SWAPPED = "longitude and latitude look swapped"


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
    columns: Assigned = None,
    crs: str | int | None = None,
    uncertainty: float | None = None,
) -> Records:
    """The records of `FILE`, `FILE#LAYER` or `FILE.xlsx#SHEET`.

    `columns` names the columns of roles, and `crs` the coordinates' system. A place may be uncertain by up
    to `uncertainty` km.
    """
    hints = Hints.of(columns)
    try:
        crs = None if crs is None else checked_crs(crs)
    except ValueError as error:
        raise InputError(f"{CRS_FLAG}: {error}") from error
    if uncertainty is not None and not uncertainty > 0:
        raise InputError(f"{UNCERTAINTY_FLAG} {uncertainty:g}: is a distance in km. Give one above 0.")
    table, files, points = open_records(source, list(hints.columns.values()), crs)
    described = Described(table, hints)
    if points is None or hints.columns.keys() & POSITION_ROLES:
        lon, lat, empty = positions(described, crs)
        reasons = np.select([empty, np.isnan(lon + lat)], ["no coordinates", "unreadable coordinates"], "")
    else:
        lon, lat = points
        reasons = np.where(np.isnan(lon), "not a point", "")
    status = presences(described)
    swapped = (np.abs(lat) > 90) & (np.abs(lat) <= 180) & (np.abs(lon) <= 90)
    if swapped.sum() > max(1, np.isfinite(lat).sum() / 3):
        raise InputError(
            f"{table.place(swapped.argmax())}: the latitude {lat[swapped][0]:g} is beyond 90°, as are "
            f"{swapped.sum() - 1} more. Longitude and latitude look swapped: exchange the two headings, "
            f'or add {FLAG} "lon=COLUMN,lat=COLUMN".'
        )
    faults = {
        SWAPPED: swapped,
        "impossible coordinates": (np.abs(lat) > 90) | (lon < -180) | (lon > 360),
        "0, 0 stands for an unknown place": (lon == 0) & (lat == 0),
        "neither present nor absent": np.isnan(status),
    }
    reasons = np.select([totals(table), reasons != "", *faults.values()], ["a total", reasons, *faults], "")
    if (reasons != "").all():
        shown = ", ".join(
            f"{name} '{cell:.40}'" for name, cell in zip(table.columns[:20], table.rows[0], strict=False)
        )
        raise InputError(
            f"{table.place(0)}: {reasons[0]}, and no other record is usable. The row has {shown}. Give "
            f"degrees or add {CRS_FLAG}, and write any status as present or absent, 1 or 0. {FLAG} "
            "names other columns and words, as in lon=3,lat=2,status=none,west=V."
        )
    reasons = screened(described, reasons, uncertainty or MOST_UNCERTAINTY)
    if (reasons != "").all():
        raise InputError(
            f"{table.place()}: none of its rows is a find ({'; '.join(dict.fromkeys(reasons))}). "
            "The notes above give the flags that keep them."
        )
    lon = np.where((lon > 180) & (reasons == ""), lon - 360, lon)
    rows = {"lon": lon, "lat": lat, "present": status != 0, "reason": reasons.astype(str)}
    return Records(pd.DataFrame({"row": table.lines, **_labels(described), **rows}), files)


def _labels(described: Described) -> dict[str, list[str]]:
    found = {role: described.all_for(role) for role in ("id", "species", "place")}
    labels = {role: described.texts(columns[0]) for role, columns in found.items() if columns}
    if "species" in labels and "species" not in described.named:
        # GBIF leaves `species` empty above that rank, and an empty name would pass for the pest's.
        names = described.texts(next((at for at in found["species"] if _is_full_name(described, at)), None))
        species = described.texts(described.one_for("species"))
        labels["species"] = [own or name for own, name in zip(species, names, strict=True)]
    return labels


def _is_full_name(described: Described, at: int) -> bool:
    return plain_name(described.heading(at)) == "scientificname"
