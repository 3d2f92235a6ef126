"""Files as released versions wrote them. Later versions must go on opening every one, unchanged."""

import shutil
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import simulated
import xarray as xr
from degree_day_species import layers, steady

import pestrisk
from pestrisk.results.attributes import decoded
from pestrisk.results.older import upgraded_settings
from pestrisk.settings.loading import load_settings
from pestrisk.verdict.presence import listed_range
from pestrisk.verdict.rule import Rule
from pestrisk.workbench.work import WORK_FILE, Folder
from pestrisk.workflows.assess.field_files import with_field_files
from pestrisk.workflows.fit.reading import read_experiment
from pestrisk.workflows.fit.settings import load_settings as load_fit_settings

SAMPLES = Path(__file__).parent / "1"
SIMULATED = simulated.climate(rows=40, columns=40, cell=0.5, north=53, west=-3)


@pytest.fixture
def stored(tmp_path):
    shutil.unpack_archive(SAMPLES / "results.zarr.zip", tmp_path)
    return xr.open_zarr(tmp_path / "results.zarr", decode_coords="all").load()


@pytest.fixture
def climate(tmp_path):
    """The built-in one has changed since. The first release made the simulated summaries on this one."""
    return {"climate": simulated.write_climate(SIMULATED, tmp_path / "climate"), "trust_climate": True}


@pytest.mark.parametrize("name", ["scenario.toml", "run.toml"])
def test_settings_give_the_stored_results(name, stored, climate, tmp_path):
    pestrisk.run(SAMPLES / name, out=tmp_path / "today")
    results = xr.open_zarr(tmp_path / "today" / "results.zarr", decode_coords="all")
    for layer in stored.data_vars:
        xr.testing.assert_equal(results[layer].isnull(), stored[layer].isnull())
    pestrisk.run(SAMPLES / name, out=tmp_path / "out", **climate)
    before, now = map(pd.read_csv, (SAMPLES / "summary-simulated.csv", tmp_path / "out" / "summary.csv"))
    pd.testing.assert_frame_equal(now[before.columns], before, rtol=0.01, atol=0.01)


def test_a_run_of_the_first_rule_runs_under_todays_and_says_so(climate, tmp_path, caplog):
    def areas(file, out):
        pestrisk.run(file, out=tmp_path / out, formats=["zarr"], **climate)
        return pd.read_csv(tmp_path / out / "summary.csv")

    before = pd.read_csv(SAMPLES / "summary-simulated-usual-rule.csv")
    now = areas(SAMPLES / "run-usual-rule.toml", "a")
    means = before.filter(regex="_mean$").columns
    pd.testing.assert_frame_equal(now[means], before[means], rtol=1e-3, atol=0.01)
    assert now.suitable_km2.equals(now.indices_range_km2) and not now.suitable_km2.equals(before.suitable_km2)
    assert caplog.text.count("today's rule") == 1
    pd.testing.assert_frame_equal(areas(tmp_path / "a" / "run.toml", "b"), now)
    assert caplog.text.count("today's rule") == 1


def test_the_deciding_model_that_the_first_rule_filled_in_is_dropped(caplog):
    old = {"verdict_rule": 1, "deciding_model": "cohort", "provenance": {"filled_in": ["deciding_model"]}}
    assert upgraded_settings(old | {"verdict_rule": 2}).keys() == {"deciding_model", "provenance"}
    assert not caplog.text
    assert upgraded_settings(old).keys() == {"provenance"} and "today's rule" in caplog.text


def test_a_scenario_of_several_species_with_zones_and_hosts(tmp_path):
    pestrisk.run(SAMPLES / "scenario-several.toml", out=tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "comparison.csv")
    assert set(table.species) == {"bemisia-tabaci", "popillia-japonica"}
    assert table.groupby("zone_code").host_ha.agg(list).to_dict() == {"Z1": [270.5] * 4, "Z2": [900.5] * 4}


