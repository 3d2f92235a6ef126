import csv

import numpy as np
import pandas as pd
import pytest

from pestrisk.feedback import collected_notes, note, remark
from pestrisk.output.amounts import number_text
from pestrisk.output.csv_files import write_csv
from pestrisk.output.html_tables import table_html
from pestrisk.output.page import figure_html, write_page
from pestrisk.output.plots import new_figure, plain


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_csv_text_never_becomes_a_formula(tmp_path, dtype):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "a;=A1", "Réunion", "-5", "Guinea-Bissau"]
    frame = pd.DataFrame({"=name": pd.Series(names, dtype=dtype), "value": -0.123456789012})
    write_csv(frame, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [row[0] for row in csv.reader(file)]
    assert cells == ["'=name", "'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "' =A1", "a;'=A1", *names[6:]]
    back = pd.read_csv(tmp_path / "a.csv")
    assert list(back.columns) == ["'=name", "value"]
    assert (back.value == frame.value).all()
    assert list(frame["=name"]) == names


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.012345, "0.0123"),
        (999.7, "1,000"),
        (np.float32(1234567.8), "1,234,568"),
        (2015, "2015"),
        (-0.0, "0"),
        (np.nan, "–"),
        (np.True_, "yes"),
    ],
)
def test_numbers_read_well(value, text):
    assert number_text(value) == text


def test_users_text_stays_text(tmp_path):
    hostile = '_"><script>$\\frac{$ 粉虱'
    figure, (axes,) = new_figure()
    axes.plot([1, 2], label=plain(hostile))
    assert len(axes.legend().get_texts()) == 1
    write_page("base.html", tmp_path / "a.html", title=hostile, subtitle=hostile, notes=[hostile])
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    for html in (page, figure_html(figure, hostile), table_html(pd.DataFrame({hostile: [hostile]}))):
        assert '"><script' not in html
        assert "&lt;script&gt;" in html


def test_routine_remarks_are_folded_away_and_other_notes_are_not(tmp_path):
    with collected_notes() as notes:
        remark("Read <tmin> from column 2.")
        note("Three days were filled.")
    write_page("base.html", tmp_path / "page.html", title="Notes", notes=[*notes, "Stored as plain text."])
    shown, folded = (tmp_path / "page.html").read_text(encoding="utf-8").split("<details")
    assert "Three days were filled." in shown
    assert "Stored as plain text." in shown
    assert "column 2" not in shown
    assert "Read &lt;tmin&gt; from column 2." in folded
