"""Results through netCDF and zarr, as xarray and GDAL read them back."""

import json
import shutil
import subprocess

import degree_day_species as moth
import netCDF4
import numpy as np
import pytest
import rasterio
import simulated
import xarray as xr
from cf_units import Unit
from limited_disk import files_of_at_most

import pestrisk
from pestrisk.output.netcdf_file import write_netcdf
from pestrisk.results import windows
from pestrisk.results.attributes import decoded
from pestrisk.results.layers import UDUNITS
from pestrisk.results.store import TileStore
from pestrisk.verdict.rule import Rule

CLIMATE = simulated.climate(rows=6, columns=5)
SCENARIOS = [{"name": "baseline"}, {"name": "más", "label": "Más cálido, 暖", "warming": 2}]
COLD = {"threshold": 0, "limit": 100}
WRITERS = [write_netcdf, xr.Dataset.to_netcdf]


@pytest.fixture(scope="module")
def lazy():
    grid = {"x": 4e6 + 1e4 * np.arange(5), "y": 3e6 - 1e4 * np.arange(6)}
    projected = CLIMATE.drop_vars("spatial_ref").assign_coords(grid).rio.write_crs(3035)
    return pestrisk.risk(moth.species(cold=COLD), projected, scenarios=SCENARIOS)


@pytest.fixture(scope="module")
def results(lazy):
    return lazy.compute()


def assert_gdal_reads(address, layer):
    with rasterio.open(address) as raster:
        assert (raster.crs, raster.transform) == (layer.rio.crs, layer.rio.transform())
        assert np.isnan(raster.nodata)
        np.testing.assert_array_equal(raster.read().reshape(layer.shape), layer)


def assert_ours(back, results):
    xr.testing.assert_equal(back, results)
    assert json.dumps(back.attrs, sort_keys=True) == json.dumps(results.attrs, sort_keys=True)
    assert Rule.of(back) == Rule.of(results) and back.rio.crs == results.rio.crs


@pytest.mark.parametrize("write", WRITERS)
def test_a_file_gives_the_results_back(write, lazy, results, tmp_path):
    write(lazy, path := tmp_path / "résultats 暖.nc")
    for options in ({}, {"decode_coords": "all"}, {"decode_timedelta": True}):
        with xr.open_dataset(path, **options) as back:
            assert_ours(decoded(back), results)
    with xr.open_dataset(path) as back:
        assert all(each.dtype.kind != "m" for each in back.values())
        if write is write_netcdf:
            back = back.set_index(scenario="scenario_name")
        assert back.sel(scenario="más").label == "Más cálido, 暖"
        pestrisk.write_geotiffs(back[["cold_stress", "spatial_ref"]].sel(scenario="más"), tmp_path / "tif")
    assert_gdal_reads(tmp_path / "tif" / "más" / "cold_stress.tif", results.cold_stress[1])
    with rasterio.open(f'NETCDF:"{path}":cold_stress') as raster:
        assert raster.tags()["NETCDF_DIM_scenario_VALUES"] == (
            "{0,1}" if write is write_netcdf else "{baseline,más}"
        )
    for name in ("cold_stress", "range_change"):
        assert_gdal_reads(f'NETCDF:"{path}":{name}', results[name])


