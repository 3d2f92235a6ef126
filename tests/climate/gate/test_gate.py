"""The gate refuses what cannot be the Earth, from any source, and passes what is."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from climate.climate_files import cube

from pestrisk.climate.source import open_source
from pestrisk.feedback import InputError

BOXES = {
    "iberia": (-10, 35, 4, 44),
    "italy": (6, 36, 19, 47),
    "south africa": (16, -35, 33, -22),
    "india": (68, 8, 88, 24),
    "congo": (15, -4, 28, 4),
    "indonesia": (95, -10, 130, 6),
    "greenland": (-70, 60, -15, 83),
    "fiji": (176, -20, 180, -15),
    "world": (-180, -60, 180, 90),
}


@pytest.fixture(scope="module")
def earth():
    return open_source("builtin").load()


@pytest.fixture
def reopen(tmp_path):
    def write_and_open(climate, box=BOXES["world"], change=lambda values: values, **flags):
        west, south, east, north = box
        every = 4 if east - west == 360 else 1
        cut = climate.sel(x=slice(west, east, every), y=slice(north, south, every))
        variables = {
            name: (("month", "lat", "lon"), change(cut[name].values), {"units": "degC"}) for name in cut
        }
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.nc"
        xr.Dataset(variables, {"lat": cut.y.values, "lon": cut.x.values}).to_netcdf(path)
        return open_source(path, **flags)

    return write_and_open


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("warming", [0, 8])
def test_the_earth_passes_without_a_word(earth, reopen, box, warming, caplog):
    assert reopen(earth, BOXES[box], lambda values: values + warming).tmin.notnull().any()
    assert not caplog.text


@pytest.mark.parametrize("name", ["worldclim-1.4-10m", "cru-30m"])
def test_real_climates_pass_everywhere(shared, reopen, name, caplog):
    real = open_source(shared / "climate" / name).load()
    land = np.argwhere(real.tmin.notnull().all("month").values)
    for row, column in np.random.default_rng(0).choice(land, 10):
        x, y = float(real.x[column]), float(real.y[row])
        assert reopen(real, (x - 2, y - 2, x + 2, y + 2)).tmin.notnull().any()
    assert "season" not in caplog.text


def test_antarctica_passes_with_its_long_flat_winter(tmp_path):
    # Simulated after the plateau's year, which has a short summer and no coldest month.
    year = np.array([-28, -41, -54, -57, -58, -58, -60, -60, -59, -51, -38, -28.0])[:, None, None]
    mean = year + np.random.default_rng(0).uniform(-2, 2, (1, 10, 16))
    mean[:, :2, :3] = np.nan
    dataset = cube({"tmin": mean - 3, "tmax": mean + 3}).assign_coords(lat=-75 - np.arange(10.0))
    dataset.to_netcdf(tmp_path / "south.nc")
    assert float(open_source(tmp_path / "south.nc").tmax.max()) > -25
    dataset.roll(time=6).to_netcdf(tmp_path / "shifted.nc")
    with pytest.raises(InputError, match="seasons do not fit"):
        open_source(tmp_path / "shifted.nc")


def test_a_models_domain_over_the_sea_passes(tmp_path):
    mean = 20 - 3 * np.cos(2 * np.pi * (np.arange(12) - 1) / 12)[:, None, None] + np.zeros((10, 16))
    mean[:, :4, :4] = np.nan
    cube({"tmin": mean - 1, "tmax": mean + 1}).assign_coords(lon=-45 + np.arange(16) / 2).to_netcdf(
        tmp_path / "a.nc"
    )
    assert float(open_source(tmp_path).tmax.max()) == pytest.approx(24, abs=1e-3)


FAULTS = {
    "half a year": (lambda v: np.roll(v, 6, axis=0), "seasons do not fit.*--first-month 7"),
    "from october": (lambda v: np.roll(v, 3, axis=0), "seasons do not fit.*--first-month 10"),
    "by name": (
        lambda v: v[[3, 7, 11, 1, 0, 6, 5, 2, 4, 10, 9, 8]],
        "--month-order 4,8,12,2,1,7,6,3,5,11,10,9",
    ),
    "july for january": (lambda v: v[[6, *range(1, 12)]], "jumps.*Check January"),
    "upside down": (lambda v: v[:, ::-1], "upside down"),
}


@pytest.mark.parametrize("box", ["iberia", "south africa", "world"])
@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_refused_until_the_flag_is_given(earth, reopen, box, fault):
    change, said = FAULTS[fault]
    with pytest.raises(InputError, match=f"{said}.*--trust-climate"):
        reopen(earth, BOXES[box], change)
    assert reopen(earth, BOXES[box], change, trust_climate=True).tmin.notnull().any()


def test_a_world_turned_by_half(earth, reopen):
    with pytest.raises(InputError, match="180° off"):
        reopen(earth, change=lambda values: np.roll(values, 180, axis=2))


def test_land_in_the_ocean(earth, reopen):
    with pytest.raises(InputError, match=r"lie in the open sea.*--crs"):
        reopen(earth.assign_coords(x=earth.x - 30), (-40, 35, -26, 44))


@pytest.mark.parametrize("box", ["iberia", "south africa", "world"])
@pytest.mark.parametrize("months", [-2, -1, 1, 2])
def test_a_small_shift_is_refused_with_the_first_month_that_mends_it(earth, reopen, box, months):
    def shifted(values):
        return np.roll(values, months, axis=0)

    first = -months % 12 + 1
    with pytest.raises(InputError, match=f"--first-month {first}\\."):
        reopen(earth, BOXES[box], shifted)
    mended = reopen(earth, BOXES[box], shifted, first_month=str(first))
    np.testing.assert_array_equal(mended.tmin, reopen(earth, BOXES[box]).tmin)


@pytest.mark.parametrize(
    ("box", "change", "said"),
    [
        ("greenland", lambda celsius: 1.8 * celsius + 32, "warmer than the normals"),
        ("italy", lambda celsius: (celsius - 32) / 1.8, "colder than the normals"),
    ],
)
def test_a_label_that_the_place_refutes_is_refused(earth, reopen, box, change, said):
    with pytest.raises(InputError, match=f"{said}.*--units"):
        reopen(earth, BOXES[box], change)


@pytest.mark.parametrize(("spread", "said"), [(6, "coldest and hottest day"), (None, "are equal")])
def test_extremes_that_are_no_monthly_means_are_refused(earth, reopen, spread, said):
    wrong = (
        earth.assign(tmin=earth.tmin - spread, tmax=earth.tmax + spread)
        if spread
        else earth.assign(tmin=earth.tmax)
    )
    with pytest.raises(InputError, match=said):
        reopen(wrong, BOXES["iberia"])


def test_minima_that_often_pass_their_maxima_are_refused(earth, reopen):
    with pytest.raises(InputError, match="above its maxima in"):
        reopen(earth.assign(tmin=earth.tmin.where(earth.x > -7, earth.tmax + 1)), BOXES["iberia"])


@pytest.mark.parametrize("days", [61, 92])
def test_days_that_are_months_off_are_refused(earth, days):
    normals = earth.sel(x=slice(15, 17), y=slice(52, 50))
    dates = pd.date_range("2001", periods=365)
    series = normals.sel(month=xr.Variable("time", dates.month)).drop_vars("month").assign_coords(time=dates)
    assert open_source(series).sizes["day"] == 365
    with pytest.raises(InputError, match="seasons do not fit"):
        open_source(series.roll(time=days))
