"""Stored results cut to a region, as if the run had been for that region alone."""

import dask.array as da
import numpy as np
import shapely
import xarray as xr

from pestrisk.areas.place import RegionOutside, place
from pestrisk.areas.region import Region
from pestrisk.feedback import InputError, note, withheld_notes
from pestrisk.grid.cells import Cells
from pestrisk.grid.coasts import on_land
from pestrisk.results.windows import CHUNKS, values_at

SAMPLES_A_SIDE = 200
# Climates and outlines disagree on coasts and lakes by up to this share of the land.
USUAL_GAPS = 0.05


def cut_to(results: xr.Dataset, region: Region) -> xr.Dataset:
    """The cells that `region` touches, with NaN in the rest of their box. The layers are lazy.

    If they cover only part of it, the encoding's "shortfall" is a sentence that says so.
    """
    if region.is_world:
        return results
    placed = _placed(results, region)
    cut = results.isel(y=placed["row"].values, x=placed["column"].values).drop_encoding()
    cut = cut.assign_coords({axis: (axis, placed[axis].values, results[axis].attrs) for axis in "yx"})
    kept = placed["blank"].variable.notnull().compute()
    for name, layer in list(cut.data_vars.items()):
        if {"y", "x"} <= set(layer.dims):
            lazy = layer.variable.chunk({axis: CHUNKS.get(str(axis), 1) for axis in layer.dims})
            cut[name] = (layer.dims, lazy.where(kept).data, layer.attrs)
    cut = cut.rio.write_crs(results.rio.crs).rio.write_transform(placed.rio.transform())
    cut.encoding = dict(results.encoding)
    if shortfall := _shortfall(cut, region):
        note(shortfall)
        cut.encoding["shortfall"] = shortfall
    return cut.assign_attrs(region=region.name)


def _placed(results: xr.Dataset, region: Region) -> xr.Dataset:
    """A blank climate on the results' grid, cut as a run's is. Its cells know their old row and column."""
    height, width = results.rio.shape
    blank = xr.Dataset(
        {"blank": (("y", "x"), da.zeros((height, width), dtype=np.float32))},
        {"y": results["y"].values, "x": results["x"].values},
    ).assign_coords(row=("y", np.arange(height)), column=("x", np.arange(width)))
    blank = blank.rio.write_crs(results.rio.crs).rio.write_transform(results.rio.transform())
    try:
        with withheld_notes():
            return place(blank, region=region)
    except RegionOutside:
        raise apart(region) from None


def apart(region: Region) -> InputError:
    return InputError(
        f"The results have no data in the region ({region.name}). Choose a --region within the run's area, "
        "or run the models for this one; a box is west,south,east,north."
    )


def _shortfall(cut: xr.Dataset, region: Region) -> str | None:
    """A run for Spain has cells all over Portugal's box, so the test is of data, not of bounds."""
    layer = cut.get("establishment_status", next(iter(cut.values())))
    lon, lat = _points_on_land(region)
    has_data = layer.notnull().any(layer.dims[:-2])
    found = values_at(has_data, *Cells.of(cut).holding(lon, lat))
    if not ((found == 1).any() or has_data.any()):
        raise apart(region)
    share = np.average(found == 1, weights=np.cos(np.radians(lat))) if lon.size else 1
    if share < 1 - USUAL_GAPS or np.isnan(found).any():
        amount = f"about {np.clip(round(100 * share), 1, 99)} %" if share > 0.005 else "under 1 %"
        return f"The results cover only part of the region ({region.name}): {amount} of its land."
    return None


def _points_on_land(region: Region) -> tuple[np.ndarray, np.ndarray]:
    """An even lattice over the region's land."""
    west, south, east, north = region.bounds
    steps = (np.arange(SAMPLES_A_SIDE) + 0.5) / SAMPLES_A_SIDE
    lon, lat = np.meshgrid((west + steps * (east - west) + 180) % 360 - 180, south + steps * (north - south))
    inside = shapely.contains_xy(region.outline, lon, lat)
    lon = lon[inside]
    lat = lat[inside]
    found = on_land(lon, lat)
    return lon[found], lat[found]
