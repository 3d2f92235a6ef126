"""A weather file as a table, with the service that wrote it and what stands above its header."""

import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from pestrisk.feedback import InputError, note, withheld_notes
from pestrisk.io.aligned import column_starts, cut, starts_of
from pestrisk.io.layout import cell_kind
from pestrisk.io.rows import SPACES, Row, Rows, read_rows
from pestrisk.io.tables import Table, table_of
from pestrisk.io.text import read_text
from pestrisk.weather.columns import holds_dates
from pestrisk.weather.services import LARS_WG, SERVICES, Service
from pestrisk.weather.stacked_headings import under_groups, with_stems
from pestrisk.weather.vocabulary import meaning_of

MARKED_ROWS, MARKED_WIDTH = 150, 1000
_TWO_SCALES = re.compile(r"(?<=[\dCF])\s*\([-−]?[\d.,]+( ?°[CF])?\)( ?°[CF])?$")  # 15.6 (60.1)
_RULE = re.compile(r"#|[=_-]{4,}( [=_-]+)*")


class WeatherFile(NamedTuple):
    table: Table
    service: Service
    facts: dict[str, str]  # the named groups of the service's mark
    above: list[list[str]]  # the cells of the rows before the data


def open_weather(path: Path) -> WeatherFile:
    described = _described_by_site_file(path)
    path = described[0] if described else path
    source = read_rows(path)
    rows = list(source.rows)
    service, facts = described[1:] if described else _recognised(path, source, rows)
    if service.refusal:
        raise InputError(f"{path}: is from {service.name}, and {service.refusal}.")
    table = _table(path, source, rows, service)
    above = [cells for line, cells in rows if line < table.lines[0]]
    if table.has_header and source.separator != SPACES and len(above) > 1 == len(above) - len(table.preamble):
        groups = _over_used_columns(above[-2], rows[len(above) - 1 :], len(table.columns))
        table = replace(table, columns=under_groups(table.columns, groups))
    return WeatherFile(replace(table, columns=with_stems(table.columns)), service, facts, above)


def _over_used_columns(cells: list[str], rows: list[Row], width: int) -> list[str]:
    """A table lacks the columns that are blank throughout, as those between two groups are."""
    used = sorted({at for _, row in rows[:MARKED_ROWS] for at, cell in enumerate(row) if cell})
    return [cells[at] if at < len(cells) else "" for at in (used if len(used) == width else range(width))]


def _recognised(path: Path, source: Rows, rows: list[Row]) -> tuple[Service, dict[str, str]]:
    start = "\n".join(_as_line(cells)[:MARKED_WIDTH] for _, cells in rows[:MARKED_ROWS])
    for service in SERVICES:
        found = re.search(service.mark, start, re.MULTILINE | re.IGNORECASE)
        if found and (not service.ascending or _has_shape(path, source, rows[:MARKED_ROWS], service)):
            return service, found.groupdict()
    return Service(), {}


def _has_shape(path: Path, source: Rows, rows: list[Row], service: Service) -> bool:
    """No header, a date first, the service's number of columns, and these in its order."""
    width = len(service.headings)
    if source.separator in (None, SPACES):
        fits = max(len(cells) for _, cells in rows) in (width - 1, width)
    else:
        fits = any(source.cells_typed(line) in (width, width + 1) for line, _ in rows[-3:])
    if not fits or (table := _table_of(path, source, rows)).has_header:
        return False
    table = _headed(table, rows, service.headings)
    with withheld_notes():
        steps = np.diff([table.numbers(column, strict=False) for column in service.ascending], axis=0)
    return bool(holds_dates(table, 0) and (steps < 0).any(axis=0).mean() < 0.1 and (steps > 0).any())


def _as_line(cells: list[str]) -> str:
    return " ".join(" ".join(cells).split())


