import pytest

from pestrisk.io.text import read_text

ROWS = "".join(f"2023-05-{day:02};12,5\n" for day in range(1, 29))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("lugar;lat\nLogroño;42,4\n", "cp1252"),
        ("Date;Tmin (°C)\n" + ROWS, "cp1252"),
        ("ESTAÇÃO:;SÃO JOÃO\nTEMPERATURA MÁXIMA (°C)\n" + ROWS, "cp1252"),
        ("egg;12 ± 1\n", "cp1252"),
        ("станция;температура\nМосква;12\nКраснодар;15\n", "cp1251"),
        ("地点,最低気温\nさいたま,12\nつくば,9\n", "cp932"),
        ("지점,일시,최저기온(°C)\n" + ROWS, "cp949"),
    ],
)
def test_text_however_it_was_saved(tmp_path, text, encoding):
    for each in encoding, "utf-8", "utf-8-sig", "utf-16":
        (tmp_path / "t.csv").write_bytes(text.replace("\n", "\r\n").encode(each))
        assert read_text(tmp_path / "t.csv") == text
