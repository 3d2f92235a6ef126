import csv
import io
import re
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from openpyxl import Workbook

from pestrisk.feedback import InputError, collected_notes
from pestrisk.io import rows as row_source
from pestrisk.io.tables import read_table, sheet_names

seeded = settings(max_examples=80, deadline=None, derandomize=True, database=None)
NAN = np.nan


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("météo data") / "my table.csv"

    def open_text(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return read_table(path, **options)

    return open_text


def workbook(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def matrix(table):
    return np.column_stack([table.numbers(at) for at in range(len(table.columns))])


@pytest.mark.parametrize(
    "text",
    [
        "date,tmin,tmax\n2024-01-30,-1.5,12\n2024-01-31,,9.25\n",
        "\ufeff DATE , T Min ,T_MAX,,\r\n2024-01-30, −1.5 ,12,,\r\n,,,,\r\n2024-01-31,NA,9.25,,",
        "sep=;\ndate;tmin;tmax\n30.01.2024;-1,5;12\n31.01.2024;-9999;9,25\n",
        "Site 12, Lima\n\n\tdate\t\ttmin (°C)\ttmax [°C]\n\t20240130\t\t-1,5\t12\n\t20240131\t\t\t9,25",
        'date,"Tmin, °C",tmax\r1/30/2024,"-1,5",12\r1/31/2024,-,"9,25"\r',
        "My weather\n# date  tmin  tmax\n30-Jan-24  -1,5  12\n31-Jan-24  NaN  9,25\n",
        '"date" "tmin" "tmax"\n"1" "2024-01-30" -1.5 12\n"2" "2024-01-31" NA 9.25\n',
        "date|tmin|tmax\n|°C|°C\n2024/1/30|-1.5|12\ndate|tmin|tmax\n2024/1/31|-999.0|9.25\n",
        "date,tmin,tmax\n,,°C\n2024-01-30,-1.5,12,a remark\n2024-01-31,,9.25\n",
        "```csv\ndate,tmin,tmax\n2024-01-30,-1.5,12\n2024-01-31,,9.25\n```\n",
        "name,kind,unit\nair,low,celsius\n59.8,17.6,46\n"
        "date,tmin,tmax\n2024-01-30,-1.5,12\n2024-01-31,,9.25\n",
        "lat,lon,height\n52.5,13.4,38\n\ndate,tmin,tmax\n2024-01-30,-1.5,12\n2024-01-31,,9.25\n",
    ],
)
def test_one_table_however_it_was_saved(opened, text):
    table = opened(text)
    assert_array_equal(table.dates("date"), np.array(["2024-01-30", "2024-01-31"], "datetime64[s]"))
    assert_array_equal(table.numbers("tmin"), [-1.5, NAN])
    assert_array_equal(table.numbers("tmax"), [12, 9.25])


def test_preamble_is_kept_and_lines_are_those_of_the_file(opened):
    prose = "Smith, A., Jones, B., 2002\nJournal, 22, 1441\n\n" * 100
    table = opened(prose + "id,tmin,tmax\n1,2,3\n\n2,cold,4\n")
    assert table.preamble[-1] == "Journal, 22, 1441" and len(table.preamble) == 200
    with pytest.raises(InputError, match=r"my table\.csv, line 304: 'cold' in 'tmin' is not a number"):
        table.numbers("tmin")
    assert_array_equal(table.numbers("tmin", strict=False), [2, NAN])
    assert_array_equal(table.numbers("tmin", missing=["cold", 2]), [NAN, NAN])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5 12\n2 13.5\n", [[1.5, 12], [2, 13.5]]),
        ("1,5 12,5\n2,5 13,5\n", [[1.5, 12.5], [2.5, 13.5]]),
        ("1,5;12,5\n2,5;13,5\n", [[1.5, 12.5], [2.5, 13.5]]),
        ("1, 12\n2, 13\n", [[1, 12], [2, 13]]),
        ("Huancayo 2005\n1 12\n2 13\n", [[1, 12], [2, 13]]),
        ("NA NA\n1 12\n2 13\n", [[NAN, NAN], [1, 12], [2, 13]]),
        ("11\n11 0 3 1\n20 4\n", [[11, NAN, NAN, NAN], [11, 0, 3, 1], [20, 4, NAN, NAN]]),
    ],
)
def test_tables_without_a_header(opened, text, expected):
    table = opened(text)
    assert not table.has_header
    assert_array_equal(matrix(table), expected)


