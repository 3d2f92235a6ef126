"""Where a table's rows lie: the columns that say so, and whether they hold degrees or metres."""

import re
import unicodedata
from dataclasses import replace

import numpy as np
from pyproj import CRS

from pestrisk.feedback import InputError, note
from pestrisk.grid.sphere import LONLAT, convert
from pestrisk.io.angles import Angles, halves
from pestrisk.io.roles import ask_for_columns
from pestrisk.io.spellings import StoredNumber, plain_name
from pestrisk.records import compass
from pestrisk.records.degrees import angles_in, signed
from pestrisk.records.eastings import CRS_FLAG, from_projected
from pestrisk.records.record_columns import Described
from pestrisk.records.record_headings import FLAG, PAIRS, axis_heading, without_units

POSITION_ROLES = {"lon", "lat", "easting", "northing", *PAIRS}
UTM_CELL = re.compile(
    r"(?i)(\D*\d\d?\s?[a-z]?)[\s,;/]+(\d{6,7}(?:\.\d+)?)\s?m?e?[\s,;/]+(\d{6,8}(?:\.\d+)?)\s?m?n?"
)
JSON_POINT = re.compile(r'^\{"lat": ?([-\d.]+), ?"lo?ng?": ?([-\d.]+)\}$')
METRES = re.compile(r"(?i)^[en]\s*(?=\d)|\s*m?\s?[en]?$")

Degrees = tuple[np.ndarray, np.ndarray]


