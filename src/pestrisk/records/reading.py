"""Occurrence records from a GBIF download, a table or the points of a vector file."""

import re
import zipfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import shapely

from pestrisk.feedback import InputError
from pestrisk.files.rows import MAX_TEXT_BYTES, check_size
from pestrisk.files.spellings import StoredNumber, number_readings, plain_name
from pestrisk.files.tables import Table, read_table
from pestrisk.grid import vectors

LONGITUDE = ("longitude", "decimalLongitude", "lon", "long", "lng", "longitud", "lon_dd", "long_dd", "x")
LATITUDE = ("latitude", "decimalLatitude", "lat", "latitud", "lat_dd", "y")
# A shapefile cuts its field names to ten letters.
STATUS = (
    "occurrenceStatus", "presence", "present", "presence_absence", "pres_abs", "pa", "occurrence", "detected",
    "found", "presencia", "status",
)  # fmt: skip
DETAILS = {
    "id": ("gbifID", "id", "occurrenceID"),
    "species": ("species", "scientificName", "taxon", "especie", "espece"),
    "place": ("locality", "site", "location", "place", "country", "countryCode"),
}
PRESENT = re.compile(r"presen.*|yes|y|true|p|found|detected|positive|oui|si|sim|ja")
ABSENT = re.compile(r"a[bu]sen.*|no|n|false|a|not(found|detected|present)|negative|non|nao|nein")
_SIZE = r"\d+(?:[.,]\d+)?"
DEGREES = re.compile(
    rf"([-−NSEW]?)\s*({_SIZE})(?:[°º˚:\s]+(?:({_SIZE})(?:['′’:\s]+(?:({_SIZE})[\"″”'\s]*)?)?)?)?([NSEW]?)",
    re.I,
)
SWAPPED = "longitude and latitude look swapped"


@dataclass(frozen=True)
class Records:
    """A file's rows as `row` (its line, or its number among the features), `lon`, `lat` and `present`.

    `id`, `species` and `place` are there if the file has them. `reason` is "" unless the row is unusable.
    """

    rows: pd.DataFrame
    files: tuple[Path, ...]


def read_records(source: str | Path) -> Records:
    """The records of `FILE`, `FILE#LAYER` or `FILE.xlsx#SHEET`."""
    path, _ = vectors.split_layer(source)
    member = _table_in_zip(path) if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path) else None
    if member is None and path.suffix.lower() in vectors.SUFFIXES:
        table, lon, lat, files = _points(source)
        reasons = np.where(np.isnan(lon), "not a point", "")
    else:
        table = _unzipped(path, member) if member else _table(path)
        files = (path if member else table.path,)
        (lon, no_lon), (lat, no_lat) = _degrees(table, LONGITUDE, "EW"), _degrees(table, LATITUDE, "NS")
        unread = np.isnan(lon) | np.isnan(lat)
        reasons = np.select([no_lon | no_lat, unread], ["no coordinates", "unreadable coordinates"], "")
    status = _status(table)
    swapped = (np.abs(lat) > 90) & (np.abs(lat) <= 180) & (np.abs(lon) <= 90)
    if swapped.sum() > max(1, np.isfinite(lat).sum() / 3):
        raise InputError(
            f"{table.place(swapped.argmax())}: the latitude {lat[swapped][0]:g} is beyond 90°, as are "
            f"{swapped.sum() - 1} more. Longitude and latitude look swapped: exchange the two headings."
        )
    faults = {
        SWAPPED: swapped,
        "impossible coordinates": (np.abs(lat) > 90) | (lon < -180) | (lon > 360),
        "0, 0 stands for an unknown place": (lon == 0) & (lat == 0),
        "neither present nor absent": np.isnan(status),
    }
    reasons = np.select([reasons != "", *faults.values()], [reasons, *faults], "")
    if (reasons != "").all():
        raise InputError(
            f"{table.place(0)}: {reasons[0]}, and no other record is usable. Give degrees of longitude and "
            "latitude (projected points need a vector file), and any status as present or absent, 1 or 0."
        )
    details = {key: table.texts(name) for key, names in DETAILS.items() if (name := _filled(table, names))}
    lon = np.where((lon > 180) & (reasons == ""), lon - 360, lon)
    rows = {"row": table.lines, **details, "lon": lon, "lat": lat, "present": status != 0, "reason": reasons}
    return Records(pd.DataFrame(rows), files)


def _table(path: Path) -> Table:
    file, _, sheet = str(path).rpartition("#")
    wanted = [*LONGITUDE, *LATITUDE, *STATUS, *(name for names in DETAILS.values() for name in names)]
    if file.lower().endswith(".xlsx") and not path.exists():
        return read_table(file, sheet=sheet, only=wanted)
    return read_table(path, only=wanted)


