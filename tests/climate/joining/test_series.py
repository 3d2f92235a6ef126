"""Long series in the forms that services and tools give them. All values are simulated."""

import gzip
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
import xarray as xr
from affine import Affine
from climate.climate_files import CLEAN, assert_same, cube, simulate, write_months, write_raster

from pestrisk.climate.joining import working_copy
from pestrisk.climate.joining.series import Series
from pestrisk.climate.reading import finding
from pestrisk.climate.reading.labels import read_labels
from pestrisk.climate.source import open_source
from pestrisk.feedback import InputError

YEAR = simulate(steps=365, shape=(4, 6))
DAYS = pd.date_range("2019-01-01", "2019-12-31")
TWO_YEARS = {name: np.concatenate([values - 1, values + 1]) for name, values in CLEAN.items()}
MONTHS = pd.date_range("2010-01-01", periods=24, freq="MS")


def write_layers(folder, name, climate, times, **options):
    for variable, values in climate.items():
        for time, layer in zip(times, values, strict=True):
            write_raster(folder / name.format(v=variable, m=variable[1:], t=time), layer[None], **options)
    return folder


@pytest.mark.parametrize(
    "name",
    [
        "PRISM_tmin_stable_4kmD2_{:%Y%m%d}_bil",
        "prism_tmin_us_25m_{:%Y%m%d}",
        "CHELSA_tasmin_{:%d_%m_%Y}_V.2.1",
        "Tmin.{:%Y.%m.%d}",
        "tmin_{:%m-%d-%Y}",
        "tmin_A{:%Y%j}",
        "tmin_{:%Y_%j}",
        "{:%Y/%m/%d}",
        "tn {:%d %b %Y}",
        "X{:%Y.%m.%d}",
        "tmin_v20240101_{:%Y%m%d}",
        "Temperature-Air-2m-Min-24h_C3S-glob-agric_AgERA5_{:%Y%m%d}_final-v1.1",
    ],
)
def test_days_are_read_from_names(name):
    days = pd.date_range("2019-01-01", "2020-12-31")
    stamps = [stamp for stamp, _ in read_labels([name.format(day) for day in days])]
    assert stamps == [(day.year, day.month, day.day, 0) for day in days]


@pytest.mark.parametrize(
    "name",
    [
        "wc2.1_10m_{v}_{t:%Y-%m}.tif",
        "CHELSA_tas{m}_{t:%m_%Y}_V.2.1.tif",
        "{m}/{t:%m_%b}/grids_germany_monthly_air_temp_{m}_{t:%Y%m}.asc",
        "{t:%Y}/{v}_{t:%m}.tif",
        "{v}/{t:%Y%m%d}.tif",
        "PRISM_{v}_stable_4kmM3_{t:%Y%m}_bil.bil",
        "temperatura_{m}ima_{t:%b%Y}.tif",
    ],
)
def test_a_raster_for_each_month_of_each_year_is_averaged(tmp_path, name, caplog):
    assert_same(open_source(write_layers(tmp_path, name, TWO_YEARS, MONTHS)))
    assert "2010 to 2011, are averaged" in caplog.text


def test_a_named_file_stands_for_its_own_year(tmp_path):
    write_layers(tmp_path, "{v}_{t:%Y_%m}.tif", TWO_YEARS, MONTHS)
    assert_same(open_source(tmp_path / "tmax_2011_03.tif"), {name: each + 1 for name, each in CLEAN.items()})


def test_two_periods_are_not_two_years(tmp_path):
    for period in (2050, 2070):
        write_months(tmp_path, f"{{v}}_{period}_{{m}}.tif")
    with pytest.raises(InputError, match=r"more than one climate.*2050.*2070"):
        open_source(tmp_path)


@pytest.fixture(scope="module")
def daily_maps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    dataset = cube(climate := simulate(steps=365, shape=(20, 36)), DAYS, units="degC")
    dataset.to_netcdf(folder / "days.nc", encoding={name: {"chunksizes": (1, 20, 36)} for name in dataset})
    return folder, climate


def test_a_map_for_each_day_is_read_once_for_all_tiles(daily_maps, monkeypatch):
    folder, expected = daily_maps
    climate, steps, read = open_source(folder, bounds=(-1, 40, 12, 47)), [], Series.stored
    assert climate.year.values.tolist() == [2019]
    monkeypatch.setattr(working_copy, "VALUES_AT_ONCE", 50_000)
    monkeypatch.setattr(Series, "stored", lambda *given: steps.extend(given[1]) or read(*given))
    tiles = climate.isel(y=slice(2, 16), x=slice(6, 32)).chunk({"y": 5, "x": 7})
    np.testing.assert_allclose(tiles.tmin.values[0], expected["tmin"][:, 2:16, 6:32], atol=1e-5)
    assert sorted(steps) == list(range(365))
    np.testing.assert_allclose(tiles.tmin[0, [200, 3]], expected["tmin"][[200, 3], 2:16, 6:32], atol=1e-5)
    assert_same(pickle.loads(pickle.dumps(climate)), expected)


