import numpy as np
import pandas as pd
import pytest
import xarray as xr
from browser import assert_reads_well
from command_line import exit_status

from pestrisk import InputError, life_table, open_climate, risk, simulate_site
from pestrisk.models import MODELS, layers_of
from pestrisk.weather.seasons import whole_years
from pestrisk.workflows.site import simulation
from pestrisk.workflows.site.layers import Site, from_days

WHITEFLY, SEVILLE = "bemisia-tabaci", (-6.1, 37.4)
SEVEN = list(layers_of(model for model in MODELS if not model.seasonal))


def weather_file(path, first, last, mean=19, season=7, swing=5):
    dates = pd.date_range(first, last)
    means = mean - season * np.cos(2 * np.pi * (dates.day_of_year - 20) / 365)
    pd.DataFrame({"date": dates, "tmin": means - swing, "tmax": means + swing}).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def seville():
    return simulate_site(WHITEFLY, at=SEVILLE)


@pytest.mark.parametrize(("point", "daily"), [(SEVILLE, "spline"), ((-58.6, -34.6), "step")])
def test_layers_equal_the_maps(point, daily):
    x, y = point
    grid = risk(WHITEFLY, open_climate(region=(x - 1, y - 1, x + 1, y + 1)), daily=daily)
    cell = grid[SEVEN].sel(x=x, y=y, method="nearest").compute()
    sites = simulate_site(WHITEFLY, at=point, daily=daily).sites
    for name in SEVEN:
        np.testing.assert_allclose(sites[name], cell[name], rtol=1e-6, err_msg=name)


def test_years_of_a_projected_daily_climate_equal_the_maps():
    means = (
        19
        - 7 * np.cos(np.arange(365) / 58)[:, None, None]
        + np.random.default_rng(1).normal(0, 2, (2, 365, 2, 2))
    )
    coordinates = {"year": [2019, 2020], "day": range(365), "y": [1.8e6, 1.7e6], "x": [2.9e6, 3.0e6]}
    low = xr.DataArray(means.astype("float32") - 5, coordinates)
    climate = xr.Dataset({"tmin": low, "tmax": low + 10}).rio.write_crs(3035)
    cell = risk(WHITEFLY, climate, warming=0).isel(scenario=0, y=1, x=0).compute()
    results = simulate_site(WHITEFLY, at=(-6.1, 36.9), climate=climate, warming=0)
    for name in SEVEN:
        np.testing.assert_allclose(results.years[name], cell[f"{name}_by_year"], rtol=1e-6, err_msg=name)
        assert results.sites[name].item() == pytest.approx(cell[name].item(), rel=1e-6)
    assert len(results.daily) == 2 * 365 - 59


@pytest.mark.parametrize("species", [WHITEFLY, "epiphyas-postvittana"])
def test_many_points_go_through_the_kernels_together_and_each_is_as_alone(species, table, monkeypatch):
    points = {"Seville": SEVILLE, "sea": (-30, 10), "Lima": (-76.6, -12), "Oslo": (10.7, 60), "twin": SEVILLE}
    listed = table("name,lon,lat\n" + "".join(f"{name},{x},{y}\n" for name, (x, y) in points.items()))
    batches, tables_of = [], simulation.tables_of
    monkeypatch.setattr(
        simulation, "tables_of", lambda job, each: batches.append(each) or tables_of(job, each)
    )
    together = simulate_site(species, at=listed, warming=[0, 2])
    assert list(map(len, batches)) == [4, 1]
    assert together.sites.site.tolist() == np.repeat(list(points), 2).tolist()
    assert together.sites.years.tolist() == [1, 1, 0, 0, 1, 1, 1, 1, 1, 1]
    for name in ("Lima", "Oslo", "twin"):
        alone = simulate_site(species, at=points[name], warming=[0, 2])
        for part in ("sites", "years", "daily"):
            rows = getattr(together, part).query("site == @name").reset_index(drop=True)
            pd.testing.assert_frame_equal(
                rows.iloc[:, 1:], getattr(alone, part).iloc[:, 1:], check_exact=True, check_dtype=False
            )


