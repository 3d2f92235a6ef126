"""The work that ILCYM's two models share: the day means, and one pass over the cells."""

from pestrisk.io.toml import Schema
from pestrisk.models.turning_point import TEMPERATURES, middle_of
from pestrisk.species.responses import responses
from pestrisk.species.schema import Species

CITATION = (
    "ILCYM models: Sporleder M, Chavez D, Gonzales JC, Juarez H, Simon R, Kroschel J. ILCYM – Insect life "
    "cycle modeling: software for developing temperature-based insect phenology models with applications for "
    "regional and global pest risk assessments and mapping. International Potato Center, Lima."
)
EVIDENCE = "demography from rearing experiments"


def life_cycle(species: Species) -> list[Schema]:
    return [*species.stages, species.females] if species.stages else []


def turning_point(species: Species) -> float:
    at = responses(species, TEMPERATURES)
    return middle_of((at.daughters * at.survival.prod(axis=0) > 1) & at.development.all(axis=0), species)
