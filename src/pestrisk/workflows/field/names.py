"""How the names of cohorts, stages, causes and treatments are matched."""

import re
import unicodedata
from collections.abc import Collection

from pestrisk.feedback import InputError, suggest


def folded(name: str) -> str:
    """Without case and spacing. Signs stay, as "+wasps" and "-wasps" are two treatments."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold()).rstrip(".")


def one_of(name: str, known: Collection[str], setting: str, kind: str) -> str:
    """The table's spelling of a name that a setting gives."""
    for each in known:
        if folded(each) == folded(name):
            return each
    raise InputError(f"{setting}: '{name}' is not a {kind} in the table. {suggest(name, known)}")
