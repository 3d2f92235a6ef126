"""Simulated files in the layouts of weather services, crop models and loggers."""

import re

import numpy as np
import pandas as pd
import pytest
from weather_files import DAYS, HIGH, LOW, assert_days, assert_hours, daily, hourly, read, with_fifth_maximum

from pestrisk import InputError
from pestrisk.weather.hints import Hints
from pestrisk.weather.stations import read_weather

NAN = np.nan


def commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def smhi(which, cell):
    return daily(
        "Stationsnamn;Stationsnummer;Stationsnät\nExempel A;99901;SMHIs stationsnät\n\n"
        f"Parameternamn;Beskrivning;Enhet\nLufttemperatur;{which}, 1 gång per dygn;celsius\n\n"
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader);"
        "Longitud (decimalgrader)\n1995-11-01 00:00:00;2024-10-01 06:20:12;46.7;59.85;17.62\n\n"
        "Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Lufttemperatur;Kvalitet;;Tidsutsnitt:",
        "{d:%Y}-01-01 18:00:01;{d:%F} 18:00:00;{d:%F};" + cell + ";G",
    )


def bureau(which, cell):
    return daily(
        f"Product code,Bureau of Meteorology station number,Year,Month,Day,{which} temperature (Degree C),"
        f"Days of accumulation of {which.lower()} temperature,Quality",
        "IDCJAC0010,099901,{d:%Y,%m,%d}," + cell + ",1,N",
    )


