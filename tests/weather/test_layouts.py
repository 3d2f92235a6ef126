"""The general rules: long and wide tables, stations, normals, summaries, and the flags for all the rest."""

import re

import numpy as np
import pandas as pd
import pytest
from weather_files import (
    DAYS,
    FIRST_DAY,
    HIGH,
    LOW,
    assert_days,
    assert_hours,
    daily,
    hourly,
    read,
    with_fifth_maximum,
)

from pestrisk import InputError
from pestrisk.climate.dates import MONTHS
from pestrisk.weather.points import points_at, points_of

COLD = np.array([5.7, 6.2, 7.6, 12, 15, 18, 19, 19.1, 16.9, 13.8, 10, 7.1])
WARM = np.array([15.6, 15.9, 18.3, 23.1, 27.8, 32, 33.4, 33, 30.5, 26.4, 21.1, 17.7])
POLISH = ["sty", "lut", "mar", "kwi", "maj", "cze", "lip", "sie", "wrz", "paź", "lis", "gru"]
GERMAN = ["Jan.", "Feb.", "März", "Apr.", "Mai", "Juni", "Juli", "Aug.", "Sept.", "Okt.", "Nov.", "Dez."]
PLAIN = daily("date,tmin,tmax", "{d:%F},{a},{b}")


def days_across(heading, lead, series):
    """A line for each month and series, in which absent days are -999."""
    lines = [heading]
    for month in (1, 2, 3):
        for name, values in series.items():
            known = dict(zip(DAYS[DAYS.month == month].day, values[DAYS.month == month], strict=True))
            lines.append(
                lead.format(month, name) + ",".join(str(known.get(day, -999)) for day in range(1, 32))
            )
    return "\n".join(lines)


def numbered(stem):
    return ",".join(stem.format(day) for day in range(1, 32))


def across(months, *rows, corner="Month"):
    return "\n".join(",".join(map(str, [label, *cells])) for label, cells in [(corner, months), *rows])


def down(header, months, row="{m},{a},{b}"):
    return "\n".join(
        [header, *(row.format(m=m, a=a, b=b) for m, a, b in zip(months, COLD, WARM, strict=True))]
    )


def months_across_days_down(values):
    table = pd.DataFrame({"Day": DAYS.day, "month": DAYS.month, "value": values})
    wide = table.pivot_table("value", "Day", "month").reindex(columns=range(1, 13))
    wide.loc[1, 12] = np.nan
    return wide.set_axis(MONTHS, axis=1).assign(Year=2023)[["Year", *MONTHS]].to_csv()


EXTREMES = {"TMIN": LOW, "TMAX": HIGH, "RAIN": 0 * LOW}


@pytest.mark.parametrize(
    "content",
    [
        daily("date,variable,value", "{d:%F},tmin,{a}", "{d:%F},tmax,{b}", "{d:%F},rain,trace"),
        daily("date,name,temp", "{d:%F},min,{a}", "{d:%F},max,{b}").replace("name", "kind"),
        daily("date,name,value", "{d:%F},tmin,{a}", "{d:%F},tmax,{b}"),
        daily("time,parameter,unit,value", "{d:%F} 06:00,Tmin,degF,{fa:.2f}", "{d:%F} 18:00,Tmax,°C,{b}"),
        daily(
            "station_id,parameter,date,value,quality",
            "44,temperature_air_min_0_05m,{d:%F},{ground},10",
            "44,temperature_air_min_2m,{d:%F},{a},10",
            "44,temperature_air_max_2m,{d:%F},{b},10",
        ),
        days_across("year,month,element," + numbered("{}"), "2023,{},{},", EXTREMES),
        days_across("site,year,month,variable," + numbered("D{:02}"), "A,2023,{},{},", EXTREMES),
        {
            "tmin.csv": days_across("year,month," + numbered("day{}"), "2023,{},", {"": LOW}),
            "b.csv": days_across("año,mes," + numbered("TMAX{}"), "2023,{},", {"": HIGH}),
        },
        {"tmin.csv": months_across_days_down(LOW), "tmax.csv": months_across_days_down(HIGH)},
        daily(
            "Date        Rain  Min temp  Max temp\n----------  ----  --------  --------",
            "{d:%F}      {a:10}{b:10}",
        ),
        daily("NAME          DATE      TMAX  TMIN", "LE PUY SUD    {d:%Y%m%d}{b:6}{a:6}"),
        daily("Fecha;Temp. mín. suelo;Temp. mínima;Temp. máxima;HR", "{d:%d/%m/%Y};{ground};{a};{b};85"),
        daily("Jahr;Monat;Tag;Tiefsttemperatur;Höchsttemperatur", "{d:%Y;%m;%d};{a};{b}"),
        daily("year,month,day,tmin,tmax", "{d:%Y,%b,%d},{a},{b}"),
        daily("Date,Soil,,Air temperature,\n,Max,Min,Max,Min", "{d:%F},{mean},{ground},{b},{a}"),
        daily("date,unit,tmin,tmax", "{d:%F},F,{a},{b}").replace(",F,", ",B,", 9),
        daily("id,date,tmin,tmax", "{n},{d:%F},{a},{b}"),
        daily("date,tmin,tmax", "{d:%Y%j},{a}°C,{b}*"),
    ],
)
def test_layouts(tmp_path, content):
    assert_days(*read(tmp_path, content))


