"""All files here are simulated, with the field names of the publishers' own."""

import json

import numpy as np
import pytest
import shapely
from pyogrio import raw
from pyproj import Geod, Transformer

from pestrisk import InputError
from pestrisk.areas.zones import read_zones


def apart(row):
    return shapely.box(2 * row, 40, 2 * row + 1, 41)


def side_by_side(row):
    return shapely.box(row, 40, row + 1, 41)


@pytest.fixture
def zones(tmp_path):
    def read(headings, rows, field=None, place=apart, reserved=()):
        features = [
            {
                "type": "Feature",
                "properties": dict(
                    zip(headings.split(), row.split("|") if isinstance(row, str) else row, strict=True)
                ),
                "geometry": place(number).__geo_interface__,
            }
            for number, row in enumerate(rows)
        ]
        path = tmp_path / "régions.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return read_zones(path, field, reserved).zones

    return read


def labels(zones):
    return [zone.label for zone in zones]


# Two zones called Centro and one called Norte: the headings, the rows, and the three codes.
FORMS = {
    "NUTS 2016": (
        "id LEVL_CODE NUTS_ID CNTR_CODE NUTS_NAME FID",
        ["PT16|2|PT16|PT|Centro|PT16", "ES43|2|ES43|ES|Centro|ES43", "PT11|2|PT11|PT|Norte|PT11"],
        "PT16 ES43 PT11",
    ),
    "NUTS 2024": (
        "NUTS_ID CNTR_CODE NAME_ENGL NAME_LATN NUTS_NAME ISO3_CODE CAPT",
        [
            "PT19|PT|Portugal|Centro|Centro|PRT|Lisbon",
            "ITI|IT|Italy|Centro|Centro|ITA|Rome",
            "ES1|ES|Spain|Norte|Norte|ESP|Madrid",
        ],
        "PT19 ITI ES1",
    ),
    "LAU": (
        "GISCO_ID CNTR_CODE LAU_ID LAU_NAME POP_2021 FID",
        [
            ("PT_01", "PT", "01", "Centro", 5, 1),
            ("ES_01", "ES", "01", "Centro", 6, 2),
            ("ES_02", "ES", "02", "Norte", 7, 3),
        ],
        "PT_01 ES_01 ES_02",
    ),
    "GADM": (
        "GID_2 GID_0 COUNTRY GID_1 NAME_1 NL_NAME_1 NAME_2 VARNAME_2 TYPE_2 HASC_2",
        [
            "MEX.1.1_2|MEX|México|MEX.1_1|Tabasco|NA|Centro|NA|Municipio|MX.TB.CE",
            "MEX.2.1_2|MEX|México|MEX.2_1|Oaxaca|NA|Centro|NA|Municipio|NA",
            "MEX.3.1_2|MEX|México|MEX.3_1|Sonora|NA|Norte|NA|Municipio|MX.SO.NO",
        ],
        "MEX.1.1_2 MEX.2.1_2 MEX.3.1_2",
    ),
    "geoBoundaries": (
        "shapeName shapeISO shapeID shapeGroup shapeType",
        ["Centro||71B01|MEX|ADM2", "Centro||71B02|MEX|ADM2", "Norte||71B03|MEX|ADM2"],
        "71B01 71B02 71B03",
    ),
    "geoBoundaries with ISO codes": (
        "shapeName shapeID shapeISO shapeGroup",
        ["Centro|71B01|CM-CE|CMR", "Centro|71B02|BF-03|BFA", "Norte|71B03|CM-NO|CMR"],
        "CM-CE BF-03 CM-NO",
    ),
    "GAUL 2015": (
        "ADM0_CODE ADM0_NAME ADM1_CODE ADM1_NAME STR1_YEAR STATUS",
        [
            (1, "A", 815, "Centro", 1000, "Member"),
            (2, "B", 816, "Centro", 1000, "Member"),
            (3, "C", 817, "Norte", 1000, "Member"),
        ],
        "815 816 817",
    ),
    "GAUL 2024": (
        "iso3_code gaul0_code gaul0_name gaul1_code gaul1_name",
        [("CMR", 1, "A", 815, "Centro"), ("BFA", 2, "B", 816, "Centro"), ("TGO", 3, "C", 817, "Norte")],
        "815 816 817",
    ),
    "OCHA": (
        "adm2_name adm2_name1 adm2_pcode adm1_name adm1_pcode adm0_name adm2_ref_name",
        ["Centro||MZ0101|A|MZ01|M|", "Centro||MZ0201|B|MZ02|M|", "Norte||MZ0301|C|MZ03|M|Norte"],
        "MZ0101 MZ0201 MZ0301",
    ),
    "Natural Earth": (
        "featurecla adm1_code iso_3166_2 iso_a2 name name_alt admin name_en ne_id",
        [
            ("Admin-1", "PRY-1", "PY-11", "PY", "Centro", None, "Paraguay", "Central", 11591),
            ("Admin-1", "CMR-2", "CM-CE", "CM", "Centro", None, "Cameroon", "Central", 11592),
            ("Admin-1", "NAM-3", "NA-NO", "NA", "Norte", "Nord", "Namibia", "North", 11593),
        ],
        "PRY-1 CMR-2 NAM-3",
    ),
    "US Census": (
        "STATEFP COUNTYFP COUNTYNS AFFGEOID GEOID NAME STUSPS STATE_NAME LSAD",
        [
            "01|129|00161590|0500000US01129|01129|Centro|AL|Alabama|06",
            "05|143|00069906|0500000US05143|05143|Centro|AR|Arkansas|06",
            "08|001|00198116|0500000US08001|08001|Norte|CO|Colorado|06",
        ],
        "01129 05143 08001",
    ),
    "a user's": ("Name Code", ["Centro|007", "Centro|NA", "Norte|010"], "007 NA 010"),
}


