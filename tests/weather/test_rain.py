"""Stations' rain. All files are simulated, but for those of the last tests."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from weather_files import DAYS, HIGH, HOURS, LOW, assert_days, assert_hours, daily, hourly, read

from pestrisk import InputError
from pestrisk.climate.dates import MONTHS
from pestrisk.climate.time_steps import MONTH_DAYS
from pestrisk.weather.hints import Hints
from pestrisk.weather.stations import read_weather

# Whole tenths of a mm, and whole hundredths of an inch.
WET = np.resize([0, 12.7, 0, 0, 25.4, 0, 38.1], 45)
SHOWERS = np.resize([0, 0.2, 1.4, 0, 0, 0.6, 0], 72)
TOTALS = np.array([80, 62.5, 55, 41, 30, 9, 0, 4, 28, 66, 91, 102])


def with_amounts(text, amounts, dry=None):
    """<mm>, <tenths> and <in> take the amounts in turn, or `dry` in the place of 0."""
    for mark, factor in (("<mm>", 1), ("<tenths>", 10), ("<in>", 1 / 25.4)):
        for amount in amounts:
            text = text.replace(mark, dry if dry is not None and not amount else f"{amount * factor:g}", 1)
    return text


def wet(header, *rows, dry=None, amounts=WET, **more):
    return with_amounts(daily(header, *rows, **more), amounts, dry)


def plain(heading, cell="<mm>", **more):
    return wet(f"date;tmin;tmax;{heading}", "{d:%F};{a};{b};" + cell, **more)


def with_second_day(cell):
    return plain("rain (mm)").replace(";12.7", f";{cell}", 1)


def read_rain(folder, content, **hints):
    return read(folder, content, also=["prec"], **hints)


def ecad(element, meaning, cell):
    return wet(
        f"17-21 {element}   : {meaning}\n\nThis is the blended series of station LAND, TOWN (STAID: 9).\n\n"
        f" SOUID,    DATE,   {element}, Q_{element}",
        "100520,{d:%Y%m%d}," + cell + ",    0",
    )


def bureau(headings, cell):
    return wet(
        f"Product code,Bureau of Meteorology station number,Year,Month,Day,{headings},Quality",
        "IDCJAC0009,099901,{d:%Y,%m,%d}," + cell + ",1,Y",
    )


def ghcn_line(element, values, month):
    known = {
        day.day: f"{round(each * 10):5}  7"
        for day, each in zip(DAYS, values, strict=True)
        if day.month == month
    }
    return f"USC000999032023{month:02}{element}" + "".join(known.get(day, "-9999   ") for day in range(1, 32))


TEMPERATURES = daily("date,tmin,tmax", "{d:%F},{a},{b}")
FAHRENHEIT = daily("date,tmin (°F),tmax (°F)", "{d:%F},{fa:.2f},{fb:.2f}")
GAUGE = wet("date,rain", "{d:%F},<mm>")
ORDERED = "STATION,DATE,PRCP,PRCP_ATTRIBUTES,SNOW,TMAX,TMAX_ATTRIBUTES,TMIN"
BUREAU = {
    "low.csv": bureau("Minimum temperature (Degree C),Days of accumulation of minimum temperature", "{a}"),
    "high.csv": bureau("Maximum temperature (Degree C),Days of accumulation of maximum temperature", "{b}"),
    "wet.csv": bureau("Rainfall amount (millimetres),Period over which rainfall was measured (days)", "<mm>"),
}
DAILY = {
    "GHCN by months": "\n".join(
        ghcn_line(*each, month)
        for month in (1, 2, 3)
        for each in {"TMAX": HIGH, "TMIN": LOW, "PRCP": WET, "SNOW": WET * 9}.items()
    ).replace("    0  7", "    0T 7"),
    "GHCN by rows": wet(
        "", *(f"USC00099902,{{d:%Y%m%d}},{each},,,7," for each in ("TMAX,{B}", "TMIN,{A}", "PRCP,<tenths>"))
    ),
    "GHCN in tenths": wet(ORDERED, 'US1,{d:%F},<tenths>,",,7",3,{B},",,7",{A}'),
    "GHCN in mm": wet(ORDERED, 'US1,{d:%F},<mm>,"T,,7",3,{b},",,7",{a}'),
    "ECA&D": {
        "RR.txt": ecad("RR", "precipitation amount in 0.1 mm", "<tenths>"),
        "TN.txt": ecad("TN", "minimum temperature in 0.1 &#176;C", "{A}"),
        "TX.txt": ecad("TX", "maximum temperature in 0.1 &#176;C", "{B}"),
    },
    "POWER": wet(
        "-BEGIN HEADER-\nPRECTOTCORR     MERRA-2 Precipitation Corrected (mm/day)\n-END HEADER-\n"
        "YEAR,MO,DY,T2M_MAX,T2M_MIN,PRECTOTCORR",
        "{d:%Y,%m,%d},{b},{a},<mm>",
    ),
    "KNMI": wet(
        "# RH       = Etmaalsom van de neerslag (in 0.1 mm) (-1 voor <0.05 mm)\n"
        "# STN,YYYYMMDD,   TN,   TX,   DR,   RH,  RHX",
        "  260,{d:%Y%m%d},{A:5},{B:5},  7,<tenths>,  3",
        dry="-1",
    ),
    "DWD": wet("STATIONS_ID;MESS_DATUM; RSK;RSKF;SHK_TAG; TXK; TNK", "9;{d:%Y%m%d};<mm>;6;2;{b};{a}"),
    "GSOD": wet(
        "STATION,DATE,MAX,MAX_ATTRIBUTES,MIN,PRCP,PRCP_ATTRIBUTES,SNDP,FRSHTT",
        "03005099999,{d:%F},{fb:.2f},*,{fa:.2f},<in>,G,999.9,010000",
    ),
    "Open-Meteo": wet(
        "latitude,longitude,elevation\n-37.4,145.1,14.0\n\ntime,temperature_2m_max (°C),"
        "temperature_2m_min (°C),rain_sum (inch),precipitation_sum (inch),precipitation_hours (h)",
        "{d:%F},{b},{a},0,<in>,3",
    ),
    "Meteostat": wet("", "{d:%F},{mean},{a},{b},<mm>,20,84,9.8,,1011.3,"),
    "Météo-France": wet("NUM_POSTE;AAAAMMJJ;RR;QRR;TN;QTN;TX;QTX;DRR", "21;{d:%Y%m%d};<mm>;1;{a};1;{b};9;5"),
    "AEMET": wet("fecha;indicativo;prec;tmin;tmax", "{d:%F};5783;<mm>;{a};{b}", dry="Ip").replace(".", ","),
    "Environment Canada": wet(
        "Date/Time,Max Temp (°C),Max Temp Flag,Min Temp (°C),Total Rain (mm),Total Rain Flag,"
        "Total Snow (cm),Total Precip (mm),Total Precip Flag",
        "{d:%F},{b},,{a},0,,1,<mm>,T",
    ),
    "Bureau of Meteorology": BUREAU,
    "SILO": wet(
        '"17701231" 365 -99.9 999 -99.9\nDate  Day  T.Max Smx T.Min Smn Rain Srn Evap\n'
        "(yyyymmdd) () (oC) () (oC) () (mm) () (mm)",
        "{d:%Y%m%d %j} {b} 25 {a} 25 <mm> 25 4.1",
    ),
    "DSSAT": wet("@ INSI LAT LONG\n EXFA 30.4 -83.1\n@DATE TMAX TMIN RAIN", "{d:%y%j} {b} {a} <mm>"),
    "LARS-WG": {
        "site.st": "[WEATHER FILES]\nsite.sr\n[FORMAT]\nYEAR JDAY MIN MAX RAIN RAD\n",
        "site.sr": wet("", "{d:%Y\t%j}\t{a}\t{b}\t<mm>\t9"),
    },
    "CABO": wet("   5.67  51.97     7.  -0.18 -0.55", "   1 {d:%Y %j}  2200. {a} {b}  0.730  3.6  <mm>"),
    "CLIGEN": wet(
        "Station: FARM CLIGEN VER. 5.32300\nLatitude Longitude Elevation\n39.73 -86.27 240",
        "{d:%d %m %Y} <mm> 1.50 0.10 2.00 {b} {a} 126. 4.1 286. -6.1",
    ),
    "long": wet("date,variable,value", "{d:%F},tmin,{a}", "{d:%F},tmax,{b}", "{d:%F},rain,<mm>", dry="tr"),
    "long with units": wet(
        "date,variable,value,unit", "{d:%F},tmin,{a},C", "{d:%F},tmax,{b},C", "{d:%F},rain,<in>,in"
    ),
    "two rows of headings": wet(",Temperature,,Rain (in),\nDate,Max,Min,Total,Max", "{d:%F},{b},{a},<in>,9"),
    "units in cells": plain("Rain", "<in> in"),
    "units above": "Rain is in inches\n\n" + plain("Rain", "<in>"),
    "a trace": plain("Rain", dry="T"),
    "a total": plain("Rain", footer=f"Total;;;{WET.sum():.1f}"),
    "a file of its own": {"gauge.csv": GAUGE, "air.csv": TEMPERATURES},
    "a file's name": {"air.csv": TEMPERATURES, "rain.csv": wet("date,value", "{d:%F},<mm>")},
    "files that overlap": {"a.csv": plain("rain"), "b.csv": plain("rain")},
}


@pytest.mark.parametrize("name", DAILY)
def test_daily_files(tmp_path, name):
    (weather,) = read_rain(tmp_path, DAILY[name])
    assert_days(weather)
    np.testing.assert_allclose(weather.values["prec"], WET)
    for unread in (read(tmp_path, DAILY[name]), read_rain(tmp_path, DAILY[name], columns="prec=none")):
        assert_days(*unread)
        assert list(unread[0].values) == ["tmin", "tmax"]


def test_ghcn_ordered_in_fahrenheit_has_inches(tmp_path):
    text = wet(ORDERED, 'US1,{d:%F},<in>,",,7",3,{fb:.2f},",,7",{fa:.2f}')
    np.testing.assert_allclose(read_rain(tmp_path, text, units="F")[0].values["prec"], WET)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(
            (each, "<in>")
            for each in (
                "Precip (in)",
                "rain_in",
                "PrecipitationIn",
                "Rainfall, inches",
                "Rain, in (LGR S/N: 1)",
            )
        ),
        *((each, "<tenths>") for each in ("RR (0.1 mm)", "prcp (tenths of mm)", "Rain [1/10 mm]")),
        *(
            (each, "<mm>")
            for each in (
                *(
                    "Daily rainfall",
                    "rain_mm",
                    "Rain_mm_Tot",
                    "prcp (mm/day)",
                    "Precipitación (l/m²)",
                    "Lluvia",
                ),
                *("Précipitations", "Pluie (mm)", "Chuva", "Pioggia", "Niederschlag in mm", "Neerslag"),
                *("Niederschlagshöhe", "Nederbördsmängd", "Suma opadów", "Sademäärä (mm)", "Yağış", "Srážky"),
                *("Осадки, мм", "降水量の合計(mm)", "일강수량(mm)", "Curah hujan", "rre150d0"),
            )
        ),
    ],
)
def test_headings(tmp_path, heading, cell):
    (weather,) = read_rain(tmp_path, plain(heading, cell), units="C")
    np.testing.assert_allclose(weather.values["prec"], WET)


@pytest.mark.parametrize(
    "heading",
    [
        *("Rain rate", "Rain (mm/h)", "Rain intensity", "Cumulative rain", "Precip. Accum.", "Rain (YTD)"),
        *("Rain days", "Rain (days)", "Días de lluvia", "Regentage", "precipitation_probability_max"),
        *("Snow depth", "Max rain (mm)", "Rain flag", "RH", "Evaporation (mm)", "precipitation_hours"),
    ],
)
def test_other_columns_are_rain_only_if_named(tmp_path, heading):
    assert "prec" not in read_rain(tmp_path, plain(heading))[0].values
    (weather,) = read_rain(tmp_path, plain(heading), columns="prec=4", rain_units="mm")
    np.testing.assert_allclose(weather.values["prec"], WET)


@pytest.mark.parametrize("content", [TEMPERATURES, plain("rain", ""), plain("rain", "-999")])
def test_no_rain_is_no_error(tmp_path, content):
    assert list(read_rain(tmp_path, content)[0].values) == ["tmin", "tmax"]


def test_zeros_are_data(tmp_path, caplog):
    assert read_rain(tmp_path, plain("rain", "0"))[0].values["prec"].tolist() == [0] * 45
    assert "without a value" not in caplog.text


def test_given_units_come_first(tmp_path):
    (weather,) = read_rain(tmp_path, plain("rain (mm)", "<in>"), rain_units="inches")
    np.testing.assert_allclose(weather.values["prec"], WET)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (plain("rain (cm)"), "known unit.*--rain-units"),
        (plain("Precip %"), "known unit.*--rain-units"),
        (plain("rain (tips)"), "known unit.*--rain-units"),
        (plain("rain (0.01 in)"), "known unit.*--rain-units"),
        (plain("rain", "<mm> mm").replace("12.7 mm", "0.5 in"), "one known unit"),
        (plain("rain;wind (mph)", "<mm>;3").replace("tmin", "tmin (°C)"), "doubt.*--rain-units"),
        (wet("date,tmin,tmax,rain", "{d:%F},{A},{B},<tenths>"), "doubt.*--rain-units"),
        (wet("date,tmin (°F),tmax,rain", "{d:%F},{fa:.2f},{fb:.2f},<in>"), "doubt.*--rain-units"),
        ({"air.csv": FAHRENHEIT, "gauge.csv": GAUGE}, "doubt.*--rain-units"),
        (DAILY["GHCN by rows"].replace("PRCP,127", "PRCP,12.7"), "doubt.*--rain-units"),
        (with_second_day("-1"), "line 3.*negative.*--nodata"),
        (with_second_day("9999"), "line 3.*too much"),
        (with_second_day("wet"), "line 3.*not a number"),
        (plain("rain") + ";;;4", "line 47.*without a date"),
        (plain("rain;rain", "<mm>;{n}"), "could each be prec"),
        (plain("rain", amounts=np.where(DAYS.month == 2, -999, WET)), "no value of it for Feb"),
        (plain("rain", dry=""), "0 if dry"),
        (plain("rain", amounts=np.where(np.arange(45) % 7, -999, WET)), "now and then"),
        (plain("rain", amounts=WET.cumsum()), "running total"),
        ({"a.csv": plain("rain"), "b.csv": with_second_day("3")}, "different rain for 2023-01-21"),
    ],
)
def test_faulty_rain_stops_only_a_run_that_needs_it(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"{cause}.*--columns prec=none"):
        read_rain(tmp_path, content)
    assert_days(*read(tmp_path, content))
    assert_days(*read_rain(tmp_path, content, columns="prec=none"))


def test_a_named_column_must_exist(tmp_path):
    with pytest.raises(InputError, match="no one column 'gauge'"):
        read_rain(tmp_path, plain("rain"), columns="prec=gauge")


def test_rain_alone_is_no_weather(tmp_path):
    with pytest.raises(InputError, match="as tmin and tmax"):
        read_rain(tmp_path, {"a.csv": GAUGE, "b.csv": GAUGE})


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        (with_second_day(""), {}),
        (with_second_day("-99"), {}),
        (with_second_day("888"), {"nodata": 888}),
        (DAILY["GSOD"].replace(",0.5,G", ",99.99, ", 1), {}),
        (DAILY["Météo-France"].replace("12.7;1", "99;2", 1), {}),
        (DAILY["GHCN by months"].replace("  127  7", " 9000 G7", 1), {}),
        (DAILY["ECA&D"] | {"RR.txt": DAILY["ECA&D"]["RR.txt"].replace("127,    0", "900,    1", 1)}, {}),
    ],
)
def test_a_missing_day_takes_its_months_mean(tmp_path, caplog, content, hints):
    (weather,) = read_rain(tmp_path, content, **hints)
    assert_days(weather)
    np.testing.assert_allclose(weather.values["prec"], [0, np.delete(WET[:12], 1).mean(), *WET[2:]])
    assert caplog.text.count("days without a value of rain (1 of 45)") == 1


def test_a_missing_month_takes_that_of_other_years(tmp_path):
    days = pd.date_range("2021-01-01", "2022-12-31")
    table = pd.DataFrame({"date": days, "tmin": 5, "tmax": 15, "rain": days.month % 4.0})
    table.loc[days.to_period("M") == "2022-06", "rain"] = np.nan
    # Rain before the first temperature counts, but adds no day.
    table.loc[days.year == 2021, ["tmin", "tmax"]] = np.nan
    (weather,) = read_rain(tmp_path, table.to_csv(index=False))
    np.testing.assert_array_equal(weather.values["prec"], days.month[365:] % 4)


def test_a_total_of_several_days_counts_once(tmp_path):
    text = BUREAU["wet.csv"].replace("01,20,0,1", "01,20,,").replace("01,21,12.7,1", "01,21,12.7,2")
    np.testing.assert_allclose(read_rain(tmp_path, BUREAU | {"wet.csv": text})[0].values["prec"], WET)


def test_each_station_has_its_own(tmp_path, caplog):
    air = daily("station,date,tmin,tmax", *(name + ",{d:%F},{a},{b}" for name in ("Río", "B", "C")))
    rain = wet("station,date,rain", "RIO,{d:%F},<mm>", "B,2023-01-20,1", "D,{d:%F},0")
    first, second, third = read_rain(tmp_path, {"air.csv": air, "gauges.csv": rain})
    np.testing.assert_allclose(first.values["prec"], WET)
    assert "prec" not in second.values | third.values
    assert "B: has rain, but no value of it for Feb, Mar" in caplog.text
    assert "gauges.csv: rain is left out" in caplog.text


def test_stations_in_files_without_names_keep_their_rain(tmp_path):
    files = {"a.csv": plain("rain"), "b.csv": plain("rain", amounts=2 * WET, low=LOW - 1)}
    np.testing.assert_allclose([each.values["prec"] for each in read_rain(tmp_path, files)], [WET, 2 * WET])


def test_stations_across(tmp_path):
    cells = {"tmin.csv": "{a},{a}", "tmax.csv": "{b},{b}", "rain.csv": "<mm>,0"}
    files = {name: wet("date,Hill,Vale", "{d:%F}," + each) for name, each in cells.items()}
    np.testing.assert_allclose([each.values["prec"] for each in read_rain(tmp_path, files)], [WET, 0 * WET])


@pytest.mark.parametrize(
    ("header", "row", "factor"),
    [
        ("time,temp,Rain rate,Rain", "{d},{t},9,<mm>", 1),
        ("# STN,YYYYMMDD,   HH,    T,   RH", "  260,{d:%Y%m%d,%H},{T},<tenths>", 1),
        ("", "{d:%F,%H},{t},{other},70,<mm>,,180,9.4,,1012.1,,", 1),
        ("Data;Hora UTC;PRECIPITAÇÃO TOTAL, HORÁRIO (mm);Temperatura", "{d:%F;%H%M} UTC;<mm>;{t}", 1),
        ("PRECTOTCORR (mm/hour)\nYEAR,MO,DY,HR,T2M,PRECTOTCORR", "{d:%Y,%m,%d,%H},{t},<mm>", 1),
        ("PRECTOTCORR (mm/day)\nYEAR,MO,DY,HR,T2M,PRECTOTCORR", "{d:%Y,%m,%d,%H},{t},<mm>", 24),
    ],
)
def test_hours_are_summed(tmp_path, header, row, factor):
    (weather,) = read_rain(tmp_path, with_amounts(hourly(header, row), SHOWERS * factor))
    assert_hours(weather)
    np.testing.assert_allclose(weather.values["prec"], SHOWERS.reshape(3, 24).sum(axis=1))


def test_a_day_that_lacks_many_hours_is_missing(tmp_path):
    amounts = np.where((HOURS.day == 21) & (HOURS.hour > 11), -999, SHOWERS)
    (weather,) = read_rain(tmp_path, with_amounts(hourly("time,temp,rain", "{d},{t},<mm>"), amounts))
    first, _, last = SHOWERS.reshape(3, 24).sum(axis=1)
    np.testing.assert_allclose(weather.values["prec"], [first, (first + last) / 2, last])


def line(label, values):
    return ",".join(map(str, [label, *values]))


def numbered(*names):
    return [f"{name}{month}" for name in names for month in range(1, 13)]


def down(heading, values):
    rows = (f"{month},8,20,{each}" for month, each in zip(MONTHS, values, strict=True))
    return "\n".join([f"month,tmin,tmax,{heading}", *rows])


@pytest.mark.parametrize(
    "lines",
    [
        [down("rain", TOTALS), "Year,8,20,568.5"],
        [
            "   yyyy  mm   tmax    tmin      af    rain     sun",
            "              degC    degC    days      mm   hours",
            *(
                f"{year:7}{month:4}    20.0     8.0       0{each * share:8}*   50.0#"
                for year, share in ((2020, 0.5), (2021, 1.5))
                for month, each in enumerate(TOTALS, 1)
            ),
        ],
        [down("rain (mm/day)", TOTALS / MONTH_DAYS)],
        [line("site", numbered("tmin", "tmax", "prec")), line("A", [*[8] * 12, *[20] * 12, *TOTALS])],
        [
            line("Month", MONTHS),
            line("Mean daily maximum °C", [20] * 12),
            line("Mean daily minimum °C", [8] * 12),
            line("Average precipitation mm (inches)", [f"{each} ({each / 25.4:.2f})" for each in TOTALS]),
            line("Average rainfall mm (inches)", TOTALS / 2),
            line("Average precipitation days (≥ 1 mm)", [7] * 12),
        ],
        [
            "WMO_Number,Parameter_Code,Calculation_Name",
            line("9,1,Sum,4", [*TOTALS, 568.5]),
            line("9,1,MaxMon,19", TOTALS * 2),
            line("9,2,Count,5", [7] * 12),
            line("9,3,Mean,1", [20] * 13),
            line("9,4,Mean,1", [8] * 13),
        ],
    ],
)
def test_normals(tmp_path, lines):
    (weather,) = read_rain(tmp_path, "\n".join(lines))
    np.testing.assert_allclose(weather.normals["prec"], TOTALS)
    assert weather.values["prec"].sum() == pytest.approx(TOTALS.sum(), rel=0.01)
    assert list(read(tmp_path, "\n".join(lines))[0].normals) == ["tmin", "tmax"]


def test_one_column_beside_months_across_is_not_each_months(tmp_path):
    lines = [line("site", [*numbered("tmin", "tmax"), "rain"]), line("A", [*[8] * 12, *[20] * 12, 568])]
    assert "prec" not in read_rain(tmp_path, "\n".join(lines))[0].values


@pytest.mark.parametrize(("units", "factor"), [("kg m-2 s-1", 86_400), ("mm d-1", 1), ("kg m**-2", 1)])
@pytest.mark.parametrize("files", [[["tasmin", "tasmax", "pr"]], [["tasmin", "tasmax"], ["pr"]]])
def test_netcdf(tmp_path, files, units, factor):
    series = {"tasmin": (LOW, "degC"), "tasmax": (HIGH, "degC"), "pr": (WET / factor - 1e-12, units)}
    dataset = xr.Dataset(
        {name: (("site", "time"), [each, each], {"units": unit}) for name, (each, unit) in series.items()},
        {"site": ["A", "B"], "time": DAYS},
    )
    paths = [tmp_path / f"{names[0]}.nc" for names in files]
    for names, path in zip(files, paths, strict=True):
        dataset[names].to_netcdf(path)
    _, weather = read_weather(paths, Hints(also=["prec"]))
    np.testing.assert_allclose(weather.values["prec"], WET, atol=1e-6)
    assert_days(read_weather(paths, Hints())[0])


@pytest.mark.parametrize(
    ("pattern", "least", "most"), [("weather/POWER*", 700, 1100), ("climate/netcdf/daily*", 1200, 1700)]
)
def test_real_files_have_their_climates_yearly_rain(shared, pattern, least, most):
    weather = read_weather(sorted(shared.glob(pattern)), Hints(also=["prec"]))[0]
    assert least < 365 * weather.values["prec"].mean() < most
