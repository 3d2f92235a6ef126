"""Tables with a column for each day, month or hour become tables with a row for each."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pestrisk.climate.names import variable_in
from pestrisk.feedback import InputError, note
from pestrisk.io.layout import cell_kind
from pestrisk.io.rows import MAX_ROWS
from pestrisk.io.spellings import date_readings
from pestrisk.io.tables import Table, plain_name
from pestrisk.weather.columns import HEADINGS, holds_dates
from pestrisk.weather.summary_rows import is_summary
from pestrisk.weather.vocabulary import is_of_other_things, meaning_of

PERIODS = {(1, 12): "month", (1, 24): "hour", (0, 23): "hour"} | {(1, last): "day" for last in range(28, 32)}
_NUMBERED = re.compile(r"(.*?)(?<!\d)(\d\d?)(\D*)")
# What stands beside the number of a period, as in D1, and names no variable.
_PERIOD_WORDS = re.compile(r"|[dhmvx]|day|dia|jour|tag|month|mes|hour|hr|val(ue|or)?|[月日]")
_WORD = re.compile(r"[^\W\d_]+")

Groups = dict[str, dict[int, int]]  # by name and period, the column


def month_named(label: str) -> int:
    """From 1 to 12, or 0."""
    found = date_readings(f"1 {label.strip('. ')} 2001").dmy if label[:1].isalpha() else None
    return found.month if found else 0


def months_of(labels: Sequence[str], place: str) -> dict[str, int]:
    """Each label's month. Twelve names in a language that is not known are told by their order."""
    names = [label for label in dict.fromkeys(labels) if label and not is_summary(label)]
    named = {name: month for name in names if (month := month_named(name))}
    if len(set(named.values())) == 12 or len(names) not in (12, 13) or re.search(r"\d", "".join(names)):
        return named
    shifts = Counter((month - 1 - names.index(name)) % 12 for name, month in named.items())
    shift = next((shift for shift, votes in shifts.most_common(1) if votes > 2), 0)
    months = {name: (at + shift) % 12 + 1 for at, name in enumerate(names[:12])}
    note(f"{place}: '{names[0]}' to '{names[11]}' are read as months, '{names[-shift % 12]}' as January.")
    return months


def lengthened(table: Table) -> Table:
    """The same table, unless periods run across it. Their cells then go under `value`, or their stem."""
    table = table if table.has_header else _with_periods_headed(table)
    for period, groups in (*_numbered(table.columns), *_by_month(table)):
        # Beside full dates, numbered columns are sensors.
        if period == "hour" or not any(holds_dates(table, at) for at in range(min(len(table.columns), 6))):
            return _melted(table, period, groups)
    return table


def with_stations_down(table: Table) -> Table:
    """A file whose name says tmin or tmax may have a column of dates, and one for each station."""
    role, names = variable_in(table.path.stem), table.columns[1:]
    known = {plain_name(name) for each in HEADINGS.values() for name in each}
    if not (role and table.has_header and names and holds_dates(table, 0)):
        return table
    if any(meaning_of(name) or is_of_other_things(name) or plain_name(name) in known for name in names):
        return table
    note(f"{table.path.name}: read each column as a station's {role}. --columns overrides this.")
    rows = [[row[0], name, cell] for row in table.rows for name, cell in zip(names, row[1:], strict=True)]
    lines = [line for line in table.lines for _ in names]
    return replace(table, columns=["date", "station", role], rows=rows, lines=lines)


def _with_periods_headed(table: Table) -> Table:
    first = table.rows[0]
    if len(table) > 1 and _numbered(first):
        return replace(table, columns=first, rows=table.rows[1:], lines=table.lines[1:], has_header=True)
    labels = len(first) - 31
    year = next((at for at in range(labels - 1) if re.fullmatch(r"(1[6-9]|2[01])\d\d", first[at])), None)
    if year is None or labels - year > 3 or not re.fullmatch(r"0?[1-9]|1[012]", first[year + 1]):
        return table
    headings = [*["station", *table.columns[1:]][:year], "year", "month", "element"][:labels]
    note(f"{table.path.name}: has no header, and is read as {', '.join(headings)} and 31 days.")
    return replace(table, columns=[*headings, *map(str, range(1, 32))], has_header=True)


