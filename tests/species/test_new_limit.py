"""A toy climate variable and toy limits join their lists, and nothing else is touched."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
import simulated
import xarray as xr

import pestrisk
from pestrisk.climate.variables import VARIABLES, Unit, Variable
from pestrisk.species.limits import LIMITS
from pestrisk.species.limits.shape import Learning, Limit, LimitPart
from pestrisk.workflows.calibrate import learning, places

FOG = Variable(
    name="fog",
    long_name="share of foggy hours",
    aliases="fog",
    unit="1",
    file_units={"1": Unit("shares")},
    plausible=(0, 1),
)


class Damp(LimitPart):
    limit: float


class Mildness(LimitPart):
    key = "warmest"
    warmest: float


DAMP = Limit(
    name="damp",
    part=Damp,
    layer="foggiest_month",
    title="Foggiest month",
    units="share of hours",
    meaning="Fog in the month that has most",
    colours=("#eeeeee", "#999999", "#555555", "#111111"),
    measure=lambda part, climate, latitude: climate["fog"].max(axis=1),
    variables=("fog",),
    code=11,
    factor="too foggy",
    colour="#778899",
    stops="fog rots it",
    learning=Learning("a tenth more fog", widened=lambda fog, _, factor: fog + 0.1),
    allows_transient=False,
    untested=lambda species, model: "Nobody has tried it in fog.",
)
# Its bound may be 0 or below, and it needs only temperatures.
MILDNESS = replace(
    DAMP,
    name="mildness",
    part=Mildness,
    layer="coldest_night",
    title="Coldest night",
    units="°C",
    meaning="The lowest minimum",
    measure=lambda part, climate, latitude: climate["tmin"].min(axis=1),
    variables=(),
    code=13,
    factor="nights too mild",
    stops="it misses the frost",
    step=2,
    allows_transient=True,
    untested=lambda species, model: None,
)
# It has a generation wherever the simulated climate has land.
PEST = {"name": "Testia testi", "source": "A test", "degree_days": {"lower": 0, "per_generation": 100}}

CLIMATE = simulated.climate(rows=12, columns=10)
SEA = CLIMATE.tmin[0].isnull().values
FOGGIEST = np.where(SEA, np.nan, np.float32(0.05 + np.arange(10) / 10))
CLIMATE["fog"] = CLIMATE.tmin.dims, np.float32(np.linspace(0.5, 1, 12)[:, None, None] * FOGGIEST)
COLDEST = CLIMATE.tmin.min("month").values


@pytest.fixture(autouse=True)
def toys():
    VARIABLES.append(FOG)
    LIMITS.extend([DAMP, MILDNESS])
    yield
    del VARIABLES[-1], LIMITS[-2:]


def risk(pest, climate=CLIMATE, **settings):
    return pestrisk.risk(PEST | pest, climate, trust_climate=True, **settings).compute()


def test_a_run_has_them_in_its_rasters_its_summary_and_its_report(tmp_path):
    climate, out = simulated.write_climate(CLIMATE, tmp_path / "climate"), tmp_path / "out"
    for month, values in enumerate(CLIMATE.fog.values, 1):
        with (
            rasterio.open(climate / f"wc2.1_10m_tmin_{month:02}.tif") as like,
            rasterio.open(climate / f"wc2.1_10m_fog_{month:02}.tif", "w", **like.profile) as file,
        ):
            file.write(values, 1)
    pest = PEST | {"damp": {"limit": 0.6}}
    pestrisk.run(species=pest, climate=climate, trust_climate=True, warming=[0, 2], out=out)

    def raster(name):
        with rasterio.open(out / "plus2" / f"{name}.tif") as file:
            return file.read(1)

    # Warming leaves the fog as it is.
    np.testing.assert_array_equal(raster("foggiest_month"), FOGGIEST)
    np.testing.assert_array_equal(raster("limiting_factor")[~SEA], np.where(FOGGIEST < 0.6, 0, 11)[~SEA])
    np.testing.assert_array_equal(raster("establishment_status")[~SEA], np.where(FOGGIEST < 0.6, 2, 0)[~SEA])
    assert "too foggy" in (out / "plus2" / "limiting_factor.qml").read_text("utf-8")
    assert (out / "maps" / "foggiest_month.png").exists()

    whole = pd.read_csv(out / "summary.csv").iloc[0]
    areas = np.cos(np.radians(CLIMATE.y.values))[:, None] * ~SEA
    for column, cells in {
        "too_foggy_km2": FOGGIEST > 0.6,
        "suitable_if_foggiest_month_stricter_km2": FOGGIEST < 0.4,
        "suitable_if_foggiest_month_looser_km2": FOGGIEST < 0.9,
    }.items():
        assert whole[column] / whole.area_km2 == pytest.approx(areas[cells].sum() / areas.sum(), rel=0.003)
    assert whole.foggiest_month_mean == pytest.approx(np.nansum(FOGGIEST * areas) / areas.sum(), rel=0.003)

    report = (out / "report.html").read_text("utf-8")
    for text in ("Fog rots it on", "the limit of damp that its file states", DAMP.meaning, FOG.long_name):
        assert text in report
    stored = xr.open_zarr(out / "results.zarr").limiting_factor
    assert stored.flag_values == [0, 1, 2, 3, 4, 5, 6, 7, 11, 13] and "too_foggy" in stored.flag_meanings

    pestrisk.run(out / "run.toml", formats=["asc"], out=tmp_path / "again")
    assert (tmp_path / "again" / "summary.csv").read_bytes() == (out / "summary.csv").read_bytes()


def test_a_bound_in_degrees_is_warmed_by_month_and_moved_by_steps():
    januaries = {"name": "januaries", "warming": [-3] + [0] * 11}
    found = risk({"mildness": {"warmest": 0}}, warming=[0, 2], scenarios=[januaries])
    np.testing.assert_allclose(found.coldest_night, [COLDEST, COLDEST + 2, COLDEST - 3], atol=1e-4)
    firmness = np.digitize(-COLDEST, [-2, 0, 2])
    np.testing.assert_array_equal(found.firmness[0].values[~SEA], firmness[~SEA])
    assert set(firmness[~SEA]) == {0, 1, 2, 3}
    np.testing.assert_array_equal(found.establishment_status[0] == 1, COLDEST >= 0)


def test_the_limit_that_is_passed_furthest_is_the_limiting_factor():
    found = risk({"damp": {"limit": 0.2}, "mildness": {"warmest": 0}}, warming=0).limiting_factor[0].values
    damp, mild = FOGGIEST / 0.2, 1.5 ** (COLDEST / 2)
    expected = np.where(np.maximum(damp, mild) < 1, 0, np.where(damp > mild, 11, 13))
    np.testing.assert_array_equal(found[~SEA], expected[~SEA])


def test_the_variable_is_needed_only_by_a_species_with_the_limit():
    holed = CLIMATE.copy(deep=True)
    holed.fog.values[3, 8, 8] = np.nan
    assert risk({}, holed, warming=0).establishment_status[0, 8, 8] == 2
    assert risk({"damp": {"limit": 1}}, holed, warming=0).establishment_status[0, 8, 8].isnull()
    with pytest.raises(pestrisk.InputError, match="fog"):
        risk({"damp": {"limit": 1}}, CLIMATE.drop_vars("fog"))


def test_the_species_file_is_checked_by_the_limits_part():
    for wrong, cause in (({"damp": {"limt": 1}}, "Did you mean 'limit'"), ({"dampp": {}}, "mean 'damp'")):
        with pytest.raises(pestrisk.InputError, match=cause):
            pestrisk.load_species(PEST | wrong)


def test_a_site_is_judged_by_them_and_weather_without_the_variable_is_refused(tmp_path):
    pest = PEST | {"damp": {"limit": 0.6}}
    site = pestrisk.simulate_site(pest, at=(34, 30), climate=CLIMATE, trust_climate=True, warming=0).sites
    assert site.limiting_factor.item() == "too foggy"
    days = pd.date_range("2021-01-01", "2021-12-31")
    high = 20 - 8 * np.cos(2 * np.pi * days.day_of_year / 365)
    pd.DataFrame({"date": days, "tmin": high - 10, "tmax": high}).to_csv(tmp_path / "w.csv", index=False)
    with pytest.raises(pestrisk.InputError, match="fog"):
        pestrisk.simulate_site(pest, weather=tmp_path / "w.csv", latitude=45)


def test_calibrate_learns_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(places, "LAND_SAMPLE", 500)
    monkeypatch.setattr(learning, "RESAMPLES", 5)
    rows, columns = np.nonzero(FOGGIEST < 0.6)
    pd.DataFrame({"lon": CLIMATE.x[columns], "lat": CLIMATE.y[rows]}).to_csv(tmp_path / "f.csv", index=False)
    monkeypatch.setattr(learning, "FOLDS", 2)
    settings = {"climate": CLIMATE, "trust_climate": True, "keep": "growth", "out": tmp_path / "out"}
    learnt = pestrisk.load_species(pestrisk.calibrate_species(PEST, tmp_path / "f.csv", **settings))
    assert learnt.damp.limit == pytest.approx(0.65, abs=0.002)
    assert learnt.calibration.learnt["foggiest_month"].edge == pytest.approx(0.55, abs=0.002)
    assert DAMP.meaning in (tmp_path / "out" / "report.html").read_text("utf-8")
