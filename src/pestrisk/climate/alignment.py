"""A run's climates, each cut to its region and all on one grid."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from rasterio.warp import transform_bounds

from pestrisk.areas.mask import Mask
from pestrisk.areas.place import place
from pestrisk.areas.region import Region
from pestrisk.climate.builtin import TITLE
from pestrisk.climate.gate import reference
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.source import open_source
from pestrisk.climate.variables import EXTREMES, IRRIGATION, RAIN
from pestrisk.climate.water import BUILT_IN_RAIN, Irrigation, with_irrigation, with_rain
from pestrisk.feedback import InputError, note
from pestrisk.grid.cells import KM_PER_DEGREE, Cells, side_km
from pestrisk.grid.regrid import Grid
from pestrisk.grid.sphere import LONLAT, Bounds
from pestrisk.io.source import Source

SMALLEST_TILE = 16
USUAL_TILE = 128
QUICK_TILE = 256
LARGEST_TILE = 512
FEWEST_TILES = 16
MOST_TILES = 200
MOST_VALUES_IN_A_TILE = 2**25
ALIGNMENT = 1e-3  # of a cell
# A wider cell takes the mean of the built-in rain, and not that at its centre.
COARSE_KM = 40


class Tiling(NamedTuple):
    """What is asked of tiles, up to the side of `QUICK_TILE`."""

    most: float = MOST_TILES
    least_side: int = 0


class ClimateSource(NamedTuple):
    source: str | xr.Dataset
    hints: Mapping[str, Any]
    rain: str | None = None  # a source that goes before its own

    def own(self, variables: Collection[str]) -> list[str]:
        """Those to read beside the temperatures: not the rain, if another is given."""
        return [name for name in variables if not (self.rain and name == RAIN)]

    def open(self, bounds: Bounds | None, also: Collection[str]) -> xr.Dataset:
        return open_source(self.source, bounds=bounds, also=self.own(also), **self.hints)

    def open_rain(self, bounds: Bounds | None) -> xr.Dataset | None:
        if not self.rain:
            return None
        said = {key: self.hints.get(key) for key in ("rain_units", "nodata", "trust_climate")}
        name = Hints(**self.hints).choices.get(RAIN)
        rain = open_source(
            self.rain, bounds=bounds, also=[RAIN], alone=True, variables=name and f"{RAIN}={name}", **said
        )
        note(f"The rain is that of {rain.title}. Where that has none, {BUILT_IN_RAIN}, serves.")
        return rain


@dataclass(frozen=True)
class Climates:
    datasets: list[xr.Dataset]  # the run's own climate first
    places: dict[str, int]  # among those, of each scenario that brings its own
    files: list[Path]
    region: Region | None

    @property
    def years(self) -> list[list[int]]:
        return [each.year.values.tolist() if "year" in each.dims else [] for each in self.datasets]


def open_climates(
    own: ClimateSource,
    brought: Mapping[str, ClimateSource],
    region: Region | None,
    grid: Grid | None,
    mask: Mask | None,
    also: Collection[str] = (),
    irrigation: Irrigation | None = None,
    tiling: Tiling = Tiling(),  # noqa: B008
) -> Climates:
    """The run's own climate, and those `brought` by the named scenarios. `also` are further variables.

    Without `irrigation`, a climate that has no rain is given none.
    """
    bounds = _bounds_to_read(region, grid)
    sources = [base := own.open(bounds, also)]
    if isinstance(own.source, xr.Dataset) and base.rio.crs.is_geographic:
        bounds = bounds or base.rio.bounds()
    opened: list[ClimateSource] = []
    for scenario, each in brought.items():
        if each not in opened:
            opened.append(each)
            other = each.open(bounds, also)
            sources.append(other if grid else _on_cells_of(base, other, scenario))
    files = [file for source in sources for file in source.encoding["files"]]
    files += region.files if region else ()
    files += Source.parse(mask.path).files if mask else ()
    rains = [each.open_rain(bounds) for each in (own, *opened)] if RAIN in also else []
    files += [file for rain in rains if rain is not None for file in rain.encoding["files"]]
    for at, source in enumerate(sources if grid else ()):
        # Gaps in the rain must not move the temperatures' means, so it is averaged by itself.
        if RAIN in source:
            rains[at], sources[at] = source, source.drop_vars(RAIN)
    tile = _tile_size(sources, grid, region, len(also), tiling)
    if base.tmin.chunks:
        tile = max(map(max, base.tmin.chunks[-2:]))
    # The engine leaves out of every scenario what the first climate lacks, so one mask serves all.
    land_only = bool(base.encoding.get("covers_sea"))
    datasets = [place(sources[0], region=region, grid=grid, mask=mask, land_only=land_only, tile=tile)]
    datasets += [place(each, region=region, grid=grid, tile=tile) for each in sources[1:]]
    if rains and (irrigation or rains[0] is not None):
        datasets = with_rains(datasets, rains, tile)
        files.append(reference.FOLDER / f"{RAIN}.tif")
    if irrigation and IRRIGATION in also:
        datasets = [with_irrigation(each, irrigation, tile) for each in datasets]
        files += irrigation.files
    return Climates(datasets, {name: 1 + opened.index(each) for name, each in brought.items()}, files, region)


def with_rains(climates: list[xr.Dataset], rains: list[xr.Dataset | None], tile: int) -> list[xr.Dataset]:
    """A scenario's climate without rain takes the baseline's, so that the two differ in nothing by chance."""
    whole: list[xr.Dataset] = []
    for climate, rain in zip(climates, rains, strict=True):
        if rain is None and RAIN not in climate:
            title = climate.attrs.get("title", "The climate")
            stand_in = "the baseline's" if whole else f"{BUILT_IN_RAIN},"
            note(f"{title}: has no rain, so {stand_in} serves. --rain gives another.")
            if whole:
                rain = whole[0]
            elif side_km(Cells.of(climate)) > COARSE_KM:
                rain = open_source("builtin", also=[RAIN], alone=True)
        has_no_gaps = rain is None and RAIN in climate and climate.attrs.get("title") == TITLE
        whole.append(climate if has_no_gaps else with_rain(climate, rain, tile))
    return whole


def _bounds_to_read(region: Region | None, grid: Grid | None) -> Bounds | None:
    if grid is None:
        return region.bounds if region else None
    west, south, east, north = region.bounds if region else transform_bounds(grid.crs, LONLAT, *grid.bounds)
    # The grid's cells at the region's edge reach beyond it.
    margin = 2 * side_km(grid.cells) / KM_PER_DEGREE
    sideways = margin / max(math.cos(math.radians(max(-south, north))), 0.1)
    west, east = west - sideways, east + sideways + 360 * (east < west)
    turn = 360 * (west < -180)
    return west + turn, max(south - margin, -90), min(east, west + 360) + turn, min(north + margin, 90)


def _tile_size(
    sources: list[xr.Dataset], grid: Grid | None, region: Region | None, further: int, tiling: Tiling
) -> int:
    """Small enough to share out evenly and to fit in memory; large enough to keep the tasks few."""
    base = sources[0]
    cells = math.prod(grid.cells.shape if grid else base.rio.shape)
    if region and not grid and base.rio.crs.is_geographic:
        west, south, east, north = region.bounds
        cells = min(cells, (east - west) * (north - south) / base.rio.transform().a ** 2)
    values = (len(EXTREMES) + further) * sum(math.prod(each.tmin.shape[:-2]) for each in sources)
    tile = USUAL_TILE if cells > FEWEST_TILES * USUAL_TILE**2 else USUAL_TILE // 2
    while tile < QUICK_TILE and (cells > tiling.most * tile**2 or tile < tiling.least_side):
        tile *= 2
    if cells > MOST_TILES * QUICK_TILE**2:
        tile = LARGEST_TILE
    while tile > SMALLEST_TILE and values * tile**2 > MOST_VALUES_IN_A_TILE:
        tile //= 2
    return tile


def _on_cells_of(base: xr.Dataset, other: xr.Dataset, scenario: str) -> xr.Dataset:
    """`other` on the cells of `base`, where the two differ in extent alone."""
    turn = 360 if base.rio.crs.is_geographic else np.inf
    nearest = {}
    inside = {}
    for axis, ours, theirs in zip("xy", base.rio.resolution(), other.rio.resolution(), strict=True):
        at = ((base[axis].values - other[axis].values[0]) / theirs + 0.5) % (turn / abs(theirs)) - 0.5
        inside[axis] = at < other.sizes[axis] - 0.5
        nearest[axis] = np.where(inside[axis], at, 0).round().astype(int)
        fits = np.abs(at - nearest[axis])[inside[axis]] <= 10 * ALIGNMENT
        if base.rio.crs != other.rio.crs or abs(ours / theirs - 1) > ALIGNMENT or not fits.all():
            raise InputError(
                f"Scenario '{scenario}': its climate's cells, of {abs(theirs):.6g}, do not coincide with the "
                f"baseline's, of {abs(ours):.6g}. Use climates on one grid, or give a --grid for both."
            )
        if not fits.size:
            raise InputError(
                f"Scenario '{scenario}': its climate does not overlap the baseline's. Check its path."
            )
    moved = other.isel(nearest).assign_coords(x=base.x, y=base.y).rio.write_transform(base.rio.transform())
    if not all(map(np.all, inside.values())):
        moved = moved.chunk(y=USUAL_TILE, x=USUAL_TILE)
        moved = moved.where(xr.Variable("y", inside["y"]) & xr.Variable("x", inside["x"]))
    moved.encoding = other.encoding
    return moved
