import errno
import logging
import shutil
import subprocess
import sys
import tomllib
from collections import namedtuple
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import simulated
import xarray as xr

import pestrisk
from pestrisk.cli import app
from pestrisk.climate import alignment
from pestrisk.feedback import logger, note, remark
from pestrisk.results.store import TileStore
from pestrisk.simd import compiling
from pestrisk.species import species_path
from pestrisk.workflows.assess import layer_files, presentation

CLIMATE = simulated.climate(rows=20)
QUICK = ("--formats", "zarr", "--warming", "0,2")
INDICES = ("--models", "indices")


@pytest.fixture
def climate(tmp_path):
    return simulated.write_climate(CLIMATE, tmp_path / "climat d'été")


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(alignment, "USUAL_TILE", 16)


def stored(out):
    results = xr.open_zarr(out / "results.zarr", decode_coords="all").load()
    del results.attrs["settings"], results.attrs["notes"], results.attrs["remarks"]
    return results


def test_a_run_writes_every_product_and_its_run_toml_repeats_it(command, climate, tmp_path):
    out, species = tmp_path / "résultats [1]", tmp_path / "mine.toml"
    shutil.copy(species_path("bemisia-tabaci"), species)
    printed = command("run", "--species", species, "--climate", climate, "--out", out)
    assert f"Report: {out / 'report.html'}" in printed
    products = {
        "baseline",
        "plus1",
        "plus2",
        "maps",
        "results.zarr",
        "summary.csv",
        "totals.csv",
        "report.html",
        "run.toml",
    }
    assert {path.name for path in out.glob("[!.]*")} == products
    expected = pestrisk.risk("bemisia-tabaci", CLIMATE).compute()
    for name in simulated.TOLERANCE:
        np.testing.assert_array_equal(stored(out)[name], expected[name])
        with rasterio.open(out / "plus1" / f"{name}.tif") as raster:
            assert next(raster.sample([(26, 38)]))[0] == expected[name].sel(scenario="plus1", x=26, y=38)
    hashed = tomllib.loads((out / "run.toml").read_text(encoding="utf-8"))["provenance"]["sha256"]
    built_in = sorted(Path(name).name for name in hashed if climate.name not in name)
    assert len(hashed) == 24 + 2 and built_in == ["farmed.tif", "prec.tif"]
    species.unlink()
    command("run", out / "run.toml", "--formats", "zarr", "--workers", "1", "--out", tmp_path / "again")
    xr.testing.assert_identical(stored(tmp_path / "again"), stored(out))
    simulated.write_climate(CLIMATE, climate, scale=0.9)
    assert "have changed" in command("run", out / "run.toml", *QUICK, *INDICES, "--out", tmp_path / "later")


def test_flags_override_a_scenario_file_whose_paths_start_from_its_folder(command, climate, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(f'format = 1\nclimate = "{climate.name}"\nwarming = [3]\nmodels = ["pbdm"]', "utf-8")
    command("run", study, *QUICK, "--out", tmp_path / "out")
    results = stored(tmp_path / "out")
    assert results.scenario.values.tolist() == ["baseline", "plus2"] and "cohort_growth" not in results


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--region", "0,41,7,55"], "no land"),
        (["--region", "100,0,110,10"], "outside the climate"),
        (["--warming", "a,b"], "--warming"),
        (["--formats", "jpg"], "tif"),
        (["--daily", "linear"], "spline"),
        (["--species", "nobody"], "catalogue"),
        (["missing.toml"], "cannot be read"),
    ],
)
def test_a_mistake_gets_one_message_and_status_2_and_leaves_nothing(
    command, climate, tmp_path, flags, message
):
    printed = command("run", "--climate", climate, "--out", tmp_path / "out", *flags, status=2)
    assert message in printed and printed.count("Error:") == 1 and "Traceback" not in printed
    assert not (tmp_path / "out").exists()


