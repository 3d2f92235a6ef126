"""Rain from users' climates, in each service's names and units. All values are simulated."""

import numpy as np
import pytest
import xarray as xr
from affine import Affine
from climate.climate_files import CLEAN, assert_same, cube, simulate, write_months, write_raster

import pestrisk
from pestrisk.climate.source import open_source
from pestrisk.climate.time_steps import MONTH_DAYS
from pestrisk.feedback import InputError

DAYS = MONTH_DAYS[:, None, None]
RAIN = np.round(50 + 3 * np.abs(CLEAN["tmin"]))
RAIN[6, 5] = 0
RAIN[10, 8, 8] = 999
YEAR = simulate(steps=365, shape=(5, 6))
SHOWERS = (
    np.random.default_rng(0).exponential(9, (365, 5, 6)).round() * (np.arange(365) % 4 == 1)[:, None, None]
)
DRY = {
    "name": "Testia arida",
    "source": "A test",
    "warmth": {"lower": 0, "needed": 1},
    "drought": {"limit": 0.4},
}


def with_rain(dataset, values, units, name="pr"):
    return dataset.assign({name: (("time", "lat", "lon"), values, {"units": units})})


def daily():
    return cube(YEAR, xr.date_range("2001", periods=365))


def opened(source, **said):
    return open_source(source, also=["prec"], **said)


@pytest.mark.parametrize(
    ("pattern", "name", "options"),
    [
        ("wc2.1_10m_{v}_{m:02}.tif", "prec", {"dtype": "int16"}),
        ("{v}/{v}{m}.bil", "prec", {"dtype": "int16"}),
        (
            "CHELSA_{v}_{m:02}_1981-2010_V.2.1.tif",
            "pr",
            {"dtype": "uint16", "fill": 65535, "packing": (0.1, 0), "store": lambda mm: mm * 10},
        ),
    ],
)
def test_rasters_of_rain_are_read_only_when_asked_for(tmp_path, pattern, name, options):
    write_months(tmp_path, pattern)
    write_months(tmp_path, pattern, {name: RAIN}, **options)
    assert not any(name in path.name for path in open_source(tmp_path).encoding["files"])
    assert_same(opened(tmp_path), CLEAN | {"prec": RAIN})
    assert pestrisk.open_climate(tmp_path).prec.units == "mm"


@pytest.mark.parametrize(
    ("file", "names", "units", "stored"),
    [
        ("TerraClimate_{}_2001.nc", ("tmin", "tmax", "ppt"), "mm", RAIN),
        ("cru_ts4.08.2001.2001.{}.dat.nc", ("tmn", "tmx", "pre"), "mm/month", RAIN),
        ("{}_Amon_MIROC6_ssp245_r1i1p1f1.nc", ("tasmin", "tasmax", "pr"), "kg m-2 s-1", RAIN / DAYS / 86400),
        ("era5_{}.nc", ("tmin", "tmax", "tp"), "m", RAIN / DAYS / 1000),
        ("{}.nc", ("tmin", "tmax", "precip"), "mm d**-1", RAIN / DAYS),
        ("CHELSA_{}.nc", ("tasmin", "tasmax", "pr"), "kg m-2 month-1/100", RAIN * 100),
    ],
)
def test_months_in_netcdf_become_mm_a_month(tmp_path, file, names, units, stored):
    dataset = with_rain(cube(names=names[:2]), stored, units, names[2])
    for name in names:
        dataset[[name]].to_netcdf(tmp_path / file.format(name))
    for source in (tmp_path, tmp_path / file.format(names[0]), dataset):
        assert_same(opened(source), CLEAN | {"prec": RAIN}, tolerance=1e-3)


@pytest.mark.parametrize(
    ("name", "units", "factor"), [("rr", "mm", 1), ("tp", "m", 1e-3), ("pr", "kg m-2 s-1", 1 / 86400)]
)
def test_days_become_mm_a_day(name, units, factor):
    assert_same(opened(with_rain(daily(), SHOWERS * factor, units, name)), {"prec": SHOWERS})