def test_a_blank_in_fixed_widths_shifts_nothing(tmp_path):
    text = daily("date        tmin  tmax  rain", "{d:%F}{a:6}{b:6}   0.0")
    assert_days(*read(tmp_path, text.replace("  -1.2", " " * 6)))


@pytest.mark.parametrize(
    "heading",
    [
        *(
            "Soil temperature",
            "SUR_TEMP_DAILY_MIN",
            "Temperature (soil)",
            "Min grass temp",
            "Dew point temperature (°C)",
            "TGK",
        ),
        *("Wet bulb temp", "Indoor Temperature", "Temp In", "In Temp", "Bodentemperatur", "Temp 10 cm"),
        *("Temperatura do ponto de orvalho", "Température du sol", "Max (%)", "PTemp_C", "Time of max temp"),
        *("Rain", "Max rain (mm)", "Flow", "Min RH"),
    ],
)
def test_other_temperatures_are_never_the_airs(tmp_path, heading):
    text = hourly(f"date,{heading}", "{d},{t}")
    with pytest.raises(InputError, match="--columns"):
        read(tmp_path, text)
    assert_hours(*read(tmp_path, text, columns="temperature=2", units="C"))


@pytest.mark.parametrize(
    "content",
    [
        PLAIN + "Mean,4.8,13.8",
        PLAIN + "\nTotal,216,621\nSource: Met Service\n* estimated",
        PLAIN.replace("2023-02-01", "Mean,-1.8,7.2\n2023-02-01"),
        daily("station,date,tmin,tmax", "A,{d:%F},{a},{b}", footer="Average,,4.8,13.8"),
        daily("year,month,day,tmin,tmax", "{d:%Y,%m,%d},{a},{b}", footer="2023,3,Media,4.8,13.8"),
        daily("date tmin tmax", "{d:%F} {a} {b}", footer="Source: Met Service"),
    ],
)
def test_summaries_and_footnotes_are_no_data(tmp_path, content):
    assert_days(*read(tmp_path, content))


def test_a_total_under_undated_days_is_no_day(tmp_path):
    text = daily(",tmin,tmax", ",{a},{b}", footer="Mean,4.8,13.8")
    assert_days(*read(tmp_path, text, first_day=FIRST_DAY))


def test_stations_in_one_file(tmp_path, caplog):
    rows = "North Field,{d:%F},{a},{b}", "Gauge,{d:%F},,", "Half,{d:%F},{a},", "River,{d:%F},{ground},{b}"
    text = daily("station,date,tmin,tmax", *rows).replace("North Field,2023-03", "NORTH  field ,2023-03")
    north, river = read(tmp_path, text)
    assert_days(north)
    assert (north.name, river.name, river.tmin[0]) == ("North Field", "River", -7)
    assert "left out: Gauge" in caplog.text and "left out: 'Half'" in caplog.text


def test_stations_that_only_seem_one(tmp_path):
    cases = daily("station,date,tmin,tmax", "a,{d:%F},{a},{b}", "A,{d:%F},{ground},{b}")
    with pytest.raises(InputError, match="a name of its own"):
        read(tmp_path, cases)
    namesakes = daily("station id,name,date,tmin,tmax", "1,Pau,{d:%F},{a},{b}", "2,Pau,{d:%F},{ground},{b}")
    assert [each.name for each in read(tmp_path, namesakes)] == ["Pau (1)", "Pau (2)"]


