"""WorldClim 2.1 and its CMIP6 futures, downloaded once into a cache.

The server's layout and the lists of names follow R/worldclim.R of the R package geodata.
"""

import math
import os
import shutil
import warnings
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pooch
import rasterio
from filelock import FileLock
from rasterio.errors import RasterioIOError

from pestrisk.climate.download import DownloadError, download
from pestrisk.climate.finding import find_series
from pestrisk.climate.hints import Hints
from pestrisk.climate.listing import Entry
from pestrisk.climate.mosaic import Mosaic
from pestrisk.climate.stack import Stack
from pestrisk.feedback import InputError, note, suggest
from pestrisk.io.moving import move

SERVER = "https://geodata.ucdavis.edu/"
RESOLUTIONS = {"10m": "10′", "5m": "5′", "2.5m": "2.5′", "30s": "30″"}
PATHWAYS = ("ssp126", "ssp245", "ssp370", "ssp585")
PERIODS = ("2021-2040", "2041-2060", "2061-2080", "2081-2100")
MODELS = (
    *("ACCESS-CM2", "ACCESS-ESM1-5", "AWI-CM-1-1-MR", "BCC-CSM2-MR", "CanESM5", "CanESM5-CanOE", "CMCC-ESM2"),
    *("CNRM-CM6-1", "CNRM-CM6-1-HR", "CNRM-ESM2-1", "EC-Earth3-Veg", "EC-Earth3-Veg-LR", "FIO-ESM-2-0"),
    *("GFDL-ESM4", "GISS-E2-1-G", "GISS-E2-1-H", "HadGEM3-GC31-LL", "INM-CM4-8", "INM-CM5-0", "IPSL-CM6A-LR"),
    *("MIROC-ES2L", "MIROC6", "MPI-ESM1-2-HR", "MPI-ESM1-2-LR", "MRI-ESM2-0", "UKESM1-0-LL"),
)
TERMS = (
    "WorldClim is free for academic and other non-commercial use. Redistribution and commercial use need "
    "prior permission: see worldclim.org. Cite Fick and Hijmans 2017, International Journal of Climatology "
    "37: 4302–4315."
)
TILE_DEGREES = 30


@dataclass(frozen=True)
class Product:
    """The climate of 1970–2000, or with a `model` a future one."""

    resolution: str = "10m"
    model: str = ""
    pathway: str = ""
    period: str = ""

    @classmethod
    def parse(cls, source: str) -> "Product":
        parts = [part.strip() for part in source.split(":")[1:]]
        if len(parts) not in (0, 1, 4):
            raise InputError(
                f"{source}: is not a WorldClim name. Write worldclim:RES or worldclim:RES:GCM:SSP:PERIOD, "
                "such as worldclim:10m:MIROC6:ssp245:2041-2060."
            )
        lists = {"resolution": list(RESOLUTIONS), "model": MODELS, "SSP": PATHWAYS, "period": PERIODS}
        return cls(*(_choose(part, *each, source) for part, each in zip(parts, lists.items(), strict=False)))

    @property
    def years(self) -> str:
        return self.period.replace("-", "–") or "1970–2000"

    @property
    def title(self) -> str:
        future = f"{self.model} {self.pathway.upper()} " if self.model else ""
        return f"WorldClim 2.1, {RESOLUTIONS[self.resolution]}, {future}{self.years}"

    def address(self, variable: str, tile: int | None = None) -> str:
        """A file's place on the server."""
        name = f"wc2.1_{self.resolution}_{variable}"
        if not self.model:
            file = f"tiles/tile/tile_{tile}_{name}.tif" if tile else f"base/{name}.zip"
            return f"climate/worldclim/2_1/{file}"
        name = f"{self.model}/{self.pathway}/{name}_{self.model}_{self.pathway}_{self.period}"
        return f"cmip6/tiles/{name}_tile-{tile}.tif" if tile else f"cmip6/{self.resolution}/{name}.tif"


def _choose(word: str, kind: str, choices: Sequence[str], source: str) -> str:
    for choice in choices:
        if word.casefold() in (choice.casefold(), choice.removeprefix("ssp")):
            return choice
    remedy = suggest(word, choices) if kind == "model" else f"Choose from: {', '.join(choices)}."
    raise InputError(f"{source}: WorldClim has no {kind} '{word}'. {remedy}")


