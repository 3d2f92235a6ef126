"""What printed life tables leave unsaid, or say twice.

`given` are the roles of fates and counts that a table came with.
"""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pestrisk.feedback import InputError, note, some_of
from pestrisk.io.table import Table, is_total, without_totals
from pestrisk.workflows.field.names import folded
from pestrisk.workflows.field.reading.words import SURVIVED, means
from pestrisk.workflows.field.statistics.marginals import ADULT


def up_to_adults(table: Table, given: set[str], stages: Sequence[str]) -> Table:
    """With a stage on every row, one name for adults, and no rows after them but those of `stages`."""
    cohort = table["cohort"]
    stage = table["stage"]
    fate = table["fate"]
    if given == {"fate"}:
        # An insect that did not die has no stage at death, or no cause: either may say so for both.
        stage = stage.mask(means(stage.where(stage != "", fate), SURVIVED, "adult"), ADULT)
    elif "fate" in given:
        stage = stage.mask(stage == "").groupby(cohort).ffill().fillna("")
    adult = means(stage, "adult") | means(fate, "sex_ratio")
    table = table.with_cells("stage", stage.mask(adult, ADULT))
    later = (adult | means(stage, "one_sex")).groupby(cohort).cummax() & ~adult & ("entering" in given)
    # A stage that comes again starts another life table, which is refused for want of a name.
    later &= ~stage.map(folded).isin(list(map(folded, [*stages, *stage[~later].unique()])))
    if later.any():
        note(f"{table.name}: ends at the adults, so left out {some_of([*stage[later].unique()])}.")
    return table.keep(~later)


def without_sums(table: Table, given: set[str]) -> Table:
    """Without the rows that sum others. In a textbook, a stage's row without a cause is one of them."""
    stage = table["stage"]
    fate = table["fate"]
    table.refuse(means(fate, "entering"), "is no cause of death. Give it a column 'entering'.", "fate")
    stages = [table["cohort"], stage]
    bare = fate.map(is_total).notna() | (fate == "") & ("entering" in given)
    lived = means(fate, SURVIVED, "adult")
    sums = bare & (~bare & ~lived).groupby(stages).transform("any")
    sums |= means(stage, "subtotal", "generation") | means(fate, "subtotal") & ~lived
    # What is known of a stage may stand on the row of its sum alone.
    filled = replace(table, cells=table.cells.mask(table.cells == "").groupby(stages).ffill().fillna(""))
    filled = filled.with_cells("count", table.cells[table.position("count")])
    table = filled.with_cells("fate", fate.mask(bare, "").mask(sums, "Total"))
    return without_totals(table, ["cohort", "stage", "fate"], ["count"])


def with_every_loss(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The rows of a table that says how many entered, with each stage's deaths and none of the adults'."""
    stages = rows.groupby(["cohort", "stage"])
    adult = rows.stage == ADULT
    lost = rows.entering - rows.survived.fillna(rows.groupby("cohort").entering.shift(-1))
    # Varley and Gradwell's rows give the number killed, and then the number left alive.
    shifted = ((lost == rows.deaths.shift(-1)) & (lost != rows.deaths))[lost > 0]
    if shifted.sum() > max(len(shifted) / 2, 1):
        raise InputError(
            f"{table.place()}: {table.heading('entering')} is what is left after each row's deaths. If those "
            "died in the stage before, add --columns count=none. If not, give the number alive before them."
        )
    died = adult & (rows.fate != SURVIVED)
    if rows.deaths[died].any():
        note(f"{table.name}: the life table ends as adults emerge, so their deaths are left out.")
    # A further cause may have as its lx those that the causes before it left.
    first = stages.entering.transform("first")
    goes_on = rows.entering + stages.deaths.cumsum() - rows.deaths == first
    return rows.assign(
        entering=rows.entering.mask(goes_on, first),
        # A stage whose only row has no deaths lost those that did not go on.
        deaths=rows.deaths.fillna(lost.where(stages.fate.transform("size") == 1)).mask(died),
        fate=rows.fate.replace("", "unspecified").mask(died, ""),
    )
