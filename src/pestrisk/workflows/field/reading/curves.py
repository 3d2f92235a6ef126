"""The curves that turn a cohort's temperatures into rates: a species', or a file of curves alone.

The species' mortality is not used. ../curves/bemisia-tabaci-wagner.toml is an example of a file of curves
alone.
"""

from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from pestrisk.feedback import InputError, suggest
from pestrisk.io.toml import Schema, read_toml, validate
from pestrisk.species import SpeciesLike, catalogue, catalogue_id, load_species, species_path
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


def load_curves(given: SpeciesLike) -> Curves | Species:
    if isinstance(given, str | Path):
        own = {path.stem: path for path in CURVES.glob("*.toml")}
        if given not in own and not catalogue_id(given) and not Path(given).is_file():
            raise InputError(
                f"species '{given}': has no curves here. {suggest(str(given), [*own, *catalogue()])} "
                "For another insect, name a species file, or give the columns days, longevity and fecundity."
            )
        path = own.get(str(given)) or species_path(given)
        content = read_toml(path)
        if "oviposition" not in content.get("adults", ()) and content.keys() & {"stages", "adults"}:
            return validate(Curves, content, path)
    species = load_species(given)
    species.require_demography()
    return species