def test_a_slip_in_the_first_row_is_not_taken_for_a_title(opened):
    with pytest.raises(InputError, match="line 1: '3x'"):
        matrix(opened("15 3x 100\n15 38 100\n15 39 100\n"))


def test_a_life_table_of_words_and_numbers_keeps_its_first_days(opened):
    days = [["Egg"] * 3, ["Larva", "Egg", "Dead"], ["Female", "Female", ""], ["4", "0", ""], ["", "7", ""]]
    table = opened("Cohort\n" + "\n".join(map("\t".join, days)), header=False)
    assert (table.preamble, table.rows) == (["Cohort"], days)


def test_headers_of_numbers(opened):
    assert opened("temperature,1,2,3\n15,0,4,2\n20,3,3,1\n").columns == ["temperature", "1", "2", "3"]
    assert opened("stage,15,20\negg,30,12\n", header=True).columns == ["stage", "15", "20"]


def test_finding_columns(opened):
    table = opened('Année,"Temp, °C (S/N 1)","Temp, °C (S/N 2)",max temp\n1,2,3,4\n')
    assert (table.find("ANNEE"), table.find("nothing", "max_temp"), table.find("max")) == (
        "Année",
        "max temp",
        None,
    )
    with pytest.raises(InputError, match="could each be 'temp'"):
        table.find("temp")
    with pytest.raises(InputError, match=r"no column 'date'\. Its columns are 'Année'"):
        table.require("date")
    with pytest.raises(InputError, match="could each be 'tmin'"):
        opened("tmin,tmin\n1,2\n").numbers("tmin")


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (",", ["1,234.5", "1,234", "2e-04"], [1234.5, 1234, 0.0002]),
        (";", ["1.234,5", "1.234", "0,125"], [1234.5, 1234, 0.125]),
        (";", ["1 234,5", "1'234", "+7"], [1234.5, 1234, 7]),
        (";", ["1,234", "5"], [1.234, 5]),
        (",", ["1.234", "-99", "1e-300"], [1.234, -99, 1e-300]),
    ],
)
def test_decimal_and_thousands_marks(opened, separator, cells, expected):
    text = f"id{separator}value\n" + "".join(f'a{separator}"{cell}"\n' for cell in cells)
    assert_array_equal(opened(text).numbers("value"), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id\tvalue\na\t1,234\n", "line 2: '1,234'.*decimal or a thousands mark"),
        ("id,value\na,1\nb,2,5\n", "line 3: has 3 cells under 2 headings"),
        ("id,value\na,1\nb,1e999\n", "is not a number"),
        ("id,value\n", "no rows of data"),
        ("\n \n", "is empty"),
    ],
)
def test_doubtful_numbers_are_refused(opened, text, message):
    with pytest.raises(InputError, match=message):
        opened(text).numbers("value")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2016-06-21T12:50:13.2+02:00", "2016-06-21T12:50:13"),
        ("06/21/16 12:05:13 AM", "2016-06-21T00:05:13"),
        ("06/21/16 12:05 PM", "2016-06-21T12:05"),
        ("21.6.2016, 3 p.m.", "2016-06-21T15:00"),
        ("21/06/1999 24:00", "1999-06-22"),
        ("201606211430", "2016-06-21T14:30"),
        ("Tuesday, June 21st, 2016", "2016-06-21"),
        ("1 de agosto de 2016", "2016-08-01"),
        ("3 févr. 2016", "2016-02-03"),
        ("03JUL2016", "2016-07-03"),
        ("5/5/75", "1975-05-05"),
    ],
)
def test_date_spellings(opened, text, expected):
    assert opened(f"date;t\n{text};1\n").dates("date")[0] == np.datetime64(expected)