def _table_in_zip(path: Path) -> str | None:
    """GBIF packs one table, or a Darwin Core archive with occurrence.txt. None for a zipped vector file."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
    except zipfile.BadZipFile as error:
        raise InputError(f"{path}: is a damaged zip. Download it again.") from error
    if any(name.lower().endswith((".shp", ".gpkg")) for name in names):
        return None
    for endings in (("occurrence.txt",), (".csv", ".tsv", ".xlsx"), (".txt",)):
        if len(tables := [name for name in names if name.lower().endswith(endings)]) == 1:
            return tables[0]
        if tables:
            break
    raise InputError(f"{path}: does not hold exactly one table. Unpack it, and name the file of records.")


def _unzipped(path: Path, member: str) -> Table:
    with zipfile.ZipFile(path) as archive, TemporaryDirectory() as folder:
        check_size(path, archive.getinfo(member).file_size, MAX_TEXT_BYTES)
        try:
            copy = archive.extract(member, folder)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise InputError(f"{path}: cannot be unpacked ({error}). Download it again.") from error
        try:
            return replace(_table(Path(copy)), path=path / member)
        except InputError as error:
            raise InputError(str(error).replace(copy, str(path / member))) from error


def _points(source: str | Path) -> tuple[Table, np.ndarray, np.ndarray, tuple[Path, ...]]:
    features = vectors.read_features(source)
    kinds = shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT
    is_point = np.isin(shapely.get_type_id(features.shapes), kinds)
    if not is_point.any():
        raise InputError(f"{source}: holds no points. Give a file of points, not of areas or lines.")
    places, owners = shapely.get_coordinates(features.shapes[is_point], return_index=True)
    owners = np.concatenate([np.flatnonzero(is_point)[owners], np.flatnonzero(~is_point)])
    order = np.argsort(owners, kind="stable")
    lon, lat = np.vstack([places, np.full(((~is_point).sum(), 2), np.nan)])[order].T
    fields = features.fields.iloc[owners[order]]
    cells = [
        ["" if pd.isna(cell) is True else str(cell).strip() for cell in row]
        for row in fields.to_numpy(object)
    ]
    table = Table(Path(source), list(fields.columns), cells, (owners[order] + 1).tolist(), [], True)
    return table, lon, lat, features.files


def _degrees(table: Table, names: tuple[str, ...], sides: str) -> tuple[np.ndarray, np.ndarray]:
    """A column in degrees, and where it is empty. A heading such as "Longitude (°W)" gives the sign."""
    column = table.require(*names)
    cells = table.texts(column)
    sign = -1 if re.search(rf"[(\[°º,]\s*{sides.replace('E', '').replace('N', '')}\W*$", column) else 1
    values = {cell: _angle(cell, sides) for cell in set(cells)}
    degrees = np.array([values[cell] for cell in cells])
    return np.where(degrees > 0, sign * degrees, degrees), np.array(cells, object) == ""


def _angle(text: str, sides: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds with one of the two letters in `sides`."""
    if isinstance(text, StoredNumber) or re.fullmatch(r"-?\d+\.\d+", text):
        return float(text)
    if " " not in text and (readings := number_readings(text)):
        # No angle has thousands, so 48,856 has a decimal comma.
        return min(readings.values(), key=abs)
    if not (match := DEGREES.fullmatch(text)):
        return np.nan
    before, *parts, after = match.groups("0")
    degrees, minutes, seconds = (float(part.replace(",", ".")) for part in parts)
    side = (before + after).upper().replace("−", "-")
    if side not in ("", "-", *sides) or max(minutes, seconds) >= 60:
        return np.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", sides[1]) else 1)


def _status(table: Table) -> np.ndarray:
    """1 for present, 0 for absent and NaN for anything else. Without such a column, all are present."""
    for name in STATUS:
        if column := _filled(table, (name,)):
            cells = table.texts(column)
            meanings = {cell: _meaning(cell) for cell in set(cells)}
            # "Status" may be about anything, and "occurrence" may be a shapefile's "occurrenceID".
            if name in ("status", "occurrence", "pa") and np.isnan(list(meanings.values())).all():
                continue
            # In Darwin Core a record is a presence unless it says otherwise.
            meanings[""] = 1 if name == "occurrenceStatus" else np.nan
            return np.array([meanings[cell] for cell in cells], float)
    return np.ones(len(table))


def _meaning(text: str) -> float:
    if readings := number_readings(text):
        return float(count > 0) if (count := min(readings.values())) >= 0 else np.nan
    word = plain_name(text)
    return 1 if PRESENT.fullmatch(word) else 0 if ABSENT.fullmatch(word) else np.nan


def _filled(table: Table, names: tuple[str, ...]) -> str | None:
    """The first of these columns that holds something."""
    return next((column for column in map(table.find, names) if column and any(table.texts(column))), None)