@pytest.mark.parametrize("form", FORMS)
def test_namesakes_stay_apart(zones, form):
    headings, rows, codes = FORMS[form]
    found, codes = zones(headings, rows), codes.split()
    assert labels(found) == [f"Centro ({codes[0]})", f"Centro ({codes[1]})", "Norte"]
    assert [(zone.name, zone.code) for zone in found] == list(
        zip(["Centro", "Centro", "Norte"], codes, strict=True)
    )
    assert all(zone.finest and zone.shape.equals(apart(row)) for row, zone in enumerate(found))


@pytest.mark.parametrize("form", FORMS)
def test_a_single_zone_has_its_own_name_and_not_its_countrys(zones, form):
    headings, rows, codes = FORMS[form]
    assert [(zone.label, zone.code) for zone in zones(headings, rows[:1])] == [("Centro", codes.split()[0])]


@pytest.mark.parametrize("form", FORMS)
def test_islands_of_namesakes_join_their_own_zone(zones, form):
    headings, rows, _ = FORMS[form]
    assert [zone.shape.area for zone in zones(headings, [*rows, rows[0], rows[2], rows[0]])] == [3, 1, 2]


def test_the_features_of_an_unknown_file_stay_apart(zones, caplog):
    rows = ["09162|München", "09184|München", "09185|Neuburg"]
    assert labels(zones("AGS GEN", rows)) == ["Zone 1", "Zone 2", "Zone 3"]
    assert "--zone-field one of ['AGS', 'GEN']" in caplog.text
    assert labels(zones("AGS Name", rows)) == ["München (1)", "München (2)", "Neuburg"]
    assert labels(zones("AGS GEN", rows, "AGS")) == ["09162", "09184", "09185"]
    assert [(zone.label, zone.shape.area) for zone in zones("AGS GEN", rows, "GEN")] == [
        ("München", 2),
        ("Neuburg", 1),
    ]


def test_a_larger_areas_code_joins_no_rows_unasked(zones):
    assert len(zones("NUTS_ID farm", ["ES61|a", "ES61|b"])) == 2
    assert len(zones("ISO_A2 name", ["ES|Centro", "ES|Centro", "ES|Norte"])) == 3


NUTS = ["ES11|ES|Galicia|North", "PT11|PT|Norte|North", "ES61|ES|Andalucía|South", "PT15|PT|Algarve|South"]


