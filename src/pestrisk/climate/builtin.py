"""The preview climate that ships in the package, made by grids/make_builtin.py."""

from pathlib import Path

import xarray as xr

from pestrisk.climate.assemble import assemble
from pestrisk.climate.names import Entry
from pestrisk.climate.raster_stacks import RasterStack, close_rasters

FILES = tuple(Path(__file__).with_name("preview") / f"{name}.tif" for name in ("tmin", "tmax"))
TITLE = "Built-in preview climate, 0.25°"
PREVIEW = "Preview climate, not for decisions. For WorldClim, run with --climate worldclim."


def open_builtin() -> xr.Dataset:
    """Estimated monthly normals at 0.25° for all land but Antarctica, read only where they are indexed."""
    low, high = (RasterStack([Entry(path)]) for path in FILES)
    climate = assemble(low, high, title=TITLE, place="builtin", units=None, crs=None)
    climate.attrs["preview"] = PREVIEW
    climate.set_close(close_rasters)
    return climate
