"""A user's zones: which rows of a vector file are one zone, and what each is called.

Rows with one name and one code are joined, and namesakes stay apart, as in "Centro (PT16)". Overlapping zones
each count the overlap. A zone that only grazes the region counts as outside it, because two maps never draw a
border in quite the same place.

A program that reads the results must take the codes as text, or 007 loses its zeros and Namibia's NA becomes
a missing value.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from pestrisk.areas.vectors import credit_for, joined, read_polygons
from pestrisk.feedback import InputError, note, suggest

# A pattern for each publisher's field of codes, and the fields that may name them. The first that fits wins,
# at its deepest level.
SCHEMES = {
    "zone_code": "zone",  # our own zones.gpkg
    "gisco_id": "lau_name",
    "lau_id": "lau_name",
    "nuts_id": "name_latn nuts_name",
    r"gid_(\d)": r"name_\1",  # GADM
    "gid_0": "country",
    "shapeiso|shapeid": "shapename",  # geoBoundaries
    r"adm(\d)_pcode": r"adm\1_name adm\1_en adm\1_fr adm\1_es adm\1_pt",  # OCHA
    r"(adm|gaul)(\d)_code": r"\1\2_name name",  # GAUL, and Natural Earth's states
    "adm0_a3": "name",  # Natural Earth's countries
    r"geoid(\d*)": r"name\1",  # US Census
    "code": "name",
}
# Borders drawn at two scales do not quite meet.
INSIDE = 0.95
# The share of a zone that others must fill for it to hold them, so that Italy is not lost to San Marino.
FILLED = 0.1


@dataclass(frozen=True)
class Zone:
    """`label` is unique, and `code` may be "". A zone is not `finest` if it holds others of its file."""

    label: str
    name: str
    code: str
    shape: Geometry
    finest: bool
    credit: str = ""


@dataclass(frozen=True)
class Zones:
    """Zones in the order of their rows, and the files that they came from."""

    zones: tuple[Zone, ...]
    files: tuple[Path, ...]


def read_zones(source: str | Path, field: str | None = None, reserved: Collection[str] = ()) -> Zones:
    """A vector file's polygons in longitude and latitude, labelled by `field` and never as in `reserved`.

    Rows of one label are one zone, unless the codes of a known scheme differ. With neither a scheme nor a
    `field`, each row is a zone.
    """
    features = read_polygons(source)
    file = Path(source).name
    text = features.fields.map(_text)
    filled = [each for each in text if any(text[each])]
    if field is not None and field not in filled:
        raise InputError(
            f"{source}: has no values in a field '{field}' (--zone-field). {suggest(field, filled)}"
        )
    label_field, name_field, code_field = _roles(text[filled], field)
    labels, names, codes = (
        list(text.get(each, [""] * len(text))) for each in (label_field, name_field, code_field)
    )
    groups = defaultdict(list)
    for row, (label, code) in enumerate(zip(labels, codes, strict=True)):
        # The row's number keeps it apart.
        groups[label, code, None if code or (field and label) else row].append(row)
    namesakes = Counter(label for label, _, _ in groups)
    shapes = np.array([joined(features.shapes[rows]) for rows in groups.values()])
    finest = _finest(shapes, [code for _, code, _ in groups])
    credit = credit_for(features)
    zones: dict[str, Zone] = {}
    for rows, shape, is_finest in zip(groups.values(), shapes, finest, strict=True):
        row = rows[0]
        label = bare = labels[row] or codes[row] or f"Zone {row + 1}"
        if labels[row] and namesakes[label] > 1:
            label += f" ({codes[row] or row + 1})"
        while label in reserved or label in zones:
            label += " (zone)"
        # A country's code may be given for a file of its states.
        name = names[row] if len({names[each] for each in rows}) == 1 else ""
        zones[label] = Zone(label, name or bare, codes[row], shape, is_finest, credit)

    if filled and not label_field:
        note(f"{file}: zones are numbered features. To name or join them, give --zone-field one of {filled}.")
    if len(zones) < len(text):
        note(f"{file}: rows with one '{code_field or field}' are joined: {len(text):,} make {len(zones):,}.")
    if holders := finest.count(False):
        note(f"{file}: {holders:,} of {len(zones):,} zones hold others, so the zones' areas do not add up.")
    return Zones(tuple(zones.values()), features.files)


def _roles(text: pd.DataFrame, field: str | None) -> tuple[str | None, str | None, str | None]:
    """The fields of the zones' labels, names and codes."""
    headings = {heading.lower(): heading for heading in text}
    found = _schemes(headings)
    # Without its names, a code that repeats may be that of some larger area.
    pairs = [pair for pair in found if pair[1]] or [pair for pair in found if text[pair[0]].is_unique]
    pairs = [pair for pair in pairs if not field or field in pair]
    if not pairs:
        label = field or headings.get("name")
        return label, label, None
    # Of several codes for the same names, that which tells most rows apart.
    name = pairs[0][1]
    code = max((code for code, its_name in pairs if its_name == name), key=lambda code: text[code].nunique())
    return field or name or code, name, code


def _schemes(headings: dict[str, str]) -> list[tuple[str, str | None]]:
    """Each known field of codes, with each that may name them; None for those that the file lacks."""
    return [
        (headings[heading], headings.get(name))
        for pattern, templates in SCHEMES.items()
        for heading in sorted(headings, reverse=True)
        if (found := re.fullmatch(pattern, heading))
        for name in found.expand(templates).split()
    ]


def _text(value: object) -> str:
    if pd.isna(value) is True:
        return ""
    # Whole numbers are read as fractions where one of them is missing.
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    return " ".join(unicodedata.normalize("NFC", text).split())


def _finest(shapes: np.ndarray, codes: Sequence[str]) -> list[bool]:
    """Whether each shape holds no others. Of equal ones, that with the longest code is the finest."""
    areas = shapely.area(shapes)
    outer, inner = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, "contains")
    filled = np.zeros(len(shapes))
    # The largest first, as one of them mostly settles it.
    for holder, held in sorted(zip(outer, inner, strict=True), key=lambda pair: -areas[pair[1]]):
        if abs(areas[held] / areas[holder] - 1) < 1e-3:
            is_finer = (len(codes[held]), held) > (len(codes[holder]), holder)
        else:
            is_finer = areas[held] < areas[holder]
        if is_finer and filled[holder] < FILLED * areas[holder]:
            shared = shapes[holder].intersection(shapes[held]).area
            filled[holder] += shared * (shared > INSIDE * areas[held])
    return (filled < FILLED * areas).tolist()
