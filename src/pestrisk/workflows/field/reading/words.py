"""Names in field tables, and the words that mean an adult or a survivor."""

import re
import unicodedata

from pestrisk.io.tables import Column, Table, plain_name

SURVIVAL_WORDS = (
    "survived",
    "survivors",
    "alive",
    "hatched",
    "pupated",
    "emerged",
    "eclosed",
    "adult",
    "none",
)
_ADULT = "adults?|adult[oe]s?|imagos?|imagines|moths?|butterflies"
_ADULTS = re.compile(rf"(emerged|emerging)?({_ADULT})(emerged|emerging|emergence|stage)?")
_SURVIVAL = re.compile(
    rf"{'|'.join(SURVIVAL_WORDS)}|(number|no|total)?surviv(al|ed|ing|ors?)(to\w+)?|emergence|lived"
    r"|mou?lted|completed(development)?|(adult|emerged)(as)?(fe)?males?|(fe)?males?(adults?|emerged)"
    r"|sobreviv\w*|supervivientes?|viv[oa]s?|survivants?|uberleb\w*|emergid[oa]s?"
)


def folded(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold()).rstrip(".")


def names_in(table: Table, column: Column) -> list[str]:
    """A column's texts. Here "none" and "missing" are not gaps: they may name a treatment or a fate."""
    at = table.columns.index(table.require(column)) if isinstance(column, str) else column
    cells = zip(table.texts(column), table.rows, strict=True)
    return [row[at] if folded(row[at]) in ("none", "missing") else text for text, row in cells]


def is_adult(stage: str) -> bool:
    return bool(_ADULTS.fullmatch(plain_name(stage)))


def is_survival(fate: str) -> bool:
    return is_adult(fate) or bool(_SURVIVAL.fullmatch(plain_name(fate)))
