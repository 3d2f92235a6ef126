from pathlib import Path
from textwrap import dedent

import pytest

import pestrisk


@pytest.fixture(scope="session")
def example():
    return Path(__file__).parents[2] / "notebooks" / "data" / "field-simulated.csv"


@pytest.fixture(scope="session")
def example_results(example):
    return pestrisk.analyse_field(example, draws=400)


@pytest.fixture
def table(tmp_path):
    """Write a table's text to a new file."""

    def write(text):
        path = tmp_path / f"données {len(list(tmp_path.iterdir()))}.csv"
        path.write_text(dedent(text).lstrip(), encoding="utf-8")
        return path

    return write


@pytest.fixture
def analyse(table):
    return lambda *texts, **settings: pestrisk.analyse_field(
        list(map(table, texts)), **{"draws": 100} | settings
    )
