"""The names of stages and sexes, however they are spelt."""

import re
import unicodedata

from pestrisk.io.spellings import plain_name, plain_words
from pestrisk.io.totals import is_total

ADULT, OVIPOSITION, FEMALE, MALE = "adult", "oviposition", "female", "male"
TOTAL = "total"
# In English, and in the Spanish of many ILCYM projects.
SPELLINGS = {
    "egg": "eggs?|huevos?",
    "larva": "larva[es]?",
    "nymph": "nymphs?|ninfas?",
    "pupa": "pupa[es]?",
    "puparium": "pupari(um|a|os?)",
    ADULT: "adulto?s?",
    FEMALE: "f|females?|hembras?|adultfemales?|femaleadults?",
    MALE: "m|males?|machos?|adultmales?|maleadults?",
    OVIPOSITION: "ovi|ovipo?|oviposition|oviposicion|fecundity|fecundidad|reproduc(tion|cion)",
}
EGG, JUVENILE, PUPA = "egg", "larva|instar|crawler|nymph|^[ln]\\d", "pupa|mummy|momia|cocoon"
BEFORE_LAYING = "^preovi|^prerepro"
ORDER = (
    EGG,
    "crawler",
    "larva|instar|^l\\d",
    "protonymph",
    "deutonymph",
    "nymph|^n\\d",
    "prepupa",
    PUPA,
    BEFORE_LAYING,
)
ADJECTIVES = {"larval": "larva", "nymphal": "nymph", "pupal": "pupa", "prepupal": "prepupa"}
SEXES = {FEMALE: "♀|h|w|femea|femelle|weibchen|weiblich|femmina", MALE: "♂|mannchen|mannlich|maschio"}
_WHOLE = re.compile(
    r"(total|all|whole|entire|complete|overall)?(immatures?|preadult|preimaginal|(life)?cycle|ciclo(devida)?"
    r"|egg(to)?adult(emergence)?|(huevo|ovo)a?adulto|(oeuf|œuf)a?adulte|ei(bis)?(adult|imago))(total)?"
    r"|total(?=dev|dur|time|per|day)"
)
_OF_FILE = re.compile(r"dev(elopment)?|desarrollo|data|datos|times?|stage|(19|20)\d\d|(rep|batch)\d+")
_OF_TIME = re.compile(r"(development(al)?|duration|time|period|stages?|days?|d)*")


def stage_name(text: str) -> str:
    """One name for "Larvae" and "larva". Unknown names are only put in lower case."""
    plain = plain_name(text)
    known = (name for name, pattern in SPELLINGS.items() if re.fullmatch(pattern, plain))
    return next(known, " ".join(unicodedata.normalize("NFC", text).casefold().split()))


def stage_and_sex(text: str) -> tuple[str, str]:
    name = stage_name(text)
    return (ADULT, name) if name in (FEMALE, MALE) else (name, "")


def sex_of(text: str) -> str:
    """Empty where the text names none."""
    word = plain_name(text) or text
    return stage_and_sex(text)[1] or next((sex for sex in SEXES if re.fullmatch(SEXES[sex], word)), "")


def stage_of_file(name: str) -> tuple[str, str]:
    """As `stage_and_sex`, but "Female senescence 2019" is of females, and no new immature stage."""
    words = {stage_name(word) for word in plain_words(name) if len(word) > 1}
    if not any(rank_of(word) is not None for word in words) and not is_whole(name):
        for known in (OVIPOSITION, FEMALE, MALE, ADULT):
            if known in words and not {FEMALE, MALE} <= words and "pre" not in words:
                return stage_and_sex(known)
    # "Eggs 2019" and "Eggs 2020" are one stage.
    rest = [word for word in plain_words(name) if not _OF_FILE.fullmatch(word)]
    return stage_and_sex(rest[0] if len(rest) == 1 and rank_of(stage_name(rest[0])) is not None else name)


def is_whole(stage: str) -> bool:
    """Whether it stands for all the immature stages together."""
    name = plain_name(stage)
    start = _WHOLE.match(name)
    return is_total(stage) or bool(start and _OF_TIME.fullmatch(name, start.end()))


def is_before_laying(stage: str) -> bool:
    return bool(re.search(BEFORE_LAYING, plain_name(stage)))


def sums_stages(stage: str, stages: list[str]) -> bool:
    """Whether it is a "larva" beside its own instars, or "larva + pupa" beside "larva"."""
    if len(parts := _stages_named(stage)) > 1:
        return any(_nouns(other) == parts[:1] for other in stages)
    if len(kind := _nouns(stage)) != 1:
        return False
    own = {"larva": r"^l\d|larva|^(?!.*nymph).*instar", "nymph": r"^n\d|nymph.*(\d|instar)|instar|\d.*nymph"}
    others = [plain_name(other) for other in stages if other != stage and len(_stages_named(other)) < 2]
    return kind[0] in own and sum(bool(re.search(own[kind[0]], other)) for other in others) > 1


def _nouns(stage: str) -> list[str]:
    words = [word for word in plain_words(stage) if not is_total(word) and not _OF_TIME.fullmatch(word)]
    return [ADJECTIVES.get(word, stage_name(word)) for word in words]


def _stages_named(stage: str) -> list[str]:
    return [
        word
        for word in _nouns(stage)
        if word == ADULT or (rank_of(word) is not None and "instar" not in word)
    ]


def rank_of(stage: str) -> int | None:
    """A known stage's place in the order of life."""
    return next((rank for rank, words in enumerate(ORDER) if re.search(words, plain_name(stage))), None)


def in_order(stages: list[str]) -> list[str]:
    """In the order of life, or as they are if one is not known."""
    ranks = [rank_of(stage) for stage in stages]
    if None in ranks:
        return stages
    numbers = [re.sub(r"\D", "", stage).zfill(3) for stage in stages]
    return [stage for *_, stage in sorted(zip(ranks, numbers, range(len(stages)), stages, strict=True))]
