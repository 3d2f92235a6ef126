import pickle
from typing import ClassVar

import dask
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from xarray.backends import BackendArray
from xarray.core import indexing

from pestrisk.areas.place import place
from pestrisk.areas.region import parse_region
from pestrisk.feedback import InputError
from pestrisk.grid.cells import latitudes
from pestrisk.grid.regrid import Grid


@pytest.fixture(scope="module")
def world(simulate):
    return simulate()


def cut(climate, region, **options):
    return place(climate, region=parse_region(region), **options)


def has_data(climate, x, y):
    return bool(climate.tmin.sel(x=x, y=y, method="nearest").notnull().all())


@given(st.integers(-180, 179), st.integers(1, 359), st.integers(-90, 80), st.integers(20, 200))
def test_a_box_keeps_every_value_at_its_own_coordinates(world, west, width, south, tile):
    part = cut(world, f"{west},{south},{(west + width + 180) % 360 - 180},{south + 10}", tile=tile)
    assert part.rio.bounds() == (west, south, west + width, south + 10)
    np.testing.assert_array_equal(part.tmax, world.tmax.sel(x=(part.x + 180) % 360 - 180, y=part.y))
    assert set(part.chunks["x"][:-1]) <= {tile} and part.chunks["month"] == (12,)
    assert (part.attrs, part.encoding["files"]) == (world.attrs, world.encoding["files"])
    assert (part.rio.crs, part.tmin.dtype) == ("EPSG:4326", np.float32)


def test_edges_in_thirds_gain_no_cell(simulate):
    part = cut(simulate((-20, 20, 50, 80), 1 / 6), "europe")
    assert part.tmin.shape == (12, 43 * 6, 52 * 6)


def test_a_box_inside_one_cell(world):
    assert cut(world, "3.1,4.1,3.2,4.2").rio.bounds() == (3, 4, 4, 5)


def test_a_climate_that_runs_past_180(simulate):
    pacific = simulate((170, -10, 200, 0))
    east = cut(pacific, "-175,-10,-170,0")
    assert east.rio.bounds() == (-175, -10, -170, 0)
    np.testing.assert_array_equal(east.tmin, pacific.tmin.sel(x=slice(185, 190)))
    assert cut(pacific, "-180,-5,180,0").rio.bounds() == (170, -5, 200, 0)


def test_a_gap_at_180_is_no_data(simulate):
    part = cut(simulate((-175, 0, 175, 2)), "170,0,-170,2")
    assert part.tmin[0, 0].notnull().values.tolist() == [True] * 5 + [False] * 10 + [True] * 5


def test_a_repeated_first_column_counts_once(simulate):
    assert cut(simulate((-180.5, 0, 180.5, 2)), "178,0,-178,2").x.values.tolist() == [178, 179, 180, 181, 182]


def test_a_country_on_both_sides_of_180(world):
    russia = cut(world, "Russia", tile=50).compute()
    assert has_data(russia, 37.6, 55.8) and has_data(russia, 185, 67) and not has_data(russia, 106.9, 47.9)
    xr.testing.assert_equal(russia, cut(world, "Russia", tile=1000))


@pytest.mark.parametrize(("name", "x", "y"), [("Nauru", 166.93, -0.52), ("Monaco", 7.42, 43.74)])
def test_a_country_smaller_than_a_cell(world, name, x, y):
    part = cut(world, name)
    assert part.tmin.shape == (12, 1, 1) and has_data(part, x, y)
    assert part.rio.bounds() == (np.floor(x), np.floor(y), np.ceil(x), np.ceil(y))


def test_small_islands_of_a_large_country(world):
    portugal = cut(world, "PT").compute()
    assert has_data(portugal, -16.9, 32.7) and not has_data(portugal, -20, 36)


def test_a_box_on_a_projected_climate(simulate):
    climate = simulate((2e6, 1e6, 7e6, 6e6), 5e4, "EPSG:3035")
    part = cut(climate, "0,45,30,50", tile=16).compute()
    north, kept = latitudes(part.x, part.y, part.rio.crs), part.tmin[0].notnull().values
    assert 44.6 < north[kept].min() < 45 and 50 < north[kept].max() < 50.4 and not kept.all()
    np.testing.assert_array_equal(
        part.tmin.values[:, kept], climate.tmin.sel(x=part.x, y=part.y).values[:, kept]
    )


