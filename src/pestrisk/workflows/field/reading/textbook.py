"""A life table as textbooks lay it out, made into one with a cohort, a stage and a fate on every row."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from pestrisk.feedback import InputError, note, some_of
from pestrisk.io.named_columns import FLAG
from pestrisk.io.plain_cells import (
    filled_down,
    keep_rows,
    refuse_merged,
    section_of_each,
    with_cells,
    with_column,
)
from pestrisk.io.spellings import StoredNumber
from pestrisk.io.tables import Table
from pestrisk.io.totals import is_total, skipping, without_totals
from pestrisk.workflows.field.reading.column_roles import SURVIVED, Columns, ask_for_deaths, free_numbers
from pestrisk.workflows.field.reading.sums import (
    UNSPECIFIED,
    stage_rows,
    without_summing_stages,
    without_sums,
)
from pestrisk.workflows.field.reading.words import folded, is_adult, is_survival, names_in
from pestrisk.workflows.field.statistics.marginals import ADULT

_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
_OF_ONE_SEX = re.compile(r"(normal|adult)?(fe)?males?.*")
_SEX_RATIO = re.compile(r"(?i)sex\b")
_GENERATION = re.compile(r"generations?(totals?|mortality|survival)?|egg(to|-|–)adult|generaci[oó]n|geração")


def spelt_out(table: Table, columns: Columns, name: str, stages: list[str]) -> tuple[Table, Columns]:
    """`name` is that of the cohort, if no column gives one. `stages` are those that the user listed."""
    refuse_merged(table, [*columns.causes, *(at for role, at in columns.roles.items() if role == "count")])
    table = _with_whole_counts(table, columns)
    heads = [row[0] if not any(row[1:]) else "" for row in table.rows]
    # A row of one cell names a cohort if the rows below it name their own stages.
    if (
        "cohort" not in columns.roles
        and heads[0]
        and len(table) > 1
        and table.rows[1][0]
        and "stage" in columns.roles
    ):
        cohorts = [name for name, head in zip(section_of_each(heads), heads, strict=True) if not head]
        table, columns = _with_role(
            keep_rows(table, [not head for head in heads]), columns, "cohort", cohorts
        )
    if {"entering", "count"} <= columns.roles.keys():
        _check_alive_before_deaths(table, columns.roles["entering"], columns.roles["count"])
        if "fate" not in columns.roles and "stage" in columns.roles and not columns.causes:
            table, columns = _with_indented_causes(table, columns)
    table = _with_labels(table, columns)
    if "cohort" not in columns.roles:
        cohorts = [" ".join(filter(None, (row[at] for at in columns.groups))) or name for row in table.rows]
        source = ", ".join(f"'{table.columns[at]}'" for at in columns.groups)
        told = f"tells cohorts apart by {source}" if source else f"is one cohort, '{name}'"
        note(f"{table.path.name}: has no column 'cohort', so {told}.")
        table, columns = _with_role(table, columns, "cohort", cohorts)
    roles = columns.roles
    if "stage" in roles and (columns.causes or "count" in roles):
        table = without_summing_stages(table, columns)
    if "entering" in roles and not columns.causes:
        if "fate" not in roles and free_numbers(table, columns) and "count" not in roles:
            raise ask_for_deaths(table)
        for role in ("fate", "count") if "fate" not in roles else ():
            if role not in columns.roles:
                table, columns = _with_role(table, columns, role, [""] * len(table))
        if "count" in columns.roles:
            table = _up_to_adults(table, columns.roles, stages)
    if {"fate", "count"} <= columns.roles.keys():
        table = without_sums(table, columns.roles)
        if "entering" in roles:
            table = _with_unspecified_deaths(table, columns.roles)
    return table, columns


def _with_role(table: Table, columns: Columns, role: str, cells: list[str]) -> tuple[Table, Columns]:
    return with_column(table, role, cells), replace(columns, roles=columns.roles | {role: len(table.columns)})


def _with_whole_counts(table: Table, columns: Columns) -> Table:
    """Among whole numbers, 1,000 and 1.000 are a thousand."""
    counts = [columns.roles[role] for role in ("count", "entering", SURVIVED) if role in columns.roles]
    for column in (*counts, *columns.causes):
        cells = [row[column] for row in table.rows]
        grouped = {
            cell for cell in cells if _THOUSANDS.fullmatch(cell) and not isinstance(cell, StoredNumber)
        }
        rest = set(table.texts(column)) - grouped - {""}
        if grouped and rest and all(map(str.isdecimal, rest)):
            note(f"{table.path.name}: read '{min(grouped)}' as a whole number, and others like it.")
            table = with_cells(
                table, column, [re.sub("[.,]", "", cell) if cell in grouped else cell for cell in cells]
            )
    return table


def _check_alive_before_deaths(table: Table, entering: int, count: int) -> None:
    """Varley and Gradwell's rows give the number killed, and then the number left alive."""
    alive, killed = (table.numbers(column, strict=False) for column in (entering, count))
    lost = alive[:-1] - alive[1:]
    if ((lost == killed[1:]) & (lost > 0)).sum() > max((lost == killed[:-1]).sum(), 1):
        raise InputError(
            f"{table.place()}: '{table.columns[entering]}' is what is left after each row's "
            f"'{table.columns[count]}'. If those died in the stage before, add {FLAG} "
            f'"unused={count + 1}". Otherwise give each row the number alive before its deaths.'
        )