def test_the_order_of_day_and_month_is_never_guessed(opened):
    table = opened("date,time,t\n01/02/2024,1:30 PM,1\n02/02/2024,00:15,2\n,,3\n")
    with pytest.raises(InputError, match=r"line 2.*--date-order dmy or --date-order mdy"):
        table.dates("date")
    assert table.dates("date", "mdy").tolist() == [datetime(2024, 1, 2), datetime(2024, 2, 2), None]
    assert table.dates("date", "dmy", time="time")[0] == np.datetime64("2024-02-01T13:30")
    with collected_notes() as notes:
        opened("date,t\n01/02/2024,1\n13/02/2024,2\n").dates("date")
    assert notes == ["my table.csv: dates have the day first, as '13/02/2024' shows."]


@pytest.mark.parametrize(
    ("dates", "order", "message"),
    [
        (["13/01/2024", "01/14/2024"], None, "Write all dates one way"),
        (["13/01/2024"], "mdy", "not a date with --date-order mdy"),
        (["16-06-21", "16-06-22"], None, "could have the year first"),
        (["2023-02-28", "2023-02-29"], None, "line 3: '2023-02-29' in 'date' is not a date"),
    ],
)
def test_doubtful_dates_are_refused(opened, dates, order, message):
    with pytest.raises(InputError, match=message):
        opened("date,t\n" + "".join(f"{each},1\n" for each in dates)).dates("date", order)


def test_stray_quotes_swallow_no_rows(opened):
    places = ['"Old farm', "Pier 5", 'by the 12" pipe"', '"A" and "B"']
    text = "id\tlocality\tlat\tunused\n" + "".join(
        f"{n}\t{place}\t{n}.5\tx\n" for n, place in enumerate(places)
    )
    table = opened(text, only=["lat", "locality"])
    assert table.columns == ["locality", "lat"] and table.texts("locality") == places
    assert_array_equal(table.numbers("lat"), [0.5, 1.5, 2.5, 3.5])
    assert opened('place,t\n"Old farm,1\nPier,2\n"Two\nlines",3\nEnd,4\n').lines == [2, 3, 4, 6]


def test_workbooks(tmp_path):
    rows = [
        ["Weather"],
        [],
        [None, "Date", "Time", "Temp", "Text"],
        [None, date(2024, 2, 1), time(13, 30), 1.234, "1,5"],
        [None, datetime(2024, 2, 1, 23, 59, 59, 997000), time(0), "#N/A", 2],
    ]
    path = workbook(tmp_path / "book.dat", Notes=[["Read me"], ["first"]], Données=rows)
    assert sheet_names(path) == ["Notes", "Données"]
    table = read_table(path, sheet="donnees")
    assert table.dates("date", time="time").tolist() == [datetime(2024, 2, 1, 13, 30), datetime(2024, 2, 2)]
    assert_array_equal([table.numbers("temp"), table.numbers("text")], [[1.234, NAN], [1.5, 2]])
    assert table.place(1).endswith("sheet 'Données', row 5")
    with collected_notes() as notes:
        assert read_table(path).sheet == "Notes"
    assert "not Données" in notes[0]
    with pytest.raises(InputError, match="Did you mean 'Notes'"):
        read_table(path, sheet="Note")


def test_files_that_are_no_tables(tmp_path):
    whole = workbook(tmp_path / "whole.xlsx", data=[["a"], [1]]).read_bytes()
    contents = {
        "not a whole xlsx": whole[:900],
        r"old \(.xls\)": b"\xd0\xcf\x11\xe0",
        "not a text": b"\0\1\2" * 9,
    }
    for message, content in contents.items():
        (tmp_path / "bad.xlsx").write_bytes(content)
        with pytest.raises(InputError, match=message):
            read_table(tmp_path / "bad.xlsx")
    for message, path in {"is a folder": tmp_path, "cannot be read": tmp_path / "none.csv"}.items():
        with pytest.raises(InputError, match=message):
            read_table(path)