@pytest.mark.parametrize("heading", ["belt", "name", "zone_name", "zone_code", "region"])
def test_a_users_column_groups_across_countries(zones, heading):
    found = zones(f"NUTS_ID CNTR_CODE NAME_LATN {heading}", NUTS, heading)
    assert [(zone.label, zone.name, zone.shape.area) for zone in found] == [
        ("North", "North", 2),
        ("South", "South", 2),
    ]
    assert not {zone.code for zone in found} & {"ES11", "ES61", "ES"}


def test_a_code_as_the_field(zones):
    countries = zones("NUTS_ID CNTR_CODE NAME_LATN belt", NUTS, "CNTR_CODE")
    assert [(zone.label, zone.name, zone.code) for zone in countries] == [("ES", "ES", ""), ("PT", "PT", "")]
    region = zones("NUTS_ID CNTR_CODE NAME_LATN belt", NUTS, "NUTS_ID")[0]
    assert (region.label, region.name, region.code) == ("ES11", "Galicia", "ES11")


def test_a_schemes_other_fields(zones):
    assert labels(zones(*FORMS["NUTS 2024"][:2], "NUTS_NAME")) == ["Centro (PT19)", "Centro (ITI)", "Norte"]
    assert labels(zones(*FORMS["GADM"][:2], "COUNTRY")) == ["México"]
    states = zones("adm1_code adm0_a3 name", ["PER-1|PER|Lima", "PER-2|PER|Puno"], "adm0_a3")
    assert [(zone.name, zone.code) for zone in states] == [("PER", "PER")]


def test_a_parents_name_groups_but_keeps_its_own_namesakes_apart(zones):
    rows = [
        "BRA.4_1|Amazonas|BRA.4.1_1|Apuí",
        "BRA.4_1|Amazonas|BRA.4.2_1|Coari",
        "COL.1_1|Amazonas|COL.1.1_1|Leticia",
    ]
    found = zones("GID_1 NAME_1 GID_2 NAME_2", rows, "NAME_1")
    assert [(zone.label, zone.shape.area) for zone in found] == [
        ("Amazonas (BRA.4_1)", 2),
        ("Amazonas (COL.1_1)", 1),
    ]


def test_a_chosen_name_keeps_namesakes_apart(zones):
    rows = ["24005|Baltimore|Baltimore County", "24510|Baltimore|Baltimore city"]
    found = zones("GEOID NAME NAMELSAD", rows, "NAME", side_by_side)
    assert labels(found) == ["Baltimore (24005)", "Baltimore (24510)"]


@pytest.mark.parametrize(
    ("headings", "row", "expected"),
    [
        ("GID_0 COUNTRY", "NAM|Namibia", ("Namibia", "NAM")),
        ("NUTS_ID STAT_LEVL_", ("ES61", 2), ("ES61", "ES61")),
        ("ADM2_PCODE ADM2_EN ADM1_PCODE ADM1_EN", "MZ0101|Centro|MZ01|A", ("Centro", "MZ0101")),
        ("SOV_A3 ADM0_A3 NAME ISO_A2", "NAM|NAM|Namibia|NA", ("Namibia", "NAM")),
    ],
)
def test_further_schemes(zones, headings, row, expected):
    assert [(zone.label, zone.code) for zone in zones(headings, [row])] == [expected]


def test_a_translation_or_a_field_with_gaps_does_not_name_the_zones(zones):
    rows = [
        (f"Area {min(row, 18)}", f"Область {row}", f"A{row}" if row else None, f"X-{row}")
        for row in range(20)
    ]
    assert labels(zones("name name_ru gn_name adm1_code", rows))[::19] == ["Area 0", "Area 18 (X-19)"]


def test_codes_stay_text(zones):
    assert [zone.code for zone in zones("name code", ["Namibia|NA", "Kenya|KE"])] == ["NA", "KE"]
    rows = [(f"Area {row}", 800 + row if row else None) for row in range(12)]
    assert [zone.code for zone in zones("name code", rows)][:2] == ["", "801"]


