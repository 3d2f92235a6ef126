"""A map's text: its font, its width, and making it fit. Sizes and widths are in points."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Transform

from pestrisk.output.fonts import quiet_fonts, with_fallbacks

GREY = "#555555"


class Style(NamedTuple):
    size: float
    colour: str = "black"
    weight: str = "normal"
    slant: Literal["normal", "italic"] = "normal"

    def font(self, text: str, *, drawn: bool = True) -> FontProperties:
        plain = FontProperties(size=self.size, weight=self.weight, style=self.slant)
        return with_fallbacks(plain, text, drawn=drawn)


class Label(NamedTuple):
    """One line of text, on the baseline `y`."""

    x: float
    y: float
    text: str
    style: Style
    side: Literal["left", "center", "right"] = "left"

    def add_to(self, figure: Figure, transform: Transform) -> Text:
        look: dict = {"fontproperties": self.style.font(self.text), "color": self.style.colour}
        return figure.text(
            self.x, self.y, self.text, ha=self.side, transform=transform, parse_math=False, **look
        )


def one_line(text: object) -> str:
    """Without line breaks and other control characters, which have no shape and would spoil an SVG."""
    shaped = (" " if unicodedata.category(each) in ("Cc", "Cs") else each for each in str(text))
    return re.sub(" +", " ", "".join(shaped)).strip()


@lru_cache(maxsize=4096)
def width_of(text: str, style: Style) -> float:
    with quiet_fonts():
        return text_to_path.get_text_width_height_descent(text, style.font(text, drawn=False), ismath=False)[
            0
        ]


def shortened(text: str, style: Style, room: float) -> str:
    """With … in place of as much of its middle as it must lose."""
    short = text = one_line(text)
    half = len(text) // 2
    while half > 1 and (width := width_of(short, style)) > room:
        half = max(1, min(half - 1, int(half * room / width)))
        short = f"{text[:half]}…{text[-half:]}"
    return short


def wrapped(text: str, style: Style, room: float) -> list[str]:
    """Lines no wider than `room`. A word is broken only if it is wider, as Chinese and Thai often are."""
    lines: list[str] = []
    if width_of(text := one_line(text), style) <= room:
        return [text] if text else []
    for word in text.split(" "):
        if lines and width_of(f"{lines[-1]} {word}", style) <= room:
            lines[-1] += f" {word}"
        elif width_of(word, style) <= room:
            lines.append(word)
        else:
            lines += _broken(word, style, room)
    return lines


def _broken(word: str, style: Style, room: float) -> list[str]:
    """After a hyphen or the like if it can be, and never between a letter and its accent."""
    lines = [""]
    for part in re.split(r"(?<=[-–_/])", word):
        for piece in [part] if width_of(part, style) <= room else part:
            is_accent = piece and unicodedata.category(piece[0])[0] == "M"
            if is_accent or width_of(lines[-1] + piece, style) <= room:
                lines[-1] += piece
            else:
                lines.append(piece)
    return lines
