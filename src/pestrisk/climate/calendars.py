import xarray as xr

from pestrisk.climate.reading.calendars import plan_time, read_times  # noqa: F401


def read_dates(dataset: xr.Dataset, dimension: str, place: str) -> tuple[list, str]:
    times = read_times(dataset, dimension, place)
    return [stamp[:3] for stamp in times.stamps], times.calendar
