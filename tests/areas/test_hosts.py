"""All rasters here are simulated. Their pixels hold 10,000 ha, unless a test says otherwise."""

import gzip
import zipfile

import numpy as np
import pytest
import rasterio
import xarray as xr
from affine import Affine

from pestrisk.areas.hosts import read_hosts
from pestrisk.feedback import InputError


@pytest.fixture
def raster(tmp_path):
    def save(values, name="maíz", size=10_000, dtype="float32", nodata=None, tags=None, **described):
        values, path = np.array(values, dtype, ndmin=3), tmp_path / f"{name}.tif"
        count, height, width = values.shape
        transform = Affine(size, 0, 4_300_000, 0, -size, 3_200_000)
        with rasterio.open(
            path, "w", "GTiff", width, height, count, "EPSG:3035", transform, dtype, nodata
        ) as file:
            for key, each in described.items():
                setattr(file, key, each)
            file.write(values)
            file.update_tags(1, **tags or {})
        return path

    return save


def read(*arguments):
    hosts = read_hosts(*arguments)
    assert read_hosts(arguments[0], hosts.units).hectares == hosts.hectares
    return hosts.units, pytest.approx(hosts.hectares, 1e-5)


@pytest.mark.parametrize(
    ("spellings", "units", "hectares"),
    [
        (["ha", "Hectares", "ha/cell", "hectares per grid cell", "ha/pixel", "ha yr-1"], "ha", 0.5),
        (["1000 ha", "kHa", "10^3 ha"], "kha", 500),
        (["km²", "km^2", "sq km"], "km2", 50),
        (["m2", "square metres"], "m2", 5e-5),
        (["acres"], "acres", 0.202343),
        (["1", "fraction", "ha/ha", "m2 m-2", "fraction of grid cell"], "share", 5000),
        (["%", "percent", "ha/km2"], "percent", 50),
    ],
)
def test_units_that_are_stated(raster, caplog, spellings, units, hectares):
    for spelling in spellings:
        assert read(raster([0.5, 0], units=[spelling])) == (units, hectares)
    assert read(raster([0.5, 0]), spellings[-1]) == (units, hectares)
    assert not caplog.text


def test_the_flag_goes_before_the_file(raster, caplog):
    assert read_hosts(raster([0.5], units=["ha"]), "share").hectares == pytest.approx(5000, 1e-5)
    assert "though the file says 'ha'" in caplog.text


@pytest.mark.parametrize(
    ("name", "values", "units", "hectares"),
    [
        ("maize", [7000.5, 0.5], "ha", 7001),
        ("rice", [25_000], "ha", 25_000),
        ("spam2020_v1r0_global_H_COCO_A", [0.5], "ha", 0.5),
        ("spam2010V2r0_global_A_MAIZ_I", [50], "ha", 50),
        ("maize_HarvestedAreaHectares", [0.5], "ha", 0.5),
        ("rice_HarvestedAreaFraction", [1.5], "share", 15_000),
        ("GAEZAct2015_HarvArea_Maize_Total", [0.5], "kha", 500),
        ("mze_2010_har", [2.5], "kha", 2500),
        ("avocado_density", [0.17], "share", 1700),
        ("Crops-CoverFraction-layer", [80, 1], "percent", 8100),
        ("wheat_ha_per_km2", [3], "percent", 300),
        ("olive_production_area_ha", [3], "ha", 3),
    ],
)
def test_units_that_names_and_values_settle(raster, caplog, name, values, units, hectares):
    assert read(raster(values, name)) == (units, hectares)
    assert "ha in all. If that is wrong, give --host-units" in caplog.text


