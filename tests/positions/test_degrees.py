import math

import pytest

from pestrisk import InputError
from pestrisk.positions.angles import read_angle

SEVILLE = [-5.75, 37.51]


@pytest.mark.parametrize(
    ("text", "side"),
    [
        ("37°30'36\"N", "n"),
        ("37º 30′ 36″ S", "s"),
        ("37˚30´36´´ Sur", "sur"),
        ("37Â°30'36''", ""),
        ("37 30 36 north", "north"),
        ("N37 30.6", "n"),
        ("N 37° 30,600'", "n"),
        ("37:30:36", ""),
        ("37-30-36S", "s"),
        ("37.30.36N", "n"),
        ("37o30'36\"", ""),
        ("37°30'.6 N", "n"),
        ("37d30m36s", ""),
        ("37d 30m 36s S", "s"),
        ("37d30m36sN", "n"),
        ("37d30m36S", "s"),
        ("37 30 36s", "s"),
        ("37 deg 30' 36.00\" N", "n"),
        ("37 grados 30 minutos 36 segundos oeste", "oeste"),
        ("37N30.6", "n"),
        ("+37.51°", ""),
        ("３７．５１", ""),
        ("北纬37度30分36秒", "北纬"),
        ("37°30′36″ с. ш.", "сш"),
    ],
)
def test_spellings_of_an_angle(text, side):
    assert read_angle(text) == (pytest.approx(37.51), side)


@pytest.mark.parametrize(
    "text", ["37 61 00", "37.5 30", "37-38", "(5.6)", "5.6-", "N 37 S", "2021-08-03 1", "<5"]
)
def test_what_is_no_angle(text):
    assert math.isnan(read_angle(text).degrees)


@pytest.mark.parametrize("mark", ["\t", ";", ",", "|"])
def test_spaces_within_angles_are_no_separator(rows, mark):
    found = rows(
        *(
            line.replace("/", mark)
            for line in ("site/lat/lon", "A/37 30 36 N/5 45 00 W", "B/1 30 0 S/2 0 0 E")
        )
    )
    assert found[["row", "lon", "lat"]].to_numpy().tolist() == [[2, -5.75, 37.51], [3, 2, -1.5]]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Längengrad;Breitengrad", "-5,75;37,51"),
        ("Geogr. Breite;Geogr. Länge", "37,51;-5,75"),
        ("Latitudine;Longitudine", "37.51 Nord;5.75 Ovest"),
        ("Широта;Долгота", "37.51 с.ш.;5.75 з.д."),
        ("纬度;经度", "37.51;-5.75"),
        ("Szerokość geograficzna;Długość geograficzna", "37.51;-5.75"),
        ("GPS_Lat_WGS84;GPS_Long_WGS84", "37.51;-5.75"),
        ("Latitude (WGS84);Longitude (WGS84)", "37.51;-5.75"),
        ("Lat (DMS);Lon (DMS);Lat (DD);Lon (DD)", "37 30;5 45 W;37.51;-5.75"),
        ("Latitud Norte;Longitud Oeste", "37.51;5.75"),
        ("Latitude (°N);Longitude (°E)", "37.51;-5.75"),
        ("Latitude (S negative);Longitude (W negative)", "37.51;-5.75"),
        ("Lat (d m s);Lon (d m s)", "37 30 36;-5 45 0"),
        ("Latitud (o);Longitud (o)", "37.51;-5.75"),
        ("Latitude;N/S;Longitude;E/W", "37.51;N;5.75;W"),
        ("Latitude;Hemisphere;Longitude;Hemisphere", "37.51;North;5.75;West"),
        ("Latitude (deg);Latitude (N/S);Longitude (deg);Longitude (E/W)", "37.51;N;5.75;W"),
        ("latdeg;latmin;longdeg;longmin", "37;30.6;-5;45"),
        ("Longitude:;degrees;Latitude:;degrees\nid;lon;lat", "1;-5.75;37.51"),
        ("Latitude;;Longitude;", "37.51;N;5.75;W"),
        ("Latitude;Longitude;Hemisphere", "37.51;5.75;NW"),
        ("GPSLatitude;GPSLatitudeRef;GPSLongitude;GPSLongitudeRef", "37.51;N;5.75;W"),
        ("lat;lon;lon_dir", "37.51;-5.75;W"),
        ("lat_deg;lat_min;lat_sec;lon_deg;lon_min;lon_sec;EW", "37;30;36;5;45;;W"),
        ("LAT_D;LAT_M;LAT_S;LON_D;LON_M;LON_S", "37;30;36;-5;45;0"),
        ("LAT_G;LAT_M;LAT_S;LON_G;LON_M;LON_S", "37;30;36;-5;45;0"),
        ("Latitude;Longitude (W positive)", "37.51;5.75"),
        ("Latitud;Longitud;Presencia (S/N);Bloque", "37.51;-5.75;S;G"),
        ("Lat (deg);Lat (min);Lon (deg);Lon (min)", "37;30.6;-5;45"),
        ("Latitud;min;seg;Longitud;min;seg", "37;30;36;-5;45;0"),
        ("site;lat/lon", "A;37.51, -5.75"),
        ("site;Coordinates", "A;37°30'36\"N 5°45'00\"W"),
        ("site;Coordinates", "A;W5 45 N37 30.6"),
        ("site;WKT", "A;POINT (-5.75 37.51)"),
    ],
)
def test_layouts_of_one_place(places, header, row):
    assert places(header, row) == SEVILLE


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["Commune;Latitude;Longitude", "A;48 N;2 O"], [-2, 48]),
        (["Breite;Länge", "48 N;2 O"], [2, 48]),
        (["lat;lon", "48 N;2 O", "47 N;3 E"], [-2, 48, 3, 47]),
        (["lat;lon", "48 N;2 O", "48 N;3 W"], [2, 48, -3, 48]),
        (["Latitud;Longitud", "12 S;75 O"], [-75, -12]),
        (["Ort;lat;N/S;lon;E/O", "A;52;N;13;O"], [13, 52]),
        (["lat;lon", "62 N;7 Ø", "56 N;4 V"], [7, 62, -4, 56]),
    ],
)
def test_a_letter_with_two_meanings_is_settled_aloud(places, caplog, lines, expected):
    assert places(*lines) == expected
    assert "If it is not, add --record-columns" in caplog.text


