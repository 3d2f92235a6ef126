"""Points that the user names, and the weather of a gridded climate there."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from pestrisk.climate.dates import DAYS, NOMINAL_YEAR, model_dates
from pestrisk.climate.time_steps import MONTH_DAYS, monthly_sums, uncrossed
from pestrisk.climate.variables import RAIN, variable_named
from pestrisk.feedback import InputError, note, require_at_most, some_of
from pestrisk.grid.cells import Cells
from pestrisk.grid.coasts import at_sea
from pestrisk.grid.indexing import flat_index
from pestrisk.io.source import Source
from pestrisk.io.table import Columns, is_total, load_form
from pestrisk.positions import read_points
from pestrisk.simd.arrays import Array
from pestrisk.weather.hints import Hints
from pestrisk.weather.normals import normal_weather
from pestrisk.weather.series import Weather
from pestrisk.weather.stations import MOST_SITES, station_key

VALUES_AT_ONCE = 2**20


def points_at(at: str | Path | Sequence[float], columns: Columns = None) -> pd.DataFrame:
    """`lon` and `lat` by name, of the point LON,LAT or of those in a file."""
    if isinstance(at, str | Path) and Source.parse(at).path.is_file():
        return _in_file(at, columns)
    try:
        lon, lat = map(float, str(at).replace("−", "-").split(",") if isinstance(at, str | Path) else at)
    except (ValueError, TypeError):
        raise InputError(
            f"--at {at}: is neither a file nor LON,LAT. Write it as in --at=-3.7,40.4."
        ) from None
    if not (-180 <= lon <= 360 and abs(lat) <= 90):
        raise InputError(f"--at: {lon:g}, {lat:g} is no place. Give longitude, then latitude, in degrees.")
    lon -= 360 * (lon > 180)
    return pd.DataFrame({"lon": lon, "lat": lat}, [_label(lon, lat)])


def _in_file(file: str | Path, columns: Columns) -> pd.DataFrame:
    table, points = read_points(file, load_form("weather"), columns)
    require_at_most(MOST_SITES, len(table), "points", file, "Split it.")
    names = table.get("station" if "station" in table else "station_id")
    # A place may be called Soma or Media, so a total must be no place, or add up.
    is_no_place = (points["fault"] != "") | np.isclose(2 * points["lat"], points["lat"].sum(), atol=0.01)
    kept = table.cells.iloc[:, 0].map(is_total).isna() | ~is_no_place
    faults = points["fault"].where(kept, "")
    table.refuse(faults != "", f"{next(filter(None, faults), '')}. Correct the point, or remove it.")
    names = names.mask(names == "", list(map(_label, points["lon"], points["lat"])))
    table.refuse(names.duplicated(), "has the name of a point above. Give each its own name.")
    return points[["lon", "lat"]].set_axis(names)[kept.to_numpy()]


def _label(lon: float, lat: float) -> str:
    return f"{abs(lat):g}° {'S' if lat < 0 else 'N'}, {abs(lon):g}° {'W' if lon < 0 else 'E'}"


def points_of(sites: Sequence[Weather], points: pd.DataFrame | None) -> pd.DataFrame:
    """Each station's place: the one point given, or the point of its name, or else its own."""
    own = pd.DataFrame(
        [(site.longitude, site.latitude) for site in sites], [site.name for site in sites], ["lon", "lat"]
    )
    if points is not None:
        if len(points) == 1 and not sites[0].is_one_of_several:
            return points
        alike = {station_key(name): name for name in points.index}
        own = points.reindex(
            [name if name in points.index else alike.get(station_key(name)) for name in own.index]
        ).set_axis(own.index)
    if (lacking := own.isna().any(axis=1)).any():
        raise InputError(
            f"{lacking.idxmax()}: a forecast needs its place in the climate. Give it as --at LON,LAT; "
            "for several stations, give --at a table with each one's name, lon and lat."
        )
    return own


def climate_weather(
    climate: xr.Dataset, points: pd.DataFrame, hints: Hints, *, as_normals: bool
) -> list[Weather]:
    """The weather of the cell that holds each point. It has no days where the climate has no data."""
    cells = Cells.of(climate)
    (east, north) = points.to_numpy().T
    nothing = dict.fromkeys(map(str, climate.data_vars), np.empty(0))
    sites = [
        Weather(name, np.empty(0, "datetime64[D]"), nothing, lat, lon)
        for name, lon, lat in points.itertuples()
    ]
    years = [] if "month" in climate.dims else [int(year) or NOMINAL_YEAR for year in climate.year.values]
    _, latitudes = cells.degrees(*cells.holding(east, north))  # the cells' own, as on the maps
    for at, cube in values_at(climate, east, north):
        values = dict(zip(nothing, cube, strict=True))
        if RAIN in values and np.isnan(values[RAIN]).all():
            del values[RAIN]
        if np.isnan(list(values.values())).any():
            continue
        for name in values if years and as_normals else ():
            sums = monthly_sums(values[name].reshape(-1, DAYS).mean(axis=0))
            values[name] = sums if variable_named(name).is_total else sums / MONTH_DAYS
        site = sites[at]
        if years and not as_normals:
            values["tmin"], values["tmax"] = uncrossed(values["tmin"], values["tmax"])
            sites[at] = Weather(
                site.name, model_dates(years), values, latitudes[at], site.longitude, repeats=len(years) == 1
            )
        else:
            sites[at] = normal_weather(site.name, values, (latitudes[at], site.longitude), hints)
    if empty := [site.name for site in sites if not site.dates.size]:
        cause = f"{climate.attrs.get('title', 'the climate')} has no data at {some_of(empty, '; ')}"
        if len(empty) == len(sites):
            raise InputError(
                f"{cause}. Give longitude first, stay in its extent, and move inland on a coast."
            )
        note(f"{cause}, so their rows are empty. Move a point on the coast inland.")
    return sites


def values_at(climate: xr.Dataset, east: Array, north: Array) -> Iterator[tuple[int, Array]]:
    """The number of each point on its land, and its cell's (variable, time). Neighbours share one read."""
    cells = Cells.of(climate)
    rows, columns = cells.holding(east, north)
    labels = np.flatnonzero(flat_index(rows, columns, *cells.shape) >= 0)
    if climate.encoding.get("covers_sea"):
        labels = labels[~at_sea(east[labels], north[labels], cells)]
    rows, columns = rows[labels], columns[labels]
    first, *_ = climate.values()
    side = max(1, math.isqrt(VALUES_AT_ONCE // math.prod(first.shape[:-2])))
    for members in pd.Series(rows).groupby([rows // side, columns // side]).indices.values():
        (y, down), (x, across) = (np.unique(each[members], return_inverse=True) for each in (rows, columns))
        block = climate.isel(y=y, x=x).compute().to_dataarray().values
        cubes = np.moveaxis(block[..., down, across], -1, 0).reshape(len(members), len(block), -1)
        yield from zip(labels[members], cubes.astype(float), strict=True)
