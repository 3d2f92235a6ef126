"""Where a pest is known: finds from a download, a table or a vector file, and lists of areas."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from pestrisk.areas.names import outline_of, split_names
from pestrisk.areas.region import parse_region
from pestrisk.feedback import InputError, note, some_of
from pestrisk.grid.coasts import on_land
from pestrisk.grid.sampling import spread_over
from pestrisk.grid.sphere import checked_crs
from pestrisk.io.lists import files_and_names
from pestrisk.io.source import Source
from pestrisk.io.table import Columns, Table, load_form, without_totals
from pestrisk.positions import read_positions
from pestrisk.positions.files import plain_table, vector_points
from pestrisk.records import lists
from pestrisk.records.screening import FLAG, MOST_UNCERTAINTY, presences, screened

LABELS = "id", "species", "place"
OFFSHORE = 0.5  # degrees from a coast, within which a find at sea belongs to it


@dataclass(frozen=True)
class Records:
    """Both tables have `row`, the line or the feature's number, and `reason`, "" unless it is unusable.

    `rows` are finds, with `lon`, `lat` and `present`. `id`, `species` and `place` are there if a file has
    them, and `file` if there are several. `areas` are listed ones, with `place`, `status` and the `area`.
    """

    rows: pd.DataFrame
    areas: pd.DataFrame
    files: tuple[Path, ...]
    name: str


def read_records(
    source: str | Path | Sequence[str | Path],
    *,
    columns: Columns = None,
    crs: str | int | None = None,
    uncertainty: float | None = None,
    set_aside: str | None = None,
) -> Records:
    """The records of `FILE`, `FILE#LAYER` or `FILE.xlsx#SHEET`, and of names of areas, all with commas.

    `columns` names the columns of roles, and `crs` the coordinates' system. A place may be uncertain by up
    to `uncertainty` km. `set_aside` is a region whose records are left out.
    """
    crs = None if crs is None else checked_crs(crs, "--record-crs: ")
    files, names = files_and_names(source if isinstance(source, str | Path) else ",".join(map(str, source)))
    if not (files or names):
        raise InputError("--records is empty. Give a file, or names of countries and states.")
    finds = {}
    areas = {"": lists.typed_areas(split_names(",".join(names)))} if names else {}
    form = load_form("finds")
    for file in files:
        table = plain_table(file, form, columns)
        if table is None:
            finds[file] = _finds(*vector_points(file, form, columns, crs), uncertainty)
        elif lists.is_list(table):
            areas[file] = lists.listed_areas(table).join(_labels(table).filter(["species"]))
        else:
            finds[file] = _finds(table, _positions(table, crs), uncertainty)
    rows = _joined(finds, ["row", "lon", "lat", "present", "reason"])
    listed = lists.without_overlaps(_joined(areas, lists.COLUMNS))
    name = some_of([*(Path(file).name for file in files), *names])
    if not len(rows) and (listed["reason"] != "").all():
        found = some_of([f"'{each}'" for each in listed["status"].unique()])
        raise InputError(
            f"{name}: lists no area in which the pest is present. Its statuses are "
            f"{found}. Write 'Present', or add {FLAG} status=none if all its rows are."
        )
    read = [each for file in files for each in Source.parse(file).files]
    if set_aside:
        read += _set_aside(set_aside, rows, listed)
    return Records(rows, listed, tuple(read), name)


def _joined(tables: dict[str, pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    if len(tables) < 2:
        return next(iter(tables.values()), pd.DataFrame(columns=columns)).reset_index(drop=True)
    named = (table.assign(file=Path(file).name) for file, table in tables.items())
    joined = pd.concat(named, ignore_index=True)
    labels = joined.filter(["row", "file", *LABELS]).fillna("")
    return labels.join(joined.drop(columns=labels.columns))


def _set_aside(text: str, finds: pd.DataFrame, areas: pd.DataFrame) -> tuple[Path, ...]:
    """Give a reason to the finds in a region, and to the areas that lie mostly in it. Returns its files."""
    try:
        region = parse_region(text)
    except InputError as error:
        raise InputError(f"--set-aside: {error}") from error
    shapely.prepare(outline := region.outline)
    usable = finds[finds["reason"] == ""]
    lon, lat = usable[["lon", "lat"]].to_numpy(float).T
    is_within = shapely.contains_xy(outline, lon, lat)
    is_near = ~is_within & shapely.dwithin(outline, shapely.points(lon, lat), OFFSHORE)
    is_within[is_near] = ~on_land(lon[is_near], lat[is_near])
    finds.loc[usable.index[is_within], "reason"] = lists.SET_ASIDE
    for at, area in areas["area"][areas["reason"] == ""].items():
        if shapely.contains_xy(outline, *spread_over(outline_of([area]), 200)).mean() > 0.5:
            areas.loc[at, "reason"] = lists.SET_ASIDE
    if not (is_within.any() or (areas["reason"] == lists.SET_ASIDE).any()):
        note(f"--set-aside: no find and no listed area lies in {region.title}, so nothing is left out.")
    return region.files


def _positions(table: Table, crs: str | None) -> pd.DataFrame:
    try:
        return read_positions(table, crs)
    except InputError as error:
        if lists.has_positions(table):
            raise
        cure = f"add {FLAG} lon=none" if "country" in table else "head their column 'country'"
        remedy = f"If it is a list of areas, {cure}."
        raise InputError(f"{error} {remedy}") from error


def _finds(table: Table, points: pd.DataFrame, uncertainty: float | None) -> pd.DataFrame:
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
    return rows.rename_axis("row").reset_index()


def _labels(table: Table) -> pd.DataFrame:
    roles = {"id": "id", "species": "species", "country_code": "place", "country": "place", "place": "place"}
    labels = {label: table.texts(table.roles[role][0]) for role, label in roles.items() if role in table}
    if "scientific_name" in table and "species" not in table.named:
        # GBIF leaves `species` empty above that rank, and an empty name would pass for the pest's.
        names = table.texts("scientific_name")
        labels["species"] = labels.get("species", names).mask(lambda own: own == "", names)
    return pd.DataFrame(labels, table.cells.index).filter(LABELS)
