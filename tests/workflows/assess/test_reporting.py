"""Reports from stored runs, with zones and hosts. The climate and the host are simulated."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import rasterio
import shapely
import simulated
import xarray as xr
from browser import assert_reads_well
from limited_disk import contents
from rasterio.transform import from_origin

import pestrisk
from pestrisk.results import windows
from pestrisk.workflows.assess import layer_files, presentation

SAMPLES = Path(__file__).parents[2] / "formats" / "1"
# Two zones of one name, in the Sahara and the Sahel.
ZONES = {"DZ01": (4, 20, 12, 28), "NE01": (4, 12, 12, 20)}
HECTARES = 50


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A run whose climate is gone, with zones and a host beside it."""
    folder = tmp_path_factory.mktemp("étude")
    climate = simulated.write_climate(simulated.climate(rows=20), folder / "climate")
    beetle = simulated.models_of("popillia-japonica", "cold", "heat")
    settings = {"species": beetle, "warming": [0, 2], "period": "1991–2020"}
    pestrisk.run(climate=climate, formats="zarr", out=folder / "run", **settings)
    shutil.rmtree(climate)
    features = [
        {
            "type": "Feature",
            "properties": {"NUTS_ID": code, "CNTR_CODE": code[:2], "NUTS_NAME": "Centro"},
            "geometry": shapely.box(*box).__geo_interface__,
        }
        for code, box in ZONES.items()
    ]
    (folder / "zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    grid = {"crs": "EPSG:4326", "transform": from_origin(8, 28, 1, 1), "dtype": "float32"}
    with rasterio.open(folder / "millet.tif", "w", "GTiff", 8, 16, 1, **grid) as raster:
        raster.write(np.full((1, 16, 8), HECTARES, np.float32))
    return folder


@pytest.fixture(scope="module")
def reported(study):
    files = {"zones": study / "zones.geojson", "hosts": study / "millet.tif", "host_units": "ha"}
    pestrisk.make_report(study / "run", out=study / "report", formats=["png", "html", "tif", "nc"], **files)
    return study / "report"


def table(folder, name="summary.csv"):
    return pd.read_csv(folder / name).set_index(["zone", "scenario"])


def test_a_report_gives_the_runs_own_tables_and_leaves_the_run_alone(command, study, tmp_path):
    before = contents(study / "run")
    command("report", study / "run", "--formats", "asc", "--out", tmp_path)
    assert all((tmp_path / name).read_bytes() == before[name] for name in ("summary.csv", "totals.csv"))
    assert contents(study / "run") == before


def test_hectares_follow_the_verdict_of_their_cells(reported):
    rows = table(reported)
    with rasterio.open(reported / "plus2" / "establishment_status.tif") as raster:
        pixels = [(x + 0.5, y + 0.5) for x in range(8, 16) for y in range(12, 28)]
        after = np.ravel(list(raster.sample(pixels))) == 2
    with rasterio.open(reported / "baseline" / "establishment_status.tif") as raster:
        before = np.ravel(list(raster.sample(pixels))) == 2
    assert 0 < before.mean() < 1 or 0 < after.mean() < 1
    counts = {
        "": after.size,
        "suitable_": after,
        "newly_suitable_": after & ~before,
        "lost_": before & ~after,
    }
    for name, pixels in counts.items():
        assert rows[f"host_{name}ha"]["Whole region", "plus2"] == pytest.approx(HECTARES * np.sum(pixels))
    assert rows.host_ha["Centro (DZ01)", "baseline"] == pytest.approx(HECTARES * 32)
    assert rows.host_suitable_share["Whole region", "baseline"] == pytest.approx(before.mean(), abs=1e-6)
    with rasterio.open(reported / "plus2" / "exposed_host_area.tif") as raster:
        assert np.nansum(raster.read()) == pytest.approx(HECTARES * after.sum())


def test_the_report_leads_with_the_host_and_keeps_namesakes_apart(reported):
    page = (reported / "report.html").read_text("utf-8")
    first = page.split('<ul class="findings">')[1].split("</li>")[0]
    assert "under the climate of 1991–2020" in first and "6,400\xa0ha" in first and "millet.tif" in page
    assert "Centro (DZ01)" in page and "Centro (NE01)" in page
    assert {"exposed_host_area.png", "suitable_share.png"} <= {each.name for each in reported.glob("maps/*")}
    about, _, _, columns = pyogrio.raw.read(reported / "zones.gpkg", layer="baseline")
    assert dict(zip(about["fields"], columns, strict=True))["zone_code"].tolist() == list(ZONES)
    assert (reported / "results.nc").exists()
    assert_reads_well(reported / "report.html")


def test_a_grid_too_large_for_memory_gives_the_same_hectares(study, reported, tmp_path, monkeypatch):
    monkeypatch.setattr(presentation, "MOST_BYTES_AT_ONCE", 1)
    monkeypatch.setattr(layer_files, "MOST_LAYER_BYTES", 500)
    monkeypatch.setattr(windows, "WINDOW_SIDE", 12)
    files = {"zones": study / "zones.geojson", "hosts": study / "millet.tif", "host_units": "ha"}
    pestrisk.make_report(study / "run", out=tmp_path, formats="tif", **files)
    pd.testing.assert_frame_equal(table(tmp_path), table(reported))
    name = Path("plus2", "exposed_host_area.tif")
    with rasterio.open(tmp_path / name) as one, rasterio.open(reported / name) as other:
        np.testing.assert_allclose(one.read(), other.read(), rtol=1e-6)


def test_a_part_of_a_run_is_what_a_run_of_that_part_gives(command, tmp_path):
    flags = "--models", "indices", "--warming", "0", "--formats", "zarr"
    command("run", "--region", "Spain,Portugal", *flags, "--out", tmp_path / "both")
    command("run", "--region", "Portugal", *flags, "--out", tmp_path / "one")
    command("report", tmp_path / "both", "--region", "PT", "--formats", "asc", "--out", tmp_path / "part")
    pd.testing.assert_frame_equal(table(tmp_path / "part"), table(tmp_path / "one"))
    command(
        "report",
        tmp_path / "both",
        "--region",
        "ES,PT,BE,FR",
        "--formats",
        "html",
        "--out",
        tmp_path / "more",
    )
    assert "France" not in table(tmp_path / "more").index.get_level_values("zone")
    assert "In the part of Spain, Portugal, Belgium and France" in (
        tmp_path / "more" / "report.html"
    ).read_text("utf-8")


def test_a_neighbour_gets_neither_a_verdict_from_border_cells_nor_a_place_on_the_host_map(command, tmp_path):
    grid = {"crs": "EPSG:4326", "transform": from_origin(-10, 44, 0.1, 0.1), "dtype": "float32"}
    with rasterio.open(tmp_path / "cork_ha.tif", "w", "GTiff", 50, 80, 1, **grid) as raster:
        raster.write(np.full((1, 80, 50), HECTARES, np.float32))
    flags = "--models", "indices", "--warming", "0", "--host-units", "ha", "--hosts", tmp_path / "cork_ha.tif"
    command("run", "--region", "Portugal", *flags, "--formats", "zarr,tif", "--out", tmp_path / "run")
    with pytest.raises(pestrisk.InputError, match=r"no data in the region \(Spain\)"):
        pestrisk.make_report(tmp_path / "run", region="Spain", out=tmp_path / "spain")
    with pytest.raises(pestrisk.InputError, match="takes the folder"):
        pestrisk.make_report(xr.Dataset(), out=tmp_path / "spain")
    hectares = table(tmp_path / "run").host_ha.xs("baseline", level="scenario")
    with rasterio.open(tmp_path / "run" / "baseline" / "host_area.tif") as raster:
        assert np.nansum(raster.read()) == pytest.approx(hectares["Portugal"], rel=1e-5)
    assert hectares["Portugal"] < 0.95 * hectares["Whole region"]
    pestrisk.make_report(tmp_path / "run", region="europe", formats="html", out=tmp_path / "europe")
    land = table(tmp_path / "europe", "totals.csv").area_km2
    assert land.iloc[0] == pytest.approx(land["All land", "baseline"], rel=1e-4)
    # Portugal's mainland has 89,000 of about 7.1 million km².
    assert re.search(r"has data \(1\.[23]\s% of", (tmp_path / "europe" / "report.html").read_text("utf-8"))


def test_a_runs_host_is_found_again_however_it_was_chosen_from_its_file(command, study, tmp_path):
    packed = shutil.make_archive(tmp_path / "crops", "zip", study, "millet.tif")
    flags = "--region", "Niger", "--models", "indices", "--warming", "0", "--formats", "zarr"
    command("run", *flags, "--hosts", f"{packed}#millet#1", "--host-units", "ha", "--out", tmp_path / "run")
    command("report", tmp_path / "run", "--formats", "asc", "--out", tmp_path / "again")
    pd.testing.assert_series_equal(table(tmp_path / "again").host_ha, table(tmp_path / "run").host_ha)


def test_the_runs_own_zones_hold_until_they_are_replaced_or_lost(command, study, tmp_path):
    zones = Path(shutil.copy(study / "zones.geojson", tmp_path))
    flags = "--region", "Niger", "--models", "indices", "--warming", "0", "--formats", "zarr"
    command("run", *flags, "--zones", zones, "--zone-field", "CNTR_CODE", "--out", tmp_path / "run")
    # The store alone is enough.
    (tmp_path / "run" / "run.toml").write_text("edited")

    def places(*more):
        said = command(
            "report", tmp_path / "run", "--formats", "tif", *more, "--out", tmp_path / "a", "--overwrite"
        )
        return said, set(pd.read_csv(tmp_path / "a" / "summary.csv").zone)

    assert "NE" in places()[1] and "Niger" in places("--zones", "none")[1]
    assert "Centro (NE01)" in places("--zones", study / "zones.geojson")[1]
    assert "CNTR_CODE" not in str(xr.open_zarr(tmp_path / "run" / "results.zarr").attrs["notes"])
    zones.unlink()
    said, names = places()
    assert "no longer there" in said and "Niger" in names and not (tmp_path / "a" / "zones.gpkg").exists()


def test_a_run_of_the_first_release_is_reported_with_its_own_verdict(command, tmp_path):
    shutil.unpack_archive(SAMPLES / "results.zarr.zip", tmp_path / "old")
    assert "not beside it" in command("report", tmp_path / "old", "--out", tmp_path / "new", status=2)
    shutil.copy(SAMPLES / "run.toml", tmp_path / "old")
    command(
        "report", tmp_path / "old", "--formats", "html", "--period", "1960–1990", "--out", tmp_path / "new"
    )
    before, now = (pd.read_csv(folder / "summary.csv") for folder in (SAMPLES, tmp_path / "new"))
    pd.testing.assert_frame_equal(now[before.columns], before, rtol=1e-6)
    page = (tmp_path / "new" / "report.html").read_text("utf-8")
    assert "In Malta, under the climate of 1960–1990" in page and "under the first release" in page
    settings = (tmp_path / "old" / "run.toml").read_text("utf-8")
    name = tomllib.loads(settings)["species"]["name"]
    (tmp_path / "old" / "run.toml").write_text(settings.replace(name, "Another pest"), "utf-8")
    assert "not beside it" in command("report", tmp_path / "old", "--out", tmp_path / "other", status=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nowhere", "does not exist"),
        ("millet.tif", "is no folder"),
        ("report", "holds no results.zarr"),
        ("run --hosts millet.tif", "--host-units"),
        ("run --formats zarr", "no second results.zarr"),
        ("run --region Peru", "Peru"),
    ],
)
def test_a_mistake_gets_one_message_and_leaves_nothing(
    command, study, reported, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.chdir(study)
    said = command("report", *arguments.split(), "--out", tmp_path / "out", status=2)
    assert message in said and said.count("Error:") == 1 and not (tmp_path / "out").exists()


@pytest.mark.parametrize("climate", ["cru-30m", "worldclim-1.4-10m"])
def test_kenyas_maize_is_all_counted(command, shared, tmp_path, climate):
    flags = "--region=Kenya", "--models=indices", "--warming=0", "--formats=zarr", "--host-units=ha"
    maize = shared / "zones" / "kenya_maize_spam2020.tif"
    command("run", *flags, "--climate", shared / "climate" / climate, "--hosts", maize, "--out", tmp_path)
    np.testing.assert_allclose(table(tmp_path, "totals.csv").host_ha, 2_057_572, rtol=0.01)


@pytest.mark.parametrize(
    ("layer", "flags", "text"),
    [
        ("suitable_share", "--zones zones.geojson", "zones.geojson"),
        ("suitable_share", "--region Niger", "Niger"),
        ("exposed_host_area", "--hosts millet.tif --host-units ha", "Exposed host"),
    ],
)
def test_zones_and_hosts_are_drawn_for_print(command, study, tmp_path, monkeypatch, layer, flags, text):
    monkeypatch.chdir(study)
    command("map", "run", layer, *flags.split(), "--dpi", "72", "--out", tmp_path / "figure.svg")
    drawn = (tmp_path / "figure.svg").read_text("utf-8")
    assert text in drawn and "1991–2020" in drawn
    assert "--hosts" in command("map", "run", "host_area", "--out", tmp_path / "none.svg", status=2)