def _with_indented_causes(table: Table, columns: Columns) -> tuple[Table, Columns]:
    """Causes may stand below their stage in its column, each with a dx and no lx."""
    labels, alive, dead = (table.texts(columns.roles[role]) for role in ("stage", "entering", "count"))
    causes = [
        label if dx and not (lx or is_total(label) or _GENERATION.fullmatch(folded(label))) else ""
        for label, lx, dx in zip(labels, alive, dead, strict=True)
    ]
    if causes[0] or not any(causes) or SURVIVED in columns.roles:
        return table, columns
    note(f"{table.path.name}: rows with deaths and none entering are taken as causes in the stage above.")
    stages = ["" if cause else label for cause, label in zip(causes, labels, strict=True)]
    return _with_role(with_cells(table, columns.roles["stage"], stages), columns, "fate", causes)


def _with_labels(table: Table, columns: Columns) -> Table:
    """Without the totals of cohorts and generations, and with the labels that were named once."""
    roles = columns.roles
    outer = {*columns.groups, *(roles[role] for role in ("treatment", "year", "stage") if role in roles)}
    if {"stage", "fate", "entering"} <= roles.keys():
        table = _with_further_causes(table, roles)
    if "stage" in roles:
        stages = enumerate(table.texts(roles["stage"]))
        table = skipping(table, {row: cell for row, cell in stages if _GENERATION.fullmatch(folded(cell))})
    # A treatment called "all" or "combined" may be a real one.
    names = outer - {roles.get("treatment")}
    table = without_totals(table, names, others=[roles[role] for role in ("fate",) if role in roles])
    # An insect without a stage is one that did not die, and a stage has only one row of `died_` columns.
    by_row = [] if {"fate", "count"} <= roles.keys() else [roles.get("stage")]
    table = filled_down(table, outer - {*by_row})
    if not by_row:
        labels = enumerate(zip(table.texts(roles["stage"]), table.texts(roles["fate"]), strict=True))
        table = skipping(table, {row: fate for row, (stage, fate) in labels if not stage and is_total(fate)})
    return table


def _with_further_causes(table: Table, roles: dict[str, int]) -> Table:
    """A further cause of the stage above has no lx, or as its lx those that the cause before it left."""
    stages, cells = ([row[roles[role]] for row in table.rows] for role in ("stage", "entering"))
    # Rows at the foot may hold "200%", and are left out later.
    entering, given = table.numbers(roles["entering"], strict=False), table.texts(roles["entering"])
    left = entering - (table.numbers(roles["count"], strict=False) if "count" in roles else np.nan)
    for row in range(1, len(table)):
        goes_on = entering[row] == left[row - 1] < entering[row - 1] and stages[row] in ("", stages[row - 1])
        if not given[row] or (goes_on and not is_adult(stages[row - 1])):
            stages[row], cells[row] = stages[row] or stages[row - 1], ""
    return with_cells(with_cells(table, roles["stage"], stages), roles["entering"], cells)


