"""Countries, states and coasts from Natural Earth (public domain), packed by the scripts in grids/.

The countries are those of version 4.1.0. Territories with their own ISO code stand alone, as Svalbard and
overseas France do, while Spain has the Canaries, and Portugal the Azores and Madeira. Crimea is in Ukraine,
northern Cyprus in Cyprus and Somaliland in Somalia. Kosovo has the code XK.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import shapely
from shapely import GeometryType, MultiLineString, MultiPolygon

FILE = Path(__file__).with_name("borders.npz")
STATES_FILE = FILE.with_name("states.npz")
STEPS_PER_DEGREE = 500


@dataclass(frozen=True)
class Country:
    """A country or territory, in longitude and latitude and split at 180°. Some have no ISO code ("")."""

    name: str
    iso2: str
    iso3: str
    other_names: tuple[str, ...]
    geometry: MultiPolygon = field(repr=False, compare=False)


@dataclass(frozen=True, eq=False)
class State:
    """A state or province, or one of the units that EPPO makes of them, such as Kyushu."""

    name: str
    country: str  # its ISO code
    code: str  # as in US-FL, or ""
    other_names: Sequence[str]
    is_eppo_unit: bool
    is_apart: bool  # an island that is listed beside its country, whose own row then means the mainland
    geometry: MultiPolygon = field(repr=False)


@cache
def countries() -> tuple[Country, ...]:
    """All land at 1:10 million, by name."""
    return tuple(
        Country(name, iso2, iso3, tuple(others), shape)
        for (name, iso2, iso3, *others), shape in _labelled(FILE, "countries")
    )


@cache
def states() -> tuple[State, ...]:
    return tuple(State(*label, geometry=shape) for label, shape in _labelled(STATES_FILE, "states"))  # type: ignore[misc]


def country_shapes() -> list[MultiPolygon]:
    return [country.geometry for country in countries()]


def drawn_lines() -> list[MultiLineString]:
    """The coasts, and each border between countries once, at 1:50 million."""
    return [
        _unpack(FILE, name, GeometryType.MULTILINESTRING, levels=2)[0]
        for name in ("coastlines", "land_borders")
    ]


def _labelled(file: Path, name: str) -> Iterator[tuple[list, MultiPolygon]]:
    with np.load(file) as stored:
        labels = json.loads(stored["labels"].tobytes())
    return zip(labels, _unpack(file, name, GeometryType.MULTIPOLYGON, levels=3), strict=True)


def _unpack(file: Path, name: str, kind: GeometryType, levels: int) -> np.ndarray:
    with np.load(file) as stored:
        points = np.cumsum(stored[f"{name}_steps"], axis=1, dtype=np.int32).T / STEPS_PER_DEGREE
        offsets = [stored[f"{name}_offsets{level}"].astype(np.int64) for level in range(levels)]
    return shapely.from_ragged_array(kind, np.ascontiguousarray(points), offsets)
