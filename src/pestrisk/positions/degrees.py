"""Columns of angles as signed longitudes and latitudes, wherever their parts and hemispheres stand."""

import re
from collections.abc import Mapping

import numpy as np

from pestrisk.feedback import InputError, note
from pestrisk.io.table import Table, is_value, load_form, plain_words
from pestrisk.positions.angles import Angles, read_angle
from pestrisk.positions.compass import SIDES, is_plain_side, plain_side, signs_of

NEARLY_ALL = 0.9


def read_degrees(text: str, axis: str) -> float:
    """One "lon" or "lat", as a preamble states it. NaN if it cannot be read, or could go two ways."""
    degrees, side = read_angle(text)
    signs = signs_of(side, axis)
    return degrees if not side else abs(degrees) * min(signs) if len(signs) == 1 else np.nan


def angles_in(table: Table, columns: Mapping[str, int]) -> dict[str, Angles]:
    """Each axis' angles, with any minutes, seconds and hemispheres that have columns of their own."""
    parts = {axis: _parts(table, axis, at) for axis, at in columns.items()}
    # A stray "min" may follow one angle, but hardly both.
    if min(map(len, parts.values())) == 1 and not ("lon_minutes" in table or "lat_minutes" in table):
        parts = {axis: places[:1] for axis, places in parts.items()}
    found = {}
    for axis, places in parts.items():
        cells = table.texts(places[0])
        for at in places[1:]:
            part = table.texts(at).replace("", "0")
            cells = (cells.str.replace(r"[.,]0+$", "", regex=True) + " " + part).where(cells != "", "")
        degrees, sides = Angles.of(cells.tolist())
        stated = _stated_sides(table, axis, places[-1], is_unsigned=not (degrees < 0).any() and "" in sides)
        if any(-1 in signs_of(word, axis) for word in {*stated}):
            # Among W and S, a gap may mean "as above" as well as "east or north".
            degrees = np.where((sides == "") & (stated == "") & (degrees > 0), np.nan, degrees)
        sides = np.where(sides == "", stated, sides)
        found[axis] = Angles(degrees, np.where(sides == "", _headings_side(table, places[0], axis), sides))
    return found


def _parts(table: Table, axis: str, degrees: int) -> list[int]:
    """The columns of an angle's degrees, and of any minutes and seconds."""
    columns = [degrees]
    for part, names in load_form("positions").extra["parts"].items():
        role = f"{axis}_{part}"
        after = columns[-1] + 1
        cells = table.texts(columns[-1])
        # Degrees with decimals or letters are the whole angle.
        is_whole = (
            after in table.cells and cells[cells != ""][:100].str.fullmatch(r"[-+−]?\d+([.,]0+)?\W?").all()
        )
        if role in table and (role in table.named or is_whole):
            columns.append(table.position(role))
        elif role in table.named or not is_whole:
            break
        elif (heading := table.headings[after]) in names or plain_words(heading).split(" ")[-1] in names:
            columns.append(after)
        elif not heading and any(table.headings) and table.texts(after)[:100].map(is_value).any():
            raise InputError(
                f"{table.place()}: has whole degrees, and numbers under no heading that may be {part}. Name "
                f"the columns, as in {table.form.flag} {axis}={degrees + 1},{role}={after + 1}."
            )
        else:
            break
    return columns


