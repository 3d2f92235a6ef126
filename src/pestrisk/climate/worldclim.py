"""WorldClim 2.1 and its CMIP6 futures, downloaded once into a cache.

The server's layout and the lists of names follow R/worldclim.R of the R package geodata.

Each download is tried once, and follows the environment's HTTPS_PROXY and REQUESTS_CA_BUNDLE.
PESTRISK_WORLDCLIM_URL names another server. Rain is fetched only when a species needs it, for futures too.
"""

import math
import os
import zlib
from pathlib import Path
from types import SimpleNamespace
from zipfile import BadZipFile

import pooch
import xarray as xr
from filelock import FileLock

from pestrisk.climate.assemble import assemble
from pestrisk.climate.joining.pairing import series_of
from pestrisk.climate.reading.finding import find_contents
from pestrisk.climate.reading.hints import Hints
from pestrisk.climate.reading.listing import Entry
from pestrisk.climate.reading.mosaic import Mosaic
from pestrisk.feedback import InputError, note, progress
from pestrisk.grid.sphere import WORLD, Bounds
from pestrisk.io.raster import open_gdal, reading
from pestrisk.io.source import Source

SERVER = "https://geodata.ucdavis.edu/"
CHOICES = {
    "resolution": ("10m", "5m", "2.5m", "30s"),
    "model": (
        "ACCESS-CM2",
        "ACCESS-ESM1-5",
        "AWI-CM-1-1-MR",
        "BCC-CSM2-MR",
        "CanESM5",
        "CanESM5-CanOE",
        "CMCC-ESM2",
        "CNRM-CM6-1",
        "CNRM-CM6-1-HR",
        "CNRM-ESM2-1",
        "EC-Earth3-Veg",
        "EC-Earth3-Veg-LR",
        "FIO-ESM-2-0",
        "GFDL-ESM4",
        "GISS-E2-1-G",
        "GISS-E2-1-H",
        "HadGEM3-GC31-LL",
        "INM-CM4-8",
        "INM-CM5-0",
        "IPSL-CM6A-LR",
        "MIROC-ES2L",
        "MIROC6",
        "MPI-ESM1-2-HR",
        "MPI-ESM1-2-LR",
        "MRI-ESM2-0",
        "UKESM1-0-LL",
    ),
    "SSP": ("ssp126", "ssp245", "ssp370", "ssp585"),
    "period": ("2021-2040", "2041-2060", "2061-2080", "2081-2100"),
}
TERMS = (
    "WorldClim is free for academic and other non-commercial use. Redistribution and commercial use need "
    "prior permission: see worldclim.org. Cite Fick and Hijmans 2017, International Journal of Climatology "
    "37: 4302–4315."
)
TILE_DEGREES = 30
TIMEOUT_SECONDS = (15, 60)


def _parse(source: str) -> list[str]:
    """The resolution; and of a future, its model, SSP and period."""
    _, *parts = map(str.strip, source.split(":"))
    if len(parts) not in (0, 1, 4):
        raise InputError(
            f"{source}: is not a WorldClim name. Write worldclim:RES or worldclim:RES:GCM:SSP:PERIOD, "
            "such as worldclim:10m:MIROC6:ssp245:2041-2060."
        )
    return [_choose(part, kind, source) for part, kind in zip(parts, CHOICES, strict=False)] or ["10m"]


def _address(variable: str, tile: int, resolution: str, future: list[str]) -> str:
    """A file's place on the server."""
    name = f"wc2.1_{resolution}_{variable}"
    if not future:
        file = f"tiles/tile/tile_{tile}_{name}.tif" if tile else f"base/{name}.zip"
        return f"climate/worldclim/2_1/{file}"
    name = "/".join([*future[:2], "_".join([name, *future])])
    return f"cmip6/tiles/{name}_tile-{tile}.tif" if tile else f"cmip6/{resolution}/{name}.tif"


def _choose(word: str, kind: str, source: str) -> str:
    for choice in CHOICES[kind]:
        if word.casefold() in (choice.casefold(), choice.removeprefix("ssp")):
            return choice
    raise InputError(f"{source}: WorldClim has no {kind} '{word}'. It has {', '.join(CHOICES[kind])}.")


