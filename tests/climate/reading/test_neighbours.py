"""Files that resemble a climate or lie beside one, and services' own ways. All values are simulated."""

import json

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr
from climate.climate_files import CLEAN, assert_same, cube, simulate, write_months, write_raster

from pestrisk.climate.reading.labels import read_labels
from pestrisk.climate.source import open_source
from pestrisk.feedback import InputError

YEAR = simulate(steps=365, shape=(4, 6))
DAYS = pd.date_range("2019-01-01", "2019-12-31")
FROM_JULY = pd.date_range("2018-07-01", periods=12, freq="MS")


def hourly(times, name="t2m", **attrs):
    """YEAR's minimum before noon and its maximum after it."""
    days, morning = times.day_of_year - 1, (times.hour < 12)[:, None, None]
    values = np.where(morning, YEAR["tmin"][days], YEAR["tmax"][days])
    dataset = cube({"tmin": values, "tmax": values}, times, (name, "other"))[[name]]
    dataset[name].attrs.update(attrs)
    return dataset


@pytest.mark.parametrize(
    "months",
    [
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "jan fev mar abr mai jun jul ago set out nov dez",
        "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
        "gen feb mar apr mag giu lug ago set ott nov dic",
    ],
)
def test_bands_sorted_by_their_months_in_other_languages(tmp_path, months):
    for variable, values in CLEAN.items():
        order = np.argsort(months.split())
        write_raster(tmp_path / f"{variable}.tif", values[order], names=sorted(months.split()))
    assert_same(open_source(tmp_path))


@pytest.mark.parametrize("beside", [False, True])
def test_terras_dates_order_the_bands(tmp_path, beside):
    dates = list(FROM_JULY.strftime("%Y-%m-%d"))
    for variable, values in CLEAN.items():
        write_raster(path := tmp_path / f"{variable}.tif", np.roll(values, 6, axis=0))
        if beside:
            (tmp_path / f"{path.name}.aux.json").write_text(json.dumps({"time": dates, "timestep": "days"}))
            continue
        with rasterio.open(path, "r+") as file:
            for band, date in enumerate(dates, 1):
                file.update_tags(band, DATE_TIME=date)
    climate = open_source(tmp_path)
    assert_same(climate)
    assert (tmp_path / "tmin.tif.aux.json" in climate.encoding["files"]) == beside


def test_a_date_left_over_in_one_months_tags_needs_a_date_format(tmp_path):
    with rasterio.open(write_months(tmp_path) / "tmin3.tif", "r+") as file:
        file.update_tags(1, DATE_TIME="2019-01-15")
    with pytest.raises(InputError, match="--date-format %m"):
        open_source(tmp_path)
    assert_same(open_source(tmp_path, date_format="%m"))


def test_twelve_layers_counted_as_days_from_1970_need_their_first_month(tmp_path):
    cube(time=pd.date_range("1970-01-02", periods=12)).to_netcdf(tmp_path / "stack.nc")
    with pytest.raises(InputError, match=r"no whole calendar year.*--first-month"):
        open_source(tmp_path)
    assert_same(open_source(tmp_path, first_month="1"))


@pytest.mark.parametrize("form", ["tif", "nc"])
def test_twelve_years_are_not_twelve_months(tmp_path, form):
    years = np.arange(2001, 2013)
    if form == "nc":
        cube(time=years).rename(time="year").to_netcdf(tmp_path / "means.nc")
    for variable, values in CLEAN.items() if form == "tif" else ():
        write_raster(tmp_path / f"{variable}.tif", values, names=[f"{variable}_{year}" for year in years])
    with pytest.raises(InputError, match=r"neither dates.*2001"):
        open_source(tmp_path)
    assert_same(open_source(tmp_path, first_month="1"))


@pytest.mark.parametrize("numbers", [range(12), range(13, 25), range(1, 25, 2), sorted(range(12), key=str)])
def test_the_order_dates_only_bands_that_count(tmp_path, numbers):
    for variable, values in CLEAN.items():
        write_raster(tmp_path / f"{variable}.tif", values, names=[f"layer.{each}" for each in numbers])
    if set(np.diff(numbers)) == {1}:
        assert_same(open_source(tmp_path))
        return
    with pytest.raises(InputError, match="--first-month"):
        open_source(tmp_path)
    assert_same(open_source(tmp_path, first_month="1"))


@pytest.mark.parametrize(
    ("attribute", "text"),
    [
        ("long_name", "Monthly Maximum of Daily Maximum Temperature"),
        ("cell_methods", "time: maximum within days time: maximum over days"),
        ("history", "cdo -b F32 monmax hours.nc tasmax.nc"),
    ],
)
def test_a_months_hottest_day_is_not_its_mean_maximum(tmp_path, attribute, text):
    dataset = cube()
    (dataset if attribute == "history" else dataset.tasmax).attrs[attribute] = text
    dataset.to_netcdf(tmp_path / "months.nc")
    with pytest.raises(InputError, match=r"hottest day.*--trust-climate"):
        open_source(tmp_path)
    assert_same(open_source(tmp_path, trust_climate=True))


