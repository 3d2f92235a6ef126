"""The exact share of each cell that a polygon covers, so that coasts and islands keep their true area.

Cutting every cell with shapely would take minutes. Instead, each piece of an outline adds its height to
all that lies to its right, and the two sides of a shape cancel beyond it.
"""

import numpy as np
import shapely
from scipy.sparse import csr_array, vstack

from pestrisk.grid.cells import Cells

NOISE = 1e-10
ROUNDING = 1e-7
SPECK = 10 * ROUNDING
# Polygons are taken in batches of this many cells in their boxes, in which a vertex counts as many cells.
CELLS_AT_ONCE = 2**21
CELLS_A_VERTEX = 50


def coverage(
    points: np.ndarray, ring: np.ndarray, polygon: np.ndarray, cells: Cells, tolerance: float = ROUNDING
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each pair of a polygon and a cell that it reaches: the polygon, the flat cell, and its share.

    `points` are closed rings, in columns and rows of the whole grid. `ring` numbers each point's ring, and
    `polygon` each ring's polygon, whose holes follow its outline. An overlap is left out if it is within the
    `tolerance`, as a share of the smaller of the cell and the polygon's box.
    """
    points = points - (cells.columns.start, cells.rows.start)
    limit = cells.shape[::-1]
    owner = polygon[ring]
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    low = np.minimum.reduceat(points, starts)
    high = np.maximum.reduceat(points, starts)
    least = np.clip(tolerance * np.prod(high - low, axis=1), NOISE, tolerance)
    left, top = corner = np.floor(low).clip(0, limit).astype(int).T
    width, height = np.ceil(high).clip(0, limit).astype(int).T - corner
    x, y = points.T - corner[:, owner]
    # The step from one ring to the next is no edge. Outlines add and holes take away, whichever way they run.
    is_edge = np.diff(ring, append=-1) == 0
    turning = np.sign(np.bincount(ring, (x + np.roll(x, -1)) * np.diff(y, append=0) * is_edge))
    signs = np.where(np.diff(polygon, prepend=-1), -turning, turning)[ring] * is_edge

    vertices = np.arange(owner.size)
    cuts = np.concatenate([vertices, _crossings(x, width[owner], signs), _crossings(y, height[owner], signs)])
    cuts.sort(kind="stable")
    edge = cuts.astype(int)
    own = owner[edge]
    x = np.interp(cuts, vertices, x).clip(0, width[own])
    y = np.interp(cuts, vertices, y).clip(0, height[own])
    rise = np.diff(y) * signs[edge[:-1]]
    middle = (x[:-1] + x[1:]) / 2
    column = middle.astype(int)
    row = ((y[:-1] + y[1:]) / 2).astype(int)
    # The outlines' boxes lie one after another, each with a margin.
    stride = width + 2
    sizes = (height + 1) * stride
    first = sizes.cumsum() - sizes
    place = first[own[:-1]] + row * stride[own[:-1]] + column
    beyond = rise * (middle - column)
    steps = np.bincount(np.r_[place, place + 1], np.r_[rise - beyond, beyond], sizes.sum())
    # Each row's steps add up to nothing, so one running sum serves all rows and all boxes.
    shares = steps[: sizes.sum()].cumsum()
    covered = np.flatnonzero(shares > least.repeat(sizes))
    own = np.arange(sizes.size).repeat(sizes)[covered]
    row, column = np.divmod(covered - first[own], stride[own])
    return own, (row + top[own]) * limit[0] + column + left[own], shares[covered]


def covered_by(shapes: np.ndarray, cells: Cells, index: np.ndarray) -> csr_array:
    """The share of the cells at the rising flat `index` (columns) in each shape of `outlines` (rows)."""
    position = positions(cells, index)
    total = csr_array((len(shapes), index.size))
    pieces, owners = pieces_near(shapes, cells)
    boxes = np.minimum(shapely.area(shapely.envelope(pieces)), cells.size)
    batches = np.cumsum(boxes + CELLS_A_VERTEX * shapely.get_num_coordinates(pieces)) // CELLS_AT_ONCE
    for batch in np.unique(batches):
        rings, polygon = shapely.get_rings(pieces[batches == batch], return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        piece, cell, share = coverage(points, ring, polygon, cells)
        kept = position[cell] >= 0
        total += csr_array(
            (share[kept], (owners[batches == batch][piece[kept]], position[cell[kept]])), total.shape
        )
    return total.minimum(1)


def pieces_near(shapes: np.ndarray, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
    """The single polygons of `outlines` whose bounds meet the cells, and the shape that each is from."""
    rows = np.sort(shapely.STRtree(shapes).query(cells.box))
    pieces, owners = shapely.get_parts(shapes[rows], return_index=True)
    near = np.sort(shapely.STRtree(pieces).query(cells.box))
    return pieces[near], rows[owners[near]]


def positions(cells: Cells, index: np.ndarray) -> np.ndarray:
    """Where each cell stands in `index`; -1 if it is not there."""
    position = np.full(cells.size, -1)
    position[index] = np.arange(index.size)
    return position


def with_whole_and_rest(shares: csr_array) -> csr_array:
    """The rows of `covered_by`, after one for all of each cell and before one for what they leave of it."""
    rest = 1 - shares.sum(axis=0)
    whole = csr_array(np.ones((1, rest.size)))
    rest = csr_array([np.where(rest > SPECK, rest, 0)])
    return csr_array(vstack([whole, shares, rest]))


def _crossings(along: np.ndarray, size: np.ndarray, signs: np.ndarray) -> np.ndarray:
    """Where edges cross the lines 0 … `size`, each as the edge's number plus the share of its length."""
    start = along
    end = np.roll(along, -1)
    first = np.maximum(np.floor(np.minimum(start, end)) + 1, 0)
    last = np.minimum(np.ceil(np.maximum(start, end)) - 1, size)
    counts = np.where(signs != 0, last - first + 1, 0).clip(0).astype(int)
    edge = np.repeat(np.arange(len(counts)), counts)
    line = first[edge] + np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    return edge + (line - start[edge]) / (end[edge] - start[edge])