def test_era5s_hours_are_summed(tmp_path, caplog):
    hours = xr.date_range("2001", periods=365 * 24, freq="h")
    wave = (1 + np.sin(np.arange(len(hours)) * 2 * np.pi / 24))[:, None, None]
    t2m = YEAR["tmin"].repeat(24, axis=0) + 4.5 * wave
    dataset = with_rain(cube({"tmin": t2m}, hours, ["t2m"]), np.full(t2m.shape, 1e-4), "m", "tp")
    dataset[["t2m"]].to_netcdf(tmp_path / "data_stream-oper_stepType-instant.nc")
    dataset[["tp"]].to_netcdf(tmp_path / "data_stream-oper_stepType-accum.nc")
    np.testing.assert_allclose(opened(tmp_path).prec, 2.4, rtol=1e-5)
    assert "are taken as one climate" in caplog.text


def test_running_totals_of_hours_are_refused_even_where_they_sum_to_little():
    hours = xr.date_range("2001-01-01 01:00", periods=365 * 24, freq="h")
    wave = (1 + np.sin(np.arange(len(hours)) * 2 * np.pi / 24))[:, None, None]
    air = cube({"tmin": YEAR["tmin"].repeat(24, axis=0) + 4.5 * wave}, hours, ["t2m"])
    random = np.random.default_rng(0)
    own = random.exponential(2e-4, (365, 24, 5, 6)) * (random.random((365, 24, 5, 6)) < 0.02)
    # As in ERA5-Land: from 01:00 to midnight, with the noise of packing.
    running = own.cumsum(axis=1) + random.uniform(0, 1e-6, own.shape)
    with pytest.raises(InputError, match="running total"):
        opened(with_rain(air, running.reshape(-1, 5, 6), "m", "tp"))
    assert "prec" in opened(with_rain(air, 20 * own.reshape(-1, 5, 6), "m", "tp"))


@pytest.mark.parametrize(
    ("stored", "units", "right"),
    [(RAIN / DAYS, "mm", "mm/day"), (RAIN / 1000, "mm", "m/month"), (RAIN * 10, "mm", "mm10")],
)
def test_the_gate_catches_a_slip_of_units_which_the_flag_mends(stored, units, right):
    dataset = with_rain(cube(), stored.clip(max=9000), units)
    with pytest.raises(InputError, match=r"mm of rain a year, where \d+ is normal.*--rain-units"):
        opened(dataset)
    np.testing.assert_allclose(opened(dataset, rain_units=right).prec[:10], RAIN[:10], rtol=1e-5)


@pytest.mark.parametrize("factor", [30, 1 / 30, 1e-3])
def test_the_gate_catches_it_in_days_too(factor):
    with pytest.raises(InputError, match="mm of rain a year"):
        opened(with_rain(daily(), SHOWERS * factor, "mm"))


def test_rain_that_misses_the_sampled_days_passes():
    storms = np.zeros_like(SHOWERS)
    storms[3::91] = 200
    assert_same(opened(with_rain(daily(), storms, "mm")), {"prec": storms})


@pytest.mark.parametrize(
    ("stored", "units", "said"),
    [
        (RAIN - 70, "mm", "has negative rain"),
        (
            np.where(np.arange(12)[:, None, None] == 4, np.nan, RAIN),
            "mm",
            r"\(month 5\): is all no data where",
        ),
        (RAIN, "buckets", "prec is in buckets.*--rain-units"),
        (RAIN, "m", "is plausible.*--rain-units"),
    ],
)
def test_faulty_rain_is_refused_but_stops_no_species_that_needs_none(stored, units, said, caplog):
    dataset = with_rain(cube(), stored, units)
    with pytest.raises(InputError, match=said):
        pestrisk.risk(DRY, dataset)
    assert list(pestrisk.open_climate(dataset)) == ["tmin", "tmax"]
    assert "rain is left out" in caplog.text
    assert "dry_share" in pestrisk.risk(DRY, dataset, rain="builtin")


