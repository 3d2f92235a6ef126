"""Rows and columns that sum up others, and so are no data."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from pestrisk.feedback import InputError, note, some_of
from pestrisk.io.plain_cells import keep_rows
from pestrisk.io.spellings import mean_of, number_readings, plain_name, plain_words
from pestrisk.io.tables import Table

# Without accents, as `plain_words` gives them.
_SUM = (
    "(sub|sous|grand)?(total(s|es|e|i)?|totaux|totais|totaal|totalt)|sums?|summe|zwischensumme|suma|soma"
    "|somme|somma|summa|(ins)?gesamt(zahl|summe|dauer|mortalitat)?|razem|ogołem|celkem|osszesen|toplam"
    "|jumlah|yhteensa|итого|всего|сумма|συνολο|σ|合计|合計|总计|總計|小计|小計|計|합계"
    "|all|overall|combined|pooled|tod[ao]s|tou(te)?s|alle|tutt[ei]"
)
_MEAN = "means?|average|avg|median|media|promedio|moyenne|mittel(wert)?|gemiddelde?"
_BESIDE = (
    "grand|sub|sous|of|the|per|de|del|des|las|les|los|as|di|causes?|causas|ursachen|factors?|factores|stages?"
    "|cohorts?|deaths?|dead|died|killed|loss(es)?|mortalit(y|e|a|at)|mortalidade?|muert[eo]s|mort[eo]?s"
    "|number|no|n|dx|general|geral|generation"
)
# These also name places and treatments, so their numbers must add up too.
_DOUBTFUL = {"combined", "somme", "media"}
_NO_PLACE = re.compile(
    r"(grand|sub)?total[es]?|totaal|sum|summe|suma|gesamt|mean|average|moyenne|promedio|mittelwert"
)
_STATISTIC = re.compile(r"(?!\w \d+$)(f|p|h|t|df|gl|s[ed]m?|lsd|hsd|cv|cd|chi|χ2?|anova|n|min|max|range)\b.*")


@lru_cache(maxsize=4096)
def is_total(label: str) -> bool:
    """Whether a label says no more than "Total", "All causes" or "Mean"."""
    words = [word for word in plain_words(label) if not re.fullmatch(_BESIDE, word)]
    return label == "∑" or (bool(words) and all(re.fullmatch(f"{_SUM}|{_MEAN}", word) for word in words))


def is_total_among_places(label: str) -> bool:
    """As `is_total`, by the words alone that name no place, as Media, Somme and Soma do."""
    return not label[:1].isdigit() and bool(_NO_PLACE.fullmatch(plain_name(label)))


@lru_cache(maxsize=4096)
def mentions_total(label: str) -> bool:
    """As "Total parasitism" does, which may or may not sum other rows."""
    return is_total(label) or any(re.fullmatch(_SUM, word) for word in plain_words(label))


def without_totals(
    table: Table, names: Collection[int], numbers: Collection[int] = (), others: Collection[int] = ()
) -> Table:
    """The table without its rows of totals, told by the columns that label rows with `names` or `numbers`.

    Where a number is due, a test's row such as "F" or "LSD" is no data either. `others` label rows too,
    but a total in them is the caller's to judge.
    """
    totals: dict[int, str] = {}
    for column in (*names, *numbers):
        cells = table.texts(column)
        labels = {cell for cell in set(cells) if is_total(cell) or (column in numbers and _is_summary(cell))}
        if column not in numbers:
            labels = {
                cell for cell in labels if plain_name(cell) not in _DOUBTFUL or _adds_up(table, cells, cell)
            }
        # A cohort called "all" is no total if it is the only one.
        if set(cells) - labels - {""}:
            totals |= {row: cell for row, cell in enumerate(cells) if cell in labels}
    return skipping(table, totals | _unlabelled_totals(table, {*names, *numbers, *others}, totals))


def skipping(table: Table, totals: dict[int, str]) -> Table:
    """The table without these rows, each given with its label."""
    if totals:
        labels = [f"'{label}'" if label else "no label" for label in dict.fromkeys(totals.values())]
        note(
            f"{table.path.name}: left out the rows that sum up others ({some_of(labels)}), on the lines "
            f"{some_of([str(table.lines[row]) for row in sorted(totals)])}. Rename any that holds data."
        )
    return keep_rows(table, [row not in totals for row in range(len(table))])


def sums_neighbours(values: Sequence[float], at: int) -> bool:
    """Whether a value is the sum of those just before it, or of those just after it."""
    sides = (values[:at][::-1], values[at + 1 :])
    return any(np.isclose(np.nancumsum(side), values[at]).any() for side in sides)


def _adds_up(table: Table, labels: list[str], label: str) -> bool:
    """Whether in every column of numbers that they fill, the rows with this label sum the others."""
    values = np.array([list(map(_number, row)) for row in table.rows])
    own, others = (np.nansum(values[(np.array(labels) == label) == side], 0) for side in (True, False))
    return bool(own.any() and np.isclose(own, others)[own > 0].all())


def _is_summary(cell: str) -> bool:
    return mentions_total(cell) or bool(_STATISTIC.fullmatch(" ".join(plain_words(cell))))


def _unlabelled_totals(table: Table, labels: set[int], known: Collection[int]) -> dict[int, str]:
    """Rows without labels that close a block, and hold its sums or the whole table's."""
    bare = np.array([not any(row[column] for column in labels) for row in table.rows] + [False])
    closing = np.flatnonzero(bare[:-1] & ~bare[1:]).tolist()
    if not labels or not closing:
        return {}
    others = [column for column in range(len(table.columns)) if column not in labels]
    values = np.array([[_number(row[column]) for column in others] for row in table.rows])
    values[list(known)] = np.nan
    found = {}
    for row in closing:
        given = ~np.isnan(own := values[row].copy())
        for start in _block_starts(table, labels, row) if given.any() else ():
            block = values[start:row, given]
            if ((block > 0).sum(0) < 2).all():
                continue
            sums = np.nansum(block, 0)
            summed = np.isclose(sums, own[given], atol=0.05).all()
            if summed and given.sum() > 1:
                found[row], values[row] = "", np.nan
                break
            means = sums / np.isfinite(block).sum(0).clip(1)
            if summed or ((own[given] % 1).any() and np.isclose(means, own[given], atol=0.05).all()):
                kind = "sums" if summed else "means"
                raise InputError(
                    f"{table.place(row)}: has no label, and its numbers are the {kind} "
                    "of the rows above. Remove it, or give it its labels if it holds data."
                )
    return found


def _block_starts(table: Table, labels: set[int], row: int) -> list[int]:
    """The table's first row, and those on which each label took the value that it has above `row`."""
    starts = {0}
    for column in labels:
        name, start = "", 0
        for above in range(row - 1, -1, -1):
            if cell := table.rows[above][column]:
                if name not in ("", cell):
                    break
                name, start = cell, above
        starts.add(start)
    return sorted(starts, reverse=True)


def _number(cell: str) -> float:
    return next(iter(number_readings(mean_of(cell)).values()), np.nan)
