"""The header of a table laid out for the eye, which may have headings over headings, and footnotes."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import compress, islice, pairwise
from pathlib import Path

from pestrisk.feedback import InputError, note
from pestrisk.io.plain_cells import has_numbers, keep_rows
from pestrisk.io.rows import SAMPLE_ROWS, SPACES, read_rows
from pestrisk.io.spellings import is_missing
from pestrisk.io.tables import Table, read_table, sheet_names

IsHeader = Callable[[list[str]], bool]
NOT_DATA = re.compile(r"(?i)[.~]|read[ _-]?me|licen[cs]e|(notes?|legend|metadata|info|about)$")


def data_sheets(path: Path) -> list[str | None]:
    """A workbook's sheets without those of notes, or None alone if there is no choice."""
    sheets = sheet_names(path)
    if len(sheets) < 2:
        return [None]
    notes = [name for name in sheets if NOT_DATA.match(name) or _is_prose(path, name)]
    if notes:
        note(f"{path.name}: left out the sheets that hold no data: {', '.join(notes)}.")
    return [name for name in sheets if name not in notes] or [None]


def _is_prose(path: Path, sheet: str) -> bool:
    return all(len(cells) == 1 for _, cells in islice(read_rows(path, sheet).rows, SAMPLE_ROWS))


def read_printed(path: Path, sheet: str | None, is_header: IsHeader) -> Table:
    """A table whose header is known by its words, as its cells need not look like numbers.

    Headings in several rows become one, as in "Egg (Survival)". Footnotes are left out.
    """
    table, bare = read_table(path, sheet=sheet), read_table(path, sheet=sheet, header=False)
    named = next((at for at, row in enumerate(bare.rows[:SAMPLE_ROWS]) if is_header(row)), None)
    if named is None:
        return _without_footnotes(table)
    top, data = named, named + 1
    while top and _is_one_header(bare, top - 1, is_header) and any(bare.rows[top - 1][1:]):
        top -= 1
    while data < len(bare) and _is_one_header(bare, data - 1, is_header):
        data += 1
    header = bare.rows[top:data]
    found_too = table.has_header and all(
        any(column.startswith(" ".join(name.split())) for column in table.columns) for name in header[0]
    )
    if len(header) > 1 or not found_too:
        body = keep_rows(bare, [at >= data and row not in header for at, row in enumerate(bare.rows)])
        titles = [*bare.preamble, *(" ".join(row).strip() for row in bare.rows[:top])]
        table = replace(body, columns=_joined(header), preamble=titles, has_header=True)
        if table.separator == SPACES and not header[-1][-1]:
            raise InputError(
                f"{table.place()}: has rows with more words than headings, so its spaces do not show the "
                "columns. Separate them with tabs or commas."
            )
    return _without_footnotes(_with_first_title(table, bare, data, header[0]))


def _with_first_title(table: Table, bare: Table, data: int, header: list[str]) -> Table:
    """Where each block has a title and the header again, the first title heads a block too."""
    titled = [not any(above[1:]) for above, row in pairwise(bare.rows[data:]) if row == header]
    if not (titled and all(titled) and table.preamble and any(table.rows[0][1:])):
        return table
    *preamble, title = table.preamble
    first = [title.strip(' ,;\t"'), *[""] * (len(table.columns) - 1)]
    return replace(table, rows=[first, *table.rows], lines=[table.lines[0], *table.lines], preamble=preamble)


def _is_one_header(table: Table, at: int, is_header: IsHeader) -> bool:
    """Whether a row and the next are parts of one header. The first column is then named only once."""
    upper, lower = table.rows[at : at + 2]
    # Instars may be numbered under one heading.
    numbers = [cell for cell in lower if has_numbers([cell])]
    numbered = len(numbers) > 1 and numbers == [str(n) for n in range(1, len(numbers) + 1)] and not all(upper)
    worded = [upper] if numbered and lower[0] in ("", upper[0]) else [upper, lower]
    if table.separator == SPACES or any(has_numbers(row) and not is_header(row) for row in worded):
        return False
    shares_stub = not upper[0] or lower[0] in ("", upper[0]) or lower[0].startswith(tuple("([°º"))
    has_words = not all(map(is_missing, lower[1:]))
    below = table.rows[at + 2 : at + SAMPLE_ROWS]
    return shares_stub and has_words and any(has_numbers(compress(row, lower)) for row in below)


def _joined(header: list[list[str]]) -> list[str]:
    """Each column's lowest heading, with those that span it in brackets. A unit comes last."""
    parts: list[list[str]] = [[] for _ in header[0]]
    for at, row in enumerate(header):
        spanning = ""
        for column, cell in enumerate(row):
            # A heading reaches right over empty cells, until another starts in its row or above.
            if cell or any(upper[column] for upper in header[:at]):
                spanning = " ".join(cell.split())
            name = spanning if any(lower[column] for lower in header[at:]) else ""
            if name and name not in parts[column]:
                parts[column].append(name)
    return [_heading(each, parts) or f"column {number}" for number, each in enumerate(parts, 1)]


def _heading(own: list[str], parts: list[list[str]]) -> str:
    if len(own) < 2:
        return "".join(own)
    shared = sum(each[:1] == own[:1] for each in parts) > 1
    first, *others = own[::-1] if shared else own
    return " ".join([first, *(name if name[0] in "([" else f"({name})" for name in others)])


def _without_footnotes(table: Table) -> Table:
    """Rules and rows of dashes go too."""
    table = keep_rows(table, [any(map(str.isalnum, "".join(row))) for row in table.rows])
    end = len(table)
    while end > 1 and _is_footnote(table.rows[end - 1]):
        end -= 1
    if end < len(table):
        note(f"{table.path.name}: left out the text below the table, from line {table.lines[end]} on.")
    return keep_rows(table, [at < end for at in range(len(table))])


def _is_footnote(row: list[str]) -> bool:
    filled = sum(map(bool, row))
    is_prose = len(row[0].split()) > (1 if filled == 1 else 4) or row[0].startswith(("*", "#"))
    return is_prose and filled < min(len(row), 3) and not has_numbers(row)
