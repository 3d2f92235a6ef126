"""Hemispheres in many languages, and the land, which settles a reading that could go two ways."""

from functools import cache

import numpy as np

from pestrisk.grid.coasts import on_land
from pestrisk.io.table import load_form, plain_name

SIDES = {"lat": {"north": 1, "south": -1}, "lon": {"east": 1, "west": -1}}
COAST = 0.1  # degrees off the outlines, within which a place may well be on land
POINTS_TRIED = 200


@cache
def signs_of(word: str, axis: str, headings: frozenset[str] | None = None) -> set[int]:
    """None for an unknown word, and both for O. With `headings`, only in the languages that they betray."""
    return {
        sign
        for language in load_form("positions").extra["languages"].values()
        if headings is None or headings & _words(language.get("headings", ""))
        for side, sign in SIDES[axis].items()
        if word in _words(language.get(side, ""))
    }


def is_plain_side(word: str, axis: str) -> bool:
    """Whether it needs no context. A lone G or B is more often grados or a plot than Turkish."""
    return (len(word) > 1 or word in "nsewo" or not word.isascii()) and bool(signs_of(word, axis))


@cache
def _words(text: str) -> set[str]:
    return set(map(plain_name, text.split()))


def settled(claims: set[int], first: np.ndarray, second: np.ndarray) -> int:
    """+1 for the `first` longitudes and latitudes, −1 for the `second`, and 0 if the user must choose.

    The file's own words hold if they make one claim, unless the other reading lies on land far more often.
    """
    gain = _share_on_land(first) - _share_on_land(second)
    votes = (claims if len(claims) == 1 else set()) | ({int(np.sign(gain))} if abs(gain) > 0.5 else set())
    return sum(votes)


def _share_on_land(places: np.ndarray) -> float:
    known = places[:, np.isfinite(places).all(0)]
    lon, lat = known[:, :: known.shape[1] // POINTS_TRIED + 1]
    return float(on_land(lon, lat, COAST).mean()) if lon.size else 0.0
