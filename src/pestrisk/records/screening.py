"""Whether a row is a presence or an absence, or by its database's own account no find of the species.

The words of a status match whole. "Present, few occurrences" and "Widespread" are finds, "Absent, intercepted
only" is an absence, and "Presence not confirmed" is neither.
"""

import re
from collections.abc import Iterator

import numpy as np

from pestrisk.feedback import note
from pestrisk.io.table import Role, Table, plain_name, plain_words
from pestrisk.io.table.cells import number_readings, without_units

FLAG = "--record-columns"
UNCERTAINTY_FLAG = "--record-uncertainty"
# In km. The limit keeps iNaturalist's obscured places, and drops the middles of countries and provinces.
MOST_UNCERTAINTY = 50.0
COARSE = 10.0
NEAR_CENTROID = 2.0


def presences(table: Table) -> np.ndarray:
    """1 for present, 0 for absent and NaN for anything else. Where nothing says, all are present."""
    if "status" in table and (cells := table.texts("status")).any():
        name = plain_name(without_units(table.headings[table.position("status")]))
        meanings = {cell: meaning_of(cell, table.form.roles["status"]) for cell in cells.unique()}
        # A result in numbers may be any measurement.
        words = [
            value
            for cell, value in meanings.items()
            if not (name.startswith("res") and number_readings(cell))
        ]
        is_vague = name in map(plain_name, table.form.extra["vague_status"]) and "status" not in table.named
        if not (is_vague and np.isnan(words).all()):
            # S is sí or sim. In Darwin Core a record is a presence unless it says otherwise.
            meanings |= {"S": 1, "s": 1, "": 1 if name == "occurrencestatus" else np.nan}
            return cells.map(meanings).to_numpy(float)
        note(f"{table.name}: {table.heading('status')} says neither present nor absent, so all are finds.")
    if "count" in table and (none := table.numbers("count", strict=False) == 0).any():
        note(
            f"{table.name}: a 0 in {table.heading('count')} is read as an absence. "
            f"If it is not one, add {FLAG} count=none."
        )
        return np.where(none, 0.0, 1.0)
    return np.ones(len(table))


def meaning_of(text: str, status: Role) -> float:
    if readings := number_readings(text):
        return float(count > 0) if (count := min(readings.values())) >= 0 else np.nan
    parts = [status.meanings.get(plain_name(part)) for part in re.split(r"[,:;(]| - ", text)]
    return 0 if parts[0] == "absent" else 1 if set(parts) == {"present"} else np.nan


def screened(table: Table, reasons: np.ndarray, most_km: float = MOST_UNCERTAINTY) -> np.ndarray:
    """The rows' `reasons`, with those added that the file's own columns give. Each is counted in a note."""
    reasons = reasons.astype(object)
    km = _kilometres(table, "uncertainty")
    for rows, at, reason, remedy in _faults(table, km, most_km):
        if (rows := rows & (reasons == "")).any():
            reasons[rows] = reason
            note(
                f"{table.name}: {table.heading(at)} rules out {rows.sum():,}: {reason}. "
                f"To keep them, add {remedy}."
            )
    if coarse := ((km > COARSE) & (reasons == "")).sum():
        note(
            f"{table.name}: kept {coarse:,} with a place uncertain by over {COARSE:g} km. "
            f"To leave them out, add {UNCERTAINTY_FLAG} {COARSE:g}."
        )
    return reasons


def _faults(table: Table, km: np.ndarray, most_km: float) -> Iterator[tuple[np.ndarray, int, str, str]]:
    """Rows, the column that rules them out, the reason, and the flag that would keep them."""
    for rule in table.form.extra["no_finds"]:
        for role in sorted(rule.keys() & table.roles.keys()):
            for at in table.roles[role]:
                cells = table.texts(at)
                ruled_out = [cell for cell in cells.unique() if re.fullmatch(rule[role], plain_name(cell))]
                yield cells.isin(ruled_out).to_numpy(), at, rule["reason"], f"{FLAG} {role}=none"
    for at in table.roles.get("uncertainty", ())[:1]:
        remedy = f"{UNCERTAINTY_FLAG} {np.ceil(np.nan_to_num(km).max()):.0f}"
        yield km > most_km, at, f"place uncertain by over {most_km:g} km", remedy
    for at in table.roles.get("centroid_distance", ()):
        near = _kilometres(table, "centroid_distance") < NEAR_CENTROID
        yield near, at, "the middle of a country or province", f"{FLAG} centroid_distance=none"


def _kilometres(table: Table, role: str) -> np.ndarray:
    """The largest of a role's distances, which are metres unless the cell or its heading says km."""
    found = np.full(len(table), np.nan)
    for at in table.roles.get(role, ()):
        cells = table.texts(at)
        bare = table.with_cells(at, cells.str.strip("<>±~ kKmM"))
        in_km = "km" in plain_words(table.headings[at]).split()
        is_km = cells.str.contains("[kK]").where(cells.str.contains("[mM]"), in_km)
        found = np.fmax(found, bare.numbers(at, strict=False).to_numpy() / np.where(is_km, 1, 1000))
    return found
