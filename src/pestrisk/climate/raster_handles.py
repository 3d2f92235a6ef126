from pestrisk.climate.reading.handles import close_rasters  # noqa: F401
