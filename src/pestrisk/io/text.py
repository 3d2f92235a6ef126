"""Bytes to text, however an editor or a spreadsheet saved them."""

from pathlib import Path
from typing import Any

from pestrisk.feedback import InputError
from pestrisk.io.source import Source

MAX_BYTES = 500_000_000
# In order of preference. Left free, charset-normalizer garbles "Logroño", and takes "°C" for Korean.
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "cp1252", "cp1251", "cp932", "cp949", "gb18030"]
ANY_CHAOS = 100  # tables look like noise to it


def read_text(path: Path) -> str:
    source = Source(path)
    return decode(source.read_bytes(MAX_BYTES), source)


def decode(content: bytes, source: Source) -> str:
    """The text, with plain newlines."""
    from charset_normalizer import from_bytes

    best = min(from_bytes(content, cp_isolation=ENCODINGS, threshold=ANY_CHAOS), key=_doubt, default=None)
    if best is None or "\0" in (text := str(best)):
        raise InputError(f"{source}: is not text in a usual encoding. Save it as UTF-8 text.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _doubt(match: Any) -> tuple[bool, float, int]:
    """Other encodings hardly ever pass for UTF-8, but a few accents pass for any script."""
    rank = min(map(ENCODINGS.index, match.could_be_from_charset))
    return (
        rank > 0 or "\0" in str(match)[:100],
        match.chaos + (0.1 if rank > ENCODINGS.index("cp1252") else 0),
        rank,
    )
