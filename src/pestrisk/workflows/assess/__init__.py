"""`pestrisk run`: from settings to a folder of rasters, tables, maps and a report."""
