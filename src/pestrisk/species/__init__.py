"""Species files and the catalogue."""

from pathlib import Path

from pestrisk.feedback import InputError, suggest
from pestrisk.files.toml import read_toml, validate
from pestrisk.species.schema import Species

CATALOGUE = Path(__file__).with_name("catalogue")


def catalogue() -> list[str]:
    """The ids of the species that ship with pestrisk."""
    return sorted(path.stem for path in CATALOGUE.glob("*.toml"))


def species_path(species: str | Path) -> Path:
    path = CATALOGUE / f"{species}.toml" if species in catalogue() else Path(species)
    if not path.is_file():
        raise InputError(
            f"species '{species}': is neither a file nor in the catalogue. "
            + suggest(str(species), catalogue())
        )
    return path


def load_species(species: str | Path | Species) -> Species:
    """A species of the catalogue, by its id, or of a species file.

    >>> load_species("bemisia-tabaci").tested_range
    (12.0, 35.0)
    """
    if isinstance(species, Species):
        return species
    path = species_path(species)
    return validate(Species, read_toml(path), path)
