from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pestrisk import InputError, load_species
from pestrisk.climate import variables
from pestrisk.climate.dates import days_of_year, years_of
from pestrisk.climate.variables import Unit, Variable
from pestrisk.io.table import Role, load_form
from pestrisk.species.responses import mean_responses
from pestrisk.weather.hints import Hints
from pestrisk.weather.seasons import whole_years
from pestrisk.weather.stations import read_weather

DAYS = pd.date_range("2020-02-20", periods=20)
LOW = np.arange(20) * 0.5 + 5
HIGH = LOW + 10
TABLE = pd.DataFrame({"date": DAYS, "tmin": LOW, "tmax": HIGH})


@pytest.fixture
def read(tmp_path):
    def read(*contents, **hints):
        paths = [tmp_path / f"estación {number}.csv" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_text(content if isinstance(content, str) else content.to_csv(index=False), "utf-8")
        return read_weather(paths, Hints(**hints))

    return read


def lines(header, row):
    return "\n".join([header, *(row.format(d=d, a=a, b=b) for d, a, b in TABLE.to_numpy())])


def assert_is_the_table(weather):
    assert (weather.dates == DAYS.to_numpy()).all()
    np.testing.assert_allclose([weather.tmin, weather.tmax], [LOW, HIGH], atol=1e-4)


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE[::-1],
        pd.concat([TABLE, TABLE]),
        TABLE.assign(temp=0, min_soil_temp=1),
        lines("Day;Temp (max);Temp (min)", "{d:%d.%m.%Y};{b};{a}"),
        lines("YEAR,DOY,T2M_MAX,T2M_MIN", "{d:%Y},{d:%j},{b},{a}"),
        lines("Year,Month,Day,Minimum temperature (°C),Maximum temperature (°C)", "{d:%Y,%m,%d},{a},{b}"),
        pd.DataFrame({"date": DAYS, "Tmin (°F)": LOW * 1.8 + 32, "Tmax (°F)": HIGH * 1.8 + 32}),
        TABLE.assign(tmin=LOW * 1.8 + 32, tmax=HIGH * 1.8 + 32),
        TABLE.assign(tmin=LOW + 273.15, tmax=HIGH + 273.15),
    ],
)
def test_layouts_and_units(read, content):
    assert_is_the_table(*read(content))


def test_bare_columns_as_ilcym_has_them(read, caplog):
    text = lines("", "{a}\t{b}")
    assert_is_the_table(*read(text, columns="tmin=1,tmax=2", first_day=DAYS[0].date()))
    assert str(read(text, columns="tmin=1,tmax=2,day=row")[0].dates[0]) == "2001-01-01"
    assert "--first-day" in caplog.text


def test_workbook(tmp_path):
    TABLE.to_excel(tmp_path / "w.xlsx", index=False, startrow=2)
    assert_is_the_table(*read_weather([tmp_path / "w.xlsx"], Hints()))


def test_files_of_one_station_are_joined(read):
    assert_is_the_table(*read(TABLE[["date", "tmax"]], TABLE[["date", "tmin"]]))
    assert_is_the_table(*read(TABLE[8:], TABLE[:12]))


def test_stations(read):
    warmer = TABLE.assign(tmax=HIGH + 1)
    assert [each.name for each in read(TABLE, warmer)] == ["estación 0", "estación 1"]
    north, south = read(pd.concat([TABLE.assign(site="N", lat=50), warmer.assign(site="S", lat=-9)]))
    assert_is_the_table(north)
    assert (south.name, south.latitude, south.is_southern, south.tmax[0]) == ("S", -9, True, 16)


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_netcdf_stations(tmp_path, calendar):
    time = xr.date_range("2020-01-01", "2021-01-01", calendar=calendar, use_cftime=True, inclusive="left")
    kelvin = xr.DataArray(np.tile([280.15, 290.15], (len(time), 1)), {"time": time, "city": ["A", "É"]})
    dataset = xr.Dataset({"tasmin": kelvin, "tasmax": kelvin + 8}, {"lat": ("city", [10, -20])})
    dataset.to_netcdf(tmp_path / "w.nc")
    _, second = read_weather([tmp_path / "w.nc"], Hints())
    assert (second.name, second.latitude, len(second.dates)) == ("É", -20, 366)
    np.testing.assert_allclose(second.tmax, 25)


