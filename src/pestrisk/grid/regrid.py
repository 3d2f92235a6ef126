"""Grid files, and the averaging of a climate onto their cells."""

from pathlib import Path
from typing import Annotated, Self

import numpy as np
import xarray as xr
from affine import Affine
from pydantic import BeforeValidator, Field, model_validator
from pyproj import CRS

from pestrisk.feedback import InputError
from pestrisk.grid.cells import SLIVER, Cells, cell_areas, may_meet
from pestrisk.grid.overlap import overlaps
from pestrisk.grid.sphere import Bounds, checked_crs, is_lonlat
from pestrisk.grid.tiles import by_tile
from pestrisk.io.toml import Schema, read_toml, validate

VARIABLES = ("tmin", "tmax")
VALUES_PER_READ = 2**23
# In metres. A false easting may hold its zone's number, and a Mercator map is taller than the globe.
FARTHEST, WIDEST = 1e8, 7e7
MOST_STATED_SIDE = 1e9
# Within the region, which may be a small part of a fine grid. The first is twice the world at 30″.
MOST_GRID_CELLS, LONGEST_SIDE = 2_000_000_000, 1_000_000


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
        metres, extent = axis.unit_conversion_factor, max(east - west, north - south)
        if max(map(abs, self.bounds)) * metres > FARTHEST or extent * metres > WIDEST:
            raise ValueError(f"bounds: reach off the globe; they may span {WIDEST / 1000:,.0f} km. {form}")
        if (along := extent / self.cell_size) > MOST_STATED_SIDE:
            raise ValueError(
                f"cell_size: makes {along:.3g} cells along a side, and {MOST_STATED_SIDE:g} is the most. "
                f"{form}"
            )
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
    if rows * columns > MOST_GRID_CELLS or max(rows, columns) > LONGEST_SIDE:
        raise InputError(
            f"--grid: a cell_size of {cells.transform.a:g} makes {columns:,} × {rows:,} cells here, and a "
            f"run may have {MOST_GRID_CELLS:,}, with {LONGEST_SIDE:,} along a side. Give a coarser cell_size "
            "or a smaller --region."
        )
    if not may_meet(cells, Cells.of(climate)):
        raise InputError("The grid lies outside the climate in this region. Change --grid or --climate.")
    shape = (len(VARIABLES), *climate.tmin.shape[:-2])
    means = by_tile(_means, climate, cells, tile, np.float32, shape)
    x = cells.transform.c + cells.transform.a * (np.array(cells.columns) + 0.5)
    y = cells.transform.f + cells.transform.e * (np.array(cells.rows) + 0.5)
    times = {name: climate[name] for name in climate.tmin.dims[:-2] if name in climate.coords}
    variables = {
        name: (climate[name].dims, mean, climate[name].attrs)
        for name, mean in zip(VARIABLES, means, strict=True)
    }
    coordinates = {name: time.variable for name, time in times.items()} | {"y": y, "x": x}
    return xr.Dataset(variables, coordinates, climate.attrs).rio.write_crs(cells.crs)


def _means(climate: xr.Dataset, cells: Cells) -> np.ndarray:
    leading = (len(VARIABLES), *climate.tmin.shape[:-2])
    depth, size = int(np.prod(leading)), int(np.prod(cells.shape))
    means, land = np.zeros((size, depth), np.float32), np.zeros((size, 1))
    gappy = []
    for overlap in overlaps(cells, Cells.of(climate), VALUES_PER_READ // depth):
        part = climate.isel(overlap.window.slices).compute(scheduler="synchronous")
        values = np.stack([part[name].values for name in VARIABLES]).reshape(depth, -1)
        # A cell that counted in some months only would bend the seasons of the mean.
        known = np.isfinite(values)
        whole = known.all(axis=0)
        if (in_part := known.any(axis=0) & ~whole).any():
            shares = overlap.shares(in_part)
            met = np.diff(shares.indptr) > 0
            gappy.append((overlap.targets[met], values.T[shares.indices[shares.indptr[:-1][met]]]))
        weights = overlap.shares(whole).multiply(cell_areas(overlap.window).ravel()).tocsr()
        earlier = land[overlap.targets]
        land[overlap.targets] = total = earlier + weights.sum(axis=1)[:, None]
        sums = means[overlap.targets] * earlier + weights @ values.T
        means[overlap.targets] = np.divide(sums, total, out=sums, where=total > 0)
    means[land[:, 0] == 0] = np.nan
    # A cell with nothing but incomplete land takes one such series, and so is counted among those left out.
    for targets, series in gappy:
        bare = land[targets, 0] == 0
        means[targets[bare]] = series[bare]
    return means.T.reshape(*leading, *cells.shape)
