"""Several species in one run, on a simulated climate."""

import errno
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import rasterio
import simulated
import xarray as xr
from browser import assert_reads_well
from degree_day_species import MOTH
from limited_disk import contents

import pestrisk
from pestrisk.climate import alignment
from pestrisk.engine import tasks
from pestrisk.results.store import TileStore
from pestrisk.settings.species_list import listed_species
from pestrisk.species.writing import content_of, species_text
from pestrisk.workflows.assess.comparison.report import PRESENT, RANKED, _foremost

IDS = ["bemisia-tabaci", "popillia-japonica", "my-moth-v2"]
QUICK = ("--warming", "0,2", "--formats", "zarr")
HOSTILE = "<img src=x> $x^$"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("étude")
    climate = simulated.write_climate(simulated.climate(rows=20), folder / "climate")
    moth = simulated.models_of("cydia-pomonella", name=f"={HOSTILE}", range=None)
    (folder / "my moth, v2.toml").write_text(species_text(content_of(moth), []), "utf-8")
    species = f"BEMITA,Japanese beetle, {folder / 'my moth, v2.toml'}"
    formats = ["zarr", "tif", "html"]
    pestrisk.run(species=species, climate=climate, warming=[0, 2], formats=formats, out=folder / "out")
    return folder


def stored(folder):
    return xr.open_zarr(folder / "results.zarr").load()


def test_each_species_folder_is_that_of_a_run_of_its_own(command, study, tmp_path):
    folder = shutil.copytree(study / "out" / IDS[1], tmp_path / "beetle")
    together = stored(folder), (folder / "summary.csv").read_bytes()
    command(
        "run", "--species", IDS[1], "--climate", study / "climate", *QUICK, "--out", folder, "--overwrite"
    )
    xr.testing.assert_equal(stored(folder), together[0])
    assert (folder / "summary.csv").read_bytes() == together[1]


def test_the_comparison_has_each_species_rows_and_counts_them_in_each_cell(study):
    table = pd.read_csv(study / "out" / "comparison.csv")
    assert table.species.unique().tolist() == IDS and table.species_name.iloc[-1] == f"'={HOSTILE}"
    for name, rows in table.groupby("species"):
        own, columns = pd.read_csv(study / "out" / name / "summary.csv"), ["zone", "scenario", "suitable_km2"]
        pd.testing.assert_frame_equal(rows[columns].reset_index(drop=True), own[columns])
    verdicts = np.array([stored(study / "out" / name).establishment_status[1] for name in IDS])
    with rasterio.open(study / "out" / "plus2" / "species_suitable.tif") as raster:
        np.testing.assert_array_equal(raster.read(1), (verdicts == 2).sum(axis=0) + 0 * verdicts[0])