def test_short_gaps_are_filled_and_reported(read, caplog):
    gappy = TABLE.drop([3, 4, 5])
    gappy.loc[10, "tmax"] = -999
    assert_is_the_table(*read(gappy))
    assert "2020-02-23 to 2020-02-25, 2020-03-01" in caplog.text
    assert_is_the_table(*read(TABLE.drop(range(3, 9)), max_gap=6))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TABLE.drop(range(3, 7)), "2020-02-23 to 2020-02-26.*--max-gap 4"),
        (TABLE[["date", "tmin"]], "as tmax"),
        (TABLE.assign(tmin=HIGH, tmax=LOW), "minimum is above the maximum"),
        (pd.concat([TABLE, TABLE.assign(tmin=0)]), "different values.*2020-02-20"),
        (TABLE.assign(tmin=LOW + 30, tmax=HIGH + 26), "--units F"),
        ("date,tmin (°C),tmax (°C)\n2020-01-01,3,9\n2020-01-02,-888,9", "line 3.*--nodata -888"),
        ("date,tmin,tmax\n01/02/2020,3,9\n02/02/2020,4,9", "--date-order"),
        ("date,tmin,tmax\n2020-01-01,3,9\n,4,9", "line 3.*not a date"),
        ("year,mo,dy,tmin,tmax\n2021,2,28,3,9\n2021,2,29,4,9", "line 3.*not a date"),
        ("date,tmin,tmax\n1020-01-01,3,9\n2020-01-02,4,9", "300 years"),
        ("month,tmin,tmax\n1,3,9\n2,4,9", "no dates"),
        ("date,rain\n2020-01-01,3", "as tmin and tmax.*temperature"),
        ("1 2 3 4\n5 6 7 8", "no header"),
    ],
)
def test_refusals(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_long_gap_is_harmless_outside_the_days_followed(read, caplog):
    days = pd.date_range("2018-01-01", "2021-12-31")
    table = pd.DataFrame({"date": days, "tmin": 5, "tmax": 15})[(days.year != 2020) | (days.month != 6)]
    for followed in ({"start": "2018-03-01", "years": 2}, {"years": 1}, {"start": "2020-07-01"}):
        (weather,) = read(table, **followed)
        assert years_of(weather.dates[whole_years(weather)[:, 0]]).tolist() == [2018, 2019, 2021]
    assert "from 2020-06-01 to 2020-06-30" in caplog.text
    for followed in ({}, {"start": "2019-07-01", "years": 1}, {"years": 2}):
        with pytest.raises(InputError, match="--max-gap 30"):
            read(table, **followed)


def test_another_variable_is_one_entry_and_one_role(read, monkeypatch):
    toy = Variable("toy", "toy wetness", "toy", "1", {"1": Unit("shares")}, plausible=(0, 100))
    monkeypatch.setattr(variables, "VARIABLES", [*variables.VARIABLES, toy])
    form = load_form("weather")
    wider = replace(form, roles={**form.roles, "toy": Role("number", ["wetness"])})
    monkeypatch.setattr("pestrisk.weather.table.load_form", lambda _: wider)
    (weather,) = read(TABLE.assign(Wetness=80), also=["toy"])
    assert_is_the_table(weather)
    assert weather.warmed(2).values["toy"].tolist() == [80] * 20
    with pytest.raises(InputError, match=r"line 2.*not plausible in shares"):
        read(TABLE.assign(Wetness=180), also=["toy"])


def logger(minutes, days=8):
    times = pd.date_range("2021-06-01", periods=days * 1440 // minutes, freq=f"{minutes}min")
    times += pd.Timedelta(minutes=minutes / 2)
    # A greenhouse's spike, which no cosine between the extremes resembles.
    return pd.DataFrame({"time": times, "Temp, °C": np.where(times.hour // 2 == 6, 38.0, 18.0)})


@pytest.mark.parametrize("minutes", [1, 10, 60, 120])
def test_readings_are_used_as_measured(read, minutes):
    (weather,) = read(logger(minutes))
    species = load_species("bemisia-tabaci")
    expected = mean_responses(species, [38.0] + [18.0] * 11).development
    np.testing.assert_allclose(weather.mean_responses(species).development.T, np.tile(expected, (8, 1)))
    assert weather.hours()[0].tolist() == [18] * 12 + [38] * 2 + [18] * 10


def test_logger_gaps_keep_the_days_shape(read, caplog):
    whole = logger(60)
    (filled,) = read(whole.drop([5, *range(50, 90)]))
    np.testing.assert_allclose(filled.readings, read(whole)[0].readings)
    assert "2021-06-03 to 2021-06-04" in caplog.text
    with pytest.raises(InputError, match=r"2021-06-02 to 2021-06-05.*--max-gap 4"):
        read(whole.drop(range(30, 120)))


def test_a_change_of_interval_is_no_gap_and_weighs_no_more(read, caplog):
    (weather,) = read(pd.concat([logger(10)[: 144 * 4], logger(60)[24 * 4 :]]))
    np.testing.assert_allclose(weather.readings.mean(axis=1), 18 + 20 / 12)
    assert "gaps" not in caplog.text


def test_days_of_year_skip_29_february():
    dates = np.array(["2020-02-29", "2020-03-01", "2021-03-01", "1900-12-31", "1904-12-31"], "datetime64[D]")
    assert days_of_year(dates).tolist() == [58, 59, 59, 364, 364]


@pytest.mark.parametrize(
    ("pattern", "first", "last", "low", "latitude"),
    [
        ("weather/HOBO*", "2016-06-22", "2016-07-30", None, np.nan),
        ("weather/POWER*", "2008-01-01", "2024-12-31", 16.8, -38.9499),
        ("weather/T?_STAID*", "1901-01-01", "2015-10-31", -6.8, np.nan),
        ("climate/netcdf/daily*", "1990-01-01", "1993-12-31", None, 44.5),
    ],
)
def test_real_files_open_unedited(shared, pattern, first, last, low, latitude):
    weather = read_weather(sorted(shared.glob(pattern)), Hints())[0]
    assert weather.dates[[0, -1]].astype(str).tolist() == [first, last]
    assert weather.latitude == pytest.approx(latitude, nan_ok=True)
    assert low is None or weather.tmin[0] == pytest.approx(low)
    assert -30 < weather.tmin.min() < weather.tmax.max() < 45
