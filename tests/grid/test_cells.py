import numpy as np
import pytest
import shapely
from pyproj import Proj

from pestrisk.areas.region import parse_region
from pestrisk.grid.cells import cell_areas, latitudes, outlines, touched
from pestrisk.grid.regrid import Grid

ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +o_lon_p=0 +lon_0=18 +ellps=WGS84"


def cells(bounds, size, crs="EPSG:4326"):
    return Grid(crs=crs, bounds=bounds, cell_size=size).cells


def area_on(grid, country):
    """The country's outline in cells, times the mean km² of the cells that it touches."""
    shape = parse_region(country).geometry
    return outlines([shape], grid)[0].area * cell_areas(grid)[touched(shape, grid)].mean()


def test_latitudes():
    # The origin of EPSG:3035, and the worked example of IOGP Guidance Note 7-2.
    found = latitudes(np.array([4321000, 3962799.45]), np.array([3210000, 2999718.85]), "EPSG:3035")
    np.testing.assert_allclose(found.diagonal(), [52, 50], atol=1e-6)
    assert latitudes([0, 190], [5], "EPSG:4326").tolist() == [[5, 5]]
    np.testing.assert_allclose(latitudes([0], [0], ROTATED), 50.75)


def test_the_cells_of_the_world_add_up_to_the_ellipsoid():
    assert cell_areas(cells((-180, -90, 180, 90), 2)).sum() == pytest.approx(510_065_621.7)


def test_projected_areas_are_true():
    np.testing.assert_allclose(cell_areas(cells((2e6, 1e6, 7e6, 6e6), 25e3, "EPSG:3035")), 625, rtol=1e-5)
    mercator = Proj("EPSG:3395")
    scale = mercator.get_factors(*mercator(5e3, 8_005_000, inverse=True)).areal_scale
    assert cell_areas(cells((0, 8e6, 1e4, 8.01e6), 1e4, "EPSG:3395")).item() == pytest.approx(
        100 / scale, 1e-5
    )


@pytest.mark.parametrize(
    "grid", [((10.5, 10.5, 40.5, 40.5), 1 / 3), ((3e6, 1e6, 5.25e6, 3.25e6), 25e3, "EPSG:3035")]
)
def test_touched_cells_do_not_depend_on_the_window(grid):
    whole, shape = cells(*grid), parse_region("Egypt,Italy").geometry
    parts = slice(0, 37), slice(37, None)
    pieced = np.block([[touched(shape, whole.window(y, x)) for x in parts] for y in parts])
    np.testing.assert_array_equal(pieced, touched(shape, whole))


@pytest.mark.parametrize(
    "grid",
    [
        ((170, -25, 190, -10), 0.05),
        ((2.5e6, -2.6e6, 3.7e6, -1.3e6), 5e3, "EPSG:3832"),
        ((-3e6, -8.5e6, 3e6, -6.5e6), 1e4, "+proj=laea +lat_0=-90 +ellps=WGS84"),
    ],
)
def test_a_country_across_180_has_its_area_on_any_grid(grid):
    assert area_on(cells(*grid), "Fiji") == pytest.approx(18_274, rel=0.05)


@pytest.mark.parametrize("crs", ["ESRI:54009", "EPSG:8857", "EPSG:6933", "EPSG:3857"])
def test_countries_on_a_projection_of_the_world(crs):
    grid = cells((-18.2e6, -9.2e6, 18.2e6, 9.2e6), 2e5, crs)
    assert area_on(grid, "Brazil") == pytest.approx(8_510_000, rel=0.01)


def test_a_shared_edge_is_no_touch():
    assert touched(shapely.box(0.1, 0.1, 0.2, 0.3), cells((0, 0, 0.4, 0.4), 0.1)).sum() == 2
