"""The words and signs that stand in a cell for what became of an insect."""

import re
from functools import lru_cache

from pestrisk.io.spellings import plain_words

_DEAD = "dead|death|died|x+|muert[oae]|murio|mort[eoa]?|morreu|tot|gestorben|dood|unhatched|inviable"
_FAILED = r"(not?|did not|failed to) (hatch|develop|pupat|emerg|surviv)\w*"
_LOST = "lost|escaped|censored|discarded|perdid[oa]|perdue?|verloren"


@lru_cache(maxsize=4096)
def is_dead(cell: str) -> bool:
    """As in "dead", "died on day 4", "†" or "x"."""
    return (
        cell in ("+", "×", "✗", "d", "D")
        or bool(re.search("[†✝]", cell))
        or _says(cell, f"{_DEAD}|{_FAILED}")
    )


def is_lost(cell: str) -> bool:
    return _says(cell, _LOST)


def _says(cell: str, words: str) -> bool:
    return bool(re.search(rf"\b(?:{words})\b", " ".join(plain_words(cell))))
