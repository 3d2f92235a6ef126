"""A run against a list of areas, and the findings of a species whose limits were learnt with a margin."""

import html
import re
from pathlib import Path

import pandas as pd
import pytest

import pestrisk

PEST = {
    "name": "Testia testi",
    "source": "A test",
    "degree_days": {"lower": 10, "per_generation": 400},
    "cold": {"threshold": 0, "limit": 60},
}
QUICK = {"region": "Portugal,Spain,Sweden,Finland", "warming": 0, "formats": "html,zarr"}


def findings(out):
    page = (out / "report.html").read_text("utf-8").replace("\N{NO-BREAK SPACE}", " ")
    return [html.unescape(each) for each in re.findall(r"<li>(.*?)</li>", page)]


def test_known_areas_without_suitable_land_open_the_findings(tmp_path):
    pestrisk.run(species=PEST, records="Portugal,Finland,Andalusia,Kenya,France", out=tmp_path / "a", **QUICK)
    areas = pd.read_csv(tmp_path / "a" / "records" / "areas.csv").set_index("place")
    assert areas.outcome.to_dict() == {
        "Portugal": "has suitable land",
        "Finland": "no suitable land",
        "Andalucía (ES)": "has suitable land",
        "Kenya": "outside the area assessed",
        "France": "outside the area assessed",
    }
    summary = pd.read_csv(tmp_path / "a" / "summary.csv").set_index("zone")
    assert areas.suitable_km2["Portugal"] == pytest.approx(summary.suitable_km2["Portugal"])
    first = findings(tmp_path / "a")[0]
    assert first.startswith("This map misses much") and "2 of the 3" in first and "none in Finland" in first

    # The run's own list holds in a later report, and where little is missed the verdict comes first.
    pestrisk.make_report(tmp_path / "a", region="Portugal,Spain", out=tmp_path / "b")
    told = findings(tmp_path / "b")
    assert told[0].startswith("In Portugal and Spain") and any("2 of the 2 listed" in each for each in told)


def test_finds_outside_the_range_open_them_too(tmp_path):
    (tmp_path / "finds.csv").write_text("lon,lat\n-8.5,38\n25,62\n26,63\n")
    (tmp_path / "run.toml").write_text('format = 1\nrecords = "finds.csv,Spain"\n')
    pestrisk.run(tmp_path / "run.toml", species=PEST, out=tmp_path / "out", **QUICK)
    first = findings(tmp_path / "out")[0]
    assert first.startswith("This map misses much") and "1 of the 3 usable records" in first


def test_the_findings_give_the_area_with_and_without_the_margin(tmp_path):
    file = Path(__file__).parents[2] / "formats" / "1" / "species-from-list.toml"
    pestrisk.run(species=file, out=tmp_path / "with", **QUICK)
    whole = pd.read_csv(tmp_path / "with" / "totals.csv").iloc[0]
    bare = PEST | {"cold": {"threshold": 0, "limit": 60}, "warmth": {"lower": 10, "needed": 2500}}
    pestrisk.run(species=bare | {"deciding_model": "warmth"}, out=tmp_path / "without", **QUICK)
    assert 0 < whole.suitable_without_margin_km2 < whole.suitable_km2
    assert (
        whole.suitable_without_margin_km2 == pd.read_csv(tmp_path / "without" / "totals.csv").suitable_km2[0]
    )
    assert whole.barely_suitable_km2 == pytest.approx(whole.suitable_km2 - whole.suitable_without_margin_km2)
    first = findings(tmp_path / "with")[0]
    assert "Without the margin" in first and "outer bound" in first
