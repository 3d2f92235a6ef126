"""Whether a row is a presence or an absence, or by its database's own account no find of the species."""

import re
from collections.abc import Iterator

import numpy as np

from pestrisk.feedback import note
from pestrisk.io.spellings import number_readings, plain_name
from pestrisk.io.tables import Table
from pestrisk.io.totals import is_total_among_places
from pestrisk.records.record_columns import NO_COLUMN, Described
from pestrisk.records.record_headings import FLAG, without_units, words_of

UNCERTAINTY_FLAG = "--record-uncertainty"
# In km. The limit keeps iNaturalist's obscured places, and drops the middles of countries and provinces.
MOST_UNCERTAINTY, COARSE, NEAR_CENTROID = 50.0, 10.0, 2.0

PRESENT = re.compile(
    r"presen(?!.*(doubt|unconfirmed|uncertain)).*|yes|y|true|p|found|detected|positi[fv][eoa]?|oui|si|sim|ja"
    r"|vrai|wahr|verdadero|anwesend|nachgewiesen|aanwezig|да"
)
ABSENT = re.compile(
    r"a[bus]sen.*|no|n|false|a|not(found|detected|present)|negati[fv][eoa]?|non|nao|nein|nee|faux|falsch|falso"
    r"|abwesend|nichtnachgewiesen|afwezig|нет"
)
# These may be about anything, and "occurrence" may be a shapefile's "occurrenceID".
VAGUE_STATUS = ("status", "occurrence", "pa", "result", "resultado", "resultat", "nachweis")

_AREA = r"(country|national|province|provincial|state|regional|region|oblast|adm(in)?[01])"
_AREA_ABROAD = r"centroide?(d[eou]|del|dela|da)?(pais|pays|provincia|departement|departamento|estado|region)"
_RANK = "genus|genero|genre|gattung|tribe|family|familia|famille|order|class|phylum|kingdom"
# The role of a column, what its cells then match in plain spelling, and the reason.
NO_FINDS = (
    ("basis", r"fossil.*", "a fossil"),
    ("basis", r"livingspecimen", "captive or cultivated"),
    ("captive", r"true|yes|1|captive|cultivated|managed", "captive or cultivated"),
    ("rank", rf"(sub|super|infra)?({_RANK})", "not identified to the species"),
    ("verification", r"(rejected|notaccepted|incorrect).*", "identification rejected"),
    ("issues", r".*(countrycoordinatemismatch|cucdmis).*", "not in the country that it names"),
    ("valid", r"false", "its place failed the database's checks"),
    ("precision", rf".*{_AREA_ABROAD}.*", "the middle of a country or province"),
    (
        "precision",
        rf"{_AREA}(level)?|.*({_AREA}(centroid|cent(re|er))|(centroid|cent(re|er))of(the)?{_AREA}(?!park)).*",
        "the middle of a country or province",
    ),
)


def presences(described: Described) -> np.ndarray:
    """1 for present, 0 for absent and NaN for anything else. Where nothing says, all are present."""
    for at in described.all_for("status"):
        name, cells = plain_name(without_units(described.heading(at))), described.texts(at)
        meanings = {cell: _meaning(cell) for cell in set(cells)}
        # A result in numbers may be any measurement.
        words = [
            value
            for cell, value in meanings.items()
            if not (name.startswith("res") and number_readings(cell))
        ]
        if name in VAGUE_STATUS and "status" not in described.named and np.isnan(words).all():
            continue
        if at == described.all_for("status")[0]:
            described.one_for("status")  # asks if there is one for each year, say
        meanings |= {"S": 1, "s": 1}  # sí or sim, now that the column is known for a status
        # In Darwin Core a record is a presence unless it says otherwise.
        meanings[""] = 1 if name == "occurrencestatus" else np.nan
        return np.array([meanings[cell] for cell in cells], float)
    for at in described.all_for("count")[:1]:
        if (none := np.array([0 in number_readings(cell).values() for cell in described.texts(at)])).any():
            note(
                f"{described.table.path.name}: a 0 in '{described.heading(at)}' is read as an absence. "
                f"If it is not one, add {FLAG} count={NO_COLUMN}."
            )
            return np.where(none, 0.0, 1.0)
    return np.ones(len(described.table))


def _meaning(text: str) -> float:
    if readings := number_readings(text):
        return float(count > 0) if (count := min(readings.values())) >= 0 else np.nan
    word = plain_name(text)
    return 1 if PRESENT.fullmatch(word) else 0 if ABSENT.fullmatch(word) else np.nan


def screened(described: Described, reasons: np.ndarray, most_km: float) -> np.ndarray:
    """The rows' `reasons`, with those added that the file's own columns give. Each is counted in a note."""
    name, reasons = described.table.path.name, reasons.astype(object)
    km = _kilometres(described, "uncertainty")
    for rows, at, reason, remedy in _faults(described, km, most_km):
        if (rows := rows & (reasons == "")).any():
            reasons[rows] = reason
            note(
                f"{name}: '{described.heading(at)}' rules out {rows.sum():,}: {reason}. "
                f"To keep them, add {remedy}."
            )
    if coarse := ((km > COARSE) & (reasons == "")).sum():
        note(
            f"{name}: kept {coarse:,} with a place uncertain by over {COARSE:g} km. "
            f"To leave them out, add {UNCERTAINTY_FLAG} {COARSE:g}."
        )
    return reasons


def _faults(
    described: Described, km: np.ndarray, most_km: float
) -> Iterator[tuple[np.ndarray, int, str, str]]:
    """Rows, the column that rules them out, the reason, and the flag that would keep them."""
    for role, pattern, reason in NO_FINDS:
        for at in described.all_for(role):
            cells = described.texts(at)
            matches = {cell: bool(re.fullmatch(pattern, plain_name(cell))) for cell in set(cells)}
            yield np.array([matches[cell] for cell in cells]), at, reason, f"{FLAG} {role}={NO_COLUMN}"
    for at in described.all_for("uncertainty")[:1]:
        remedy = f"{UNCERTAINTY_FLAG} {np.ceil(np.nan_to_num(km).max()):.0f}"
        yield km > most_km, at, f"place uncertain by over {most_km:g} km", remedy
    for at in described.all_for("centroid_distance")[:1]:
        near = _kilometres(described, "centroid_distance") < NEAR_CENTROID
        yield near, at, "the middle of a country or province", f"{FLAG} centroid_distance={NO_COLUMN}"


def _kilometres(described: Described, role: str) -> np.ndarray:
    """The largest of a role's distances, which are metres unless the cell or its heading says km."""
    found = np.full(len(described.table), np.nan)
    for at in described.all_for(role):
        cells = described.texts(at)
        bare = described.table.numbers(at, strict=False) / (
            1 if "km" in words_of(described.heading(at)) else 1000
        )
        stated = {cell: _with_unit(cell) for cell in set(cells)}
        found = np.fmax(found, np.fmax(bare, [stated[cell] for cell in cells]))
    return found


def _with_unit(text: str) -> float:
    match = re.fullmatch(r"[<>±~\s]*(.*?)\s*(k?)m", text.lower())
    if not match or not (readings := number_readings(match[1]).values()):
        return np.nan
    # Nobody states an uncertainty to the millimetre, or of thousands of km.
    return min(readings) if match[2] else max(readings) / 1000


def totals(table: Table) -> np.ndarray:
    """The rows that sum up the others. A few places may well add up to another."""
    return np.array([is_total_among_places(next(filter(None, row), "")) for row in table.rows])
