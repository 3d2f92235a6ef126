"""Eastings and northings as longitudes and latitudes: by a stated system, or by each row's UTM zone."""

import re
from contextlib import suppress

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from pestrisk.feedback import InputError, note, some_of
from pestrisk.grid.sphere import LONLAT, convert
from pestrisk.io.spellings import plain_name
from pestrisk.records import compass
from pestrisk.records.record_columns import Described
from pestrisk.records.record_headings import names_hemispheres

CRS_FLAG = "--record-crs"
BANDS = "cdefghjklmnpqrstuvwx"  # of 8° each from 80° S; the last has 12°
BAND_SLACK = 0.5  # degrees
ZONE = re.compile(r"(?:[^\W\d]*(?:wgs84|etrs89|nad83|ed50)?[^\W\d]*)(\d\d?)([^\W\d]*)")
NORTHERN_UTM, SOUTHERN_UTM = 32600, 32700  # EPSG's codes, less the zone


def from_projected(
    described: Described, x: np.ndarray, y: np.ndarray, zones: list[str], headings: str, crs: str | None
) -> tuple[np.ndarray, np.ndarray]:
    """`zones` are those of the rows, and `headings` those of the two columns, which may name a system."""
    table, known = described.table, np.isfinite(x + y)
    if not any(zones) and (
        stated := re.search(r"(?i)utm\W?(?:zone\W?)?(\d\d?\W?[c-x]?)(?![a-z\d])", headings)
    ):
        zones = [stated[1]] * len(table)
    numbers, letters = _zones(described, zones)
    own = CRS.from_user_input(crs).utm_zone if crs else None
    # A stated zone holds for all rows, unless it is one among several in a column.
    if crs and not (own and int(own[:-1]) in numbers and len({*numbers[numbers > 0]}) > 1):
        return convert(x, y, crs, LONLAT)
    if not crs and ((systems := _systems(described, headings))[known] != "").all():
        note(f"{table.path.name}: read the coordinates as {some_of(sorted({*systems[known]}))}.")
        return _converted(x, y, systems)
    if not numbers.any():
        first = int((np.maximum(np.abs(x), np.abs(y)) > 360).argmax())
        raise InputError(
            f"{table.place(first)}: impossible coordinates in degrees ({x[first]:.10g}, {y[first]:.10g}), "
            f"and the file names no projection or UTM zone. Add {CRS_FLAG} with its code, as in {CRS_FLAG} "
            "EPSG:32630 for UTM zone 30 north, or give a vector file."
        )
    note(
        f"{table.path.name}: read the coordinates as UTM in metres, on WGS 84. "
        f"{CRS_FLAG} names another system."
    )
    return _from_utm(described, x, y, numbers, letters, own[-1] if own else None)


