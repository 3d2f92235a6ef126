"""The land that a name or a code means: a country, a group of them, or a state.

A country goes before a state of the same name, so the state of Georgia is US-GA. Other shared names are
refused with the choices, unless one of EPPO's units is ten times the size of its namesakes. The states are
Natural Earth's, with the regions of France, Italy and Spain, and EPPO's units from grids/states.toml.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import TypeVar

import shapely
from shapely import Geometry

from pestrisk.feedback import InputError, nearest
from pestrisk.grid.borders import Country, State, countries, states
from pestrisk.grid.groups import GROUPS, Group, land_of
from pestrisk.io.lists import split_at_commas
from pestrisk.io.names import plain_words

Named = Country | Group | State
Single = TypeVar("Single", bound=Country | State)
AMBIGUOUS = {"congo": ("CD", "CG"), "korea": ("KP", "KR"), "virginislands": ("VG", "VI")}
STATE_CODE = re.compile(r"[A-Za-z]{2}[-_]\w{1,3}")
# One of EPPO's units takes a name from namesakes that are this much smaller, as Florida does from Uruguay's.
OUTWEIGHS = 10


def split_names(text: str) -> list[str]:
    """Some names hold a comma, as "Korea, Republic of" does. Codes are too short to be such halves."""
    return list(
        split_at_commas(
            re.sub("[;+\n]", ",", text),
            lambda name: re.fullmatch("[^,]{4,},[^,]*", name) and _key(name) in _countries_and_groups(),
        )
    )


def areas_named(names: Sequence[str]) -> list[Named]:
    """A country goes before a state, unless other states beside it leave that in doubt."""
    areas = [area_named(name) for name in names]
    beside = {area.country for area in areas if isinstance(area, State)}
    for name, area in zip(names, areas, strict=True):
        if beside and isinstance(area, Country):
            for state in _states_by_name().get(_key(name), ()):
                if state.country in beside and state.code:
                    raise InputError(
                        f"'{name}' can mean {area.iso2} (the country) or {state.code}. Give one."
                    )
    return list(dict.fromkeys(areas))


@lru_cache(maxsize=4096)  # the ranges of many species name the same areas
def area_named(name: str) -> Named:
    key = _key(name)
    if STATE_CODE.fullmatch(name) and not isinstance(_countries_and_groups().get(key), Group):
        # Without its hyphen, Argentina's AR-E would be the Emirates.
        code = name.upper().replace("_", "-")
        found: Sequence[Country | State] = [state for state in states() if state.code == code]
    elif key in AMBIGUOUS:
        found = [country_coded(code) for code in AMBIGUOUS[key]]
    elif key in _countries_and_groups():
        return _countries_and_groups()[key]
    else:
        found = _unrivalled(_states_by_name().get(key, []))
    if not found:
        raise InputError(f"'{name}' is not known as a country or state. {_remedy(name, _all_labels())}")
    return _only(name, found)


def state_named(name: str, country: Country) -> State:
    """By its name or its code, as in Florida, FL or US-FL."""
    if found := [state for state in _states_by_name().get(_key(name), ()) if state.country == country.iso2]:
        return _only(name, found)
    own = [state for state in states() if state.country == country.iso2]
    found = [state for state in own if name.upper() in (state.code, state.code[3:])]
    if not found:
        remedy = _remedy(name, [state.name for state in own])
        raise InputError(f"'{name}' is not a known state of {country.name}. {remedy}")
    return _only(name, found)


@cache
def country_coded(code: str) -> Country:
    return next(country for country in countries() if country.iso2 == code)


def label_of(area: Named) -> str:
    """A name that means nothing else, as in "Georgia (US)"."""
    return f"{area.name} ({area.country})" if isinstance(area, State) else area.name


def outline_of(areas: Sequence[Named]) -> Geometry:
    """Land that several of them hold counts once."""
    if len(areas) == 1 and not isinstance(areas[0], Group):
        return areas[0].geometry
    others = [area for area in areas if not isinstance(area, State)]
    shapes = [area.geometry for area in areas if isinstance(area, State)]
    shapes += [land_of(others)] if others else []
    return shapely.union_all(shapes) if len(shapes) > 1 else shapes[0]


def _only(name: str, found: Sequence[Single]) -> Single:
    if len(found) > 1:
        raise InputError(f"'{name}' can mean several places. Give {' or '.join(map(_choice, found))}.")
    return found[0]


def _choice(area: Country | State) -> str:
    if isinstance(area, Country):
        return f"{area.iso2} ({area.name})"
    return f"{area.code} (in {country_coded(area.country).name})" if area.code else f"'{label_of(area)}'"


def _unrivalled(namesakes: list[State]) -> list[State]:
    ranked = sorted(namesakes, key=lambda state: -state.geometry.area)
    if (
        ranked[1:]
        and ranked[0].is_eppo_unit
        and ranked[0].geometry.area > OUTWEIGHS * ranked[1].geometry.area
    ):
        return ranked[:1]
    return ranked


def _remedy(name: str, known: Sequence[str]) -> str:
    near = nearest(name, known)
    return f"Did you mean '{near}'?" if near else "Give its English name, or its ISO code as in KE or US-FL."


def _all_labels() -> list[str]:
    return [area.name for area in (*states(), *_countries_and_groups().values())]


@cache
def _countries_and_groups() -> dict[str, Country | Group]:
    groups = {_key(name): group for group in GROUPS.values() for name in (group.name, *group.other_names)}
    return groups | {
        _key(name): country
        for country in countries()
        for name in (*country.other_names, country.iso2, country.iso3, country.name)
        if name
    }


@cache
def _states_by_name() -> dict[str, list[State]]:
    """Each by its names alone, and with its country's code or name after them."""
    country_names = {country.iso2: country.name for country in countries()}
    taken = {(state.country, state.name) for state in states()}
    found = defaultdict(list)
    for state in states():
        endings = "", state.country, country_names[state.country]
        # Natural Earth has Liguria as another name of its province Genova.
        names = state.name, *(name for name in state.other_names if (state.country, name) not in taken)
        for key in {_key(f"{name} {end}") for name in names for end in endings}:
            found[key].append(state)
    return dict(found)


def _key(name: str) -> str:
    """A name without its case, accents, punctuation and small words."""
    words = plain_words(name).split()
    if len(words) > 1:
        words = ["saint" if word == "st" else word for word in words if word not in ("the", "and")]
    return "".join(words)
