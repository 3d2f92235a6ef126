import json

import pytest

from pestrisk import InputError
from pestrisk.files.folder import MANIFEST, output_file, output_folder


def write(out, *names, overwrite=False):
    with output_folder(out, overwrite=overwrite) as work:
        for name in names:
            (work / name).parent.mkdir(exist_ok=True)
            (work / name).write_text("new")


def test_overwriting_removes_the_old_results_and_keeps_the_users_files(tmp_path):
    write(tmp_path, "a/x.tif", "b/x.tif")
    (tmp_path / "a" / "mine.txt").write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        write(tmp_path, "c.csv")
    write(tmp_path, "c.csv", overwrite=True)
    assert {path.name for path in tmp_path.rglob("*")} == {"a", "mine.txt", "c.csv", MANIFEST}


def test_a_users_file_is_never_replaced_unasked(tmp_path):
    (tmp_path / "c.csv").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        write(tmp_path, "a.csv", "c.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_failure_leaves_the_old_results_or_nothing(tmp_path):
    write(tmp_path / "old", "x.csv")
    for name in ("old", "new"):
        with pytest.raises(ZeroDivisionError), output_folder(tmp_path / name, overwrite=True) as work:
            (work / "x.csv").write_text("half")
            raise ZeroDivisionError
    assert (tmp_path / "old" / "x.csv").read_text() == "new" and not (tmp_path / "new").exists()


def test_two_runs_cannot_share_a_folder(tmp_path):
    with output_folder(tmp_path, overwrite=True), pytest.raises(InputError, match="another pestrisk"):
        write(tmp_path, "x.csv", overwrite=True)


def test_an_edited_list_of_results_removes_nothing_outside_the_folder(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    write(tmp_path / "out", "x.csv")
    (tmp_path / "out" / MANIFEST).write_text(json.dumps(["../mine.txt"]))
    write(tmp_path / "out", "x.csv", overwrite=True)
    assert (tmp_path / "mine.txt").exists()


def test_a_single_file_is_replaced_only_on_request(tmp_path):
    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(InputError, match="--overwrite"), output_file(tmp_path / "t.csv", overwrite=False):
        pass
    with output_file(tmp_path / "t.csv", overwrite=True) as path:
        path.write_text("new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["new"]
