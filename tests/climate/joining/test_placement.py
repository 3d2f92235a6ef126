"""Projected and rotated grids land where their own longitudes and latitudes are. All values are simulated."""

import numpy as np
import pyproj
import pytest
from affine import Affine
from climate.climate_files import CLEAN, cube, write_months

from pestrisk.climate.source import open_source
from pestrisk.feedback import InputError

POLE = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}
CONE = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": 49.5,
    "longitude_of_central_meridian": 10.5,
    "latitude_of_projection_origin": 49.5,
}
ORIGIN, SPHERE = {"false_easting": 2825.0, "false_northing": 2825.0}, {"earth_radius": 6371229.0}


def rotated_places(x, y):
    """By spherical trigonometry alone."""
    (x, y), tilt = np.radians(np.meshgrid(x, y)), np.radians(90 - 39.25)
    north = np.sin(y) * np.cos(tilt) + np.cos(y) * np.cos(x) * np.sin(tilt)
    forward = np.cos(y) * np.cos(x) * np.cos(tilt) - np.sin(y) * np.sin(tilt)
    return 18 + np.degrees(np.arctan2(np.cos(y) * np.sin(x), forward)), np.degrees(np.arcsin(north))


def gridded(x, y, mapping, places, names=("x", "y"), units="km"):
    dataset = cube().drop_vars(["lon", "lat"]).rename(lon=names[0], lat=names[1])
    dataset = dataset.assign_coords(
        {name: (name, at, {"units": units}) for name, at in zip(names, (x, y), strict=True)}
    )
    dataset = dataset.assign_coords(lon=(names[::-1], places[0]), lat=(names[::-1], places[1]))
    return dataset.assign(mapping=((), 0, mapping)) if mapping else dataset


RLON, RLAT = -18 + 0.11 * np.arange(16), -8 - 0.11 * np.arange(10)
ROTATED = rotated_places(RLON, RLAT)
X, Y = 1500 + 100.0 * np.arange(16), 2800 - 100.0 * np.arange(10)
CONIC = pyproj.Proj(proj="lcc", lat_1=49.5, lat_0=49.5, lon_0=10.5, R=6371229)(
    *np.meshgrid((X - 2825) * 1000, (Y - 2825) * 1000), inverse=True
)
PLAIN = np.meshgrid(cube().lon.values, cube().lat.values)


def rotated(mapping=POLE):
    return gridded(RLON, RLAT, mapping, ROTATED, ("rlon", "rlat"), "degrees")


def assert_at(climate, places, degrees=1e-3):
    to_degrees = pyproj.Transformer.from_crs(climate.rio.crs.to_wkt(), 4326, always_xy=True)
    np.testing.assert_allclose(to_degrees.transform(*np.meshgrid(climate.x, climate.y)), places, atol=degrees)
    np.testing.assert_allclose(climate.tmax, CLEAN["tmax"], atol=1e-4)


GRIDS = {
    "rotated pole": (rotated, ROTATED),
    "rotated pole alone": (lambda: rotated().drop_vars(["lon", "lat"]), ROTATED),
    "false origin in km": (
        lambda: gridded(X, Y, CONE | ORIGIN | SPHERE, CONIC).drop_vars(["lon", "lat"]),
        CONIC,
    ),
    "false origin in metres": (
        lambda: gridded(X, Y, CONE | SPHERE | dict.fromkeys(ORIGIN, 2825e3), CONIC).drop_vars(["lon", "lat"]),
        CONIC,
    ),
    "no false origin": (lambda: gridded(X, Y, CONE | SPHERE, CONIC), CONIC),
    "km labelled m": (lambda: gridded(X, Y, CONE | SPHERE, CONIC, units="m"), CONIC),
    "no axes": (lambda: gridded(X, Y, CONE | SPHERE, CONIC).drop_vars(["x", "y"]), CONIC),
    "plain degrees cell by cell": (lambda: gridded(X, Y, None, PLAIN).drop_vars(["x", "y"]), PLAIN),
    "axes that only count": (lambda: gridded(np.arange(16), np.arange(10), None, PLAIN, units="1"), PLAIN),
}


@pytest.mark.parametrize("grid", GRIDS)
def test_each_cell_lies_at_its_own_place(tmp_path, grid):
    make, places = GRIDS[grid]
    make().to_netcdf(tmp_path / "grid.nc")
    assert_at(open_source(tmp_path), places)


def test_a_raster_on_a_rotated_pole(tmp_path):
    crs = pyproj.CRS.from_cf(POLE).to_wkt()
    write_months(tmp_path, crs=crs, transform=Affine(0.11, 0, -18.055, 0, -0.11, -7.945))
    assert_at(open_source(tmp_path), ROTATED)


@pytest.mark.parametrize(
    ("dataset", "said", "crs", "places"),
    [
        (
            rotated(None),
            "does not state the pole",
            "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +R=6371229",
            ROTATED,
        ),
        (
            gridded(X, Y, None, CONIC),
            "curved.*--crs",
            "+proj=lcc +lat_1=49.5 +lat_0=49.5 +lon_0=10.5 +R=6371229",
            CONIC,
        ),
        (
            gridded(X, Y, CONE | ORIGIN | {"longitude_of_central_meridian": 30.0}, CONIC),
            "do not match.*--crs",
            "+proj=lcc +lat_1=49.5 +lat_0=49.5 +lon_0=10.5 +R=6371229",
            CONIC,
        ),
    ],
)
def test_a_grid_that_cannot_be_placed_is_refused_until_its_system_is_named(
    tmp_path, dataset, said, crs, places
):
    dataset.to_netcdf(tmp_path / "grid.nc")
    with pytest.raises(InputError, match=said):
        open_source(tmp_path)
    assert_at(open_source(tmp_path, crs=crs), places)
