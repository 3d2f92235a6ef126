from pathlib import Path

import numpy as np
import pytest
import shapely
import xarray as xr
from pyproj import Transformer

from pestrisk.areas.place import place
from pestrisk.areas.region import parse_region
from pestrisk.feedback import InputError
from pestrisk.grid import regrid
from pestrisk.grid.cells import Cells, cell_areas, latitudes
from pestrisk.grid.regrid import Grid, load_grid

GRIDS = Path(__file__).parents[2] / "grids"
ALPS = Grid(crs="EPSG:3035", bounds=(4e6, 2.4e6, 4.3e6, 2.65e6), cell_size=25e3)


def degrees(bounds, size):
    return Grid(crs="EPSG:4326", bounds=bounds, cell_size=size)


def test_the_climates_own_grid_changes_nothing(simulate):
    climate = simulate((0, 40, 3, 43), 1 / 6)
    climate["tmin"][:, 5, 5] = climate["tmax"][:, 5, 5] = np.nan
    xr.testing.assert_allclose(
        place(climate, grid=degrees((0, 40, 3, 43), 1 / 6)).drop_vars("spatial_ref"),
        climate.drop_vars("spatial_ref"),
        rtol=1e-7,
    )


def test_the_mean_of_the_world_is_conserved(simulate):
    fine = simulate(size=2)
    coarse = place(fine, grid=degrees((-180, -90, 180, 90), 10))
    totals = [(each.tmin.values * cell_areas(Cells.of(each))).sum(axis=(1, 2)) for each in (fine, coarse)]
    np.testing.assert_allclose(*totals, rtol=1e-6)


def test_means_match_polygons_cut_by_geos(simulate):
    climate = simulate((4, 43, 12, 49), 0.1)
    found = place(climate, grid=ALPS).compute()
    move = Transformer.from_crs(4326, 3035, always_xy=True).transform
    x, y = np.meshgrid(climate.x, climate.y)
    boxes = shapely.segmentize(shapely.box(x - 0.05, y - 0.05, x + 0.05, y + 0.05), 0.02)
    boxes = shapely.transform(boxes, lambda points: np.column_stack(move(*points.T)))
    for row, column in ((0, 0), (4, 7), (9, 11)):
        cell = shapely.Point(found.x[column], found.y[row]).buffer(12500, cap_style="square")
        weights = shapely.area(shapely.intersection(boxes, cell))
        expected = (climate.tmax.values * weights).sum(axis=(1, 2)) / weights.sum()
        np.testing.assert_allclose(found.tmax[:, row, column], expected, atol=0.01)


def test_values_do_not_depend_on_tile_region_or_reads(simulate, monkeypatch):
    climate = simulate((4, 43, 12, 49), 0.1)
    whole = place(climate, grid=ALPS).compute()
    monkeypatch.setattr(regrid, "VALUES_PER_READ", 2400)
    xr.testing.assert_equal(place(climate, grid=ALPS, tile=5), whole)
    part = place(climate, grid=ALPS, region=parse_region("CH")).compute()
    assert part.tmin.count() > 12 * 30
    np.testing.assert_array_equal(part.tmin, whole.tmin.sel(x=part.x, y=part.y).where(part.tmin.notnull()))


def test_a_cell_that_lacks_a_month_is_left_out_of_all(simulate):
    climate = simulate((0, 0, 4, 1))
    climate["tmax"][11, 0, 0] = np.nan
    climate["tmin"][3, 0, 2:] = np.nan
    found = place(climate, grid=degrees((0, 0, 4, 2), 2)).compute()
    np.testing.assert_array_equal(found.tmin[:, 0, 0], climate.tmin[:, 0, 1])
    assert found.tmin[3, 0, 1].isnull()