def test_daily_numbers_agree_with_the_layers(seville):
    for site, (_, days) in zip(seville.sites.itertuples(), seville.daily.groupby("scenario"), strict=True):
        alive = days[["cohort_egg", "cohort_nymph", "cohort_puparium", "cohort_females"]].iloc[-1].sum()
        assert np.log10(alive / 100) == pytest.approx(site.cohort_growth, abs=0.005)
        assert (days.r0 > 1).mean() == pytest.approx(site.establishment_index)
        assert (1 / days.generation_time).sum() == pytest.approx(site.generation_index, abs=0.002)
        active = days.pbdm_adults[days.pbdm_adults > 1]
        # The layers count every hour, and the table has the day's end.
        assert active.mean() == pytest.approx(site.population_pressure, rel=0.03)
        assert len(active) * 12 / 365 == pytest.approx(site.active_months, abs=0.15)


def test_the_loggers_route_to_the_layers_agrees_with_the_maps(seville):
    (weather,) = seville.weather
    for name, values in from_days(seville.job, Site(0, weather, whole_years(weather))).items():
        assert values.ravel() == pytest.approx(seville.sites[name].to_numpy(), rel=0.003, abs=0.01), name


def test_a_loggers_year_from_july(tmp_path):
    times = pd.date_range("2019-07-01 01:00", "2020-07-10", freq="2h")
    pd.DataFrame({"time": times, "temp": 25.0}).to_csv(tmp_path / "logger.csv", index=False)
    site = simulate_site(WHITEFLY, weather=tmp_path / "logger.csv", warming=0).sites.iloc[0]
    assert site.generation_index == pytest.approx(365 / 43.63, abs=0.002)
    assert site.activity_index == pytest.approx(365 * np.log10(209.04) / 43.63, abs=0.003)


def test_generations_add_up_to_the_population(seville):
    limited = simulate_site(WHITEFLY, at=SEVILLE, generations=30).daily.filter(regex="^cohort")
    np.testing.assert_allclose(limited, seville.daily[limited.columns], rtol=0.002, atol=0.002)


def test_generations_at_a_constant_temperature(tmp_path):
    path = weather_file(tmp_path / "w.csv", "2020-01-01", "2021-06-30", 25, 0, 0)
    results = simulate_site(WHITEFLY, weather=path, warming=0, start="2020-02-10", generations=2)
    table, (first, second) = (
        life_table(WHITEFLY, 25, method="lotka").iloc[0],
        results.generations.itertuples(),
    )
    assert first.females == pytest.approx(100 * 0.66 * table.immature_survival, rel=1e-3)
    assert second.females / first.females == pytest.approx(table.r0, rel=1e-3)
    assert first.days_to_first < table.egg_time + table.nymph_time + table.puparium_time < first.days_to_peak
    days = results.daily.set_index("date").cohort_females
    assert days[: first.first_adults].iloc[-2] < 1 <= days[first.first_adults]
    assert second.peak_adults == days.idxmax()
    assert days.iloc[-1] < 1e-3


def test_start_stage_number_and_years():
    daily = simulate_site(
        WHITEFLY, at=SEVILLE, warming=0, start="07-15", stage="Adult", number=10, years=4
    ).daily
    assert daily.date.iloc[[0, -1]].astype(str).tolist() == ["2001-07-15", "2005-07-14"]
    first = daily.iloc[0]
    assert 9 < first.pbdm_adults < 10 and 9.9 < first.cohort_females < 10 and first.cohort_egg > 10
    total = daily.filter(regex="^cohort").iloc[-1]
    assert total.cohort_growth > 28
    assert np.log10(total.drop("cohort_growth").sum() / 10) == pytest.approx(total.cohort_growth)


