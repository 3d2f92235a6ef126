"""The table in a file of records: text, a workbook, a zipped download, or the fields of points."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pestrisk.areas import vectors
from pestrisk.feedback import InputError, note, withheld_notes
from pestrisk.io.layout import find_layout
from pestrisk.io.rows import MAX_TEXT_BYTES, SAMPLE_ROWS, SEPARATORS, SPACES, check_size, read_rows
from pestrisk.io.spellings import number_readings, plain_name
from pestrisk.io.tables import Table, sheet_names, table_of
from pestrisk.records.record_headings import FLAG, axis_heading, is_known, names_places

# A larger file keeps only the columns with known headings, as a download has hundreds.
WHOLE_TABLE_BYTES = 20_000_000


class Opened(NamedTuple):
    table: Table
    files: tuple[Path, ...]
    points: np.ndarray | None = None  # a vector file's longitudes and latitudes


def open_records(source: str | Path, named: Sequence[str], crs: str | None) -> Opened:
    """`named` are the headings and numbers of the columns that the user has named."""
    path, _ = vectors.split_layer(source)
    if path.suffix.lower() == ".zip" and zipfile.is_zipfile(path) and (member := _table_in_zip(path)):
        return Opened(_unzipped(path, member, named), (path,))
    if path.suffix.lower() in vectors.SUFFIXES:
        return _points(source, crs)
    file, _, sheet = str(path).rpartition("#")
    has_sheet = file.lower().endswith(".xlsx") and not path.exists()
    table = _table(Path(file), named, sheet) if has_sheet else _table(path, named, _sheet_of_records(path))
    return Opened(table, (table.path,))


def _sheet_of_records(path: Path) -> str | None:
    """A later sheet, if it is the first with coordinates."""
    sheets = sheet_names(path)
    placed = (sheet for sheet in sheets if any(map(names_places, _sample(path, sheet)[0])))
    if len(sheets) < 2 or (sheet := next(placed, sheets[0])) == sheets[0]:
        return None
    note(
        f"{path.name}: read the sheet '{sheet}', the first with coordinates. {path.name}#SHEET names another."
    )
    return sheet


def _table(path: Path, named: Sequence[str], sheet: str | None = None, mark: str | None = None) -> Table:
    """The header is found by its names, as rows of degrees and minutes look like headings too."""
    names = set(map(plain_name, named))

    def wanted(cells: Sequence[str]) -> list[str]:
        return [cell for cell in cells if cell and (is_known(cell) or plain_name(cell) in names)]

    def read(only: Sequence[str] = ()) -> Table:
        return table_of(path, read_rows(path, sheet, mark), only=only)

    rows, separator, lines = _sample(path, sheet, mark)
    at = _header_row(rows)
    # The spaces of 37 26 51 N and the comma of 37.4, 14.7 make numbers, and so pass for separators.
    if not mark and (at is None or separator == SPACES) and (headers := _headers_separator(lines)):
        return _table(path, named, sheet, headers)
    if at is None:
        at = next((at for at, cells in enumerate(rows) if len(wanted(cells)) > 1), None)
    if at is None or any(name.isdecimal() for name in named):
        return read()
    _refuse_unheaded_minutes(path, rows[at], rows[at + 1 :])
    if path.stat().st_size > WHOLE_TABLE_BYTES:
        return read(wanted(rows[at]))
    is_found = find_layout(rows, separator == SPACES).header == at
    return read(() if is_found else list(filter(plain_name, rows[at])))


def _header_row(rows: list[list[str]]) -> int | None:
    """A preamble may speak of coordinates too, so the last such row above the numbers is the header."""
    words = takewhile(lambda cells: not re.search(r"\d", "".join(cells)), rows)
    roles = [{found.role for found in map(axis_heading, cells) if found} for cells in words]
    if both := [at for at, found in enumerate(roles) if {"lon", "lat"} <= found]:
        return both[-1]
    placed = [at for at, cells in enumerate(rows) if names_places(cells)]
    return next((at for at in placed if sum(map(is_known, rows[at])) > 1), next(iter(placed), None))


def _sample(
    path: Path, sheet: str | None, mark: str | None = None
) -> tuple[list[list[str]], str | None, list[str]]:
    """The first rows, their separator, and the same as lines of text."""
    with withheld_notes():
        source = read_rows(path, sheet, mark)
        rows = [cells for _, cells in islice(source.rows, SAMPLE_ROWS)]
    return rows, source.separator, [line for line in source.lines[:SAMPLE_ROWS] if line.strip()]


def _headers_separator(lines: list[str]) -> str | None:
    """That which gives a header, and as many cells in most lines. Tabs that only align come in any number."""
    for mark in (mark for mark in SEPARATORS if mark != SPACES):
        header = next((line for line in lines if mark in line and names_places(line.split(mark))), None)
        if header and 2 * sum(line.count(mark) == header.count(mark) for line in lines) > len(lines):
            return mark
    return None


def _refuse_unheaded_minutes(path: Path, header: list[str], rows: list[list[str]]) -> None:
    """Under a merged heading, or split at its spaces, 37 26 51 must not pass for 37°."""
    axes = [
        at for at, heading in enumerate(header) if (found := axis_heading(heading)) and found.role == "lat"
    ]

    def is_cut(row: list[str]) -> bool:
        unheaded = [cell for at, cell in enumerate(row) if at >= len(header) or not header[at]]
        is_whole = any(row[at].lstrip("-").rstrip("°º").isdecimal() for at in axes if at < len(row))
        return is_whole and sum(bool(number_readings(cell.rstrip("'′"))) for cell in unheaded) > 1

    if 2 * len(cut := list(filter(is_cut, rows))) > len(rows):
        shown = ", ".join(f"{number} '{cell}'" for number, cell in enumerate(cut[0][:20], 1))
        raise InputError(
            f"{path}: has whole degrees, and numbers under no heading that may be minutes and seconds. A row "
            f"is {shown}. Name them by number, as in {FLAG} "
            "lat=1,lat_minutes=2,lat_seconds=3,lat_hemisphere=4,lon=5 and so on."
        )


@contextmanager
def _standing_for(path: Path) -> Iterator[Path]:
    """A temporary file, whose faults are reported as those of `path`."""
    with TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        try:
            yield copy
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(path))) from error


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


def _unzipped(path: Path, member: str, named: Sequence[str]) -> Table:
    with zipfile.ZipFile(path) as archive:
        check_size(path, archive.getinfo(member).file_size, MAX_TEXT_BYTES)
        with _standing_for(path / member) as copy:
            try:
                copy.write_bytes(archive.read(member))
            except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
                raise InputError(f"{path}: cannot be unpacked ({error}). Download it again.") from error
            return replace(_table(copy, named), path=path / member)


def _points(source: str | Path, crs: str | None) -> Opened:
    features = vectors.read_features(source, crs)
    kinds = shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT
    is_point = np.isin(shapely.get_type_id(features.shapes), kinds)
    if not is_point.any():
        raise InputError(f"{source}: holds no points. Give a file of points, not of areas or lines.")
    places, owners = shapely.get_coordinates(features.shapes[is_point], return_index=True)
    owners = np.concatenate([np.flatnonzero(is_point)[owners], np.flatnonzero(~is_point)])
    order = np.argsort(owners, kind="stable")
    points = np.vstack([places, np.full(((~is_point).sum(), 2), np.nan)])[order].T
    fields = features.fields.iloc[owners[order]]
    cells = [
        ["" if pd.isna(cell) is True else str(cell).strip() for cell in row]
        for row in fields.to_numpy(object)
    ]
    table = Table(Path(source), list(fields.columns), cells, (owners[order] + 1).tolist(), [], True)
    return Opened(table, features.files, points)
