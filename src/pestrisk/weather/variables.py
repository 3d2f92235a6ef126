"""Where a table's air temperatures are: in columns of their own, or in the rows of an element."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from pestrisk.climate.names import variable_in
from pestrisk.feedback import InputError, listed, note, some_of
from pestrisk.io.layout import cell_kind
from pestrisk.io.roles import MOST_SHOWN, ask_for_columns
from pestrisk.io.tables import Table, plain_name
from pestrisk.weather.columns import (
    EXTREMES,
    FLAG,
    NO_COLUMN,
    TEMPERATURES,
    Columns,
    assigned,
    first_cells,
    holds_dates,
    holds_words,
    minute_column,
)
from pestrisk.weather.elements import codes_in, element_column, rows_of, value_column
from pestrisk.weather.vocabulary import PLAIN, meaning_of, units_in


class Variable(NamedTuple):
    label: str  # the heading, or the element's code
    column: int
    element_column: int | None = None

    def rows(self, table: Table) -> list[bool]:
        if self.element_column is None:
            return [True] * len(table)
        return rows_of(self.label, table, self.element_column)


class Variables:
    """Finds the temperatures. One of several files may lack some of those that the user names.

    `extreme` is "min" or "max" where a service says above the table that its one temperature is that.
    """

    def __init__(self, columns: Columns, is_only_file: bool, extreme: str | None) -> None:
        self.columns, self.table, self.is_only_file = columns, columns.table, is_only_file
        self.extreme, self._element_column = extreme, element_column(columns)
        self.given = {role: name for role, name in columns.given.items() if role in TEMPERATURES}

    def extremes(self) -> dict[str, Variable]:
        """Empty if the user names readings, or if there are neither minima nor maxima."""
        if "temperature" in self._named:
            return {}
        found = {role: each for role in EXTREMES if (each := self._named.get(role) or self._best(role))}
        return found or self._unnamed_extremes()

    def readings(self) -> dict[str, Variable]:
        if set(EXTREMES) & set(self._named):
            return {}
        found = self._named.get("temperature") or self._best("temperature") or self._unnamed_readings()
        return {"temperature": found} if found else {}

    def refusal(self) -> InputError:
        if self._element_column is None:
            asked = ask_for_columns(self.table, EXTREMES, FLAG)
            return InputError(
                f"{asked} It has no column 'temperature' either: for a logger, name that. For a long table, "
                "name its element and value, and give the elements' codes as tmin and tmax."
            )
        return InputError(
            f"{self.table.place()}: no element was recognised as an air temperature. {self._elements()} "
            f'Add {FLAG} "tmin=CODE,tmax=CODE", or "temperature=CODE".'
        )

    def lacks_partner(self, role: str) -> InputError:
        found, lacking = ("minima", "maxima") if role == "tmin" else ("maxima", "minima")
        other, is_long = EXTREMES[role == "tmin"], self._element_column is not None
        asked = f'{self._elements()} Add {FLAG} "{other}=CODE".'
        asked = (
            asked
            if is_long
            else str(ask_for_columns(self.table, [other], FLAG)).partition(f" as {other}. ")[2]
        )
        return InputError(
            f"{self.table.place()}: has {found} but no {lacking}. {asked} Or add their file to --weather."
        )

    def tell(self, chosen: dict[str, Variable]) -> None:
        """A note, unless the user or the usual names said which is which."""
        meanings = {role: meaning_of(each.label) for role, each in chosen.items() if role not in self._named}
        if any(not each or each.role != role or each.rank >= (PLAIN, 0) for role, each in meanings.items()):
            read = listed([f"'{chosen[role].label}' as {role}" for role in meanings])
            note(f"{self.table.path.name}: read {read}. {FLAG} overrides this.")

    @cached_property
    def _named(self) -> dict[str, Variable]:
        found: dict[str, Variable] = {}
        faults = []
        for role, name in self.given.items():
            try:
                found |= {} if name.lower() == NO_COLUMN else {role: self._called(role, name)}
            except InputError as error:
                faults.append(error)
        if faults and (self.is_only_file or not found):
            raise faults[0]
        if len(set(found.values())) < len(found) or ("temperature" in found and len(found) > 1):
            raise InputError(f"{FLAG}: name one temperature, or a tmin and a tmax that differ.")
        return found

    def _called(self, role: str, name: str) -> Variable:
        if self._element_column is None:
            column = assigned(self.table, {role: name}, TEMPERATURES)[role]
            return Variable(self.table.columns[column], column)
        for spelling in (str, plain_name):
            if found := [each for each in self._candidates if spelling(each.label) == spelling(name)]:
                return found[0]
        raise InputError(
            f"{self.table.place()}: has no element '{name}' for {FLAG} {role}. {self._elements()}"
        )

    def _best(self, role: str) -> Variable | None:
        free = [each for each in self._candidates if each not in self._named.values()]
        ranks = {
            each: found.rank for each in free if (found := meaning_of(each.label)) and found.role == role
        }
        if role in self.given or not ranks:
            return None
        first, *rivals = [each for each, rank in ranks.items() if rank == min(ranks.values())]
        if any(each.element_column is not None or not self._is_copy(each, first) for each in rivals):
            is_long = first.element_column is not None
            shown = [f"{'' if is_long else f'{each.column + 1} '}'{each.label}'" for each in (first, *rivals)]
            raise InputError(
                f"{self.table.place()}: {some_of(shown, ' or ')} could be the {role}. Choose one, as in "
                f'{FLAG} "{role}={first.label if is_long else first.column + 1}".'
            )
        return first

    def _is_copy(self, one: Variable, other: Variable) -> bool:
        return self.table.texts(one.column) == self.table.texts(other.column)

    @cached_property
    def _candidates(self) -> list[Variable]:
        if (element := self._element_column) is not None:
            value = value_column(self.columns, element)
            return [Variable(code, value, element) for code in codes_in(self.table, element)]
        taken = {*self.columns.assigned.values(), minute_column(self.columns)}
        return [
            Variable(heading, at)
            for at, heading in enumerate(self.table.columns)
            if at not in taken and not (meaning_of(heading) and _holds_times(self.table, at))
        ]

    def _elements(self) -> str:
        codes = [f"'{each.label[:40]}'" for each in self._candidates]
        return f"Its elements are {', '.join(codes[:MOST_SHOWN])}{', …' * (len(codes) > MOST_SHOWN)}."

    def _bare_columns(self) -> list[Variable]:
        """Those that hold temperatures by their place alone: all but the dates, where nothing is headed."""
        if self._element_column is not None or self._named:
            return []
        if self.table.has_header:
            return [each for each in self._candidates if each.column == self.columns.get("value")]
        return [
            each
            for each in self._candidates
            if not (_holds_times(self.table, each.column) or (not each.column and holds_words(self.table, 0)))
        ]

    def _unnamed_extremes(self) -> dict[str, Variable]:
        if len(bare := self._bare_columns()) == 2:
            return dict(zip(EXTREMES, bare, strict=True))
        if self._is_lone_series(bare) and (role := variable_in(self.table.path.stem)):
            return {role: bare[0]}
        if self.extreme and (readings := self.readings()) and not self._named:
            return {f"t{self.extreme.lower()}": readings["temperature"]}
        return {}

    def _unnamed_readings(self) -> Variable | None:
        if not self._is_lone_series(bare := self._bare_columns()):
            return None
        unit = self.columns.get("unit")
        labels = [bare[0].label] if unit is None else first_cells(self.table, unit)
        return bare[0] if not self.table.has_header or all(units_in(f" {each}") for each in labels) else None

    def _is_lone_series(self, bare: Sequence[Variable]) -> bool:
        return len(bare) == 1 and len(self.table.columns) > 1


def _holds_times(table: Table, column: int) -> bool:
    return holds_dates(table, column) or "date" in map(cell_kind, first_cells(table, column))