def tiles_under(bounds: Bounds | None) -> list[int]:
    """The numbers of the 30° tiles, which run row by row from the north-west, that a box touches."""
    west, south, east, north = (edge / TILE_DEGREES for edge in bounds or WORLD)
    rows = range(max(math.floor(3 - north), 0), min(math.ceil(3 - south), 6))
    columns = range(math.floor(west) + 6, math.ceil(east) + 6)[:12]
    return [12 * row + column % 12 + 1 for row in rows for column in columns]


def open_worldclim(source: str, bounds: Bounds | None, hints: Hints) -> xr.Dataset:
    """From the cache, after downloading what it lacks."""
    resolution, *future = _parse(source)
    hints = Hints(
        units="C", rain_units="mm", trust_climate=hints.trust_climate, also=hints.also, alone=hints.alone
    )
    cache = Path(os.environ.get("PESTRISK_CACHE") or pooch.os_cache("pestrisk")).expanduser().absolute()
    folder = cache / "worldclim"
    tiles = tiles_under(bounds) if resolution == "30s" else [0]
    addresses = [_address(name, tile, resolution, future) for name in hints.wanted for tile in tiles]
    _fill_cache(addresses, folder)
    files = [path for address in addresses for path in _cached(address, folder)]
    contents = find_contents(list(map(Entry, files)), hints, source)
    if len(tiles) > 1:
        contents.parts = {name: [Mosaic(parts)] for name, parts in contents.parts.items()}
    climate = assemble(series_of(contents, source), hints, bounds, source)
    period = future[2].replace("-", "–") if future else "1970–2000"
    run = f"{future[0]} {future[1].upper()} " if future else ""
    size = resolution.replace("m", "′").replace("s", "″")
    climate.attrs.update(title=f"WorldClim 2.1, {size}, {run}{period}", period=period)
    climate.encoding["files"] = files
    return climate


def _cached(address: str, folder: Path) -> list[Path]:
    """The rasters that a file on the server becomes."""
    path = folder / address.rpartition("/")[2]
    if path.suffix == ".zip":
        return [path.with_name(f"{path.stem}_{month:02}.tif") for month in range(1, 13)]
    return [path]


def _lacking(addresses: list[str], folder: Path) -> list[str]:
    return [address for address in addresses if not all(map(Path.exists, _cached(address, folder)))]


def _fill_cache(addresses: list[str], folder: Path) -> None:
    # A full cache may be read-only, as on a cluster.
    if not _lacking(addresses, folder):
        return
    server = (os.environ.get("PESTRISK_WORLDCLIM_URL") or SERVER).strip().rstrip("/")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # One lock for all files: two runs never ask the server at the same time.
        with FileLock(folder / ".lock"):
            for address in _lacking(addresses, folder):
                _fetch(f"{server}/{address}", folder)
    except (OSError, ValueError, BadZipFile, zlib.error) as error:
        urls = "".join(f"\n  {server}/{each}" for each in _lacking(addresses, folder))
        raise InputError(
            f"WorldClim could not be put in {folder} ({error}). This computer may be offline, and not every "
            "model has every SSP and period. PESTRISK_CACHE chooses another folder, and "
            "PESTRISK_WORLDCLIM_URL another server. Try later, or download these by hand (they are linked "
            f"from worldclim.org), put them unopened in that folder and run again:{urls}"
        ) from error


def _fetch(url: str, folder: Path) -> None:
    """A zip that was put there by hand is only unpacked. Plain files are read many times faster."""
    target = folder / url.rpartition("/")[2]
    leftovers = [] if target.exists() else [target]
    unzip = pooch.Unzip(extract_dir=".") if target.suffix == ".zip" else None
    note(f"Fetching WorldClim's files into {folder}, once. {TERMS}")
    pooch.get_logger().setLevel("WARNING")
    try:
        with progress(target.name, 1) as advance:
            # pooch sets the total, in bytes.
            bar = SimpleNamespace(reset=int, close=int)
            bar.update = lambda size: advance(size / (bar.total or math.inf))
            downloader = pooch.HTTPDownloader(bar, chunk_size=2**18, timeout=TIMEOUT_SECONDS)
            pooch.retrieve(url, None, target.name, folder, unzip, downloader)
        if not unzip:
            with open_gdal(Source(target)) as file, reading(url):
                file.read(file.count, window=((file.height - 1, file.height), (file.width - 1, file.width)))
            leftovers = []
    finally:
        for path in leftovers:
            path.unlink(missing_ok=True)
