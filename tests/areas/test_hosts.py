"""All rasters here are simulated. Their pixels hold 10,000 ha, unless a test says otherwise."""

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine

from pestrisk.areas.hectares import hectares_within
from pestrisk.areas.hosts import read_hosts
from pestrisk.feedback import InputError


@pytest.fixture
def raster(tmp_path):
    def save(
        values, name="maíz", size=10_000, dtype="float32", nodata=None, tags=None, palette=None, **described
    ):
        values, path = np.array(values, dtype, ndmin=3), tmp_path / f"{name}.tif"
        count, height, width = values.shape
        transform = Affine(size, 0, 4_300_000, 0, -size, 3_200_000)
        with rasterio.open(
            path, "w", "GTiff", width, height, count, "EPSG:3035", transform, dtype, nodata
        ) as file:
            for key, each in described.items():
                setattr(file, key, each)
            if palette:
                file.write_colormap(1, palette)
            file.write(values)
            file.update_tags(1, **tags or {})
        return path

    return save


def read(*arguments, **options):
    hosts = read_hosts(*arguments, **options)
    return hosts.units, pytest.approx(hectares_within(hosts, shapely.box(0, 40, 20, 60)), 1e-5)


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
    assert {read_hosts(raster([0.5], units=[spelling])).units for spelling in spellings} == {units}
    assert read(raster([0.5, 0]), spellings[-1]) == (units, hectares)
    assert all(record.levelname == "INFO" for record in caplog.records)


def test_the_flag_goes_before_the_file(raster, caplog):
    assert read(raster([0.5], units=["ha"]), "share") == ("share", 5000)
    assert "though the file says 'ha'" in caplog.text


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        ([7000.5], {"name": "maize_t"}, "states no units"),
        ([0.17], {"name": "avocado_density"}, "states no units"),
        ([10, 40, 210], {}, "states no units"),
        ([5000], {"units": ["degC"]}, "not known as a unit of area"),
        ([90_000], {"units": ["ha"]}, "over 3 times their area"),
        ([1, 2], {"units": ["1"], "tags": {"flag_meanings": "forest crops"}}, "class codes"),
    ],
)
def test_units_are_asked_for_and_never_guessed(raster, values, settings, message):
    with pytest.raises(InputError, match=f"{message}.*--host-units.*--host-classes"):
        read_hosts(raster(values, **settings))


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        ([5], {"units": ["t/ha"]}, "production or yield"),
        ([2], {"tags": {"flag_values": "1 2", "flag_meanings": "forest crops"}}, "class codes"),
        ([2], {"dtype": "uint8", "palette": {2: (255, 0, 0)}}, "class codes"),
        ([50, 99_999], {}, "unmarked no-data"),
        (np.arange(-20, 20), {}, "below zero"),
        ([0, -1], {}, "holds no crop"),
    ],
)
def test_what_cannot_be_area_is_refused_even_with_units(raster, values, settings, message):
    with pytest.raises(InputError, match=message):
        read_hosts(raster(values, **settings), "ha")


@pytest.mark.parametrize(
    ("values", "name", "message"),
    [
        ([500], "spam2020_v1r0_global_P_MAIZ_A", "suggests production"),
        ([5], "maize_YieldPerHectare", "suggests production"),
        ([50, 9999], "maize", "If that means no data"),
        ([[10, 40, 210]] * 21, "maize", "give --host-classes"),
    ],
)
def test_doubts_about_given_units_are_noted(raster, caplog, values, name, message):
    assert read(raster(values, name), "ha") == ("ha", np.sum(values))
    assert message in caplog.text


def test_marks_for_no_crop(raster):
    assert read(raster([500, -1, -9999]), "ha") == ("ha", 500)
    cover = raster([100, 50, 254, 255], size=100, dtype="uint8", palette={100: (0, 99, 0)})
    assert read(cover, "percent") == ("percent", 1.5)


@pytest.mark.parametrize(
    ("classes", "hectares"),
    [("221", 2), ("221,223", 3), ("211 – 222; 311", 5), ("0", 1), ("223 223 221-223", 4)],
)
def test_the_classes_of_land_cover(raster, classes, hectares):
    path = raster([0, 211, 221, 221, 222, 223, 311, 999], size=100, dtype="uint16", nodata=999)
    assert read(path, classes=classes) == ("share", hectares)
    assert read_hosts(path, classes=classes).name == f"maíz.tif (classes {classes})"


def test_a_class_that_is_absent_is_noted(raster, caplog):
    assert read(raster([15, 16]), classes="15,71") == ("share", 10_000)
    assert "no pixel of class 71" in caplog.text


@pytest.mark.parametrize(
    ("values", "units", "classes", "message"),
    [
        ([15, 16], None, "221", r"codes are \[15, 16\].*CORINE"),
        ([1, 0.5], None, "1", "holds fractions"),
        ([15], "ha", "15", "one of the two"),
        *(
            ([15], None, text, "whole numbers or rising ranges")
            for text in ("vines", "15-", "16-15", "1.5", "-15")
        ),
        ([15], "furlongs", None, "one of: ha, kha"),
    ],
)
def test_mistakes_in_the_flags(raster, values, units, classes, message):
    with pytest.raises(InputError, match=message):
        read_hosts(raster(values), units, classes)