def _up_to_adults(table: Table, roles: dict[str, int], stages: list[str]) -> Table:
    """Textbooks go on past emergence, with "deaths" from the sex ratio and rows of females and eggs."""
    fates, counts = (names_in(table, roles[role]) for role in ("fate", "count"))
    seen, emerged, left, kept = defaultdict[str, set[str]](set), dict[str, str](), list[str](), list[bool]()
    listed = set(map(folded, stages))
    # Whatever they are called, those "killed" by the sex ratio are adults.
    labels = table.texts(roles["stage"])
    sexed = {stage for stage, fate in zip(labels, fates, strict=True) if _SEX_RATIO.match(fate)}
    others = {stage for stage, fate in zip(labels, fates, strict=True) if not _SEX_RATIO.match(fate)}
    adults = {stage for stage in sexed - others if not _OF_ONE_SEX.fullmatch(folded(stage))}
    table = with_cells(
        table,
        roles["stage"],
        [ADULT if row[roles["stage"]] in adults else row[roles["stage"]] for row in table.rows],
    )
    for at, row in enumerate(table.rows):
        cohort, stage = folded(row[roles["cohort"]]), row[roles["stage"]]
        name, of_one_sex = folded(stage), bool(_OF_ONE_SEX.fullmatch(folded(stage)))
        if (is_adult(stage) or of_one_sex) and seen[cohort]:
            emerged.setdefault(cohort, "" if of_one_sex else name)
        after = emerged.get(cohort, name) != name and name not in listed
        if after and name in seen[cohort]:
            raise InputError(
                f"{table.place(at)}: '{stage}' comes again after the adults, so another life table seems to "
                "start. Name each in a column 'cohort'."
            )
        seen[cohort] |= set() if after else {name}
        kept.append(not (after and stage))
        if after or (is_adult(stage) and (fates[at] or counts[at]) and not is_survival(fates[at])):
            left.append(f"'{fates[at] or stage}'")
            fates[at] = counts[at] = ""
    if left:
        note(
            f"{table.path.name}: the life table ends as adults emerge, so what follows is left out: "
            f"{some_of(list(dict.fromkeys(left)))}. Use the columns 'longevity' and 'female_ratio' for that."
        )
    for role, cells in (("fate", fates), ("count", counts)):
        pairs = zip(cells, table.rows, strict=True)
        table = with_cells(table, roles[role], [cell and row[roles[role]] for cell, row in pairs])
    return keep_rows(table, kept)


def _with_unspecified_deaths(table: Table, roles: dict[str, int]) -> Table:
    """A stage without causes lost its dx, or else those that did not enter the next."""
    fates, counts = ([row[roles[role]] for row in table.rows] for role in ("fate", "count"))
    named, deaths = names_in(table, roles["fate"]), table.numbers(roles["count"])
    entering, cohorts = table.numbers(roles["entering"]), table.texts(roles["cohort"])
    survived = table.numbers(roles[SURVIVED]) if SURVIVED in roles else entering * np.nan
    for row, *others in stage_rows(table, roles):
        stage = table.rows[row][roles["stage"]]
        if others or (named[row] and deaths[row] >= 0) or is_adult(stage) or np.isnan(entering[row]):
            continue
        if np.isnan(lost := deaths[row]):
            follows = row + 1 < len(table) and folded(cohorts[row + 1]) == folded(cohorts[row])
            left = survived[row] if survived[row] >= 0 or not follows else entering[row + 1]
            if not (lost := entering[row] - left) >= 0:
                raise InputError(
                    f"{table.place(row)}: does not show how many died in '{stage}'. Give their number, or "
                    "follow it with a row for those that entered the next stage or became adults."
                )
            counts[row] = f"{lost:.10g}"
            note(f"{table.path.name}: a stage without deaths is taken to have lost those that did not go on.")
        fates[row] = named[row] or UNSPECIFIED
    return with_cells(with_cells(table, roles["fate"], fates), roles["count"], counts)
