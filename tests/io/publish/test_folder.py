import errno
import json
from pathlib import Path

import pytest
from limited_disk import contents

from pestrisk import InputError
from pestrisk.io.files_read import mark_read, recording_reads
from pestrisk.io.publish.checksums import checksum
from pestrisk.io.publish.folder import output_folder
from pestrisk.io.publish.manifest import MANIFEST
from pestrisk.io.text import read_text

STATISTICS = (
    '<PAMRasterBand band="1"><Histograms><HistItem><HistMin>0</HistMin></HistItem></Histograms>'
    '<Metadata><MDI key="STATISTICS_MEAN">3</MDI></Metadata></PAMRasterBand>'
)
PROJECTION = "<SRS>EPSG:3035</SRS>"


def write(out, *names, text="new", overwrite=True, command="run", reading=lambda: None):
    with output_folder(out, overwrite=overwrite, command=command) as work:
        reading()
        for name in names:
            (work / name).parent.mkdir(parents=True, exist_ok=True)
            (work / name).write_text(text)


def visible(folder):
    return {name: text.decode() for name, text in contents(folder).items() if MANIFEST not in name}


def test_overwriting_removes_the_old_results_and_keeps_the_users_files(tmp_path):
    write(tmp_path, "summary.csv", "a/x.tif", "b/x.tif", "results.zarr/x/0.0", text="old")
    (tmp_path / "a" / "mine.txt").write_text("mine")
    (tmp_path / "results.zarr" / ".DS_Store").write_text("a file manager's")
    with pytest.raises(InputError, match="--overwrite"):
        write(tmp_path, "summary.csv", overwrite=False)
    write(tmp_path, "summary.csv", "results.zarr/y/0")
    assert visible(tmp_path) == {"a/mine.txt": "mine", "summary.csv": "new", "results.zarr/y/0": "new"}
    assert {path.name for path in tmp_path.iterdir()} == {"a", "summary.csv", "results.zarr", MANIFEST}


@pytest.mark.parametrize("overwrite", [False, True])
@pytest.mark.parametrize("mine", ["maps/c.png", "maps", "maps/c.png/inside"])
def test_a_users_file_stays_and_a_late_refusal_keeps_the_new_results(tmp_path, mine, overwrite):
    (tmp_path / mine).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / mine).write_text("mine")
    with pytest.raises(InputError, match=r"was not written by pestrisk.*are in .*run-1"):
        write(tmp_path, "a.csv", "maps/c.png", overwrite=overwrite)
    assert visible(tmp_path) == {mine: "mine", "run-1/a.csv": "new", "run-1/maps/c.png": "new"}


def test_a_command_is_refused_before_its_work(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(InputError, match=r"summary\.csv: was not written.*Choose another --out"):
        write(tmp_path, reading=pytest.fail)
    assert contents(tmp_path) == {"summary.csv": b"mine"}


@pytest.mark.parametrize(
    ("edited", "result"),
    [("a.toml",) * 2, *((f"r.zarr/{name}", "r.zarr/0") for name in ("0", "1", "my.txt"))],
)
def test_a_result_that_the_user_has_changed_is_neither_replaced_nor_removed(tmp_path, caplog, edited, result):
    write(tmp_path, "summary.csv", result, text="old")
    (tmp_path / edited).write_text("own")
    with pytest.raises(InputError, match="has been changed"):
        write(tmp_path, "summary.csv", result)
    assert visible(tmp_path)["summary.csv"] == "old"
    write(tmp_path, "summary.csv")
    assert visible(tmp_path)[edited] == "own" and "It stays, as it has been changed" in caplog.text


def test_results_that_are_listed_without_checksums_are_refused_and_not_replaced(tmp_path):
    write(tmp_path, "summary.csv", "a/x.tif", text="old")
    (tmp_path / MANIFEST).write_text(json.dumps(["summary.csv", "a/x.tif"]))
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"lost its checksum.*Choose another --out"):
        write(tmp_path, "summary.csv")
    assert contents(tmp_path) == before


def test_another_commands_results_stay_its_own(tmp_path):
    write(tmp_path, "species.toml", "report.html", "tables/a.csv", command="fit")
    fitted = visible(tmp_path)
    write(tmp_path, "summary.csv", text="map")
    assert visible(tmp_path) == fitted | {"summary.csv": "map"}
    write(tmp_path, "report.html", text="site", command="site")
    assert visible(tmp_path) == fitted | {"summary.csv": "map", "report.html": "site"}
    write(tmp_path, "species.toml", "report.html", text="refit", command="fit")
    assert visible(tmp_path) == {"species.toml": "refit", "report.html": "refit", "summary.csv": "map"}


def test_an_unfinished_run_outlasts_another_command(tmp_path):
    with (
        pytest.raises(KeyboardInterrupt),
        output_folder(tmp_path, overwrite=False, command="run", resumable=True) as work,
    ):
        (work / "tile").write_text("done")
        raise KeyboardInterrupt
    write(tmp_path, "sites.csv", command="site")
    assert (work / "tile").read_text() == "done"


@pytest.mark.parametrize("way", ["relative", "symlink_to", "hardlink_to", "by a library", "as a sidecar"])
def test_a_result_that_is_read_stays_however_it_is_reached(tmp_path, monkeypatch, way):
    out, link = tmp_path / "out", tmp_path / "link"
    write(out, "a/x.prj", text="old")
    monkeypatch.chdir(out / "a")
    if way.endswith("_to"):
        getattr(link, way)(out / "a" / "x.prj")
    reading = {
        "relative": lambda: read_text(Path("../a/x.prj")),
        "by a library": lambda: mark_read([out / "a" / "x.prj"]),
        "as a sidecar": lambda: mark_read([out / "a" / "x.asc"]),
    }.get(way, lambda: read_text(link))
    with pytest.raises(InputError, match="is read by this command"):
        write(out, "a/x.prj", reading=reading)
    write(out, "b.csv", reading=reading)
    assert (out / "a" / "x.prj").read_text() == "old"


