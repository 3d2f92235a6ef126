import pytest

from pestrisk import InputError
from pestrisk.io.text import read_text


def test_a_code_page_is_guessed_aloud(tmp_path, caplog):
    (tmp_path / "t.csv").write_bytes("lieu;°C\r\nOrléans;12\r\n".encode("cp1252"))
    assert read_text(tmp_path / "t.csv") == "lieu;°C\nOrléans;12\n"
    assert "cp1252" in caplog.text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("станция;температура\nМосква;12\nКраснодар;15\n", "cp1251"),
        ("地点,最低気温\nさいたま,12\nつくば,9\n", "cp932"),
    ],
)
def test_other_scripts_are_not_read_as_western(tmp_path, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "t.csv") == text


def test_one_stray_byte_does_not_garble_a_utf8_file(tmp_path):
    (tmp_path / "t.csv").write_bytes("Orléans\nMálaga\n".encode() + b"K\xf6ln\n")
    with pytest.raises(InputError, match="line 3"):
        read_text(tmp_path / "t.csv")
