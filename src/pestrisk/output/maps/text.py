"""A map's text: its font, its width and its lines. Sizes and widths are in points."""

import re
import textwrap
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from pestrisk.output.fonts import FAMILIES, drawing

GREY = "#555555"
# Control characters have no shape, and would spoil an SVG.
BLANKS = re.compile("[\x00-\x20\x7f-\x9f\ud800-\udfff]+")
# From Hebrew on, scripts have no italics, and the slanted DejaVu lacks their letters.
UPRIGHT_SCRIPTS = re.compile("[\u0590-\u1cff]")


class Style(NamedTuple):
    size: float
    colour: str = "black"
    weight: str = "normal"
    slant: Literal["normal", "italic"] = "normal"

    def font(self, text: str) -> FontProperties:
        slant = "normal" if UPRIGHT_SCRIPTS.search(text) else self.slant
        return FontProperties(family=FAMILIES, style=slant, weight=self.weight, size=self.size)


@lru_cache(maxsize=4096)
def width_of(text: str, style: Style) -> float:
    """Measuring each line whole would take as long as drawing it. Kerning only makes it a little narrower."""
    return style.size * sum(map(_letter_widths(style.weight, style.slant), text))


@cache
def _letter_widths(weight: str, slant: Literal["normal", "italic"]) -> Callable[[str], float]:
    unit = Style(1, weight=weight, slant=slant)
    return cache(lambda letter: _measured(f"|{letter}|", unit) - _measured("||", unit))


@cache
@drawing()
def _measured(text: str, style: Style) -> float:
    return text_to_path.get_text_width_height_descent(text, style.font(text), ismath=False)[0]


@lru_cache(maxsize=1024)
def wrapped(text: object, style: Style, room: float) -> list[str]:
    """Lines no wider than `room`. A word is broken only if it is wider, as Chinese and Thai often are."""
    letters = len(whole := BLANKS.sub(" ", str(text)).strip()) + 1
    while True:
        lines = textwrap.wrap(whole, letters)
        widest = max((width_of(line, style) for line in lines), default=0)
        if widest <= room or letters == 1:
            return lines
        letters = max(1, int(letters * room / widest))