@pytest.mark.parametrize(
    "grid",
    [
        load_grid(GRIDS / "europe-25km.toml"),
        Grid(crs="EPSG:3832", bounds=(3e6, -2.5e6, 4e6, -1.5e6), cell_size=5e4),
        Grid(crs="EPSG:3995", bounds=(-2e6, -2e6, 2e6, 2e6), cell_size=1e5),
        degrees((170.25, -10, 190.25, 0), 0.5),
    ],
)
def test_a_cell_gets_the_climate_of_its_own_latitude(simulate, grid):
    climate = simulate(size=0.5).isel(month=[0])
    climate["tmin"][:] = climate.y.values[:, None]
    found = place(climate, grid=grid).compute()
    north = latitudes(found.x, found.y, found.rio.crs)
    assert found.rio.crs == grid.crs and found.rio.bounds() == grid.bounds
    np.testing.assert_allclose(found.tmin.values[0][north < 89], north[north < 89], atol=0.25)


def test_a_cell_astride_180_takes_both_sides(simulate):
    world = simulate()
    found = place(world, grid=degrees((179, -1, 181, 1), 2))
    np.testing.assert_allclose(found.tmin[:, 0, 0], world.tmin[:, 89:91, [0, -1]].mean(["y", "x"]), rtol=1e-6)


def test_from_a_projected_climate(simulate):
    climate = simulate((3e6, 2e6, 5e6, 4e6), 2e4, "EPSG:3035")
    climate["tmin"][:] = latitudes(climate.x, climate.y, climate.rio.crs)
    found = place(climate, grid=degrees((-180, -60, 180, 90), 1), region=parse_region("0,45,15,55"))
    np.testing.assert_allclose(found.tmin[0], found.y.broadcast_like(found.tmin[0]), atol=0.02)


def test_a_grid_that_misses_the_climate(simulate):
    with pytest.raises(InputError, match="grid lies outside the climate"):
        place(simulate((-80, -20, -70, 0)), grid=ALPS)


@pytest.mark.parametrize("name", ["europe-25km", "europe-10km"])
def test_the_grids_of_europe_hold_all_of_it(name):
    europe = Transformer.from_crs(4326, 3035, always_xy=True).transform_bounds(
        -11, 30, 41, 73, densify_pts=200
    )
    assert shapely.box(*load_grid(GRIDS / f"{name}.toml").bounds).contains(shapely.box(*europe))


def test_the_grid_of_the_world():
    assert load_grid(GRIDS / "world-half-degree.toml").cells.shape == (300, 720)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("EPSG:3035", "EPSG:999999", "not a coordinate system"),
        ("EPSG:3035", "EPSG:4978", "not a coordinate system for maps"),
        ("EPSG:3035", "EPSG:4326", "off the globe"),
        ("cell_size = 25000", "cellsize = 25000", "Did you mean 'cell_size'"),
        ("cell_size = 25000", "cell_size = 25", "looks like kilometres"),
        ("cell_size = 25000", "cell_size = 0", "greater than 0"),
        ("7300000", "7290000", "Move east to 7300000"),
        ("7300000", "1000000", "west must be below east"),
        ("2250000, 750000, 7300000, 5800000", "-11, 30, 41, 73", "look like degrees"),
    ],
)
def test_mistakes_in_a_grid_file(tmp_path, old, new, message):
    text = (GRIDS / "europe-25km.toml").read_text(encoding="utf-8")
    (tmp_path / "grid.toml").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=rf"grid\.toml: .*{message}"):
        load_grid(tmp_path / "grid.toml")


@pytest.mark.parametrize("crs", ["ESRI:54008", "EPSG:8857"])
def test_a_map_of_the_world_holds_the_globe_once(simulate, crs):
    grid = Grid(crs=crs, bounds=(-20.1e6, -10.2e6, 20.1e6, 10.2e6), cell_size=3e5)
    found = place(simulate(size=5).isel(month=[0]), grid=grid)
    assert int(found.tmin.count()) * 300**2 == pytest.approx(510e6, rel=0.05)
