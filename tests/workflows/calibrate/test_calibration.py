"""Simulated finds from known limits, on the built-in climate at one degree."""

import numpy as np
import pandas as pd
import pytest
import simulated
from browser import assert_reads_well
from degree_day_species import LEARNT, species

import pestrisk
from pestrisk import InputError
from pestrisk.climate.time_steps import MONTH_DAYS
from pestrisk.io.publish.manifest import ALWAYS_WRITTEN
from pestrisk.results.windows import in_blocks
from pestrisk.species import catalogue
from pestrisk.species.writing import content_of, species_text
from pestrisk.workflows.calibrate import calibration, learning, places
from pestrisk.workflows.calibrate.starting_point import starting_point

SUMS = {"lower": 12, "per_generation": 400}
TRUTH = species(
    SUMS | {"generations_needed": 4},
    cold={"threshold": 0, "limit": 60},
    heat={"threshold": 38, "limit": 200},
    drought={"limit": 0.6},
)
HEAD = 'format = 1\nname = "Testia testi"\nsource = "A test"\n'


@pytest.fixture(scope="module")
def world():
    return in_blocks(pestrisk.open_climate("builtin"), 4).compute()


@pytest.fixture(scope="module")
def folder(world, tmp_path_factory):
    return simulated.write_climate(world, tmp_path_factory.mktemp("world") / "climate")


@pytest.fixture(scope="module")
def land(world):
    """A row for each cell, with its share of the area and whether the true pest can live there."""
    found = pestrisk.risk(TRUTH, world, warming=0).isel(scenario=0).establishment_status
    cells = found.to_dataframe().dropna().reset_index().rename(columns={"x": "lon", "y": "lat"})
    area = np.cos(np.radians(cells.lat))
    return cells.assign(area=area / area.sum(), true=cells.establishment_status == 2)


@pytest.fixture
def small_samples(monkeypatch):
    monkeypatch.setattr(places, "LAND_SAMPLE", 4000)
    monkeypatch.setattr(learning, "RESAMPLES", 60)
    monkeypatch.setattr(learning, "FOLDS", 3)


def species_file_only(patch):
    """No report, and no regions held out for it."""
    patch.setattr(calibration, "write_results", lambda *_: None)
    patch.setattr(learning, "FOLDS", 1)


@pytest.fixture
def calibrate(folder, tmp_path, monkeypatch, small_samples):
    def call(finds, pest="Testia testi", *, pages=False, **settings):
        records = finds
        if isinstance(finds, pd.DataFrame):
            finds[["lon", "lat"]].to_csv(records := tmp_path / "finds.csv", index=False)
        if isinstance(pest, str) and "\n" in pest:
            (tmp_path / "mine.toml").write_text(pest, encoding="utf-8")
            pest = tmp_path / "mine.toml"
        with monkeypatch.context() as patch:
            if not pages:
                species_file_only(patch)
            settings = {"climate": folder, "out": tmp_path / "out", "overwrite": True} | settings
            return pestrisk.load_species(pestrisk.calibrate_species(pest, records, **settings))

    return call


def some(cells, count):
    return cells.sample(count, weights="area", replace=True, random_state=1)


def firmness(pest, world):
    """For each row of `land`: 2 where it is barely suitable, and 3 where firmly."""
    return pestrisk.risk(pest, world, warming=0).firmness[0].to_series().dropna().to_numpy()


def suits(pest, world, lon, lat):
    status = pestrisk.risk(pest, world.sel(x=slice(lon - 3, lon + 3), y=slice(lat + 3, lat - 3)), warming=0)
    return status.establishment_status.sel(x=lon, y=lat, method="nearest").compute().item() == 2


@pytest.mark.parametrize("false", ["lat == lat", "48 < lat < 56 and 0 < lon < 20"])
def test_a_name_and_finds_give_back_the_range_with_3_percent_of_false_points(calibrate, world, land, false):
    pest = calibrate(pd.concat([some(land[land.true], 600), some(land.query(false), 19)]))
    found = firmness(pest, world)
    # The truth lies between the range without its margin and that with it.
    assert land.area[land.true & (found >= 2)].sum() > 0.95 * land.area[land.true].sum()
    assert land.area[~land.true & (found == 3)].sum() < 0.005 * land.area[land.true].sum()
    assert land.area[found >= 2].sum() < 1.5 * land.area[land.true].sum()
    assert pest.warmth.lower == 10 and "assumed 10 °C" in " ".join(pest.all_cautions)
    assert "degree_day_generations" not in pestrisk.risk(pest, world)