@pytest.mark.parametrize("stated", ["Lon/Lat: 7.2, 45.1", "Latitude 45 30", "Lat 3 was a trial"])
def test_what_is_no_latitude(tmp_path, stated):
    assert np.isnan(read(tmp_path, f"{stated}\n" + PLAIN.replace(",", ";"))[0].latitude)


def test_a_title_above_bare_columns_is_no_header(tmp_path):
    assert_days(
        *read(
            tmp_path,
            daily("Lima temperature data", "{a:4} {b:4}"),
            columns="tmin=1,tmax=2",
            first_day=FIRST_DAY,
        )
    )


def test_a_column_for_each_station(tmp_path):
    files = {
        "tmin.csv": daily("date,Lima,Cusco", "{d:%F},{a},{ground}"),
        "tmax.csv": daily("date,Cusco,Lima", "{d:%F},{mean},{b}"),
    }
    lima, cusco = read(tmp_path, files)
    assert_days(lima)
    assert (cusco.name, cusco.tmin[0], cusco.tmax[0]) == ("Cusco", -7, 0)


def test_places_without_names_are_stations(tmp_path):
    text = daily("lat,lon,date,tmin,tmax", "45.1,7,{d:%F},{a},{b}", "46.1,7,{d:%F},{ground},{b}")
    first, second = read(tmp_path, text)
    assert_days(first)
    assert (second.name, second.latitude) == ("46.1, 7", 46.1)


def test_normals_in_any_language_can_be_named(tmp_path):
    text = across(MONTHS, ("ciepło", WARM), ("zimno", COLD), corner="co")
    with pytest.raises(InputError, match="'ciepło', 'zimno'"):
        read(tmp_path, text)
    np.testing.assert_allclose(
        [*read(tmp_path, text, columns="tmin=zimno,tmax=ciepło")[0].normals.values()], [COLD, WARM]
    )


def test_a_list_of_places_above_the_weather(tmp_path):
    header = "location_id,latitude,longitude,elevation\n0,37.4,-6.0,9\n1,-33.9,18.4,9\n\n"
    header += "location_id,time,tmax,tmin"
    first, second = read(tmp_path, daily(header, "1,{d:%F},{b},{a}", "0,{d:%F},{b},{ground}"))
    assert_days(first)
    assert (first.latitude, first.longitude, second.latitude, second.longitude) == (-33.9, 18.4, 37.4, -6)


@pytest.mark.parametrize(
    "stated", ["Latitude: 33.5 Degrees South", "Lat -33,5 Lon 18,4", "LATITUDE = 33°30'S"]
)
def test_a_latitude_above_the_table(tmp_path, stated):
    assert read(tmp_path, f"{stated}\n" + PLAIN.replace(",", ";"))[0].latitude == -33.5


@pytest.mark.parametrize(
    "content",
    [
        across(
            [*MONTHS, "Year"],
            ("Mean daily maximum (°C)", [*WARM, 24.6]),
            ("Mean daily minimum (°C)", [*COLD, 12.5]),
        ),
        across(
            MONTHS,
            ("Record high °C (°F)", WARM + 12),
            ("Mean maximum °C (°F)", WARM + 6),
            ("Mean daily maximum °C (°F)", [f"{each} ({each * 1.8 + 32:.1f})" for each in WARM]),
            ("Daily mean °C (°F)", WARM - 5),
            ("Mean daily minimum °C (°F)", [f"{each} ({each * 1.8 + 32:.1f})" for each in COLD]),
            ("Average precipitation mm (inches)", WARM * 2),
        ),
        across(GERMAN, ("Mittl. Tagesmax. (°C)", WARM), ("Mittl. Tagesmin. (°C)", COLD), corner=""),
        across(
            MONTHS,
            *(
                (name, [f"{each} °C ({each * 1.8 + 32:.1f}) °F" for each in row])
                for name, row in (("Max. Temperature", WARM), ("Min. Temperature", COLD))
            ),
            corner="",
        ),
        across([f"{month}月" for month in range(1, 13)], ("平均高温 ℃", WARM), ("平均低温 ℃", COLD)),
        across("JFMAMJJASOND", ("Average high", WARM), ("Average low", COLD)),
        across(range(1, 13), ("tmax", WARM), ("tmin", COLD)),
        across(np.roll(MONTHS, 6), ("tmax", np.roll(WARM, 6)), ("tmin", np.roll(COLD, 6))),
        across(
            [f"{name}_{month}" for name in ("tmin", "tmax") for month in range(1, 13)],
            ("A", [*COLD, *WARM]),
            corner="site",
        ),
        down("month,tmin,tmax", range(1, 13)),
        down("Monat,Minimum,Maximum", GERMAN) + "\nJahr,12.5,24.6",
        down("date,tmin,tmax", range(1, 13), "2020-{m:02},{a},{b}"),
    ],
)
def test_normals(tmp_path, content):
    (weather,) = read(tmp_path, content)
    np.testing.assert_allclose([*weather.normals.values()], [COLD, WARM])
    assert weather.repeats and weather.tmax[:31].mean() == pytest.approx(WARM[0])


