"""What a heading or a row's label says, as in "Larval survival (%)" or "Female longevity, 25 °C"."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from pestrisk.io.spellings import PLUS_MINUS, plain_name, plain_words
from pestrisk.io.totals import is_total
from pestrisk.workflows.fit.stage_names import ADULT, FEMALE, MALE, OVIPOSITION, TOTAL, is_whole, stage_name

DAYS, EGGS = "median_days", "eggs_per_female"
SHARES = ("survival", "mortality")
_SPREAD = "s[ed]m?|s [ed]( m)?|std( ?(err|dev)\\w*)?|standard \\w+|ee|ep"
# What a phrase says, in the order in which phrases are taken out. Words are as `plain_words` gives them.
PHRASES = {
    "other": "weight|mass|length|width|size|mg|g|mm|cm|ratio|daily|peso|poids|gewicht|dd|degree days?"
    "|(female|per|eggs) (day|d)$|cumulative|post ?oviposition",
    "spread": f"{_SPREAD}|range|min|max|minimum|maximum|ci|cv|variance|letters?",
    EGGS: "(total |lifetime )?(fecundity|fecundidade?|fecondite)( eggs)?( (per )?female)?|total eggs( laid)?"
    "|eggs (laid )?(per )?female|eggs laid|(no|number) (of )?eggs( laid)?( (per )?female)?|eizahl"
    "|(huevos|ovos) ((por )?(hembra|femea)|totales|puestos)|total (de )?(huevos|ovos)|offspring|progeny",
    "survival": "(survival|survivorship|viability|viabilidade?|supervivencia|sobrevivencia|survie|uberleben"
    ")( rate)?",
    "mortality": "(mortality|mortalidade?|mortalite|mortalitat)( rate)?",
    "hatch": "hatchability|hatch(ing|ed)? rate|(hatch(ing|ed)? )percent|percent hatch(ing|ed)?",
    "rate": "rates?( (per day|1 d|1 days?|d 1|day 1))?|1 (d|days?)|tasa|taxa|taux",
    "started": "n|started|sample size|(no|number)( of)?( insects| individuals| tested)?|initial number",
    "life": "longevity|life ?span|longevidade?|longevite|lebensdauer",
    "development": "development(al)?|dev|desarrollo|desenvolvimento|developpement|entwicklung(szeit|sdauer)?",
    DAYS: "days?|d|duration|period|dias|duracion|duracao|periodo|jours|j|duree|tage|dauer|giorni|durata",
    "hours": "h|hrs?|hours?|horas|w|wk|weeks?|months?",
    "percent": "percent(age)?|pct",
    FEMALE: "females?|hembras?|femeas?|femelles?|weibchen",
    MALE: "males?|machos?|mannchen",
    "egg": "incubation|incubacion|incubacao|embryonic",
    "filler": "mean|median|average|avg|media|value|stages?|times?|tiempo|of|in|the|de|du|fase|phase|estadio"
    "|temp|temperatures?|temperatura|temperatur|c|oc",
}
# Names that only a heading may have for a stage.
FOREIGN = {
    "egg": "ovos?|oeufs?|œufs?|ei|eier|uov[ao]|卵期?|яиц[оа]",
    "larva": "larve[ns]?|lagartas?|chenilles?|raupen?|幼虫期?|личинк[аи]",
    "nymph": "nymphe[ns]?|ninfe|若虫期?",
    "pupa": "pupe[ns]?|puppen?|crisalidas?|chrysalides?|蛹期?|куколк[аи]",
    ADULT: "adultes?|adulti|imagos?|imagines",
}
_STAGE_WORDS = (
    r"eggs?|crawlers?|(proto|deuto)?nymph(s|al)?|larva[els]?|instars?|(pre)?pupa[els]?|pupari(um|a)"
)
_ORDINAL = r"\d(st|nd|rd|th|o)?|first|second|third|fourth|fifth|sixth|seventh|i{1,3}|i?v|vi"
# The whole of what is left must be a stage, or "egg parasitism" would pass for a time.
_STAGE = re.compile(
    rf"({_ORDINAL})?({_STAGE_WORDS}|preoviposition|mumm(y|ies)|cocoons?|[ln](?=\d))+({_ORDINAL})?"
)
_NUMBER = r"[-−]?\d+(?:[.,]\d+)?(?:[eE]\+\d\d)?"
_DEGREES = re.compile(
    rf"(?i)(?<![\w.,])({_NUMBER})\s*(?:{PLUS_MINUS}\s*[\d.,]+\s*)?(?:[°º˚o]\s*c?|c)(?![a-z])"
)
# In a file's name the degrees may follow a letter, as in "moth25C".
DEGREES_IN_NAME = rf"(?i)(\d+(?:[.,]\d+)?) ?(?:{PLUS_MINUS} ?[\d.,]+ ?)?[°º]?c(?![a-z])"
_BARE_DEGREES = re.compile(rf"(?i)^(?:t_?|x)?({_NUMBER})(?:\s*{PLUS_MINUS}\s*[\d.,]+)?(?=\s*(\(|$))")
_ASIDES = re.compile(
    rf"(?i)({PLUS_MINUS}|(?<=mean)\s*[(\[])\s*({_SPREAD}|s\.[ed]\.(m\.)?)(?![a-z])(\s*\(n\))?|\bn\s*=\s*\d+"
)
_UNDER_INSTARS = re.compile(rf"(?i)^({_ORDINAL})\s*\((?=[^()]*(instar|larva|nymph))")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?<![Pp]re)(?=[A-Z][a-z]{2})")
_BATCH = re.compile(r"(?i)\b(?:rep(?:licate)?|batch)[ ._]*(\d+)")


class Meaning(NamedTuple):
    """Each part is empty where the words do not say."""

    stage: str = ""
    measure: str = ""  # as the tidy table heads it, or "spread" or "hours"
    sex: str = ""
    temperature: float | None = None
    batch: str = ""
    percent: bool = False


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning | None:
    """None if it speaks of something else. Unknown words in brackets, or after a comma, are passed over."""
    level = "".join(sign for sign in label if not unicodedata.decomposition(sign).startswith("<super>"))
    text = unicodedata.normalize("NFKC", level.replace("♀", " female ").replace("♂", " male "))
    if re.search(r"(?i)°\s*f\b", text):
        return None
    text = _UNDER_INSTARS.sub(r"\1 ", _CAMEL_CASE.sub(" ", text))
    degrees = _DEGREES.search(text) or _BARE_DEGREES.search(text)
    text = text.replace(degrees[0], " ", 1) if degrees else text
    batch = _BATCH.search(text)
    text = _BATCH.sub(" ", _ASIDES.sub(" ", text)).replace("%", " percent ")
    said, stages, counted = set[str](), list[str](), False
    for at, part in enumerate(re.split(r"[()\[\],]", text)):
        rest = _without_phrases(part, said)
        counted = counted or (not at and said == {"started"})
        if stage := _stage_in(rest):
            stages.append(stage)
        elif rest and (not at or re.search("ovipos|parasit|emerg", rest)):
            return None
    meaning = _combined(said - {EGGS, *SHARES, "percent"} if counted else said, stages)
    return meaning and meaning._replace(
        temperature=float(degrees[1].replace(",", ".").replace("−", "-")) if degrees else None,
        batch=batch[1] if batch else "",
    )


def degrees_in(cell: str) -> str:
    """The 25 of "25 °C" or "25 ± 1 °C". Any other text is unchanged."""
    text = unicodedata.normalize("NFKC", cell)
    match = _DEGREES.fullmatch(text) or _BARE_DEGREES.fullmatch(text)
    return match[1] if match and match[1] != cell else cell


def measures_in(title: str) -> set[str]:
    """What a title or a file's name says that its table holds."""
    said = set[str]()
    _without_phrases(title, said)
    return said & {*SHARES, "rate", DAYS, EGGS} | ({DAYS} if "development" in said else set())


