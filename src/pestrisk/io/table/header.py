"""Which of a table's first rows are its header, and which column has which role.

Headings match whole, whatever their case, accents, punctuation and units. Where two columns could each have a
role, the user must choose.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from pestrisk.feedback import InputError
from pestrisk.io.names import plain_name
from pestrisk.io.table.cells import is_missing, is_value, number_readings, without_units
from pestrisk.io.table.forms import NO_COLUMN, Form

Cells = Sequence[str]


def filled_width(row: Cells) -> int:
    return max((at + 1 for at, cell in enumerate(row) if cell), default=0)


def is_wordy(row: Cells) -> bool:
    return not any(map(is_value, row))


def usual_width(rows: Sequence[Cells]) -> int:
    """That of the last rows of data."""
    data = [row for row in rows[-200:] if not is_wordy(row)] or rows
    return Counter(map(filled_width, reversed(data[-40:]))).most_common(1)[0][0]


def named_header(rows: Sequence[Cells], form: Form, named: Mapping[str, str]) -> int | None:
    """The last row of words that names two roles, as a preamble may name some too; or a lone column's.

    Failing that, the first in which numbers head columns, as days or temperatures across do.
    """
    width = usual_width(rows)
    given = {plain_name(name): role for role, name in named.items()}

    def role(cell: str) -> str | None:
        if found := given.get(plain_name(cell)) or given.get(plain_name(without_units(cell))):
            return found
        best = form.role_of(cell)
        # Stages and causes are also the cells of rows, so together they count once.
        return best and ("many" if form.roles[best[1]].many else best[1])

    wordy = [is_wordy(row) for row in rows]
    end = max((at for at in range(len(rows)) if not wordy[at]), default=len(rows))
    roles = {at: {*map(role, rows[at])} - {None} for at in range(end) if wordy[at]}
    least = min(2, max(map(filled_width, rows)))
    heads = [at for at, found in roles.items() if len(found) >= least]
    # R leaves its row names without a heading.
    wide = [at for at in heads if filled_width(rows[at]) >= width - 1]
    across = (at for at in range(end) if not wordy[at] and _heads_with_numbers(rows[at], width, form))
    if not wide and (first := next(across, None)) is not None:
        return first
    if not (heads := wide or heads):
        # In a table of words, a title's year may be the only number.
        below = named_header(rows[end + 1 :], form, named) if end + 1 < len(rows) / 2 else None
        return None if below is None else end + 1 + below
    # Where the data are words, their rows may name roles too.
    if 2 * sum(wordy[heads[0] :]) > len(rows) - heads[0] + 2:
        return max(heads, key=lambda at: len(roles[at]))
    # Files joined end to end repeat their header.
    return next(at for at in heads if roles[at] == roles[heads[-1]])


def _heads_with_numbers(row: Cells, width: int, form: Form) -> bool:
    labels = [best[1] for cell in row if not is_value(cell) and (best := form.role_of(cell))]
    is_labelled = not row[0] or any(not form.roles[role].many for role in labels)
    return is_labelled and filled_width(row) >= width and _are_across(row, form)


def _are_across(row: Cells, form: Form) -> bool:
    """Whether its numbers have a role as headings, and rise or fall. They may start again further right."""
    values = list(filter(is_value, row))
    numbers = [min(number_readings(cell).values(), default=0) for cell in values]
    order = list(dict.fromkeys(numbers))
    is_ordered = sorted(order) in (order, order[::-1]) and numbers == order * (
        len(numbers) // max(len(order), 1)
    )
    return len(order) > 1 and is_ordered and all(map(form.role_of, values))


def unnamed_header(rows: Sequence[Cells]) -> tuple[int, bool]:
    """Where a table without known headings starts, and whether a row of words heads it there."""
    width = usual_width(rows)
    wide = [at for at, row in enumerate(rows) if 2 * filled_width(row) > width]
    data = next((at for at in wide if 2 * sum(map(is_value, rows[at])) >= sum(map(bool, rows[at]))), wide[-1])
    worded = [at for at in wide if at < data and is_wordy(rows[at]) and not all(map(is_missing, rows[at]))]
    if heads := [at for at in worded if filled_width(rows[at]) >= width - 1]:
        # Rows of words that follow the header hold its units, or are data.
        return next(
            at for at in reversed(heads) if at - 1 not in heads or filled_width(rows[at - 1]) != width
        ), True
    # A first row with gaps is data, not a title.
    return next(at for at, row in enumerate(rows) if at in wide or is_value(row[0])), False


def _are_units(row: Cells) -> bool:
    return any(cell.startswith(("(", "[", "°", "º", "%", "yy", "YY", "dd", "DD", "hh")) for cell in row)


def header_block(
    rows: Sequence[Cells], at: int, form: Form, is_spaced: bool
) -> tuple[list[str], list[str], int]:
    """Each column's heading, with any units below it; what spans it from above; and the first row of data."""
    header = [" ".join(cell.split()) for cell in rows[at]]
    data = at + 1
    upper = rows[at - 1] if at and is_wordy(rows[at - 1]) and any(rows[at - 1][1:]) else []
    # Spaces cut a title into words.
    upper = [] if is_spaced else upper[: max(len(header), usual_width(rows))]
    while data < min(at + 4, len(rows) - 1) and _continues(header, rows[data], rows[data + 1 :], form):
        lower = [" ".join(cell.split()) for cell in rows[data]]
        if any(cell and not over for over, cell in zip_longest(header[1:], lower[1:])):
            upper = header
            header = lower
        else:
            header = [_with_unit(*pair) for pair in zip_longest(header, lower, fillvalue="")]
        data += 1
    headings, above, spanning = [], [], ""
    for own, over in zip_longest(header, upper, fillvalue=""):
        spanning = over or spanning
        headings.append(own or over)
        above.append("" if spanning == headings[-1] else spanning)
    return headings, above, data


