import json
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import rasterio
import xarray as xr
from affine import Affine
from fields import simulated_results
from pyproj import CRS

import pestrisk
from pestrisk.grid.cells import Cells, with_steps
from pestrisk.output import geotiff
from pestrisk.output.colours import scale_of
from pestrisk.output.rasters import write_rasters
from pestrisk.results import windows
from pestrisk.verdict.change import compare


def test_a_value_sits_at_its_own_coordinates(tmp_path):
    results, folder = simulated_results(), tmp_path / "Côte d'Ivoire run"
    write_rasters(results, folder, formats=("tif", "asc"), workers=2)
    expected = results.generation_index.sel(scenario="plus1", x=12.5, y=41.5).item()
    for ending in ("tif", "asc"):
        with rasterio.open(folder / "plus1" / f"generation_index.{ending}") as raster:
            assert next(raster.sample([(12.5, 41.5)]))[0] == expected
            assert raster.crs.is_geographic
            assert (raster.read(1, masked=True).mask == results.generation_index[1].isnull()).all()
    header = (folder / "plus1/generation_index.asc").read_text().split()[:12]
    assert header[::2] == ["ncols", "nrows", "xllcorner", "yllcorner", "cellsize", "NODATA_value"]
    assert [float(word) for word in header[1::2]] == [50, 40, -10, 30, 1, -9999]
    assert {path.suffix for path in (folder / "plus1").iterdir()} == {".tif", ".asc", ".prj", ".qml"}


@pytest.mark.skipif(not shutil.which("gdalinfo"), reason="GDAL's command-line tools are not installed")
def test_gdalinfo_sees_a_cloud_optimised_file(tmp_path):
    results = simulated_results((4e6, 2e6, 5.2e6, 2.1e6), 1000, crs="EPSG:3035", warming=[0])
    write_rasters(results[["population_pressure"]], tmp_path)
    path = tmp_path / "baseline/population_pressure.tif"
    info = json.loads(subprocess.run(["gdalinfo", "-json", path], capture_output=True, check=True).stdout)
    band = info["bands"][0]
    assert info["metadata"]["IMAGE_STRUCTURE"]["LAYOUT"] == "COG"
    assert 'ID["EPSG",3035]' in info["coordinateSystem"]["wkt"]
    assert (band["type"], band["unit"], band["noDataValue"]) == ("Float32", "adults per plant", "NaN")
    assert band["description"] == "Population pressure"
    assert [overview["size"][0] for overview in band["overviews"]] == [600, 300]


@pytest.mark.parametrize(("width", "block"), [(3, 32), (128, 128), (129, 144), (512, 512)])
def test_a_small_grid_is_one_small_block(tmp_path, width, block):
    results = simulated_results((4e6, 2e6, 4e6 + 1000 * width, 2.02e6), 1000, crs="EPSG:3035", warming=[0])
    write_rasters(results[["generation_index"]], tmp_path)
    with rasterio.open(tmp_path / "baseline/generation_index.tif") as raster:
        np.testing.assert_array_equal(raster.read(), results.generation_index)
        assert raster.block_shapes == [(block, block)] and not raster.overviews(1)
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"


def test_staging_leaves_the_other_rasters_of_a_folder(tmp_path):
    results = simulated_results(warming=[0])[["generation_index"]]
    write_rasters(results, tmp_path)
    other = (tmp_path / "baseline/generation_index.tif").rename(tmp_path / "baseline/staged.tif")
    write_rasters(results, tmp_path)
    assert other.is_file()


def test_windows_of_a_lazy_grid_give_the_same_file(tmp_path, monkeypatch):
    results = simulated_results(cell=0.08, warming=[0])[["generation_index"]]
    monkeypatch.setattr(windows, "WINDOW_SIDE", 200)
    monkeypatch.setattr(geotiff, "MOST_BYTES_UNWRITTEN", 1)
    write_rasters(results.chunk(y=128, x=128), tmp_path)
    with rasterio.open(tmp_path / "baseline/generation_index.tif") as raster:
        np.testing.assert_array_equal(raster.read(), results.generation_index)
        assert raster.overviews(1) == [2]
    assert len(list((tmp_path / "baseline").iterdir())) == 2


def test_years_are_bands_and_empty_layers_are_left_out(tmp_path):
    results = compare(simulated_results(models=["cohort"]))
    results["warming_needed"] = results.extrapolation.isel(scenario=0, drop=True)
    by_year = results.cohort_growth.expand_dims(year=[2001, 2002], axis=1)
    results["cohort_growth_by_year"] = by_year + (by_year.year - 2001).astype("float32")
    write_rasters(results, tmp_path, formats=("tif", "asc"))
    assert [path.parent.name for path in tmp_path.glob("*/warming_needed.tif")] == ["baseline"]
    assert {path.parent.name for path in tmp_path.glob("*/*_change.*")} == {"plus1", "plus2"}
    with rasterio.open(tmp_path / "plus2/cohort_growth_by_year.tif") as raster:
        assert [text[-4:] for text in raster.descriptions] == ["2001", "2002"]
        np.testing.assert_array_equal(raster.read(), results.cohort_growth_by_year[2])
    assert (tmp_path / "plus2/cohort_growth_by_year_2002.asc").exists()


