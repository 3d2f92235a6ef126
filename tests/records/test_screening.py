import re

import pytest

from pestrisk import InputError

MIDDLE, CAPTIVE = "the middle of a country or province", "captive or cultivated"
UNCERTAIN = "place uncertain by over 50 km"


@pytest.mark.parametrize(
    ("heading", "kept", "dropped", "reason"),
    [
        ("coordinateUncertaintyInMeters", "", "500000.0", UNCERTAIN),
        ("public_positional_accuracy", "28874", "120000", UNCERTAIN),
        ("Coordinate uncertainty (m)", "707.1", "70,710", UNCERTAIN),
        ("Uncertainty (km)", "5", "80", UNCERTAIN),
        ("uncertainty", "80 m", "±80 km", UNCERTAIN),
        ("distanceFromCentroidInMeters", "4200.5", "0.0", MIDDLE),
        ("georeferenceRemarks", "centre of the national park", "Centroid of the country", MIDDLE),
        ("precisionLocalisation", "XY point", "XY centroïde département", MIDDLE),
        ("georeferenceSources", "GPS", "Centroid of province", MIDDLE),
        ("spatiallyValid", "true", "false", "its place failed the database's checks"),
        (".summary", "TRUE", "FALSE", "its place failed the database's checks"),
        ("dwc:coordinateUncertaintyInMeters", "10", "400000", UNCERTAIN),
        ("identification_rank", "species", "genus", "not identified to the species"),
        ("Categoría taxonómica", "especie", "género", "not identified to the species"),
        ("precision", "village", "Province", MIDDLE),
        ("issue", "COORDINATE_ROUNDED", "A;COUNTRY_COORDINATE_MISMATCH", "not in the country that it names"),
        ("taxonRank", "SUBSPECIES", "GENUS", "not identified to the species"),
        ("Taxon Rank", "UNRANKED", "subfamily", "not identified to the species"),
        ("basisOfRecord", "PRESERVED_SPECIMEN", "FOSSIL_SPECIMEN", "a fossil"),
        ("basisOfRecord", "HumanObservation", "LivingSpecimen", CAPTIVE),
        ("captive_cultivated", "false", "true", CAPTIVE),
        (
            "identificationVerificationStatus",
            "Accepted",
            "Not accepted - incorrect",
            "identification rejected",
        ),
    ],
)
def test_no_finds_are_counted_and_can_be_kept(rows, caplog, heading, kept, dropped, reason):
    lines = f"lon\tlat\t{heading}", f"1.5\t44.5\t{kept}", f"2.5\t45.5\t{dropped}"
    assert rows(*lines)["reason"].tolist() == ["", reason]
    flag, value = re.search(
        rf"rules out 1: {reason}. To keep them, add --record-(\w+) (\S+)\.", caplog.text
    ).groups()
    assert rows(*lines, **{flag: float(value) if flag == "uncertainty" else value})["reason"].tolist() == [
        "",
        "",
    ]


def test_coarse_places_are_told_of_and_the_limit_can_be_lowered(rows, caplog):
    lines = "lon,lat,positional_accuracy,public_positional_accuracy", "1,44,5,5", "2,45,5,28000"
    assert not rows(*lines)["reason"].any() and "kept 1 with a place uncertain by over 10 km" in caplog.text
    assert rows(*lines, uncertainty=10)["reason"].tolist() == ["", "place uncertain by over 10 km"]
    with pytest.raises(InputError, match="none of its rows is a find"):
        rows(*lines, uncertainty=0.001)


def test_a_genus_does_not_pass_for_the_species_without_a_rank(rows):
    found = rows("lon,lat,species,scientificName", "1,44,Tuta absoluta,Tuta absoluta Meyrick", "2,45,,Tuta")
    assert found["species"].tolist() == ["Tuta absoluta", "Tuta"]


@pytest.mark.parametrize(
    ("heading", "present", "absent"),
    [
        ("individualCount", "", "0"),
        ("Status", "Present, restricted distribution", "Absent, intercepted only"),
        ("Resultado", "Positivo", "Negativo"),
        ("Presenza", "presente", "assente"),
        ("Nachweis", "WAHR", "FALSCH"),
    ],
)
def test_absences(rows, heading, present, absent):
    lines = f"lon;lat;{heading}", f"1;44;{present}", f"2;45;{absent}"
    assert rows(*lines)["present"].tolist() == [True, False]
    assert rows(*lines, columns="status=none,count=none")["present"].all()


def test_part_of_a_catch_or_a_measurement_is_no_status(rows):
    assert rows("lon;lat;Count (males);Result", "1;44;0;0", "2;45;3;31.5")["present"].all()


def test_a_total_is_no_place(rows):
    assert rows("site,lon,lat", "A,1,14", "B,2,15", "Total:,3,29")["reason"].tolist() == ["", "", "a total"]


def test_thousands_follow_the_tables_decimal_mark(rows):
    assert rows("lon;lat;uncertainty", "1,5;44,5;30", "2,5;45,5;250.000")["reason"].tolist() == [
        "",
        UNCERTAIN,
    ]


def test_status_words_match_whole(rows):
    finds = ["Present, no details", "Widespread", "Few occurrences", "Restricted distribution"]
    doubtful = ["Presently absent", "Presence not confirmed", "Present: intercepted only"]
    found = rows("lon;lat;status", *(f"1.5;44;{status}" for status in finds + doubtful))
    assert found["reason"].tolist() == [""] * 4 + ["neither present nor absent"] * 3
