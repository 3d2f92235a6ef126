"""A row for each insect with the dates on which its stages began, reshaped to one with their days."""

from itertools import pairwise

import pandas as pd

from pestrisk.io.table import DateOrder, Table, melted
from pestrisk.workflows.fit.reading.labels import DAYS, Meaning, mark_of
from pestrisk.workflows.fit.reading.sheet import Sheet
from pestrisk.workflows.fit.stage_names import FORM


def date_roles(table: Table) -> list[str]:
    """Those that it has, in the order of life. Small numbers under such headings may be counts."""
    roles = [
        role
        for role, each in FORM.roles.items()
        if each.kind == "date"
        and role in table
        and not table.numbers(role, FORM.roles[DAYS], strict=False).min() < 10_000
    ]
    return roles if len(roles) > 1 else []


def with_days(sheet: Sheet, roles: list[str], order: DateOrder | None) -> Sheet:
    """Each stage's days take the place of the date that ends it, and of any that were typed."""
    table, _, _, columns = sheet
    del columns[table.position(roles[0])]  # The first date ends no stage.
    # As one column, any date settles the order of day and month for all.
    long = melted(table, list(map(table.position, roles)), "milestone", "date")
    long = long.with_cells("date", ("" if mark_of(cell) else cell for cell in long["date"]))
    dates = pd.DataFrame(
        long.dates("date", order).to_numpy().reshape(len(table), -1), table.cells.index, roles
    )
    for start, end in pairwise(roles):
        if stages := FORM.extra["spans"].get(f"{start} {end}"):
            days = (dates[end] - dates[start]) / pd.Timedelta(days=1)
            cells = table.texts(end)
            table.refuse(days < 0, f"comes before the date of '{start}'. Correct it.", end)
            cells = days.map("{:.4f}".format).where(days.notna(), cells.where(dates[end].isna(), ""))
            if "died" in roles and end != "died":
                # It died in this stage if its death is the only later date.
                later = dates.loc[:, end:].notna()
                cells = cells.mask(dates[start].notna() & later.died & (later.sum(axis=1) == 1), "dead")
            table = table.with_cells(end, cells)
            columns = {
                at: each
                for at, each in columns.items()
                if each.stage not in stages or each.measure not in ("", DAYS)
            }
            columns[table.position(end)] = Meaning(stages[0], DAYS)
    return sheet._replace(table=table, columns=columns)
