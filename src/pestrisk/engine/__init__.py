"""The models over a grid: what to compute, one tile's layers, and dask over the tiles."""
