"""The models: arrays in, arrays out, no files. Every other part loops over `MODELS`, and names none."""

from collections.abc import Iterable, Sequence

from pestrisk.models.cohort.model import COHORT
from pestrisk.models.indices.model import INDICES
from pestrisk.models.packing import Cells
from pestrisk.models.pbdm.model import PBDM
from pestrisk.models.shape import Layer, Model
from pestrisk.simd.arrays import Array
from pestrisk.species.schema import Species

MODELS = [INDICES, COHORT, PBDM]


def layers_of(models: Iterable[Model]) -> dict[str, Layer]:
    return {name: layer for model in models for name, layer in model.layers.items()}


def run_models(models: Sequence[Model], species: Species, cells: Cells, warmings: Array) -> dict[str, Array]:
    """Their layers as (warming, cell), for (warming, day) shifts in °C."""
    wanted, layers = layers_of(models), dict[str, Array]()
    for function in dict.fromkeys(model.on_cells for model in models):
        layers.update(function(species, cells, warmings, wanted))
    return {name: layers[name] for name in wanted}
