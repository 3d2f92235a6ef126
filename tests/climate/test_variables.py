"""A further variable is one entry in the list. All values are simulated."""

import numpy as np
import pytest
from climate.climate_files import CLEAN, assert_same, cube, write_months

from pestrisk.areas.region import parse_region
from pestrisk.climate.alignment import ClimateSource, open_climates
from pestrisk.climate.source import open_source
from pestrisk.climate.time_steps import daily_weights, weights_of
from pestrisk.climate.variables import VARIABLES, Unit, Variable, variable_named
from pestrisk.feedback import InputError

TOY = Variable(
    name="toy",
    long_name="toy wetness",
    aliases="toy|wet",
    unit="1",
    file_units={"1": Unit("shares"), "%": Unit("per cent", 100)},
    plausible=(0, 1),
)
WET = np.abs(CLEAN["tmin"]) / 25
WET[6] *= 0


@pytest.fixture(autouse=True)
def toy():
    VARIABLES.append(TOY)
    yield
    VARIABLES.remove(TOY)


def with_wet(dataset, values, units):
    return dataset.assign(wet=(("time", "lat", "lon"), values, {"units": units}))


def test_it_is_read_from_rasters_only_when_asked_for(tmp_path, caplog):
    write_months(tmp_path, "wc_{v}_{m:02}.tif", CLEAN | {"wet": WET})
    plain = open_source(tmp_path)
    assert (list(plain), len(plain.encoding["files"])) == (["tmin", "tmax"], 24)
    for source in (tmp_path, tmp_path / "wc_tmin_03.tif"):
        climate = open_source(source, also=["toy"])
        assert_same(climate, CLEAN | {"toy": WET})
        assert (climate.toy.units, len(climate.encoding["files"])) == ("1", 36)
    assert "toy states no units, and is read as shares" in caplog.text


def test_it_is_converted_and_carried_through_a_region_and_our_own_layout():
    own = ClimateSource(with_wet(cube(), WET * 100, "%").rename(wet="q"), {"variables": "toy=q"})
    climate = open_climates(own, {}, parse_region("0,44,2,46"), None, None, ["toy"]).datasets[0].compute()
    np.testing.assert_allclose(open_source(climate, also=["toy"]).toy, WET[:, 4:8, 8:12], atol=1e-5)
    assert list(open_source(climate)) == ["tmin", "tmax"]


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("builtin", r"has no toy wetness \(toy\)"),
        (cube(), r"has no toy wetness.*Found: tasmax, tasmin.*--variables toy=NAME"),
        (with_wet(cube(), WET * 100, "1"), "0 to 1 is plausible"),
        (with_wet(cube(), WET, "inches"), "toy is in inches.*1, %"),
    ],
)
def test_a_lacking_or_implausible_one_is_refused(source, said):
    with pytest.raises(InputError, match=said):
        open_source(source, also=["toy"])


def test_an_unknown_variable_is_refused():
    with pytest.raises(InputError, match="Did you mean 'toy'"):
        open_source("builtin", also=["toys"])


def test_its_entry_says_how_it_is_warmed_and_becomes_days():
    assert (TOY.warmed(4, 2), variable_named("tmin").warmed(4, 2)) == (4, 6)
    # The middle of January is noon on the 16th, and that of February 29.5 days later.
    np.testing.assert_allclose(weights_of(variable_named("prec"), "spline")[[15, 25], 1], [0, 10 / 29.5 / 28])
    assert weights_of(TOY, "step") is daily_weights("step")