def fill_the_disk(command, monkeypatch, run):
    write = TileStore.write

    def write_three(store, *arguments):
        if len(store.done()) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(store, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(TileStore, "write", write_three)
        assert "Free some space" in command(*run, status=1)


def test_an_interrupted_run_looks_unfinished_and_resumes(
    command, climate, tmp_path, monkeypatch, small_tiles
):
    species = "--species", "EAB", "--event-generations", "0"
    run = ("run", *species, "--climate", climate, *QUICK, "--workers", "1", "--out", tmp_path / "out")
    fill_the_disk(command, monkeypatch, run)
    assert [path.name for path in (tmp_path / "out").iterdir()] == [".unfinished"]
    assert "3 of 6 tiles were already done" in command(*run)
    expected = pestrisk.risk("EAB", CLIMATE, warming=[0, 2]).first_adults
    np.testing.assert_array_equal(stored(tmp_path / "out").first_adults, expected)


def test_changed_settings_or_inputs_never_reuse_tiles(command, climate, tmp_path, monkeypatch, small_tiles):
    run = ("run", "--climate", climate, *QUICK, *INDICES, "--workers", "1", "--out", tmp_path / "out")
    fill_the_disk(command, monkeypatch, run)
    assert "unfinished run" in command(*run, "--daily", "step", status=2)
    simulated.write_climate(CLIMATE, climate, scale=0.9)
    assert "unfinished run" in command(*run, status=2)
    assert "Resuming" not in command(*run, "--overwrite")
    expected = pestrisk.risk("bemisia-tabaci", pestrisk.open_climate(climate), warming=[0, 2])
    np.testing.assert_array_equal(stored(tmp_path / "out").generation_index, expected.generation_index)


def test_a_job_too_large_for_the_disk_is_refused_with_its_size(command, climate, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: namedtuple("Usage", "free")(1000))
    assert "needs about" in command("run", "--climate", climate, "--out", tmp_path / "out", status=2)


def test_results_too_large_for_memory_give_the_same_files_and_thinner_maps(
    command, climate, tmp_path, monkeypatch
):
    run = ("run", "--climate", climate, "--warming", "0,2", "--species", "EAB", "--event-generations", 0)
    command(*run, "--formats", "tif", "--out", tmp_path / "small")
    monkeypatch.setattr(presentation, "MOST_BYTES_AT_ONCE", 1)
    monkeypatch.setattr(layer_files, "MOST_LAYER_BYTES", 500)
    command(*run, "--formats", "tif,html", "--out", tmp_path / "large")
    small, large = (sorted((tmp_path / name).glob("*/*.tif")) for name in ("small", "large"))
    assert [path.parts[-2:] for path in small] == [path.parts[-2:] for path in large]
    for pair in zip(small, large, strict=True):
        np.testing.assert_array_equal(*(xr.load_dataarray(path, engine="rasterio") for path in pair))
    pd.testing.assert_frame_equal(
        *(pd.read_csv(tmp_path / name / "summary.csv") for name in ("small", "large"))
    )
    assert "block of 2 × 2" in (tmp_path / "large" / "report.html").read_text("utf-8")


def test_a_countrys_summary_has_its_own_area_and_no_neighbours(command, tmp_path):
    printed = command("run", "--region", "Portugal", *QUICK, *INDICES, "--out", tmp_path / "out")
    assert "climate" not in printed
    areas = pd.read_csv(tmp_path / "out" / "summary.csv").groupby("zone").area_km2.first()
    assert set(areas.index) == {"Whole region", "All land", "Portugal", "Elsewhere"}
    assert areas["All land"] == pytest.approx(92_200, rel=0.02)


def test_records_are_scored_and_reported(command, climate, tmp_path):
    (tmp_path / "finds.csv").write_text("longitude,latitude\n22,10\n22,10\n30,53\n", "utf-8")
    flags = ("--records", tmp_path / "finds.csv", "--formats", "html", "--warming", "0")
    command("run", "--climate", climate, *flags, "--out", tmp_path / "out")
    tables = {path.stem: pd.read_csv(path) for path in (tmp_path / "out" / "records").iterdir()}
    assert tables["scores"].record_share.tolist() == [0.5] * 3 and tables["misses"].lat.tolist() == [53]
    assert "duplicate" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_degree_day_run_maps_what_is_asked_and_its_run_toml_repeats_it(command, climate, tmp_path):
    (tmp_path / "finds.csv").write_text("lon,lat\n10,38\n10,2\n14,53\n")
    flags = ["--climate", climate, "--warming", "0,2", "--records", tmp_path / "finds.csv", "--no-spells"]
    flags += ["--mean-dates", "--event-generations", 0, "--stage-on", "06-15", "--formats", "tif,zarr,html"]
    command("run", "--species", "light brown apple moth", *flags, "--out", tmp_path / "out")
    maps = {path.stem for path in (tmp_path / "out" / "plus2").glob("*.tif")}
    assert {"first_adults_change", "egg_laying_g0_average", "stage_on_06_15", "heat_stress"} <= maps
    assert not any(name.endswith("_g1") for name in maps)
    results = stored(tmp_path / "out")
    inside = (
        results.establishment_status[0].sel(x=xr.Variable("p", [10, 10, 14]), y=xr.Variable("p", [38, 2, 54]))
        == 2
    )
    grows = results.degree_day_generations[0].sel(x=10, y=2) >= 1
    assert (
        grows and pd.read_csv(tmp_path / "out" / "records" / "scores.csv").inside.item() == inside.sum() < 3
    )
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "limits of cold stress, heat stress, dry share and coldest month" in report
    assert "days earlier under" in report
    command("run", tmp_path / "out" / "run.toml", "--formats", "zarr", "--out", tmp_path / "again")
    xr.testing.assert_identical(stored(tmp_path / "again"), results)


def test_a_users_event_names_stay_text_and_in_the_folder(command, climate, tmp_path):
    text = species_path("agrilus-planipennis").read_text("utf-8").replace("egg laying", "../<i>$x^$ {0}")
    (tmp_path / "mine.toml").write_text(text.replace("adult emergence", "i x 0"), encoding="utf-8")
    flags = ["--climate", climate, "--warming", 0, "--event-generations", 0, "--models", "phenology"]
    command("run", "--species", tmp_path / "mine.toml", *flags, "--out", tmp_path / "out")
    assert {path.name for path in tmp_path.rglob("i_x_0*.tif")} == {"i_x_0_g0.tif", "i_x_0_4_g0.tif"}
    assert "<i>$x" not in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["lifetable", "validate"])
