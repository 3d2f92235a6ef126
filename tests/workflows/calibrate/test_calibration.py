"""Simulated finds from known limits, on the built-in climate at one degree."""

import numpy as np
import pandas as pd
import pytest
import simulated
from browser import assert_reads_well
from degree_day_species import species

import pestrisk
from pestrisk import InputError
from pestrisk.climate.time_steps import MONTH_DAYS
from pestrisk.io.publish.manifest import ALWAYS_WRITTEN
from pestrisk.results.windows import in_blocks
from pestrisk.species import CATALOGUE, catalogue
from pestrisk.species.writing import content_of, species_text
from pestrisk.workflows.calibrate import calibration, envelope, learning, places
from pestrisk.workflows.calibrate.starting_point import starting_point

SUMS = {"lower": 12, "per_generation": 400}
TRUTH = species(
    SUMS | {"generations_needed": 4}, cold={"threshold": 0, "limit": 60}, heat={"threshold": 38, "limit": 200}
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
    monkeypatch.setattr(envelope, "RESAMPLES", 60)
    monkeypatch.setattr(learning, "FOLDS", 3)


def species_file_only(patch):
    """No report, and no regions held out for it."""
    patch.setattr(calibration, "write_results", lambda *_: None)
    patch.setattr(learning, "FOLDS", 1)


@pytest.fixture
def calibrate(folder, tmp_path, monkeypatch, small_samples):
    def call(finds, pest="Testia testi", *, pages=False, **settings):
        finds[["lon", "lat"]].to_csv(tmp_path / "finds.csv", index=False)
        if isinstance(pest, str) and "\n" in pest:
            (tmp_path / "mine.toml").write_text(pest, encoding="utf-8")
            pest = tmp_path / "mine.toml"
        with monkeypatch.context() as patch:
            if not pages:
                species_file_only(patch)
            settings = {"climate": folder, "out": tmp_path / "out", "overwrite": True} | settings
            return pestrisk.load_species(pestrisk.calibrate_species(pest, tmp_path / "finds.csv", **settings))

    return call


def some(cells, count):
    return cells.sample(count, weights="area", replace=True, random_state=1)


def overlap(pest, world, land):
    """The area that both ranges hold, over that which either does."""
    status = pestrisk.risk(pest, world, warming=0).isel(scenario=0).establishment_status
    ours = status.to_dataframe().dropna().establishment_status.to_numpy() == 2
    return land.area[ours & land.true].sum() / land.area[ours | land.true].sum()


@pytest.mark.parametrize("false", ["lat == lat", "48 < lat < 56 and 0 < lon < 20"])
def test_a_name_and_finds_give_back_the_range_with_3_percent_of_false_points(calibrate, world, land, false):
    finds = pd.concat([some(land[land.true], 600), some(land.query(false), 19)])
    pest = calibrate(finds)
    assert overlap(pest, world, land) > 0.95
    assert set(pest.calibration.learnt) == {"cold_stress", "heat_stress", "yearly_warmth"}
    assert pest.warmth.lower == 10 and "assumed 10 °C" in " ".join(pest.all_cautions)
    assert "degree_day_generations" not in pestrisk.risk(pest, world)


def test_the_users_thresholds_give_back_the_true_limits_and_fixed_limits_stay(calibrate, world, land):
    text = "degree_days = { lower = 12, per_generation = 400 }\ncold = { threshold = 0 }\n"
    pest = calibrate(some(land[land.true], 1500), HEAD + text + "heat = { threshold = 39, limit = 500 }")
    assert (pest.cold.threshold, pest.heat.threshold, pest.heat.limit) == (0, 39, 500)
    low, high = pest.calibration.learnt["cold_stress"].interval
    assert pest.cold.limit == pytest.approx(60, rel=0.05) and low < 60 < high
    assert (pest.warmth.lower, pest.warmth.needed) == (12, pytest.approx(1600, rel=0.06))
    assert set(pest.calibration.learnt) == {"cold_stress", "yearly_warmth"}
    # Summer broods beyond the range are still transient.
    berlin = pestrisk.risk(pest, world, warming=0).establishment_status.sel(x=13.4, y=52.5, method="nearest")
    assert berlin.compute().item() == 1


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
    results = pestrisk.risk(out / "species.toml", world, warming=0, draws=20).isel(scenario=0).compute()
    at_finds = results.sel(x=cells.lon.to_xarray(), y=cells.lat.to_xarray(), method="nearest")
    np.testing.assert_array_equal(at_finds.establishment_status == 2, cells.inside)
    assert f"holds {cells.inside.sum()} of the {len(cells)} occupied cells" in page
    assert ((results.establishment_probability > 0) & (results.establishment_probability < 1)).any()
    assert_reads_well(out / "report.html")
    held_out = pd.read_csv(out / "held_out.csv")
    assert held_out.cells.sum() == len(cells) and 0.9 < held_out.inside.sum() / len(cells) < 1
    assert {path.name for path in out.glob("[!.]*")} == set(ALWAYS_WRITTEN["calibrate"])
    again = command("calibrate", "--species", out / "species.toml", *flags, "--overwrite", status=2)
    assert "is read by this command" in again


def test_a_limit_that_the_finds_had_no_chance_to_pass_is_unknown(calibrate, land):
    everywhere_mild = species(SUMS, cold={"threshold": 0, "limit": 60})
    finds = some(land.query("-82 < lon < -34 and lat < 12 and true"), 400)
    pest = calibrate(finds, pages=True)
    assert pest.heat is None and "heat_stress" not in pest.calibration.learnt and pest.cold
    assert "limit of heat unknown: hardly any land within 1,000 km" in " ".join(pest.all_cautions)
    # What the species came with stands, if the finds do not speak against it.
    with_heat = content_of(everywhere_mild) | {"heat": {"threshold": 48}}
    assert calibrate(finds, with_heat).heat.limits == (1,)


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
    coarse = in_blocks(world, 3)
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
    assert (ours & true).sum() / (ours | true).sum() > 0.95


@pytest.mark.parametrize(
    ("where", "pest", "settings", "message"),
    [
        ("5 < lon < 9 and 45 < lat < 50", "X y", {}, "in 20 of the climate's cells"),
        ("-70 < lon < -52 and -6 < lat < 0", "X y", {}, "one climate"),
        ("35 < lon < 41 and 4 < lat < 11", "X y", {}, "within 500 km of one place"),
        ("lat == lat", "X y", {}, "press against no limit"),
        ("true", HEAD + "cold = { threshold = 18, limit = 1 }", {}, "rules out"),
        ("true", TRUTH, {}, "nothing is left to learn"),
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


def test_what_is_learnt_depends_on_whose_limits_they_are(tmp_path):
    assert set(starting_point("spotted lanternfly", []).to_learn) == {"cold", "heat", "growth"}
    assert set(starting_point("spotted lanternfly", ["heat", "growth"]).to_learn) == {"cold"}
    text = (CATALOGUE / "diaphorina-citri.toml").read_text("utf-8")
    psyllid = pestrisk.load_species("diaphorina-citri")
    (mine := tmp_path / "mine.toml").write_text(
        text.replace(f"limit = {psyllid.heat.limit}", "limit = 500"), "utf-8"
    )
    assert starting_point(mine, []).to_learn == {"cold": None, "growth": None}
    mine.write_text(HEAD + 'degree_days = { lower = 50, units = "F" }', "utf-8")
    start = starting_point(mine, [])
    assert (start.species.warmth.lower, start.species.degree_days, start.assumed) == (10, None, False)


@pytest.mark.parametrize("name", catalogue())
def test_a_species_is_written_back_whole(name, tmp_path):
    pest = pestrisk.load_species(name)
    (tmp_path / "copy.toml").write_text(species_text(content_of(pest), []), "utf-8")
    assert pestrisk.load_species(tmp_path / "copy.toml") == pest


def test_the_script_remakes_the_catalogues_calibrated_species(shared, tmp_path, monkeypatch):
    from calibrated_species import STARTS, remake

    species_file_only(monkeypatch)
    remake(shared / "records", shared / "climate" / "worldclim-1.4-10m", tmp_path)
    assert {name for name in catalogue() if pestrisk.load_species(name).calibration} == set(STARTS)
    for name in STARTS:
        assert pestrisk.load_species(tmp_path / f"{name}.toml") == pestrisk.load_species(name)
