import csv
import gzip
import io
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from openpyxl import Workbook

from pestrisk.feedback import InputError
from pestrisk.io.table import read_table, read_tables, reading, rows
from pestrisk.io.table.cells import time_of_day

seeded = settings(max_examples=60, deadline=None, derandomize=True, database=None)
NAN = np.nan


def workbook(path, **sheets):
    book = Workbook()
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save(path)
    return path


def matrix(table):
    return np.column_stack([table.numbers(at) for at in table.cells])


@pytest.mark.parametrize(
    "text",
    [
        "date,tmin,tmax\n2024-01-30,-1.5,12\n2024-01-31,,9.25\n",
        "\ufeff DATE , T Min ,T_MAX,,\r\n2024-01-30, −1.5 ,12,,\r\n,,,,\r\n2024-01-31,NA,9.25,,",
        "sep=;\ndate;tmin;tmax\n30.01.2024;-1,5;12\n31.01.2024;-9999;9,25\n",
        "Site 12, Lima\n\n\tdate\t\ttmin (°C)\ttmax [°C]\n\t20240130\t\t-1,5\t12\n\t20240131\t\t\t9,25",
        'date,"Tmin, °C",tmax\r1/30/2024,"-1,5",12\r1/31/2024,-,"9,25"\r',
        "My weather for the year\n# date  tmin  tmax\n30-Jan-24  -1,5  12\n31-Jan-24  NaN  9,25\n",
        '"date" "tmin" "tmax"\n"1" "2024-01-30" -1.5 12\n"2" "2024-01-31" NA 9.25\n',
        "date|tmin|tmax\n|°C|°C\n2024/1/30|-1.5|12\ndate|tmin|tmax\n2024/1/31|-999.0|9.25\n",
        "date,tmin,tmax\n,,°C\n2024-01-30,-1.5,12,a remark\n2024-01-31,,9.25\n",
        '"date"\t"tmin"\t"tmax"\n"a"\t"2024-01-30"\t-1.5\t12\n"b"\t"2024-01-31"\tNA\t9.25\n',
        "date\t\ttmin\ttmax\n2024-01-30\t-1.5\t12\n2024-01-31\tNA\t\t9.25\n",
        "date        tmin   tmax\n----------  ----   ----\n"
        "2024-01-30  -1.5     12\n2024-01-31         9.25\n",
        "date,tmin,tmax\n2024-01-30,-1.5,12\n# serviced\n2024-01-31,,9.25\n\nSource: A, B, 2024\n",
        "```csv\ndate,tmin,tmax\n2024-01-30,-1.5,12\n2024-01-31,,9.25\n```\n",
        "name,kind,unit\nair,low,celsius\n59.8,17.6,46\n"
        "date,tmin,tmax\n2024-01-30,-1.5,12\n2024-01-31,,9.25\n",
        "lat,lon,height\n52.5,13.4,38\n\ndate,tmin,tmax\n2024-01-30,-1.5,12\n2024-01-31,,9.25\n",
    ],
)
def test_one_table_however_it_was_saved(opened, text):
    table = opened(text)
    assert_array_equal(table["date"], np.array(["2024-01-30", "2024-01-31"], "datetime64[s]"))
    assert_array_equal(table.numbers("tmin"), [-1.5, NAN])
    assert_array_equal(table.numbers("tmax"), [12, 9.25])


def test_preamble_is_kept_and_lines_are_those_of_the_file(opened):
    prose = "Smith, A., Jones, B., 2002\nJournal, 22, 1441\n\n" * 100
    table = opened(prose + "id,tmin,tmax\n1,2,3\n\n2,cold,4\n")
    assert table.preamble[-1] == ["Journal", "22", "1441"] and len(table.preamble) == 200
    with pytest.raises(InputError, match=r"my table\.csv, line 304: 'cold' in 'tmin' is not a number"):
        table.numbers("tmin")
    assert_array_equal(table.numbers("tmin", strict=False), [2, NAN])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.5 12\n2 13.5\n", [[1.5, 12], [2, 13.5]]),
        ("1,5;12,5\n2,5;13,5\n", [[1.5, 12.5], [2.5, 13.5]]),
        ("1, 12\n2, 13\n", [[1, 12], [2, 13]]),
        ("Huancayo\n1 12\n2 13\n", [[1, 12], [2, 13]]),
        ("NA NA\n1 12\n2 13\n", [[NAN, NAN], [1, 12], [2, 13]]),
        ("11\n11 0 3 1\n20 4\n", [[11, NAN, NAN, NAN], [11, 0, 3, 1], [20, 4, NAN, NAN]]),
    ],
)
def test_tables_without_a_header(opened, text, expected):
    table = opened(text)
    assert not any(table.headings) and not table.roles
    assert_array_equal(matrix(table), expected)


def test_a_slip_in_the_first_row_is_not_taken_for_a_title(opened):
    with pytest.raises(InputError, match="line 1: '3x'"):
        matrix(opened("15 3x 100\n15 38 100\n15 39 100\n"))