DSSAT = "*WEATHER DATA : Farm\n\n@ INSI      LAT     LONG  ELEV\n  EXFA   30.410  -83.120    45\n"
AQUACROP = (
    "Tunis, Tunisia\n     1  : Daily records (1=daily, 2=10-daily and 3=monthly data)\n"
    "    20  : First day of record (1, 11 or 21 for 10-day or 1 for months)\n"
    "     1  : First month of record\n  2023  : First year of record\n\n  Tmin (C)   TMax (C)\n========"
)
DAILY = {
    "DWD": (
        daily(
            "STATIONS_ID;MESS_DATUM;QN_4; TMK; TXK; TNK; TGK;eor",
            "  99;{d:%Y%m%d}; 3;{mean};{b};{a};{ground};eor",
        ),
        NAN,
    ),
    "Météo-France": (
        daily(
            "NUM_POSTE;NOM_USUEL;LAT;LON;AAAAMMJJ;TN;QTN;HTN;TX;QTX;TM;TNSOL;TN50",
            "21010101;BOURG;47.4;4.3;{d:%Y%m%d};{a};1;439;{b};9;{mean};{ground};{ground}",
        ),
        47.4,
    ),
    "KNMI": (
        daily(
            "# BRON: KNMI\n#\n# STN      LON(east)   LAT(north)     ALT(m)  NAME\n"
            "# 260:         5.180       52.100       1.90  DE BILT\n#\n"
            "# TN       = Minimum temperatuur (in 0.1 graden Celsius);\n"
            "# T10N     = Minimum temperatuur op 10 cm hoogte (in 0.1 graden Celsius);\n#\n"
            "# STN,YYYYMMDD,   TG,   TN,  TNH,   TX, T10N,    Q\n#",
            "  260,{d:%Y%m%d},   50,{A:5},    6,{B:5},  -70,  {n}",
        ),
        52.1,
    ),
    "AEMET": (
        commas(
            daily(
                "fecha;indicativo;nombre;altitud;tmed;prec;tmin;horatmin;tmax;horatmax",
                "{d:%F};5783;SEVILLA AEROPUERTO;34;{mean};Ip;{a};Varias;{b};15:20",
            )
        ),
        NAN,
    ),
    "Bureau of Meteorology": ({"a.csv": bureau("Minimum", "{a}"), "b.csv": bureau("Maximum", "{b}")}, NAN),
    "SMHI": ({"19.csv": smhi("min", "{a}"), "20.csv": smhi("max", "{b}")}, 59.85),
    "Environment Canada": (
        daily(
            '"Longitude (x)","Latitude (y)","Station Name","Climate ID","Date/Time","Year","Month","Day",'
            '"Data Quality","Max Temp (°C)","Max Temp Flag","Min Temp (°C)","Min Temp Flag","Mean Temp (°C)"',
            '"-123.42","48.38","VICTORIA","6105976","{d:%F}",{d:"%Y","%m","%d"},"†","{b}","E","{a}","","{mean}"',
        ),
        48.38,
    ),
    "Met Office MIDAS": (
        daily(
            "Conventions,G,BADC-CSV,1\ntitle,G,uk-daily-temperature-obs\ndata\n"
            "ob_end_time,id_type,id,ob_hour_count,src_id,max_air_temp,min_air_temp,min_grss_temp,min_conc_temp",
            "{d:%F} 09:00:00,DCNN,5113,12,708,{mean},{a},{ground},{ground}",
            "{d:%F} 21:00:00,DCNN,5113,12,708,{b},{mean},NA,NA",
            footer="end data",
        ),
        NAN,
    ),
    "MeteoSwiss": (
        daily(
            "station_abbr;reference_timestamp;tre200d0;tre200dx;tre200dn;tre005dn",
            "BER;{d:%d.%m.%Y} 00:00;{mean};{b};{a};{ground}",
        ),
        NAN,
    ),
    "GSOD": (
        daily(
            "STATION,DATE,LATITUDE,TEMP,DEWP,MAX,MAX_ATTRIBUTES,MIN,MIN_ATTRIBUTES,FRSHTT",
            "03005099999,{d:%F},60.1,40,9999.9,{fb:.2f},*,{fa:.2f}, ,000000",
        ),
        60.1,
    ),
    "CIMIS": (
        daily(
            "Stn Id,Stn Name,CIMIS Region,Date,Jul,ETo (in),qc,Max Air Temp (F),qc,Min Air Temp (F),qc,"
            "Max Rel Hum (%),qc,Avg Soil Temp (F),qc",
            "6,Davis,Sacramento Valley,{d:%m/%d/%Y},{d:%j},0.1,R,{fb:.2f},Y,{fa:.2f}, ,90,R,50,R",
        ),
        NAN,
    ),
    "SILO": (
        daily(
            '"17701231" 365 -99.9 999 -99.9\n" Data for Lat: -27.41 Long: 151.52"\n'
            "Date       Day  T.Max Smx T.Min\n(yyyymmdd)  ()  (oC)  () (oC)",
            "{d:%Y%m%d %j} {b} 25 {a}",
        ),
        -27.41,
    ),
    "Meteostat": (daily("", "{d:%F},{mean},{a},{b},1.8,,84,9.8,,1011.3,"), NAN),
    "Open-Meteo": (
        daily(
            "latitude,longitude,elevation,timezone\n-37.4,145.1,14.0,GMT\n\n"
            "time,apparent_temperature_min (°C),temperature_2m_max (°C),temperature_2m_min (°C)",
            "{d:%F},{ground},{b},{a}",
        ),
        -37.4,
    ),
    "Daymet": (
        daily("Latitude: 43.1  Longitude: -85.2\nyear,yday,tmax (deg c),tmin (deg c)", "{d:%Y,%j},{b},{a}"),
        43.1,
    ),
    "GHCN by rows": (
        daily(
            "", *(f"USC00099902,{{d:%Y%m%d}},{each},,,7,0700" for each in ("TMAX,{B}", "TMIN,{A}", "TOBS,9"))
        ),
        NAN,
    ),
    "APSIM": (
        daily(
            "[weather.met.weather]\n!station name = DOWNS\nlatitude = -27.41  (DECIMAL DEGREES)\n"
            "tav = 18.6 (oC) ! annual mean\n\nyear  day radn  maxt   mint\n ()   () (MJ/m^2) (oC)  (oC)",
            "{d:%Y %j} 14.8 {b} {a}",
        ),
        -27.41,
    ),
    "DSSAT": (daily(DSSAT + "@DATE  SRAD  TMAX  TMIN  RAIN", "{d:%y%j}  16.1{b:6}{a:6}   0.0"), 30.41),
    "DSSAT with four digits and blanks": (
        daily(
            DSSAT.replace("*", "$") + "! a remark\n@  DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND",
            "{d:%Y%j}      {b:6}{a:6}   0.0",
        ),
        30.41,
    ),
    "CABO": (
        daily(
            "* Station name: Wageningen\n* 5 minimum temperature (degrees Celsius)\n"
            "   5.67  51.97     7.  -0.18 -0.55",
            "   1 {d:%Y %j}  2200. {a} {b}  0.730  3.6  12.1",
            "-999 {d:%Y %j}  1 1 1 3 1 1",
        ),
        51.97,
    ),
    "AquaCrop": (daily(AQUACROP, "{a}\t{b}"), NAN),
    "AquaCrop with spaces": (daily(AQUACROP, "{a:10}{b:10}"), NAN),
}
EPW = "LOCATION,Example,-,ESP,IWEC,083910,37.42,-5.90,1.0,31.0\nDESIGN CONDITIONS,0\nDATA PERIODS,1,1"
MORE_DAILY = {
    "soil before air": daily(",Soil,,Air,\nDate,Tmin,Tmax,Min,Max", "{d:%F},{ground},{mean},{a},{b}"),
    "wind beside air": daily(",Temperature,,Wind,\nDate,High,Low,Max,Avg", "{d:%F},{b},{a},{n},2"),
    "blank columns": daily(",,Air temp,,,Dew point\nDate,,Max,Min,,Max,Min", "{d:%F},,{b},{a},,1,-9"),
    "meteoblue": daily("aggregation,Maximum,Minimum\ntimestamp,Temperature,Temperature", "{d:%F},{b},{a}"),
    "times of extremes": daily("DATE,HIGH,TIME,LOW,TIME", "{d:%F},{b},14:30,{a},6:10"),
    "JMA": with_fifth_maximum(
        "年月日" + ",最高気温(℃)" * 3 + ",最低気温(℃)" * 3 + "\n" + ",,品質情報,均質番号" * 2,
        "{d:%Y/%m/%d},{b},8,1,{a},5,1",
        "1.5",
    ).replace(",1.5,8", ",1.5,4"),
    "KMA": daily("일시,평균기온(°C),최저기온(°C),최고기온(°C)", "{d:%F},{mean},{a},{b}"),
    "FMI": daily("Vuosi,Kuukausi,Päivä,Ylin lämpötila,Alin lämpötila", "{d:%Y,%m,%d},{b},{a}"),
    "IMGW": daily(
        "Data,Maksymalna temperatura dobowa,Status pomiaru TMAX,Minimalna temperatura dobowa",
        "{d:%F},{b},,{a}",
    ),
    "CONAGUA": with_fifth_maximum(
        "FECHA\t\tPRECIP\tEVAP\tTMAX\tTMIN\n\t\t(mm)\t(mm)\t(°C )\t(°C)", "{d:%F}\t0\tNULO\t{b}\t{a}", "NULO"
    ),
    "BMKG": with_fifth_maximum("Tanggal,Tn,Tx", "{d:%d-%m-%Y},{a},{b}", "8888", footer="8888: tidak terukur"),
    "PRISM": daily("Climate variables: tmin,tmax\nDate,tmin (degrees C),tmax (degrees C)", "{d:%F},{a},{b}"),
    "SENAMHI": daily(
        "AÑO / MES / DÍA,TEMPERATURA (°C),,HUMEDAD RELATIVA (%)\n,MAX,MIN,", "{d:%F},{b},{a},70.1"
    ),
    "Met Éireann": daily("date,ind,maxtp,ind,mintp,igmin,gmin,soil", "{d:%d-%b-%Y},0,{b},0,{a},0,{ground}, "),
    "a number like a date": daily("code,when,tmin,tmax", "20010101,{d:%Y%m%d},{a},{b}"),
    "CliFlo": daily("Date(NZST),Tmax(C),Tmin(C)", "{d:%Y%m%d}:0900,{b},{a}"),
    "rnoaa": with_fifth_maximum("date,tmax,qflag_tmax,tmin", "{d:%F},{b},,{a}", "X").replace("X,", "19,S"),
    "a long table's VAL": daily("ELEMENT,DT,VAL,QUALITY", "TMAX,{d:%F},{b},0", "TMIN,{d:%F},{a},0"),
    "STICS": daily("", "farm {d:%Y %m %d %j} {a} {b} 5.1 0.4 0.0 2.1 8.1 330"),
    "AgMIP": daily("@ INSI LAT LONG\n USAM 42.0 -93.7\n@DATE TMAX TMIN", "{d:%Y%m%d} {b} {a}"),
    "CLIGEN": daily(
        "5.32300\n1 0 0\nStation: FARM CLIGEN VER. 5.32300\nLatitude Longitude Elevation\n39.73 -86.27 240",
        "{d:%d %m %Y} 0.0 0.00 0.00 0.00 {b} {a} 126. 4.1 286. -6.1",
    ),
    "Turkish parts": daily("YIL;AY;GUN;tmin;tmax", "{d:%Y;%m;%d};{a};{b}"),
    "French parts": daily("JOUR;MOIS;AN;TN;TX", "{d:%d;%m;%Y};{a};{b}"),
    "NOAA's parts": daily("YEAR,MO,DA,TMIN,TMAX", "{d:%Y,%m,%d},{a},{b}"),
    **{
        code: with_fifth_maximum("date,tmin,tmax", "{d:%F},{a},{b}", code)
        for code in ("-99", "-99.9", "999.9", "S/D", "#DIV/0!")
    },
}
DAILY |= {
    name: (content, {"AgMIP": 42, "CLIGEN": 39.73}.get(name, NAN)) for name, content in MORE_DAILY.items()
}
HOURLY = {
    "HOBO MX": hourly(
        "#,Date-Time (CEST),Ch:1 - Temperature   (°C),Ch:2 - RH   (%),Dew Point   (°C),End of File",
        "{n},{d:%m/%d/%Y %T},{t},78.5,{other},",
        footer="73,05/22/2023 23:12:55,,,,Logged",
    ),
    "iButton": hourly(
        "1-Wire/iButton Part Number: DS1921G-F5\nHigh Temperature Alarm:  85 °C\n\nDate/Time,Unit,Value",
        "{d:%m/%d/%y %I:%M:%S %p},F,{f:.2f}",
    ),
    "Tinytag": hourly(
        ",Time,1\nS/N,,612345\nType,,TGP-4017\nDescription,,Orchard\nProperty,,Temperature",
        "{n},{d:%d/%m/%Y %T},{f:.2f} °F",
    ),
    "Lascar": hourly(
        "Plot 4,Time,Celsius(°C),High Alarm,Low Alarm,Humidity(%rh),Dew Point(°C),Serial Number",
        "{n},{d:%F %T},{t},40,0,55.5,{other}",
    ),
    "Campbell TOA5": hourly(
        '"TOA5","Farm","CR1000","1234","CR1000.Std.32","CPU:met.CR1","5678","Hourly"\n'
        '"TIMESTAMP","RECORD","BattV_Min","PTemp_C_Avg","AirTC_Avg","AirTC_Max","AirTC_TMx","SoilT_Avg"\n'
        '"TS","RN","Volts","Deg C","Deg C","Deg C","","Deg C"\n"","","Min","Avg","Avg","Max","TMx","Avg"',
        '"{d:%F %T}",{n},12.6,{other},{t},30,"{d:%F %T}",{other}',
    ),
    "TOMST TMS": commas(hourly("", "{n};{d:%Y/%m/%d %H:%M};4;{other};9.5;{t};1480;202;0;")),
    "TOMST Thermologger": hourly("", "{n};{d:%Y.%m.%d %H:%M};4;{t};-200;-200;65520;206;0"),
    "Davis": hourly(
        "Date\tTime\tTemp In\tTemp Out\tHi Temp\tLow Temp", "{d:%d/%m/%y\t%H:%M}\t{other}\t{t}\t30\t2"
    ),
    "INMET": commas(
        hourly(
            "ESTACAO:;FAZENDA\nCODIGO (WMO):;A999\nLATITUDE:;-18.9\nData;Hora UTC;"
            "TEMPERATURA DO AR - BULBO SECO, HORARIA (°C);TEMPERATURA DO PONTO DE ORVALHO (°C);"
            "TEMPERATURA MÁXIMA NA HORA ANT. (AUT) (°C);TEMPERATURA MÍNIMA NA HORA ANT. (AUT) (°C);",
            "{d:%Y/%m/%d;%H%M} UTC;{t};{other};30;2;",
        )
    ),
    "DWD": hourly("STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor", "  44;{d:%Y%m%d%H};  3;{t};80.0;eor"),
    "KNMI": hourly("# STN,YYYYMMDD,   HH,    T, T10N,   TD", "  260,{d:%Y%m%d,%H},{T},,40"),
    "SMHI": hourly("Datum;Tid (UTC);Lufttemperatur;Kvalitet", "{d:%F;%T};{t};G"),
    "CIMIS": hourly(
        "Stn Id,CIMIS Region,Date,Hour (PST),Air Temp (C),qc", "6,Valley,{d:%m/%d/%Y,%H%M},{t}, "
    ),
    "Environment Canada": hourly(
        "Date/Time (LST),Year,Month,Day,Time (LST),Temp (°C),Temp Flag,Dew Point Temp (°C)",
        "{d:%F %H:%M,%Y,%m,%d,%H:%M},{t},,{other}",
    ),
    "ISD": hourly(
        "STATION,DATE,WND,CIG,VIS,TMP,DEW", '0100,{d:%FT%T},"3,1","9,9","9,9","{T:+05},1","+0050,1"'
    ),
    "Meteostat": hourly("", "{d:%F,%H},{t},{other},70,0,,180,9.4,,1012.1,,"),
    "hour and minute": hourly("year,month,day,hour,minute,temp", "{d:%Y,%m,%d,%H},0,{t}"),
    "Davis with two rows of headings": re.sub(
        r" ([AP])M",
        lambda half: half[1].lower(),
        hourly(
            "\t\tTemp\tHi\tLow\tIn\nDate\tTime\tOut\tTemp\tTemp\tTemp",
            "{d:%m/%d/%y\t%I:%M %p}\t{t}\t30\t{other}\t21",
        ),
    ),
    "OpenWeather": hourly("dt,dt_iso,temp,temp_min,temp_max", "1,{d:%F %T} +0000 UTC,{t},{other},30"),
    "Netatmo": hourly("Timestamp;Timezone : Europe/Paris;Temperature", "16845336{n:02};{d:%F %T};{t}"),
    "Synoptic": hourly("Station_ID,Date_Time,air_temp\n,,Fahrenheit", "KSLC,{d:%m/%d/%Y %R} MDT,{f:.2f}"),
    "ZENTRA": hourly(
        "z6-01,Port 1,Port 8\nTimestamps,°C Air Temperature,°C Logger Temperature", "{d:%F %T},{t},{other}"
    ),
    "Pessl": hourly(
        ";HC Air temperature [°C];;;Dew Point [°C];\nDate/Time;avg;max;min;avg;min",
        "{d:%F %T};{t};30;2;{other};1",
    ),
    "PVGIS": hourly("time,G(i),T2m", "{d:%Y%m%d:%H%M},0.0,{t}"),
    "EnergyPlus": hourly(EPW, "{d:%Y,%m,%d,%H},60,A7,{t},{other}"),
}


