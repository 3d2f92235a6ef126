"""The columns that hold the hemispheres of unsigned degrees."""

import re
from collections.abc import Mapping

import numpy as np

from pestrisk.feedback import note
from pestrisk.io.angles import Angles
from pestrisk.io.spellings import plain_name
from pestrisk.records import compass
from pestrisk.records.compass import SIDES
from pestrisk.records.record_columns import NO_COLUMN, Described
from pestrisk.records.record_headings import FLAG, axis_heading, is_known, names_hemispheres

NEARLY_ALL = 0.9
UNHEADED = re.compile(r"column \d+")


def hemisphere_columns(described: Described, parts: Mapping[str, list[int]]) -> dict[str, int]:
    """Those whose headings say so, or else two beside the angles' `parts` that hold nothing else."""
    name, used = described.table.path.name, {at for places in parts.values() for at in places}
    found: dict[str, int] = {}
    unsure: dict[str, int] = {}
    for axis in (axis for axis in parts if f"{axis}_hemisphere" not in described.hints.unused):
        # Of two that are as near, the one after the angle.
        others = sorted({*described.free} - used, key=lambda at: abs(at - parts[axis][-1] - 0.1))
        near = [at for at in others if min(abs(at - each) for each in used) <= 2]
        if (at := _headed(described, axis, others)) is not None:
            found[axis] = at
        elif (at := _unheaded(described, axis, near)) is not None:
            unsure[axis] = at
    is_pair = len(found) + len(unsure) == 2
    for axis, at in unsure.items():
        if is_pair or UNHEADED.fullmatch(described.heading(at)):
            found[axis] = at
        else:
            _ask_if_it_matters(described, axis, at, parts[axis][0])
    for axis, at in found.items():
        note(
            f"{name}: took the hemisphere of '{described.heading(parts[axis][0])}' from "
            f"'{described.heading(at)}'. If it is something else, add {FLAG} {axis}_hemisphere={NO_COLUMN}."
        )
    for at in sorted({*described.free} - {*found.values(), *used}):
        if any(names_hemispheres(described.heading(at), axis) for axis in parts):
            note(
                f"{name}: took no hemisphere from '{described.heading(at)}'. If it holds them, name it and "
                f"its words, as in {FLAG} lon_hemisphere={at + 1},east=WORD,west=WORD."
            )
    return found


def side_in(cell: str, axis: str) -> str:
    """A cell's word for this axis. NW names both."""
    word = plain_name(cell)
    return word[axis == "lon"] if re.fullmatch("[ns][ewo]", word) else word


def _headed(described: Described, axis: str, others: list[int]) -> int | None:
    if (role := f"{axis}_hemisphere") in described.named:
        return described.named[role]
    headed = described.all_for(role)
    for at in others:
        heading = described.heading(at)
        if names_hemispheres(heading, axis) or ((found := axis_heading(heading)) and found.role == axis):
            headed.append(at)
    return next((at for at in headed if _holds_sides(described, at, axis, is_headed=True)), None)


def _unheaded(described: Described, axis: str, near: list[int]) -> int | None:
    unknown = (at for at in near if not is_known(described.heading(at)))
    return next((at for at in unknown if _holds_sides(described, at, axis, is_headed=False)), None)


def _holds_sides(described: Described, at: int, axis: str, *, is_headed: bool) -> bool:
    """Under a heading that says so, rare words count, and a few slips do not make it something else."""
    words = [side_in(cell, axis) if is_headed else plain_name(cell) for cell in described.texts(at) if cell]
    known = {*compass.meanings(axis)} if is_headed else compass.plain_sides(axis)
    known |= {word for word, direction in described.hints.words.items() if direction in SIDES[axis]}
    return sum(word in known for word in words) > (0.5 if is_headed else NEARLY_ALL) * len(words)


def _ask_if_it_matters(described: Described, axis: str, at: int, degrees: int) -> None:
    """A lone column of N and S may be a slope's aspect."""
    turns = np.array([-1 in compass.signs_of(plain_name(cell), axis) for cell in described.texts(at)])
    angles = Angles.of(described.texts(degrees))
    if not (angles.degrees < 0).any():
        described.table.refuse(
            turns & (angles.degrees > 0) & (angles.sides == ""),
            f"'{described.heading(at)}' may hold the hemisphere of '{described.heading(degrees)}'. Add "
            f"{FLAG} {axis}_hemisphere={at + 1} if it does, and {FLAG} {axis}_hemisphere={NO_COLUMN} if not.",
        )
