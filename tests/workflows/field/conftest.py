from pathlib import Path

import pytest

import pestrisk


@pytest.fixture(scope="session")
def example():
    return Path(__file__).parents[3] / "notebooks" / "data" / "field-simulated.csv"


@pytest.fixture(scope="session")
def example_results(example):
    return pestrisk.analyse_field(example, draws=400)


@pytest.fixture
def analyse(table):
    return lambda *texts, **settings: pestrisk.analyse_field(
        list(map(table, texts)), **{"draws": 100} | settings
    )
