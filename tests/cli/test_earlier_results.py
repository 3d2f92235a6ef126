"""A map written where there are files already."""

import errno
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import rasterio.shutil
from limited_disk import contents

import pestrisk
from pestrisk.workflows.assess import assess, modelling
from pestrisk.workflows.assess.presentation import result_names

RUN = ("run", "--region", "Malta", "--warming", "0", "--models", "indices", "--formats", "tif,asc,zarr")


@pytest.fixture
def out(command, tmp_path):
    command(*RUN, "--out", tmp_path / "out")
    return tmp_path / "out"


def test_a_run_is_repeated_in_place_without_touching_the_settings_that_it_reads(command, out):
    repeat, settings = ("run", out / "run.toml", "--out", out, "--overwrite"), (out / "run.toml").stat()
    command(*repeat)
    assert not (out / "run-2.toml").exists()
    for warming in (1, 2):
        assert "are in run-2.toml" in command(*repeat, "--warming", warming)
        assert tomllib.loads((out / "run-2.toml").read_text("utf-8"))["warming"] == [warming]
    assert (out / "plus2").exists() and not (out / "plus1").exists()
    assert (out / "run.toml").stat().st_mtime_ns == settings.st_mtime_ns


@pytest.mark.parametrize("ending", ["tif", "asc", "vrt"])
def test_an_earlier_raster_that_is_the_mask_is_spared_before_any_work(command, out, monkeypatch, ending):
    mask = out / "baseline" / f"generation_index.{ending}"
    if ending == "vrt":
        rasterio.shutil.copy(mask.with_suffix(".tif"), mask, driver="VRT")
    before = contents(out)
    monkeypatch.setattr(modelling, "compute_tiles", pytest.fail)
    assert "is read by this command" in command(*RUN, "--mask", mask, "--out", out, "--overwrite", status=2)
    assert contents(out) == before


def test_lazy_layers_are_not_written_over_their_mask(tmp_path):
    def write(**mask):
        climate = pestrisk.open_climate(region="Malta", **mask)
        layers = pestrisk.risk("bemisia-tabaci", climate, warming=0, models=["indices"])
        pestrisk.write_geotiffs(layers, tmp_path, overwrite=True)

    write()
    write()
    with pytest.raises(pestrisk.InputError, match="is read by this command"):
        write(mask=tmp_path / "baseline" / "generation_index.tif")


def test_every_result_is_named_before_the_work_begins(command, tmp_path, monkeypatch):
    named = []
    monkeypatch.setattr(assess, "result_names", lambda *given: named.extend(result_names(*given)) or named)
    (tmp_path / "finds.csv").write_text("lon,lat\n14.4,35.9\n")
    flags = "--warming", "0,1", "--formats", "tif,png,html", "--records", tmp_path / "finds.csv"
    command(*RUN, *flags, "--out", tmp_path / "out")
    assert set(contents(tmp_path / "out")) == {*named, "summary.csv", "run.toml", ".pestrisk-files"}


def test_tiles_outlast_a_failure_while_the_results_are_put_in_place(command, tmp_path, monkeypatch):
    def move(source, target, replace=Path.replace):
        if target == tmp_path / "run.toml":
            raise OSError(errno.EDQUOT, "Disk quota exceeded")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", move)
        assert "Free some of your quota" in command(*RUN, "--out", tmp_path, status=1)
    assert [path.name for path in tmp_path.iterdir()] == [".unfinished"]
    assert "1 of 1 tiles were already done" in command(*RUN, "--out", tmp_path)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="only Linux has a device that is always full")
def test_a_workbook_on_a_full_disk_ends_in_one_line(tmp_path):
    (tmp_path / ".unfinished-t.xlsx").symlink_to("/dev/full")
    line = [sys.executable, "-m", "pestrisk", "fit", "--template", "t.xlsx"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert (
        done.stderr == "Error: t.xlsx: No space left on device. Free some space, then repeat the command.\n"
    )
    assert done.returncode == 1 and not list(tmp_path.iterdir())