@pytest.mark.parametrize("name", DAILY)
def test_daily_files(tmp_path, name):
    content, latitude = DAILY[name]
    (weather,) = read(tmp_path, content)
    assert_days(weather)
    assert weather.latitude == pytest.approx(latitude, nan_ok=True)


@pytest.mark.parametrize("name", HOURLY)
def test_readings(tmp_path, name):
    assert_hours(*read(tmp_path, HOURLY[name]))


@pytest.mark.parametrize("given", ["site.st", "site.sr"])
def test_lars_wg_names_its_columns_in_a_site_file(tmp_path, given):
    (tmp_path / "site.sr").write_text(daily("", "{d:%Y\t%j}\t{b}\t{a}\t0.2"))
    (tmp_path / "site.st").write_text(
        "[SITE]\nFarm\n[LAT, LON and ALT]\n51.8\t-0.35\t128\n[WEATHER FILES]\nD:\\lars\\site.sr\n"
        "[FORMAT]\nYEAR JDAY MAX MIN RAIN\n[END]\n"
    )
    (weather,) = read_weather([tmp_path / given], Hints())
    assert_days(weather)
    assert (weather.latitude, weather.longitude) == (51.8, -0.35)


def test_dssats_two_digit_years_end_in_2035(tmp_path):
    text = daily(DSSAT + "@DATE  TMAX  TMIN", "58{d:%j}{b:6}{a:6}")
    assert str(read(tmp_path, text)[0].dates[0]) == "1958-01-20"
    assert str(read(tmp_path, text, date_format="%y%j")[0].dates[0]) == "2058-01-20"