def test_a_southern_record_starts_in_september(tmp_path, caplog):
    path = weather_file(tmp_path / "w.csv", "2019-01-01", "2021-03-01", season=-7)
    results = simulate_site(WHITEFLY, weather=path, warming=0, years=1)
    assert results.daily.date.iloc[[0, -1]].astype(str).tolist() == ["2019-09-01", "2020-08-31"]
    assert results.years.year.tolist() == [2019, 2020]
    assert "in the south" in caplog.text and "whole years, of which it has 2" in caplog.text


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "either --at"),
        ({"at": (-30, 30)}, "no data at 30° N, 30° W"),
        ({"at": "37;-6"}, "LON,LAT"),
        ({"at": (37, -106)}, "longitude, then latitude"),
        ({"at": SEVILLE, "stage": "nimph"}, "Did you mean 'nymph'"),
        ({"at": SEVILLE, "start": "15/07"}, "MM-DD"),
        ({"at": SEVILLE, "years": 0}, "years"),
        ({"at": SEVILLE, "latitude": 3}, "--latitude goes with --weather"),
        ({"at": SEVILLE, "warming": 99}, "warming"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(InputError, match=cause):
        simulate_site(WHITEFLY, **settings)


def command(*arguments):
    return exit_status("site", *arguments)


def test_a_table_of_points_gives_a_row_for_each(tmp_path):
    points, out = tmp_path / "points.csv", tmp_path / "résultats 1"
    points.write_text("name,lat,lon\n=../<b>$x^$,-12.1,-75.2\nsea,30,-30\n")
    assert command("--at", points, "--species", "symmetrischema-tangolias", "--warming", 0, "--out", out) == 0
    sites = pd.read_csv(out / "sites.csv")
    assert sites.site.tolist() == ["'=../<b>$x^$", "sea"]
    assert sites.generation_index.notna().tolist() == [True, False]
    assert "<b>$" not in (out / "report.html").read_text("utf-8")
    assert len(list((out / "plots").iterdir())) == 1
    assert_reads_well(out / "report.html")


def test_command_joins_weather_files(tmp_path):
    files = [
        weather_file(tmp_path / f"{year}.csv", f"{year}-01-01", f"{year}-12-31", -5) for year in (2019, 2020)
    ]
    assert command("--weather", *files, "--latitude", 70, "--warming", 0, "--out", tmp_path / "out") == 0
    assert len(pd.read_csv(tmp_path / "out/daily.csv")) == 731 - 59
    assert pd.read_csv(tmp_path / "out/generations.csv").empty
    assert set(pd.read_csv(tmp_path / "out/sites.csv").establishment_status) == {"unsuitable"}
    assert command("--weather", *files, "--start", "2018-01-01", "--out", tmp_path / "other") == 2
    assert not (tmp_path / "other").exists()


def test_a_stations_normals_give_what_a_cell_with_them_gives(tmp_path):
    cell = simulate_site("epiphyas-postvittana", at=SEVILLE, warming=0)
    (weather,) = cell.weather
    table = pd.DataFrame({"month": range(1, 13), **weather.normals})
    table.to_csv(tmp_path / "normals.csv", index=False)
    station = simulate_site(
        "epiphyas-postvittana",
        weather=tmp_path / "normals.csv",
        latitude=weather.latitude,
        warming=0,
        daily="spline",
    )
    pd.testing.assert_frame_equal(station.years.drop(columns="site"), cell.years.drop(columns="site"))


def test_the_command_takes_columns_and_a_date_format(tmp_path):
    (tmp_path / "w.csv").write_text("a;b;c\n300523;21;9\n310523;22;10\n010623;23;11\n")
    flags = ["--columns", "date=a,tmin=c,tmax=2", "--date-format", "%d%m%y", "--warming", "0"]
    assert exit_status("site", "--weather", tmp_path / "w.csv", *flags, "--out", tmp_path / "out") == 0
    days = pd.read_csv(tmp_path / "out/daily.csv")
    assert days[["date", "tmin", "tmax"]].iloc[-1].tolist() == ["2023-06-01", 11, 23]


def test_absurd_sizes_are_refused(tmp_path):
    with pytest.raises(InputError, match="5,000 values, and the limit is 100"):
        simulate_site(WHITEFLY, at=SEVILLE, warming=np.linspace(0, 5, 5000).tolist())
    pd.DataFrame({"lon": np.linspace(0, 9, 5000), "lat": 47}).to_csv(tmp_path / "at.csv", index=False)
    with pytest.raises(InputError, match="limit is 200,000"):
        simulate_site(WHITEFLY, at=tmp_path / "at.csv", warming=np.linspace(0, 5, 51).tolist())