@pytest.mark.parametrize(
    ("kept", "said"),
    [
        (lambda times: times.day == 1, "only one day in each month"),
        (lambda times: (times.hour >= 9) & (times.hour <= 17), "no values for 16 hours"),
    ],
)
def test_hours_that_cannot_show_the_extremes(tmp_path, kept, said):
    times = pd.date_range("2019-01-01", periods=8760, freq="h")
    hourly(times[kept(times)]).to_netcdf(tmp_path / "era5.nc")
    with pytest.raises(InputError, match=said):
        open_source(tmp_path)


@pytest.mark.parametrize(
    ("name", "long_name", "other", "described"),
    [
        ("Tair", "2-meter above ground Temperature", "Qair", "2-meter above ground Specific humidity"),
        ("Tair_f_inst", "air_temperature", "Psurf_f_inst", "surface_air_pressure"),
        ("T2M", "2-meter_air_temperature", "T850", "air_temperature_at_850_hPa"),
    ],
)
def test_the_hours_at_two_metres_are_found_among_others(tmp_path, name, long_name, other, described):
    dataset = hourly(pd.date_range("2019-01-01", periods=1460, freq="6h"), name, long_name=long_name)
    dataset[other] = (dataset[name] - 9).assign_attrs(long_name=described)
    dataset.to_netcdf(tmp_path / "forcing.nc")
    assert_same(open_source(tmp_path), YEAR)


def test_other_quantities_beside_netcdf_extremes_are_ignored(tmp_path):
    cube().to_netcdf(tmp_path / "extremes.nc")
    levels = cube(names=("ta", "other"))[["ta"]].expand_dims(plev=[850.0, 500.0], axis=1)
    levels.ta.attrs["standard_name"] = "air_temperature"
    levels.to_netcdf(tmp_path / "ta.nc")
    humidity = cube(names=("hursmax", "other"))[["hursmax"]]
    humidity.hursmax.attrs["long_name"] = "Maximum relative humidity of air"
    humidity.to_netcdf(tmp_path / "hursmax.nc")
    assert_same(open_source(tmp_path))
    with pytest.raises(InputError, match="--variables plev=850"):
        open_source(tmp_path / "ta.nc")


def test_a_named_month_leaves_out_a_bioclimatic_map_beside_it(tmp_path):
    write_raster(write_months(tmp_path) / "bio5_temperature_max_warmest.tif", CLEAN["tmax"][6:7])
    with pytest.raises(InputError, match="naming any of its files"):
        open_source(tmp_path)
    assert_same(open_source(tmp_path / "tmax5.tif"))


@pytest.mark.parametrize(
    "name",
    [
        lambda v, m: f"{v.title()}M_ch01r_2019{m:02}.tif",
        lambda v, m: f"{v}/Monthly/2019/{m:02}.tif",
        lambda v, m: f"{v}_2019{m:02}{'_v1.1' * (v == 'tmax')}.tif",
        lambda v, m: f"{v}-2019{m:02}-grd-{'prelim' if m == 12 else 'scaled'}.tif",
    ],
)
def test_names_of_one_climate(tmp_path, name):
    assert_same(open_source(write_months(tmp_path, name)))


def test_prisms_annual_normal_is_left_out(tmp_path):
    write_months(tmp_path, "prism_{v}_us_25m_2020{m:02}_avg_30y.tif")
    for variable, values in CLEAN.items():
        write_raster(tmp_path / f"prism_{variable}_us_25m_2020_avg_30y.tif", values.mean(axis=0)[None])
    assert_same(open_source(tmp_path))


def test_a_time_of_day_that_stands_apart_from_its_date():
    times = pd.date_range("2019-01-01", periods=2920, freq="3h")
    readings = read_labels(list(times.strftime("A%Y%m%d_%H%M_Tair_f_inst")))
    assert [stamp for stamp, _ in readings] == [(t.year, t.month, t.day, 60 * t.hour) for t in times]


def test_days_from_nine_to_nine(tmp_path):
    for name, first_hour in (("tasmin", -15), ("tasmax", 9)):
        dataset = cube(YEAR, 24.0 * np.arange(365) + 12)[[name]]
        dataset["time_bnds"] = ("time", "bnds"), 24.0 * np.arange(365)[:, None] + first_hour + [0, 24]
        dataset.time.attrs.update(units="hours since 2019-01-01", bounds="time_bnds")
        dataset.to_netcdf(tmp_path / f"{name}.nc")
    climate = open_source(tmp_path)
    assert_same(climate, YEAR)
    assert climate.year.values.tolist() == [2019]