def test_one_window_of_a_large_climate_is_read_without_a_copy(daily_maps, monkeypatch):
    folder, expected = daily_maps
    climate, windows, read = open_source(folder), [], Series.stored
    monkeypatch.setattr(working_copy, "LARGE_BYTES", 1000)
    monkeypatch.setattr(
        Series, "stored", lambda *given: windows.append([each.tolist() for each in given[2:]]) or read(*given)
    )
    np.testing.assert_allclose(climate.tmax[0, :, 4:8, :9], expected["tmax"][:, 4:8, :9], atol=1e-5)
    assert windows == [[[4, 5, 6, 7], list(range(9))]]


def test_without_room_for_a_copy_tiles_are_read_directly(daily_maps, monkeypatch, caplog):
    folder, expected = daily_maps
    monkeypatch.setattr(working_copy, "SPARE_BYTES", 2**70)
    np.testing.assert_allclose(
        open_source(folder).tmax[0, :, 4:8, :9], expected["tmax"][:, 4:8, :9], atol=1e-5
    )
    assert "TMPDIR" in caplog.text


def test_gzipped_grids_and_their_seasonal_means(tmp_path, caplog):
    name = "grids_germany_multi_annual_air_temp_{}_1991-2020_{:02}.asc"
    for variable, values in CLEAN.items():
        for number, layer in enumerate([*values, *values[:5]], 1):
            write_raster(
                path := tmp_path / name.format(variable[1:], number), layer[None] * 10, dtype="int16"
            )
            path.with_suffix(".asc.gz").write_bytes(gzip.compress(path.read_bytes()))
            path.unlink()
    caplog.set_level("INFO", "pestrisk")
    before = set(tmp_path.iterdir())
    climate = open_source(tmp_path)
    assert_same(climate)
    climate.close()
    assert "of no one month" in caplog.text
    assert set(tmp_path.iterdir()) == before
    path.with_suffix(".asc.gz").write_bytes(b"\x1f\x8b\x08")
    with pytest.raises(InputError, match="cut short"):
        open_source(tmp_path)


BANDS = {
    "earth engine normals": (CLEAN, MONTHS[:12], "{t:%m}_{v}", CLEAN),
    "earth engine months": (TWO_YEARS, MONTHS, "{t:%Y%m}_temperature_2m_{m}", CLEAN),
    "earth engine days": (YEAR, DAYS, "{t:%Y%m%d}_{m}imum_2m_air_temperature", YEAR),
    "r": (YEAR, DAYS, "{v}_{t.day_of_year}", YEAR),
}


@pytest.mark.parametrize("form", BANDS)
def test_one_raster_with_both_variables_and_others(tmp_path, form):
    climate, times, name, expected = BANDS[form]
    bands = {
        name.format(v=variable, m=variable[1:], t=time): layer
        for variable, values in climate.items()
        for time, layer in zip(times, values, strict=True)
    } | {f"{time:%Y%m%d}_skin_temperature_min": climate["tmin"][0] for time in times}
    names = sorted(bands)
    write_raster(tmp_path / "export.tif", np.stack([bands[each] for each in names]), names=names)
    assert_same(open_source(tmp_path), expected)


def test_a_stack_of_days_for_each_year_takes_its_year_from_its_name(tmp_path):
    leap = simulate(steps=366, shape=(4, 6))
    for variable in YEAR:
        write_raster(tmp_path / f"{variable}_2019.tif", YEAR[variable])
        write_raster(tmp_path / f"{variable}_2020.tif", leap[variable])
    climate = open_source(tmp_path)
    assert climate.year.values.tolist() == [2019, 2020]
    assert_same(climate, {name: np.concatenate([YEAR[name], np.delete(leap[name], 59, 0)]) for name in YEAR})


def test_stacks_that_gdal_saved_as_netcdf(tmp_path):
    (tmp_path / "nc").mkdir()
    for variable, values in CLEAN.items():
        write_raster(tmp_path / f"{variable}.tif", values)
        rasterio.shutil.copy(
            tmp_path / f"{variable}.tif", tmp_path / "nc" / f"{variable}.nc", driver="netCDF"
        )
    assert_same(open_source(tmp_path / "nc"))


