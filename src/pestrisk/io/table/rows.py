"""The rows of a text or of a workbook's sheets, as trimmed cells with their line numbers.

Cells may be separated by tabs, semicolons, bars, commas or spaces. In a workbook, a merged label holds for
each of its rows, and a merged count is refused. In ods, a merged cell counts for its first row alone.
"""

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from pestrisk.feedback import InputError, require_at_most
from pestrisk.io.source import Source
from pestrisk.io.table.cells import PLUS_MINUS, MergedCell

MAX_WORKBOOK_BYTES = 100_000_000  # unpacked
MAX_LINES_OF_A_CELL = 50
SPACES = " "
SEPARATORS = ("\t", ";", "|", ",", SPACES)
# Between spaces, a word keeps the error or the bracketed unit that follows it.
_WORD = re.compile(
    rf'"((?:[^"]|"")*)"(?!\S)|(\S+?(?: ?{PLUS_MINUS} ?\S+)?(?:(?<=[^\W\d]) [(\[].*?[)\]])?)(?!\S)'
)

Row = tuple[int, list[str]]


def usual_separator(lines: Sequence[str]) -> str:
    """The first that most lines hold."""
    return next((mark for mark in SEPARATORS if 2 * sum(mark in line for line in lines) > len(lines)), ",")


def split_lines(lines: Sequence[str], separator: str) -> Iterator[Row]:
    at = 0
    while at < len(lines):
        line = lines[at]
        taken = 1
        if separator == SPACES:
            # A header is often written as a comment.
            words = _WORD.findall(re.sub(r"^[#@] ", "", line))
            cells = [quoted.replace('""', '"') or bare for quoted, bare in words]
        elif '"' in line:
            cells, taken = _quoted(lines, at, separator)
        else:
            cells = line.split(separator)
        yield at + 1, list(map(str.strip, cells))
        at += taken


def _quoted(lines: Sequence[str], at: int, separator: str) -> tuple[list[str], int]:
    """A row with quotes, and how many lines it takes. A stray quote must never swallow other rows."""
    following = (lines[index] + "\n" for index in range(at, min(at + MAX_LINES_OF_A_CELL, len(lines))))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    with suppress(csv.Error):
        cells = next(reader)
        # GBIF and other tab-separated exports never quote, so a quote there cannot hide a tab.
        if not any("\t" in cell for cell in cells if separator == "\t"):
            return cells, reader.line_num
    return [re.sub(r'^\s*"(.*)"\s*$', r"\1", cell) for cell in lines[at].split(separator)], 1


def cut_line(line: str, starts: Sequence[int]) -> list[str]:
    """The cells that begin at these places."""
    return [line[start:end].strip() for start, end in pairwise([*starts, None])]


def column_starts(header: str, lines: Sequence[str]) -> list[int]:
    """Where aligned columns begin: after each strip that is blank all the way down, between two headings."""
    width = max(map(len, [header, *lines]))
    ink = "".join(line.ljust(width) for line in [header, *lines]).encode("ascii", "replace")
    inked = np.frombuffer(ink, np.uint8).reshape(-1, width) != ord(" ")
    headed = inked[0]
    filled = inked[1:].any(0)
    starts: list[int] = []
    last_end = 0
    last_filled = True
    for start, end in np.flatnonzero(np.diff(headed | filled, prepend=False, append=False)).reshape(-1, 2):
        has_cells = filled[start:end].any()
        # One space parts the words of a heading, of which only some may stand above the cells.
        is_next_word = start == last_end + 1 and not (has_cells and last_filled)
        if not starts or (headed[start:end].any() and not is_next_word):
            starts.append(int(start))
            last_filled = False
        last_end = end
        last_filled = last_filled or has_cells
    return [0, *starts[1:]]


def workbook_sheets(source: Source, content: bytes) -> dict[str, list[Row]] | None:
    """The visible sheets that hold something, or None for a text. The content decides, as names mislead."""
    if not content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return None
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist() if content.startswith(b"PK") else []
        size = sum(member.file_size for member in members)
        require_at_most(MAX_WORKBOOK_BYTES, size, "bytes when unpacked", source, "Save it as CSV.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        has_merges = b"opendocument" not in content[:100]  # calamine cannot list those of ods
        sheets = {name: _sheet_rows(book, name, has_merges) for name in names}
        return {name: rows for name, rows in sheets.items() if rows}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{source}: is neither a whole workbook nor a zip with a table ({error}). Save it again, "
            "without a password, or as CSV."
        ) from error


def _sheet_rows(book: Any, name: str, has_merges: bool) -> list[Row]:
    sheet = book.get_sheet_by_name(name, load_merged_cells=has_merges)
    rows = [list(map(_cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    # A merged cell stays in its first column, or a title would pass for a row of headings.
    for (first, column), (last, _) in sheet.merged_cell_ranges if has_merges else ():
        for row in rows[first + 1 : last + 1]:
            if any(row) and column < len(row):
                row[column] = MergedCell(rows[first][column])
    return [(line, row) for line, row in enumerate(rows, 1) if any(row)]


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        # With a fourth decimal, the point of 1.234 cannot pass for a thousands mark.
        return re.sub(r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\g<1>0", repr(value).removesuffix(".0"))
    if isinstance(value, datetime):
        # A workbook's times are fractions of a day, so 13:00 may be stored as 12:59:59.997.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value).strip()