def test_the_report_ranks_them_and_says_what_is_untested(study, tmp_path):
    # Without their ranges, none is set apart as established.
    pests = [simulated.models_of(name, "cold", "heat", range=None) for name in IDS[:2]]
    species = [*pests, study / "my moth, v2.toml"]
    pestrisk.run(species=species, climate=study / "climate", warming=[0, 2], formats=["html"], out=tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    land = pd.read_csv(tmp_path / "totals.csv").query("zone == 'All land' and scenario == 'baseline'")
    ranked = land.sort_values("suitable_km2", ascending=False).species.tolist()
    assert re.findall(r'href="./(.*?)/report.html"', page) == ranked != IDS
    assert "Nothing tests the winter for =&lt;img" in page and HOSTILE not in page
    assert 'alt="The ranking, as shares."' in page
    assert_reads_well(tmp_path / "report.html")


@pytest.mark.parametrize(
    ("shares", "named"),
    [
        ([1, 1, 1], "a b c"),
        ([1, 1, 1, 1], "4 species alike"),
        ([0.5, 1, 0.5, 0.5, 0.1], "b 3 others alike"),
        ([0.5, 1, 0.6, 0.1, 0.1], "b c a"),
    ],
)
def test_no_species_is_named_ahead_of_its_equals(shares, named):
    assert " ".join(_foremost(pd.Series(shares, list("abcde"[: len(shares)])))) == named


def test_a_pest_that_is_only_recorded_stays_ranked(tmp_path):
    lists = {"Seen": {"established": ["JP"], "recorded": ["MT"]}, "Settled": {"established": ["MT"]}}
    pests = [
        {"name": name, "source": "A test", "degree_days": MOTH, "range": {"source": "A test", **known}}
        for name, known in lists.items()
    ]
    pestrisk.run(species=pests, region="Malta", warming=0, formats=["html"], out=tmp_path)
    statuses = pd.read_csv(tmp_path / "totals.csv").groupby("species_name").status_in_region.first()
    assert statuses.to_dict() == {"Seen": "recorded", "Settled": "established"}
    page = (tmp_path / "report.html").read_text("utf-8")
    ranked, apart = page.split(RANKED)[1].split(PRESENT)
    assert [re.findall(r'href="./(.*?)/report.html"', part) for part in (ranked, apart)] == [
        ["seen"],
        ["settled"],
    ]
    assert "Recorded, though perhaps not outdoors all year: Seen." in page


def test_eu_priority_lists_sixteen_species(tmp_path):
    found = listed_species("eu-priority", tmp_path, ())
    assert len(found) == 16 and "popillia-japonica" in found and "bemisia-tabaci" not in found


def test_a_comparison_is_reported_again_with_each_species_own_records(command, study, tmp_path):
    (tmp_path / "finds.csv").write_text("species,lon,lat\nBemisia tabaci,22,10\nTuta absoluta,22,14\n")
    flags = "--formats", "asc", "--records", tmp_path / "finds.csv"
    command("report", study / "out", *flags, "--out", tmp_path / "again")
    assert contents(tmp_path / "again")["comparison.csv"] == (study / "out" / "comparison.csv").read_bytes()
    assert [each.parent.name for each in tmp_path.glob("again/*/records")] == IDS[:1]
    (tmp_path / "finds.csv").write_text("lon,lat\n22,10\n")
    assert "whose records" in command("report", study / "out", *flags, "--out", tmp_path / "no", status=2)


def test_runs_on_other_cells_or_warmings_are_not_compared(command, study, tmp_path):
    shutil.copytree(study / "out" / IDS[0], tmp_path / "a")
    flags = "--models", "indices", "--warming", "0,3", "--formats", "zarr"
    command("run", "--climate", study / "climate", *flags, "--out", tmp_path / "b")
    assert "differ in their warming" in command("report", tmp_path, "--out", tmp_path / "c", status=2)


def test_each_tile_is_read_once_and_an_interrupted_comparison_resumes(command, study, tmp_path, monkeypatch):
    monkeypatch.setattr(alignment, "USUAL_TILE", 16)
    species = "--species", ",".join(IDS[:2])
    run = "run", *species, "--climate", study / "climate", *QUICK, "--workers", "1", "--out", tmp_path

    def write_three(store, *arguments, write=TileStore.write):
        if len(store.done()) == 3 and store.folder.parent.name == IDS[1]:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(store, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(TileStore, "write", write_three)
        command(*run, status=1)
    assert {path.name for path in tmp_path.glob("*/*")} == {".unfinished"}
    tiles, tile = [], tasks._read
    monkeypatch.setattr(tasks, "_read", lambda *given: tiles.append(1) or tile(*given))
    assert "3 of 6 tiles were already done" in command(*run) and len(tiles) == 3
    for name in IDS[:2]:
        xr.testing.assert_equal(stored(tmp_path / name), stored(study / "out" / name))


def test_all_leaves_out_what_the_settings_do_not_fit_and_a_list_does_not(command, tmp_path):
    flags = "--region", "Malta", "--models", "pbdm", *QUICK
    assert "Left out of the comparison: tuta" in command(
        "run", "--species", "all", *flags, "--out", tmp_path / "a"
    )
    assert set(pd.read_csv(tmp_path / "a" / "comparison.csv").species) == {IDS[0]}
    said = command("run", "--species", ",".join(IDS[:2]), *flags, "--out", tmp_path / "b", status=2)
    assert f"Error: {IDS[1]}: " in said and not (tmp_path / "b").exists()


def test_a_users_file_in_one_species_folder_stops_the_run_before_any_work(command, study, tmp_path):
    (tmp_path / IDS[1]).mkdir()
    (tmp_path / IDS[1] / "summary.csv").write_text("mine")
    flags = "--climate", study / "climate", *QUICK, "--out", tmp_path, "--overwrite"
    assert "Modelling" not in command("run", "--species", ",".join(IDS[:2]), *flags, status=2)
    assert contents(tmp_path) == {f"{IDS[1]}/summary.csv": b"mine"} and not (tmp_path / IDS[0]).exists()


def test_the_number_of_species_is_drawn_for_print(command, study, tmp_path):
    flags = "--dpi", "72", "--out", tmp_path / "figure.svg"
    assert IDS[0] in command("map", study / "out", "establishment_status", *flags, status=2)
    command("map", study / "out", "species_suitable", *flags)
    assert "3 species" in (tmp_path / "figure.svg").read_text("utf-8")