def test_twelve_rows_are_months_only_if_the_user_says_so(tmp_path):
    text = down("Okres,tmin,tmax", POLISH)
    with pytest.raises(InputError, match="month=row"):
        read(tmp_path, text)
    np.testing.assert_allclose(read(tmp_path, text, columns="month=row")[0].normals["tmin"], COLD)


@pytest.mark.parametrize("heading", ["Date", "Period", ""])
def test_months_under_another_heading_must_be_named(tmp_path, heading):
    text = down(f"{heading},tmin,tmax", MONTHS)
    with pytest.raises(InputError, match="month=COLUMN"):
        read(tmp_path, text)
    np.testing.assert_allclose(read(tmp_path, text, columns="month=1")[0].normals["tmin"], COLD)


def test_years_of_monthly_means_are_averaged(tmp_path, caplog):
    lines = [
        f"   {year}{month:4}{WARM[month - 1] + shift:7.1f}{mark}{COLD[month - 1] + shift:7.1f}       3{end}"
        for year, shift, mark, end in ((2021, -1, " ", ""), (2022, 1, "*", "  Provisional"))
        for month in range(1, 13)
    ]
    header = "Heathrow\nLocation 507800E 176700N, Lat 51.479 Lon -0.449, 25m amsl\n"
    header += "   yyyy  mm   tmax    tmin      af\n              degC    degC    days\n"
    (weather,) = read(tmp_path, header + "\n".join(lines))
    np.testing.assert_allclose([*weather.normals.values()], [COLD, WARM])
    assert weather.latitude == 51.479 and "the means of its 24 months" in caplog.text


def test_days_without_a_year_repeat(tmp_path):
    days = pd.date_range("2020-01-01", "2020-12-31")
    table = pd.DataFrame({"month": days.month, "day": days.day, "tmin": days.month, "tmax": days.month + 9})
    (weather,) = read(tmp_path, table.to_csv(index=False))
    assert weather.repeats and weather.tmin[[58, 59]].tolist() == [2, 3]


def test_seasons_against_the_hemisphere(tmp_path):
    normals = down("month,tmin,tmax", MONTHS)
    with pytest.raises(InputError, match="other hemisphere"):
        read(tmp_path, normals, latitude=-37)
    for hints in ({"latitude": 37}, {"latitude": -12}, {"latitude": -37, "trust_climate": True}):
        assert read(tmp_path, normals, **hints)[0].latitude == hints["latitude"]


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        (daily("Year,Month,Date,Tmin,Tmax", "{d:%Y,%m,%d},{a},{b}"), {"columns": "day=Date"}),
        (daily("when,x,y,z", "{d:%F},{ground},{a},{b}"), {"columns": "tmin=y,tmax=4"}),
        (daily("date,tmin,tmax,better", "{d:%F},{ground},{b},{a}"), {"columns": {"tmin": "better"}}),
        (daily("", "7 {d:%Y %j} {b} {a}"), {"columns": "year=2,day_of_year=3,tmax=4,tmin=5"}),
        (daily("", "{d:%d %m %Y} {a} {b}"), {"columns": "day=1,month=2,year=3,tmin=4,tmax=5"}),
        (daily("date,k,v", "{d:%F},3,{a}", "{d:%F},2,{b}"), {"columns": "element=k,value=v,tmin=3,tmax=2"}),
        (daily("date,element,value", "{d:%F},TMI,{a}", "{d:%F},TMA,{b}"), {"columns": "tmin=TMI,tmax=TMA"}),
        (
            {"1.csv": daily("date,p", "{d:%F},{a}"), "2.csv": daily("date,q", "{d:%F},{b}")},
            {"columns": "tmin=p,tmax=q"},
        ),
        (daily("", "{d:%F} {a} {b}"), {"columns": "tmin=2,tmax=3"}),
        (daily("", "A7;{d:%F};TN;{a}", "A7;{d:%F};TX;{b}"), {"columns": "value=4"}),
        (daily("Date,Air max,min,Soil max,min", "{d:%F},{b},{a},{mean},{ground}"), {"columns": "tmin=3"}),
        (daily("name,date,tmin,tmax", "reader {n},{d:%F},{a},{b}"), {"columns": "station=none"}),
        (daily("date,tmin,tmax", "{d:%d%m%y},{a},{b}"), {"date_format": "%d%m%y"}),
        (
            "\n".join(f"{44946 + day},{LOW[day]},{HIGH[day]}" for day in range(45)),
            {"date_format": "serial", "columns": "date=1,tmin=2,tmax=3"},
        ),
        (
            daily("kun,tmin,tmax", "{d:%Y年%m月%d日},{a},{b}"),
            {"columns": "date=1", "date_format": "%Y年%m月%d日"},
        ),
        (daily("date,tmin,tmax", "{d:%d-%b},{a},{b}"), {"date_format": "%d-%b", "first_day": FIRST_DAY}),
    ],
)
def test_flags_lead_through(tmp_path, content, hints):
    assert_days(*read(tmp_path, content, **hints))


