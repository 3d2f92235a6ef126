"""Which column of a field table holds what."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pestrisk.feedback import InputError, listed, note, suggest
from pestrisk.io.named_columns import FLAG, is_unused, locate, parse_columns
from pestrisk.io.plain_cells import has_numbers
from pestrisk.io.printed import read_printed
from pestrisk.io.roles import Assigned, ask_for_columns
from pestrisk.io.tables import Table, plain_name
from pestrisk.io.totals import is_total
from pestrisk.workflows.field.statistics.marginals import Array

SURVIVED = "survived"
LABELS = ("treatment", "year", "species")
DEATHS = re.compile(r"(?:died|deaths|killed)(?:[ _]+(?:of|from|by|due[ _]to))?[ _:.-]+([^(\[%]+)", re.I)
_UNDER_DEATHS = re.compile(
    r"(.+?) \((?:no\.? |number )?(?:of )?(?:deaths|died|dead|dying|killed)\b[^%]*", re.I
)
# What a textbook's table works out from lx and dx.
_DERIVED = re.compile(
    r"(100)?(q|r|s|p|k)x?|[ld]x|100dx.*|k(value|factor).*|log.*|.*(mortality|survival|percent).*"
)


class Quantity(NamedTuple):
    by_stage: bool
    least: float
    most: float
    unit: str


QUANTITIES = {
    "temperature": Quantity(True, -10, 50, "°C"),
    "days": Quantity(True, 1, 10_000, "days, as the matrix takes daily steps"),
    "development_rate": Quantity(True, 1e-4, 1, "a day"),
    "density": Quantity(True, 0, 1e15, "insects"),
    "previous_density": Quantity(True, 0, 1e15, "insects"),
    "adult_temperature": Quantity(False, -10, 50, "°C"),
    "fecundity": Quantity(False, 0, 1e6, "eggs in a female's life"),
    "longevity": Quantity(False, 1, 10_000, "days, as the matrix takes daily steps"),
    "female_ratio": Quantity(False, 0, 1, "as a share of the offspring"),
    "adult_density": Quantity(False, 0, 1e15, "insects"),
}
HEADINGS = {
    "cohort": ("cohort", "life table", "cohorte", "coorte", "kohorte"),
    "stage": ("stage", "stage at death", "life stage", "developmental stage", "last stage", "stage reached",
              "death stage", "stage of death", "died in", "died as", "age interval", "stage x", "x stage",
              "instar", "estado", "estadio", "fase", "stade", "stadium", "x"),
    "fate": ("fate", "cause", "cause of death", "dxF", "fdx", "mortality factor", "mortality factors",
             "factor responsible for dx", "mortality cause", "cause of mortality", "factor", "outcome",
             "causa", "causa de muerte", "factor de mortalidad", "fator de mortalidade", "todesursache"),
    "count": ("count", "number", "n", "deaths", "dx", "number dying", "no dying", "number dead", "no dead",
              "dead", "died", "killed", "muertos", "mortos", "anzahl"),
    "entering": ("entering", "lx", "number entering", "no entering", "entered", "number alive", "no alive",
                 "number living", "no living"),
    SURVIVED: (SURVIVED, "survivors"),
    **{name: (name,) for name in (*LABELS, *QUANTITIES)},
}  # fmt: skip
# Looser than the headings above, so tried only for a role that has none of those.
_NUMBER_OF = "(n|no|number)(of)?(insects|individuals)?"
WORDINGS = {
    "stage": "(last|final|life)?stage(last)?(seen|observed|recorded|died|killed|whendied)"
    "|stages?(and|or)?(mortality)?(factor|cause)s?",
    "entering": f"[na]x|initial(n|no|number)|{_NUMBER_OF}(entering|.*at(the)?(start|beginning)).*",
    "count": f"{_NUMBER_OF}(killed|died|deaths|dying(in|during).*)",
}
# As in "Number dying (dx)".
SYMBOLS = {"x": "stage", "lx": "entering", "dxf": "fate", "dx": "count"}
# Without a column of cohorts, these tell them apart.
GROUPS = ("generation", "season", "site", "plot", "field", "replicate", "gen", "generacion", "geracao")
FEWEST_NUMBERED = 5  # steps of 1, beyond which counts do not run on by chance


@dataclass(frozen=True)
class Columns:
    roles: dict[str, int]
    causes: dict[int, str]  # the columns that each count one cause's deaths
    groups: list[int]  # those that make a cohort's name


def parse_given(columns: Assigned) -> dict[str, str]:
    return parse_columns(columns, [*HEADINGS, "died_CAUSE"], DEATHS.fullmatch)


def read_headed(path: Path, sheet: str | None, given: dict[str, str]) -> Table:
    known = {plain_name(name) for names in (*HEADINGS.values(), given.values()) for name in names}

    def is_header(row: list[str]) -> bool:
        names = {plain_name(part) for cell in row for part in re.split(r"[,(\[]", cell)}
        return len(names & known) + any(map(DEATHS.fullmatch, row)) > 1 and not has_numbers(row)

    return read_printed(path, sheet, is_header)


def find_columns(table: Table, named: dict[str, int]) -> Columns:
    causes = {column: match[1] for role, column in named.items() if (match := DEATHS.fullmatch(role))}
    for column, heading in enumerate(table.columns):
        match = DEATHS.fullmatch(heading) or _UNDER_DEATHS.fullmatch(heading)
        if match and column not in named.values() and not _role_of(match[1]) and not _role_of(heading):
            causes[column] = match[1].strip()
    taken = named | {
        f"died_{cause}": column for column, cause in causes.items() if column not in named.values()
    }
    # A share of the deaths is headed much as their number is.
    shares = [at for at, name in enumerate(table.columns) if "%" in name and at not in taken.values()]
    if table.find("ax") or table.find("nx"):
        symbols = (
            at for at, name in enumerate(table.columns) if name in ("lx", "dx") and at not in taken.values()
        )
        shares += [at for at in symbols if (_numbers(table, at) % 1 > 0).any()]
    taken |= {f"share {column}": column for column in shares}
    for column, heading in enumerate(table.columns):
        symbol = re.search(r"\((\w+)\)$", heading)
        if symbol and symbol[1].lower() in SYMBOLS and column not in taken.values():
            taken.setdefault(SYMBOLS[symbol[1].lower()], column)
    roles = locate(table, HEADINGS, taken)
    for role, wording in WORDINGS.items():
        free = (at for at in range(len(table.columns)) if at not in roles.values())
        worded = [at for at in free if re.fullmatch(wording, plain_name(table.columns[at]))]
        if role not in roles and len(worded) == 1 and not (role == "count" and causes):
            roles[role] = worded[0]
    groups = [roles["cohort"]] if "cohort" in roles else _groups(table, roles)
    roles = {role: column for role, column in roles.items() if column not in shares}
    if "count" in roles and "count" not in named and "entering" not in roles:
        roles = _with_bare_number(table, roles, causes, groups)
    if not causes and "fate" not in roles and "entering" in roles:
        causes = _causes_by_their_sum(table, roles, groups)
    totals = [column for column, cause in causes.items() if is_total(cause)]
    if len(totals) < len(causes):
        if "count" in roles and _is_sum(_numbers(table, roles["count"]), table, causes.keys() - totals):
            totals.append(roles.pop("count"))
        causes = {column: cause for column, cause in causes.items() if column not in totals}
        for column in totals:
            note(f"{table.path.name}: left out the column '{table.columns[column]}', which sums the causes.")
    kept = {role: column for role, column in roles.items() if role in HEADINGS or is_unused(role)}
    columns = Columns(kept, causes, groups)
    _check(table, columns, {*named.values(), *totals})
    return columns


def free_numbers(table: Table, columns: Columns) -> list[int]:
    """The columns of numbers that have no role, and may count deaths."""
    used = {*columns.roles.values(), *columns.causes, *columns.groups}
    return [
        column
        for column, heading in enumerate(table.columns)
        if column not in used and has_numbers(table.texts(column))
        if "%" not in heading and not _DERIVED.fullmatch(plain_name(heading.partition("(")[0]))
    ]


def ask_for_deaths(table: Table) -> InputError:
    return InputError(
        f"{ask_for_columns(table, ['fate', 'count'], FLAG)} Causes that have a column each go as in {FLAG} "
        '"died_predation=4,died_parasitism=5". `pestrisk field --template FILE.csv` writes an example.'
    )


def _role_of(heading: str) -> str | None:
    name = plain_name(heading.partition("(")[0])
    return next((role for role, names in HEADINGS.items() if name in map(plain_name, names)), None)


def _groups(table: Table, roles: dict[str, int]) -> list[int]:
    found = locate(table, {name: (name,) for name in GROUPS}, roles)
    return sorted(found[role] for role in ("treatment", "year", *GROUPS) if role in found)


def _with_bare_number(
    table: Table, roles: dict[str, int], causes: dict[int, str], groups: list[int]
) -> dict[str, int]:
    """A column "N" or "Number" may number the rows, or count those that entered a stage."""
    others, column = {role: at for role, at in roles.items() if role != "count"}, roles["count"]
    if plain_name(table.columns[column]) not in ("n", "number"):
        return roles
    numbers = _numbers(table, column)
    if "fate" in roles:
        runs_on = (np.diff(numbers) == 1) | (numbers[1:] == 1)
        return others if runs_on.all() and (np.diff(numbers) == 1).sum() >= FEWEST_NUMBERED else roles
    entered = others | {"entering": column}
    has_causes = causes or free_numbers(table, Columns(entered, {}, groups))
    return entered if has_causes and not (causes and _is_sum(numbers, table, set(causes))) else roles


def _causes_by_their_sum(table: Table, roles: dict[str, int], groups: list[int]) -> dict[int, str]:
    """Columns headed only "Predation" or "Disease" count deaths if they add up to each stage's loss."""
    free = free_numbers(table, Columns(roles, {}, groups))
    causes = {column: table.columns[column].partition(" (")[0] for column in free}
    parts = [column for column, cause in causes.items() if not is_total(cause)]
    entering = _numbers(table, roles["entering"])
    losses = [entering - np.append(entering[1:], np.nan)]
    losses[0][losses[0] < 0] = np.nan  # where the next cohort starts
    losses += [entering - _numbers(table, roles[SURVIVED])] if SURVIVED in roles else []
    losses += [_numbers(table, at) for at in (roles.get("count"), *causes.keys() - parts) if at is not None]
    if not parts or not any(_is_sum(loss, table, set(parts)) for loss in losses):
        return {}
    names = listed([f"'{causes[column]}'" for column in parts])
    note(f"{table.path.name}: {names} add up to the deaths, so are taken as their causes.")
    return causes


