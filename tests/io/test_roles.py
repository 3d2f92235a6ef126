import pytest

from pestrisk.feedback import InputError
from pestrisk.io.roles import ask_for_columns, assigned_columns, parse_roles
from pestrisk.io.tables import read_table

ROLES = ("date", "tmin", "tmax")


@pytest.fixture
def station(tmp_path):
    path = tmp_path / "station.csv"
    path.write_text('Tag;"kalt, °C";warm\n2024-01-01;1;9\n2024-01-02;2;8\n', encoding="utf-8")
    return read_table(path)


@pytest.mark.parametrize(
    "given", ["tmin=kalt, °C, TMAX=3", "tmin=KALT,tmax=warm", {"tmin": 2, "tmax": "Warm"}]
)
def test_a_column_is_named_by_heading_or_number(station, given):
    assert assigned_columns(station, given, ROLES, "--columns") == {"tmin": 1, "tmax": 2}


@pytest.mark.parametrize(
    ("given", "said"),
    [("tmin", "lacks a name"), ("tmn=a", "Did you mean 'tmin'"), ("tmin=a,tmin=b", "twice")],
)
def test_slips_in_the_flag_are_named(given, said):
    with pytest.raises(InputError, match=said):
        parse_roles(given, ROLES, "--columns")


def test_refusals_list_what_was_found(station):
    with pytest.raises(
        InputError, match=r"no column '4' for --columns tmin\. Its columns are 1 'Tag', 2 'kalt"
    ):
        assigned_columns(station, "tmin=4", ROLES, "--columns")
    asked = str(ask_for_columns(station, ["tmin", "tmax"], "--columns"))
    assert "3 'warm'" in asked
    assert '--columns "tmin=COLUMN,tmax=COLUMN"' in asked
