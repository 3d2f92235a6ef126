"""A site is given no date that its weather cannot give."""

import numpy as np
import pandas as pd
import pytest

from pestrisk import simulate_site
from pestrisk.workflows.site.findings import findings


@pytest.fixture
def southern(tmp_path):
    """A station whose beetles become adult in January or February."""

    def simulate(last_year):
        dates = pd.date_range("2018-01-01", f"{last_year}-12-31")
        mean = 11 + 6 * np.cos(2 * np.pi * (dates.day_of_year - 20) / 365) + (dates.year - 2018)
        table = pd.DataFrame({"date": dates, "tmin": mean - 5, "tmax": mean + 5})
        table.to_csv(tmp_path / "station.csv", index=False, float_format="%.1f")
        return simulate_site("popillia-japonica", weather=tmp_path / "station.csv", latitude=-41, warming=0)

    return simulate


def test_a_southern_stations_last_season_counts_in_nothing(southern):
    site = southern(2020)
    whole, last = site.years.iloc[:2], site.years.iloc[2]
    assert whole.first_adults.between(1, 59).all() and last[["first_adults", "degree_days"]].isna().all()
    assert site.sites.degree_days.item() == pytest.approx(whole.degree_days.mean())
    assert site.sites.first_adults.item() == whole.first_adults.mean()
    assert site.sites.share_of_years_suitable.item() == 1 and "2 of the 2 years" in " ".join(findings(site))


def test_a_single_southern_year_has_a_verdict_and_no_date_past_its_end(southern):
    site = southern(2018)
    assert site.sites.establishment_status.item() == "suitable" and site.years.first_adults.isna().all()
    assert "does not reach the first adults before the weather ends" in " ".join(findings(site))


@pytest.mark.parametrize(
    ("species", "place", "said"),
    [("tuta-absoluta", "-6,37.4", "winter as an adult"), ("helicoverpa-armigera", "36.8,-1.3", "no winter")],
)
def test_adults_that_are_there_all_year_get_no_date(command, tmp_path, species, place, said):
    command("site", "--species", species, f"--at={place}", "--out", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert said in page and "puts the first adults" not in page and ">first adults</td>" not in page
