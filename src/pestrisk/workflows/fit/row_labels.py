"""Each row's temperature, stage and fate, however a table of experiments gives them."""

import re
from dataclasses import replace

from pestrisk.feedback import InputError, note, some_of
from pestrisk.io.named_columns import FLAG, locate
from pestrisk.io.plain_cells import (
    filled_down,
    has_numbers,
    keep_rows,
    section_of_each,
    with_cells,
    with_column,
)
from pestrisk.io.spellings import plain_name
from pestrisk.io.tables import Table
from pestrisk.io.totals import is_total, skipping, without_totals
from pestrisk.workflows.fit.headings import DEGREES_IN_NAME, Meaning, degrees_in, meaning_of
from pestrisk.workflows.fit.sheets import LABELS, Sheet
from pestrisk.workflows.fit.stage_names import stage_and_sex

_DEGREES_IN_NAME = re.compile(DEGREES_IN_NAME + r"|^t?(\d\d(?:[.,]\d)?)°?$")
_TREATMENTS = re.compile(r"species|especie|host(plant)?|diet|population|strain|biotype|photoperiod")
MOST_KINDS = 10
_ERROR = re.compile(r"[(\[±].*\d.*|")
_YES, _NO = {"yes", "y", "1", "true", "x", "si"}, {"no", "n", "0", "false"}
# By heading, the answers that mean death.
_FATAL = dict.fromkeys(("dead", "died", "death"), _YES) | dict.fromkeys(("survived", "alive", "emerged"), _NO)
_FATAL_TO_ONE = {"survival": _NO, "mortality": _YES}  # in a table of insects, where they are no shares


def label_rows(table: Table, name: str, named: dict[str, int]) -> Sheet:
    """The table with a label on every row, and without totals."""
    columns = locate(table, LABELS if table.has_header else {}, named)
    sheet = Sheet(table, name, columns, frozenset(named))
    _check_one_treatment(sheet)
    if sheet.across():
        return replace(sheet, columns={role: at for role, at in columns.items() if role != "temperature"})
    sheet = _with_sections(sheet)
    # Papers print a mean's n or its error in brackets below it.
    errors = {row: "" for row, cells in enumerate(sheet.table.rows) if all(map(_ERROR.fullmatch, cells))}
    sheet = _with_unheaded_roles(replace(sheet, table=skipping(sheet.table, errors)))
    table, columns = sheet.table, sheet.columns
    if "temperature" in columns:
        table = with_cells(table, columns["temperature"], map(degrees_in, sheet.texts("temperature")))
    labels = [column for role, column in columns.items() if role in LABELS]
    numbers = [columns[role] for role in ("temperature", "day", "insect") if role in columns]
    if "insect" in columns and not has_numbers(sheet.texts("insect")):
        numbers.remove(columns["insect"])
    # A stage's total is a time of its own, "Mean" is a parameter, and "all" may be a sex or the only batch.
    own = ["stage", "parameter", "batch", *["sex"] * ("stage" in columns)]
    kept = [columns[role] for role in own if role in columns]
    table = without_totals(table, [column for column in labels if column not in kept], numbers, kept)
    degrees_given = replace(sheet, table=table).texts("temperature")
    unlabelled = tuple(line for line, cell in zip(table.lines, degrees_given, strict=True) if not cell)
    repeated = [columns[role] for role in ("temperature", "stage", "batch", "parameter") if role in columns]
    sheet = replace(
        sheet, table=filled_down(table, repeated), unlabelled=unlabelled * ("temperature" in columns)
    )
    if "temperature" not in columns and table.has_header and (degrees := _DEGREES_IN_NAME.search(name)):
        sheet = with_label(sheet, "temperature", degrees[1] or degrees[2])
    return _without_summing_groups(sheet) if "temperature" in sheet.columns else sheet


def _check_one_treatment(sheet: Sheet) -> None:
    """Rows of two species or diets would pass for replicates."""
    for column, heading in sheet.headings().items():
        kinds = list({cell.casefold(): cell for cell in sheet.table.texts(column) if cell}.values())
        if len(kinds) > 1 and (treatment := _TREATMENTS.fullmatch(plain_name(heading))):
            found = f"'{heading}' has {some_of(kinds)}"
            if "specie" in treatment[0]:
                raise InputError(
                    f"{sheet.table.place()}: {found}. Keep the rows of one, or pool them with "
                    f'{FLAG} "unused={column + 1}".'
                )
            note(f"{sheet.table.path.name}: {found}, which are pooled. To fit one, keep only its rows.")


