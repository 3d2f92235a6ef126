"""The preview climate that ships in the package, made by grids/make_builtin.py."""

import xarray as xr

from pestrisk.climate.assemble import assemble_known
from pestrisk.climate.finding import find_series
from pestrisk.climate.gate.reference import FILES
from pestrisk.climate.hints import Hints
from pestrisk.climate.listing import Entry
from pestrisk.climate.raster_handles import close_rasters

TITLE = "Built-in preview climate, 0.25°"
# That of WorldClim 1.4, to which it is fitted.
PERIOD = "1960–1990"
PREVIEW = "Preview climate, not for decisions. For WorldClim, run with --climate worldclim."


def open_builtin() -> xr.Dataset:
    """Estimated monthly normals at 0.25° for all land but Antarctica, read only where they are indexed."""
    low, high = find_series([Entry(path) for path in FILES], Hints(), "builtin")
    climate = assemble_known(low, high, title=TITLE)
    climate.attrs.update(preview=PREVIEW, period=PERIOD)
    climate.set_close(close_rasters)
    return climate
