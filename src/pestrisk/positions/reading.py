"""Where a table's rows lie: the columns that say so, and whether they hold degrees or metres."""

import re

import numpy as np
import pandas as pd
from pyproj import CRS

from pestrisk.feedback import InputError, note, remark
from pestrisk.grid.sphere import LONLAT, checked_crs, convert
from pestrisk.io.table import Role, Table
from pestrisk.positions.angles import Angles, halves
from pestrisk.positions.compass import SIDES, signs_of
from pestrisk.positions.degrees import angles_in, signed
from pestrisk.positions.projected import crs_flag, from_projected

LAYOUTS = (("lon", "lat"), ("easting", "northing"), ("lat_lon",), ("lon_lat",), ("coordinates",))
SWAPPED = "longitude and latitude look swapped"
UTM_CELL = re.compile(
    r"(?i)(\D*\d\d?\s?[a-z]?)[\s,;/]+(\d{6,7}(?:\.\d+)?)\s?m?e?[\s,;/]+(\d{6,8}(?:\.\d+)?)\s?m?n?"
)
JSON_POINT = re.compile(r'^\{"lat": ?([-\d.]+), ?"lo?ng?": ?([-\d.]+)\}$')
METRES = Role("number", suffix=r"m?\s?[en]?", spans=True)


def read_positions(table: Table, crs: str | None = None) -> pd.DataFrame:
    """Each row's `lon` and `lat`, and as `fault` what makes them unusable, or "". `crs` is their system."""
    if "crs" in table.named and "crs" not in table and table.named["crs"].lower() != "none":
        crs = checked_crs(table.named["crs"], f"{table.form.flag} crs: ")
    is_projected = bool(crs) and CRS.from_user_input(crs).is_projected
    roles = _chosen_layout(table, is_projected)
    columns = list(map(table.position, roles))
    is_empty = np.any([table.texts(at) == "" for at in columns], axis=0)
    headings = " and ".join(map(table.heading, columns))
    remark(f"{table.name}: took the places from {headings}.")
    southern = table.get("southern_zone").str.replace(r"^(\d+)(\.0)?$", r"\1 south", regex=True)
    zones = (southern if southern.any() else table.get("zone")).tolist()
    joined = map(" ".join, zip(*(table.texts(at).tolist() for at in columns), strict=True))
    if any(utm := list(map(UTM_CELL.fullmatch, joined))):
        zones = [match[1] if match else "" for match in utm]
        metres = np.array([[match[part] if match else "nan" for match in utm] for part in (2, 3)], float)
        return with_faults(table, from_projected(table, metres, zones, headings, crs), is_empty)
    if len(roles) == 1:
        table, columns = _as_two_columns(table, roles[0])
    angles = angles_in(table, dict(zip(("lon", "lat"), columns, strict=True)))
    places = np.array([angles["lon"].degrees, angles["lat"].degrees])
    if 2 * (np.abs(places) <= 360).all(0).sum() <= (~is_empty).sum():
        metres = np.array([table.numbers(at, METRES, strict=False) for at in columns])
        if is_projected or not _fit_degrees(metres):
            return with_faults(table, from_projected(table, metres, zones, headings, crs), is_empty)
    if is_projected:
        raise InputError(
            f"{table.place()}: the values of {headings} look like degrees, and {crs_flag(table)}{crs} is a "
            "projection. Leave it out, or name the projected columns with "
            f"{table.form.flag} easting=…,northing=…."
        )
    # Small eastings may be metres within a field. Under x and y, degrees are usual.
    if roles[0] == "easting" and "x" not in table.heading("easting").lower():
        raise InputError(
            f"{table.place()}: has no column 'longitude', and the values of {headings} are too small for a "
            "projection. If they are degrees, add "
            f"{table.form.flag} lon={columns[0] + 1},lat={columns[1] + 1}."
        )
    lon, lat = signed(table, angles)
    if np.isfinite(lon + lat).sum() > 2 and not (np.array([lon, lat]) % 1 > 0).any():
        note(
            f"{table.name}: all places are in whole degrees. If minutes have columns of their own, add "
            f"{table.form.flag} lon_minutes=COLUMN,lat_minutes=COLUMN."
        )
    return with_faults(table, np.array(convert(lon, lat, crs or LONLAT, LONLAT)), is_empty)


