"""Degree-days at a site, and the forecast."""

import numpy as np
import pandas as pd
import pytest
import simulated
from degree_day_species import MOTH, sites, species

import pestrisk
from pestrisk import InputError, simulate_site
from pestrisk.io.toml import toml_text

PEST = species(cold={"threshold": 12, "limit": 500})
MILD = sites(np.full((1, 12), 15), 15)


@pytest.fixture
def weather(tmp_path):
    def write(first, last, temperature=20, step="D", **more):
        times = pd.date_range(first, last, freq=step)
        columns = {"tmin": temperature, "tmax": temperature} if step == "D" else {"temp": temperature}
        pd.DataFrame({"date": times, **columns, **more}).to_csv(tmp_path / "weather.csv", index=False)
        return tmp_path / "weather.csv"

    return write


def dates(site, event, column="earliest"):
    return site.events[site.events.event == event][column].dt.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize("latitude", [42, -34])
@pytest.mark.parametrize("spells", [True, False])
def test_a_point_has_the_maps_layers_and_its_days_add_up_to_them(latitude, spells):
    climate = pestrisk.open_climate(simulated.climate(rows=26, columns=4), trust_climate=True)
    moth = "epiphyas-postvittana"
    cell = pestrisk.risk(moth, climate, spells=spells).sel(x=10, y=latitude).compute()
    site = simulate_site(moth, at=(10, latitude), climate=climate, spells=spells)
    for name in site.years.columns[3:]:
        np.testing.assert_allclose(site.sites[name], cell[name], rtol=1e-4, atol=1e-3, err_msg=name)
    last = site.daily.groupby("scenario").last()
    np.testing.assert_allclose(
        last[["degree_days", "cold_stress"]], site.sites[["degree_days", "cold_stress"]], 1e-5
    )
    np.testing.assert_allclose(site.daily.filter(like="share_").sum(axis=1), 1)
    first = site.events.query("event == 'first adults'").earliest
    assert first.dt.day_of_year.tolist() == cell.first_adults.values.tolist()
    assert site.daily.date[0].month == (1 if latitude > 0 else 7)


def test_each_year_of_a_record_starts_afresh(weather):
    site = simulate_site(PEST, weather=weather("2019-01-01", "2021-01-25"), latitude=45, warming=0)
    assert dates(site, "first adults") == ["2019-01-22", "2020-01-22", "2021-01-22"]
    assert dates(site, "hatch")[-1].startswith("2020") and site.years.year.tolist() == [2019, 2020]
    assert site.daily.degree_days.iloc[-1] == 250 and not site.events.earliest_is_forecast.any()


def test_a_southern_record_is_followed_through_the_new_year(weather):
    warmth = np.where(pd.date_range("2018-01-01", "2019-06-30").year == 2018, 11, 12)
    site = simulate_site(PEST, weather=weather("2018-01-01", "2019-06-30", warmth), latitude=-35, warming=0)
    assert dates(site, "first adults") == ["2019-01-18"] and site.years.first_adults.tolist() == [18]


def test_a_mean_waits_for_the_last_cohort(weather):
    winter = {"stage": "larva", "needed": 120, "sd": 40, "between": [40, 200]}
    pest, file = species(MOTH | {"overwintering": winter}), weather("2021-01-01", "2021-01-24")
    so_far = simulate_site(pest, weather=file, latitude=45, warming=0).events.iloc[0]
    assert so_far.earliest == pd.Timestamp("2021-01-16") and pd.isna(so_far["mean"])
    ahead = simulate_site(pest, weather=file, at=(0, 45), climate=MILD, spells=False).events.iloc[0]
    assert (ahead.earliest_is_forecast, ahead.mean_is_forecast) == (False, True)


@pytest.mark.parametrize("step", ["D", "h"], ids=["extremes", "logger"])
def test_the_weather_so_far_goes_on_with_the_normals(weather, step):
    file = weather("2021-01-01", "2021-01-25 23:00", step=step)
    site = simulate_site(PEST, weather=file, at=(0, 45), climate=MILD, spells=False)
    # 250 degree-days are measured, and the hatch comes at 320. The normals give 5 a day, and the station 10.
    gain = site.daily.tmax.iloc[-1] - 10
    hatch = np.datetime64("2021-01-25") + int(np.ceil(70 / gain))
    assert 5 < gain < 10 and (dates(site, "first adults"), dates(site, "hatch")[0]) == (
        ["2021-01-22"],
        str(hatch),
    )
    assert site.events.earliest_is_forecast.tolist()[:3] == [False, False, True]
    assert site.daily.forecast.sum() == site.sites.forecast_days.item() == 340
    assert site.sites.degree_days.item() == pytest.approx(250 + 340 * gain)


def test_only_forecast_days_have_spells_and_a_series_is_made_normals(weather):
    series = sites(np.reshape([13, 17], (1, 2, 1)) + np.zeros(365), np.reshape([13, 17], (1, 2, 1)))
    file = weather("2021-01-01", "2021-01-25", 13, lon=0, lat=45)
    of_series, of_normals = (simulate_site(PEST, weather=file, climate=each).daily for each in (series, MILD))
    pd.testing.assert_frame_equal(of_series, of_normals)
    assert of_series.cold_stress[24] == 0 < of_series.cold_stress[25]


def test_a_record_that_misses_the_years_start_gets_no_dates_without_normals(weather, caplog):
    file = weather("2021-01-11", "2021-03-01")
    site = simulate_site(PEST, weather=file, latitude=45, warming=0)
    assert site.events.empty and site.daily.degree_days.isna().all() and "--climate fills" in caplog.text
    filled = simulate_site(PEST, weather=file, at=(0, 45), climate=MILD, spells=False)
    # Ten days at the station's usual gain, and the rest of 220 degree-days at 10 a day.
    day = 10 + np.ceil((220 - 10 * (filled.daily.tmax[0] - 10)) / 10)
    assert (
        dates(filled, "first adults") == [f"2021-01-{day:.0f}"] and filled.events.earliest_is_forecast.all()
    )


@pytest.mark.parametrize(
    ("pest", "last", "settings", "message"),
    [
        (PEST, "2021-02-01", {}, "too short to show its hemisphere"),
        (PEST, "2021-02-01", {"climate": MILD}, "needs its place"),
        ("aphalara-itadori", "2021-12-31", {}, "needs the weather's latitude"),
    ],
)
def test_what_cannot_be_guessed_is_asked_for(weather, pest, last, settings, message):
    with pytest.raises(InputError, match=message):
        simulate_site(pest, weather=weather("2021-01-01", last), **settings)


def test_the_command_marks_forecasts_and_keeps_names_as_text(command, weather, tmp_path):
    name = "=<b>$x^$/.."
    stages = [{"name": name, "needed": 900, "event": {"name": name}}, {"name": "adult", "needed": 50}]
    pest = species(MOTH | {"stages": stages, "overwintering": {"stage": name, "needed": 40}})
    (tmp_path / "pest.toml").write_text(toml_text(pest.model_dump(exclude_none=True)))
    flags = [
        "--species",
        tmp_path / "pest.toml",
        "--weather",
        weather("2021-01-01", "2021-02-01", 14),
        "--at=-6,37.4",
    ]
    command("site", *flags, "--out", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert ">10 Jan</td>" in page and " (forecast; 80 %: " in page and name not in page
    assert pd.read_csv(tmp_path / "out" / "events.csv").event.tolist()[1] == f"'{name}"
