import json

import pytest
from pyproj import Transformer

from pestrisk import InputError
from pestrisk.records.reading import read_records

SEVILLE, AGEN, LIMA = (-5.75, 37.51), (0.6, 44.2), (-76.9, -12.0)


def metres(place, code, joint=";"):
    return joint.join(
        f"{each:.1f}" for each in Transformer.from_crs(4326, code, always_xy=True).transform(*place)
    )


def test_each_row_has_its_own_zone(places):
    lines = [
        f"{zone};{metres(*row)}"
        for zone, *row in (("30S", SEVILLE, 32630), ("31 T", AGEN, 32631), ("18L", LIMA, 32718))
    ]
    assert places("UTM zone;Easting;Northing", *lines) == [*SEVILLE, *AGEN, *LIMA]


@pytest.mark.parametrize(
    ("header", "start", "place", "code"),
    [
        ("Zone;X;Y", "30S;", SEVILLE, 32630),
        ("Zona;Este;Norte", "18S;", LIMA, 32718),
        ("Zona;Este;Norte", "18 Sur;", LIMA, 32718),
        ("Zone;E;N", "31N;", AGEN, 32631),
        ("Zone;Band;Easting (m);Northing (m)", "18;L;", LIMA, 32718),
        ("Zone;Hemisphere;Easting;Northing", "18;S;", LIMA, 32718),
        ("Zone;Longitud;Latitud", "WGS84 UTM 30N;", SEVILLE, 32630),
        ("X_UTM30N;Y_UTM30N", "", SEVILLE, 32630),
        ("EPSG;x;y", "2154;", AGEN, 2154),
        ("X (EPSG:3035);Y (EPSG:3035)", "", AGEN, 3035),
    ],
)
def test_the_file_names_its_system(places, header, start, place, code):
    assert places(header, start + metres(place, code)) == list(place)


def test_spellings_of_metres(places):
    expected = list(Transformer.from_crs(32631, 4326, always_xy=True).transform(307014, 4946427))
    assert places("zone;x;y", "31T;307.014;4.946.427") == expected
    assert places("zone;x;y", "31T;307 014;4 946 427") == expected
    assert places("zone;x;y", "31T;307014 mE;4946427 mN") == expected
    assert places("site;UTM", "A;31 T 0307014 4946427") == expected
    assert places("x;y", "31T 307014;4946427") == expected


def test_s_as_a_band_or_a_hemisphere_is_asked_where_both_are_land(places):
    lines = "zone;x;y", "18S;" + metres((-75.2, 39.9), 32618)
    with pytest.raises(InputError, match=r"line 2.*'18S' may be.*EPSG:32618 for the north.*EPSG:32718"):
        places(*lines)
    assert places(*lines, crs="EPSG:32618") == [-75.2, 39.9]
    assert places(*lines, "18T;" + metres((-74.0, 41.0), 32618)) == [-75.2, 39.9, -74, 41]


@pytest.mark.parametrize(("zone", "place", "code"), [(30, SEVILLE, 32630), (18, LIMA, 32718)])
def test_a_zone_without_a_hemisphere_is_asked(places, zone, place, code):
    lines = "Huso;UTM_X;UTM_Y", f"{zone};{metres(place, code)}"
    with pytest.raises(InputError, match=f"'{zone}' has no hemisphere.*EPSG:{code}"):
        places(*lines)
    assert places(*lines, crs=code) == list(place)


def test_s_is_the_south_for_a_whole_file_that_mostly_lies_outside_the_band(places):
    chile = [(-70.6, -33.4), (-70.3, -27.4), (-70.9, -53.2)]
    found = places("Huso;Este;Norte", *(f"19S;{metres(place, 32719)}" for place in chile))
    assert found == [degrees for place in chile for degrees in place]


def test_a_stated_system(places):
    lines = "Rechtswert;Hochwert", metres(AGEN, 3035)
    with pytest.raises(InputError, match="--record-crs"):
        places(*lines)
    assert places(*lines, crs=3035) == list(AGEN)
    assert places(
        "zone;a;b", "1;" + metres(AGEN, 32631), columns="easting=a,northing=b", crs="32631"
    ) == list(AGEN)
    with pytest.raises(InputError, match="look like degrees"):
        places("x;y", "0.6;44.2", crs=3035)
    with pytest.raises(InputError, match="--record-crs: 'UTM' is not a coordinate system"):
        places(*lines, crs="UTM")


def test_a_band_that_the_northing_is_not_in(rows):
    found = rows("zone;x;y", *(f"{zone};{metres(AGEN, 32631)}" for zone in ("31T", "31U", "", "99T")))
    assert found["reason"].tolist() == ["", *["unreadable coordinates"] * 3]


def test_a_vector_file_that_names_no_projection(tmp_path):
    point = {"type": "Point", "coordinates": [4321000, 3210000]}
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "Feature", "properties": {}, "geometry": point}))
    found = read_records(tmp_path / "a.geojson", crs="EPSG:3035").rows
    assert [found["lon"][0], found["lat"][0]] == pytest.approx([10, 52])