def test_each_of_five_limits_is_a_percentile_and_the_same_in_a_harsher_climate(calibrate, world, land):
    finds = land.query("36 < lat < 54 and -10 < lon < 45")
    pest = calibrate(finds, share=0.9, climate=world)
    layers = pestrisk.risk(pest, world, warming=[0, -4, 5, -3]).sel(
        x=finds.lon.to_xarray(), y=finds.lat.to_xarray()
    )
    high, low = (layers.drop_vars("label").compute().quantile(share, "index") for share in (0.9, 0.1))
    dry = high.dry_share[0].item()
    expected = {
        "cold_stress": high.cold_stress[[0, 1]].values,
        "heat_stress": high.heat_stress[[0, 2]].values,
        "yearly_warmth": low.yearly_warmth[[0, 3]].values,
        "coldest_month": high.coldest_month[0].item() + np.array([0, 9]),
        "dry_share": [dry, min(dry + 0.25, (1 + dry) / 2)],
    }
    assert pest.calibration.learnt.keys() == expected.keys()
    for name, learnt in pest.calibration.learnt.items():
        np.testing.assert_allclose(
            [learnt.edge, learnt.value], expected[name], rtol=0.04, atol=0.1 * (name == "coldest_month")
        )
        assert (
            learnt.interval[0]
            < min(learnt.edge, learnt.value)
            < max(learnt.edge, learnt.value)
            < learnt.interval[1]
        )