def test_a_typical_year_is_one_year(tmp_path):
    hours = pd.date_range("2001-01-01", periods=8760, freq="h")
    rows = (
        f"{1980 + at.month * 5 % 12},{at.month},{at.day},{at.hour + 1},60,A7,{at.month},0" for at in hours
    )
    (weather,) = read(tmp_path, "\n".join([EPW, *rows]), trust_climate=True)
    assert (weather.repeats, weather.latitude, weather.tmax[45], weather.tmin[-1]) == (True, 37.42, 2, 12)


def test_wmos_sheet_of_normals(tmp_path):
    lines = [
        "Station_Name,Example",
        "WMO_Number,Latitude,Longitude,Station_Height",
        "9,12|30|00|S,077|00|00|W,50",
    ]
    for code, name, base in (
        (1, "Precipitation_Total", 80),
        (3, "Daily_Maximum", 22),
        (4, "Daily_Minimum", 14),
    ):
        lines += [
            "Parameter_Code,Parameter_Name",
            f"{code},{name}",
            "WMO_Number,Parameter_Code,Calculation_Name",
        ]
        lines += [f"9,{code},Mean,1" + f",{base}" * 13, f"9,{code},MaxMon,19" + f",{base + 3}" * 12]
    (weather,) = read(tmp_path, "\n".join(lines))
    assert (weather.name, weather.latitude, weather.longitude) == ("Example", -12.5, -77)
    np.testing.assert_allclose([weather.tmin, weather.tmax], [[14] * 365, [22] * 365])


