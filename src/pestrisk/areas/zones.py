"""A user's zones: which rows of a vector file are one zone, and what each is called."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from shapely import Geometry

from pestrisk.areas.vectors import read_polygons
from pestrisk.areas.zone_fields import ZoneFields
from pestrisk.feedback import InputError, listed, note, some_of, suggest

Rows = list[int]
# A zone's rows, and by field the values that tell it from its namesakes.
Part = tuple[Rows, dict[str, str]]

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


@dataclass(frozen=True)
class Zones:
    """Zones in the order of their rows, and the files that they came from."""

    zones: tuple[Zone, ...]
    files: tuple[Path, ...]


def read_zones(source: str | Path, field: str | None = None, reserved: Collection[str] = ()) -> Zones:
    """A vector file's polygons in longitude and latitude, labelled by `field` and never as in `reserved`.

    Rows of one name are one zone, unless their codes or countries differ. A field that groups always joins.
    """
    features, file = read_polygons(source), Path(source).name
    if field is not None and field not in features.fields.columns:
        raise InputError(f"{source}: has no field '{field}'. {suggest(field, features.fields.columns)}")
    fields = ZoneFields(features.fields)
    guessed, field = field is None, field or fields.default()
    blank = [""] * len(features.shapes)
    values = fields.text[field].tolist() if field else blank
    if field and not any(values):
        filled = [name for name in fields.text if any(fields.text[name])]
        raise InputError(
            f"{source}: its field '{field}' is empty. Give --zone-field one of: {some_of(filled)}."
        )
    if field and (unnamed := values.count("")):
        note(
            f"{file}: {unnamed:,} of {len(values):,} rows have no {field!r}, so each is a zone by its number."
        )
    namesakes: dict[str | int, Rows] = defaultdict(list)
    for row, value in enumerate(values):
        namesakes[value or row].append(row)
    name_field, code_field, marks = _roles(fields, field, list(namesakes.values()), features.shapes)
    names, codes = (fields.text[each].tolist() if each else blank for each in (name_field, code_field))
    columns = {mark: fields.text[mark].tolist() for mark in marks}
    parts = sorted(part for rows in namesakes.values() for part in _split(rows, columns, {}))

    shapes = np.array([_joined(features.shapes[rows]) for rows, _ in parts], object)
    zone_codes = [next(filter(None, (codes[row] for row in rows)), "") for rows, _ in parts]
    zones: dict[str, Zone] = {}
    for (rows, told), code, shape, finest in zip(
        parts, zone_codes, shapes, _finest(shapes, zone_codes), strict=True
    ):
        row = rows[0]
        # The label keeps the file's own spelling, by which programs look it up.
        bare = str(features.fields[field][row]).replace("\xa0", " ") if values[row] else f"Zone {row + 1}"
        label = f"{values[row]} ({', '.join(filter(None, told.values())) or 'no code'})" if told else bare
        while label in reserved or label in zones:
            label += " (zone)"
        zones[label] = Zone(label, names[row] or bare, code, shape, finest)

    if guessed or code_field:
        named = f"the field {name_field!r}" if name_field else "their number"
        coded = f", with codes from {code_field!r}" * (code_field not in (None, name_field))
        labelled = ", which also label them" * (field != name_field)
        remedy = " Choose another with --zone-field." * bool(guessed and field)
        note(f"{file}: zones are named by {named}{coded}{labelled}.{remedy}")
    _note_parts(file, field, dict(zip(zones, parts, strict=True)))
    if holders := sum(not zone.finest for zone in zones.values()):
        note(f"{file}: {holders:,} of {len(zones):,} zones hold others, so the zones' areas do not add up.")
    return Zones(tuple(zones.values()), features.files)


def _note_parts(file: str, field: str | None, parts: dict[str, Part]) -> None:
    if apart := sorted(label for label, (_, told) in parts.items() if told):
        used = dict.fromkeys(repr(mark) for _, told in parts.values() for mark in told)
        note(
            f"{file}: zones of one name are kept apart by {listed(list(used))}: {some_of(apart, '; ')}. "
            "To join them, give --zone-field a field that groups them."
        )
    if joined := [f"{label} ({len(rows)} rows)" for label, (rows, _) in parts.items() if len(rows) > 1]:
        note(f"{file}: rows that share their {field!r} are one zone: {some_of(joined, '; ')}.")


def _roles(
    fields: ZoneFields, field: str | None, namesakes: list[Rows], shapes: np.ndarray
) -> tuple[str | None, str | None, list[str]]:
    """The fields of the names and of the codes, and those that tell zones of one name apart."""
    if field is None:
        return None, None, []
    if fields.is_code(field):
        return fields.name_for(field) or field, field, []
    code = fields.code_for(field)
    marks = [*filter(None, [code]), *fields.larger_areas(field)]
    columns = {mark: fields.text[mark].tolist() for mark in marks}
    zones = [[part for part, _ in _split(rows, columns, {})] for rows in namesakes]
    return (field, None, []) if _groups(fields, field, zones, shapes) else (field, code, marks)


def _groups(fields: ZoneFields, field: str, zones: list[list[Rows]], shapes: np.ndarray) -> bool:
    """Whether the field's values repeat by design. `zones` are what each would be split into otherwise."""
    repeated = [[rows[0] for rows in parts] for parts in zones if len(parts) > 1]
    if not repeated:
        return False
    adjoin = sum(_neighbours(shapes[rows]) for rows in repeated) > sum(map(len, repeated)) / 2
    repeating = len(repeated) / len(zones)
    if _have_names_of_their_own(fields, field, repeated):
        return adjoin or repeating > 1 / 4 or not fields.is_name(field)
    if fields.is_name(field):
        # The Dutch and the Belgian Limburg adjoin too.
        return adjoin and sum(map(len, zones)) > 2 * len(zones)
    # A city and the district around it adjoin too, but are rare in their file.
    return (adjoin and repeating > 1 / 10) or (repeating > 1 / 2 and len(repeated) > 1)


def _have_names_of_their_own(fields: ZoneFields, field: str, repeated: list[Rows]) -> bool:
    """Baltimore city and Baltimore County are two Baltimores, but Galicia and Asturias are no two Norths."""
    if not (own := fields.finer_name(field)):
        return False
    values, names = fields.text[field].tolist(), fields.text[own].tolist()
    differing = sum(
        len({names[row] for row in rows}) > 1 and not all(values[row] in names[row] for row in rows)
        for rows in repeated
    )
    return differing > len(repeated) / 2


def _neighbours(shapes: np.ndarray) -> int:
    """How many of the shapes border on another. Namesakes seldom do, and the members of a group mostly."""
    one, other = shapely.STRtree(shapes).query(shapes, "intersects")
    points = shapely.point_on_surface(shapes)
    nested = shapely.contains(shapes[one], points[other]) | shapely.contains(shapes[other], points[one])
    return len(set(one[~nested]))


def _split(rows: Rows, columns: dict[str, list[str]], told: dict[str, str]) -> Iterator[Part]:
    """The rows that no column tells apart. A gap in a column of one value tells nothing."""
    for mark, column in columns.items():
        if len({column[row] for row in rows} - {""}) > 1:
            parts = defaultdict(list)
            for row in rows:
                parts[column[row]].append(row)
            for value, part in parts.items():
                yield from _split(part, columns, told | {mark: value})
            return
    yield rows, told


def _joined(shapes: np.ndarray) -> Geometry:
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)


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
