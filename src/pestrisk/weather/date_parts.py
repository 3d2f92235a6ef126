"""Columns of years, months and days, told by their numbers where their headings are not known."""

from itertools import product

import numpy as np

from pestrisk.io.tables import Table
from pestrisk.simd.arrays import Array
from pestrisk.weather.columns import first_cells

PARTS = ("year", "month", "day")


def unnamed_parts(table: Table) -> tuple[int, int, int] | None:
    """Three neighbours that hold them, in this order or the reverse."""
    whole = (at for at in range(len(table.columns)) if all(map(str.isdecimal, first_cells(table, at))))
    numbers = {at: table.numbers(at, strict=False) for at in whole if first_cells(table, at)}
    for month, step in product(numbers, (1, -1)):
        found = month - step, month, month + step
        if {*found} <= {*numbers} and _run_as_a_calendar(*(numbers[at] for at in found)):
            return found
    return None


def _run_as_a_calendar(years: Array, months: Array, days: Array) -> bool:
    outside = (years < 1600) | (years > 2400) | (months < 1) | (months > 12) | (days < 1) | (days > 31)
    if outside.any() or not (days > 12).any():
        return False
    year_steps, month_steps, day_steps = np.abs(np.diff([years, months, days]))
    # Not so the rainy days of each month.
    counts_days = (day_steps == 1).sum() > 0.8 * (day_steps > 0).sum()
    # A typical year takes each month from another year, and the year of a record changes daily.
    counts_years = 2 * (month_steps[year_steps > 0] > 1).sum() >= (year_steps > 0).sum()
    return bool(counts_days and counts_years)
