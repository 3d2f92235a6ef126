"""From a file's coordinates to a clean grid: north first, west first, longitudes from -180°.

Cell sizes that a header has rounded are restored. Axes in km are converted when the file is read.
"""

import numpy as np
from affine import Affine

from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.part import StatedGrid
from pestrisk.feedback import InputError
from pestrisk.grid.cells import Cells
from pestrisk.io.raster import UNEVENNESS
from pestrisk.simd.arrays import Array

# As a share of a cell: how far rounding in a header, or float32 coordinates, may move a centre.
ROUNDING = 0.02


def layout_of(grid: StatedGrid, entry: Entry) -> tuple[Cells, Array, Array]:
    """Evenly spaced cells, and the place in the files of each of their rows and columns."""
    assert grid.crs
    degrees = grid.crs.is_geographic
    x = grid.x
    y = grid.y
    width, height = grid.cell or (_spacing(x) or _spacing(y), _spacing(y) or _spacing(x))
    if not width:
        raise InputError(f"{entry}: is a single point, not a grid. Use: pestrisk site --weather FILE")
    if degrees and grid.cell:
        x, width = _without_header_rounding(x, width)
        y, height = _without_header_rounding(y, height, from_end=entry.suffix in (".asc", ".flt"))
    x, columns = _longitudes(x, width) if degrees else (np.sort(x), np.argsort(x))
    rows = np.argsort(-y)
    west, width = _axis(x, width, degrees, entry)
    north, height = _axis(y[rows], -height, degrees, entry)
    transform = Affine(width, 0, west, 0, height, north)
    return Cells(grid.crs.to_wkt(), transform, range(len(y)), range(len(x))), rows, columns


def _spacing(centres: Array) -> float:
    return np.median(np.abs(np.diff(centres))).item() if len(centres) > 1 else 0


def _without_header_rounding(centres: Array, size: float, from_end: bool = False) -> tuple[Array, float]:
    """A header's 0.008333 means 30″; taken as written, it would move the far side of the world by cells."""
    whole = round(size * 3600) / 3600
    if not any(size == round(whole, digits) for digits in range(4, 9)):
        return centres, size
    anchor = centres[-1 if from_end else 0]
    return anchor + (centres - anchor) * whole / size, whole


def _longitudes(x: Array, width: float) -> tuple[Array, Array]:
    """Ascending longitudes from -180°, running on past 180° for a region across it, and their columns."""
    slack = ROUNDING * width
    x = x - 360 * np.floor((x + 180 + slack) / 360)
    order = np.argsort(x, kind="stable")
    # Some global files repeat their first column at the end.
    order = order[np.diff(x[order], prepend=-np.inf) > slack]
    x = x[order]
    gaps = np.diff(x, prepend=x[-1] - 360)
    start = gaps.argmax() if gaps.max() > 1.5 * width else 0
    return np.concatenate([x[start:], x[:start] + 360]), np.roll(order, -start)


def _axis(centres: Array, step: float, degrees: bool, entry: Entry) -> tuple[float, float]:
    """Its first edge and its step, without the files' rounding."""
    count = len(centres)
    if count > 1:
        step = (centres[-1] - centres[0]) / (count - 1)
    if not np.abs(centres - centres[0] - step * np.arange(count)).max() <= UNEVENNESS * abs(step):
        raise InputError(
            f"{entry}: its cells are not evenly spaced. Regrid it first, as with: cdo remapbil,global_0.5"
        )
    whole = round(step * 3600) / 3600 if degrees else round(step, 3)
    if abs(whole - step) * count <= ROUNDING * abs(step):
        step = whole
    edge = centres.mean() - step * count / 2
    half_cells = round(2 * edge / step)
    if abs(2 * edge / step - half_cells) <= ROUNDING / 2:
        edge = half_cells * step / 2
    return round(float(edge), 11), float(step)
