from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest
import rioxarray  # noqa: F401
import xarray as xr
from affine import Affine
from command_line import exit_status
from hypothesis import settings
from PIL import Image

from pestrisk.output import plots
from pestrisk.records.reading import read_records

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


class Charts:
    """Rendering takes most of a report's time, so charts are built and left blank unless a test is marked."""

    are_rendered = False
    render = staticmethod(plots.save)

    @classmethod
    def save(cls, figure, target):
        if cls.are_rendered:
            cls.render(figure, target)
        else:
            Image.new("RGB", (8, 8), "white").save(target, "png")


# Before any workflow takes the name.
plots.save = Charts.save


def pytest_runtest_setup(item):
    Charts.are_rendered = item.get_closest_marker("charts") is not None


@pytest.fixture(scope="session")
def shared():
    """The folder of real data beside the checkout, which may not be redistributed."""
    if not SHARED.is_dir():
        pytest.skip("the real data in ../shared are not redistributed with the project")
    return SHARED


@pytest.fixture
def records(tmp_path):
    def read(*lines, header="lon,lat"):
        path = tmp_path / "relevés 1.csv"
        path.write_text("\n".join([header, *lines]), encoding="utf-8")
        return read_records(path)

    return read


@pytest.fixture
def table(tmp_path):
    """Write a table's text to a new file."""

    def write(text):
        path = tmp_path / f"données {len(list(tmp_path.iterdir()))}.csv"
        path.write_text(dedent(text).lstrip(), encoding="utf-8")
        return path

    return write


@pytest.fixture
def rows(table):
    """The rows of a file with these lines."""
    return lambda *lines, **hints: read_records(table("\n".join(lines)), **hints).rows


@pytest.fixture
def places(rows):
    """Their longitudes and latitudes, to be compared to about a metre."""

    def read(*lines, **hints):
        found = rows(*lines, **hints)
        assert not found["reason"].any()
        return pytest.approx(np.ravel(found[["lon", "lat"]]).tolist(), abs=2e-5)

    return read


@pytest.fixture
def command(capsys):
    def call(*arguments, status=0):
        ended = exit_status(*arguments)
        printed = capsys.readouterr()
        assert ended == status, printed.err
        return printed.out + printed.err

    return call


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
