"""A crop's hectares, moved from a raster's pixels to a grid's cells and to zones without loss or gain.

Pixels are cut into equal parts, no larger than a cell. A pixel's hectares go to its parts by their land, and
a part's to the cells and zones that it lies in.

Where the crop stops at a national border, the side that grows it gets the pixels on the border. Hectares on
land without a result get no verdict.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np
import shapely
from affine import Affine
from scipy.sparse import csr_array
from shapely import Geometry

from pestrisk.areas.hosts import BLOCK_SIDE, Hosts, pixel_hectares
from pestrisk.grid.borders import country_shapes
from pestrisk.grid.cells import SLIVER, Cells, footprint, outlines, side_km, windows_near
from pestrisk.grid.clipping import clipped
from pestrisk.grid.coverage import SPECK, covered_by, pieces_near, positions, with_whole_and_rest
from pestrisk.grid.indexing import flat_index, span_of
from pestrisk.grid.overlap import overlaps
from pestrisk.grid.sphere import Bounds, cut_by_box, polygons, same_system

# Parts along a side of the coarser of pixel and cell, where their edges do not meet.
PARTS_A_SIDE = 4
# Natural Earth's borders are no better than this, so they say nothing of smaller pixels.
BORDER_KM = 1
# Two maps of one border differ, so a raster that stops at it may have a few pixels wholly across.
STRAYS = 0.1


@dataclass(frozen=True)
class _Crop:
    """The parts of a block's pixels that hold the crop.

    `index` is flat in `parts`, `pixel` in `hectares`. `ground` and `zones` are outlines, counted in parts.
    `land` is each part's share within `ground`, and `offshore` marks the parts of pixels without any.
    """

    parts: Cells
    hectares: np.ndarray
    index: np.ndarray
    pixel: np.ndarray
    ground: np.ndarray
    zones: np.ndarray
    land: np.ndarray
    offshore: np.ndarray

    def spread(self, room: np.ndarray) -> np.ndarray:
        """Each part's hectares, given the share of it on which the crop can stand."""
        if self.hectares.size == self.parts.size:
            return np.where(room > 0, self.hectares[self.pixel], 0)
        room = room * pixel_hectares(self.parts).ravel()[self.index]
        return self.hectares[self.pixel] * _ratio(room, np.bincount(self.pixel, room)[self.pixel])

    def in_zones(self) -> csr_array:
        """The share of each part's crop (columns) that lies in each zone (rows)."""
        shares = covered_by(self.zones, self.parts, self.index)
        # Only where a coast and a zone's edge cross the same part must the two be cut with each other.
        coastal = ~self.offshore & (self.land > 0) & (self.land < 1 - SPECK)
        doubtful = np.flatnonzero(coastal[shares.indices] & (shares.data < 1 - SPECK))
        zone = np.searchsorted(shares.indptr, doubtful, "right") - 1
        part = shares.indices[doubtful]
        on_land = shares.data[doubtful]
        differs = np.abs(on_land - self.land[part]) > SPECK
        for each in np.unique(zone[differs]):
            at = np.flatnonzero(differs & (zone == each))
            on_land[at] = self._on_land(self.zones[each], self.index[part[at]])
        shares.data[doubtful] = np.minimum(on_land / self.land[part], 1)
        return shares

    def _on_land(self, zone: Geometry, index: np.ndarray) -> np.ndarray:
        row, column = np.divmod(index, self.parts.shape[1])
        window = self.parts.window(span_of(row), span_of(column))
        box = window.box.buffer(1).bounds
        ours, land = (
            polygons(shapely.make_valid(cut_by_box(each, box))) for each in (polygons(zone), self.ground)
        )
        return covered_by(clipped([shapely.multipolygons(ours)], land), self.parts, index).toarray()[0]


def host_hectares(
    hosts: Hosts,
    grid: Cells,
    window: dict[str, slice],
    has_data: Callable[[dict[str, slice]], np.ndarray],
    shapes: Sequence[Geometry],
) -> csr_array:
    """The hectares in each cell of the window, flat, in a row for the whole region, each shape, and the rest.

    `has_data` is asked about windows of `grid` that may reach past this one. `shapes` are in degrees.
    """
    wanted = grid.window(**window)
    total = csr_array((len(shapes) + 2, wanted.size))
    for crop in _crops(hosts, footprint(wanted), _cuts(hosts.pixels, grid), shapes):
        in_cells, with_data, without = _placed(crop, grid, wanted, has_data)
        if not in_cells.nnz:
            continue
        # Where the map of land has nothing, the climate tells land from sea.
        room = np.where(crop.offshore, np.where(without < 1 - SPECK, 1 - without, 0), crop.land)
        # A part that is partly sea has its land on the side of the cells with data.
        kept = crop.spread(room) * _ratio(np.minimum(room, with_data), room * with_data)
        total = total + with_whole_and_rest(crop.in_zones()) @ in_cells.multiply(kept[:, None]).tocsr()
    return total


def hectares_within(hosts: Hosts, outline: Geometry) -> float:
    """All the hectares in a shape in longitude and latitude, whether or not a climate covers them."""
    if outline.is_empty:
        return 0.0
    crops = _crops(hosts, outline.bounds, 1, [outline])
    return float(sum((crop.in_zones() @ crop.hectares[crop.pixel])[0] for crop in crops))


