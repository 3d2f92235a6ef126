"""The names of stages and sexes, however they are spelt, and the order of life."""

import re
import unicodedata

from pestrisk.io.table import is_total, load_form, plain_name

FORM = load_form("experiments")
PATTERNS = FORM.extra["stages"]
ADULT = "adult"
OVIPOSITION = "oviposition"
FEMALE = "female"
MALE = "male"


def stage_name(text: str) -> str:
    """One name for "Larvae" and "Larval period". Unknown names are only put in lower case."""
    known = FORM.roles["stage"].meanings.get(re.sub(PATTERNS["beside"], "", plain_name(text)))
    return known or " ".join(unicodedata.normalize("NFC", text).casefold().split())


def stage_and_sex(text: str) -> tuple[str, str]:
    name = stage_name(text)
    return (ADULT, name) if name in (FEMALE, MALE) else (name, "")


def is_whole(stage: str) -> bool:
    """Whether it stands for all the immature stages together."""
    return is_total(stage) == "sum" or bool(re.fullmatch(PATTERNS["whole"], plain_name(stage)))


def rank_of(stage: str) -> int | None:
    """A known stage's place in the order of life."""
    ranks = (rank for rank, words in enumerate(PATTERNS["order"]) if re.search(words, plain_name(stage)))
    return next(ranks, None)


def is_before_laying(stage: str) -> bool:
    return rank_of(stage) == rank_of("preoviposition")


def sums_stages(stage: str, stages: list[str]) -> bool:
    """Whether it is a "larva" beside its own instars, or "larva + pupa" beside "larva"."""
    if len(parts := _parts(stage)) > 1:
        return any(part in stages for part in parts if part != ADULT)
    own = PATTERNS["instars"].get(stage, "(?!)")
    others = [other for other in stages if other != stage and len(_parts(other)) < 2]
    return sum(bool(re.search(own, plain_name(other))) for other in others) > 1


def _parts(stage: str) -> list[str]:
    words = map(stage_name, re.findall(r"[^\W_]+", stage))
    return [word for word in words if word == ADULT or (rank_of(word) is not None and "instar" not in word)]


def in_order(stages: list[str]) -> list[str]:
    """In the order of life, or as they are if one is not known."""
    if None in map(rank_of, stages):
        return stages
    return sorted(stages, key=lambda stage: (rank_of(stage), re.sub(r"\D", "", stage).zfill(3)))
