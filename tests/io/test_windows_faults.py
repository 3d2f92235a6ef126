"""The ways in which Windows fails, put in by hand."""

import errno
import os
import pickle
import tempfile
from collections import Counter
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import pestrisk
from pestrisk.io import moving
from pestrisk.io.raster import open_raster

ZONES = Path(__file__).parents[1] / "formats" / "1" / "simulated-zones.geojson"
MALTA = {"species": "popillia-japonica", "region": "Malta", "warming": 0}


@pytest.fixture
def renames(monkeypatch):
    """Has a function see the source of each rename first."""

    def watch(look):
        for name in ("replace", "rename"):
            rename = getattr(os, name)
            monkeypatch.setattr(os, name, lambda old, new, rename=rename: look(Path(old)) or rename(old, new))

    monkeypatch.setattr(moving, "PAUSES", (0, 0))
    return watch


def test_a_scanner_that_holds_each_file_for_a_moment_stops_no_run(renames, tmp_path):
    attempts = Counter()

    def scan(path):
        attempts[path] += 1
        if path.is_relative_to(tmp_path) and attempts[path] % 3:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))

    renames(scan)
    for _ in ("new", "replacing"):
        pestrisk.run(out=tmp_path / "out", zones=ZONES, formats=["zarr", "nc"], overwrite=True, **MALTA)
    pestrisk.print_map(tmp_path / "out", "degree_days", out=tmp_path / "map.png", dpi=72)
    assert {"results.zarr", "zones.gpkg", "results.nc"} <= {path.name for path in attempts}
    assert (tmp_path / "map.png").exists()


def test_a_file_that_stays_blocked_is_an_error(renames, command, tmp_path):
    def block(path):
        if path.name == "summary.csv":
            raise PermissionError(errno.EACCES, "Access is denied", str(path))

    renames(block)
    said = command("run", "--region", "Malta", "--formats", "zarr", "--out", tmp_path / "out", status=1)
    assert "Close any program" in said


def test_no_result_comes_out_of_a_private_folder(renames, tmp_path, monkeypatch):
    private, moved, make = [], [], tempfile.mkdtemp
    monkeypatch.setattr(tempfile, "mkdtemp", lambda *a, **k: private.append(make(*a, **k)) or private[-1])
    renames(moved.append)
    pestrisk.run(out=tmp_path / "out", zones=ZONES, formats=["zarr", "tif", "nc"], **MALTA)
    assert moved and not any(path.is_relative_to(folder) for path in moved for folder in private)


@pytest.fixture
def ascii_only(monkeypatch):
    class Dataset(netCDF4.Dataset):
        def __init__(self, path, *arguments, **options):
            if not str(path).isascii():
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            super().__init__(path, *arguments, **options)

    return lambda: monkeypatch.setattr(netCDF4, "Dataset", Dataset)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("region", ["Malta", "Cyprus"])
def test_netcdf_is_read_and_written_under_any_path(ascii_only, tmp_path, kind, region):
    (folder := tmp_path / "Peña 暖").mkdir()
    climate = pestrisk.open_climate(region=region).compute()
    climate.to_netcdf(folder / "climate.nc", format=kind)
    ascii_only()
    opened = pickle.loads(pickle.dumps(pestrisk.open_climate(folder / "climate.nc")))
    np.testing.assert_array_equal(opened.tmin, climate.tmin)
    assert open_raster(f"{folder / 'climate.nc'}#tmin#12").shape == climate.tmin.shape[1:]
    pestrisk.run(species="EAB", climate=folder / "climate.nc", formats=["nc", "zarr"], out=folder / "out")
    with xr.open_dataset((folder / "out" / "results.nc").rename(tmp_path / "plain.nc")) as back:
        np.testing.assert_array_equal(
            back.degree_days, xr.open_zarr(folder / "out" / "results.zarr").degree_days
        )
