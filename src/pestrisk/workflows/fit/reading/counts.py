"""The tidy table's counts: a row for each check, or for each insect and stage.

Without a column `count`, each row is one insect; if its days are then headed `days`, the user must add
--columns day=days. `started` may stand in for rows of deaths. A batch in which all died, and a barren female,
need a count of 0. `sex` on the last immature stage gives the female ratio.
"""

from math import nan

import pandas as pd

from pestrisk.feedback import note
from pestrisk.workflows.fit.reading.labels import SUMMARIES, mark_of
from pestrisk.workflows.fit.reading.means import mean_rows
from pestrisk.workflows.fit.reading.sheet import Sheet, marked_numbers, note_unused
from pestrisk.workflows.fit.stage_names import ADULT, FORM, OVIPOSITION


def count_rows(sheet: Sheet, shares: str | None) -> pd.DataFrame:
    """Its rows without a day may hold means."""
    table, title, rows, columns = sheet
    days, marks = marked_numbers(table, "day")
    rows = rows.join(table.frame("previous_day", "count", "mother")).assign(day=days)
    if "stage" not in table:
        rows["stage"] = title.stage
    means = {at: each for at, each in columns.items() if each.measure in ("started", *SUMMARIES)}
    for at, meaning in means.items():
        if meaning.measure == "started":
            rows["started"] = table.numbers(at, FORM.roles["started"])
        else:
            table.refuse(
                days.notna() & (table.texts(at) != ""), "is a mean beside a day. Give each its own row.", at
            )
    unused = [table.headings[at] for at in columns if at not in means]
    note_unused(table, unused)
    # Insects with a row each share days. Rows that never do are checks, with their counts somewhere.
    if unused and "insect" not in table and not rows.duplicated().any():
        table.require("count")
    events = table.get("event")
    marks = marks.where(marks != "", events.map(mark_of)).replace("lost", "alive")
    events = marks.where(marks != "", events).replace("", "finished")
    laid = (events == "eggs") | (rows.stage == OVIPOSITION)
    has_count = rows.get("count", days * nan).notna()
    for wrong, cause in (
        (~events.isin(FORM.roles["event"].words), "the event must be one of finished, died, alive and eggs."),
        (
            (rows.sex == "") & (table.get("sex") != ""),
            "the sex must be female, male or empty. Correct it.",
        ),
        (days.isna() & has_count, "has a count and no day. Give the day of the check."),
        (laid & ~rows.stage.isin([ADULT, OVIPOSITION]), "only adults lay eggs. Make the stage 'adult'."),
        (laid & days.notna() & ~has_count, "has no count of eggs. Give it, even if it is 0."),
    ):
        table.refuse(wrong, cause)
    rows = rows.assign(event=events.mask(laid, "eggs"), stage=rows.stage.mask(laid, OVIPOSITION))
    counted = days.notna() | (events == "died")
    others = Sheet(table.keep(~counted), title, sheet.rows[~counted], means)
    rows = pd.concat([rows[counted], mean_rows(others, shares)])
    if empty := len(table) - rows.index.nunique():
        note(f"{table.name}: left out {empty} rows with neither a day nor a mean.")
    return rows
