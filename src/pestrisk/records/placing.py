"""The cell of each record: its own, or for one just off the coast the nearest with data."""

import numpy as np

from pestrisk.grid.cells import EARTH, SLIVER, Cells
from pestrisk.grid.coasts import on_land
from pestrisk.grid.sphere import is_lonlat

# A cell itself, then the eight around it.
DOWN, ACROSS = np.array([(0, 0), (-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)]).T


class Neighbourhoods:
    """The nine cells around each point, as `row` and `column` by (point, 9). Some may be off the grid."""

    def __init__(self, lon: np.ndarray, lat: np.ndarray, cells: Cells) -> None:
        self.lon = lon
        self.lat = lat
        self.cells = cells
        row, column = cells.holding(lon, lat)
        self.row = row[:, None] + DOWN
        self.column = column[:, None] + ACROSS
        width = len(cells.columns)
        if is_lonlat(cells.crs) and abs(width - 360 / cells.transform.a) < 100 * SLIVER:
            self.column %= width

    def nearest(self, has_data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which of the nine each point takes (-1 for none), and the km to its centre if not its own.

        Inland, a cell without data lies outside the region or the mask, and a record there is not moved.
        """
        choice = np.where(has_data[:, 0], 0, -1)
        km = np.zeros(len(has_data))
        near = np.flatnonzero(~has_data[:, 0] & has_data.any(axis=1))
        row = self.row[near]
        column = self.column[near]
        outline = self.cells.degrees(row[:, :1] + DOWN / 2, column[:, :1] + ACROSS / 2)
        coastal = ~on_land(*outline).all(axis=1) | ~on_land(self.lon[near], self.lat[near])
        near = near[coastal]
        row = row[coastal]
        column = column[coastal]
        lon, lat = (np.repeat(degrees[near, None], DOWN.size, axis=1) for degrees in (self.lon, self.lat))
        to_lon, to_lat = self.cells.degrees(row, column)
        metres = np.where(has_data[near], EARTH.inv(lon, lat, to_lon, to_lat)[2], np.inf)
        choice[near] = metres.argmin(axis=1)
        km[near] = metres.min(axis=1) / 1000
        return choice, km