@pytest.mark.parametrize(
    ("content", "hints", "cause"),
    [
        (daily("date,x,y", "{d:%F},{a},{b}"), {}, "1 'date', 2 'x', 3 'y'.*--columns \"tmin=COLUMN"),
        (daily("date,element,value", "{d:%F},A1,{a}", "{d:%F},B2,{b}"), {}, "'A1', 'B2'.*tmin=CODE"),
        (hourly("time,Temp A,Temp B", "{d},{t},{other}"), {}, "2 'Temp A' and 3 'Temp B'.*temperature=2"),
        (daily("date,tmin,tmax", "{d:%d%m%y},{a},{b}"), {}, "line 2.*--date-format"),
        (daily("kun,tmin,tmax", "{d:%Y年%m月%d日},{a},{b}"), {}, "--date-format"),
        (PLAIN, {"date_format": "%d%Q"}, "line 2.*not a date of the form"),
        (daily("date,tmin,tmax", "{d:%F},{a} °C,{b}").replace("-4.0 °C", "25 °F"), {}, "several units"),
        (daily("date,tmin,x", "{d:%F},{a},{b}"), {}, "as tmax.*3 'x'.*tmax=COLUMN"),
        (daily("Date,Soil,,Rain\n,Max,Min,Total", "{d:%F},{b},{a},0"), {}, "as tmin and tmax"),
        (daily("", "USC00099902,{d:%F},TMAX,75", "USC00099902,{d:%F},TMIN,55"), {}, "--units C10, --units C"),
        (daily("element,value", "tmin,{a}", "tmax,{b}"), {}, "date=COLUMN"),
        (daily("Year,Month,Date,Tmin,Tmax", "{d:%Y,%m,%d},{a},{b}"), {}, "day=COLUMN"),
        (PLAIN, {"columns": "tmin=9"}, "no one column '9'"),
        (PLAIN, {"columns": "temperature=9"}, "no one column '9'"),
        (PLAIN, {"columns": "tmin=2,tmax=2"}, "two roles"),
        (daily("", "{d:%F},{n},{b}"), {}, "no header.*--columns"),
        (daily("", "{a} {b}"), {}, "no header.*--columns.*day=row"),
        (daily("tmin,tmax", "{a},{b}"), {}, "--first-day"),
        (
            {"tmin.csv": daily("date,rain", "{d:%F},{n}"), "tmax.csv": daily("date,value", "{d:%F},{b}")},
            {},
            "--columns",
        ),
        (daily("Date,Temp max,Temp min,RH max,min", "{d:%F},{b},{a},60,{n}"), {}, "could each be tmin"),
        (daily("Orchard,date,tmin,tmax", "A,{d:%F},{a},{b}", "B,{d:%F},{ground},{b}"), {}, "station=COLUMN"),
        ("year,month,day,tmin,tmax\n2020,4,105,3,9", {}, "line 2.*not a date"),
        (PLAIN + "Total,5,9", {}, "does not add up"),
        (PLAIN + "2023-13-45,3,9", {}, "line 47.*not a date"),
        (PLAIN + "9023-03-06,3,9", {}, "limit is 300 years"),
        (PLAIN + "2203-03-06,3,9", {}, "check the dates"),
        (down("month,tmin,tmax", MONTHS).replace("Jul,19.0", "Jul,"), {}, "for Jul"),
        (down("month,tmin (°C),tmax (°C)", MONTHS).replace("19.0,33.4", "-19,-3"), {}, "no climate has"),
        (down("month,temp", MONTHS, "{m},{a}"), {}, "need.* minim"),
        (daily("date,tmin,tmax,Rain (in)", "{d:%F},20,34,0"), {}, "--units F"),
        (daily("date,tmin,tmax", "{d:%F},20,37"), {"latitude": 44}, "--units F"),
    ],
)
def test_refusals_show_the_way(tmp_path, content, hints, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content, **hints)


