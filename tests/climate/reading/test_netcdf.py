import pickle

import numpy as np
import pytest
import xarray as xr
from affine import Affine
from climate.climate_files import CLEAN, assert_same, cube, simulate

from pestrisk.climate.source import open_source
from pestrisk.feedback import InputError


@pytest.fixture
def path(tmp_path):
    folder = tmp_path / "données 1"
    folder.mkdir()
    return folder / "climate.nc"


def opened(dataset, path, **options):
    dataset.to_netcdf(path, **options)
    return open_source(path)


def daily(start, days, calendar="standard"):
    values = simulate(steps=days, shape=(4, 6))
    return values, cube(values, xr.date_range(start, periods=days, calendar=calendar, use_cftime=True))


def pick(values, days):
    return {name: each[days] for name, each in values.items()}


def described(dataset):
    for name, word in (("a", "minimum"), ("b", "maximum")):
        dataset[name].attrs.update(standard_name="air_temperature", cell_methods=f"time: {word}")
    return dataset


def stamped_at_the_end():
    edges = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    attrs = {"units": "days since 2001-01-01", "calendar": "noleap", "bounds": "edges"}
    return cube(time=("time", edges[1:], attrs)).assign(edges=(("time", "two"), np.c_[edges[:-1], edges[1:]]))


FORMS = {
    "cmip": cube,
    "cru": lambda: cube(names=("tmn", "tmx"), units="degrees Celsius"),
    "e-obs": lambda: cube(names=("tn", "tx"), units="Celsius").rename(lat="latitude", lon="longitude"),
    "no units": lambda: cube(names=("TMIN", "TMAX"), units=None),
    "described only": lambda: described(cube(names=("a", "b"))),
    "latitudes ascending": lambda: cube().sortby("lat"),
    "0-360 across 0": lambda: cube().assign_coords(lon=cube().lon % 360),
    "0-360 across 0, sorted": lambda: cube().assign_coords(lon=cube().lon % 360).sortby("lon"),
    "transposed": lambda: cube().transpose("lon", "time", "lat"),
    "one height": lambda: cube().expand_dims(height=[2.0]),
    "by month": lambda: cube(time=np.arange(1, 13)).rename(time="month").roll(month=4, roll_coords=True),
    "months since": lambda: cube(time=("time", np.arange(12) + 0.5, {"units": "months since 1960-01-01"})),
    "capitals": lambda: cube(time=("time", np.arange(12) * 30 + 15, {"units": "Days Since 2001-01-01"})),
    "july to june": lambda: cube(
        pick(CLEAN, np.roll(np.arange(12), 6)), xr.date_range("2001-07-01", periods=12, freq="MS")
    ),
    "stamped at the end": stamped_at_the_end,
    "untagged sea": lambda: cube().fillna(-999),
    "different units": lambda: cube().assign(tasmax=cube(units="degC").tasmax),
    "with an error layer": lambda: cube().assign(tasmin_stderr=cube().tasmin * 0),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_monthly_form_gives_the_clean_values(path, form):
    climate = opened(FORMS[form](), path)
    assert_same(climate)
    assert climate.tmin.dims == ("month", "y", "x")
    assert climate.rio.crs.to_epsg() == 4326


def test_packed_values(path):
    packing = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 273.15, "_FillValue": -32767}
    assert_same(opened(cube(), path, encoding={"tasmin": packing, "tasmax": packing}))


def test_unsigned_values_in_a_classic_file(path):
    packed = (cube() * 200).round().fillna(65535).astype("uint16").astype("int16")
    for each in packed.values():
        each.attrs.update(units="K", scale_factor=0.005, _Unsigned="true", missing_value=np.int16(-1))
    assert_same(opened(packed, path, format="NETCDF3_CLASSIC"), tolerance=0.003)


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize(("name", "version"), [("climate.zarr", 2), ("store", 3)])
def test_zarr(path, name, version):
    cube().to_zarr(path.parent / name, zarr_format=version)
    for source in (path.parent / name, path.parent):
        climate = open_source(source)
        assert_same(pickle.loads(pickle.dumps(climate.chunk({"x": 5}))))
        assert all(file.is_file() for file in climate.encoding["files"])


def test_a_global_grid_from_0_to_360_with_a_repeated_column(path):
    world = simulate(shape=(6, 36))
    dataset = cube(world).assign_coords(lon=np.arange(-180, 180, 10) % 360, lat=np.arange(25, -35, -10))
    dataset = dataset.sortby("lon")
    dataset = xr.concat([dataset, dataset.isel(lon=[0]).assign_coords(lon=[360])], "lon")
    dataset.to_netcdf(path)
    assert_same(open_source(path, trust_climate=True), world, Affine(10, 0, -185, 0, -10, 30))


def test_a_projected_grid_keeps_its_projection(path):
    dataset = cube().rename(lon="x", lat="y")
    dataset = dataset.assign_coords(x=3e6 + 1000 * np.arange(16.0), y=2e6 - 1000 * np.arange(10.0))
    climate = opened(dataset.rio.write_crs(3035), path)
    assert_same(climate, transform=Affine(1000, 0, 3e6 - 500, 0, -1000, 2e6 + 500))
    assert climate.rio.crs.to_epsg() == 3035


