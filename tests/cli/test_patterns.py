"""Patterns that no shell has expanded, as on Windows."""

import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core

from pestrisk import cli


@pytest.fixture
def typed_on_windows(tmp_path, monkeypatch):
    """Type a line, and get what reaches the function behind the command."""
    for name in ("data [1]/a1.csv", "data [1]/a2.csv", "data [1]/b.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(cli, "tune_process", lambda: None)

    def call(function, *arguments):
        def record(*given, **settings):
            raise LookupError(given, settings)

        monkeypatch.setattr(function, record)
        monkeypatch.setattr(sys, "argv", ["pestrisk", *arguments])
        monkeypatch.setattr(cli, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"}))
        with pytest.raises(LookupError) as reached:
            cli.main()
        return reached.value.args

    return call


def test_a_climates_pattern_arrives_whole_and_home_is_filled_in(typed_on_windows):
    _, settings = typed_on_windows("pestrisk.run", "run", "--climate", "*/a*.csv", "--out", "~/maps")
    assert settings["climate"] == str(Path.cwd() / "*/a*.csv") and settings["out"] == Path.home() / "maps"


def test_lists_of_files_get_all_that_match(typed_on_windows):
    files = [Path("data [1]", name) for name in ("a1.csv", "a2.csv", "b.csv")]
    given, _ = typed_on_windows("pestrisk.analyse_field", "field", "data [1]/a?.csv", "*/b.csv", "none*.csv")
    assert given[0] == [*files, Path("none*.csv")]
    _, settings = typed_on_windows(
        "pestrisk.workflows.site.report.simulate_site", "site", "--weather", "*/*.csv"
    )
    assert settings["weather"] == files


def test_a_single_file_gets_its_only_match(typed_on_windows):
    for pattern, meant in (("*/b*", "data [1]/b.csv"), ("*/a*", "*/a*")):
        given, _ = typed_on_windows("pestrisk.fit_species", "fit", pattern)
        assert given[0] == Path(meant)
