"""From a file to its tables."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, chain, islice
from pathlib import Path

import pandas as pd

from pestrisk.feedback import InputError, note, remark, require_at_most, some_of
from pestrisk.io.source import Source
from pestrisk.io.table.cells import is_value
from pestrisk.io.table.forms import NO_COLUMN, Columns, Form, Service, parse_columns
from pestrisk.io.table.header import (
    filled_width,
    header_block,
    is_wordy,
    match_roles,
    named_header,
    unnamed_header,
    usual_width,
)
from pestrisk.io.table.rows import (
    SEPARATORS,
    SPACES,
    Row,
    column_starts,
    cut_line,
    split_lines,
    usual_separator,
    workbook_sheets,
)
from pestrisk.io.table.table import Table
from pestrisk.io.text import MAX_BYTES, decode

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
MAX_LINES = 2_000_000
MAX_COLUMNS = 2_000
SAMPLE_LINES = 1_000
SIGNED_LINES = 150
SIGNED_WIDTH = 1_000
WIDE = 30  # columns
_FOOTNOTE = re.compile(r"(?i)[#*†]+(\s|$)|(notes?|sources?|fuente|fonte|quelle)\s*:")
Named = Mapping[str, str]


def read_table(
    source: str | Path | Source, form: Form, columns: Columns = None, service: Service | None = None
) -> Table:
    """The table of a text, or of a workbook's first sheet that has the form's headings.

    `columns` names columns by heading or number, and `role=none` clears a role. `service` is for one that
    another file declares.
    """
    table, *others = read_tables(source, form, _named(columns, form), service)
    if others:
        left = some_of([other.sheet for other in others])
        note(
            f"{table.name}: read the sheet '{table.sheet}', and not {left}. {table.name}#SHEET names another."
        )
    require_named([table])
    return table


def table_of(fields: pd.DataFrame, source: Source, form: Form, columns: Columns = None) -> Table:
    """The table of a vector file's fields."""
    named = _named(columns, form)
    headings = list(fields.columns)
    cells = fields.astype(object).map(lambda cell: "" if pd.isna(cell) is True else str(cell).strip())
    above = [""] * len(headings)
    roles = match_roles(headings, above, form, named)
    frame = cells.astype(object).set_axis(range(len(headings)), axis=1)
    table = Table(source, form, frame, headings, above, roles, named)
    require_named([table])
    return table


def _named(columns: Columns, form: Form, *, is_open: bool = False) -> Named:
    named = parse_columns(columns, None if is_open else [*form.roles, *form.aliases], form.flag)
    return {form.aliases.get(role, role): name for role, name in named.items()}


def read_tables(
    source: str | Path | Source, form: Form, columns: Columns = None, service: Service | None = None
) -> list[Table]:
    """As `read_table`, with every sheet that has the form's headings.

    `columns` may have roles that the form lacks, which are read as text. One holds for the tables that have
    its column: it is for the caller to `require_named`.
    """
    named = _named(columns, form, is_open=True)
    source = Source.parse(source).unpacked(SUFFIXES)
    content = source.read_bytes(MAX_BYTES)
    blank = Table(source, form, service=service or Service(), named=named)
    if (sheets := workbook_sheets(source, content)) is None:
        if source.parts:
            raise InputError(
                f"{source}: is a text file, so it has no sheet '{source.parts[0]}'. Name no sheet."
            )
        return [_text_table(blank, decode(content, source))]
    if source.parts:
        names = [source.choose(list(sheets), "sheet")[0]]
    else:
        samples = {name: [cells for _, cells in rows[:SAMPLE_LINES]] for name, rows in sheets.items()}
        names = [name for name, rows in samples.items() if named_header(rows, form, named) is not None]
        names = names or [name for name, rows in samples.items() if not all(map(is_wordy, rows))]
        if names and (left := [name for name in sheets if name not in names]):
            note(f"{blank.name}: left out the sheets without known headings: {some_of(left)}.")
    blank = replace(blank, source=replace(source, parts=()))
    return [
        _table(_with_service(replace(blank, sheet=name), sheets.get(name, [])), sheets.get(name, []))
        for name in names or [next(iter(sheets), "")]
    ]