def _continues(header: Cells, row: Cells, below: Sequence[Cells], form: Form) -> bool:
    """Whether a row has words, or the numbers of instars, wherever the rows below have values."""
    values = {at for each in below[:20] for at, cell in enumerate(each) if is_value(cell)}
    own = [cell for at, cell in enumerate(row) if at in values and not is_missing(cell)]
    if not is_wordy(row):
        is_spanned = any(cell and not over for over, cell in zip_longest(header, row))
        return is_spanned and row[0] in ("", header[0]) and _are_across(row, form)
    for at, (over, cell) in enumerate(zip(header, row, strict=False)):
        # A label of its own, in a column of labels, makes it data.
        is_heading = is_missing(cell) or over in ("", cell) or _are_units([cell]) or form.role_of(cell)
        if at not in values and (
            not is_heading or (cell and any(cell in each[at : at + 1] for each in below[:20]))
        ):
            return False
    # A word that starts with a digit is a value in a spelling of its own, such as 37°26′N.
    return bool(own) and any(row[1:]) and not any(cell[0].isdigit() and "°C" not in cell for cell in own[:1])


def _with_unit(heading: str, unit: str) -> str:
    unit = unit.strip("()[]")
    return heading if is_missing(unit) or unit == heading else f"{heading} ({unit})".strip()


def named_column(headings: Cells, name: str) -> int | None:
    """The column that a user means by a heading, or by a number from 1."""
    for spelling in (str, plain_name, lambda heading: plain_name(without_units(heading))):
        found = [
            at for at, heading in enumerate(headings) if spelling(heading) in (name, plain_name(name) or name)
        ]
        if len(found) == 1:
            return found[0]
    return int(name) - 1 if name.isdecimal() and 1 <= int(name) <= len(headings) else None


def match_roles(headings: Cells, above: Cells, form: Form, named: Mapping[str, str]) -> dict[str, list[int]]:
    """Each role's best columns: as the user names them, if they are there, or else by the form."""
    chosen = {role: named_column(headings, name) for role, name in named.items() if name.lower() != NO_COLUMN}
    taken = [at for at in chosen.values() if at is not None]
    if twice := next((at + 1 for at in taken if taken.count(at) > 1), None):
        raise InputError(f"{form.flag}: gives column {twice} two roles. Keep one.")
    ranked = defaultdict(list)
    for at, pair in enumerate(zip(headings, above, strict=True)):
        if at not in taken and (best := form.role_of(*pair)) and best[1] not in named:
            ranked[best[1]].append((best[0], at))
    roles = {
        role: [at for rank, at in found if rank == min(found)[0] or form.roles[role].many]
        for role, found in ranked.items()
    }
    return roles | {role: [at] for role, at in chosen.items() if at is not None}
