"""At a steady 20 °C the test's moth gains 10 degree-days a day, and needs 220 to become adult."""

import re

import numpy as np
import pandas as pd
import pytest
from degree_day_species import MOTH, STAGES, sites, species

from pestrisk import simulate_site
from pestrisk.models.phenology import maps
from pestrisk.workflows.site.findings import findings

PEST = species(cold={"threshold": 12, "limit": 500})


@pytest.fixture(autouse=True)
def dates_despite_steady_weather(monkeypatch):
    monkeypatch.setattr(
        maps, "_has_winter", lambda _, cells, warmings: np.ones((len(warmings), len(cells.places)))
    )


def told(pest=PEST, **settings):
    return " ".join(findings(simulate_site(pest, **settings))).replace("\xa0", " ")


def normals(*temperatures, **attrs):
    degrees = np.repeat(np.array(temperatures)[:, None], 12, axis=1)
    return {"climate": sites(degrees, degrees).assign_attrs(attrs), "spells": False}


@pytest.fixture
def station(tmp_path):
    def write(first, last, **by_year):
        dates = pd.date_range(first, last)
        degrees = [by_year.get(f"in_{year}", 20) for year in dates.year]
        pd.DataFrame({"date": dates, "tmin": degrees, "tmax": degrees}).to_csv(
            tmp_path / "Ås.csv", index=False
        )
        return {"weather": tmp_path / "Ås.csv", "latitude": 45, "warming": 0}

    return write


def test_one_point_names_its_place_period_grounds_dates_and_warming():
    text = told(at=(0, 45), warming=[0, 10], **normals(20, period="1970–2000"))
    assert text.startswith("At 45° N, 0° E, in the climate of 1970–2000, Testia testi can establish.")
    assert "rests on degree-days" in text and "first adults on 22 Jan." in text and "older than today" in text
    assert "Under +10 °C, the verdict stays the same." in text and "adults from 22 Jan to 11 Jan" in text


def test_what_stops_it_is_told_with_its_figure():
    text = told(at=(0, 45), warming=[0, 8], **normals(10, title="Mine"))
    assert "in the climate “Mine”, Testia testi cannot establish: winter cold stops it." in text
    assert "Cold stress is 730 °C·days a year, past the limit of 500." in text
    assert "does not reach the first adults" in text and "Traps" not in text
    assert "Under +8 °C, 45° N, 0° E becomes suitable." in text


def test_limits_alone_do_not_say_that_it_can_establish():
    text = told(species(None, cold={"threshold": 12, "limit": 500}), at=(0, 45), **normals(20))
    assert "stays within its limits of stress" in text and "can establish" not in text


def test_many_sites_are_counted_and_named(table):
    points = table("name,lon,lat\nHot,0,45\nWarm,0.1,45\nCold,0.2,45\nSea,9,9\n")
    text = told(at=points, warming=[0, 8], **normals(30, 20, 10))
    assert "can establish at 2 sites (Hot; Warm), of 3 judged." in text and "no verdict at Sea" in text
    assert "Winter cold stops it at Cold." in text and "from 11 Jan at Hot to 22 Jan at Warm" in text
    assert "Under +8 °C, Cold becomes suitable." in text


def test_a_series_names_its_whole_years_and_the_year_under_way(station):
    text = told(**station("2018-01-01", "2021-01-15", in_2019=30, in_2020=9))
    assert "At Ås, in the weather of 2018–2020," in text and "suitable in 2 of the 3 years" in text
    assert "from 11 Jan to 22 Jan in single years; 1 of the 3 years did not get so far" in text
    assert "In 2021, the model does not reach the first adults before the weather ends." in text


@pytest.mark.parametrize(
    ("first", "date"),
    [("2021-01-01", "puts the first adults on 22 Jan."), ("2021-02-01", "cannot be dated")],
)
def test_part_of_a_year_gets_no_verdict(station, first, date):
    text = told(**station(first, "2021-03-01"))
    assert "cannot be judged from the weather from 1 " in text and date in text


def test_a_forecast_is_marked_and_an_event_for_traps_is_told(station):
    stages = [*STAGES[:2], STAGES[2] | {"event": {"name": "time to set traps", "at": 10}}, STAGES[3]]
    settings = station("2021-01-01", "2021-01-15") | normals(15, period="1991–2020")
    text = told(species(MOTH | {"stages": stages}), at=(0, 45), **settings)
    assert "from 1 Jan 2021 to 15 Jan 2021, completed with the climate of 1991–2020" in text
    # 150 degree-days are measured, and the other 70 come at 5 to 10 a day.
    assert re.search(r"In 2021, the model puts the first adults on 2[3-8] Jan \(forecast; 80 %: 2", text)
    assert text.count("time to set traps") == 1 and "time to set traps on 13 Jan." in text


def test_a_species_of_demography_gets_the_adults_of_its_arrival():
    site = simulate_site("bemisia-tabaci", at=(0, 45), warming=0, **normals(25))
    text, first = " ".join(findings(site)), site.generations.first_adults[0]
    assert f"arrival on 1 Mar, the first new adults emerge on {first.day} Mar" in text
    assert f"allows {site.sites.generation_index[0]:.1f} generations" in text
