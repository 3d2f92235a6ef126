"""Eastings and northings as longitudes and latitudes: by a stated system, or by each row's UTM zone.

A UTM zone needs its band or its hemisphere, unless its column is headed "MGA zone". 30S is the band from 32°
to 40° N if the northings lie in that band, and otherwise the southern hemisphere. In zones 18 to 21 such
northings could be Patagonia's, so they are refused unless other rows have northern bands.
"""

import re
from contextlib import suppress
from functools import lru_cache

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from pestrisk.feedback import remark, some_of
from pestrisk.grid.sphere import LONLAT, convert
from pestrisk.io.table import Table, plain_name
from pestrisk.positions.compass import signs_of

BANDS = "cdefghjklmnpqrstuvwx"  # of 8° each from 80° S; the last has 12°
BAND_SLACK = 0.5  # degrees
METRES_A_DEGREE = 110_700  # of northing
ZONE = re.compile(r"(?:[^\W\d]*(?:wgs84|etrs89|nad83|ed50)?[^\W\d]*)(\d\d?)([^\W\d]*)")
# Read as southern, the northings of the band S lie from 50° to 58° S, where only these zones have mainland.
PATAGONIA = (18, 19, 20, 21)
NORTHERN_UTM, SOUTHERN_UTM = 32600, 32700  # EPSG's codes, less the zone


def crs_flag(table: Table) -> str:
    """What users type before the code of a system."""
    return table.form.extra.get("crs_flag", f"{table.form.flag} crs=")


def from_projected(
    table: Table, places: np.ndarray, zones: list[str], headings: str, crs: str | None
) -> np.ndarray:
    """`zones` are those of the rows, and `headings` those of the two columns, which may name a system."""
    if not any(zones) and (
        stated := re.search(r"(?i)utm\W?(?:zone\W?)?(\d\d?\W?[c-x]?)(?![a-z\d])", headings)
    ):
        zones = [stated[1]] * len(table)
    numbers, letters = _zones(table, zones)
    own = CRS.from_user_input(crs).utm_zone if crs else None
    # A stated zone holds for all rows, unless it is one among several in a column.
    if crs and not (own and int(own[:-1]) in numbers and len({*numbers[numbers > 0]}) > 1):
        return np.array(convert(places[0], places[1], crs, LONLAT))
    systems = _systems(table, headings)
    if not crs and "" not in (used := systems[np.isfinite(places).all(0)]):
        remark(f"{table.name}: read the coordinates as {some_of(sorted({*used}))}.")
        return _converted(places, systems)
    table.refuse(
        (np.abs(places) > 360).any(0) & ~numbers.any(),
        "impossible coordinates in degrees, and the file names no projection or UTM zone. Add its code, "
        f"as in {crs_flag(table)}EPSG:32630 for UTM zone 30 north, or give a vector file.",
    )
    remark(f"{table.name}: read the coordinates as UTM in metres, on WGS 84.")
    return _from_utm(table, places, numbers, letters, own)


def _converted(places: np.ndarray, systems: np.ndarray) -> np.ndarray:
    degrees = np.full(places.shape, np.nan)
    for system in {*systems.tolist()} - {""}:
        rows = systems == system
        degrees[:, rows] = convert(places[0, rows], places[1, rows], system, LONLAT)
    return degrees


def _systems(table: Table, headings: str) -> np.ndarray:
    """Each row's projected system, from a column of codes, or else from a code in the headings."""
    for cells in map(table.texts, table.roles.get("crs", ())):
        if (systems := cells.map(_projection)).any():
            return systems.to_numpy(str)
    code = re.search(r"(?i)epsg\D{0,2}(\d{4,6})", headings)
    return np.full(len(table), _projection(code[1]) if code else "")


@lru_cache
def _projection(text: str) -> str:
    # PROJ would also take a word for the nearest name that it knows.
    if code := re.fullmatch(r"(?i)(?:epsg\W{0,2})?(\d{4,6})", text):
        with suppress(CRSError):
            return f"EPSG:{code[1]}" if CRS.from_epsg(code[1]).is_projected else ""
    return ""


def _zones(table: Table, cells: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's zone, or 0, and its band's letter or its hemisphere as "north" or "south"."""
    bands, sides, others = map(table.get, ("band", "lat_hemisphere", "hemisphere"))
    numbers = []
    letters = []
    for cell, band, side, other in zip(cells, bands, sides, others, strict=True):
        match = ZONE.fullmatch(plain_name(re.sub(r"\.0$", "", cell)))
        numbers.append(int(match[1]) if match and int(match[1]) <= 60 else 0)
        letter = (match[2] if match else "") or plain_name(band)
        # A lone S may be a band.
        word = plain_name(side or other) or (letter if len(letter) > 1 or letter == "n" else "")
        letters.append(("north" if 1 in signs else "south") if (signs := signs_of(word, "lat")) else letter)
    return np.array(numbers), np.array(letters)


def _from_utm(
    table: Table, places: np.ndarray, zones: np.ndarray, letters: np.ndarray, own: str | None
) -> np.ndarray:
    """`own` is the zone of a system that the user has stated, as in 30N."""
    x, y = places
    # German surveys write the zone in front of the easting.
    x = np.where((zones > 1) & (x // 1e6 == zones), x % 1e6, x)
    # Countries stretch one zone over their neighbours', but not this far; nor are metres this few.
    placed = (zones > 0) & (np.abs(x - 5e5) < 1e6) & (y >= 0) & (y <= 1e7) & (np.maximum(x, y) > 1e4)
    band = np.array([BANDS.find(letter) if len(letter) == 1 else -1 for letter in letters])
    is_s = placed & (letters == "s")
    # S is the band if the northings lie in it, and else the south.
    is_band = "N" in own if own else 2 * _in_band(y / METRES_A_DEGREE, band)[is_s].sum() > is_s.sum()
    band[is_s & (not is_band)] = -1
    is_bare = placed & (letters == "")
    is_north = (letters == "north") | (band >= BANDS.index("n")) | is_bare & ("N" in (own or ""))
    if not own:
        # Other northern rows, such as those of 18T, settle it.
        unsure = is_s & is_band & np.isin(zones, PATAGONIA) & ~is_north[~is_s].any()
        _require_hemisphere(table, zones, letters, is_bare | unsure)
    codes = zones + np.where(is_north, NORTHERN_UTM, SOUTHERN_UTM)
    degrees = _converted(np.array([x, y]), np.where(placed, codes.astype(str), ""))
    is_sound = np.where(band < 0, np.isin(letters, ("north", "south", "s", "")), _in_band(degrees[1], band))
    return np.where(is_sound, degrees, np.nan)


def _in_band(lat: np.ndarray, band: np.ndarray) -> np.ndarray:
    start = 8 * band - 80
    return (lat > start - BAND_SLACK) & (lat < start + np.where(band == len(BANDS) - 1, 12, 8) + BAND_SLACK)


def _require_hemisphere(table: Table, zones: np.ndarray, letters: np.ndarray, unsure: np.ndarray) -> None:
    zone = zones[unsure.argmax()]
    letter = letters[unsure.argmax()].upper()
    north, south = (f"{crs_flag(table)}EPSG:{code + zone}" for code in (NORTHERN_UTM, SOUTHERN_UTM))
    doubt = "may be the band from 32° to 40° N or the southern hemisphere" if letter else "has no hemisphere"
    table.refuse(
        unsure, f"the UTM zone '{zone}{letter}' {doubt}. Add {north} for the north, or {south} for the south."
    )