def test_a_grid_of_one_cell_keeps_its_size(tmp_path):
    write_rasters(simulated_results((55, -21.5, 55.5, -21), 0.5), tmp_path)
    with rasterio.open(tmp_path / "baseline/cohort_growth.tif") as raster:
        assert tuple(raster.bounds) == (55, -21.5, 55.5, -21)


def test_qgis_paints_each_value_as_the_maps_do(tmp_path):
    results = compare(simulated_results())
    write_rasters(results, tmp_path)
    for name in results.data_vars:
        items = list(ElementTree.parse(tmp_path / "plus2" / f"{name}.qml").iter("item"))
        values = np.unique(results[name].values[2])[:-1]
        # QGIS's discrete ramp takes the first item whose value is not below the cell's.
        painted = [next(i.get("color") for i in items if value <= float(i.get("value"))) for value in values]
        scale = scale_of(results, name)
        assert painted == [scale.colours[index] for index in scale.classify(values)]


def test_a_coordinate_system_that_geotiff_cannot_hold_is_kept_beside_it(tmp_path):
    rotated = "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +datum=WGS84"
    results = simulated_results((0, 0, 4, 4), crs=rotated, warming=[0])[["cohort_growth"]]
    write_rasters(results, tmp_path, formats=["tif", "asc"])
    assert "39.25" in (tmp_path / "baseline/cohort_growth.prj").read_text()
    with rasterio.open(tmp_path / "baseline/cohort_growth.tif") as raster:
        assert "39.25" in raster.crs.to_wkt(version="WKT2_2019")


@pytest.mark.parametrize("most_bytes", [0, 4e9])
def test_a_geotiff_reads_back_in_gdal_with_its_bands_overviews_and_any_text(
    tmp_path, monkeypatch, most_bytes
):
    monkeypatch.setattr(geotiff, "MOST_CLASSIC_BYTES", most_bytes)
    monkeypatch.setattr(geotiff, "LARGEST_BLOCK", 16)
    values = np.random.default_rng(0).random((3, 21, 70), np.float32)
    values[1], values[0, :17, :33], values[2, 0, :3] = np.nan, np.nan, [-0.0, np.inf, 1e-42]
    grid = Cells(CRS.from_epsg(2056).to_wkt(), Affine(100, 0, 26e5, 0, -50, 12e5), range(21), range(70))
    text = '</Item> "暖" &amp; é\n<'
    path = tmp_path / "a.tif"
    bands = xr.Variable(("year", "y", "x"), values)
    assert geotiff.write_geotiff(bands, path, grid, ["a", text, "c"], text, {"species": f"{text}\0\b"})
    assert path.read_bytes()[2] == (42 if most_bytes else 43)
    with rasterio.open(path) as raster:
        assert raster.read().tobytes() == values.tobytes() and np.isnan(raster.nodata)
        assert (raster.crs.to_epsg(), raster.transform) == (2056, grid.transform)
        assert raster.descriptions[1] == raster.units[2] == raster.tags()["species"] == text
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert len(raster.overviews(3)) == 3
    for level, step in enumerate((2, 4, 8)):
        with rasterio.open(path, overview_level=level) as overview:
            np.testing.assert_array_equal(overview.read(), values[:, ::step, ::step])


def test_an_ascii_grid_of_oblong_cells_and_whole_numbers_reads_back_as_floats(tmp_path):
    results = simulated_results((4e6, 2e6, 4.2e6, 2.1e6), 1e4, crs="EPSG:3035", warming=[0])
    results = with_steps(results[["establishment_status"]].isel(y=slice(None, None, 2)), 1e4, -2e4)
    write_rasters(results, tmp_path, formats=["asc"])
    with rasterio.open(tmp_path / "baseline/establishment_status.asc") as raster:
        assert raster.transform == results.rio.transform() and raster.crs.is_projected
        np.testing.assert_array_equal(raster.read(masked=True).filled(np.nan), results.establishment_status)


@pytest.mark.parametrize("part", [{"y": slice(None, None, -1)}, {"x": slice(1, None, 2), "y": slice(3, 20)}])
def test_results_that_a_program_has_turned_or_thinned_are_written_where_they_lie(tmp_path, part):
    results = simulated_results(warming=[0])[["generation_index"]].isel(part)
    pestrisk.write_geotiffs(results, tmp_path)
    back = xr.load_dataarray(tmp_path / "baseline/generation_index.tif", engine="rasterio")
    expected = results.generation_index.sortby("y", ascending=False)
    for ours, theirs in (back, expected), (back.x, expected.x), (back.y, expected.y):
        np.testing.assert_allclose(ours, theirs)


def test_the_threads_that_write_layers_have_nothing_of_matplotlib_left_to_import():
    program = "import sys, pestrisk.output.rasters; sys.exit('matplotlib.ticker' not in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
