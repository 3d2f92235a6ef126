"""A program's own Dataset gives what the same numbers give in `open_climate`'s layout, or in a file."""

import pickle

import dask
import numpy as np
import pandas as pd
import pytest
import simulated
import xarray as xr

import pestrisk
from pestrisk import InputError
from pestrisk.climate.time_steps import to_daily

NORMALS = simulated.climate(rows=6, columns=8, cell=0.5, north=16, west=-2)
PLAIN = NORMALS.drop_vars("spatial_ref").drop_encoding().rename(x="lon", y="lat")
DAYS = xr.Dataset(
    {
        name: (("time", "lat", "lon"), np.float32(values))
        for name, values in zip(PLAIN, to_daily(PLAIN.tmin.values, PLAIN.tmax.values, "spline"), strict=True)
    },
    {"time": pd.date_range("2001", periods=365), "lat": PLAIN.lat, "lon": PLAIN.lon},
)
YEAR = DAYS.rename(time="day", lon="x", lat="y").assign_coords(day=range(365)).expand_dims(year=[2001])
YEAR = YEAR.rio.write_crs(4326)


def labelled(dataset, units):
    return dataset.assign({name: each.assign_attrs(units=units) for name, each in dataset.items()})


def dated(times):
    return PLAIN.rename(month="time").assign_coords(time=times)


def stamped_at_the_end():
    edges = pd.date_range("2001", periods=13, freq="MS").values
    dataset = dated(edges[1:]).assign_coords(time_bnds=(("time", "nv"), np.c_[edges[:-1], edges[1:]]))
    dataset.time.encoding["bounds"] = "time_bnds"
    return dataset


def assert_same(got, expected):
    for name in ("tmin", "tmax"):
        xr.testing.assert_allclose(got[name].reset_coords(drop=True), expected[name].reset_coords(drop=True))
    assert (got.rio.crs, got.rio.transform()) == (expected.rio.crs, expected.rio.transform(recalc=True))


MONTHLY = {
    "lon and lat": PLAIN,
    "long names, from the south": PLAIN.rename(lon="longitude", lat="latitude").sortby("latitude"),
    "0 to 360": PLAIN.assign_coords(lon=PLAIN.lon % 360).sortby("lon"),
    "turned, lazy": PLAIN.transpose("lon", "month", "lat").chunk(lon=3, month=5),
    "CMIP": labelled(PLAIN.astype(float) + 273.15, "K").rename(tmin="tasmin", tmax="tasmax"),
    "from July": dated(pd.date_range("2001", periods=12, freq="MS")).roll(time=6, roll_coords=True),
    "360 days": dated(xr.date_range("2001", periods=12, freq="MS", calendar="360_day")),
    "time zone": dated(pd.date_range("2001", periods=12, freq="MS", tz="Asia/Tokyo")),
    "periods": dated(pd.period_range("2001", periods=12, freq="M")).roll(time=3, roll_coords=True),
    "bounds": stamped_at_the_end(),
    "years of months": xr.concat(
        [dated(pd.date_range(f"200{3 + i}", periods=12, freq="MS")) + i for i in (-1, 1)], "time"
    ).rename(tmin="tn", tmax="tx"),
    "years by months": xr.concat([PLAIN + 1, PLAIN - 1], pd.Index([2004, 2002], name="year")),
    "own layout in kelvin": labelled(NORMALS.astype(float) + 273.15, "K"),
    "own layout in °F": labelled(NORMALS * 1.8 + 32, "degF"),
    "own layout, converted from kelvin": labelled(NORMALS, "K"),
    "own layout, months by name": NORMALS.assign_coords(
        month=pd.date_range("2001", periods=12, freq="MS").month_name().tolist()
    ),
}


@pytest.mark.parametrize("name", MONTHLY)
def test_months_in_any_dress(name):
    before = MONTHLY[name].copy(deep=True)
    assert_same(pestrisk.open_climate(MONTHLY[name]), NORMALS)
    xr.testing.assert_identical(MONTHLY[name], before)


@pytest.mark.parametrize(
    "days", [DAYS, DAYS.convert_calendar("noleap").chunk(time=100), labelled(YEAR + 273.15, "K")]
)
def test_days(days):
    assert_same(pestrisk.open_climate(days), YEAR)


