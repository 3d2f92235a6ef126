"""The places that a summary has rows for, and the km² and hectares of host that each cell adds to them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import shapely
import xarray as xr
from scipy.sparse import csr_array, vstack
from shapely import Geometry

from pestrisk.areas.region import Region
from pestrisk.areas.zones import Zone
from pestrisk.grid.borders import countries, country_shapes
from pestrisk.grid.cells import Cells, cell_areas, outlines
from pestrisk.grid.clipping import clipped, is_border_sliver, rough_km2
from pestrisk.grid.coverage import covered_by, with_whole_and_rest
from pestrisk.grid.sphere import WORLD, cut_by_box, polygons
from pestrisk.results.windows import read, windows

if TYPE_CHECKING:
    from pestrisk.areas.hosts import Hosts

WHOLE, LAND, ELSEWHERE = TOTALS = "Whole region", "All land", "Elsewhere"
OTHER_LAND = "Other countries"
IN_ZONES = "All zones"


@dataclass
class Weights:
    """By (row, cell with data). The rows are those of `Zoning.rows`, and then those of `Zoning.totals`."""

    km2: csr_array
    host_ha: csr_array | None

    def sum_km2(self, values: np.ndarray) -> np.ndarray:
        """`km2 @ values`, with the rows that are listed twice summed once."""
        distinct, places = self._distinct
        return (distinct @ values)[places]

    @cached_property
    def _distinct(self) -> tuple[csr_array, np.ndarray]:
        first: dict[tuple, int] = {}
        rows = [slice(*ends) for ends in pairwise(self.km2.indptr)]
        keys = ((self.km2.indices[row].tobytes(), self.km2.data[row].tobytes()) for row in rows)
        kept, places = np.unique(
            [first.setdefault(key, at) for at, key in enumerate(keys)], return_inverse=True
        )
        return self.km2[kept], places


class Zoning:
    """A user's `zones`, or else the countries. They count only within the region's outline, if it has one.

    The whole region counts each cell with data in full, a zone the part that it covers, and `ELSEWHERE`
    the rest. `LAND` is the sum of the countries. Results that were made for another region count only
    where that was `modelled`.
    """

    def __init__(
        self,
        region: Region | None = None,
        zones: Sequence[Zone] | None = None,
        hosts: "Hosts | None" = None,
        modelled: Geometry | None = None,
    ) -> None:
        self.region = region
        self.zones = zones
        self.hosts = hosts
        self.modelled = modelled
        self.outline = region.geometry if region else None
        if modelled:
            self.outline = clipped([self.outline], modelled)[0] if self.outline else modelled
        self._last: tuple[object, Weights] | None = None
        self._last_shares: tuple[Cells, list[csr_array]] | None = None

    @property
    def core(self) -> Region | None:
        return self.region.core if self.region else None

    @property
    def credit(self) -> str:
        """That which the zones or the region's outline call for."""
        return (self.zones[0].credit if self.zones else "") or (self.region.credit if self.region else "")

    @property
    def places(self) -> list[str]:
        return [each.name for each in countries()] if self.zones is None else [z.label for z in self.zones]

    @property
    def rows(self) -> list[str]:
        """Those of summary.csv."""
        return [WHOLE, *([LAND] if self.zones is None else []), *self.places, ELSEWHERE]

    @property
    def totals(self) -> list[str]:
        """Those that findings may quote. The first that has any area is the one that they lead with."""
        parts = [self.core.name, OTHER_LAND] if self.core else []
        return [*parts, LAND, *([] if self.zones is None else [IN_ZONES]), WHOLE, *self.beside_zones]

    @property
    def beside_zones(self) -> list[str]:
        """The countries, where they are not the `places`."""
        return [] if self.zones is None else [each.name for each in countries()]

    @property
    def own_row(self) -> int:
        """That of the `weights` which has all of the region, and none of its neighbours in shared cells."""
        has_borders = self.outline is not None and not shapely.is_empty(self.country_shapes).all()
        return self.row_of(LAND if has_borders else WHOLE)

    def row_of(self, total: str) -> int:
        """In the `weights`."""
        return len(self.rows) + self.totals.index(total)

    @cached_property
    def country_shapes(self) -> np.ndarray:
        return self._within_region(country_shapes())

    @cached_property
    def shapes(self) -> np.ndarray:
        """Those of the `places`."""
        if self.zones is None:
            return self.country_shapes
        shapes = self._within_region([zone.shape for zone in self.zones])
        if outline := self.outline:
            for at, zone in enumerate(self.zones):
                if is_border_sliver(shapes[at], zone.shape, outline):
                    shapes[at] = shapely.MultiPolygon()
        return shapes

    @property
    def finest(self) -> dict[str, Geometry]:
        """The shapes of the places that hold no others."""
        kept = [zone.finest for zone in self.zones] if self.zones else [True] * len(self.shapes)
        return {name: shape for name, shape, keep in zip(self.places, self.shapes, kept, strict=True) if keep}

    @cached_property
    def core_km2(self) -> float:
        """As `land_km2`, for the region's core."""
        return float(self.km2_in_region(np.array([self.core.outline])).sum()) if self.core else 0

    @cached_property
    def land_km2(self) -> float:
        """Roughly the region's land, with data or without, but for Antarctica, which few climates have."""
        shapes = (Zoning(self.region) if self.modelled else self).country_shapes
        return float(self.km2_in_region(shapes[[country.iso2 != "AQ" for country in countries()]]).sum())

    def km2_in_region(self, shapes: np.ndarray) -> np.ndarray:
        """The rough areas of shapes that are cut to any outline already, but not to a box."""
        if self.region is None or self.region.geometry:
            return rough_km2(shapes)
        boxes = shapely.bounds(polygons(self.region.outline))
        return np.sum([rough_km2(cut_by_box(shapes, box)) for box in boxes], axis=0)

    @cached_property
    def host_ha(self) -> float:
        """All the host in the region, on cells with data or not."""
        from pestrisk.areas.hectares import hectares_within

        outline = self.region.outline if self.region else shapely.box(*WORLD)
        return hectares_within(self.hosts, outline) if self.hosts else 0

    @cached_property
    def quoted(self) -> list[str]:
        """The places that a headline may name: none that holds others, and none outside the region's core."""
        return self._in_core(self.finest)

    @cached_property
    def quoted_countries(self) -> list[str]:
        return self._in_core(dict(zip((each.name for each in countries()), self.country_shapes, strict=True)))

    def _in_core(self, finest: dict[str, Geometry]) -> list[str]:
        if not (self.region and self.core):
            return list(finest)
        inner = shapely.point_on_surface(cut_by_box(list(finest.values()), self.region.bounds))
        shapely.prepare(outline := self.core.outline)
        # A coastal zone's middle may lie in what Natural Earth has as sea.
        return [name for name, near in zip(finest, shapely.dwithin(outline, inner, 0.1), strict=True) if near]

    def _within_region(self, shapes: list[Geometry]) -> np.ndarray:
        return np.array(shapes, object) if self.outline is None else clipped(shapes, self.outline)

    @cached_property
    def _sets_of_shapes(self) -> list[list[Geometry]]:
        """The countries, then any zones, then any core."""
        sets = [self.country_shapes] if self.zones is None else [self.country_shapes, self.shapes]
        return list(map(list, [*sets, self._within_region([self.core.outline])] if self.core else sets))

    def shares(self, cells: Cells) -> list[csr_array]:
        """For each set of shapes, their shares of all these cells."""
        if self._last_shares is None or self._last_shares[0] != cells:
            every = np.arange(cells.size)
            sets = self._sets_of_shapes
            self._last_shares = cells, [covered_by(outlines(shapes, cells), cells, every) for shapes in sets]
        return self._last_shares[1]

    def by_window(
        self, results: xr.Dataset, layer: str = "establishment_status"
    ) -> Iterator[tuple[dict[str, slice], np.ndarray, Weights]]:
        """Each window with data, its cells with data in any scenario, counted row by row, and their weights.

        Species on one climate ask for the same weights, so the last are kept.
        """
        grid = Cells.of(results)

        def has_data(part: dict[str, slice]) -> np.ndarray:
            return ~np.isnan(read(results[layer].isel(part))).all(axis=0)

        for window in windows(results):
            cells = grid.window(**window)
            land = np.flatnonzero(has_data(window))
            if not land.size:
                continue
            key = cells, land.tobytes()
            if self._last is None or self._last[0] != key:
                km2 = self._all_rows([_areas(each, cells, land) for each in self.shares(cells)])
                hectares = None
                if hosts := self.hosts:
                    from pestrisk.areas.hectares import host_hectares

                    by_set = (host_hectares(hosts, grid, window, has_data, s) for s in self._sets_of_shapes)
                    hectares = self._all_rows([each[:, land] for each in by_set])
                self._last = key, Weights(km2, hectares)
            yield window, land, self._last[1]

    def _all_rows(self, by_set: list[csr_array]) -> csr_array:
        """Each set of shapes brings a row for the whole region, one for each shape, and one for the rest."""
        by_country = by_set[0]
        by_place = by_set[self.zones is not None]
        whole = by_place[[0]]
        land = csr_array(by_country[1:-1].sum(axis=0)[None])
        named = {WHOLE: whole, LAND: land, IN_ZONES: _less(whole, by_place[[-1]])}
        if self.core:
            core = by_set[-1][[1]]
            named |= {self.core.name: core, OTHER_LAND: _less(land, core)}
        first = [whole, land] if self.zones is None else [whole]
        totals = [named[name] for name in self.totals if name in named]
        return csr_array(vstack([*first, by_place[1:], *totals, by_country[1 : 1 + len(self.beside_zones)]]))


def _less(total: csr_array, part: csr_array) -> csr_array:
    """What rounding leaves of a cell is no area."""
    total, rest = total.toarray(), (total - part).toarray()
    return csr_array(np.where(rest > 1e-4 * total, rest, 0))


def _areas(covered: csr_array, cells: Cells, land: np.ndarray) -> csr_array:
    shares = with_whole_and_rest(covered[:, land])
    shares.data *= cell_areas(cells).ravel()[land[shares.indices]]
    return shares
