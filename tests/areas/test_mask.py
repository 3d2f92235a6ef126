import numpy as np
import pytest
import rasterio
from affine import Affine

from pestrisk.areas.mask import Mask
from pestrisk.areas.place import place
from pestrisk.feedback import InputError


@pytest.fixture
def raster(tmp_path):
    def save(values, west=0, north=1, size=1, crs="EPSG:4326", nodata=None, scale=1):
        values = np.array(values, ndmin=3)
        count, height, width = values.shape
        path, transform = tmp_path / "maíz área.tif", Affine(size, 0, west, 0, -size, north)
        with rasterio.open(
            path, "w", "GTiff", width, height, count, crs, transform, values.dtype, nodata
        ) as file:
            file.write(values)
            file.scales = [scale] * count
        return path

    return save


def kept(climate, *mask, tile=128):
    placed = place(climate, mask=Mask(*mask), tile=tile).compute()
    np.testing.assert_array_equal(placed.tmax, climate.tmax.where(placed.tmin.notnull()))
    return placed.tmin[0].notnull().values


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ((), [0, 1, 1, 0, 0, 0, 0]),
        ((0.7, None), [0, 1, 1, 0, 0, 0, 0]),
        ((None, 0.7), [1, 1, 0, 0, 0, 0, 0]),
        ((1, 5), [0, 0, 1, 0, 0, 0, 0]),
    ],
)
def test_limits_and_no_data(simulate, raster, limits, expected):
    path = raster(np.float32([0, 0.7, 5, 3, np.nan, -3.4e38]), nodata=3)
    assert kept(simulate((0, 0, 7, 1)), path, *limits).tolist() == [expected]


def test_limits_are_in_scaled_units(simulate, raster):
    assert kept(simulate((0, 0, 2, 1)), raster(np.int16([10, 30]), scale=0.1), 2).tolist() == [[False, True]]


def test_one_small_field_keeps_its_cell_alone(simulate, raster):
    values = np.zeros((1200, 1200), np.uint8)
    values[399, 400] = 1
    found = kept(simulate((0, 0, 3, 3)), raster(values, north=3, size=1 / 400), tile=2)
    assert np.argwhere(found).tolist() == [[0, 1]]


def test_a_coarse_mask_from_0_to_360(simulate, raster):
    values = np.zeros((1, 36), np.uint8)
    values[0, -1] = 1
    assert kept(simulate((-15, 0, 5, 5), 5), raster(values, north=10, size=10)).tolist() == [[0, 1, 1, 0]]


def test_a_projected_mask(simulate, raster):
    # One pixel of 2 km round the origin of EPSG:3035, at 10° E 52° N.
    path = raster(np.uint8([1]), 4320000, 3211000, 2000, "EPSG:3035")
    found = kept(simulate((8, 50, 12, 54)), path)
    assert np.argwhere(found).tolist() == [[1, 1], [1, 2], [2, 1], [2, 2]]


def test_a_mask_with_no_coordinate_system(simulate, raster, caplog):
    assert kept(simulate((0, 0, 2, 1)), raster(np.uint8([0, 1]), crs=None)).tolist() == [[False, True]]
    assert "read as longitude and latitude" in caplog.text
    with pytest.raises(InputError, match="names no projection"):
        kept(simulate((0, 0, 2, 1)), raster(np.uint8([1]), 4e6, 3e6, 1000, crs=None))


def test_mistakes(simulate, raster, tmp_path):
    climate = simulate((0, 0, 2, 1))
    (tmp_path / "notes.tif").write_text("text")
    for mask, message in (
        (lambda: Mask(tmp_path / "missing.tif"), "no such file"),
        (lambda: Mask(tmp_path / "notes.tif"), "cannot be read as a raster"),
        (lambda: Mask(raster(np.ones((3, 1, 2), np.uint8))), "has several bands"),
        (lambda: Mask(raster(np.uint8([1])), 5, 2), "above its maximum"),
        (lambda: Mask(raster(np.uint8([1]), west=50)), "lies outside"),
    ):
        with pytest.raises(InputError, match=message):
            place(climate, mask=mask())
