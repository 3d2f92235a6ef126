"""Which column holds what, where the user says so: `--columns tmin=TNK,tmax=TXK`."""

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from pestrisk.feedback import InputError, listed, suggest

if TYPE_CHECKING:
    from pestrisk.io.tables import Table

Assigned = str | Mapping[str, str | int] | None
MOST_SHOWN = 40


def parse_roles(given: Assigned, roles: Sequence[str], flag: str) -> dict[str, str]:
    """Each role's name, from a mapping or from `role=name,role=name`. A name may hold commas."""
    if isinstance(given, str):
        pairs = [pair.partition("=") for pair in re.split(r",(?=\s*[^\W\d][\w-]*\s*=)", given)]
        named = [(role, name) for role, _, name in pairs]
    else:
        named = [(role, str(name)) for role, name in (given or {}).items()]
    parsed: dict[str, str] = {}
    for typed, name in named:
        role = typed.strip().lower().replace("-", "_")
        if not name.strip():
            raise InputError(f"{flag} {typed}: lacks a name. Write it as in {flag} {roles[0]}=NAME.")
        if role not in roles:
            raise InputError(f"{flag}: '{role}' is nothing that can be named here. {suggest(role, roles)}")
        if role in parsed:
            raise InputError(f"{flag}: names '{role}' twice. Keep one.")
        parsed[role] = name.strip()
    return parsed


def assigned_columns(table: "Table", given: Assigned, roles: Sequence[str], flag: str) -> dict[str, int]:
    """Each role's position from 0. The user gives a heading, or a column's number from 1."""
    positions = {}
    for role, name in parse_roles(given, roles, flag).items():
        heading = name if table.columns.count(name) == 1 else table.find(name)
        if heading is not None:
            positions[role] = table.columns.index(heading)
        elif name.isdecimal() and 1 <= int(name) <= len(table.columns):
            positions[role] = int(name) - 1
        else:
            raise InputError(f"{table.place()}: has no column '{name}' for {flag} {role}. {_found(table)}")
    return positions


def ask_for_columns(table: "Table", lacking: Sequence[str], flag: str) -> InputError:
    """The refusal of a table in which no column was recognised for these roles."""
    example = ",".join(f"{role}=COLUMN" for role in lacking)
    return InputError(
        f"{table.place()}: no column was recognised as {listed(lacking)}. {_found(table)} "
        f'Add {flag} "{example}", with a heading or a number for COLUMN.'
    )


def _found(table: "Table") -> str:
    names = table.columns if table.has_header else table.rows[0]
    shown = ", ".join(f"{number} '{name[:40]}'" for number, name in enumerate(names[:MOST_SHOWN], 1))
    start = "Its columns are" if table.has_header else "It has no header, and its first row is"
    return f"{start} {shown}{', …' if len(names) > MOST_SHOWN else ''}."