def test_ghcns_fixed_widths(tmp_path, caplog):
    def line(element, values, month):
        known = {
            day.day: f"{round(value * 10):5}  7"
            for day, value in zip(DAYS, values, strict=True)
            if day.month == month
        }
        return f"USC00099903{2023}{month:02}{element}" + "".join(
            known.get(day, "-9999   ") for day in range(1, 32)
        )

    series = {"TMAX": HIGH, "TMIN": LOW, "SN32": LOW - 3}
    text = "\n".join(line(*each, month).rstrip() for month in (1, 2, 3) for each in series.items())
    (weather,) = read(tmp_path, text.replace("  -20  7", " -444 G7", 1))
    assert_days(weather)
    assert weather.name == "USC00099903" and "quality control (1)" in caplog.text


@pytest.mark.parametrize(
    ("header", "row", "passed", "failed"),
    [
        ("DATE,TMIN,TMIN_ATTRIBUTES,TMAX", '{d:%F},{A},"FLAG",{B}', "H,,S", ",G,7,0700"),
        ("ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG", "SPE00199901,{d:%Y%m%d},TMIN,{A},H,FLAG", "", "I"),
        ("DATE,TN,Q_TN,TX,Q_TX", "{d:%Y%m%d},{A},FLAG,{B},0", "0", "1"),
        ("NUM_POSTE;AAAAMMJJ;TN;QTN;TX;QTX", "34901001;{d:%Y%m%d};{a};FLAG;{b};1", "1", "2"),
        (
            "CIMIS Region,Date,Min Air Temp (C),qc,Max Air Temp (C),qc",
            "Valley,{d:%F},{a},FLAG,{b},",
            "R",
            "S",
        ),
        ("date,tmin,tmax,tmin_flag", "{d:%F},{a},{b},FLAG", "ok", "Suspect"),
    ],
)
def test_values_that_failed_quality_control_are_missing(tmp_path, caplog, header, row, passed, failed):
    maxima = [row.replace("TMIN,{A}", "TMAX,{B}").replace("FLAG", "")] * ("ELEMENT" in header)
    text = daily(header, row, *maxima, low=np.where(np.arange(45) == 0 + 7, -25, LOW))
    lines = [
        line.replace("FLAG", failed if ",-25" in line or ";-25" in line else passed)
        for line in text.splitlines()[1:]
    ]
    text = "\n".join([header, *lines])
    assert_days(*read(tmp_path, text))
    assert "failed quality control (1)" in caplog.text
    assert read(tmp_path, text, failed_flags="none")[0].tmin[7] == -25


def test_unknown_flags_are_told_and_can_be_named(tmp_path, caplog):
    text = daily("date,tmin,tmax,qc", "{d:%F},{a},{b},A").replace("-1.2,7.8,A", "-25,7.8,Z")
    assert read(tmp_path, text)[0].tmin[7] == -25
    assert "(A, Z), and their values are used" in caplog.text
    assert read(tmp_path, text, failed_flags="Z")[0].tmin[7] == pytest.approx(-1.2)


def test_ghcn_values_that_were_converted_are_not_tenths(tmp_path):
    rows = (f"USC00099902,{{d:%F}},{each}" for each in ("PRCP,0", "TMAX,{b}", "TMIN,{a}"))
    assert_days(*read(tmp_path, daily("id,date,element,value", *rows)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (daily("", "{d:%F},{a},{b},{mean},1.8,,84,9.8,,1011.3,"), "no header.*--columns"),
        (daily(AQUACROP.replace("1  : Daily", "2  : Daily"), "{a} {b}"), "ten days each"),
        ("PARAMETER,JAN,FEB,MAR\nT2M_MAX,21,22,25\nT2M_MIN,-9,-7,-4", "a month's extremes"),
    ],
)
def test_files_that_only_resemble_what_is_read(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)
