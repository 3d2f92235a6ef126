"""Tables as CSV files that are safe to open in a spreadsheet."""

import re
from functools import cache
from pathlib import Path

import pandas as pd

# Where a comma is the decimal mark, spreadsheets start a new cell after each semicolon as well.
FORMULA_START = re.compile(r"""^(?=\s*[=+\-@]|[\t\r])|(?<=[;\t\n])(?="?[=+\-@])""")
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write the columns of `frame`, without its index, as UTF-8 with the mark that Excel needs.

    Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers are untouched.
    """
    # Names and dates recur in every row.
    safe = frame.copy()
    inert = cache(_inert)
    for position, (_, column) in enumerate(frame.items()):
        if column.dtype.kind == "O":
            cells = column.astype(object).map(lambda cell: inert(cell) if isinstance(cell, str) else cell)
            safe.isetitem(position, cells.array)
    safe.rename(columns=lambda name: _inert(str(name))).to_csv(
        path, index=False, encoding="utf-8-sig", lineterminator="\r\n"
    )


def _inert(text: str) -> str:
    return text if NUMBER.fullmatch(text) else FORMULA_START.sub("'", text)