LAMBERT = "+proj=lcc +lat_0=45 +lat_1=30 +lat_2=60 +lon_0=8 +R={}"
GRIB = {"GRIB_Latin1InDegrees": 30.0, "GRIB_Latin2InDegrees": 60.0, "GRIB_LoVInDegrees": 8.0}
WRF = {"MAP_PROJ": 1, "TRUELAT1": 30.0, "TRUELAT2": 60.0, "STAND_LON": 8.0}
POLE = {"grid_north_pole_longitude": -56.06, "grid_north_pole_latitude": 70.6}
SOUTH_AMERICA = {"grid_mapping_name": "rotated_latitude_longitude", **POLE}
# The system, the first cell and the cells' size; then the mapping, and the attributes that stand for one.
GRIDS = {
    "across 180": (pyproj.CRS.from_cf(SOUTH_AMERICA), 177, 0, 0.44, SOUTH_AMERICA, {}),
    "proj4": (32633, 1e5, 67e5, 5e4, {"grid_mapping_name": "utm", "proj4": "+proj=utm +zone=33"}, {}),
    "swiss": (
        "EPSG:2056",
        2.5e6,
        1.28e6,
        2e4,
        {"grid_mapping_name": "Oblique Mercator (LV95 - CH1903+)"},
        {},
    ),
    "cerra": (LAMBERT.format(6371229), 3e5, 5e5, 5e4, None, {"GRIB_gridType": "lambert", **GRIB}),
    "wrf": (LAMBERT.format(6370000), 3e5, 5e5, 5e4, None, WRF),
}


@pytest.mark.parametrize("grid", GRIDS)
def test_cells_lie_at_their_own_longitudes_and_latitudes(tmp_path, grid):
    crs, left, top, size, mapping, attrs = GRIDS[grid]
    climate = simulate(mean=20, season=1)
    x, y = left + size * np.arange(16), top - size * np.arange(10)
    places = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    dataset = (
        cube(climate).drop_vars(["lon", "lat"]).rename(lon="x", lat="y", time="Time").assign_attrs(attrs)
    )
    for name, values in zip(("XLONG", "XLAT"), places, strict=True):
        place = xr.DataArray(values, dims=("y", "x"))
        dataset[name] = place.expand_dims(Time=12) if grid == "wrf" else place
    if mapping:
        dataset = dataset.assign_coords(x=x, y=y).assign(crs=((), 0, mapping))
    dataset.to_netcdf(tmp_path / "model.nc")
    read = open_source(tmp_path)
    back = pyproj.Transformer.from_crs(read.rio.crs.to_wkt(), 4326, always_xy=True)
    np.testing.assert_allclose(back.transform(*np.meshgrid(read.x, read.y)), places, atol=0.003, rtol=0)
    np.testing.assert_allclose(read.tmin, climate["tmin"], atol=1e-4, rtol=0)


def test_tiles_are_told_from_climates(tmp_path):
    for name, columns in (("left", slice(8)), ("right", slice(8, 16))):
        cube().isel(lon=columns).to_netcdf(tmp_path / f"{name}.nc")
    with pytest.raises(InputError, match="tiles of one map"):
        open_source(tmp_path)


@pytest.mark.parametrize("numbers", [{}, {"x": np.arange(16), "y": np.arange(10)}])
def test_degrees_beside_axes_that_only_number_the_cells(tmp_path, numbers):
    cube().rename_dims(lon="x", lat="y").assign_coords(numbers).to_netcdf(tmp_path / "climate.nc")
    assert_same(open_source(tmp_path))


def test_months_beside_steps_without_dates(tmp_path):
    dataset = cube().drop_vars("time").assign_coords(month=("time", np.arange(1, 13)))
    dataset.roll(time=1, roll_coords=True).to_netcdf(tmp_path / "climate.nc")
    assert_same(open_source(tmp_path))


def test_the_bands_names_that_rioxarray_keeps(tmp_path):
    months = sorted(range(1, 13), key=str)
    dataset = cube(time=np.arange(1, 13)).rename(time="band")
    for name, array in dataset.data_vars.items():
        array.values = array.values[np.array(months) - 1]
        array.attrs["long_name"] = [f"{name}_{month}" for month in months]
    dataset.to_netcdf(tmp_path / "climate.nc")
    assert_same(open_source(tmp_path))


@pytest.mark.parametrize(("swing", "noted"), [(1, True), (9, False)])
def test_a_daily_range_that_is_rare_on_land_is_noted(tmp_path, caplog, swing, noted):
    cube(climate := simulate(swing=swing)).to_netcdf(tmp_path / "climate.nc")
    assert_same(open_source(tmp_path, trust_climate=True), climate)
    assert ("rare on land" in caplog.text) == noted