def test_netcdf_that_gdal_saved_as_a_stack_keeps_its_dates(tmp_path):
    july_on = {name: np.roll(values, 6, axis=0) for name, values in CLEAN.items()}
    dataset = cube(july_on, xr.date_range("2001-07-01", periods=12, freq="MS"))
    dataset.lat.attrs["units"], dataset.lon.attrs["units"] = "degrees_north", "degrees_east"
    (tmp_path / "tif").mkdir()
    for name in dataset:
        dataset[[name]].to_netcdf(tmp_path / f"{name}.nc")
        rasterio.shutil.copy(tmp_path / f"{name}.nc", tmp_path / "tif" / f"{name}.tif", driver="GTiff")
    assert_same(open_source(tmp_path / "tif"))


def test_a_netcdf_file_for_each_month_without_a_time(tmp_path):
    for month in range(12):
        cube().isel(time=month, drop=True).to_netcdf(tmp_path / f"normals_{month + 1}.nc")
    assert_same(open_source(tmp_path))


@pytest.mark.parametrize("stamp", ["last year", "end", "mean of the years"])
@pytest.mark.parametrize("split", [True, False])
def test_a_climatology_whose_bounds_span_its_years(tmp_path, stamp, split):
    edges = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    bounds = np.c_[edges[:-1], 29 * 365 + edges[1:]]
    times = {"last year": bounds[:, 1] - 15, "end": bounds[:, 1], "mean of the years": bounds.mean(axis=1)}
    attrs = {"units": "days since 1991-01-01", "calendar": "noleap", "bounds": "edges"}
    dataset = cube(time=("time", times[stamp], attrs)).assign(edges=(("time", "two"), bounds))
    for number, months in enumerate(np.arange(12).reshape(12 if split else 1, -1)):
        dataset.isel(time=months).to_netcdf(tmp_path / f"clim_{number:02}.nc")
    assert_same(open_source(tmp_path))


def test_daymets_leap_year_lacks_its_last_day(tmp_path, caplog):
    cube(YEAR, pd.date_range("2020-01-01", periods=365)).to_netcdf(tmp_path / "daymet.nc")
    days = [*range(59), *range(60, 365), 364]
    assert_same(open_source(tmp_path), {name: values[days] for name, values in YEAR.items()})
    assert "31 December" in caplog.text


def test_the_files_names_tell_two_variables_of_one_name_apart(tmp_path):
    for name, statistic in (("tmin", "min"), ("tmax", "max"), ("tmax", "mean")):
        dataset = cube(YEAR, DAYS, names=("tmin", "tmax"))[[name]].rename({name: "t2m"})
        dataset.to_netcdf(tmp_path / f"2m_temperature_0_daily-{statistic}.nc")
    assert_same(open_source(tmp_path), YEAR)
    assert_same(open_source(tmp_path / "2m_temperature_0_daily-max.nc"), YEAR)
    with pytest.raises(
        InputError, match=r"no daily minimum.*Found: t2m.*--variables.*mean temperature cannot"
    ):
        open_source(tmp_path / "*mean.nc")


def hourly(zone=0, every=1):
    """Each local day runs from its minimum at 06:00 to its maximum at 15:00, and is mild at other hours."""
    low, high = YEAR["tmin"], YEAR["tmax"]
    hours = np.repeat((low + high)[:, None] / 2, 24, axis=1)
    hours[:, 6], hours[:, 15] = low, high
    values = hours.reshape(-1, *low.shape[1:])
    times = pd.date_range("2019-01-01", periods=len(values), freq="h") - pd.Timedelta(hours=zone)
    dataset = cube({"tmin": values, "tmax": values - 9}, times, names=("t2m", "d2m"))
    dataset.d2m.attrs["long_name"] = "2 metre dewpoint temperature"
    return dataset.assign_coords(lon=dataset.lon + 15 * zone).isel(time=slice(None, None, every))


@pytest.mark.parametrize("every", [1, 3])
def test_hours_give_each_days_extremes(tmp_path, every, caplog):
    for month, part in hourly(every=every).groupby("time.month"):
        part.rename(time="valid_time").to_netcdf(tmp_path / f"{hash((month, 0.5)) % 2**64:032x}.nc")
    assert_same(open_source(tmp_path), YEAR)
    assert ("miss some of the day's range" in caplog.text) == (every > 1)


@pytest.mark.parametrize("zone", [9, -7])
def test_days_run_from_local_midnight(tmp_path, zone):
    hours = hourly(zone).reindex(time=pd.date_range("2019-01-01", periods=8760, freq="h"), method="nearest")
    hours.to_netcdf(tmp_path / "era5.nc")
    climate = open_source(tmp_path)
    for name, values in YEAR.items():
        np.testing.assert_allclose(climate[name][0, 1:-1], values[1:-1], atol=1e-4)


