"""The rows of a text file or a workbook's sheet, as trimmed text with line numbers."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pestrisk.feedback import InputError, note, suggest
from pestrisk.io.layout import TYPICAL_ROWS, cell_kind, find_layout, usual_width
from pestrisk.io.merged_cells import repeat_merged
from pestrisk.io.spellings import PLUS_MINUS, StoredNumber, mean_of, plain_name
from pestrisk.io.text import read_text

MAX_TEXT_BYTES = 500_000_000
MAX_WORKBOOK_BYTES = 100_000_000  # unpacked
MAX_ROWS = 2_000_000
MAX_COLUMNS = 2_000
SAMPLE_ROWS = 1_000

SPACES = " "
SEPARATORS = ("\t", ";", "|", ",", SPACES)
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|([^ \t]+)')
_SPREAD = re.compile(rf"(?<=\d) ?({PLUS_MINUS}) ?(?=\d)")

Row = tuple[int, list[str]]


class Rows(NamedTuple):
    """`rows` leaves out blank rows and the empty cells at each row's end. A workbook has only a `sheet`."""

    rows: Iterator[Row]
    separator: str | None = None
    sheet: str | None = None
    lines: Sequence[str] = ()

    def cells_typed(self, line: int) -> int:
        """How many cells a line of text has, with the empty ones at its end."""
        return len(_quoted(self.lines, line - 1, self.separator or ",")[0])


def read_rows(path: Path, sheet: str | None = None, separator: str | None = None) -> Rows:
    """The content decides between text and a workbook, as names often mislead."""
    start = _first_bytes(path)
    if start.startswith(b"PK\3\4"):
        book = _workbook(path)
        chosen = _choose_sheet(path, _filled_sheets(path, book), sheet)
        return Rows(repeat_merged(book[chosen], _cells(path, book[chosen])), None, chosen)
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old (.xls) or password-protected workbook. Save it as .xlsx or CSV.")
    if sheet is not None:
        raise InputError(f"{path}: is a text file, so it has no sheet '{sheet}'. Name no sheet.")
    check_size(path, path.stat().st_size, MAX_TEXT_BYTES)
    text = read_text(path)
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{path}: has more than {MAX_ROWS:,} lines. Split it, or keep the rows you need.")
    lines = text.replace("\N{NO-BREAK SPACE}", " ").split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    separator = separator or _find_separator(path, list(islice(filter(str.strip, lines), SAMPLE_ROWS)))
    return Rows(_split(path, lines, separator), separator, None, lines)


def check_size(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{path}: holds {size / 1e6:,.0f} MB, and the limit for this kind of table is "
            f"{limit / 1e6:,.0f} MB. Split it, or keep only the rows and columns that you need."
        )


def sheet_names(path: Path) -> list[str]:
    """A workbook's visible sheets that hold something; none for a text file."""
    return _filled_sheets(path, _workbook(path)) if _first_bytes(path).startswith(b"PK\3\4") else []


def _filled_sheets(path: Path, book: Any) -> list[str]:
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [sheet.title for sheet in visible if next(_cells(path, sheet), None)]


def _first_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a CSV, text or xlsx file.")
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error


def _trimmed(path: Path, rows: Iterable[Row]) -> Iterator[Row]:
    for line, cells in rows:
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise InputError(
                f"{path}, line {line}: has more than {MAX_COLUMNS:,} columns. Give each record its own row."
            )
        if cells:
            yield line, cells


def _find_separator(path: Path, lines: list[str]) -> str:
    """The separator that gives a header over regular rows, and then the most numbers and dates."""
    merits: dict[str, tuple[bool, float, bool]] = {}
    gaps_between_tabs = False
    for separator in SEPARATORS:
        if separator != SPACES and not any(separator in line for line in lines):
            continue
        try:
            rows = [list(map(_without_spread, cells)) for _, cells in _split(path, lines, separator)]
        except InputError:
            continue
        if not rows:
            return separator
        kinds = [cell_kind(cell) for row in rows[-TYPICAL_ROWS:] for cell in row]
        share = 1 - kinds.count("text") / len(kinds)
        width, header = usual_width(rows), find_layout(rows, separator == SPACES).header
        headed = width > 1 and share > 0 and header is not None and len(rows[header]) >= width
        if separator == SPACES and gaps_between_tabs and share <= merits["\t"][1]:
            break  # Read as spaces, the empty cells would close up and shift the others.
        gaps_between_tabs |= separator == "\t" and any("" in row for row in rows[-TYPICAL_ROWS:])
        merits[separator] = (headed, share, width > 1)
    return max(merits, key=merits.__getitem__, default=SPACES)


