"""The rows of a field table that sum the deaths of others, told by their labels and their numbers."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from pestrisk.feedback import InputError, note
from pestrisk.io.tables import Table, plain_name
from pestrisk.io.totals import is_total, mentions_total, skipping, sums_neighbours
from pestrisk.workflows.field.reading.column_roles import Columns
from pestrisk.workflows.field.reading.words import folded, is_survival, names_in

UNSPECIFIED = "unspecified"
_ENTERING = re.compile(r"(number|no|n)?(entering|entered|initial|marked|started|exposed|lx)(number)?")


def stage_rows(table: Table, roles: dict[str, int]) -> list[list[int]]:
    rows = defaultdict(list)
    for at, row in enumerate(table.rows):
        rows[folded(row[roles["cohort"]]), folded(row[roles["stage"]])].append(at)
    return list(rows.values())


def without_summing_stages(table: Table, columns: Columns) -> Table:
    """ "Total larvae" is no stage where it sums the instars beside it."""
    labels, groups = table.texts(columns.roles["stage"]), stage_rows(table, columns.roles)
    if not any(map(mentions_total, set(labels))):
        return table
    deaths = np.nansum([table.numbers(at) for at in columns.causes or [columns.roles["count"]]], 0)
    if "fate" in columns.roles:
        fates = names_in(table, columns.roles["fate"])
        for rows in groups:
            causes = [row for row in rows if fates[row] and not is_total(fates[row])]
            deaths[[row for row in rows if causes and (row not in causes or is_survival(fates[row]))]] = 0
    sums = [deaths[rows].sum() for rows in groups]
    summing = [
        rows
        for at, rows in enumerate(groups)
        if mentions_total(labels[rows[0]]) and sums_neighbours(sums, at)
    ]
    return skipping(table, {row: labels[row] for rows in summing for row in rows})


def without_sums(table: Table, roles: dict[str, int]) -> Table:
    """A stage's row "Total", or one without a cause, must add up to be left out."""
    fates, counts = names_in(table, roles["fate"]), table.numbers(roles["count"])
    totals, always_sums = dict[int, str](), defaultdict[str, list[bool]](list)
    table.refuse(
        np.array([bool(_ENTERING.fullmatch(plain_name(fate))) for fate in fates]),
        "those that entered a stage are no cause of death. Give them in a column 'entering'.",
    )
    cohorts = np.array(table.texts(roles["cohort"]))
    fated = np.array([bool(fate) and not mentions_total(fate) for fate in fates])
    dead = fated & ~np.array(list(map(is_survival, fates)))
    for rows in stage_rows(table, roles):
        causes = [row for row in rows if fates[row] and not is_total(fates[row])]
        for row in sorted(rows, key=lambda row: row not in causes):
            others = [each for each in causes if each != row and each not in totals]
            deaths = [counts[each] for each in others if not is_survival(fates[each])]
            if row in causes and not mentions_total(fates[row]):
                if np.count_nonzero(deaths) > 1 and not is_survival(fates[row]):
                    always_sums[fates[row]].append(counts[row] == sum(deaths))
                continue
            around = sorted([*others, row])
            adds_up = counts[row] in (np.nansum(deaths), np.nansum(counts[others]))
            if row not in causes:
                own = cohorts == cohorts[row]
                adds_up = adds_up or counts[row] in (np.nansum(counts[own & kind]) for kind in (dead, fated))
            if others and (adds_up or sums_neighbours(counts[around].tolist(), around.index(row))):
                totals[row] = fates[row]
            elif row not in causes and deaths and counts[row] > 0:
                raise InputError(
                    f"{table.place(row)}: the total is {counts[row]:g}, and the stage's causes add up to "
                    f"{np.nansum(deaths):g}. Correct it, name its cause, or add a cause 'unknown'."
                )
            elif row not in causes and others and not counts[row] > 0:
                totals[row] = fates[row]
    for cause, sums in always_sums.items():
        if len(sums) > 2 and all(sums):
            raise InputError(
                f"{table.place(fates.index(cause))}: '{cause}' is the sum of the other causes in every "
                "stage, so seems to be no cause. Call it 'Total', or remove its rows."
            )
    # A stage's numbers may stand on the row of its total alone.
    rows_of = {row: rows for rows in stage_rows(table, roles) for row in rows}
    cells = [row.copy() for row in table.rows]
    for total in totals:
        heir = cells[next(row for row in rows_of[total] if row not in totals)]
        for column in {*roles.values()} - {roles["fate"], roles["count"]}:
            heir[column] = heir[column] or cells[total][column]
    for row, fate in enumerate(fates):
        if is_total(fate) and row not in totals:
            note(f"{table.path.name}: a '{fate}' without causes counts as deaths of cause '{UNSPECIFIED}'.")
            cells[row][roles["fate"]] = UNSPECIFIED
    return skipping(replace(table, rows=cells), totals)
