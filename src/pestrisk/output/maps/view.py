"""How a grid is seen on a map: its projection, and the cell under each pixel."""

from collections.abc import Callable

import cartopy.crs as ccrs
import numpy as np
from matplotlib.transforms import Bbox
from pyproj import Transformer
from rasterio.transform import array_bounds

from pestrisk.grid.cells import Cells
from pestrisk.grid.indexing import flat_index
from pestrisk.grid.sphere import LONLAT, Bounds, convert, is_lonlat, transformer

# Degrees from the centre up to which an azimuthal projection keeps shapes well.
AZIMUTHAL_REACH = 65
PADDING = 0.01


def bounds_of(grid: Cells) -> Bounds:
    return array_bounds(*grid.shape, grid.transform)


class View:
    """An equal-area projection centred on a geographic grid, or a projected grid's own.

    It shows `bounds`, which are in the grid's coordinates. `project` takes longitudes and latitudes.
    """

    def __init__(self, grid: Cells, bounds: Bounds) -> None:
        self.grid = grid
        self.geographic = is_lonlat(grid.crs)
        west, south, east, north = bounds
        x, y = np.meshgrid(np.linspace(west, east, 65), np.linspace(south, north, 65))
        lon, lat = convert(x, y, grid.crs, LONLAT)
        lat = lat.clip(-90, 90)
        self.centre = float(lon[32, 32]), float(lat[32, 32])
        self.reach = float(np.nanmax(self.degrees_from_centre(lon, lat)))
        # Degrees from the centre within which all that the map shows lies.
        self.radius = 180 if self.reach > AZIMUTHAL_REACH else 1.6 * self.reach
        self.worldwide = self.geographic and self.reach > AZIMUTHAL_REACH
        if self.worldwide:
            self.projection = ccrs.EqualEarth(self.centre[0])
            name = "Equal Earth projection"
        elif self.geographic:
            self.projection = ccrs.LambertAzimuthalEqualArea(*self.centre)
            name = "Lambert azimuthal equal-area projection"
        else:
            self.projection = ccrs.Projection(grid.crs)
            name = "The grid's own projection"
        self.credit = f"{name}. Coasts and borders: Natural Earth. Made with pestrisk."
        if self.geographic:
            # The projection alone spares PROJ a slow search for datum shifts.
            self.project: Callable = Transformer.from_pipeline(
                self.projection.srs.replace("+type=crs", "")
            ).transform
            x, y = self.project(lon, lat)
        else:
            self.project = transformer(LONLAT, grid.crs).transform
        self.fit(x, y)

    def fit(self, x: np.ndarray, y: np.ndarray) -> None:
        """Show just these projected points, with a margin."""
        tight = Bbox.from_extents(x.min(), y.min(), x.max(), y.max())
        self.frame = frame = tight.padded(PADDING * max(tight.size))
        self.extent = (*frame.intervalx, *frame.intervaly)
        self.aspect = frame.width / frame.height
        if not self.geographic:
            # Cartopy knows a plain CRS's limits only from its area of use, which a grid may pass.
            self.projection.bounds = self.extent

    def degrees_from_centre(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        (lon0, lat0) = np.radians(self.centre)
        lon = np.radians(lon)
        lat = np.radians(lat)
        with np.errstate(invalid="ignore"):
            cosine = np.sin(lat) * np.sin(lat0) + np.cos(lat) * np.cos(lat0) * np.cos(lon - lon0)
        return np.degrees(np.arccos(cosine.clip(-1, 1)))

    def cells(self, width: int, height: int) -> np.ndarray:
        """For each pixel, its cell's place in the flattened grid, or -1 outside the grid."""
        # Every other point is a pixel's centre.
        across = np.linspace(self.frame.x0, self.frame.x1, 2 * width + 1)[1::2]
        down = np.linspace(self.frame.y1, self.frame.y0, 2 * height + 1)[1::2]
        column, row = self.grid.from_points(*self._grid_coordinates(across, down))
        return flat_index(row, column, *self.grid.shape)

    def _grid_coordinates(self, across: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not self.geographic:
            return across[None], down[:, None]
        middle = self.centre[0]
        if self.worldwide:
            # Equal Earth's parallels are straight and evenly divided, so one inversion serves a whole row.
            lat = self.project(np.zeros_like(down), down, direction="INVERSE")[1]
            quarter = self.project(np.full_like(lat, middle + 90), lat)[0]
            lat[np.abs(down) > self.projection.y_limits[1]] = np.nan
            return middle + 90 * across / quarter[:, None], lat[:, None]
        # The west mirrors the east, to the millimetre.
        distances, columns = np.unique(np.abs(across).round(3), return_inverse=True)
        lon, lat = self.project(*np.meshgrid(distances, down), direction="INVERSE")
        with np.errstate(invalid="ignore"):
            east = np.abs(lon - middle - 360 * np.rint((lon - middle) / 360))
            return middle + np.sign(across) * east[:, columns], lat[:, columns]