def test_the_same_numbers_are_celsius_in_summer(tmp_path):
    assert read(tmp_path, daily("date,tmin,tmax", "{d:%F},20,37"), latitude=-34)[0].tmax[0] == 37


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("name,lon,lat\nMedia,-6.5,37.25\nTotal,,\nSource: our survey", None),
        ("Localidad;Latitud;Longitud\nMedia;37°15'N;6,5 W", None),
        ("name,lat,lon,E/W\nMedia,37.25,6.5,W", None),
        ("id,x,y\nMedia,-6.5,37.25", None),
        ("p,q,r\n37.25,-6.5,Media", "latitude=p,longitude=2,station=r"),
    ],
)
def test_tables_of_points(tmp_path, text, columns):
    (tmp_path / "points.csv").write_text(text, "utf-8")
    assert points_at(tmp_path / "points.csv", columns).to_dict("index") == {
        "Media": {"lon": -6.5, "lat": 37.25}
    }


@pytest.mark.parametrize("stray", ["99", "254"])
def test_one_stray_value_does_not_change_the_units(tmp_path, stray):
    text = with_fifth_maximum("date,tmin,tmax", "{d:%F},{a},{b}", stray)
    with pytest.raises(InputError, match=f"line 6.*in °C.*--nodata {stray}"):
        read(tmp_path, text)
    assert_days(*read(tmp_path, text, nodata=float(stray)))


@pytest.mark.parametrize(
    "stated",
    [": 33° 30' 00'' S", ": 33°30 S", " 33 30 S", ": S 33.5", ": 33.5 Sur", " (°S): 33.5"],
)
def test_southern_latitudes_above_the_table(tmp_path, stated):
    (weather,) = read(tmp_path, daily(f"Latitude{stated}\ndate;tmin;tmax", "{d:%F};{a};{b}"))
    assert weather.latitude == -33.5


def test_a_latitude_headed_south(tmp_path):
    assert read(tmp_path, daily("date,Lat (°S),tmin,tmax", "{d:%F},33.5,{a},{b}"))[0].latitude == -33.5


@pytest.mark.parametrize("heading", ["STID", "Località"])
def test_stations_under_other_headings(tmp_path, heading):
    rows = "Upper,{d:%F},{a},{b}", "Lower,{d:%F},{ground},{b}"
    upper, lower = read(tmp_path, daily(f"{heading},date,tmin,tmax", *rows))
    assert_days(upper)
    assert (upper.name, lower.name, lower.tmin[0]) == ("Upper", "Lower", -7)


def test_a_station_with_a_long_gap_is_left_out_while_others_remain(tmp_path, caplog):
    text = daily("station,date,tmin,tmax", "A,{d:%F},{a},{b}", "B,{d:%F},{ground},{b}")
    (weather,) = read(tmp_path, re.sub(r"B,2023-02-0.*\n", "", text))
    assert_days(weather)
    assert re.search("left out: 'B'.*2023-02-01 to 2023-02-09.*--max-gap 9", caplog.text)
    with pytest.raises(InputError, match="A: a forecast needs its place"):
        points_of([weather], pd.DataFrame({"lon": 1, "lat": 40}, ["B"]))
    with pytest.raises(InputError, match=r"station 'A'.*--max-gap 9"):
        read(tmp_path, re.sub(r".,2023-02-0.*\n", "", text))


def test_a_station_of_missing_codes_has_no_temperatures(tmp_path, caplog):
    assert_days(*read(tmp_path, daily("station,date,tmin,tmax", "A,{d:%F},{a},{b}", "B,{d:%F},-99,-99")))
    assert "without temperatures are left out: B" in caplog.text
    with pytest.raises(InputError, match="neither missing nor flagged"):
        read(tmp_path, daily("date,tmin (°C),tmax (°C)", "{d:%F},-99,-99"))
