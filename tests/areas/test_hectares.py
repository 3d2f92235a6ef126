"""All rasters here are simulated, but for those in ../shared."""

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import Geod
from shapely import box

import pestrisk
from pestrisk.areas.hectares import hectares_within, host_hectares
from pestrisk.areas.hosts import read_hosts
from pestrisk.feedback import InputError
from pestrisk.grid.borders import countries
from pestrisk.grid.cells import Cells, touched
from pestrisk.grid.regrid import Grid

LONLAT = "EPSG:4326"


@pytest.fixture
def crop(tmp_path):
    def save(values, west, north, size, crs=LONLAT, units="ha", down=-1):
        values = np.array(values, np.float32, ndmin=2)
        path, transform = (
            tmp_path / f"{len(list(tmp_path.iterdir()))}.tif",
            (size, 0, west, 0, down * size, north),
        )
        with rasterio.open(
            path, "w", "GTiff", *values.shape[::-1], 1, crs, Affine(*transform), "float32"
        ) as file:
            file.write(values, 1)
        return read_hosts(path, units)

    return save


def cells(bounds, size, crs=LONLAT):
    return Grid(crs=crs, bounds=bounds, cell_size=size).cells


def placed(hosts, grid, shapes=(), data=True, window=None):
    """Hectares by (row of the result, y, x)."""
    data, window = np.broadcast_to(data, grid.shape), window or grid.slices
    table = host_hectares(hosts, grid, window, lambda part: data[part["y"], part["x"]], shapes)
    return table.toarray().reshape(len(shapes) + 2, *grid.window(**window).shape)


def country(name):
    return next(each.geometry for each in countries() if each.name == name)


def true_hectares(shape):
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(shapely.segmentize(shape, 0.01))[0]) / 1e4


def test_coarser_cells_hold_the_sums_of_their_pixels(crop):
    values = np.random.default_rng(0).uniform(0, 900, (12, 18)).astype(np.float32)
    whole, rest = placed(crop(values, 20, 1, 1 / 12), cells((20, 0, 21.5, 1), 0.5))
    np.testing.assert_allclose(whole, values.reshape(2, 6, 3, 6).sum(axis=(1, 3)), 1e-6)
    np.testing.assert_array_equal(rest, whole)


def test_a_share_becomes_true_area_in_finer_cells(crop):
    found = placed(crop([[0.25]], 90, 64, 4, units="share"), cells((90, 60, 94, 64), 1))[0]
    expected = [0.25 * true_hectares(box(90, north - 1, 91, north)) for north in (64, 63, 62, 61)]
    np.testing.assert_allclose(found, np.tile(expected, (4, 1)).T, 1e-6)


def test_a_share_on_a_projection_that_stretches_areas(crop):
    degree = 111_319.490793
    north = 6378137 * np.log(np.tan(np.radians(45 + 60 / 2)))
    hosts = crop(np.full((100, 100), 0.5), 90 * degree, north, degree / 100, "EPSG:3857", "share")
    south = np.degrees(2 * np.arctan(np.exp((north - degree) / 6378137))) - 90
    assert hectares_within(hosts, box(89, 50, 92, 61)) == pytest.approx(
        true_hectares(box(90, south, 91, 60)) / 2, 1e-4
    )


@pytest.mark.parametrize(
    "raster", [(-1.03, 45.02, 0.1, LONLAT), (3450e3, 2520e3, 7e3, "EPSG:3035")], ids=["degrees", "metres"]
)
@pytest.mark.parametrize(
    "grid",
    [
        ((-3, 42, 3, 47), 0.5),
        ((-3, 42, 3, 47), 1 / 24),
        ((3300e3, 2200e3, 3800e3, 2700e3), 25e3, "EPSG:3035"),
        ((600e3, 4700e3, 900e3, 5100e3), 4e3, "EPSG:32630"),
    ],
)
def test_nothing_is_lost_on_any_grid_or_between_windows(crop, raster, grid):
    values = np.random.default_rng(1).uniform(0, 900, (15, 15))
    hosts, grid = crop(values, *raster), cells(*grid)
    halves = [box(-9, 40, -0.37, 50), box(-0.37, 40, 9, 50)]
    found = placed(hosts, grid, halves)
    assert found[0].sum() == pytest.approx(values.sum(), 1e-6)
    np.testing.assert_allclose(found[1] + found[2], found[0], atol=0.01)
    assert found[1].sum() == pytest.approx(hectares_within(hosts, halves[0]), 1e-3)
    row, column = np.argwhere(found[0] == found[0].max())[0]
    quarters = [
        [placed(hosts, grid, halves, window={"y": y, "x": x}) for x in (slice(column), slice(column, None))]
        for y in (slice(row), slice(row, None))
    ]
    np.testing.assert_allclose(np.block(quarters), found, atol=1e-4)


def test_many_blocks_of_fine_pixels(crop):
    hosts = crop(np.full((600, 600), 50), 4300e3, 3100e3, 100, "EPSG:3035", "percent")
    found = placed(hosts, cells((4300e3, 3040e3, 4360e3, 3100e3), 10e3, "EPSG:3035"))
    np.testing.assert_allclose(found[0], 5000, 1e-5)


def test_a_zone_holds_the_pixels_that_lie_in_it_not_its_share_of_the_cell(crop):
    zones = [box(20, 0, 20.25, 1), box(20.25, 0, 20.75, 1), box(20, 0, 20.125, 1), box(50, 0, 51, 1)]
    found = placed(crop([[800, 0, 0, 40]], 20, 0.5, 0.25), cells((20, 0, 21, 1), 1), zones)
    np.testing.assert_allclose(found.ravel(), [840, 800, 0, 400, 0, 40], atol=1e-6)


