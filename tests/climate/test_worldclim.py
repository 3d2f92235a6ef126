"""Downloads, from a server on this machine that has WorldClim's layout and simulated data."""

import shutil
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from affine import Affine
from climate.climate_files import CLEAN, assert_same, simulate, write_months, write_raster

import pestrisk
from pestrisk.climate.source import open_source
from pestrisk.climate.worldclim import tiles_under
from pestrisk.feedback import InputError

BASE = "climate/worldclim/2_1/base/wc2.1_10m_{}"
FUTURE = "cmip6/5m/MIROC6/ssp245/wc2.1_5m_{}_MIROC6_ssp245_2041-2060.tif"
TILES = {
    "worldclim:30s": "climate/worldclim/2_1/tiles/tile/tile_{n}_wc2.1_30s_{v}.tif",
    "worldclim:30s:MIROC6:ssp585:2061-2080": (
        "cmip6/tiles/MIROC6/ssp585/wc2.1_30s_{v}_MIROC6_ssp585_2061-2080_tile-{n}.tif"
    ),
}
WORLD = simulate(shape=(36, 72))
RAIN = 60 + CLEAN["tmin"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("site")
    for variable, values in (CLEAN | {"prec": RAIN}).items():
        months = write_months(root / variable, "wc2.1_10m_{v}_{m:02}.tif", {variable: values}, fill=-3.4e38)
        shutil.make_archive(root / BASE.format(variable), "zip", months)
        write_raster(root / FUTURE.format(variable), values + 2 * (variable in CLEAN))
        for number in (18, 19, 25, 36, 37, 48) if variable in WORLD else ():
            row, column = divmod(number - 1, 12)
            tile = WORLD[variable][:, 6 * row : 6 * row + 6, 6 * column : 6 * column + 6]
            transform = Affine(5, 0, 30 * column - 180, 0, -5, 90 - 30 * row)
            for name in TILES.values():
                write_raster(root / name.format(n=number, v=variable), tile, transform=transform)
    return root


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path[1:])
        trouble = self.server.troubles.pop(0) if self.server.troubles else None
        path = self.server.root / self.path[1:]
        if isinstance(trouble, int) or not path.is_file():
            self.send_error(trouble or 404)
            return
        body = b"<html>Please log in</html>" if trouble == "page" else path.read_bytes()
        self.send_response(200)
        if trouble != "cut unannounced":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if str(trouble).startswith("cut") else body)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(site, tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.root, server.asked, server.troubles = site, [], []
        server.cache = tmp_path / "caché local" / "worldclim"
        monkeypatch.setenv("PESTRISK_WORLDCLIM_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("PESTRISK_CACHE", str(server.cache.parent))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def cached(server):
    return sorted(path.name for path in server.cache.iterdir() if path.name != ".lock")


def test_downloads_once_and_states_the_terms(server, caplog):
    climate = open_source("worldclim")
    assert_same(climate)
    assert climate.title == "WorldClim 2.1, 10′, 1970–2000"
    assert climate.period == "1970–2000"
    assert "non-commercial" in caplog.text
    caplog.clear()
    assert_same(open_source("WorldClim:10m"))
    assert server.asked == [BASE.format(f"{variable}.zip") for variable in CLEAN]
    assert not caplog.text
    assert cached(server) == sorted(path.name for path in climate.encoding["files"])


def test_two_runs_at_once_share_one_download(server):
    with ThreadPoolExecutor(2) as pool:
        for climate in pool.map(open_source, ["worldclim"] * 2):
            assert_same(climate)
    assert len(server.asked) == 2


def test_a_future_ignores_the_units_of_the_baseline():
    climate = open_source("worldclim:5m:miroc6:245:2041-2060", units="C10")
    assert_same(climate, {name: values + 2 for name, values in CLEAN.items()})
    assert climate.title == "WorldClim 2.1, 5′, MIROC6 SSP245 2041–2060"
    assert climate.period == "2041–2060"


@pytest.mark.parametrize("source", TILES)
def test_only_the_tiles_needed(server, source):
    climate = open_source(source, bounds=(-10, 36, 30, 60))
    assert server.asked == [TILES[source].format(n=number, v=name) for name in CLEAN for number in (18, 19)]
    expected = {name: values[:, 6:12, 30:42] for name, values in WORLD.items()}
    assert_same(climate.chunk({"x": 5, "y": 4}), expected, Affine(5, 0, -30, 0, -5, 60))


def test_tiles_across_180():
    expected = {name: values[:, 12:24][:, :, np.r_[66:72, 0:6]] for name, values in WORLD.items()}
    climate = open_source("worldclim:30s", bounds=(176, -20, 182, 5), trust_climate=True)
    assert_same(climate, expected, Affine(5, 0, 150, 0, -5, 30))


@pytest.mark.parametrize("source", ["worldclim", "worldclim:5m:MIROC6:ssp245:2041-2060"])
def test_rain_is_fetched_only_for_a_species_that_needs_it(server, source, tmp_path):
    pest = {"name": "Testia testi", "source": "A test", "warmth": {"lower": 0, "needed": 1}}
    pestrisk.risk(pest, pestrisk.open_climate(source))
    assert len(server.asked) == 2
    pestrisk.run(
        species=pest | {"drought": {"limit": 0.4}}, climate=source, formats="zarr", out=tmp_path / "out"
    )
    assert ["prec" in each for each in server.asked] == [False, False, True]
    assert_same(pestrisk.open_climate(source, also="prec", trust_climate=True), {"prec": RAIN})


def test_tile_numbers():
    assert tiles_under(None) == list(range(1, 73))
    assert tiles_under((77, 20, 77, 20)) == [33]
    assert tiles_under((170, -20, 185, -10)) == [48, 37]


@pytest.mark.parametrize("source", ["worldclim", "worldclim:5m:MIROC6:ssp245:2041-2060"])
@pytest.mark.parametrize("trouble", [503, "cut", "cut unannounced", "page"])
def test_a_failed_download_leaves_nothing_and_is_repeated(server, source, trouble):
    server.troubles = [trouble]
    with pytest.raises(InputError, match=r"(?s)PESTRISK_WORLDCLIM_URL.*by hand.*tmin.*tmax"):
        open_source(source)
    assert len(server.asked) == 1
    assert cached(server) == []
    assert np.isfinite(open_source(source).tmin).any()


def test_a_future_that_does_not_exist_is_asked_for_once(server):
    with pytest.raises(InputError, match=r"404.*not every model"):
        open_source("worldclim:10m:GFDL-ESM4:ssp245:2041-2060")
    assert len(server.asked) == 1


def test_offline_the_manual_way_works(server, site, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PESTRISK_WORLDCLIM_URL", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(InputError, match="offline") as error:
            open_source("worldclim")
        assert str(server.cache) in str(error.value)
        (server.cache / "wc2.1_10m_tmin.zip").write_text("half")
        with pytest.raises(InputError, match="not a zip"):
            open_source("worldclim")
        for variable in CLEAN:
            shutil.copy(site / BASE.format(f"{variable}.zip"), server.cache)
        assert_same(open_source("worldclim"))


def test_a_cache_that_cannot_be_made(server):
    server.cache.parent.write_text("a file")
    with pytest.raises(InputError, match="PESTRISK_CACHE"):
        open_source("worldclim")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("worldclim:1km", "no resolution '1km'.*30s"),
        ("worldclim:10m:MIROC6", "RES:GCM:SSP:PERIOD"),
        ("worldclim:10m:MIROC7:ssp245:2041-2060", "no model 'MIROC7'.*MIROC6"),
        ("worldclim:10m:MIROC6:rcp85:2041-2060", "no SSP"),
        ("worldclim:10m:MIROC6:ssp245:2050", "no period.*2041-2060"),
    ],
)
def test_wrong_names_are_refused_before_any_request(server, source, message):
    with pytest.raises(InputError, match=message):
        open_source(source)
    assert not server.asked