def _converted(x: np.ndarray, y: np.ndarray, systems: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lon, lat = np.full((2, len(x)), np.nan)
    for system in {*systems.tolist()} - {""}:
        rows = systems == system
        lon[rows], lat[rows] = convert(x[rows], y[rows], system, LONLAT)
    return lon, lat


def _systems(described: Described, headings: str) -> np.ndarray:
    """Each row's projected system, from a column of codes or names, or else from a code in the headings."""
    for cells in map(described.texts, described.all_for("crs")):
        systems = {cell: _projection(cell) for cell in {*cells}}
        if any(systems.values()):
            return np.array([systems[cell] for cell in cells])
    code = re.search(r"(?i)epsg\D{0,2}(\d{4,6})", headings)
    return np.full(len(described.table), _projection(code[1]) if code else "")


def _projection(text: str) -> str:
    # PROJ would also take a word for the nearest name that it knows.
    if code := re.fullmatch(r"(?i)(?:epsg\W{0,2})?(\d{4,6})", text):
        with suppress(CRSError):
            return f"EPSG:{code[1]}" if CRS.from_epsg(code[1]).is_projected else ""
    return ""


def _zones(described: Described, cells: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's zone, or 0, and its band's letter or its hemisphere as "north" or "south"."""
    matches = [ZONE.fullmatch(plain_name(re.sub(r"\.0$", "", cell))) for cell in cells]
    numbers = np.array([int(match[1]) if match and int(match[1]) <= 60 else 0 for match in matches])
    headed = (at for at in described.free if names_hemispheres(described.heading(at), "lat"))
    hemispheres = described.texts(next(iter([*described.all_for("lat_hemisphere"), *headed]), None))
    letters = []
    for match, band, side in zip(
        matches, described.texts(described.one_for("band")), hemispheres, strict=True
    ):
        letter = (match[2] if match else "") or plain_name(band)
        signs = compass.signs_of(plain_name(side) or letter * (len(letter) > 1 or letter == "n"), "lat")
        letters.append(("north" if 1 in signs else "south") if signs else letter)
    return numbers, np.array(letters)


def _from_utm(
    described: Described,
    x: np.ndarray,
    y: np.ndarray,
    zones: np.ndarray,
    letters: np.ndarray,
    own: str | None,
) -> tuple[np.ndarray, np.ndarray]:
    """`own` is the hemisphere, N or S, of a system that the user has stated."""
    # German surveys write the zone in front of the easting.
    x = np.where((zones > 1) & (x // 1e6 == zones), x % 1e6, x)
    # Countries stretch one zone over their neighbours', but not this far; nor are metres this few.
    placed = (zones > 0) & (np.abs(x - 5e5) < 1e6) & (y >= 0) & (y <= 1e7) & (np.maximum(x, y) > 1e4)
    north, south = (
        np.array(_converted(x, y, np.where(placed, [f"EPSG:{first + zone}" for zone in zones], "")))
        for first in (NORTHERN_UTM, SOUTHERN_UTM)
    )
    band = np.array([BANDS.find(letter) if len(letter) == 1 else -1 for letter in letters])
    is_north = (letters == "north") | (band >= BANDS.index("n"))
    for letter in ("", "s"):
        if not (rows := placed & (letters == letter)).any():
            continue
        fits = _in_band(north[1], band)[rows].mean() > 0.5
        claim: compass.Evidence | None = None
        if letter and (not fits or (band[letters != letter] >= 0).any()):
            claim = (1, "the other rows' bands") if fits else (-1, "the northings")
        land = compass.by_land((north[0, rows], north[1, rows]), (south[0, rows], south[1, rows]))
        evidence = (1 if own == "N" else -1, CRS_FLAG) if own else compass.settled(claim, land)
        is_north[rows] = _hemisphere(described, rows, zones, letter, evidence) > 0
        band[rows & ~is_north] = -1
    lon, lat = np.where(is_north, north, south)
    is_sound = np.where(band < 0, np.isin(letters, ("north", "south", "s", "")), _in_band(lat, band))
    return np.where(is_sound, lon, np.nan), np.where(is_sound, lat, np.nan)


def _in_band(lat: np.ndarray, band: np.ndarray) -> np.ndarray:
    start = 8 * band - 80
    return (lat > start - BAND_SLACK) & (lat < start + np.where(band == len(BANDS) - 1, 12, 8) + BAND_SLACK)


def _hemisphere(
    described: Described, rows: np.ndarray, zones: np.ndarray, letter: str, evidence: compass.Evidence | None
) -> int:
    first = int(rows.argmax())
    zone = f"{zones[first]}{letter.upper()}"
    flags = [f"{CRS_FLAG} EPSG:{code + zones[first]}" for code in (NORTHERN_UTM, SOUTHERN_UTM)]
    if not evidence:
        doubt = (
            "may be the band from 32° to 40° N or the southern hemisphere" if letter else "has no hemisphere"
        )
        raise InputError(
            f"{described.table.place(first)}: the UTM zone '{zone}' {doubt}, and the file does not "
            f"settle it. Add {flags[0]} for the north, or {flags[1]} for the south."
        )
    sign, grounds = evidence
    note(
        f"{described.table.path.name}: took the zone '{zone}' to lie {'north' if sign > 0 else 'south'} "
        f"of the equator, by {grounds}. If it does not, add {flags[sign > 0]}."
    )
    return sign