def _without_spread(cell: str) -> str:
    return mean_of(cell) if "(" in cell or _SPREAD.search(cell) else cell


def _split(path: Path, lines: list[str], separator: str) -> Iterator[Row]:
    if separator == SPACES:
        return _trimmed(path, ((number, _words(line)) for number, line in enumerate(lines, 1)))
    return _trimmed(path, _delimited(lines, separator))


def _words(line: str) -> list[str]:
    # A header is often written as a comment.
    line = line.removeprefix("# ")
    if "±" in line or "+/" in line:
        line = _SPREAD.sub(r"\1", line)
    return [(quoted.replace('""', '"') or bare).strip() for quoted, bare in _WORD.findall(line)]


def _delimited(lines: list[str], separator: str) -> Iterator[Row]:
    at = 0
    while at < len(lines):
        line, taken = lines[at], 1
        if '"' in line:
            cells, taken = _quoted(lines, at, separator)
        else:
            cells = line.split(separator)
        yield at + 1, list(map(str.strip, cells))
        at += taken


def _quoted(lines: Sequence[str], at: int, separator: str) -> tuple[list[str], int]:
    """A row with quotes, and how many lines it takes. A stray quote must never swallow other rows."""
    following = (lines[index] + "\n" for index in range(at, min(at + 50, len(lines))))
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
        # GBIF and other tab-separated exports never quote, so a quote there cannot hide a tab.
        if separator != "\t" or not any("\t" in cell for cell in cells):
            return cells, reader.line_num
    except csv.Error:
        pass
    mark = re.escape(separator)
    inside = '[^"\t]' if separator == "\t" else '[^"]'
    found = re.findall(rf' *"((?:{inside}|"")*)" *{mark}|([^{mark}]*){mark}', lines[at] + separator)
    return [quoted.replace('""', '"') or bare for quoted, bare in found], 1


def _workbook(path: Path) -> Any:
    from openpyxl import load_workbook

    check_size(path, path.stat().st_size, MAX_WORKBOOK_BYTES)
    # Read from memory: the name need not end in .xlsx, and no open file outlives an error.
    content = io.BytesIO(path.read_bytes())
    try:
        with zipfile.ZipFile(content) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()), MAX_WORKBOOK_BYTES)
        with warnings.catch_warnings(action="ignore"):
            return load_workbook(content, read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise InputError(
            f"{path}: is not a whole xlsx workbook. If it is a zip, unpack it; else save it as .xlsx or CSV."
        ) from error


def _choose_sheet(path: Path, names: list[str], wanted: str | None) -> str:
    if not names:
        raise InputError(f"{path}: has no sheet with anything in it. Check that it is the right file.")
    if wanted is None:
        if len(names) > 1:
            note(f"{path.name}: read its first sheet, '{names[0]}', and not {', '.join(names[1:])}.")
        return names[0]
    for name in sorted(names, key=lambda name: name != wanted):
        if plain_name(name) == plain_name(wanted):
            return name
    raise InputError(f"{path}: has no sheet '{wanted}' with anything in it. {suggest(wanted, names)}")


def _cells(path: Path, sheet: Any) -> Iterator[Row]:
    # Some programs state a sheet's size wrongly, which would cut rows off or pad them without end.
    sheet.reset_dimensions()
    rows = enumerate(islice(sheet.iter_rows(values_only=True), MAX_ROWS), 1)
    try:
        yield from _trimmed(path, ((line, list(map(_cell_text, row))) for line, row in rows))
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path}: its sheet '{sheet.title}' is damaged. Save it again, or as CSV."
        ) from error


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, datetime):
        # A workbook's times are fractions of a day, so 13:00 may be stored as 12:59:59.997.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return value.isoformat() if isinstance(value, date | time) else str(value).strip()