def test_packed_hours_in_two_versions_are_joined(tmp_path):
    t2m = hourly().t2m
    final = t2m.time.dt.month < 11
    both = xr.concat([t2m.where(final), t2m.where(~final)], pd.Index([1, 5], name="expver"))
    # This packing stores 280.0 K as -999, which is no mark here.
    packing = {"dtype": "int16", "scale_factor": 0.05, "add_offset": 329.95, "_FillValue": -32767}
    both.transpose("time", ...).to_dataset().to_netcdf(tmp_path / "download.nc", encoding={"t2m": packing})
    assert_same(open_source(tmp_path), YEAR, tolerance=0.026)


def test_grib(tmp_path):
    hours = hourly(every=3).t2m.isel(lat=[3], lon=[4, 5]).fillna(280)
    hours = hours.sel(time=hours.time.dt.day == 1)
    with (tmp_path / "era5.grib").open("wb") as joined:
        for layer in hours:
            write_raster(tmp_path / ".one.tif", layer.values[None], transform=Affine(0.5, 0, 2, 0, -0.5, 48))
            options = {
                "IDS": f"REF_TIME={np.datetime_as_string(layer.time.values, 's')}Z",
                "PDS_PDTN": 0,
                "PDS_TEMPLATE_ASSEMBLED_VALUES": "0 0 2 0 0 0 0 1 0 103 0 2 255 0 0",
                "INPUT_UNIT": "K",
            }
            rasterio.shutil.copy(tmp_path / ".one.tif", tmp_path / ".one.grb2", driver="GRIB", **options)
            joined.write((tmp_path / ".one.grb2").read_bytes())
    climate = open_source(tmp_path, trust_climate=True)
    for name, values in YEAR.items():
        np.testing.assert_allclose(climate[name], values[DAYS.day == 1, 3:, 4:], atol=0.01)


def test_unwritten_cells_of_a_packed_file_are_no_data(tmp_path):
    packed = ((cube(units="degC") - 12) / 0.001).round().fillna(-32767).astype("int16")
    for each in packed.values():
        each.attrs.update(scale_factor=0.001, add_offset=12.0, units="degC")
    packed.to_netcdf(tmp_path / "packed.nc")
    assert_same(open_source(tmp_path), tolerance=1e-3)


@pytest.mark.parametrize(
    ("low", "high", "attribute", "said"),
    [
        ("MIROC6_ssp245", "MIROC6_ssp585", None, "scenario is ssp245 and ssp585"),
        ("m_r1i1p1f1", "m_r2i1p1f1", None, "ensemble member"),
        ("MIROC5", "MIROC6", "source_id", "model is miroc5 and miroc6"),
    ],
)
def test_minima_and_maxima_of_different_runs(tmp_path, low, high, attribute, said):
    for name, run in (("tasmin", low), ("tasmax", high)):
        cube()[[name]].assign_attrs({attribute or "note": run}).to_netcdf(tmp_path / f"{name}_{run}.nc")
    with pytest.raises(InputError, match=f"different climates.*{said}.*--trust-climate"):
        open_source(tmp_path)
    assert_same(open_source(tmp_path, trust_climate=True))


def test_two_scenarios_are_not_one_series(tmp_path):
    for pathway, months in (("ssp245", MONTHS[:12]), ("ssp585", MONTHS[12:])):
        cube(time=months).to_netcdf(tmp_path / f"tas_{pathway}.nc")
    with pytest.raises(InputError, match="more than one climate"):
        open_source(tmp_path)


def test_small_packed_netcdf_files_are_read_and_large_ones_must_be_unpacked(tmp_path, monkeypatch):
    cube().to_netcdf(tmp_path / ".data.nc")
    (tmp_path / "data.nc.gz").write_bytes(gzip.compress((tmp_path / ".data.nc").read_bytes()))
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as archive:
        archive.write(tmp_path / ".data.nc", "ssp245/data.nc")
        archive.write(tmp_path / ".data.nc", "ssp585/data.nc")
    for name in ("data.nc.gz", "download.zip#ssp245"):
        assert_same(open_source(tmp_path / name))
    with pytest.raises(InputError, match=r"more than one climate.*follows a #"):
        open_source(tmp_path / "download.zip")
    monkeypatch.setattr(finding, "MOST_PACKED_BYTES", 100)
    with pytest.raises(InputError, match="Unpack it"):
        open_source(tmp_path / "data.nc.gz")