def with_label(sheet: Sheet, role: str, label: str) -> Sheet:
    """The sheet with what its name says of all its rows."""
    note(f"{sheet.table.path.name}: has no column '{role}', so the name '{sheet.name}' gives it as {label}.")
    return _with_role(sheet, sheet.table, role, [label] * len(sheet.table))


def _without_summing_groups(sheet: Sheet) -> Sheet:
    """Without a total of batches that are there too, or of the counts of several stages."""
    stages, batches, days = (sheet.texts(role) for role in ("stage", "batch", "day"))
    groups = list(zip(stages, sheet.texts("temperature"), strict=True))
    parted = {group for group, batch in zip(groups, batches, strict=True) if batch and not is_total(batch)}
    totals = {}
    for row, group in enumerate(groups):
        if is_total(batches[row]) and (group in parted or not group[1]):
            totals[row] = batches[row]
        elif is_total(stages[row]) and (not group[1] or ("day" in sheet.columns and not days[row])):
            totals[row] = stages[row]
    return replace(sheet, table=skipping(sheet.table, totals))


def _with_role(sheet: Sheet, table: Table, role: str, cells: list[str]) -> Sheet:
    columns = sheet.columns | {role: len(table.columns)}
    return replace(sheet, table=with_column(table, role, cells), columns=columns)


def _with_unheaded_roles(sheet: Sheet) -> Sheet:
    """A column of "mean" and "SE", or of "yes" and "no" under "Survived", is known by its cells."""
    table, columns = sheet.table, dict(sheet.columns)
    groups = {*zip(sheet.texts("temperature"), sheet.texts("stage"), strict=True)}
    of_insects = "insect" in columns and len(groups) < len(table) / 2
    for column in range(len(table.columns)):
        cells, fatal = table.texts(column), _FATAL.get(plain_name(table.columns[column]))
        if of_insects:
            fatal = fatal or _FATAL_TO_ONE.get(plain_name(table.columns[column]))
        words = {plain_name(cell) for cell in cells} - {""}
        if column in columns.values() or not words or len(words) > MOST_KINDS:
            continue
        meanings = [meaning_of(cell) or Meaning() for cell in set(cells)]
        if "temperature" not in columns and all(
            degrees_in(cell) != cell and cell[-1] in "C℃" for cell in cells if cell
        ):
            columns["temperature"] = column
        elif (
            "parameter" not in columns and "spread" in {each.measure for each in meanings} and len(words) > 1
        ):
            columns["parameter"] = column
        elif (
            fatal and "event" not in columns and words <= _YES | _NO and not {"n", "count"} & _headings(table)
        ):
            table = with_cells(table, column, ["dead" * (plain_name(cell) in fatal) for cell in cells])
            columns["event"] = column
        elif fatal is _YES and "event" not in columns and any(each.stage for each in meanings):
            columns["event"] = column
    return replace(sheet, table=table, columns=columns)


def _headings(table: Table) -> set[str]:
    return set(map(plain_name, table.columns))


def _with_sections(sheet: Sheet) -> Sheet:
    """A row of one cell, such as "25 °C" or "Eggs", labels those below it."""
    table = sheet.table
    heads = [row[0] if not any(row[1:]) else "" for row in table.rows]
    if not heads[0] or len(table.columns) < 2:
        return sheet
    titles = set(filter(None, heads))
    degrees = {title: _DEGREES_IN_NAME.search(title) for title in titles if degrees_in(title) == title}
    if "temperature" not in sheet.columns and all(each and each[1] for each in degrees.values()):
        role = "temperature"
        heads = [found[1] if (found := degrees.get(head)) else head for head in heads]
    elif "stage" not in sheet.columns and all((meaning_of(title) or Meaning()).stage for title in titles):
        role = "stage"
    elif "parameter" not in sheet.columns and "stage" not in sheet.columns and not has_numbers(titles):
        role = "parameter"
    else:
        return sheet
    cells = section_of_each(heads)
    body = [cell for cell, head in zip(cells, heads, strict=True) if not head]
    if role == "stage":
        body = [cell if stage_and_sex(cell)[1] else (meaning_of(cell) or Meaning()).stage for cell in body]
    return _with_role(sheet, keep_rows(table, [not head for head in heads]), role, body)