def with_faults(table: Table, places: np.ndarray, is_empty: np.ndarray) -> pd.DataFrame:
    lon, lat = places
    swapped = (np.abs(lat) > 90) & (np.abs(lat) <= 180) & (np.abs(lon) <= 90)
    table.refuse(
        swapped & (swapped.sum() > max(1, np.isfinite(lat).sum() / 3)),
        f"the latitude is beyond 90°, as are {swapped.sum() - 1} more. Longitude and latitude look swapped: "
        f'exchange the two headings, or add {table.form.flag} "lon=COLUMN,lat=COLUMN".',
    )
    faults = {
        "no coordinates": is_empty,
        "unreadable coordinates": np.isnan(lon + lat),
        SWAPPED: swapped,
        "impossible coordinates": (np.abs(lat) > 90) | (lon < -180) | (lon > 360),
    }
    fault = np.select(list(faults.values()), list(faults), "").astype(object)
    lon = np.where((lon > 180) & (fault == ""), lon - 360, lon)
    return pd.DataFrame({"lon": lon, "lat": lat, "fault": fault}, table.cells.index)


def _chosen_layout(table: Table, is_projected: bool) -> tuple[str, ...]:
    if named := [roles for roles in LAYOUTS if table.named.keys() & table.roles.keys() & {*roles}]:
        return named[0]
    found = [roles for roles in LAYOUTS if all(table.get(role).any() for role in roles)]
    if not found:
        table.require("lon", "lat")
        return LAYOUTS[0]
    if found[:2] != list(LAYOUTS[:2]):
        return found[0]
    # In German, a "Länge" beside x and y may be an insect's.
    if table.heading("easting").lower() == "'x'" and not re.search("(?i)lon|lng", table.heading("lon")):
        raise InputError(
            f"{table.place()}: {table.heading('lon')} and {table.heading('easting')} could each be the "
            f"longitude. Name the places' columns, as in {table.form.flag} "
            f"lon={table.position('easting') + 1},lat={table.position('northing') + 1}."
        )
    return found[is_projected]


def _as_two_columns(table: Table, role: str) -> tuple[Table, list[int]]:
    """The table with the two halves of a column of whole positions, and which are longitude and latitude."""
    cells = [JSON_POINT.sub(r"POINT (\2 \1)", cell) for cell in table.texts(role)]
    first, second = map(list, zip(*map(halves, cells), strict=True))
    is_wkt = any(re.match(r"(?i)(srid=\d+;)?point", cell) for cell in cells)
    if not is_wkt and role != "lon_lat" and (role == "lat_lon" or not _longitude_first(table, first)):
        first, second = second, first
    return table.with_column("lon", first).with_column("lat", second), [
        len(table.headings),
        len(table.headings) + 1,
    ]


def _longitude_first(table: Table, first: list[str]) -> bool:
    """By the hemispheres that the first halves name."""
    words = {*Angles.of(first).sides.tolist()}
    if len(axes := [axis for axis in SIDES if any(signs_of(word, axis) for word in words)]) == 1:
        return axes == ["lon"]
    flag = table.form.flag
    number = table.position("coordinates") + 1
    raise InputError(
        f"{table.place()}: {table.heading('coordinates')} does not show whether the latitude or the "
        f"longitude comes first. Add {flag} lat_lon={number} or {flag} lon_lat={number}."
    )


def _fit_degrees(places: np.ndarray) -> bool:
    """Slips may be many in a file of degrees. Its codes for a missing place, such as 999, are all alike."""
    beyond = (np.abs(places) > 360).any(0)
    within = np.isfinite(places).all(0) & ~beyond & (places[0] != places[1])
    return len({*places[0, beyond]}) <= 4 * within.sum()