def require_named(tables: Sequence[Table]) -> None:
    """Stop if the user named a column that none of these tables has."""
    first = tables[0]
    words = {name for name, role in first.form.roles.items() if role.takes_word}
    named = (role for role, name in first.named.items() if name.lower() != NO_COLUMN and role not in words)
    first.require(*(role for role in named if not any(role in table for table in tables)))


def _text_table(blank: Table, text: str) -> Table:
    require_at_most(
        MAX_LINES, text.count("\n"), "lines", blank.source, "Split it, or keep the rows you need."
    )
    lines = text.replace("\N{NO-BREAK SPACE}", " ").split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE):
        lines[0] = ""
    sample = list(islice(filter(str.strip, lines), SAMPLE_LINES))
    usual = usual_separator(sample[-SIGNED_LINES:])
    blank = _with_service(blank, split_lines(sample[:SIGNED_LINES], usual))
    if widths := blank.service.widths:
        starts = list(accumulate(widths[:-1], initial=0))
        return _table(blank, ((number, cut_line(line, starts)) for number, line in enumerate(lines, 1)))
    headed = (mark for mark in SEPARATORS if _gives_header(blank, sample, mark, usual))
    separator = declared[1] if declared else blank.service.separator or next(headed, usual)
    return _table(replace(blank, separator=separator), split_lines(lines, separator), lines)


def _gives_header(blank: Table, lines: list[str], separator: str, usual: str) -> bool:
    if not any(separator in line for line in lines[-SIGNED_LINES:]):
        return False
    rows = dict(_kept(blank.service, split_lines(lines, separator)))
    cells = list(rows.values())
    if not cells or (at := named_header(cells, blank.form, blank.named)) is None:
        return False
    if filled_width(cells[at]) < 2:
        return False
    # The words of long headings, or of a legend, are no columns.
    if separator == SPACES != usual:
        return usual not in lines[list(rows)[at] - 1] and 0 <= usual_width(cells) - len(cells[at]) <= 1
    return any(len(row) > 1 for row in cells[at + 1 : at + 5] or cells[at:])


def _with_service(blank: Table, rows: Iterable[Row]) -> Table:
    first = [cells for _, cells in islice(rows, SIGNED_LINES) if any(cells)]
    start = "\n".join(_as_line(cells)[:SIGNED_WIDTH] for cells in first)
    for service in () if blank.service.name else blank.form.services:
        found = re.search(service.signature, start, re.MULTILINE | re.IGNORECASE)
        if found and service.width in (None, len(first[0])):
            if service.refusal:
                raise InputError(f"{blank.place()}: is {service.name}, and {service.refusal}.")
            return replace(blank, service=service, facts=found.groupdict())
    return blank


def _as_line(cells: Sequence[str]) -> str:
    return " ".join(" ".join(cells).split())


def _kept(service: Service, rows: Iterable[Row]) -> Iterator[Row]:
    """Without blank rows, rules, Markdown's fences and what the service sets between its rows."""
    for line, cells in rows:
        is_rule = not any(any(map(str.isalnum, cell)) for cell in cells) or cells[0].startswith("```")
        if not is_rule and not (service.name and re.match(service.skip, _as_line(cells))):
            yield line, cells


def _table(blank: Table, rows: Iterable[Row], lines: Sequence[str] = ()) -> Table:
    """`lines` are those of a text."""
    rest = _kept(blank.service, rows)
    if not (sample := list(islice(rest, SAMPLE_LINES))):
        raise InputError(f"{blank.place()}: is empty. Check that it is the right file.")
    cells = [row for _, row in sample]
    widest = max(map(filled_width, cells))
    require_at_most(MAX_COLUMNS, widest, "columns", blank.place(), "Give each record its own row.")
    if blank.service.bare:
        top = 0
        has_header = False
    elif (named := named_header(cells, blank.form, blank.named)) is not None:
        top = named
        has_header = True
    else:
        top, has_header = unnamed_header(cells)
    if has_header:
        headings, above, data = header_block(cells, top, blank.form, blank.separator == SPACES)
        repeats = cells[top:data]
        body: Iterable[Row] = (row for row in chain(sample[data:], rest) if row[1] not in repeats)
        if lines and sample[data:]:
            headings, above, body = _lined_up(
                blank, headings, above, sample[top][0], sample[data:], body, lines
            )
    else:
        headings = list(blank.service.header)
        above = []
        body = chain(sample[top:], rest)
        if headings:
            remark(f"{blank.name}: its columns are read by place, as {blank.service.name} writes them.")
    width = max(len(headings), widest)
    headings, above = ([*names, *[""] * width][:width] for names in (headings, above))
    roles = match_roles(headings, above, blank.form, blank.named)
    table = replace(blank, headings=headings, above=above, roles=roles, preamble=cells[:top])
    return _filled(table, body)