def test_a_service_declares_what_its_files_leave_unsaid(opened):
    table = opened("TOY120240130 -15 120\nTOY1202401319999  95\n")
    assert table.facts == {"station": "TOY1"} and table["date"].dt.day.tolist() == [30, 31]
    assert_allclose(table.frame("tmin", "tmax"), [[-15, 120], [NAN, 95]])


def test_numbers_head_columns_across(opened):
    assert opened("Trial\ntemp,1,2,3\n15,0,4,2\n20,3,3,1\n").roles["across"] == [1, 2, 3]
    assert opened(",15,20\negg,12,30\nlarva,15,20\n").headings == ["", "15", "20"]


def test_rows_of_words_are_no_header(opened):
    table = opened("site,status,note\nA,died,x\nplace,time,y\n" + "B,none,z\nC,alive,z\n")
    assert table["status"].tolist() == ["dead", "time", "dead", "alive"]


def test_a_first_row_without_numbers_is_not_taken_for_units(opened):
    assert len(opened("n,site,status\nnew,A,alive\n217,A,died\n218,B,died")) == 3
    assert len(opened("site,lat,lon\nPier,unknown,unknown\nFarm,1,2\nPlot,3,4")) == 3


def test_a_label_with_a_hash_is_no_comment(opened):
    assert opened("id,status,n\n#1,alive,1\n# weighed\n#2,died,2")["site"].tolist() == ["#1", "#2"]


def test_words_below_a_sections_title_are_no_footnote(opened):
    assert len(opened("site,status\nA,died\nB,alive\nSecond cohort\nC,died\nD,died")) == 5


def test_headings_over_headings(opened):
    table = opened("site,Soil,,Air,\n,temp,n,temp,n\n,(°C),,(°C),\nx,1,2,3,4\ny,1,2,5,4")
    assert table.headings == ["site", "temp (°C)", "n", "temp (°C)", "n"]
    assert table.above[1:] == ["Soil", "Soil", "Air", "Air"] and table["temperature"].tolist() == [3, 5]


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (",", ["1,234.5", "1,234", "2e-04"], [1234.5, 1234, 0.0002]),
        (";", ["1.234,5", "1.234", "0,125"], [1234.5, 1234, 0.125]),
        (";", ["1 234,5", "1'234", "+7"], [1234.5, 1234, 7]),
        (";", ["1,234", "5"], [1.234, 5]),
        (",", ["1.234", "-99", "1e-300"], [1.234, -99, 1e-300]),
        (";", ["1.200E+03", "1,5"], [1200, 1.5]),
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
    assert opened(f"date;t\n{text};1\n")["date"].iloc[0] == np.datetime64(expected)


def clock(table):
    return table["time"].map(time_of_day)


def test_the_order_of_day_and_month_is_never_guessed(opened):
    table = opened("date,time,t\n01/02/2024,1:30 PM,1\n02/02/2024,00:15,2\n,,3\n")
    with pytest.raises(InputError, match=r"line 2.*--date-order dmy or --date-order mdy"):
        table["date"]
    assert table.dates("date", "mdy").tolist() == [datetime(2024, 1, 2), datetime(2024, 2, 2), pd.NaT]
    assert (table.dates("date", "dmy") + clock(table))[2] == datetime(2024, 2, 1, 13, 30)
    assert opened("date,t\n01/02/2024,1\n13/02/2024,2\n")["date"].dt.month.tolist() == [2, 2]


@pytest.mark.parametrize(("cell", "spelling"), [("45351", "serial"), ("24060", "%y%j")])
def test_dates_in_a_stated_form(opened, cell, spelling):
    assert opened(f"date,t\n{cell},1").dates("date", format=spelling).tolist() == [datetime(2024, 2, 29)]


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
    text = "no\tplace\tlat\tunused\n" + "".join(f"{n}\t{place}\t{n}.5\tx\n" for n, place in enumerate(places))
    assert_array_equal(opened(text)["lat"], [0.5, 1.5, 2.5, 3.5])
    assert opened('place,t\n"Old farm,1\nPier,2\n"Two\nlines",3\nEnd,4\n')["t"].index.tolist() == [2, 3, 4, 6]


def test_workbooks(tmp_path, form, caplog):
    weather = [
        ["Weather"],
        [],
        [None, "Date", "Time", "Temp", "Value"],
        [None, date(2024, 2, 1), time(13, 30), 1.234, "1,5"],
        [None, datetime(2024, 2, 1, 23, 59, 59, 997000), time(0), "#N/A", 2],
    ]
    path = workbook(tmp_path / "book.dat", Notes=[["Read me"], ["first"]], Données=weather, More=weather)
    table = read_table(f"{path}#données", form)
    assert (table["date"] + clock(table)).tolist() == [datetime(2024, 2, 1, 13, 30), datetime(2024, 2, 2)]
    assert_array_equal([table["temperature"], table["value"]], [[1.234, NAN], [1.5, 2]])
    assert table.place(5).endswith("sheet 'Données', row 5") and not caplog.text
    assert read_table(path, form).sheet == "Données" and "not More" in caplog.text
    assert [each.sheet for each in read_tables(path, form)] == ["Données", "More"]
    with pytest.raises(InputError, match="Did you mean 'Notes'"):
        read_table(f"{path}#Note", form)


