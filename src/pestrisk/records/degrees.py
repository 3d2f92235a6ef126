"""Columns of angles as signed longitudes and latitudes, wherever the hemispheres are stated."""

import re
from collections.abc import Mapping

import numpy as np

from pestrisk.feedback import InputError, note
from pestrisk.io.angles import Angles, unpacked
from pestrisk.io.spellings import plain_name
from pestrisk.records import compass
from pestrisk.records.compass import SIDES
from pestrisk.records.hemisphere_columns import NEARLY_ALL, hemisphere_columns, side_in
from pestrisk.records.record_columns import Described
from pestrisk.records.record_headings import FLAG, axis_heading, words_of


def angles_in(described: Described, columns: Mapping[str, int]) -> dict[str, Angles]:
    """Each axis' angles, with any minutes, seconds and hemispheres that have columns of their own."""
    found, parts = {}, {axis: described.parts_of(axis, at) for axis, at in columns.items()}
    # A stray "min" may follow one angle, but hardly both.
    if min(map(len, parts.values())) == 1 and not described.named.keys() & {"lon_minutes", "lat_minutes"}:
        parts = {axis: places[:1] for axis, places in parts.items()}
    beside = hemisphere_columns(described, parts)
    for axis, places in parts.items():
        cells = described.texts(places[0])
        if places[1:]:
            rows = zip(*map(described.texts, places), strict=True)
            cells = [
                " ".join(re.sub(r"[.,]0+$", "", part) or "0" for part in row) * bool(row[0]) for row in rows
            ]
            shown = ", ".join(f"'{described.heading(at)}'" for at in places)
            note(f"{described.table.path.name}: read {shown} as the degrees and their parts.")
        degrees, sides = Angles.of(cells)
        stated = [side_in(cell, axis) for cell in described.texts(beside.get(axis))]
        if any(-1 in compass.signs_of(word, axis) for word in {*stated}):
            # Among W and S, a gap may mean "as above" as well as "east or north".
            degrees = np.where((sides == "") & (np.array(stated) == "") & (degrees > 0), np.nan, degrees)
        sides = np.where(sides == "", stated, sides)
        found[axis] = Angles(degrees, np.where(sides == "", _headings_side(described, columns, axis), sides))
    return _unpacked(found, described)


def signed(described: Described, angles: Mapping[str, Angles]) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes and latitudes. NaN where a word is unknown, or says east or north after a minus."""
    found: dict[str, np.ndarray] = {}
    for axis in ("lat", "lon"):
        degrees, sides = angles[axis]
        found[axis] = np.where(sides == "", degrees, np.nan)
        for word in sorted({*sides.tolist()} - {""}):
            rows = sides == word
            if sign := _sign(described, word, axis, angles[axis], found["lat"][rows]):
                found[axis][rows] = np.where((sign > 0) & (degrees < 0), np.nan, sign * np.abs(degrees))[rows]
    return found["lon"], found["lat"]


def _sign(described: Described, word: str, axis: str, angles: Angles, lat: np.ndarray) -> int | None:
    if (direction := described.hints.words.get(word)) in SIDES[axis]:
        return SIDES[axis][direction]
    if len(signs := compass.signs_of(word, axis)) < 2:
        return next(iter(signs), None)
    # Only words of longitude have two meanings.
    table, rows = described.table, angles.sides == word
    size, headings = np.abs(angles.degrees[rows]), [w for each in table.columns for w in words_of(each)]
    claim = compass.by_language(word, axis, headings) or compass.by_other_words({*angles.sides}, axis)
    letter = word.upper()
    if not (evidence := compass.settled(claim, compass.by_land((size, lat), (-size, lat)))):
        raise InputError(
            f"{table.place(int(rows.argmax()))}: '{letter}' is west in some languages and east in others, "
            f"and the file does not settle which. Add {FLAG} west={letter} or {FLAG} east={letter}."
        )
    taken, other = ("east", "west")[:: evidence[0]]
    note(
        f"{table.path.name}: read '{letter}' as {taken}, by {evidence[1]}. "
        f"If not, add {FLAG} {other}={letter}."
    )
    return evidence[0]


def _headings_side(described: Described, columns: Mapping[str, int], axis: str) -> str:
    heading = axis_heading(described.heading(columns[axis]))
    # A column that the user names may be headed by its hemisphere alone: "°S", "Southings".
    alone = re.sub(r"ings?$", "", plain_name(described.heading(columns[axis])))
    side = heading.side if heading else alone if alone in compass.plain_sides(axis) else ""
    # "(°E)" over signed numbers is only their unit, and an o on both axes is a degree sign.
    is_unit = compass.signs_of(side, axis) == {1} or all(
        side in words_of(described.heading(at)) for at in columns.values()
    )
    return "" if is_unit else side


def _unpacked(angles: dict[str, Angles], described: Described) -> dict[str, Angles]:
    """372651N and 3726.85 N, as navigators write them. Without the letters they could be metres."""
    known = np.isfinite(angles["lat"].degrees + angles["lon"].degrees)
    lettered = np.all([each.sides[known] != "" for each in angles.values()])
    if not known.any() or not lettered or (typical := np.median(np.abs(angles["lat"].degrees[known]))) <= 360:
        return angles
    parts = 2 if typical <= 9000 else 3
    lon, lat = (np.array([unpacked(each, parts) for each in angles[axis].degrees]) for axis in ("lon", "lat"))
    if ((np.abs(lon) <= 180) & (np.abs(lat) <= 90))[known].mean() < NEARLY_ALL:
        return angles
    note(f"{described.table.path.name}: read the coordinates as {'DDMMSS'[: 2 * parts]}, without separators.")
    return {"lon": Angles(lon, angles["lon"].sides), "lat": Angles(lat, angles["lat"].sides)}