def _numbered(headings: Sequence[str]) -> list[tuple[str, Groups]]:
    groups: Groups = defaultdict(dict)
    for at, heading in enumerate(headings):
        if (found := _NUMBERED.fullmatch(heading)) and not heading.startswith("column "):
            groups[found[1] + found[3]].setdefault(int(found[2]), at)
    periods: dict[str, Groups] = defaultdict(dict)
    for stem, columns in groups.items():
        span = min(columns), max(columns)
        if span in PERIODS and len(columns) == span[1] - span[0] + 1:
            periods[PERIODS[span]][stem] = columns
    return [(period, each) for period, each in periods.items() if any(map(_may_be_temperature, each))]


def _may_be_temperature(stem: str) -> bool:
    meaning = meaning_of(stem)
    return _names_nothing(stem) or (meaning is not None and meaning.role != "temperature")


def _names_nothing(stem: str) -> bool:
    return bool(_PERIOD_WORDS.fullmatch(plain_name(stem.split("(")[0])))


def _by_month(table: Table) -> list[tuple[str, Groups]]:
    groups: Groups = defaultdict(dict)
    for at, heading in enumerate(table.columns):
        for word in _WORD.findall(heading):
            if month := month_named(word):
                groups[heading.replace(word, "").strip(". ")].setdefault(month, at)
    if whole := {stem: columns for stem, columns in groups.items() if len(columns) == 12}:
        return [("month", whole)]
    # Other languages and initials: twelve columns of numbers, and no others, after labels.
    numeric = [at for at, heading in enumerate(table.columns) if _is_headed_series(table, at, heading)]
    is_labelled = table.has_header and numeric[:1] != [0] and len(table) < 200
    if not is_labelled or any(map(meaning_of, table.columns[1:])) or holds_dates(table, 0):
        return []
    headings = [table.columns[at] for at in numeric]
    if "".join(headings[:12]).upper().replace("E", "J") == "JFMAMJJASOND":
        return [("month", {"": dict(enumerate(numeric[:12], 1))})]
    months = months_of(headings, table.path.name)
    columns = {
        months[heading]: at for at, heading in zip(numeric, headings, strict=True) if heading in months
    }
    return [("month", {"": columns})] if len(columns) == 12 else []


def _is_headed_series(table: Table, at: int, heading: str) -> bool:
    has_numbers = any(cell_kind(row[at]) == "number" for row in table.rows[:200])
    return has_numbers and not is_summary(heading)


def _melted(table: Table, period: str, groups: Groups) -> Table:
    across = {at for columns in groups.values() for at in columns.values()}
    # After the periods stand their totals, of which "Year" would be mistaken.
    kept = [
        at
        for at, heading in enumerate(table.columns)
        if at not in across and not (at > min(across) and is_summary(heading))
    ]
    numbers = sorted(set.intersection(*map(set, groups.values())))
    if len(table) * len(numbers) > 5 * MAX_ROWS:
        raise InputError(
            f"{table.place()}: holds over {5 * MAX_ROWS:,} values, which is the limit. Split it."
        )
    stems = [
        f"value {''.join(stem.partition('(')[1:])}".strip() if _names_nothing(stem) else stem.strip("_ .")
        for stem in groups
    ]
    steps = [(str(number), [columns[number] for columns in groups.values()]) for number in numbers]
    rows = [
        [*(row[at] for at in kept), number, *(row[at] for at in columns)]
        for row in table.rows
        for number, columns in steps
    ]
    # The corner's heading, such as "Month", names what runs across and not its own column.
    corners = set(map(plain_name, HEADINGS.get(period, ())))
    labels = [
        f"column {at + 1}" if plain_name(table.columns[at]) in corners else table.columns[at] for at in kept
    ]
    headings = [*labels, period, *stems]
    return replace(table, columns=headings, rows=rows, lines=[line for line in table.lines for _ in steps])
