"""The data behind the interactive map of the report and the workbench, packed for viewer.js."""

from base64 import b64encode
from collections.abc import Sequence
from functools import lru_cache
from math import ceil, cos, prod, radians, sqrt

import numpy as np
import xarray as xr
from isal import isal_zlib

from pestrisk.grid.cells import Cells
from pestrisk.grid.sphere import LONLAT, TURNS, convert, is_lonlat
from pestrisk.output.maps.contents import mappable, panel_titles
from pestrisk.output.maps.lines import outline_points
from pestrisk.output.scales import NO_DATA as NO_DATA_COLOUR
from pestrisk.output.scales import Scale
from pestrisk.results.layers import describe
from pestrisk.results.windows import in_blocks, read, thinned
from pestrisk.verdict.change import without_cells

# These keep the page to a few megabytes.
MOST_VALUES = 3_500_000
LINE_STEPS = 4000  # across the grid
# A value is one int16: its sign, its decade from the lowest, and three significant digits.
LOWEST_DECADE = -12
DECADES = 36
TO_DIGITS = np.float32(10) ** np.arange(2 - LOWEST_DECADE, 1 - LOWEST_DECADE - DECADES, -1, dtype=np.float32)
NO_DATA = -32768
BREAK = -32768


def layer_names(results: xr.Dataset) -> list[str]:
    """All that can be shown, the verdict first."""
    return sorted(mappable(without_cells(results)), key=lambda name: name != "establishment_status")


class Explorer:
    """Layers on the cells with data, thinned if need be. `points` are records: (lon, lat, present)."""

    def __init__(self, results: xr.Dataset, points: np.ndarray, names: Sequence[str] = ()) -> None:
        self.results = results
        self.points = points
        self.names = names or layer_names(results)
        has_data = np.isfinite(read(results["establishment_status"]))
        self.step = ceil(sqrt(has_data[0].sum() * len(self.names) * len(has_data) / MOST_VALUES)) or 1
        y, x = thinned(results, self.step).values()
        self.land = has_data[:, y, x].any(axis=0)
        rows, columns = (np.arange(size) for size in has_data.shape[1:])
        self.cells = np.add.outer(rows[y] * len(columns), columns[x])[self.land]
        self.thin = in_blocks(results[["establishment_status"]], self.step)
        self.grid = Cells.of(self.thin)
        self.layers: dict[str, dict[str, object]] = {}

    def add(self, shown: xr.Dataset, name: str, scale: Scale) -> None:
        """One of its `names`, as the maps show it."""
        layer = describe(name, shown.attrs)
        values = read(shown.variables[name])
        values = values.reshape(-1, prod(values.shape[-2:])).take(self.cells, axis=1)
        values = values.round() if layer.kind == "date" else values
        self.layers[name] = {
            "name": name,
            "title": layer.title,
            "units": layer.units,
            "description": layer.description,
            "classes": layer.classes,
            "named": len(scale.named),
            "dates": layer.kind == "date",
            "swatches": list(map(vars, scale.by_value)),
            "legend": [{"colour": NO_DATA_COLOUR, "label": scale.blank}, *map(vars, scale.swatches)],
            "values": [
                None if (codes == NO_DATA).all() else _packed_numbers(codes) for codes in three_digits(values)
            ],
        }

    def data(self) -> dict[str, object]:
        """Once all are added."""
        results = self.results
        thin, grid = self.thin, self.grid
        geographic = is_lonlat(grid.crs)
        is_present = self.points[:, 2] == 1
        middle = results["y"].values.mean()
        return {
            "width": grid.shape[1],
            "height": grid.shape[0],
            "step": self.step * results.attrs.get("thinned_by", 1),
            "x": thin["x"].values.round(5).tolist(),
            "y": thin["y"].values.round(5).tolist(),
            "geographic": geographic,
            "cellAspect": abs(grid.transform.a / grid.transform.e)
            * (max(cos(radians(middle)), 0.3) if geographic else 1),
            "land": _packed(self.land.view(np.uint8)),
            "scenarios": panel_titles(results),
            "layers": [self.layers[name] for name in self.names],
            "lowestDecade": LOWEST_DECADE,
            "lines": _packed_outlines(grid),
            "lineUnit": max(grid.shape) / LINE_STEPS,
            "absences": self.marks(self.points[~is_present]),
            "presences": self.marks(self.points[is_present]),
        }

    def marks(self, lon_lat: np.ndarray) -> list:
        """The distinct points that lie on the map."""
        places = _in_cells(lon_lat, self.grid)
        inside = ((places >= -1) & (places <= np.add(self.grid.shape[::-1], 1))).all(axis=1)
        return np.unique(places[inside].round(2), axis=0).tolist()


def _in_cells(lon_lat: np.ndarray, grid: Cells) -> np.ndarray:
    """Places in cells from the corner; on a geographic grid, once for each turn of the globe."""
    x, y = convert(lon_lat[:, 0], lon_lat[:, 1], LONLAT, grid.crs)
    turns = np.array(TURNS if is_lonlat(grid.crs) else [0])[:, None]
    return np.dstack(grid.from_points(x + turns, y)).reshape(-1, 2)


@lru_cache(maxsize=8)
def _packed_outlines(grid: Cells) -> list[str]:
    return [packed_lines(each, grid) for each in outline_points()]


def three_digits(values: np.ndarray) -> np.ndarray:
    """The int16 codes of values rounded to three significant digits."""
    with np.errstate(invalid="ignore"):
        size = np.abs(values).clip(10.0**LOWEST_DECADE, 10.0 ** (LOWEST_DECADE + DECADES))
        decade = np.floor(np.log10(size)) - LOWEST_DECADE
        digits = np.rint(size * TO_DIGITS.take(decade.astype(np.intp), mode="clip"))
        codes = np.sign(values) * np.maximum(900 * decade + digits - 99, 1)
    return np.where(np.isnan(values), NO_DATA, codes).astype(np.int16)


def packed_lines(lon_lat: np.ndarray, grid: Cells) -> str:
    """Lines near the grid, as x and y in `LINE_STEPS`, without the points that rounding makes equal."""
    points = _in_cells(np.vstack([lon_lat, [np.nan] * 2]), grid)
    size = np.array(grid.shape[::-1])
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
    return b64encode(isal_zlib.compress(data.tobytes(), 2)).decode()
