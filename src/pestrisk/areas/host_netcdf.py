"""What GDAL misses in a netCDF file of crops: its bands' dates and names, and bare or turned axes."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from affine import Affine

from pestrisk.feedback import note
from pestrisk.grid.cells import Cells
from pestrisk.grid.pixels import NO_DATA_BEYOND, is_in_degrees, reading
from pestrisk.grid.sphere import LONLAT

# Of a pixel: coordinates are often stored in single precision, or rounded.
UNEVEN = 0.05
Y, X = re.compile(r"y|lat\w*", re.IGNORECASE), re.compile(r"x|lon\w*", re.IGNORECASE)


@dataclass(frozen=True)
class Variable:
    """`name` has its groups before it, as in "2020/area"."""

    path: Path
    name: str

    def band_names(self) -> list[str]:
        with self._opened() as variable:
            steps = [_steps(_coordinate(axis), len(axis)) for axis in _other_axes(variable)]
        return [",".join(filter(None, each)) for each in product(*steps)]

    def is_turned(self) -> bool:
        """GDAL takes the last two dimensions for y and x, whatever they are called."""
        with self._opened() as variable:
            return _plane(variable) != variable.dimensions[-2:]

    def pixels(self) -> Cells | None:
        """From its coordinates, if they are evenly spaced degrees."""
        with self._opened() as variable:
            plane, axes = _plane(variable), {axis.name: axis for axis in variable.get_dims()}
            found = [_coordinate(axes[name]) for name in plane]
            if not (Y.fullmatch(plane[0]) and X.fullmatch(plane[1])) or None in found:
                return None
            y, x = (np.array(each[:], float) for each in found)
            is_named = plane[0].lower() != "y"
        if min(x.size, y.size) < 2:
            return None
        width, height = ((each[-1] - each[0]) / (each.size - 1) for each in (x, y))
        is_even = all(np.allclose(np.diff(each), step, UNEVEN, 0) for each, step in ((x, width), (y, height)))
        is_counted = not is_named and abs(width) == abs(height) == 1 and x.min() in (0, 1)
        if is_counted or not (is_even and is_in_degrees(x.min(), y.min(), x.max(), y.max())):
            return None
        if not is_named:
            note(f"{self.path.name}: has no coordinate system, so read as longitude and latitude.")
        transform = Affine(width, 0, x[0] - width / 2, 0, height, y[0] - height / 2)
        return Cells(LONLAT, transform, range(y.size), range(x.size))

    @contextmanager
    def reader(self, band: int) -> Iterator[Callable[[Cells], np.ndarray]]:
        """A function that does for a window of `pixels` what `values_in` does."""
        with self._opened() as variable:
            others = {axis.name: len(axis) for axis in _other_axes(variable)}
            step = dict(zip(others, np.unravel_index(band - 1, tuple(others.values())), strict=True))
            plane = _plane(variable)
            order = np.argsort([variable.dimensions.index(name) for name in plane])

            def read(window: Cells) -> np.ndarray:
                place = step | dict(zip(plane, window.slices.values(), strict=True))
                stored = variable[tuple(place[name] for name in variable.dimensions)]
                values = np.ma.filled(stored.astype(float), np.nan).transpose(order)
                return np.where(np.abs(values) < NO_DATA_BEYOND, values, np.nan)

            with reading(self.path, RuntimeError):
                yield read

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        from pestrisk.io.netcdf_paths import open_netcdf

        with open_netcdf(self.path) as file:
            groups = [file]
            for group in groups:
                groups.extend(group.groups.values())
            every = {f"{group.path}/{key}": each for group in groups for key, each in group.variables.items()}
            yield next(each for key, each in every.items() if key.endswith(f"/{self.name}"))


def _plane(variable: Any) -> tuple[str, ...]:
    """The dimensions of y and x. Where their names do not tell, they are the last two."""
    named = tuple(name for pattern in (Y, X) for name in variable.dimensions if pattern.fullmatch(name))
    return named if len(named) == 2 else variable.dimensions[-2:]


def _other_axes(variable: Any) -> list[Any]:
    return [axis for axis in variable.get_dims() if axis.name not in _plane(variable)]


def _coordinate(axis: Any) -> Any:
    return axis.group().variables.get(axis.name)


def _steps(coordinate: Any, size: int) -> list[str]:
    from cftime import num2date

    if coordinate is None or np.shape(values := coordinate[:]) != (size,):
        return [""] * size
    with suppress(AttributeError, ValueError, TypeError, OverflowError):
        dates = num2date(values, coordinate.units, getattr(coordinate, "calendar", "standard"))
        years = [str(date.year) for date in dates]
        return years if len(set(years)) == size else [date.strftime("%Y-%m-%d") for date in dates]
    return [str(value).removesuffix(".0") for value in values]
