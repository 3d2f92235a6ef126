"""Hemispheres in many languages."""

import re
from functools import cache

from pestrisk.io.table import load_form, plain_name

SIDES = {"lat": {"north": 1, "south": -1}, "lon": {"east": 1, "west": -1}}


def plain_side(word: str) -> str:
    """Sweden's Ö is east as Ø is, and must not become the O of oeste."""
    return plain_name(re.sub(r"(?i)^\W*ö\W*$", "ø", word))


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
