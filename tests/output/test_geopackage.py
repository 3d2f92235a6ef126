import shutil
import sqlite3
import subprocess
from contextlib import closing
from xml.etree.ElementTree import fromstring

import numpy as np
import pandas as pd
import pytest
import shapely
from limited_disk import files_of_at_most
from pyogrio import list_layers, raw

from pestrisk.areas.zones import Zone, read_zones
from pestrisk.output.geopackage import write_geopackage

# Simulated: a code, then the area, the suitable area and the suitable share.
FIGURES = {
    "Κρήτη": ("EL43", 8000, 2000, 0.25),
    "Cold": ("007", 500, 0, 0),
    "Sea": ("NA", 0, 0, np.nan),
    "Orchard": ("", 0, 0, 1),
    "Vast": ("V", 9e6, 0.01, 0),
}
ZONES = [
    Zone(label, label.upper(), code, shapely.Point(3 * row, 40).buffer(1, quad_segs=200), True)
    for row, (label, (code, *_)) in enumerate(FIGURES.items())
]


def summary(scenarios=("baseline", "plus2")):
    rows = [
        (label, code, label, scenario, *figures, number or np.nan)
        for label, (code, *figures) in reversed((FIGURES | {"Whole region": ("", 1e7, 1e6, 0.1)}).items())
        for number, scenario in enumerate(scenarios)
    ]
    figures = ["area_km2", "suitable_km2", "suitable_share", "lost_km2"]
    return pd.DataFrame(rows, columns=["zone", "zone_code", "zone_name", "scenario", *figures])


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


@pytest.fixture
def path(tmp_path):
    write_geopackage(ZONES, summary(), tmp_path / "zones.gpkg")
    return tmp_path / "zones.gpkg"


def test_each_zone_has_its_figures_and_its_verdict(path):
    columns = "zone, zone_code, zone_name, suitable_km2, suitable_share, lost_km2, any_suitable"
    assert query(path, f"select {columns} from plus2") == [
        ("Κρήτη", "EL43", "ΚΡΉΤΗ", 2000, 0.25, 1, 1),
        ("Cold", "007", "COLD", 0, 0, 1, 0),
        ("Sea", "NA", "SEA", 0, None, 1, None),
        ("Orchard", "", "ORCHARD", 0, 1, 1, 1),
        ("Vast", "V", "VAST", 0.01, 0, 1, 1),
    ]
    assert query(path, "select distinct scenario, lost_km2 from baseline") == [("baseline", None)]
    assert query(path, "select type from pragma_table_info('plus2') where name = 'any_suitable'") == [
        ("BOOLEAN",)
    ]
    assert [each.name for each in path.parent.iterdir()] == ["zones.gpkg"]


def test_the_shapes_come_back(path):
    about, _, shapes, _ = raw.read(path, layer="baseline")
    assert (about["crs"], about["geometry_type"]) == ("EPSG:4326", "MultiPolygon")
    assert list(shapely.from_wkb(shapes)) == [shapely.MultiPolygon([zone.shape]) for zone in ZONES]
    assert [zone.code for zone in read_zones(f"{path}#baseline", "zone").zones][:3] == ["EL43", "007", "NA"]


def test_a_zone_that_holds_others_lies_beneath_them_and_needs_no_row(path):
    write_geopackage([*ZONES, Zone("All", "All", "", shapely.box(-2, 38, 20, 42), False)], summary(), path)
    assert query(path, "select zone, finest, any_suitable from plus2 limit 1") == [("All", 0, None)]


def test_any_scenario_names_a_layer_with_a_style(path):
    scenarios = ["2050 ssp2-4.5+", "暖化", "select", "gpkg_contents", "SQLite_master", "layer_styles", "_a"]
    write_geopackage(ZONES, summary(scenarios), path)
    layers = [name for name, kind in list_layers(path) if kind]
    assert [query(path, f'select scenario from "{layer}"')[0][0] for layer in layers] == scenarios
    # As QGIS asks for them.
    wanted = "f_table_schema = '' and f_geometry_column = 'geom' and useAsDefault order by update_time, fid"
    styles = dict(query(path, f"select f_table_name, styleQML from layer_styles where {wanted}"))
    assert list(styles) == layers
    assert fromstring(styles["select"]).findall(".//range")[-1].get("upper") == "100.0"


def test_older_programs_open_it(path):
    assert query(path, "pragma user_version") == [(10200,)]
    if shutil.which("ogrinfo"):
        shown = subprocess.run(["ogrinfo", "-al", "-geom=no", path], capture_output=True, check=True)
        assert not shown.stderr and b"any_suitable (Integer(Boolean)) = (null)" in shown.stdout


def test_a_failed_write_is_an_oserror_and_leaves_no_file(path):
    for size in np.linspace(0, path.stat().st_size - 1, 8):
        with files_of_at_most(size), pytest.raises(OSError, match="File too large"):
            write_geopackage(ZONES, summary(), path)
        assert not list(path.parent.iterdir())


def test_the_same_results_give_the_same_bytes(path):
    write_geopackage(ZONES, summary(), path.with_name("again.gpkg"))
    assert path.with_name("again.gpkg").read_bytes() == path.read_bytes()