def _crops(hosts: Hosts, bounds: Bounds, cuts: int, shapes: Sequence[Geometry]) -> Iterator[_Crop]:
    """The blocks near `bounds` that hold any crop, with each pixel cut into `cuts` × `cuts` parts."""
    for window in windows_near(bounds, hosts.pixels):
        ground, zones = (outlines(each, _cut(window, cuts)) for each in (_countries_mapped(hosts), shapes))
        for block, values in hosts.blocks(window, BLOCK_SIDE // cuts):
            amounts = hosts.amounts(values)
            rows, columns = (np.flatnonzero(amounts.any(axis=axis)) for axis in (1, 0))
            if not rows.size:
                continue
            tight = span_of(rows), span_of(columns)
            block = block.window(*tight)
            amounts = amounts[tight]
            parts = _cut(block, cuts)
            index = np.flatnonzero(amounts.repeat(cuts, axis=0).repeat(cuts, axis=1))
            row, column = np.divmod(index, parts.shape[1])
            pixel = row // cuts * block.shape[1] + column // cuts
            nearby = pieces_near(ground, parts)[0]
            land = covered_by(ground, parts, index).sum(axis=0).clip(max=1)
            land[land < SPECK] = 0
            offshore = np.bincount(pixel, land)[pixel] == 0
            hectares = hosts.hectares(amounts, block).ravel()
            yield _Crop(parts, hectares, index, pixel, nearby, zones, land, offshore)


def _cut(pixels: Cells, cuts: int) -> Cells:
    spans = (range(each.start * cuts, each.stop * cuts) for each in (pixels.rows, pixels.columns))
    return Cells(pixels.crs, pixels.transform * Affine.scale(1 / cuts), *spans)


@lru_cache(maxsize=2)
def _countries_mapped(hosts: Hosts) -> list[Geometry]:
    """All countries but those at whose border the crop stops, as in a raster cut to their neighbour."""
    shapes = country_shapes()
    pixels = hosts.pixels
    if side_km(pixels) < BORDER_KM:
        return shapes
    counts = np.zeros((len(shapes), 3))
    ground = outlines(shapes, pixels)
    for block, values in hosts.blocks(pixels):
        if (crop := hosts.amounts(values).ravel() > 0).any():
            touches = covered_by(ground, block, np.arange(crop.size)) > SLIVER
            alone = touches.sum(axis=0) == 1
            counts += touches @ np.column_stack([alone, alone & crop, ~alone & crop]).astype(float)
    own, own_with_crop, shared_with_crop = counts.T
    # A country too small to have pixels of its own gives no evidence.
    left_out = (own_with_crop < STRAYS * shared_with_crop) & (own >= shared_with_crop)
    return [shape for shape, out in zip(shapes, left_out, strict=True) if not out]


def _placed(
    crop: _Crop, grid: Cells, wanted: Cells, has_data: Callable[[dict[str, slice]], np.ndarray]
) -> tuple[csr_array, np.ndarray, np.ndarray]:
    """Each part's share in each wanted cell with data, and in all the grid's cells with data and without."""
    position = positions(crop.parts, crop.index)
    in_cells = csr_array((crop.index.size, wanted.size))
    with_data, without = np.zeros((2, crop.index.size))
    for cells in windows_near(footprint(crop.parts), grid):
        known = np.asarray(has_data(cells.slices), bool).ravel()
        column = np.where(known, _flat_in(wanted, cells), -1)
        for overlap in overlaps(cells, crop.parts, position.size):
            local = position[_flat_in(crop.parts, overlap.window)]
            target, source, share = overlap.shares(local >= 0)
            part = local[source]
            cell = overlap.targets[target]
            with_data += np.bincount(part, share * known[cell], crop.index.size)
            without += np.bincount(part, share * ~known[cell], crop.index.size)
            kept = column[cell] >= 0
            in_cells += csr_array((share[kept], (part[kept], column[cell[kept]])), in_cells.shape)
    # Overlaps leave out slivers, which must not add up to a loss.
    whole = np.where(with_data + without > 1 - 10 * SLIVER, with_data + without, 1)
    return in_cells.multiply(1 / whole[:, None]).tocsr(), with_data / whole, without / whole


def _cuts(pixels: Cells, grid: Cells) -> int:
    """Into how many parts to cut a pixel's side: the fewest whose edges meet the cells', or else enough."""
    ratio = side_km(pixels) / side_km(grid)
    enough = min(ceil(max(ratio, PARTS_A_SIDE * min(ratio, 1)) - SLIVER) or 1, BLOCK_SIDE)
    if same_system(pixels.crs, grid.crs):
        height, width = grid.shape
        edges = np.array(pixels.from_points(*grid.to_points(np.r_[0, 1, width], np.r_[0, 1, height])))
        for cuts in range(1, enough):
            if np.abs(edges * cuts - np.round(edges * cuts)).max() < SLIVER:
                return cuts
    return enough


def _flat_in(window: Cells, cells: Cells) -> np.ndarray:
    """The flat index in `window` of each of `cells`, on the same grid; -1 outside it."""
    row = np.array(cells.rows)[:, None] - window.rows.start
    column = np.array(cells.columns) - window.columns.start
    return flat_index(row, column, *window.shape).ravel()


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)
