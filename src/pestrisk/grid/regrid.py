"""Grid files, and the averaging of a climate onto their cells.

Nothing is interpolated or corrected for height. A cell on a pole may get no data.
"""

import math
from functools import partial
from pathlib import Path
from typing import Annotated, Self

import numpy as np
import xarray as xr
from affine import Affine
from pydantic import BeforeValidator, Field, model_validator
from pyproj import CRS
from scipy.sparse import csr_array

from pestrisk.feedback import InputError
from pestrisk.grid.cells import SLIVER, Cells, cell_areas, may_meet
from pestrisk.grid.overlap import overlaps
from pestrisk.grid.sphere import Bounds, checked_crs, is_lonlat
from pestrisk.grid.tiles import by_tile
from pestrisk.io.toml import Schema, read_toml, validate

VALUES_PER_READ = 2**23
# In metres. A false easting may hold its zone's number, and a Mercator map is taller than the globe.
FARTHEST = 1e8
WIDEST = 7e7
MOST_STATED_SIDE = 1e9
# Within the region, which may be a small part of a fine grid. The first is twice the world at 30″.
MOST_GRID_CELLS = 2_000_000_000
LONGEST_SIDE = 1_000_000


class Grid(Schema):
    """Square cells in a coordinate system. `bounds` are the outer edges: west, south, east, north."""

    crs: Annotated[str, BeforeValidator(checked_crs)]
    bounds: Bounds
    cell_size: float = Field(gt=0)

    @model_validator(mode="after")
    def _whole_cells(self) -> Self:
        west, south, east, north = self.bounds
        axis = CRS.from_user_input(self.crs).axis_info[0]
        unit = axis.unit_name
        form = f"Give [west, south, east, north] and cell_size in the unit of the crs ({unit})."
        if west >= east or south >= north:
            raise ValueError(f"bounds: west must be below east, and south below north. {form}")
        if is_lonlat(self.crs):
            if not (-180 <= west < 180 and east - west <= 360 and south >= -90 and north <= 90):
                raise ValueError(f"bounds: are off the globe; only east may pass 180. {form}")
        elif unit != "degree" and max(map(abs, self.bounds)) <= 360:
            raise ValueError(f"bounds: look like degrees. {form}")
        elif unit == "metre" and self.cell_size <= 100 and (east - west) / self.cell_size > 20_000:
            raise ValueError(f"cell_size: {self.cell_size:g} looks like kilometres or degrees. {form}")
        metres = axis.unit_conversion_factor
        extent = max(east - west, north - south)
        if max(map(abs, self.bounds)) * metres > FARTHEST or extent * metres > WIDEST:
            raise ValueError(f"bounds: reach off the globe; they may span {WIDEST / 1000:,.0f} km. {form}")
        if extent / self.cell_size > MOST_STATED_SIDE:
            raise ValueError(f"cell_size: makes over {MOST_STATED_SIDE:g} cells along a side. {form}")
        for side, start, end in (("east", west, east), ("north", south, north)):
            count = (end - start) / self.cell_size
            if abs(count - round(count)) > 10 * SLIVER or count < 0.5:
                raise ValueError(
                    f"bounds: hold {count:.3f} cells of {self.cell_size:g} towards the {side}, not a whole "
                    f"number. Move {side} to {start + np.ceil(count) * self.cell_size:.10g}, "
                    "or change cell_size."
                )
        return self

    @property
    def cells(self) -> Cells:
        west, south, east, north = self.bounds
        rows, columns = (range(round(length / self.cell_size)) for length in (north - south, east - west))
        transform = Affine(self.cell_size, 0, west, 0, -self.cell_size, north)
        return Cells(CRS.from_user_input(self.crs).to_wkt(), transform, rows, columns)


def load_grid(path: str | Path) -> Grid:
    """The grid of a TOML file with `format`, `crs`, `bounds` and `cell_size`."""
    return validate(Grid, read_toml(Path(path)), path)


def regrid(climate: xr.Dataset, cells: Cells, tile: int) -> xr.Dataset:
    """The climate's mean over the land in each of `cells`, weighted by area, lazily."""
    rows, columns = cells.shape
    if cells.size > MOST_GRID_CELLS or max(rows, columns) > LONGEST_SIDE:
        raise InputError(
            f"--grid: a cell_size of {cells.transform.a:g} makes {columns:,} × {rows:,} cells here, and a "
            f"run may have {MOST_GRID_CELLS:,}, with {LONGEST_SIDE:,} along a side. Give a coarser cell_size "
            "or a smaller --region."
        )
    if not may_meet(cells, Cells.of(climate)):
        raise InputError("The grid lies outside the climate in this region. Change --grid or --climate.")
    names = list(climate.data_vars)
    first = climate[names[0]]
    means = by_tile(partial(_means, climate), cells, tile, np.float32, (len(names), *first.shape[:-2]))
    times = {name: climate[name].variable for name in first.dims[:-2] if name in climate.coords}
    variables = {
        name: (first.dims, mean, climate[name].attrs) for name, mean in zip(names, means, strict=True)
    }
    return xr.Dataset(variables, times | cells.centres, climate.attrs).rio.write_crs(cells.crs)


def _means(climate: xr.Dataset, cells: Cells) -> np.ndarray:
    leading = (len(climate), *next(iter(climate.values())).shape[:-2])
    depth = math.prod(leading)
    means = np.full((cells.size, depth), np.nan, np.float32)
    land = np.zeros((cells.size, 1))
    for overlap in overlaps(cells, Cells.of(climate), VALUES_PER_READ // depth):
        part = climate.isel(overlap.window.slices).compute(scheduler="synchronous")
        targets = overlap.targets
        values = np.stack([each.values for each in part.values()]).reshape(depth, -1)
        if not (known := np.isfinite(values)).any():
            continue
        target, source, share = overlap.shares(known.any(axis=0))
        # A cell that counted in some months only would bend the seasons of the mean.
        whole = known.all(axis=0)[source]
        share *= cell_areas(overlap.window).ravel()[source]
        weights = csr_array(
            (share[whole], (target[whole], source[whole])), (targets.size, overlap.window.size)
        )
        # Until it gets a mean, a cell holds any incomplete series, and so is counted among those left out.
        waiting = ~whole & (land[targets[target], 0] == 0)
        means[targets[target[waiting]]] = values.T[source[waiting]]
        earlier = land[targets]
        land[targets] = total = earlier + weights.sum(axis=1)[:, None]
        sums = np.where(earlier, means[targets], 0) * earlier + weights @ values.T
        means[targets] = np.divide(sums, total, out=means[targets].astype(float), where=total > 0)
    return means.T.reshape(*leading, *cells.shape)
