"""The user's own weather: tables and NetCDF files of one station or many."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from pestrisk.climate.calendars import plan_time, read_dates
from pestrisk.climate.dates import DAYS, days_of_year, model_dates
from pestrisk.climate.names import is_cube
from pestrisk.climate.netcdf import find_temperatures, open_cube
from pestrisk.climate.units import COLDEST, HOTTEST, UNITS, decide_units, require_units, units_named
from pestrisk.feedback import InputError, note
from pestrisk.weather.columns import LATITUDES, LONGITUDES, Hints, table_rows, within_days
from pestrisk.weather.gaps import daily_extremes, logger_days
from pestrisk.weather.series import Weather

MOST_SITES, MOST_STATION_DAYS = 10_000, 20_000_000
VARIABLES = ["tmin", "tmax", "reading"]


def read_weather(paths: Sequence[Path], hints: Hints) -> list[Weather]:
    """Each station's weather. Files of one station are joined, be they its variables or its periods."""
    if absent := next((path for path in paths if not path.exists()), None):
        raise InputError(f"{absent}: does not exist. Check the path.")
    frames = [
        (_netcdf_rows if is_cube(path) else table_rows)(path, hints).assign(file=str(path))
        for path in dict.fromkeys(paths)
    ]
    rows = pd.concat(frames, ignore_index=True)
    rows = rows.assign(**{name: np.nan for name in VARIABLES if name not in rows})
    unnamed = rows["station"] == ""
    if _are_several_places(rows[unnamed]):
        note("The weather files differ for the same days or in their places, so each is read as a station.")
        files = rows.loc[unnamed, "file"]
        stems = {file: Path(file).stem for file in files.unique()}
        rows.loc[unnamed, "station"] = files.map(stems) if len(set(stems.values())) == len(stems) else files
    if (count := rows["station"].nunique()) > MOST_SITES:
        raise InputError(f"{paths[0]}: has {count:,} stations, and the limit is {MOST_SITES:,}. Split it.")
    return [_station(str(name), each, hints) for name, each in rows.groupby("station", sort=False)]


def _are_several_places(rows: pd.DataFrame) -> bool:
    if rows["file"].nunique() < 2:
        return False
    if max(rows["latitude"].nunique(), rows["longitude"].nunique()) > 1:
        return True
    different = rows.groupby("time")[VARIABLES].nunique().max(axis=1) > 1
    return bool(different.sum() > rows.groupby("file").size().min() / 2)


def _station(name: str, rows: pd.DataFrame, hints: Hints) -> Weather:
    files = [Path(file) for file in rows["file"].unique()]
    place = " and ".join(file.name for file in files[:3]) + (f", station '{name}'" if name else "")
    latitude, longitude = rows["latitude"].median(), rows["longitude"].median()
    if hints.latitude is not None:
        latitude = hints.latitude
    has = rows[VARIABLES].notna().any()
    extremes, readings = has["tmin"] and has["tmax"], None
    if has["reading"] and (has["tmin"] or has["tmax"]):
        raise InputError(f"{place}: mixes readings with minima or maxima. Give files of one kind.")
    if extremes and not within_days(rows["time"].to_numpy()):
        dates, tmin, tmax = daily_extremes(rows, place, hints.max_gap)
    elif has["reading"] or extremes:
        if not has["reading"]:
            note(f"{place}: has minima and maxima within the day, whose midpoints are used as readings.")
            rows = rows.assign(reading=(rows["tmin"] + rows["tmax"]) / 2)
        dates, readings = logger_days(rows, place, hints.max_gap)
        tmin, tmax = readings.min(axis=1), readings.max(axis=1)
    else:
        found, lacking = ("minima", "maxima") if has["tmin"] else ("maxima", "minima")
        raise InputError(
            f"{place}: has daily {found} but no {lacking}. Add their column, or their file to --weather."
        )
    repeats = rows["undated"].all() and np.array_equal(days_of_year(dates), np.arange(DAYS))
    return Weather(name or files[0].stem, dates, tmin, tmax, latitude, longitude, readings, bool(repeats))


def _netcdf_rows(path: Path, hints: Hints) -> pd.DataFrame:
    with open_cube(path) as dataset:
        if not (names := find_temperatures(dataset, path)):
            raise InputError(f"{path}: has no daily minima or maxima. Name them tasmin and tasmax.")
        first = dataset[next(iter(names.values()))]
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
        stamps, calendar = read_dates(dataset, str(time), str(path))
        if calendar == "360_day":
            timetable = plan_time(stamps, calendar, path.name)
            steps, dates = timetable.places[:, 0], model_dates(list(timetable.years))
        else:
            steps = np.flatnonzero(
                [stamp[1:] != (2, 29) or calendar not in ("all_leap", "366_day") for stamp in stamps]
            )
            dates = np.array(["{:04}-{:02}-{:02}".format(*stamps[step]) for step in steps], "datetime64[D]")
        series = {name: dataset[variable].transpose(..., time).values for name, variable in names.items()}
        values = {key: each.reshape(-1, len(stamps))[:, steps].astype(float) for key, each in series.items()}
        count = first.size // len(stamps)
        along = [each for each in dataset.variables.values() if list(each.dims) == places]
        labels = [each for each in along if each.dtype.kind in "OSU"]
        stations = np.ravel((labels[0] if labels else dataset[places[0]] if places else np.array("")).data)
        rows = pd.DataFrame({"time": np.tile(dates, count).astype("datetime64[s]"), "undated": False})
        text = [each.decode(errors="replace") if isinstance(each, bytes) else str(each) for each in stations]
        rows["station"] = np.repeat(text, len(dates))
        for name, spellings in (("latitude", LATITUDES), ("longitude", LONGITUDES)):
            found = [
                dataset[each].values for each in spellings if each in dataset and dataset[each].size == count
            ]
            rows[name] = np.repeat(found[0].astype(float).round(5), len(dates)) if found else np.nan
        stated = units_named(first.attrs.get("units"))
    for each in values.values():
        each[each == hints.nodata] = np.nan
    low, high = (values.get(name, next(iter(values.values()))) for name in ("tmin", "tmax"))
    given = require_units(hints.units) if hints.units else None
    unit = UNITS[decide_units(low, high, 45, str(path), given=given, stated=stated)]
    for name, each in values.items():
        rows[name] = unit.to_celsius(each).ravel()
        if (wrong := (rows[name] < COLDEST) | (rows[name] > HOTTEST)).any():
            number = each.flat[wrong.argmax()]
            raise InputError(
                f"{path}: {number:g} is no air temperature. Add --nodata {number:g} if it marks a gap."
            )
    return rows.dropna(subset=list(values), how="all")
