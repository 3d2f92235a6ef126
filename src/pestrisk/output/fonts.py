"""Fonts for names in any script, found on the machine by the letters that are needed."""

import logging
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, FontProperties, findfont, fontManager, get_font
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from pestrisk.feedback import note

# The first release that joins letters and lays them out from right to left.
SHAPING_SINCE = (3, 11)
# Fonts that claim every letter and draw a box for it, or that hold only pictures.
NO_LETTERS = ("lastresort", "adobeblank", "emoji")
# Han letters are drawn differently in each country, and fonts say in their names for which.
HAN_FORMS = {"HIRAGANA": "JP", "KATAKANA": "JP", "HANGUL": "KR", "CJK": "SC"}


def with_fallbacks(font: FontProperties, text: str, *, drawn: bool = True) -> FontProperties:
    """`font`, or else a copy that also names the families for the letters of `text` that it lacks.

    Only a text that is `drawn` deserves a note.
    """
    if text.isascii():
        return font
    if drawn and matplotlib.__version_info__[:2] < SHAPING_SINCE and _needs_shaping(text):
        note(
            f"Figures show '{text}' with its letters unjoined or out of order. "
            "Upgrade matplotlib to 3.11 or later."
        )
    if not _lacking(font, text):
        return font
    font = font.copy()
    # Other scripts have no italics, and the slanted DejaVu has no Arabic.
    font.set_style("normal")
    families, left = _families_for(_lacking(font, text))
    if drawn and left:
        note(
            f"No font on this machine has all the letters of '{text}', so figures show boxes. "
            "Install one for that script, such as Noto Sans."
        )
    font.set_family(list(dict.fromkeys([*font.get_family(), *families])))
    return font


def fit_fonts(figure: Figure) -> None:
    """Give each text of a figure the fonts that it needs."""
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_fontproperties(with_fallbacks(text.get_fontproperties(), text.get_text()))


def is_truetype(font: FontProperties) -> bool:
    """False if one of its families has PostScript outlines, as Noto's for Chinese have."""
    for family in font.get_family():
        single = font.copy()
        single.set_family([family])
        with Path(findfont(single)).open("rb") as file:
            # The file begins with a list of its tables.
            if b"CFF" in file.read(256):
                return False
    return True


@contextmanager
def quiet_fonts() -> Iterator[None]:
    """Drop matplotlib's warning for each missing letter, which has had its note, and each missing weight.

    Letters are not hinted, which takes a third of their time and hardly shows at our resolutions.
    """

    def is_not_of_weight(record: logging.LogRecord) -> bool:
        return "font weight" not in str(record.msg)

    logger = logging.getLogger(font_manager.__name__)
    logger.addFilter(is_not_of_weight)
    try:
        with warnings.catch_warnings(), matplotlib.rc_context({"text.hinting": "no_hinting"}):
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            yield
    finally:
        logger.removeFilter(is_not_of_weight)


def _needs_shaping(text: str) -> bool:
    """Right-to-left scripts do, and the Indic ones, whose vowels move round their consonants."""
    return any(
        unicodedata.bidirectional(letter) in ("R", "AL") or unicodedata.category(letter) == "Mc"
        for letter in text
    )


def _lacking(font: FontProperties, text: str) -> frozenset[str]:
    face = get_font(findfont(font))
    unknown = (letter for letter in set(text) if not face.get_char_index(ord(letter)))
    # Line breaks, joiners and marks of direction have no shape.
    return frozenset(letter for letter in unknown if unicodedata.category(letter) not in ("Cc", "Cf"))


@cache
def _families_for(letters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    """A few families that have these letters between them, and the letters that none has."""
    families, left = _choose(letters)
    return _choose(letters) if left and _add_new_fonts() else (families, left)


def _choose(letters: frozenset[str]) -> tuple[tuple[str, ...], frozenset[str]]:
    offers: dict[str, frozenset[str]] = {}
    scripts = {unicodedata.name(letter, "").partition(" ")[0] for letter in letters}
    country = next((HAN_FORMS[script] for script in HAN_FORMS if script in scripts), "")
    for entry in sorted(fontManager.ttflist, key=lambda each: _preference(each, country)) if letters else ():
        name = entry.name.lower().replace(" ", "")
        if entry.name not in offers and not any(word in name for word in NO_LETTERS):
            # matplotlib's list outlives the files in it.
            with suppress(OSError, RuntimeError):
                face = FT2Font(entry.fname)
                offers[entry.name] = frozenset(each for each in letters if face.get_char_index(ord(each)))
            if offers.get(entry.name) == letters:
                break
    families = []
    while letters and (best := max(offers, key=lambda name: len(offers[name] & letters), default="")):
        if not offers[best] & letters:
            break
        families.append(best)
        letters -= offers[best]
    return tuple(families), letters


def _preference(entry: FontEntry, country: str) -> tuple:
    """Upright, regular and without serifs, like DejaVu Sans."""
    weight = font_manager.weight_dict.get(str(entry.weight)) or int(entry.weight)
    plain = "Sans" in entry.name and "Mono" not in entry.name
    return (
        entry.style != "normal",
        abs(weight - 400) > 100,
        not plain,
        country not in entry.name,
        len(entry.name),
        entry.name,
    )


def _add_new_fonts() -> bool:
    """matplotlib lists the machine's fonts only once, and never sees those that are installed later."""
    new = set(font_manager.findSystemFonts()) - {entry.fname for entry in fontManager.ttflist}
    for path in sorted(new):
        with suppress(OSError, RuntimeError, ValueError):
            fontManager.addfont(path)
    return bool(new)
