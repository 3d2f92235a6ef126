"""Which column of a table of records holds what: as the user says, or else as the headings do."""

import re
from dataclasses import dataclass

from pestrisk.feedback import InputError, listed
from pestrisk.io.roles import Assigned, assigned_columns, parse_roles
from pestrisk.io.spellings import plain_name
from pestrisk.io.tables import Table
from pestrisk.records.compass import SIDES
from pestrisk.records.record_headings import (
    AXES,
    AXIS_PARTS,
    FLAG,
    OTHERS,
    PARTS,
    ROLES,
    axis_heading,
    without_units,
    words_of,
)

DIRECTIONS = [name for sides in SIDES.values() for name in sides]
NO_COLUMN = "none"
UNIT_SIGNS = {"minutes": ("'", "′"), "seconds": ('"', "″", "''", "s", "S")}


@dataclass(frozen=True)
class Hints:
    """What the user has said: the column of a role, that a role has none, or the word for a direction."""

    columns: dict[str, str]
    unused: set[str]
    words: dict[str, str]  # each one's direction

    @classmethod
    def of(cls, given: Assigned) -> "Hints":
        named = parse_roles(given, [*ROLES, *DIRECTIONS], FLAG)
        words = {
            plain_name(named.pop(direction)): direction for direction in DIRECTIONS if direction in named
        }
        unused = {role for role, name in named.items() if name.lower() == NO_COLUMN}
        return cls({role: name for role, name in named.items() if role not in unused}, unused, words)


class Described:
    """A table, with the places of the columns that may hold each role, the likeliest first."""

    def __init__(self, table: Table, hints: Hints) -> None:
        self.table, self.hints = table, hints
        self.named = assigned_columns(table, hints.columns, ROLES, FLAG)
        self._texts: dict[int | None, list[str]] = {}
        self.free = [
            at
            for at in range(len(table.columns))
            if at not in self.named.values() and any(row[at] for row in table.rows)
        ]

    def all_for(self, role: str) -> list[int]:
        if role in self.named or role in self.hints.unused:
            return [self.named[role]] if role in self.named else []
        return [at for _, at in self._ranked(role)]

    def one_for(self, role: str) -> int | None:
        """The likeliest column. Two that are as likely, and differ, are for the user to choose from."""
        if not (found := self.all_for(role)) or role in self.named:
            return next(iter(found), None)
        (best, first), *others = self._ranked(role)
        if rivals := [at for rank, at in others if rank == best and self.texts(at) != self.texts(first)]:
            shown = listed([f"{at + 1} '{self.heading(at)}'" for at in (first, *rivals)])
            raise InputError(
                f"{self.table.place()}: the columns {shown} could each be {role}. "
                f"Name one, as in {FLAG} {role}={first + 1}."
            )
        return first

    def parts_of(self, axis: str, degrees: int) -> list[int]:
        """The columns of an angle's degrees, and of any minutes and seconds."""
        columns = [degrees]
        for part, signs in UNIT_SIGNS.items():
            role, after = f"{axis}_{part}", columns[-1] + 1
            found = self.one_for(role)
            if found is None and after in self.free and role not in self.hints.unused:
                heading = self.heading(after)
                words = [word for word in words_of(heading) if word not in AXES[axis]]
                if heading in signs or (len(words) == 1 and words[0] in (*PARTS[part], *signs)):
                    found = after
            # Degrees with decimals or letters are the whole angle.
            if found is None or not (role in self.named or self._is_whole(columns[-1])):
                break
            columns.append(found)
        return columns

    def heading(self, at: int) -> str:
        return self.table.columns[at]

    def texts(self, at: int | None) -> list[str]:
        if at not in self._texts:
            self._texts[at] = [""] * len(self.table) if at is None else self.table.texts(at)
        return self._texts[at]

    def _is_whole(self, at: int) -> bool:
        cells = list(filter(None, self.texts(at)))
        return 2 * sum(bool(re.fullmatch(r"[-+−]?\d+(?:[.,]0+)?\W?", cell)) for cell in cells) > len(cells)

    def _ranked(self, role: str) -> list[tuple[tuple[float, ...], int]]:
        ranks = ((self._rank(role, self.heading(at)), at) for at in self.free)
        return sorted((rank, at) for rank, at in ranks if rank is not None and self._can_hold(role, at))

    def _can_hold(self, role: str, at: int) -> bool:
        """Without a digit, "Latitude (N/S)" is a column of hemispheres."""
        return any(re.search(r"\d" if role in AXES else ".", cell) for cell in self.texts(at))

    @staticmethod
    def _rank(role: str, heading: str) -> tuple[float, ...] | None:
        if role in AXES or role in AXIS_PARTS:
            found = axis_heading(heading)
            # A plain name goes first: "Lat" before "Lat S", which may hold seconds.
            return (*found.rank, bool(found.side)) if found and found.role == role else None
        # "Count (males)" is not the whole catch.
        for has_units, spelling in enumerate([heading, *[without_units(heading)] * (role != "count")]):
            if (name := plain_name(spelling)) in OTHERS[role]:
                return OTHERS[role].index(name), has_units
        return None
