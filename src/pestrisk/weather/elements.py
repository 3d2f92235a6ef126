"""Long tables, in which one column says what the value of each row is."""

from collections.abc import Iterable

from pestrisk.feedback import note
from pestrisk.io.layout import cell_kind
from pestrisk.io.roles import ask_for_columns
from pestrisk.io.tables import Table, plain_name
from pestrisk.weather.columns import EXTREMES, FLAG, Columns, first_cells, holds_dates, holds_words
from pestrisk.weather.vocabulary import meaning_of

MOST_ELEMENTS = 500


def element_column(columns: Columns) -> int | None:
    """As the user says, or the column whose cells name temperatures, or the one headed so."""
    table = columns.table
    if "element" in columns.given:
        return columns.get("element")
    if set(EXTREMES) & (headed := _roles(table.columns)):
        return None
    has_values = not headed and columns.get("value") is not None
    for at in range(len(table.columns)):
        if at not in columns.assigned.values() and holds_words(table, at):
            codes = codes_in(table, at)[:MOST_ELEMENTS]
            # Beside a column of temperatures, these two name treatments.
            roles = _roles(code for code in codes if not (headed and code.lower() in ("high", "low")))
            if set(EXTREMES) <= roles or (roles and has_values):
                return at
    if table.columns[1:] == ["month", "value"] and holds_words(table, 0) and len(codes_in(table, 0)) > 1:
        return 0  # Months ran across, beside labels that are not understood.
    return None if headed else columns.get("element")


def value_column(columns: Columns, element: int) -> int:
    if (value := columns.get("value")) is not None:
        return value
    table = columns.table
    headed = [at for at, heading in enumerate(table.columns) if at != element and meaning_of(heading)]
    after = [
        at
        for at in range(element + 1, len(table.columns))
        if "number" in map(cell_kind, first_cells(table, at)) and not holds_dates(table, at)
    ]
    found = headed or (after if table.has_header else after[:1])
    if len(found) != 1:
        raise ask_for_columns(table, ["value"], FLAG)
    note(f"{table.path.name}: read the values from '{table.columns[found[0]]}'. {FLAG} overrides this.")
    return found[0]


def codes_in(table: Table, column: int) -> list[str]:
    spellings = dict.fromkeys(filter(None, table.texts(column)))
    return list({_key(code): code for code in spellings}.values())


def rows_of(code: str, table: Table, column: int) -> list[bool]:
    cells = table.texts(column)
    own = {cell for cell in set(cells) if _key(cell) == _key(code)}
    return [cell in own for cell in cells]


def _key(code: str) -> str:
    """Codes that are not understood may differ in case alone, as AEMET's TM and Tm do."""
    return plain_name(code) if meaning_of(code) else code


def _roles(labels: Iterable[str]) -> set[str]:
    return {meaning.role for meaning in map(meaning_of, labels) if meaning}