@pytest.mark.parametrize(
    ("lines", "flag", "expected"),
    [
        (["lat;lon", "48 N;2 O"], "west=O", [-2, 48]),
        (["lat;lon", "12 S;75 O"], "west=O", [-75, -12]),
        # Swedish and Spanish share two headings.
        (["Plats;Latitud;Longitud", "A;60 N;15 O"], "east=O", [15, 60]),
        (["lat;lon;side", "48;2;W"], "lon_hemisphere=3", [-2, 48]),
        (["x;y;Länge;Breite", "2;48;7.2;1.1"], "lon=1,lat=2", [2, 48]),
        (["lat;lon;aspect", "48;2;S"], "lat_hemisphere=none", [2, 48]),
        (["site;coordinates", "A;39, 9"], "lat_lon=2", [9, 39]),
        (["east;north", "2;48"], "lon=1,lat=2", [2, 48]),
        (["Lat (start);Lat (end);lon", "48;49;2"], "lat=1", [2, 48]),
    ],
)
def test_what_is_unsettled_is_asked_with_a_flag_that_works(places, lines, flag, expected):
    with pytest.raises(InputError, match=f"--record-columns {flag}"):
        places(*lines)
    assert places(*lines, columns=flag) == expected


@pytest.mark.parametrize("lines", [("Latitud;Longitud", "60 N;15 Ö"), ("Latitud;Longitud;E/W", "60;15;ö")])
def test_a_swedish_east_is_no_spanish_west(places, lines):
    assert places(*lines) == [15, 60]


def test_minutes_under_no_heading_are_never_dropped(places):
    with pytest.raises(InputError, match=r"8 cells under 2 headings|whole degrees"):
        places("lat lon", *["37 30 36 N 5 45 0 W"] * 2)
    lines = ["Latitude,,,,Longitude,,,", *["37,30,36,N,5,45,0,W"] * 2]
    with pytest.raises(InputError, match=r"whole degrees.*lon=5,lon_minutes=6"):
        places(*lines)
    roles = [
        f"{axis}{part}" for axis in ("lat", "lon") for part in ("", "_minutes", "_seconds", "_hemisphere")
    ]
    assert places(*lines, columns={role: at for at, role in enumerate(roles, 1)}) == SEVILLE * 2
    assert places(lines[0], "deg,min,sec,NS,deg,min,sec,EW", *lines[1:]) == SEVILLE * 2


def test_unknown_headings_are_listed_and_can_be_named(places):
    lines = ["Trap;Up;Across", "A;37.51;-5.75"]
    with pytest.raises(
        InputError, match=r'1 .Trap., 2 .Up., 3 .Across.*--record-columns "lon=COLUMN,lat=COLUMN"'
    ):
        places(*lines)
    assert places(*lines, columns="lon=across,lat=2") == SEVILLE
    assert places("Up;N/S;Across;E/W", "37.51;N;5.75;W", columns="lon=across,lat=up") == SEVILLE
    assert places("37.51,-5.75", "37.51,-5.75", columns={"lat": 1, "lon": 2}) == SEVILLE * 2


@pytest.mark.parametrize("lines", [("lat;lon", "373036N;0054500W"), ("lat;NS;lon;EW", "3730.6;N;545.0;W")])
def test_angles_without_separators_are_not_guessed(places, lines):
    with pytest.raises(InputError):
        places(*lines)


def test_what_may_have_been_passed_over_is_told(places, caplog):
    assert places("lat;lon;Hemisphere", "1;2;x", "3;4;x", "5;6;y") == [2, 1, 4, 3, 6, 5]
    assert "all places are in whole degrees" in caplog.text


def test_other_columns_do_not_move_a_place(places):
    header = "Länge (mm);Breite (mm);x;y;min;n;Status;wind"
    assert places(header, "12;3;-5.75;37.51;14;2;S;SW") == SEVILLE
    assert places("lon;lat;min;max", "14;37;12;30") == [14, 37]


def test_a_hemisphere_that_is_missing_or_against_the_sign_is_not_guessed(rows):
    assert rows("lat;lon;E/W", "48;-2;E", "48;2;", "48;2;W", "48;3;W")["reason"].tolist() == [
        *["unreadable coordinates"] * 2,
        *[""] * 2,
    ]


def test_a_wide_file_keeps_the_columns_that_matter(places):
    assert places("notes;" * 50 + "Latitude;N/S;Longitude;East/West", "a;" * 50 + "37.51;N;5.75;W") == SEVILLE
