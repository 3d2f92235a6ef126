import io
import warnings

import numpy as np
import pytest
from fields import simulated_results
from PIL import Image

from pestrisk import print_map
from pestrisk.output.fonts import FAMILIES
from pestrisk.output.maps import Maps
from pestrisk.output.maps.text import Style
from pestrisk.output.plots import new_figure, save

pytestmark = pytest.mark.charts

RESULTS = simulated_results((0, 0, 20, 20), 5, warming=[0])
NAMES = "Βλαβερό вредитель 粉虱 حافرة सफेद मक्खी แมลง \U00050002"


def chart(title):
    figure, (axes,) = new_figure(row_height=1)
    axes.set_title(title)
    save(figure, buffer := io.BytesIO())
    return np.asarray(Image.open(buffer))


def test_names_in_any_script_are_drawn_without_a_warning(tmp_path, caplog):
    named = RESULTS.assign_attrs(species=NAMES)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert (chart(NAMES) != chart("")).any()
        assert Maps(named).keep("cohort_growth") != Maps(RESULTS).keep("cohort_growth")
        for name in ("a.pdf", "a.svg"):
            print_map(named, "cohort_growth", out=tmp_path / name, dpi=72)
    assert NAMES in (tmp_path / "a.svg").read_text("utf-8")
    assert all(record.levelname == "INFO" for record in caplog.records)


def test_a_letter_comes_from_the_next_family_that_has_it(monkeypatch):
    letter = "\N{CIRCLED LATIN CAPITAL LETTER A}"  # in STIX, which comes with matplotlib, and not in DejaVu
    boxed = chart(letter)
    monkeypatch.setattr("pestrisk.output.plots.FAMILIES", [*FAMILIES, "STIXGeneral"])
    if len(FAMILIES) > 1:
        pytest.skip("another of this machine's fonts may have the letter")
    assert (chart(letter) != boxed).any()


def test_arabic_is_upright_as_the_slanted_font_lacks_it():
    italic = Style(9, slant="italic")
    assert [italic.font(name).get_style() for name in ("حافرة", "Hübner")] == ["normal", "italic"]