def _is_sum(total: Array, table: Table, columns: set[int]) -> bool:
    parts = np.array([_numbers(table, column) for column in columns])
    known = np.isfinite(total) & np.isfinite(parts).any(0)
    return bool(known.any() and (np.nansum(parts, 0) == total)[known].all())


def _numbers(table: Table, column: int) -> Array:
    return table.numbers(column, strict=False)


def _check(table: Table, columns: Columns, settled: set[int]) -> None:
    roles, causes = columns.roles, columns.causes
    has_fates = causes or roles.keys() & {"fate", "entering", SURVIVED}
    if not has_fates and "cohort" not in roles and not roles.keys() & {*QUANTITIES, *LABELS}:
        raise ask_for_deaths(table) if "stage" in roles else ask_for_columns(table, ["stage", "fate"], FLAG)
    if has_fates and "stage" not in roles:
        raise ask_for_columns(table, ["stage"], FLAG)
    if (
        causes
        and (other := next((roles[role] for role in ("fate", "count") if role in roles), None)) is not None
    ):
        raise InputError(
            f"{table.place()}: has both '{table.columns[next(iter(causes))]}' and '{table.columns[other]}'. "
            f'Keep one way of giving the deaths, or add {FLAG} "unused={other + 1}".'
        )
    read = {role: table.columns[at] for role, at in roles.items() if at not in settled}
    if guessed := [
        f"'{name}' as {role}" for role, name in read.items() if plain_name(name) != plain_name(role)
    ]:
        note(f"{table.path.name}: read {listed(guessed)}. {FLAG} overrides this.")
    for column, heading in enumerate(table.columns):
        if column not in {*roles.values(), *causes, *columns.groups, *settled}:
            near = suggest(plain_name(heading), HEADINGS)
            counted = "fate" not in roles and column in free_numbers(table, columns)
            other_use = f'If it counts deaths, add {FLAG} "died_CAUSE={column + 1}".' if counted else ""
            hint = near if near.startswith("Did") else other_use
            note(f"{table.path.name}: the column '{heading}' is not used. {hint}".strip())
