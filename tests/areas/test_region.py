import numpy as np
import pytest
import shapely
from pyproj import Geod

from pestrisk.areas.region import parse_region
from pestrisk.feedback import InputError
from pestrisk.grid.borders import countries, drawn_lines

COASTS, BORDERS = drawn_lines()


def test_countries_are_valid_and_within_180():
    shapes = [country.geometry for country in countries()]
    assert (shapely.is_valid(shapes) & ~shapely.is_empty(shapes)).all()
    np.testing.assert_allclose(shapely.total_bounds(shapes), [-180, -90, 180, 83.6], atol=0.1)
    # ISO 3166-1 has 249 codes, and Kosovo one of its own.
    assert len({country.iso3 for country in countries() if country.iso3}) == 250


@pytest.mark.parametrize(
    ("code", "km2"), [("ES", 505_990), ("RU", 17_098_246), ("FJ", 18_274), ("RE", 2_511), ("UA", 603_550)]
)
def test_countries_have_their_official_areas(code, km2):
    area, _ = Geod(ellps="WGS84").geometry_area_perimeter(
        shapely.orient_polygons(parse_region(code).geometry)
    )
    assert area / 1e6 == pytest.approx(km2, rel=0.05)


def test_lines_have_no_edge_along_180_or_the_pole():
    for line in (*COASTS.geoms, *BORDERS.geoms):
        x, y = shapely.get_coordinates(line).T
        assert np.abs(np.diff(x)).max() < 10 and y.min() > -86
        assert not ((np.abs(x[1:]) == 180) & (np.abs(x[:-1]) == 180)).any()


def test_a_border_is_no_coast():
    basel, cape_town = shapely.Point(7.59, 47.59), shapely.Point(18.42, -33.9)
    assert BORDERS.distance(basel) < 0.1 < 2 < COASTS.distance(basel)
    assert COASTS.distance(cape_town) < 0.1 < 2 < BORDERS.distance(cape_town)


@pytest.mark.parametrize(
    ("text", "bounds"),
    [
        ("europe", (-11, 30, 41, 73)),
        (" World ", (-180, -90, 180, 90)),
        ("-10,35,5.5,44", (-10, 35, 5.5, 44)),
        ("[−10, 35, 5.5, 44]", (-10, 35, 5.5, 44)),
        ("-10 35 5.5 44", (-10, 35, 5.5, 44)),
        ("170,-20,-170,0", (170, -20, 190, 0)),
        ("170,-20,190,0", (170, -20, 190, 0)),
        ("-190,-20,-170,0", (170, -20, 190, 0)),
        ("350,35,10,44", (-10, 35, 10, 44)),
        ("280,-20,290,0", (-80, -20, -70, 0)),
        ("0,-10,360,10", (-180, -10, 180, 10)),
    ],
)
def test_boxes(text, bounds):
    region = parse_region(text)
    assert (region.bounds, region.geometry) == (bounds, None)


def test_a_box_the_long_way_round_is_noted(caplog):
    assert parse_region("41,30,-11,73").name == "41° E–11° W, 30° N–73° N"
    assert "swap west and east" in caplog.text


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("peru", "Peru"),
        ("PER", "Peru"),
        ("NA", "Namibia"),
        ("AND", "Andorra"),
        ("ST", "Sao Tome and Principe"),
        ("UK", "United Kingdom"),
        ("reunion", "Réunion"),
        ("Turkey", "Türkiye"),
        ("cote d’ivoire", "Côte d'Ivoire"),
        ("St Lucia", "Saint Lucia"),
        ("Trinidad & Tobago", "Trinidad and Tobago"),
        ("the Netherlands", "Netherlands"),
        ("ES, portugal,ESP", "Spain, Portugal"),
        ("Korea, Republic of, Japan", "South Korea, Japan"),
        ("Guinea,Guinea-Bissau", "Guinea, Guinea-Bissau"),
    ],
)
def test_countries_by_name_or_code(text, name):
    assert parse_region(text).name == name


def test_no_name_or_code_leads_to_another_country():
    for country in countries():
        for name in {country.name, country.iso2, country.iso3, *country.other_names} - {"", "Congo"}:
            assert parse_region(name).name == country.name


def test_bounds_take_the_narrow_way():
    np.testing.assert_allclose(parse_region("Russia").bounds, (19.6, 41.2, 191, 81.9), atol=0.1)
    np.testing.assert_allclose(parse_region("France").bounds, (-5.1, 41.4, 9.6, 51.1), atol=0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Portugall", "Did you mean 'Portugal'"),
        ("Spain,Xanadu", "'Xanadu' is not known .* may also be europe"),
        ("", "not known"),
        ("Congo", "CD .* or CG"),
        ("1,2,3", "four numbers"),
        ("-10,5,35,5,44,0", "decimal points"),
        ("0,50,10,40", "south must be below north"),
        ("0,nan,10,40", "south must be below north"),
        ("5,40,5,50", "must differ"),
        ("-200,40,200,50", "360 at most"),
        ("missing.shp", "no such file"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=message):
        parse_region(text)
