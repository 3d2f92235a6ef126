"""Cells laid out for the eye, made plain: labels named once, merged numbers, means with their errors."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from pestrisk.feedback import InputError, note
from pestrisk.io.spellings import MergedCell, mean_of, number_readings
from pestrisk.io.tables import Table


def has_numbers(row: Iterable[str]) -> bool:
    return any(number_readings(mean_of(cell)) for cell in row)


def keep_rows(table: Table, kept: Sequence[bool]) -> Table:
    if not any(kept):
        raise InputError(f"{table.place()}: has no rows of data. Check that it is the right file.")
    return table.subset(kept)


def with_cells(table: Table, column: int, cells: Iterable[str]) -> Table:
    rows = [[*row[:column], cell, *row[column + 1 :]] for row, cell in zip(table.rows, cells, strict=True)]
    return replace(table, rows=rows)


def with_column(table: Table, heading: str, cells: Iterable[str]) -> Table:
    """The table with one more column, at its end."""
    return with_cells(replace(table, columns=[*table.columns, heading]), len(table.columns), cells)


def with_means(table: Table, columns: Iterable[int]) -> Table:
    """The table with 12.1 for "12.1 ± 0.3 a" in these columns."""
    for column in columns:
        cells = [row[column] for row in table.rows]
        means = {cell: mean for cell in dict.fromkeys(cells) if (mean := mean_of(cell)) != cell}
        if not means:
            continue
        if all(re.search(r"\d\s*h$", cell) for cell in means):
            raise InputError(f"{table.place()}: '{next(iter(means))}' is not in days. Convert it.")
        first = next(iter(means))
        note(f"{table.path.name}: read '{first}' as {means[first]}, and others like it.")
        table = with_cells(table, column, [means.get(cell, cell) for cell in cells])
    return table


def filled_down(table: Table, columns: Collection[int]) -> Table:
    """The table with each label repeated in the empty cells below it, where labels are named once.

    Where they are not, an empty cell is an oversight, and stays empty.
    """
    named = {column: [bool(row[column]) for row in table.rows] for column in columns}
    fresh = [False] * len(table)  # where a label of wider reach starts its block
    for column in sorted(columns, key=lambda column: sum(named[column])):
        cells = [row[column] for row in table.rows]
        if all(cells) or not _named_once(cells, fresh):
            continue
        for row in range(1, len(cells)):
            cells[row] = cells[row] or ("" if fresh[row] else cells[row - 1])
        fresh = [old or new for old, new in zip(fresh, named[column], strict=True)]
        note(f"{table.path.name}: an empty cell in '{table.columns[column]}' repeats the one above it.")
        table = with_cells(table, column, cells)
    return table


def section_of_each(heads: list[str]) -> list[str]:
    """For each row, the last of `heads` that is not empty."""
    sections = [""]
    for head in heads:
        sections.append(head or sections[-1])
    return sections[1:]


def refuse_merged(table: Table, columns: Iterable[int]) -> None:
    """A count or a share that spans several rows belongs to none of them alone."""
    for column in columns:
        for at, row in enumerate(table.rows):
            if isinstance(row[column], MergedCell) and has_numbers([row[column]]):
                raise InputError(
                    f"{table.place(at)}: '{table.columns[column]}' is merged with the cell above, so its "
                    f"{row[column]} may be of either row or of both. Give each row its own number."
                )


def _named_once(cells: list[str], fresh: list[bool]) -> bool:
    labelled = [row for row, cell in enumerate(cells) if cell]
    repeated = any(cells[above] == cells[row] and not fresh[row] for above, row in pairwise(labelled))
    spanning = sum(bool(above) and not cell for above, cell in pairwise(cells))
    return bool(cells[0]) and not repeated and 2 * spanning >= len(labelled)
