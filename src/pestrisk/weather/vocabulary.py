"""What a heading, or an element's code in a long table, says: which temperature, and in which units."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from pestrisk.climate.names import variable_in
from pestrisk.io.tables import plain_name, without_units

# Names and services' codes that settle it. Where a table has several, the earliest is taken.
CODES = {
    "tmin": (
        *("tmin", "T2M_MIN", "tasmin", "TN", "min", "minimum", "low"),
        *("TNK", "tre200dn", "mint", "mintp", "tlmin"),
    ),
    "tmax": (
        *("tmax", "T2M_MAX", "tasmax", "TX", "max", "maximum", "high"),
        *("TXK", "tre200dx", "maxt", "maxtp", "tlmax"),
    ),
    "temperature": (
        *("temperature", "temp", "air temperature", "air temp", "T2M", "temperature_2m", "tair", "tas"),
        *("temp C", "temp F", "temperature C", "temperature F", "celsius", "fahrenheit", "temperatura"),
        *("temperatur", "tmean", "tavg", "T"),
        *("TT_TU", "TT_10", "tre200s0", "tre200h0", "tre200d0", "TMK"),
    ),
}
# Words are in small letters, without accents.
_LOW = "mini?|minim[aeiouy]+(?:ln|[lmns])?[aey]?s?|low|lo|tiefst(?:wert)?|najnizsza|мин|миним\\w+"
_LOW += "|最?低|alin|최저"
_HIGH = "maxi?|maks|ma(?:x|ks|ss)[iy]m[aeiouy]+(?:ln|[lmns])?[aey]?s?|high|hi|hochst(?:wert)?|макс|максим\\w+"
_HIGH += "|最?高|ylin|최고"
_TEMPERATURE = "temperatuu?r[aei]?[ns]?|temp|tmp|tas|t[ac]?|teplota|lampotila|sicaklik|температура|[気气]?温"
_TEMPERATURE += "|기온|suhu"
_AIR = "air|aire|ar|aria|luft|lucht|ambient|outdoor|outside|out|exterior|aussen|dry|seco|powietrza|воздуха"
_DAILY = "daily|day|diari[ao]s?|quotidienne|journaliere|tages|taglich(?:es?)?|giornaliera|dygn|dobowa|日"
_MEAN = "mean|average|avg|ave?|med|medi[ao]s?|promedio|moy(?:enne)?|mittel|mittl(?:eres?)?|gem(?:iddelde)?"
_MEAN += r"|средн\w\w\w?|平均|평균"
_PARTS = (
    rf"(?P<daily>{_DAILY})?(?:{_MEAN})?(?P<low>{_LOW})?(?P<high>{_HIGH})?(?P<air>{_AIR})?"
    rf"(?P<temperature>{_TEMPERATURE})?(?:{_AIR})?(?P<low_last>{_LOW})?(?P<high_last>{_HIGH})?(?:{_MEAN})?[cf]?"
)
_WORD = re.compile(unicodedata.normalize("NFKD", _PARTS))  # as plain names spell Hangul
_FILLER = re.compile(
    r"of|the|in|at|de|del?la|del|do|da|du|l|la|der|bulbo?|hourly|horaria|monthly|mensual|2|200|m|meters?"
    r"|metres?|k|o[cf]|deg(rees?)?[cfk]?|grad[eo]?[ns]?|celsius|fahrenheit|kelvin|value"
)
_OTHER_THINGS = (
    r"\w*(soil|dew|grass|ground|water|apparent|flag|quality)\w*|sol|suelo|solo|suolo|terreno|\w*boden\w*"
    r"|bodem\w*|mark\w*|gleby|gruntu|gruncie|почвы|gras|herbe|relva|cesped|concrete|surface|superficie|skin|sst|sea"
    r"|agua|eau|acqua|wasser|leaf|canopy|globe|\d\d? ?cm|0 05|005|tn 50",  # elsewhere
    r"rocio|orvalho|rosee|rugiada|taupunkt|dauwpunt|wet|wetbulb|[hu]+m[ei]do|mouille|feucht\w*|feels?|chill"
    r"|index|heat|sensacion|ressentie|gefuhlte?|virtual|potential",  # derived
    r"indoors?|inside|interior|interieure?|intern[ao]l?|innen\w*|binnen\w*|panel|p temp|batt\w*|cpu",
    r"record|abs|absolut\w*|абсолют\w*|extreme?|highest|lowest|decile|percentile|range|amplitude|anomaly|sd|std|stddev"
    r"|days|\w*time|date|alarm|count|qc|attributes|status|source|^q|^hora|^heure|^hour",  # about one
)
_NOT_AIR = re.compile(rf"\b({'|'.join(_OTHER_THINGS)})\b")
_STILL_AIR = re.compile(r"near surface|surface(?= air)|above (the )?(ground|surface)|\b(5|10|15|30|60) min\b")
_INDOORS_OR_OTHER_UNIT = re.compile(
    r"^in[\W_]+t|temp\w*[\W_]+in\s*($|[(\[])|%|\b(mm|[hk]pa|mb|m/s|km/h|mph|hhmm)\b", re.IGNORECASE
)
_TENTHS = re.compile(r"0[.,]1\s*(°|deg\w*|grad\w*)\s*C|tenths of (a )?degree", re.IGNORECASE)
_UNIT = re.compile(
    r"(?:[°º˚*(\[_ ]|deg|\bo(?-i:(?=[CF])))(?P<letter>[CF])(?![a-z])|[(\[_ ](?P<kelvin>K)(?![a-z])"
    r"|(?P<word>celsius|fahrenheit|kelvin)",
    re.IGNORECASE,
)
LISTED, PLAIN, WITH_OTHER_WORDS = 0, 2, 4


class Meaning(NamedTuple):
    role: str  # tmin, tmax or temperature
    rank: tuple[int, int]  # the lower, the surer


def words_of(label: str) -> list[str]:
    """In small letters, without accents. `AirTC_Avg2` has four."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", label)
    return [plain_name(word) for word in re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", parted))]


def _telling_words(label: str) -> str:
    return _STILL_AIR.sub("", " ".join(words_of(label)))


def is_of_other_things(label: str) -> bool:
    """Such as the soil, the dew point, a room or a flag."""
    return bool(_NOT_AIR.search(_telling_words(label)) or _INDOORS_OR_OTHER_UNIT.search(label))


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning | None:
    """Which temperature of the air this is, if any."""
    if is_of_other_things(label):
        return None
    matches = [_WORD.fullmatch(word) for word in _telling_words(label).split() if not _FILLER.fullmatch(word)]
    said = {
        name.removesuffix("_last")
        for each in matches
        if each
        for name, part in each.groupdict().items()
        if part
    }
    if {"low", "high"} <= said:
        return None
    by_words = "tmin" if "low" in said else "tmax" if "high" in said else None
    for level, name in enumerate((plain_name(label), without_units(label))):
        for role, codes in CODES.items():
            if name in (known := list(map(plain_name, codes))) and by_words in (None, role):
                return Meaning(role, (LISTED + level, known.index(name)))
    # Of "Mean maximum" and "Mean daily maximum", the first is the month's.
    vaguer = int(not said & {"air", "daily"})
    if all(matches) and (by_words or "temperature" in said or ("air" in said and units_in(label))):
        return Meaning(by_words or "temperature", (PLAIN, vaguer))
    # A lone T among unknown words may stand for anything.
    if any(each and each["temperature"] and len(each[0]) > 2 for each in matches):
        return Meaning(by_words or "temperature", (WITH_OTHER_WORDS, vaguer))
    coded = variable_in(label)
    return Meaning(coded, (WITH_OTHER_WORDS, 1)) if coded else None


def units_in(text: str) -> str | None:
    """The key in UNITS of the first unit that the text names: "°C (°F)" heads °C."""
    if _TENTHS.search(text):
        return "C10"
    found = _UNIT.search(unicodedata.normalize("NFKC", text.replace("˚", "°").replace("º", "°")))
    return found[found.lastgroup or 0][0].upper() if found else None
