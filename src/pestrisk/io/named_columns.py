"""Each role's column in several tables at once: as `--columns` names it, or else by its heading."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from pestrisk.feedback import InputError
from pestrisk.io.roles import Assigned, assigned_columns, parse_roles
from pestrisk.io.tables import Table

FLAG = "--columns"
UNUSED = "unused"


def parse_columns(given: Assigned, roles: Sequence[str], is_role: Callable[[str], object]) -> dict[str, str]:
    """`is_role` admits roles that cannot be listed. `unused`, `unused2`… name columns to leave out."""
    typed = re.findall(r"(?:^|,)\s*([\w-]+)\s*=", given) if isinstance(given, str) else list(given or ())
    spelt = [role.strip().lower().replace("-", "_") for role in typed]
    more = [role for role in spelt if is_unused(role) or is_role(role)]
    return parse_roles(given or None, [*roles, UNUSED, *more], FLAG)


def is_unused(role: str) -> bool:
    return role.rstrip("0123456789") == UNUSED


def columns_of_each(tables: Sequence[Table], given: Mapping[str, str]) -> list[dict[str, int]]:
    """A name holds for every table that has such a column, and one table must have it."""
    found: list[dict[str, int]] = [{} for _ in tables]
    for role, name in given.items():
        refusals = []
        for table, named in zip(tables, found, strict=True):
            try:
                (column,) = assigned_columns(table, {role: name}, [role], FLAG).values()
            except InputError as refusal:
                refusals.append(refusal)
                continue
            if column in named.values():
                raise InputError(f"{FLAG}: gives '{table.columns[column]}' two roles. Keep one.")
            named[role] = column
        if refusals and len(refusals) == len(tables):
            raise refusals[0]
    return found


def locate(table: Table, headings: Mapping[str, Sequence[str]], named: Mapping[str, int]) -> dict[str, int]:
    """The `named` columns, and for each other role the free column with one of its `headings`."""
    found = dict(named)
    for role, spellings in headings.items():
        free = ["" if at in found.values() else heading for at, heading in enumerate(table.columns)]
        try:
            if role not in found and (heading := replace(table, columns=free).find(*spellings)):
                found[role] = free.index(heading)
        except InputError as error:
            raise InputError(f'{error} Or choose one with {FLAG} "{role}=COLUMN".') from None
    return found
