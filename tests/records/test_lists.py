"""Lists of areas. The tables are made up, in the forms of EPPO and CABI."""

import pytest

from pestrisk import InputError
from pestrisk.records.locating import areas_of
from pestrisk.records.reading import read_records

EXPORT = """"continent","country","state","country code","state code","Status"
"Africa","Namibia","","NA","","Present, no details"
"Africa","Congo","","CG","","Present, widespread"
"Africa","Botswana","","BW","","Transient"
"America","United States of America","","US","","Present, restricted distribution"
"America","United States of America","Georgia","US","ga","Present, few occurrences"
"America","United States of America","Ohio","US","oh","Absent, intercepted only"
"Asia","China","Henan","CN","hn","Present, no details"
"Europe","France","","FR","","Present, no details"
"Europe","France","Corse","FR","cc","Present, no details"
"Europe","Yugoslavia","","YU","","Absent, pest eradicated"
"Europe","Malta","","MT","","Presently absent"
"""
PRESENT = ["Namibia", "Republic of the Congo", "Georgia (US)", "Henan (CN)", "France", "Corsica (FR)"]
CABI = """<!--A licence.-->

Region,Latitude,Longitude,Presence,Extent,Last Reported,References
"Georgia","42","43.5","Present","-","Not recorded","A (2001); B (2002); C (2003)"
"United States","39.8","-98.5","Present","Localized","Not recorded","A (2001); B (2002)"
" - Georgia","32.8","-83.5","Present","-","Not recorded","A (2001); B (2002); C (2003)"
" - California","37.3","-119.8","Present","Transient under eradication","Not recorded","A; B; C"
"""


@pytest.fixture
def read(tmp_path):
    def call(text, **hints):
        (tmp_path / "list.csv").write_text(text, encoding="cp1252")
        return read_records(tmp_path / "list.csv", **hints)

    return call


def used(records):
    return records.areas.place[records.areas.reason == ""].tolist()


def without(text, *columns):
    rows = (line.strip('"').split('","') for line in text.splitlines())
    return "\n".join(";".join(cell for at, cell in enumerate(row) if at not in columns) for row in rows)


@pytest.mark.parametrize(
    "text", [EXPORT, "Pest X, 2024\n\n" + EXPORT, without(EXPORT, 3, 4), without(EXPORT, 1)]
)
def test_only_present_rows_teach_and_a_country_gives_way_to_its_states_but_not_its_islands(read, text):
    records = read(text)
    assert used(records) == PRESENT and records.rows.empty
    assert len(records.areas) == 11 and records.areas.reason[3] == "its states are listed"


def test_cabis_coordinates_are_no_finds(read):
    records = read(CABI)
    assert used(records) == ["Georgia", "Georgia (US)"] and records.rows.empty


def test_a_lone_column_below_a_title(read):
    assert used(read("Where it lives\nCountry\nKenya\nSouth Africa\nPeru\n")) == [
        "Kenya",
        "South Africa",
        "Peru",
    ]


def test_names_and_files_go_together(tmp_path):
    (finds := tmp_path / "finds, 2024.csv").write_text("lon,lat\n36.8,-1.3\n")
    (other := tmp_path / "more.csv").write_text("lon,lat,locality\n10,45,Mantua\n")
    records = read_records(f"Korea, Republic of,{finds},US-FL,{other},kenya")
    assert used(records) == ["South Korea", "Florida (US)", "Kenya"]
    assert records.rows[["file", "lon"]].to_numpy().tolist() == [[finds.name, 36.8], [other.name, 10]]
    assert records.files == (finds, other)


def test_what_is_set_aside_is_left_out_and_its_country_does_not_come_back(read, caplog):
    assert used(read(EXPORT, set_aside="US-GA,Corsica,Africa")) == ["Henan (CN)", "France"]
    # The second lies just off Florida.
    finds = read("lon,lat\n-81.4,28.5\n-80.0,26.1\n-84.4,33.7\n", set_aside="Florida").rows
    assert finds.reason.tolist() == ["set aside", "set aside", ""]
    read(EXPORT, set_aside="Peru")
    assert "nothing is left out" in caplog.text


def test_a_list_of_several_pests_gives_each_its_own(read):
    records = read("species,country,state\nAa bb,USA,\nCc dd,USA,Texas\nAa bb,Peru,\n")
    areas = areas_of(records, "Aa bb")
    assert areas.place[areas.reason == ""].tolist() == ["United States", "Peru"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EXPORT.replace("Henan", "Hennan"), "line 8: 'Hennan' is not a known state of China. Did you mean"),
        ("country,status\nKenia,Present\n", "line 2: .*Did you mean 'Kenya'"),
        ("country,status\nKenya,Transient\nPeru,Transient\n", "no area in which the pest is present"),
        ("country,situation\nKenya,Present\nPeru,Absent\n", "looks like a status. Add .* status=2"),
        (without(EXPORT, 2), "no column was recognised as state"),
        ("country,country code\nAtlantis,NA\n", "'Atlantis' is not known"),
        pytest.param("country\n" + "Kenya\n" * 5001, "the limit is 5,000", id="long"),
        ("country,state\nUSA,Texas\n,Ohio\n", "line 3: names no country"),
        ("country,a,b\nKenya,36.8,-1.3\nKenya,36.9,-1.2\n", "as lon and lat.*lon=none"),
    ],
)
def test_a_list_that_could_be_misread_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_typed_name_that_is_not_known_is_refused():
    with pytest.raises(InputError, match=r"no such file, and 'Kenia' is not .* Did you mean 'Kenya'"):
        read_records("India,Kenia")


def test_every_present_row_of_the_real_lists_is_known(shared):
    for file in (shared / "ranges").iterdir():
        records = read_records(file)
        assert records.rows.empty and records.areas.area.notna().all() and len(used(records)) > 8