@pytest.mark.parametrize("write", WRITERS)
def test_years_ensembles_and_a_list_of_one(write, tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "WINDOW_SIDE", 2)
    series = moth.sites(np.arange(6.0).reshape(3, 2, 1) + np.zeros(365), 25)
    members = [{"name": name, "warming": 1, "ensemble": "both"} for name in "ab"]
    results = pestrisk.risk(moth.species(), series, models="phenology", scenarios=members, warming_needed=2)
    results = results[[name for name in results if "generations" in name or "ing" in name]].compute()
    assert results.attrs["models"] == ["phenology"] and "year" in results.dims
    write(results, tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as back:
        assert_ours(decoded(back), results)


def test_climates_hours_and_single_layers_can_be_saved(results, tmp_path):
    climate = pestrisk.open_climate(region="Cyprus")
    hours = pestrisk.hourly(climate).isel(day=0)
    for saved, layer in ((climate, climate.tmin), (hours, hours), (results.range_change[1],) * 2):
        saved.to_netcdf(path := tmp_path / f"{layer.name}.nc")
        layer.rio.to_raster(path.with_suffix(".tif"))
        assert_gdal_reads(f'NETCDF:"{path}":{layer.name}', layer)
    with xr.open_dataset(tmp_path / "tmin.nc") as back:
        xr.testing.assert_equal(pestrisk.hourly(back).isel(day=0), hours)


@pytest.mark.parametrize("species", ["tuta-absoluta", "aphalara-itadori"])
def test_a_runs_netcdf_is_what_cf_asks_and_its_store_converts(species, tmp_path):
    pestrisk.run(species=species, region="Malta", warming_needed=1, formats=["nc", "zarr"], out=tmp_path)
    with netCDF4.Dataset(tmp_path / "results.nc") as file:
        assert file.Conventions == "CF-1.10"
        for name, variable in file.variables.items():
            assert "units" not in variable.ncattrs() or not Unit(variable.units).is_unknown()
            assert name not in file.dimensions or np.dtype(variable.dtype).kind in "if"
    stored = xr.open_zarr(tmp_path / "results.zarr", decode_coords="all")
    stored.to_netcdf(tmp_path / "mine.nc")
    with xr.open_dataset(tmp_path / "mine.nc") as back:
        assert "Conventions" not in back.attrs and Rule.of(decoded(back)) == Rule.of(decoded(stored))


def test_units_convert_as_their_words_say():
    assert Unit(UDUNITS["°C·days a year"]).convert(365.242, "K") == pytest.approx(1, abs=1e-5)
    assert Unit(UDUNITS["ha"]).convert(100, "km2") == pytest.approx(1)
    assert all(Unit(UDUNITS[name]).is_time() for name in ("days", "months"))


@pytest.mark.parametrize("share", [0, 0.5, 0.98])
def test_a_full_disk_is_an_os_error(share, results, tmp_path):
    write_netcdf(results, tmp_path / "whole.nc")
    with (
        files_of_at_most(share * (tmp_path / "whole.nc").stat().st_size),
        pytest.raises(OSError, match="File too large"),
    ):
        write_netcdf(results, tmp_path / "cut.nc")
    assert not (tmp_path / "cut.nc").exists()


@pytest.fixture
def store(results, tmp_path):
    layers = results[["establishment_status", "cold_stress"]]
    store = TileStore(tmp_path, "job", dict.fromkeys(layers, (2,)), (6, 5), (6, 5))
    store.prepare(layers, overwrite=False)
    store.write({name: each.values for name, each in layers.items()}, (slice(0, 6), slice(0, 5)))
    return store


@pytest.mark.filterwarnings("ignore:Object at")
def test_a_store_is_annotated_and_opens_in_xarray_and_gdal(store, results):
    store.annotate(region="España", notes=["one"])
    for consolidated in (True, False):
        back = xr.open_zarr(store.path, consolidated=consolidated)
        assert back.attrs["notes"] == ["one"] and json.loads(back.attrs["thresholds"]) == json.loads(
            results.attrs["thresholds"]
        )
        assert back.sel(scenario="más").label == "Más cálido, 暖"
    xr.testing.assert_equal(decoded(xr.open_zarr(store.path)).cold_stress, results.cold_stress)
    assert_gdal_reads(f'ZARR:"{store.path}":/cold_stress:1', results.cold_stress[1])


@pytest.mark.skipif(not shutil.which("gdalinfo"), reason="GDAL's programs are not installed")
def test_the_systems_gdal_opens_the_store_without_complaint(store, results):
    address = f'ZARR:"{store.path}":/cold_stress:1'
    told = subprocess.run(["gdalinfo", "-json", address], capture_output=True, text=True, check=True)
    info = json.loads(told.stdout)
    assert not told.stderr and info["geoTransform"] == list(results.rio.transform().to_gdal())
    corners = rasterio.warp.transform_bounds(3035, 4326, *results.rio.bounds())
    np.testing.assert_allclose(np.min(info["wgs84Extent"]["coordinates"][0], axis=0), corners[:2], atol=0.01)