def test_a_merged_label_holds_for_its_rows_and_a_merged_count_for_none(tmp_path, form):
    sheet = (book := Workbook()).active
    for row in ["Finds"], ["site", "temp", "n"], ["x", 1.234, 5], [None, None, None, "a"], [None, 2, 7]:
        sheet.append(row)
    for cells in "A1:C1", "A3:A4", "B3:B4", "C3:C4":
        sheet.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    table = read_table(tmp_path / "a.xlsx", form)
    assert table["site"].tolist() == ["x", "x", ""] and table["temperature"].tolist() == [1.234, 1.234, 2]
    with pytest.raises(InputError, match="row 4: '5' in 'n' is merged"):
        table["n"]


def test_packed_tables(tmp_path, form):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"site,n\na,1"))
    with zipfile.ZipFile(tmp_path / "b #2.zip", "w") as archive:
        archive.writestr("data/one.csv", "site,n\na,1")
        archive.write(
            workbook(tmp_path / "two.xlsx", A=[["site", "n"], ["a", 2]], B=[["site", "n"], ["a", 3]]),
            "two.xlsx",
        )
    names = ["a.csv.gz", "b #2.zip#one", "b #2.zip#two.xlsx#B"]
    assert [read_table(tmp_path / name, form)["n"].item() for name in names] == [1, 1, 3]
    with pytest.raises(InputError, match=r"several files.*zip#data/one.csv"):
        read_table(tmp_path / "b #2.zip", form)


def test_files_that_are_no_tables(tmp_path, form):
    whole = workbook(tmp_path / "whole.xlsx", data=[["a"], [1]]).read_bytes()
    for content in whole[:900], b"\xd0\xcf\x11\xe0", b"\0\0\1\2" * 9:
        (tmp_path / "bad.xlsx").write_bytes(content)
        with pytest.raises(InputError, match=r"whole workbook|not text"):
            read_table(tmp_path / "bad.xlsx", form)
    for path in tmp_path, tmp_path / "none.csv":
        with pytest.raises(InputError, match="cannot be read"):
            read_table(path, form)


@pytest.mark.parametrize("name", ["days.ods", "days.zip"])
def test_an_open_document_sheet(tmp_path, form, name):
    prefixes = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"' for each in ("office", "table")
    )
    header = "".join(
        f'<table:table-cell office:value-type="string" office:string-value="{each}"/>'
        for each in ("date", "tmin")
    )
    row = (
        '<table:table-cell office:value-type="date" office:date-value="2024-01-30"/>'
        '<table:table-cell office:value-type="float" office:value="-1.5"/>'
    )
    lines = "".join(f"<table:table-row>{each}</table:table-row>" for each in (header, row))
    with zipfile.ZipFile(tmp_path / "days.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {prefixes}><office:body><office:spreadsheet>"
            f'<table:table table:name="Days">{lines}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
        archive.write(tmp_path / "days.ods", "days.ods")
    table = read_table(tmp_path / name, form)
    assert table.frame("date", "tmin").to_numpy().tolist() == [[datetime(2024, 1, 30), -1.5]]


def test_size_limits(tmp_path, opened, form, monkeypatch):
    path = workbook(tmp_path / "big.xlsx", data=[["a"], [1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(3_000_000))
    monkeypatch.setattr(rows, "MAX_WORKBOOK_BYTES", 2e6)
    monkeypatch.setattr(reading, "MAX_BYTES", 1_000_000)
    monkeypatch.setattr(reading, "MAX_LINES", 1000)
    with pytest.raises(InputError, match="bytes when unpacked, and the limit is 2,000,000"):
        read_table(path, form)
    for text, message in {
        "1" * 2_000_000: "1 MB",
        "1\n" * 1001: "1,001 lines, and the limit is 1,000",
        "1 " * 2001: "2,001 columns, and the limit is 2,000",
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
    assert table["site"].tolist() == list(sites)
    assert_array_equal(table.dates("date"), np.array(days, "datetime64[s]"))
    assert_array_equal([table.numbers("t"), table.numbers("n")], np.array([temperatures, counts], float))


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


def test_real_files_agree_with_pandas(shared, form):
    above = {"HOBO": 1, "POWE": 13, "TN_S": 19, "TX_S": 19}
    for path in (path for folder in ("weather", "records") for path in (shared / folder).iterdir()):
        table = read_table(path, form)
        frame = pd.read_csv(path, skiprows=above.get(path.name[:4], 0), float_precision="round_trip")
        for at, (_, column) in enumerate(frame.items()):
            if column.dtype.kind in "if":
                assert_allclose(table.numbers(at), column.mask(column.isin([-999, -9999])), rtol=1e-14)
