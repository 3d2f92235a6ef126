"""A workbook's merged cells, whose value is stored only in the first of them."""

import re
from collections.abc import Iterator
from typing import Any

from pestrisk.io.spellings import MergedCell, MergedNumber, StoredNumber

_RANGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")


def repeat_merged(sheet: Any, rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """Give a merged cell's value to each row that it spans.

    It stays in its first column, or a title would pass for a row of headings.
    """
    starts = _merged_down(sheet)
    spanning: dict[int, tuple[int, str]] = {}
    for line, cells in rows:
        spanning = {column: span for column, span in spanning.items() if line <= span[0]}
        for column, (_, value) in spanning.items():
            cells.extend([""] * (column + 1 - len(cells)))
            cells[column] = MergedNumber(value) if isinstance(value, StoredNumber) else MergedCell(value)
        for column, last in starts.get(line, ()):
            if column < len(cells) and cells[column]:
                spanning[column] = last, cells[column]
        yield line, cells


def _merged_down(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """By their first row: the column and last row of each range."""
    from openpyxl.utils import column_index_from_string

    # openpyxl lists merged cells only if it may hold the whole workbook in memory.
    with sheet._get_source() as source:
        ranges = _RANGE.findall(source.read())
    starts: dict[int, list[tuple[int, int]]] = {}
    for column, first, last in ranges:
        starts.setdefault(int(first), []).append((column_index_from_string(column.decode()) - 1, int(last)))
    return starts