def test_years_of_months_are_averaged(path, caplog):
    series = {name: np.concatenate([each - 1, each + 1, each[:5] + 9]) for name, each in CLEAN.items()}
    expected = {name: each.copy() for name, each in CLEAN.items()}
    series["tmin"][3, 5, 5], expected["tmin"][3, 5, 5] = -99.9, np.nan
    assert_same(opened(cube(series, units="degC"), path), expected)
    assert "2001 to 2002, are averaged" in caplog.text
    assert "left out: 2003" in caplog.text


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_one_year_of_days(path, calendar):
    values, dataset = daily("2003-01-01", 365, calendar)
    climate = opened(dataset, path)
    assert_same(climate, values)
    assert climate.tmin.dims == ("year", "day", "y", "x")
    assert climate.year.values.tolist() == [2003]
    assert climate.day.values.tolist() == list(range(365))


def test_29_february_and_partial_years_are_left_out(path, caplog):
    values, dataset = daily("2002-12-30", 2 + 365 + 366 + 40)
    climate = opened(dataset, path)
    assert_same(climate, pick(values, np.delete(np.arange(2, 2 + 365 + 366), 365 + 59)))
    assert climate.year.values.tolist() == [2003, 2004]
    np.testing.assert_allclose(climate.tmax.sel(year=2004, day=59), values["tmax"][2 + 365 + 60], atol=1e-4)
    assert "left out: 2002, 2005" in caplog.text


def test_360_days_keep_every_day_and_repeat_five(path, caplog):
    values, dataset = daily("2095-01-01", 360, "360_day")
    assert_same(opened(dataset, path), pick(values, np.sort(np.r_[0:360, 36, 108, 180, 252, 324])))
    assert "360 days" in caplog.text


def test_normals_by_day_of_the_year(path):
    values, dataset = daily("2004-01-01", 366)
    dataset = dataset.assign_coords(time=np.arange(1, 367)).rename(time="dayofyear")
    assert_same(opened(dataset, path), pick(values, slice(365)))


def test_files_by_variable_and_period_are_joined(path):
    values, dataset = daily("2014-01-01", 730)
    for name in dataset:
        for label, part in (("ssp245_2015", slice(400, None)), ("historical_2014", slice(400))):
            dataset[[name]].isel(time=part).to_netcdf(path.with_name(f"{name}_day_MIROC6_{label}.nc"))
    climate = open_source(path.parent)
    assert_same(pickle.loads(pickle.dumps(climate.chunk({"y": 2, "x": 2}))), values)
    assert len(climate.encoding["files"]) == 4


@pytest.mark.parametrize("start", ["2001-01-01", "2002-01-01"])
def test_two_models_are_not_joined(path, start):
    cube().to_netcdf(path.with_name("MIROC.nc"))
    cube(time=xr.date_range(start, periods=12, freq="MS")).to_netcdf(path.with_name("CanESM.nc"))
    with pytest.raises(InputError, match="more than one climate"):
        open_source(path.parent)
    assert_same(open_source(path.with_name("MIROC.nc")))


def test_minima_and_maxima_of_different_years_are_not_paired(path):
    daily("2001-01-01", 365)[1][["tasmin"]].to_netcdf(path.with_name("tasmin.nc"))
    daily("2002-01-01", 365)[1][["tasmax"]].to_netcdf(path.with_name("tasmax.nc"))
    with pytest.raises(InputError, match="different dates, the first being 2001-01-01"):
        open_source(path.parent)


FAULTS = {
    "no daily maximum.*tasmin": lambda: cube()[["tasmin"]],
    "1 of the twelve months, the first being 2001-07": lambda: cube().drop_isel(time=6),
    "lacks 1 of the days, the first being 2003-02-10": lambda: daily("2003-01-01", 365)[1].drop_isel(time=40),
    "only 2 values a day": lambda: cube(time=xr.date_range("2001-01-01", periods=12, freq="12h")),
    "one member": lambda: cube().expand_dims(member=[1, 2]),
    "not evenly spaced": lambda: cube().drop_isel(lat=4),
    "rotated-pole": lambda: cube().rename(lon="rlon", lat="rlat"),
    "no grid.*pestrisk site": lambda: cube().stack(station=("lat", "lon")).reset_index("station"),
    "single point.*pestrisk site": lambda: cube().isel(lat=[5], lon=[5]),
    "more than one tmin": lambda: cube().assign(tn=cube().tasmin),
    "swapped": lambda: cube(names=("tasmax", "tasmin")),
    "every cell is no data": lambda: cube() * np.nan,
    "neither dates": lambda: cube(time=np.arange(12) * 7),
    "times.*cannot be read": lambda: cube(time=("time", np.arange(12), {"units": "moons since 2001-01-01"})),
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(path, message):
    with pytest.raises(InputError, match=message):
        opened(FAULTS[message](), path)


def test_a_file_that_is_not_netcdf(path):
    path.write_text("<html>")
    with pytest.raises(InputError, match="cannot be read as NetCDF"):
        open_source(path)


def test_real_hadgem_and_cities(shared, caplog):
    folder = shared / "climate" / "netcdf"
    climate = open_source(folder)
    assert dict(climate.sizes) == {"year": 1, "day": 365, "y": 36, "x": 36}
    with xr.open_dataset(next(folder.glob("tasmin*"))) as original:
        np.testing.assert_allclose(climate.x, original.lon, atol=1e-3)
        np.testing.assert_allclose(climate.y, original.lat, atol=1e-3)
        np.testing.assert_allclose(climate.tmin[0, [0, -1]], original.tasmin[[0, -1]] - 273.15, atol=1e-4)
    assert "cancities_1990-1993.nc: is not a grid" in caplog.text
    with pytest.raises(InputError, match="pestrisk site"):
        open_source(next(folder.glob("*cancities*")))
