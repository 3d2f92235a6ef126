"""Rain and irrigation for sites that may have neither.

With a raster of irrigation, a site is irrigated if the pixel under its station, or under its cell's centre,
is above 0.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from pestrisk.climate.dates import days_of_year, years_of
from pestrisk.climate.gate import reference
from pestrisk.climate.time_steps import monthly_sums, weights_of
from pestrisk.climate.variables import IRRIGATION, RAIN, variable_named
from pestrisk.climate.water import BUILT_IN_RAIN, IRRIGATED, Irrigation
from pestrisk.feedback import note, some_of
from pestrisk.grid.cells import Cells
from pestrisk.grid.indexing import flat_index
from pestrisk.io.raster import open_raster, read_window
from pestrisk.simd.arrays import Array
from pestrisk.weather.points import values_at
from pestrisk.weather.series import Weather


def with_water(
    sites: Sequence[Weather], places: Array, rain: xr.Dataset | None, irrigation: Irrigation
) -> list[Weather]:
    """Each with the `rain` that is given, else its own, else the built-in climate's; NaN if none can be had.

    `places` are their longitudes and their latitudes, which may be NaN.
    """
    given = {} if rain is None else dict(values_at(rain, *places))
    years = rain.year.values if rain is not None and "year" in rain.dims else None
    usual = reference.usual_rain(*places).T.astype(float)
    watered = _is_watered(irrigation.where, places)
    completed = []
    borrowing = []
    for at, site in enumerate(sites):
        if at in given and np.isfinite(given[at]).all():
            site = _with_rain(site, given[at][0], years)
        elif site.dates.size and RAIN not in site.values:
            site = _with_rain(site, usual[at], None)
            borrowing.append(site)
        completed.append(_with_irrigation(site, watered[at] * irrigation.amount))
    _note_sources(borrowing, completed, places, irrigation)
    return completed


def _with_rain(site: Weather, rain: Array, years: Array | None) -> Weather:
    """`rain` is by month, or by the days of these `years`."""
    days = days_of_year(site.dates)
    if years is not None:
        by_year = rain.reshape(len(years), -1)
        if not site.normals and np.isin(own := years_of(site.dates), years).all():
            return replace(site, values=site.values | {RAIN: by_year[np.searchsorted(years, own), days]})
        note("The rain is not of the temperatures' years, so its monthly means serve in every year.")
        rain = monthly_sums(by_year.mean(axis=0))
    values = site.values | {RAIN: (weights_of(variable_named(RAIN), "step") @ rain)[days]}
    return replace(site, values=values, normals=site.normals and site.normals | {RAIN: rain})


def _with_irrigation(site: Weather, amount: float) -> Weather:
    values = site.values | {IRRIGATION: np.full(len(site.dates), amount)}
    return replace(
        site, values=values, normals=site.normals and site.normals | {IRRIGATION: np.full(12, amount)}
    )


def _is_watered(where: str, places: Array) -> Array:
    if where in IRRIGATED:
        return IRRIGATED[where](*places)
    raster = open_raster(where)
    cells = Cells.of(raster)
    rows, columns = cells.holding(*places)
    watered = np.zeros(len(rows), bool)
    for at in np.flatnonzero(flat_index(rows, columns, *cells.shape) >= 0):
        pixel = cells.window(slice(rows[at], rows[at] + 1), slice(columns[at], columns[at] + 1))
        watered[at] = read_window(raster, pixel.slices).item() > 0
    return watered


def _note_sources(
    borrowing: list[Weather], sites: list[Weather], places: Array, irrigation: Irrigation
) -> None:
    if names := [site.name for site in borrowing if np.isfinite(site.values[RAIN]).all()]:
        note(
            f"There is no rain for {some_of(names, '; ')}, so {BUILT_IN_RAIN}, serves. --rain gives another."
        )
    if names := [site.name for site in borrowing if np.isnan(site.values[RAIN]).all()]:
        note(f"No rain can be had for {some_of(names, '; ')}. Add it to the weather, or a place with --at.")
    unplaced = [site.name for site, place in zip(sites, places.T, strict=True) if np.isnan(place).any()]
    if unplaced and irrigation.where not in ("none", "everywhere"):
        note(
            f"Without a place, {some_of(unplaced, '; ')} is taken as not irrigated. If it is, add "
            "--irrigation everywhere."
        )
