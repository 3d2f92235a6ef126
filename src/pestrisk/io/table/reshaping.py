"""Tables laid out for the eye, made plain: totals, labels named once, sections, and columns across."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from pestrisk.feedback import remark, some_of
from pestrisk.io.table.cells import is_value, mean_of
from pestrisk.io.table.forms import load_form
from pestrisk.io.table.table import ANY_MEAN, Column, Table

LONGEST_BLOCK = 400  # of rows that a subtotal sums; a leap year fits


def is_total(label: str) -> str | None:
    """ "sum" for a label that says no more than "Total" or "All causes", and "mean" for such as "Mean"."""
    # A long column of numbered records is passed over quickly.
    found = not re.match(r"[^,(\[]*\d", label) and load_form("totals").role_of(label)
    return found[1] if found else None


def without_totals(
    table: Table, labels: Iterable[Column], values: Iterable[Column], *, strict: bool = True
) -> Table:
    """The table without the rows that are called a total or a mean in a column of `labels`, and add up.

    One of the `values` must be the sum, or the mean, of the rows above or below. A row that does not add up
    is refused, or unless `strict` kept. A label that all rows have, as a cohort called "all", is no total.
    """
    kinds = np.full(len(table), "", object)
    called: dict[int, Column] = {}
    for column in labels:
        texts = table.texts(column)
        found = texts.map(cache(is_total)).to_numpy(object, na_value="")
        if ((found == "") & (texts != "")).any():
            kinds = np.where(found == "", kinds, found)
            called |= dict.fromkeys(np.flatnonzero(found != ""), column)
    if not called:
        return table
    is_data = kinds == ""
    adds_up = np.zeros(len(table), bool)
    is_blank = ~is_data
    for column in values:
        numbers = table.numbers(column, ANY_MEAN, strict=False).to_numpy()
        texts = table.texts(column)
        is_blank &= np.isnan(numbers)
        data = np.where(is_data, numbers, np.nan)
        sums, counts = (np.concatenate([[0], np.nancumsum(each)]) for each in (data, np.isfinite(data)))
        for row in called:
            # From the row to each of those near it, and to both ends.
            ends = [0, *range(max(row - LONGEST_BLOCK, 0), min(row + LONGEST_BLOCK, len(table))), len(table)]
            count = np.abs(counts[ends] - counts[row])
            total = (sums[ends] - sums[row]) * np.sign(np.array(ends) - row)
            decimals = re.search(r"[.,](\d+)$", mean_of(texts.iloc[row]))
            step = 10.0 ** -len(decimals[1]) if decimals else 1
            if kinds[row] == "mean":
                total = total / count.clip(1)
                rounding = step
            else:
                rounding = step * (0.5 * np.sqrt(count) if decimals else 0.5)
            adds_up[row] |= ((np.abs(total - numbers[row]) <= rounding * 1.001) & (count > 0)).any()
    dropped = adds_up | is_blank
    if strict and (wrong := ~is_data & ~dropped).any():
        cause = (
            "does not add up with the rows around it. Correct or remove it, or rename it if it holds data."
        )
        table.refuse(wrong, cause, called[wrong.argmax()])
    if dropped.any():
        lines = some_of(table.cells.index[dropped].tolist())
        remark(f"{table.name}: left out the rows that sum up others, on the lines {lines}.")
    return table.keep(~dropped)


def filled_down(table: Table, columns: Iterable[Column]) -> Table:
    """The table with each label repeated in the empty cells below it, where labels are named once.

    Where they are not, an empty cell is an oversight, and stays empty.
    """
    frame = table.cells.copy()
    fresh = np.zeros(len(table), bool)  # where a label of wider reach starts its block
    for at in sorted(map(table.position, columns), key=lambda at: (frame[at] != "").sum()):
        cells = frame[at].to_numpy(object)
        labelled = np.flatnonzero(cells != "")
        repeats = any(cells[above] == cells[row] and not fresh[row] for above, row in pairwise(labelled))
        spanning = ((cells[:-1] != "") & (cells[1:] == "")).sum()
        if cells[0] and not repeats and 2 * spanning >= len(labelled):
            fresh |= cells != ""
            frame[at] = pd.Series(
                cells[np.maximum.accumulate(fresh * np.arange(len(cells)))], frame.index, object
            )
            remark(f"{table.name}: an empty cell in {table.heading(at)} repeats the one above it.")
    return replace(table, cells=frame)


def with_sections(table: Table, role: str) -> Table:
    """A row of one label heads the rows below it, and is their `role`. The first may be the title."""
    filled = table.cells != ""
    first = table.cells.iloc[:, 0]
    is_head = (filled.sum(axis=1) == 1) & filled.iloc[:, 0] & ~first.map(is_value).astype(bool)
    if not is_head.any():
        return table
    title = table.preamble[-1][0] if table.preamble and not any(table.preamble[-1][1:]) else ""
    return table.with_column(role, first.where(is_head).ffill().fillna(title)).keep(~is_head)


def melted(table: Table, columns: Sequence[int], name: str, value: str) -> Table:
    """A row for each cell of `columns`, with its heading in the role `name` and the cell in `value`.

    The rows of one line keep its number, so that the index repeats.
    """
    rest = table.cells.drop(columns=list(columns))
    roles = {role: found for role, found in table.roles.items() if not set(found) & set(columns)}
    long = replace(table, cells=rest.take(np.repeat(np.arange(len(rest)), len(columns))), roles=roles)
    long = long.with_column(name, [table.headings[at] for at in columns] * len(rest))
    return long.with_column(value, table.cells[list(columns)].to_numpy(object).flat)
