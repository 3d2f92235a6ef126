"""A climate cut to a region, put on a grid and masked, in tiles that are read only when needed."""

from functools import partial

import numpy as np
import shapely
import xarray as xr
from affine import Affine

from pestrisk.areas.mask import Mask, kept_by
from pestrisk.areas.region import Region
from pestrisk.feedback import InputError, note
from pestrisk.grid.cells import SLIVER, Cells, outlines, touched, with_steps
from pestrisk.grid.coasts import near_land
from pestrisk.grid.regrid import Grid, regrid
from pestrisk.grid.sphere import TURNS, is_lonlat
from pestrisk.grid.tiles import by_tile


class RegionOutside(InputError):
    """The region and the cells have no ground in common."""


def place(
    climate: xr.Dataset,
    *,
    region: Region | None = None,
    grid: Grid | None = None,
    mask: Mask | None = None,
    land_only: bool = False,
    tile: int = 128,
) -> xr.Dataset:
    """The climate on the cells that `region` touches, of `grid` or else its own, in chunks of tile × tile.

    Cells outside the region or the mask, and with `land_only` those at sea, are NaN. Without a grid, no
    other value changes and no cell moves.
    """
    if region and region.is_world:
        region = None
    cells = grid.cells if grid else Cells.of(climate)
    subject = "grid" if grid else "climate"
    windows = _windows(cells, region, subject) if region else [(cells, 0.0)]
    if region and region.geometry is not None and not _holds(cells, region.geometry):
        note(f"Part of the region ({region.name}) lies outside the {subject}, and is not mapped.")
    chunks = dict.fromkeys(climate.dims, -1) | {"y": tile, "x": tile}
    pieces = []
    for window, turn in windows:
        piece = regrid(climate, window, tile) if grid else climate.isel(window.slices)
        pieces.append(piece.assign_coords(x=piece.x + turn).chunk(chunks))
    placed = _joined(pieces, cells.transform).chunk(chunks)
    cells = Cells.of(placed)
    keeps = [kept_by(mask, cells, tile)] if mask else []
    if region and (region.geometry is not None or not is_lonlat(cells.crs)):
        keeps.append(by_tile(partial(touched, region.outline), cells, tile, bool))
    if land_only:
        keeps.append(by_tile(near_land, cells, tile, bool))
    for keep in keeps:
        for name in climate.data_vars:
            placed[name] = placed[name].copy(data=np.where(keep, placed[name].data, np.float32(np.nan)))
    placed.attrs = dict(climate.attrs)
    placed.encoding = climate.encoding | {"covers_sea": False}
    return placed


def _windows(cells: Cells, region: Region, subject: str) -> list[tuple[Cells, float]]:
    """The windows that hold the region, west to east, each with the degrees to add to its longitudes."""
    west, south, east, north = region.bounds
    x, y = cells.to_points(np.array([0, len(cells.columns)]), np.array([len(cells.rows), 0]))
    if not is_lonlat(cells.crs):
        inside = shapely.make_valid(outlines([region.outline], cells)[0]).intersection(cells.box)
        boxes = [] if inside.is_empty else [(np.reshape(inside.bounds, (2, 2)), 0.0)]
    else:
        if east - west >= 360:
            west, east = x
        sides = np.array([west, east])
        heights = np.array([north, south])
        boxes = [(np.column_stack(cells.from_points(sides - turn, heights)), turn) for turn in TURNS]
    windows = [(_covering(cells, corners), turn) for corners, turn in boxes]
    windows = [(window, turn) for window, turn in windows if window.size]
    if not windows:
        raise RegionOutside(
            f"The region ({region.name}) lies outside the {subject}, which covers x {x[0]:.7g} to {x[1]:.7g} "
            f"and y {y[0]:.7g} to {y[1]:.7g}. Change --region or --{subject}; a box is west,south,east,north."
        )
    # What lies wholly beyond 180° has ordinary western longitudes.
    first, turn = windows[0]
    beyond = is_lonlat(cells.crs) and first.centres["x"][0] + turn > 180
    return [(window, turn - 360 * beyond) for window, turn in windows]


def _holds(cells: Cells, shape: shapely.Geometry) -> bool:
    places = np.column_stack(cells.holding(*shapely.get_coordinates(shape).T))
    # A climate that was cut to the same outline may stop up to a cell short of it.
    return bool(((places >= -1) & (places <= cells.shape)).all())


def _covering(cells: Cells, corners: np.ndarray) -> Cells:
    """`corners` are the left and top, then the right and bottom, of a box in columns and rows."""
    margin = np.minimum(SLIVER, (corners[1] - corners[0]) / 4)
    return cells.around(*corners[0] + margin, *corners[1] - margin)


def _joined(pieces: list[xr.Dataset], transform: Affine) -> xr.Dataset:
    """The pieces side by side, with no data between them."""
    joined, *others = pieces
    for piece in others:
        steps = float(piece.x[0] - joined.x[-1]) / transform.a
        if abs(steps - round(steps)) > 10 * SLIVER:
            raise InputError(
                f"Cells of {transform.a:g}° do not meet across 180°, where the region lies. "
                "Map each side by itself, or give a --grid whose bounds run past 180."
            )
        between = float(joined.x[-1]) + transform.a * np.arange(1, round(steps))
        # Some global files repeat their first column at the end.
        parts = [joined, piece.reindex(x=between), piece.isel(x=slice(max(0, 1 - round(steps)), None))]
        joined = xr.concat(parts, "x", coords="minimal", compat="override", join="exact")
    return with_steps(joined, transform.a, transform.e)
