import numpy as np
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from affine import Affine


@pytest.fixture(scope="session")
def simulate():
    """Makes a simulated climate in which every cell and month has its own value."""

    def climate(bounds=(-180, -90, 180, 90), size=1.0, crs="EPSG:4326"):
        west, south, east, north = bounds
        x = west + size * (np.arange(round((east - west) / size)) + 0.5)
        y = north - size * (np.arange(round((north - south) / size)) + 0.5)
        tmin = np.random.default_rng(0).uniform(0, 20, (12, y.size, x.size)).astype(np.float32)
        dims = ("month", "y", "x")
        data = xr.Dataset(
            {"tmin": (dims, tmin), "tmax": (dims, tmin + 8)},
            {"month": np.arange(1, 13), "y": y, "x": x},
            {"title": "Simulated"},
        )
        data = data.rio.write_crs(crs).rio.write_transform(Affine(size, 0, west, 0, -size, north))
        data.encoding["files"] = ["simulated.tif"]
        return data

    return climate
