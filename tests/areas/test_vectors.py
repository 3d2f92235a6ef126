import shutil

import numpy as np
import pytest
import shapely
from pyogrio import raw
from pyproj import Transformer

from pestrisk.areas.region import parse_region
from pestrisk.areas.vectors import read_features
from pestrisk.feedback import InputError

VALLEY = shapely.box(-4, 38, -1, 41).difference(shapely.box(-3, 39, -2, 40))


def save(path, shapes, crs="EPSG:4326", **options):
    names = np.array([f"Área {number}" for number in range(len(shapes))], object)
    raw.write(
        path, shapely.to_wkb(shapes), [names], ["name"], geometry_type=shapes[0].geom_type, crs=crs, **options
    )
    return path


def projected(shape, crs):
    move = Transformer.from_crs(4326, crs, always_xy=True).transform
    return shapely.transform(shape.segmentize(0.05), lambda points: np.column_stack(move(*points.T)))


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3035", "EPSG:25830"])
def test_any_format_and_projection(tmp_path, suffix, crs):
    path = save(tmp_path / f"río #2{suffix}", [projected(VALLEY, crs)], crs)
    region = parse_region(str(path))
    assert region.name == "río #2"
    assert region.geometry.symmetric_difference(VALLEY).area < 1e-3
    assert len(region.files) == (5 if suffix == ".shp" else 1)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3832"])
def test_a_polygon_across_180(tmp_path, crs):
    shape = shapely.box(177, -19, 183, -16)
    region = parse_region(save(tmp_path / "a.gpkg", [shape if "4326" in crs else projected(shape, crs)], crs))
    np.testing.assert_allclose(region.bounds, shape.bounds)
    assert region.geometry.area == pytest.approx(18)


def test_an_outline_that_leaps_at_180(tmp_path):
    ring = [(178, -18), (179.5, -19), (-179, -16.5), (-178, -18), (-179, -16), (179, -17)]
    assert parse_region(save(tmp_path / "a.gpkg", [shapely.Polygon(ring)])).bounds == (178, -19, 182, -16)


def test_a_polygon_round_the_pole(tmp_path):
    region = parse_region(save(tmp_path / "a.gpkg", [shapely.Point(0, 0).buffer(2e6)], "EPSG:3995"))
    np.testing.assert_allclose(region.bounds, (-180, 71.7, 180, 90), atol=0.1)


def test_a_crossed_outline_keeps_both_halves(tmp_path):
    bow = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    assert parse_region(save(tmp_path / "a.gpkg", [bow])).geometry.area == 2


def test_points_keep_their_fields_but_are_no_region(tmp_path):
    path = save(tmp_path / "a.shp", [shapely.Point(4321000, 3210000)], "EPSG:3035")
    features = read_features(path)
    np.testing.assert_allclose(shapely.get_coordinates(features.shapes), [[10, 52]])
    assert features.fields["name"].tolist() == ["Área 0"]
    with pytest.raises(InputError, match="no polygons"):
        parse_region(path)


@pytest.mark.parametrize("inside", [".", "mis áreas"])
def test_a_zipped_shapefile(tmp_path, inside):
    (tmp_path / "loose" / inside).mkdir(parents=True)
    save(tmp_path / "loose" / inside / "a.shp", [VALLEY])
    archive = shutil.make_archive(tmp_path / "río 1", "zip", tmp_path / "loose")
    assert parse_region(archive).geometry.equals(VALLEY)


def test_layers_must_be_named(tmp_path):
    path = save(tmp_path / "a.gpkg", [VALLEY], layer="valley")
    save(path, [shapely.box(0, 0, 1, 1)], layer="farm")
    assert parse_region(f"{path}#farm").bounds == (0, 0, 1, 1)
    with pytest.raises(InputError, match=r"a\.gpkg#valley"):
        parse_region(path)
    with pytest.raises(InputError, match="Did you mean 'farm'"):
        parse_region(f"{path}#farms")


def test_a_shapefile_without_its_projection(tmp_path, caplog):
    save(tmp_path / "degrees.shp", [VALLEY]).with_suffix(".prj").unlink()
    save(tmp_path / "metres.shp", [projected(VALLEY, 3035)], "EPSG:3035").with_suffix(".prj").unlink()
    assert parse_region(tmp_path / "degrees.shp").bounds == VALLEY.bounds
    assert "read as longitude and latitude" in caplog.text
    with pytest.raises(InputError, match="names no projection"):
        parse_region(tmp_path / "metres.shp")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.shp", "rubbish", "cannot be read"),
        ("a.geojson", "{\n,", "cannot be read"),
        ("a.geojson", '{"type": "FeatureCollection", "features": []}', "no shapes"),
        ("a.tif", "", "cannot be read as a vector file"),
    ],
)
def test_unusable_files(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        parse_region(str(tmp_path / name))
