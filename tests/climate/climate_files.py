"""A small simulated climate, and the ways in which files hold it."""

from pathlib import Path

import numpy as np
import rasterio
import xarray as xr
from affine import Affine

WEST, NORTH, CELL = -4.0, 48.0, 0.5
TRANSFORM = Affine(CELL, 0, WEST, 0, -CELL, NORTH)


def simulate(mean=8.0, season=11.0, swing=9.0, shape=(10, 16), steps=12):
    """tmin and tmax in whole tenths of a degree, different in every cell and step, with a corner of sea."""
    random = np.random.default_rng(1)
    wave = -season * np.cos(2 * np.pi * np.arange(steps) / min(steps, 365))[:, None, None]
    low = mean - swing / 2 + wave + random.uniform(-3, 3, (steps, *shape))
    high = low + swing * random.uniform(0.8, 1.2, low.shape)
    low[:, :3, :5] = high[:, :3, :5] = np.nan
    return {"tmin": low.round(1), "tmax": high.round(1)}


CLEAN = simulate()


def write_raster(
    path, values, *, dtype="float32", fill=-9999, tag="fill", packing=None, names=None, **profile
):
    values = np.where(np.isnan(values), fill, values)
    values = (values.round() if np.dtype(dtype).kind != "f" else values).astype(dtype)
    driver = {".bil": "EHdr", ".flt": "EHdr", ".asc": "AAIGrid"}.get(path.suffix.lower(), "GTiff")
    profile = {"transform": TRANSFORM, "crs": "EPSG:4326", "nodata": fill if tag == "fill" else tag} | profile
    count, height, width = values.shape
    path.parent.mkdir(parents=True, exist_ok=True)
    with rasterio.open(path, "w", driver, width, height, count, dtype=dtype, **profile) as file:
        file.write(values)
        if packing:
            file.scales, file.offsets = [packing[0]] * count, [packing[1]] * count
        if names:
            file.descriptions = names


def write_months(folder, name="{v}{m}.tif", climate=CLEAN, store=lambda t: t, **options) -> Path:
    for variable, values in climate.items():
        for month in range(1, 13):
            file = name(variable, month) if callable(name) else name.format(v=variable, m=month)
            write_raster(folder / file, store(values[month - 1 : month]), **options)
    return folder


def cube(climate=CLEAN, time=None, names=("tasmin", "tasmax"), units="K"):
    steps, height, width = climate["tmin"].shape
    if time is None:
        time = xr.date_range("2001-01-01", periods=steps, freq="MS")
    attrs = {"units": units} if units else {}
    return xr.Dataset(
        {
            name: (("time", "lat", "lon"), values + 273.15 * (units == "K"), attrs)
            for name, values in zip(names, climate.values(), strict=True)
        },
        {
            "time": time,
            "lat": NORTH - CELL * (np.arange(height) + 0.5),
            "lon": WEST + CELL * (np.arange(width) + 0.5),
        },
    )


def assert_same(climate, expected=CLEAN, transform=TRANSFORM, tolerance=1e-4):
    for variable, values in expected.items():
        assert climate[variable].dtype == np.float32
        got = climate[variable].values
        np.testing.assert_allclose(got.reshape(-1, *got.shape[-2:]), values, atol=tolerance, rtol=0)
    assert climate.rio.transform().almost_equals(transform, precision=1e-9)
    np.testing.assert_allclose(climate.x[0], transform.c + transform.a / 2, atol=1e-9)
    np.testing.assert_allclose(climate.y[0], transform.f + transform.e / 2, atol=1e-9)
