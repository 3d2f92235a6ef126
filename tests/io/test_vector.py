"""All shapes here are simulated."""

import json
import shutil
import zipfile

import numpy as np
import pytest
import shapely
from pyogrio import raw

from pestrisk import InputError
from pestrisk.io.vector import read_vector

FEATURES = [
    {"type": "Feature", "properties": {"name": "Peña"}, "geometry": shapely.box(*box).__geo_interface__}
    for box in ((1.5, 40, 2, 41), (3, 40, 5, 41))
]
TEXT = json.dumps({"type": "FeatureCollection", "features": FEATURES}, ensure_ascii=False)


@pytest.mark.parametrize(("name", "driver"), [("a.kml", "KML"), ("a.fgb", "FlatGeobuf")])
def test_other_formats(tmp_path, name, driver):
    shapes = shapely.to_wkb([shapely.box(1.5, 40, 2, 41)])
    raw.write(tmp_path / name, shapes, [], [], driver=driver, geometry_type="Polygon", crs="EPSG:4326")
    assert read_vector(tmp_path / name).shapes[0].bounds == (1.5, 40, 2, 41)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_geojson(tmp_path, encoding):
    (path := tmp_path / "a.JSON").write_text(TEXT, encoding)
    features = read_vector(path)
    assert shapely.area(features.shapes).tolist() == [0.5, 2]
    assert (features.fields["name"].tolist(), features.crs, features.files) == (
        ["Peña"] * 2,
        "EPSG:4326",
        (path,),
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [('"Feature"', '"feature"'), ('"Polygon"', '"Area"'), ("1.5", '"1.5"'), ("1.5", "null"), ("5.0", "NaN")],
)
def test_no_faulty_feature_is_passed_over(tmp_path, old, new):
    (path := tmp_path / "a.geojson").write_text(TEXT.replace(old, new, 1), "utf-8")
    with pytest.raises(InputError, match="only 1 of its 2 shapes"):
        read_vector(path)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT[:-60].encode(),
        TEXT.replace("1.5", "[" * 5000).encode(),
    ],
    ids=["utf-16", "cp1252", "cut", "deep"],
)
def test_what_is_no_geojson(tmp_path, content):
    (path := tmp_path / "a.geojson").write_bytes(content)
    with pytest.raises(InputError, match=r"cannot be read as a vector file.*UTF-8"):
        read_vector(path)


def test_the_files_in_a_zip_are_chosen_by_name(tmp_path):
    (folder := tmp_path / "parts").mkdir()
    valley = shapely.to_wkb([shapely.box(0, 0, 2, 4)])
    raw.write(folder / "valley.shp", valley, [np.array([1])], ["n"], geometry_type="Polygon", crs="EPSG:4326")
    path = tmp_path / "ref-nuts.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(shutil.make_archive(tmp_path / "valley.shp", "zip", folder), "valley.shp.zip")
        archive.writestr("json/two.geojson", TEXT)
    assert read_vector(f"{path}#valley.shp.zip").shapes[0].area == 8
    assert len(read_vector(f"{path}#two").shapes) == 2
    with pytest.raises(InputError, match="several files"):
        read_vector(path)
    (folder / "metadata.json").write_text("{}")
    assert read_vector(shutil.make_archive(tmp_path / "described", "zip", folder)).shapes[0].area == 8
