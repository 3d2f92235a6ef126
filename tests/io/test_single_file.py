import errno
import shutil
from pathlib import Path

import pandas as pd
import pytest
from limited_disk import contents

from pestrisk import InputError, life_table
from pestrisk.io.publish.folder import output_file
from pestrisk.io.publish.single_file import MANIFESTS
from pestrisk.output.csv_files import write_csv
from pestrisk.output.plots import new_figure, save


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
        with (
            output_file(tmp_path / "t.csv", overwrite=True) as table,
            output_file(tmp_path / "t.png", overwrite=True) as picture,
        ):
            table.write_text(text)
            picture.write_text(text)

    def move(source, target, replace=Path.replace):
        if source == tmp_path / "t.csv":
            raise OSError(errno.EACCES, "open in a spreadsheet")
        return replace(source, target)

    write_both("old")
    before = contents(tmp_path)
    monkeypatch.setattr(Path, "replace", move)
    with pytest.raises(PermissionError):
        write_both("new")
    assert contents(tmp_path) == before and before["t.png"] == b"old"


def test_the_first_releases_table_and_chart_are_known_by_their_looks(tmp_path):
    table, figure = life_table("bemisia-tabaci", [5, 20]), new_figure()[0]
    write_csv(table, tmp_path / "old.csv")
    figure.savefig(tmp_path / "old.png", dpi="figure", pil_kwargs={"compress_level": 3})
    write_csv(table.assign(remark="mine"), tmp_path / "annotated.csv")
    figure.savefig(tmp_path / "own.png", dpi="figure")
    save(figure, tmp_path / "from a folder of results.png")
    for path in list(tmp_path.iterdir()):
        if path.stem == "old":
            write(path)
            assert path.read_text() == "new"
        else:
            with pytest.raises(InputError, match="was not written"):
                write(path)


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_the_first_releases_template_is_replaced_only_while_it_is_blank(tmp_path, name):
    def write_template(count):
        with output_file(tmp_path / name, overwrite=True, flag="--template") as partial:
            table = pd.DataFrame({"count": [count]})
            table.to_csv(partial) if name == "t.csv" else table.to_excel(partial)

    for _ in range(2):
        write_template(1)
        shutil.rmtree(tmp_path / MANIFESTS)
    with pytest.raises(InputError, match="was not written"):
        write_template(2)
