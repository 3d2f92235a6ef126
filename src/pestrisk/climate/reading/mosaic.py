"""Tiles of one grid, read as a whole."""

from dataclasses import replace

import numpy as np

from pestrisk.climate.reading.part import Part
from pestrisk.simd.arrays import Array


class Mosaic(Part):
    """North-up tiles in degrees, from the north-west, and like the first in all but their place.

    Longitudes run on past 180°.
    """

    def __init__(self, tiles: list[Part]) -> None:
        vars(self).update(vars(tiles[0]))
        (width, height), west, north = self.grid.cell, self.grid.x[0], self.grid.y[0]
        self.corners = {
            tile: (
                round((north - tile.grid.y[0]) / height),
                round((tile.grid.x[0] - west + width / 4) % 360 / width),
            )
            for tile in tiles
        }
        top, left = self.corners[last := tiles[-1]]
        x, y = np.arange(left + len(last.grid.x)), np.arange(top + len(last.grid.y))
        self.grid = replace(self.grid, x=west + width * x, y=north - height * y)

    def read(self, layers: Array, rows: slice, columns: slice) -> Array:
        values = np.full(
            (len(layers), rows.stop - rows.start, columns.stop - columns.start), np.nan, np.float32
        )
        for tile, (top, left) in self.corners.items():
            from_rows, to_rows = _overlap(rows, top, len(tile.grid.y))
            from_columns, to_columns = _overlap(columns, left, len(tile.grid.x))
            if from_rows.start < from_rows.stop and from_columns.start < from_columns.stop:
                values[:, to_rows, to_columns] = tile.read(layers, from_rows, from_columns)
        return values


def _overlap(window: slice, start: int, size: int) -> tuple[slice, slice]:
    """What a tile and a window share, counted within the tile and within the window."""
    first, last = max(window.start, start), min(window.stop, start + size)
    return slice(first - start, last - start), slice(first - window.start, last - window.start)
