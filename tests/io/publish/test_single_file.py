import errno
from pathlib import Path

import pytest
from limited_disk import contents

from pestrisk import InputError
from pestrisk.io import moving
from pestrisk.io.publish.folder import output_file
from pestrisk.io.publish.single_file import MANIFESTS


def write(path, text="new", **settings):
    with output_file(path, **{"overwrite": True} | settings) as partial:
        partial.write_text(text)


def test_a_file_is_replaced_on_request_by_its_own_command_while_it_is_unchanged(tmp_path):
    write(path := tmp_path / "t.csv", "old")
    with pytest.raises(InputError, match="--overwrite"):
        write(path, overwrite=False)
    write(path, command="species")
    write(path)
    assert path.read_text() == "new" and {each.name for each in tmp_path.iterdir()} == {"t.csv", MANIFESTS}
    path.write_text("own")
    with pytest.raises(InputError, match="has been changed"):
        write(path)
    assert path.read_text() == "own"


@pytest.mark.parametrize("flag", ["--out", "--template"])
def test_a_users_file_stays(tmp_path, flag):
    (tmp_path / "t.csv").write_text("mine")
    with pytest.raises(InputError, match=f"was not written by pestrisk.*Choose another {flag}"):
        write(tmp_path / "t.csv", flag=flag)
    with pytest.raises(InputError, match="is not a folder"):
        write(tmp_path / "t.csv" / "u.csv", flag=flag)
    assert contents(tmp_path) == {"t.csv": b"mine"}


def test_a_table_and_its_picture_appear_together_or_not_at_all(tmp_path, monkeypatch):
    def write_both(text):
        with output_file(tmp_path / "t.csv", overwrite=True, beside=[".png"]) as table:
            table.write_text(text)
            table.with_suffix(".png").write_text(text)

    def move(source, target, replace=Path.replace):
        if source == tmp_path / "t.csv":
            raise OSError(errno.EACCES, "open in a spreadsheet")
        return replace(source, target)

    write_both("old")
    before = contents(tmp_path)
    monkeypatch.setattr(Path, "replace", move)
    monkeypatch.setattr(moving, "PAUSES", ())
    with pytest.raises(PermissionError):
        write_both("new")
    assert contents(tmp_path) == before and before["t.png"] == b"old"