def _without_phrases(text: str, said: set[str]) -> str:
    """Move the known phrases into `said`, and return the words that are left, spelt as they were."""
    words = " ".join(plain_words(text))
    rest = words
    for kind, pattern in PHRASES.items():
        rest, found = re.subn(rf"\b(?:{pattern})\b(?<!\bn(?= \d))", " ", rest)
        said.update([kind] * found)
    rest = " ".join(rest.split())
    spelt = re.search(r"[\W_]+".join(rest.split()), text.casefold()) if rest else None
    return spelt[0] if spelt else rest


def _stage_in(words: str) -> str:
    if is_whole(words):
        return TOTAL if is_total(words) else stage_name(words)
    # "Total larval" is the larva.
    words = " ".join(word for word in words.replace("_", " _ ").split() if not is_total(word))
    name = stage_name(words.replace(" _ ", "_"))
    name = next((ours for ours, theirs in FOREIGN.items() if re.fullmatch(theirs, plain_name(name))), name)
    return name if name == ADULT or (name != OVIPOSITION and _STAGE.fullmatch(plain_name(name))) else ""


def _combined(said: set[str], stages: list[str]) -> Meaning | None:
    if "other" in said or {FEMALE, MALE} <= said:
        return None
    sex = FEMALE if FEMALE in said else MALE if MALE in said else ""
    # Under a heading of several stages, a total is theirs.
    parts = [stage for stage in stages if not is_whole(stage)]
    stage = parts[0] if parts else stages[0] if stages else "egg" if said & {"egg", "hatch"} else ""
    measures = [each for each in (EGGS, *SHARES, "rate") if each in said] + ["survival"] * ("hatch" in said)
    if "spread" in said:
        return Meaning(stage, "spread", sex)
    if EGGS in said:
        return Meaning(ADULT, EGGS, FEMALE) if len(measures) == 1 else None
    if "started" in said and not (measures and "percent" not in said):
        return None if "percent" in said else Meaning(stage, "started", sex)
    if len(set(measures)) > 1 or ("life" in said and (measures or stage not in ("", ADULT))):
        return None
    timed = said & {DAYS, "life", "development", "egg"}
    measure = measures[0] if measures else "hours" if "hours" in said else DAYS if timed else ""
    if "percent" in said and measure not in ("", *SHARES):
        return None
    if "life" in said or (sex and not stage and "development" not in said):
        stage = ADULT
    return Meaning(stage, measure, sex, percent="percent" in said)