def test_a_coastal_pixel_keeps_its_crop_on_land(crop):
    pixel, portugal = box(-9.5, 40, -8.5, 41), country("Portugal")
    hosts, grid = crop([[1000]], -9.5, 41, 1), cells((-10, 39.5, -8, 41.5), 0.1)
    land, north = pixel.intersection(portugal), box(-12, 40.63, 0, 45)
    assert 0.2 < land.area < 0.35
    whole, own, northern, rest = placed(hosts, grid, [portugal, north], touched(portugal, grid))
    assert [whole.sum(), own.sum(), rest.sum()] == pytest.approx([1000, 1000, 0], abs=0.01)
    assert northern.sum() == pytest.approx(1000 * true_hectares(land & north) / true_hectares(land), 1e-3)
    coarse = placed(hosts, cells((-10, 39, -8, 41), 2), [portugal, north]).ravel()
    assert coarse == pytest.approx([1000, 1000, northern.sum(), 0], rel=2e-3, abs=0.01)


def test_land_that_is_masked_or_off_the_grid_keeps_its_hectares(crop):
    hosts = crop([[1000]], 20, 0.5, 1)
    masked = placed(hosts, cells((20, -0.5, 21, 0.5), 0.25), data=[True, False, False, False])
    assert masked[0].sum(axis=0) == pytest.approx([250, 0, 0, 0])
    assert placed(hosts, cells((20.9, -1, 21.9, 1), 1))[0].sum() == pytest.approx(100)


def test_an_island_that_the_map_lacks_goes_to_the_cells_with_data(crop):
    found = placed(crop([[90]], -30, 0.5, 1), cells((-30, -0.5, -29, 0.5), 0.5), data=[[1, 0], [0, 0]])
    assert found[0].ravel() == pytest.approx([90, 0, 0, 0])


def test_border_pixels_belong_to_the_country_that_the_raster_is_cut_to(crop):
    hungary, pixels, grid = country("Hungary"), cells((15, 45, 24, 49.5), 0.25), cells((15, 45, 24, 50), 0.2)
    cut = touched(hungary, pixels) * 100.0
    whole, own, _ = placed(crop(cut, 15, 49.5, 0.25), grid, [hungary], touched(hungary, grid))
    assert [whole.sum(), own.sum()] == pytest.approx([cut.sum()] * 2, 1e-3)
    everywhere = crop(np.full(pixels.shape, 0.1), 15, 49.5, 0.25, units="share")
    own = placed(everywhere, grid, [hungary], touched(hungary, grid))[1]
    assert own.sum() == pytest.approx(true_hectares(hungary) / 10, 2e-3)


def test_either_side_of_180_and_of_0(crop):
    values = np.zeros((2, 361))
    values[0, [0, 179, 180, 359, 360]] = 1, 2, 3, 4, 1
    from_zero = crop(values, 0, -51, 1, down=1)
    assert hectares_within(from_zero, box(-180, -90, 180, 90)) == pytest.approx(10)
    assert placed(from_zero, cells((-1, -51, 1, -49), 1))[0].ravel() == pytest.approx([0, 0, 4, 1])
    from_180 = crop(values[:1, :360], -180, -50, 1)
    found = placed(from_180, cells((179, -51, 181, -50), 1), [box(-180, -60, -170, 0)])
    np.testing.assert_allclose(found[:, 0], [[4, 1], [0, 1], [4, 0]])
    assert hectares_within(from_180, box(-180, -90, 180, 90)) == pytest.approx(10)


def test_a_raster_of_somewhere_else(crop):
    hosts = crop([[5]], 20, 1, 1)
    assert hectares_within(hosts, box(50, 0, 51, 1)) == 0
    with pytest.raises(InputError, match="lies outside the region"):
        read_hosts(hosts.files[0], "ha", grid=cells((50, 0, 51, 1), 1))


@pytest.mark.parametrize(
    "grid",
    [None, ((33, -5, 42, 6), 0.5), ((33, -5, 42, 6), 1 / 24), ((-1e5, 94e5, 9e5, 106e5), 2e4, "EPSG:32737")],
)
def test_kenyas_maize(shared, grid):
    hosts, kenya = read_hosts(shared / "zones" / "kenya_maize_spam2020.tif", "ha"), country("Kenya")
    if grid:
        grid = cells(*grid)
        data = touched(kenya, grid)
    else:
        climate = pestrisk.open_climate("builtin", region="Kenya")
        grid, data = Cells.of(climate), climate.tmin[0].notnull().values
    assert placed(hosts, grid, [kenya], data)[:2].sum(axis=(1, 2)) == pytest.approx([2_057_572] * 2, 1e-3)


def test_the_worlds_avocados_against_a_plain_sum(shared, caplog):
    path = shared / "zones" / "avocado_density.tif"
    with rasterio.open(path) as raster:
        rows = np.nansum(raster.read(1), axis=1, dtype=float)
    areas = [true_hectares(box(0, north - 0.1, 0.1, north)) for north in 90 - np.arange(1800) / 10]
    read_hosts(path, "share")
    total = caplog.text.rpartition(": ")[2].removesuffix(" ha in all.\n").replace(",", "")
    assert float(total) == pytest.approx(rows @ areas, 1e-5)
