"""An angle as people write it: decimal degrees, or degrees, minutes and seconds with a hemisphere."""

import math
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from pestrisk.io.table.cells import number_readings
from pestrisk.positions.compass import plain_side

NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)", re.ASCII)
# These would turn into letters or loose accents when full-width digits are made plain.
MARKS = str.maketrans("º˚⁰ᵒ∘◦\ufffd′’‘´`ʼʹ″”“¨ʺ−–—", "°" * 7 + "'" * 7 + '"' * 5 + "-" * 3)
# Each may follow its number: degrees, minutes, seconds.
UNITS = (
    re.compile(r"^\s*(?:degr[eé]+s?|deg|grados?|graus?|gradi|grad|[d度도]|g(?=\s*$))", re.I),
    re.compile(r"^\s*(?:minut[eoi][sn]?|min|[m分분])", re.I),
    re.compile(r"^\s*(?:second[esi]*|segundos?|sekunden?|se[cgk]|[秒초])", re.I),
)
BETWEEN = re.compile(r"(?:[^\W\d]|[\s°'\":.,*|-])*")


class Angle(NamedTuple):
    degrees: float  # with its sign, if it has one
    side: str = ""  # the hemisphere's word, in plain spelling


class Angles(NamedTuple):
    """A column of them."""

    degrees: np.ndarray
    sides: np.ndarray  # each row's word for its hemisphere, or ""

    @classmethod
    def of(cls, cells: list[str]) -> "Angles":
        read = {cell: read_angle(cell) for cell in set(cells)}
        return cls(*(np.array([read[cell][part] for cell in cells]) for part in range(2)))


UNREAD = Angle(math.nan)


def read_angle(text: str) -> Angle:
    if re.fullmatch(r"-?\d+\.\d+", text):
        return Angle(float(text))
    text = _plain(text)
    if " " not in text and (readings := number_readings(text)):
        # No angle has thousands, so 48,856 has a decimal comma.
        return Angle(min(readings.values(), key=abs))
    pieces = NUMBER.split(text)
    (start, *gaps) = pieces[::2]
    parts = [float(part.replace(",", ".")) for part in pieces[1::2]]
    if not 1 <= len(parts) <= 3 or not all(map(BETWEEN.fullmatch, [start.replace("+", ""), *gaps])):
        return UNREAD
    words = [word for word in map(plain_side, [start, *_without_units(gaps)]) if word]
    # 37-38 is a range, 5.6- and .5 W are no usual angles, and only the last part can have decimals.
    is_odd = ("-" in "".join(gaps) and len(parts) < 3 and not words) or start.endswith((".", ","))
    # 48.15' could be 48.15° or 48°15'.
    is_odd |= len(parts) == 1 and "'" in gaps[0]
    if is_odd or len(words) > 1 or any(part % 1 for part in parts[:-1]) or max(parts[1:], default=0) >= 60:
        return UNREAD
    size = sum(part / 60**place for place, part in enumerate(parts))
    return Angle(-size if "-" in start else size, "".join(words))


def halves(text: str) -> tuple[str, str]:
    """The two angles of one cell, in its order."""
    text = _plain(re.sub(r"(?i)^(?:srid=\d+;)?point\s*|^c(?=\()", "", text).strip("()[] "))
    # Survey apps add the altitude and the accuracy.
    text = re.sub(r"^(-?\d+\.\d+ -?\d+\.\d+) -?[\d.]+ [\d.]+$", r"\1", text)
    numbers = list(NUMBER.finditer(text))
    if not numbers or len(numbers) % 2:
        return text, text
    start = numbers[len(numbers) // 2 - 1].end()
    end = numbers[len(numbers) // 2].start()
    # A word between the two belongs to the second only if the first has one in front too.
    opening = re.search(r"(?:[^\W\d]+[\s:]*)?[-+]?$" if text[0].isalpha() else r"[-+]?$", text[start:end])
    cut = start + opening.start() if opening else end
    return text[:cut].strip(" ,;/|"), text[cut:]


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("Â", "").translate(MARKS)).strip()
    text = re.sub(r"^(\D*\d{1,3})o(?=\s*\d|\s*[^\W\d]+$)", r"\1°", text)  # 37o26'
    text = re.sub(r"^(\D*\d{1,3})([.,])(\d\d?)\2(\d\d?)(?!\d)", r"\1 \3 \4", text)  # 37.26.51
    return re.sub(r"(\d)([°'\"]+)([.,]\d+)(?=\D*$)", r"\1\3\2", text)  # 51".5


def _without_units(gaps: list[str]) -> list[str]:
    bare = [unit.sub("", gap) for unit, gap in zip(UNITS, gaps, strict=False)]
    # In 37d26m51s the s stands for seconds; in 37d26m51S and 37 26 51s, for south.
    if len(gaps) == 3 and (letter := {"m": "s", "M": "S"}.get(gaps[1].strip())):
        bare[2] = re.sub(rf"^{letter}(?=\s|[^\W\d]?$)", "", bare[2])
    return bare
