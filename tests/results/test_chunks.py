import json

import numpy as np
import pytest
import xarray as xr
import zarr
from fields import simulated_results
from xarray.core.indexing import LazilyIndexedArray

from pestrisk.results.attributes import with_names_as
from pestrisk.results.chunks import CODEC, StoredLayer
from pestrisk.results.store import TileStore


@pytest.mark.parametrize(("leading", "together"), [((), ()), ((3,), (3,)), ((3,), (1,)), ((3, 2), (1, 1))])
def test_the_files_are_those_that_zarr_writes(tmp_path, leading, together):
    values = np.random.default_rng(0).random((*leading, 10, 7), np.float32)
    values[..., :4, :4] = np.nan
    form = {"shape": values.shape, "chunks": (*together, 4, 4), "dtype": "f4", "fill_value": np.nan}
    ours, theirs = (
        zarr.create_array(tmp_path / name, zarr_format=2, compressors=CODEC, **form)
        for name in ("ours", "theirs")
    )
    theirs[...] = values
    layer = StoredLayer(tmp_path / "ours", values.shape, form["chunks"])
    for row, column in 4 * np.array(list(np.ndindex(3, 2))):
        layer.write(values[..., row : row + 4, column : column + 4], (row, column))
    np.testing.assert_array_equal(ours[...], values)
    names = [{path.name for path in (tmp_path / name).iterdir()} for name in ("ours", "theirs")]
    assert names[0] == names[1]

    dims = (*"ab"[: len(leading)], "y", "x")
    whole = xr.Variable(dims, values)
    lazy = xr.Variable(
        dims, LazilyIndexedArray(StoredLayer(tmp_path / "theirs", values.shape, form["chunks"]))
    )
    points = {"y": xr.Variable("cell", [9, 0, 5, 5]), "x": xr.Variable("cell", [6, 1, 0, 4])}
    for part in (
        {},
        {"a": 1, "y": 9},
        {"y": slice(1, None, 3), "x": slice(None, None, -2)},
        {"y": [7, 2, 2, 3], "x": slice(3, 5)},
        {"y": slice(0)},
        points,
    ):
        np.testing.assert_array_equal(*(each.isel(part, missing_dims="ignore") for each in (lazy, whole)))


def test_a_stores_frame_is_the_one_that_xarray_writes(tmp_path):
    results = simulated_results(cell=5, models=["indices"])
    results["warming_needed"] = results.generation_index.isel(scenario=0, drop=True)
    results["generation_index_by_year"] = results.generation_index.expand_dims(year=[2001, 2002], axis=1)
    for layer in results.data_vars.variables.values():
        layer.encoding = {"grid_mapping": "spatial_ref"}
    shapes = {name: layer.shape[:-2] for name, layer in results.items()}
    store = TileStore(tmp_path, "job", shapes, results.rio.shape, results.rio.shape)
    store.prepare(results, overwrite=False)
    with_names_as(results, str).chunk().to_zarr(tmp_path / "theirs", zarr_format=2, consolidated=True)
    ours, theirs = (
        json.loads((each / ".zmetadata").read_bytes()) for each in (store.path, tmp_path / "theirs")
    )
    assert ours == theirs
    assert xr.open_zarr(store.path).coords.identical(xr.open_zarr(tmp_path / "theirs").coords)
