"""All rasters here are simulated."""

import gzip
import pickle
import zipfile

import numpy as np
import pytest
import rasterio
import xarray as xr
from affine import Affine

from pestrisk.feedback import InputError
from pestrisk.io.raster import open_raster, read_window


@pytest.fixture
def raster(tmp_path):
    def save(values, name="maíz", dtype="float32", nodata=None, **described):
        values, path = np.array(values, dtype, ndmin=3), tmp_path / f"{name}.tif"
        count, height, width = values.shape
        transform = Affine(1, 0, 4, 0, -1, 40)
        with rasterio.open(
            path, "w", "GTiff", width, height, count, "EPSG:4326", transform, dtype, nodata
        ) as file:
            for key, each in described.items():
                setattr(file, key, each)
            file.write(values)
        return path

    return save


def total(source):
    return pytest.approx(np.nansum(read_window(pickle.loads(pickle.dumps(open_raster(source))), {})))


def crops(y="lat", x="lon"):
    """7 ha in 2020 at 1.75° E 40.25° N."""
    values = np.zeros((2, 3, 4))
    values[1, 0, 3], values[1, 2, 0] = 7, 999
    area = ("time", y, x), values, {"units": "ha", "missing_value": 999.0}
    times = np.array(["2010", "2020"], "datetime64[ns]")
    return xr.Dataset({"area": area}, {"time": times, y: [40.25, 40.75, 41.25], x: 0.25 + np.arange(4) / 2})


def places(source):
    layer = open_raster(source)
    values = read_window(layer, {})
    return [(layer.rio.transform() * (x + 0.5, y + 0.5), values[y, x]) for y, x in np.argwhere(values > 0)]


def test_no_data_in_its_many_forms(raster):
    assert total(raster([500, 7, np.nan, np.inf, 3.4e38, -3.4e38], nodata=7)) == 500
    assert total(raster([9000, 65_535], dtype="uint16", scales=[0.1], offsets=[5])) == 905
    assert total(raster([3, -32_767, 32_767, -32_768], dtype="int16")) == 3


def test_bands(raster):
    path = raster([[[200]], [[300]]], "crops #1", descriptions=["Maize", "Rice"], units=["ha", "km2"])
    assert total(f"{path}#rice") == 300 and total(f"{path}#2") == 300
    assert open_raster(f"{path}#2").attrs["units"] == "km2"
    for part, message in (("", "several bands: Maize, Rice"), ("#3", "no one band"), ("#1#a", "called 'a'")):
        with pytest.raises(InputError, match=message):
            open_raster(f"{path}{part}")
    with pytest.raises(InputError, match="band's number"):
        open_raster(f"{raster([[[1]], [[2]]], descriptions=['a', 'a'])}#a")


def test_a_band_of_transparency_is_no_choice(raster):
    kinds = [rasterio.enums.ColorInterp.gray, rasterio.enums.ColorInterp.alpha]
    assert total(raster([[[50, 9]], [[255, 0]]], dtype="uint8", colorinterp=kinds)) == 50


@pytest.mark.parametrize("names", [("lat", "lon"), ("y", "x")])
@pytest.mark.parametrize("order", [(2, 0, 1), (2, 1, 0), (0, 1, 2)])
def test_netcdf_in_any_order_keeps_its_places_and_dates(tmp_path, names, order):
    crops(*names).transpose(*np.take([*names, "time"], order)).to_netcdf(path := tmp_path / "crop.nc")
    assert places(f"{path}#area#2020") == places(f"{path}#2") == [((1.75, 40.25), 7)]


def test_netcdf_variables(tmp_path):
    data = crops().isel(time=1)
    data.assign(double=data.area.where(data.area < 9) * 2).to_netcdf(
        path := tmp_path / "crop.nc",
        encoding={"double": {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1}},
    )
    assert total(f"{path}#double") == 14
    with pytest.raises(InputError, match="several variables: area, double"):
        open_raster(path)
    data.lat.attrs["units"], data.lon.attrs["units"] = "degrees_north", "degrees_east"
    data.where(data.area < 9).to_netcdf(grouped := tmp_path / "grouped.nc", group="crops")
    assert places(grouped) == [((1.75, 40.25), 7)]


def test_projected_netcdf(tmp_path):
    data = crops("y", "x").isel(time=1).assign_coords(x=np.arange(4) * 1e3 + 4e6, y=np.arange(3) * 1e3 + 3e6)
    data.rio.write_crs(3035).to_netcdf(path := tmp_path / "crop.nc")
    assert places(path) == [((4_003_000, 3e6), 7)] and open_raster(path).rio.crs == "EPSG:3035"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (crops("y", "x").assign_coords(x=range(4), y=range(3)), "where its axes lie"),
        (crops("rlat", "rlon"), "where its axes lie"),
        (crops().assign_coords(lat=[1, 2, 5]), "not evenly spaced"),
        (crops().drop_vars(["lat", "lon"]), "has no coordinates"),
    ],
)
def test_netcdf_that_cannot_be_placed(tmp_path, data, message):
    data.isel(time=0).to_netcdf(path := tmp_path / "crop.nc")
    with pytest.raises(InputError, match=message):
        open_raster(path)


def test_packed_rasters(raster, tmp_path):
    crops().isel(time=1).to_netcdf(tmp_path / "rice.nc")
    path, files = tmp_path / "crops.zip", {raster([5], "olive"): 5, tmp_path / "rice.nc": 7}
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"crops/{file.name}")
    for file, expected in files.items():
        (packed := tmp_path / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes()))
        assert total(f"{path}#{file.stem}") == expected and total(packed) == expected
    assert open_raster(f"{path}#olive").encoding["files"] == (path,)
    assert len(list(tmp_path.iterdir())) == 5
    with pytest.raises(InputError, match="several files"):
        open_raster(path)


def test_mistakes(raster, tmp_path):
    for name in ("notes.tif", "notes.nc"):
        (tmp_path / name).write_text("text")
    short = raster(np.ones((20, 200)), "short")
    short.write_bytes(short.read_bytes()[:5_000])
    for source, message in (
        (tmp_path / "missing.tif#1", "no such file"),
        (tmp_path / "notes.tif", "cannot be read as a raster"),
        (tmp_path / "notes.nc", "cannot be read as NetCDF"),
        (short, "cut short"),
    ):
        with pytest.raises(InputError, match=message):
            total(source)
