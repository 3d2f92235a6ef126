"""Countries, coasts and land borders from Natural Earth (public domain), packed by grids/make_borders.py."""

import json
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import shapely
from shapely import GeometryType, MultiLineString, MultiPolygon

FILE = Path(__file__).with_name("borders.npz")
STEPS_PER_DEGREE = 500


@dataclass(frozen=True)
class Country:
    """A country or territory, in longitude and latitude and split at 180°. Some have no ISO code ("")."""

    name: str
    iso2: str
    iso3: str
    other_names: tuple[str, ...]
    geometry: MultiPolygon = field(repr=False, compare=False)


@cache
def countries() -> tuple[Country, ...]:
    """All land at 1:10 million, by name."""
    with np.load(FILE) as stored:
        labels = json.loads(stored["labels"].tobytes())
    shapes = _unpack("countries", GeometryType.MULTIPOLYGON, levels=3)
    return tuple(
        Country(name, iso2, iso3, tuple(others), shape)
        for (name, iso2, iso3, *others), shape in zip(labels, shapes, strict=True)
    )


def country_shapes() -> list[MultiPolygon]:
    return [country.geometry for country in countries()]


def drawn_lines() -> list[MultiLineString]:
    """The coasts, and each border between countries once, at 1:50 million."""
    return [
        _unpack(name, GeometryType.MULTILINESTRING, levels=2)[0] for name in ("coastlines", "land_borders")
    ]


def _unpack(name: str, kind: GeometryType, levels: int) -> np.ndarray:
    with np.load(FILE) as stored:
        points = np.cumsum(stored[f"{name}_steps"], axis=1, dtype=np.int32).T / STEPS_PER_DEGREE
        offsets = [stored[f"{name}_offsets{level}"].astype(np.int64) for level in range(levels)]
    return shapely.from_ragged_array(kind, np.ascontiguousarray(points), offsets)
