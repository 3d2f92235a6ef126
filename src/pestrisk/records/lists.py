"""Lists of the countries and states in which a pest lives: EPPO's, CABI's, or typed names."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pestrisk.areas.names import Named, area_named, areas_named, label_of, state_named
from pestrisk.feedback import InputError, note, require_at_most
from pestrisk.grid.borders import Country, State
from pestrisk.io.names import plain_name
from pestrisk.io.table import Table
from pestrisk.io.table.forms import NO_COLUMN
from pestrisk.positions.reading import LAYOUTS
from pestrisk.records.screening import FLAG, meaning_of, screened

COLUMNS = ["row", "place", "status", "reason", "area"]
MOST_ROWS = 5000
SET_ASIDE = "set aside"
NOT_PRESENT = r"(?i)(absent|transient|eradicated|intercepted)\b"
# Degrees, or a projection's metres.
COORDINATE = re.compile(r"\d[.,]\d|\d\s*[°º]|\d{6}")


def has_positions(table: Table) -> bool:
    return any(role in table for roles in LAYOUTS for role in roles)


def is_list(table: Table) -> bool:
    """Finds whose coordinates have unknown headings must not pass for a list of their countries."""
    if _is_cabis(table):
        return True
    if has_positions(table) or not table.roles.keys() & {"country", "country_code"}:
        return False
    numbers = [cells.str.contains(COORDINATE).mean() > 0.5 for _, cells in table.cells.head(200).items()]
    return sum(numbers) < 2 or table.named.get("lon", "").lower() == NO_COLUMN


def _is_cabis(table: Table) -> bool:
    """Its one column of areas, `Region`, has each state below its country, after a dash."""
    return table.roles.keys() >= {"state", "status", "extent"} and "country" not in table


def typed_areas(names: Sequence[str]) -> pd.DataFrame:
    try:
        areas = areas_named(names)
    except InputError as error:
        raise InputError(f"--records: there is no such file, and {error}") from error
    rows = [(row, label_of(area), "", "", area) for row, area in enumerate(areas, 1)]
    return pd.DataFrame(rows, columns=COLUMNS)


def listed_areas(table: Table) -> pd.DataFrame:
    """A row that teaches nothing may name a place that is not known, such as a country of the past."""
    remedy = "Give each area once. If these are finds, give their coordinates."
    require_at_most(MOST_ROWS, len(table), "rows of areas", table.place(), remedy)
    if "status" not in table and "status" not in table.named:
        for at, cells in table.cells.items():
            remedy = f"Add {FLAG} status={at + 1}, or status=none if the pest is present in every row."
            table.refuse(cells.str.match(NOT_PRESENT), f"looks like a status. {remedy}", at)
    status = table.texts("status") if "status" in table else table.get("status")
    words = status if status.any() else status.replace("", "present")
    meanings = words.map(lambda word: meaning_of(word, table.form.roles["status"]))
    reasons = np.select(
        [meanings == 1, meanings == 0], ["", "absent"], "transient, or not said to be present"
    )
    rows: list[tuple] = []
    names = _cabi_names(table) if _is_cabis(table) else _names(table)
    for line, (country, state), word, reason in zip(
        table.cells.index, names, status, screened(table, reasons), strict=True
    ):
        try:
            area = _area(country, state)
        except InputError as error:
            if not reason:
                remedy = f" If that column holds no states, add {FLAG} state=none." if state else ""
                raise InputError(f"{table.place(line)}: {error}{remedy}") from error
            rows.append((line, state or country[0], word, reason, None))
        else:
            rows.append((line, label_of(area), word, reason, area))
    return pd.DataFrame(rows, table.cells.index, COLUMNS)


def _names(table: Table) -> list[tuple[list[str], str]]:
    """Each row's name and code of its country, and its state."""
    if "state_code" in table:
        # EPPO's codes are not ISO's: its hn is Henan, and ISO's is Hunan.
        table.require("state")
    first, *second = (role for role in ("country", "country_code") if role in table)
    # Namibia's code reads as a missing value, which beside a name it may be.
    columns = [table.cells[table.position(first)], *map(table.texts, second)]
    return list(zip(map(list, zip(*columns, strict=True)), table.get("state"), strict=True))


def _cabi_names(table: Table) -> list[tuple[list[str], str]]:
    note(f"{table.name}: its coordinates are the middles of countries, so it is read as a list of areas.")
    cells = table.texts("state")
    is_state = cells.str.match("'? ?-")
    countries = cells.mask(is_state).ffill().fillna("")
    states = cells.where(is_state, "").str.lstrip("'- ")
    return [([country], state) for country, state in zip(countries, states, strict=True)]


def _area(spellings: list[str], state: str) -> Named:
    if not any(spellings):
        raise InputError("names no country. Give one in every row.")
    name, *codes = filter(None, spellings)
    try:
        # Tables follow ISO 3166, where this is the Republic's whole name.
        country = area_named("CG" if plain_name(name) == "congo" and not codes else name)
    except InputError:
        if not codes:
            raise
        country = area_named(codes[0])
    return state_named(state, country) if state and isinstance(country, Country) else country


def without_overlaps(rows: pd.DataFrame) -> pd.DataFrame:
    """An area counts once, and a country gives way to its states. Beside its islands, it is the mainland."""
    species = rows.get("species", pd.Series("", rows.index)).fillna("")
    is_present = rows["reason"] == ""
    divided = {
        (name, area.country)
        for name, area in zip(species[is_present], rows["area"][is_present], strict=True)
        if isinstance(area, State) and not area.is_apart
    }
    gives_way = [
        isinstance(area, Country) and (name, area.iso2) in divided
        for name, area in zip(species, rows["area"], strict=True)
    ]
    twice = rows.assign(species=species).duplicated(["species", "place", "reason"])
    reasons = np.select(
        [~is_present, np.array(gives_way, bool), twice],
        [rows["reason"], "its states are listed", "listed twice"],
        "",
    )
    return rows.assign(reason=reasons.astype(object))
