"""The preview climate that ships in the package, made by grids/make_builtin.py."""

from collections.abc import Collection

import xarray as xr

from pestrisk.climate.gate.reference import FILES
from pestrisk.climate.joining.arrays import lazy_dataset
from pestrisk.climate.joining.pairing import series_of
from pestrisk.climate.reading.finding import find_contents
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry

TITLE = "Built-in preview climate, 0.25°"
# That of WorldClim 1.4, to which it is fitted.
PERIOD = "1960–1990"
PREVIEW = "Preview climate, not for decisions. For WorldClim, run with --climate worldclim."


def open_builtin(also: Collection[str] = ()) -> xr.Dataset:
    """Estimated monthly normals at 0.25° for all land but Antarctica, read only where they are indexed."""
    entries = [Entry(path) for path in FILES[0].parent.glob("*.tif")]
    contents = find_contents(entries, Hints(also=also), "builtin")
    series = series_of(contents, "builtin")
    # Our own files are in each variable's first unit, tag their sea and need no sample.
    climate = lazy_dataset(series, {})
    climate.attrs.update(title=TITLE, preview=PREVIEW, period=PERIOD)
    climate.encoding["files"] = [each.parts[0].entry.path for each in series.values()]
    return climate