def test_a_deserts_zeros_are_data(tmp_path):
    sahara = pestrisk.open_climate(region=(20, 22, 25, 25)).compute()
    options = {"transform": sahara.rio.transform(), "tag": 0}
    write_months(tmp_path, climate={"prec": 0 * sahara.prec.values}, **options)
    layers = pestrisk.risk(DRY, sahara, rain=tmp_path, warming=0)
    assert layers.rainfed_dry_share.min(skipna=False) > 0.99


def test_names_that_only_look_like_rain_stay_temperatures(tmp_path):
    assert_same(open_source(write_months(tmp_path, "{v}_{m}_PR.tif")))


def test_another_climates_rain_is_not_taken(tmp_path):
    for name, values in CLEAN.items():
        write_raster(tmp_path / f"{name}_ssp245.tif", values)
    write_raster(tmp_path / "future" / "prec_ssp245.tif", RAIN)
    assert "prec" not in opened(tmp_path)
    write_raster(tmp_path / "prec_ssp585.tif", RAIN)
    with pytest.raises(InputError, match="different climates"):
        opened(tmp_path)


def test_without_rain_the_built_in_climates_serves_to_the_coast(caplog):
    climate = pestrisk.open_climate(cube(), also="prec").compute()
    assert "has no rain, so the built-in climate's" in caplog.text
    assert (climate.prec.notnull() == climate.tmin.notnull()).where(climate.x > -1, True).all()
    usual = pestrisk.open_climate(region=(2, 45, 2.5, 45.5)).prec.mean(["x", "y"])
    np.testing.assert_allclose(climate.prec.sel(x=2.25, y=45.25), usual, rtol=0.002)


def test_separate_rain_is_averaged_onto_the_cells_and_its_gaps_are_filled(tmp_path):
    fine = np.tile([[60.0, 80.0]], (12, 20, 8))
    write_raster(tmp_path / "rain.tif", fine, transform=Affine(0.25, 0, -4, 0, -0.25, 48))
    rain = pestrisk.open_climate(with_rain(cube(), RAIN, "mm"), rain=tmp_path / "rain.tif").prec
    np.testing.assert_allclose(rain[:, 3:, 5:8], 70)
    assert rain[:, :, 8:].notnull().all() and rain[:, :, 8:].std() > 5


def test_months_and_days_of_rain_suit_either_kind_of_temperatures(tmp_path):
    with_rain(daily(), SHOWERS, "mm")[["pr"]].to_netcdf(tmp_path / "days.nc")
    with_rain(cube(), np.nan_to_num(RAIN, nan=60), "mm")[["pr"]].to_netcdf(tmp_path / "months.nc")
    by_day = pestrisk.open_climate(daily(), rain=tmp_path / "days.nc").prec
    np.testing.assert_allclose(by_day[0, :, 4, 5], SHOWERS[:, 4, 5], atol=1e-4)
    by_month = pestrisk.open_climate(cube(), rain=tmp_path / "days.nc").prec
    np.testing.assert_allclose(by_month[1, 4, 5], SHOWERS[31:59, 4, 5].sum(axis=0), atol=1e-3)
    spread = pestrisk.open_climate(daily(), rain=tmp_path / "months.nc").prec
    np.testing.assert_allclose(spread[0, :, 4, 5].sum("day"), RAIN[:, 4, 5].sum(axis=0), rtol=0.002)


def test_gaps_in_rain_move_no_temperature_on_a_grid():
    holed = RAIN.copy()
    holed[:, 4::2, ::2] = np.nan
    grid = {"crs": "EPSG:4326", "bounds": (-4, 43, 4, 48), "cell_size": 1}
    wet, dry = (pestrisk.open_climate(each, grid=grid) for each in (with_rain(cube(), holed, "mm"), cube()))
    np.testing.assert_array_equal(wet.tmin, dry.tmin)
    assert wet.prec[:, 2:, 3:].notnull().all()