def test_size_limits(tmp_path, opened, monkeypatch):
    path = workbook(tmp_path / "big.xlsx", data=[["a"], [1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(3_000_000))
    for name, limit in {"MAX_WORKBOOK_BYTES": 2e6, "MAX_TEXT_BYTES": 1e6, "MAX_ROWS": 1000}.items():
        monkeypatch.setattr(row_source, name, limit)
    with pytest.raises(InputError, match=r"holds 3 MB.*is 2 MB"):
        read_table(path)
    for text, message in {
        "1" * 2_000_000: "is 1 MB",
        "1\n" * 1001: "1,000 lines",
        "1 " * 2001: "2,000 columns",
    }.items():
        with pytest.raises(InputError, match=message):
            opened(text)


@seeded
@given(
    rows=st.lists(
        st.tuples(
            st.text('abé ,;"\n', max_size=8).map(lambda text: f"S{text}x"),
            st.integers(-5000, 5000).map(lambda number: number / 100),
            st.none() | st.integers(0, 99),
        ),
        min_size=1,
        max_size=8,
    ),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from(["", "Trial 3, plot 7\n", "Exported 2024-01-01; by A, B\n\n"]),
)
def test_what_a_spreadsheet_writes_is_read_back(opened, rows, separator, mark, encoding, title):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator)
    writer.writerow(["date", "site", "t", "n"])
    days = [date(2024, 1, 9) + timedelta(step) for step in range(len(rows))]
    writer.writerows(
        [day, site, str(t).replace(".", mark), n] for day, (site, t, n) in zip(days, rows, strict=True)
    )
    table = opened(title + text.getvalue(), encoding)
    sites, temperatures, counts = zip(*rows, strict=True)
    assert table.texts("site") == list(sites)
    assert_array_equal(table.dates("date"), np.array(days, "datetime64[s]"))
    assert_array_equal([table.numbers("t"), table.numbers("n")], np.array([temperatures, counts], float))


@seeded
@given(st.lists(st.lists(st.integers(0, 999), min_size=1, max_size=9), min_size=1), st.sampled_from(" \t,;"))
def test_ragged_rows_of_numbers_lose_nothing(opened, rows, separator):
    table = opened("\n".join(separator.join(map(str, row)) for row in rows))
    assert [row[~np.isnan(row)].tolist() for row in matrix(table)] == rows


@seeded
@given(
    st.lists(
        st.sampled_from([*'01.,;\t "\n\n-/:e²٣', "NA", "date", "2024-01-02", "sep=", "1,234"]), max_size=30
    )
)
def test_any_text_is_read_or_refused_by_name(opened, pieces):
    try:
        table = opened("".join(pieces))
        assert len(table.numbers(0, strict=False)) == len(table.dates(0)) == len(table)
    except InputError as error:
        assert "my table.csv" in str(error)


def test_real_files_agree_with_pandas(shared):
    above = {"HOBO": 1, "POWE": 13, "TN_S": 19, "TX_S": 19}
    folders = ("weather", "experiments", "records", "matrices")
    for path in (path for folder in folders for path in (shared / folder).rglob("*.*")):
        table = read_table(path)
        if table.has_header:
            frame = pd.read_csv(path, skiprows=above.get(path.name[:4], 0), float_precision="round_trip")
            assert table.columns == [re.sub(r"\s+", " ", name.strip()) for name in frame.columns]
        else:
            frame = pd.read_csv(path, sep=r"\s+", header=None, names=range(len(table.columns)))
        for at, (_, column) in enumerate(frame.items()):
            if column.dtype.kind in "if":
                assert_allclose(table.numbers(at), column.mask(column.isin([-999, -9999])), rtol=1e-14)
