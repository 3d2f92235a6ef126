import pytest
from openpyxl import Workbook

from pestrisk.io.plain_cells import filled_down
from pestrisk.io.printed import read_printed
from pestrisk.io.spellings import mean_of
from pestrisk.io.tables import read_table
from pestrisk.io.totals import is_total, without_totals


@pytest.mark.parametrize(
    "rest",
    [" ± 0.3", "±0.3ab", " +/- 0.3 B", " (0.3)", " ± 0.3 (n = 40) c", " (11–14)", "ᵃ", "¹", "**", " days"],
)
def test_a_mean_without_what_follows_it(rest):
    assert mean_of("12.1" + rest) == "12.1" and mean_of("12,1" + rest) == "12,1"


@pytest.mark.parametrize(
    "text", ["12-14", "12 dead", "5 mg", "45 (90%)", "45/50", "<0.01", "1st", "12 (died)"]
)
def test_other_cells_are_no_means(text):
    assert mean_of(text) == text


def test_totals_by_their_label():
    assert all(
        map(is_total, ["TOTAL", "Sub-total", "All causes", "Todas las causas", "Gesamt", "Итого", "Σ"])
    )
    assert not any(map(is_total, ["Summer", "Fall", "Total parasitism", "Deaths", "N", ""]))


def test_a_total_without_a_label_is_known_by_its_sums(table, caplog):
    found = without_totals(read_table(table("site,a,b\nx,1,5\ny,2,6\n,3,11\nz,4,4\n,9,9")), [0])
    assert found.lines == [2, 3, 5, 6] and "no label" in caplog.text


@pytest.mark.parametrize(
    ("cells", "filled"), [("a..b.", "aaabb"), (".a.b.", ".a.b."), ("a.ab.", "a.ab."), ("ab.cd", "ab.cd")]
)
def test_labels_are_repeated_only_where_each_is_named_once(table, cells, filled):
    text = "site,n\n" + "".join(f"{cell.strip('.')},1\n" for cell in cells)
    assert "".join(cell or "." for cell in filled_down(read_table(table(text)), [0]).texts(0)) == filled


def test_headings_in_three_rows(table):
    path = table("site,Eggs,,,,note\n,spring,,autumn,,\n,mean,SE,mean,SE,\nx,1,2,3,4,a")
    assert read_printed(path, None, lambda row: "site" in row).columns == [
        "site",
        *(f"{what} ({when}) (Eggs)" for when in ("spring", "autumn") for what in ("mean", "SE")),
        "note",
    ]


def test_every_reader_gets_a_merged_cell_on_each_of_its_rows(tmp_path):
    sheet = (book := Workbook()).active
    for row in ["Finds"], ["site", "lat", "n"], ["x", 1.234, 5], [None, None, 6], [], [None, 2, 7]:
        sheet.append(row)
    for cells in "A1:C1", "A3:A5", "B3:B4":
        sheet.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    found = read_table(tmp_path / "a.xlsx")
    assert found.texts("site") == ["x", "x", ""] and found.numbers("lat").tolist() == [1.234, 1.234, 2]
