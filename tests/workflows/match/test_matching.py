import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from browser import assert_reads_well

import pestrisk
from pestrisk.climate.koppen import CLASSES
from pestrisk.io.publish.manifest import ALWAYS_WRITTEN


def class_at(path, lon, lat):
    with rasterio.open(path) as raster:
        number = int(next(raster.sample([(lon, lat)]))[0])
    return CLASSES[number - 1] if number else None


def test_the_command_maps_the_classes_that_a_list_and_the_region_share(command, tmp_path):
    command(
        "match",
        "--records",
        "Ireland,US-FL",
        "--region",
        "France,Spain",
        "--warming",
        "0,4",
        "--out",
        tmp_path,
    )
    classes = pd.read_csv(tmp_path / "classes.csv").set_index("class")
    assert (
        classes.places["Cfb"] == "Ireland"
        and classes.places["Cfa"] == "Florida (US)"
        and "Csa" not in classes.index
    )
    paris, seville = (2.3, 48.9), (-6.0, 37.4)
    assert class_at(tmp_path / "baseline" / "matched_class.tif", *paris) == "Cfb"
    assert class_at(tmp_path / "plus4" / "matched_class.tif", *paris) == "Cfa"
    assert class_at(tmp_path / "baseline" / "matched_class.tif", *seville) is None
    assert class_at(tmp_path / "baseline" / "koppen_class.tif", *seville) == "Csa"
    table = pd.read_csv(tmp_path / "summary.csv").set_index(["scenario", "zone"]).loc["baseline"]
    assert table.matched_share["France"] > 0.85 and 0.1 < table.matched_share["Spain"] < 0.4
    np.testing.assert_allclose(table.filter(regex="^[A-E]").sum(axis=1), table.matched_km2, atol=0.1)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "A match rules out little" in page and "France and Spain" in page
    assert {path.name for path in tmp_path.glob("[!.]*.*")} == set(ALWAYS_WRITTEN["match"])
    assert_reads_well(tmp_path / "report.html")


def test_the_function_takes_finds_and_zones_and_returns_the_table(tmp_path):
    (tmp_path / "finds.csv").write_text("lon,lat\n-119.8,36.7\n-121.5,38.6\n")
    boxes = {"<b>south": (-7, 37, -5, 38), "north": (-6, 43.1, -4, 43.3)}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.box(*box).__geo_interface__}
        for name, box in boxes.items()
    ]
    (tmp_path / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    out = tmp_path / "out"
    table = pestrisk.match_climates(
        tmp_path / "finds.csv", region="Spain", zones=tmp_path / "zones.geojson", warming=0, out=out
    ).set_index("zone")
    assert table.matched_share["<b>south"] > 0.9 and table.matched_share["north"] == 0
    assert pd.read_csv(out / "classes.csv").cells.sum() == 2
    assert "&lt;b&gt;south" in (out / "report.html").read_text("utf-8")


def test_a_region_without_a_match_says_so(tmp_path):
    table = pestrisk.match_climates("Singapore", region="Estonia", out=tmp_path)
    assert not table.matched_km2.any() and "none of them occurs in Estonia" in (
        tmp_path / "report.html"
    ).read_text("utf-8")


def test_records_beyond_the_climate_are_refused(tmp_path):
    with pytest.raises(pestrisk.InputError, match="climate covers them"):
        pestrisk.match_climates("Kenya", climate=pestrisk.open_climate(region="Spain"), out=tmp_path / "out")
