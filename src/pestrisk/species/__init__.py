"""Species files and the catalogue."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pestrisk.feedback import InputError, nearest, some_of
from pestrisk.io.names import plain_name
from pestrisk.io.toml import read_toml, validate
from pestrisk.species.schema import Species

CATALOGUE = Path(__file__).with_name("catalogue")
# What any function that takes a species accepts.
SpeciesLike = str | Path | Mapping[str, Any] | Species


def catalogue() -> list[str]:
    """The ids of the species that ship with pestrisk."""
    return sorted(path.stem for path in CATALOGUE.glob("*.toml"))


@cache
def _ids_by_name() -> dict[str, str]:
    """Every name and code of the catalogue's species, in plain spelling."""
    ids: dict[str, str] = {}
    for each in catalogue():
        content = read_toml(CATALOGUE / f"{each}.toml")
        genus, _, epithet = content["name"].partition(" ")
        common = content.get("common_name", "")
        names = [each, genus[0] + epithet, common, common.partition(",")[0], content.get("eppo_code", "")]
        ids |= {plain_name(name): each for name in [*names, *content.get("other_names", ())] if name}
    return ids


def catalogue_id(name: str | Path) -> str | None:
    """The id of the species that has this id, name or code. A file goes before all but an id."""
    if name in catalogue():
        return str(name)
    return None if isinstance(name, Path) or Path(name).is_file() else _ids_by_name().get(plain_name(name))


def similar_species(name: str) -> list[str]:
    """The ids of the species with a name or code that holds this text, or else of the nearest one."""
    ids = _ids_by_name()
    plain = plain_name(name)
    found = [each for known, each in ids.items() if plain in known]
    if not found and (near := nearest(plain, ids)):
        found = [ids[near]]
    return list(dict.fromkeys(found))


def suggest_species(name: str) -> str:
    """The remedy for a name that is not in the catalogue."""
    name = Path(name).stem if name.endswith(".toml") else name
    if len(plain_name(name)) <= 3 or not (found := similar_species(name)):
        return "`pestrisk species` lists the catalogue."
    return "Did you mean " + some_of([f"'{each}'" for each in found], " or ") + "?"


def species_path(species: str | Path) -> Path:
    path = CATALOGUE / f"{found}.toml" if (found := catalogue_id(species)) else Path(species)
    if not path.is_file():
        raise InputError(
            f"species '{species}': is neither a file nor in the catalogue. {suggest_species(str(species))}"
        )
    return path


def load_species(species: SpeciesLike) -> Species:
    """A species, checked, with its temperatures in °C.

    Parameters
    ----------
    species
        The id, name, common name or EPPO code of a catalogue species; the path of a species file; or a dict
        with the keys of such a file, which needs no `format`.

    Examples
    --------
    >>> load_species("bemisia-tabaci").tested_range
    (12.0, 35.0)
    >>> load_species("Japanese beetle").degree_days.lower
    10.0
    >>> load_species({"name": "Pestus novus", "source": "A paper", "cold": {"threshold": -5}}).cold.threshold
    -5.0
    """
    if isinstance(species, Species):
        return species
    if isinstance(species, Mapping):
        return validate(Species, species, "species")
    path = species_path(species)
    return validate(Species, read_toml(path), path)
