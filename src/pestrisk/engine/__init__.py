"""The models over a grid: what to compute, one tile's layers, and dask over the tiles.

Each tile is read once for all species, warmings and models, and each species on it is a task. Kernels release
the GIL, and dask owns the threads. `Cells.once` keeps a model's last layers with what they depend on, so
species share their soil water, and `prepare_risk` reruns only what a change bears on. For that, a seasonal
model may read only its own parts. The others may also read `stages` and the keys that are no model's part.
None may read the keys in a part's `for_verdict`.

Tiles write to the store, and leave a mark with their chunks' checksums. Each layer is then read once for its
change, its rasters, its map and its part of the report, so memory follows a layer and not the run. Zarr
chunks, GeoTIFFs and PNGs are written directly, as zarr, GDAL and Pillow took longer than the models; tests
read them back with those libraries. ISA-L now and then packs the same values in other bytes, so compare two
runs by their values.

Spare threads prepare what the report needs while the tiles run. Work that holds the GIL goes to helper
processes of about 300 MB each: a first run's later kernels, the files of ten or more species on a small grid,
and many sites' charts. A step that a helper fails in is done by the run itself.
"""