def _lined_up(
    blank: Table,
    headings: list[str],
    above: list[str],
    header_line: int,
    sample: list[Row],
    body: Iterable[Row],
    lines: Sequence[str],
) -> tuple[list[str], list[str], Iterable[Row]]:
    """The headings and rows of a text, where its rows have more or fewer cells than its header."""
    data = [(line, cells) for line, cells in sample if not is_wordy(cells)] or sample
    texts = [lines[line - 1] for line, _ in data]
    has_row_names = all(re.match(r'"|\d+[\s,;]', text) for text in texts)
    if (
        has_row_names
        and {len(cells) for _, cells in data} == {len(headings) + 1}
        and any(c[-1] for _, c in data)
    ):
        return ["", *headings], ["", *above], body  # as R's write.table writes them
    names = list(filter(None, headings))
    if blank.separator == "\t" and len({len(cells) for _, cells in [*data, (0, headings)]}) > 1:
        if all(sum(map(bool, cells)) == len(names) for _, cells in data):
            return names, [], ((line, list(filter(None, cells))) for line, cells in body)  # tabs that align
    elif blank.separator == SPACES and any(len(cells) != len(headings) for _, cells in data):
        starts = column_starts(header := lines[header_line - 1], texts)
        if len(aligned := cut_line(header, starts)) > 1 and match_roles(
            aligned, aligned, blank.form, blank.named
        ):
            return aligned, [], ((line, cut_line(lines[line - 1], starts)) for line, _ in body)
    return headings, above, _unshifted(blank, body, len(headings))


def _unshifted(blank: Table, body: Iterable[Row], width: int) -> Iterator[Row]:
    for line, cells in body:
        # Much longer rows are a series under one heading.
        is_long = width < len(cells) <= 2 * width and any(map(is_value, cells[width:]))
        is_short = blank.separator == SPACES and 1 < len(cells) < width and not is_wordy(cells)
        if (is_long or is_short) and not _is_prose(cells):
            raise InputError(
                f"{blank.place(line)}: has {len(cells)} cells under {width} headings. Part the cells with "
                "tabs or semicolons, put text that holds the separator in quotes, or head every column."
            )
        yield line, cells


def _is_prose(cells: Sequence[str]) -> bool:
    """As a footnote is, which commas or spaces may have cut into cells."""
    first = cells[0]
    if not any(cells[1:]) and (first.startswith(("#", "*")) or (" " in first and not is_value(first))):
        return True
    # Among other cells, #12 is an insect's number.
    return bool(_FOOTNOTE.match(first)) and not any(map(is_value, cells[1:2]))


def _filled(table: Table, body: Iterable[Row]) -> Table:
    width = len(table.headings)
    is_narrowed = table.form.only_roles and table.roles and width > WIDE
    kept = sorted(chain(*table.roles.values())) if is_narrowed else range(width)
    rows: dict[int, list[str]] = {}
    footnotes: list[int] = []
    for line, cells in body:
        is_text = width > 1 and not cells[0][:1].isdigit() and _is_prose(cells)
        if is_text and cells[0].startswith("#"):
            continue
        # Words below a footnote belong to it, unless the data are words too.
        goes_on = footnotes and is_wordy(cells) and not all(map(is_wordy, islice(rows.values(), 2)))
        if is_text or goes_on:
            footnotes.append(line)
        else:
            footnotes.clear()
        rows[line] = [cells[at] if at < len(cells) else "" for at in kept]
    if footnotes:
        remark(f"{table.name}: left out the text below the table, from line {footnotes[0]} on.")
    if len(rows) == len(footnotes):
        raise InputError(f"{table.place()}: has no rows of data. Check that it is the right file.")
    return replace(table, cells=pd.DataFrame(rows.values(), list(rows), kept, object).drop(footnotes))