def positions(described: Described, crs: str | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Longitudes and latitudes, NaN where they cannot be read, and the rows that give none."""
    is_projected = bool(crs) and CRS.from_user_input(crs).is_projected
    columns = _position_columns(described, is_projected)
    empty = np.any([np.array(described.texts(at), object) == "" for at in columns.values()], axis=0)
    headings = " and ".join(f"'{described.heading(at)}'" for at in columns.values())
    zones = described.texts(next(iter(described.all_for("zone")), None))
    cells = [described.texts(at) for at in columns.values()]
    if any(utm := [UTM_CELL.fullmatch(" ".join(row)) for row in zip(*cells, strict=True)]):
        zones, *cells = ([match[part] if match else "" for match in utm] for part in (1, 2, 3))
        x, y = (np.array([float(cell or "nan") for cell in column]) for column in cells)
        return *from_projected(described, x, y, zones, headings, crs), empty
    if len(columns) == 2:
        angles = angles_in(described, columns)
    else:
        angles, cells = _from_one_column(described, *next(iter(columns.items())))
    x, y = _numbers(described, cells, angles)
    if not _fit_degrees(x, y) or (is_projected and (np.abs([x, y]) > 360).any()):
        return *from_projected(described, x, y, zones, headings, crs), empty
    if is_projected:
        raise InputError(
            f"{described.table.place()}: the values of {headings} look like degrees, and {CRS_FLAG} {crs} is "
            f"a projection. Leave it out, or name the projected columns with {FLAG} easting=…,northing=…."
        )
    _require_no_eastings(described, columns)
    if np.isfinite(x + y).sum() > 2 and not (np.array([x, y]) % 1 > 0).any():
        note(
            f"{described.table.path.name}: all places are in whole degrees. If minutes have columns of their "
            f"own, add {FLAG} lon_minutes=COLUMN,lat_minutes=COLUMN."
        )
    return *convert(*signed(described, angles), crs or LONLAT, LONLAT), empty


def _require_no_eastings(described: Described, columns: dict[str, int]) -> None:
    """Small eastings may be metres within a field. Under x and y, degrees are usual."""
    if (at := columns.get("lon")) is None or at in described.named.values():
        return
    heading = described.heading(at)
    if (found := axis_heading(heading)) and found.role == "easting" and "x" not in heading.lower():
        raise InputError(
            f"{described.table.place()}: has no column 'longitude', and the values of '{heading}' are too "
            f"small for a projection. If they are degrees, add {FLAG} lon={at + 1},lat={columns['lat'] + 1}."
        )


def _position_columns(described: Described, is_projected: bool) -> dict[str, int]:
    """`lon` and `lat`, whatever their units, or else the one column that holds both."""
    forms: list[tuple[str, ...]] = [("lon", "lat")]
    forms.insert(0 if is_projected or _has_degrees_as_x(described) else 1, ("easting", "northing"))
    forms += [(role,) for role in PAIRS]
    for roles in sorted(forms, key=lambda roles: not described.named.keys() & {*roles}):
        if all(map(described.all_for, roles)):
            found = [at for role in roles if (at := described.one_for(role)) is not None]
            if not described.named.keys() >= {*roles} and not _is_plain(described, found):
                shown = " and ".join(f"'{described.heading(at)}'" for at in found)
                note(
                    f"{described.table.path.name}: took the places from {shown}. {FLAG} names other columns."
                )
            return dict(zip(("lon", "lat") if roles[1:] else roles, found, strict=True))
        if described.named.keys() & {*roles}:
            break
    plain = {plain_name(described.heading(at)): at for at in described.free}
    mixed = {
        axis: next(iter(described.all_for(axis)), plain.get(name))
        for axis, name in (("lon", "x"), ("lat", "y"))
    }
    if lacking := [axis for axis, at in mixed.items() if at is None]:
        refusal = ask_for_columns(described.table, lacking, FLAG)
        raise InputError(
            f"{refusal} An empty column does not count. For projected places, "
            f"name easting and northing, and a zone or {CRS_FLAG}."
        )
    return {axis: at for axis, at in mixed.items() if at is not None}


def _has_degrees_as_x(described: Described) -> bool:
    """Then "Länge" is more likely an insect's length. Only a plain "longitude" goes before them."""
    x, lon = (described.all_for(role)[:1] for role in ("easting", "lon"))
    if not (x and lon and _is_plain(described, x)) or _is_plain(described, lon):
        return False
    return (np.abs(Angles.of(described.texts(x[0])).degrees) <= 360).mean() > 0.5


def _is_plain(described: Described, columns: list[int]) -> bool:
    """Whether these headings leave nothing to be guessed."""
    names = (plain_name(without_units(described.heading(at))) for at in columns)
    return all(re.fullmatch(r"(decimal)?(lat|lon|long|lng)(itude?|dd)?|x|y", name) for name in names)


def _from_one_column(described: Described, role: str, at: int) -> tuple[dict[str, Angles], list[list[str]]]:
    """The angles, and the cells of x and y, of a column that holds whole positions."""
    cells = [JSON_POINT.sub(r"POINT (\2 \1)", cell) for cell in described.texts(at)]
    first, second = map(list, zip(*map(halves, cells), strict=True))
    one, other = Angles.of(first), Angles.of(second)
    is_wkt = any(re.match(r"(?i)(srid=\d+;)?point", cell) for cell in cells)
    if is_wkt or role == "lon_lat" or (role != "lat_lon" and _longitude_first(described, at, one, other)):
        return {"lon": one, "lat": other}, [first, second]
    return {"lon": other, "lat": one}, [second, first]


def _longitude_first(described: Described, at: int, one: Angles, other: Angles) -> bool:
    words = {*one.sides.tolist()}
    if len(axes := [axis for axis in compass.SIDES if words & compass.meanings(axis).keys()]) == 1:
        return axes == ["lon"]
    evidence = compass.by_land((one.degrees, other.degrees), (other.degrees, one.degrees))
    flags = [f"{FLAG} {role}={at + 1}" for role in ("lat_lon", "lon_lat")]
    if not evidence:
        raise InputError(
            f"{described.table.place()}: '{described.heading(at)}' does not show whether the latitude or the "
            f"longitude comes first. Add {flags[0]} or {flags[1]}."
        )
    is_first = evidence[0] > 0
    note(
        f"{described.table.path.name}: '{described.heading(at)}' has the "
        f"{'longitude' if is_first else 'latitude'} first, by the land. If not, add {flags[not is_first]}."
    )
    return is_first


def _numbers(described: Described, cells: list[list[str]], angles: dict[str, Angles]) -> Degrees:
    """x and y: the angles if most rows have such, or else the cells as metres, which may have thousands."""
    lon, lat = angles["lon"].degrees, angles["lat"].degrees
    filled = np.all([np.array(column, object) != "" for column in cells], axis=0)
    if 2 * ((np.abs(lon) <= 360) & (np.abs(lat) <= 360)).sum() > filled.sum():
        return lon, lat
    rows = [list(map(_bare_metres, row)) for row in zip(*cells, strict=True)]
    table = replace(described.table, columns=["easting", "northing"], rows=rows)
    x, y = (table.numbers(at, strict=False) for at in range(2))
    return (lon, lat) if _fit_degrees(x, y) else (x, y)


def _bare_metres(cell: str) -> str:
    return cell if isinstance(cell, StoredNumber) else METRES.sub("", unicodedata.normalize("NFKC", cell))


def _fit_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    """Slips may be many in a file of degrees. Its codes for a missing place, such as 999, are all alike."""
    beyond = np.maximum(np.abs(x), np.abs(y)) > 360
    within = np.isfinite(x + y) & ~beyond & (x != y)
    return len({*x[beyond]}) <= 4 * within.sum()
