import calendar
import pickle
import shutil
import zipfile

import dask
import numpy as np
import pytest
from affine import Affine
from climate.climate_files import CLEAN, assert_same, simulate, write_months, write_raster

from pestrisk import open_climate
from pestrisk.climate.reading.handles import close_rasters
from pestrisk.climate.reading.rasters import RasterPart
from pestrisk.climate.source import open_source
from pestrisk.feedback import InputError


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "clima añejo [v2]"


def tenths(values):
    return values * 10


def kelvin_tenths(values):
    return (values + 273.15) * 10 + 0.25


FORMS = {
    "worldclim 1.4": {"name": "{v}{m}.bil", "store": tenths, "dtype": "int16"},
    "worldclim 1.4 tile": {"name": "{v}{m}_16.tif", "store": tenths, "dtype": "int16"},
    "worldclim 1.4 future": {
        "name": lambda v, m: f"cc85t{v[-1]}50{m}.tif",
        "store": tenths,
        "dtype": "int16",
    },
    "worldclim 2.1": {"name": "wc2.1_10m_{v}_{m:02}.tif", "fill": -3.4e38},
    "unzipped into folders": {"name": "wc2.1_2.5m_{v}/wc2.1_2.5m_{v}_{m:02}.tif"},
    "variable in the folder's name": {"name": "{v}/{m:02}.tif"},
    "ilcym flt": {"name": "{v}_{m}.flt", "store": tenths, "crs": None},
    "ilcym asc": {"name": "{v}_{m}.asc", "store": tenths, "dtype": "int16", "crs": None},
    "capitals": {"name": lambda v, m: f"{v.upper() if m % 2 else v.title()}{m}.TIF"},
    "month names": {"name": lambda v, m: f"{v}_{calendar.month_name[m]}.tif"},
    "short month names": {"name": lambda v, m: f"{v}{calendar.month_abbr[m]}.tif"},
    "month first": {"name": lambda v, m: f"{calendar.month_abbr[m]} {v[1:]} temp.tif"},
    "hundredths": {"store": lambda t: t * 100, "dtype": "int16"},
    "kelvin": {"store": lambda t: t + 273.15},
    "fahrenheit": {"store": lambda t: t * 1.8 + 32},
    "tag unlike -3.4e38": {"fill": -3.4e38, "tag": float(np.finfo("f4").min)},
    "tag unlike the pixels": {"fill": -32768, "tag": -9999, "store": tenths, "dtype": "int16"},
    "float64 sea": {"fill": -1.7e308, "dtype": "float64", "tag": None},
    "untagged -999": {"fill": -999, "tag": None},
    "untagged -999 in tenths": {"fill": -999, "tag": None, "store": tenths, "dtype": "int16"},
    "untagged -99 in tenths": {"fill": -99, "tag": None, "store": tenths, "dtype": "int16"},
    "untagged -999 in hundredths": {"fill": -999, "tag": None, "store": lambda t: t * 100, "dtype": "int16"},
    "untagged -200": {"fill": -200, "tag": None},
    "untagged 255 in tenths": {"fill": 255, "tag": None, "store": tenths, "dtype": "int16"},
    "untagged NaN": {"fill": np.nan, "tag": None},
    "untagged 0": {"fill": 0, "tag": None},
    "tagged 0": {"fill": 0, "store": tenths, "dtype": "int16"},
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_values(folder, form):
    assert (CLEAN["tmin"] == 0).any()
    climate = open_source(write_months(folder, **FORMS[form]))
    assert_same(climate)
    assert climate.tmin.dims == ("month", "y", "x")
    assert climate.rio.crs.to_epsg() == 4326


@pytest.mark.parametrize(
    "options",
    [
        {"fill": 0, "packing": (0.1, -273.15)},
        {"fill": 65535, "tag": None, "packing": (0.1, -273.15)},
        {"fill": 0, "tag": None, "packing": (0.1, -273.15)},
        {"fill": 65535},
        {"fill": 0, "tag": None},
    ],
)
def test_chelsa_with_and_without_tags(folder, options):
    name = "CHELSA_tas{}_{:02}_1981-2010_V.2.1.tif"
    write_months(folder, lambda v, m: name.format(v[1:], m), store=kelvin_tenths, dtype="uint16", **options)
    assert_same(open_source(folder), {name: values + 0.05 for name, values in CLEAN.items()})


def test_a_real_minus_999_in_hundredths_outlives_the_sea(folder):
    climate = {name: values.copy() for name, values in CLEAN.items()}
    climate["tmin"][0, 5, 5] = -9.99
    write_months(folder, climate=climate, **FORMS["untagged -999 in hundredths"])
    assert_same(open_source(folder), climate)


def test_one_month_at_zero_by_day_and_night_is_not_sea(folder):
    climate = {name: values.copy() for name, values in CLEAN.items()}
    climate["tmin"][0, 5, 5] = climate["tmax"][0, 5, 5] = 0
    assert_same(open_source(write_months(folder, climate=climate)), climate)


def test_junk_and_other_variables_are_ignored(folder):
    write_months(folder, climate=CLEAN | {"prec": CLEAN["tmax"], "tmean": CLEAN["tmax"]})
    (folder / "__MACOSX").mkdir()
    for name in ("._tmin1.tif", "__MACOSX/._tmax3.tif", "tmin1.tif.ovr.txt", ".DS_Store", "._tmin.nc"):
        (folder / name).write_bytes(b"\0\5\26\7")
    (folder / "tmin1.tif.aux.xml").write_text("<PAMDataset></PAMDataset>")
    climate = open_source(folder)
    assert_same(climate)
    assert len(climate.encoding["files"]) == 24
    assert_same(open_source(folder / "*.tif"))


@pytest.mark.parametrize("form", ["worldclim 2.1", "worldclim 1.4"])
def test_zips_are_read_unopened(folder, tmp_path, form):
    plain = write_months(tmp_path / "plain", **FORMS[form])
    folder.mkdir()
    for variable in CLEAN:
        with zipfile.ZipFile(folder / f"wc_{variable}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for path in plain.glob(f"*{variable}*"):
                archive.write(path, path.name)
                archive.writestr(f"__MACOSX/._{path.name}", "junk")
    assert_same(open_source(folder))
    climate = open_source(folder / "wc_tmax.zip")
    assert_same(climate)
    assert [path.name for path in climate.encoding["files"]] == ["wc_tmin.zip", "wc_tmax.zip"]
    shutil.copytree(plain, folder / "unzipped")
    assert_same(open_source(folder))
    write_months(folder, "other_{v}_{m}.tif")
    with pytest.raises(InputError, match="more than one climate"):
        open_source(folder)


def test_twelve_bands_follow_their_descriptions(folder):
    order = sorted(range(1, 13), key=str)
    for variable, values in CLEAN.items():
        names = [f"wc2.1_10m_{variable}_{month}" for month in order]
        write_raster(folder / f"{variable}.tif", values[np.array(order) - 1], names=names)
    assert_same(open_source(folder))


def test_several_climates_in_a_folder_can_each_be_chosen(folder):
    name = "wc2.1_10m_{}_MIROC6_ssp{}_2041-2060.tif"
    write_months(folder, **FORMS["worldclim 1.4"])
    for pathway, warming in ((245, 1), (585, 3)):
        for variable, values in CLEAN.items():
            write_raster(folder / name.format(variable, pathway), values + warming)
    with pytest.raises(InputError, match=r"more than one climate.*naming any of its files.*pattern"):
        open_source(folder)
    # The baseline is in tenths and the futures are in degrees.
    assert_same(open_source(folder / "tmax10.bil"))
    assert_same(open_source(folder / "*ssp245*"), {name: values + 1 for name, values in CLEAN.items()})
    future = open_source(folder / name.format("tmin", 585))
    assert_same(future, {name: values + 3 for name, values in CLEAN.items()})
    assert future.title == "wc2.1_10m_MIROC6_ssp585_2041-2060"


def test_minima_and_maxima_of_different_climates_are_not_paired(folder):
    write_raster(folder / "tmin_MIROC6_ssp245.tif", CLEAN["tmin"])
    write_raster(folder / "tmax_MIROC6_ssp585.tif", CLEAN["tmax"])
    with pytest.raises(InputError, match="different climates"):
        open_source(folder)


def test_south_up_rasters_are_turned(folder):
    write_months(folder, store=lambda t: t[:, ::-1], transform=Affine(0.5, 0, -4, 0, 0.5, 43))
    assert_same(open_source(folder))


def test_longitudes_0_to_360_are_rolled(folder):
    world = simulate(shape=(6, 36))
    write_months(
        folder, climate=world, store=lambda t: np.roll(t, 18, -1), transform=Affine(10, 0, 0, 0, -10, 30)
    )
    assert_same(open_source(folder, trust_climate=True), world, Affine(10, 0, -180, 0, -10, 30))


def test_a_cut_across_180_runs_on(folder):
    transform = Affine(0.5, 0, 176, 0, -0.5, 48)
    assert_same(
        open_source(write_months(folder, transform=transform), trust_climate=True), transform=transform
    )


@pytest.mark.parametrize("size", ["0.008333", "0.00833333333333"])
def test_rounding_in_a_header_does_not_move_the_grid(folder, size):
    folder.mkdir()
    for variable, values in CLEAN.items():
        for month in range(12):
            np.nan_to_num(values[month], nan=-9999).astype("<f4").tofile(
                folder / f"{variable}{month + 1}.flt"
            )
            (folder / f"{variable}{month + 1}.hdr").write_text(
                f"ncols 16\nnrows 10\nxllcorner -80\nyllcorner 40\ncellsize {size}\n"
                "NODATA_value -9999\nbyteorder LSBFIRST\n"
            )
    assert_same(open_source(folder), transform=Affine(1 / 120, 0, -80, 0, -1 / 120, 40 + 10 / 120))


def test_a_projected_grid_needs_its_projection(folder):
    transform = Affine(25000, 0, 3e6, 0, -25000, 2.5e6)
    write_months(folder, "{v}{m}.asc", transform=transform, crs=None)
    with pytest.raises(InputError, match=r"not degrees.*--crs"):
        open_source(folder)
    with pytest.raises(InputError, match="not a coordinate system"):
        open_climate(folder, crs="Europe")
    climate = open_source(folder, crs="EPSG:3035")
    assert_same(climate, transform=transform)
    assert climate.rio.crs.to_epsg() == 3035


def test_nodata_flag_masks_a_mark_that_could_be_a_temperature(folder):
    assert_same(open_source(write_months(folder, fill=-50, tag=None), nodata=-50))


SHIFTED = Affine(0.5, 0, -3.75, 0, -0.5, 48)
FAULTS = {
    "month 7, which tmax lacks": lambda f: (f / "tmax7.tif").unlink(),
    "no daily maximum.*Found: tmin1.tif": lambda f: [path.unlink() for path in f.glob("tmax*")],
    "swapped.*Exchange": lambda f: write_months(f, climate={"tmin": CLEAN["tmax"], "tmax": CLEAN["tmin"]}),
    r"tmin3.tif.*is above.*tmax3.tif": lambda f: write_raster(f / "tmin3.tif", CLEAN["tmax"][2:3] + 1),
    "tmax1.tif: is on a different grid from tmin1.tif": lambda f: write_months(
        f, climate={"tmax": CLEAN["tmax"]}, transform=SHIFTED
    ),
    "tmin5.tif: is on a different grid": lambda f: write_raster(f / "tmin5.tif", CLEAN["tmin"][4:5, 1:]),
    "tmin1.tif.*every cell is no data": lambda f: write_raster(f / "tmin1.tif", CLEAN["tmin"][:1] * np.nan),
    "tmax9.tif.*all no data": lambda f: write_raster(f / "tmax9.tif", CLEAN["tmin"][:1] * np.nan, tag=None),
    "tmin8.tif.*all 0": lambda f: write_raster(f / "tmin8.tif", CLEAN["tmin"][:1] * 0),
    "every cell is no data": lambda f: write_months(f, store=lambda t: t * np.nan),
    "tmax.*whole numbers.*same units": lambda f: write_months(
        f, climate={"tmax": CLEAN["tmax"]}, store=tenths, dtype="int16"
    ),
    "any one unit": lambda f: write_raster(f / "tmax6.tif", CLEAN["tmax"][5:6] + 273.15),
    "tmin2.tif: cannot be read": lambda f: (f / "tmin2.tif").write_text("<html>"),
    "tmin2.tif: has several bands": lambda f: write_raster(f / "tmin2.tif", CLEAN["tmin"][:3]),
    "more than one climate.*tmin0?2.tif": lambda f: shutil.copy(f / "tmin2.tif", f / "tmin02.tif"),
    "holds no grids": lambda f: [path.unlink() for path in f.iterdir()],
    "no such file": shutil.rmtree,
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(folder, message):
    FAULTS[message](write_months(folder))
    with pytest.raises(InputError, match=message):
        open_source(folder)


def test_a_bil_needs_its_header_and_all_its_bytes(folder):
    write_months(folder, **FORMS["worldclim 1.4"])
    (folder / "tmax4.bil").write_bytes((folder / "tmax4.bil").read_bytes()[:200])
    with pytest.raises(InputError, match=r"tmax4.bil.*cut short"):
        open_source(folder)
    close_rasters()
    (folder / "tmax4.hdr").unlink()
    with pytest.raises(InputError, match=r"tmax4.bil: cannot be read"):
        open_source(folder)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n-9999", "\n*", r"line 7 holds '\*'"),
        (" -9999 -", " NA -", "'NA'"),
        ("ncols", "\ufeffncols", "BOM"),
    ],
)
def test_ascii_grids_that_gdal_would_misread(folder, old, new, message):
    path = write_months(folder, **FORMS["ilcym asc"]) / "tmin_3.asc"
    path.write_text(path.read_text().replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        open_source(folder)


def test_a_few_scattered_cells_are_enough(folder):
    sparse = {name: np.full((12, 300, 400), np.nan) for name in CLEAN}
    for name in sparse:
        sparse[name][:, [7, 291], [399, 2]] = CLEAN[name][:, 5, 5:7]
    transform = Affine(0.25, 0, 0, 0, -0.25, 50)
    write_months(folder, climate=sparse, transform=transform, **FORMS["worldclim 1.4"])
    assert_same(open_source(folder), sparse, transform)


def test_chunks_read_only_their_window_and_pickle(folder, monkeypatch):
    climate = open_source(write_months(folder))
    windows = []
    read = RasterPart.read
    monkeypatch.setattr(RasterPart, "read", lambda *given: windows.append(given[2:]) or read(*given))
    chunked = climate.isel(x=slice(4, None)).chunk({"y": 4, "x": 4})
    assert chunked.tmin.data.name == climate.isel(x=slice(4, None)).chunk({"y": 4, "x": 4}).tmin.data.name
    assert not windows
    block = pickle.loads(pickle.dumps(chunked)).tmin.data.blocks[0, 1, 2].compute()
    assert windows == 12 * [(slice(4, 8), slice(12, 16))]
    np.testing.assert_allclose(block, CLEAN["tmin"][:, 4:8, 12:16], atol=1e-5)
    with dask.config.set(scheduler="threads", num_workers=4):
        assert_same(climate.chunk({"y": 3, "x": 3}).compute())


@pytest.mark.parametrize(
    "cut", [{"x": [14, 15, 0, 1]}, {"month": 3, "y": -1}, {"y": slice(None, None, -2)}, {"x": slice(0, 0)}]
)
def test_lazy_indexing_is_numpy_indexing(folder, cut):
    write_months(folder)
    assert open_source(folder).tmax.isel(cut).equals(open_source(folder).load().tmax.isel(cut))


def test_a_rewritten_file_is_read_afresh(folder):
    open_source(write_months(folder)).load().close()
    warmer = {name: values + 2 for name, values in CLEAN.items()}
    assert_same(open_source(write_months(folder, climate=warmer)), warmer)


def test_real_worldclim_matches_its_bytes(shared):
    folder = shared / "climate" / "worldclim-1.4-10m"
    climate = open_source(folder)
    assert climate.rio.transform() == Affine(1 / 6, 0, -180, 0, -1 / 6, 90)
    assert climate.source_units == "C10"
    for variable, month in (("tmin", 2), ("tmin", 10), ("tmax", 12)):
        stored = np.fromfile(folder / f"{variable}{month}.bil", "<i2").reshape(900, 2160)
        expected = np.where(stored == -9999, np.nan, stored / 10).astype("f4")
        np.testing.assert_array_equal(climate[variable].sel(month=month), expected)