def test_a_daily_series_keeps_its_years_in_one_chunk(simulate):
    daily = simulate((-10, 35, 5, 45)).isel(month=0, drop=True).expand_dims(year=[2001, 2002], day=range(365))
    grid = Grid(crs="EPSG:4326", bounds=(-10, 35, 5, 45), cell_size=5)
    for part in (cut(daily.chunk(day=30), "Spain"), cut(daily.chunk(day=30), "Spain", grid=grid)):
        assert (part.chunks["year"], part.chunks["day"]) == ((2,), (365,))
        assert part.year.values.tolist() == [2001, 2002] and has_data(part, -3, 41)


@pytest.mark.parametrize("climate", [((0, 0, 5, 5),), ((4e6, 3e6, 5e6, 4e6), 1e5, "EPSG:3035")])
def test_a_region_that_misses_the_climate(simulate, climate):
    with pytest.raises(InputError, match=r"region \(Peru\) lies outside the climate"):
        cut(simulate(*climate), "Peru")


class Counted(BackendArray):
    """A world at 30″ that is 10 °C everywhere, and lists the size of each read."""

    shape, dtype = (12, 21600, 43200), np.dtype(np.float32)
    reads: ClassVar = []

    def __getitem__(self, key):
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self.read)

    def read(self, key):
        values = np.broadcast_to(np.float32(10), self.shape)[key]
        self.reads.append(values.size)
        return values


@pytest.mark.parametrize(
    ("options", "most"),
    [
        ({"region": "Russia"}, 12 * 128**2),
        (
            {
                "region": "world",
                "grid": Grid(crs="EPSG:3035", bounds=(4e6, 2e6, 4.5e6, 2.5e6), cell_size=1e5),
            },
            2**22,
        ),
    ],
)
def test_a_tile_reads_only_its_window(options, most):
    array = Counted()
    array.reads.clear()
    lazy = xr.Variable(("month", "y", "x"), indexing.LazilyIndexedArray(array))
    axes = {"y": 90 - (np.arange(21600) + 0.5) / 120, "x": (np.arange(43200) + 0.5) / 120 - 180}
    part = cut(xr.Dataset({"tmin": lazy, "tmax": lazy}, axes).rio.write_crs(4326), **options)
    assert not any(array.reads)
    tile = part.tmin.sel(x=slice(100, None), y=slice(60, None)) if "grid" not in options else part.tmin
    np.testing.assert_allclose(tile.data.blocks[0, 0, 0].compute(), 10)
    assert 0 < max(array.reads) <= most


def test_every_variable_is_cut_and_regridded(simulate):
    climate = simulate((-10, 35, 5, 45))
    climate = climate.assign(rain=climate.tmin * 2).drop_vars("tmax")
    for grid in (None, Grid(crs="EPSG:4326", bounds=(-10, 35, 5, 45), cell_size=2.5)):
        part = cut(climate, "Spain", grid=grid).compute()
        np.testing.assert_array_equal(part.rain, part.tmin * 2)
        assert has_data(part, -3, 41) and part.rain.isnull().any()


def test_tiles_pickle(world):
    grid = Grid(crs="EPSG:3035", bounds=(2e6, 1e6, 4e6, 3e6), cell_size=1e5)
    part = cut(world, "Spain", grid=grid, tile=8)
    xr.testing.assert_equal(*dask.compute(part, pickle.loads(pickle.dumps(part))))


def test_a_country_that_the_climate_covers_in_part_is_noted(simulate, world, caplog):
    cut(world, "Russia")
    cut(simulate((170, -25, 190, -10)), "Fiji")
    assert not caplog.records
    cut(simulate((-11, 30, 41, 73)), "Spain")
    assert "Part of the region (Spain) lies outside the climate" in caplog.text
