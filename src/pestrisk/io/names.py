"""Names as they are compared: without case, accents or punctuation."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain_words(text: str) -> str:
    """A label's words and numbers, parted by spaces and without case or accents: "air tc avg 2"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text.replace("º", "°"))
    return " ".join(map(plain_name, re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFKC", parted))))


@lru_cache(maxsize=4096)
def plain_name(text: str) -> str:
    """A heading without its letter case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))