def test_hours_give_each_days_extremes():
    swing = xr.DataArray(np.interp(range(24), [0, 4, 14, 23], [0.3, 0, 1, 0.3]), dims="hour")
    steady = DAYS.mean("time").expand_dims(time=DAYS.time)
    hours = (steady.tmin + (steady.tmax - steady.tmin) * swing).transpose("time", "hour", ...).values
    times = pd.date_range("2001", periods=8760, freq="h")
    dataset = xr.Dataset({"t2m": (DAYS.tmin.dims, hours.reshape(-1, 6, 8) + 273.15, {"units": "K"})})
    got = pestrisk.open_climate(dataset.assign_coords(time=times, lat=DAYS.lat, lon=DAYS.lon))
    np.testing.assert_allclose(got.tmin[0], steady.tmin, atol=1e-3)
    np.testing.assert_allclose(got.tmax[0], steady.tmax, atol=1e-3)


def test_risk_and_hourly_equal_those_of_the_file(tmp_path):
    own = DAYS.rename(tmin="a", tmax="b").sortby("lat").assign_attrs(period="2001")
    hints = {"variables": {"tmin": "a", "tmax": "b"}, "units": "C"}
    own.to_netcdf(tmp_path / "days.nc")
    of_file = pestrisk.open_climate(tmp_path / "days.nc", **hints)
    got = pestrisk.risk("bemisia-tabaci", own.chunk(lat=4), warming=0, **hints)
    xr.testing.assert_equal(got, pestrisk.risk("bemisia-tabaci", of_file, warming=0))
    assert got.attrs["period"] == "2001"
    xr.testing.assert_equal(pestrisk.hourly(own, **hints)[:, :3], pestrisk.hourly(of_file)[:, :3])


def test_a_region_is_cut_from_it():
    got = pestrisk.open_climate(PLAIN, region=(0, 13, 1, 14))
    assert_same(pickle.loads(pickle.dumps(got)), NORMALS.sel(x=slice(0, 1), y=slice(14, 13)))


def test_a_projected_grid_keeps_its_system_or_is_told_it():
    grid = {"x": 4e6 + 1e4 * np.arange(8), "y": 3e6 - 1e4 * np.arange(6)}
    expected = NORMALS.drop_vars("spatial_ref").assign_coords(grid).rio.write_crs(3035)
    own = expected.rename(month="time", tmin="tn", tmax="tx")
    assert_same(pestrisk.open_climate(own, trust_climate=True), expected)
    bare = own.drop_vars("spatial_ref").drop_encoding()
    assert_same(pestrisk.open_climate(bare, crs="EPSG:3035", trust_climate=True), expected)
    with pytest.raises(InputError, match="names no projection"):
        pestrisk.hourly(bare)


def test_only_a_sample_is_read_until_the_results_are_computed():
    read = set()

    def watched(block, block_id=None):
        read.add(block_id)
        return block

    own = (
        simulated.climate(rows=400, columns=8, cell=0.01, north=16, west=-2)
        .rename(x="lon", y="lat")
        .chunk(lat=8)
    )
    own["tmin"] = own.tmin.copy(data=own.tmin.data.map_blocks(watched, meta=np.empty((0, 0, 0), "f4")))
    results = pestrisk.risk("bemisia-tabaci", own)
    assert dask.is_dask_collection(results) and 0 < len(read) < 25


@pytest.mark.parametrize(
    ("dataset", "message"),
    [
        (PLAIN.tmin, "is a Dataset"),
        (PLAIN[["tmin"]], "no daily maximum"),
        (PLAIN.rename(tmin="a", tmax="b"), "Found: a, b"),
        (PLAIN.rename(tmin="tmax", tmax="tmin"), "swapped"),
        (PLAIN.isel(lon=0), "no grid"),
        (PLAIN.drop_vars(["lon", "lat"]), "no grid"),
        (PLAIN.sel(lat=slice(13, 16)), "no cells or times along lat"),
        (PLAIN.isel(lon=[0, 1, 2, 5]), "evenly"),
        (PLAIN.isel(month=slice(6)), "twelve"),
        (PLAIN.expand_dims(member=[1, 2]), "member=1"),
        (PLAIN.assign_coords(lat=PLAIN.lat - 50, lon=PLAIN.lon - 20), "trust-climate"),
        (DAYS.isel(time=slice(200)), "no whole calendar year"),
    ],
)
def test_mistakes_are_named(dataset, message):
    with pytest.raises(InputError, match=message):
        pestrisk.risk("bemisia-tabaci", dataset)


def test_the_period_is_that_of_the_first_scenarios_climate():
    own = NORMALS.assign_attrs(period="2041–2060")
    scenarios = [{"name": "baseline", "climate": "builtin"}, {"name": "own"}]
    own = pestrisk.open_climate(region="Malta").assign_attrs(own.attrs)
    assert pestrisk.risk("bemisia-tabaci", own).attrs["period"] == "2041–2060"
    past = pestrisk.risk("bemisia-tabaci", own, scenarios=scenarios)
    assert past.attrs.get("period") == pestrisk.open_climate(region="Malta").attrs.get("period")
