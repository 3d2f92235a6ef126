"""Stations' daily values in a NetCDF file."""

from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.climate.dates import model_dates
from pestrisk.climate.reading import hints as climate
from pestrisk.climate.reading.calendars import plan_time, read_times
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.netcdf_variables import find_variables
from pestrisk.climate.units import decide_units, require_units, units_named
from pestrisk.climate.variables import EXTREMES, variable_named
from pestrisk.feedback import InputError
from pestrisk.io.raster import open_cube
from pestrisk.weather.hints import Hints

MOST_STATION_DAYS = 20_000_000
AXES = {"lat": ("latitude", "lat"), "lon": ("longitude", "lon")}


def netcdf_rows(path: Path, hints: Hints) -> pd.DataFrame:
    """As `table_rows` gives them."""
    with open_cube(path) as dataset:
        names = {
            name: found[0]
            for name, found in find_variables(dataset, Entry(path), climate.Hints(also=hints.also)).items()
        }
        if not (extremes := [name for name in EXTREMES if name in names]):
            raise InputError(f"{path}: has no daily minima or maxima. Name them tasmin and tasmax.")
        first = dataset[names[extremes[0]]]
        time = next((each for each in first.dims if " since " in dataset[each].attrs.get("units", "")), None)
        places = [each for each in first.dims if each != time and first.sizes[each] > 1]
        if time is None or len(places) > 1:
            raise InputError(
                f"{path}: is not a dated series of stations. For a grid, use --climate with --at."
            )
        if first.size > MOST_STATION_DAYS:
            raise InputError(
                f"{path}: has over {MOST_STATION_DAYS:,} station-days, which is the limit. Split it."
            )
        times = read_times(dataset, str(time), str(path))
        stamps = [stamp[:3] for stamp in times.stamps]
        steps, dates = (
            slice(None),
            pd.to_datetime(pd.DataFrame(stamps, columns=["year", "month", "day"]), errors="coerce"),
        )
        if times.calendar == "360_day":
            places_of_days, years = plan_time(stamps, times.calendar, path.name)
            steps, dates = places_of_days[:, 0], model_dates(years)
        labels = [
            name
            for name, each in dataset.variables.items()
            if list(each.dims) == places and each.dtype.kind in "OSU"
        ]
        roles = names | {
            role: name for role, spellings in AXES.items() for name in spellings if name in dataset
        }
        if places:
            roles["station"] = [*labels, *places][0]
        cube = dataset.isel({time: steps}).assign_coords({time: np.asarray(dates, "datetime64[s]")})
        rows = cube[list(roles.values())].to_dataframe().reset_index()
        rows = rows.rename(columns={name: role for role, name in roles.items()} | {time: "time"})
    rows = rows.reindex(columns=["time", "station", *AXES, *names]).assign(undated=False, monthly=False)
    rows["station"] = (
        rows["station"]
        .fillna("")
        .map(lambda name: name.decode(errors="replace") if isinstance(name, bytes) else str(name))
    )
    rows[list(AXES)] = rows[list(AXES)].astype(float).round(5)
    numbers = rows[list(names)].astype(float).mask(lambda each: each == hints.nodata)
    low, high = numbers[extremes[0]].to_numpy(), numbers[extremes[-1]].to_numpy()
    degrees = decide_units(
        low,
        high,
        45,
        str(path),
        given=hints.units and require_units(hints.units),
        stated=units_named(first.attrs.get("units")),
    )
    for name, own in names.items():
        variable = variable_named(name)
        key = (
            degrees if name in extremes else units_named(dataset[own].attrs.get("units"), variable.file_units)
        )
        rows[name] = variable.file_units[key or next(iter(variable.file_units))].convert(numbers[name])
        for number in numbers[name][~rows[name].between(*variable.plausible)].dropna():
            raise InputError(
                f"{path}: {number:g} is no {variable.long_name}. Add --nodata {number:g} if it marks a gap."
            )
    return rows[numbers.notna().any(axis=1) & rows["time"].notna()]
