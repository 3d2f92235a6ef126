"""Species that helpers write get the files that the run's own process would."""

import sys
import time

import numpy as np
import pytest
import rasterio
from affine import Affine
from limited_disk import unpacked_contents

import pestrisk
from pestrisk.engine.helper import HelperError, helping
from pestrisk.workflows.assess import report, sharing

pytestmark = pytest.mark.charts


@pytest.fixture(scope="module", autouse=True)
def fresh_pictures():
    """Other tests leave blank ones in the cache, which a helper does not have."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "_species_picture", report._species_picture.__wrapped__)
        yield


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("étude")
    grid = {"crs": 4326, "transform": Affine(0.5, 0, 8, 0, -0.5, 44), "dtype": "float32"}
    with rasterio.open(folder / "crop.tif", "w", "GTiff", 4, 12, 1, **grid) as raster:
        raster.write(np.ones((1, 12, 4), np.float32))
    (folder / "finds.csv").write_text("species,lon,lat\nPopillia japonica,9,40\nPopillia japonica,0,0\n")
    zones = '{"type": "Polygon", "coordinates": [[[8, 38], [10, 38], [10, 40], [8, 40], [8, 38]]]}'
    (folder / "zones.geojson").write_text(zones)
    settings = {
        "species": "LBAM,EAB,popillia-japonica",
        "region": "8,38,10,42",
        "warming": [0, 1],
        "event_generations": 0,
        "hosts": folder / "crop.tif",
        "host_units": "ha",
        "records": folder / "finds.csv",
        "zones": folder / "zones.geojson",
    }
    pestrisk.run(out=folder / "alone", workers=1, **settings)
    return settings, unpacked_contents(folder / "alone")


@pytest.mark.parametrize("helper", ["works", "dies", "cannot start"])
def test_the_files_are_the_same(study, tmp_path, monkeypatch, helper):
    settings, expected = study
    own, present = [], sharing.present

    def slowly(run, *rest):
        """The helper is left all but the first."""
        own.append(run.name)
        last = tmp_path / "popillia-japonica/.unfinished/report.html"
        for _ in range(1200):
            if helper != "works" or last.exists():
                break
            time.sleep(0.1)
        present(run, *rest)

    monkeypatch.setattr("pestrisk.engine.sharing.STEPS_FOR_A_PROCESS", 1)
    monkeypatch.setattr(sharing, "present", slowly)
    if helper == "dies":
        monkeypatch.setattr(sharing, "_present", sys.exit)
    elif helper == "cannot start":
        monkeypatch.setattr(sys, "executable", "/opt/qgis/bin/qgis")
    pestrisk.run(out=tmp_path, workers=2, **settings)
    assert len(own) <= 1 if helper == "works" else len(own) == 3
    found = unpacked_contents(tmp_path)
    assert found.keys() == expected.keys()
    assert [name for name in found if found[name] != expected[name]] == []


def test_a_helper_ends_when_its_run_is_gone():
    with helping() as helper:
        assert helper.call(len, "abc") == 3
        helper.send(time.sleep, 600)
        helper.process.stdin.close()
        assert helper.process.wait() == 0
        with pytest.raises(HelperError):
            helper.answer()
