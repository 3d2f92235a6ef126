import json

import pytest
import shapely

from pestrisk import InputError
from pestrisk.areas.vectors import read_polygons
from pestrisk.areas.zones import read_zones

FEATURES = [
    {"type": "Feature", "properties": {"type": "crop."}, "geometry": shapely.box(*box).__geo_interface__}
    for box in ((1.5, 40, 2, 41), (3, 40, 5, 41))
]
TEXT = json.dumps({"type": "FeatureCollection", "features": FEATURES})


def read(tmp_path, text):
    (tmp_path / "zones.geojson").write_text(text, encoding="utf-8")
    return read_polygons(tmp_path / "zones.geojson")


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace('"Feature"', '"feature"', 1),
        TEXT.replace('"Polygon"', '" Polygon."', 1),
        TEXT.replace("1.5", '"1.5"'),
        f"```json\n{TEXT}\n```\n",
    ],
    ids=["feature", "polygon", "quotes", "fence"],
)
def test_no_area_is_lost_to_its_spelling(tmp_path, text):
    features = read(tmp_path, text)
    assert shapely.area(features.shapes).tolist() == [0.5, 2]
    assert features.fields["type"].tolist() == ["crop."] * 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1.5", "null", "feature 1: .* no number"),
        ("5.0", "NaN", "feature 2: .* no number"),
        ('"Polygon"', '"Area"', "feature 1: 'Area' is no type"),
        ("1.5", "[" * 5000 + "]" * 5000, "nested too deep"),
    ],
    ids=["null", "nan", "type", "deep"],
)
def test_a_faulty_feature_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT.replace(old, new, 1))


def test_a_no_break_space_makes_no_other_zone(tmp_path):
    read(tmp_path, TEXT.replace("crop.", "a b", 1).replace("crop.", "a\xa0b"))
    zones = read_zones(tmp_path / "zones.geojson").zones
    assert {zone.label: zone.shape.area for zone in zones} == {"a b": 2.5}
