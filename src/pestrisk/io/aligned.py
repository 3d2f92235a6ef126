"""Text whose columns are told by their place on the line, so that a cell may be blank or hold spaces."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np


def cut(line: str, starts: Sequence[int]) -> list[str]:
    """The cells that begin at these places."""
    return [line[start:end].strip() for start, end in pairwise([*starts, None])]


def starts_of(widths: Sequence[int]) -> list[int]:
    return list(accumulate(widths[:-1], initial=0))


def column_starts(header: str, lines: Sequence[str]) -> list[int]:
    """Where the columns begin: after each strip that is blank all the way down, between two headings."""
    width = max(map(len, [header, *lines]))
    headed = _inked(header, width)
    filled = np.zeros(width, bool)
    for line in lines:
        filled |= _inked(line, width)
    spans = np.flatnonzero(np.diff(headed | filled, prepend=False, append=False)).reshape(-1, 2)
    starts: list[int] = []
    last_end, last_filled = 0, True
    for start, end in spans:
        has_cells = bool(filled[start:end].any())
        # One space parts the words of a heading, of which only some may stand above the cells.
        is_next_word = start == last_end + 1 and not (has_cells and last_filled)
        if not starts or (headed[start:end].any() and not is_next_word):
            starts.append(int(start))
            last_filled = False
        last_end, last_filled = end, last_filled or has_cells
    return [0, *starts[1:]]


def _inked(line: str, width: int) -> np.ndarray:
    return np.frombuffer(line.ljust(width).encode("ascii", "replace"), np.uint8) != ord(" ")
