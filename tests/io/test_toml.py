import pytest

from pestrisk import InputError
from pestrisk.io import toml
from pestrisk.io.toml import read_toml

CLEAN = 'format = 1\nname = "a\xa0“b” # True"  # it’s −\nshifts = [-1.5, 2]\nspells = true\n'
CONTENT = {"name": "a\xa0“b” # True", "shifts": [-1.5, 2], "spells": True}


def test_text_and_comments_are_never_mended(table, caplog):
    assert read_toml(table(CLEAN)) == CONTENT
    assert read_toml(table('format = "1"\nTrue = """\n```\n−"""')) == {"True": "```\n−"}
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (f"```toml\n{CLEAN}```\n", "code fence (line 1)"),
        (CLEAN.replace("shifts =", "\u200bshifts\xa0="), "spaces (line 3)"),
        (CLEAN.replace("-1.5, 2", "−1.5，２"), "typographic signs (line 3)"),
        (CLEAN.replace("true", "TRUE"), "capitals (line 4)"),
        (CLEAN.replace("shifts", "“shifts”"), "curly quotes (line 3)"),
    ],
)
def test_what_has_one_meaning_is_read_with_a_note(table, caplog, text, told):
    assert read_toml(table(text)) == CONTENT
    assert told in caplog.text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a = 1,5", "line 2.*'a = 1,5'.*decimal point"),
        ("a = 10²", "line 2"),
        ("a = " + "9" * 5000, "not valid TOML"),
        ("a = " + "[" * 5000 + "]" * 5000, "line 2: .*nested over 20 deep"),
        ("a = " + "{ a = " * 5000, "nested"),
        ("a" + '."a"' * 5000 + " = 1", "nested"),
    ],
    ids=lambda text: text[:12],
)
def test_the_rest_is_refused_at_its_line(table, line, message):
    with pytest.raises(InputError, match=message):
        read_toml(table(f"format = 1\n{line}\n"))


def test_a_file_beyond_the_limit_is_not_read(table, monkeypatch):
    monkeypatch.setattr(toml, "MOST_TOML_BYTES", 10)
    with pytest.raises(InputError, match="a TOML file may hold"):
        read_toml(table(CLEAN))
