"""The weather at points of a gridded climate."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.climate.dates import DAYS, NOMINAL_YEAR, model_dates
from pestrisk.climate.time_steps import MONTH_DAYS, Daily, daily_weights, uncrossed
from pestrisk.feedback import InputError, note, some_of
from pestrisk.grid.cells import Cells, latitudes
from pestrisk.grid.coasts import at_sea
from pestrisk.grid.sphere import LONLAT, convert, is_lonlat
from pestrisk.io.roles import ask_for_columns, parse_roles
from pestrisk.io.tables import Table, read_table
from pestrisk.io.totals import is_total_among_places
from pestrisk.simd.arrays import Array
from pestrisk.weather.columns import FLAG, HEADINGS, OTHER_STATIONS, STATIONS, Columns
from pestrisk.weather.file_hints import Hints
from pestrisk.weather.series import Weather
from pestrisk.weather.station_names import degrees_in
from pestrisk.weather.station_normals import normal_weather
from pestrisk.weather.stations import MOST_SITES

AXES = {"longitude": "x", "latitude": "y"}
VALUES_AT_ONCE = 2**20


class Point(NamedTuple):
    name: str
    longitude: float
    latitude: float


def read_points(at: str | Path | Sequence[float], hints: Hints | None = None) -> list[Point]:
    """The point LON,LAT, or those of a table with columns of longitude, latitude and perhaps a name."""
    if isinstance(at, str | Path) and Path(at).is_file():
        return _table_points(read_table(at), hints or Hints())
    if hints and hints.columns:
        raise InputError(f"{FLAG} goes with --weather or with a table of points. Leave it out.")
    try:
        numbers = str(at).replace("−", "-").split(",") if isinstance(at, str | Path) else at
        longitude, latitude = map(float, numbers)
    except (ValueError, TypeError):
        raise InputError(
            f"--at {at}: is neither a file nor LON,LAT. Write it as in --at=-3.7,40.4."
        ) from None
    return [_point("", longitude, latitude, "--at")]


def _table_points(table: Table, hints: Hints) -> list[Point]:
    if len(table) > MOST_SITES:
        raise InputError(
            f"{table.path}: has {len(table):,} points, and the limit is {MOST_SITES:,}. Split it."
        )
    parse_roles(hints.columns, (*AXES, "station"), FLAG)
    columns = Columns(table, hints)
    found = {role: columns.get(role, (*HEADINGS[role], axis)) for role, axis in AXES.items()}
    axes = [column for column in found.values() if column is not None]
    if len(axes) < len(AXES):
        raise ask_for_columns(table, [role for role, column in found.items() if column is None], FLAG)
    name_column = columns.get("station", (*STATIONS, "id", *OTHER_STATIONS))
    table = _without_totals(table, axes)
    east, north = (degrees_in(table, column) for column in axes)
    names = [""] * len(table) if name_column is None else table.texts(name_column)
    points = [_point(names[row], east[row], north[row], table.place(row)) for row in range(len(table))]
    seen: set[str] = set()
    for row, point in enumerate(points):
        if point.name in seen:
            raise InputError(f"{table.place(row)}: '{point.name}' is there twice. Give each its own name.")
        seen.add(point.name)
    return points


def _without_totals(table: Table, axes: list[int]) -> Table:
    """Only the last rows can be totals or footnotes, as a place may be called Media."""
    end = len(table)
    while end > 1:
        label, has_place = (
            next(filter(None, table.rows[end - 1])),
            any(table.rows[end - 1][at] for at in axes),
        )
        if not is_total_among_places(label) and (has_place or " " not in label):
            break
        end -= 1
        note(f"{table.place(end)}: '{label[:40]}' is no place, and is left out.")
    return table.subset([True] * end)


def _point(name: str, longitude: float, latitude: float, place: str) -> Point:
    if np.isnan([longitude, latitude]).any():
        raise InputError(f"{place}: lacks a longitude or a latitude. Add it, or remove the point.")
    if not (-180 <= longitude <= 360 and abs(latitude) <= 90):
        raise InputError(
            f"{place}: {longitude:g}, {latitude:g} is no place. Give longitude, then latitude, in degrees."
        )
    east = longitude - 360 * (longitude > 180)
    label = f"{abs(latitude):g}° {'NS'[int(latitude < 0)]}, {abs(east):g}° {'EW'[int(east < 0)]}"
    return Point(name or label, float(east), float(latitude))


def climate_weather(
    climate: xr.Dataset,
    points: Sequence[Point],
    daily: Daily,
    *,
    spells: bool = False,
    as_normals: bool = False,
) -> list[Weather]:
    """The weather of the cell that holds each point. It has no days where the climate has no data."""
    crs, title = climate.rio.crs.to_wkt(), climate.attrs.get("title", "the climate")
    east, north = np.array([point[1:] for point in points]).T
    x, y = convert(east, north, LONLAT, crs)
    if is_lonlat(crs):
        west = climate.rio.transform().c
        x = west + (x - west) % 360
    columns, rows = np.floor(~climate.rio.transform() * (x, y))
    height, width = climate.sizes["y"], climate.sizes["x"]
    inside = np.flatnonzero((rows >= 0) & (rows < height) & (columns >= 0) & (columns < width))
    if climate.encoding.get("covers_sea"):
        inside = inside[~at_sea(east[inside], north[inside], Cells.of(climate))]
    nothing = np.empty(0)
    sites = [Weather(each.name, nothing, nothing, nothing, each.latitude, each.longitude) for each in points]
    years = [int(year) or NOMINAL_YEAR for year in climate.year.values] if "month" not in climate.dims else []
    for at, latitude, low, high in _read_cells(
        climate, rows[inside].astype(int), columns[inside].astype(int)
    ):
        number = inside[at]
        if not np.isnan(low + high).any():
            place = latitude, points[number].longitude
            sites[number] = _cell_weather(
                points[number].name, place, low, high, years, daily, spells, as_normals
            )
    empty = [site.name for site in sites if not site.dates.size]
    cause = f"{title} has no data at {some_of(empty, '; ')}"
    if len(empty) == len(sites):
        raise InputError(f"{cause}. Give longitude first, stay in its extent, and move inland on a coast.")
    if empty:
        note(f"{cause}, so their rows are empty. Move a point on the coast inland.")
    return sites


def _read_cells(
    climate: xr.Dataset, rows: Array, columns: Array
) -> Iterator[tuple[int, float, Array, Array]]:
    """Each cell's place in the list, its latitude, and its minima and maxima. Neighbours share one read."""
    side = max(1, math.isqrt(VALUES_AT_ONCE // math.prod(climate.tmin.shape[:-2])))
    blocks, crs = pd.DataFrame({"y": rows // side, "x": columns // side}), climate.rio.crs.to_wkt()
    for members in blocks.groupby(["y", "x"]).indices.values():
        (y, down), (x, across) = (np.unique(each[members], return_inverse=True) for each in (rows, columns))
        block = climate[["tmin", "tmax"]].isel(y=y, x=x).compute()
        low, high = (
            block[name].values[..., down, across].reshape(-1, len(members)).T for name in ("tmin", "tmax")
        )
        latitude = np.broadcast_to(latitudes(block.x.values, block.y.values, crs), (len(y), len(x)))[
            down, across
        ]
        yield from zip(members, latitude.tolist(), low.astype(float), high.astype(float), strict=True)


def _cell_weather(
    name: str,
    place: tuple[float, float],
    low: Array,
    high: Array,
    years: list[int],
    daily: Daily,
    spells: bool,
    as_normals: bool,
) -> Weather:
    """The latitude of `place` is the cell's, as on the maps. Without `years`, the values are normals."""
    if years and not as_normals:
        return Weather(name, model_dates(years), *uncrossed(low, high), *place, repeats=len(years) == 1)
    if years:
        low, high = (
            each.reshape(-1, DAYS).mean(axis=0) @ daily_weights("step") / MONTH_DAYS for each in (low, high)
        )
    return normal_weather(name, low, high, place, daily, spells)
