"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
from pathlib import Path

from pestrisk.feedback import InputError, note

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Those that Windows saves in, and older Macs.
CODE_PAGES = [*(f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)), "gb18030", "mac_roman"]


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text with plain newlines. A guessed encoding is noted."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    encoding = encoding or _detect_encoding(raw, path)
    try:
        text = raw.decode(encoding)
    except (UnicodeDecodeError, LookupError) as error:
        raise InputError(f"{path}: is not {encoding} text. Save it as UTF-8.") from error
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Save it as UTF-8 text.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def _detect_encoding(raw: bytes, path: Path) -> str:
    for mark, encoding in MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:2000]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros and zeros.count(0) > 0.8 * len(zeros):
            return encoding
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError as error:
        lenient = raw.decode("utf-8", "ignore")
        if len(lenient.encode()) - len(lenient) > len(raw) - len(lenient.encode()):
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}: has a character that is not UTF-8, as the rest is. Type it again."
            ) from error
        guess = _legacy_encoding(raw)
        note(f"{path.name}: not UTF-8, so read as {guess}. If accents look wrong, save it as UTF-8.")
        return guess
    return "utf-8"


def _legacy_encoding(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    # A few accents cannot tell code pages apart. Other scripts show themselves by whole words of high bytes.
    if not re.search(rb"[\x80-\xff]{4}", raw) and from_bytes(raw, cp_isolation=["cp1252"]).best():
        return "cp1252"
    best = from_bytes(raw, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"
