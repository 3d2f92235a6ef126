import numpy as np
import pytest
import zarr

from pestrisk.results.chunks import write_chunks


@pytest.mark.parametrize(("leading", "together"), [((), ()), ((3,), (3,)), ((3,), (1,)), ((3, 2), (1, 1))])
def test_the_files_are_those_that_zarr_writes(tmp_path, leading, together):
    values = np.random.default_rng(0).random((*leading, 10, 7), np.float32)
    values[..., :4, :4] = np.nan
    form = {"shape": values.shape, "chunks": (*together, 4, 4), "dtype": "f4", "fill_value": np.nan}
    ours, theirs = (zarr.create_array(tmp_path / name, zarr_format=2, **form) for name in ("ours", "theirs"))
    theirs[...] = values
    for row, column in 4 * np.array(list(np.ndindex(3, 2))):
        write_chunks(tmp_path / "ours", values[..., row : row + 4, column : column + 4], (row, column))
    np.testing.assert_array_equal(ours[...], values)
    names = [{path.name for path in (tmp_path / name).iterdir()} for name in ("ours", "theirs")]
    assert names[0] == names[1]
