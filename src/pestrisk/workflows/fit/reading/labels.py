"""What a heading, a row's label or a title says, as in "Larval survival (%)" or "Longevity, 25 °C"."""

import re
from functools import lru_cache
from typing import NamedTuple

from pestrisk.io.table import plain_name, plain_words
from pestrisk.workflows.fit.stage_names import (
    ADULT,
    FEMALE,
    FORM,
    MALE,
    OVIPOSITION,
    PATTERNS,
    is_whole,
    rank_of,
    stage_name,
)

DAYS = "median_days"
EGGS = "eggs_per_female"
DAILY = "daily_eggs"
SHARES = ("survival", "mortality")
SUMMARIES = (EGGS, "survived", *SHARES, "rate", DAYS)
# The first that is said decides, so the n of a survival is no survival.
_MEASURES = (DAILY, "other", "unknown", "spread", "started", *SUMMARIES[:-1], "hours", DAYS)
_DEGREES = re.compile(
    r"(?i)(^(?:t_?|x)?)?(?<![\d.,])(?<!\d[/–~])([-−]?\d++(?:[.,]\d+)?(?:e\+\d\d)?)"
    r"\s*(?:(?:±|\+/?-)\s*[\d.,]+\s*)?"
    r"(?:[°º˚o]?\s*c|[°º˚℃](?!\s*f)|(?(1)(?=\(|$)|(?!)))(?![a-z])"
)
# These tell how the cells are written, as "12.1 ± 0.3 (40)" is.
_ASIDES = re.compile(r"(?i)(±|\+/-|(?<=mean)\s*\()\s*s\.?[ed]\.?m?\b\.?(\s*\(n\))?|\bn\s*=\s*\d+|[¹²³ᵃ-ᵛ]")
_UNDER_INSTARS = re.compile(
    r"(?i)^(\d\w*|[iv]+|first|second|third|fourth|fifth) \((?=[^()]*(instar|larva|nymph))"
)


class Meaning(NamedTuple):
    """Each part is empty where the words do not say."""

    stage: str = ""
    measure: str = ""  # a key of the form's phrases, or "unknown"
    sex: str = ""
    temperature: float | None = None
    percent: bool = False


@lru_cache(maxsize=8192)
def meaning_of(*labels: str) -> Meaning:
    """What the labels say together. Unknown words in brackets, or after a comma, are passed over."""
    said = set[str]()
    stages = list[str]()
    degrees = None
    for label in labels:
        text = _ASIDES.sub(" ", _UNDER_INSTARS.sub(r"\1 ", label))
        degrees = degrees or _DEGREES.search(text)
        for at, part in enumerate(re.split(r"[()\[\],（）]", _DEGREES.sub(" ", text))):
            rest = stage_name(_without_phrases(part, said))
            if is_whole(rest) or re.fullmatch(PATTERNS["known"], plain_name(rest)):
                stages.append(rest)
            elif rest and (not at or re.search("ovipos|emerg", rest)):
                said.add("unknown")
    # A stage's total is that stage. A sex alone is the adult, and a percentage is a share or nothing.
    stages = [*sorted(stages, key=is_whole), *said & {"egg", ADULT}]
    if said & {FEMALE, MALE} and "development" not in said:
        stages.append(ADULT)
    meaning = _meaning(said, next(iter(stages), ""), None if "unknown" in said else degrees)
    is_odd = meaning.percent and meaning.measure not in ("", "spread", *SHARES)
    return meaning._replace(measure="unknown") if is_odd or {FEMALE, MALE} <= said else meaning


@lru_cache(maxsize=8192)
def meaning_of_title(title: str) -> Meaning:
    """A file's name or a title may have any other words. It gives a measure only if it names no other."""
    said = set[str]()
    stage = stage_name(_without_phrases(_DEGREES.sub(" ", title), said))
    if rank_of(stage) is None and not is_whole(stage):
        words = said.union(map(stage_name, plain_words(stage).split()))
        stage = OVIPOSITION if words & {OVIPOSITION, EGGS} else ADULT if words & {ADULT, FEMALE, MALE} else ""
    said -= set(_MEASURES).difference(SUMMARIES if len(said.intersection(SUMMARIES)) == 1 else ())
    return _meaning(said, stage, _DEGREES.search(title.replace("-", " ")))


@lru_cache(maxsize=8192)
def mark_of(cell: str) -> str:
    """What a cell says of an insect: "died", "lost", "alive" as in ">30", or nothing."""
    return next((mark for mark, words in FORM.extra["marks"].items() if re.search(words, cell.lower())), "")


def _meaning(said: set[str], stage: str, degrees: re.Match[str] | None) -> Meaning:
    measure = next(filter(said.__contains__, _MEASURES), "")
    sex = sexes.pop() if len(sexes := said & {FEMALE, MALE}) == 1 else ""
    temperature = float(degrees[2].replace(",", ".").replace("−", "-")) if degrees else None
    return Meaning(stage, measure, sex, temperature, "percent" in said)


def _without_phrases(text: str, said: set[str]) -> str:
    """Move the known phrases into `said`, and return the words that are left, spelt as they were."""
    rest = plain_words(text.replace("♀", " female ").replace("♂", " male ").replace("%", " percent "))
    for kinds, pattern in FORM.extra["phrases"].items():
        rest, found = re.subn(rf"\b(?:{pattern})\b", " ", rest)
        if found:
            said.update(kinds.split())
    spelt = re.search(r"[\W_]*".join(rest.split()), text.casefold())
    return spelt[0] if spelt else rest
