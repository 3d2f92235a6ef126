"""Hemispheres in many languages, and the evidence that settles a letter with two meanings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np

from pestrisk.io.spellings import plain_name
from pestrisk.records.placing import on_land

SIDES = {"lat": {"north": 1, "south": -1}, "lon": {"east": 1, "west": -1}}
# North | south | east | west | headings that betray the language.
LANGUAGES = {
    "English": "n north northern nh | s south southern sh | e east eastern | w west western |",
    "Spanish": "norte | sur | este | o oeste | latitud longitud localidad lugar sitio fecha provincia finca",
    "Portuguese": "norte | sul | l leste | o oeste | localidade municipio concelho especie",
    "French": "nord | sud | est | o ouest | lieu commune localite espece departement parcelle annee pays",
    "Italian": "nord | sud | est | o ovest | latitudine longitudine localita comune",
    "German": "nord norden nördlich nBr | süd süden südlich sBr | o ost osten östlich öL | westen westlich wL"
    "| breite länge laenge breitengrad längengrad fundort standort ort gemeinde",
    "Dutch": "noord nb | z zuid zb | o oost ol | wl | breedte lengte breedtegraad lengtegraad plaats soort",
    "Swedish, Danish or Norwegian": "norr | syd sør | o ø öst øst | v väst vest | lokal lokalitet kommun "
    "kommune breddegrad lengdegrad længdegrad",
    "Czech or Slovak": "sever sš | j jih juh jš | v východ vd | z západ zd | šířka délka dĺžka lokalita",
    "Polish": "północ pn | południe pd | wschód wsch | zachód zach |",
    "Russian": "с сш север | ю юш юг | в вд восток | з зд запад |",
    "Turkish": "k kuzey | g güney | doğu | b batı |",
    "Indonesian": "lu utara | ls selatan | bt timur | bb barat |",
    "Chinese or Japanese": "北 北纬 北緯 | 南 南纬 南緯 | 东 東 东经 東經 東経 | 西 西经 西經 西経 |",
    "Korean": "북 북위 | 남 남위 | 동 동경 | 서 서경 |",
}
COAST = 0.1  # degrees off the outlines, within which a find may well be on land
POINTS_TRIED = 200

Evidence = tuple[int, str]  # a sign or a choice, +1 or −1, and what shows it


def _words(language: str, part: int) -> list[str]:
    return [plain_name(word) for word in LANGUAGES[language].split("|")[part].split()]


@cache
def meanings(axis: str) -> Mapping[str, dict[str, int]]:
    """Each word's sign on this axis, in each language that has the word."""
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for language in LANGUAGES:
        for part, sign in enumerate(SIDES[axis].values(), 2 * (axis == "lon")):
            for word in _words(language, part):
                found[word][language] = sign
    return dict(found)


def plain_sides(axis: str) -> set[str]:
    """The words that need no context. A lone G or B is more often grados or a plot than Turkish."""
    return {word for word in meanings(axis) if len(word) > 1 or word in "nsewo" or not word.isascii()}


def signs_of(word: str, axis: str) -> set[int]:
    """None for an unknown word, and both for O, which is oeste as well as Ost."""
    return set(meanings(axis).get(word, {}).values())


def by_language(word: str, axis: str, heading_words: Iterable[str]) -> Evidence | None:
    present = set(heading_words)
    spoken = {name: sign for name, sign in meanings(axis)[word].items() if present & {*_words(name, 4)}}
    if len(set(spoken.values())) != 1:
        return None
    return next(iter(spoken.values())), "the headings' language"


def by_other_words(others: Iterable[str], axis: str) -> Evidence | None:
    """A column that has a letter for east already needs this one for west."""
    taken = {sign for other in others if len(signs := signs_of(other, axis)) == 1 for sign in signs}
    return (-taken.pop(), "the column's other letters") if len(taken) == 1 else None


def by_land(first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray]) -> Evidence | None:
    """+1 if the `first` longitudes and latitudes lie on land far more often than the `second`, or else −1."""
    gain = _share_on_land(*first) - _share_on_land(*second)
    return (int(np.sign(gain)), "the land") if abs(gain) > 0.5 else None


def settled(claim: Evidence | None, land: Evidence | None) -> Evidence | None:
    """What the file's own words claim, unless the land speaks against it."""
    return None if claim and land and claim[0] != land[0] else claim or land


def _share_on_land(lon: np.ndarray, lat: np.ndarray) -> float:
    known = np.flatnonzero(np.isfinite(lon + lat))
    tried = known[:: len(known) // POINTS_TRIED + 1]
    return float(on_land(lon[tried], lat[tried], COAST).mean()) if tried.size else 0.0
