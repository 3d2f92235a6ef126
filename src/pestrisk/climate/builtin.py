"""The climate that ships in the package, made by grids/make_builtin.py."""

import xarray as xr

from pestrisk.climate.gate.reference import FOLDER
from pestrisk.climate.joining.arrays import lazy_dataset
from pestrisk.climate.joining.pairing import series_of
from pestrisk.climate.reading.finding import find_contents
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry

PERIOD = "1991–2020"
TITLE = f"Built-in climate, 0.25°, {PERIOD}"


def open_builtin(asked: Hints) -> xr.Dataset:
    """Monthly normals at 0.25° for all land but Antarctica, read only where they are indexed."""
    entries = [Entry(path) for path in FOLDER.glob("*.tif")]
    contents = find_contents(entries, Hints(also=asked.also, alone=asked.alone), "builtin")
    series = series_of(contents, "builtin")
    # Our own files are in each variable's first unit, tag their sea and need no sample.
    climate = lazy_dataset(series, {})
    climate.attrs.update(title=TITLE, period=PERIOD)
    climate.encoding["files"] = [each.parts[0].entry.path for each in series.values()]
    return climate
