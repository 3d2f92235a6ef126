"""Totals, means and footnotes among the rows of a table of weather."""

import re
from collections import Counter

import numpy as np

from pestrisk.feedback import note, some_of
from pestrisk.io.layout import cell_kind
from pestrisk.io.tables import Table
from pestrisk.weather.columns import holds_dates
from pestrisk.weather.vocabulary import words_of

LABELLING_COLUMNS, SAMPLED_ROWS = 6, 200
SUMMARY = re.compile(
    r"\b((sub)?tota+l\w*|sum(m?[ae]|mary)?|som(me|a)|gesamt|mean|average|avg|median?|promedio|moyenne"
    r"|mittel(wert)?|gemiddelde?|min(im\w+)?|max(im\w+)?|highest|lowest|sd|stdev|count"
    r"|year(ly)?|ann?(ual|ee|uel|o)?|jahr|jaar|ar|rok)\b"
)
_BROKEN_DATE = re.compile(r"(?!\d+ ?[:=] ?[^\W\d])\d")  # but "9999: no data" is a legend
_TOTAL = re.compile(r"(grand )?total|sum\b", re.IGNORECASE)


def is_summary(label: str) -> bool:
    return bool(SUMMARY.search(" ".join(words_of(label))))


def without_summaries(table: Table) -> Table:
    """A row is no data if a word such as "Mean" stands for its date, or if it trails with any word there."""
    columns = [[row[at] for row in table.rows] for at in range(min(len(table.columns), LABELLING_COLUMNS))]
    usual = [_usual_kind(cells) for cells in columns]
    if not (keys := [at for at, kind in enumerate(usual) if kind in ("date", "number")]):
        return table
    lead = next((at for at in keys if holds_dates(table, at)), keys[0])
    unled = np.array([cell_kind(cell) in ("missing", "text") for cell in columns[lead]])
    dropped = np.zeros(len(table), bool)
    for at, cells in enumerate(columns):
        # In a long table, "min" and "max" after the date are elements.
        if at < lead or at in keys:
            labels = {cell for cell in set(cells) if not cell[-1:].isdigit() and is_summary(cell)}
            marked = np.array([cell in labels for cell in cells])
            dropped |= marked & unled if usual[at] == "text" or usual[lead] == "date" else marked
    for row in reversed(range(len(table))):
        label = next(filter(None, table.rows[row][: lead + 1]), "")
        is_footnote = unled[row] and cell_kind(label) == "text" and not _BROKEN_DATE.match(label)
        # A name beside numbers is a station whose date is lacking.
        is_named = not columns[lead][row] and any(cell_kind(cell) == "number" for cell in table.rows[row])
        # A total may hold the sum of dates that are written as numbers.
        is_total = usual[lead] == "number" and bool(_TOTAL.match(label)) and columns[0].count(label) == 1
        if not (dropped[row] or is_total or (is_footnote and not is_named)):
            break
        dropped[row] = True
    if not dropped.any() or dropped.all():
        return table
    lines = list(dict.fromkeys(str(table.lines[row]) for row in np.flatnonzero(dropped)))
    note(
        f"{table.path.name}: totals, means or footnotes are no data, and are left out: line {some_of(lines)}."
    )
    return table.subset(~dropped)


def _usual_kind(cells: list[str]) -> str:
    sample = cells[:: len(cells) // SAMPLED_ROWS + 1]
    kinds = Counter(map(cell_kind, sample))
    # A column that is blank but for the labels of summaries has no kind.
    if kinds["missing"] > 0.8 * len(sample):
        return "missing"
    return max(("date", "number", "text"), key=kinds.__getitem__)