def test_reading_counts_from_the_start_of_a_command_and_not_before(tmp_path):
    write(tmp_path, "summary.csv")
    assert read_text(tmp_path / "summary.csv") == "new"
    write(tmp_path, "summary.csv", text="second")
    with recording_reads(), pytest.raises(InputError, match="is read by this command"):
        read_text(tmp_path / "summary.csv")
        write(tmp_path, "summary.csv", text="third")
    assert visible(tmp_path) == {"summary.csv": "second"}


def test_a_link_in_a_results_place_is_the_users(tmp_path):
    write(tmp_path / "out", "x.csv")
    (tmp_path / "out" / "x.csv").replace(tmp_path / "archived.csv")
    (tmp_path / "out" / "x.csv").symlink_to(tmp_path / "archived.csv")
    with pytest.raises(InputError, match=r"x\.csv"):
        write(tmp_path / "out", "x.csv", text="newer")
    assert (tmp_path / "out" / "x.csv").is_symlink() and (tmp_path / "archived.csv").read_text() == "new"


def test_a_result_is_known_under_another_letter_case(tmp_path):
    write(tmp_path, "Warm/x.tif", text="old")
    if not (tmp_path / "warm").exists():
        (tmp_path / "warm").symlink_to("Warm")
    with pytest.raises(InputError, match="is read by this command"):
        write(tmp_path, "warm/x.tif", reading=lambda: read_text(tmp_path / "Warm/x.tif"))
    write(tmp_path, "warm/x.tif")
    assert (tmp_path / "Warm/x.tif").read_text() == "new"


@pytest.mark.parametrize(
    ("facts", "stays"), [(STATISTICS, False), (PROJECTION + STATISTICS, True), ("<", True)]
)
def test_what_a_gis_left_beside_a_raster_goes_with_it_only_if_it_is_a_cache(tmp_path, facts, stays):
    write(tmp_path, "x.tif")
    (tmp_path / "x.tif.aux.xml").write_text(f"<PAMDataset>{facts}</PAMDataset>")
    write(tmp_path, "x.tif")
    assert (tmp_path / "x.tif.aux.xml").exists() == stays


def test_statistics_added_to_a_results_projection_are_no_edit(tmp_path):
    write(tmp_path, "x.tif.aux.xml", text=f"<PAMDataset>{PROJECTION}</PAMDataset>")
    (tmp_path / "x.tif.aux.xml").write_text(f"<PAMDataset>{PROJECTION}{STATISTICS}</PAMDataset>")
    write(tmp_path, "x.tif.aux.xml")
    assert visible(tmp_path) == {"x.tif.aux.xml": "new"}


def test_a_failure_leaves_the_old_results_or_nothing(tmp_path):
    write(tmp_path / "old", "x.csv")
    for name in ("old", "new"):
        with (
            pytest.raises(ZeroDivisionError),
            output_folder(tmp_path / name, overwrite=True, command="run") as work,
        ):
            (work / "x.csv").write_text("half")
            raise ZeroDivisionError
    assert (tmp_path / "old" / "x.csv").read_text() == "new" and not (tmp_path / "new").exists()


@pytest.mark.parametrize("failing", range(8))
def test_a_failure_at_any_move_puts_everything_back(tmp_path, monkeypatch, failing):
    write(tmp_path, "a/x.tif", "report.html", "r.zarr/0", text="old")
    before, paths, moves, replace = (
        contents(tmp_path),
        set(tmp_path.rglob("*")),
        iter(range(99)),
        Path.replace,
    )

    def move(source, target):
        if next(moves) == failing:
            raise OSError(errno.ENOSPC, "full", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", move)
    with pytest.raises(OSError, match="No space") as failure:
        write(tmp_path, "b/x.tif", "report.html", "r.zarr/1")
    assert failure.value.filename == str(tmp_path)
    assert contents(tmp_path) == before and set(tmp_path.rglob("*")) == paths


def test_two_runs_cannot_share_a_folder(tmp_path):
    with (
        output_folder(tmp_path, overwrite=True, command="run"),
        pytest.raises(InputError, match="another pestrisk"),
    ):
        write(tmp_path, "x.csv")


@pytest.mark.parametrize("listed", ["../mine.txt", "", "."])
def test_an_edited_list_of_results_removes_nothing_else(tmp_path, listed):
    (tmp_path / "mine.txt").write_text("mine")
    write(tmp_path / "out", "x.csv")
    entry = {"command": "run", "sha256": checksum(tmp_path / "mine.txt")}
    (tmp_path / "out" / MANIFEST).write_text(json.dumps({listed: entry}))
    write(tmp_path / "out", "y.csv")
    assert set(visible(tmp_path)) == {"mine.txt", "out/x.csv", "out/y.csv"}


@pytest.mark.parametrize("text", ["[1]", "{", '{"x.csv": 1}', "3"])
def test_a_damaged_list_of_results_vouches_for_none(tmp_path, text):
    write(tmp_path, "x.csv")
    (tmp_path / MANIFEST).write_text(text)
    write(tmp_path, "y.csv")
    assert set(visible(tmp_path)) == {"x.csv", "y.csv"}
