"""Which records count, and the cell of each. Every row is used, or left out with a reason.

A point just off the coast moves to a neighbouring cell. A point with swapped coordinates goes unnoticed if it
falls in a cell with data. Finds are compared with the first scenario.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pestrisk.feedback import counted, note, some_of
from pestrisk.grid.cells import Cells
from pestrisk.grid.coasts import on_land
from pestrisk.io.names import plain_name
from pestrisk.positions.reading import SWAPPED
from pestrisk.records.placing import Neighbourhoods
from pestrisk.records.reading import Records
from pestrisk.records.screening import FLAG

OUTSIDE = "outside the area assessed"
# Values by name at these rows and columns of the grid; NaN without data, and off the grid.
Sampler = Callable[[np.ndarray, np.ndarray], dict[str, np.ndarray]]


class Located(NamedTuple):
    points: pd.DataFrame  # with `snapped_km`, the sampled values, and `cell`, counted row by row
    rejected: pd.DataFrame
    notes: list[str]


def locate(records: Records, species: str, cells: Cells, sample: Sampler) -> Located:
    rows = records.rows.copy()
    notes = list(_keep_species(rows, species))
    _reject_duplicates(rows)
    points = _place(rows, cells, sample)
    rejected = rows[rows["reason"] != ""].drop(columns="present")
    return Located(points, rejected, [*notes, *_account(points, rejected)])


def areas_of(records: Records, species: str) -> pd.DataFrame:
    """The listed areas, with a reason for those of other species. Notes give the account of them."""
    areas = records.areas.copy()
    for sentence in _keep_species(areas, species):
        note(sentence)
    note(f"Used {(areas['reason'] == '').sum():,} of {counted(len(areas), 'listed area')}.")
    for reason, group in areas[areas["reason"] != ""].groupby("reason", sort=False):
        note(f"Left out {len(group):,}: {reason} ({some_of(group['place'].tolist())}).")
    return areas


def names_species(records: Records, species: str) -> bool:
    tables = (table for table in (records.rows, records.areas) if "species" in table)
    return any(_is_a_name_of(species, name) for table in tables for name in table["species"].unique())


def _is_a_name_of(species: str, name: str) -> bool:
    genus, epithet = [*map(plain_name, species.split()), "", ""][:2]
    return plain_name(name).startswith((genus + epithet, genus[:1] + epithet) if epithet else (genus,))


def _keep_species(rows: pd.DataFrame, species: str) -> Iterator[str]:
    """Where the file names the species that was modelled, reject the others. Without one, all are pooled."""
    if "species" not in rows or not (counts := rows["species"][rows["species"] != ""].value_counts()).size:
        return
    others = [name for name in counts.index if not (species and _is_a_name_of(species, name))]
    listed = some_of([f"{name} ({counts[name]:,})" for name in others])
    if len(others) == len(counts) > 1:
        none = f" none of them {species}," if species else ""
        yield (
            f"The records name {len(others)} species or kinds,{none} and all are pooled: "
            f"{listed}. To check one alone, remove the others' rows."
        )
    elif len(others) == len(counts):
        yield f"The records are of {others[0]}" + (f", but the maps are of {species}." if species else ".")
    elif others:
        rows.loc[rows["species"].isin(others) & (rows["reason"] == ""), "reason"] = "another species"
        yield f"Only {species} is checked, not {listed}. To pool them, add {FLAG} species=none."


def _reject_duplicates(rows: pd.DataFrame) -> None:
    """A place counts once, and as a presence if the pest was ever found there."""
    usable = rows[rows["reason"] == ""].sort_values("present", ascending=False, kind="stable")
    places = usable.round({"lon": 6, "lat": 6})
    rows.loc[places.index[places.duplicated(["lon", "lat"])], "reason"] = "absent where also found"
    rows.loc[places.index[places.duplicated(["lon", "lat", "present"])], "reason"] = "duplicate coordinates"


def _place(rows: pd.DataFrame, cells: Cells, sample: Sampler) -> pd.DataFrame:
    """The rows that have a cell, with its values. The others get a reason."""
    usable = rows[rows["reason"] == ""]
    lon = usable["lon"].to_numpy()
    lat = usable["lat"].to_numpy()
    around = Neighbourhoods(lon, lat, cells)
    mirrored = Neighbourhoods(lat, lon, cells)
    row = np.hstack([around.row, mirrored.row[:, :1]])
    values = sample(row, np.hstack([around.column, mirrored.column[:, :1]]))
    has_data = np.isfinite(np.sum(list(values.values()), axis=0))
    choice, km = around.nearest(has_data[:, :-1])
    lost = choice < 0
    at_sea = np.zeros_like(lost)
    at_sea[lost] = ~on_land(lon[lost], lat[lost])
    # Ethiopia swapped is Sardinia, so a record on land is doubted only if most of the file is like it.
    fits_swapped = lost & has_data[:, -1]
    swapped = fits_swapped & (at_sea | (fits_swapped.mean() > 0.5 if lost.any() else False))
    rows.loc[usable.index, "reason"] = np.select([swapped, at_sea, lost], [SWAPPED, "at sea", OUTSIDE], "")
    taken = np.arange(len(usable)), choice
    points = usable.drop(columns="reason").assign(
        snapped_km=km,
        **{name: each[taken] for name, each in values.items()},
        cell=around.row[taken] * len(cells.columns) + around.column[taken],
    )
    return points[~lost]


def _account(points: pd.DataFrame, rejected: pd.DataFrame) -> Iterator[str]:
    absences = int((~points["present"]).sum())
    occupied = points["cell"][points["present"]].nunique()
    yield (
        f"Used {len(points):,} of {counted(len(points) + len(rejected), 'record')}: "
        f"{counted(len(points) - absences, 'presence')} in {counted(occupied, 'cell')}"
        + (f", and {counted(absences, 'absence')}." if absences else ".")
    )
    for reason, group in rejected.groupby("reason", sort=False):
        yield f"Left out {len(group):,}: {reason} ({_rows(group)})."
    if len(moved := points[points["snapped_km"] > 0]):
        yield (
            f"Moved {len(moved):,} on or just off the coast to the nearest cell with data, by at most "
            f"{moved['snapped_km'].max():.1f} km ({_rows(moved)})."
        )


def _rows(group: pd.DataFrame) -> str:
    return f"row{'s' if len(group) > 1 else ''} {some_of(group['row'].tolist())}"