def test_units_that_the_size_of_a_pixel_settles(raster):
    assert read(raster([60.5], size=1000)) == ("ha", 60.5)
    assert read(raster([1, 0, 1, 1], size=10, dtype="uint8")) == ("share", 0.03)


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        ([0.5], {}, r"do not settle.*ha \(0.5 ha in all\).*share \(5,000 ha in all\), percent \(50 ha"),
        ([60.5], {}, "do not settle"),
        ([2.5], {"name": "density"}, "do not settle"),
        ([60.5], {"name": "tree_density"}, "do not settle"),
        ([0.5], {"name": "maize_10km (2)"}, "do not settle"),
        ([50, 9999], {}, "may mean no data"),
        ([1, 0], {}, "where the crop is but not how much"),
        ([10, 40, 210] * 30, {}, "may be class codes"),
        ([5000], {"units": ["degC"]}, "not known as an area"),
        ([0.5], {"units": ["ha"], "name": "maize_share"}, "its name suggests a share"),
        ([0.5], {"name": "maize_fraction", "descriptions": ["maize_ha"]}, "different units"),
        ([0.5], {"name": "Ha_Giang_maize"}, "states no units"),
        ([90_000], {"units": ["ha"]}, "over 3 times their area"),
    ],
)
def test_unclear_units_are_asked_for(raster, values, settings, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_hosts(raster(values, **settings))
    assert "give --host-units" in str(refusal.value)


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        ([500], {"name": "spam2020_v1r0_global_P_MAIZ_A"}, "holds production"),
        ([500], {"name": "spam2010V2r0_global_Y_MAIZ_A"}, "holds yield"),
        ([5], {"name": "maize_YieldPerHectare"}, "holds yield"),
        ([5], {"name": "maize_DataQuality_HarvestedArea"}, "quality"),
        ([500], {"name": "maize_area", "descriptions": ["production"]}, "holds production"),
        ([5], {"name": "maize_t_ha"}, "holds yield"),
        ([40], {"name": "ESA_WorldCover_10m"}, "land cover"),
        ([500], {"name": "SPAM2005V3r2_global_P_TA_MAIZ_A"}, "holds production"),
        ([500], {"name": "Clipped_spam2020_v1r0_global_P_MAIZ_A_spain"}, "holds production"),
        ([500], {"name": "spam2010V2r0_global_V_agg_VP_CROP_A"}, "holds production"),
        ([500], {"name": "olivo_producción"}, "holds production"),
        ([500], {"name": "sxHr0_mze"}, "suitability"),
    ],
)
def test_a_name_that_speaks_against_area_gives_way_to_units(raster, caplog, values, settings, message):
    path = raster(values, **settings)
    with pytest.raises(InputError, match=f"{message}.*--host-units"):
        read_hosts(path)
    assert read_hosts(path, "ha").hectares == values[0]
    assert "as asked, though by the name" in caplog.text


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        ([5], {"units": ["t/ha"]}, "production or yield"),
        ([2], {"tags": {"flag_values": "1 2", "flag_meanings": "forest crops"}}, "class codes"),
        ([50, 99_999], {}, "unmarked no-data"),
        (np.arange(-20, 20), {}, "below zero"),
        ([0, -1], {}, "holds no crop"),
    ],
)
def test_what_cannot_be_area_is_refused_even_with_units(raster, values, settings, message):
    with pytest.raises(InputError, match=message):
        read_hosts(raster(values, **settings), "ha")


def test_no_data_in_its_many_forms(raster):
    assert read(raster([500, 7, np.nan, np.inf, -1, -9999, 3.4e38, -3.4e38], nodata=7)) == ("ha", 500)
    assert read(raster([9000, 65_535], dtype="uint16", scales=[0.1], offsets=[5])) == ("ha", 905)
    assert read(raster([100, 50, 254, 255], "density", 100, "uint8")) == ("percent", 1.5)
    assert read(raster([100, 200, 255], dtype="uint8"), "ha") == ("ha", 555)


def test_bands(raster):
    path = raster([[[200]], [[300]]], "crops #1", descriptions=["Maize", "Rice"])
    assert read(f"{path}#rice") == read(f"{path}#2") == ("ha", 300)
    hosts = read_hosts(f"{path}#1")
    assert (hosts.name, hosts.files, hosts.hectares) == ("crops #1.tif#1", (path,), 200)
    for source in (path, f"{path}#3", f"{path}#oats"):
        with pytest.raises(InputError, match=r"#BAND, with one of: 1 \(Maize\), 2 \(Rice\)"):
            read_hosts(source)


def test_netcdf(tmp_path):
    path, values = tmp_path / "crops.nc", np.float32([[1, 2, -1], [4, -2, np.nan]])
    places = {"lat": [0.25, 0.75], "lon": [200.25, 200.75, 201.25], "year": [2010, 2020]}
    data = xr.Dataset(
        {
            "harvarea": (("lat", "lon"), values, {"units": "ha"}),
            "croparea": (("year", "lat", "lon"), [values, values * 2], {"units": "ha"}),
            "qual": (("lat", "lon"), values),
        },
        places,
    )
    data.to_netcdf(path, encoding={"harvarea": {"dtype": "int16", "scale_factor": 0.1, "_FillValue": 999}})
    assert read(f"{path}#harvarea") == ("ha", 7)
    assert read(f"{path}#croparea#2020") == ("ha", 14)
    for choice, message in (("", "harvarea, croparea, qual"), ("#croparea", "2 bands"), ("#qual", "quality")):
        with pytest.raises(InputError, match=message):
            read_hosts(f"{path}{choice}")
    data[["harvarea"]].to_netcdf(path)
    assert read(path) == read(f"{path}#harvarea") == ("ha", 7)
    data["lat"].attrs["units"], data["lon"].attrs["units"] = "degrees_north", "degrees_east"
    data[["harvarea"]].transpose().to_netcdf(path)
    assert read(path) == ("ha", 7)


