"""Tiles of one grid, read as a whole."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from pestrisk.climate.reading.part import Part
from pestrisk.feedback import InputError
from pestrisk.simd.arrays import Array


class Mosaic(Part):
    """Square tiles of one size in degrees, row by row from the north-west, and alike in all but their place.

    Longitudes run on past 180°.
    """

    def __init__(self, tiles: list[Part]) -> None:
        vars(self).update(vars(tiles[0]))
        self.side = len(self.grid.x)
        if any(not len(tile.grid.x) == len(tile.grid.y) == self.side for tile in tiles):
            raise InputError(f"{self.entry}: the tiles beside it differ in size. Delete them, and run again.")
        self.tiles: list = [list(row) for _, row in groupby(tiles, lambda tile: round(tile.grid.y[0]))]
        down, across = (np.arange(count * self.side) * self.grid.cell[0] for count in np.shape(self.tiles))
        self.grid = replace(self.grid, x=self.grid.x[0] + across, y=self.grid.y[0] - down)

    def read(self, layers: Array, rows: slice, columns: slice) -> Array:
        return np.block(
            [
                [self.tiles[row][column].read(layers, down, across) for column, across in self._cut(columns)]
                for row, down in self._cut(rows)
            ]
        )

    def _cut(self, window: slice) -> Iterator[tuple[int, slice]]:
        """The tiles along one axis that a window crosses, each with its share of the window."""
        for tile in range(window.start // self.side, math.ceil(window.stop / self.side)):
            edge = tile * self.side
            yield tile, slice(max(window.start - edge, 0), min(window.stop - edge, self.side))