def _table(path: Path, source: Rows, rows: list[Row], service: Service) -> Table:
    if service.widths:
        starts = starts_of(service.widths)
        rows = [(line, cut(source.lines[line - 1], starts)) for line, _ in rows]
        source = source._replace(separator="\t")
    if service.skip:
        rows = [row for row in rows if not re.match(service.skip, _as_line(row[1]))]
    rows = [
        row for row in rows if not (row[1][0].startswith(tuple("#=_-")) and _RULE.fullmatch(_as_line(row[1])))
    ]
    if len(rows) <= MARKED_ROWS:
        rows = [(line, [cells[0], *map(_on_one_scale, cells[1:])]) for line, cells in rows]
    if source.separator == SPACES:
        rows = [
            (line, _as_headings(cells) if at < MARKED_ROWS else cells)
            for at, (line, cells) in enumerate(rows)
        ]
        rows = _realigned(source, rows)
    table = _table_of(path, source, rows)
    if table.has_header or not service.headings:
        return table
    if not service.widths:
        note(f"{path.name}: its columns are read by place, as from {service.name}. --columns overrides this.")
    return _headed(table, rows, service.headings)


def _table_of(path: Path, source: Rows, rows: list[Row]) -> Table:
    return table_of(path, source._replace(rows=((line, cells.copy()) for line, cells in rows)))


def _headed(table: Table, rows: list[Row], headings: tuple[str, ...]) -> Table:
    """From the rows as they were, in which columns that are blank throughout keep their place."""
    by_line, width = dict(rows), len(headings)
    cells = [(by_line[line] + [""] * width)[:width] for line in table.lines]
    return replace(table, columns=list(headings), rows=cells, has_header=True)


def _on_one_scale(cell: str) -> str:
    first = _TWO_SCALES.sub("", cell)
    return first if first != cell and cell_kind(first.rstrip(" °CF")) == "number" else cell


def _as_headings(words: list[str]) -> list[str]:
    """Without the sign that marks a header, and with each unit joined to the name before it."""
    cells: list[str] = []
    for word in words[words[0] in ("@", "#") and len(words) > 1 :]:
        if cells and word.startswith(("(", "[")) and cells[-1][:1].isalpha():
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


def _realigned(source: Rows, rows: list[Row]) -> list[Row]:
    """Rows with more or fewer words than their header are cut by place, if the text is set in columns."""
    named = [at for at, (_, cells) in enumerate(rows[:MARKED_ROWS]) if _names_temperature(cells)]
    data = [at for at, (_, cells) in enumerate(rows) if _holds_values(cells)]
    if not data or not (named := [at for at in named if at < data[-1]]):
        return rows
    header_line, header = rows[named[-1]]
    data = [at for at in data if at > named[-1]]
    lines = [source.lines[rows[at][0] - 1] for at in data]
    if all(len(rows[at][1]) == len(header) for at in data) or any("\t" in line for line in lines):
        return rows
    starts = column_starts(source.lines[header_line - 1], lines)
    aligned = [(line, cut(source.lines[line - 1], starts)) for line, _ in rows[named[-1] :]]
    columns = [at for at, heading in enumerate(aligned[0][1]) if meaning_of(heading)]
    cells = [aligned[at - named[-1]][1][column] for at in data for column in columns]
    # A title's words may happen to stand above two bare columns.
    is_header = len(columns) > 1 or len(starts) > 2 or cell_kind(aligned[-1][1][0]) == "date"
    if not (columns and is_header) or any(" " in cell for cell in cells):
        return rows
    return [*rows[: named[-1]], *aligned]


def _names_temperature(cells: list[str]) -> bool:
    return not {"number", "date"} & set(map(cell_kind, cells)) and any(map(meaning_of, cells))


def _holds_values(cells: list[str]) -> bool:
    return cells[0][:1].isdigit() or sum(cell_kind(cell) in ("number", "date") for cell in cells) > 1


def _described_by_site_file(path: Path) -> tuple[Path, Service, dict[str, str]] | None:
    """LARS-WG keeps a site's place and the order of its columns in a `.st` file. Either file may be given."""
    site = path.with_suffix(".st")
    if path.suffix.lower() not in (".st", ".sr", ".dat") or not site.is_file():
        return None
    sections = dict(re.findall(r"^\[(.+?)\]\s*\n(.+)", read_text(site), re.MULTILINE))
    if not {"FORMAT", "WEATHER FILES"} <= set(sections):
        return None
    data = site.with_name(PureWindowsPath(sections["WEATHER FILES"].strip()).name) if path == site else path
    facts = dict(zip(("latitude", "longitude"), sections.get("LAT, LON and ALT", "").split(), strict=False))
    return data, LARS_WG._replace(headings=tuple(sections["FORMAT"].split())), facts