def test_all_levels_in_one_file(zones, caplog):
    spans = {
        "ES|España": (0, 4),
        "ES3|Madrid": (0, 1),
        "ES300|Madrid": (0, 1),
        "ES30|Madrid": (0, 1),
        "ES6|Sur": (1, 4),
        "ES61|Andalucía": (1, 3),
        "ES62|Murcia": (3, 4.01),
    }
    boxes = [shapely.box(west, 40, east, 41) for west, east in spans.values()]
    found = zones("NUTS_ID NAME_LATN", spans, place=boxes.__getitem__)
    assert len(found) == 7
    assert [zone.label for zone in found if zone.finest] == ["Madrid (ES300)", "Andalucía", "Murcia"]
    assert "4 of 7 zones hold others" in caplog.text


def test_an_enclave_a_speck_or_an_overlap_is_not_held(zones):
    city, speck = shapely.box(1, 1, 3, 3), shapely.box(0.1, 0.1, 0.2, 0.2)
    shapes = [shapely.box(0, 0, 4, 4) - city, city, speck, shapely.box(3.1, 0, 4.5, 4)]
    assert all(zone.finest for zone in zones("name", "abcd", place=shapes.__getitem__))


def test_labels_are_unique_and_not_reserved(zones):
    rows = [("All land",), ("All land (zone)",), (None,), ("Zone 3",), ("a\xa0b",), ("a b ",)]
    found = zones("name", rows, "name", reserved=["All land"])
    assert labels(found) == ["All land (zone)", "All land (zone) (zone)", "Zone 3", "Zone 3 (zone)", "a b"]
    assert found[0].name == "All land" and found[-1].shape.area == 2


def test_zones_without_names_are_numbered(zones):
    assert labels(zones("", [(), ()])) == ["Zone 1", "Zone 2"]
    assert labels(zones("ring", [(5,), (10,), (5,)], "ring")) == ["5", "10"]


def test_an_unknown_field_gets_a_suggestion(zones):
    with pytest.raises(InputError, match="Did you mean 'Name'"):
        zones("Name", ["South"], "nme")


def test_a_projected_shapefile_keeps_its_areas_and_stays_small(tmp_path):
    squares = [shapely.box(x, 3e6, x + 1e4, 3.01e6) for x in (4e6, 4.01e6)]
    columns = [np.array(["01", "02"], object), np.array(["Kýpros", "Kýpros"], object)]
    path = tmp_path / "lau.shp"
    raw.write(
        path,
        shapely.to_wkb(squares),
        columns,
        ["LAU_ID", "LAU_NAME"],
        geometry_type="Polygon",
        crs="EPSG:3035",
    )
    read = read_zones(path)
    assert labels(read.zones) == ["Kýpros (01)", "Kýpros (02)"] and len(read.files) == 5
    centre = shapely.Point(Transformer.from_crs(3035, 4326, always_xy=True).transform(4.005e6, 3.005e6))
    assert read.zones[0].shape.contains(centre)
    for zone in read.zones:
        assert abs(Geod(ellps="WGS84").geometry_area_perimeter(zone.shape)[0]) == pytest.approx(1e8, rel=1e-5)
        assert shapely.get_num_coordinates(zone.shape) < 30


def test_eurostats_regions(shared):
    path = shared / "zones" / "NUTS_RG_20M_2021_4326_LEVL_2.geojson"
    found = {zone.label: zone for zone in read_zones(path).zones}
    rows = [each["properties"] for each in json.loads(path.read_text("utf-8"))["features"]]
    assert {label: zone.code for label, zone in found.items()} == {
        row["NAME_LATN"]: row["NUTS_ID"] for row in rows
    }
    assert all(zone.finest for zone in found.values())
    area, _ = Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(found["Andalucía"].shape))
    assert area / 1e6 == pytest.approx(87_600, rel=0.01)
    assert len(read_zones(path, "CNTR_CODE").zones) == 37


def test_the_overlapping_parts_of_a_collection_count_once(zones):
    parts = shapely.GeometryCollection([shapely.box(0, 0, 2, 1), shapely.box(1, 0, 3, 1)])
    assert zones("name", "a", place=lambda _: parts)[0].shape.area == 3


def test_an_empty_field_names_no_zones(zones):
    with pytest.raises(InputError, match=r"no values in a field 'kind'.*Choose from: name"):
        zones("name kind", [("a", None), ("b", None)], "kind")
