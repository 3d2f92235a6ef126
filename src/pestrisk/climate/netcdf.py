from pathlib import Path

import xarray as xr

from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.netcdf_variables import find_variables
from pestrisk.io.raster import open_cube  # noqa: F401


def find_temperatures(dataset: xr.Dataset, path: Path) -> dict[str, str]:
    return {kind: names[0] for kind, names in find_variables(dataset, Entry(path), Hints()).items()}
