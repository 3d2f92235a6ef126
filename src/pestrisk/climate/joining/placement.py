"""Where on the Earth a grid lies: by its coordinate system, held to its own longitudes and latitudes."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyproj
from rasterio.crs import CRS

from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.part import Landmarks, StatedGrid
from pestrisk.feedback import InputError, note, remark
from pestrisk.grid.sphere import LONLAT, convert
from pestrisk.io.degrees import require_degrees
from pestrisk.simd.arrays import Array

# In cells. Some files give the longitude and latitude of each cell's corner.
MOST_MISPLACED = 0.75
MOST_BENT = 0.25
# The spheres of ALADIN and ECMWF, and of WRF, which their files often leave unsaid.
MODEL_RADII = (6_371_229, 6_370_000)
_EARTH_TERMS = ("datum", "ellps", "a", "b", "rf", "R", "towgs84", "init")


def placed(grid: StatedGrid, hints: Hints, name: str) -> StatedGrid:
    """The grid in a system that is either projected, or plain longitude and latitude."""
    grid = _unrotated(replace(grid, crs=CRS.from_user_input(hints.crs)) if hints.crs else grid, name)
    if grid.landmarks and not (hints.trust_climate and grid.has_axes):
        grid = _held_to(grid.landmarks, grid, name)
    if grid.crs and grid.crs.is_projected:
        return grid
    corners = grid.x[0], grid.y[0], grid.x[-1], grid.y[-1]
    require_degrees(corners, name, is_stated=grid.crs, remedy="Name it with --crs, such as --crs EPSG:32718.")
    # Other datums differ by some hundred metres at most, but one that is named is kept.
    return grid if grid.crs and grid.crs.to_epsg() else replace(grid, crs=CRS.from_epsg(4326))


def _unrotated(grid: StatedGrid, name: str) -> StatedGrid:
    """A rotated pole as a projection in metres, so that nothing can take its degrees for the Earth's."""
    system = pyproj.CRS.from_user_input(grid.crs) if grid.crs else None
    if system is None and grid.is_rotated:
        raise InputError(
            f"{name}: is on a rotated-pole grid, but does not state the pole. Name it with --crs, as for "
            'EURO-CORDEX: --crs "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +R=6371229"'
        )
    if not (system and system.is_geographic and system.is_derived):
        return grid
    with warnings.catch_warnings(action="ignore"):
        terms = system.to_dict()
    radius, _ = MODEL_RADII
    pole = {term: terms.get(term, 0) for term in ("o_lat_p", "o_lon_p", "lon_0")}
    x = np.unwrap(grid.x, period=360)
    # The projection ends at ±180°, and the grids of South America and Australasia lie across that.
    turn = 180 * round(x.mean() / 180) if np.abs(x).max() > 180 else 0
    pole["o_lon_p"] += turn
    flat = pyproj.CRS({"proj": "ob_tran", "o_proj": "eqc", **pole, "R": radius, "units": "m"})
    metres = radius * np.pi / 180
    remark(
        f"{name}: is on a rotated-pole grid, and the results keep its cells. Their GeoTIFFs need the "
        ".aux.xml files beside them; --grid puts them on an ordinary grid."
    )
    cell = tuple(size * metres for size in grid.cell)
    x = (x - turn) * metres
    y = grid.y * metres
    return replace(grid, x=x, y=y, crs=CRS.from_wkt(flat.to_wkt()), cell=cell)


def _held_to(marks: Landmarks, grid: StatedGrid, name: str) -> StatedGrid:
    """The grid as stated if it agrees with its landmarks, or else as they show it to be."""
    for crs in _systems(grid.crs):
        x, y = convert(marks.longitude, marks.latitude, LONLAT, crs.to_wkt())
        if not crs.is_projected:
            x = np.unwrap(x, period=360)
            # The axes may count from 0 to 360, and the landmarks from -180.
            turns = np.round((grid.x[marks.columns[0]] - x[0]) / 360)
            x += 360 * turns * (grid.has_axes and abs(turns) == 1)
        across = _line(marks.columns, x, grid.x)
        down = _line(marks.rows, y, grid.y)
        cell = max(np.abs(np.diff(each)).max(initial=0) for each in (across, down)) or np.inf
        off = np.hypot(grid.x[marks.columns] - x, grid.y[marks.rows] - y).max() / cell
        if grid.has_axes and off <= MOST_MISPLACED:
            return replace(grid, crs=crs)
        if np.hypot(across[marks.columns] - x, down[marks.rows] - y).max() <= MOST_BENT * cell:
            if grid.has_axes:
                note(
                    f"{name}: its x, y and projection disagree with its own longitudes and latitudes, so it "
                    "is placed by those. --trust-climate keeps it as stated."
                )
            return replace(grid, x=across, y=down, crs=crs, has_axes=True)
    fault = "do not match its projection" if grid.crs else "are curved, and it states no projection"
    raise InputError(
        f"{name}: its longitudes and latitudes {fault}. Name the right one with --crs, or regrid it first, "
        "for example with: cdo remapbil,global_0.25. To keep a stated projection, add --trust-climate."
    )


def _systems(stated: CRS | None) -> Iterator[CRS]:
    yield stated or CRS.from_epsg(4326)
    if stated and stated.is_projected:
        terms = {key: value for key, value in stated.to_dict().items() if key not in _EARTH_TERMS}
        yield from (CRS.from_dict(terms | {"R": radius}) for radius in MODEL_RADII if "proj" in terms)


def _line(places: Array, positions: Array, stated: Array) -> Array:
    """An even axis through these positions, with the stated spacing where they agree with it."""
    if np.ptp(places) == 0 or not np.isfinite(positions).all():
        return stated + np.mean(positions - stated[places])
    fitted = np.polyval(np.polyfit(places, positions, 1), np.arange(len(stated)))
    shift = fitted - stated
    same_spacing = np.ptp(shift) <= MOST_BENT * abs(fitted[1] - fitted[0])
    return stated + shift.mean() if same_spacing else fitted
