"""The curves that turn a cohort's temperatures into rates: a species', or a file of curves alone."""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from pestrisk.feedback import InputError, nearest, suggest
from pestrisk.io.toml import Schema, read_toml, validate
from pestrisk.species import catalogue_id, species_path, suggest_species
from pestrisk.species.schema import Eggs, Rate, Species, TemperatureRange

CURVES = Path(__file__).parents[1] / "curves"


class StageCurves(Schema):
    name: str
    development: Rate


class AdultCurves(Schema):
    senescence: Rate
    fecundity: Eggs | None = None
    fecundity_polynomial: tuple[float, ...] = ()  # the coefficients of 1, T, T²…
    female_ratio: float = Field(0.5, gt=0, le=1)

    @model_validator(mode="after")
    def _one_fecundity(self) -> Self:
        if bool(self.fecundity) == bool(self.fecundity_polynomial):
            raise ValueError("give either fecundity or fecundity_polynomial.")
        return self


class Curves(Schema):
    """The part of a species file that a field matrix needs."""

    name: str
    source: str
    caution: str = ""
    tested_range: TemperatureRange
    stages: list[StageCurves] = Field(min_length=1)
    adults: AdultCurves


def load_curves(species: str | Path | Species) -> Curves | Species:
    if isinstance(species, Species):
        species.require_demography()
        return species
    own = {path.stem: path for path in CURVES.glob("*.toml")}
    if species not in own and not catalogue_id(species) and not Path(species).is_file():
        remedy = suggest(str(species), own) if nearest(str(species), own) else suggest_species(str(species))
        raise InputError(
            f"species '{species}': has no curves here. {remedy} "
            "For another insect, name a species file, or give the columns days, longevity and fecundity."
        )
    path = own.get(str(species)) or species_path(species)
    content = read_toml(path)
    whole = "oviposition" in content.get("adults", ()) or not {"stages", "adults"} & content.keys()
    return load_curves(validate(Species, content, path)) if whole else validate(Curves, content, path)
