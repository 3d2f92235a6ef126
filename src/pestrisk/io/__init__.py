"""Reading and writing the plain files that every command shares.

A reader declares what it expects, checks that, and otherwise asks. Values alone tell only a few things, such
as units of temperature, a column of dates, whether a UTM zone's S is its band, and stations without names.

- `source.Source` parses FILE#PART, zips and .gz.
- `table.read_table` reads a table by a form from `forms/`. Headings, status words and services are rows of a
  form, so a new one needs no code. Only a CLIMEX table, which may have no columns, has a reader of its own.
- `raster.open_raster` and `vector.read_vector` read maps.
- Elsewhere, `positions.read_positions` reads coordinates, `areas.names.area_named` a country or state, and
  `climate/source.py` a climate. `climate/water.py` and `weather/water.py` supply missing rain and irrigation.
- `feedback.require_known` refuses an unknown name, and `feedback.require_at_most` input past a limit.

A command writes through `publish/folder.py`, and needs a row in `ALWAYS_WRITTEN`. No result may replace an
input, so whatever opens a user's file without `Source` calls `mark_read`. For Windows' sake, renames go
through `moving.py` and NetCDF files through `netcdf_paths.py`. Both are tested only by faults put in.
"""
