"""What reports say of a climate's age."""

import re

import pytest

import pestrisk
from pestrisk.climate.vintage import vintage
from pestrisk.results.older import upgraded_settings
from pestrisk.workflows.site.findings import findings

PEST = {"name": "Testia testi", "source": "A test", "degree_days": {"lower": 10, "per_generation": 400}}
SAID = r"Here it lies 1.2\s°C below the built-in one of 1991–2020"


@pytest.fixture(scope="module")
def older():
    return (pestrisk.open_climate(region=(0, 44, 20, 52))[["tmin", "tmax"]] - 1.2).assign_attrs(
        period="1961–1990"
    )


def test_a_run_on_an_older_climate_says_how_far_below_today_it_lies(older, tmp_path, caplog):
    pestrisk.run(species=PEST, climate=older, warming=[0], formats="zarr", out=tmp_path / "run")
    assert re.search(SAID, caplog.text)
    pestrisk.make_report(tmp_path / "run", formats="html", out=tmp_path / "report")
    assert len(re.findall(SAID, (tmp_path / "report" / "report.html").read_text("utf-8"))) == 1


def test_so_does_a_site(older):
    assert re.search(SAID, " ".join(findings(pestrisk.simulate_site(PEST, at=(10, 48), climate=older))))


@pytest.mark.parametrize("period", [None, "2041–2060", "2015–2024"])
def test_no_other_climate_is_called_older(period):
    assert not list(vintage(period, 1.0, is_warmed=False))


def test_a_run_toml_of_the_earlier_built_in_climate_says_that_it_has_changed(caplog):
    upgraded_settings({"provenance": {"filled_in": [], "sha256": {"pestrisk/climate/preview/tmin.tif": "0"}}})
    assert "It is now that of 1991–2020" in caplog.text
