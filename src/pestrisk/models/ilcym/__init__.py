"""The work that ILCYM's two models share: the day means, and one pass over the cells.

Each curve is averaged over a day of two half-day cosines, with 48 steps each. Some simulations of Sporleder
et al. 2016 and 2022 take hourly steps, but we always take these 96, as ILCYM's maps do. For speed, the means
are read from a table with steps of 0.25 °C, except near a threshold.
"""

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