def _stated_sides(table: Table, axis: str, last: int, *, is_unsigned: bool) -> np.ndarray:
    """Each row's word for its hemisphere, from a column whose heading says so or that has none of its own."""
    role = f"{axis}_hemisphere"
    nothing = np.full(len(table), "")
    if role in table.named and role not in table:
        return nothing
    taken = {at for name, found in table.roles.items() if name not in ("easting", "northing") for at in found}
    near = [at for at in (last + 1, last + 2, last - 1) if at in table.cells and at not in taken]
    headed = [*table.roles.get(role, ()), *table.roles.get("hemisphere", ())]
    for at in [*headed, *near]:
        cells = table.texts(at)
        words = {cell: _side_in(cell, axis) if at in headed else plain_side(cell) for cell in cells.unique()}
        sides = cells.map(words).to_numpy(str)
        if at in table.roles.get(role, ()) and role in table.named:
            return sides
        known = {word for word in words.values() if at in headed or is_plain_side(word, axis)}
        known = {word for word in known if _signs(table, word, axis)}
        if np.isin(sides, list(known)).sum() <= (0.5 if at in headed else NEARLY_ALL) * (sides != "").sum():
            continue
        if at in headed or (not table.headings[at] and any(table.headings)):
            return sides
        # A column of N and S may be a slope's aspect.
        turns = np.isin(sides, [word for word in known if -1 in _signs(table, word, axis)])
        flag = f"{table.form.flag} {role}"
        cause = f"may be a hemisphere. Add {flag}={at + 1} if it is, and {flag}=none if not."
        table.refuse(turns & is_unsigned, cause, at)
    if role in table and is_unsigned:
        cause = f"is no hemisphere. Explain it, as in {table.form.flag} west=WORD, or add {role}=none."
        table.refuse(table.texts(role) != "", cause, role)
    return nothing


def _side_in(cell: str, axis: str) -> str:
    """One cell may hold both hemispheres, as NW does."""
    both = re.fullmatch("([ns])([ewo])", word := plain_side(cell))
    return both[1 + (axis == "lon")] if both else word


def _headings_side(table: Table, at: int, axis: str) -> str:
    """As in "Longitude (°W)". "(°E)" is only a unit, and "(W negative)" explains the signs."""
    heading = f"{table.above[at]} {table.headings[at]}" if "°" in table.above[at] else table.headings[at]
    sides = [word for word in plain_words(heading).split() if word != "o" and is_plain_side(word, axis)]
    explains = re.search(r"(?i)negati|−|[(\s=]-|\bm\W+s\b", heading)
    return sides[0] if len(sides) == 1 and signs_of(sides[0], axis) == {-1} and not explains else ""


def signed(table: Table, angles: Mapping[str, Angles]) -> np.ndarray:
    """Longitudes and latitudes. NaN where a word is unknown, or says east or north after a minus."""
    found = []
    for axis in ("lon", "lat"):
        degrees, sides = angles[axis]
        signs = np.full(len(sides), np.nan)
        for word in {*sides.tolist()} - {""}:
            # Only words of longitude have two meanings.
            meanings = _signs(table, word, axis)
            signs[sides == word] = _east_or_west(table, word, sides) if len(meanings) > 1 else sum(meanings)
        is_sound = (signs < 0) | (signs > 0) & (degrees >= 0)
        found.append(np.select([sides == "", is_sound], [degrees, signs * np.abs(degrees)], np.nan))
    return np.array(found)


def _signs(table: Table, word: str, axis: str) -> set[int]:
    told = {
        sign for side, sign in SIDES[axis].items() if word and plain_side(table.named.get(side, "")) == word
    }
    return told or signs_of(word, axis)


def _east_or_west(table: Table, word: str, sides: np.ndarray) -> int:
    """By the column's other letters, or else by the headings' language."""
    flag = table.form.flag
    letter = word.upper()
    others = {-min(signs) for other in {*sides.tolist()} if len(signs := signs_of(other, "lon")) == 1}
    # Claims for both sides cancel.
    sign = sum(others or signs_of(word, "lon", frozenset(plain_words(" ".join(table.headings)).split())))
    table.refuse(
        (sides == word) & (sign == 0),
        f"'{letter}' is west in some languages and east in others, and the file does not settle which. "
        f"Add {flag} west={letter} or {flag} east={letter}.",
    )
    taken, other = ("east", "west")[::sign]
    note(f"{table.name}: read '{letter}' as {taken}. If it is not, add {flag} {other}={letter}.")
    return sign