def test_commands_of_demography_refuse_a_species_without_it(command, tmp_path, name):
    arguments = ["--out", tmp_path / "a.csv", *["observed.csv"] * (name == "validate")]
    assert "has no curves" in command(name, "--species", "SLF", *arguments, status=2)


def test_species_lists_prints_and_plots(command, tmp_path):
    assert "symmetrischema-tangolias" in command("species")
    assert tomllib.loads(command("species", "bemisia-tabaci"))["name"] == "Bemisia tabaci"
    command("species", "bemisia-tabaci", "--out", tmp_path / "curves.png")
    assert (tmp_path / "curves.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", [each.callback.__name__ for each in app.registered_commands])
def test_every_commands_help_has_an_example(command, name):
    assert f"Example: pestrisk {name}" in command(name, "--help")


def test_the_command_line_starts_without_the_heavy_libraries():
    script = "import sys, pestrisk.cli; print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pandas", "xarray", "rasterio", "numba"} & set(imported)


def test_a_flag_given_twice_takes_the_last_value_and_says_so(command, tmp_path):
    flags = "--species", "EAB", "--species=BEMITA", "--overwrite", "--overwrite", "--models", "indices"
    said = command("run", "--region", "Malta", *QUICK, *flags, "--out", tmp_path)
    assert "--species is given 2 times, and only the last counts: BEMITA. For several, write" in said
    assert said.count("is given") == 1 and stored(tmp_path).attrs["species"] == "Bemisia tabaci"


def test_routine_remarks_are_printed_only_on_request(command, monkeypatch):
    def tell(*_, **__):
        note("Rows left out.")
        remark("Sheet read.")
        logger.handle(
            logger.makeRecord("pestrisk", logging.INFO, compiling.__file__, 1, "Compiling.", (), None)
        )

    monkeypatch.setattr(pestrisk, "make_report", tell)
    assert command("report", "run", "--verbose").endswith("Note: Rows left out.\nSheet read.\nCompiling.\n")
    assert command("report", "run").endswith("Note: Rows left out.\nCompiling.\n")
