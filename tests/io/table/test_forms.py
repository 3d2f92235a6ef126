from pathlib import Path

import pytest

import pestrisk.io
from pestrisk import InputError
from pestrisk.io.table import load_form

STATION = 'Tag;"kalt, °C";warm\n2024-01-01;1;9\n2024-01-02;2;8\n'


@pytest.mark.parametrize(
    "given", ["tmin=kalt, °C, TMAX=3", "tmin=KALT,tmax=warm", "tmin=2,tmax=3,", {"tmin": 2, "tmax": "Warm"}]
)
def test_a_column_is_named_by_heading_or_number(opened, given):
    assert opened(STATION, columns=given).frame("tmin", "tmax").to_numpy().tolist() == [[1, 9], [2, 8]]


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("tmin", "lacks a name"),
        ("tmn=a", "Did you mean 'tmin'"),
        ("tmin=a,tmin=b", "twice"),
        ("tmin=3,tmax=warm", "two roles"),
        ("tmin=4", r"no one column '4' for --columns tmin\. Its columns are 1 'Tag', 2 'kalt"),
    ],
)
def test_slips_in_the_flag_are_named(opened, given, said):
    with pytest.raises(InputError, match=said):
        opened(STATION, columns=given)


def test_columns_without_a_header_are_never_guessed(opened):
    text = "2024-01-01,1,9\n2024-01-02,2,8\n"
    with pytest.raises(InputError, match=r'no header.*3 .9.. Add --columns "tmin=COLUMN,tmax=COLUMN"'):
        opened(text).require("tmin", "tmax")
    assert opened(text, columns="tmax=3")["tmax"].tolist() == [9, 8]


def test_names_match_whole_and_rivals_are_for_the_user_to_choose(opened):
    text = 'ANNEE,"Temp, °C (S/N 1)","Temp, °C (S/N 2)",tmin flag,n\n1,2,3,4,5\n'
    table = opened(text)
    assert "date" in table and "tmin" not in table and "n" not in opened(text, columns="n=none")
    with pytest.raises(InputError, match=r"could each be temperature.*temperature=2"):
        table["temperature"]


@pytest.mark.parametrize(
    "path", sorted(Path(pestrisk.io.__file__).with_name("forms").iterdir()), ids=lambda path: path.stem
)
def test_no_name_in_a_form_is_hidden_by_another_role(path):
    form = load_form(path.stem)
    hidden = {
        name: role for role, each in form.roles.items() for name in each.names if not form.role_of(name)
    }
    assert not hidden