def test_stored_runs_of_several_species_are_reported_again(tmp_path):
    with tarfile.open(SAMPLES / "several-species.tar.gz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(tmp_path / "old")
    (tmp_path / "old" / "bemisia-tabaci" / "run.toml").unlink()
    pestrisk.make_report(tmp_path / "old", out=tmp_path / "new", formats=["asc"])
    for name in ("comparison.csv", "totals.csv", "bemisia-tabaci/summary.csv"):
        before, now = (pd.read_csv(tmp_path / folder / name) for folder in ("old", "new"))
        pd.testing.assert_frame_equal(now[before.columns], before, rtol=1e-6)


def test_a_calibrated_file_keeps_its_meaning():
    found = layers(SAMPLES / "species-calibrated.toml", steady(20), draws=200).isel(x=0)
    assert (found.yearly_warmth, found.establishment_status) == (3650, 2)
    assert 0.94 < found.establishment_probability < 1


def test_stored_results_can_be_drawn_and_exported(stored, tmp_path):
    assert len(pestrisk.draw_map(stored, "cohort_growth").axes) == stored.sizes["scenario"]
    pestrisk.write_geotiffs(stored, tmp_path / "tifs")
    exported = xr.load_dataarray(tmp_path / "tifs" / "enemies" / "cohort_growth.tif", engine="rasterio")
    np.testing.assert_array_equal(exported[0], stored.cohort_growth.sel(scenario="enemies"))
    assert exported.rio.crs.to_epsg() == 3035


@pytest.mark.parametrize(("name", "growth"), [("species.toml", 1.1303), ("species-fitted.toml", 1.1303)])
def test_species_files_keep_their_meaning(name, growth):
    assert pestrisk.life_table(SAMPLES / name, [25])["lambda"].item() == pytest.approx(growth, abs=1e-4)


def test_a_degree_day_file_keeps_its_meaning():
    found = layers(SAMPLES / "species-degree-days.toml", steady(20)).isel(x=0)
    assert (found.feeding_g0, found.first_adults, found.laying_g0, found.hatch_g1) == (6, 22, 24, 32)
    assert found.degree_day_generations == pytest.approx(365 / 40) and found.diapause_share > 0.99


def test_a_climex_file_keeps_its_meaning():
    found = layers(SAMPLES / "species-climex.toml", steady(11.5)).isel(x=0)
    assert found.temperature_index == pytest.approx(50)
    assert found.ecoclimatic_generations == pytest.approx(3.5 * 364 / 450)


def test_a_file_with_a_host_and_a_range_keeps_them():
    pest = pestrisk.load_species(SAMPLES / "species-with-range.toml")
    assert (pest.host.kind, pest.eu_priority, pest.degree_days.trap_lead) == ("forest", True, 12)
    assert [len(areas) for areas in listed_range(pest).values()] == [3, 1, 1, 1, 1]


def test_a_file_of_the_workbench_keeps_what_was_changed_by_hand():
    pest = pestrisk.load_species(SAMPLES / "species-by-hand.toml")
    assert pest.cold.limit == 50 and pest.by_hand == {"cold.limit": 1, "degree_days.lower": 10}


def test_its_work_is_recalled(tmp_path):
    shutil.copy(SAMPLES / "workbench.json", tmp_path / WORK_FILE)
    work = Folder(tmp_path).recall()
    assert (work.species, work.changes, work.place) == ("popillia-japonica", {"cold.limit": 50}, (9, 45))


def test_experiment_files_open():
    assert read_experiment(SAMPLES / "experiments.csv").simulated
    assert load_fit_settings(SAMPLES, None, {}).equations == {"egg": {"development": "taylor"}}


def test_field_files_open():
    tables = pestrisk.analyse_field(SAMPLES / "field.csv", draws=100)
    before = pd.read_csv(SAMPLES / "field_mortality.csv")
    np.testing.assert_allclose(tables["field_mortality"]["marginal"], before["marginal"], atol=1e-5)
    given = {"name": "a", "field_mortality": SAMPLES / "field_mortality.csv", "field_treatment": "all"}
    (scenario,) = with_field_files(load_settings(None, {"scenarios": [given]})).scenarios
    assert 0 < scenario.field_mortality["egg"] < 1


def test_a_store_with_its_list_of_chunks_is_reported_again(tmp_path):
    shutil.unpack_archive(SAMPLES / "results-with-chunk-list.zarr.zip", tmp_path / "results.zarr")
    pestrisk.make_report(tmp_path / "results.zarr", out=tmp_path / "new", formats=["nc"])
    whole = pd.read_csv(tmp_path / "new" / "summary.csv").iloc[0]
    assert whole.suitable_share == 1 and whole.suitable_without_winter_km2 == 0


def test_a_store_that_states_no_longest_cycle_keeps_that_of_its_verdict():
    results = pestrisk.risk("anoplophora-glabripennis", steady(12), warming=0)
    assert Rule.of(results).suitable(results).all()
    del results.attrs["longest_cycle"]
    assert not Rule.of(decoded(results)).suitable(results).any()
