import pytest

from pestrisk import InputError
from pestrisk.io import toml
from pestrisk.io.toml import read_toml
from pestrisk.settings.loading import load_settings

CLEAN = 'format = 1\nname = "a\xa0“b” # True"  # it’s −\nshifts = [-1.5, 2]\nspells = true\n'
CONTENT = {"name": "a\xa0“b” # True", "shifts": [-1.5, 2], "spells": True}


def test_brackets_and_dots_in_text_and_comments_are_no_nesting(table):
    assert read_toml(table(CLEAN)) == CONTENT
    deep = "[a." * 50
    lines = f"format = '1'\na = '{deep}'  # {deep}\nb = \"\"\"\n{deep}\"\"\"\nc = '''\n{deep}'''"
    assert read_toml(table(lines)) == dict.fromkeys("abc", deep)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a = 1,5", "line 2.*'a = 1,5'.*decimal point"),
        ("a = “b”", "line 2.*straight quotes"),
        ("a = −1", "line 2.*plain minus"),
        ("a = True", "line 2.*small letters"),
        ("```", "line 2.*Remove any lines of ```"),
        ("a = " + "9" * 5000, "not valid TOML"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested too deep"),
        ("a = " + "{ a = " * 5000, "nested"),
        ("a" + '."a"' * 5000 + " = 1", "nested"),
    ],
    ids=lambda text: text[:12],
)
def test_a_fault_is_refused_at_its_line(table, line, message):
    with pytest.raises(InputError, match=message):
        read_toml(table(f"format = 1\n{line}\n"))


@pytest.mark.parametrize("depth", [30, 99, 300, 450])
@pytest.mark.parametrize("key", ["warming", "species", "grid", "scenarios"])
def test_nesting_that_the_parser_bears_is_refused_later(table, key, depth):
    for value in (" = " + "[" * depth + "]" * depth, ".a" * depth + " = 1"):
        with pytest.raises(InputError):
            load_settings(table(f"format = 1\n{key}{value}\n"), {})


def test_a_file_beyond_the_limit_is_not_read(table, monkeypatch):
    monkeypatch.setattr(toml, "MOST_TOML_BYTES", 10)
    with pytest.raises(InputError, match="the limit for this kind of file"):
        read_toml(table(CLEAN))
