"""How much of each cell of one grid lies in each cell of another, whatever their coordinate systems."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pestrisk.grid.cells import SLIVER, Cells, side_km
from pestrisk.grid.coverage import coverage
from pestrisk.grid.sphere import TURNS, convert, is_lonlat, same_system

# A side is followed in straight pieces of this length, which stray from it by some tens of metres.
PIECE_KM = 30
MOST_PIECES = 8


class Overlap(NamedTuple):
    """Some target cells, by flat index, with their outlines on the source, and the window that holds them.

    `x` and `y` are (corner, cell), in columns and rows of the source.
    """

    targets: np.ndarray
    x: np.ndarray
    y: np.ndarray
    window: Cells

    def shares(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each `wanted` cell of the window in each target: the target's number, the cell, its share."""
        points = np.column_stack([self.x.T.ravel(), self.y.T.ravel()])
        each = np.arange(self.targets.size)
        target, cell, share = coverage(points, each.repeat(len(self.x)), each, self.window, SLIVER)
        kept = wanted.ravel()[cell]
        return target[kept], cell[kept], share[kept]


def overlaps(target: Cells, source: Cells, limit: int) -> Iterator[Overlap]:
    """Batches that each need at most `limit` source cells, or one target cell.

    A target cell across the seam of a source in degrees comes twice, once for each side.
    """
    x, y = _rings(target, source.crs)
    for turn in TURNS if is_lonlat(source.crs) else (0,):
        column, row = source.from_points(x + turn, y)
        inside = (column.max(axis=0) > source.columns.start) & (column.min(axis=0) < source.columns.stop)
        inside &= (row.max(axis=0) > source.rows.start) & (row.min(axis=0) < source.rows.stop)
        if inside.any():
            yield from _batches(np.flatnonzero(inside), column[:, inside], row[:, inside], source, limit)


def _batches(
    targets: np.ndarray, x: np.ndarray, y: np.ndarray, source: Cells, limit: int
) -> Iterator[Overlap]:
    left = x.min(axis=0)
    top = y.min(axis=0)
    window = source.around(left.min(), top.min(), x.max(), y.max())
    height, width = window.shape
    if window.size <= limit or targets.size == 1:
        yield Overlap(targets, x, y, window)
        return
    for half in np.array_split(np.argsort(top if height > width else left, kind="stable"), 2):
        yield from _batches(targets[half], x[:, half], y[:, half], source, limit)


def _rings(cells: Cells, crs: str) -> tuple[np.ndarray, np.ndarray]:
    """The closed outline of each cell in `crs`, as (corner, cell); NaN where that projection tears it."""
    straight = same_system(cells.crs, crs)
    pieces = 1 if straight else min(int(np.ceil(side_km(cells) / PIECE_KM)), MOST_PIECES)
    along = np.linspace(0, 4, 4 * pieces + 1)
    across, down = (
        np.r_[0.5, np.interp(along, range(5), side)] for side in ((0, 1, 1, 0, 0), (0, 0, 1, 1, 0))
    )
    column, row = (each.ravel() for each in np.meshgrid(cells.columns, cells.rows))
    x, y = convert(*cells.to_points(column + across[:, None], row + down[:, None]), cells.crs, crs)
    if not straight and not is_lonlat(cells.crs):
        # Beyond the edge of a map of the world, some projections start on the globe a second time.
        back = cells.from_points(*convert(x[0], y[0], crs, cells.crs))
        x = np.where(np.hypot(back[0] - column - 0.5, back[1] - row - 0.5) < 0.5, x, np.nan)
    if is_lonlat(crs):
        x = x - 360 * np.round((x - x[0]) / 360)
    # The first point is the cell's centre, which a torn outline no longer surrounds.
    astray = np.hypot(x[2:].mean(axis=0) - x[0], y[2:].mean(axis=0) - y[0])
    torn = astray > np.hypot(np.ptp(x, axis=0), np.ptp(y, axis=0)) / 5
    return np.where(torn, np.nan, x[1:]), y[1:]
