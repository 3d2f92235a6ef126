import numpy as np
import pandas as pd
import pytest
import xarray as xr
from builtin_era5 import read_delivered
from builtin_grid import DAYS
from builtin_predictors import Predictors
from builtin_regression import Regression
from builtin_stations import Stations

import pestrisk
from pestrisk.climate.gate import reference


@pytest.fixture(scope="module")
def climate():
    return pestrisk.open_climate().load()


def at(climate, x, y):
    return climate.sel(x=x, y=y, method="nearest")


def test_it_is_small_and_says_what_it_is(climate):
    assert sum(path.stat().st_size for path in reference.FOLDER.iterdir()) <= 12e6
    assert climate.title == "Built-in climate, 0.25°, 1991–2020" and climate.prec.units == "mm"
    assert (climate.rio.bounds(), climate.rio.resolution()) == ((-180, -60, 180, 90), (0.25, -0.25))


def test_it_opens_without_a_guess(caplog):
    pestrisk.open_climate()
    assert not caplog.records


def test_every_land_cell_has_twelve_plausible_months(climate):
    swing = (climate.tmax - climate.tmin).values
    assert set(np.unique(np.isfinite(swing).sum(axis=0))) == {0, 12}
    assert np.nanmin(swing) > 2.8 and np.nanmax(swing) < 25
    assert climate.tmin.min() > -60 and climate.tmax.max() < 51
    assert climate.prec.notnull().equals(climate.tmin.notnull()) and climate.prec.min() >= 0


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (55.45, -20.9),
        (14.45, 35.9),
        (25.1, 35.3),
        (-15.45, 28.1),
        (-16.9, 32.7),
        (73.51, 4.17),
        (-179.95, -16.85),
    ],
    ids=["Réunion", "Malta", "Crete", "Gran Canaria", "Madeira", "Malé", "Taveuni"],
)
def test_small_islands_are_land(climate, x, y):
    assert at(climate, x, y).tmin.min(skipna=False) > 5


def test_seas_have_no_data(climate):
    for x, y in ((-30, 30), (18, 35), (51, 42), (34, 43)):
        assert at(climate, x, y).tmin.isnull().all()


def test_seasons_and_heights(climate):
    assert at(climate, -3.7, 40.4).tmax.idxmax() in (7, 8)
    assert at(climate, -58.5, -34.6).tmax.idxmax() == 1
    quito, guayaquil = (at(climate, *place).tmin.mean() for place in ((-78.5, -0.2), (-79.9, -2.2)))
    assert guayaquil - quito > 10


def test_rainy_seasons_and_deserts(climate):
    assert at(climate, 72.9, 19.1).prec.idxmax() == 7  # Mumbai
    assert at(climate, -6, 37.4).prec.idxmin() == 7  # Seville
    assert at(climate, 25, 24).prec.sum() < 10 < 1800 < at(climate, -60, -3).prec.sum()


def test_the_years_mean_and_the_farmed_land_fit_the_months(climate):
    longitude, latitude = np.meshgrid(climate.x, climate.y)
    mean = (climate.tmin + climate.tmax).mean("month") / 2
    np.testing.assert_allclose(reference.usual_mean(longitude, latitude), mean, atol=0.06)
    # The Nile's delta, the Indus and Phoenix; then the Sahara and the Po.
    places = np.array([(31.1, 30.9), (68.4, 26.4), (-112.1, 33.5), (0.5, 23.5), (10, 45.2)]).T
    assert reference.is_farmed(*places).tolist() == [True, True, True, False, False]


def test_errors_at_wmos_stations(shared):
    stations = pd.read_csv(shared / "weather" / "wmo_normals_1991-2020.csv").query("abs(above_cell) < 300")
    places = stations.lon.values, stations.lat.values
    for name, ours in zip(("tmin", "tmax"), reference.normals(*places), strict=True):
        errors = ours - 0.0055 * stations.above_cell.values - stations.filter(like=name).values.T
        assert np.sqrt(np.nanmean(errors**2)) < 1.35 and abs(np.nanmean(errors)) < 0.2
    ratios = reference.usual_rain(*places).sum(axis=0) / (stations.filter(like="prec").values.sum(axis=1) + 1)
    assert np.mean(abs(ratios[np.isfinite(ratios)] - 1) < 0.25) > 0.75


def test_the_recipe_recovers_a_known_correction_though_a_station_lacks_a_month():
    random = np.random.default_rng(0)
    cells = np.arange(300)
    mean, height = random.normal(15, 8, (12, 300)), random.random(300)
    truth = {
        "tmin": mean - 4 - 3 * height,
        "tmax": mean + 4 - height,
        "prec": np.outer(DAYS, [3] * 300),
    }
    seen = {name: values.astype(float) for name, values in truth.items()}
    seen["tmin"][11, 0] = np.nan
    stations = Stations(pd.DataFrame({"cell": cells, "lon": cells, "lat": 0, "above_cell": 0}), seen)
    regression = Regression(
        Predictors(mean, np.full((12, 300), 3), {"mean": mean, "height": height}), stations
    )
    for name, values in regression.estimate(regression.fit(cells >= 0), cells).items():
        # The terms are squashed at their ends, so no fit is exact.
        assert np.abs(values - truth[name]).mean() < 0.05


def test_the_recipe_takes_a_download_from_copernicus(tmp_path):
    axes = {
        "valid_time": pd.date_range("2000", periods=12, freq="MS"),
        "latitude": np.linspace(90, -90, 721),
        "longitude": np.arange(1440) / 4,
    }
    east = xr.DataArray(np.zeros((12, 721, 1440), "f4"), axes) + (axes["longitude"] == 10).astype("f4")
    (east + 280).assign_attrs(units="K").to_dataset(name="t2m").to_netcdf(tmp_path / "t2m.nc")
    (east / 500).assign_attrs(units="m").to_dataset(name="tp").to_netcdf(tmp_path / "tp.nc")
    era5 = read_delivered(list(tmp_path.iterdir()))
    np.testing.assert_allclose([era5.temperature[3, 9, 760], era5.rain[3, 9, 760]], [7.85, 2], rtol=1e-5)