def tiles_under(bounds: tuple[float, float, float, float] | None) -> list[int]:
    """The numbers of the 30° tiles, which run row by row from the north-west, that a box touches."""
    west, south, east, north = bounds or (-180, -90, 180, 90)
    east += 360 * (east < west)
    left = math.floor((west + 180) / TILE_DEGREES)
    top = min(max(math.floor((90 - north) / TILE_DEGREES), 0), 5)
    right = min(max(math.ceil((east + 180) / TILE_DEGREES), left + 1), left + 12)
    bottom = min(max(math.ceil((90 - south) / TILE_DEGREES), top + 1), 6)
    return [12 * row + column % 12 + 1 for row in range(top, bottom) for column in range(left, right)]


def worldclim_stacks(
    product: Product, bounds: tuple[float, float, float, float] | None
) -> tuple[Stack, Stack]:
    """The minima and maxima, from the cache, after downloading what it lacks."""
    cache = Path(os.environ.get("PESTRISK_CACHE") or pooch.os_cache("pestrisk")).expanduser().absolute()
    folder = cache / "worldclim"
    tiles = tiles_under(bounds) if product.resolution == "30s" else [None]
    addresses = [[product.address(variable, tile) for tile in tiles] for variable in ("tmin", "tmax")]
    _fill_cache([address for each in addresses for address in each], folder)
    pairs = [
        find_series([Entry(path) for address in pair for path in _cached(address, folder)], Hints(), folder)
        for pair in zip(*addresses, strict=True)
    ]
    low, high = (each[0] if len(each) == 1 else Mosaic(each) for each in zip(*pairs, strict=True))
    low.units = high.units = "C"
    return low, high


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
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # One lock for all files: two runs never ask the server at the same time.
        with FileLock(folder / ".lock"):
            if lacking := _lacking(addresses, folder):
                note(f"Fetching {len(lacking)} of WorldClim's files into {folder}, once. {TERMS}")
            while lacking:
                _fetch(lacking, folder)
                lacking.pop(0)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot hold WorldClim ({error.strerror}). Free some space, or set PESTRISK_CACHE "
            "to another folder."
        ) from error


def _fetch(lacking: list[str], folder: Path) -> None:
    """Fetch the first; a failure lists them all."""
    server = (os.environ.get("PESTRISK_WORLDCLIM_URL") or SERVER).strip().rstrip("/")
    if not server.lower().startswith(("http://", "https://")):
        raise InputError(f"PESTRISK_WORLDCLIM_URL={server}: is not a web address. Begin it with https://.")
    address = lacking[0]
    target = folder / address.rpartition("/")[2]
    zipped, by_hand = target.suffix == ".zip", target.exists()
    members = _cached(address, folder)
    if not by_hand:
        try:
            is_sound = (lambda path: _is_sound_zip(path, members)) if zipped else _is_sound_raster
            download(f"{server}/{address}", target, is_sound)
        except DownloadError as error:
            absent = error.status == 404 and address.startswith("cmip6")
            hint = " Not every model has every SSP and period: try another." if absent else ""
            urls = "".join(f"\n  {server}/{each}" for each in lacking)
            raise InputError(
                f"{target.name}: could not be downloaded: {error}.{hint} Try later; or, if WorldClim has "
                f"moved, set PESTRISK_WORLDCLIM_URL to its new address; or download these by hand (they are "
                f"linked from worldclim.org), put them unopened in {folder} and run again:{urls}"
            ) from error
    elif zipped and not _is_sound_zip(target, members):
        raise InputError(f"{target}: is not a whole zip of twelve months. Delete it, or download it again.")
    if zipped:
        _unzip(target, members)
        if not by_hand:
            target.unlink()


def _is_sound_zip(path: Path, members: list[Path]) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            names = {name.rpartition("/")[2] for name in archive.namelist()}
            return all(member.name in names for member in members) and archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error):
        return False


def _is_sound_raster(path: Path) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as file:
            file.read(window=((file.height - 1, file.height), (file.width - 1, file.width)))
            return bool(file.count == 12)
    except RasterioIOError:
        return False


def _unzip(path: Path, members: list[Path]) -> None:
    """Windows are read many times faster from plain files than through a zip."""
    with zipfile.ZipFile(path) as archive:
        names = {name.rpartition("/")[2]: name for name in archive.namelist()}
        for member in members:
            partial = member.with_name(f".partial-{member.name}")
            try:
                with archive.open(names[member.name]) as packed, partial.open("wb") as file:
                    shutil.copyfileobj(packed, file)
                move(partial, member)
            finally:
                partial.unlink(missing_ok=True)
