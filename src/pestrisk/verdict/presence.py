"""Is the pest known on the land assessed? The range that its file lists, against the region."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from pestrisk.areas.names import Named, area_named, country_coded, outline_of
from pestrisk.areas.region import Region, with_article
from pestrisk.feedback import InputError, listed, some_of
from pestrisk.grid.borders import Country, State
from pestrisk.grid.cells import Cells, footprint
from pestrisk.grid.clipping import clipped, is_border_sliver
from pestrisk.grid.sphere import polygons
from pestrisk.species import Species, catalogue, load_species
from pestrisk.verdict.zoning import Zoning

ESTABLISHED, OUTBREAKS, RECORDED, TRANSIENT = STATUSES = "established", "outbreaks", "recorded", "transient"
WIDER, NO_RECORD, NOT_STATED = "established in a wider area", "no record", "not stated"
# Of a listed area, for its record to be the region's. The EU has Portugal, though not the Azores.
MOST = 0.9
MOST_DETAILED = 10  # countries: of more, the states are not named


class Presence(NamedTuple):
    """By status, the listed areas that lie in the region, and those of which it has only a `part`."""

    within: dict[str, list[Named]]
    part: dict[str, list[Named]]

    @property
    def status(self) -> str:
        if not self.within:
            return NOT_STATED
        if self.part[ESTABLISHED] and not self.within[ESTABLISHED]:
            return WIDER
        return next((status for status in STATUSES if self.areas(status)), NO_RECORD)

    def areas(self, status: str) -> list[Named]:
        return self.within.get(status, []) + self.part.get(status, [])


def listed_range(species: Species) -> dict[str, list[Named]]:
    """Empty if the file states none."""
    lists = species.range.model_dump(exclude={"source"}) if species.range else {}
    try:
        return {status: list(map(area_named, names)) for status, names in lists.items()}
    except InputError as error:
        raise InputError(f"The range of {species.name}: {error}") from error


def require_known_areas(species: Species) -> None:
    """So that a mistaken name costs no run. The catalogue's have none, and are looked up beside the run."""
    name = species.name.lower().replace(" ", "-")
    if name not in catalogue() or load_species(name).range != species.range:
        listed_range(species)


def presence_of(species: Species, zoning: Zoning, cells: Cells) -> Presence:
    if not (lists := listed_range(species)):
        return Presence({}, {})
    overlap = _overlaps(zoning, cells)
    parts = [area for areas in lists.values() for area in areas if not isinstance(area, Country)]
    found = Presence({status: [] for status in STATUSES}, {status: [] for status in STATUSES})
    for status in STATUSES:
        for area in filter(overlap, lists[status]):
            # A country's entry says nothing of islands that have their own.
            islands = sum(overlap(each) for each in parts if _country_of(each) == area)
            if islands < MOST * overlap(area):
                is_within = overlap(area) >= MOST * _size(area)
                (found.within if is_within else found.part)[status].append(area)
    return found


@lru_cache(maxsize=1)
def _overlaps(zoning: Zoning, cells: Cells) -> Callable[[Named], float]:
    """The square degrees of an area that are assessed. The species of a run share many areas."""
    land = Region("", footprint(cells)).outline
    for outline in zoning.modelled, *(each.outline for each in (zoning.region, zoning.core) if each):
        land = clipped([outline], land)[0] if outline else land
    shapely.prepare(land)
    parts = polygons(land)
    middles = shapely.point_on_surface(shapely.polygons(shapely.get_rings(parts)))
    holes = shapely.MultiPoint(list(middles[~shapely.intersects(land, middles)]))
    shapely.prepare(holes)

    @cache
    def overlap(area: Named) -> float:
        shape = outline_of([area])
        if not land.intersects(shape):
            return 0
        # A piece whose corners are all on the land, and which holds none of its holes, need not be cut.
        pieces = polygons(shape)
        corners, piece = shapely.get_coordinates(pieces, return_index=True)
        is_cut = np.bincount(piece, ~shapely.intersects_xy(land, corners)) > 0
        is_cut |= shapely.intersects(holes, pieces)
        part = shapely.MultiPolygon([*pieces[~is_cut], *polygons(clipped([pieces[is_cut]], parts))])
        return 0 if is_border_sliver(part, shape, land) else part.area

    return overlap


def _size(area: Named) -> float:
    return outline_of([area]).area


def _country_of(area: Named) -> Named:
    if isinstance(area, Country):
        return area
    code, *others = [area.country] if isinstance(area, State) else area.members.split()
    return area if others else country_coded(code)


def areas_text(areas: list[Named], most: int = 300) -> str:
    """As in "Italy (Lombardia, Piemonte) and Portugal (Azores)": the `most` countries with the widest."""
    by_country: dict[Named, list[Named]] = {}
    for area in sorted(areas, key=lambda area: area.name):
        by_country.setdefault(_country_of(area), []).append(area)
    names = []
    for country, parts in sorted(by_country.items(), key=lambda each: -sum(map(_size, each[1]))):
        name = with_article(country.name)
        if country in parts:
            names.append(name)
        elif len(by_country) > MOST_DETAILED:
            names.append(f"part of {name}")
        else:
            names.append(f"{name} ({some_of([each.name for each in parts])})")
    return listed(names, most) if names else ""
