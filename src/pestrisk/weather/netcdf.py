"""Stations' daily values in a NetCDF file, as a table."""

from pestrisk.climate.dates import model_dates
from pestrisk.climate.reading.calendars import plan_time, read_times
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.netcdf_variables import find_variables
from pestrisk.climate.variables import RAIN
from pestrisk.feedback import InputError
from pestrisk.io.raster import open_cube
from pestrisk.io.source import Source
from pestrisk.io.table import Table, load_form, table_of

AXES = ("lat", "latitude", "lon", "longitude")
MOST_STATION_DAYS = 2_000_000


def netcdf_table(source: Source, also: list[str], rain_name: str | None) -> Table:
    hints = Hints(also=also, variables=rain_name and f"{RAIN}={rain_name}")
    with open_cube(source) as dataset:
        if not (found := find_variables(dataset, Entry(source.path), hints)):
            raise InputError(f"{source}: has no daily minima or maxima. Name them tasmin and tasmax.")
        headings = {own[0]: f"{name} ({dataset[own[0]].attrs.get('units')})" for name, own in found.items()}
        first = dataset[next(iter(headings))].squeeze()
        time = next((each for each in first.dims if " since " in dataset[each].attrs.get("units", "")), None)
        if time is None or first.ndim > 2 or first.size > MOST_STATION_DAYS:
            raise InputError(
                f"{source}: is not a dated series of stations, with at most {MOST_STATION_DAYS:,} "
                "station-days. Split it, or for a grid, use --climate with --at."
            )
        if RAIN in found and {*dataset[found[RAIN][0]].squeeze().dims} != {*first.dims}:
            raise InputError(f"{source}: has its rain on other axes than its temperatures. Split it.")
        times = read_times(dataset, str(time), str(source))
        stamps = [stamp[:3] for stamp in times.stamps]
        cube = dataset
        dates = ["{:04}-{:02}-{:02}".format(*stamp) for stamp in stamps]
        if times.calendar == "360_day":
            steps, years = plan_time(stamps, times.calendar, source.name)
            cube = dataset.isel({time: steps[:, 0]})
            dates = model_dates(list(years)).astype(str).tolist()
        places = [each for each in first.dims if each != time]
        labels = [
            name
            for name, each in cube.variables.items()
            if [*each.dims] == places and each.dtype.kind in "OSU"
        ]
        axes = {name: cube[name].astype(float).round(5) for name in AXES if name in cube}
        headings |= {name: name for name in axes}
        headings |= dict.fromkeys([*labels, *places][:1], "station")
        rows = cube.assign(axes).assign_coords({time: dates})[list(headings)].to_dataframe().reset_index()
    rows = rows[[time, *headings]].rename(columns=headings | {time: "date"})
    return table_of(
        rows.map(lambda cell: cell.decode(errors="replace") if isinstance(cell, bytes) else cell),
        source,
        load_form("weather"),
    )