@pytest.mark.parametrize("share", [0.95, 0.99, 1])
def test_the_asked_share_stays_inside_though_each_limit_has_strays_of_its_own(calibrate, world, land, share):
    home = some(land.query("40 < lat < 54 and -10 < lon < 30"), 300).drop_duplicates()
    strays = ["58 < lat < 62 and 60 < lon < 90", "-6 < lat < 3 and -75 < lon < -55"]
    finds = pd.concat([home, *(some(land.query(each), len(home) // 25) for each in strays)]).drop_duplicates()
    pest = calibrate(finds, share=share, climate=world)
    possible = (
        pestrisk.risk(pest, world, warming=0).yearly_warmth[0].to_series().dropna().to_numpy()[finds.index]
        > 0
    )
    assert (firmness(pest, world)[finds.index] >= 2)[possible].mean() >= share


def test_the_users_thresholds_get_their_limits_and_fixed_limits_stay(calibrate, world, land):
    text = "degree_days = { lower = 12, per_generation = 400 }\ncold = { threshold = 0 }\n"
    pest = calibrate(some(land[land.true], 1500), HEAD + text + "heat = { threshold = 39, limit = 500 }")
    assert (pest.cold.threshold, pest.heat.threshold, pest.heat.limit, pest.warmth.lower) == (0, 39, 500, 12)
    learnt = pest.calibration.learnt
    assert "heat_stress" not in learnt
    for name, true in (("cold_stress", 60), ("yearly_warmth", 1600)):
        assert learnt[name].interval[0] < true < learnt[name].interval[1]
    # Summer broods beyond the range are still transient.
    berlin = pestrisk.risk(pest, world, warming=0).establishment_status.sel(x=13.4, y=52.5, method="nearest")
    assert berlin.compute().item() == 1


TROPICS = (
    "Kenya,Ghana,Uganda,Tanzania,Thailand,Vietnam,Cuba,Colombia,Sri Lanka,Cameroon,Bahia,Kerala,US-FL,Egypt"
)


def test_a_few_cold_countries_do_not_set_the_cold_limit_and_many_are_named(calibrate, world, tmp_path):
    berlin, florida, sahara = (13.4, 52.5), (-81.5, 28.5), (0.5, 23.5)
    pest = calibrate(TROPICS + ",Netherlands,Finland")
    assert [suits(pest, world, *place) for place in (berlin, florida, sahara)] == [False, True, False]
    assert (pest.calibration.cells, pest.calibration.areas, pest.calibration.share) == (0, 16, 0.85)

    many = TROPICS + ",Netherlands,Finland,Poland,Sweden,Germany"
    pest = calibrate(many, pages=True)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert suits(pest, world, *berlin) and "outer bound" in page
    assert "cold is set by Poland. Colder still are Finland, Sweden" in page
    assert len(pd.read_csv(tmp_path / "out" / "areas.csv")) == 19

    pest = calibrate(many, set_aside="european-countries")
    assert not suits(pest, world, *berlin) and pest.calibration.set_aside == "european-countries"


def test_a_list_mends_what_finds_from_one_region_teach(calibrate, world, land, tmp_path):
    kent = 0.6, 51.3
    finds = land.query("-92 < lon < -76 and 31 < lat < 38")
    alone = calibrate(finds)
    assert not suits(alone, world, *kent) and "one continent" in " ".join(alone.all_cautions)
    both = calibrate([tmp_path / "finds.csv", "England", "France"], pages=True)
    assert suits(both, world, *kent) and suits(both, world, -84.4, 33.7)
    assert "outer bound" not in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_short_list_is_refused_for_match(calibrate):
    with pytest.raises(InputError, match=r"3 of the 5 listed areas.*pestrisk match"):
        calibrate("Kenya,India,US-FL")


def test_eppos_armyworm_without_north_america_lives_in_florida_and_not_ontario(shared, world, calibrate):
    pest = calibrate(
        shared / "ranges" / "eppo_web_spodoptera_frugiperda.csv", set_aside="Canada,United States"
    )
    assert suits(pest, world, -81.5, 28.5) and not suits(pest, world, -81.5, 43.2)


@pytest.mark.usefixtures("small_samples")
def test_the_command_writes_a_report_whose_scores_a_run_confirms(command, folder, world, land, tmp_path):
    finds = pd.concat([some(land[land.true], 300), land.query("lat > 65").head(3)])[["lon", "lat"]]
    crowded = pd.concat([finds, finds.head(50) + 0.01, pd.DataFrame({"lon": [-40], "lat": [30]})])
    crowded.assign(locality="=1+<b>").to_csv(tmp_path / "finds.csv", index=False)
    flags = "--records", tmp_path / "finds.csv", "--climate", folder, "--out", (out := tmp_path / "out")
    printed = command("calibrate", "--species", "$Testia <i> testi$", *flags)
    assert "at sea" in printed and "report.html" in printed
    cells, page = pd.read_csv(out / "cells.csv"), (out / "report.html").read_text("utf-8")
    assert len(cells) == len(finds.drop_duplicates()) and set(cells.place) == {"'=1+<b>"}
    assert "$Testia &lt;i&gt; testi$" in page and "<b></td>" not in page
    assert set(cells.limiting_factor[cells.lat > 65]) == {"winter cold"}
    results = (
        pestrisk.risk(out / "species.toml", pestrisk.open_climate(folder), warming=0, draws=20)
        .isel(scenario=0)
        .compute()
    )
    at_finds = results.sel(x=cells.lon.to_xarray(), y=cells.lat.to_xarray(), method="nearest")
    np.testing.assert_array_equal(at_finds.establishment_status == 2, cells.inside)
    assert f"holds {cells.inside.sum()} of the {len(cells)} occupied cells" in page
    assert ((results.establishment_probability > 0) & (results.establishment_probability < 1)).any()
    assert_reads_well(out / "report.html")
    held_out = pd.read_csv(out / "held_out.csv")
    assert held_out.cells.sum() == len(cells) and 0.9 < held_out.inside.sum() / len(cells) < 1
    assert {path.name for path in out.glob("[!.]*")} == {*ALWAYS_WRITTEN["calibrate"], "cells.csv"}
    again = command("calibrate", "--species", out / "species.toml", *flags, "--overwrite", status=2)
    assert "is read by this command" in again


def test_a_limit_that_would_stop_nothing_is_left_out(calibrate, land):
    pest = calibrate(some(land.query("abs(lat) < 12"), 400), content_of(species(SUMS)), pages=True)
    assert pest.winter is None and "coldest_month" not in pest.calibration.learnt and pest.cold


def test_demography_gets_a_threshold_of_its_own_and_keeps_its_curves(calibrate, land):
    moth = pestrisk.load_species("symmetrischema-tangolias")
    pest = calibrate(some(land.query("true and abs(lat) > 28"), 300), "symmetrischema-tangolias")
    assert pest.thresholds["establishment_index"] == pest.calibration.learnt["establishment_index"].value
    assert (pest.stages, pest.adults, pest.cautions, pest.warmth) == (
        moth.stages,
        moth.adults,
        moth.cautions,
        None,
    )


def test_a_daily_series_teaches_the_same_range(calibrate, world, land, tmp_path):
    coarse = in_blocks(world, 3)[["tmin", "tmax"]]
    days = coarse.isel(month=np.tile(np.repeat(np.arange(12), MONTH_DAYS), 2)).rename(month="time")
    days["time"] = pd.date_range("2001-01-01", "2002-12-31")
    days.attrs = {}
    days.to_netcdf(tmp_path / "days.nc")
    series = pestrisk.open_climate(tmp_path / "days.nc", units="C").compute()
    true = pestrisk.risk(TRUTH, series, warming=0).establishment_status[0].compute() == 2
    finds = (
        true.to_dataframe()
        .query("establishment_status")
        .reset_index()
        .rename(columns={"x": "lon", "y": "lat"})
    )
    pest = calibrate(finds, climate=tmp_path / "days.nc", units="C")
    ours = pestrisk.risk(pest, series, warming=0).establishment_status[0].compute() == 2
    assert (ours & true).sum() > 0.99 * true.sum() and ours.sum() < 1.5 * true.sum()


@pytest.mark.parametrize(
    ("where", "pest", "settings", "message"),
    [
        ("5 < lon < 9 and 45 < lat < 50", "X y", {}, "in 20 of the climate's cells"),
        ("lat == lat", "X y", {}, "press against no limit"),
        ("true", HEAD + "cold = { threshold = 18, limit = 1 }", {}, "rules out"),
        (
            "true",
            content_of(TRUTH) | {"winter": {"warmest": 30}},
            {},
            "nothing is left to learn",
        ),
        ("true", "X y", {"keep": ["cold"]}, "has no limit of cold"),
        ("true", "X y", {"keep": ["rain"]}, "keep"),
        ("true", "X y", {"share": 95}, "share"),
        ("true", "missing.toml", {}, "neither a file nor in the catalogue"),
        ("true", HEAD + "degree_days = { lower = 50 }", {}, "looks like °F"),
    ],
)
def test_what_cannot_give_limits_is_refused_with_the_reason(
    calibrate, land, tmp_path, where, pest, settings, message
):
    with pytest.raises(InputError, match=message):
        calibrate(some(land.query(where), 1000), pest, **settings)
    assert not (tmp_path / "out").exists()


def test_finds_from_one_valley_are_refused(tmp_path):
    fine = pestrisk.open_climate(region=(9, 44, 13, 47)).compute()
    fine = fine.sel(x=np.arange(10, 11, 0.05), y=np.arange(46, 45, -0.05), method="nearest")
    fine = fine.assign_coords(x=np.arange(10, 11, 0.05), y=np.arange(46, 45, -0.05)).drop_vars("spatial_ref")
    cells = fine.tmin[0].to_dataframe().reset_index()
    cells[["x", "y"]].to_csv(tmp_path / "finds.csv", index=False)
    with pytest.raises(InputError, match="within 100 km of one place"):
        pestrisk.calibrate_species(
            "X y", tmp_path / "finds.csv", climate=fine.rio.write_crs(4326), out=tmp_path / "out"
        )


def test_what_is_learnt_depends_on_whose_limits_they_are(tmp_path):
    assert set(starting_point("spotted lanternfly", []).to_learn) == {
        "cold",
        "heat",
        "drought",
        "winter",
        "growth",
    }
    assert set(starting_point("spotted lanternfly", ["heat", "growth"]).to_learn) == {
        "cold",
        "drought",
        "winter",
    }
    text = species_text(content_of(LEARNT), [])
    (mine := tmp_path / "mine.toml").write_text(
        text.replace(f"limit = {LEARNT.heat.limit}", "limit = 500"), "utf-8"
    )
    assert starting_point(mine, []).to_learn == dict.fromkeys(["cold", "drought", "winter", "growth"])
    mine.write_text(HEAD + 'degree_days = { lower = 50, units = "F" }', "utf-8")
    start = starting_point(mine, [])
    assert (start.species.warmth.lower, start.species.degree_days, start.assumed) == (10, None, False)


@pytest.mark.parametrize("name", catalogue())
def test_a_species_is_written_back_whole(name, tmp_path):
    pest = pestrisk.load_species(name)
    (tmp_path / "copy.toml").write_text(species_text(content_of(pest), []), "utf-8")
    assert pestrisk.load_species(tmp_path / "copy.toml") == pest


@pytest.mark.parametrize("kind", ["cold", "drought", "winter"])
def test_a_harsher_record_never_gets_a_tighter_bound(kind):
    sizes = np.geomspace(1e-9, 1e4, 3000)
    bounds = [learning.rounded_bound(kind, each) for each in (*-sizes[::-1], 0, *sizes)]
    assert bounds == sorted(bounds)