def test_millions_of_hectares(raster):
    assert read(raster([0.002], units=["Mha"])) == read(raster([0.002], "maize_Mha")) == ("mha", 2000)


@pytest.mark.parametrize("axes", [("lat", "lon"), ("lon", "lat"), ("y", "x"), ("x", "y")])
@pytest.mark.parametrize("group", [None, "crops"])
def test_netcdf_in_any_order_keeps_its_places_and_dates(tmp_path, axes, group):
    x, y = sorted(axes, key=lambda name: name in ("lat", "y"))
    values = np.zeros((2, 3, 4))
    values[1, 0, 3], values[1, 2, 0] = 7, 999
    area = ("time", y, x), values, {"units": "ha", "missing_value": 999.0}
    times = np.array(["2010", "2020"], "datetime64[ns]")
    data = xr.Dataset({"area": area}, {"time": times, y: [40.25, 40.75, 41.25], x: 0.25 + np.arange(4) / 2})
    data.transpose("time", *axes).to_netcdf(tmp_path / "crop.nc", group=group)
    band = read_hosts(f"{tmp_path}/crop.nc#area#2020").band
    found = [
        (block.transform * (block.columns[column] + 0.5, block.rows[row] + 0.5), hectares[row, column])
        for block, hectares in band.blocks(band.pixels, 2)
        for row, column in np.argwhere(hectares)
    ]
    assert found == [((1.75, 40.25), 7)]


def test_netcdf_with_its_crops_last_is_not_misplaced(tmp_path):
    places = {"lat": ("lat", [40.25, 40.75, 41.25], {"units": "degrees_north"})}
    places["lon"] = "lon", [1.25, 1.75], {"units": "degrees_east"}
    area = ("lat", "lon", "crop"), np.ones((3, 2, 4)) * [1, 2, 3, 5], {"units": "ha"}
    xr.Dataset({"area": area}, places | {"crop": [10, 12, 14, 20]}).to_netcdf(tmp_path / "crop.nc")
    assert read(f"{tmp_path}/crop.nc#20") == ("ha", 30)


def test_packed_rasters_go_by_their_own_names(raster, tmp_path):
    area, production = raster([5], "olive_HarvestedAreaHectares"), raster([500], "olive_Production")
    path = tmp_path / "olive_HarvAreaYield.zip"
    with zipfile.ZipFile(path, "w") as archive:
        for file in (area, production):
            archive.write(file, f"olive/{file.name}")
    assert read(f"{path}#{area.name}") == read(f"{path}#{area.stem}") == ("ha", 5)
    assert read_hosts(f"{path}#1").files == (path,)
    for choice, message in (("", "2 rasters"), ("#olive_Production", "holds production")):
        with pytest.raises(InputError, match=message):
            read_hosts(f"{path}{choice}")
    (packed := tmp_path / "olive_ha.tif.gz").write_bytes(gzip.compress(area.read_bytes()))
    assert read(packed) == ("ha", 5)


def test_a_band_of_transparency_is_no_choice(raster):
    kinds = [rasterio.enums.ColorInterp.gray, rasterio.enums.ColorInterp.alpha]
    assert read(raster([[[500, 0]], [[255, 0]]], colorinterp=kinds)) == ("ha", 500)


def test_mistakes(raster, tmp_path):
    (tmp_path / "notes.tif").write_text("text")
    short = raster(np.ones((200, 200)), "short")
    short.write_bytes(short.read_bytes()[:50_000])
    for source, units, message in (
        (tmp_path / "missing.tif#1", None, "no such file"),
        (tmp_path / "notes.tif", None, "cannot be read as a raster"),
        (short, "ha", "cut short"),
        (raster([5]), "furlongs", "Choose from: ha, kha"),
    ):
        with pytest.raises(InputError, match=message):
            read_hosts(source, units)
