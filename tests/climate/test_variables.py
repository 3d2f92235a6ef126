"""A further variable is one entry in the list. All values are simulated."""

import numpy as np
import pytest
import xarray as xr
from climate.climate_files import CLEAN, assert_same, cube, simulate, write_months, write_raster

from pestrisk.areas.region import parse_region
from pestrisk.climate.alignment import ClimateSource, open_climates
from pestrisk.climate.source import open_source
from pestrisk.climate.time_steps import MONTH_DAYS, daily_weights, weights_of
from pestrisk.climate.variables import VARIABLES, Unit, Variable, variable_named
from pestrisk.feedback import InputError

TOY = Variable(
    name="toy",
    long_name="toy wetness",
    aliases="toy|wet",
    unit="mm/day",
    file_units={"mm": Unit("mm a month or a day", is_total=True), "kg m-2 s-1": Unit("flux", 1 / 86400)},
    plausible=(0, 100),
    to_days="linear",
    change="multiplies",
)
WET = np.abs(CLEAN["tmin"])
WET[6] *= 0
TOTALS = WET * MONTH_DAYS[:, None, None]


@pytest.fixture(autouse=True)
def toy():
    VARIABLES.append(TOY)
    yield
    VARIABLES.remove(TOY)


def with_wet(dataset, values, units):
    return dataset.assign(wet=(("time", "lat", "lon"), values, {"units": units}))


def test_it_is_read_from_rasters_only_when_asked_for(tmp_path, caplog):
    write_months(tmp_path, "wc_{v}_{m:02}.tif", CLEAN | {"wet": TOTALS})
    plain = open_source(tmp_path)
    assert (list(plain), len(plain.encoding["files"])) == (["tmin", "tmax"], 24)
    for source in (tmp_path, tmp_path / "wc_tmin_03.tif"):
        climate = open_source(source, also=["toy"])
        assert_same(climate, CLEAN | {"toy": WET})
        assert (climate.toy.units, len(climate.encoding["files"])) == ("mm/day", 36)
    assert "toy states no units, and is read as mm a month or a day" in caplog.text


@pytest.mark.parametrize(
    ("values", "units"), [(TOTALS, "mm"), (WET / 86400, "kg m**-2 s**-1"), (WET, "mm/day")]
)
def test_netcdf_files_and_datasets_are_converted(tmp_path, values, units):
    dataset = with_wet(cube(), values, units)
    dataset.to_netcdf(tmp_path / "climate.nc")
    for source in (tmp_path, dataset):
        assert_same(open_source(source, also=["toy"]), CLEAN | {"toy": WET})
        assert "toy" not in open_source(source)


def test_a_days_total_is_its_amount():
    days = simulate(steps=365, shape=(4, 6))
    dataset = with_wet(cube(days, xr.date_range("2001", periods=365)), np.abs(days["tmin"]), "mm")
    assert_same(open_source(dataset, also=["toy"]), {"toy": np.abs(days["tmin"])})


def test_it_is_carried_through_a_region_and_our_own_layout():
    own = ClimateSource(with_wet(cube(), TOTALS, "mm").rename(wet="q"), {"variables": "toy=q"})
    climate = open_climates(own, {}, parse_region("0,44,2,46"), None, None, ["toy"]).datasets[0].compute()
    np.testing.assert_allclose(open_source(climate, also=["toy"]).toy, WET[:, 4:8, 8:12], atol=1e-5)
    assert list(open_source(climate)) == ["tmin", "tmax"]


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("builtin", r"has no toy wetness \(toy\)"),
        (cube(), r"has no toy wetness.*Found: tasmax, tasmin.*--variables toy=NAME"),
        (with_wet(cube(), TOTALS, "mm/day"), "0 to 100 is plausible"),
        (with_wet(cube(), WET, "inches"), "toy is in inches.*mm, kg m-2 s-1"),
    ],
)
def test_a_lacking_or_implausible_one_is_refused(source, said):
    with pytest.raises(InputError, match=said):
        open_source(source, also=["toy"])


def test_an_unknown_variable_is_refused():
    with pytest.raises(InputError, match="Did you mean 'toy'"):
        open_source("builtin", also=["toys"])


def test_it_must_be_of_the_same_climate(tmp_path):
    for name, values in CLEAN.items():
        write_raster(tmp_path / f"{name}_ssp245.tif", values)
    write_raster(tmp_path / "wet_ssp585.tif", TOTALS)
    with pytest.raises(InputError, match="different climates"):
        open_source(tmp_path, also=["toy"])


def test_its_entry_says_how_it_changes_and_becomes_days():
    assert (TOY.changed(4, warming=2, factor=0.5), variable_named("tmin").changed(4, 2, 0.5)) == (2, 6)
    # The middle of January is noon on the 16th, and that of February 29.5 days later.
    np.testing.assert_allclose(weights_of(TOY, "spline")[[15, 25], 1], [0, 10 / 29.5])
    assert weights_of(variable_named("tmax"), "step") is daily_weights("step")
