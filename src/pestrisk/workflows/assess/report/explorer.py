"""The data behind the report's interactive map, packed for explorer.js."""

import zlib
from base64 import b64encode
from dataclasses import asdict
from math import ceil, cos, radians, sqrt

import numpy as np
import xarray as xr

from pestrisk.grid.cells import Cells
from pestrisk.grid.sphere import LONLAT, TURNS, convert, is_lonlat
from pestrisk.output.colours import scale_of
from pestrisk.output.maps.contents import mappable, panel_titles, with_layer
from pestrisk.output.maps.lines import outline_points
from pestrisk.output.scales import NO_DATA as NO_DATA_COLOUR
from pestrisk.results.layers import describe
from pestrisk.results.windows import in_blocks, read, thinned

# These keep the page to a few megabytes.
MOST_VALUES = 3_500_000
LINE_STEPS = 4000  # across the grid
# A value is one int16: its sign, its decade from the lowest, and three significant digits.
LOWEST_DECADE = -12
DECADES = 36
NO_DATA = -32768
BREAK = -32768


def explorer_data(results: xr.Dataset, points: np.ndarray) -> dict[str, object]:
    """Every layer on the cells with data, thinned if need be.

    `results` are in memory, as for the maps. `points` are records: (lon, lat, present).
    """
    names = sorted(mappable(results), key=lambda name: name != "establishment_status")
    cells = np.isfinite(read(results["establishment_status"][0])).sum()
    step = ceil(sqrt(cells * len(names) * results.sizes["scenario"] / MOST_VALUES)) or 1
    thin = in_blocks(results, step)
    land = np.isfinite(read(thin["establishment_status"])).any(axis=0)
    grid = Cells.of(thin)
    geographic = is_lonlat(grid.crs)

    def in_cells(lon_lat: np.ndarray) -> np.ndarray:
        """Places in cells from the corner; on a geographic grid, once for each turn of the globe."""
        x, y = convert(lon_lat[:, 0], lon_lat[:, 1], LONLAT, grid.crs)
        turns = np.array(TURNS if geographic else [0])[:, None]
        return np.dstack(grid.from_points(x + turns, y)).reshape(-1, 2)

    size = np.array(land.shape[::-1])

    def marks(present: bool) -> list:
        places = in_cells(points[points[:, 2] == present])
        inside = ((places >= -1) & (places <= size + 1)).all(axis=1)
        return np.unique(places[inside].round(2), axis=0).tolist()

    middle = float(results["y"].mean())
    return {
        "width": land.shape[1],
        "height": land.shape[0],
        "step": step * results.attrs.get("thinned_by", 1),
        "x": thin["x"].values.round(5).tolist(),
        "y": thin["y"].values.round(5).tolist(),
        "geographic": geographic,
        "cellAspect": abs(grid.transform.a / grid.transform.e)
        * (max(cos(radians(middle)), 0.3) if geographic else 1),
        "land": _packed(land.view(np.uint8)),
        "scenarios": panel_titles(results),
        "layers": [_layer(with_layer(results, name), name, step, land) for name in names],
        "lowestDecade": LOWEST_DECADE,
        "lines": [
            _packed_lines(in_cells(np.vstack([lines, [np.nan] * 2])), size) for lines in outline_points()
        ],
        "lineUnit": float(size.max() / LINE_STEPS),
        "absences": marks(present=False),
        "presences": marks(present=True),
    }


def three_digits(values: np.ndarray) -> np.ndarray:
    """The int16 codes of values rounded to three significant digits."""
    with np.errstate(invalid="ignore"):
        size = np.abs(values).clip(10.0**LOWEST_DECADE, 10.0 ** (LOWEST_DECADE + DECADES))
        decade = np.floor(np.log10(size))
        digits = np.rint(size * np.float32(10) ** (2 - decade))
        codes = np.sign(values) * np.maximum(900 * (decade - LOWEST_DECADE) + digits - 99, 1)
    return np.where(np.isnan(values), NO_DATA, codes).astype(np.int16)


def _layer(results: xr.Dataset, name: str, step: int, land: np.ndarray) -> dict[str, object]:
    layer = describe(name, results.attrs)
    scale = scale_of(results, name)
    values = read(results[name].isel(thinned(results, step)))[..., land]
    values = values.round() if layer.kind == "date" else values
    return {
        "name": name,
        "title": layer.title,
        "units": layer.units,
        "description": layer.description,
        "classes": layer.classes,
        "named": len(scale.named),
        "dates": layer.kind == "date",
        "swatches": [asdict(swatch) for swatch in scale.by_value],
        "legend": [{"colour": NO_DATA_COLOUR, "label": scale.blank}, *map(asdict, scale.swatches)],
        "values": [
            None if np.isnan(each).all() else _packed_numbers(three_digits(each))
            for each in np.atleast_2d(values)
        ],
    }


def _packed_lines(points: np.ndarray, size: np.ndarray) -> str:
    """Lines near the grid, as x and y in `LINE_STEPS`, without the points that rounding makes equal."""
    margin = min(size.max(), 150)  # cells
    near = ((points > -margin) & (points < size + margin)).all(axis=1)
    steps = np.where(near[:, None], np.rint(points * (LINE_STEPS / size.max())), BREAK).astype(np.int16)
    fresh = np.append(True, (steps[1:] != steps[:-1]).any(axis=1))
    return _packed_numbers(steps[fresh].T.ravel())


def _packed_numbers(numbers: np.ndarray) -> str:
    """Neighbours are alike, so their differences compress well, with the low and high bytes apart."""
    differences = np.diff(numbers, prepend=np.int16(0)).astype("<i2")
    return _packed(differences.view(np.uint8).reshape(-1, 2).T)


def _packed(data: np.ndarray) -> str:
    compressor = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return b64encode(compressor.compress(data.tobytes()) + compressor.flush()).decode()
