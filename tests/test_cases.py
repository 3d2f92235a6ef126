"""Simulated files in the forms that users bring. Each must give the result of the same data in a plain form.

A folder's `case.toml` has the `command`, the `clean` one, the table to `compare` and its `values`. A file
that is ambiguous has the words with which the command `may_refuse` or `must_refuse` it.
"""

import shlex
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from command_line import exit_status
from numpy.testing import assert_allclose

CASES = sorted(Path(__file__).with_name("cases").iterdir())


@pytest.mark.parametrize("folder", CASES, ids=lambda folder: folder.name)
def test_case(folder, tmp_path, monkeypatch, capsys):
    case = tomllib.loads((folder / "case.toml").read_text("utf-8"))
    monkeypatch.chdir(shutil.copytree(folder, tmp_path / "case"))
    status = exit_status(*shlex.split(case["command"])[1:])
    said = "".join(capsys.readouterr())
    if status or "must_refuse" in case:
        words = case.get("must_refuse") or case.get("may_refuse", [])
        assert status == 2 and any(word.lower() in said.lower() for word in words), said
        return
    if "must_say" in case:
        assert any(word in said.lower() for word in case["must_say"]), said
    if "clean" not in case:
        return
    assert exit_status(*shlex.split(case["clean"])[1:]) == 0
    found, right = (pd.read_csv(Path(out, case["compare"]), comment="#") for out in ("out", "clean-out"))
    names = case.get("values") or list(right.select_dtypes("number"))
    assert right[names].notna().any(axis=None)
    assert_allclose(found[names], right[names], case.get("relative", 0), case.get("tolerance", 0.01))
