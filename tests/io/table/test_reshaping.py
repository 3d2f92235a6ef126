import pytest

from pestrisk import InputError
from pestrisk.io.table import filled_down, is_total, mean_of, melted, with_sections, without_totals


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


def test_a_total_is_dropped_only_if_it_adds_up(opened):
    blocks = "site,n\nx,1\ny,2\nTotal,3\nz,4\nw,5\nTotal,9\nGrand total,12\nMean,3.0\n"
    assert without_totals(opened(blocks), ["site"], ["n"])["n"].tolist() == [1, 2, 4, 5]
    assert len(without_totals(opened("site,n\nAll,3\nx,1\ny,2"), ["site"], ["n"])) == 2
    assert len(without_totals(opened("site,n\nall,3\nall,1"), ["site"], ["n"])) == 2
    wrong = opened("site,n\nx,1\ny,2\nSomme,7")
    assert len(without_totals(wrong, ["site"], ["n"], strict=False)) == 3
    with pytest.raises(InputError, match="line 4: 'Somme' in 'site' does not add up"):
        without_totals(wrong, ["site"], ["n"])


@pytest.mark.parametrize(
    ("cells", "filled"), [("a..b.", "aaabb"), (".a.b.", ".a.b."), ("a.ab.", "a.ab."), ("ab.cd", "ab.cd")]
)
def test_labels_are_repeated_only_where_each_is_named_once(opened, cells, filled):
    text = "site,n\n" + "".join(f"{cell.strip('.')},1\n" for cell in cells)
    assert "".join(cell or "." for cell in filled_down(opened(text), ["site"])["site"]) == filled


def test_sections_and_columns_across(opened):
    table = with_sections(opened("May\ntemp,Egg,Larva\n15,12 ± 1,30\nJune\n20,8,-2\n"), "site")
    long = melted(table, table.roles["across"], "status", "days")
    assert long.frame("site", "status").to_numpy().tolist() == [
        [month, stage] for month in ("May", "June") for stage in ("Egg", "Larva")
    ]
    with pytest.raises(InputError, match=r"line 5: '-2' .* is below 0"):
        long["days"]
    assert long.keep([True, True, True, False])["days"].tolist() == [12, 30, 8]
