"""Results as files: zarr, rasters, maps and reports."""
